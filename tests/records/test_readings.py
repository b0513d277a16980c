import pandas as pd
import pytest

from maintlab import InputError, data_path, records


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
