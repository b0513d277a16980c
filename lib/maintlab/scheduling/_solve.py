"""The best plan, with a proof. The package `_exact` holds the method, and explains it."""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.scheduling._evaluate import Schedule, codes
from maintlab.scheduling._goal import Goal
from maintlab.scheduling._model import Infeasible, Problem, warn_of_slips

if TYPE_CHECKING:  # the search brings in numba, which importing the package should not
    from maintlab.scheduling._exact._search import Search

# Components times periods squared. The search's tables grow with it, and stay under 2 GB here.
MAX_SIZE = 20_000_000
# Seconds spent on finding the least cost exactly, only to say by how much a budget falls short.
_PATIENCE = 3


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
    failures_gap
        Under a budget, the share of the plan's expected failures that a better plan could avoid
        at most; otherwise None. With many failures it is far smaller than `gap`, because
        reliability is ``exp(-failures)``.
    """

    bound: float
    gap: float
    failures_gap: float | None = None

    def _summary(self) -> dict[str, Any]:
        return {label: value for label, value in super()._summary().items() if value is not None}


class _Enough(Exception):
    pass


def solve(
    problem: Problem,
    min_reliability: float | None = None,
    budget: float | None = None,
    time_limit: float | None = None,
) -> Solution:
    """The cheapest plan, the cheapest above a reliability floor, or the safest within a budget.

    A search of more than two seconds shows its gap. Interrupting it (Ctrl-C, or Jupyter's stop
    button) returns the best plan so far with a valid gap, as the time limit does. Most proofs take
    under a second. Those with hundreds of periods, or with a limit that calls for work in most
    periods, can take very long, although the gap is usually below 1% within seconds.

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

    Warns
    -----
    InputWarning
        For each of `problem.notes`.
    """
    warn_of_slips(_checks.instance("problem", problem, Problem))
    return solve_goal(Goal(problem, min_reliability, budget), time_limit, catch_interrupt=True)


def solve_goal(
    goal: Goal,
    time_limit: float | None,
    *,
    start: np.ndarray | None = None,
    catch_interrupt: bool = False,
    bar: tqdm | None = None,
) -> Solution:
    """`solve`. An interrupt is passed on by default, so that it ends a longer task as a whole.

    Such a task lends its own progress `bar`, because Jupyter cannot erase a bar below another.
    `start` has the action codes of a plan within the limit, if one is known.
    """
    problem = goal.problem
    seconds = math.inf if time_limit is None else time_limit
    seconds = _checks.number("time_limit", seconds, at_least=0, infinite=True)
    if len(goal.wearing) * problem.periods**2 > MAX_SIZE:
        raise InputError(
            f"{len(goal.wearing):,} components by {problem.periods:,} periods is too large to "
            f"solve: components times periods squared may be up to {MAX_SIZE:,}. "
            "Use fewer and longer periods"
        )
    from maintlab.scheduling._exact._search import load_kernels

    load_kernels()
    deadline = time.monotonic() + seconds
    if start is None:
        start = goal.everywhere(2 if goal.limited else 0)
    if goal.budget is not None and goal.schedule(start).cost > goal.limit:
        start = _affordable(goal, deadline)
    return _best_found(goal, start, lambda _: time.monotonic() > deadline, catch_interrupt, bar)


def _best_found(
    goal: Goal,
    start: np.ndarray,
    enough: Callable[["Search"], bool],
    catch_interrupt: bool = False,
    lent: tqdm | None = None,
) -> Solution:
    """Search from the plan `start` until the proof, an interrupt, or `enough`."""
    from maintlab.scheduling._exact._search import Search

    def tick() -> None:
        if enough(search):
            raise _Enough
        if bar.update():
            bar.set_postfix_str(f"gap {_gap(goal, search.incumbent.objective, search.bound):.3%}")

    search = Search(goal, start, tick)
    shown = progress("Searching", unit=" steps") if lent is None else contextlib.nullcontext(lent)
    try:
        with shown as bar:
            search.run()
    except (_Enough, KeyboardInterrupt) as stop:
        if isinstance(stop, KeyboardInterrupt) and not catch_interrupt:
            raise
    best, bound = goal.schedule(search.incumbent.best[1]), search.bound
    gap = _gap(goal, search.incumbent.objective, bound)
    if goal.budget is None:
        return Solution(**vars(best), bound=bound if gap else best.cost, gap=gap)
    if not gap:
        return Solution(**vars(best), bound=best.reliability, gap=0.0, failures_gap=0.0)
    avoidable = 1 - bound / search.incumbent.objective
    return Solution(**vars(best), bound=math.exp(-bound), gap=gap, failures_gap=avoidable)


def _affordable(goal: Goal, deadline: float) -> np.ndarray:
    """Any plan within the budget: the search for the cheapest, stopped as soon as it has one."""
    patience = time.monotonic() + _PATIENCE

    def enough(search: "Search") -> bool:
        hopeless = time.monotonic() > patience and search.bound > goal.limit
        return search.incumbent.objective <= goal.limit or hopeless or time.monotonic() > deadline

    cheapest = _best_found(Goal(goal.problem), goal.everywhere(0), enough)
    if cheapest.cost <= goal.limit:
        return codes(cheapest.plan)[goal.wearing]
    least = f"{cheapest.cost:,.10g}"
    if cheapest.gap:
        least = f"between {cheapest.bound:,.10g} and {least}"
    if cheapest.bound > goal.limit:
        raise over_budget(goal, least)
    raise InputError(
        f"time_limit ran out before any plan within budget {goal.budget:,.10g} was found: the "
        f"least cost is {least}. Allow more time or a larger budget"
    )


def over_budget(goal: Goal, least_cost: str) -> Infeasible:
    """The error for a budget that no plan meets."""
    return Infeasible(f"budget {goal.budget:,.10g} cannot be met: the least cost is {least_cost}")


def _gap(goal: Goal, objective: float, bound: float) -> float:
    if bound >= objective:
        return 0.0
    return 1 - bound / objective if goal.budget is None else -math.expm1(bound - objective)
