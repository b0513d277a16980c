"""Lifetimes whose hazard falls in the end, so that in the limit a unit stops failing."""

import math

import pytest
from scipy import optimize, stats

from maintlab import availability

COSTS = availability.Costs(repair=10_000, pm=2000)
LOGNORMAL = stats.lognorm(0.3, scale=5000)


def minimal_repair_rate(life, age):
    failures = -life.logsf(age)
    return (10_000 * failures + 2000) / (age + 48 * failures + 8)


def test_the_early_optimum_is_given_with_a_warning():
    with pytest.warns(UserWarning, match="pass service_life"):
        best = availability.best_pm_age(availability.Unit(LOGNORMAL, 1, 48), 8, costs=COSTS)
    assert best.age == pytest.approx(2835, rel=0.002) and best.cost_rate == pytest.approx(
        0.8076, abs=5e-5
    )


@pytest.mark.filterwarnings("error")
def test_over_a_service_life_no_pm_has_its_real_cost():
    unit, life = availability.Unit(LOGNORMAL, 1, 48), 5 * 8760
    assert availability.best_pm_age(unit, 8, costs=COSTS, service_life=life).age < 3000
    dear = availability.best_pm_age(
        unit, 8, costs=availability.Costs(10_000, 1e6), service_life=life
    )
    running = optimize.brentq(lambda t: t - 48 * LOGNORMAL.logsf(t) - life, 1, life)
    failures = -LOGNORMAL.logsf(running)
    assert (dear.age, dear.service_life) == (math.inf, life)
    assert dear.cost_rate * life / 10_000 == pytest.approx(
        failures, abs=4 * math.sqrt(failures / 4000)
    )


@pytest.mark.filterwarnings("ignore:The hazard of")
@pytest.mark.parametrize("shape", [2, 3, 8])
def test_log_logistic_lives_are_not_refused(shape):
    life = stats.fisk(shape, scale=5000)
    best = availability.best_pm_age(availability.Unit(life, 1, 48), 8, costs=COSTS)
    near = optimize.minimize_scalar(lambda age: minimal_repair_rate(life, age), bounds=(1000, 4000))
    assert (best.age, best.cost_rate) == pytest.approx((near.x, near.fun), rel=1e-3)
