import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maintlab import Weibull, data_path, fitting


def test_the_mean_and_its_error_match_the_sums_written_out():
    log = fitting.read_log(data_path("examples/valve_seats.csv"))
    table = fitting.mean_cumulative(log)
    ends = log.groupby("unit")["time"].max().to_numpy()[:, None]
    counts = pd.crosstab(log["unit"], log["time"], log["event"] == "failure", aggfunc="sum")
    counts = counts.reindex(columns=table["time"]).fillna(0).to_numpy(float)
    watched = ends >= table["time"].to_numpy()
    step = counts.sum(axis=0) / watched.sum(axis=0)
    variance = ((watched * (counts - step) / watched.sum(axis=0)).cumsum(axis=1) ** 2).sum(axis=0)
    assert table["mean"].to_numpy() == pytest.approx(step.cumsum())
    assert table["standard_error"].to_numpy() == pytest.approx(np.sqrt(variance))
    assert table["mean"].between(table["lower"], table["upper"]).all()


def test_a_lone_unit_gets_the_poisson_error():
    log = pd.DataFrame({"time": [1, 2, 3, 4], "event": "failure"})
    assert fitting.mean_cumulative(log).iloc[-1][["mean", "standard_error"]].tolist() == [4, 2]


def test_no_failures_give_a_flat_mean_and_no_test():
    log = pd.DataFrame({"time": [9], "event": "end"})
    assert (fitting.mean_cumulative(log)[["mean", "lower", "upper"]] == 0).all(axis=None)
    with pytest.raises(fitting.TooLittleData):
        fitting.trend(log)


@pytest.mark.parametrize("last", ["end", "failure"])
def test_statistics_by_hand(last):
    found = fitting.trend(pd.DataFrame({"time": [50, 80, 100], "event": ["f", "f", last]}))
    assert found.laplace == pytest.approx((65 - 50) / (100 / math.sqrt(24)))
    assert found.laplace_p_value == pytest.approx(2 * stats.norm.sf(found.laplace))
    assert (found.mil_hdbk, found.degrees_of_freedom) == pytest.approx((2 * math.log(2.5), 4))
    assert found.mil_hdbk_p_value == pytest.approx(2 * stats.chi2.cdf(found.mil_hdbk, 4))


def test_p_values_are_uniform_under_a_constant_rate():
    logs = (fitting.simulate_log(Weibull(1), 1, units=6, horizon=4, seed=s) for s in range(80))
    found = [fitting.trend(log) for log in logs]
    for name in ("laplace_p_value", "mil_hdbk_p_value"):
        assert stats.kstest([getattr(each, name) for each in found], "uniform").pvalue > 0.01


def test_directions_and_that_pm_does_not_hide_wear():
    worn = fitting.simulate_log(Weibull(3), 1, units=5, horizon=40, pm_interval=1)
    assert fitting.trend(worn).direction == "worsening"
    assert fitting.trend(worn, pm_renews=False).direction == "no trend"
    last = fitting.mean_cumulative(worn).iloc[-1]
    assert last["mean"] == pytest.approx(1, abs=4 * last["standard_error"])
    young = fitting.simulate_log(Weibull(0.5), 1, units=20, horizon=25)
    assert fitting.trend(young).direction == "improving"
