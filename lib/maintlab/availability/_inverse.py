"""A fast inverse of the cumulative hazard, which turns an exponential draw into a failure age."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from maintlab.hazards import Lifetime, Weibull


@functools.lru_cache(maxsize=16)
def fast_inverse(lifetime: Lifetime) -> Callable[[Any], Any]:
    """A spline of log age over log H, good to about 1e-9."""
    from scipy.interpolate import CubicSpline

    levels = np.arange(-40, 32, 0.01)
    with np.errstate(all="ignore"):
        ages = np.log(lifetime.inverse_cumulative_hazard(np.exp(levels)))
    levels, ages = levels[np.isfinite(ages)], ages[np.isfinite(ages)]
    spline = CubicSpline(levels, ages)

    def inverse(value: Any) -> Any:
        level = np.log(np.clip(value, np.exp(levels[0]), np.exp(levels[-1])))
        return np.minimum(np.exp(spline(level)), lifetime.max_age)

    return inverse


def exact_inverse(lifetime: Lifetime, value: Any) -> Any:
    """The Weibull's closed form, or `fast_inverse` with its error taken out by one Newton step."""
    if isinstance(lifetime, Weibull):
        return lifetime.inverse_cumulative_hazard(value)
    age = fast_inverse(lifetime)(value)
    with np.errstate(all="ignore"):
        step = (lifetime.cumulative_hazard(age) - value) / lifetime.hazard(age)
    return np.minimum(np.where(abs(step) < 1e-4 * age, age - step, age), lifetime.max_age)
