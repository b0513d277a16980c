"""Descent to a local minimum of the cost rate.

`descend` is Newton's method for the ratio g = C / T. A step replaces C by its quadratic model and
goes to the least ratio of that model to T, so one step solves a quadratic hazard. If that would
make an interval negative, it minimises the model less g T over x >= 0 instead, as in Dinkelbach's
method, and an interval that collapses is exactly 0. Every test is on a ratio, so the units of time
and money do not matter.

`descend_on_squares` is the paper's way: it writes x = u² and leaves u unconstrained.
"""

from dataclasses import dataclass

import numpy as np

from maintlab.sequential._objective import Objective

_MAX_STEPS = 300
_PATIENCE = 12
_ROUNDING = 1e-14
_AIM = 1e-11
_CONVERGED = 1e-7
# Added in turn to the diagonal of a scaled Hessian, until it is positive definite.
_SHIFTS = (1e-13, *(10 ** (k / 2) for k in range(-12, 24)))


@dataclass(frozen=True)
class Point:
    """Intervals, their cost rate, and how far they are from the optimality conditions."""

    x: np.ndarray
    rate: float
    residual: float

    @property
    def converged(self) -> bool:
        return self.residual <= _CONVERGED


def descend(objective: Objective, x: np.ndarray) -> Point:
    """Go downhill from `x` until the optimality conditions hold or nothing more is gained."""
    rate = float(objective.rate(x))
    best, idle = Point(x, rate, np.inf), 0
    for _ in range(_MAX_STEPS):
        excess = objective.excess(x, rate)
        residual = _residual(x, excess)
        idle += 1
        if rate < best.rate * (1 - 100 * _ROUNDING) or residual < best.residual:
            best, idle = Point(x, rate, residual), 0
        if not _AIM < residual < np.inf or idle > _PATIENCE:
            break
        step = _step(x, excess, objective.curvature(x, rate))
        moved = _line_search(objective, x, rate, step, excess @ step / x.sum())
        if moved is None:
            break
        x, rate = moved
    return best


def _residual(x: np.ndarray, excess: np.ndarray) -> float:
    worst = float(np.where(x > 0, np.abs(excess), -excess).max())
    return worst if worst >= 0 else np.inf


def _step(x: np.ndarray, excess: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    """The Newton step that keeps x >= 0. Collapsed intervals that cost more to open stay shut."""
    from scipy.linalg.lapack import dpotrs

    step, life, (free,) = np.zeros(len(x)), x.sum(), ((x > 0) | (excess < 0)).nonzero()
    if len(free) < len(x):
        x, excess, curvature = x[free], excess[free], curvature[free][:, free]
    # Where the cost is flat, a least curvature keeps the step to a few intervals' length.
    factor, scale = _factorised(curvature, (np.abs(excess) + _AIM) / (4 * (x + life / len(x))))
    if factor is None:
        return step
    sides = np.array([scale * excess, scale])
    solved = dpotrs(factor, sides.T, lower=True)[0]
    # The share of the cost rate that the model can save is a root of a quadratic equation.
    (ee, e1), (_, ones) = (sides @ solved).tolist()
    discriminant = (life - e1) * (life - e1) - ee * ones
    saving = ee / (life - e1 + discriminant**0.5) if life > e1 and discriminant > 0 else 0.0
    change = -scale * (solved[:, 0] + saving * solved[:, 1])
    if (x + change).min() < 0:
        change = scale * _nearest_feasible(factor, x / scale - solved[:, 0]) - x
    step[free] = change
    return step


def _factorised(curvature: np.ndarray, least: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
    """The Cholesky factor of a Hessian scaled to a unit diagonal and made positive definite."""
    from scipy.linalg.lapack import dpotrf

    size = np.maximum(np.abs(curvature.diagonal()), least)
    scale = size**-0.5
    matrix = curvature * scale * scale[:, None]
    diagonal = 1 + np.minimum(2 * matrix.diagonal(), 0)
    for shift in _SHIFTS:
        matrix.flat[:: len(size) + 1] = diagonal + shift
        factor, failed = dpotrf(matrix, lower=True)
        if not failed:
            return factor if np.isfinite(factor).all() else None, scale
    return None, scale


def _nearest_feasible(factor: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The model's least point with no negative entry, given its least point of all."""
    from scipy.optimize import nnls

    unit = np.abs(wanted).max()
    try:
        return unit * nnls(factor.T, factor.T @ wanted / unit, maxiter=30 * len(wanted))[0]
    except (RuntimeError, ValueError):
        return np.maximum(wanted, 0)


def _line_search(
    objective: Objective, x: np.ndarray, rate: float, step: np.ndarray, slope: float
) -> tuple[np.ndarray, float] | None:
    """The whole step if it lowers the cost rate enough, or else the best of its fractions."""
    end = x + step
    whole = float(objective.rate(end))
    if whole <= rate * (1 + 0.1 * min(slope, 0) + _ROUNDING):
        return end, whole
    trials = x + np.outer(2.0 ** -np.arange(0, 40, 0.5), step)
    rates = objective.rate(trials)
    best = rates.argmin()
    return (trials[best], float(rates[best])) if rates[best] <= rate * (1 + _ROUNDING) else None


def descend_on_squares(objective: Objective, start: np.ndarray, method: str) -> Point:
    """Minimise the logarithm of the cost rate over u, where the intervals are proportional to u².

    `method` is SciPy's ``"trust-exact"``, a Newton method, or ``"BFGS"``, which is slower but
    copes with a minimum at a corner, such as a jump in the hazard makes.
    """
    from scipy.optimize import minimize

    unit, reference = start.mean(), float(objective.rate(start))

    def value(u: np.ndarray) -> tuple[float, np.ndarray]:
        x = unit * u**2
        rate = float(objective.rate(x))
        return np.log(rate / reference), np.nan_to_num(2 * u * objective.excess(x, rate) / (u @ u))

    def hessian(u: np.ndarray) -> np.ndarray:
        x = unit * u**2
        rate = float(objective.rate(x))
        lower, slope = unit * objective.curvature(x, rate), objective.excess(x, rate) / (u @ u)
        cross = np.add.outer(slope, slope) / (u @ u) + np.outer(slope, slope)
        inner = (lower + np.tril(lower, -1).T) / (u @ u) - cross
        return np.nan_to_num(4 * np.outer(u, u) * inner + 2 * np.diag(slope), posinf=0, neginf=0)

    newton = {} if method == "BFGS" else {"hess": hessian}
    options = {"gtol": _AIM, "maxiter": _MAX_STEPS * (1 if newton else 5)}
    u = minimize(value, np.sqrt(start / unit), jac=True, method=method, options=options, **newton).x
    x = unit * np.where(u**2 > 1e-10, u**2, 0)
    rate = float(objective.rate(x))
    return Point(x, rate, _residual(x, objective.excess(x, rate)))
