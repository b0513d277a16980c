"""Units that wear, the system they form, and the thresholds by which it is maintained.

The model is that of Olde Keizer and Teunter (2014), Sections 2 and 3. Time runs in periods. In
each, every unit gains an independent gamma-distributed amount of wear. A unit at or above its
failure level has failed, which is found out only at an inspection; an inspection reads all units.
Replacement takes no time and sets the wear to 0. Units go on wearing while the system is down.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Protocol

import numpy as np
from scipy.special import gammaincc, ndtri

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._display import Result

MAX_INTERVAL = 100
MAX_UNITS = 1_000
PARTS = ("inspection", "setup", "downtime", "preventive", "corrective")
# Thresholds such as 3 * 0.1 may pass their bound by this share, which is rounding and no mistake.
_ROUNDING = 1e-12


class WearFit(Protocol):
    """A fitted gamma process, such as the result of `maintlab.fitting.fit_wear`."""

    @property
    def shape(self) -> float:
        """Gamma shape of one period's wear."""

    @property
    def rate(self) -> float:
        """Gamma rate, per unit of wear."""


@dataclass(frozen=True)
class Unit:
    """A unit whose wear over t periods is Gamma(t * `shape`, `rate`).

    Parameters
    ----------
    rate
        Gamma rate, per unit of wear. A period adds ``shape / rate`` on average.
    failure_level
        The wear at which the unit fails. A new unit has wear 0.
    preventive_cost, corrective_cost
        Of replacing the unit before and after it fails, without the shared set-up cost.
    shape
        Gamma shape per period: 1 gives exponential increments, more gives steadier wear.
    failure_spread
        The standard deviation of the failure level, if that differs from one new unit to the next
        and is not known beforehand. It is then lognormal with mean `failure_level`. `simulate` and
        `best_thresholds` take such units; the exact methods do not.
    """

    rate: float
    failure_level: float
    preventive_cost: float
    corrective_cost: float
    shape: float = 1
    failure_spread: float = 0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.positive, "rate", "failure_level")
        _checks.fields(self, _checks.amount, "preventive_cost", "corrective_cost")
        _checks.store(self, shape=_checks.number("shape", self.shape, at_least=1e-6, at_most=1e9))
        _checks.number(
            "rate * failure_level", self.rate * self.failure_level, at_least=1e-9, at_most=1e12
        )
        most = self.failure_level
        spread = _checks.number("failure_spread", self.failure_spread, at_least=0, at_most=most)
        _checks.store(self, failure_spread=spread)

    @classmethod
    def from_wear(
        cls, fit: WearFit, *, failure_level: float, preventive_cost: float, corrective_cost: float
    ) -> "Unit":
        """The unit that wears as `fit` says. Its period is the one the fit was made for.

        `failure_level` is wear gained since new, in the unit of the readings.
        """
        if not (hasattr(fit, "shape") and hasattr(fit, "rate")):
            raise InputError(
                f"fit must have a shape and a rate, as from fitting.fit_wear; got {shown(fit)}"
            )
        return cls(fit.rate, failure_level, preventive_cost, corrective_cost, fit.shape)

    @property
    def wear_per_period(self) -> float:
        """The mean wear of one period."""
        return self.shape / self.rate

    def failure_probability(self, periods: Any) -> Any:
        """The chance that a new unit, left alone, has failed after `periods` (number or array)."""
        for period in np.ravel(np.asarray(periods, dtype=object)):
            _checks.non_negative("periods", period)
        shape, level = self.shape * np.asarray(periods), self.rate * self.failure_level
        if not self.failure_spread:
            return gammaincc(shape, level)
        normal, spread = ndtri((np.arange(2000) + 0.5) / 2000), log_spread(self)
        levels = level * np.exp(spread * normal - spread**2 / 2)
        return gammaincc(shape[..., None], levels).mean(axis=-1)


@dataclass(frozen=True)
class System:
    """Units that are inspected together and share the set-up of their replacements.

    Parameters
    ----------
    units
        One or two for the exact methods; `simulate` and `best_thresholds` take more.
    inspection_cost
        Of one inspection of all units.
    setup_cost
        Paid once at every inspection that leads to a replacement.
    downtime_cost
        Per period for which the system is down.
    required
        The k of a k-out-of-N system: how many units must work. By default all, a series system.
    """

    units: Sequence[Unit]
    inspection_cost: float
    setup_cost: float
    downtime_cost: float
    _: KW_ONLY
    required: int | None = None

    def __post_init__(self) -> None:
        units = _checks.each("units", self.units, Unit, MAX_UNITS)
        _checks.fields(self, _checks.amount, "inspection_cost", "setup_cost", "downtime_cost")
        _checks.store(self, units=units)
        if self.required is not None:
            required = _checks.whole("required", self.required, at_most=len(units))
            _checks.store(self, required=required)


@dataclass(frozen=True)
class Thresholds:
    """One unit's maintenance rule.

    At an inspection, a unit at or above ξ_n is due and is replaced. If any unit is due, every unit
    at or above its ζ is replaced too. The next inspection is then n periods ahead, less one for
    each of ξ_1 ... ξ_(n-1) that a unit has reached; the unit that asks for the earliest decides.
    A new unit has reached none, even a threshold of 0, so a renewed system waits the full n
    periods. That is how the paper's equations and results have it.

    Parameters
    ----------
    levels
        ξ_1 <= ... <= ξ_n, in units of wear, from 0 to the failure level.
    opportunistic
        ζ, from 0 to ξ_n.

    Notes
    -----
    The classical policies are special cases. ζ = ξ_n rules out opportunistic replacement, equal
    `levels` give periodic inspection, ζ = ξ_n = the failure level is failure-based maintenance,
    and all thresholds at 0 give block replacement every n periods.
    """

    levels: Sequence[float]
    opportunistic: float

    def __post_init__(self) -> None:
        levels = list(_checks.each("levels", self.levels, _checks.non_negative, MAX_INTERVAL))
        for j in reversed(range(len(levels) - 1)):
            if levels[j] > levels[j + 1] * (1 + _ROUNDING):
                raise InputError(
                    f"levels must be in ascending order; got {levels[j]} before {levels[j + 1]}"
                )
            levels[j] = min(levels[j : j + 2])
        opportunistic = _checks.non_negative("opportunistic", self.opportunistic)
        if opportunistic > levels[-1] * (1 + _ROUNDING):
            raise InputError(
                "opportunistic must not be above the replacement threshold, the last of levels, "
                f"{levels[-1]}; got {opportunistic}"
            )
        _checks.store(self, levels=tuple(levels), opportunistic=min(opportunistic, levels[-1]))

    def __str__(self) -> str:
        levels = ", ".join(f"{level:.4g}" for level in self.levels)
        return f"ξ = ({levels}), ζ = {self.opportunistic:.4g}"


@dataclass(frozen=True)
class Performance(Result):
    """What a set of thresholds achieves in the long run.

    Attributes
    ----------
    rules
        The thresholds, one `Thresholds` per unit.
    cost_rate
        Cost per period.
    availability
        The share of time for which the system works.
    parts
        `cost_rate` by cause: inspection, setup, downtime, preventive and corrective.
    mean_interval
        Periods from one inspection to the next.
    """

    rules: tuple[Thresholds, ...]
    cost_rate: float
    availability: float
    parts: Mapping[str, float]
    mean_interval: float

    def _summary(self) -> dict[str, Any]:
        rules = {f"rule of unit {i}": rule for i, rule in enumerate(self.rules, start=1)}
        rows = {k: v for k, v in super()._summary().items() if k not in ("rules", "parts")}
        return rules | rows | {f"{part} cost": cost for part, cost in self.parts.items()}


def rough_life(unit: Unit) -> float:
    """About how many periods a unit lasts if it is left alone."""
    return 1 + (unit.rate * unit.failure_level + 0.5) / unit.shape


def log_spread(unit: Unit) -> float:
    """The standard deviation of the logarithm of a unit's failure level."""
    return math.sqrt(math.log1p((unit.failure_spread / unit.failure_level) ** 2))


def why_not_exact(system: System) -> str:
    """What in `system` only simulation can take, as a message; or "" if there is nothing."""
    if len(system.units) > 2:
        return f"the exact methods take one or two units; got {len(system.units)}. Use simulate"
    if any(unit.failure_spread for unit in system.units):
        return "the exact methods take no failure_spread. Use simulate"
    return ""


def checked_rules(system: System, rules: Any) -> tuple[Thresholds, ...]:
    """One rule per unit of `system`, from a list of them or from one rule for all."""
    count = len(_checks.instance("system", system, System).units)
    rules = [rules] * count if isinstance(rules, Thresholds) else rules
    given = _checks.each("rules", rules, Thresholds, MAX_UNITS)
    if len(given) != count:
        raise InputError(f"rules must hold one Thresholds per unit, {count}; got {len(given)}")
    for number, (unit, rule) in enumerate(zip(system.units, given, strict=True), start=1):
        if len(rule.levels) != len(given[0].levels):
            raise InputError(
                "all rules must have the same number of levels, which is the longest interval; "
                f"got {len(given[0].levels)} for unit 1 and {len(rule.levels)} for unit {number}"
            )
        if rule.levels[-1] > unit.failure_level * (1 + _ROUNDING):
            raise InputError(
                f"the thresholds of unit {number} must not be above its failure level, "
                f"{unit.failure_level}; got {rule.levels[-1]}"
            )
    return given


def cost_parts(system: System, frequencies: np.ndarray) -> np.ndarray:
    """The cost rates named in `PARTS`, along the last axis.

    The last axis of `frequencies` holds, per period: inspections, set-ups, downtime, each unit's
    preventive replacements, and each unit's corrective replacements.
    """
    shared = [system.inspection_cost, system.setup_cost, system.downtime_cost]
    preventive, corrective = np.split(frequencies[..., 3:], 2, axis=-1)
    replacements = [
        preventive @ [unit.preventive_cost for unit in system.units],
        corrective @ [unit.corrective_cost for unit in system.units],
    ]
    return np.concatenate([frequencies[..., :3] * shared, np.stack(replacements, -1)], -1)


def availability(frequencies: np.ndarray) -> np.ndarray:
    """The share of all periods for which the system works; `frequencies` is as for `cost_parts`."""
    return np.asarray(np.maximum(1 - frequencies[..., 2], 0))


def performance(
    system: System, rules: tuple[Thresholds, ...], frequencies: np.ndarray
) -> Performance:
    """Put prices on one policy's frequencies, which are as for `cost_parts`."""
    parts = dict(zip(PARTS, cost_parts(system, frequencies).tolist(), strict=True))
    available, inspections = float(availability(frequencies)), float(frequencies[0])
    return Performance(rules, sum(parts.values()), available, parts, 1 / inspections)
