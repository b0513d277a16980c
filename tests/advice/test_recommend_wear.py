import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from maintlab import InputError, advice, condition, data_path, records, tables

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
COSTS = {"pm_cost": 2000, "failure_cost": 6000, "inspection_cost": 100}
LINERS = data_path("examples/liners_simulated.csv")


def fleet(units, steps, noise=0, seed=1):
    rng = np.random.default_rng(seed)
    wear = np.pad(rng.gamma(2, 0.25, (units, steps)).cumsum(axis=1), ((0, 0), (1, 0)))
    levels = (wear + rng.normal(0, noise, wear.shape)).ravel()
    names, times = np.indices(wear.shape).reshape(2, -1)
    return pd.DataFrame({"unit": names, "time": times, "level": levels})


def test_on_exact_readings_the_rule_and_its_rivals_cost_what_the_exact_methods_say():
    found = advice.recommend_wear(fleet(40, 20), failure_level=10, downtime_cost=2000, **COSTS)
    unit = condition.Unit.from_wear(
        found.fit, failure_level=10, preventive_cost=2000, corrective_cost=6000
    )
    system = condition.System([unit], 100, 0, 2000)
    optimal = condition.optimal_policy(system, 16).cost_rate
    assert optimal - 4 * found.standard_error < found.cost_rate < 1.03 * optimal
    for _, rival in found.options.drop("this rule").iterrows():
        rule = condition.Thresholds([rival["replace_at"]] * round(rival["interval"]), 0)
        exact = condition.evaluate(system, rule).cost_rate
        assert abs(rival["cost_rate"] - exact) < 4 * rival["standard_error"]
        assert found.cost_rate < rival["cost_rate"]


def test_the_rule_as_worded_costs_what_it_says_on_the_true_noisy_process():
    found = advice.recommend_wear(fleet(60, 20, noise=1), failure_level=10, **COSTS)
    edges = [float(band.split()[-1]) for band in found.rule["reading"][:-1]]
    waits = [int(what.split()[3]) for what in found.rule["what to do"][:-1]]
    rng, spent, time = np.random.default_rng(2), 0, 0
    for _ in range(3000):
        wear, age, reading = np.r_[0, rng.gamma(2, 0.25, 80).cumsum()], 0, 0
        life = np.interp(10, wear, range(81))
        while reading < edges[-1] and age < life:
            age += waits[np.searchsorted(edges, reading)]
            reading, spent = wear[age] + rng.normal(), spent + 100 * (age < life)
        spent, time = spent + (2000 if age < life else 6000), time + min(age, life)
    assert found.cost_rate == pytest.approx(spent / time, rel=0.05)  # the pace is known to 2%
    assert found.options.at["run to failure", "cost_rate"] == pytest.approx(6000 / 20.7, rel=0.06)


def test_dates_and_a_falling_level():
    options = {"failure_level": 6, "today": "2026-04-01", "horizon": date(2027, 1, 1)}
    found = advice.recommend_wear(records.read_wear(LINERS), **options)
    units, file = found.units, pd.read_csv(LINERS, parse_dates=["date"]).groupby("unit").last()
    assert dict(units["read at"]) == dict(file["date"].dt.date)
    assert (found.fit.mean_wear * 91, found.fit.noise) == pytest.approx((0.95, 0.3), rel=0.15)
    assert set(found.replace_now) >= set(file.index[file["thickness"] <= found.replace_at])
    assert "inspect now" in set(units["what to do"]) and "Chute 3" not in found.replace_now
    later = units[units["what to do"] == "inspect"]
    assert (date(2026, 4, 1) < later["inspect by"]).all()
    assert (later["inspect by"] <= later["fails from"]).all()
    likely = found.lives["chance_of_lasting"].loc[units.index] > 0.5
    assert list(likely) == list(units["fails around"] > date(2027, 1, 1))
    assert found.cost_rate is None and "by risk alone" in str(found)
    in_years = advice.recommend_wear(LINERS, time_unit="years", **options)
    pd.testing.assert_frame_equal(in_years.units, units)


def test_units_past_the_level_come_first():
    readings = fleet(8, 12, noise=0.2)
    found = advice.recommend_wear(readings, failure_level=6)
    last = readings.groupby("unit")["level"].last()
    past = [str(name) for name in last.index[last >= 6]]
    assert past and set(found.units.index[: len(past)]) == set(past) <= set(found.replace_now)


def test_a_failure_that_costs_no_more_is_waited_for():
    costs = COSTS | {"failure_cost": 2000}
    found = advice.recommend_wear(fleet(8, 12), failure_level=10, **costs)
    assert (found.verdict, found.replace_at, found.rule.empty) == ("run to failure", 10, True)
    assert set(found.units["what to do"]) == {"run to failure"}


def test_an_uncertain_level_calls_for_earlier_replacement_and_waits_keep_their_bounds():
    readings = fleet(8, 12)
    sure, unsure = (
        advice.recommend_wear(readings, failure_level=10, failure_spread=s, longest_wait=3)
        for s in (0, 1.5)
    )
    assert unsure.replace_at < sure.replace_at - 1
    assert sure.lives["next_inspection"].max() == 3


@pytest.mark.parametrize(
    ("levels", "failure_level", "reason", "due"),
    [
        ([3], 9, "0 step", ()),
        ([3, 10], 9, "1 step", ("1",)),
        ([3, 4, 4.7, 6], 9, "only 3 steps", ()),
        ([5] * 9, 2, "never change", ()),
        ([5, 5.2, 4.9, 5.1, 4.8, 5.2, 5, 4.9, 5.1], 2, "no clear trend", ()),
        ([0, 1, 2.2, 3, 4.1, 5, 6.3, 7], 1000, "under 3% of a unit's life", ()),
    ],
)
def test_what_the_readings_cannot_settle_is_unclear(levels, failure_level, reason, due):
    readings = pd.DataFrame({"time": range(len(levels)), "level": levels})
    found = advice.recommend_wear(readings, failure_level=failure_level, **COSTS)
    assert (found.verdict, found.cost_rate, found.replace_now) == ("unclear", None, due)
    assert reason in str(found) and "fails around" not in found.units
    assert found.plot().lines
    with pytest.raises(InputError, match="do not settle"):
        found.plot_lives()


def test_units_first_seen_in_mid_life_are_noticed():
    readings = fleet(6, 8)
    readings["level"] += 2 * readings["unit"]
    with pytest.warns(tables.InputWarning, match="not all new.*to read 0,"):
        advice.recommend_wear(readings, failure_level=20)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"failure_level": -1}, "rise with wear, from 0 on, so failure_level must be above"),
        ({"failure_level": None}, "failure_level"),
        ({"pm_cost": 5}, "failure_cost"),
        ({"today": "2025-01-01"}, "needs readings with dates"),
        ({"period": 4, "longest_wait": 2}, "period"),
        ({"period": 90}, "period must be less"),
        ({"horizon": -1}, "horizon"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        advice.recommend_wear(fleet(3, 8), **{"failure_level": 10} | options)


@pytest.mark.parametrize("options", [{"today": "2020-01-01"}, {"horizon": "1/2/2030"}])
def test_bad_dates(options):
    with pytest.raises(InputError, match=next(iter(options))):
        advice.recommend_wear(LINERS, failure_level=6, **options)


def test_without_a_rule_a_unit_close_to_the_level_is_still_seen_to_soon():
    readings = pd.DataFrame({"time": range(4), "level": [3, 4.2, 6, 8.8]})
    found = advice.recommend_wear(readings, failure_level=9)
    assert found.lives["next_inspection"].iloc[0] < 0.2 and "is due" not in str(found)


def test_replacing_by_age_is_named_if_inspections_cost_more_than_they_save():
    readings, dear = fleet(30, 20), COSTS | {"inspection_cost": 600}
    assert "no inspections" not in str(advice.recommend_wear(readings, failure_level=4, **COSTS))
    found = advice.recommend_wear(readings, failure_level=10, **dear)
    pattern = r"after (\d+) time units, with no inspections, would cost ([\d,]+) per 10 "
    age, saving = (float(x.replace(",", "")) for x in re.search(pattern, str(found)).groups())
    ages = np.linspace(1e-9, age, 200)
    working = stats.gamma.cdf(10, found.fit.shape * ages, scale=1 / found.fit.rate)
    exact = (6000 - 4000 * working[-1]) / integrate.trapezoid(working, ages)
    assert found.cost_rate - saving / 10 == pytest.approx(exact, rel=0.03)


def test_a_failure_too_dear_to_simulate_is_owned_up_to():
    with pytest.warns(tables.InputWarning, match="too rare to simulate"):
        advice.recommend_wear(fleet(8, 12), failure_level=10, pm_cost=1, failure_cost=1e5)


def test_waits_between_dates_are_in_months_unless_a_unit_is_chosen():
    free, days = (
        advice.recommend_wear(LINERS, failure_level=6, longest_wait=30, time_unit=unit)
        for unit in ("", "days")
    )
    assert "Inspect every 1 month." in str(free) and "Inspect every 30 days." in str(days)
