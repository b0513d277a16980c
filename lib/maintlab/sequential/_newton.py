"""Descent to a local minimum of the cost rate.

`descend` is Newton's method on C(x) - g T(x), with g reset to the current cost rate at each step
as in Dinkelbach (1967). A step minimises the quadratic model over x >= 0, so an interval that
collapses is exactly 0. Every test is on a ratio, so the units of time and money do not matter.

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
    from scipy.linalg.lapack import dpotrf, dpotrs, dtrtrs

    step, free = np.zeros(len(x)), np.flatnonzero((x > 0) | (excess < 0))
    if len(free) < len(x):
        x, excess, curvature = x[free], excess[free], curvature[free][:, free]
    # Where the cost is flat, the damping keeps a step to a few intervals' length. It vanishes
    # with the excess, so the last steps are Newton's own.
    damping = (np.abs(excess) + _AIM) / (4 * (x + x.sum() / len(x)))
    scale = (np.abs(curvature.diagonal()) + damping) ** -0.5
    matrix = curvature * scale * scale[:, None]
    diagonal = matrix.diagonal() + damping * scale**2
    for shift in (0, *10.0 ** np.arange(-6, 12, 0.5)):
        matrix.flat[:: len(x) + 1] = diagonal + shift
        factor, failed = dpotrf(matrix, lower=True)
        if not failed:
            break
    if failed or not np.isfinite(factor).all():
        return step
    change = -scale * dpotrs(factor, scale * excess, lower=True)[0]
    if (x + change < 0).any():
        from scipy.optimize import nnls

        target = factor.T @ (x / scale) - dtrtrs(factor, scale * excess, lower=True)[0]
        size = np.abs(target).max()
        try:
            ends = scale * size * nnls(factor.T, target / size, maxiter=30 * len(x))[0]
        except (RuntimeError, ValueError):
            ends = np.maximum(x + change, 0)
        change = ends - x
    step[free] = change
    return step


def _line_search(
    objective: Objective, x: np.ndarray, rate: float, step: np.ndarray, slope: float
) -> tuple[np.ndarray, float] | None:
    """The whole step if it lowers the cost rate enough, or else the best of its fractions."""
    if not step.any():
        return None
    whole = float(objective.rate(x + step))
    if whole <= rate * (1 + 0.1 * min(slope, 0) + _ROUNDING):
        return x + step, whole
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
