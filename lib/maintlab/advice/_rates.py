"""Failures and PM per unit of running time, under two rules that need only an hour meter.

``"since_pm"``
    PM when the unit has run a set time since its last PM, whatever failed in between.
``"since_stop"``
    PM when it has run that long since its last stop, be that a PM or a repair.

The first is the best of all rules if repairs are minimal, and the second if they are perfect. In
between, a rule on the virtual age does a little better, but no meter shows that age.

A bootstrap needs these rates for hundreds of models at dozens of intervals, so they are simulated.
Three things keep the curves smooth and within about 0.5%: every interval gets the same random
numbers, cycle by cycle; those are a Latin hypercube; and a run counts the hazard it went through,
not whether it failed.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintlab._histories import mean_rates, through
from maintlab.fitting import Fit
from maintlab.hazards import Lifetime, Weibull

RULES = ("since_pm", "since_stop")


@dataclass(frozen=True)
class Model:
    """A lifetime with the effects of a repair and of a PM, the failures it plants among them."""

    lifetime: Lifetime
    kijima: int
    age_factor: float
    pm_age_factor: float
    planted: float = 0.0
    planted_time: float = 1.0

    @classmethod
    def of(cls, fit: Fit, refit: Mapping[Any, Any] | None = None) -> "Model":
        """The model of a fit, or of one of its refits."""
        values = {"kijima": fit.kijima, **fit.parameters, **(refit or {})}
        names = ("kijima", "age_factor", "pm_age_factor", "planted", "planted_time")
        return cls(fit.lifetime_of(values), **{k: values[k] for k in names if k in values})

    @property
    def effects(self) -> tuple[int, float, float]:
        """The first three rules of `_histories`."""
        return self.kijima, float(self.age_factor), float(self.pm_age_factor)

    @property
    def settles(self) -> bool:
        """Whether repairs alone bring the virtual age to a steady level within a few failures."""
        return self.age_factor == 0 or (self.kijima == 2 and self.age_factor <= 0.75)


def _table(lifetime: Lifetime, near: float, oldest: float = math.inf) -> np.ndarray:
    """Log age and log H around an age. Past the `oldest` age the hazard stays as it is there."""
    if isinstance(lifetime, Weibull) and oldest == math.inf:
        logs = math.log(lifetime.scale) + np.array([0.0, 1.0])
        return np.array([logs, [0.0, lifetime.shape]])
    ages = near * np.exp(np.linspace(-14, 4, 600))
    with np.errstate(over="ignore"):
        totals = lifetime.cumulative_hazard(np.minimum(ages, oldest))
        if oldest < math.inf:
            totals = totals + lifetime.hazard(oldest) * np.maximum(ages - oldest, 0)
    # A trace of steady hazard keeps the table rising, so that it can be read backwards too.
    return np.log([ages, np.clip(totals, 0, 1e9) + 1e-4 * ages / ages[-1]])


def rates(
    model: Model, rule: str, intervals: np.ndarray, cycles: int, life: float = math.inf
) -> np.ndarray:
    """The rates of failures (row 0) and of PM (row 1) at each interval, over a service `life`."""
    if model.age_factor == 1 and model.pm_age_factor == 0 and rule == "since_pm":
        with np.errstate(over="ignore"):
            failures, pms = model.lifetime.cumulative_hazard(intervals) / intervals, 1 / intervals
    else:
        table, draws = _table(model.lifetime, intervals[-1]), _hypercube(cycles)
        rules = ((*model.effects, x, rule == "since_stop") for x in intervals)
        failures, pms = np.array([mean_rates(table, r, life, draws, 6 * cycles) for r in rules]).T
    pms = pms * (1 - np.minimum(intervals / life, 1) / 2)  # a life ends, on average, in mid-cycle
    planted = -model.planted * np.expm1(-intervals / model.planted_time)
    return np.array([failures + planted * pms, pms])


def rate_without_pm(
    model: Model, life: float, cycles: int, near: float, oldest: float = math.inf
) -> float:
    """The mean failure rate of a unit that starts new and runs for `life` without PM."""
    table = _table(model.lifetime, near, oldest)
    if model.age_factor == 1:
        return through(life, table[0], table[1]) / life
    most = 6 * cycles if life == math.inf else 1_000_000
    rules = (model.kijima, float(model.age_factor), 0.0, life, False)  # a new unit after each life
    return mean_rates(table, rules, math.inf, _hypercube(cycles), most)[0]


@functools.lru_cache(maxsize=4)
def _hypercube(cycles: int) -> np.ndarray:
    """Eight orders of the means of equally likely slices of the exponential distribution."""
    tail = np.arange(cycles, 0, -1) / cycles
    means = -np.diff(tail * (1 - np.log(tail)), append=0) * cycles
    return np.random.default_rng(0).permuted(np.tile(means[:, None], 8), axis=0)
