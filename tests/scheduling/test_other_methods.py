"""Enumeration, the GA, fixed intervals, separate plans and the trade-off curve."""

import dataclasses
import io
import itertools

import numpy as np
import pytest
from tqdm import tqdm

from maintlab import InputError, scheduling
from maintlab.papers import lutfullaev2015
from maintlab.papers.alaswad2012 import chapter3
from maintlab.scheduling import _comparisons, _fitness, _genetic, _solve


def best_of(schedules, question):
    """The best objective among evaluated plans, or None if none is within the limit."""
    if "budget" in question:
        within = [s.failures for s in schedules if s.cost <= question["budget"] * (1 + 1e-12)]
    else:
        floor = question.get("min_reliability", 0) * (1 - 1e-14)
        within = [s.cost for s in schedules if s.reliability >= floor]
    return min(within, default=None)


@pytest.mark.parametrize("seed", range(9))
def test_enumeration_equals_a_plain_loop(seed, random_problem, questions):
    count, periods = [(1, 6), (2, 3), (5, 2)][seed % 3]
    problem = random_problem(seed, count, periods)
    rows = ["".join(row) for row in itertools.product("-MR", repeat=periods - 1)]
    every = [scheduling.evaluate(problem, plan) for plan in itertools.product(rows, repeat=count)]
    assert len(every) == problem.plan_count
    for question in questions(problem, seed):
        found = scheduling.enumerate_plans(problem, **question)
        value = found.failures if "budget" in question else found.cost
        assert value == pytest.approx(best_of(every, question), rel=1e-12)


@pytest.mark.parametrize("periods", [11, 1000])
def test_enumeration_refuses_what_it_cannot_finish(periods):
    with pytest.raises(InputError, match=rf"3\^{2 * (periods - 1):,} plans.*Use solve"):
        scheduling.enumerate_plans(chapter3.example(periods))


@pytest.mark.parametrize("encoding", ["actions", "shutdowns"])
@pytest.mark.parametrize("seed", range(8))
def test_the_ga_solves_small_problems(encoding, seed, random_problem):
    problem = random_problem(seed, *[(1, 1), (1, 2), (3, 3), (2, 4)][seed % 4], awkward=0.3)
    found = scheduling.genetic_algorithm(problem, encoding=encoding, generations=40, seed=seed)
    assert found.cost == pytest.approx(scheduling.enumerate_plans(problem).cost)
    assert found.history[-1] == pytest.approx(found.cost)


@pytest.mark.parametrize("encoding", ["actions", "shutdowns"])
def test_the_ga_is_seeded_and_keeps_its_best(encoding):
    options = {"encoding": encoding, "population": 61, "generations": 25}
    a, b, c = (
        scheduling.genetic_algorithm(chapter3.example(52), seed=s, **options) for s in (1, 1, 2)
    )
    assert a == b and np.array_equal(a.history, b.history)
    assert not np.array_equal(a.history, c.history)
    assert len(a.history) == 26 and (np.diff(a.history) <= 0).all()
    assert (
        a.history[a.last_improvement - 1] > a.history[a.last_improvement] == pytest.approx(a.cost)
    )


def test_the_operators_do_what_the_thesis_says():
    genes = np.array([[0, 0, 0], [0, 2, 0], *[[9, 9, 9]] * 3], dtype=np.int8)
    parents, mates, cuts = np.array([0, 0, 1]), np.array([1, 1]), np.array([1, 2], dtype=np.int32)
    differs = _fitness.breed(genes, parents, mates, cuts, genes[:1] + 1, np.array([2, 3, 4]))
    assert genes[2:].tolist() == [[0, 2, 0], [0, 0, 0], [1, 1, 1]]
    assert differs.tolist() == [True, False, True]
    rng, children = np.random.default_rng(1), np.tile(genes[1], (500, 1))
    parents = children.copy()
    _genetic._change_a_gene(children, 3, rng)
    assert ((children != parents).sum(axis=1) == 1).all()
    assert set(children[children != parents]) == {0, 1, 2}


@pytest.mark.parametrize(
    "arguments",
    [
        {"encoding": "bits"},
        {"population": 1},
        {"population": 10**6},
        {"crossover": 95},
        {"seed": -1},
    ],
)
def test_bad_ga_settings(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        scheduling.genetic_algorithm(chapter3.example(52), **arguments)


@pytest.mark.parametrize("seed", range(40))
def test_the_fixed_interval_is_the_best_of_its_family(seed, random_problem, questions):
    periods = 1 + seed % 7
    problem = random_problem(seed, 3, periods, awkward=0.25)

    def repeated(interval, letters):
        return [
            "".join(a if j % interval == 0 else "-" for j in range(1, periods)) for a in letters
        ]

    family = itertools.product(range(1, periods + 1), itertools.product("-MR", repeat=3))
    every = [scheduling.evaluate(problem, repeated(*member)) for member in family]
    for question in questions(problem, seed):
        if (best := best_of(every, question)) is None:
            with pytest.raises(scheduling.Infeasible, match="at a fixed interval"):
                scheduling.best_fixed_interval(problem, **question)
            continue
        found = scheduling.best_fixed_interval(problem, **question)
        assert (found.failures if "budget" in question else found.cost) == pytest.approx(best)
        step = found.interval or periods
        assert found.shutdowns == tuple(range(step, periods, step))


def test_separate_plans_are_optimal_only_when_shutdowns_are_free():
    problem = chapter3.example(52)
    assert scheduling.plan_separately(problem).cost > scheduling.solve(problem).cost + 1
    free = dataclasses.replace(problem, shutdown_cost=0)
    assert scheduling.plan_separately(free).cost == pytest.approx(scheduling.solve(free).cost)


def test_the_curve_runs_through_optima_from_cheapest_to_safest():
    problem = dataclasses.replace(lutfullaev2015.problem(4, 10), period_length=8)
    problem = dataclasses.replace(problem, components=problem.components[:3])
    curve = scheduling.trade_off(problem, points=12)
    assert len(curve) > 5 and (curve[["cost", "reliability"]].diff().iloc[1:] > 0).all(axis=None)
    assert curve["plan"].iloc[-1] == ("RRR-",) * 3 and (curve["gap"] == 0).all()
    for row in curve.itertuples():
        best = scheduling.enumerate_plans(problem, row.min_reliability)
        assert row.cost == pytest.approx(best.cost)


def test_a_curve_with_nothing_to_trade_has_one_row():
    assert len(scheduling.trade_off(lutfullaev2015.problem(1))) == 1


def test_a_task_of_many_searches_shows_one_bar_at_a_time(monkeypatch):
    """A bar below another moves the cursor up, which Jupyter cannot do, so it would stay there."""
    screen = io.StringIO()

    def progress(description, unit):
        return tqdm(desc=description, unit=unit, file=screen, leave=False, disable=False)

    for module in (_comparisons, _solve):
        monkeypatch.setattr(module, "progress", progress)
    problem = lutfullaev2015.problem(6)
    scheduling.trade_off(problem, points=3)
    scheduling.plan_separately(problem)
    assert "Trading off" in screen.getvalue() and "\n" not in screen.getvalue()
