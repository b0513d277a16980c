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
from typing import NamedTuple

import numpy as np

from maintlab._histories import mean_rates

RULES = ("since_pm", "since_stop")


class Model(NamedTuple):
    """A Weibull lifetime with the effects of a repair and a PM."""

    shape: float
    scale: float
    kijima: int
    age_factor: float
    pm_age_factor: float

    @property
    def settles(self) -> bool:
        """Whether repairs alone keep the virtual age from growing without end."""
        return self.age_factor == 0 or (self.kijima == 2 and self.age_factor < 1)


def rates(model: Model, rule: str, intervals: np.ndarray, cycles: int) -> np.ndarray:
    """The long-run rates of failures (row 0) and of PM (row 1) at each interval."""
    shape, scale, *effects = model
    draws, since_stop = _hypercube(cycles), rule == "since_stop"
    found = [
        mean_rates(shape, (*effects, x / scale, since_stop), draws, 6 * cycles) for x in intervals
    ]
    return np.array(found).T / scale


def rate_without_pm(model: Model, service_life: float, cycles: int) -> float:
    """The mean failure rate of a unit that starts new and runs for `service_life` without PM."""
    life = service_life / model.scale
    if model.age_factor == 1:
        return math.exp(min((model.shape - 1) * math.log(life), 300)) / model.scale
    most = 6 * cycles if life == math.inf else 1_000_000
    rules = (model.kijima, model.age_factor, 0.0, life, False)  # a new unit after each life
    return mean_rates(model.shape, rules, _hypercube(cycles), most)[0] / model.scale


@functools.lru_cache(maxsize=4)
def _hypercube(cycles: int) -> np.ndarray:
    """Eight orders of the means of equally likely slices of the exponential distribution."""
    tail = np.arange(cycles, 0, -1) / cycles
    means = -np.diff(tail * (1 - np.log(tail)), append=0) * cycles
    return np.random.default_rng(0).permuted(np.tile(means[:, None], 8), axis=0)
