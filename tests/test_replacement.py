import math

import numpy as np
import pytest
from scipy import stats

from maintlab import Gamma, InputError, Lognormal, Weibull, availability, replacement

TRANSFORMER = Weibull(3.46597395, 81.44323936)
POLICIES = [replacement.age, replacement.block, replacement.periodic]


@pytest.mark.parametrize(
    ("policy", "expected"),
    [(replacement.age, (51.31688, 0.144965)), (replacement.periodic, (47.35867, 0.158873))],
)
def test_discounted_policies_agree_with_relife(policy, expected):
    found = policy(TRANSFORMER, pm_cost=10, failure_cost=50, discount_rate=0.04)
    assert (found.interval, found.cost_rate) == pytest.approx(expected, rel=3e-6)


def test_block_replacement():
    found = replacement.block(Weibull(2.5, 1000), pm_cost=1, failure_cost=5)
    assert found.interval == pytest.approx(478.5, abs=0.2)
    assert found.cost_rate == pytest.approx(0.0036435, abs=5e-8)
    found = replacement.block(Gamma(2), pm_cost=1, failure_cost=10)
    times = np.linspace(0.1, 3, 100_000)
    rates = (1 + 10 * (times / 2 - (1 - np.exp(-2 * times)) / 4)) / times
    assert (found.interval, found.cost_rate) == pytest.approx(
        (times[rates.argmin()], rates.min()), 1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_age_and_periodic_agree_with_other_methods(seed):
    rng = np.random.default_rng(seed)
    life, pm = Weibull(rng.uniform(1.5, 6), 10 ** rng.uniform(-4, 6)), rng.uniform(0.01, 0.4)
    age, block, periodic = (policy(life, pm_cost=pm, failure_cost=1) for policy in POLICIES)
    best = availability.best_pm_age(
        availability.Unit(life, 0, 0), 0, costs=availability.Costs(1, pm)
    )
    assert (age.interval, age.cost_rate) == pytest.approx((best.age, best.cost_rate), rel=1e-3)
    assert periodic.interval == pytest.approx(
        life.scale * (pm / (life.shape - 1)) ** (1 / life.shape), 1e-5
    )
    assert age.cost_rate < block.cost_rate <= periodic.cost_rate
    assert age.cost_rate_without_pm == pytest.approx(1 / life.mean())


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("rate", [0, 0.1])
def test_a_constant_hazard_is_never_replaced(policy, rate):
    found = policy(stats.expon(scale=2), pm_cost=1, failure_cost=5, discount_rate=rate)
    assert (found.interval, found.cost_rate) == (math.inf, pytest.approx(2.5))
    assert found.plot().lines


def test_a_hazard_that_falls_in_the_end_gives_the_early_optimum_and_says_so():
    with pytest.warns(UserWarning, match="hazard falls"):
        found = replacement.periodic(Lognormal(0.3), pm_cost=1, failure_cost=5)
    assert found.cost_rate == pytest.approx(5 * Lognormal(0.3).hazard(found.interval), rel=1e-4)


def test_expected_failures_and_spares_agree_with_repyability():
    assert replacement.expected_failures(Weibull(2, 365), 82, age=224) == pytest.approx(
        0.28300, abs=5e-6
    )
    assert replacement.expected_failures(Gamma(2), 1000) == pytest.approx(499.75, abs=0.01)
    found = replacement.spares(0.01, lead_time=300, fill_rate=0.95)
    assert (found.stock, found.fill_rate) == (7, pytest.approx(0.96649, abs=5e-6))
    assert replacement.spares(0, lead_time=5).stock == 1


@pytest.mark.parametrize("options", [{"pm_cost": 0}, {"failure_cost": -1}, {"discount_rate": -0.1}])
@pytest.mark.parametrize("policy", POLICIES)
def test_bad_arguments(policy, options):
    with pytest.raises(InputError, match=next(iter(options))):
        policy(Weibull(2), **{"pm_cost": 1, "failure_cost": 5} | options)
