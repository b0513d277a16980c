import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maintlab import InputError, Weibull, advice, fitting, records
from maintlab.advice import _forecast, _futures
from maintlab.advice._practice import Practice
from maintlab.advice._rates import Model
from maintlab.availability import Costs

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")


def one_unit(*rows):
    return pd.DataFrame(rows, columns=["time", "event"])


def test_a_known_lifetime_from_todays_age():
    """The values are those of repyability 0.15."""
    found = advice.forecast(one_unit((100, "failure"), (324, "end")), 82, lifetime=Weibull(2, 365))
    assert found.table["chance_of_failure"].item() == pytest.approx(0.27835, abs=5e-6)
    assert found.failures == pytest.approx(0.28300, abs=4 * math.sqrt(0.0047 / 4000))


def test_minimal_repairs_are_poisson_and_pm_is_counted():
    log, life = one_unit((1, "pm"), (2, "pm"), (3, "pm"), (3.5, "end")), Weibull(2, 0.25)
    found = advice.forecast(log, 2, Costs(10, 1), lifetime=life, model="nhpp")
    mean = 16 * (0.75 + 1 + 0.25)
    assert found.failures == pytest.approx(mean, abs=4 * math.sqrt(mean / 4000))
    assert found.failures_range == pytest.approx(stats.poisson.ppf([0.05, 0.95], mean), abs=1)
    assert (found.pm, found.cost) == pytest.approx((2, 10 * found.failures + 2))
    assert found.spares == pytest.approx(stats.poisson.ppf(0.95, mean) + 2, abs=1)
    without = advice.forecast(log, 2, lifetime=life, model="nhpp", interval=math.inf)
    assert without.failures == pytest.approx(16 * (2.5**2 - 0.25), rel=0.01)


@pytest.mark.parametrize("kijima", [1, 2])
def test_a_forecast_from_mid_run_matches_what_the_simulation_goes_on_to_do(kijima):
    whole = fitting.simulate_log(Weibull(4), 0.2, units=1500, horizon=4, kijima=kijima)
    ends = whole.query("event == 'end'").assign(time=2.5)
    past = records.read_log(pd.concat([whole.query("time < 2.5"), ends]))
    part = _futures.Part(past, [Model(Weibull(4), kijima, 0.2, 0.0)], Practice.of(past), None)
    found = _forecast.run_forward(past, [part], 1.5, 0.95, 1)
    seen = ((whole["time"] > 2.5) & (whole["event"] == "failure")).groupby(whole["unit"]).sum()
    assert found.failures == pytest.approx(seen.sum(), abs=4 * seen.std() * math.sqrt(1500))


def test_a_fitted_forecast_holds_the_truth_and_its_range_the_doubt():
    log = fitting.simulate_log(Weibull(2), 1, units=20, horizon=2)
    found, truth = advice.forecast(log, 1), 20 * (9 - 4)
    low, high = found.failures_range
    assert low < truth < high and high - low > 2 * 1.645 * math.sqrt(truth)
    assert found.table["failures"].sum() == pytest.approx(found.failures)


def test_records_that_begin_late_are_forecast_at_their_recent_rate():
    log = fitting.simulate_log(Weibull(1), 1, units=10, horizon=40).query("time > 30")
    with pytest.warns(UserWarning, match="late start"):
        found = advice.forecast(log, 5)
    assert "recent rates" in found.basis and found.failures_range[0] < 50 < found.failures_range[1]


def test_only_items_and_units_in_service_are_forecast():
    lives = pd.DataFrame({"time": [5, 7, 9, 4], "event": [*"FFFS"], "count": [1, 1, 1, 30]})
    assert len(advice.forecast(lives, 2).table) == 30
    dates = {"unit": [*"AABB"], "date": ["2021-01-01", "2021-06-01", "2022-01-01", "2024-01-01"]}
    log = records.read_log(pd.DataFrame(dates).assign(event=["f", "end"] * 2), start="2020-01-01")
    assert advice.forecast(log).table.index.tolist() == ["B"]
    with pytest.raises(InputError, match="none is left"):
        advice.forecast(pd.DataFrame({"unit": [*"ABC"], "time": [1, 2, 3], "event": "f"}))


def test_the_review_gives_money_per_year_and_dates():
    log = fitting.simulate_log(Weibull(3, 200), 0, units=10, horizon=1000)
    dated = log.assign(date=pd.Timestamp("2020-01-01") + pd.to_timedelta(log.pop("time"), "D"))
    dated["cost"] = np.where(dated["event"] == "failure", 5000, np.nan)
    log = records.read_log(dated, start="2020-01-01")
    review = advice.review_log(log, pm_cost=1000, currency="€", resamples=40)
    found = review.advice
    today, advised = found.options.loc[["no PM", "best interval"], "cost_rate"]
    assert review.saving_per_year == pytest.approx(10 * 365.25 * (today - advised))
    assert "a year for the 10 units" in review.answer.text and "€" in review.answer.text
    assert "€5,000, the mean in the log" in review.basis.text
    last = log.query("event == 'failure'").groupby("unit")["time"].max()
    days = np.maximum(last + found.interval, 1000).astype(int)
    due = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    assert review.next_pm["due on"].to_dict() == due.to_dict()
    assert f"is {10_000 / found.fit.failures:.0f} days" in review.performance.lead
    assert review.worst_units["failures"].is_monotonic_decreasing


def test_wear_too_steep_to_carry_on_falls_back_on_recent_rates():
    times = {"A": [427, 486, 557, 581, 617, 640], "B": [487, 546, 582, 618, 641]}
    rows = [(unit, time, "failure") for unit in times for time in times[unit]]
    found = advice.forecast(pd.DataFrame(rows, columns=["unit", "time", "event"]), 600)
    assert "too steep" in found.basis and "expect more" in found.basis
    assert 11 * 600 / 641 / 2 < found.failures < 1000
