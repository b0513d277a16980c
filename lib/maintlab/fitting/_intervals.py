"""Profile-likelihood intervals.

The parameters whose log-likelihood is within half a chi-square quantile of the peak form a region,
and a parameter's interval is the range that it takes there. If the region has several parts, the
interval spans them all. The part that tied failures open up near age factor 0 is left out.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import optimize, special

from maintlab.fitting._likelihood import MAX_SHAPE, MIN_SHAPE, Likelihood, Point, peaks, refine

_TOLERANCE = 1e-2
_OUTSIDE = -1e6  # below the logarithm of any float


def intervals(
    likelihood: Likelihood, peak: Point, confidence: float
) -> dict[str, tuple[float, float]]:
    """The interval of each fitted parameter."""
    level = peak.value - float(special.chdtri(1, 1 - confidence)) / 2
    factors = _regular_factors(likelihood, peak)
    low, high, grid = _span(likelihood.profile, factors, peak.age_factor, level)
    found = {}
    if len(factors) > 1:
        found["age_factor"] = (0.0 if low == factors[0] else low, high)
    pm_grid = likelihood.pm_factors
    if len(pm_grid) > 1:

        def pm_profile(p: float) -> Point:
            return max(peaks(lambda a: likelihood.at(a, p), grid, 1e-4))

        low, high, pm_grid = _span(pm_profile, pm_grid, peak.pm_age_factor, level)
        found["pm_age_factor"] = (low, high)

    def extreme(reach: Callable[[Likelihood, Point, float, int], float], side: int) -> float:
        def at(a: float, p: float) -> Point:
            point = likelihood.at(a, p)
            if point.value < level:
                return point._replace(value=_OUTSIDE + point.value - level)
            return point._replace(value=side * reach(likelihood, point, level, side))

        def over_pm(a: float) -> Point:
            return max(peaks(partial(at, a), pm_grid, _TOLERANCE))

        return math.exp(min(side * max(peaks(over_pm, grid, _TOLERANCE)).value, 700))

    return {
        "shape": (extreme(_log_shape, -1), extreme(_log_shape, 1)),
        "scale": (extreme(_log_scale, -1), extreme(_log_scale, 1)),
    } | found


def _regular_factors(likelihood: Likelihood, peak: Point) -> Sequence[float]:
    """The scan of age factors, from the valley on if ties make the likelihood rise towards 0."""
    factors, i = likelihood.factors, 0
    if likelihood.tied and len(factors) > 1:
        values = [likelihood.profile(a).value for a in factors if a < peak.age_factor]
        while i + 1 < len(values) and values[i + 1] < values[i]:
            i += 1
    return factors[i:]


def _span(
    profile: Callable[[float], Point], scan: Sequence[float], best: float, level: float
) -> tuple[float, float, list[float]]:
    """The least and greatest factor whose `profile` reaches `level`, and a grid between them."""
    grid = sorted({*scan, best})
    inside = [i for i, x in enumerate(grid) if x == best or profile(x).value >= level]

    def edge(i: int, beyond: int) -> float:
        if not 0 <= beyond < len(grid):
            return grid[i]
        return optimize.brentq(lambda x: profile(x).value - level, grid[i], grid[beyond], rtol=1e-7)

    low, high = edge(inside[0], inside[0] - 1), edge(inside[-1], inside[-1] + 1)
    some = [grid[i] for i in inside[:: math.ceil(len(inside) / 4)]]
    return low, high, sorted({best, *some, *np.linspace(low, high, 5).tolist()})


def _log_shape(likelihood: Likelihood, point: Point, level: float, side: int) -> float:
    """How far the shape can go to one `side`, at the age factors of `point`."""

    def excess(log_shape: float) -> float:
        moved = likelihood.at(point.age_factor, point.pm_age_factor, math.exp(log_shape))
        return moved.value - level

    inner, step = math.log(point.shape), 4 / math.sqrt(likelihood.runs.failures)
    limit = math.log(MAX_SHAPE if side > 0 else MIN_SHAPE)
    while excess(outer := inner + side * min(step, abs(limit - inner))) > 0:
        if step >= abs(limit - inner):
            return limit
        step *= 2
    return optimize.brentq(excess, inner, outer, xtol=1e-6) if excess(inner) > 0 else inner


def _log_scale(likelihood: Likelihood, point: Point, level: float, side: int) -> float:
    """How far the scale can go to one `side`, at the age factors of `point`.

    With n failures, moving the log scale by -u / shape from its best value costs
    n (exp(u) - 1 - u) of log-likelihood, which Lambert's W function inverts.
    """
    failures = likelihood.runs.failures

    def reach(log_shape: float) -> Point:
        moved = likelihood.at(point.age_factor, point.pm_age_factor, math.exp(log_shape))
        spare = min(max((moved.value - level) / failures, 1e-12), 500)
        u = -1 - spare - special.lambertw(-math.exp(-1 - spare), 0 if side > 0 else -1).real
        return moved._replace(value=side * (moved.log_scale - u / moved.shape))

    low, high = (_log_shape(likelihood, point, level, end) for end in (-1, 1))
    return side * refine(reach, low, high, 1e-3).value
