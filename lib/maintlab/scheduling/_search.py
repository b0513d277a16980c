"""The exact search: which sets of shutdowns to look at next, and how hard.

Evenly spaced shutdowns give a first plan. All sets then form one region: a network with a price,
tolls and a bound. Under a limit the right price depends on the number of shutdowns, so a region
that is not soon closed is divided by that number. The region with the lowest bound is always the
next to be visited, each time with a finer grid, better tolls and a larger search: a few ever wider
beams, and then exhaustive searches up to ever higher bounds (`_branch`). When those grow
long, the network is enlarged so that its bound is tighter. Where the gap is due to the limit and
not to the choice of shutdowns, dynamic programming (`_joint`) is tried first.

Effort is counted in steps, never in seconds, so a search that ends always returns the same plan.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from maintlab.hazards import Weibull
from maintlab.scheduling._bounds import Grid, Relaxation, grid_ages, start_costs
from maintlab.scheduling._branch import search
from maintlab.scheduling._goal import Goal, goal_of
from maintlab.scheduling._incumbent import Incumbent
from maintlab.scheduling._joint import sweep
from maintlab.scheduling._knapsack import TooManyOptions
from maintlab.scheduling._model import Component, Problem
from maintlab.scheduling._network import Network, any_shutdowns, counted_shutdowns, one_set
from maintlab.scheduling._options import near_best, undominated

_TABLE_ENTRIES = 15_000_000  # of each of the four large tables, where a coarser grid can help
_TOLLS = 30_000_000  # arcs times components, beyond which no larger network is made
_NODES = 200_000  # and likewise nodes times components
_BEAMS = (8, 64, 512)  # the widths of a region's first searches
_ROOMS = (30_000, 150_000, 500_000, 500_000)  # the states that a sweep may hold at a node


@dataclass
class _Region:
    """Sets of `count` shutdowns, or of any number if that is None."""

    count: int | None
    bound: float
    price: float
    network: Network | None = None
    tolls: np.ndarray | None = None
    visits: int = 0
    searches: int = 0
    step: float = 0.0  # by how much the next exhaustive search tries to raise the bound
    grown: int = 0  # the branches that the last search grew
    least_whole: float = math.inf  # the least bound of any whole path that was reached
    overflows: int = 0  # the sweeps that ran out of room


class Search:
    """A search that may be stopped at any moment: `incumbent` and `bound` are always valid.

    `actions` are those of a plan within the limit. `tick` is called often, and may raise to stop.
    """

    def __init__(self, goal: Goal, actions: np.ndarray, tick: Callable[[], None]) -> None:
        self.goal, self.tick, self.periods = goal, tick, goal.problem.periods
        self.incumbent = Incumbent(goal, actions, tick)
        shape, scale, _, age = goal.ageing[:, :4].T
        first = ((age + 1) / scale) ** shape - (age / scale) ** shape
        fewest = first + (self.periods - 1) * (1 / scale) ** shape  # were renewal free
        self._regions = [_Region(None, goal.constant[0] + fewest @ goal.objective[:, 0], 0.0)]
        self._open = np.empty(0)  # the arcs that were open when the sets were divided

    @property
    def bound(self) -> float:
        """No plan within the limit has a smaller objective."""
        least = min(self.incumbent.unsettled, *(region.bound for region in self._regions))
        return float(least) if least < self.incumbent.cutoff else self.incumbent.objective

    def run(self) -> None:
        """Search until the incumbent is proven optimal."""
        whole, incumbent = self._regions[0], self.incumbent
        if whole.bound >= incumbent.cutoff or not len(self.goal.wearing):
            whole.bound = math.inf
            return
        whole.price = self._space_evenly()
        whole.bound = max(whole.bound, incumbent.bound_if_free(whole.price))
        if not self.goal.problem.shutdown_cost:  # then no set is better than all periods
            incumbent.settle(self._even(self.periods - 1), whole.price)
            whole.bound = math.inf
        while (region := min(self._regions, key=lambda r: r.bound)).bound < incumbent.cutoff:
            self._visit(region)

    def _even(self, count: int) -> np.ndarray:
        return np.linspace(0, self.periods, count + 2).round().astype(np.int64)

    def _space_evenly(self) -> float:
        """Try evenly spaced shutdowns, homing in on their best number. Returns that set's price."""
        incumbent, tried = self.incumbent, {}
        price = incumbent.even_price
        counts = np.unique(np.geomspace(1, self.periods, 8).round().astype(int) - 1).tolist()
        while counts:
            for count in counts:
                tried[count] = incumbent.appraise(self._even(count), price, fully=True)
            best = min(tried, key=lambda count: tried[count][0])
            price = tried[best][1]
            fewer = max((count for count in tried if count < best), default=best)
            more = min((count for count in tried if count > best), default=best)
            counts = sorted({(fewer + best) // 2, (best + more + 1) // 2} - set(tried))
        return price

    def _divide(self, whole: _Region) -> bool:
        """Make a region of each number of shutdowns, if they fit in memory."""
        assert whole.network is not None
        arcs = len(whole.network.head) * self.periods / 3  # roughly, in all those regions
        if max(len(self.goal.wearing), 15) * arcs > _TOLLS:
            return False
        self._open = whole.network.open_arcs()
        base = whole.price or self.incumbent.even_price
        self._regions = [_Region(count, whole.bound, base) for count in range(self.periods)]
        best = self._bounds_at(base, self._regions)
        for factor in (4, 1 / 4):  # follow each bound up a ladder of prices while it rises
            rising, price = np.arange(self.periods), base
            for _ in range(8):
                rising = rising[[self._regions[k].bound < self.incumbent.cutoff for k in rising]]
                if not len(rising):
                    break
                price = min(price * factor, self.incumbent.max_price)
                bounds = self._bounds_at(price, [self._regions[k] for k in rising])
                rising, bounds = rising[bounds > best[rising]], bounds[bounds > best[rising]]
                best[rising] = bounds
                for count in rising:
                    self._regions[count].price = price
                if not len(rising):
                    break
        return True

    def _bounds_at(self, price: float, regions: list[_Region]) -> np.ndarray:
        """Bound regions at one price, without tolls, from a network that they all share."""
        counts = [region.count or 0 for region in regions]
        network, grid = counted_shutdowns(self._open, counts), self.incumbent.grid(1)
        bounds = start_costs(self.goal, grid, network, price, self.tick)
        bounds += [self.goal.offset(price, count) for count in counts]
        for region, bound in zip(regions, bounds, strict=True):
            region.bound = max(region.bound, bound)
        return bounds

    def _prepare(self, region: _Region) -> Network:
        """The network of a region that has not been visited, whose price is tuned as well."""
        if region.count is None:
            return any_shutdowns(self.periods)
        goal, count, grid = self.goal, region.count, self.incumbent.grid(1)
        network = counted_shutdowns(self._open, [count])
        network = network.restricted(np.ones(len(network.head), dtype=bool))[0]

        def loss(power: float) -> float:
            price = region.price * 2**power
            return -start_costs(goal, grid, network, price, self.tick)[0] - goal.offset(
                price, count
            )

        if region.price:
            best = minimize_scalar(loss, bounds=(-2, 2), options={"xatol": 0.05})
            region.price, region.bound = region.price * 2**best.x, max(region.bound, -best.fun)
        return network

    def _grid(self, fineness: int, network: Network) -> Grid:
        """The grid of this fineness, or the finest below it whose tables fit in memory."""
        rows = len(self.goal.wearing) * max(len(network.time), self.periods)
        oldest = self.goal.ageing[:, 3].max()
        while fineness > 1:
            if rows * len(grid_ages(self.periods, oldest, fineness)) <= _TABLE_ENTRIES:
                break
            fineness //= 2
        return self.incumbent.grid(fineness)

    def _relax(self, region: _Region, network: Network, fineness: int) -> Relaxation:
        grid = self._grid(fineness, network)
        relaxed = Relaxation(self.goal, grid, network, region.price, self.tick, region.tolls)
        region.bound = max(region.bound, relaxed.bound)
        return relaxed

    def _balance(self, region: _Region, network: Network) -> Network:
        """Improve a region's tolls while that pays. Returns what is left of its network."""
        effort, cutoff = 2 ** min(region.visits, 5), self.incumbent.cutoff
        relaxed = self._relax(region, network, min(2 * effort, 16))
        bounds, best = [relaxed.bound], relaxed.tolls.copy()
        # The bound rises unevenly. The dearer the searches, the longer it is worth waiting.
        patience = max(3, min(region.grown // (len(network.head) + 1), 30))
        while region.bound < cutoff and len(bounds) <= 4 * effort:
            relaxed.balance(cutoff)
            if relaxed.bound > max(bounds):
                best[:], region.bound = relaxed.tolls, max(region.bound, relaxed.bound)
            bounds.append(relaxed.bound)
            gain = max(bounds) - max(bounds[:-patience], default=-math.inf)
            if gain < 0.1 / effort * (cutoff - max(bounds)):
                break
        network, keep = network.restricted(np.isfinite(relaxed.tolls[0]))
        region.tolls = np.ascontiguousarray(best[:, keep])
        return network

    def _visit(self, region: _Region) -> None:
        incumbent = self.incumbent
        if region.network is None:
            region.network = self._prepare(region)
            return
        region.network = self._balance(region, region.network)
        if region.bound >= incumbent.cutoff:
            return
        relaxed = self._relax(region, region.network, 4 << min(region.visits, 4))
        # No branching can close the part of the gap that lies above the bounds of whole paths.
        gap = incumbent.cutoff - relaxed.bound
        lumpy = region.visits >= 2 and incumbent.cutoff - region.least_whole > gap / 2
        if not (lumpy and self._sweep(region, relaxed)):
            self._branch(region, relaxed)
        region.visits += 1
        del relaxed
        if region.bound >= incumbent.cutoff:
            return
        if not lumpy and region.searches >= len(_BEAMS):
            self._strengthen(region)
        if region.count is None and self.goal.limited:
            mispriced = incumbent.cutoff - region.least_whole > gap / 4
            if not (mispriced and self._divide(region)):
                self._reprice(region)

    def _branch(self, region: _Region, relaxed: Relaxation) -> None:
        incumbent = self.incumbent
        if region.searches < len(_BEAMS):
            outcome = search(relaxed, incumbent, width=_BEAMS[region.searches])
            region.step = (incumbent.cutoff - max(outcome.left_out, region.bound)) / 5
        else:
            below = region.bound + region.step
            last = below + region.step / 2 > incumbent.cutoff
            outcome = search(relaxed, incumbent, below=math.inf if last else below)
            growth = math.log(max(outcome.grown / region.grown, 1.1), 5)  # aim for 5 times the work
            region.step /= min(max(growth, 0.7), 2)
        region.bound, region.grown = max(region.bound, outcome.left_out), max(outcome.grown, 1)
        region.searches += 1
        region.least_whole = min(region.least_whole, outcome.least_whole)

    def _sweep(self, region: _Region, relaxed: Relaxation) -> bool:
        """Try to close a region by `sweep`. After each failure, try with more room for less."""
        if region.overflows == len(_ROOMS):
            return False
        step = (self.incumbent.objective - relaxed.bound) / 2.5**region.overflows
        below = min(region.bound + step, self.incumbent.objective)
        try:
            sweep(relaxed, self.incumbent, below, _ROOMS[region.overflows])
        except TooManyOptions:
            region.overflows += 1
            return False
        region.bound = below
        return True

    def _strengthen(self, region: _Region) -> None:
        """Give the network a longer memory, once searching costs more than its tolls would."""
        network, count = region.network, len(self.goal.wearing)
        assert network is not None and region.tolls is not None
        nodes, arcs = len(network.head), np.diff(network.first)[network.head].sum()
        fits = nodes * max(count, 50) <= _NODES and arcs * count <= _TOLLS
        if fits and region.grown > arcs:
            region.network, old = network.with_memory()
            region.tolls = np.ascontiguousarray(region.tolls[:, old])

    def _reprice(self, region: _Region) -> None:
        """Take the price of the incumbent's shutdowns."""
        assert region.network is not None and region.tolls is not None
        used = np.flatnonzero(self.incumbent.best[1].any(axis=0)) + 1
        stops = np.concatenate([[0], used, [self.periods]])
        price = self.incumbent.appraise(stops, region.price, fully=True)[1]
        dearer = (price - region.price) * self.goal.shutdown[1] / len(region.tolls)
        region.tolls += dearer * (region.network.head < len(region.network.time) - 1)
        region.price = price


@functools.cache
def load_kernels() -> None:
    """Compile or load every kernel of the search, so that no time limit pays for that."""
    goal = goal_of(Problem([Component("", Weibull(2), 0.5, 9, 1, 1)], 2, 0), None, None)
    incumbent = Incumbent(goal, goal.everywhere(0), lambda: None)
    relaxed = Relaxation(goal, incumbent.grid(1), one_set(np.arange(3)), 0.0, incumbent.tick)
    relaxed.balance(incumbent.cutoff)
    search(relaxed, incumbent)
    near_best(relaxed, 0, math.inf)
    undominated(np.arange(1), np.ones((1, 1)), np.ones(1), np.ones(1), np.ones(1, dtype=bool))
