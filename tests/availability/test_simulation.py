import math
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from maintlab import InputError, PolynomialHazard, Weibull
from maintlab.availability import (
    AgePolicy,
    Unit,
    _kernels,
    best_replacement,
    fit_decay,
    limiting,
    plots,
    simulate,
)

UNIT = Unit(Weibull(1.5), 0.4, 0.05)


def assert_agrees(unit, pm, seed):
    run = simulate(unit, pm, horizon=120, points=4_001, replications=1_500, seed=seed)
    assert abs(run.steady_availability - limiting(unit, pm)) < 4 * run.steady_standard_error


@pytest.mark.parametrize("trigger", ["virtual_age", "uptime"])
@pytest.mark.parametrize("seed", range(15))
def test_agrees_with_the_exact_limit(trigger, seed):
    generator = np.random.default_rng(seed)
    shape, a, repair, duration, age = generator.uniform(
        [0.7, 0, 0.02, 0.01, 0.5], [3.5, 0.9, 0.2, 0.1, 1.5]
    )
    kijima = 1 + seed % 2 if trigger == "virtual_age" else 2
    pm = AgePolicy(age, duration, trigger, age_factor=0.3 * (seed % 3 == 0))
    assert_agrees(Unit(Weibull(shape), a, repair, kijima), pm, seed)


@pytest.mark.parametrize(
    ("unit", "pm"),
    [
        (Unit(stats.gamma(2, scale=0.5), 0.5, 0.1, 1), AgePolicy(0.6, 0.03, "uptime")),
        (Unit(stats.lognorm(0.6), 0.5, 0.1), None),
        (Unit(stats.weibull_min(2, loc=0.3), 0.7, 0.1), AgePolicy(0.9, 0.03)),
        (Unit(stats.uniform(0, 2), 0.5, 0.1), None),
        (Unit(PolynomialHazard([0.5, 0.3]), 0.8, 0.1), AgePolicy(0.7, 0.03, "uptime")),
        (Unit(Weibull(3), stats.beta(2, 3), stats.expon(scale=0.1)), None),
        (Unit(Weibull(2), stats.uniform(), 0.1, 1), AgePolicy(1, stats.uniform(0, 0.06))),
    ],
)
def test_agrees_for_other_lifetimes_and_random_repairs(unit, pm):
    assert_agrees(unit, pm, seed=0)


@pytest.mark.parametrize("shape", [0.02, 0.5, 1, 2.7, 60])
@pytest.mark.parametrize("scale", [1e-9, 1, 3e7])
def test_compiled_weibull_draws_equal_the_formula(shape, scale):
    life, ages = Weibull(shape, scale), scale * np.r_[np.zeros(50), np.geomspace(1e-30, 1e3, 999)]
    drawn = _kernels.failure_ages(life.shape, life.scale, np.random.default_rng(1), ages)
    totals = life.cumulative_hazard(ages) - np.log1p(-np.random.default_rng(1).random(len(ages)))
    assert drawn == pytest.approx(life.inverse_cumulative_hazard(totals), rel=1e-11, abs=0)


def test_the_compiled_generator_is_numpys():
    generator, drawn = np.random.Generator(np.random.SFC64(5)), np.empty((2, 999))
    stream = generator.bit_generator.state["state"]["state"]
    for row in drawn:
        _kernels.uniforms(stream, row)
    assert np.array_equal(drawn, generator.random(drawn.shape))


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize(
    "pm",
    [None, AgePolicy(90, 3), AgePolicy(90, 3, age_factor=0.4), AgePolicy(60, 3, "uptime", 0.4)],
)
def test_carrying_the_hazard_over_equals_drawing_from_each_age(kijima, pm):
    """A repair time that poses as random takes the general path with the same random numbers."""
    posing = SimpleNamespace(
        rvs=lambda size, random_state: np.full(size, 9.0), support=lambda: (9, 9), mean=lambda: 9
    )
    fast, plain = (
        simulate(Unit(Weibull(2.5, 100), 0.6, time, kijima), pm, 5_000, 300, replications=200)
        for time in (9, posing)
    )
    assert (fast.failures, fast.pms) == (plain.failures, plain.pms)
    assert np.array_equal(fast.availability, plain.availability)


def test_transient_of_the_two_state_markov_unit():
    unit = Unit(Weibull(1), 0.5, stats.expon(scale=0.25))
    run = simulate(unit, horizon=2, points=20, replications=50_000)
    assert run.time == pytest.approx(np.arange(1, 21) / 10)
    assert np.all(
        abs(run.availability - 0.8 - 0.2 * np.exp(-5 * run.time)) < 4 * run.standard_error
    )


def one_history(generator, kijima, by_uptime, times):
    """The model written out plainly: shape 2.5, factor 0.6, repair 0.2, PM of 0.1 at 0.9."""
    clock, age, up, failures = 0.0, 0.0, np.ones(len(times)), 0
    while clock < times[-1]:
        run = (age**2.5 + generator.exponential()) ** 0.4 - age
        left = 0.9 if by_uptime else 0.9 - age
        clock += min(run, left)
        outage = 0.2 if run < left else 0.1
        failures += run < left and clock < times[-1]
        age = 0 if run >= left else age + 0.6 * run if kijima == 1 else 0.6 * (age + run)
        up[(clock < times) & (times <= clock + outage)] = 0
        clock += outage
    return [*up, failures]


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("trigger", ["virtual_age", "uptime"])
def test_transient_agrees_with_a_plain_loop(kijima, trigger):
    unit, pm = Unit(Weibull(2.5), 0.6, 0.2, kijima), AgePolicy(0.9, 0.1, trigger)
    run = simulate(unit, pm, horizon=7.31, points=12, replications=100_000)
    generator = np.random.default_rng(0)
    plain = [one_history(generator, kijima, trigger == "uptime", run.time) for _ in range(4_000)]
    error = stats.sem(plain) * math.sqrt(1 + 4_000 / 100_000)
    assert np.all(abs([*run.availability, run.failures / 100_000] - np.mean(plain, 0)) < 4 * error)


def test_a_unit_that_cannot_fail_follows_its_pm_calendar():
    unit = Unit(stats.uniform(5, 1), 0.5, 0.1)
    run = simulate(unit, AgePolicy(1.1, 0.45), horizon=4, points=8, replications=3)
    assert run.availability.tolist() == [1, 1, 0, 1, 1, 0, 1, 1]
    assert (run.failures, run.pms) == (0, 6)


def test_workers_do_not_change_the_result_but_the_seed_does():
    unit = Unit(Weibull(2), stats.beta(2, 2), 0.1)
    one, two, five, other = (
        simulate(unit, horizon=3, points=50, replications=70_001, seed=seed, workers=workers)
        for seed, workers in [(7, 1), (7, 2), (7, 5), (8, 1)]
    )
    for run in (two, five):
        assert np.array_equal(run.availability, one.availability)
        assert (run.failures, run.steady_standard_error) == (
            one.failures,
            one.steady_standard_error,
        )
    assert other.failures != one.failures


def test_the_steady_standard_error_is_the_spread_between_seeds():
    runs = [simulate(UNIT, None, 20, 200, 200, seed) for seed in range(150)]
    spread = np.std([run.steady_availability for run in runs], ddof=1)
    stated = np.mean([run.steady_standard_error for run in runs])
    assert spread == pytest.approx(stated, rel=4 / math.sqrt(2 * 149))


def test_memory_does_not_grow_with_replications():
    def peak(replications):
        tracemalloc.start()
        simulate(UNIT, None, 1, 100, replications, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(2**21) < 1.1 * peak(2**16)


def test_settling_time_of_the_markov_unit():
    unit = Unit(Weibull(1), 0.5, stats.expon(scale=0.25))
    run = simulate(unit, horizon=4, points=400, replications=200_000)
    # 0.2 exp(-5 t) falls to 0.05 with slope 0.25, so four standard errors are 0.015 in time.
    assert run.settling_time(0.05) == pytest.approx(math.log(4) / 5, abs=0.015 + 0.01)
    with pytest.raises(InputError, match="within the noise"):
        run.settling_time(1e-4)


def test_decay_curve_and_replacement_interval():
    time = np.linspace(0.01, 10, 1_000)
    curve = fit_decay(time, np.exp(-0.07 * time**0.6))
    assert (curve.rate, curve.exponent) == pytest.approx((0.07, 0.6))
    plan = best_replacement(time, 1 - time / 10, replacement_cost=2, downtime_cost=10)
    assert (plan.interval, plan.cost_rate) == pytest.approx((2, 2))
    ripple = 0.9 + 0.002 * np.sin(20 * time)
    steady = best_replacement(time, ripple, replacement_cost=0.1, downtime_cost=10)
    assert steady.interval == math.inf


def test_plot_and_display():
    run = simulate(UNIT, None, 10, 100, 50)
    ax = plots.curves({"$5 pump$": run}, limit=0.93, until=5)
    assert np.array_equal(ax.lines[0].get_ydata(), run.availability[:50])
    assert ax.lines[0].get_label() == r"\$5 pump\$"
    assert "100 values" in run._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": -1}, "horizon"),
        ({"horizon": math.inf}, "horizon"),
        ({"horizon": 1e9}, "too large to finish"),
        ({"horizon": 1e300, "replications": 1}, "too large to finish"),
        ({"replications": 10**9}, "too large to finish"),
        ({"replications": 10**12}, "replications must be a whole number from 1 to"),
        ({"replications": 2.5}, "whole number"),
        ({"points": 10**10}, "points"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"pm": AgePolicy(1e-12, 0)}, "too large to finish"),
        ({"unit": Unit(stats.uniform(), 1, 0), "replications": 5}, "too large to finish"),
        ({"unit": Unit(PolynomialHazard([1, -0.5]), 0.5, 0.1)}, "turns negative"),
    ],
)
def test_bad_or_endless_runs_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"unit": UNIT} | options)
