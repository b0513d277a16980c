"""Our side of each disagreement with Lutfullaev and Alaswad's chapter 3, worked out afresh.

The methods here use the papers' inputs, and none of the library's evaluation or search.
"""

import itertools
import math

import numpy as np
import pytest

from maintlab import data_path, scheduling
from maintlab.papers import lutfullaev2015
from maintlab.papers.alaswad2012 import chapter3
from maintlab.workbook._scorecard import published


def corrected(paper, item, quantity):
    text = published(paper).loc[(item, quantity), "corrected"]
    return pytest.approx(float(text), abs=0.5 * 10 ** -len(text.partition(".")[2]))


def step(part, age, length, action):
    """The next age, the cost and the failures of a stretch of time that ends with `action`."""
    shape, scale = part.lifetime.shape, part.lifetime.scale
    failures = ((age + length) / scale) ** shape - (age / scale) ** shape
    kept = {"-": 1, "M": part.age_factor, "R": 0}[action]
    work = {"-": 0, "M": part.maintenance_cost, "R": part.replacement_cost}[action]
    return kept * (age + length), work + part.failure_cost * failures, failures


def summed(problem, plan):
    """A plan's cost and its reliability in percent, period by period."""
    cost = problem.shutdown_cost * sum(set(work) != {"-"} for work in zip(*plan, strict=True))
    failures = 0
    for part, row in zip(problem.components, plan, strict=True):
        age = 0
        for action in row:
            age, more_cost, more_failures = step(part, age, problem.period_length, action)
            cost, failures = cost + more_cost, failures + more_failures
    return cost, 100 * math.exp(-failures)


def undominated(points):
    points = points[np.lexsort(points.T[::-1])]
    return points[points[:, 1] < np.minimum.accumulate(np.append(np.inf, points[:-1, 1]))]


def front(problem, shutdowns):
    """Cost and failures of the undominated ones among all plans with these shutdowns."""
    *stretches, last = np.diff([0, *shutdowns, problem.periods])
    total = np.array([[problem.shutdown_cost * len(shutdowns), 0.0]])
    for part in problem.components:
        age, own = np.zeros(1), np.zeros((1, 2))
        for length, actions in [*((length, "-MR") for length in stretches), (last, "-")]:
            steps = [step(part, age, length, action) for action in actions]
            age = np.concatenate([s[0] for s in steps])
            own = np.concatenate([own + np.column_stack(s[1:]) for s in steps])
        total = undominated((total[:, None] + undominated(own)).reshape(-1, 2))
    return total


@pytest.mark.parametrize("table", [1, 10, 11, 12])
def test_no_other_work_at_an_optimums_shutdowns_does_better(table):
    (case,) = [case for case in lutfullaev2015.CASES if case.table == table]
    problem = lutfullaev2015.problem(case.periods)
    shutdowns = scheduling.solve(problem, case.min_reliability, case.budget).shutdowns
    cost, failures = front(problem, shutdowns).T
    if case.budget:
        quantity, best = "reliability (%)", 100 * math.exp(-failures[cost <= case.budget].min())
    else:
        quantity, best = "cost", cost[failures <= -math.log(case.min_reliability)].min()
    assert best == corrected("lutfullaev2015", f"Table {table}", quantity)


def test_replacing_everything_every_month_in_closed_form():
    parts = lutfullaev2015.components()
    cost = 35 * (800 + sum(p.replacement_cost for p in parts))
    cost += 36 * sum(p.failure_cost * p.lifetime.rate for p in parts)
    assert cost == corrected("lutfullaev2015", "Section 4.4.3", "cost at floors of 99% and 100%")
    percent = 100 * math.exp(-36 * sum(p.lifetime.rate for p in parts))
    for table in ("Table 2", "Table 3"):
        assert percent == corrected("lutfullaev2015", table, "reliability (%)")


def test_lutfullaevs_printed_plans():
    plans = lutfullaev2015.printed_plans()
    found = {table: summed(s.problem, s.plan) for table, s in plans.items()}
    assert list(found) == [2, 3, 5, 6, 8, 9, 10, 12]
    for table, plan in plans.items():
        assert (plan.cost, 100 * plan.reliability) == pytest.approx(found[table])
    assert found[8][1] == corrected(
        "lutfullaev2015", "Table 8", "reliability (%) of the printed plan"
    )
    readme = data_path("lutfullaev2015/README.md").read_text("utf-8")
    quoted = [f"{found[table][1]:.1f}%" for table in (5, 6, 8, 10)]
    quoted += [f"{found[9][1]:.2f}%", f"{found[9][0]:,.0f}", f"{found[12][0]:,.0f}"]
    assert [text for text in quoted if text not in readme] == []


def test_alaswads_plan_for_52_periods():
    cost, _ = summed(chapter3.example(52), chapter3.PRINTED_PLANS[52])
    assert cost == corrected("alaswad2012", "Table 3.5", "cost of the printed plan")


@pytest.mark.parametrize("periods", [20, 52])
def test_alaswads_optima_by_dynamic_programming_over_both_ages(periods):
    problem = chapter3.example(periods)
    states = np.zeros((1, 3))  # the two ages, and the cost so far
    for _ in range(periods):
        following = []
        for actions in itertools.product("-MR", repeat=2):
            one, two = (
                step(part, states[:, i], problem.period_length, actions[i])
                for i, part in enumerate(problem.components)
            )
            cost = states[:, 2] + one[1] + two[1] + problem.shutdown_cost * (actions != ("-", "-"))
            following.append(np.column_stack([one[0], two[0], cost]))
        states = np.unique(np.concatenate(following), axis=0)
        # Replacing both costs 9 and leaves the best ages, so no dearer state can be optimal.
        states = states[states[:, 2] <= states[:, 2].min() + 9 + 1e-9]
        at_least_as_good = np.all([column[:, None] <= column for column in states.T], axis=0)
        states = states[at_least_as_good.sum(axis=0) == 1]
    assert states[:, 2].min() == pytest.approx(scheduling.solve(problem).cost, abs=1e-9)
