"""How far a lifetime can be followed, and whether its hazard rises on the way."""

import math
from dataclasses import dataclass

import numpy as np

from maintlab._checks import InputError
from maintlab.hazards import Lifetime, PolynomialHazard, Weibull

# A hazard found as exp(log density + H) keeps about 16 - log10(H) digits.
_MAX_CUMULATIVE_HAZARD = 1e8
_TAIL = 10
_ADVICE = (
    "The hazard does not increase enough to make a replacement pay. If it levels off or falls "
    "only at ages that you have no data for, give the problem a max_age short of them"
)


@dataclass(frozen=True)
class Reach:
    """The greatest age that the search may use, and whether the hazard ever rises before it.

    `ending` says what sets that age, and what to do about a schedule that wants to go further.
    `median` is given for a lifetime of unknown form, whose reach may be vastly longer than that.
    """

    age: float
    rises: bool
    ending: str = ""
    median: float | None = None


def reach(lifetime: Lifetime, trusted: float) -> Reach:
    """Survey a lifetime that is trusted up to the given age."""
    if isinstance(lifetime, Weibull):
        found = Reach(math.inf, lifetime.shape > 1)
    elif isinstance(lifetime, PolynomialHazard):
        end, rises = lifetime.max_age, any(c > 0 for c in lifetime.coefficients[1:])
        if rises and end < math.inf:
            rises = _rises(lifetime.hazard(np.linspace(0, end, 1000)))
        found = Reach(end, rises, f"where its hazard turns negative. {_ADVICE}")
    else:
        found = _sampled(lifetime)
    if found.age <= trusted:
        return found
    ending = "the problem's max_age. The optimum, if there is one, lies at a greater age"
    return Reach(trusted, found.rises, ending, found.median and min(found.median, trusted))


def _sampled(lifetime: Lifetime) -> Reach:
    """Follow a lifetime of unknown form to 10^12 median lives, or until its numbers give out."""
    end, median = lifetime.max_age, float(lifetime.quantile(0.5))
    ages = median * 2.0 ** np.arange(-40, 40, 0.125)
    if end < math.inf:
        ages = np.union1d(ages[ages < end], end * (1 - 2.0 ** np.arange(-36, 0)))
    totals = lifetime.cumulative_hazard(ages)
    sound = np.logical_and.accumulate(totals <= _MAX_CUMULATIVE_HAZARD)
    ages, totals = ages[sound], totals[sound]
    hazards = lifetime.hazard(ages)
    # Far in a tail, many distributions lose their digits before they overflow. That shows as a
    # hazard which is no longer the slope of H.
    step = 1e-4 * np.minimum(ages, end - ages)
    lower, upper = lifetime.cumulative_hazard([ages - step, ages + step])
    agrees = np.abs((upper - lower) / (2 * step * hazards) - 1) < 1e-4 + 1e-15 * ages / step
    sound = np.logical_and.accumulate(np.isfinite(hazards) & (agrees | (totals < _TAIL)))
    if not sound.any():
        raise InputError(f"the hazard of {lifetime} cannot be computed, even for a new unit")
    if (hazards[sound] < 0).any():
        age = ages[np.argmax(hazards < 0)]
        raise InputError(f"the hazard of {lifetime} is negative at age {age:.4g}")
    ending = f"as far as its hazard can be computed. {_ADVICE}"
    return Reach(float(ages[sound][-1]), _rises(hazards[sound]), ending, median)


def _rises(hazards: np.ndarray) -> bool:
    return bool((hazards > np.minimum.accumulate(hazards) * (1 + 1e-5)).any())
