"""The compiled loops that breed and cost a genetic algorithm's population."""

import numpy as np

from maintlab import _compile


@_compile.kernel()
def breed(
    genes: np.ndarray,
    parents: np.ndarray,
    mates: np.ndarray,
    cuts: np.ndarray,
    mutants: np.ndarray,
    children: np.ndarray,
) -> np.ndarray:
    """Fill the rows `children` of `genes`, and mark those that differ from their `parents`.

    The first children take their mates' genes from their `cuts` on. The rest are the `mutants`.
    """
    differs = np.empty(len(children), dtype=np.bool_)
    for k in range(len(children)):
        child, parent = genes[children[k]], genes[parents[k]]
        cut, other = (cuts[k], genes[mates[k]]) if k < len(mates) else (0, mutants[k - len(mates)])
        changes = False
        for g in range(len(child)):
            own, theirs = parent[g], other[g]
            child[g] = own if g < cut else theirs
            changes |= (g >= cut) & (own != theirs)
        differs[k] = changes
    return differs


@_compile.kernel()
def plan_costs(
    plans: np.ndarray,
    runs: np.ndarray,
    ageing: np.ndarray,
    rates: np.ndarray,
    shutdowns: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Add to `costs` the cost of each plan of action codes, by period and component.

    Only the periods that allow a shutdown are there. `shutdowns` has their costs, and `runs` the
    times from one to the next, from time 0 to the horizon.
    `ageing` has each component's shape, scale, age factor and age, in periods, and `rates` its
    costs of failure, maintenance and replacement. Between two actions the failures of successive
    periods add up to one difference of H, so H is needed only where there is work. Plans
    are much alike, so each period keeps the last H that it needed.
    """
    count, choices, components = plans.shape
    for p in range(count):
        for period in range(choices):
            work = 0
            for i in range(components):
                work |= plans[p, period, i]
            costs[p] += shutdowns[period] if work else 0.0
    for i in range(components):
        shape, scale, factor = ageing[i, 0], ageing[i, 1], ageing[i, 2]
        at_start, removed = (ageing[i, 3] / scale) ** shape, 1 - factor**shape
        last_age, hazard = np.full(choices, -1.0), np.empty(choices)
        for p in range(count):
            age, failures = ageing[i, 3], -at_start
            for period in range(choices):
                age += runs[period]
                action = plans[p, period, i]
                if action:
                    if age != last_age[period]:
                        last_age[period], hazard[period] = age, (age / scale) ** shape
                    failures += hazard[period] * (removed if action == 1 else 1.0)
                    age *= factor if action == 1 else 0.0
                    costs[p] += rates[i, action]
            costs[p] += rates[i, 0] * (failures + ((age + runs[-1]) / scale) ** shape)
