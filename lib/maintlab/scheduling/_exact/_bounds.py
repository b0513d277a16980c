"""Lower bounds on every plan whose shutdowns are a path of a network.

Ages are real numbers, and the tables hold only a grid of them. Under any fixed plan, the failures
to come from age v are a sum of integrals of (c v + s) ** (shape - 1), with c and s not negative.
That is concave in the coordinate v if shape <= 2, and in the coordinate v ** (shape - 1) otherwise
(Minkowski's inequality). The least of concave functions is concave, so interpolating linearly in
that coordinate never overstates a cost, and errs only by the square of the grid's step.

The bound is weak where components disagree about the path. A component's *min-marginal* of an arc
is what it loses by having to use that arc. Dual ascent moves the duals, node by node, until all
components have the same min-marginals (min-marginal averaging).
"""

from dataclasses import dataclass

import numpy as np

from maintlab import _compile
from maintlab.scheduling._exact import _labels
from maintlab.scheduling._exact._network import Network
from maintlab.scheduling._goal import Goal, Tick

# The cost to go from a node whose arcs are all closed. Infinity cannot be interpolated.
_DEAD_END = 1e250
_LABELS_AT_A_NODE = 32  # in dual ascent, to save memory; a hull that overflows only weakens a bound
_STRIDE = 50_000_000  # table entries that a kernel may visit before the clock is read again
# Averaging alone can stall short of the best duals, so each pass repeats this share of the last.
_MOMENTUM = 0.8


@dataclass(frozen=True)
class Grid:
    """Each component's grid of ages, and where running and maintenance lead from them.

    `points[i, g]` is an age and its coordinate. A place is a point's number plus a share of the
    way to the next. `failures[i, d, g]` are expected in d periods from point g, which end at the
    place `later[i, d, g]`. Maintenance leads to `maintained[i, g]`. At time t a component is no
    older than the last of its first `reach[i, t]` points.
    """

    points: np.ndarray
    failures: np.ndarray
    later: np.ndarray
    maintained: np.ndarray
    reach: np.ndarray


def grid_ages(periods: int, age: float, fineness: int) -> np.ndarray:
    """`fineness` points per period up to age 4, and half as many each time that age + 4 doubles.

    The ages of a component that starts at `age` and has no work are among them.
    """
    pieces, start, step = [age + np.arange(periods + 1.0)], 0, 1 / fineness
    while start < periods:
        pieces.append(np.arange(start, min(2 * start + 4, periods), step))
        start, step = 2 * start + 4, 2 * step
    if age > 0:
        octaves = min(np.log2(1 + age / periods), 8)
        pieces.append(np.geomspace(periods, periods + age, int(4 * fineness * octaves) + 2)[:-1])
    return np.unique(np.concatenate(pieces))


def make_grid(goal: Goal, fineness: int, tick: Tick) -> Grid:
    """The grids of all wearing components."""
    runs = np.arange(goal.problem.periods + 1.0)
    rows = {age: grid_ages(len(runs) - 1, age, fineness) for age in set(goal.ageing[:, 3])}
    count, size = len(goal.ageing), max(map(len, rows.values())) + 1
    grid = Grid(
        points=np.zeros((count, size, 2)),
        failures=np.zeros((count, len(runs), size)),
        later=np.zeros((count, len(runs), size)),
        maintained=np.zeros((count, size)),
        reach=np.zeros((count, len(runs)), dtype=np.int64),
    )
    for i, (shape, scale, factor, age) in enumerate(goal.ageing[:, :4]):
        tick()
        ages = rows[age]
        ends = np.minimum(np.vstack([ages + runs[:, None], factor * ages]), ages[-1])
        power = (ends / scale) ** (shape - 1)
        x, hazard = power if shape > 2 else ends, power * ends / scale
        cell = ages.searchsorted(ends, "right") - 1
        width = np.append(np.diff(x[0]), 0)[cell]
        share = np.divide(x - x[0, cell], width, out=np.zeros(x.shape), where=width > 0)
        places, used = cell + share.clip(0, 1), len(ages)
        grid.reach[i] = ages.searchsorted(age + runs, "right")
        grid.points[i, :used] = np.column_stack([ages, x[0]])
        grid.failures[i, :, :used] = hazard[:-1] - hazard[0]
        grid.later[i, :, :used], grid.maintained[i, :used] = places[:-1], places[-1]
    return grid


class Relaxation:
    """The bound of one network at one price.

    `before[i, v, g]` and `after[i, v, g]` are component i's least priced cost to go, duals
    included, from node v and grid point g, before and after its action there. The `duals[i, arc]`
    start as equal shares; those of a closed arc are infinite. `rates` is as from `Goal.rates`.
    """

    def __init__(
        self,
        goal: Goal,
        grid: Grid,
        network: Network,
        price: float,
        tick: Tick,
        duals: np.ndarray | None = None,
    ) -> None:
        self.goal, self.grid, self.network, self.price = goal, grid, network, price
        self.rates, self.tick = goal.rates(price), tick
        count, nodes = len(self.rates), len(network.time)
        if duals is None:
            share = goal.shutdown @ (1.0, price) / count
            duals = np.tile(share * (network.head < nodes - 1), (count, 1))
        self.duals = duals
        self._averaged: np.ndarray | None = None  # the duals as the last pass left them
        self.before, self.after = np.empty((2, count, nodes, grid.points.shape[1]))
        self._tabulate()

    @property
    def start_labels(self) -> np.ndarray:
        """Each component's label at time 0, tagged with its place on the grid."""
        ageing = self.goal.ageing
        return np.column_stack([*ageing[:, [3, 5]].T, 0 * ageing[:, 0], self.grid.reach[:, 0] - 1])

    @property
    def shares(self) -> np.ndarray:
        """Each component's least priced cost."""
        return self.after[np.arange(len(self.rates)), 0, self.grid.reach[:, 0] - 1]

    @property
    def bound(self) -> float:
        """No plan in the network has a smaller objective within the limit."""
        return float(self.shares.sum()) + self.goal.offset(self.price)

    def _tabulate(self) -> None:
        for i, rates in enumerate(self.rates):
            tables = self.before[i], self.after[i]
            _fill(self.network, self.grid, i, (rates, self.duals[i], *tables), self.tick)

    def ascend(self, cutoff: float) -> None:
        """Raise the bound by one pass over the duals. Close arcs whose bound reaches `cutoff`."""
        size = self.before.shape[:2]
        arrived, arrivals = np.empty((*size, _LABELS_AT_A_NODE, 4)), np.zeros(size, dtype=np.int64)
        arrived[:, 0, 0], arrivals[:, 0] = self.start_labels, 1
        fixed = self.goal.ageing, self.rates, self.grid.points, self.grid.reach, self.before
        changing = self.duals, arrived, arrivals, np.full(size, np.inf)
        cutoff -= self.goal.offset(self.price)
        for node in range(size[1] - 1):
            self.tick()
            _labels.update_duals(node, *self.network, *fixed, *changing, cutoff)
        averaged = np.where(np.isfinite(self.duals), self.duals, 0)
        if self._averaged is not None:
            self.duals += _MOMENTUM * (averaged - self._averaged)
        self._averaged = averaged
        self._tabulate()


def count_bounds(
    goal: Goal, grid: Grid, network: Network, counts: list[int], price: float, tick: Tick
) -> np.ndarray:
    """The bound of each of the `counts` of a `counted_shutdowns` network. It needs no duals."""
    before, after = np.empty((2, len(network.time), grid.points.shape[1]))
    free, starts = np.zeros(len(network.head)), np.flatnonzero(network.time == 0)
    total = np.zeros(len(starts))
    for i, rates in enumerate(goal.rates(price)):
        _fill(network, grid, i, (rates, free, before, after), tick)
        total += after[starts, grid.reach[i, 0] - 1]
    return total + [goal.offset(price, count) for count in counts]


def _fill(network: Network, grid: Grid, i: int, rest: tuple, tick: Tick) -> None:
    """Run `_backward` for component i, a few nodes at a time if the tables are large."""
    own: tuple = grid.failures[i], grid.later[i], grid.maintained[i], grid.reach[i]
    step = 1 + _STRIDE // grid.later[i].size
    for stop in range(len(network.time), 0, -step):
        tick()
        _backward(max(stop - step, 0), stop, *network, *own, *rest)


@_compile.kernel()
def _backward(
    start: int,
    stop: int,
    time: np.ndarray,
    first: np.ndarray,
    head: np.ndarray,
    failures: np.ndarray,
    later: np.ndarray,
    maintained: np.ndarray,
    reach: np.ndarray,
    rates: np.ndarray,
    duals: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
) -> None:
    """Fill one component's tables of the least cost to go, from node `stop - 1` back to `start`.

    The entry beyond the last in reach repeats it, in case rounding puts a place just past it.
    """
    failure, maintenance, replacement = rates[0], rates[1], rates[2]
    for node in range(stop - 1, start - 1, -1):
        best, cells = after[node], reach[time[node]]
        for g in range(cells):
            best[g] = _DEAD_END if node < len(time) - 1 else 0.0
        for arc in range(first[node], first[node + 1]):
            dual, run = duals[arc], time[head[arc]] - time[node]
            if dual < np.inf:
                onward, expected, place = before[head[arc]], failures[run], later[run]
                for g in range(cells):
                    cell = np.uint32(place[g])
                    low = onward[cell]
                    to_go = low + (place[g] - cell) * (onward[cell + np.uint32(1)] - low)
                    best[g] = min(best[g], dual + failure * expected[g] + to_go)
        best[cells] = best[cells - 1]
        for g in range(cells):
            cell = np.uint32(maintained[g])
            to_go = best[cell] + (maintained[g] - cell) * (best[cell + np.uint32(1)] - best[cell])
            before[node, g] = min(best[g], min(maintenance + to_go, replacement + best[0]))
        before[node, cells] = before[node, cells - 1]
