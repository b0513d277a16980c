"""Dynamic programming over the ages of all components at once.

Partial plans that reach a node with the same ages meet, and only those undominated in objective and
load go on. The bound tables keep their number small while the gap is small or components are few.

A state is a row: its objective, load and bound, each component's age, and a bit per shutdown.
"""

import numpy as np

from maintlab.scheduling._exact._bounds import Relaxation
from maintlab.scheduling._exact._incumbent import Incumbent
from maintlab.scheduling._exact._knapsack import TooManyOptions
from maintlab.scheduling._exact._options import undominated

_OBJECTIVE, _LOAD, _BOUND, _AGES = range(4)
_BITS = 52  # whole numbers of so many bits are exact in a float
# Numbers in all waiting states, which then take 320 MB, and in those of one node, 40 MB a copy.
_MAX_WAITING = 40_000_000
_MAX_AT_A_NODE = 5_000_000


def solve_jointly(relaxed: Relaxation, incumbent: Incumbent, below: float, max_states: int) -> None:
    """Find the best plan within the limit among those whose bound is under `below`.

    Raises `TooManyOptions` if a node has more than `max_states` states.
    """
    goal, network = relaxed.goal, relaxed.network
    count, periods, cutoff = len(goal.wearing), network.time[-1], min(below, incumbent.cutoff)
    start = np.concatenate([goal.constant, [0], goal.ageing[:, 3], np.zeros(periods // _BITS + 1)])
    waiting, last = {0: [start[None]]}, len(network.time) - 1
    max_states = min(max_states, _MAX_AT_A_NODE // len(start))
    for node in range(last):
        if node not in waiting:
            continue
        states = _merged(waiting.pop(node), count, count - 1, max_states)
        if node:
            word, bit = divmod(network.time[node], _BITS)
            states[:, _AGES + count + word] += 2.0**bit
            states[:, :_BOUND] += goal.shutdown[network.time[node]]
            for i in range(count):
                states = _merged([_acted(relaxed, node, i, states, cutoff)], count, i, max_states)
        for arc in range(network.first[node], network.first[node + 1]):
            moved = _moved(relaxed, node, arc, states, cutoff)
            if network.head[arc] == last:
                moved = moved[moved[:, _LOAD] <= goal.limit]
                moved = moved[np.argsort(moved[:, _OBJECTIVE])[:1]]
            if len(moved):
                waiting.setdefault(network.head[arc], []).append(moved)
            if sum(rows.size for lists in waiting.values() for rows in lists) > _MAX_WAITING:
                raise TooManyOptions
    if last in waiting:
        best = min((rows[0] for rows in waiting[last]), key=lambda row: row[_OBJECTIVE])
        words = best[_AGES + count :].astype(np.int64)
        shutdowns = np.flatnonzero(words[:, None] >> np.arange(_BITS) & 1)
        incumbent.solve_leaf(np.concatenate([[0], shutdowns, [periods]]), relaxed.price)


def _to_go(
    relaxed: Relaxation, table: np.ndarray, node: int, i: int, age: np.ndarray
) -> np.ndarray:
    """Component i's entry of a bound table, at these ages."""
    shape, scale = relaxed.goal.ageing[i, :2]
    cells = relaxed.grid.reach[i, relaxed.network.time[node]]
    if shape <= 2:
        return np.interp(age, relaxed.grid.points[i, :cells, 1], table[i, node, :cells])
    # Powers that underflow are all 0, and must read the first of the entries that share it.
    power, points = (age / scale) ** (shape - 1), relaxed.grid.points[i, :cells, 1]
    return np.where(power > 0, np.interp(power, points, table[i, node, :cells]), table[i, node, 0])


def _moved(
    relaxed: Relaxation, node: int, arc: int, states: np.ndarray, cutoff: float
) -> np.ndarray:
    """The states at the end of an arc whose bound is under `cutoff`."""
    relaxed.tick()
    goal, target = relaxed.goal, relaxed.network.head[arc]
    run = relaxed.network.time[target] - relaxed.network.time[node]
    states, (shape, scale) = states.copy(), goal.ageing[:, :2].T
    ages = states[:, _AGES : _AGES + len(shape)]
    failures = ((ages + run) / scale) ** shape - (ages / scale) ** shape
    ages += run
    states[:, _OBJECTIVE] += failures @ goal.objective[:, 0]
    states[:, _LOAD] += failures @ goal.load[:, 0]
    bound = states[:, _OBJECTIVE] + relaxed.price * (states[:, _LOAD] - goal.limit)
    bound += relaxed.duals[:, arc].sum()
    for i, age in enumerate(ages.T):
        bound += _to_go(relaxed, relaxed.before, target, i, age)
    states[:, _BOUND] = bound
    return states[bound < cutoff]


def _acted(relaxed: Relaxation, node: int, i: int, states: np.ndarray, cutoff: float) -> np.ndarray:
    """The states after each action on component i whose bound is under `cutoff`."""
    relaxed.tick()
    goal, age = relaxed.goal, states[:, _AGES + i]
    work = np.column_stack([goal.objective[i], goal.load[i]]) * [[0], [1], [1]]
    ages = np.outer((1, goal.ageing[i, 2], 0), age)
    bound = states[:, _BOUND] - _to_go(relaxed, relaxed.before, node, i, age)
    bound = bound + work @ [[1], [relaxed.price]] + _to_go(relaxed, relaxed.after, node, i, ages)
    action, earlier = kept = np.nonzero(bound < cutoff)
    states = states[earlier]
    states[:, :_BOUND] += work[action]
    states[:, _BOUND], states[:, _AGES + i] = bound[kept], ages[kept]
    return states


def _merged(lists: list[np.ndarray], count: int, i: int, max_states: int) -> np.ndarray:
    """Drop each state that another beats in objective, load and component i's age alone."""
    if sum(map(len, lists)) > 2 * max_states:
        raise TooManyOptions
    states = np.concatenate(lists)
    others = states[:, _AGES : _AGES + count].copy()
    others[:, i] = 0
    # Sorting on any mixture of the ages brings equal rows together.
    mixture = np.einsum("sc,c", others, np.sqrt(np.arange(count) + np.pi))
    order = np.lexsort((states[:, _OBJECTIVE], states[:, _AGES + i], mixture))
    keep = np.zeros(len(order), dtype=bool)
    undominated(order, others, states[:, _OBJECTIVE].copy(), states[:, _LOAD].copy(), keep)
    if keep.sum() > max_states:
        raise TooManyOptions
    return states[keep]
