"""Long-run availability and cost, without simulation.

By the renewal-reward theorem, availability is the mean uptime per stop over the mean time per
stop. `_chain` gives these means for ages up to a ceiling. Here the ceiling is raised until the
unit no longer comes near it, and then the grid is refined until the means stop changing.

If no ceiling will do, the age grows without end and the hazard at infinite age decides. That is
Kijima I, or minimal repair, without PM: availability tends to 0 if the hazard grows without
bound. The uptime trigger does not cure this, because an old unit fails before its PM is due. A
unit with less than about one chance in 1e9 per PM of running away so is taken never to do it,
and gets the level at which it stays until then.
"""

import functools
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab.availability._chain import Stop, average_stop
from maintlab.availability._inverse import exact_inverse
from maintlab.availability._model import AgePolicy, BeyondModelError, Costs, Unit, mean, policy

_NEGLIGIBLE = 1e-8
_AGREEMENT = 3e-7


def limiting(unit: Unit, pm: AgePolicy | None = None) -> float:
    """The long-run share of time that the unit is running (equation 2.13), good to 1e-6."""
    return 1 - long_run(unit, pm, warn=True)[0]


def cost_rate(unit: Unit, costs: Costs, pm: AgePolicy | None = None, *, ages: Any = None) -> Any:
    """The long-run cost of repairs, PM and downtime per unit of time.

    With `ages` it is an array: the cost if `pm` starts at each of them instead of at its own age.
    Without `pm`, that PM takes no time and renews the unit.
    """
    pm, costs = policy(unit, pm), _checks.instance("costs", costs, Costs)
    if ages is None:
        return long_run(unit, pm, costs, warn=True)[1]
    rates = [cost_rate(unit, costs, replace(pm, age=age)) for age in np.ravel(ages).tolist()]
    return np.reshape(rates, np.shape(ages))[()]


def long_run(
    unit: Unit,
    pm: AgePolicy | None,
    costs: Costs | None = None,
    warn: bool = False,
    rough: bool = False,
) -> tuple[float, float]:
    """Unavailability and cost rate; the cost rate is 0 without `costs`.

    With `rough`, three digits will do where six cannot be had.
    """
    pm, costs = policy(unit, pm), costs or Costs(0, 0)
    stop = _settled(unit, pm, rough) or _at_infinite_age(unit, pm)
    if warn and stop.uptime == 0 and pm.age < math.inf:
        warnings.warn(
            "sooner or later this unit gets too old to run until its PM is due, so in the limit "
            "it never runs; simulate shows how long that takes; trigger='virtual_age' avoids it",
            stacklevel=3,
        )
    downtime = stop.failure * mean(unit.repair_time) + stop.pm * mean(pm.duration)
    cost = stop.failure * costs.repair + stop.pm * costs.pm + downtime * costs.downtime
    if stop.uptime + downtime == 0:  # ever more repairs that take no time
        return 0.0, math.inf if cost else 0.0
    return downtime / (stop.uptime + downtime), cost / (stop.uptime + downtime)


def fades(unit: Unit) -> bool:
    """Whether, without PM, the unit gets ever older and so in the end stops failing."""
    return _final_hazard(unit) == 0 and long_run(unit, None, Costs(1, 0), rough=True)[1] == 0


def _settled(unit: Unit, pm: AgePolicy, rough: bool) -> Stop | None:
    """The average stop, or None if the age grows without end."""
    if _factor_range(unit)[1] == 0 and (pm.age_factor == 0 or pm.age == math.inf):
        unit = replace(unit, kijima=2)  # alike from age 0; Kijima I would freeze any other age
    life, highest = unit.lifetime, _highest_age(unit, pm)
    only_older = _repairs_never_rejuvenate(unit)
    if only_older and (pm.age == math.inf or pm.age_factor == 1):
        return None
    can_run_away = only_older and pm.trigger == "uptime"
    for total in 30 * 3.0 ** np.arange(23):
        with np.errstate(over="ignore"):
            top = min(float(exact_inverse(life, total)), highest, life.max_age * (1 - 1e-9))
        if top > 1e200:
            break
        solve = functools.partial(average_stop, unit, pm, top, restart=can_run_away)
        stop = solve(0)
        if (top == highest and not can_run_away) or stop.near_top < _NEGLIGIBLE * (
            stop.pm if can_run_away else 1
        ):
            return _refined(unit, solve, stop, rough)
        if top > life.max_age * (1 - 1e-8) or (can_run_away and _outruns_pm(unit, pm, top)):
            break
    return None


def _refined(unit: Unit, solve: Callable[[int], Stop], coarse: Stop, rough: bool) -> Stop:
    for level in range(1, 6 if isinstance(unit.age_factor, float) else 4):
        if coarse.beyond_model > _AGREEMENT:
            raise BeyondModelError.of(unit)
        fine = solve(level)
        if (
            math.isclose(fine.uptime, coarse.uptime, rel_tol=_AGREEMENT)
            and math.isclose(fine.failure, coarse.failure, rel_tol=_AGREEMENT, abs_tol=1e-12)
            and math.isclose(fine.pm, coarse.pm, abs_tol=_AGREEMENT)
        ):
            return fine
        coarse, close = fine, math.isclose(fine.uptime, coarse.uptime, rel_tol=1e-3)
    if rough and close:
        return coarse
    raise InputError(
        f"the limiting availability with lifetime {unit.lifetime} cannot be found to 1e-6: "
        "its tail is too heavy, its density too rough, or PM too many failures away; use simulate"
    )


def _factor_range(unit: Unit) -> tuple[float, float]:
    factor = unit.age_factor
    return (factor, factor) if isinstance(factor, float) else factor.support()


def _repairs_never_rejuvenate(unit: Unit) -> bool:
    return unit.kijima == 1 or _factor_range(unit)[0] == 1


def _highest_age(unit: Unit, pm: AgePolicy) -> float:
    """An age that the unit cannot exceed after a stop; above 0, so that a grid fits under it."""
    factor = 1 if _repairs_never_rejuvenate(unit) else _factor_range(unit)[1]
    factor = max(factor, pm.age_factor if pm.age < math.inf else 0, 1e-3)
    if pm.trigger == "virtual_age":
        oldest = pm.age
    else:
        oldest = pm.age / (1 - factor) if factor < 1 else math.inf
    return factor * min(oldest, unit.lifetime.max_age)


def _outruns_pm(unit: Unit, pm: AgePolicy, age: float) -> bool:
    """Whether, from `age` on, the unit has next to no chance of running until its PM is due."""
    return min(float(unit.lifetime.hazard(age)), _final_hazard(unit)) * pm.age > 40


def _final_hazard(unit: Unit) -> float:
    """The limit of the hazard, judged from its averages up to two enormous ages."""
    life = unit.lifetime
    if life.max_age < math.inf:
        return math.inf
    ages = float(exact_inverse(life, 1.0)) * np.array([1e30, 1e60])
    with np.errstate(all="ignore"):
        early, late = life.cumulative_hazard(ages) / ages
    if math.isclose(early, late, rel_tol=1e-9):
        return float(late)
    return 0.0 if late < early else math.inf


def _at_infinite_age(unit: Unit, pm: AgePolicy) -> Stop:
    if BeyondModelError.possible(unit):
        raise BeyondModelError.of(unit)
    hazard = _final_hazard(unit)
    due = pm.age if pm.trigger == "uptime" else math.inf
    if hazard == 0:
        return Stop(uptime=due, failure=0.0, pm=1.0)
    failure = -math.expm1(-hazard * due)
    return Stop(uptime=failure / hazard, failure=failure, pm=1 - failure)
