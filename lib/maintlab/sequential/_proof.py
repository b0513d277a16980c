"""A proof that a local minimum of the cost rate is the global one.

The cost is not convex in the intervals x. But describe a schedule by the hazard it gathers in each
interval, z = H(e) - H(s), and a term becomes linear. If H is a Weibull or a quadratic with a rising
hazard, the age after a PM, seen through H, is a power mean of exponent below 1 of H(s) and
H(s) + z. Such a mean is concave and increasing, so every age is concave in z. Under Kijima II it
is enough that t h'(t) / h(t) never falls, as for any polynomial without a negative coefficient.

Now give the intervals prices p >= 0. The value p.x is a sum of ages, with no negative weight if

    Kijima I:   a[k] p[k+1] <= a[k+1] p[k]          Kijima II:   a[k] p[k+1] <= p[k]

Then the term less p.x is convex in z, so it is least where the optimality conditions hold: where p
is the term's gradient, or no more than that at a collapsed interval. If such prices exist for every
term, and add up to at least the cost rate g in every interval, then C - g T is nowhere below 0
and no schedule beats g. The conditions are checked in floating point, to seven digits.

With one failure mode the prices are all equal, so the proof succeeds under Kijima II for any
factors, and under Kijima I for age factors that do not fall, with any share unmaintainable. For the
paper's quadratic this settles what its section 3 only observes: there is no second minimum.

Several terms together may have no such prices. If all are quadratic there is a second chance: the
Hessian is then the same everywhere, and C is convex in x if it is positive definite.
"""

import numpy as np

from maintlab.hazards import Lifetime, PolynomialHazard, Weibull
from maintlab.sequential._newton import Point
from maintlab.sequential._objective import Objective, Term

_TOLERANCE = 1e-7
_ROUNDING = 1e-14


def is_global(objective: Objective, point: Point) -> bool:
    """Whether either argument shows that no intervals of this count do better."""
    if not point.converged or objective.overreach(point.x):
        return False
    total = sum(_prices(term, point) for term in objective.terms)
    priced = np.all(total >= point.rate * (1 - _TOLERANCE))
    return bool(priced) or _convex_quadratic(objective, point)


def _convex_quadratic(objective: Objective, point: Point) -> bool:
    from scipy.linalg.lapack import dpotrf

    quadratic = all(_is_quadratic(term.lifetime) for term in objective.terms)
    return quadratic and not dpotrf(objective.curvature(point.x, point.rate), lower=True)[1]


def _is_quadratic(lifetime: Lifetime) -> bool:
    if isinstance(lifetime, PolynomialHazard):
        return not any(lifetime.coefficients[2:])
    return isinstance(lifetime, Weibull) and lifetime.shape in (1, 2)


def _prices(term: Term, point: Point) -> np.ndarray | float:
    """The highest prices that the argument allows for a term, or -inf if it allows none."""
    lifetime, factor = term.lifetime, term.ages.factor
    if isinstance(lifetime, Weibull) and lifetime.shape >= 1:
        linear, power = lifetime.shape == 1, True
    elif isinstance(lifetime, PolynomialHazard) and min(lifetime.coefficients) >= 0:
        linear, power = not any(lifetime.coefficients[1:]), _is_quadratic(lifetime)
    else:
        return -np.inf
    prices, ages = term.gradient(point.x).tolist(), term.ages
    if linear or (factor.min() == 1 and np.ptp(term.weights) == 0):
        return np.array(prices)  # convex as it stands
    # The rules agree up to the first PM that leaves some age, and when no PM removes any.
    second_rule = ((ages.carry == factor) | ~ages.start.any(axis=1))[:-1].all()
    if not (power or second_rule):
        return -np.inf
    following = 1.0 if second_rule else factor[1:]
    ratios = (following / factor[:-1] * (1 - _ROUNDING)).tolist()
    # A step in z is a step in x over the hazard. Where a steep hazard is still next to nothing, an
    # error in a price counts for that much more, so it is measured against the hazard there.
    allowed = (_TOLERANCE * term.weights * lifetime.hazard(ages.spans(point.x)[1])).tolist()
    for k in np.flatnonzero(factor[:-1]).tolist():
        highest = prices[k] * ratios[k]
        if point.x[k + 1] == 0:
            prices[k + 1] = min(prices[k + 1], highest)
        elif prices[k + 1] > highest + allowed[k]:
            return -np.inf
    return np.array(prices)
