"""Verdicts on simulated plants, at the edges of what a log can support."""

import math

import numpy as np
import pandas as pd
import pytest

from maintlab import InputError, Lognormal, TwoModes, Weibull, advice, fitting, records, replacement
from maintlab.advice import _rates
from maintlab.advice._practice import Practice
from maintlab.availability import Costs

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")


def recommend(log, ratio=0.2, **options):
    return advice.recommend(log, Costs(1, ratio), **{"resamples": 40} | options)


def simulated(life, factor, units=30, horizon=6, **options):
    return fitting.simulate_log(life, factor, units=units, horizon=horizon, **options)


def results(found):
    return found.checks.set_index("check")["result"]


@pytest.mark.parametrize("life", [Lognormal(0.4), TwoModes(Weibull(0.5, 9), Weibull(4))], ids=str)
def test_the_rates_of_any_lifetime_match_renewal_theory(life):
    model = _rates.Model(life, 2, 0.0, 0.0)
    for rule, policy in (("since_stop", replacement.age), ("since_pm", replacement.block)):
        best = policy(life, pm_cost=0.2, failure_cost=1)
        rates = _rates.rates(model, rule, np.array([best.interval]), 20_000)[:, 0]
        assert rates @ [1, 0.2] == pytest.approx(best.cost_rate, rel=0.005)
    assert _rates.rate_without_pm(model, math.inf, 20_000, 1) == pytest.approx(
        1 / life.mean(), 0.005
    )


def test_the_gain_is_over_todays_interval():
    found = recommend(simulated(Weibull(3), 1, pm_interval=1.2), model="nhpp", service_life=1e4)
    life = found.fit.lifetime
    cost, today = ((life.cumulative_hazard(x) + 0.2) / x for x in (found.interval, 1.2))
    assert found.saving_over_today == pytest.approx(1 - cost / today, abs=0.002)
    assert found.statement.text.startswith("Against today's practice (PM after 1.2")
    # No PM was never seen, so the saving over it takes the hazard to stay as it was at 1.2.
    assert found.saving == pytest.approx(1 - cost / life.hazard(1.2), abs=0.005)


def test_an_interval_that_is_about_right_is_kept():
    found = recommend(simulated(Weibull(3), 1, units=80, horizon=10, pm_interval=0.47))
    assert (found.verdict, found.interval) == ("PM pays", pytest.approx(0.47))
    assert found.saving_over_today == 0 and "as you do today" in found.statement.lead


def test_pm_that_always_came_first_is_lengthened_by_a_step_and_not_stopped():
    found = [recommend(simulated(Weibull(1), 1, pm_interval=0.25, seed=s)) for s in range(4)]
    assert {each.verdict for each in found} <= {"unclear", "too little data"}
    steps = [each for each in found if each.meanwhile != pytest.approx(0.25)]
    assert len(steps) >= 2  # by chance, a log may seem to show wear
    for each in steps:
        assert each.meanwhile == pytest.approx(0.375) and each.statement.lead.startswith("Lengthen")


def test_a_bathtub_is_not_taken_for_a_constant_rate():
    life = TwoModes(Weibull(0.5, 4), Weibull(6))
    ages = life.quantile(np.random.default_rng(1).random(400))
    found = recommend(records.read_lives(pd.DataFrame({"time": ages})))
    best = replacement.age(life, pm_cost=0.2, failure_cost=1)
    assert (found.verdict, found.fit.family) == ("PM pays", "two_mode")
    assert found.interval == pytest.approx(best.interval, rel=0.12)


def test_unlike_units_are_named():
    slow, fast = simulated(Weibull(3), 0, units=8), simulated(Weibull(3, 0.1), 0, units=2)
    found = recommend(pd.concat([slow, fast.assign(unit="bad " + fast["unit"])]))
    assert found.verdict == "unclear" and results(found)["units alike"] == "failed"
    assert "bad 1" in str(found) and "bad 2" in str(found)


def test_late_records_of_wearing_units_are_decided_once_they_are_declared():
    log = simulated(Weibull(3), 0, horizon=15).query("time > 10")
    assert results(recommend(log))["complete records"] == "failed"
    found = recommend(log.assign(entry=10))
    best = replacement.age(Weibull(3), pm_cost=0.2, failure_cost=1)
    assert found.verdict == "PM pays" and found.interval == pytest.approx(best.interval, rel=0.2)


def test_a_log_that_no_model_describes_gets_no_verdict():
    rng = np.random.default_rng(1)
    gaps = rng.choice([1, 3, 9], (10, 30)) * rng.uniform(0.95, 1.05, (10, 30))
    log = pd.DataFrame({"unit": np.repeat(range(10), 30), "time": gaps.cumsum(axis=1).ravel()})
    found = recommend(log.assign(event="failure"))
    assert found.verdict == "unclear" and results(found)["fit"] == "failed"


def test_todays_practice_is_read_from_the_log():
    def practice(log):
        found = Practice.of(fitting.read_log(log))
        return found.rule, round(found.interval, 6)

    log = simulated(Weibull(3), 0, pm_interval=0.8)
    assert practice(log) == ("since_pm", 0.8)
    assert practice(log.query("event != 'pm'")) == ("none", math.inf)
    assert (
        practice(log.drop(log.query("event == 'pm'").sample(frac=0.6, random_state=1).index))[0]
        == "irregular"
    )
    lives = np.random.default_rng(1).weibull(3, 60)
    by_age = {"time": lives.clip(max=0.9).cumsum(), "event": np.where(lives < 0.9, "failure", "pm")}
    assert practice(pd.DataFrame(by_age)) == ("since_stop", 0.9)


def test_bad_arguments_of_recommend_each():
    log = simulated(Weibull(3), 0, units=2).assign(group=lambda log: "kind " + log["unit"])
    with pytest.raises(InputError, match="by must be one of 'unit' and 'group'"):
        advice.recommend_each(log, Costs(5, 1), by="colour")
    with pytest.raises(InputError, match="costs has none for 'kind 2'"):
        advice.recommend_each(log, {"kind 1": Costs(5, 1)}, by="group")


def joined(first, then, at):
    """The history `first`, and from `at` on the history `then`."""
    return pd.concat([first[first["event"] != "end"], then.assign(time=then["time"] + at)])


def test_a_better_design_is_not_advised_on_by_the_old_ones_failures():
    old = simulated(Weibull(3, 1), 0, horizon=6, pm_interval=1.5)
    old.loc[old["event"] == "end", "event"] = "pm"
    log = joined(old, simulated(Weibull(3, 3), 0, horizon=3, pm_interval=1.5), at=6)
    found = recommend(log)
    assert found.verdict == "unclear" and results(found)["change over time"] == "failed"
    true = 30 * replacement.expected_failures(Weibull(3, 3), 1.5) / 1.5
    low, high = advice.forecast(log, 1).failures_range
    assert low <= true <= high < 15


def test_todays_practice_is_that_of_the_latest_years():
    def practice(first, then):
        logs = (simulated(Weibull(3), 0, horizon=5, pm_interval=x) for x in (first, then))
        found = Practice.of(records.read_log(joined(*logs, at=5)))
        return found.rule, found.interval

    assert practice(0.6, math.inf) == ("none", math.inf)
    assert practice(1.6, 0.4) == ("since_pm", pytest.approx(0.4))


@pytest.mark.parametrize("seed", range(4))
def test_dates_without_hours_do_not_make_a_useless_pm_pay(seed):
    log = simulated(Weibull(1, 15), 1, units=3, horizon=3000, pm_interval=30, seed=seed)
    assert recommend(log.assign(time=np.floor(log["time"]))).verdict != "PM pays"


def test_dates_without_hours_still_show_real_wear():
    log = simulated(Weibull(3, 40), 0, units=6, horizon=1500, pm_interval=30)
    found = recommend(log.assign(time=np.ceil(log["time"])))
    assert found.verdict == "PM pays" and results(found)["rounded times"] == "allowed for"


def test_one_years_orders_are_not_taken_for_whole_lives():
    dates = pd.date_range("2024-01-10", periods=14, freq="25D")
    orders = pd.DataFrame({"asset": range(14), "installed": "2019-01-01", "date": dates})
    found = recommend(orders.assign(event="CM"))
    assert found.verdict == "unclear" and results(found)["complete records"] == "failed"
