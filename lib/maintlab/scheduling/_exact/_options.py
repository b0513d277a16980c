"""Every plan of one component that may be part of the best plan for a given set of shutdowns.

Under a limit the cheapest plan at a price is not enough: the limit is best filled by some plans
that are a little dearer. Labels here keep objective and load apart, and one is dropped only if
another is no worse in age, objective and load, or if it cannot end within the priced ceiling.
"""

import numpy as np

from maintlab import _compile
from maintlab.scheduling._exact._bounds import Relaxation
from maintlab.scheduling._exact._knapsack import TooManyOptions

# Labels of one component, over all shutdowns. The first size nearly always does; the last is 22 MB.
_CAPACITIES = (2_000, 40_000, 400_000)
_AGE, _OBJECTIVE, _LOAD, _ORIGIN = range(4)


def near_best(relaxed: Relaxation, i: int, ceiling: float) -> tuple[np.ndarray, np.ndarray]:
    """Component i's undominated plans whose priced cost is up to `ceiling`.

    `relaxed` is a single path without duals. Returns the plans' objectives and loads, and their
    actions at the shutdowns.
    """
    goal, stops, grid = relaxed.goal, relaxed.network.time, relaxed.grid
    component = goal.ageing[i], goal.objective[i], goal.load[i], grid.points[i], grid.reach[i]
    for capacity in _CAPACITIES:
        relaxed.tick()
        labels = np.empty((capacity, 4))
        start, end = _list(stops, *component, relaxed.after[i], relaxed.price, ceiling, labels)
        if end < capacity:
            actions = np.empty((end - start, len(stops) - 2), dtype=np.int8)
            _trace(labels, start, actions)
            return labels[start:end, _OBJECTIVE : _LOAD + 1].copy(), actions
    raise TooManyOptions


@_compile.kernel()
def _trace(labels: np.ndarray, start: int, actions: np.ndarray) -> None:
    for plan in range(len(actions)):
        label = start + plan
        for stage in range(actions.shape[1] - 1, -1, -1):
            label, actions[plan, stage] = divmod(int(labels[label, _ORIGIN]), 3)


@_compile.kernel("i8(f8[:, ::1], i8, f8, f8, i8)")
def _admit(front: np.ndarray, size: int, objective: float, load: float, label: int) -> int:
    """Put a point on a Pareto front, kept by objective. Returns its size, or -1 if dominated."""
    place = int(np.searchsorted(front[:size, 0], objective))
    for near in range(max(place - 1, 0), min(place + 1, size)):
        if front[near, 0] <= objective * (1 + 1e-14) and front[near, 1] <= load * (1 + 1e-14):
            return -1
    end = place
    while end < size and front[end, 1] >= load:
        end += 1
    shift = place + 1 - end
    for moved in range(size - end if shift else 0):
        entry = size - 1 - moved if shift > 0 else end + moved
        for field in range(3):
            front[entry + shift, field] = front[entry, field]
    front[place, 0], front[place, 1], front[place, 2] = objective, load, label
    return size + shift


@_compile.kernel()
def undominated(
    order: np.ndarray, groups: np.ndarray, objective: np.ndarray, load: np.ndarray, keep: np.ndarray
) -> None:
    """Mark in `keep` the points that none before them in `order`, in their group, dominates.

    A group is a run of points with equal rows in `groups`.
    """
    front, size = np.empty((len(order), 3)), 0
    for place, j in enumerate(order):
        for field in range(groups.shape[1] if place else 0):
            if groups[j, field] != groups[order[place - 1], field]:
                size = 0
        more = _admit(front, size, objective[j], load[j], j)
        keep[j], size = more >= 0, size if more < 0 else more


@_compile.kernel(error_model="numpy")
def _list(
    stops: np.ndarray,
    part: np.ndarray,
    objectives: np.ndarray,
    loads: np.ndarray,
    points: np.ndarray,
    reach: np.ndarray,
    after: np.ndarray,
    price: float,
    ceiling: float,
    labels: np.ndarray,
) -> tuple[int, int]:
    """Fill `labels`, shutdown by shutdown. Returns the range of the last ones, if they fit."""
    shape, scale, factor = part[0], part[1], part[2]
    front = np.empty((len(labels), 3))
    labels[0, _AGE], labels[0, _OBJECTIVE], labels[0, _LOAD] = part[3], 0.0, 0.0
    start, end = 0, 1
    for stage in range(1, len(stops)):
        for j in range(start, end):
            was = labels[j, _AGE]
            labels[j, _AGE] += stops[stage] - stops[stage - 1]
            failures = (labels[j, _AGE] / scale) ** shape - (was / scale) ** shape
            labels[j, _OBJECTIVE] += objectives[0] * failures
            labels[j, _LOAD] += loads[0] * failures
        if stage == len(stops) - 1:
            break
        size, new, to_go = 0, end, after[stage]
        for j in range(start, end):  # replacements first: they are the youngest
            objective, load = labels[j, _OBJECTIVE] + objectives[2], labels[j, _LOAD] + loads[2]
            if objective + price * load + to_go[0] <= ceiling:
                more = _admit(front, size, objective, load, j)
                size = size if more < 0 else more
        if new + size >= len(labels):
            return start, len(labels)
        for entry in range(size):
            labels[new, _AGE], labels[new, _ORIGIN] = 0.0, 3 * front[entry, 2] + 2
            labels[new, _OBJECTIVE], labels[new, _LOAD] = front[entry, 0], front[entry, 1]
            new += 1
        idle, worked, cell, last = start, start, 0, reach[stops[stage]] - 1
        while idle < end:  # then the maintained and the idle labels, merged by age
            if worked < end and factor * labels[worked, _AGE] < labels[idle, _AGE]:
                j, action, age, worked = worked, 1, factor * labels[worked, _AGE], worked + 1
            else:
                j, action, age, idle = idle, 0, labels[idle, _AGE], idle + 1
            objective = labels[j, _OBJECTIVE] + action * objectives[1]
            load = labels[j, _LOAD] + action * loads[1]
            while cell < last and points[cell + 1, 0] <= age:
                cell += 1
            least, width = to_go[cell], points[cell + 1, 1] - points[cell, 1]
            if cell < last and width > 0:
                above = ((age / scale) ** (shape - 1) if shape > 2 else age) - points[cell, 1]
                least += above / width * (to_go[cell + 1] - least)
            if objective + price * load + least > ceiling:
                continue
            more = _admit(front, size, objective, load, j)
            if more >= 0:
                labels[new, _AGE], labels[new, _ORIGIN] = age, 3 * j + action
                labels[new, _OBJECTIVE], labels[new, _LOAD] = objective, load
                size, new = more, new + 1
                if new == len(labels):
                    return start, new
        start, end = end, new
    return start, end
