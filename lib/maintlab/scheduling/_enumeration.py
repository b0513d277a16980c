"""Try every plan (Alaswad 2012, section 3.2.1).

No plan is skipped and nothing is assumed of the hazards, which makes this the check on `solve`.
It is quick only because each component's own plans are costed once, and whole plans are then
added up from them in arrays.
"""

import functools
import math

import numpy as np

from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.scheduling._evaluate import schedule
from maintlab.scheduling._goal import Goal
from maintlab.scheduling._model import Component, Problem, warn_of_slips
from maintlab.scheduling._solve import Solution, over_budget

_MAX_PLANS = 1_200_000_000  # about ten seconds
_MAX_PERIODS = 15  # one component's plans must fit in memory

# Of each of many plans: its cost without shutdowns, its failures, and a bit for each shutdown.
_Plans = tuple[np.ndarray, np.ndarray, np.ndarray]


def enumerate_plans(
    problem: Problem, min_reliability: float | None = None, budget: float | None = None
) -> Solution:
    """The answer of `solve`, found by evaluating all `problem.plan_count` plans.

    More than 1.2 billion plans, or more than 15 periods, are refused at once.
    """
    goal = Goal(problem, min_reliability, budget)
    count, choices = len(problem.components), problem.periods - 1
    if problem.periods > _MAX_PERIODS or problem.plan_count > _MAX_PLANS:
        raise InputError(
            f"enumeration takes up to {_MAX_PLANS:,} plans and {_MAX_PERIODS} periods, and this "
            f"problem has 3^{count * choices:,} plans and {problem.periods:,} periods. Use solve"
        )
    warn_of_slips(problem)
    shutdowns = np.zeros(1)  # the cost of each set of shutdowns, by its bits
    for one_more in problem.shutdown_costs[:-1]:
        shutdowns = np.append(shutdowns, shutdowns + one_more)
    own = [_own_plans(part, problem) for part in problem.components]
    outer, inner = _together(own[: count // 2]), _together(own[count // 2 :])
    best, cheapest = (math.inf, math.inf, 0), math.inf
    with progress("Enumerating", problem.plan_count, " plans") as bar:
        for row, (own_cost, own_failures, own_bits) in enumerate(zip(*outer, strict=True)):
            cost = inner[0] + own_cost + shutdowns.take(inner[2] | own_bits)
            failures = inner[1] + own_failures
            objective, load = (cost, failures) if budget is None else (failures, cost)
            if goal.limited:
                objective = np.where(load <= goal.limit, objective, np.inf)
                cheapest = min(cheapest, cost.min())
            if (least := objective.min()) <= best[0]:
                ties = np.flatnonzero(objective == least)
                place = int(ties[load[ties].argmin()])
                best = min(best, (least, load[place], row * len(cost) + place))
            bar.update(len(cost))
    if math.isinf(best[0]):
        raise over_budget(goal, f"{cheapest:,.10g}")
    actions = np.zeros((count, problem.periods), dtype=np.int8)
    digits = best[2] // 3 ** np.arange(count * choices)[::-1] % 3
    actions[:, :-1] = digits.reshape(count, choices)
    found = schedule(problem, actions)
    if budget is None:
        return Solution(**vars(found), bound=found.cost, gap=0.0)
    return Solution(**vars(found), bound=found.reliability, gap=0.0, failures_gap=0.0)


def _own_plans(part: Component, problem: Problem) -> _Plans:
    """A component's plans, numbered by reading their action codes as a number in base 3."""
    hazard, length = part.lifetime.cumulative_hazard, problem.period_length
    age, work, bits = np.array([part.age]), np.zeros(1), np.zeros(1, dtype=np.uint16)
    failures = hazard(age + length) - hazard(age)
    for period in range(problem.periods - 1):
        age = np.multiply.outer(age + length, (1, part.age_factor, 0)).ravel()
        work = np.add.outer(work, (0, part.maintenance_cost, part.replacement_cost)).ravel()
        bits = np.bitwise_or.outer(bits, np.array([0, 1, 1], dtype=np.uint16) << period).ravel()
        failures = failures.repeat(3) + (hazard(age + length) - hazard(age))
    return work + part.failure_cost * failures, failures, bits


def _together(own: list[_Plans]) -> _Plans:
    """Every combination of these components' plans."""

    def pair(a: _Plans, b: _Plans) -> _Plans:
        cost, failures = np.add.outer(a[0], b[0]), np.add.outer(a[1], b[1])
        return cost.ravel(), failures.ravel(), np.bitwise_or.outer(a[2], b[2]).ravel()

    return functools.reduce(pair, own, (np.zeros(1), np.zeros(1), np.zeros(1, dtype=np.uint16)))
