"""Dates, and the files that give a calendar or today's intervals."""

import datetime
import math

import pandas as pd
import pytest

from maintlab import InputError, scheduling
from maintlab.tables import InputWarning

INF = math.inf
PARTS = "name,shape,scale,age_factor,failure_cost,maintenance_cost,replacement_cost"


@pytest.fixture
def write(tmp_path):
    def to_file(*lines):
        (path := tmp_path / "my.csv").write_text("\n".join(lines), "utf-8")
        return path

    return to_file


def half_year(path, **options):
    given = {"shutdown_cost": 5, "start": "2027-01-01"} | options
    return scheduling.make_calendar(6, path=path, **given)


def days(calendar):
    return calendar["date"].dt.strftime("%m-%d").tolist()


@pytest.mark.parametrize(
    ("start", "period", "ends"),
    [
        ("2028-01-01", "month", ["01-31", "02-29", "03-31"]),
        ("31.01.2027", "Months", ["02-27", "03-30", "04-29"]),
        (datetime.date(2027, 1, 4), "week", ["01-10", "01-17", "01-24"]),
        ("2027-01-04 06:00", "2 weeks", ["01-17", "01-31", "02-14"]),
        ("2027-01-01", "quarter", ["03-31", "06-30", "09-30"]),
    ],
)
def test_the_last_day_of_each_period(start, period, ends):
    assert days(scheduling.make_calendar(3, shutdown_cost=5, start=start, period=period)) == ends


@pytest.mark.filterwarnings("error")
def test_a_calendar_as_people_save_it(write):
    path = write(
        "Shutdowns 2027",
        "Start date;End date;Cost (€);Reason",
        "15.12.2026;15.02.2027;Forbidden;10 days",
        "12.03.2027;23.03.2027;free;2 weeks",
        "30.04.2027;;1.250,50;",
    )
    calendar = half_year(path)
    assert calendar["shutdown_cost"].tolist() == [INF, 5, 0, 1250.5, 5, 5]
    assert days(calendar) == ["01-31", "02-28", "03-12", "04-30", "05-31", "06-30"]
    assert calendar["note"].tolist() == ["10 days", "", "2 weeks", "", "", ""]


def test_only_a_shutdown_that_can_happen_takes_the_date_of_its_row(write):
    calendar = half_year(write("date,cost", "2027-02-01,forbidden", "2027-06-10,free"))
    assert calendar["shutdown_cost"].tolist() == [5, INF, 5, 5, 5, 0]
    assert days(calendar) == days(half_year(None))


def test_a_spreadsheets_serial_dates(write):
    calendar = half_year(write("from,to,cost", "46489,46500,0"))
    assert (days(calendar)[3], calendar["shutdown_cost"][4]) == ("04-12", 0)


def test_columns_that_would_change_the_answer_are_told(write):
    with pytest.warns(InputWarning, match="no column 'to'.*'weeks'"):
        half_year(write("from,weeks,cost", "2027-02-01,10,forbidden"))
    with pytest.warns(InputWarning, match="'Qty' was not used"):
        scheduling.read_components(write(f"{PARTS},Qty", "A,2,9,0.5,9,1,2,4"))


def test_periods_by_number_need_no_start():
    table = pd.DataFrame({"period": [2, 4], "to": [None, 9], "shutdown_cost": [0, INF]})
    calendar = half_year(table, start=None)
    assert calendar["shutdown_cost"].tolist() == [5, 0, 5, INF, INF, INF] and "date" not in calendar


def test_rows_that_are_not_used_or_overlap_are_told(write):
    path = write("from,to,cost", "2027-01-01,2027-04-30,inf", "2027-02-10,,0", "2030-01-01,,0")
    with pytest.warns(InputWarning) as seen:
        assert half_year(path)["shutdown_cost"].tolist() == [INF, 0, INF, INF, 5, 5]
    assert "row 4: outside" in str(seen[0].message) and "row 3: overrides" in str(seen[1].message)


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        ("2027-02-01,2027-01-01,0", {}, "row 2, column 'to'.* is before"),
        ("2027-02-01,,never", {}, "row 2, column 'cost'.*'free' or 'forbidden'"),
        ("2027-02-01,,", {}, "a blank cell"),
        ("2027-02-01,,-1", {}, "at least 0"),
        ("2027-02-01,,-inf", {}, "at least 0"),
        ("2027-02-01,,0", {"start": None}, "has dates, so give start"),
        ("01/02/2027,,0", {}, "date_order"),
        ("1.5,,0", {}, "the number of a period"),
        ("1,,0", {"start": "soon"}, "start must be a date"),
        ("1,,0", {"period": "shift"}, "period must be one of"),
        ("1,,0", {"period": "99 years"}, "must lie in the years"),
    ],
)
def test_bad_calendars_are_refused(write, row, options, words):
    with pytest.raises(InputError, match=words):
        half_year(write("from,to,cost", row), **options)


def test_intervals_and_a_calendar_read_back_from_the_workbook(write, tmp_path):
    path = write(
        f"{PARTS},PM interval,Replace every", "A,2,9,0.5,90,1,2,3,", "B,2,9,0.5,90,1,2,0,6"
    )
    parts = scheduling.read_components(path)
    assert [(p.maintenance_interval, p.replacement_interval) for p in parts] == [
        (3, None),
        (None, 6),
    ]
    costs = [5, 0, INF, 7.5, 5, 5]
    scheduling.write_plan(
        scheduling.solve(scheduling.Problem(parts, 6, costs)), path := tmp_path / "a.xlsx"
    )
    assert scheduling.read_components(path) == parts
    assert half_year(path)["shutdown_cost"].tolist() == costs


@pytest.mark.parametrize(("header", "value"), [("interval", "monthly"), ("interval (days)", "30")])
def test_an_interval_that_cannot_be_read_does_not_stop_the_plan(write, header, value):
    path = write(f"{PARTS.replace('scale', 'scale (months)')},{header}", f"A,2,9,0.5,9,1,2,{value}")
    with pytest.warns(InputWarning, match="was not used"):
        assert scheduling.read_components(path)[0].maintenance_interval is None


def test_a_stated_unit_must_be_the_one_expected(write):
    path = write(PARTS.replace("scale", "scale (months)"), "A,2,9,0.5,9,1,2")
    assert len(scheduling.read_components(path, time_unit="month")) == 1
    with pytest.raises(InputError, match="Set period_length to the months in one period"):
        scheduling.read_components(path, time_unit="week")
