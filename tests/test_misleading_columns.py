"""Columns that look right and would give a wrong answer."""

import pytest

from maintlab import InputError, fitting, scheduling, sequential, tables

PART = "name,shape,scale{},alpha,failure cost{},pm cost{},R,age{}\na,2,{},0.5,9,5,20,{}\n"
ORDERS = (
    "unit,Date,Hours,Event\nA,2020-05-01,3,failure\nA,2020-09-01,8,failure\nA,2021-01-01,{},end\n"
)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "my.csv").write_text(text, "utf-8")
        return tmp_path / "my.csv"

    return write


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ((" (years)", "", "", " (months)", 3, 18), "in years and 'age .months.' is in months"),
        (("", "", "", "", "3 years", "18 months"), "in years and 'age' is in months"),
        (("", " (k€)", " (€)", "", 3, 1), "in k€ and 'pm cost .€.' is in €"),
    ],
)
def test_units_that_disagree_are_refused(file, fields, message):
    with pytest.raises(InputError, match=message):
        scheduling.read_components(file(PART.format(*fields)))


def test_one_unit_spelt_in_two_ways_is_fine(file):
    text = PART.format(" (h)", " [EUR]", " (€)", "", 300, "18 hours")
    (part,) = scheduling.read_components(file(text))
    assert (part.lifetime.scale, part.age) == (300, 18)


def test_an_age_that_is_not_read_is_announced(file):
    with pytest.warns(tables.InputWarning, match="taken as new. If 'age today'"):
        scheduling.read_components(file(PART.format("", "", "", " today", 30, 18)))


def test_hours_of_labour_are_not_running_time(file):
    assert fitting.read_log(file(ORDERS.format(9)))["time"].tolist() == [3, 8, 9]
    with pytest.raises(InputError, match="row 4, column 'Hours': '2' is less than at an earlier"):
        fitting.read_log(file(ORDERS.format(2)))
    log = fitting.read_log(file(ORDERS.format(2)), columns={"time": ""}, start="2020-04-21")
    assert log["time"].tolist() == [10, 133, 255]


def test_a_row_number_as_the_unit_is_announced(file):
    with pytest.warns(tables.InputWarning, match="unit of its own.*'Fan'"):
        fitting.read_log(file("ID,Fan,hours,event\n1,A,5,failure\n2,A,7,failure\n3,A,9,end\n"))


def test_gaps_are_not_taken_for_ages(file):
    path = file("unit,Time between failures,event\nA,500,failure\nA,100,failure\n")
    assert fitting.read_log(path)["time"].tolist() == [500, 600]


def test_another_packages_problem_is_named(file):
    parts = scheduling.read_components(file(PART.format("", "", "", "", 3, 1)))
    with pytest.raises(InputError, match=r"maintlab\.sequential; got one of maintlab\.scheduling"):
        sequential.solve(scheduling.Problem(parts, 3))
