"""The best intervals and their best number (Bartholomew-Biggs, Zuo and Li 2009, section 3)."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.sequential._newton import descend_on_squares
from maintlab.sequential._objective import Objective
from maintlab.sequential._problem import MAX_INTERVALS, Problem, checked_count, most_intervals
from maintlab.sequential._proof import is_global
from maintlab.sequential._reach import Reach, reach
from maintlab.sequential._schedule import Schedule, priced
from maintlab.sequential._search import Found, best_count, best_intervals, starting_lives, stretched
from maintlab.sequential._terms import Source, fixed_cost, sources

# An interval below this share of the life is reported as collapsed.
_NEGLIGIBLE = 1e-11
_MOST_SEARCHED_TWICE = 200


class NoOptimum(InputError):
    """No schedule is best: the cost rate keeps falling as the replacement is put off."""


@dataclass(frozen=True, eq=False)
class Solution(Schedule):
    """The best schedule found. It has the attributes of a `Schedule`, and these.

    Attributes
    ----------
    converged
        Whether the optimality conditions hold to seven digits: the marginal cost of every
        interval equals the cost rate, or exceeds it if the interval has collapsed. They cannot
        hold where the minimum sits at a jump in the hazard.
    proven
        Whether no other intervals of the same count can do better. One Weibull or quadratic
        lifetime gives a proof under Kijima II, and under Kijima I if the age factors never fall.
        Without one, this is the best of many local searches, and its gap is unknown.
    """

    converged: bool
    proven: bool

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"converged": self.converged, "proven optimal": self.proven}


def solve(
    problem: Problem, intervals: int | None = None, *, max_intervals: int | None = None
) -> Solution:
    """Find the intervals with the least cost rate (equation 7).

    Parameters
    ----------
    intervals
        How many, from 1 to 1,000: one more than the number of PMs. Those that are of no use
        collapse to exactly 0, and their PMs are still paid for. Without it, the best count is
        found as well: among all that the problem's lists of factors allow or, with constant
        factors, among all up to at least 16 and at least twice the answer.
    max_intervals
        Find the best of all counts up to this one instead.

    Raises
    ------
    NoOptimum
        If the hazard does not increase; if the cheapest schedule runs to an age at which the
        lifetime ceases to hold; or if the cost rate is still falling at 1,000 intervals.
    """
    _checks.instance("problem", problem, Problem)
    if intervals is not None and max_intervals is not None:
        raise InputError("give either intervals or max_intervals, not both")
    if intervals is not None:
        count = checked_count(problem, "intervals", intervals)
    else:
        count = most_intervals(problem)[0]
        if max_intervals is not None:
            count = min(count, _checks.whole("max_intervals", max_intervals, at_most=MAX_INTERVALS))
    with _quiet():
        costs = _costs(problem)
        lives = starting_lives(costs, problem.replacement_cost)

        def search(count: int, paid: int, thorough: bool) -> Found:
            fixed = fixed_cost(problem, paid)
            near = lives if fixed < 2 * problem.replacement_cost else starting_lives(costs, fixed)
            return best_intervals(Objective(costs, count, fixed), near, thorough)

        if intervals is not None:
            return _solution(problem, search(count, count, True))
        lists = _has_lists(problem)
        bounded = lists or max_intervals is not None
        with progress("Numbers of intervals", unit=" searches") as bar:

            def counted(count: int, paid: int) -> Found:
                bar.update()
                return search(count, paid, lists)

            # Rival minima are rare with constant factors, so only the winner gets a full search.
            found = best_count(counted, count, whole_range=bounded)
            if not (found.proven or lists or len(found.x) > _MOST_SEARCHED_TWICE):
                found = search(len(found.x), len(found.x), True)
    solution = _solution(problem, found)
    if len(solution.intervals) == count and not bounded:
        raise NoOptimum(
            f"the cost rate is still falling at {count:,} intervals, where it is "
            f"{solution.cost_rate:.6g} with a PM about every {np.median(solution.intervals):.4g}: "
            "PM is so cheap or so good that it may be best never to replace. Give intervals or "
            "max_intervals to plan a life of limited length"
        )
    return solution


def newton_on_squares(problem: Problem, intervals: int) -> Solution:
    """Solve by the paper's method: Newton's, from one start, on u where the intervals are u².

    It is here to be compared with `solve`, which is faster and looks beyond one local minimum.
    """
    count = checked_count(_checks.instance("problem", problem, Problem), "intervals", intervals)
    with _quiet():
        costs, fixed = _costs(problem), fixed_cost(problem, count)
        objective = Objective(costs, count, fixed)
        start = stretched(objective, np.ones((1, count)), starting_lives(costs, fixed)[0])[0]
        point = descend_on_squares(objective, start, "trust-exact")
        proven = is_global(objective, point)
        found = Found(**vars(point), proven=proven, overreach=objective.overreach(point.x))
    return _solution(problem, found)


@contextmanager
def _quiet() -> Iterator[None]:
    """Trial schedules may overflow. They count as infinitely dear, and need no warning."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def _has_lists(problem: Problem) -> bool:
    modes: list[Any] = [problem, *problem.other_modes]
    return any(isinstance(f, tuple) for m in modes for f in (m.age_factor, m.hazard_factor))


def _costs(problem: Problem) -> list[tuple[Source, Reach]]:
    """The sources that cost something, each with its reach. At least one must rise with age."""
    costs = [
        (source, reach(source.mode.lifetime, problem.max_age if source.failures else np.inf))
        for source in sources(problem)
        if source.price > 0
    ]
    if not any(limit.rises for _, limit in costs):
        names = dict.fromkeys(str(source.mode.lifetime) for source, _ in costs if source.failures)
        cause = f"the hazard of {' and of '.join(names)} does not increase"
        raise NoOptimum(
            f"{cause if names else 'repairs cost nothing'}, so an old unit costs no more to run "
            "than a new one. There is no finite optimum: do no PM and never replace"
        )
    return costs


def _solution(problem: Problem, found: Found) -> Solution:
    if term := found.overreach:
        raise NoOptimum(
            f"there is no optimum in range: the cost rate keeps falling until {term.lifetime} is "
            f"run to age {term.reach.age:.4g}, {term.reach.ending}"
        )
    schedule = priced(problem, np.where(found.x > _NEGLIGIBLE * found.x.sum(), found.x, 0))
    return Solution(**vars(schedule), converged=found.converged, proven=found.proven)
