"""The plans of single components, once the shutdowns are fixed.

A label is a plan up to some shutdown: the exact age that it leaves and what it has cost. One that
is both younger and cheaper than another makes that other needless. `stops` are time 0, the
shutdowns and the horizon, and `actions[j]` is the code of the work at `stops[j + 1]`.
"""

import numpy as np
from numba import njit

# Beyond this many labels `cheapest_plans` merges close ones, and reports what that can lose.
_LABELS = 200


@njit(
    "f8(i8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8, i1[:, ::1], f8[::1])",
    cache=True,
    nogil=True,
)
def cheapest_plans(
    stops: np.ndarray,
    ageing: np.ndarray,
    objective: np.ndarray,
    load: np.ndarray,
    price: float,
    actions: np.ndarray,
    totals: np.ndarray,
) -> float:
    """Give each component its plan of least objective + price * load, in `actions`.

    Their objective and load are added to `totals`. Returns how far their priced cost can be above
    the least, which is 0 unless labels had to be merged.
    """
    stages, room, loss = len(stops) - 1, 2 * _LABELS + 5, 0.0
    age, cost, new_age, new_cost = np.empty(room), np.empty(room), np.empty(room), np.empty(room)
    origin = np.empty((stages, room), np.int64)  # 3 * the earlier label + the action
    for i in range(len(ageing)):
        shape, scale, factor = ageing[i, 0], ageing[i, 1], ageing[i, 2]
        failure = objective[i, 0] + price * load[i, 0]
        maintenance = objective[i, 1] + price * load[i, 1]
        replacement = objective[i, 2] + price * load[i, 2]
        count, best = 1, 0
        age[0], cost[0] = ageing[i, 3], 0.0
        for stage in range(stages):
            run, best = stops[stage + 1] - stops[stage], 0
            for j in range(count):
                expected = ((age[j] + run) / scale) ** shape - (age[j] / scale) ** shape
                age[j] += run
                cost[j] += failure * expected
                if cost[j] < cost[best]:
                    best = j
            if stage == stages - 1:
                break
            margin = replacement / _LABELS if count > _LABELS / 2 else 0.0
            loss += margin
            new_age[0], new_cost[0] = 0.0, cost[best] + replacement
            origin[stage, 0] = 3 * best + 2
            kept, idle, worked = 1, 0, 0
            while idle < count:  # merge the maintained and the idle labels, youngest first
                if worked < count and factor * age[worked] < age[idle]:
                    j, action, worked = worked, 1, worked + 1
                else:
                    j, action, idle = idle, 0, idle + 1
                value = cost[j] + action * maintenance
                if value < new_cost[kept - 1] - margin:
                    new_age[kept], new_cost[kept] = age[j] * (factor if action else 1.0), value
                    origin[stage, kept] = 3 * j + action
                    kept += 1
            count, age, cost, new_age, new_cost = kept, new_age, new_cost, age, cost
        label = best
        for stage in range(stages - 2, -1, -1):
            actions[i, stage], label = origin[stage, label] % 3, origin[stage, label] // 3
        now = ageing[i, 3]
        for stage in range(stages):
            end = now + (stops[stage + 1] - stops[stage])
            expected = (end / scale) ** shape - (now / scale) ** shape
            action = actions[i, stage] if stage < stages - 1 else 0
            totals[0] += objective[i, 0] * expected + (objective[i, action] if action else 0.0)
            totals[1] += load[i, 0] * expected + (load[i, action] if action else 0.0)
            now = end * (1.0, factor, 0.0)[action]
    return loss


@njit("i8(f8[::1], i8, f8)", cache=True, nogil=True)
def _cell(ages: np.ndarray, cells: int, age: float) -> int:
    """The last of the first `cells` grid ages that is not above `age`, but for rounding."""
    low, age = 0, age * (1 + 1e-14)
    while cells > 1:
        half = cells // 2
        low += half if ages[low + half] <= age else 0
        cells -= half
    return low


@njit("i8(f8[::1], f8[::1], i8[::1], i8[::1])", cache=True, nogil=True)
def undominated(first: np.ndarray, second: np.ndarray, order: np.ndarray, kept: np.ndarray) -> int:
    """List in `kept`, and count, those in `order` that no earlier one equals or beats in both."""
    xs, ys = np.empty(len(order)), np.empty(len(order))  # a staircase: xs rise and ys fall
    steps = count = 0
    for j in order:
        x, y = first[j], second[j]
        place = _cell(xs, steps, x) + 1 if steps and xs[0] <= x else 0
        if place and ys[place - 1] <= y * (1 + 1e-14):
            continue
        kept[count] = j
        count += 1
        end = place
        while end < steps and ys[end] >= y:
            end += 1
        shift = place + 1 - end
        if shift > 0:
            for s in range(steps - 1, end - 1, -1):
                xs[s + 1], ys[s + 1] = xs[s], ys[s]
        elif shift < 0:
            for s in range(end, steps):
                xs[s + shift], ys[s + shift] = xs[s], ys[s]
        xs[place], ys[place] = x, y
        steps += shift
    return count


@njit(
    "void(i8[::1], i8[::1], i8[::1], f8[:, ::1], u2[:, ::1], f8, f8[::1], f8[:, ::1],"
    " i8[::1], f8[:, ::1], f8[::1], i8[::1], i8[::1], i8[::1], f8[::1], f8)",
    cache=True,
    nogil=True,
)
def raise_bounds(
    time: np.ndarray,
    head: np.ndarray,
    node: np.ndarray,
    failures: np.ndarray,
    later: np.ndarray,
    failure: float,
    tolls: np.ndarray,
    before: np.ndarray,
    start: np.ndarray,
    labels: np.ndarray,
    share: np.ndarray,
    parent: np.ndarray,
    arc: np.ndarray,
    alive: np.ndarray,
    bound: np.ndarray,
    cutoff: float,
) -> None:
    """Add to each child's bound what one component loses by following the child's arc.

    Branch b is at `node[b]`, with the component's labels (age, cost, cell) in
    `labels[start[b]:start[b + 1]]` and its `share[b]` of the bound. Child c leaves `parent[c]` by
    `arc[c]`. `alive[1 : alive[0] + 1]` lists the children below `cutoff`, and is kept so.
    """
    kept = 0
    for place in range(1, alive[0] + 1):
        child = alive[place]
        branch, target, least = parent[child], head[arc[child]], np.inf
        run = time[target] - time[node[branch]]
        for j in range(start[branch], start[branch + 1]):
            cell = int(labels[j, 2])
            onward = failure * failures[run, cell] + before[target, later[run, cell]]
            least = min(least, labels[j, 1] + onward)
        bound[child] += least + tolls[arc[child]] - share[branch]
        if bound[child] < cutoff:
            kept += 1
            alive[kept] = child
    alive[0] = kept


@njit(
    "void(i8[::1], i8[::1], i8[::1], f8[::1], f8[::1], f8[::1], i8[::1], f8[::1], f8[:, ::1],"
    " i8[::1], f8[:, ::1], i8[::1], i8[::1], f8[::1], i8[::1], f8[:, ::1], f8[::1], b1[::1])",
    cache=True,
    nogil=True,
)
def extend_labels(
    time: np.ndarray,
    head: np.ndarray,
    node: np.ndarray,
    ageing: np.ndarray,
    rates: np.ndarray,
    ages: np.ndarray,
    reach: np.ndarray,
    tolls: np.ndarray,
    after: np.ndarray,
    start: np.ndarray,
    labels: np.ndarray,
    parent: np.ndarray,
    arc: np.ndarray,
    slack: np.ndarray,
    new_start: np.ndarray,
    new_labels: np.ndarray,
    share: np.ndarray,
    worked: np.ndarray,
) -> None:
    """Carry one component's labels along each child's arc, and through the shutdown at its end.

    Labels are dropped that are `slack` or more above the component's best. Those of one cell are
    merged, with the least age and the least cost. `worked` marks the children in which work at
    this shutdown is within the slack. The other arguments are as for `raise_bounds`.
    """
    shape, scale, factor = ageing[0], ageing[1], ageing[2]
    room = 2 * len(ages) + 1
    ran, spent = np.empty(room), np.empty(room)
    age, cost, value, cell = np.empty(room), np.empty(room), np.empty(room), np.empty(room)
    end = new_start[0] = 0
    for child in range(len(parent)):
        branch, target = parent[child], head[arc[child]]
        run, cells = time[target] - time[node[branch]], reach[time[target]]
        count, cheapest = start[branch + 1] - start[branch], np.inf
        for j in range(count):
            was = labels[start[branch] + j, 0]
            expected = ((was + run) / scale) ** shape - (was / scale) ** shape
            ran[j] = was + run
            spent[j] = labels[start[branch] + j, 1] + rates[0] * expected + tolls[arc[child]]
            cheapest = min(cheapest, spent[j])
        age[0], cost[0], cell[0] = 0.0, cheapest + rates[2], 0
        best = best_worked = value[0] = cost[0] + after[target, 0]
        kept, idle, maintained = 1, 0, 0
        while idle < count:
            works = maintained < count and factor * ran[maintained] < ran[idle]
            if works:
                x, c = factor * ran[maintained], spent[maintained] + rates[1]
                maintained += 1
            else:
                x, c = ran[idle], spent[idle]
                idle += 1
            if c >= cost[kept - 1] and not works:
                continue
            g = _cell(ages, cells, x)
            if works:
                best_worked = min(best_worked, c + after[target, g])
            if c < cost[kept - 1]:
                if g > cell[kept - 1]:
                    age[kept], cell[kept] = x, g
                    kept += 1
                cost[kept - 1], value[kept - 1] = c, c + after[target, g]
                best = min(best, value[kept - 1])
        for j in range(kept):
            if value[j] - best < slack[child]:
                new_labels[end, 0], new_labels[end, 1], new_labels[end, 2] = age[j], cost[j], cell[j]
                end += 1
        new_start[child + 1], share[child] = end, best
        worked[child] |= best_worked - best < slack[child]
