"""The unit, its PM policy and its costs.

An age factor of a repair, a repair time or a PM time is a number or a frozen ``scipy.stats``
distribution, which is drawn afresh, independently, at every stop.
"""

import math
from dataclasses import dataclass
from typing import Any

from maintlab import _checks
from maintlab._checks import InputError
from maintlab.hazards import as_lifetime

TRIGGERS = ("virtual_age", "uptime")


@dataclass(frozen=True)
class Unit:
    """A repairable unit.

    Parameters
    ----------
    lifetime
        The time to the first failure: a maintlab lifetime or a frozen ``scipy.stats`` one.
    age_factor
        The share of age that a repair leaves: 0 is as good as new, 1 as bad as old.
    repair_time
        In the lifetime's time unit.
    kijima
        1 if a repair acts on the last run only (equation 2.1), 2 if on the whole age (2.12).
    """

    lifetime: Any
    age_factor: Any
    repair_time: Any
    kijima: int = 2

    def __post_init__(self) -> None:
        age_factor = _quantity("age_factor", self.age_factor, at_most=1)
        _checks.store(self, lifetime=as_lifetime(self.lifetime), age_factor=age_factor)
        _checks.fields(self, _quantity, "repair_time")
        _checks.store(self, kijima=_checks.one_of("kijima", self.kijima, (1, 2)))

    @classmethod
    def from_fit(cls, fit: Any, *, repair_time: Any) -> "Unit":
        """The unit that fails, and is repaired, as a result of `fitting.fit` says."""
        if not all(hasattr(fit, name) for name in ("lifetime", "age_factor", "kijima")):
            raise InputError(f"fit must be a result of fitting.fit; got {_checks.shown(fit)}")
        return cls(fit.lifetime, fit.age_factor, repair_time, fit.kijima)


@dataclass(frozen=True)
class AgePolicy:
    """Age-based preventive maintenance.

    Parameters
    ----------
    age
        When PM starts; infinity means never.
    duration
        How long a PM takes.
    trigger
        ``"virtual_age"``: when the virtual age reaches `age`, as in the thesis's program and
        tables. ``"uptime"``: when the unit has run for `age` since its last stop, as in its prose.
    age_factor
        The share of the whole virtual age that a PM leaves, a number. By default PM renews.
    """

    age: float
    duration: Any
    trigger: str = "virtual_age"
    age_factor: float = 0.0

    def __post_init__(self) -> None:
        _checks.store(
            self,
            age=_checks.number("PM age", self.age, above=0, infinite=True),
            duration=_quantity("PM duration", self.duration),
            trigger=_checks.one_of("trigger", self.trigger, TRIGGERS),
            age_factor=_checks.share("PM age_factor", self.age_factor),
        )
        if self.age_factor == 1 and self.trigger == "virtual_age" and self.age < math.inf:
            raise InputError(
                "a PM with age_factor 1 leaves the virtual age at the trigger, so it would repeat "
                "for ever; use a factor below 1 or trigger='uptime'"
            )


@dataclass(frozen=True)
class Costs:
    """The cost of one repair, of one PM, and of one unit of time spent down for either."""

    repair: float
    pm: float
    downtime: float = 0.0

    def __post_init__(self) -> None:
        checked = {k: _checks.non_negative(f"{k} cost", v) for k, v in vars(self).items()}
        _checks.store(self, **checked)


def policy(unit: Any, pm: Any) -> AgePolicy:
    """Check the two arguments, and return `pm` with "no PM" written as an infinite age."""
    _checks.instance("unit", unit, Unit)
    return AgePolicy(math.inf, 0) if pm is None else _checks.instance("pm", pm, AgePolicy)


def mean(quantity: Any) -> float:
    """The mean of a number or a distribution."""
    return quantity if isinstance(quantity, float) else float(quantity.mean())


class BeyondModelError(InputError):
    """The unit reaches an age at which its lifetime is not defined."""

    @staticmethod
    def possible(unit: Unit) -> bool:
        """Whether the lifetime ends at an age that a unit can survive to."""
        life = unit.lifetime
        return life.max_age < math.inf and life.cumulative_hazard(life.max_age) < math.inf

    @classmethod
    def of(cls, unit: Unit) -> "BeyondModelError":
        return cls(
            f"the unit can reach age {unit.lifetime.max_age:.6g}, where the hazard of "
            f"{unit.lifetime} turns negative; use PM before that age, or another lifetime"
        )


def _quantity(name: str, value: Any, at_most: float | None = None) -> Any:
    if not hasattr(value, "rvs"):
        return _checks.number(name, value, at_least=0, at_most=at_most)
    try:
        low, high = map(float, value.support())
    except TypeError:
        raise InputError(f"{name} must be a frozen distribution of single numbers") from None
    limit = math.inf if at_most is None else at_most
    if not 0 <= low <= high <= limit * (1 + 1e-15):
        raise InputError(
            f"{name} must lie in [0, {limit:g}]; its distribution runs from {low:g} to {high:g}"
        )
    if not math.isfinite(value.mean()):
        raise InputError(f"{name} must have a finite mean; its distribution has none")
    return value
