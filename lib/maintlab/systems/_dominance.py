"""Dropping dominated points. Every objective is minimised."""

import numpy as np

# The same terms summed in another order differ in their last bits. They count as one point.
TOLERANCE = 1e-12


def undominated(cost: np.ndarray, value: np.ndarray) -> np.ndarray:
    """The indices of the Pareto-optimal points, cheapest first; of equal points, one."""
    order = np.argsort(cost, kind="stable")
    best = np.minimum.accumulate(value[order])
    order = order[best < np.append(np.inf, best[:-1]) * (1 - TOLERANCE)]
    last_at_its_cost = np.diff(cost[order], append=np.inf) > TOLERANCE * np.abs(cost[order])
    return order[last_at_its_cost]


def best_within(front_cost: np.ndarray, front_value: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The least value that a front, cheapest first, reaches for each cost; infinity if none."""
    return np.append(np.inf, front_value)[np.searchsorted(front_cost, cost, side="right")]
