import math

import numpy as np
import pytest
from scipy import stats

from maintlab import InputError, PolynomialHazard, Weibull, systems

LIFE = Weibull(2, 300)
PM = systems.ImperfectPM(cost=7, age_factor=0.125, repair_time=2, repair_cost=11, duration=0.5)


def test_perfect_pm_has_the_closed_form_of_equation_4_15():
    t = np.array([0, 29.9, 30, 100])
    expected = np.exp(-(t // 30 * 0.01 + (t % 30 / 300) ** 2))
    assert systems.reliability(LIFE, t, interval=30) == pytest.approx(expected)
    assert systems.PerfectPM(5).unavailability(LIFE, t, interval=30) == pytest.approx(1 - expected)
    assert systems.PerfectPM(5).total_cost(t, interval=30).tolist() == [0, 0, 5, 15]


@pytest.mark.parametrize(
    ("location", "squares"), [(0, 3 * 30**2 + 10**2), (20, 3 * 10**2), (30, 0)]
)
def test_a_location_delays_the_hazard_after_each_perfect_pm(location, squares):
    life = systems.delayed_weibull(2, 100, location)
    assert systems.expected_failures(life, 100, interval=30) == pytest.approx(squares / 100**2)


def test_imperfect_pm_lets_the_age_pass_the_location():
    life = systems.delayed_weibull(2, 100, 30)  # ages 0 to 30, 15 to 45 and 30 to 60
    found = systems.expected_failures(life, 90, interval=30, age_factor=0.5)
    assert found == pytest.approx(0.15**2 + 0.3**2)


def test_imperfect_pm_has_the_closed_form_for_shape_two():
    n = 10
    failures = 0.01 * (n + 0.125 * n * (n - 1))
    assert PM.total_cost(LIFE, 300, interval=30) == pytest.approx(7 * n + 11 * failures)
    expected = (0.5 * n + 2 * failures) / (30.5 * n)
    assert PM.unavailability(LIFE, [0, 300], interval=30) == pytest.approx([0, expected])


@pytest.mark.parametrize("age_factor", [0, 0.4, 1])
def test_reliability_agrees_with_simulated_lives(age_factor):
    life, generator, count = stats.gamma(3, scale=40), np.random.default_rng(1), 20_000
    alive, age = count, 0
    for length in (50, 50, 30):
        lives = life.rvs(3 * count, random_state=generator)
        alive = np.sum(lives[lives > age][:alive] > age + length)
        age += age_factor * length
    expected = systems.reliability(life, 130, interval=50, age_factor=age_factor)
    assert abs(alive / count - expected) < 4 * math.sqrt(expected * (1 - expected) / count)


@pytest.mark.parametrize("age_factor", [0, 0.3, 1])
def test_pm_does_nothing_for_a_constant_hazard(age_factor):
    t = np.linspace(0, 1500, 26)
    computed = systems.reliability(Weibull(1, 1500), t, interval=180, age_factor=age_factor)
    assert computed == pytest.approx(np.exp(-t / 1500))


@pytest.mark.parametrize("unit", [1e-3, 1 / 365, 86_400])
def test_the_time_unit_changes_nothing(unit):
    scaled = systems.reliability(Weibull(2, 300 * unit), 210 * unit, interval=30 * unit)
    assert scaled == pytest.approx(math.exp(-0.07))
    assert systems.PerfectPM(1).total_cost(210 * unit, interval=30 * unit) == 7


def test_whole_intervals_survive_rounding():
    assert systems.whole_intervals([0, 0.29, 0.3, 0.7], 0.1).tolist() == [0, 2, 3, 7]
    assert systems.whole_intervals(5, math.inf) == 0


def test_unavailability_stops_at_one():
    assert PM.unavailability(Weibull(3, 1), 100, interval=50) == 1


def test_the_improvement_factor_is_a_weighted_mean():
    assert systems.improvement_factor([1, 0.5, 0], [0.6, 0.9, 0.1]) == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("failures", "mean"),
    [
        ({"a": Weibull(0.5, 1e-6)}, 2e-6),
        ({"a": Weibull(40, 1e9)}, 1e9 * math.gamma(1.025)),
        ({"a": Weibull(1, 30), "b": Weibull(1, 60), "c": 0.5}, 20),
        ({"a": stats.lognorm(1)}, math.exp(0.5)),
        ({"a": stats.uniform(2, 6)}, 5),
        ({"a": 0.5}, math.inf),
    ],
)
def test_mean_life(failures, mean):
    assert systems.Part(failures).mean_life == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: systems.reliability(LIFE, -1), "time must be"),
        (lambda: systems.reliability(LIFE, [1, math.nan]), "time must be"),
        (lambda: systems.reliability(LIFE, "1"), "time must be"),
        (lambda: systems.reliability(LIFE, 1, interval=0), "interval must be"),
        (lambda: systems.reliability(LIFE, 1, interval=1e-12), "more than 1,000,000 PMs"),
        (lambda: systems.reliability(LIFE, 1, age_factor=2), "age_factor must be"),
        (lambda: systems.reliability(PolynomialHazard([1, -0.1]), 9), "does not reach the age 9"),
        (lambda: systems.PerfectPM(-1), "cost must be"),
        (lambda: systems.improvement_factor([0], [1]), "above 0"),
        (lambda: systems.improvement_factor([1], [1, 1]), "1 probabilities but 2"),
        (lambda: systems.improvement_factor(1, 1), "must be a list"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
