import pandas as pd
import pytest

from maintlab import InputError, data_path, records, tables


def path(times, levels):
    return pd.DataFrame({"unit": "A", "time": times, "level": levels})


def test_dates_count_from_the_first_reading():
    readings = records.read_wear(path(["15.01.2024", "01.01.2024"], [2, 1]), time_unit="weeks")
    assert readings[["time", "level"]].to_numpy().tolist() == [[0, 1], [2, 2]]


@pytest.mark.parametrize(
    ("times", "levels", "message"),
    [
        ([0, 1, 1], [0, 1, 2], "row 3, column 'time': '1' repeats row 2"),
        ([0, -1], [0, 1], "row 2, column 'time'"),
        ([0, 1], [0, None], "row 2, column 'level': a blank cell"),
    ],
)
def test_bad_readings(times, levels, message):
    with pytest.raises(InputError, match=message):
        records.read_wear(path(times, levels))


def test_the_template_reads():
    assert len(records.read_wear(data_path("examples/wear_template.csv"))) == 8


def test_readings_that_were_read_before_keep_their_dates_and_rows():
    once = records.read_wear(path(["1970-01-15", "1970-01-02"], [2, 1]), time_unit="hours")
    assert once.attrs["first_seconds"] == {"A": 86_400} and once.attrs["seconds_per_unit"] == 3600
    twice = records.read_wear(once)
    assert twice.attrs == once.attrs and list(twice.index) == list(once.index) == [2, 1]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"level": ["99%", "95%"]}, "as shares"),
        ({"Tmin (mm)": [3, 6]}, r"'Tmin \(mm\)' varies.*one failure level"),
        ({"Action": ["", "replaced"]}, "'Action' varies.*jumps back"),
    ],
)
def test_what_would_change_the_answer_is_named(extra, message):
    with pytest.warns(tables.InputWarning, match=message):
        records.read_wear(path([0, 1], [9, 8]).assign(**extra))


def test_one_limit_for_all_needs_no_warning():
    with tables.collect_warnings() as notes:
        records.read_wear(path([0, 1], [9, 8]).assign(limit=3))
    assert not notes


@pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
def test_repeated_times_point_to_a_unit_column_that_was_missed():
    survey = pd.DataFrame({"CML": ["a", "b"], "Survey date": "2020-01-31", "Thickness": [9, 8]})
    with pytest.raises(InputError, match="one of 'CML' names the units"):
        records.read_wear(survey)
