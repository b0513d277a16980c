"""The best plan, with a proof. `_search` leads the search, and `_bounds` supplies its bounds."""

import math
import time
from dataclasses import dataclass

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.scheduling._evaluate import Schedule, codes
from maintlab.scheduling._goal import Goal, goal_of
from maintlab.scheduling._model import Problem

# Components times periods squared. The search's tables grow with it, and stay under 2 GB here.
MAX_SIZE = 20_000_000


@dataclass(frozen=True)
class Solution(Schedule):
    """The best schedule found, and how far from the optimum it can be.

    Attributes
    ----------
    bound
        No plan that meets the floor costs less. Under a budget: no plan is more reliable.
    gap
        The difference between the plan's value and `bound`, as a share of the larger. It is 0 when
        the plan is proven optimal, to nine digits of its cost or of its expected failures.
    """

    bound: float
    gap: float


class _OutOfTime(Exception):
    pass


def solve(
    problem: Problem,
    min_reliability: float | None = None,
    budget: float | None = None,
    time_limit: float | None = None,
) -> Solution:
    """The plan of least cost, of least cost above a reliability floor, or of most reliability
    within a budget.

    A search of more than two seconds shows its gap. Interrupting it (Ctrl-C, or Jupyter's stop
    button) returns the best plan so far with a valid gap, as the time limit does.

    Parameters
    ----------
    min_reliability
        The least chance of no failure in the whole horizon.
    budget
        The most expected cost, failures and shutdowns included. Not with `min_reliability`.
    time_limit
        Seconds, not counting the compilation that the first call after an installation needs.

    Raises
    ------
    Infeasible
        If no plan meets the floor or the budget.
    """
    return interruptible(goal_of(problem, min_reliability, budget), time_limit)[0]


def proven(
    problem: Problem, min_reliability: float | None = None, time_limit: float | None = None
) -> Solution:
    """`solve` as one step of a longer task, which an interrupt should end."""
    solution, interrupted = interruptible(goal_of(problem, min_reliability, None), time_limit)
    if interrupted:
        raise KeyboardInterrupt
    return solution


def interruptible(goal: Goal, time_limit: float | None) -> tuple[Solution, bool]:
    """The solution, and whether an interrupt ended the search."""
    problem = goal.problem
    seconds = math.inf
    if time_limit is not None:
        seconds = _checks.number("time_limit", time_limit, at_least=0, infinite=True)
    if len(goal.wearing) * problem.periods**2 > MAX_SIZE:
        raise InputError(
            f"{len(goal.wearing):,} components by {problem.periods:,} periods is too large to "
            f"solve: components times periods squared may be up to {MAX_SIZE:,}. "
            "Use fewer and longer periods"
        )
    from maintlab.scheduling._search import Search  # compiles, or loads, the kernels

    deadline = time.monotonic() + seconds
    start = goal.everywhere(2 if goal.min_reliability else 0)
    if goal.budget is not None and goal.schedule(start).cost > goal.limit:
        start = _affordable(goal, seconds)

    with progress("Searching", unit=" steps") as bar:

        def tick() -> None:
            if time.monotonic() > deadline:
                raise _OutOfTime
            if bar.update():
                bar.set_postfix_str(f"gap {_gap(goal, search.incumbent.objective, search.bound):.4%}")

        search, interrupted = Search(goal, start, tick), False
        try:
            search.run()
        except (_OutOfTime, KeyboardInterrupt) as stop:
            interrupted = isinstance(stop, KeyboardInterrupt)

    best, bound = goal.schedule(search.incumbent.best[1]), search.bound
    gap = _gap(goal, search.incumbent.objective, bound)
    if goal.budget is None:
        return Solution(**vars(best), bound=bound if gap else best.cost, gap=gap), interrupted
    bound = math.exp(-bound) if gap else best.reliability
    return Solution(**vars(best), bound=bound, gap=gap), interrupted


def _affordable(goal, seconds):
    cheapest, interrupted = interruptible(goal_of(goal.problem, None, None), seconds)
    if cheapest.cost <= goal.limit:
        return codes(cheapest.plan)[goal.wearing]
    raise goal.over_budget(f"{cheapest.cost}")


def _gap(goal: Goal, objective: float, bound: float) -> float:
    if bound >= objective:
        return 0.0
    return 1 - bound / objective if goal.budget is None else -math.expm1(bound - objective)
