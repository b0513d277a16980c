"""The cost rate of given intervals (Bartholomew-Biggs, Zuo and Li 2009, equation 7)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab.sequential._problem import Problem, checked_count
from maintlab.sequential._terms import Ages, fixed_cost, multipliers, sources


@dataclass(frozen=True, eq=False)
class Schedule(Result):
    """Intervals and what they cost.

    Attributes
    ----------
    intervals
        Their lengths, in the lifetime's time unit. The last ends in the replacement.
    cost_rate
        The expected cost of one life divided by its length: the long-run cost per unit of time.
    start_ages, end_ages
        The effective age as each interval starts and ends. Other modes have ages of their own.
    failures, running_costs
        The expected number of failures, of all modes, and the running cost in each interval.
    """

    intervals: np.ndarray
    cost_rate: float
    start_ages: np.ndarray = field(repr=False)
    end_ages: np.ndarray = field(repr=False)
    failures: np.ndarray = field(repr=False)
    running_costs: np.ndarray = field(repr=False)

    @property
    def times(self) -> np.ndarray:
        """The calendar time of each PM and, last, of the replacement."""
        return self.intervals.cumsum()

    @property
    def life(self) -> float:
        """The time to replacement."""
        return float(self.times[-1])

    @property
    def collapsed(self) -> tuple[int, ...]:
        """The positions in `intervals`, from 0, of those of length zero.

        Such an interval is a PM followed at once by another, or by the replacement. It is paid for.
        """
        return tuple(np.flatnonzero(self.intervals == 0).tolist())

    @property
    def table(self) -> pd.DataFrame:
        """A row for each interval, numbered from 1."""
        count = len(self.intervals)
        columns = {
            "length": self.intervals,
            "ends_at": self.times,
            "ends_in": ["PM"] * (count - 1) + ["replacement"],
            "start_age": self.start_ages,
            "end_age": self.end_ages,
            "failures": self.failures,
            "running_cost": self.running_costs,
            "collapsed": self.intervals == 0,
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, count + 1, name="interval"))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the effective age over one life, as `plots.effective_age` does."""
        from maintlab.sequential import plots

        return plots.effective_age(self, ax=ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "cost rate": self.cost_rate,
            "intervals": [f"{length:.4g}" for length in self.intervals],
            "collapsed to zero": f"{len(self.collapsed)} of {len(self.intervals)}",
            "life": self.life,
            "failures in a life": float(self.failures.sum()),
        }


def evaluate(problem: Problem, intervals: Sequence[float] | np.ndarray) -> Schedule:
    """Price a schedule (equations 5, 7 and 15).

    `intervals` are the times from new to the first PM, between PMs, and from the last PM to the
    replacement. Some may be 0.
    """
    _checks.instance("problem", problem, Problem)
    x = np.array(_checks.each("intervals", intervals, _checks.non_negative))
    checked_count(problem, "the number of intervals", len(x))
    if not x.any():
        raise InputError("intervals must not all be 0: a life of no length has no cost rate")
    return priced(problem, x)


def priced(problem: Problem, x: np.ndarray) -> Schedule:
    """`evaluate`, for an array of intervals that needs no checking."""
    count, own = len(x), Ages(problem, len(x)).spans(x)
    total, failures, running = fixed_cost(problem, count), np.zeros(count), np.zeros(count)
    with np.errstate(all="ignore"):
        for source in sources(problem):
            lifetime = source.mode.lifetime
            ages = own if source.mode is problem else Ages(source.mode, count).spans(x)
            limit = min(lifetime.max_age, problem.max_age)
            if source.failures and ages.max() > limit:
                raise InputError(
                    f"these intervals take {lifetime} to age {ages.max():.6g}, but it holds only "
                    f"up to age {limit:.6g}"
                )
            start, end = lifetime.cumulative_hazard(ages)
            events = multipliers(source, count) * (end - start)
            (failures if source.failures else running)[:] += events
            total += source.price * events.sum()
        cost_rate = float(total / x.sum())
    if not 0 < cost_rate < np.inf:
        raise InputError(f"the cost rate of intervals {_checks.shown(x)} is beyond any float")
    start, end = own
    for array in (x, start, end, failures, running):
        array.flags.writeable = False
    return Schedule(x, cost_rate, start, end, failures, running)
