"""The exact search: its answers, its bounds, and how it stops."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from maintlab import InputError, Weibull, scheduling
from maintlab.papers import lutfullaev2015
from maintlab.scheduling import _bounds, _branch, _joint, _labels, _options, _search, _solve
from maintlab.scheduling._goal import goal_of
from maintlab.scheduling._incumbent import Incumbent
from maintlab.scheduling._network import any_shutdowns, counted_shutdowns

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


@pytest.mark.parametrize("seed", range(24))
def test_each_method_alone_finds_the_optimum_from_a_poor_start(seed, random_problem, questions):
    """Small problems end before most of the search has run, so each part is run by itself."""
    problem = random_problem(1000 + seed, *[(2, 7), (1, 12), (3, 5)][seed % 3], awkward=0.05)
    for question in questions(problem, seed):
        goal = goal_of(problem, question.get("min_reliability"), question.get("budget"))
        best = objective(scheduling.enumerate_plans(problem, **question), question)
        for method in ("branch", "sweep") if len(goal.wearing) else ():
            incumbent = Incumbent(goal, goal.everywhere(0), lambda: None)
            incumbent.best = (1.1 * best, None)
            price, network = incumbent.even_price * (seed % 4) / 2, any_shutdowns(problem.periods)
            network = network.with_memory()[0] if seed % 5 < 2 else network
            relaxed = _bounds.Relaxation(goal, incumbent.grid(1), network, price, incumbent.tick)
            for _ in range(5):
                relaxed.balance(incumbent.cutoff)
                assert relaxed.bound <= best * (1 + 1e-11)
            if method == "branch":
                _branch.search(relaxed, incumbent)
            else:
                _joint.sweep(relaxed, incumbent, math.inf, 10**6)
            assert incumbent.objective == pytest.approx(best, rel=2e-9), method


@pytest.mark.parametrize("shape", [1.01, 1.5, 2, 2.5, 4, 12])
@pytest.mark.parametrize("age", [0, 0.3, 250])
def test_interpolated_tables_never_overstate(shape, age):
    part = scheduling.Component("a", Weibull(shape, 4), 0.55, 30, 1.5, 25, age=age)
    problem = scheduling.Problem([part], 11, 0)
    goal, best = goal_of(problem, None, None), scheduling.enumerate_plans(problem).cost
    for fineness in (1, 2, 16):
        grid = _bounds.make_grid(goal, fineness, lambda: None)
        bound = _bounds.Relaxation(goal, grid, any_shutdowns(11), 0, lambda: None).bound
        assert bound <= best * (1 + 1e-12)
    assert bound >= 0.999 * best


@pytest.mark.parametrize("count", range(7))
def test_a_counted_network_has_every_set_once(count):
    network = counted_shutdowns(any_shutdowns(7).open_arcs(), [count])

    def paths(node):
        heads = network.head[network.first[node] : network.first[node + 1]]
        return (
            [()]
            if node == len(network.time) - 1
            else [(network.time[h], *p) for h in heads for p in paths(h)]
        )

    for _ in range(3):
        assert sorted(paths(0)) == [(*s, 7) for s in itertools.combinations(range(1, 7), count)]
        network = network.with_memory()[0]


def test_branching_alone_agrees_with_dynamic_programming(monkeypatch):
    problem = lutfullaev2015.problem()
    usual = scheduling.solve(problem, 0.7)
    monkeypatch.setattr(_search, "_ROOMS", (1,))  # every sweep runs out of room
    monkeypatch.setattr(_search, "_BEAMS", (2, 2, 2))
    monkeypatch.setattr(_branch, "_BATCH_LABELS", 500)
    other = scheduling.solve(problem, 0.7)
    assert (other.cost, other.gap) == (pytest.approx(usual.cost, rel=2e-9), 0)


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


def test_the_bound_is_valid_at_every_step(random_problem):
    problem = random_problem(5, 12, 30, awkward=0)
    for goal in (goal_of(problem, None, None), goal_of(lutfullaev2015.problem(), 0.8, None)):
        seen = []

        def watch(search, seen=seen):
            seen.append(search.bound)

        solution, _ = _solve._best_found(goal, goal.everywhere(2), watch)
        assert solution.gap == 0 and len(seen) > 100
        assert seen == sorted(seen) and seen[-1] <= solution.cost * (1 + 1e-9)


def test_no_time_at_all_still_gives_a_plan():
    found = scheduling.solve(lutfullaev2015.problem(), 0.5, time_limit=0)
    assert found.reliability >= 0.5 and 0 < found.gap < 1


def test_an_interrupt_ends_a_whole_curve(monkeypatch):
    def interrupted(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(_search.Search, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        scheduling.trade_off(lutfullaev2015.problem())


def test_lists_that_do_not_fit_leave_a_gap_and_no_false_proof(monkeypatch):
    problem = lutfullaev2015.problem(24)
    best = scheduling.solve(problem, 0.5)
    monkeypatch.setattr(_options, "_ROOMS", (2,))
    found = scheduling.solve(problem, 0.5)
    assert found.gap > 0 and found.bound <= best.cost <= found.cost


def test_no_kernel_is_left_to_compile_against_the_clock():
    _search.load_kernels()
    scheduling.solve(lutfullaev2015.problem(), 0.7)
    kernels = [_bounds._backward, _options._list, _options._trace, _options.undominated]
    kernels += [_labels.cheapest_plans, _labels.balance_tolls]
    kernels += [_labels.raise_bounds, _labels.extend_labels]
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)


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
