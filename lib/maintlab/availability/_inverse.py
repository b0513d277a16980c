"""A fast inverse of the cumulative hazard, which turns an exponential draw into a failure age."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from maintlab.hazards import Lifetime, Weibull


@functools.lru_cache(maxsize=16)
def fast_inverse(lifetime: Lifetime) -> Callable[[Any], Any]:
    """The Weibull's closed form, or else a spline of log age over log H, good to about 1e-9."""
    if isinstance(lifetime, Weibull):
        return lifetime.inverse_cumulative_hazard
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
    """`fast_inverse`, with the spline's error taken out by one Newton step."""
    age = fast_inverse(lifetime)(value)
    if isinstance(lifetime, Weibull):
        return age
    with np.errstate(all="ignore"):
        step = (lifetime.cumulative_hazard(age) - value) / lifetime.hazard(age)
    return np.minimum(np.where(abs(step) < 1e-4 * age, age - step, age), lifetime.max_age)


def sampler(lifetime: Lifetime) -> Callable[[Any, Any], Any]:
    """The failure ages of units of given ages, from the logs of uniform random numbers."""
    inverse = fast_inverse(lifetime)
    if not isinstance(lifetime, Weibull):
        return lambda age, log_uniform: inverse(lifetime.cumulative_hazard(age) - log_uniform)
    shape, log_scale = lifetime.shape, math.log(lifetime.scale)
    # NumPy's log is slow at 0, the age after every PM. At this age H is as good as 0.
    almost_new = math.exp(max(log_scale - 100 / shape, -700))

    def weibull(age: Any, log_uniform: Any) -> Any:
        # The same formula through exp and log, in place: half the time that powers take.
        with np.errstate(divide="ignore", over="ignore"):
            x = np.maximum(age, almost_new)
            np.log(x, out=x)
            x -= log_scale
            x *= shape
            np.exp(x, out=x)
            x -= log_uniform
            np.log(x, out=x)
            x *= 1 / shape
            x += log_scale
            return np.exp(x, out=x)

    return weibull
