import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from maintlab import InputError, PolynomialHazard, Weibull
from maintlab.availability import AgePolicy, Costs, Unit, best_pm_age, cost_rate, limiting


def by_laplace_transform(shape, a, repair_time):
    """Kijima II without PM: Z = H(age at failure) obeys Z' = a**shape * Z + Exp(1)."""
    q, s = a**shape, 1 / shape

    def integrand(x):
        powers = q ** np.arange(math.ceil((max(x, 0) + 45) / -math.log(q)) + 1)
        return -math.expm1(-np.log1p(math.exp(x) * powers).sum()) * math.exp(-s * x)

    inner = integrate.quad(integrand, -40, 40, points=[-8, -4, 0], epsrel=1e-11, limit=300)[0]
    tails = math.exp(-40 * (1 - s)) / ((1 - s) * (1 - q)) + math.exp(-40 * s) / s
    uptime = (1 - a) * s / special.gamma(1 - s) * (inner + tails)
    return uptime / (uptime + repair_time)


def test_agrees_with_the_laplace_transform():
    generator = np.random.default_rng(0)
    cases = [(3, 0.999, 0.01), (1.02, 0.5, 0.1), (15, 0.3, 0.2), (2, 0.001, 0.1)]
    cases += generator.uniform([1.05, 0.02, 0.01], [6, 0.98, 0.5], (25, 3)).tolist()
    for shape, a, repair_time in cases:
        found = limiting(Unit(Weibull(shape), a, repair_time))
        assert found == pytest.approx(by_laplace_transform(shape, a, repair_time), abs=1e-7)


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("trigger", ["virtual_age", "uptime"])
@pytest.mark.parametrize(
    "life",
    [stats.weibull_min(0.5), stats.gamma(3, scale=0.3), stats.lognorm(1), stats.uniform(0.2, 1)],
)
def test_perfect_repair_is_classical_age_replacement(life, trigger, kijima):
    uptime = integrate.quad(life.sf, 0, 0.8, points=[0.2])[0]
    expected = uptime / (uptime + 0.1 * life.cdf(0.8) + 0.03 * life.sf(0.8))
    unit = Unit(life, 0, 0.1, kijima)
    assert limiting(unit, AgePolicy(0.8, 0.03, trigger)) == pytest.approx(expected, abs=1e-7)
    assert limiting(unit) == pytest.approx(life.mean() / (life.mean() + 0.1), abs=1e-7)


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("life", [Weibull(0.5), Weibull(3), PolynomialHazard([0.1, 0.5, 0.02])])
@pytest.mark.parametrize(("age", "pm_factor"), [(0.3, 0), (2, 0.4), (20, 0)])
def test_minimal_repair_is_classical_periodic_replacement(life, kijima, age, pm_factor):
    failures = life.cumulative_hazard(age) - life.cumulative_hazard(pm_factor * age)
    uptime, downtime = (1 - pm_factor) * age, 0.01 * failures + 0.03
    unit, pm = Unit(life, 1, 0.01, kijima), AgePolicy(age, 0.03, age_factor=pm_factor)
    assert limiting(unit, pm) == pytest.approx(uptime / (uptime + downtime), abs=1e-6)
    expected = (7 * failures + 2 + 5 * downtime) / (uptime + downtime)
    assert cost_rate(unit, Costs(7, 2, 5), pm) == pytest.approx(expected, rel=1e-6)


def test_repairs_that_are_perfect_or_minimal_at_random():
    # Between renewals the unit is a Weibull whose hazard is scaled by the chance of a renewal.
    uptime = special.gamma(1 + 1 / 3) * 0.2 ** (-1 / 3)
    found = limiting(Unit(Weibull(3), stats.bernoulli(0.8), 0.15))
    assert found == pytest.approx(uptime / (uptime + 0.15 / 0.2), abs=1e-6)


@pytest.mark.parametrize(("a", "kijima"), [(0.3, 1), (1, 2)])
@pytest.mark.parametrize(
    ("life", "expected"),
    [
        (Weibull(1.01), 0),
        (Weibull(1, 2), 2 / 2.1),
        (Weibull(0.99), 1),
        (stats.gamma(3, scale=2), 2 / 2.1),
        (stats.lognorm(1), 1),
        (stats.uniform(0, 1), 0),
    ],
)
def test_an_age_that_never_falls_is_judged_by_the_final_hazard(life, expected, a, kijima):
    assert limiting(Unit(life, a, 0.1, kijima)) == pytest.approx(expected, abs=1e-9)


def test_outrunning_the_uptime_trigger_is_announced():
    with pytest.warns(UserWarning, match="too old to run until its PM"):
        assert limiting(Unit(Weibull(3), 0.8, 0.1, 1), AgePolicy(0.7, 0.02, "uptime")) == 0


@pytest.mark.parametrize("scale", [1e-9, 3.15e7])
def test_the_time_unit_does_not_matter(scale):
    unit, scaled = Unit(Weibull(2.5), 0.6, 0.1), Unit(Weibull(2.5, scale), 0.6, 0.1 * scale)
    found = limiting(scaled, AgePolicy(0.5 * scale, 0.02 * scale))
    assert found == pytest.approx(limiting(unit, AgePolicy(0.5, 0.02)), abs=1e-9)
    best = best_pm_age(scaled, 0.02 * scale).age
    assert best == pytest.approx(scale * best_pm_age(unit, 0.02).age, rel=1e-4)


def test_a_very_late_pm_is_no_pm():
    unit = Unit(Weibull(2), 0.7, 0.1)
    for age in (50, 1e200, math.inf):
        assert limiting(unit, AgePolicy(age, 0.02)) == pytest.approx(limiting(unit), abs=1e-7)


def test_best_age_beats_a_fine_scan():
    generator = np.random.default_rng(1)
    for trigger, kijima in [("virtual_age", 1), ("virtual_age", 2), ("uptime", 2)] * 3:
        shape, a, repair, ratio = generator.uniform([1.1, 0, 0.02, 0.05], [4, 1, 0.2, 1.2])
        unit = Unit(Weibull(shape), a, repair, kijima)
        best = best_pm_age(unit, ratio * repair, trigger)
        policies = [AgePolicy(t, ratio * repair, trigger) for t in np.geomspace(0.02, 30, 60)]
        assert best.availability >= max(limiting(unit, pm) for pm in policies) - 2e-7
        assert best.availability == limiting(unit, AgePolicy(best.age, ratio * repair, trigger))


@pytest.mark.parametrize(("shape", "pm_cost"), [(2, 100), (3, 1e-4), (1.05, 5e4)])
def test_cheapest_age_has_a_closed_form_under_minimal_repair(shape, pm_cost):
    best = best_pm_age(Unit(Weibull(shape, 5), 1, 0), 0, costs=Costs(400, pm_cost))
    expected = 5 * (pm_cost / ((shape - 1) * 400)) ** (1 / shape)
    assert best.age == pytest.approx(expected, rel=1e-3)
    assert best.cost_rate == pytest.approx(pm_cost * shape / (shape - 1) / expected, rel=1e-6)


@pytest.mark.parametrize(
    ("shape", "a", "duration"), [(0.7, 0.5, 0.01), (1, 0.5, 0.01), (1, 0.5, 0), (3, 0, 0.1)]
)
def test_never_is_an_answer(shape, a, duration):
    unit = Unit(Weibull(shape), a, 0.1)
    best = best_pm_age(unit, duration)
    assert (best.age, best.availability) == (math.inf, limiting(unit))


def test_a_lifetime_is_used_only_where_it_is_valid():
    unit = Unit(PolynomialHazard([0.1, 1, -0.1]), 1, 0.1)
    with pytest.raises(InputError, match="turns negative"):
        limiting(unit)
    assert 0.3 < best_pm_age(unit, 0.02).age < 0.6


UNIT = Unit(Weibull(2), 0.5, 0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Unit(Weibull(2), 1.2, 0.1), "age_factor .* at most 1; got 1.2"),
        (lambda: Unit(Weibull(2), 0.5, -1), "repair_time .* at least 0; got -1"),
        (lambda: Unit(Weibull(2), math.nan, 1), "got nan"),
        (lambda: Unit(Weibull(2), stats.expon(), 1), r"age_factor must lie in \[0, 1\]"),
        (lambda: Unit(Weibull(2), 0.5, stats.norm(1, 0.1)), "runs from -inf"),
        (lambda: Unit(Weibull(2), 0.5, stats.pareto(0.5)), "finite mean"),
        (lambda: Unit(Weibull(2), stats.beta, 1), "frozen"),
        (lambda: Unit(2, 0.5, 1), "lifetime must be"),
        (lambda: AgePolicy(0, 0.1), "PM age"),
        (lambda: AgePolicy(1, 0.1, "age"), "trigger must be one of"),
        (lambda: AgePolicy(1, 0.1, age_factor=1), "repeat for ever"),
        (lambda: Costs(-1, 1), "repair cost"),
        (lambda: limiting(UNIT, 0.5), "pm must be of type AgePolicy"),
        (lambda: best_pm_age(UNIT, 0), "no best PM age"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
