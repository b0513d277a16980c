"""When to replace a unit whose availability decays: Cassady et al. (2005), as Alaswad (2012)
summarises it in section 2.2.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes, axes


@dataclass(frozen=True)
class DecayCurve(Result):
    """A(t) = exp(-rate * t ** exponent), equation 2.9, with its error. Call it on times."""

    rate: float
    exponent: float
    mean_absolute_error: float

    def __call__(self, time: ArrayLike) -> Any:
        return np.exp(-self.rate * np.asarray(time, dtype=float) ** self.exponent)


@dataclass(frozen=True, eq=False)
class Replacement(Result):
    """The cheapest replacement interval and its cost rate; `cost_rates` has one for each `time`.

    `interval` is infinite unless the cost has risen again by 0.1% at the last time given, since a
    smaller dip may be noise. `cost_rate` is then the cost at that time.
    """

    interval: float
    cost_rate: float
    cost_rates: np.ndarray
    time: np.ndarray | None = field(default=None, repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost rate of each interval, up to three times the least."""
        ax = axes(ax)
        ax.plot(np.asarray(self.time), self.cost_rates, self.interval, self.cost_rate, "ko")
        ax.set(xlabel="replacement interval", ylabel="cost rate", ylim=(0, 3 * self.cost_rate))
        return ax


def fit_decay(time: ArrayLike, availability: ArrayLike) -> DecayCurve:
    """Fit equation 2.9 to an availability curve by least squares."""
    from scipy.optimize import least_squares

    t, up = _curve(time, availability)
    if np.count_nonzero((up > 0) & (up < 1)) < 2:
        raise InputError("availability must lie strictly between 0 and 1 at two times or more")
    log_time = np.log(t / t[-1])
    fit = least_squares(
        lambda b: np.exp(-np.exp(b[0] + b[1] * log_time)) - up,
        [math.log(-math.log(up.mean())), 0.3],
        xtol=1e-12,
        ftol=1e-12,
        gtol=1e-12,
    )
    rate = math.exp(fit.x[0]) / t[-1] ** fit.x[1]
    return DecayCurve(float(rate), float(fit.x[1]), float(abs(fit.fun).mean()))


def best_replacement(
    time: ArrayLike, availability: ArrayLike, *, replacement_cost: float, downtime_cost: float
) -> Replacement:
    """The time, among those given, that minimises equation 2.10.

    The curve may be simulated or fitted. The unit is running at time 0, replacement takes no
    time, and `downtime_cost` is per unit of time.
    """
    t, up = _curve(time, availability)
    down = 1 - np.r_[1, up]
    downtime = np.cumsum(np.diff(t, prepend=0) * (down[1:] + down[:-1]) / 2)
    fixed = _checks.positive("replacement_cost", replacement_cost)
    rates = (fixed + _checks.non_negative("downtime_cost", downtime_cost) * downtime) / t
    best = int(rates.argmin())
    if rates[-1] < 1.001 * rates[best]:
        return Replacement(math.inf, float(rates[-1]), rates, t)
    return Replacement(float(t[best]), float(rates[best]), rates, t)


def _curve(time: ArrayLike, availability: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    t, up = _checks.series("time", time, 2), _checks.series("availability", availability, 2)
    if len(t) != len(up):
        raise InputError(f"time has {len(t)} values but availability has {len(up)}")
    if np.diff(t, prepend=0).min() <= 0:
        raise InputError("time must be above 0 and increasing")
    _checks.share("availability", up.min())
    _checks.share("availability", up.max())
    return t, up
