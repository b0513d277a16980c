import numpy as np
import pytest

from maintlab import condition


@pytest.fixture
def random_case():
    """Makes a system of unlike units, on unlike scales of wear, and thresholds off any grid."""

    def make(seed, shapes=(0.5, 3), units=2):
        rng = np.random.default_rng(seed)
        n, members, rules = rng.integers(1, 5), [], []
        for _ in range(units):
            shape, level = np.exp(rng.uniform(*np.log(shapes))), 10 ** rng.uniform(-3, 3)
            rate = shape * rng.uniform(2, 8) / level
            costs = rng.uniform(10, 60), rng.uniform(60, 300)
            members.append(condition.Unit(rate, level, *costs, shape))
            # Clipping puts some thresholds at exactly 0 and some at the failure level.
            xi = np.sort(rng.uniform(-0.1, 1.15, n).clip(0, 1)) * level
            rules.append(condition.Thresholds(xi, np.clip(rng.uniform(-0.1, 1.1), 0, 1) * xi[-1]))
        costs = rng.uniform(0.5, 5), rng.uniform(0, 50), rng.uniform(50, 500)
        return condition.System(members, *costs), rules

    return make


@pytest.fixture
def pair():
    """Two units as in Olde Keizer and Teunter (2014)."""
    unit = condition.Unit(rate=3.5, failure_level=2, preventive_cost=40, corrective_cost=100)
    return condition.System([unit, unit], inspection_cost=1, setup_cost=35, downtime_cost=150)
