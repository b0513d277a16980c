import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maintlab import Weibull, _histories
from maintlab.hazards import as_lifetime, virtual_age

UNITS = 20_000


def events(lifetime, rules, horizon, age, since_pm=0.0):
    rounds = _histories.stops(lifetime, rules, horizon, np.random.default_rng(1), age, since_pm)
    columns = map(np.concatenate, zip(*rounds, strict=True))
    return pd.DataFrame(dict(zip(["unit", "time", "event"], columns, strict=True)))


def failures(log):
    return (log["event"] == "failure").groupby(log["unit"]).sum()


@pytest.mark.parametrize("life", [Weibull(2.5), as_lifetime(stats.lognorm(0.5))], ids=repr)
def test_minimal_repair_from_a_given_age_and_time_since_pm(life):
    found = failures(events(life, (2, 1.0, 0.0, 1.0, False), 1.2, np.full(UNITS, 0.8), 0.6))
    before, start, after = life.cumulative_hazard([1.2, 0.8, 0.8])
    assert found.mean() == pytest.approx(before - start + after, abs=4 * found.sem())


def test_each_unit_may_have_rules_of_its_own():
    factor = np.tile([0.0, 1.0], UNITS)
    rules = (2, factor, 0.0, math.inf, False)
    found = failures(events(as_lifetime(stats.gamma(2)), rules, 3, np.zeros(2 * UNITS)))
    renewals, hazard = 3 / 2 - (1 - math.exp(-6)) / 4, 3 - math.log(4)
    for counts, exact in ((found[::2], renewals), (found[1::2], hazard)):
        assert counts.mean() == pytest.approx(exact, abs=4 * counts.sem())


def test_overdue_pm_is_done_at_once_and_none_at_the_horizon():
    rules = (2, 1.0, 0.0, np.array([0.1, 0.4]), False)
    log = events(Weibull(9, 1e3), rules, 1, np.zeros(2), np.array([0, 5]))
    first, second = (log["time"][log["unit"] == unit].tolist() for unit in (0, 1))
    assert first == pytest.approx(np.arange(1, 11) / 10)
    assert second == pytest.approx([0, 0.4, 0.8, 1])


def test_a_wait_that_restarts_at_each_repair_is_age_replacement():
    log = events(Weibull(2), (2, 0.0, 0.0, 0.7, True), 200, np.zeros(100))
    pm = log["event"][log["event"] != "end"] == "pm"
    assert pm.mean() == pytest.approx(math.exp(-0.49), abs=4 * pm.sem())


@pytest.mark.parametrize("kijima", [1, 2])
def test_the_ages_of_a_record_follow_kijimas_rules(kijima):
    first, failure = np.array([[1, 0, 0, 0, 1], [1, 1, 0, 0, 0]], dtype=bool)
    found = _histories.ages(
        (kijima, 0.5, 0.25), np.array([4.0, 2, 1, 1, 1]), first, failure, np.zeros(5)
    )
    third = virtual_age(2, 4, 0.5, kijima)
    assert found.tolist() == [0, 2, third, (third + 1) / 4, 0]
