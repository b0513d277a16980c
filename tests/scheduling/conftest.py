"""Seeded random problems, awkward values included."""

import dataclasses
import math

import numpy as np
import pytest

from maintlab import Weibull, scheduling


@pytest.fixture
def random_problem():
    def make(seed, count, periods, awkward=0.15):
        rng = np.random.default_rng(seed)

        def draw(low, high, *special):
            return rng.choice(special) if rng.random() < awkward else rng.uniform(low, high)

        length = draw(0.5, 2, 1e-6, 3600)
        parts = [
            scheduling.Component(
                f"part {i}",
                Weibull(draw(1.1, 4, 0.4, 1, 1.001, 2, 9), length * periods * draw(0.3, 1.5, 30)),
                draw(0.1, 0.9, 0, 1),
                draw(5, 100, 0),
                draw(0.5, 5, 0, 20),
                draw(3, 15, 0),
                age=length * periods * draw(0, 1.5, 20) * (rng.random() < 0.4),
            )
            for i in range(count)
        ]
        if count > 1 and rng.random() < awkward:
            parts[1] = parts[0]
        return scheduling.Problem(parts, periods, draw(0.2, 12, 0, 1e-4, 500), length)

    return make


@pytest.fixture
def with_calendar():
    """The problem with a cost for each period: usual, other, free or forbidden, in any mixture."""

    def make(problem, seed):
        rng = np.random.default_rng([seed, 1])
        kinds = rng.choice(4, problem.periods, p=rng.dirichlet([2, 2, 1, 1]))
        costs = np.choose(kinds, [problem.shutdown_cost, rng.uniform(0, 15, len(kinds)), 0, np.inf])
        return dataclasses.replace(problem, shutdown_cost=costs)

    return make


@pytest.fixture
def questions():
    """The arguments of the three kinds of question, with limits that can be met."""

    def make(problem, seed):
        rng = np.random.default_rng(seed)
        cheapest = scheduling.solve(problem)
        renew = "".join("R" if cost < math.inf else "-" for cost in problem.shutdown_costs[:-1])
        plan = [renew if c.lifetime.shape > 1 else "-" * len(renew) for c in problem.components]
        safest = scheduling.evaluate(problem, plan)
        a, b = (rng.choice([0, 1]) if rng.random() < 0.15 else rng.random() ** 2 for _ in "ab")
        failures = min(cheapest.failures, safest.failures + 20)
        floor = math.exp(-(safest.failures + (1 - a) * max(failures - safest.failures, 0)))
        budget = cheapest.cost + b * max(safest.cost - cheapest.cost, 0)
        return [{}, {"min_reliability": floor if floor > 1e-300 else 0}, {"budget": budget}]

    return make
