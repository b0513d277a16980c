"""The PM age with the most availability or the least cost."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab.availability._inverse import exact_inverse
from maintlab.availability._limiting import long_run
from maintlab.availability._model import AgePolicy, BeyondModelError, Costs, Unit, policy


@dataclass(frozen=True)
class BestAge(Result):
    """A PM age, infinite for "never", with its availability and its cost rate (0 without costs)."""

    age: float
    availability: float
    cost_rate: float


def best_pm_age(
    unit: Unit,
    duration: Any,
    trigger: str = "virtual_age",
    *,
    costs: Costs | None = None,
    age_factor: float = 0.0,
) -> BestAge:
    """The PM age with the highest limiting availability or, given `costs`, the lowest cost rate.

    `duration`, `trigger` and `age_factor` describe the PM as in `AgePolicy`. Ages are scanned
    across the whole lifetime and the best is refined by Brent's method, so a peak narrower than
    the scan could be missed. The answer is "never" unless PM cuts the downtime, or the cost, by
    more than one part in a million.
    """
    pm = policy(unit, AgePolicy(math.inf, duration, trigger, age_factor))
    if costs is not None:
        _checks.instance("costs", costs, Costs)

    @functools.cache
    def loss(age: float) -> float:
        try:
            return long_run(unit, replace(pm, age=age), costs)[0 if costs is None else 1]
        except BeyondModelError:
            return math.inf

    best = _search(unit, loss) if pm.age_factor < 1 else math.inf
    unavailability, cost = long_run(unit, replace(pm, age=best), costs)
    return BestAge(best, 1 - unavailability, cost)


def _search(unit: Unit, loss: Callable[[float], float]) -> float:
    from scipy.optimize import minimize_scalar

    ages = np.unique(exact_inverse(unit.lifetime, np.geomspace(1e-3, 100, 13))).tolist()
    for _ in range(20):  # widen the scan for as long as its best age is at one of its ends
        best = min(ages, key=loss)
        if best == ages[0]:
            ages.insert(0, best / 3)
        elif best == ages[-1] and not math.isclose(loss(best), loss(math.inf)):
            ages.append(best * 3)
        else:
            break
    best = min(ages, key=loss)
    if not loss(best) < loss(math.inf) * (1 - 1e-6):
        return math.inf
    if loss(best) == 0:  # free PM, and a unit that cannot fail while young: as late as is safe
        return max(age for age in ages if loss(age) == 0)
    if best == ages[0] or loss(ages[0]) < loss(best) * (1 + 1e-9):
        raise InputError(
            "there is no best PM age: the sooner the better, down to PM without pause; "
            "give PM a duration or a cost, and downtime a cost"
        )
    low, high = ages[ages.index(best) - 1], ages[min(ages.index(best) + 1, len(ages) - 1)]
    with np.errstate(invalid="ignore"):
        found = minimize_scalar(
            lambda x: loss(math.exp(x)),
            bounds=(math.log(low), math.log(high)),
            method="bounded",
            options={"xatol": 1e-5},
        )
    best = min(best, math.exp(found.x), key=loss)
    if loss(best * 1.001) == math.inf and BeyondModelError.possible(unit):
        raise BeyondModelError.of(unit)
    return best
