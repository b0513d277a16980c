"""A unit under sequential imperfect PM (Bartholomew-Biggs, Zuo and Li 2009, sections 2 and 6).

A new unit runs for n intervals. Each ends in a PM, but for the last, which ends in a replacement.
A failure gets a minimal repair, and no action takes any time. A PM does two things: it cuts the
effective age by one of Kijima's rules, and it multiplies the hazard from then on.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab.hazards import Lifetime, as_lifetime

MAX_INTERVALS = 1000
# Products of hazard factors stay far enough below the largest float to be multiplied by a cost.
_MAX_HAZARD_DIGITS = 200

Factor = float | Sequence[float]


@dataclass(frozen=True)
class FailureMode:
    """A further way in which a unit fails, with an effective age of its own.

    The arguments are those of `Problem`; without a `repair_cost`, the problem's applies. A mode
    that PM does not touch has `age_factor` and `hazard_factor` 1.
    """

    lifetime: Lifetime
    _: KW_ONLY
    kijima: int
    age_factor: Factor
    hazard_factor: Factor = 1.0
    repair_cost: float | None = None

    def __post_init__(self) -> None:
        _store_aging(self)
        if self.repair_cost is not None:
            _checks.fields(self, _checks.non_negative, "repair_cost")


@dataclass(frozen=True)
class Problem:
    """A unit, what PM does to it, and the costs. The defaults are the paper's (equation 13).

    Parameters
    ----------
    lifetime
        Of a new unit: a `Weibull`, a `PolynomialHazard` or a frozen ``scipy.stats`` distribution.
    kijima
        1 if a PM acts on the age gained since the last one (equation 2), 2 if it acts on the
        whole effective age (equation 4).
    age_factor
        The share of that age which remains after a PM, from 0 to 1.
    hazard_factor
        What a PM multiplies the hazard by, 1 or more. The factors accumulate: after three PMs of
        1.1 the hazard is 1.331 times that of an untouched unit of the same effective age.
        Either factor may be a list, with a value for each PM; k values allow k + 1 intervals.
    repair_cost, replacement_cost, pm_cost
        Of one minimal repair, the final replacement and one PM, in any one currency.
    unmaintainable
        The share of the hazard of `lifetime` that follows calendar age, whatever PM does
        (equation 15).
    other_modes
        Further failure modes, whose failures add to those of `lifetime`.
    running_cost
        Coefficients [r0, r1, ...] of a cost r0 + r1 v + ... per unit of time, where v is the
        effective age that `kijima` and `age_factor` give. The hazard factor does not apply.
    max_age
        The greatest age at which the lifetimes can be trusted, such as the end of the data they
        were fitted to. No schedule may take a failure mode beyond it.
    """

    lifetime: Lifetime
    kijima: int = 1
    age_factor: Factor = 0.5
    hazard_factor: Factor = 1.1
    repair_cost: float = 100
    replacement_cost: float = 500
    pm_cost: float = 1
    unmaintainable: float = 0
    _: KW_ONLY
    other_modes: Sequence[FailureMode] = ()
    running_cost: Sequence[float] = ()
    max_age: float = math.inf

    def __post_init__(self) -> None:
        _store_aging(self)
        _checks.fields(self, _checks.non_negative, "repair_cost", "pm_cost")
        _checks.fields(self, _checks.positive, "replacement_cost")
        _checks.fields(self, _checks.share, "unmaintainable")
        modes = _checks.each("other_modes", self.other_modes, FailureMode)
        running = _checks.each("running_cost", self.running_cost, _checks.non_negative)
        _checks.store(self, other_modes=modes, running_cost=running)
        _checks.store(self, max_age=_checks.number("max_age", self.max_age, above=0, infinite=True))


def fading_age_factors(first: float, exponent: float, pms: int) -> tuple[float, ...]:
    """Age factors for `pms` PMs, each the one before to the power `exponent` (equation 14).

    With an exponent below 1 they rise towards 1: each PM does less than the last.
    """
    first = _checks.share("first", first)
    exponent = _checks.number("exponent", exponent, above=0, at_most=1)
    pms = _checks.whole("pms", pms, at_least=0, at_most=MAX_INTERVALS - 1)
    return tuple(first ** (exponent**k) if first else 0.0 for k in range(pms))


def per_pm(factor: Factor, pms: int) -> np.ndarray:
    """A factor's values at the first `pms` PMs."""
    return (
        np.array(factor[:pms], dtype=float) if isinstance(factor, tuple) else np.full(pms, factor)
    )


def most_intervals(problem: Problem) -> tuple[int, str]:
    """The largest number of intervals that the problem allows, and what sets it."""
    limits = [(MAX_INTERVALS, "that is the limit of the solver")]
    modes: list[Problem | FailureMode] = [problem, *problem.other_modes]
    for mode in modes:
        for name in ("age_factor", "hazard_factor"):
            if isinstance(factor := getattr(mode, name), tuple):
                limits.append((len(factor) + 1, f"{name} lists {len(factor)} PMs"))
        digits = np.log10(per_pm(mode.hazard_factor, MAX_INTERVALS)).cumsum()
        if len(digits) and digits[-1] > _MAX_HAZARD_DIGITS:
            reason = f"one more PM takes the product of hazard_factor past 1e{_MAX_HAZARD_DIGITS}"
            limits.append((int(digits.searchsorted(_MAX_HAZARD_DIGITS, "right")) + 1, reason))
    return min(limits)


def checked_count(problem: Problem, name: str, value: Any) -> int:
    """Return `value` as a number of intervals that the problem allows."""
    count, (most, reason) = _checks.whole(name, value), most_intervals(problem)
    if count > most:
        raise InputError(f"{name} must be at most {most:,}, as {reason}; got {count:,}")
    return count


def _store_aging(mode: Problem | FailureMode) -> None:
    _checks.store(
        mode,
        lifetime=as_lifetime(mode.lifetime),
        kijima=_checks.one_of("kijima", mode.kijima, (1, 2)),
        age_factor=_factor("age_factor", mode.age_factor, 0, 1),
        hazard_factor=_factor("hazard_factor", mode.hazard_factor, 1, None),
    )


def _factor(name: str, given: Any, low: float, high: float | None) -> Factor:
    check = functools.partial(_checks.number, at_least=low, at_most=high)
    return _checks.each(name, given, check) if _checks.is_list(given) else check(name, given)
