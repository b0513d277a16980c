"""Lower bounds on every plan whose shutdowns are a path of a network.

Let each component choose its own path. The components are then independent, and dynamic
programming over node and age gives each one's least priced cost. Ages are rounded down onto a
grid; younger is better, so the sum is still a lower bound.

That bound is weak where components disagree about the path. Tolls mend it: each component pays
its own toll for an arc, and an arc's tolls add up to nothing. No common path changes in cost, so
the bound holds for any tolls. `Relaxation.balance` moves them, node by node, until the components
regret each arc equally (dual decomposition by min-marginal averaging). On the way it finds arcs
through which nothing can beat the best known plan, and closes them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit

from maintlab.scheduling._goal import Goal
from maintlab.scheduling._network import Network

# Table entries that one kernel call may visit before the clock is read again.
_STRIDE = 30_000_000


@dataclass(frozen=True)
class Grid:
    """Each component's ages, and where running and maintenance lead from them.

    `failures[i, d, g]` are expected in d periods from `ages[i, g]`, which end in the cell
    `later[i, d, g]`. Maintenance leads to `maintained[i, g]`. At time t only the first
    `reach[i, t]` cells can be in use.
    """

    ages: np.ndarray
    failures: np.ndarray
    later: np.ndarray
    maintained: np.ndarray
    reach: np.ndarray


def grid_ages(periods: int, age: float, fineness: int) -> np.ndarray:
    """`fineness` cells per period up to age 4, and half as many each time that age + 4 doubles.

    The ages of a component that is new or has had no work are on the grid.
    """
    whole = np.arange(periods + 1.0)
    pieces, start, step = [whole, age + whole], 0, 1 / fineness
    while start < periods and step < 1:
        pieces.append(np.arange(start, min(2 * start + 4, periods), step))
        start, step = 2 * start + 4, 2 * step
    if age > 0:
        octaves = min(np.log2(1 + age / periods), 4)
        pieces.append(np.geomspace(periods, periods + age, int(4 * fineness * octaves) + 1))
    return np.unique(np.concatenate(pieces))


def make_grid(goal: Goal, fineness: int, longest: int, tick: Callable[[], None]) -> Grid:
    """The grid for runs of up to `longest` periods."""
    periods = goal.problem.periods
    rows = [grid_ages(periods, age, fineness) for age in goal.ageing[:, 3]]
    count, cells = len(rows), max(map(len, rows))
    grid = Grid(
        ages=np.full((count, cells), np.inf),
        failures=np.zeros((count, longest + 1, cells)),
        later=np.zeros((count, longest + 1, cells), dtype=np.uint16),
        maintained=np.zeros((count, cells), dtype=np.uint16),
        reach=np.zeros((count, periods + 1), dtype=np.int64),
    )
    for i, (ages, (shape, scale, factor, age)) in enumerate(zip(rows, goal.ageing, strict=True)):
        tick()
        used = len(ages)
        ends = ages + np.arange(longest + 1)[:, None]
        with np.errstate(over="ignore"):  # ages beyond the horizon, which no plan reaches
            hazard = np.minimum((ends / scale) ** shape, 1e150)
        grid.ages[i, :used] = ages
        grid.failures[i, :, :used] = hazard - hazard[0]
        grid.later[i, :, :used] = _cell(ages, ends)
        grid.maintained[i, :used] = _cell(ages, factor * ages)
        grid.reach[i] = _cell(ages, age + np.arange(periods + 1)) + 1
    return grid


def _cell(ages: np.ndarray, age: np.ndarray) -> np.ndarray:
    """The last grid age that is not above `age`, but for rounding."""
    return np.searchsorted(ages, age * (1 + 1e-14), side="right") - 1


class Relaxation:
    """The bound of one network at one price.

    `before[i, v, g]` and `after[i, v, g]` are component i's least priced cost to go from node v
    and age cell g, before and after its action there. They include an equal share of each later
    shutdown, which is part of `tolls[i, arc]`. A closed arc's tolls are infinite.
    """

    def __init__(
        self,
        goal: Goal,
        grid: Grid,
        network: Network,
        price: float,
        tick: Callable[[], None],
        tolls: np.ndarray | None = None,
    ) -> None:
        self.goal, self.grid, self.network, self.price = goal, grid, network, price
        self.rates, self.tick = goal.rates(price), tick
        self.tolls = equal_tolls(goal, network, price) if tolls is None else tolls
        self.before, self.after = np.empty((2, len(self.rates), len(network.time), self._cells))
        self._tabulate()

    @property
    def _cells(self) -> int:
        return int(self.grid.ages.shape[1])

    @property
    def bound(self) -> float:
        """No plan in the network has a smaller objective within the limit."""
        start = self.after[np.arange(len(self.rates)), 0, self.grid.reach[:, 0] - 1]
        return float(start.sum()) + self.goal.offset(self.price)

    def _tabulate(self) -> None:
        for i, rates in enumerate(self.rates):
            self.tick()
            tables = self.before[i], self.after[i]
            _backward(*self.network.arrays, *_of(self.grid, i), rates, self.tolls[i], *tables)

    def balance(self, cutoff: float) -> None:
        """Raise the bound by one pass over the tolls. Close arcs whose bound reaches `cutoff`."""
        grid, network, count = self.grid, self.network, len(self.rates)
        arrived = self.after  # not needed again until it is tabulated afresh
        arrived.fill(np.inf)
        arrived[np.arange(count), 0, grid.reach[:, 0] - 1] = 0
        through = np.full((count, len(network.time)), np.inf)
        step = max(1, _STRIDE // (count * self._cells * int(np.diff(network.first).max())))
        for start in range(0, len(network.time) - 1, step):
            self.tick()
            _forward(
                *network.arrays,
                *_of(grid, slice(None)),
                self.rates,
                self.tolls,
                self.before,
                arrived,
                through,
                cutoff - self.goal.offset(self.price),
                start,
                min(start + step, len(network.time) - 1),
            )
        self._tabulate()


def equal_tolls(goal: Goal, network: Network, price: float) -> np.ndarray:
    """Tolls that share each shutdown equally."""
    count = len(goal.wearing)
    share = (goal.shutdown[0] + price * goal.shutdown[1]) / count
    return np.tile(share * (network.head < len(network.time) - 1), (count, 1))


def start_bounds(
    goal: Goal, grid: Grid, network: Network, price: float, starts: int, tick: Callable[[], None]
) -> np.ndarray:
    """The components' least priced costs from each of the first `starts` nodes, without tolls."""
    before, after = np.empty((2, len(network.time), grid.ages.shape[1]))
    free, total = np.zeros(len(network.head)), np.zeros(starts)
    for i, rates in enumerate(goal.rates(price)):
        tick()
        _backward(*network.arrays, *_of(grid, i), rates, free, before, after)
        total += after[:starts, grid.reach[i, 0] - 1]
    return total


def _of(grid: Grid, i: int | slice) -> tuple[np.ndarray, ...]:
    return grid.failures[i], grid.later[i], grid.maintained[i], grid.reach[i]


@njit(
    "void(i8[::1], i8[::1], i8[::1], f8[:, ::1], u2[:, ::1], u2[::1], i8[::1],"
    " f8[::1], f8[::1], f8[:, ::1], f8[:, ::1])",
    cache=True,
    nogil=True,
)
def _backward(
    time: np.ndarray,
    first: np.ndarray,
    head: np.ndarray,
    failures: np.ndarray,
    later: np.ndarray,
    maintained: np.ndarray,
    reach: np.ndarray,
    rates: np.ndarray,
    tolls: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
) -> None:
    """Fill one component's tables of the least cost to go, from the horizon back."""
    failure, maintenance, replacement = rates[0], rates[1], rates[2]
    for node in range(len(time) - 1, -1, -1):
        best, cells = after[node], reach[time[node]]
        for g in range(cells):
            best[g] = np.inf if node < len(time) - 1 else 0.0
        for arc in range(first[node], first[node + 1]):
            toll, run = tolls[arc], time[head[arc]] - time[node]
            if toll < np.inf:
                onward, expected, cell = before[head[arc]], failures[run], later[run]
                for g in range(cells):
                    best[g] = min(best[g], toll + failure * expected[g] + onward[cell[g]])
        renewed = replacement + best[0]
        for g in range(cells):
            before[node, g] = min(best[g], min(maintenance + best[maintained[g]], renewed))


@njit(
    "void(i8[::1], i8[::1], i8[::1], f8[:, :, ::1], u2[:, :, ::1], u2[:, ::1], i8[:, ::1],"
    " f8[:, ::1], f8[:, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1], f8, i8, i8)",
    cache=True,
    nogil=True,
    error_model="numpy",
)
def _forward(
    time: np.ndarray,
    first: np.ndarray,
    head: np.ndarray,
    failures: np.ndarray,
    later: np.ndarray,
    maintained: np.ndarray,
    reach: np.ndarray,
    rates: np.ndarray,
    tolls: np.ndarray,
    before: np.ndarray,
    arrived: np.ndarray,
    through: np.ndarray,
    cutoff: float,
    start: int,
    stop: int,
) -> None:
    """Balance the tolls of the arcs out of the nodes from `start` to `stop`.

    `arrived[i, v, g]` is component i's least cost of reaching node v in cell g, and
    `through[i, v]` that of a whole path which enters v from a node already passed.
    """
    count = len(rates)
    live, lives = np.empty((count, arrived.shape[2]), np.int64), np.empty(count, np.int64)
    using, baseline = np.empty((count, time[-1] + 1)), np.empty(count)
    for node in range(start, stop):
        arcs = first[node + 1] - first[node]
        for i in range(count):
            cost, cells = arrived[i, node], reach[i, time[node]]
            if time[node] > 0:
                for g in range(cells):  # work leads to cells that this loop has left behind
                    here = cost[g]
                    cost[maintained[i, g]] = min(cost[maintained[i, g]], here + rates[i, 1])
                    cost[0] = min(cost[0], here + rates[i, 2])
            lives[i], least = 0, np.inf
            for g in range(cells):
                if cost[g] < least:  # an older cell matters only if it is cheaper
                    live[i, lives[i]], least = g, cost[g]
                    lives[i] += 1
            best = np.inf
            for a in range(arcs):
                target, least = head[first[node] + a], np.inf
                run = time[target] - time[node]
                for j in range(lives[i] if tolls[i, first[node] + a] < np.inf else 0):
                    g = live[i, j]
                    onward = before[i, target, later[i, run, g]]
                    least = min(least, cost[g] + rates[i, 0] * failures[i, run, g] + onward)
                using[i, a] = least + tolls[i, first[node] + a]
                best = min(best, using[i, a])
            avoiding = np.inf
            for other in range(node + 1, len(time)):
                avoiding = min(avoiding, through[i, other])
            baseline[i] = avoiding if avoiding < best + cutoff else best + cutoff
        for a in range(arcs):
            arc, total, regret = first[node] + a, 0.0, 0.0
            for i in range(count):
                total += using[i, a]
                regret += (using[i, a] - baseline[i]) / count
            target = head[arc]
            run = time[target] - time[node]
            for i in range(count):
                if total >= cutoff:
                    tolls[i, arc] = np.inf
                    continue
                tolls[i, arc] += regret - (using[i, a] - baseline[i])
                through[i, target] = min(through[i, target], baseline[i] + regret)
                for j in range(lives[i]):
                    g = live[i, j]
                    value = arrived[i, node, g] + rates[i, 0] * failures[i, run, g] + tolls[i, arc]
                    cell = later[i, run, g]
                    arrived[i, target, cell] = min(arrived[i, target, cell], value)
