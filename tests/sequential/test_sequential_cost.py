"""The model: its inputs, the price of a schedule, and how a schedule is shown."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maintlab import InputError, PolynomialHazard, Weibull, sequential
from maintlab.sequential import FailureMode, Problem, evaluate

SQUARE = Weibull(2)


@pytest.mark.parametrize(("kijima", "ages", "last"), [(1, [0, 1, 2], 5), (2, [0, 1, 1.5], 4)])
def test_three_intervals_by_hand(kijima, ages, last):
    schedule = evaluate(Problem(SQUARE, kijima, 0.5, 2, 10, 100, 3), [2, 2, 1])
    assert schedule.start_ages.tolist() == ages
    assert schedule.failures.tolist() == [4, 2 * 8, 4 * last]
    assert schedule.cost_rate == pytest.approx((100 + 2 * 3 + 10 * (20 + 4 * last)) / 5)
    assert (schedule.times.tolist(), schedule.life) == ([2, 4, 5], 5)


def test_running_cost_follows_effective_age_without_the_hazard_factor():
    schedule = evaluate(Problem(SQUARE, hazard_factor=5, running_cost=[3, 2]), [2, 1])
    assert schedule.running_costs == pytest.approx([3 * 2 + 2**2, 3 + 2**2 - 1])
    assert schedule.failures == pytest.approx([4, 5 * 3])


@pytest.mark.parametrize("seed", range(40))
def test_cost_rate_agrees_with_a_plain_loop(seed, random_problem, plain_cost_rate):
    problem, random = random_problem(seed, 6), np.random.default_rng(seed)
    x = 0.3 * random.random(6) * random.permutation([0, 0, 1, 1, 1, 1])
    assert evaluate(problem, x).cost_rate == pytest.approx(plain_cost_rate(problem, x), rel=1e-11)


@pytest.mark.parametrize("kijima", [1, 2])
def test_failures_agree_with_a_simulation(kijima):
    lifetime, lives, random = Weibull(2.5, 2), 20_000, np.random.default_rng(1)
    intervals, age, multiplier, counts = [2, 1, 0, 1.5], 0.0, 1.0, np.zeros(lives)
    for x in intervals:
        now = np.full(lives, age)
        while (now < age + x).any():
            level = lifetime.cumulative_hazard(now) + random.exponential(size=lives) / multiplier
            now = lifetime.inverse_cumulative_hazard(level)
            counts += now < age + x
        age, multiplier = age + 0.6 * x if kijima == 1 else 0.6 * (age + x), 1.2 * multiplier
    expected = evaluate(Problem(lifetime, kijima, 0.6, 1.2), intervals).failures.sum()
    assert abs(counts.mean() - expected) < 4 * stats.sem(counts)


def test_an_untouched_mode_is_an_unmaintainable_share():
    sealed = FailureMode(PolynomialHazard([0, 0.25]), kijima=1, age_factor=1)
    by_mode = evaluate(Problem(PolynomialHazard([0, 0.75]), other_modes=[sealed]), [1, 2, 1])
    by_share = evaluate(Problem(SQUARE, unmaintainable=0.25), [1, 2, 1])
    assert by_mode.failures == pytest.approx(by_share.failures)


def test_a_mode_may_have_its_own_repair_cost():
    dear = FailureMode(SQUARE, kijima=2, age_factor=0, repair_cost=7)
    assert evaluate(Problem(SQUARE, other_modes=[dear]), [1]).cost_rate == 500 + 100 + 7


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series])
def test_a_list_of_equal_factors_is_a_constant(kind):
    listed = Problem(SQUARE, age_factor=kind([0.5] * 4), hazard_factor=kind([1.1] * 2))
    x = kind([1.0, 2.0, 1.0])
    assert evaluate(listed, x).cost_rate == evaluate(Problem(SQUARE), x).cost_rate


def test_fading_age_factors():
    assert sequential.fading_age_factors(1 / 16, 0.5, 3) == pytest.approx([1 / 16, 1 / 4, 1 / 2])
    assert set(sequential.fading_age_factors(0, 0.01, 999)) == {0}
    with pytest.raises(InputError, match="exponent"):
        sequential.fading_age_factors(0.5, 1.5, 3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("lifetime", 3),
        ("kijima", 3),
        ("age_factor", 1.2),
        ("age_factor", [0.5, np.nan]),
        ("age_factor", "0.5"),
        ("age_factor", [[0.5]]),
        ("hazard_factor", 0.9),
        ("repair_cost", -1),
        ("replacement_cost", 0),
        ("pm_cost", np.inf),
        ("unmaintainable", 20),
        ("other_modes", [SQUARE]),
        ("running_cost", 5),
        ("running_cost", [1, -1]),
        ("max_age", 0),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=name):
        Problem(**{"lifetime": SQUARE, name: value})


@pytest.mark.parametrize(
    ("problem", "intervals", "words"),
    [
        (Problem(SQUARE), [], "number of intervals"),
        (Problem(SQUARE), 3, "a list"),
        (Problem(SQUARE), [0, 0], "not all be 0"),
        (Problem(SQUARE), [1, -1], r"intervals\[1\]"),
        (Problem(SQUARE), [1e200], "beyond any float"),
        (Problem(SQUARE, age_factor=[0.5]), [1, 1, 1], "age_factor lists 1 PM"),
        (Problem(SQUARE, hazard_factor=1e30), [1] * 9, "product of hazard_factor"),
        (Problem(SQUARE, max_age=2), [3], "only up to age 2"),
        (Problem(PolynomialHazard([1, -0.25])), [3], "only up to age 2"),
        (Problem(stats.uniform(0, 2), unmaintainable=0.5), [1.2, 1.2], "only up to age 2"),
        (SQUARE, [1], "problem must be"),
    ],
)
def test_a_schedule_that_cannot_be_priced_is_refused(problem, intervals, words):
    with pytest.raises(InputError, match=words):
        evaluate(problem, intervals)


def test_collapsed_intervals_are_shown():
    schedule = evaluate(Problem(SQUARE), [1, 0, 2])
    assert schedule.collapsed == (1,)
    assert schedule.table["collapsed"].to_dict() == {1: False, 2: True, 3: False}
    assert schedule.table["ends_in"].tolist() == ["PM", "PM", "replacement"]
    assert "1 of 3" in schedule._repr_html_()
    with pytest.raises(ValueError, match="read-only"):
        schedule.intervals[0] = 5


def test_the_sawtooth_follows_the_effective_age():
    ax = sequential.plots.effective_age(evaluate(Problem(SQUARE), [2, 1]), time_unit="hours")
    assert ax.lines[1].get_xydata().tolist() == [[0, 0], [2, 2], [2, 1], [3, 2]]
    assert ax.get_xlabel() == "Time (hours)"
    own = evaluate(Problem(SQUARE), [2, 1]).plot()
    assert own.lines[1].get_xydata().tolist() == ax.lines[1].get_xydata().tolist()


def test_timelines_stand_at_their_cost_rates():
    short, long = (evaluate(Problem(SQUARE), x) for x in ([2, 1], [5, 5]))
    ax = sequential.plots.timelines({"short": short, "long": long}, time_unit="years")
    assert ax.lines[1].get_xydata().tolist() == [[2, short.cost_rate]]
    assert ax.lines[5].get_xydata().tolist() == [[5, long.cost_rate]]
    assert ax.get_ylabel() == "Cost rate (cost / year)"


@pytest.mark.parametrize("lasts", [[1, 1], [1, 1.001, 9], [1, 1, 1.01, 1.02, 1.03, 1.04, 9]])
def test_timelines_of_nearly_equal_cost_do_not_overprint(lasts):
    schedules = {f"${i} or $^": evaluate(Problem(SQUARE), [2, x]) for i, x in enumerate(lasts)}
    ax = sequential.plots.timelines(schedules)
    ax.figure.canvas.draw()
    heights = [line.get_ydata()[0] for line in ax.lines[::4]]
    assert heights == list(ax.get_yticks()) == list(range(len(lasts)))
    ticks = [float(tick.get_text()) for tick in ax.get_yticklabels()]
    assert ticks == pytest.approx(sorted(s.cost_rate for s in schedules.values()), rel=1e-4)
    assert not ax.texts[0].get_window_extent().overlaps(ax.texts[1].get_window_extent())
    assert ax.get_ylabel().endswith("not to scale")
