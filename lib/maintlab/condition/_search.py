"""The best thresholds off the grid, by local search.

The cost is smooth in the thresholds, but has plateaus where a threshold lies at a level that
inspections seldom find, and steady wear gives it a valley for every whole number of periods that a
unit may last. So a quasi-Newton descent alternates with scans of each threshold over its whole
range, and several starts are tried. One of them is read from the optimal policy, which for a single
unit is as a rule a set of thresholds already. Otherwise the search proves nothing, and
`optimal_policy` gives a lower bound.

Where thresholds are many, or the cost is simulated and so has no gradient, a compass search takes
over: it moves neighbouring thresholds together, by ever smaller steps.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.condition import _optimal, _simulation
from maintlab.condition._downtime import Measure, measure_of
from maintlab.condition._grid import FAMILIES, OBJECTIVES, restricted, rules_from
from maintlab.condition._mesh import check_size
from maintlab.condition._model import (
    MAX_INTERVAL,
    Performance,
    System,
    Thresholds,
    checked_rules,
    cost_parts,
    performance,
    why_not_exact,
)
from maintlab.condition._stationary import evaluate, frequencies

# Thresholds as shares of the failure level: ξ_1 ... ξ_n, ζ, in a row for each kind of unit.
Shares = np.ndarray
Loss = Callable[[Shares], float]

MAX_KINDS = 20
_SCAN = np.linspace(0, 1, 11)
_ROUNDS = 8
# Losses are logarithms, so these are relative: a gain, and a gap to the optimal policy.
_WORTHWHILE = 2e-6
_NEGLIGIBLE_GAP = 2e-4
_FEW = 6  # thresholds ξ that are moved one by one


@dataclass(frozen=True)
class Search(Performance):
    """The best thresholds found.

    Attributes
    ----------
    converged
        Whether the search ended because no step of it improved them. That is no proof.
    standard_error
        Of a simulated `cost_rate`, from other random numbers than the search saw. 0 if it is exact.
    """

    converged: bool
    standard_error: float = 0.0

    def _summary(self) -> dict[str, Any]:
        rows = super()._summary()
        if error := rows.pop("standard error"):
            rows["cost rate"] = f"{self.cost_rate:.6g} ± {error:.2g}, simulated; not proven best"
        return rows


def best_thresholds(
    system: System,
    max_interval: int = 2,
    downtime: str | Measure = "linear",
    *,
    objective: str = "cost",
    family: str = "multi_threshold",
    start: Sequence[Thresholds] | Thresholds | None = None,
    periods: int = 300_000,
    seed: int = 1,
) -> Search:
    """Search all real thresholds for the least cost rate or the most availability.

    Equal units share their thresholds, as in the paper; unlike units each get their own. Three
    or more units, or a `failure_spread`, are searched by simulation on common random numbers.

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
    periods, seed
        If simulated: the periods for each policy tried. The result is priced on ten times as many.
    """
    _checks.instance("system", system, System)
    n = _checks.whole("max_interval", max_interval, at_most=MAX_INTERVAL)
    _checks.one_of("objective", objective, OBJECTIVES)
    _checks.one_of("family", family, FAMILIES)
    measure, simulated = measure_of(downtime), bool(why_not_exact(system))
    kinds, given = _kinds(system, start, n)
    if simulated:
        _checks.whole("the number of unlike units", int(kinds.max()) + 1, at_most=MAX_KINDS)
        replay = _simulation.replayer(system, downtime, periods, seed)
    else:
        check_size(system)
    priced = system if objective == "cost" else _only_downtime(system)
    known: dict[tuple[Thresholds, ...], float] = {}

    def rules_of(shares: Shares) -> tuple[Thresholds, ...]:
        return rules_from(system, restricted(shares, family)[kinds])

    with progress("Threshold search", unit="policy") as bar:

        def loss(shares: Shares) -> float:
            if (rules := rules_of(shares)) not in known:
                if simulated:
                    rates = replay(rules)
                else:
                    [[rates]] = frequencies(system, [rules], [measure], coarse=True)
                known[rules] = math.log(cost_parts(priced, rates).sum() + 1e-300)
                bar.update()
            return known[rules]

        firsts = np.unique(kinds, return_index=True)[1]
        read, bound = _from_optimal(priced, firsts, n, measure)
        starts = [*given, *read]
        best, converged = min(starts, key=loss, default=np.zeros(0)), True
        if starts and loss(best) <= math.log(bound + 1e-300) + _NEGLIGIBLE_GAP:
            if n <= _FEW:  # no other valley is worth finding, but the last digits are cheap
                best = _descend(loss, restricted(best, family), family)
        else:
            starts = [restricted(s, family) for s in [*starts, *_spaced(system, firsts, n, loss)]]
            if simulated or n > _FEW:
                best, converged = _compass(loss, min(starts, key=loss), family)
            else:
                best, converged = _descend_and_scan(loss, starts, family)
    if not simulated:
        return Search(**vars(evaluate(system, rules_of(best), measure)), converged=converged)
    rates, _ = _simulation.runs(system, rules_of(best), downtime, 10 * periods, seed)
    error = cost_parts(system, rates).sum(axis=1).std(ddof=1) / math.sqrt(len(rates))
    found = performance(system, rules_of(best), rates.mean(axis=0))
    return Search(**vars(found), converged=converged, standard_error=float(error))


def _only_downtime(system: System) -> System:
    """The system whose cost rate is the unavailability."""
    units = [replace(unit, preventive_cost=0, corrective_cost=0) for unit in system.units]
    return System(units, 0, 0, 1, required=system.required)


def _kinds(
    system: System, start: Sequence[Thresholds] | Thresholds | None, n: int
) -> tuple[np.ndarray, list[Shares]]:
    """Each unit's row in the shares, which equal units with equal `start` share; and that start."""
    rules = checked_rules(system, Thresholds([0] * n, 0) if start is None else start)
    if len(rules[0].levels) != n:
        raise InputError(f"start must have max_interval levels, {n}; got {len(rules[0].levels)}")
    pairs = list(zip(system.units, rules, strict=True))
    rows = {pair: row for row, pair in enumerate(dict.fromkeys(pairs))}
    shares = [np.r_[r.levels, r.opportunistic] / u.failure_level for u, r in rows]
    return np.array([rows[pair] for pair in pairs]), [np.clip(shares, 0, 1)] * (start is not None)


def _from_optimal(
    system: System, firsts: np.ndarray, n: int, measure: Measure
) -> tuple[list[Shares], float]:
    """Thresholds read from the optimal policy, and a cost rate that no thresholds can beat.

    For a simulated system it is the policy of each kind of unit alone, with a certain failure level
    and its share of the common costs; the bound is then 0. So it is if there is no start to give.
    """
    try:
        if not why_not_exact(system):
            alone = len(system.units) == 1
            policy = _optimal.solve(system, n, measure, as_thresholds=True, refine=alone)
            return [np.array([_read(policy, i) for i in firsts])], alone * policy.cost_rate
        count, rows = len(system.units), []
        shared = system.inspection_cost / count, system.setup_cost / count, system.downtime_cost
        for i in firsts:
            single = System([replace(system.units[i], failure_spread=0)], *shared)
            policy = _optimal.solve(single, n, measure, as_thresholds=True, refine=False)
            rows.append(_read(policy, 0))
        return [np.array(rows)], 0
    except InputError:  # too much work
        return [], 0


def _read(policy: _optimal.OptimalPolicy, unit: int) -> np.ndarray:
    """One unit's row of shares: where its decisions change while any other unit is new."""
    edges = policy.edges[unit] / policy.edges[unit][-1]
    replaced, waits = (
        np.moveaxis(decisions, unit, 0).reshape(decisions.shape[unit], -1)[1:]
        for decisions in (policy.replace[unit], policy.interval)
    )
    top = edges[replaced[:, 0].argmax()]
    sooner = [np.append(waits[:, 0] < t, True) for t in range(policy.max_interval, 1, -1)]
    xi = [min(edges[cells.argmax()], top) for cells in sooner]
    # The last column is for the other unit failed, when the set-up is paid anyway.
    return np.array([*xi, top, min(edges[replaced[:, -1].argmax()], top)])


def _spaced(system: System, firsts: np.ndarray, n: int, loss: Loss) -> list[Shares]:
    """For each of three spacings of the inspection thresholds, the best level of replacement."""
    step = np.array([[u.wear_per_period / u.failure_level] for u in system.units])[firsts]

    def spaced(top: float, periods: float) -> Shares:
        xi = np.maximum(top - periods * step * np.arange(n)[::-1], 0)
        return np.column_stack([xi, 0.6 * xi[:, -1]])

    tops = np.linspace(0, 1, 17)
    return [min((spaced(top, periods) for top in tops), key=loss) for periods in (0, 1, 3)]


def _compass(loss: Loss, shares: Shares, family: str) -> tuple[Shares, bool]:
    """Take each move that gains; when none does, halve them. Say whether the smallest failed."""
    moves, settled = list(_moves(*shares.shape)), False
    for size in 0.16 / 2 ** np.arange(6):
        for _ in range(_ROUNDS):
            before = loss(shares)
            for move in moves:
                trial = np.clip(shares + size * move, 0, 1)
                trial[:, -2::-1] = np.minimum.accumulate(trial[:, -2::-1], axis=1)
                trial[:, -1] = trial[:, -2:].min(axis=1)
                shares = min(shares, restricted(trial, family), key=loss)
            if settled := loss(shares) > before - _NEGLIGIBLE_GAP:
                break
    return shares, settled


def _moves(kinds: int, columns: int) -> Iterator[Shares]:
    """Up and down: all ξ, those around each of up to four of them, and ζ; for all kinds or one."""
    n = columns - 1
    knots = np.linspace(0, n - 1, min(n, 4))
    shapes = [np.append(np.interp(range(n), knots, peak), 0) for peak in np.eye(len(knots))]
    shapes += [np.append(np.ones(n), 0), np.eye(columns)[-1]]
    groups = [np.ones(kinds), *(np.eye(kinds) if kinds > 1 else [])]
    for group, shape, sign in product(groups, shapes, (1, -1)):
        yield sign * np.outer(group, shape)


def _descend_and_scan(loss: Loss, starts: list[Shares], family: str) -> tuple[Shares, bool]:
    """Descend from each start, then scan and descend in turn. Say whether the last scan failed."""
    best = min((_descend(loss, shares, family) for shares in starts), key=loss)
    for _ in range(_ROUNDS):
        scanned = _scan(loss, best)
        if loss(scanned) > loss(best) - _WORTHWHILE:
            return best, True
        best = _descend(loss, restricted(scanned, family), family)
    return best, False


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
