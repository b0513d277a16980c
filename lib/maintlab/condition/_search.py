"""The best thresholds off the grid, by local search.

The cost is smooth in the thresholds, but has plateaus where a threshold lies at a level that
inspections seldom find, and steady wear gives it a valley for every whole number of periods that a
unit may last. So a quasi-Newton descent alternates with scans of each threshold over its whole
range, and several starts are tried. That proves nothing; `optimal_policy` gives a lower bound.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.condition._downtime import Measure, measure_of
from maintlab.condition._grid import FAMILIES, OBJECTIVES, restricted, rules_from
from maintlab.condition._model import (
    MAX_INTERVAL,
    Performance,
    System,
    Thresholds,
    checked_rules,
    cost_parts,
)
from maintlab.condition._stationary import evaluate, frequencies

# Thresholds as shares of the failure level: ξ_1 ... ξ_n, ζ, in a row for each unit or one for all.
Shares = np.ndarray
Loss = Callable[[Shares], float]

_SCAN = np.linspace(0, 1, 11)
_ROUNDS = 8
# Losses are logarithms, so this is a relative gain.
_WORTHWHILE = 2e-6


@dataclass(frozen=True)
class Search(Performance):
    """The best thresholds found. `converged` says that neither descent nor scan improves them."""

    converged: bool


def best_thresholds(
    system: System,
    max_interval: int = 2,
    downtime: str | Measure = "linear",
    *,
    objective: str = "cost",
    family: str = "multi_threshold",
    start: Sequence[Thresholds] | Thresholds | None = None,
) -> Search:
    """Search all real thresholds for the least cost rate or the most availability.

    Equal units share their thresholds, as in the paper; unlike units each get their own.

    Parameters
    ----------
    max_interval
        The number of thresholds ξ. A renewed system always waits this long, so a larger number can
        give a worse result.
    downtime
        As in `evaluate`.
    objective
        ``"cost"`` or ``"availability"``.
    family
        One of `FAMILIES`: all policies, or one of the classical special cases.
    start
        Rules of the same family to start from as well, such as the best of a `Grid`.
    """
    _checks.instance("system", system, System)
    n = _checks.whole("max_interval", max_interval, at_most=MAX_INTERVAL)
    _checks.one_of("objective", objective, OBJECTIVES)
    _checks.one_of("family", family, FAMILIES)
    measure = measure_of(downtime)
    given = [] if start is None else [_shares_of(system, start, n)]
    known: dict[tuple[Thresholds, ...], float] = {}
    with progress("Threshold search", unit="policy") as bar:

        def loss(shares: Shares) -> float:
            rules = rules_from(system, restricted(shares, family))
            if rules not in known:
                [[rates]] = frequencies(system, [rules], [measure], coarse=True)
                value = cost_parts(system, rates).sum() if objective == "cost" else rates[2]
                known[rules] = math.log(value + 1e-300)
                bar.update()
            return known[rules]

        starts = [*given, *_starts(system, n, loss)]
        best = min((_descend(loss, restricted(s, family), family) for s in starts), key=loss)
        for _ in range(_ROUNDS):
            scanned = _scan(loss, best)
            if converged := loss(scanned) > loss(best) - _WORTHWHILE:
                break
            best = _descend(loss, restricted(scanned, family), family)
    found = evaluate(system, rules_from(system, restricted(best, family)), measure)
    return Search(**vars(found), converged=converged)


def _shares_of(system: System, start: Sequence[Thresholds] | Thresholds, n: int) -> Shares:
    rules = checked_rules(system, start)
    if len(rules[0].levels) != n:
        raise InputError(f"start must have max_interval levels, {n}; got {len(rules[0].levels)}")
    pairs = dict.fromkeys(zip(system.units, rules, strict=True))
    shares = [np.r_[r.levels, r.opportunistic] / u.failure_level for u, r in pairs]
    return np.clip(shares, 0, 1)


def _starts(system: System, n: int, loss: Loss) -> list[Shares]:
    """For each of three spacings of the inspection thresholds, the best level of replacement."""
    step = np.array([[u.wear_per_period / u.failure_level] for u in dict.fromkeys(system.units)])

    def spaced(top: float, periods: float) -> Shares:
        xi = np.maximum(top - periods * step * np.arange(n)[::-1], 0)
        return np.column_stack([xi, 0.6 * xi[:, -1]])

    tops = np.linspace(0, 1, 17)
    return [min((spaced(top, periods) for top in tops), key=loss) for periods in (0, 1, 3)]


def _scan(loss: Loss, shares: Shares) -> Shares:
    """Try each threshold in turn over its range, pushing along the others that it meets.

    Units with thresholds of their own are also moved together, which keeps them in step.
    """
    last = shares.shape[1] - 1
    groups = [slice(None), slice(1), slice(1, 2)] if len(shares) == 2 else [slice(None)]
    for group, j, share in product(groups, range(last + 1), _SCAN):
        trial = shares.copy()
        rows = trial[group]  # a view
        rows[:, j] = share
        if j < last:
            rows[:, :j] = np.minimum(rows[:, :j], share)
            rows[:, j:last] = np.maximum(rows[:, j:last], share)
            rows[:, last] = rows[:, -2:].min(axis=1)
        else:
            rows[:, -2] = rows[:, -2:].max(axis=1)
        if loss(trial) < loss(shares) - _WORTHWHILE:
            shares = trial
    return shares


def _descend(loss: Loss, shares: Shares, family: str) -> Shares:
    """L-BFGS-B on each threshold's ratio to the one above it, which turns the order into a box."""
    from scipy.optimize import minimize

    def unfolded(ratios: np.ndarray) -> Shares:
        rows = ratios.reshape(shares.shape)
        xi = np.cumprod(rows[:, -2::-1], axis=1)[:, ::-1]
        return restricted(np.column_stack([xi, rows[:, -1] * xi[:, -1]]), family)

    above = np.column_stack([shares[:, 1:-1], np.ones(len(shares)), shares[:, -2]])
    ratios = np.divide(shares, above, out=np.ones_like(shares), where=above > 0).ravel()
    # The first step has length 1 at most, and is to stay in the valley: hence the factor 10.
    found = minimize(
        lambda tenths: loss(unfolded(tenths / 10)),
        10 * ratios,
        method="L-BFGS-B",
        bounds=[(0, 10)] * len(ratios),
        options={"eps": 1e-4, "ftol": 1e-9, "gtol": 1e-5, "maxiter": 60, "maxls": 10},
    )
    return min(shares, unfolded(found.x / 10), key=loss)
