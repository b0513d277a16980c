"""Which region of shutdown sets to look at next, and how hard."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from maintlab.hazards import Weibull
from maintlab.scheduling._exact._bounds import (
    Grid,
    Relaxation,
    count_bounds,
    equal_share,
    grid_ages,
)
from maintlab.scheduling._exact._branch import search
from maintlab.scheduling._exact._incumbent import Incumbent
from maintlab.scheduling._exact._joint import solve_jointly
from maintlab.scheduling._exact._knapsack import TooManyOptions
from maintlab.scheduling._exact._network import Network, counted_shutdowns, on_calendar, one_set
from maintlab.scheduling._exact._options import near_best, undominated
from maintlab.scheduling._exact._subgradient import first_duals
from maintlab.scheduling._goal import Goal, Tick
from maintlab.scheduling._model import Component, Problem

_TABLE_ENTRIES = 15_000_000  # 120 MB for each of the four large tables, if a coarser grid can help
_MAX_DUALS = 30_000_000  # arcs times components in any larger network: 240 MB a copy
_MAX_NODES = 200_000  # and nodes times components: 200 MB of labels during dual ascent
_MANY_DUALS = 100_000  # from so many on, equal shares are too slow a start for dual ascent
_ASCENT_WORK = 5  # a few passes of dual ascent take as long as so many branches per arc
_BEAMS = (8, 64, 512)  # widths of a region's first searches, which cheaply improve the incumbent
# States at a node, in each attempt at `_joint`. The first is small so that a failure costs little.
_MAX_STATES = (30_000, 150_000, 500_000, 500_000)


@dataclass
class _Region:
    """Sets of `count` shutdowns, or of any number if that is None."""

    count: int | None
    bound: float
    price: float
    network: Network | None = None
    duals: np.ndarray | None = None
    visits: int = 0
    divide_from: int = 0  # the visits before it may be divided
    searches: int = 0
    step: float = 0.0  # by how much the next exhaustive search tries to raise the bound
    branches: int = 0  # how many the last search grew
    least_leaf: float = math.inf  # the least bound of any leaf that was reached
    overflows: int = 0  # the attempts at `_joint` that had too many states


class Search:
    """A search that may be stopped at any moment: `incumbent` and `bound` are always valid.

    `actions` are those of a plan within the limit, the first incumbent.
    """

    def __init__(self, goal: Goal, actions: np.ndarray, tick: Tick) -> None:
        self.goal, self.tick, self.periods = goal, tick, goal.problem.periods
        self.incumbent = Incumbent(goal, actions, tick)
        shape, scale, _, age = goal.ageing[:, :4].T
        first, *runs = np.diff(goal.stops)
        fewest = ((age + first) / scale) ** shape - (age / scale) ** shape  # were renewal free
        fewest += ((np.array(runs)[:, None] / scale) ** shape).sum(axis=0)
        self._regions = [_Region(None, goal.constant[0] + fewest @ goal.objective[:, 0], 0.0)]
        self._open = np.empty(0)  # the arcs that were open when the sets were divided

    @property
    def bound(self) -> float:
        """No plan within the limit has a smaller objective."""
        least = min(self.incumbent.unsolved, *(region.bound for region in self._regions))
        return float(least) if least < self.incumbent.cutoff else self.incumbent.objective

    def run(self) -> None:
        """Search until the incumbent is proven optimal."""
        whole, incumbent = self._regions[0], self.incumbent
        if whole.bound >= incumbent.cutoff or not len(self.goal.wearing):
            whole.bound = math.inf
            return
        whole.price = self._space_evenly()
        whole.bound = max(whole.bound, incumbent.bound_if_free(whole.price))
        if len(self.goal.free_stops) == len(self.goal.stops):  # then no set is better than all
            incumbent.solve_leaf(self.goal.stops, whole.price)
            whole.bound = math.inf
        while (region := min(self._regions, key=lambda r: r.bound)).bound < incumbent.cutoff:
            self._visit(region)

    def _even(self, count: int) -> np.ndarray:
        """The free stops, and the allowed ones nearest to `count` evenly spaced times."""
        stops = self.goal.stops
        places = np.interp(np.linspace(0, self.periods, count + 2), stops, np.arange(len(stops)))
        return np.union1d(stops[places.round().astype(int)], self.goal.free_stops)

    def _space_evenly(self) -> float:
        """Try evenly spaced shutdowns, homing in on their best number. Returns that set's price."""
        incumbent, tried = self.incumbent, {}
        price = incumbent.reference_price
        counts = np.unique(np.geomspace(1, self.periods, 8).round().astype(int) - 1).tolist()
        while counts:
            for count in counts:
                tried[count] = incumbent.dual_bound(self._even(count), price, fully=False)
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
        if max(len(self.goal.wearing), 15) * arcs > _MAX_DUALS:
            return False
        self._open = whole.network.open_arcs()
        base = whole.price or self.incumbent.reference_price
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
        return True

    def _bounds_at(self, price: float, regions: list[_Region]) -> np.ndarray:
        """Bound regions at one price, from a network that they all share."""
        counts = [region.count or 0 for region in regions]
        network, grid = counted_shutdowns(self._open, counts), self.incumbent.grid(1)
        bounds = count_bounds(self.goal, grid, network, price, self.tick)
        for region, bound in zip(regions, bounds, strict=True):
            region.bound = max(region.bound, bound)
        return bounds

    def _prepare(self, region: _Region) -> Network:
        """The network of a region that has not been visited, whose price is tuned as well."""
        if region.count is None:
            return self._prepare_whole(region)
        goal, count, grid = self.goal, region.count, self.incumbent.grid(1)
        network = counted_shutdowns(self._open, [count])
        network = network.restricted(np.ones(len(network.head), dtype=bool))[0]

        def loss(power: float) -> float:  # the bound is concave in the price: one peak
            price = region.price * 2**power
            return -count_bounds(goal, grid, network, price, self.tick)[0]

        if region.price:
            best = minimize_scalar(loss, bounds=(-2, 2), options={"xatol": 0.05})
            region.price, region.bound = region.price * 2**best.x, max(region.bound, -best.fun)
        return network

    def _prepare_whole(self, whole: _Region) -> Network:
        """The network of all sets. A large one gets duals and a plan that close many arcs."""
        network = on_calendar(self.goal.stops, self.goal.free_stops)
        # On a short horizon with a shutdown in most periods, most arcs close at once anyway.
        crowded = len(self.goal.stops) < min(2 * len(self.incumbent.stops), 64)
        # A calendar leaves fewer arcs, but makes the price of evenly spaced shutdowns no better.
        arcs = math.comb(self.periods + 1, 2) if self.goal.limited else len(network.head)
        if not crowded and arcs * len(self.goal.wearing) >= _MANY_DUALS:
            duals, whole.price = first_duals(self.incumbent, whole.price)
            whole.duals = duals.take(network.time[network.head], axis=1)
            self._branch(whole, self._relax(whole, network, 4))
            if whole.bound < self.incumbent.cutoff:
                shifted = self.incumbent.shift_shutdowns(self.incumbent.stops, whole.price)
                self.incumbent.solve_leaf(shifted, whole.price)
                if self.goal.limited:
                    self.incumbent.recount_shutdowns(whole.price)
            whole.visits, whole.divide_from = 1, 5  # its parts would start from equal shares
        return network

    def _grid(self, fineness: int, network: Network) -> Grid:
        """The grid of this fineness, or the finest below it whose tables fit in memory."""
        rows = len(self.goal.wearing) * max(len(network.time), self.periods)
        oldest, most = self.goal.ageing[:, 3].max(), _TABLE_ENTRIES // rows
        while fineness > 1 and len(grid_ages(self.periods, oldest, fineness)) > most:
            fineness //= 2
        return self.incumbent.grid(fineness)

    def _relax(self, region: _Region, network: Network, fineness: int) -> Relaxation:
        grid = self._grid(fineness, network)
        relaxed = Relaxation(self.goal, grid, network, region.price, self.tick, region.duals)
        region.bound = max(region.bound, relaxed.bound)
        return relaxed

    def _ascend(self, region: _Region, network: Network) -> Network:
        """Improve a region's duals while that pays. Returns what is left of its network."""
        # Effort doubles with each visit, so regions that close early cost little.
        effort, cutoff = 2 ** min(region.visits, 5), self.incumbent.cutoff
        relaxed = self._relax(region, network, min(2 * effort, 16))
        bounds, best = [relaxed.bound], relaxed.duals.copy()
        # The bound rises unevenly. The dearer the searches, the longer it is worth waiting.
        patience = np.clip(region.branches // (3 * len(network.head) + 1), 1, 30)
        while region.bound < cutoff and len(bounds) <= 4 * effort:
            bound = relaxed.ascend(cutoff)
            if bound > max(bounds):
                best, region.bound = relaxed.averaged, max(region.bound, bound)
            bounds.append(bound)
            gain = max(bounds) - max(bounds[:-patience], default=-math.inf)
            if gain < 0.1 / effort * (cutoff - max(bounds)):  # too small a share of the gap
                break
        network, keep = network.restricted(np.isfinite(relaxed.duals[0]))
        region.duals = np.ascontiguousarray(best[:, keep])
        return network

    def _visit(self, region: _Region) -> None:
        incumbent = self.incumbent
        if region.network is None:
            region.network = self._prepare(region)
            return
        region.network = self._ascend(region, region.network)
        if region.bound >= incumbent.cutoff:
            return
        relaxed = self._relax(region, region.network, 4 << min(region.visits, 4))
        # No branching can close the part of the gap that lies above the bounds of the leaves.
        gap = incumbent.cutoff - relaxed.bound
        duality_gap = incumbent.cutoff - region.least_leaf
        jointly = region.visits >= 2 and duality_gap > gap / 2
        if not (jointly and self._solve_jointly(region, relaxed)):
            self._branch(region, relaxed)
            # While an exhaustive search costs less than more dual ascent would, go on searching.
            cheap = _ASCENT_WORK * len(region.network.head) * (region.searches > len(_BEAMS))
            while region.branches < cheap and region.bound < incumbent.cutoff:
                self._branch(region, relaxed)
        region.visits += 1
        del relaxed
        if region.bound >= incumbent.cutoff:
            return
        if not jointly and region.searches >= len(_BEAMS):
            self._strengthen(region)
        if region.count is None and self.goal.limited:
            # A large duality gap suggests that no one price suits every number of shutdowns.
            mispriced = incumbent.cutoff - region.least_leaf > gap / 4
            if not (mispriced and region.visits >= region.divide_from and self._divide(region)):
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
            growth = math.log(max(outcome.branches / region.branches, 1.1), 5)
            region.step /= min(max(growth, 0.7), 2)  # aim for 5 times the work
        region.bound = max(region.bound, outcome.left_out)
        region.branches = max(outcome.branches, 1)
        region.searches += 1
        region.least_leaf = min(region.least_leaf, outcome.least_leaf)

    def _solve_jointly(self, region: _Region, relaxed: Relaxation) -> bool:
        """Try to close a region by `_joint`. After a failure, allow more states and aim lower."""
        if region.overflows == len(_MAX_STATES):
            return False
        step = (self.incumbent.objective - relaxed.bound) / 2.5**region.overflows
        below = min(region.bound + step, self.incumbent.objective)
        try:
            solve_jointly(relaxed, self.incumbent, below, _MAX_STATES[region.overflows])
        except TooManyOptions:
            region.overflows += 1
            return False
        region.bound = below
        return True

    def _strengthen(self, region: _Region) -> None:
        """Move to the line graph, once a search costs more than a few passes over its duals."""
        network, count = region.network, len(self.goal.wearing)
        assert network is not None and region.duals is not None
        nodes, arcs = len(network.head), np.diff(network.first)[network.head].sum()
        fits = nodes * max(count, 50) <= _MAX_NODES and arcs * count <= _MAX_DUALS
        if fits and region.branches > 2 * arcs:
            region.network, old = network.line_graph()
            region.duals = np.ascontiguousarray(region.duals[:, old])

    def _reprice(self, region: _Region) -> None:
        """Take the price of the incumbent's shutdowns."""
        assert region.network is not None and region.duals is not None
        price = self.incumbent.dual_bound(self.incumbent.stops, region.price, fully=True)[1]
        old, new = (equal_share(self.goal, region.network, p) for p in (region.price, price))
        region.duals += new - old
        region.price = price


@functools.cache
def load_kernels() -> None:
    """Compile or load every kernel of the search, so that no time limit pays for that."""
    goal = Goal(Problem([Component("", Weibull(2), 0.5, 9, 1, 1)], 2, 0))
    incumbent = Incumbent(goal, goal.everywhere(0), lambda: None)
    relaxed = Relaxation(goal, incumbent.grid(1), one_set(np.arange(3)), 0.0, incumbent.tick)
    relaxed.ascend(incumbent.cutoff)
    search(relaxed, incumbent)
    near_best(relaxed, 0, math.inf)
    undominated(np.arange(1), np.ones((1, 1)), np.ones(1), np.ones(1), np.ones(1, dtype=bool))
