"""`solve`: its answers, and how it stops."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from maintlab import InputError, Weibull, scheduling
from maintlab.papers import lutfullaev2015
from maintlab.scheduling import _solve
from maintlab.scheduling._exact import _search

SIZES = [(1, 1), (3, 1), (1, 2), (5, 2), (1, 6), (1, 10), (2, 4), (2, 6), (3, 4), (3, 5), (5, 3)]


def objective(result, question):
    return result.failures if "budget" in question else result.cost


def assert_within_limit(result, question):
    assert result.cost <= question.get("budget", math.inf) * (1 + 1e-11)
    assert result.reliability >= question.get("min_reliability", 0) * (1 - 1e-9)


@pytest.mark.parametrize("size", SIZES)
def test_equals_enumeration(size, random_problem, questions):
    """Thirty problems of each size, each with all three questions."""
    for seed in range(30 * SIZES.index(size), 30 * SIZES.index(size) + 30):
        problem = random_problem(seed, *size, awkward=(0.15, 0.5)[seed % 2])
        for question in questions(problem, seed):
            found = scheduling.solve(problem, **question)
            best = objective(scheduling.enumerate_plans(problem, **question), question)
            assert found.gap == 0
            assert objective(found, question) == pytest.approx(best, rel=2e-9, abs=0), seed
            assert scheduling.evaluate(problem, found.plan).cost == found.cost
            assert_within_limit(found, question)


@pytest.mark.parametrize("question", [{"min_reliability": 0.5}, {"budget": 10_000}])
@pytest.mark.parametrize("steps", [0, 1, 30, 100, 300, 1000, 3000])
def test_an_interrupt_leaves_a_plan_and_a_valid_gap(question, steps, monkeypatch):
    problem, calls = lutfullaev2015.problem(), itertools.count()
    best = scheduling.solve(problem, **question)

    def clock():
        if next(calls) > steps + 1:
            raise KeyboardInterrupt
        return 0

    monkeypatch.setattr(_solve, "time", type("Time", (), {"monotonic": staticmethod(clock)}))
    monkeypatch.setattr(_solve, "_affordable", lambda goal, deadline: goal.everywhere(0))
    found = scheduling.solve(problem, **question)
    assert_within_limit(found, question)
    if "budget" in question:
        assert found.reliability <= best.reliability <= found.bound * (1 + 1e-9)
        assert found.gap == pytest.approx(1 - found.reliability / found.bound)
    else:
        assert found.bound * (1 - 1e-9) <= best.cost <= found.cost
        assert found.gap == pytest.approx(1 - found.bound / found.cost)
    assert found.gap > 0 or steps > 300


def test_no_time_at_all_still_gives_a_plan():
    found = scheduling.solve(lutfullaev2015.problem(), 0.5, time_limit=0)
    assert found.reliability >= 0.5 and 0 < found.gap < 1


def test_an_interrupt_ends_a_whole_curve(monkeypatch):
    def interrupted(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(_search.Search, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        scheduling.trade_off(lutfullaev2015.problem())


@pytest.mark.parametrize("method", [scheduling.solve, scheduling.enumerate_plans])
def test_impossible_limits_state_the_best_there_is(method):
    part = scheduling.Component("a", Weibull(2, 2), 0.5, 8, 3, 4)
    problem = scheduling.Problem([part], 2, 1)  # idle: 1 failure; replaced: 0.5, at a cost of 9
    with pytest.raises(scheduling.Infeasible, match=r"most that can be had is 0\.6065"):
        method(problem, min_reliability=0.61)
    with pytest.raises(scheduling.Infeasible, match=r"least cost is 8$"):
        method(problem, budget=7.99)
    assert method(problem, budget=8).plan == ("--",)
    assert method(problem, min_reliability=math.exp(-0.5)).plan == ("R-",)


def test_a_budget_of_nothing_buys_what_is_free():
    part = scheduling.Component("a", Weibull(2, 9), 0.5, 0, 0, 4)
    assert scheduling.solve(scheduling.Problem([part], 40, 1), budget=0).plan == ("-" * 40,)
    assert scheduling.solve(scheduling.Problem([part], 40, 0), budget=0).plan == ("M" * 39 + "-",)


def test_an_undecided_budget_is_not_called_impossible(random_problem):
    problem = random_problem(5, 4, 20, awkward=0)
    with pytest.raises(InputError, match="time_limit ran out") as error:
        scheduling.solve(problem, budget=scheduling.solve(problem).cost, time_limit=0)
    assert not isinstance(error.value, scheduling.Infeasible)


@pytest.mark.parametrize(("time", "money"), [(2.6e6, 1), (1 / 12, 1e-9), (1, 1e12)])
def test_units_change_nothing(time, money):
    parts = [
        scheduling.Component(
            c.name,
            Weibull(c.lifetime.shape, c.lifetime.scale * time),
            c.age_factor,
            *(money * np.array([c.failure_cost, c.maintenance_cost, c.replacement_cost])),
        )
        for c in lutfullaev2015.components()
    ]
    found = scheduling.solve(scheduling.Problem(parts, 36, 800 * money, time), 0.5)
    usual = scheduling.solve(lutfullaev2015.problem(), 0.5)
    assert (found.cost / money, found.gap) == (pytest.approx(usual.cost, rel=2e-9), 0)


def test_no_single_change_improves_a_large_plan(random_problem):
    problem = random_problem(3, 6, 30, awkward=0)
    best = scheduling.solve(problem)
    for i, j, letter in itertools.product(range(6), range(29), "-MR"):
        plan = list(best.plan)
        plan[i] = plan[i][:j] + letter + plan[i][j + 1 :]
        assert scheduling.evaluate(problem, plan).cost >= best.cost * (1 - 1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"min_reliability": 50}, "min_reliability must be"),
        ({"budget": -1}, "budget must be"),
        ({"time_limit": "long"}, "time_limit must be"),
        ({"min_reliability": 0.5, "budget": 1e4}, "not both"),
    ],
)
def test_bad_questions(arguments, message):
    with pytest.raises(InputError, match=message):
        scheduling.solve(lutfullaev2015.problem(), **arguments)


def test_a_problem_too_large_is_refused():
    problem = lutfullaev2015.problem(1000)
    with pytest.raises(InputError, match="30 components by 1,000 periods is too large"):
        scheduling.solve(dataclasses.replace(problem, components=problem.components * 3))
