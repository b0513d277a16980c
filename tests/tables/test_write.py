import csv
import zipfile

import openpyxl
import pandas as pd
import pytest

from maintlab import InputError, tables

NAMES = ["=1+1", "+A1", "-M-R", "@SUM(A1)", "007", "NA", "Pümpe <b>"]


def test_csv_keeps_text_as_text_and_reads_back(tmp_path):
    frame = pd.DataFrame({"=name": NAMES, "value": -1.5})
    tables.write_csv(frame, path := tmp_path / "a.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        first, second = zip(*csv.reader(file), strict=True)
    assert not any(text.startswith(tuple("=+-@")) for text in first)
    assert set(second[1:]) == {"-1.5"}
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert tables.read_table(path).text("=name") == NAMES
    assert frame["=name"].tolist() == NAMES


def test_csv_guards_the_index_and_leaves_plain_text_plain(tmp_path):
    frame = pd.DataFrame({"a": ["-", "-3"]}, pd.Index(["=x", "y"], name="=i"))
    tables.write_csv(frame, path := tmp_path / "a.csv", index=True)
    assert path.read_bytes() == b"'=i,a\n'=x,-\ny,-3\n"


def test_xlsx_has_no_formulas(tmp_path):
    frame = pd.DataFrame({"=name": [*NAMES, "bell\a"], "value": 1234.5})
    tables.write_xlsx({"One": frame}, path := tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(path)["One"]
    assert [cell.value for cell in sheet["A"]] == ["=name", *NAMES, "bell"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert sheet["B2"].value == 1234.5


def test_what_cannot_be_written(tmp_path):
    frame = pd.DataFrame({"a": [1]})
    with pytest.raises(InputError, match="folder"):
        tables.write_csv(frame, tmp_path)
    with pytest.raises(InputError, match="title"):
        tables.write_xlsx({"a/b": frame}, tmp_path / "a.xlsx")


def test_a_workbook_does_not_record_when_it_was_written(tmp_path):
    tables.write_xlsx({"Sheet": pd.DataFrame({"x": [1.5]})}, tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        assert {entry.date_time[0] for entry in book.infolist()} == {1980}
        assert book.read("docProps/core.xml").count(b">1980-01-01T") == 2
    assert pd.read_excel(tmp_path / "a.xlsx", engine="openpyxl")["x"].tolist() == [1.5]
