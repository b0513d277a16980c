"""A second, plain implementation of the cost rate, and random problems to try it on."""

import numpy as np
import pytest
from scipy import stats

from maintlab import PolynomialHazard, Weibull, sequential


def _at(factor, k):
    return factor[k] if isinstance(factor, tuple) else factor


def _gathered(total, mode, hazard_factor, intervals):
    """What `total` gathers along the effective age of `mode`, one interval at a time."""
    age, multiplier, result = 0.0, 1.0, 0.0
    for k, x in enumerate(intervals):
        result += multiplier * (total(age + x) - total(age))
        if k < len(intervals) - 1:
            a = _at(mode.age_factor, k)
            age = age + a * x if mode.kijima == 1 else a * (age + x)
            multiplier *= _at(hazard_factor, k)
    return result


@pytest.fixture(scope="session")
def plain_cost_rate():
    """Equations 7 and 15 as a loop. Each interval may be an array, to price many schedules."""

    def cost_rate(problem, intervals):
        life, total = sum(intervals), problem.lifetime.cumulative_hazard
        failures = _gathered(total, problem, problem.hazard_factor, intervals)
        failures = (1 - problem.unmaintainable) * failures + problem.unmaintainable * total(life)
        cost = problem.replacement_cost + (len(intervals) - 1) * problem.pm_cost
        cost = cost + problem.repair_cost * failures
        for mode in problem.other_modes:
            price = problem.repair_cost if mode.repair_cost is None else mode.repair_cost
            total = mode.lifetime.cumulative_hazard
            cost = cost + price * _gathered(total, mode, mode.hazard_factor, intervals)
        if problem.running_cost:
            fuel = np.polynomial.Polynomial(problem.running_cost).integ()
            cost = cost + _gathered(fuel, problem, 1, intervals)
        return cost / life

    return cost_rate


@pytest.fixture(scope="session")
def random_problem():
    """A problem for `count` intervals. Only its time unit depends on `unit`."""

    def make(seed, count, kinds=("weibull", "quadratic", "bathtub"), unit=1.0, lists=True):
        random = np.random.default_rng(seed)

        def polynomial(*coefficients):
            return PolynomialHazard([c / unit ** (k + 1) for k, c in enumerate(coefficients)])

        def lifetime():
            u = random.random()
            return {
                "weibull": lambda: Weibull(random.choice([1.05, 1.5, 2.5 + u, 8, 40]), unit),
                "quadratic": lambda: polynomial(2 * u, 0.1 + random.random()),
                "bathtub": lambda: polynomial(1, -1.6 * u, 1),
                "gompertz": lambda: stats.gompertz(0.05 + u, scale=unit),
                "uniform": lambda: stats.uniform(0, unit),
                "shifted": lambda: stats.weibull_min(2 + u, loc=u * unit, scale=unit),
            }[random.choice(kinds)]()

        def aging():
            age = random.choice([0, 1e-6, 1, *random.random(6)])
            hazard = random.choice([1, 1.01, 1.1, 1.3, 2, 30])
            if lists and random.random() < 0.5:
                age = random.random(count - 1).round(1)
                hazard = 1 + random.exponential(0.2, count - 1).round(1)
            return {"kijima": random.choice([1, 2]), "age_factor": age, "hazard_factor": hazard}

        modes = [sequential.FailureMode(lifetime(), **aging())] if random.random() < 0.3 else []
        return sequential.Problem(
            lifetime(),
            **aging(),
            repair_cost=10 ** random.uniform(1, 4),
            replacement_cost=10 ** random.uniform(1, 3),
            pm_cost=random.choice([0, 1, 20]),
            unmaintainable=random.choice([0, 0, random.random()]),
            other_modes=modes,
            running_cost=[5 / unit, 50 / unit**2] if random.random() < 0.2 else [],
        )

    return make
