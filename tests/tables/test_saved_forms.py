"""Each way of saving a file gives the clean file's result, for every reader."""

import csv
import io

import openpyxl
import pandas as pd
import pytest

from maintlab import fitting, scheduling

pytestmark = pytest.mark.filterwarnings("ignore:.*is not UTF-8")

TABLES = {
    "log": [
        ["unit", "time", "event"],
        ["NA", 1250.5, "failure"],
        ["NA", 12000, "end"],
        ["007", 80.25, "pm"],
        ["007", 1500, "failure"],
        ["Kühler 1,2", 2400, "end"],
    ],
    "wear": [
        ["unit", "time", "level"],
        ["NA", 0, 0.25],
        ["NA", 1500, 1.125],
        ["007", 0, 0.5],
        ["Kühler 1,2", 2000, 1234.5],
    ],
    "components": [
        [
            *("name", "shape", "scale", "age_factor"),
            *("failure_cost", "maintenance_cost", "replacement_cost"),
        ],
        ["NA", 2.2, 1500, 0.62, 12000, 35, 1200.5],
        ["007", 2, 53.5, 0.5, 1500, 0, 210],
        ["Kühler 1,2", 1.125, 8, 1, 250, 1000, 2000],
    ],
}
READERS = {
    "log": lambda source: fitting.read_log(source).to_numpy().tolist(),
    "wear": lambda source: fitting.read_wear(source).to_numpy().tolist(),
    "components": scheduling.read_components,
}


def text(rows, number=str, encoding="utf-8", **dialect):
    buffer = io.StringIO()
    cells = [[c if isinstance(c, str) else number(c) for c in row] for row in rows]
    csv.writer(buffer, **{"lineterminator": "\n"} | dialect).writerows(cells)
    return buffer.getvalue().encode(encoding)


def workbook(rows, cover=False):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    if cover:
        book.active.append(["Read me first"])
    sheet = book.create_sheet("Data") if cover else book.active
    for row in rows:
        sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def titled(rows):
    return [["Plant 4, exported 2024"], ["Author", "J. Doe"], [], *rows]


FORMS = {
    "byte-order mark": lambda rows: text(rows, encoding="utf-8-sig"),
    "UTF-16 with tabs": lambda rows: text(rows, encoding="utf-16", delimiter="\t"),
    "UTF-16 without a mark": lambda rows: text(rows, encoding="utf-16-be"),
    "Windows code page": lambda rows: text(rows, encoding="cp1252", lineterminator="\r\n"),
    "old Mac line ends": lambda rows: text(rows, lineterminator="\r"),
    "tabs": lambda rows: text(rows, delimiter="\t"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "separator line": lambda rows: b"sep=;\n" + text(rows, delimiter=";"),
    "decimal commas": lambda rows: text(rows, lambda x: str(x).replace(".", ","), delimiter=";"),
    "thousands commas": lambda rows: text(rows, "{:,}".format),
    "thousands points": lambda rows: text(rows, german, delimiter=";"),
    "thousands spaces": lambda rows: text(rows, lambda x: german(x).replace(".", "\xa0")),
    "dollars": lambda rows: text(rows, "${:,}".format),
    "euros": lambda rows: text(rows, lambda x: f"{german(x)} €", "cp1252", delimiter=";"),
    "exponents": lambda rows: text(rows, "{:E}".format),
    "header case": lambda rows: text(
        [[f" {h.upper()} ".replace("_", " ") for h in rows[0]], *rows[1:]]
    ),
    "header units": lambda rows: text([[f"{h} [x]" for h in rows[0]], *rows[1:]]),
    "column order": lambda rows: text([row[::-1] for row in rows]),
    "title": lambda rows: text(titled(rows)),
    "title and semicolons": lambda rows: text(titled(rows), delimiter=";"),
    "empty rows": lambda rows: text([[], *rows[:2], ["", " ", ""], *rows[2:], [], []]),
    "extra columns": lambda rows: text([["", *row, "remark; or, two"] for row in rows]),
    "xlsx": workbook,
    "xlsx with a title": lambda rows: workbook([[None, *row] for row in titled(rows)]),
    "xlsx with a cover sheet": lambda rows: workbook(rows, cover=True),
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("form", FORMS)
def test_a_saved_file_reads_as_the_clean_table(kind, form, tmp_path):
    header, *rows = TABLES[kind]
    (path := tmp_path / "table").write_bytes(FORMS[form](TABLES[kind]))
    assert READERS[kind](path) == READERS[kind](pd.DataFrame(rows, columns=header))


@pytest.mark.parametrize("kind", ["log", "wear"])
def test_the_clean_table_reads_as_typed(kind, tmp_path):
    (path := tmp_path / "clean.csv").write_bytes(text(TABLES[kind]))
    assert sorted(READERS[kind](path)) == sorted(TABLES[kind][1:])
