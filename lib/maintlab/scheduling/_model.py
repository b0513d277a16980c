"""The maintain-or-replace model of Alaswad (2012, section 3.3) and Lutfullaev (2015).

Components in series run for a number of equal periods. Failures are repaired minimally, so a
component that ages from v to v + x expects H(v + x) - H(v) of them. At the end of every period but
the last, each component is left alone (``-``), maintained (``M``: its age is multiplied by its age
factor) or replaced (``R``: its age returns to 0). A period that ends with any work pays its
shutdown cost once. Reliability is the chance of no failure in the whole horizon.
"""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._warnings import a_few, warn
from maintlab.hazards import Weibull

ACTIONS = "-MR"  # an action's code is its place in this string
COSTS = ("failure_cost", "maintenance_cost", "replacement_cost")
INTERVALS = ("maintenance_interval", "replacement_interval")
MAX_PERIODS = 1_000
MAX_COMPONENTS = 10_000
# Sums and products of costs and failures stay far from overflow below this.
_LARGEST = 1e100


class Infeasible(InputError):
    """No plan meets the reliability floor or the budget. The message gives the best there is."""


@dataclass(frozen=True)
class Component:
    """A part that wears, with the price of each thing that can happen to it.

    Parameters
    ----------
    name
        A label for tables and plots.
    lifetime
        A `Weibull`, in the time unit of the problem's `period_length`. Other lifetimes are
        refused: the proofs of `solve` rest on a hazard that only rises or only falls.
    age_factor
        The share of age that remains after maintenance, from 0 to 1.
    failure_cost, maintenance_cost, replacement_cost
        The cost of one failure, one maintenance and one replacement, without the shutdown.
    age
        The effective age at the start of the first period.
    maintenance_interval, replacement_interval
        Today's practice, if there is one, in the unit of the lifetime. Only `current_plan` uses it.
    """

    name: str
    lifetime: Weibull
    age_factor: float
    failure_cost: float
    maintenance_cost: float
    replacement_cost: float
    age: float = 0
    maintenance_interval: float | None = None
    replacement_interval: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str | numbers.Integral):
            raise InputError(f"name must be text; got {_checks.shown(self.name)}")
        of = f"of component {_checks.shown(self.name)}"
        if not isinstance(self.lifetime, Weibull):
            scipy_name = getattr(getattr(self.lifetime, "dist", None), "name", None)
            given = f"scipy.stats.{scipy_name}" if scipy_name else _checks.shown(self.lifetime)
            raise InputError(f"lifetime {of} must be a maintlab.Weibull; got {given}")
        _checks.store(
            self,
            name=str(self.name),
            age_factor=_checks.share(f"age_factor {of}", self.age_factor),
            **{key: _checks.amount(f"{key} {of}", getattr(self, key)) for key in (*COSTS, "age")},
        )
        for key in INTERVALS:
            if (interval := getattr(self, key)) is not None:
                _checks.store(self, **{key: _checks.positive(f"{key} {of}", interval)})


@dataclass(frozen=True)
class Problem:
    """Components that share their shutdowns over a horizon of equal periods.

    Parameters
    ----------
    components
        From 1 to 10,000 of `Component`.
    periods
        The number of periods, from 1 to 1,000.
    shutdown_cost
        Paid once for each period that ends with any maintenance or replacement. One number, or a
        list with one per period: 0 where the plant stops anyway, and ``math.inf`` where it must
        not stop. No work follows the last period, so its number is not used.
    period_length
        In the time unit of the lifetimes.
    """

    components: Sequence[Component]
    periods: int = 36
    shutdown_cost: float | Sequence[float] = 800
    period_length: float = 1

    def __post_init__(self) -> None:
        given = list(self.components) if isinstance(self.components, set) else self.components
        parts = _checks.each("components", given, Component)
        _checks.whole("the number of components", len(parts), at_most=MAX_COMPONENTS)
        _checks.fields(self, _checks.positive, "period_length")
        _checks.store(self, components=parts)
        _checks.store(self, periods=_checks.whole("periods", self.periods, at_most=MAX_PERIODS))
        _checks.store(self, shutdown_cost=checked_shutdown_cost(self.shutdown_cost, self.periods))
        for part in parts:
            oldest = part.age + self.periods * self.period_length
            with np.errstate(over="ignore"):
                failures = part.lifetime.cumulative_hazard(oldest)
            if not failures < _LARGEST:
                raise InputError(
                    f"component {_checks.shown(part.name)} expects over {_LARGEST:g} failures by "
                    f"age {oldest:g}; are its lifetime, its age and period_length in one unit?"
                )

    @property
    def names(self) -> list[str]:
        """The components' names."""
        return [part.name for part in self.components]

    @property
    def shutdown_costs(self) -> np.ndarray:
        """The cost of a shutdown at the end of each period."""
        return np.full(self.periods, self.shutdown_cost)

    @property
    def plan_count(self) -> int:
        """How many plans there are: three choices per component in every period but the last."""
        return int(3 ** (len(self.components) * (self.periods - 1)))

    @property
    def notes(self) -> list[str]:
        """Signs that the periods do not suit the lifetimes, such as a slip in the unit of time."""
        notes, parts, length = [], self.components, self.period_length
        few = min(self.periods / 12, 1)  # a plan of a few periods is coarse or short on purpose
        if frail := [part.name for part in parts if part.lifetime.scale < few * length]:
            others = f" (likewise {a_few(frail[1:])})" if frail[1:] else ""
            notes.append(
                f"{frail[0]} usually fails within one period{others}. Was a rate typed as a "
                "scale, or is a period too long?"
            )
        horizon = self.periods * length / few
        if min(part.lifetime.scale - part.age for part in parts) > 10 * horizon:
            notes.append(
                "All lives are far longer than the plan. Is period_length in their unit of time?"
            )
        return notes


def checked_shutdown_cost(given: Any, periods: int) -> float | tuple[float, ...]:
    """One cost for all periods, or one for each."""

    def cost(name: str, value: Any) -> float:
        number = _checks.number(name, value, at_least=0, infinite=True)
        return number if math.isinf(number) else _checks.amount(name, number)

    if not _checks.is_list(given):
        return cost("shutdown_cost", given)
    costs = _checks.each("shutdown_cost", given, cost)
    if len(costs) != periods:
        raise InputError(
            f"shutdown_cost must be one number, or a list of {periods:,}, one for each period; "
            f"got a list of {len(costs):,}"
        )
    return costs


def warn_of_slips(problem: Problem) -> None:
    """Issue the problem's `notes` as warnings: a plan is no better than its inputs."""
    for note in problem.notes:
        warn(note)


def column(problem: Problem, field: str) -> np.ndarray:
    """One number of every component: a field of `Component`, or its ``shape`` or ``scale``."""
    of_lifetime = field in ("shape", "scale")
    return np.array([getattr(c.lifetime if of_lifetime else c, field) for c in problem.components])


def ageing(problem: Problem) -> np.ndarray:
    """A row per component: shape, scale, age factor and age, with times counted in periods."""
    fields, length = ("shape", "scale", "age_factor", "age"), problem.period_length
    return np.column_stack([column(problem, f) for f in fields]) / (1, length, 1, length)


def prices(problem: Problem) -> np.ndarray:
    """A row per component: the cost of a failure, a maintenance and a replacement."""
    return np.column_stack([column(problem, cost) for cost in COSTS])
