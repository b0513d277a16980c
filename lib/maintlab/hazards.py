"""Lifetimes, described by their cumulative hazard, and Kijima's (1989) rules for virtual age.

A unit of age v survives a further x with probability exp(H(v) - H(v + x)). Under minimal repair
H(v + x) - H(v) is also its expected number of failures. Every method takes a number or an array,
in any time unit.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy import special

from maintlab import _checks
from maintlab._checks import InputError

__all__ = [
    "Gamma",
    "Lifetime",
    "Lognormal",
    "PolynomialHazard",
    "TwoModes",
    "Weibull",
    "as_lifetime",
    "virtual_age",
]


class _InstanceMethod:
    """A method hidden from its class, lest a subclass's dataclass field take it as a default."""

    def __init__(self, method: Any) -> None:
        self.method = method

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            raise AttributeError(self.method.__name__)
        return self.method.__get__(instance)


class Lifetime(ABC):
    """The time to the first failure of a new unit."""

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Any:
        """H(age)."""

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Any:
        """h(age), the failures per unit of time."""

    @property
    def max_age(self) -> float:
        """The age at which the model ends: its support stops, or its hazard turns negative."""
        return math.inf

    def hazard_slope(self, age: ArrayLike) -> Any:
        """The derivative of the hazard, here by a central difference between 0 and `max_age`."""
        t = np.asarray(age, dtype=float)
        step = 1e-5 * np.minimum(t, self.max_age - t)
        return (self.hazard(t + step) - self.hazard(t - step)) / ((t + step) - (t - step))

    def survival(self, age: ArrayLike) -> Any:
        """The probability that a new unit reaches `age` without a failure."""
        return np.exp(-self.cumulative_hazard(age))

    def inverse_cumulative_hazard(self, value: ArrayLike) -> Any:
        """The age at which H reaches `value`, or `max_age` if it never does."""
        # Positive floats are ordered as their bit patterns are, so bisecting the patterns finds
        # the age to the last bit in 63 steps, whatever the time unit.
        target = np.asarray(value, dtype=float)
        low = np.zeros(target.shape, dtype=np.int64)
        high = np.full(target.shape, self.max_age).view(np.int64)
        with np.errstate(all="ignore"):
            for _ in range(63):
                middle = np.asarray(low + (high - low) // 2)
                short = self.cumulative_hazard(middle.view(float)) < target
                low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where(target > 0, high.view(float), 0.0)[()]

    def quantile(self, probability: ArrayLike) -> Any:
        """The age by which a new unit has failed with the given probability."""
        return self.inverse_cumulative_hazard(-np.log1p(-np.asarray(probability, dtype=float)))

    @_InstanceMethod
    def mean(self) -> float:
        """The mean life of a new unit: the age at which H reaches an exponential draw, averaged."""
        from scipy.integrate import quad

        age = self.inverse_cumulative_hazard
        with np.errstate(all="ignore"):
            if not age(600) * self.survival(age(600)) < 1e-9 * age(1):
                raise InputError(
                    f"the mean of {self} is unknown: its tail is too heavy, or cut off"
                )
        return quad(lambda h: age(h) * math.exp(-h), 0, 600, points=(1, 10, 40), epsabs=0)[0]


@dataclass(frozen=True)
class Weibull(Lifetime):
    """H(t) = (t / scale) ** shape. The hazard increases if `shape` is above 1."""

    shape: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.positive, "shape", "scale")

    @classmethod
    def from_rate(cls, rate: float, shape: float) -> "Weibull":
        """The lifetime with H(t) = rate * t ** shape."""
        exponent = -math.log(_checks.positive("rate", rate)) / _checks.positive("shape", shape)
        if abs(exponent) > 700:
            raise InputError(f"rate {rate} with shape {shape} gives a scale beyond any float")
        return cls(shape, float(rate) ** (-1 / shape))

    @property
    def rate(self) -> float:
        """The factor in H(t) = rate * t ** shape."""
        return float(self.scale**-self.shape)

    def cumulative_hazard(self, age: ArrayLike) -> Any:
        return (np.asarray(age, dtype=float) / self.scale) ** self.shape

    def hazard(self, age: ArrayLike) -> Any:
        with np.errstate(divide="ignore"):
            power = (np.asarray(age, dtype=float) / self.scale) ** (self.shape - 1)
        return self.shape / self.scale * power

    def hazard_slope(self, age: ArrayLike) -> Any:
        with np.errstate(divide="ignore"):
            exponent = self.shape - 2 if self.shape != 1 else 0
            power = (np.asarray(age, dtype=float) / self.scale) ** exponent
        return self.shape * (self.shape - 1) / self.scale * power / self.scale

    def inverse_cumulative_hazard(self, value: ArrayLike) -> Any:
        return self.scale * np.asarray(value, dtype=float) ** (1 / self.shape)

    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


@dataclass(frozen=True)
class Lognormal(Lifetime):
    """The log of the life is normal. `shape` is its standard deviation and `scale` the median life.

    The hazard rises to a peak and then falls for ever.
    """

    shape: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.positive, "shape", "scale")

    def _score(self, age: ArrayLike) -> Any:
        return np.log(np.maximum(np.divide(age, self.scale), 1e-300)) / self.shape

    def cumulative_hazard(self, age: ArrayLike) -> Any:
        return 0.0 - special.log_ndtr(-self._score(age))

    def hazard(self, age: ArrayLike) -> Any:
        z = self._score(age)
        log_density = -z * z / 2 - z * self.shape - math.log(self.shape * math.sqrt(2 * math.pi))
        return np.exp(log_density - special.log_ndtr(-z)) / self.scale

    def inverse_cumulative_hazard(self, value: ArrayLike) -> Any:
        return self.scale * np.exp(-self.shape * special.ndtri_exp(np.negative(value)))

    def mean(self) -> float:
        return self.scale * math.exp(self.shape**2 / 2)


@dataclass(frozen=True)
class Gamma(Lifetime):
    """The time for `shape` shocks that come `scale` apart. The hazard levels off at 1 / scale."""

    shape: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.positive, "shape", "scale")

    def _log_density(self, x: Any) -> Any:
        return special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)

    def cumulative_hazard(self, age: ArrayLike) -> Any:
        x = np.minimum(np.divide(age, self.scale), 1e300)
        survival = special.gammaincc(self.shape, x)
        with np.errstate(all="ignore"):  # where that underflows, the hazard is 1 - (shape - 1) / x
            far = np.log1p((1 - self.shape) / x) - self._log_density(x)
            return np.where(survival > 1e-300, 0.0 - np.log(survival), far)[()]

    def hazard(self, age: ArrayLike) -> Any:
        x = np.minimum(np.divide(age, self.scale), 1e8 * (1 + self.shape))
        return np.exp(self._log_density(x) + self.cumulative_hazard(x * self.scale)) / self.scale

    def inverse_cumulative_hazard(self, value: ArrayLike) -> Any:
        if np.max(value, initial=0) > 600:
            return super().inverse_cumulative_hazard(value)
        return self.scale * special.gammainccinv(self.shape, np.exp(np.negative(value)))

    def mean(self) -> float:
        return self.shape * self.scale


@dataclass(frozen=True)
class TwoModes(Lifetime):
    """A unit that fails by whichever of two modes comes first, so that their hazards add.

    An `early` Weibull with a shape below 1 and a `late` one above 1 give the bathtub curve.
    """

    early: Lifetime
    late: Lifetime

    def __post_init__(self) -> None:
        _checks.store(self, early=as_lifetime(self.early), late=as_lifetime(self.late))

    @property
    def max_age(self) -> float:
        return min(self.early.max_age, self.late.max_age)

    def cumulative_hazard(self, age: ArrayLike) -> Any:
        return self.early.cumulative_hazard(age) + self.late.cumulative_hazard(age)

    def hazard(self, age: ArrayLike) -> Any:
        return self.early.hazard(age) + self.late.hazard(age)


@dataclass(frozen=True)
class PolynomialHazard(Lifetime):
    """H(t) = c1 * t + c2 * t**2 + ..., valid up to the age at which the hazard turns negative."""

    coefficients: Sequence[float]

    def __post_init__(self) -> None:
        values = _checks.each("coefficients", self.coefficients, _checks.number)
        if next((c for c in values if c != 0), 0) <= 0:
            raise InputError(
                "the first coefficient that is not 0 must be positive, or a new unit has no "
                f"positive hazard; got coefficients {list(values)}"
            )
        sizes = [math.log10(abs(c)) for c in values if c]
        if max(sizes) - min(sizes) > 300:
            raise InputError(f"coefficients {list(values)} differ too much in size to compute with")
        _checks.store(self, coefficients=values)

    @cached_property
    def _derivatives(self) -> list[Any]:
        """The coefficients of H, h and the slope of h, constant first."""
        total = Polynomial([0, *self.coefficients]).trim()
        return [total.deriv(order).coef.tolist() for order in range(3)]

    def _evaluate(self, order: int, age: ArrayLike) -> Any:
        """Horner's rule; NumPy's own costs several times as much on a short array."""
        t, (*lower, highest) = np.asarray(age, dtype=float), self._derivatives[order]
        total: Any = highest if lower else np.full(t.shape, highest)[()]
        for coefficient in reversed(lower):
            total = total * t + coefficient
        return total

    @cached_property
    def max_age(self) -> float:
        roots = sorted(r for r in np.real(np.roots(self._derivatives[1][::-1])) if r > 0)
        return next((float(r) for r in roots if self.hazard(r * (1 + 1e-6)) < 0), math.inf)

    def cumulative_hazard(self, age: ArrayLike) -> Any:
        return self._evaluate(0, age)

    def hazard(self, age: ArrayLike) -> Any:
        return self._evaluate(1, age)

    def hazard_slope(self, age: ArrayLike) -> Any:
        return self._evaluate(2, age)


@dataclass(frozen=True, repr=False)
class _ScipyLifetime(Lifetime):
    """A frozen continuous ``scipy.stats`` distribution, seen through its hazard."""

    distribution: Any

    def __repr__(self) -> str:
        frozen = self.distribution
        arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"{frozen.dist.name}({', '.join(arguments)})"

    @cached_property
    def max_age(self) -> float:
        return float(self.distribution.support()[1])

    def cumulative_hazard(self, age: ArrayLike) -> Any:
        t = np.asarray(age, dtype=float)
        with np.errstate(all="ignore"):
            total = np.array(0.0 - self.distribution.logsf(t))
            lost = np.isinf(total) & np.isfinite(t)
            if self.max_age == math.inf and lost.any():
                total[lost] = self._far_tail(t[lost])
        return total[()]

    def mean(self) -> float:
        return float(self.distribution.mean())

    def _far_tail(self, age: Any) -> Any:
        """H where the survival function underflows: the density integrated over log age."""

        def log_density(x: Any) -> Any:
            return self.distribution.logpdf(np.exp(x)) + x

        x, (nodes, weights) = np.log(age)[:, None], np.polynomial.laguerre.laggauss(8)
        decay = (log_density(x - 1e-6) - log_density(x + 1e-6)) / 2e-6
        terms = log_density(x + nodes / decay) + nodes + np.log(weights / decay)
        return np.nan_to_num(-np.logaddexp.reduce(terms, axis=1), nan=np.inf, posinf=np.inf)

    def hazard(self, age: ArrayLike) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            total = self.cumulative_hazard(age)
            hazard = np.exp(self.distribution.logpdf(age) + total)
        return np.where(total < np.inf, hazard, np.inf)[()]

    def inverse_cumulative_hazard(self, value: ArrayLike) -> Any:
        target = np.asarray(value, dtype=float)
        age = np.empty(target.shape)
        # Many distributions compute isf(p) as ppf(1 - p), which is no good far in the tail.
        young, far = target < 0.5, target > 15
        age[young] = self.distribution.ppf(-np.expm1(-target[young]))
        age[~young & ~far] = self.distribution.isf(np.exp(-target[~young & ~far]))
        if far.any():
            age[far] = super().inverse_cumulative_hazard(target[far])
        return age[()]


def as_lifetime(lifetime: Any) -> Lifetime:
    """Return a `Lifetime` as it is, or wrap a frozen continuous ``scipy.stats`` distribution."""
    if isinstance(lifetime, Lifetime):
        return lifetime
    if not hasattr(getattr(lifetime, "dist", None), "pdf"):
        raise InputError(
            "lifetime must be a Weibull, a PolynomialHazard or a frozen continuous scipy.stats "
            f"distribution such as scipy.stats.gamma(2); got {_checks.shown(lifetime)}"
        )
    wrapped, start = _ScipyLifetime(lifetime), lifetime.support()[0]
    if np.ndim(start) or math.isnan(start):
        raise InputError(f"lifetime {wrapped} has parameters that are not valid single numbers")
    if start < 0:
        raise InputError(f"lifetime {wrapped} allows negative times; its support starts at {start}")
    return wrapped


def virtual_age(start: Any, end: Any, age_factor: Any, kijima: int) -> Any:
    """The age after a repair of a unit that ran from virtual age `start` to `end`.

    `age_factor` is the share of age that remains: of the last run alone under Kijima I, and of
    the whole age under Kijima II (Alaswad 2012, equations 2.1 and 2.12).
    """
    if _checks.one_of("kijima", kijima, (1, 2)) == 1:
        return start + age_factor * (end - start)
    return age_factor * end
