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
# Labels of all components at all nodes, in dual ascent: 200 MB. A hull that overflows its share
# leaves the bound valid, but its min-marginals are wrong and the ascent stalls.
_ASCENT_LABELS = 6_400_000
_STRIDE = 50_000_000  # table entries that a kernel may visit before the clock is read again
# Averaging alone can stall short of the best duals, so each pass repeats a share of the last.
# The share grows to this while the bound rises, and starts again from 0 when it falls.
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
            duals = np.tile(equal_share(goal, network, price), (count, 1))
        self.duals = duals
        self.averaged = duals  # the duals as the last pass left them
        self._last_bound, self._rises = -np.inf, 0  # their bound, and how often in a row it rose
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

    def ascend(self, cutoff: float) -> float:
        """Improve the duals by one pass, and close the arcs whose bound reaches `cutoff`.

        Returns the bound of the `averaged` duals, for the plans below `cutoff`. It comes from
        labels, so it has no error of the grid. `duals` then run a little ahead of those.
        """
        size = self.before.shape[:2]
        capacity = max(32, min(_ASCENT_LABELS // (size[0] * size[1]), self.goal.problem.periods))
        arrived, arrivals = np.empty((*size, capacity, 4)), np.zeros(size, dtype=np.int64)
        arrived[:, 0, 0], arrivals[:, 0] = self.start_labels, 1
        fixed: tuple = self.goal.ageing, self.rates, self.grid.points, self.grid.reach
        fixed += self.before, self.after
        through = np.full(size, np.inf)
        changing = self.duals, arrived, arrivals, through
        offset = self.goal.offset(self.price)
        for node in range(size[1] - 1):
            self.tick()
            _labels.update_duals(node, *self.network, *fixed, *changing, cutoff - offset)
        bound = float(through[:, -1].sum() + offset)
        rises = self._rises if bound > self._last_bound else 0
        earlier, self.averaged = self.averaged, np.where(np.isfinite(self.duals), self.duals, 0)
        if rises:
            self.duals += min(rises / (rises + 3), _MOMENTUM) * (self.averaged - earlier)
        self._last_bound, self._rises = bound, rises + 1
        self._tabulate()
        return min(bound, cutoff)


def equal_share(goal: Goal, network: Network, price: float) -> np.ndarray:
    """For each arc, one component's share of the priced cost of the shutdown that it leads to."""
    return (goal.shutdown @ (1.0, price))[network.time[network.head]] / len(goal.wearing)


def count_bounds(goal: Goal, grid: Grid, network: Network, price: float, tick: Tick) -> np.ndarray:
    """The bound of each count of a `counted_shutdowns` network, with equal shares as duals."""
    before, after = np.empty((2, len(network.time), grid.points.shape[1]))
    duals, starts = equal_share(goal, network, price), np.flatnonzero(network.time == 0)
    total = np.zeros(len(starts))
    for i, rates in enumerate(goal.rates(price)):
        _fill(network, grid, i, (rates, duals, before, after), tick)
        total += after[starts, grid.reach[i, 0] - 1]
    return total + goal.offset(price)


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
