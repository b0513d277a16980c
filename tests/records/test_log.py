import re
from datetime import date

import pandas as pd
import pytest

from maintlab import InputError, data_path, fitting, records, tables


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (path := tmp_path / "log.csv").write_text(content.replace(" / ", "\n"), "utf-8")
        return records.read_log(path, **options)

    return read


def rows(log):
    return list(log.itertuples(index=False, name=None))


def test_rows_in_any_order_with_the_usual_words(read):
    log = read(
        "Asset ID,Running hours,Type / P10,5,Censored / P2,9,END / P2,9,Preventive / "
        "P2,9,Breakdown / P2,3,CM"
    )
    assert rows(log) == [
        *[("P2", 3, "failure"), ("P2", 9, "failure"), ("P2", 9, "pm"), ("P2", 9, "end")],
        ("P10", 5, "end"),
    ]
    assert log.index.tolist() == [6, 5, 4, 3, 2]
    assert log.attrs["time_unit"] == "hours"
    pd.testing.assert_frame_equal(records.read_log(log), log)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("unit,date,event / A,2024-01-01,start / A,2024-01-11,failure / A,2024-01-31,end", {}),
        ("unit,time,event,Installed / A,11/01/2024,f,01/01/2024 / A,31/01/2024,end,", {}),
        ("unit,date,event / A,45302,failure / A,45322,end", {"start": date(2024, 1, 1)}),
        ("unit,date,event / A,2024-01-11,failure", {"start": "2024-01-01", "end": "31 Jan 2024"}),
        (
            "unit,date,time,event / A,2024-01-11,6:00,f",
            {"start": "2024-01-01 06:00", "end": "2024-01-31 06:00"},
        ),
        ("unit,date,hours,event / A,2020-05-05,10,failure / A,2021-05-05,30,end", {}),
        ("unit,time,event / A,10,failure", {"end": 30}),
        ("unit,time / A,10", {"end": "30", "columns": {"event": ""}}),
        (
            "Nr,Stand,Art / A,10,Ausfall / A,20,Prüfung / A,30,end",
            {
                "columns": {"unit": "Nr", "time": "Stand", "event": "Art"},
                "events": {"ausfall": "failure", "Prüfung": "ignore"},
            },
        ),
    ],
)
def test_ways_to_give_the_same_history(read, content, options):
    assert rows(read(content, **options)) == [("A", 10, "failure"), ("A", 30, "end")]


def test_dates_become_the_time_unit_and_an_end_keeps_units_that_never_failed(read):
    log = read("unit,date,event / A,2024-01-01,start", end="2024-01-03", time_unit="hours")
    assert rows(log) == [("A", 48, "end")]
    assert log.attrs["time_unit"] == "hours"


@pytest.mark.parametrize(
    ("header", "unit"), [("time (d)", "days"), ("time [1000 h]", ""), ("t", "")]
)
def test_the_unit_of_time_is_taken_from_the_header(read, header, unit):
    assert read(f"{header},event / 1,end").attrs["time_unit"] == unit


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("A,5,failure / A,-1,failure", "row 3, column 'time': '-1' is not allowed"),
        (
            "A,5,end / A,6,failure",
            "row 3, column 'time': '6' comes after the end of unit 'A' in row 2",
        ),
        ("A,5,end / A,5,end", "row 3, column 'time': '5' comes after the end"),
        ("A,5,exploded", "row 2, column 'event': 'exploded' is not a known event"),
        ("A,5,replacement", "events={'replacement': 'failure'}"),
        ("A,,failure", "row 2, column 'time': a blank cell"),
        (",5,failure", "row 2, column 'unit': a blank cell"),
        ("A,5,", "row 2, column 'event': a blank cell"),
        ("A,2024-01-05,failure", "row 2, column 'time': '2024-01-05' is a date, so unit 'A' needs"),
        ("A,2024-01-05,start / A,2024-01-04,pm", "row 3, column 'time': '2024-01-04' is before"),
        ("A,0,start / A,4,start", "row 3, column 'time': '4' gives unit 'A' a second start"),
    ],
)
def test_errors_name_the_row(read, body, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(f"unit,time,event / {body}")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("unit,time,job / A,1,pm", {}, "no event column"),
        ("unit,event / A,pm", {}, "no time column"),
        ("time,event / 5,pm", {"end": 4}, "row 2.*that the argument end gives"),
        ("time,event / 5,pm", {"end": "soon"}, "end must be a number"),
        ("time,event / 5,pm", {"events": {"x": "boom"}}, "must be one of"),
        ("time,c / 5,1", {"columns": {"event": "c"}}, "'1' is not a known event"),
        ("date,event / 2024-01-01,pm", {"start": "2023-01-01", "time_unit": "km"}, "time_unit"),
    ],
)
def test_bad_layouts_and_options(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "message", "last"),
    [
        ("id,time,status / A,1,1 / A,2,0", "1 was read as a failure", ("A", 2, "end")),
        ("Pumpe,time,event / A,1,pm", "read as one unit", ("1", 1, "pm")),
        ("unit,time,event / P 1,1,pm / p1,2,pm", "row 3.*two units", ("p1", 2, "pm")),
        ("unit,time,event / A,100,start / A,150,end", "taken as new", ("A", 50, "end")),
        ("unit,time,event / A,0,start", "row 2: a unit with only a start", ("A", 0, "end")),
    ],
)
def test_readings_that_need_a_warning(read, content, message, last):
    with pytest.warns(tables.InputWarning, match=message):
        assert rows(read(content))[-1] == last


@pytest.mark.parametrize(
    ("name", "units", "failures"),
    [
        ("valve_seats", 41, 48),
        ("mettas_zhao", 6, 27),
        ("log_template", 3, 5),
        ("log_dates_template", 2, 4),
    ],
)
@pytest.mark.filterwarnings("error")
def test_shipped_logs(name, units, failures):
    log = records.read_log(data_path(f"examples/{name}.csv"))
    assert (log["unit"].nunique(), (log["event"] == "failure").sum()) == (units, failures)


def test_the_unit_of_time_is_the_files_or_else_the_users(read):
    hours, silent = read("hours,event / 5,end"), read("time,event / 5,end")
    assert [records.time_unit(hours), records.time_unit(hours, "hours")] == ["hours", "hours"]
    assert [records.time_unit(silent), records.time_unit(silent, "km")] == ["time units", "km"]
    with pytest.raises(InputError, match="'days', but the log's times are in hours"):
        records.time_unit(hours, "days")


def test_fitting_keeps_the_readers():
    assert (fitting.read_log, fitting.read_wear) == (records.read_log, records.read_wear)
