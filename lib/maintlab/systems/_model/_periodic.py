"""One component under periodic PM (Nggada 2012, chapter 4).

A PM is done every `interval` of operating time, the last of them possibly at the very end of the
period studied. It leaves the share `age_factor` of the age gained since the PM before, which is
Kijima's first rule; the thesis's improvement factor f is 1 - `age_factor`. Each stretch between two
PMs is survived with the conditional probability R(end) / R(start).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab.hazards import Lifetime, Weibull, as_lifetime

MAX_PMS = 1_000_000


def delayed_weibull(shape: float, scale: float, location: float) -> Lifetime:
    """The three-parameter Weibull of equation 4.9: nothing fails before the age `location`."""
    plain = Weibull(shape, scale)
    if not (location := _checks.non_negative("location", location)):
        return plain
    from scipy.stats import weibull_min

    return as_lifetime(weibull_min(plain.shape, loc=location, scale=plain.scale))


def whole_intervals(time: ArrayLike, interval: float) -> Any:
    """How many whole intervals fit in `time`, and so how many PMs are done by then."""
    interval = _checks.number("interval", interval, above=0, infinite=True)
    return np.floor(_times(time) / interval * (1 + 1e-9))  # 0.3 / 0.1 must not fall short of 3


def expected_failures(
    lifetime: Any, time: ArrayLike, *, interval: float = math.inf, age_factor: float = 0.0
) -> Any:
    """The cumulative hazard at `time`: the mean number of minimal repairs (equation 4.38, summed).

    Parameters
    ----------
    lifetime
        A `Weibull`, a `PolynomialHazard` or a frozen ``scipy.stats`` distribution.
    time
        Operating time since new: a number or an array.
    interval
        The time between PMs. By default there are none.
    age_factor
        0 for perfect PM, 1 for PM that does nothing.
    """
    lifetime, t = as_lifetime(lifetime), _times(time)
    interval = _checks.number("interval", interval, above=0, infinite=True)
    age_factor = _checks.share("age_factor", age_factor)
    interval = min(interval, 2 * t.max(initial=0) or 1)
    if t.max(initial=0) > MAX_PMS * interval:
        raise InputError(f"an interval of {interval:g} gives more than {MAX_PMS:,} PMs")
    done = whole_intervals(t, interval).astype(int)
    starts = age_factor * interval * np.arange(done.max(initial=0) + 1)

    def hazard_over(start: np.ndarray, length: Any) -> np.ndarray:
        oldest = np.max(start + length, initial=0)
        with np.errstate(all="ignore"):
            hazard = lifetime.cumulative_hazard(start + length) - lifetime.cumulative_hazard(start)
        if oldest > lifetime.max_age or not np.isfinite(hazard).all():
            raise InputError(f"the lifetime {lifetime} does not reach the age {oldest:g}")
        return hazard

    whole = np.append(0, np.cumsum(hazard_over(starts[:-1], interval)))
    return (whole[done] + hazard_over(starts[done], np.maximum(t - done * interval, 0)))[()]


def reliability(
    lifetime: Any, time: ArrayLike, *, interval: float = math.inf, age_factor: float = 0.0
) -> Any:
    """The probability of no failure by `time`; the arguments are those of `expected_failures`.

    Under perfect PM this is equation 4.15. Under imperfect PM it is equation 4.29 with conditional
    survival in place of equation 4.25.
    """
    return np.exp(-expected_failures(lifetime, time, interval=interval, age_factor=age_factor))


def improvement_factor(probabilities: Sequence[float], improvements: Sequence[float]) -> float:
    """The share of age that a PM removes (equation 2.3): the `age_factor` is 1 minus this.

    A PM consists of activities such as cleaning or tightening. Each is carried out with some
    probability and gives some improvement, both from 0 to 1.
    """
    p, d = (
        [_checks.share(f"each of {name}", x) for x in _checks.series(name, given)]
        for name, given in [("probabilities", probabilities), ("improvements", improvements)]
    )
    if len(p) != len(d):
        raise InputError(f"there are {len(p)} probabilities but {len(d)} improvements")
    if not any(p):
        raise InputError("at least one activity needs a probability above 0")
    return float(np.average(d, weights=p))


@dataclass(frozen=True)
class PerfectPM:
    """Each PM makes the component as good as new, at a `cost`.

    In the thesis's measure a failure is never repaired. Only downtime knows a PM's `duration`.
    """

    cost: float
    duration: float = 0.0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.non_negative, "cost", "duration")

    def unavailability(self, lifetime: Any, time: ArrayLike, *, interval: float) -> Any:
        """The probability of having failed by `time` (equation 4.16)."""
        return -np.expm1(-expected_failures(lifetime, time, interval=interval))

    def total_cost(self, time: ArrayLike, *, interval: float) -> Any:
        """The cost of the PMs up to `time` (equation 4.17, without the unit cost)."""
        return self.cost * whole_intervals(time, interval)


@dataclass(frozen=True, kw_only=True)
class ImperfectPM:
    """Each PM removes part of the age, and failures between PMs get a minimal repair.

    Parameters
    ----------
    cost, duration
        Of one PM. The thesis calls the duration the mean time to repair.
    age_factor
        The share of the age gained since the last PM that remains.
    repair_cost, repair_time
        Of one minimal repair.
    """

    cost: float
    age_factor: float
    repair_time: float
    repair_cost: float = 0.0
    duration: float = 0.0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.share, "age_factor")
        _checks.fields(self, _checks.non_negative, "cost", "repair_time", "repair_cost", "duration")

    def unavailability(self, lifetime: Any, time: ArrayLike, *, interval: float) -> Any:
        """The share of the time up to `time` that is spent in PM or repair.

        At a PM this is equation 4.42. It assumes that repairs are short, and is cut off at 1.
        """
        failures = expected_failures(lifetime, time, interval=interval, age_factor=self.age_factor)
        in_pm = self.duration * whole_intervals(time, interval)
        elapsed = _times(time) + in_pm
        return np.minimum((in_pm + self.repair_time * failures) / np.where(elapsed, elapsed, 1), 1)

    def total_cost(self, lifetime: Any, time: ArrayLike, *, interval: float) -> Any:
        """The mean cost of PMs and repairs up to `time` (equation 4.44, without the unit cost)."""
        failures = expected_failures(lifetime, time, interval=interval, age_factor=self.age_factor)
        return self.cost * whole_intervals(time, interval) + self.repair_cost * failures


@dataclass(frozen=True)
class Repair:
    """A minimal repair, with or without PM: it takes a fixed `time` and has a `cost`."""

    time: float
    cost: float = 0.0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.non_negative, "time", "cost")


def _times(time: ArrayLike) -> np.ndarray:
    t = np.asarray(time)
    if t.dtype.kind not in "iuf" or not (np.isfinite(t) & (t >= 0)).all():
        raise InputError(f"time must be finite and 0 or more; got {shown(time)}")
    return t.astype(float)
