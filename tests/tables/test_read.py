import random
import re
import tracemalloc
import warnings
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from maintlab import InputError, tables
from maintlab.tables import Column, _grid, _sheets, _text


@pytest.fixture
def read(tmp_path):
    def read(content, wanted=(), **options):
        path = tmp_path / "my.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tables.read_table(path, wanted, **options)

    return read


def column(*cells):
    return "x;y\n" + "".join(f"{cell};a\n" for cell in cells)


def refused(message):
    return pytest.raises(InputError, match=re.escape(message))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,500", "2,5"], [1.5, 2.5]),
        (["1,500", "2.5"], [1500, 2.5]),
        (["1.500", "1.234.567"], [1500, 1234567]),
        (["1,500", "0,125"], [1.5, 0.125]),
        (["1'500.5", "12,34,567", "1 000"], [1500.5, 1234567, 1000]),
        (["-$5", "$-5", "$ -", "7"], [-5, -5, 0, 7]),
        (["12,5 EUR", "3 eur"], [12.5, 3]),
        (["62%", "0.5", "7 %"], [0.62, 0.5, 0.07]),
        (["2,2E-04", "1,500E+03"], [0.00022, 1500]),
        (["１２．５", "−3", ".5"], [12.5, -3, 0.5]),
        (["1 hour", "12 hours"], [1, 12]),
    ],
)
def test_numbers(read, cells, values):
    assert read(column(*cells)).numbers("x").tolist() == values


@pytest.mark.parametrize(
    "cell",
    ["5k", "2M", "10²", "nan", "inf", "1e999", "#DIV/0!", "1,2,3", "1_000", "-", "(5)", "1-2"],
)
def test_what_is_no_number_is_named(read, cell):
    with refused(f"my.csv, row 3, column 'x': {cell!r} is not allowed; it must be a number"):
        read(column("1", cell)).numbers("x")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,500", "800"], "row 2, column 'x': '1,500' is ambiguous; pass decimal='.'"),
        (["1.500", "800"], "row 2, column 'x': '1.500' is ambiguous"),
        (["1,5", "2.5"], "row 3, column 'x': '2.5' has another decimal mark than '1,5' in row 2"),
        (["$5", "€5"], "row 3, column 'x': '€5' is not in the unit of '$5'"),
        (["5", "3 days"], "row 3, column 'x': '3 days' is not in the unit of '5'"),
        (["1", ""], "row 3, column 'x': a blank cell is not allowed"),
    ],
)
def test_doubtful_columns_are_refused(read, cells, message):
    with refused(message):
        read(column(*cells)).numbers("x")


def test_what_settles_a_decimal_mark(read):
    assert read(column("1,500"), decimal=".").numbers("x") == [1500]
    assert read(column("1,500"), decimal=",").numbers("x") == [1.5]
    assert read("x;y\n1.500;2,5\n").numbers("x") == [1500]
    assert read("x,y\n1.500,a\n").numbers("x") == [1.5]
    with refused("ambiguous"):
        read("x;y\n1.500;2.1\n", [Column("x"), Column("y", label=True)]).numbers("x")
    with refused("'2.5' is not a number with decimal=','"):
        read("x\n2.5\n", decimal=",").numbers("x")


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-02-01", "2024-02-13"],
        ["01/02/2024", "13/02/2024"],
        ["2/1/24", "2/13/24"],
        ["1.2.2024", "13.2.2024"],
        ["2024/02/01", "2024年2月13日"],
        ["1 Feb 2024", "Tuesday, February 13th, 2024"],
        ["01-Feb-24", "13 février 2024"],
        ["45323", "45335"],
        ["20240201", "20240213"],
        ["2024-02-01T01:00+01:00", "2024-02-13T00:00Z"],
        ["2/1/2024 12:00 AM", "2/13/2024 0:00:00"],
    ],
)
def test_dates(read, cells):
    assert read(column(*cells)).dates("x") == [datetime(2024, 2, 1), datetime(2024, 2, 13)]


def test_what_settles_the_order_of_a_date(read):
    with refused("row 2, column 'x': '01/02/03' is ambiguous; pass date_order='dmy'"):
        read(column("01/02/03")).dates("x")
    for order, date in {"dmy": (2003, 2, 1), "mdy": (2003, 1, 2), "ymd": (2001, 2, 3)}.items():
        assert read(column("01/02/03"), date_order=order).dates("x") == [datetime(*date)]
    assert read("x,y\n01/02/2024,01/13/2024\n").dates("x") == [datetime(2024, 1, 2)]
    with refused("'02/13/2024' does not agree with the day and month of '13/02/2024' in row 2"):
        read(column("13/02/2024", "02/13/2024")).dates("x")
    with refused("row 2, column 'x': '2024-02-30' is not allowed"):
        read(column("2024-02-30")).dates("x")
    with refused("has no time zone"):
        read(column("2024-02-01", "2024-02-01T10:00Z")).dates("x")


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Pompe à eau n° 2"),
        ("cp1252", "Größe"),
        ("cp1250", "Łożysko główne"),
        ("cp1251", "Насос 1"),
        ("gbk", "冷却水泵"),
        ("cp932", "冷却ポンプ"),
        ("cp949", "냉각 펌프"),
    ],
)
def test_a_code_page_is_guessed_aloud(read, page, name):
    with pytest.warns(tables.InputWarning, match=f"read as {page}"):
        assert read(column(name).encode(page)).text("x") == [name]


def test_a_named_encoding_replaces_the_guess(read):
    assert read(column("Αντλία").encode("cp1253"), encoding="cp1253").text("x") == ["Αντλία"]
    with refused("encoding must be"):
        read(column("a"), encoding="klingon")


def test_read_text_drops_the_mark_and_evens_line_ends(tmp_path):
    (path := tmp_path / "a.txt").write_bytes("é\r\nb\rc".encode("utf-16"))
    assert tables.read_text(path) == "é\nb\nc"


def test_records_keep_headers_and_names_as_typed(read):
    table = read("My cases\n\nShape A;log;n;when\n1,5;007;3;2024-01-02\n2;NA;;\n")
    assert table.rows == [4, 5]
    assert table.records() == [
        {"Shape A": 1.5, "log": "007", "n": 3, "when": datetime(2024, 1, 2)},
        {"Shape A": 2, "log": "NA", "n": None, "when": None},
    ]


@pytest.mark.parametrize("content", ["x\n1,5\n2,5\n", "x\n1.5\n2.5\n"])
def test_a_single_column(read, content):
    assert read(content).records() == [{"x": 1.5}, {"x": 2.5}]


def test_headers_are_matched_in_order_of_preference(read):
    wanted = [Column("unit", ["machine", "asset"], ["id"])]
    assert read("ID,Machine\n1,a\n", wanted).text("unit") == ["a"]
    assert read("ID,Machine\n1,a\n", wanted, columns={"unit": "id"}).text("unit") == ["1"]
    with refused("'Asset' and 'Machine' could each be the unit column"):
        read("Asset,Machine\n1,a\n", wanted)
    with refused("no unit column among 'a' and 'b'"):
        read("a,b\n1,2\n", wanted)
    with refused("no column 'c'"):
        read("a,b\n1,2\n", wanted, columns={"unit": "c"})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\nTotal,2\n", "row 3 (a total)"),
        ("x,y\nx,y\n1,2\n", "row 2 (repeating the header)"),
        ("5,6\nx,y\n1,2\n", "row 1 (above the header)"),
    ],
)
def test_no_row_is_left_out_silently(read, content, message):
    with pytest.warns(tables.InputWarning, match=re.escape(message)):
        assert read(content, [Column("x"), Column("y")]).records() == [{"x": 1, "y": 2}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("x,y\n", "no rows of data"),
        ("x,y\n1,500,2\n", "row 2: '2' is in column 3"),
        ('x,y\n1,"a\n2,b\n', "line 2: a quotation mark"),
        ('x,y,z\n1,2,"\n3,4,"\n5,6,c\n', "line 2: a quotation mark"),
        ("maintlab format 2\nx,y\n1,2\n", "format version '2'"),
        ("x,y,Format version\n1,2,3\n", "format version '3'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "is damaged, has a password"),
        (b"PK\x03\x04 cut short", "damaged"),
        (bytes(range(256)) * 4, "not a text file"),
        ("x,y\néééé,ü\n".encode() + b"\xe9,1\n", "line 3: byte 0xe9"),
    ],
)
def test_broken_files(read, content, message):
    with refused(message):
        read(content, [Column("x"), Column("y")])


def test_format_version_1_and_a_line_break_in_a_cell_are_fine(read):
    table = read('maintlab format 1\nx,y,z\n1,2,"oil, grease, and\nmore, too"\n')
    assert table.text("z") == ["oil, grease, and\nmore, too"]


def test_paths(tmp_path):
    for source, message in [(tmp_path / "no.csv", "no such file"), (tmp_path, "cannot be read")]:
        with refused(message):
            tables.read_table(source)
    with refused("expected the path of a file; got 3"):
        tables.read_table(3)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(_grid, "MAX_ROWS", 5)
    assert len(read(column(*"12345"))) == 5
    with refused("over the limit of 5 rows"):
        read(column(*"123456"))
    monkeypatch.setattr(_text, "MAX_BYTES", 10)
    with refused("larger than the limit"):
        read(column(*"123"))


def test_sheets(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "my.xlsx"
    for title in ("North", "South"):
        sheet = book.create_sheet(title)
        sheet.append(["x", "when"])
        sheet.append([title, datetime(2024, 1, 2)])
    book.save(path)
    with refused("on sheets 'North' and 'South'; choose one, as in sheet='North'"):
        tables.read_table(path)
    with refused("no sheet 'East'"):
        tables.read_table(path, sheet="East")
    table = tables.read_table(path, sheet="south")
    assert table.records() == [{"x": "South", "when": datetime(2024, 1, 2)}]
    with refused("my.xlsx, sheet 'South', row 2, column 'x'"):
        table.numbers("x")
    monkeypatch.setattr(_sheets, "MAX_UNPACKED_BYTES", 100)
    with refused("unpacks to more than"):
        tables.read_table(path)


def test_rows_beyond_a_sheets_recorded_size_are_read(tmp_path):
    pd.DataFrame({"x": [1, 2, 3]}).to_excel(tmp_path / "a.xlsx", index=False)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as old, zipfile.ZipFile(tmp_path / "b", "w") as new:
        assert b'ref="A1:A4"' in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'ref="A1:A4"', b'ref="A1:A2"'))
    assert tables.read_table(tmp_path / "b").numbers("x").tolist() == [1, 2, 3]


def test_collect_warnings_keeps_only_its_own(read):
    with pytest.warns(RuntimeWarning), tables.collect_warnings() as notes:
        for _ in range(2):
            read("x,y\nx,y\n1,2\n")
        warnings.warn("another kind", RuntimeWarning, stacklevel=1)
    assert len(notes) == 1


@pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
def test_a_damaged_file_gives_values_or_an_input_error(read):
    rng, outcomes = random.Random(1), set()
    for _ in range(400):
        data = bytearray(b'x;y\n1.234,5;21/02/2024 10:00\n"7 %";13 Feb 2024\n')
        for _ in range(rng.randint(1, 4)):
            data[rng.randrange(len(data))] = rng.choice(b'\x00\n\t ",.;/-:0919eE%$\xe9\xff')
        try:
            table = read(bytes(data))
            table.records(), table.dates("y")
            outcomes.add(bool(pd.notna(table.numbers("x")).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_one_huge_line_is_refused_before_it_is_split(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text("12," * 4_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="line 1: the row is longer than the limit"):
            tables.read_table(path)
        assert tracemalloc.get_traced_memory()[1] < 6 * path.stat().st_size
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("cell", ["x" * 200_000, "x, " * 70_000], ids=["plain", "commas"])
def test_a_very_long_cell_is_called_so(tmp_path, cell):
    path = tmp_path / "long.csv"
    path.write_text(f"a;b\n1;2\n3;{cell}\n")
    with pytest.raises(InputError, match=r"line 3: a cell is longer than the limit .* characters$"):
        tables.read_table(path)
