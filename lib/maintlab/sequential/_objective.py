"""The cost rate as the search sees it: for many schedules at once, and with exact derivatives.

The cost of a life is C(x) = fixed + the terms of `_terms`, and the cost rate is g = C / T, where
T is the sum of the intervals x. A lifetime's *reach* is the greatest age at which it can be used.
Past that, its hazard is continued by a steep straight *ramp*, as a penalty. A schedule that would
rather go on for ever comes to rest on the ramp, and is recognised as an *overreach*.
"""

import numpy as np

from maintlab.sequential._reach import Reach
from maintlab.sequential._terms import Ages, Source, multipliers

# A hazard or its slope may be infinite at age 0, so they are taken at this share of the life.
_YOUNGEST = 1e-15
_STEEPNESS = 1e4


class Term:
    """One source of cost over `count` intervals."""

    def __init__(self, source: Source, reach: Reach, count: int, fixed: float) -> None:
        self.lifetime, self.reach = source.mode.lifetime, reach
        self.ages = Ages(source.mode, count)
        self.weights = source.price * multipliers(source, count)
        self._kept_squared = self.ages.kept**2
        self._edge = self._ramp = 0.0
        if reach.age < np.inf:
            size = self.lifetime.cumulative_hazard(reach.age) + fixed / self.weights[0]
            ramp = _STEEPNESS * size / reach.age / reach.age
            if ramp < np.inf:  # or else the cost overflows first, which stops a descent as well
                self._edge, self._ramp = float(self.lifetime.hazard(reach.age)), ramp

    def cost(self, x: np.ndarray) -> np.ndarray:
        """The term's part of C, for one schedule or a stack of them."""
        ages = self.ages.spans(x)
        if self._ramp:
            past = np.maximum(ages - self.reach.age, 0)
            total = self.lifetime.cumulative_hazard(np.minimum(ages, self.reach.age))
            total = total + past * (self._edge + self._ramp * past / 2)
        else:
            total = self.lifetime.cumulative_hazard(ages)
        return (total[1] - total[0]) @ self.weights

    def gradient(self, x: np.ndarray) -> np.ndarray:
        """What lengthening each interval costs: in that interval, and by aging the later ones."""
        ages, past = self._within_reach(x)
        start, end = self.lifetime.hazard(ages) + self._ramp * past
        return self.weights * end + (self.weights * (end - start)) @ self.ages.start

    def curvature(self, x: np.ndarray) -> np.ndarray:
        """The lower triangle of the Hessian. Aging is a recursion, so this takes only n² steps."""
        ages, past = self._within_reach(x)
        slopes = self.lifetime.hazard_slope(ages)
        if self._ramp:
            slopes = np.where((past > 0) | ~np.isfinite(slopes), self._ramp, slopes)
        factor, own = self.ages.factor, self.weights * slopes[1]
        later = factor * ((self.weights * (slopes[1] - slopes[0])) @ self._kept_squared)
        lower = self.ages.start * (own + self.ages.carry * later)[:, None]
        lower.flat[:: len(x) + 1] = own + factor * later
        return lower

    def _within_reach(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        ages = np.maximum(self.ages.spans(x), _YOUNGEST * x.sum())
        if not self._ramp:
            return ages, 0.0
        return np.minimum(ages, self.reach.age), np.maximum(ages - self.reach.age, 0)


class Objective:
    """The cost rate of `count` intervals whose PMs and replacement cost `fixed` together."""

    def __init__(self, sources: list[tuple[Source, Reach]], count: int, fixed: float) -> None:
        self.count, self.fixed = count, fixed
        self.terms = [Term(source, reach, count, fixed) for source, reach in sources]

    def rate(self, x: np.ndarray) -> np.ndarray:
        """g, for one schedule or a stack of them; infinity where it cannot be computed."""
        rate = sum((term.cost(x) for term in self.terms), self.fixed) / x.sum(axis=-1)
        return np.where(rate > 0, rate, np.inf)

    def excess(self, x: np.ndarray, rate: float) -> np.ndarray:
        """Each interval's marginal cost over the cost rate, less 1: the gradient of g times T / g.

        At an optimum it is 0 for an interval with a length, and 0 or more for a collapsed one.
        """
        return np.asarray(sum(term.gradient(x) for term in self.terms) / rate - 1)

    def curvature(self, x: np.ndarray, rate: float) -> np.ndarray:
        """The lower triangle of the Hessian of C, over the cost rate."""
        return np.asarray(sum(term.curvature(x) for term in self.terms) / rate)

    def overreach(self, x: np.ndarray) -> Term | None:
        """A term that these intervals take to the end of its reach, if there is one."""
        for term in self.terms:
            if (age := term.reach.age) < np.inf:
                # Far out the cost rate is so flat that a descent may stop just short of the ramp.
                slack = 1e-4 * min(age, term.lifetime.max_age - age)
                if term.ages.spans(x).max() >= age - slack:
                    return term
        return None
