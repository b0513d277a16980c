"""How long the system has been down when an inspection finds it failed.

Wear is defined at whole periods only, so the moment of failure needs a convention (Olde Keizer and
Teunter 2014, Section 4.2.1). A *measure* states it as the chance that a unit, at a known level
now, counts as failed some time later. The expected downtime up to the next inspection is the
integral over time of the chance that the system counts as failed.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, roots_sh_legendre

from maintlab import _checks
from maintlab._checks import InputError
from maintlab.condition._model import MAX_INTERVAL, System, Unit, why_not_exact

# Takes a unit, a column of levels, a number of whole periods and a row of fractions of the next.
Measure = Callable[[Unit, np.ndarray, int, np.ndarray], np.ndarray]
gauss_rule = cache(roots_sh_legendre)  # so many Gauss-Legendre nodes and weights on [0, 1]


def upper_bound(unit: Unit, level: np.ndarray, periods: int, fraction: np.ndarray) -> np.ndarray:
    """The whole of the period in which the unit fails counts as downtime."""
    failed = gammaincc((periods + 1) * unit.shape, unit.rate * (unit.failure_level - level))
    return failed * np.ones_like(fraction)


def linear(unit: Unit, level: np.ndarray, periods: int, fraction: np.ndarray) -> np.ndarray:
    """Wear grows along a straight line within each period.

    The wear so far is U + fraction * Z, with U from the whole periods and Z from the next. The sum
    U + Z is gamma, and independent of the share U / (U + Z), which is beta. That leaves one
    integral, over the share.
    """
    margin, shape = unit.rate * (unit.failure_level - level), (periods + 1) * unit.shape
    if periods == 0:
        return gammaincc(shape, margin / fraction)
    # Only levels from which the unit may or may not fail in this very period need the integral.
    failed = upper_bound(unit, level, periods, fraction)
    open_ = failed[:, 0] - gammaincc(periods * unit.shape, margin[:, 0]) > 1e-15
    share, weights = _beta_rule(periods * unit.shape, unit.shape, 16 if periods < 4 else 8)
    grown = share + np.outer(fraction, 1 - share)
    failed[open_] = gammaincc(shape, margin[open_, :, None] / grown) @ weights
    return failed


MEASURES: dict[str, Measure] = {"linear": linear, "upper_bound": upper_bound}


def measure_of(downtime: str | Measure) -> Measure:
    """The measure that the argument `downtime` names, or is."""
    if callable(downtime):
        return downtime
    return MEASURES[_checks.one_of("downtime", downtime, MEASURES)]


def expected_downtime(
    system: System, levels: Sequence[ArrayLike], intervals: Sequence[int], downtime: str | Measure
) -> dict[int, np.ndarray]:
    """For each of the `intervals`, the periods spent down in it, by the wear at its start.

    `levels` has a list for each of the one or two units, and each table has a row for each level
    of the first and a column for each of the second. `downtime` is as in `evaluate`.
    """
    units, measure = _checks.instance("system", system, System).units, measure_of(downtime)
    intervals = _checks.each("intervals", intervals, _checks.whole, MAX_INTERVAL)
    wear = _checks.each("levels", levels, _checks.series, 2)
    if len(wear) != len(units) or any(
        x.min() < 0 or x.max() > unit.failure_level for x, unit in zip(wear, units, strict=True)
    ):
        raise InputError("levels must hold a list per unit, from 0 to that unit's failure level")
    if reason := why_not_exact(system):
        raise InputError(reason)
    steadiest = max(unit.shape for unit in units)

    def failed(i: int, periods: int, fraction: np.ndarray) -> np.ndarray:
        chance = np.asarray(measure(units[i], wear[i][:, None], periods, fraction))
        if chance.shape != (len(wear[i]), len(fraction)) or not np.all(
            abs(chance - 0.5) < 0.500001
        ):
            raise InputError("downtime must return a probability for each level and fraction")
        return chance

    twins = units[0] == units[-1] and np.array_equal(wear[0], wear[-1])
    total, tables = np.zeros(()), {}
    for periods in range(max(intervals)):
        fraction, weights = _fractions(measure, steadiest, periods)
        first = failed(0, periods, fraction)
        down = (first @ weights)[:, None]
        if len(units) == 2:
            second = first if twins else failed(1, periods, fraction)
            both = (first * weights) @ second.T
            down = both if system.required == 1 else down + second @ weights - both
        total = total + down
        if periods + 1 in intervals:
            tables[periods + 1] = total
    return tables


def _fractions(measure: Measure, shape: float, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for the integral over the period that follows `periods` whole ones."""
    if measure is upper_bound:
        return gauss_rule(1)
    # Steady wear makes the chance of failure a steep function of time, which takes more points.
    steepness = math.sqrt(min(shape, 250_000))
    if measure is linear and periods >= 4:  # the wear of the earlier periods has smoothed it
        return gauss_rule(4 + math.ceil(4 * steepness / math.sqrt(periods)))
    root, weights = gauss_rule(20 + 4 * math.ceil(steepness))
    # Squaring crowds the points near 0, where a unit on the verge of failure needs them.
    return root**2, 2 * root * weights


def _beta_rule(p: float, q: float, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss nodes and weights for the mean over a Beta(p, q) law, by Golub and Welsch's method.

    SciPy's Gauss-Jacobi weights overflow at the shapes of steady wear.
    """
    m = np.arange(1.0, points)
    s = p + q + 2 * m
    even = m * (q + m - 1) / ((s - 2) * (s - 1))
    odd = np.r_[p / (p + q), (p + m) * (p + q + m - 1) / ((s - 1) * s)]
    jacobi = np.diag(odd + np.r_[0, even]) + np.diag(np.sqrt(odd[:-1] * even), -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes, vectors[0] ** 2
