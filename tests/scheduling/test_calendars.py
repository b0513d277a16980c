"""A shutdown cost for each period, in the evaluator and in every method."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from maintlab import InputError, Weibull, scheduling
from maintlab.tables import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
INF = math.inf
PART = scheduling.Component("one", Weibull(2, 1), 0.5, 100, 20, 150)
SIZES = [(2, 6), (1, 11), (3, 4), (2, 7), (1, 2), (4, 4)]


def test_a_plan_by_hand():
    problem = scheduling.Problem([PART], 4, [30, 0, INF, INF])
    plan = scheduling.evaluate(problem, ["RM--"])
    assert plan.cost == 100 * (1 + 1 + 2.5**2 - 0.5**2) + 150 + 20 + 30
    assert plan.cost_by_period["shutdown"].tolist() == [30, 0, 0, 0]
    forbidden = scheduling.evaluate(problem, ["--R-"])
    assert (forbidden.cost, forbidden.cost_by_kind["shutdown"], forbidden.failures) == (
        INF,
        INF,
        10,
    )
    for call in (scheduling.improve, scheduling.plots.costs):
        with pytest.raises(InputError, match="allows no shutdown"):
            call(forbidden)


@pytest.mark.parametrize(
    ("costs", "words"),
    [
        ([1, 2], "list of 3, one for each period; got a list of 2"),
        ([1, -INF, 2], r"shutdown_cost\[1\] must be a number at least 0"),
        ([1, 2, math.nan], r"shutdown_cost\[2\]"),
        ({1: 5}, "shutdown_cost must be a number"),
    ],
)
def test_bad_costs_are_named(costs, words):
    with pytest.raises(InputError, match=words):
        scheduling.Problem([PART], 3, costs)


@pytest.mark.parametrize("seed", range(120))
def test_solve_equals_enumeration(seed, random_problem, with_calendar, questions):
    problem = with_calendar(random_problem(seed, *SIZES[seed % 6]), seed)
    for question in questions(problem, seed):
        found, best = (
            f(problem, **question) for f in (scheduling.solve, scheduling.enumerate_plans)
        )
        measure = "failures" if "budget" in question else "cost"
        assert getattr(found, measure) == pytest.approx(getattr(best, measure), rel=2e-9)
        assert found.gap == 0 and found.cost <= question.get("budget", 1e99) * (1 + 1e-11)
        assert found.reliability >= question.get("min_reliability", 0) * (1 - 1e-9)
        assert found.failures_gap == best.failures_gap == (0 if "budget" in question else None)


@pytest.mark.parametrize("seed", range(6))
def test_the_other_methods_equal_a_plain_loop(seed, random_problem, with_calendar):
    problem = with_calendar(random_problem(seed, 1, 6, awkward=0), seed)
    plans = ("".join(letters) for letters in itertools.product("-MR", repeat=5))
    cost = {plan: scheduling.evaluate(problem, [plan]).cost for plan in plans}
    found = [scheduling.enumerate_plans(problem), scheduling.plan_separately(problem)]
    for encoding in ("actions", "shutdowns"):
        run = scheduling.genetic_algorithm(problem, encoding=encoding, generations=10)
        assert run.history[-1] == pytest.approx(run.cost)
        found.append(run)
    assert [plan.cost for plan in found] == pytest.approx([min(cost.values())] * 4)
    routines = [(("-" * k + letter) * 5)[:5] for k in range(5) for letter in "-MR"]
    assert scheduling.best_fixed_interval(problem).cost == pytest.approx(
        min(map(cost.get, routines))
    )


@pytest.mark.parametrize("costs", [INF, [INF] * 4, np.array([INF, INF, INF, 0])])
def test_a_plant_that_may_never_stop(costs):
    problem = scheduling.Problem([PART], 4, costs)
    for method in (scheduling.solve, scheduling.enumerate_plans, scheduling.best_fixed_interval):
        for question in ({}, {"budget": 1e6}, {"min_reliability": math.exp(-16)}):
            assert method(problem, **question).cost == 1600
        for question in ({"budget": 1599}, {"min_reliability": math.exp(-15)}):
            with pytest.raises(scheduling.Infeasible):
                method(problem, **question)
    for encoding in ("actions", "shutdowns"):
        assert scheduling.genetic_algorithm(problem, encoding=encoding).cost == 1600


def test_a_floor_that_the_calendar_puts_out_of_reach():
    problem = scheduling.Problem([PART], 5, [INF, 5, 5, INF, 5])
    with pytest.raises(scheduling.Infeasible, match=f"{math.exp(-9):.8g}.*allows a shutdown"):
        scheduling.solve(problem, math.exp(-8))
    assert scheduling.solve(problem, math.exp(-9)).plan == ("-RR--",)
    with pytest.raises(scheduling.Infeasible, match="any fixed interval"):
        scheduling.best_fixed_interval(problem, min_reliability=math.exp(-9))


def test_forbidding_every_other_period_is_doubling_the_period(random_problem, questions):
    """An independent answer for a problem far beyond enumeration."""
    long = random_problem(3, 6, 20, awkward=0)
    costs = [cost for _ in range(20) for cost in (INF, long.shutdown_cost)]
    short = scheduling.Problem(long.components, 40, costs, long.period_length / 2)
    for question in questions(long, 3):
        one, other = (scheduling.solve(problem, **question) for problem in (long, short))
        assert (other.cost, other.failures) == pytest.approx((one.cost, one.failures))


def test_improving_a_plan(random_problem, with_calendar):
    problem = with_calendar(random_problem(8, 2, 7, awkward=0), 8)
    plan = ["".join("M" if cost < INF else "-" for cost in problem.shutdown_costs[:-1])] * 2
    poor = scheduling.evaluate(problem, plan)
    for keep, floor in ((False, None), (True, poor.reliability)):
        best = scheduling.enumerate_plans(problem, floor)
        assert scheduling.improve(poor, keep_reliability=keep).cost == pytest.approx(best.cost)
    assert (
        best.cost <= scheduling.improve(poor, keep_reliability=True, time_limit=0).cost <= poor.cost
    )


def test_the_current_intervals_as_a_plan():
    parts = [
        dataclasses.replace(PART, maintenance_interval=4, replacement_interval=12, age=4),
        dataclasses.replace(PART, replacement_interval=10, age=30),
        dataclasses.replace(PART, maintenance_interval=1e-9),
        PART,
    ]
    problem = scheduling.Problem(parts, 8, [5, 5, 5, 5, 5, INF, 5, 5], period_length=2)
    assert scheduling.current_plan(problem).plan == ("-M-RM---", "R---R---", "MMMMM-M-", "-" * 8)
    assert not scheduling.current_plan(dataclasses.replace(problem, shutdown_cost=INF)).shutdowns


@pytest.mark.parametrize(
    "method",
    ["solve", "enumerate_plans", "genetic_algorithm", "best_fixed_interval", "plan_separately"],
)
def test_a_rate_typed_as_a_scale_is_warned_of(method):
    part = scheduling.Component("Seal", Weibull(2.5, 0.02), 0.5, 100, 20, 150)
    with pytest.warns(InputWarning, match="Seal .* rate typed as a scale") as seen:
        getattr(scheduling, method)(scheduling.Problem([part], 4))
    assert seen[0].filename == __file__
