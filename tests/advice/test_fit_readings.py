import pandas as pd
import pytest

from maintlab import InputError, advice, tables

READINGS = pd.DataFrame({"time": range(0, 60, 5), "level": [1 + k + k % 2 / 2 for k in range(12)]})


def test_the_period_is_the_usual_gap_unless_given():
    fit = advice.fit_readings(READINGS, failure_level=10)
    assert (fit.period, fit.start_level, fit.mean_wear) == (5, 1, pytest.approx(1, rel=0.05))
    assert advice.fit_readings(READINGS, failure_level=10, period=2).period == 2


def test_the_failure_level_is_set_against_the_readings():
    with pytest.raises(InputError, match=r"above 1; got 0\.5"):
        advice.fit_readings(READINGS, failure_level=0.5)
    with pytest.warns(tables.InputWarning, match="beyond the data"):
        advice.fit_readings(READINGS, failure_level=20)
    with pytest.raises(InputError, match="below -1; got 5"):
        advice.fit_readings(READINGS.assign(level=-READINGS["level"]), failure_level=5)
