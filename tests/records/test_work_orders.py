"""Logs as maintenance systems export them."""

import io
import re
import zipfile
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest

from maintlab import InputError, records

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
HISTORY = [("A", 10, "failure"), ("A", 20, "pm")]
START = {"start": "2024-01-01"}


@pytest.fixture
def file(tmp_path):
    def write(content, name="log.csv"):
        data = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return write


def rows(log):
    return list(log[["unit", "time", "event"]].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "content",
    [
        "WONUM,ASSETNUM,LOCATION,WORKTYPE,STATUS,REPORTDATE,ACTSTART / "
        "1,A,L1,EM,CLOSE,2024-01-09,2024-01-11 / 2,A,L1,CM,CAN,2024-01-12, / "
        "3,A,L1,PM,COMP,2024-01-02,2024-01-21 / 4,A,L1,PM,WAPPR,2024-02-01, / "
        "5,A,L1,INSP,CLOSE,2024-01-15,2024-01-15",
        "Order;Order Type;Equipment;Functional Loc.;Bas. start date;System status;Created on / "
        "40;PM01;A;X-1;11.01.2024;TECO CNF PRC;10.01.2024 / "
        "41;PM02;A;X-1;21.01.2024;CLSD;01.01.2024"
        " / 42;PM02;A;X-1;28.01.2024;CRTD MANC;01.01.2024 / 43;PM01;A;X-1;13.01.2024;TECO DLFL;",
        "Asset,Start date,Type,Status / A,2024-01-11,CM - Corrective,Done / A,2024-01-21,PM,Done",
        "Pump Tag,Opened,Category,PM type / A,2024-01-11,Mech,PM01 / A,2024-01-21,Elec,PM02",
        "unit,date,event / -,yyyy-mm-dd,(code) / A,2024-01-11,f / A,2024-01-21,pm",
    ],
)
def test_exports_read_as_they_come(file, content):
    assert rows(records.read_log(file(content), **START)) == HISTORY


def test_the_account_tells_every_row_and_column(file):
    path = file(
        "Asset,Date,Type,Status,Site,Text / A,2024-01-11,CM,CLOSE,N,x / A,2024-01-12,CM,CAN,N,y / "
        "B,2024-01-13,CM,CLOSE,S,z / C,2024-01-14,INSP,CLOSE,N,z / A,2023-01-05,CM,CLOSE,N,z"
    )
    options = {"start": "2020-01-01", "records_from": "2024-01-01", "end": "2024-01-31"}
    log = records.read_log(path, where={"site": "n"}, **options)
    read = records.account(log)
    assert (read.rows, read.used, read.unused) == (5, 1, ["Site", "Text"])
    assert sorted(read.left_out.values()) == [[3], [4], [5], [6]]
    # C was only inspected, but it ran.
    assert records.totals(log)[["watched", "failures"]].to_dict("index") == {
        "A": {"watched": 30, "failures": 1},
        "C": {"watched": 30, "failures": 0},
    }
    assert records.account(records.read_log(log)) == read


def test_one_message_lists_every_option_and_they_work(file):
    path = file("Equipment,Raised,Job / A,02/03/2024,CM / ,03/03/2024,CM / A,05/04/2024,ZM9")
    with pytest.raises(InputError) as error:
        records.read_log(path)
    listed = str(error.value).splitlines()[-1].partition(": ")[2]
    assert listed == (
        "columns={'date': 'Raised', 'event': 'Job'}, events={'ZM9': 'ignore'}, date_order='dmy', "
        "where={'Equipment': '*'}, records_from='first'"
    )
    assert rows(eval(f"records.read_log(path, {listed})")) == [("A", 0, "failure")]


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Downtime (h)", (48, 24), {}),
        ("Breakdown duration", (48, 24), {"downtime_unit": "hours"}),
        ("Downtime", ("48:00", "24:00:00"), {}),
        ("Outage (min)", (2880, 1440), {}),
        ("Actual finish", ("2024-01-13", "2024-01-22"), {}),
    ],
)
def test_downtime_is_not_running_time(file, header, cells, options):
    text = f"unit,date,event,{header} / A,2024-01-11,f,{cells[0]} / A,2024-01-21,pm,{cells[1]}"
    log = records.read_log(file(text), end="2024-01-31", **START, **options)
    assert log["time"].tolist() == pytest.approx([10, 18, 27])
    assert log["downtime"].tolist()[:2] == pytest.approx([2, 1])


def test_stops_that_overlap_count_once_and_a_meter_needs_no_correction(file):
    log = records.read_log(file("days,event,downtime / 10,f,5 / 12,f,5 / 30,end,"))
    assert log["time"].tolist() == [10, 10, 23]
    log = records.read_log(file("running hours,event,downtime (days) / 10,f,5 / 30,end,"))
    assert (log["time"].tolist(), log["downtime"].iloc[0]) == ([10, 30], 120)


def test_repeats_merge_within_a_unit_and_mode_and_keep_their_cost(file):
    text = "unit,time,event,mode,cost / A,10,f,x,1 / A,11,f,y,2 / A,12,f,x,4 / A,14,f,x,8"
    text += " / B,11,f,x,16"
    log = records.read_log(file(text), merge_within=2)
    assert rows(log) == [
        ("A", 10, "failure"),
        ("A", 11, "failure"),
        ("A", 14, "end"),
        ("B", 11, "failure"),
    ]
    assert log["cost"].fillna(0).tolist() == [13, 2, 0, 16]
    assert records.account(log).left_out == {"a repeat order": [4, 5]}


def test_a_mode_keeps_every_unit_to_its_end(file):
    text = "unit,time,event,cause / A,1,f,x / A,2,pm, / A,3,pm,y / A,4,f,y / B,5,f,y"
    parts = records.split(records.read_log(file(text)), "cause")
    assert rows(parts["x"]) == [
        ("A", 1, "failure"),
        ("A", 2, "pm"),
        ("A", 4, "end"),
        ("B", 5, "end"),
    ]
    assert (parts["y"]["event"] == "pm").sum() == 2


def test_open_ends_run_to_the_last_date_unless_long_silent(file):
    days = {"A": [10, 20, 300], "B": [100, 250], "C": [1, 2, 3, 4, 5, 6, 7, 8]}
    lines = [f"{u},{pd.Timestamp('2024-01-01') + timedelta(d)},f" for u in days for d in days[u]]
    log = records.up_to_date(
        records.read_log(file("unit,date,event / " + " / ".join(lines)), **START)
    )
    assert records.totals(log)["age"].tolist() == pytest.approx([300, 300, 8])


def test_several_files_or_sheets_are_one_log(file, tmp_path):
    first = file("unit,date,event / A,2024-01-11,f / A,2024-01-15,end", "a.csv")
    second = file("Date;Asset;Type / 11.01.2024;A;CM / 21.01.2024;A;PM", "b.csv")
    assert rows(records.read_log([first, second], **START)) == HISTORY
    with pd.ExcelWriter(path := tmp_path / "pumps.xlsx") as book:
        pd.DataFrame({"note": ["Read me"]}).to_excel(book, sheet_name="Cover", index=False)
        for name in "AB":
            pd.DataFrame({"hours": [5], "event": "end"}).to_excel(
                book, sheet_name=name, index=False
            )
    for sheet in ("*", ["A", "B"]):
        assert rows(records.read_log(path, sheet=sheet)) == [("A", 5, "end"), ("B", 5, "end")]
    with pytest.raises(InputError, match="give time in different ways"):
        records.read_log([first, file("unit,hours,event / A,5,f")], **START)


def ods(table):
    def cell(x):
        kind = 'string"' if isinstance(x, str) else f'float" office:value="{x}"'
        return (
            f'<table:table-cell office:value-type="{kind}><text:p>{x}</text:p></table:table-cell>'
        )

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in table)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:spreadsheet><table:table table:name="Log">{body}</table:table>'
            "</office:spreadsheet>",
        )
    return data.getvalue()


def test_ods_and_xls(file, request):
    table = [("unit", "time", "event"), *HISTORY]
    assert rows(records.read_log(file(ods(table), "log.ods"))) == HISTORY
    assert rows(records.read_log(request.path.with_name("log.xls"))) == HISTORY


def test_durations_in_excel_and_pandas_are_hours(tmp_path):
    frame = pd.DataFrame({"time": pd.to_timedelta([10, 1234.5], "h"), "event": "f"})
    book = openpyxl.Workbook()
    for row in [["time", "event"], *[[t.to_pytimedelta(), "f"] for t in frame["time"]]]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    for source in (frame, tmp_path / "log.xlsx"):
        log = records.read_log(source)
        assert (log["time"].tolist(), log.attrs["time_unit"]) == ([10, 1234.5], "hours")


def test_an_error_cell_is_not_a_blank_and_a_far_cell_costs_no_memory(tmp_path):
    book = openpyxl.Workbook()
    for row in [["time", "event", "entry"], [5, "f", "#N/A"]]:
        book.active.append(row)
    book.save(tmp_path / "error.xlsx")
    with pytest.raises(InputError, match="'#N/A' is not allowed"):
        records.read_log(tmp_path / "error.xlsx")
    book.active["C2"], book.active["XFD900000"] = 1, "stray"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="row 900000"):
        records.read_log(tmp_path / "far.xlsx")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("hours,status / 410,F / 520,S", [(410, "failure", 0, 1), (520, "end", 0, 1)]),
        ("age,censored,qty / 4,no,2 / 5,yes,7", [(4, "failure", 0, 2), (5, "end", 0, 7)]),
        ("start,stop,event / 1,4,1 / 2,5,0", [(4, "failure", 1, 1), (5, "end", 2, 1)]),
        ("life (h) / 4 / 5", [(4, "failure", 0, 1), (5, "failure", 0, 1)]),
        (
            "installed,removed,type / 2024-01-01,2024-01-05,failed / 2024-02-01,2024-02-06,pm",
            [(4, "failure", 0, 1), (5, "end", 0, 1)],
        ),
    ],
)
def test_life_tables(file, content, expected):
    lives = records.read_lives(file(content))
    assert list(lives[["time", "event", "entry", "count"]].itertuples(index=False)) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Pumpe,time,event / A,1,f / A,3,end / B,2,f / B,4,end", {}, "columns={'unit': 'Pumpe'}"),
        ("unit,time,event / A,9,f / A,7,f / A,3,end", {}, "gaps=True"),
        ("time,event / 5,f", {"where": {"site": "N"}}, "where names 'site'"),
        ("time,event,site / 5,f,S", {"where": {"site": "N"}}, "filtered out"),
        ("time,event / 5,f", {"records_from": 9}, "from before records_from"),
        ("time,event / 5,f", {"merge_within": -1}, "merge_within"),
        ("time,event,count / 5,f,1 / 6,s,2e6", {}, "over the limit"),
    ],
)
def test_what_cannot_be_read_is_named(file, content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        records.read_log(file(content), **options)


def test_a_new_kind_of_column_never_stops_a_file_from_being_read(file):
    path = file("unit,time,event,cost,status,downtime / A,10,f,n/a,odd,long / A,20,pm,5,odd,1")
    with pytest.warns(UserWarning) as caught:
        assert rows(records.read_log(path)) == HISTORY
    assert len(caught) == 3


def test_a_unit_in_full_width_brackets_and_a_row_of_dashes(file):
    content = "unit,hours,event,Downtime（hours） / ,-,,- / A,10,failure,2.5"
    assert records.read_log(file(content))["downtime"].tolist() == [2.5]


@pytest.mark.parametrize("sheet", ["*", "[2023, 2024]", "['2023', '2024']"])
def test_a_sheet_for_each_year_beside_a_list_of_assets(tmp_path, sheet):
    with pd.ExcelWriter(path := tmp_path / "years.xlsx") as book:
        pd.DataFrame({"asset": ["A"], "model": ["X"]}).to_excel(book, sheet_name="Assets")
        for year, (unit, time, event) in zip(("2023", "2024"), HISTORY, strict=True):
            row = pd.DataFrame({"asset": [unit], "hours": [time], "event": [event]})
            row.to_excel(book, sheet_name=year, index=False)
    assert rows(records.read_log(path, sheet=sheet)) == HISTORY
