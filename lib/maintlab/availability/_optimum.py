"""The PM age with the most availability or the least cost."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maintlab import _checks, _histories
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._warnings import warn
from maintlab.availability._inverse import exact_inverse
from maintlab.availability._limiting import fades, long_run
from maintlab.availability._model import AgePolicy, BeyondModelError, Costs, Unit, mean, policy


@dataclass(frozen=True)
class BestAge(Result):
    """A PM age, infinite for "never", with its availability and its cost rate (0 without costs).

    Those of "never" are averages over `service_life`, if that is finite.
    """

    age: float
    availability: float
    cost_rate: float
    service_life: float = math.inf


def best_pm_age(
    unit: Unit,
    duration: Any,
    trigger: str = "virtual_age",
    *,
    costs: Costs | None = None,
    age_factor: float = 0.0,
    service_life: float | None = None,
) -> BestAge:
    """The PM age with the highest limiting availability or, given `costs`, the lowest cost rate.

    `duration`, `trigger` and `age_factor` describe the PM as in `AgePolicy`. Ages are scanned
    across the whole lifetime and the best is refined by Brent's method, so a peak narrower than
    the scan could be missed. The answer is "never" unless PM cuts the downtime, or the cost, by
    more than one part in a million.

    With a `service_life`, "never" is simulated from new over that time, downtime included, and PM
    is still judged in the long run. It matters where repairs leave a unit ever older and the hazard
    falls in the end, as a lognormal's does: after aeons such a unit stops failing. Without a
    service life, the best age while the hazard rises is then given, with a warning.
    """
    pm = policy(unit, AgePolicy(math.inf, duration, trigger, age_factor))
    if costs is not None:
        _checks.instance("costs", costs, Costs)

    goal = 0 if costs is None else 1

    @functools.cache
    def loss(age: float) -> float:
        try:
            return long_run(unit, replace(pm, age=age), costs, rough=age == math.inf)[goal]
        except BeyondModelError:
            return math.inf

    life = math.inf if service_life is None else _checks.positive("service_life", service_life)
    ages = np.unique(exact_inverse(unit.lifetime, np.geomspace(1e-3, 100, 13)))
    rises = np.flatnonzero(np.diff(unit.lifetime.hazard(ages)) >= 0)
    endless = life == math.inf and len(rises) > 0 and fades(unit)
    never = _over_a_life(unit, costs or Costs(0, 0), life) if life < math.inf else None
    if len(rises) and rises[-1] + 3 < len(ages):  # where it falls for good, waiting only gains
        ages = np.geomspace(ages[0], ages[rises[-1] + 2], 13)
        while len(ages) > 1 and loss(ages[-1]) < loss(ages[-2]):
            ages = ages[:-1]
    best = math.inf
    if pm.age_factor < 1 and len(rises) and len(ages) > 1:
        to_beat = never[goal] if never else math.inf if endless else loss(math.inf)
        best = _search(unit, loss, ages.tolist(), to_beat)
    if endless:
        found = "The age given is the best while it rises" if best < math.inf else "No PM age pays"
        warn(
            f"The hazard of {unit.lifetime} falls in the end, so a unit that is kept for ever "
            f"stops failing. {found}; pass service_life to compare with no PM over a real life."
        )
    if best == math.inf and never:
        return BestAge(best, 1 - never[0], never[1], life)
    unavailability, cost = long_run(unit, replace(pm, age=best), costs, rough=best == math.inf)
    return BestAge(float(best), 1 - unavailability, cost, life)


def _over_a_life(unit: Unit, costs: Costs, life: float) -> tuple[float, float]:
    """The unavailability and cost rate without PM, from 4,000 simulated units."""
    rules, repair = (
        (unit.kijima, mean(unit.age_factor), 0.0, math.inf, False),
        mean(unit.repair_time),
    )
    stops = _histories.stops(unit.lifetime, rules, life, np.random.default_rng(0), np.zeros(4000))
    failures = downtime = 0.0
    for earlier, (_, time, event) in enumerate(stops):
        left = (life - time - earlier * repair)[event == "failure"]
        if not (left > 0).any():
            break
        if earlier > 10_000:
            raise InputError(f"service_life must hold under 10,000 failures; got {life:g}")
        failures, downtime = failures + (left > 0).sum(), downtime + left.clip(0, repair).sum()
    cost = failures * costs.repair + downtime * costs.downtime
    return float(downtime / 4000 / life), float(cost / 4000 / life)


def _search(unit: Unit, loss: Callable[[float], float], ages: list[float], never: float) -> float:
    from scipy.optimize import minimize_scalar

    for _ in range(20):  # widen the scan for as long as its best age is at one of its ends
        best = min(ages, key=loss)
        if best == ages[0]:
            ages.insert(0, best / 3)
        elif best == ages[-1] and not math.isclose(loss(best), never):
            ages.append(best * 3)
        else:
            break
    best = min(ages, key=loss)
    if not loss(best) < never * (1 - 1e-6):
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
