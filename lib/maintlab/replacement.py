"""The classical replacement policies (Barlow and Hunter 1960), for any lifetime.

=========  ===========================================  ==========================
age        at a failure, or at age T                    G is the chance of failure
block      at a failure, and at times T, 2T, ...        G is the renewal function
periodic   at times T, 2T, ...; failures get a minimal  G is the cumulative hazard
           repair
=========  ===========================================  ==========================

A cycle has G(T) failures. By the renewal-reward theorem the cost rate is a cycle's expected cost
over its expected length. With a continuous discount rate both are discounted, which gives the
steady payment that has the same present value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes, axes
from maintlab._warnings import warn
from maintlab.hazards import Lifetime, as_lifetime

__all__ = ["Policy", "Stock", "age", "block", "expected_failures", "periodic", "spares"]

_STEPS = 4000


@dataclass(frozen=True, eq=False)
class Policy(Result):
    """The best interval, infinite for never, and its cost per unit of time.

    `cost_rate_without_pm` is that of never replacing before a failure. The interval is the best of
    a fine scan, refined; `cost_rates` has the cost at each of the `intervals` scanned.
    """

    interval: float
    cost_rate: float
    cost_rate_without_pm: float
    intervals: np.ndarray = field(repr=False)
    cost_rates: np.ndarray = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost rate of each interval."""
        ax, usual = axes(ax), self.intervals[self.cost_rates < 1.5 * self.cost_rates.min()]
        ax.plot(self.intervals, self.cost_rates, "C0-", self.interval, self.cost_rate, "ko")
        ax.set(xlabel="Replacement interval", ylabel="Cost per unit of time")
        ax.set(xlim=(0, min(4 * self.interval, 10 * usual[0])), ylim=(0, 3 * self.cost_rates.min()))
        return ax


@dataclass(frozen=True)
class Stock(Result):
    """The spares to hold, and the share of demands that they meet from the shelf."""

    stock: int
    fill_rate: float


def age(
    lifetime: Any, *, pm_cost: float, failure_cost: float, discount_rate: float = 0.0
) -> Policy:
    """Replace at a failure, or at the age that costs least."""
    life = as_lifetime(lifetime)
    times = _ages(life, 1e-12, 40)
    failed = -np.expm1(-life.cumulative_hazard(times))
    cost = _cost_rate(times, failed, 1 - failed, pm_cost, failure_cost, discount_rate)
    return _best(times[failed < 1 - 1e-9], cost, float(cost(times[-1])))


def block(
    lifetime: Any, *, pm_cost: float, failure_cost: float, discount_rate: float = 0.0
) -> Policy:
    """Replace at a failure, and at the fixed interval that costs least, whatever the age."""
    life = as_lifetime(lifetime)
    times = _ages(life, 1e-12, 0.7, 8)
    failures = _renewals(life, times, 0.0)
    cost = _cost_rate(times, failures, 1.0, pm_cost, failure_cost, discount_rate)
    never = age(life, pm_cost=pm_cost, failure_cost=failure_cost, discount_rate=discount_rate)
    return _best(times, cost, never.cost_rate_without_pm)


def periodic(
    lifetime: Any, *, pm_cost: float, failure_cost: float, discount_rate: float = 0.0
) -> Policy:
    """Repair failures minimally, and replace at the fixed interval that costs least.

    If the hazard falls in the end, as a lognormal's does, then without discounting never replacing
    is cheapest in the very long run. The best interval while the hazard rises is then given,
    with a warning.
    """
    life = as_lifetime(lifetime)
    ratio = _checks.positive("pm_cost", pm_cost) / _checks.positive("failure_cost", failure_cost)
    times = _ages(life, 1e-12, 1e4 * (1 + ratio))
    failures = life.cumulative_hazard(times)
    cost = _cost_rate(times, failures, 1.0, pm_cost, failure_cost, discount_rate)
    rates = cost(times)
    if not discount_rate:  # the cost rate tends to that of the final hazard
        late, last = life.hazard(times[[-100, -1]])
        never = math.inf if last > 1.001 * late else failure_cost * last * (last > 0.999 * late)
    else:
        never = float(rates[-1])
    dips = np.flatnonzero(rates[:-1] < rates[1:] * (1 - 1e-9))
    if len(dips) and never < rates[dips[0]] and not discount_rate:
        warn(
            "The hazard falls at high ages, so never replacing costs least in the very long run. "
            "The interval given is the best for a unit that is not kept that long."
        )
        found = _best(times[: dips[0] + 2], cost, math.inf)
        return Policy(found.interval, found.cost_rate, float(never), times, rates)
    return _best(times, cost, never)


def expected_failures(lifetime: Any, horizon: float, *, age: float = 0.0) -> float:
    """The failures within `horizon` of a unit of this `age` that is replaced at each failure."""
    horizon, age = _checks.positive("horizon", horizon), _checks.non_negative("age", age)
    life = as_lifetime(lifetime)
    near = min(horizon, 50 * float(life.quantile(0.5)))  # beyond that, the rate has settled
    return float(
        _renewals(life, np.array([near]), age)[0]
        + (horizon > near and (horizon - near) / life.mean())
    )


def spares(demand_rate: float, *, lead_time: float, fill_rate: float = 0.95) -> Stock:
    """The least stock that meets a share of random (Poisson) demands, if each is reordered."""
    mean = _checks.non_negative("demand_rate", demand_rate) * _checks.non_negative(
        "lead_time", lead_time
    )
    target = _checks.number("fill_rate", fill_rate, above=0, below=1)
    if mean > 1e9:
        raise InputError(f"the demand in a lead time must be at most 1e9; got {mean:g}")
    # A demand is met if fewer parts than the stock are on order.
    on_order = max(math.floor(special.pdtrik(target, mean)) - 1, 0) if mean else 0
    while special.pdtr(on_order, mean) < target:
        on_order += 1
    return Stock(on_order + 1, float(special.pdtr(on_order, mean)))


def _ages(life: Lifetime, least: float, most: float, times: float = 1) -> np.ndarray:
    """Ages in equal ratios between two cumulative hazards, the latter age taken several `times`."""
    with np.errstate(over="ignore"):
        low, middle, high = life.inverse_cumulative_hazard([least, 1, most]).tolist()
    high = min(times * high, 1e30 * middle, life.max_age * (1 - 1e-9) if times == 1 else math.inf)
    return np.geomspace(max(min(low, middle / 100), middle * 1e-30), high, _STEPS)


def _renewals(life: Lifetime, times: np.ndarray, age: float) -> np.ndarray:
    """The expected failures by each time: the first, and M(t - s) more after a first one at s."""

    def failed(t: np.ndarray, start: float) -> np.ndarray:
        until = life.cumulative_hazard(np.minimum(start + t, life.max_age))
        return -np.expm1(life.cumulative_hazard(start) - until)

    grid = np.linspace(0, times[-1], _STEPS + 1)
    # M(t) = F(t) + the sum over steps of their renewals times F(t - the middle of the step).
    first, since_middle = failed(grid, 0), failed(grid[1:] - grid[1] / 2, 0)
    steps, total = np.zeros(_STEPS), 0.0
    for i in range(_STEPS):
        earlier = steps[:i] @ since_middle[i:0:-1]
        steps[i] = (first[i + 1] + earlier - total) / (1 - since_middle[0])
        total += steps[i]
    later = np.convolve(steps, failed(grid[1:] - grid[1] / 2, age))[:_STEPS]
    return failed(times, age) + np.interp(times, grid, np.r_[0, later])


def _cost_rate(
    times: np.ndarray, failures: Any, running: Any, pm_cost: Any, failure_cost: Any, rate: Any
) -> Callable[[Any], Any]:
    """The cost rate as a function of T. `running` is the chance that a cycle lasts to each time."""
    from scipy.interpolate import CubicSpline

    pm_cost, failure_cost = (
        _checks.positive("pm_cost", pm_cost),
        _checks.positive("failure_cost", failure_cost),
    )
    rate, logs = _checks.non_negative("discount_rate", rate), np.log(times)
    worth = np.exp(-rate * times)

    def integral(values: np.ndarray) -> np.ndarray:
        return values[0] * times[0] + CubicSpline(logs, values * times).antiderivative()(logs)

    # The present value of the failures, integrated by parts.
    failures = worth * failures + rate * integral(worth * failures)
    rates = (failure_cost * failures + pm_cost * worth * running) / integral(worth * running)
    spline = CubicSpline(logs, np.log(rates))
    return lambda interval: np.exp(spline(np.log(interval)))


def _best(times: np.ndarray, cost: Callable[[Any], Any], never: float) -> Policy:
    rates = cost(times)
    i = int(rates.argmin())
    if not rates[i] < never * (1 - 1e-6) or i == len(times) - 1:
        return Policy(math.inf, float(never), float(never), times, rates)
    fine = np.geomspace(times[max(i - 1, 0)], times[i + 1], 20_001)
    interval = float(fine[cost(fine).argmin()])
    return Policy(interval, float(cost(interval)), float(never), times, rates)
