"""The PM age with the most availability or the least cost."""

import functools
import math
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
    from scipy.optimize import minimize_scalar

    pm = policy(unit, AgePolicy(math.inf, duration, trigger, age_factor))
    if costs is not None:
        _checks.instance("costs", costs, Costs)

    @functools.cache
    def loss(age: float) -> float:
        try:
            return long_run(unit, replace(pm, age=age), costs)[0 if costs is None else 1]
        except BeyondModelError:
            return math.inf

    def pays(age: float) -> bool:
        return loss(age) < loss(math.inf) * (1 - 1e-6)

    best = math.inf
    if pm.age_factor < 1:
        ages = np.unique(exact_inverse(unit.lifetime, np.geomspace(1e-3, 100, 13))).tolist()
        # Widen the scan for as long as its best age is at one of its ends.
        for _ in range(20):
            index = int(np.argmin([loss(age) for age in ages]))
            if index == 0:
                ages.insert(0, ages[0] / 3)
            elif index == len(ages) - 1 and not math.isclose(loss(ages[-1]), loss(math.inf)):
                ages.append(ages[-1] * 3)
            else:
                break
        index = int(np.argmin([loss(age) for age in ages]))
        if pays(ages[index]):
            low, high = ages[max(index - 1, 0)], ages[min(index + 1, len(ages) - 1)]
            if (
                index == 0
                or math.isclose(loss(ages[0]), loss(ages[index]), rel_tol=1e-6)
                and loss(ages[0]) > 0
            ):
                raise InputError(
                    "there is no best PM age: the sooner the better, down to PM without pause; "
                    "give PM a duration or a cost, and downtime a cost"
                )
            if loss(high) == math.inf and unit.lifetime.max_age < math.inf:
                raise BeyondModelError.of(unit)
            with np.errstate(invalid="ignore"):
                found = minimize_scalar(
                    lambda x: loss(math.exp(x)),
                    bounds=(math.log(low), math.log(high)),
                    method="bounded",
                    options={"xatol": 1e-5},
                )
            best = min(ages[index], math.exp(found.x), key=loss)
    unavailability, cost = long_run(unit, replace(pm, age=best), costs)
    return BestAge(best, 1 - unavailability, cost)
