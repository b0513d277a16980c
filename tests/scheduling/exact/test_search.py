"""Each part of the exact search, run by itself or with the others held back."""

import math

import pytest

from maintlab import scheduling
from maintlab.papers import lutfullaev2015
from maintlab.scheduling import _solve
from maintlab.scheduling._exact import _bounds, _branch, _joint, _labels, _options, _search
from maintlab.scheduling._exact._incumbent import Incumbent
from maintlab.scheduling._exact._network import any_shutdowns
from maintlab.scheduling._goal import Goal


@pytest.mark.parametrize("seed", range(24))
def test_each_method_alone_finds_the_optimum_from_a_poor_start(seed, random_problem, questions):
    """Small problems end before most of the search has run, so each part is run by itself."""
    problem = random_problem(1000 + seed, *[(2, 7), (1, 12), (3, 5)][seed % 3], awkward=0.05)
    for question in questions(problem, seed):
        goal = Goal(problem, question.get("min_reliability"), question.get("budget"))
        optimum = scheduling.enumerate_plans(problem, **question)
        best = optimum.failures if "budget" in question else optimum.cost
        for method in ("branch", "joint") if len(goal.wearing) else ():
            incumbent = Incumbent(goal, goal.everywhere(0), lambda: None)
            incumbent.best = (1.1 * best, None)
            price, network = (
                incumbent.reference_price * (seed % 4) / 2,
                any_shutdowns(problem.periods),
            )
            network = network.line_graph()[0] if seed % 5 < 2 else network
            relaxed = _bounds.Relaxation(goal, incumbent.grid(1), network, price, incumbent.tick)
            for _ in range(5):
                relaxed.ascend(incumbent.cutoff)
                assert relaxed.bound <= best * (1 + 1e-11)
            if method == "branch":
                _branch.search(relaxed, incumbent)
            else:
                _joint.solve_jointly(relaxed, incumbent, math.inf, 10**6)
            assert incumbent.objective == pytest.approx(best, rel=2e-9), method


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
