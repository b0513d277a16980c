"""Each part of the exact search, run by itself or with the others held back."""

import dataclasses
import math

import pytest

from maintlab import scheduling
from maintlab.papers import lutfullaev2015
from maintlab.scheduling import _solve
from maintlab.scheduling._exact import _bounds, _branch, _joint, _labels, _options, _search
from maintlab.scheduling._exact._incumbent import Incumbent
from maintlab.scheduling._exact._network import on_calendar
from maintlab.scheduling._goal import Goal


@pytest.mark.parametrize("seed", range(40))
def test_each_method_alone_finds_the_optimum_from_a_poor_start(
    seed, random_problem, with_calendar, questions
):
    """Small problems end before most of the search has run, so each part is run by itself."""
    problem = random_problem(1000 + seed, *[(2, 7), (1, 12), (3, 5)][seed % 3], awkward=0.05)
    if seed >= 24:
        problem = with_calendar(
            random_problem(seed, *[(2, 7), (3, 5)][seed % 2], awkward=0.05), seed
        )
    for question in questions(problem, seed):
        goal = Goal(problem, question.get("min_reliability"), question.get("budget"))
        optimum = scheduling.enumerate_plans(problem, **question)
        best = optimum.failures if "budget" in question else optimum.cost
        for method in ("branch", "joint") if len(goal.wearing) and best else ():
            incumbent = Incumbent(goal, goal.everywhere(0), lambda: None)
            incumbent.best = (1.1 * best, None)
            price, network = (
                incumbent.reference_price * (seed % 4) / 2,
                on_calendar(goal.stops, goal.free_stops),
            )
            network = network.line_graph()[0] if seed % 5 < 2 else network
            relaxed = _bounds.Relaxation(goal, incumbent.grid(1), network, price, incumbent.tick)
            for _ in range(5):
                assert relaxed.ascend(incumbent.cutoff) <= best * (1 + 1e-11)
                assert relaxed.bound <= best * (1 + 1e-11)
            if method == "branch":
                _branch.search(relaxed, incumbent)
            else:
                _joint.solve_jointly(relaxed, incumbent, math.inf, 10**6)
            assert incumbent.objective == pytest.approx(best, rel=2e-9), method


@pytest.mark.parametrize("seed", range(24))
def test_regions_by_count_keep_to_a_calendar(
    seed, monkeypatch, random_problem, with_calendar, questions
):
    problem = with_calendar(random_problem(2000 + seed, 2, 7, awkward=0.05), seed)
    asked, visit = questions(problem, seed), _search.Search._visit

    def divide_at_once(search, region):
        visit(search, region)
        assert region.count is not None or search._divide(region)

    monkeypatch.setattr(_search.Search, "_visit", divide_at_once)
    for question in asked:
        measure = "failures" if "budget" in question else "cost"
        found, best = (
            f(problem, **question) for f in (scheduling.solve, scheduling.enumerate_plans)
        )
        assert getattr(found, measure) == pytest.approx(getattr(best, measure), rel=2e-9)
        assert found.gap == 0


@pytest.mark.parametrize("seed", range(4))
def test_the_start_for_large_networks_leads_to_the_same_optimum(seed, monkeypatch, random_problem):
    costs = [4] * 7 + [0, math.inf, math.inf, 1] + [4] * 5
    problem = dataclasses.replace(random_problem(seed, 5, 32, awkward=0), shutdown_cost=2 * costs)
    cheapest = scheduling.solve(problem)
    asked = [{}, {"min_reliability": cheapest.reliability**0.9}, {"budget": 1.05 * cheapest.cost}]
    usual = [scheduling.solve(problem, **question) for question in asked]
    calls, first_duals = [], _search.first_duals
    monkeypatch.setattr(_search, "_MANY_DUALS", 0)
    monkeypatch.setattr(_search, "first_duals", lambda *a: calls.append(a) or first_duals(*a))
    for question, best in zip(asked, usual, strict=True):
        found = scheduling.solve(problem, **question)
        assert (found.cost, found.failures, found.gap) == pytest.approx(
            (best.cost, best.failures, 0)
        )
    assert calls


@pytest.mark.parametrize("seed", range(4))
def test_the_local_search_drops_needless_shutdowns_and_keeps_to_the_calendar(seed, random_problem):
    costs = [30] * 7 + [0, math.inf, math.inf] + [30] * 6
    problem = dataclasses.replace(random_problem(seed, 4, 16, awkward=0), shutdown_cost=costs)
    floor = scheduling.solve(problem).reliability ** 0.9
    goal = Goal(problem, floor)
    incumbent = Incumbent(goal, goal.everywhere(2), lambda: None)
    incumbent.recount_shutdowns(incumbent.reference_price)
    found, best = goal.schedule(incumbent.best[1]), scheduling.solve(problem, floor)
    assert found.reliability >= floor and found.cost == pytest.approx(incumbent.objective)
    assert abs(len(found.shutdowns) - len(best.shutdowns)) <= 1


def test_branching_alone_agrees_with_dynamic_programming(monkeypatch):
    problem = lutfullaev2015.problem()
    usual = scheduling.solve(problem, 0.7)
    monkeypatch.setattr(_search, "_MAX_STATES", (1,))  # dynamic programming always gives up
    monkeypatch.setattr(_search, "_BEAMS", (2, 2, 2))
    monkeypatch.setattr(_branch, "_BATCH_LABELS", 500)
    other = scheduling.solve(problem, 0.7)
    assert (other.cost, other.gap) == (pytest.approx(usual.cost, rel=2e-9), 0)


def test_the_bound_is_valid_at_every_step(random_problem):
    problem = random_problem(5, 12, 30, awkward=0)
    for goal in (Goal(problem), Goal(lutfullaev2015.problem(), 0.8)):
        seen = []

        def watch(search, seen=seen):
            seen.append(search.bound)

        solution = _solve._best_found(goal, goal.everywhere(2), watch)
        assert solution.gap == 0 and len(seen) > 100
        assert seen == sorted(seen) and seen[-1] <= solution.cost * (1 + 1e-9)


def test_lists_that_do_not_fit_leave_a_gap_and_no_false_proof(monkeypatch):
    problem = lutfullaev2015.problem(24)
    best = scheduling.solve(problem, 0.5)
    monkeypatch.setattr(_options, "_CAPACITIES", (2,))
    found = scheduling.solve(problem, 0.5)
    assert found.gap > 0 and found.bound <= best.cost <= found.cost


def test_no_kernel_is_left_to_compile_against_the_clock():
    _search.load_kernels()
    scheduling.solve(lutfullaev2015.problem(), 0.7)
    kernels = [_bounds._backward, _options._list, _options._trace, _options.undominated]
    kernels += [_labels.cheapest_plans, _labels.update_duals]
    kernels += [_labels.raise_bounds, _labels.extend_labels]
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)
