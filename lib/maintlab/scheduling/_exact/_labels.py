"""Compiled loops that carry components forward in time, from shutdown to shutdown.

A label is a component's plan up to some shutdown: a row with the exact age that it leaves, that
age's `POWER` (age / scale) ** (shape - 1), its priced cost, and a `TAG` for the loop at hand.
Whatever comes next, its cost rises with age and is concave in the coordinate that `_bounds`
describes. So only labels on the lower left convex hull of coordinate and cost can be part of a
cheapest plan, and they are few. Lists of labels are sorted by age.

`part` is a row of `Goal.ageing`, and `rates` one of `Goal.rates`.
"""

import numpy as np
from numpy import ndarray

from maintlab import _compile

AGE, POWER, COST, TAG = range(4)
# The columns of a `part`.
SHAPE, SCALE, FACTOR, START, FACTOR_POWER, START_POWER = range(6)
MAX_LABELS = 128  # in one hull, to fix the size of buffers; `_hull` stays valid beyond it
# The share of the way to equal min-marginals that one pass goes. A node's arcs all move at once,
# each as if the others stood still, so it stops short of a full step as a precaution.
_DAMPING = 0.8
_kernel = _compile.kernel(error_model="numpy")


@_kernel
def _run(source: ndarray, run: int, dual: float, part: ndarray, rate: float, out: ndarray) -> None:
    """Age the labels by `run` periods, at `rate` per failure."""
    for j in range(len(source)):
        age = source[j, AGE] + run
        power = (age / part[SCALE]) ** (part[SHAPE] - 1)
        failures = (power * age - source[j, POWER] * source[j, AGE]) / part[SCALE]
        out[j, AGE], out[j, POWER] = age, power
        out[j, COST] = source[j, COST] + rate * failures + dual


@_kernel
def _act(source: ndarray, part: ndarray, rates: ndarray, out: ndarray) -> int:
    """The labels after a shutdown, tagged 3 * the earlier label + the action, and their count."""
    count, factor, cheapest = len(source), part[FACTOR], source[:, COST].argmin()
    out[0, AGE] = out[0, POWER] = 0.0
    out[0, COST], out[0, TAG] = source[cheapest, COST] + rates[2], 3 * cheapest + 2
    idle = worked = 0
    while idle < count:
        k = 1 + idle + worked
        if worked < count and factor * source[worked, AGE] < source[idle, AGE]:
            out[k, AGE] = factor * source[worked, AGE]
            out[k, POWER] = part[FACTOR_POWER] * source[worked, POWER]
            out[k, COST], out[k, TAG] = source[worked, COST] + rates[1], 3 * worked + 1
            worked += 1
        else:
            out[k, AGE], out[k, POWER] = source[idle, AGE], source[idle, POWER]
            out[k, COST], out[k, TAG] = source[idle, COST], 3 * idle
            idle += 1
    return 1 + idle + worked


@_kernel
def _hull(source: ndarray, part: ndarray, out: ndarray) -> int:
    """Copy the labels of the hull to `out`, and count them.

    If they do not fit, the last takes the cost of the cheapest: that keeps every bound valid.
    """
    x, kept = POWER if part[SHAPE] > 2 else AGE, 0
    for j in range(len(source)):
        if kept and source[j, COST] >= out[kept - 1, COST]:
            continue
        while kept > 1:
            a, b = kept - 2, kept - 1
            chord = (source[j, COST] - out[a, COST]) * (out[b, x] - out[a, x])
            if (out[b, COST] - out[a, COST]) * (source[j, x] - out[a, x]) <= chord:
                break
            kept -= 1
        if kept == 0 or (kept < len(out) and source[j, AGE] > out[kept - 1, AGE]):
            out[kept, AGE], out[kept, POWER] = source[j, AGE], source[j, POWER]
            kept += 1
        out[kept - 1, COST], out[kept - 1, TAG] = source[j, COST], source[j, TAG]
    return kept


@_kernel
def _place(age: float, power: float, part: ndarray, points: ndarray) -> float:
    """Where an age lies among grid `points` of age and coordinate: a cell plus a share of it."""
    low, span = 0, len(points)
    while span > 1:
        half = span // 2
        low += half if points[low + half, 0] <= age else 0
        span -= half
    if low == len(points) - 1 or points[low + 1, 1] <= points[low, 1]:
        return low
    above = (power if part[SHAPE] > 2 else age) - points[low, 1]
    return low + min(max(above / (points[low + 1, 1] - points[low, 1]), 0.0), 1.0)


@_kernel
def _read(table: ndarray, place: float) -> float:
    cell = int(place)
    if place == cell:
        return table[cell]
    return table[cell] + (place - cell) * (table[cell + 1] - table[cell])


@_kernel
def _appraise(labels: ndarray, part: ndarray, points: ndarray, to_go: ndarray) -> float:
    """Tag each label with its cost plus its cost `to_go`, and return the least."""
    least = np.inf
    for j in range(len(labels)):
        place = _place(labels[j, AGE], labels[j, POWER], part, points)
        labels[j, TAG] = labels[j, COST] + _read(to_go, place)
        least = min(least, labels[j, TAG])
    return least


@_kernel
def _keep(labels: ndarray, ceiling: float) -> int:
    """Move the labels whose tag is up to `ceiling` to the front, and count them."""
    kept = 0
    for j in range(len(labels)):
        if labels[j, TAG] <= ceiling:
            for field in range(4):
                labels[kept, field] = labels[j, field]
            kept += 1
    return kept


@_kernel
def cheapest_plans(
    stops: ndarray,
    ageing: ndarray,
    rates: ndarray,
    duals: ndarray,
    actions: ndarray,
    counts: ndarray,
) -> float:
    """Give each component its cheapest plan for `stops`: time 0, the shutdowns and the horizon.

    Component i pays `duals[i, k]` more for any work at shutdown k.
    Fills in the plans' `actions`, and their `counts` of failures, maintenances and replacements.
    Returns the least priced cost, or a little less if some hull had too many labels.
    """
    stages, total = len(stops) - 1, 0.0
    labels, acted = np.empty((MAX_LABELS, 4)), np.empty((2 * MAX_LABELS + 1, 4))
    origin, charged = np.empty((stages, MAX_LABELS)), np.empty(3)
    for i in range(len(ageing)):
        part, count = ageing[i], 1
        labels[0, AGE], labels[0, POWER], labels[0, COST] = part[START], part[START_POWER], 0.0
        for stage in range(stages):
            _run(labels[:count], stops[stage + 1] - stops[stage], 0.0, part, rates[i, 0], labels)
            if stage < stages - 1:
                for action in (1, 2):
                    charged[action] = rates[i, action] + duals[i, stage]
                count = _hull(acted[: _act(labels[:count], part, charged, acted)], part, labels)
                origin[stage, :count] = labels[:count, TAG]
        best = int(labels[:count, COST].argmin())
        total += labels[best, COST]
        for stage in range(stages - 2, -1, -1):
            best, actions[i, stage] = divmod(int(origin[stage, best]), 3)
        age = part[START]
        for stage in range(stages):
            end = age + (stops[stage + 1] - stops[stage])
            counts[i, 0] += (end / part[SCALE]) ** part[SHAPE] - (age / part[SCALE]) ** part[SHAPE]
            age = end
            if stage < stages - 1 and actions[i, stage]:
                counts[i, actions[i, stage]] += 1
                age = end * part[FACTOR] if actions[i, stage] == 1 else 0.0
    return total


@_kernel
def cheapest_for_sets(
    stops: ndarray, chosen: ndarray, ageing: ndarray, rates: ndarray, counts: ndarray
) -> ndarray:
    """Fill in the `counts` for the stops that each row of `chosen` marks; return the last plans."""
    actions = np.empty((0, 0), np.int8)
    for row in range(len(chosen)):
        own = stops[chosen[row]]
        actions = np.empty((len(ageing), len(own) - 2), np.int8)
        cheapest_plans(own, ageing, rates, np.zeros(actions.shape), actions, counts[row])
    return actions


@_kernel
def update_duals(
    node: int,
    time: ndarray,
    first: ndarray,
    head: ndarray,
    ageing: ndarray,
    rates: ndarray,
    points: ndarray,
    reach: ndarray,
    before: ndarray,
    after: ndarray,
    duals: ndarray,
    arrived: ndarray,
    arrivals: ndarray,
    through: ndarray,
    cutoff: float,
) -> None:
    """Average the min-marginals of the arcs out of `node`, and close those that reach `cutoff`.

    `arrived[i, v]` holds the `arrivals[i, v]` labels with which component i reaches node v.
    `through[i, v]` is its least cost over complete paths that enter v from a node already passed.
    A label is dropped if it reaches `cutoff` even beside the best labels of all other components.
    """
    count, capacity = len(rates), arrived.shape[2]
    best, baseline, using = np.empty(count), np.empty(count), np.empty(count)
    ran, spare = np.empty((count, capacity, 4)), np.empty((2 * capacity + 1, 4))
    sizes = arrivals[:, node]
    for i in range(count):
        part, here = ageing[i], arrived[i, node]
        if node > 0 and sizes[i]:
            sizes[i] = _hull(spare[: _act(here[: sizes[i]], part, rates[i], spare)], part, here)
        usable = points[i, : reach[i, time[node]]]
        best[i] = _appraise(here[: sizes[i]], part, usable, after[i, node])
        baseline[i] = min(through[i, node + 1 :].min(), best[i])
    node_slack = cutoff - best.sum()
    for i in range(count):
        sizes[i] = _keep(arrived[i, node, : sizes[i]], best[i] + node_slack)
    for arc in range(first[node], first[node + 1]):
        target, slack = head[arc], node_slack if duals[0, arc] < np.inf else 0.0
        run = time[target] - time[node]
        for i in range(count):
            if slack <= 0:
                break
            _run(arrived[i, node, : sizes[i]], run, duals[i, arc], ageing[i], rates[i, 0], ran[i])
            usable = points[i, : reach[i, time[target]]]
            using[i] = _appraise(ran[i, : sizes[i]], ageing[i], usable, before[i, target])
            slack -= using[i] - best[i]
        if slack <= 0:
            duals[:, arc] = np.inf
            continue
        mean_marginal = (using.sum() - baseline.sum()) / count
        for i in range(count):
            change = _DAMPING * (mean_marginal - (using[i] - baseline[i]))
            duals[i, arc] += change
            through[i, target] = min(through[i, target], using[i] + change)
            own, new = ran[i], _keep(ran[i, : sizes[i]], using[i] + slack)
            there, old, j, k = arrived[i, target], arrivals[i, target], 0, 0
            while j + k < new + old:  # merge the two lists by age
                take = k == old or (j < new and own[j, AGE] < there[k, AGE])
                for field in range(3):
                    spare[j + k, field] = own[j, field] if take else there[k, field]
                spare[j + k, COST] += take * change
                j, k = j + take, k + (not take)
            arrivals[i, target] = _hull(spare[: new + old], ageing[i], there)


@_kernel
def raise_bounds(
    time: ndarray,
    head: ndarray,
    node: ndarray,
    failures: ndarray,
    later: ndarray,
    rate: float,
    duals: ndarray,
    before: ndarray,
    start: ndarray,
    labels: ndarray,
    share: ndarray,
    parent: ndarray,
    arc: ndarray,
    alive: ndarray,
    bound: ndarray,
    cutoff: float,
) -> int:
    """Add to each child's bound what one component loses by following the child's arc.

    Branch b is at `node[b]`. The component has `share[b]` of its bound, and the labels
    `labels[start[b]:start[b + 1]]`, tagged with their places on the grid. Child c leaves
    `parent[c]` by `arc[c]`. Those in `alive` that stay below `cutoff` move to its front and are
    counted.
    """
    kept = 0
    for child in alive:
        branch, target, least = parent[child], head[arc[child]], np.inf
        run, onward = time[target] - time[node[branch]], before[target]
        for j in range(start[branch], start[branch + 1]):
            cell = int(labels[j, TAG])
            value = rate * failures[run, cell] + _read(onward, later[run, cell])
            if labels[j, TAG] > cell:
                upper = rate * failures[run, cell + 1] + _read(onward, later[run, cell + 1])
                value += (labels[j, TAG] - cell) * (upper - value)
            least = min(least, labels[j, COST] + value)
        bound[child] += least + duals[arc[child]] - share[branch]
        if bound[child] < cutoff:
            alive[kept] = child
            kept += 1
    return kept


@_kernel
def extend_labels(
    time: ndarray,
    head: ndarray,
    node: ndarray,
    part: ndarray,
    rates: ndarray,
    points: ndarray,
    reach: ndarray,
    duals: ndarray,
    after: ndarray,
    start: ndarray,
    labels: ndarray,
    parent: ndarray,
    arc: ndarray,
    slack: ndarray,
    new_start: ndarray,
    new_labels: ndarray,
    share: ndarray,
    worked: ndarray,
) -> None:
    """Carry one component's labels along each child's arc, and through the shutdown at its end.

    Labels that are the child's `slack` or more above the component's best are dropped. `worked`
    marks the children in which work at this shutdown is within the slack. The other arguments are
    as for `raise_bounds`.
    """
    ran, acted = np.empty((MAX_LABELS, 4)), np.empty((2 * MAX_LABELS + 1, 4))
    values = np.empty(MAX_LABELS)
    new_start[0] = 0
    for child in range(len(parent)):
        branch, target, end = parent[child], head[arc[child]], new_start[child]
        own, run = labels[start[branch] : start[branch + 1]], time[target] - time[node[branch]]
        _run(own, run, duals[arc[child]], part, rates[0], ran)
        count, usable = _act(ran[: len(own)], part, rates, acted), points[: reach[time[target]]]
        best, to_go, kept = np.inf, after[target], _hull(acted[:count], part, ran)
        for j in range(kept):
            ran[j, TAG] = _place(ran[j, AGE], ran[j, POWER], part, usable)
            values[j] = ran[j, COST] + _read(to_go, ran[j, TAG])
            best = min(best, values[j])
        for j in range(kept):
            if values[j] - best < slack[child]:
                for field in range(4):
                    new_labels[end, field] = ran[j, field]
                end += 1
        new_start[child + 1], share[child] = end, best
        for j in range(count):
            if worked[child]:
                break
            if int(acted[j, TAG]) % 3:
                place = _place(acted[j, AGE], acted[j, POWER], part, usable)
                worked[child] = acted[j, COST] + _read(to_go, place) - best < slack[child]
