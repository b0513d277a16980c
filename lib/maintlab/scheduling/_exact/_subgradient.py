"""A start for dual ascent on a large network, where each of its passes is slow.

Here a component's dual depends only on the time of a shutdown, and is a share of that shutdown's
cost. The cheapest plans then need no arcs, and a hundred steps cost less than one pass of the
ascent. A step raises a component's shares where its plan has work, and moves the price towards
the limit (a multiplicative subgradient method). Any shares and any price give a valid bound.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from maintlab.scheduling._exact._incumbent import Incumbent

_STEPS = 120
# Good shares change slowly with time. So a step sees only every third stop, if jobs are far
# apart, and spreads what it learns over some periods on either side: many at first, few in the end.
_EVERY = 3
_SPREAD = (6, 1.5)
_SHARE_STEP = (2, 0.1)  # first and last change in the logarithm of a share
_PRICE_STEP = (0.3, 0.003)  # likewise of the price


def first_duals(incumbent: Incumbent, price: float) -> tuple[np.ndarray, float]:
    """Each component's dual for a shutdown at each time, and the price, searching from `price`."""
    goal = incumbent.goal
    shares = np.full((len(goal.wearing), len(goal.shutdown)), 1 / len(goal.wearing))
    first, last = zip(_SPREAD, _SHARE_STEP, _PRICE_STEP, strict=True)
    steps = np.geomspace(first, last, _STEPS)
    every = _EVERY
    # The given price may be 0 or vast, from sets that were far from the limit.
    price = np.clip(price, incumbent.reference_price / 100, 10 * incumbent.reference_price)
    for number, (spread, share_step, price_step) in enumerate(steps):
        stops = np.union1d(goal.stops[number % every :: every], goal.free_stops)
        duals = shares * (goal.shutdown @ (1.0, price))
        actions, counts, _ = incumbent.cheapest(stops, price, duals.take(stops[1:-1], axis=1))
        works = np.zeros(shares.shape)
        works[:, stops[1:-1]] = actions > 0
        most_jobs = int(works.sum(axis=1).max())
        every = np.clip(len(goal.stops) // (2 * most_jobs + 1), 1, _EVERY)
        load = np.vdot(counts, goal.load) + (shares * works).sum(axis=0) @ goal.shutdown[:, 1]
        price *= np.exp(price_step if goal.constant[1] + load > goal.limit else -price_step)
        price = min(price, incumbent.max_price)
        works = gaussian_filter1d(works, spread, axis=1)
        shares *= np.exp(share_step * works / (works.max() or 1))
        shares /= shares.sum(axis=0)
    return shares * (goal.shutdown @ (1.0, price)), float(price)
