"""The virtual age after each stop, as a Markov chain on a grid of ages.

From age v the unit fails at the age y with H(y) = H(v) + E, where E is a standard exponential,
unless PM comes first. Quadrature over E gives the ages that follow. Each is shared among the
nodes of its panel with the weights of polynomial interpolation, which gives a transition matrix
(collocation). Weights may be negative; averages of smooth functions are very accurate all the same.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintlab.availability._inverse import exact_inverse
from maintlab.availability._model import AgePolicy, Unit
from maintlab.hazards import virtual_age

_DEGREE = 6
# Lobatto nodes on [-1, 1]. Neighbouring panels share an end, so that even tiny steps cross over.
# The roots are real, but from version 2.5 NumPy returns them as complex numbers.
_NODES = np.r_[-1, np.polynomial.Legendre.basis(_DEGREE).deriv().roots().real, 1]
_TO_WEIGHTS = np.linalg.inv(np.vander(_NODES, increasing=True))


@dataclass(frozen=True)
class Stop:
    """Long-run averages per stop."""

    uptime: float
    failure: float  # the probability that the stop is a failure
    pm: float  # the probability that it is a PM
    near_top: float = 0.0  # the share of stops, or of uptime, in the highest panel
    beyond_model: float = 0.0  # the probability of surviving to the lifetime's last valid age


def average_stop(unit: Unit, pm: AgePolicy, top: float, level: int, restart: bool) -> Stop:
    """Solve the chain with ages capped at `top`. Each `level` doubles every resolution.

    With `restart`, a unit that reaches `top` starts anew, so that it cannot get stuck there.
    """
    life, grid = unit.lifetime, _Grid(unit, pm, top, level)
    age = grid.ages
    due = age + pm.age if pm.trigger == "uptime" else np.full_like(age, pm.age)
    start = life.cumulative_hazard(age)
    exposure = np.maximum(_hazard_until(unit, due) - start, 0)
    p_pm, p_failure = np.exp(-exposure), -np.expm1(-exposure)

    # E = -log(1 - p_failure * u) for uniform u, written to stay accurate at both ends.
    u, rest, weights = _tanh_sinh(0.25 / 2**level)
    share = p_failure[:, None] * u
    left = p_pm[:, None] + p_failure[:, None] * rest
    draw = np.where(share < 0.5, -np.log1p(-np.minimum(share, 0.5)), -np.log(left))
    end = np.clip(exact_inverse(life, start[:, None] + draw), age[:, None], due[:, None])
    chance = p_failure[:, None] * weights

    uptime = (chance * (end - age[:, None])).sum(axis=1)
    moves = np.zeros((len(age), len(age)))
    for factor, probability in zip(*_age_factors(unit, level), strict=True):
        moves += grid.spread(
            virtual_age(age[:, None], end, factor, unit.kijima), probability * chance
        )
    if pm.age < math.inf:
        uptime += p_pm * (due - age)
        moves += grid.spread(pm.age_factor * due[:, None], p_pm[:, None])

    if restart:
        moves[-1] = np.eye(1, len(age))
    law = _stationary(moves)
    weight = abs(law) * (1 + uptime / max(abs(law) @ uptime, 1e-300))
    beyond = np.exp(start - life.cumulative_hazard(life.max_age)) if life.max_age < math.inf else 0
    return Stop(
        uptime=float(law @ uptime),
        failure=float(np.clip(law @ p_failure, 0, 1)),
        pm=float(np.clip(law @ p_pm, 0, 1)),
        near_top=float(weight[-_DEGREE // 2 :].sum()),
        beyond_model=float(law @ (beyond * (due > life.max_age))),
    )


class _Grid:
    """Panels in x = log(1 + age / small), narrow where the hazard changes fast."""

    def __init__(self, unit: Unit, pm: AgePolicy, top: float, level: int) -> None:
        life = unit.lifetime
        self.top = top
        self.small = max(min(float(exact_inverse(life, 1e-5)), top / 10), top * 1e-200)
        shares = np.r_[np.linspace(0, 0.99, 200), 1 - np.geomspace(9e-3, 1e-13, 60), 1]
        x = shares * math.log1p(top / self.small)
        ages = np.minimum(self.small * np.expm1(x), top)
        total = life.cumulative_hazard(ages)
        detail = 0.25 * x + _detail(total)
        if pm.age < math.inf:
            due = _hazard_until(unit, ages + pm.age if pm.trigger == "uptime" else pm.age)
            due = np.minimum(due, 1e15)
            detail += _detail(due) if pm.trigger == "uptime" else -np.log1p(abs(due - total))
        detail = np.maximum.accumulate(detail)
        panels = min(math.ceil(0.7 * (detail[-1] - detail[0])) + 1, 60) * 2**level
        self.edges = np.unique(np.interp(np.linspace(detail[0], detail[-1], panels + 1), detail, x))
        inside = self.edges[:-1, None] + np.diff(self.edges)[:, None] * (_NODES[:-1] + 1) / 2
        self.ages = np.r_[np.minimum(self.small * np.expm1(inside.ravel()), top), top]

    def spread(self, ages: Any, chance: Any) -> Any:
        """The matrix that moves node i to ``ages[i, j]`` with probability ``chance[i, j]``."""
        size, x = len(self.ages), np.log1p(np.minimum(ages, self.top) / self.small)
        panel = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.edges) - 2)
        local = 2 * (x - self.edges[panel]) / np.diff(self.edges)[panel] - 1
        # Sum the powers of the local coordinate by row and panel, then turn them into weights.
        cell = (np.arange(size)[:, None] * (len(self.edges) - 1) + panel).ravel()
        term, powers = chance.ravel(), []
        for _ in _NODES:
            powers.append(np.bincount(cell, term, minlength=size * (len(self.edges) - 1)))
            term = term * local.ravel()
        weights = (np.column_stack(powers) @ _TO_WEIGHTS).reshape(size, -1, _DEGREE + 1)
        matrix = np.zeros((size, size))
        matrix[:, :-1] = weights[:, :, :-1].reshape(size, -1)
        matrix[:, _DEGREE::_DEGREE] += weights[:, :, -1]
        return matrix


def _detail(total: Any) -> Any:
    """A scale of cumulative hazard on which equal steps are about equally hard to interpolate."""
    return 4 * np.log1p(np.maximum(total, 0) ** 0.25)


def _hazard_until(unit: Unit, age: Any) -> Any:
    """H(age), taken as infinite past the lifetime's last valid age."""
    valid = np.asarray(age) < unit.lifetime.max_age
    with np.errstate(over="ignore"):
        return np.where(valid, unit.lifetime.cumulative_hazard(np.where(valid, age, 0)), np.inf)


def _tanh_sinh(step: float) -> tuple[Any, Any, Any]:
    """Nodes u, 1 - u and weights on (0, 1). The rule copes with singular ends."""
    t = np.arange(-2.75, 3.5 + step / 2, step)
    u, rest = 1 / (1 + np.exp(-np.pi * np.sinh(t))), 1 / (1 + np.exp(np.pi * np.sinh(t)))
    weights = np.cosh(t) * u * rest
    return u, rest, weights / weights.sum()


def _age_factors(unit: Unit, level: int) -> tuple[Any, Any]:
    """Values of the repair's age factor, and their probabilities."""
    factor = unit.age_factor
    if isinstance(factor, float):
        return [factor], [1.0]
    if hasattr(factor, "pmf"):
        values = np.unique(factor.ppf(np.r_[_tanh_sinh(0.001)[0].clip(max=1 - 1e-12)]))
        return values, factor.pmf(values) / factor.pmf(values).sum()
    u, _, weights = _tanh_sinh(0.5 / 2**level)
    return factor.ppf(u[weights > 1e-12]), weights[weights > 1e-12]


def _stationary(moves: Any) -> Any:
    """The law that the transition matrix leaves unchanged."""
    np.fill_diagonal(moves, 0)
    np.fill_diagonal(moves, -moves.sum(axis=1))
    moves[:, 0] = 1  # one balance equation is redundant; the law's sum takes its place
    return np.linalg.solve(moves.T, np.eye(1, len(moves))[0])
