"""The solver against closed forms, enumeration and multi-start search."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from maintlab import InputError, PolynomialHazard, Weibull, sequential
from maintlab.sequential import FailureMode, NoOptimum, Problem, solve

QUADRATIC = PolynomialHazard([0.0704, 0.1676])
CUBIC = PolynomialHazard([0.0323, 0.1919, -0.0036])


@pytest.mark.parametrize("shape", [1.0001, 1.2, 2, 7, 100])
@pytest.mark.parametrize("scale", [1e-9, 3, 1e12])
@pytest.mark.parametrize("repair_cost", [1e-4, 100, 1e9])
def test_one_interval_of_a_weibull(shape, scale, repair_cost):
    solution = solve(Problem(Weibull(shape, scale), repair_cost=repair_cost), intervals=1)
    life = scale * (500 / repair_cost / (shape - 1)) ** (1 / shape)
    assert solution.life == pytest.approx(life, rel=1e-7)
    assert solution.cost_rate == pytest.approx(500 * shape / (shape - 1) / life, rel=1e-12)
    assert solution.proven


def test_one_interval_of_the_quadratic():
    solution = solve(Problem(QUADRATIC), intervals=1)
    assert solution.intervals == pytest.approx([np.sqrt(500 / 16.76)], rel=1e-10)
    assert solution.cost_rate == pytest.approx(7.04 + 2 * np.sqrt(500 * 16.76), rel=1e-13)


@pytest.mark.parametrize(("shape", "count"), [(1.3, 5), (3, 40), (2, 1000)])
def test_perfect_pm_has_a_closed_form(shape, count):
    """With no age left, interval k is proportional to b ** (-k / (shape - 1))."""
    solution = solve(Problem(Weibull(shape), age_factor=0, hazard_factor=1.01), count)
    pattern = 1.01 ** (-np.arange(count) / (shape - 1))
    first = ((499 + count) / (100 * (shape - 1) * pattern.sum())) ** (1 / shape)
    assert solution.intervals == pytest.approx(first * pattern, rel=1e-7)


def least_over_faces(cost_rate, count):
    """The exact minimum of a quadratic cost: try every set of intervals that have a length."""
    unit = np.eye(count)

    def cost(x):
        return cost_rate(x) * x.sum()

    one, two, three = (np.array([cost(k * x) for x in unit]) for k in (1, 2, 3))
    fixed = (3 * one - 3 * two + three)[0]
    square = np.array([[cost(x + y) for x in unit] for y in unit]) - one - one[:, None] + fixed
    linear, least = one - fixed - square.diagonal() / 2, np.inf
    for face in map(np.flatnonzero, list(itertools.product([0, 1], repeat=count))[1:]):
        sides = np.column_stack([np.ones(len(face)), linear[face]])
        p, q = np.linalg.lstsq(square[np.ix_(face, face)], sides)[0].T
        for rate in np.roots([p.sum(), -2 * q.sum(), linear[face] @ q - 2 * fixed]).real:
            if (x := (rate * p - q) @ unit[face]).min() >= 0 and x.any():
                least = min(least, cost_rate(x))
    return least


@pytest.mark.parametrize("seed", range(40))
def test_quadratic_costs_against_enumeration(seed, random_problem, plain_cost_rate):
    count = 2 + seed % 5
    problem = random_problem(seed, count, kinds=["quadratic"])
    exact = least_over_faces(lambda x: plain_cost_rate(problem, x), count)
    assert solve(problem, count).cost_rate == pytest.approx(exact, rel=1e-9)


def multi_start(cost_rate, count, seed, starts):
    """L-BFGS-B from the best few of many random schedules, with central differences."""
    random = np.random.default_rng(seed)
    trials = random.exponential(size=(count, 2000)) * (random.random((count, 2000)) < 0.7)
    trials = (trials + 1e-9) * 10 ** random.uniform(-3, 1, 2000)
    nudges = 1e-6 * np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)])

    def value(u):
        logs = np.nan_to_num(np.log(cost_rate((u[:, None] + nudges) ** 2)), nan=700, posinf=700)
        return logs[0], (logs[1 : count + 1] - logs[count + 1 :]) / 2e-6

    with np.errstate(all="ignore"):
        best = trials.T[np.argsort(cost_rate(trials))[: 20 * starts : 20]]
        runs = [optimize.minimize(value, x**0.5, jac=True, method="L-BFGS-B") for x in best]
    return np.exp(min(run.fun for run in runs))


@pytest.mark.parametrize("seed", range(48))
def test_no_multi_start_search_does_better(seed, random_problem, plain_cost_rate):
    count = 2 + seed % 7
    if seed < 42:
        problem, starts = random_problem(seed, count), 5
    else:
        problem, starts = random_problem(seed, count, ["gompertz", "uniform", "shifted"]), 2
    solution = solve(problem, count)
    searched = multi_start(lambda x: plain_cost_rate(problem, x), count, seed, starts)
    assert solution.converged
    assert solution.cost_rate == pytest.approx(plain_cost_rate(problem, solution.intervals))
    assert solution.cost_rate <= searched * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(15))
def test_hours_and_years_give_the_same_answer(seed, random_problem):
    years, hours = (solve(random_problem(seed, 6, unit=unit), 6) for unit in (1, 8760))
    assert hours.cost_rate * 8760 == pytest.approx(years.cost_rate, rel=1e-10)
    assert hours.intervals / 8760 == pytest.approx(years.intervals, abs=1e-7 * years.life)
    assert hours.collapsed == years.collapsed


@pytest.mark.parametrize("unit", [1e-12, 8760, 3.15e13])
def test_the_best_count_ignores_the_units_of_time_and_money(unit):
    lifetime = PolynomialHazard([0.0704 / unit, 0.1676 / unit**2])
    solution = solve(Problem(lifetime, 2, 0.5, 1.1, 100 * unit, 500 * unit, unit))
    assert solution.intervals / unit == pytest.approx(solve(Problem(QUADRATIC, 2)).intervals)


def test_a_scipy_weibull_is_a_weibull():
    ours, scipys = (solve(Problem(w), 5) for w in (Weibull(2.5, 3), stats.weibull_min(2.5, 0, 3)))
    assert scipys.intervals == pytest.approx(ours.intervals, abs=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_the_best_count_beats_every_other(seed, random_problem):
    problem = random_problem(seed, 12, kinds=["weibull", "quadratic"], lists=seed < 4)
    rates = np.array([solve(problem, count).cost_rate for count in range(1, 13)])
    best = solve(problem, max_intervals=12)
    assert best.cost_rate == pytest.approx(rates.min(), rel=1e-9)
    assert (rates[: len(best.intervals) - 1] > best.cost_rate).all()


def test_the_count_search_sees_past_useless_pms():
    """Twenty PMs do nothing, and the next is perfect."""
    problem = Problem(QUADRATIC, 2, [1] * 20 + [0, 1, 1], hazard_factor=1)
    assert len(solve(problem).intervals) == 22


def test_the_count_search_sees_past_counts_without_an_optimum():
    free = Problem(QUADRATIC, 2, 0, 1.02)
    with pytest.raises(NoOptimum):
        solve(replace(free, max_age=1.15), max_intervals=16)
    assert solve(replace(free, max_age=1.15)).intervals == pytest.approx(solve(free).intervals)


def test_the_best_count_for_a_bathtub_hazard():
    """Four intervals in use is a local minimum of five, which the count search has to leave."""
    bathtub = PolynomialHazard([1.07, -0.266, 0.0496])
    problem = Problem(bathtub, 1, 0.095, 1.05, 8.87, 5.32, 0, running_cost=[1.17, 0.124])
    assert solve(problem).cost_rate == pytest.approx(solve(problem, 5).cost_rate)
    assert solve(problem, 5).cost_rate < 0.999 * solve(problem, 4).cost_rate


def test_hundreds_of_ever_shorter_intervals():
    solution = solve(Problem(Weibull(10), 2, 0.25, 2, pm_cost=0), 400)
    assert solution.proven
    assert solution.intervals[51] / solution.intervals[50] == pytest.approx(2 ** (-1 / 9))


def test_a_large_best_count():
    """With equal type 1 intervals the cost rate has a closed form in the count."""
    counts = np.arange(1, 1001)
    rates = 2 * np.sqrt((500 + 0.01 * (counts - 1)) * 100 * (0.5 + 0.5 / counts))
    solution = solve(Problem(Weibull(2), hazard_factor=1, pm_cost=0.01))
    assert len(solution.intervals) == counts[rates.argmin()] > 200
    assert solution.cost_rate == pytest.approx(rates.min(), rel=1e-12)


def test_useless_intervals_collapse_to_exactly_zero():
    solution = solve(Problem(QUADRATIC), 60)
    assert solution.collapsed == tuple(range(4, 60))
    assert solution.proven


@pytest.mark.parametrize(
    "change",
    [{"age_factor": 1, "hazard_factor": 1}, {"unmaintainable": 1}, {"hazard_factor": 1e6}],
)
def test_pm_that_cannot_help_is_not_done(change):
    problem = Problem(QUADRATIC, pm_cost=0, **change)
    assert solve(problem, 5).collapsed == (1, 2, 3, 4)
    assert solve(problem).intervals == pytest.approx([np.sqrt(500 / 16.76)])


def test_a_second_minimum_is_not_called_proven():
    problem = Problem(QUADRATIC, age_factor=[0.9, 0.5], hazard_factor=1.25)
    local, best = sequential.newton_on_squares(problem, 3), solve(problem, 3)
    assert local.converged and not local.proven
    assert best.cost_rate == pytest.approx(7.04 + 2 * np.sqrt(502 * 16.76))
    assert best.cost_rate < 0.96 * local.cost_rate


def test_a_plateau_of_a_steep_hazard_is_not_taken_for_the_minimum():
    """The first PM only does harm, but at half the life the hazard is too small to show it."""
    problem = Problem(Weibull(50), 2, [1, 0], [1.3, 1], repair_cost=3, replacement_cost=1000)
    assert solve(problem, 3).collapsed == (1,)


def test_a_minimum_at_a_jump_in_the_hazard():
    """Nothing fails before age 1, and then failures are so dear that no interval goes further."""
    solution = solve(Problem(stats.expon(loc=1), kijima=2, repair_cost=1000), 3)
    assert solution.intervals == pytest.approx([1, 0.5, 0.5], abs=1e-4)
    assert not solution.proven


def test_a_minimum_just_short_of_the_end_of_the_support():
    life = optimize.brentq(lambda t: t / (1 - t) + np.log1p(-t) - 5e5, 0.5, 1 - 1e-9, xtol=1e-15)
    solution = solve(Problem(stats.uniform(), repair_cost=1e-3), 1)
    assert 1 - solution.life == pytest.approx(1 - life, rel=1e-5)


@pytest.mark.parametrize("intervals", [1, 4, None])
@pytest.mark.parametrize(
    "lifetime",
    [
        Weibull(1),
        Weibull(0.5),
        PolynomialHazard([2]),
        PolynomialHazard([1, -0.1]),
        stats.expon(scale=1e4),
        stats.gamma(0.5),
        stats.lomax(2),
    ],
)
def test_a_hazard_that_does_not_increase_gets_a_statement(lifetime, intervals):
    with pytest.raises(NoOptimum, match=r"does not increase.*never replace"):
        solve(Problem(lifetime), intervals)


@pytest.mark.parametrize(
    ("problem", "intervals", "words"),
    [
        (Problem(CUBIC, repair_cost=25), 7, "age 35.62, where its hazard turns negative"),
        (Problem(CUBIC, repair_cost=25), None, "turns negative"),
        (Problem(stats.lognorm(0.3), repair_cost=1000), 2, "does not increase enough"),
        (Problem(stats.gamma(2), repair_cost=1), 2, "does not increase enough"),
        (Problem(stats.invgauss(0.3), repair_cost=1), 2, "does not increase enough"),
        (Problem(stats.expon(loc=1), repair_cost=499.99), 1, "does not increase enough"),
        (Problem(QUADRATIC, max_age=3), 1, "age 3, the problem's max_age"),
        (Problem(QUADRATIC, repair_cost=0), 3, "repairs cost nothing"),
        (Problem(QUADRATIC, 2, hazard_factor=1), None, "still falling at 1,000 intervals"),
    ],
)
def test_a_false_optimum_is_never_returned(problem, intervals, words):
    with pytest.raises(NoOptimum, match=words):
        solve(problem, intervals)


@pytest.mark.parametrize(
    "problem",
    [
        Problem(CUBIC, repair_cost=25, max_age=17.8),
        Problem(stats.lognorm(0.3), repair_cost=1000, max_age=2),
        Problem(Weibull(1), running_cost=[0, 30], max_age=20),
        Problem(
            Weibull(0.5),
            other_modes=[FailureMode(Weibull(3, 2), kijima=2, age_factor=0.3)],
            max_age=20,
        ),
    ],
)
def test_an_optimum_in_range_is_found(problem, plain_cost_rate):
    x = np.array(np.meshgrid(*[np.linspace(1e-9, problem.max_age, 300)] * 2)).reshape(2, -1)
    on_grid = plain_cost_rate(problem, x[:, x[0] / 2 + x[1] <= problem.max_age]).min()
    assert on_grid * (1 - 1e-3) < solve(problem, 2).cost_rate <= on_grid


def test_pm_can_make_an_optimum_where_there_was_none():
    problem = Problem(stats.gamma(3), 2, 0, 1, replacement_cost=5000)
    with pytest.raises(NoOptimum):
        solve(problem, 1)
    total = problem.lifetime.cumulative_hazard
    equal = optimize.minimize_scalar(lambda x: (5039 / 40 + 100 * total(x)) / x, bounds=(0.1, 9))
    assert solve(problem, 40).cost_rate == pytest.approx(equal.fun)


def test_a_max_age_that_is_not_reached_changes_nothing():
    free, limited = (solve(Problem(QUADRATIC, 2, max_age=age), 7) for age in (1e200, 2.7))
    assert limited.intervals == pytest.approx(free.intervals)
    assert limited.proven


@pytest.mark.parametrize("kijima", [1, 2])
@pytest.mark.parametrize("lifetime", [QUADRATIC, CUBIC, Weibull(3.5, 9000)], ids=str)
def test_the_papers_method_agrees(lifetime, kijima):
    problem = Problem(lifetime, kijima, unmaintainable=0.1)
    newton, solution = sequential.newton_on_squares(problem, 9), solve(problem, 9)
    assert newton.intervals == pytest.approx(solution.intervals, abs=1e-6 * solution.life)
    assert newton.collapsed == solution.collapsed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"intervals": 0}, "intervals must be a whole number"),
        ({"intervals": 2.5}, "intervals must be a whole number"),
        ({"intervals": 10**9}, "at most 1,000"),
        ({"max_intervals": 10**9}, "max_intervals"),
        ({"intervals": 3, "max_intervals": 5}, "not both"),
    ],
)
def test_a_bad_count_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        solve(Problem(QUADRATIC), **arguments)


def test_a_short_list_of_factors_limits_the_count():
    problem = replace(Problem(QUADRATIC, 2), age_factor=[0.5, 0.5])
    assert len(solve(problem).intervals) == len(solve(problem, max_intervals=9).intervals) == 3
    with pytest.raises(InputError, match="at most 3, as age_factor lists 2 PMs"):
        solve(problem, 4)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_time_scale_beyond_reach_is_refused(scale):
    with pytest.raises(InputError, match="other units"):
        solve(Problem(Weibull(2, scale)), 3)
