"""The exact search: which sets of shutdowns to look at next, and how hard.

The sets are divided into regions, each a network with a price and a bound of its own. Without a
limit there is one region. With a limit there is one for each number of shutdowns, because the
right price depends on that number. The region with the lowest bound is always the next to be
worked on, each time with a finer age grid, better tolls and a larger search. Effort is counted in
steps, never in seconds, so a search that runs to its end always returns the same plan.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maintlab.scheduling._bounds import (
    Grid,
    Relaxation,
    equal_tolls,
    grid_ages,
    make_grid,
    start_bounds,
)
from maintlab.scheduling._branch import search
from maintlab.scheduling._goal import Goal
from maintlab.scheduling._incumbent import Incumbent
from maintlab.scheduling._network import Network, any_shutdowns, counted_shutdowns

_TABLE_ENTRIES = 20_000_000  # in each of the four large tables, which take 520 MB together
_COUNTED_TOLLS = 20_000_000  # beyond this, the sets are not divided by their number of shutdowns
import os
DEBUG = os.environ.get("DBG")


@dataclass
class _Region:
    """Sets of `count` shutdowns, or of any number if that is None."""

    count: int | None
    bound: float
    price: float
    network: Network | None = None
    tolls: np.ndarray | None = None
    visits: int = 0
    step: float = 0.0  # by how much the next exhaustive search tries to raise the bound
    grown: int = 0  # the branches that the last one grew


class Search:
    """A search that may be stopped at any moment: `incumbent` and `bound` are always valid."""

    def __init__(self, goal: Goal, actions: np.ndarray, tick: Callable[[], None]) -> None:
        self.goal, self.tick, self.periods = goal, tick, goal.problem.periods
        self.incumbent = Incumbent(goal, actions, tick)
        safest = goal.schedule(goal.everywhere(2)).expected_failures.to_numpy().sum(axis=1)
        costs = [part.failure_cost for part in goal.problem.components]
        self._regions = [_Region(None, float(goal.measure(safest @ costs, safest.sum())[0]), 0.0)]
        self._grids: dict[int, Grid] = {}

    @property
    def bound(self) -> float:
        """No plan within the limit has a smaller objective."""
        least = min(self.incumbent.unsettled, *(region.bound for region in self._regions))
        return least if least < self.incumbent.cutoff else self.incumbent.objective

    def run(self) -> None:
        """Search until the incumbent is proven optimal."""
        if self.bound >= self.incumbent.cutoff:
            return
        whole, incumbent = self._regions[0], self.incumbent
        whole.price = self._space_evenly()
        always = np.arange(self.periods + 1)
        if not self.goal.problem.shutdown_cost:
            incumbent.settle(always, whole.price)
            whole.bound = math.inf
            return
        if self.goal.limit and len(self.goal.wearing) * self.periods**3 / 6 < _COUNTED_TOLLS:
            self._divide(whole)
        while (region := min(self._regions, key=lambda r: r.bound)).bound < incumbent.cutoff:
            self._visit(region)

    def _space_evenly(self) -> float:
        """Try evenly spaced shutdowns, for a first plan. Returns the price of the best set."""
        incumbent, tried = self.incumbent, {}
        price = incumbent.objective / self.goal.limit if self.goal.limit else 0.0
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

    def _even(self, count: int) -> np.ndarray:
        return np.linspace(0, self.periods, count + 2).round().astype(np.int64)

    def _divide(self, whole: _Region) -> None:
        """Make a region of each number of shutdowns, and bound them all at a ladder of prices."""
        goal, incumbent = self.goal, self.incumbent
        self._regions = [_Region(k, whole.bound, whole.price) for k in range(self.periods)]
        base = whole.price or incumbent.objective / goal.limit
        ladder: dict[int, dict] = {}
        rungs = {0: self._regions}
        while rungs:
            for rung, regions in rungs.items():
                price = min(base * 2.0 ** (rung * (abs(rung) + 1) / 2), incumbent.max_price)
                counts = [r.count for r in regions]
                network = counted_shutdowns(self.periods, counts)
                sums = start_bounds(goal, self._grid(4), network, price, len(counts), self.tick)
                ladder[rung] = {k: s + goal.offset(price, k) for k, s in zip(counts, sums)}
                for region in regions:
                    if ladder[rung][region.count] >= max(v.get(region.count, -math.inf) for v in ladder.values()):
                        region.price = price
                    region.bound = max(region.bound, ladder[rung][region.count])
            rungs = {}
            for region in self._regions:
                if region.bound < incumbent.cutoff:
                    values = {r: v[region.count] for r, v in ladder.items() if region.count in v}
                    best = max(values, key=values.get)
                    for rung in (best - 1, best + 1):
                        if rung not in values and rung not in ladder and abs(rung) <= 6:
                            rungs.setdefault(rung, []).append(region)
        if DEBUG: print("divide", len(ladder), [r.count for r in self._regions if r.bound < incumbent.cutoff], incumbent.objective, __import__("time").process_time())

    def _grid(self, fineness: int) -> Grid:
        if fineness not in self._grids:
            self._grids[fineness] = make_grid(self.goal, fineness, self.periods, self.tick)
        return self._grids[fineness]

    def _fitting(self, fineness: int, network: Network) -> int:
        """`fineness`, or the finest below it whose tables fit in memory."""
        rows = len(self.goal.wearing) * max(len(network.time), self.periods)
        oldest = self.goal.ageing[:, 3].max()
        while fineness > 1 and rows * len(grid_ages(self.periods, oldest, fineness)) > _TABLE_ENTRIES:
            fineness //= 2
        return fineness

    def _tune_price(self, region: _Region, network: Network) -> None:
        """Golden-section search for the price with the best bound."""
        def bound_at(power: float) -> float:
            price = min(region.price * 2**power, self.incumbent.max_price)
            total = start_bounds(self.goal, self._grid(8), network, price, 1, self.tick)[0]
            return total + self.goal.offset(price, region.count)
        low, mid, high = -1.5, 0.0, 1.5
        best = bound_at(mid)
        while high - low > 0.1 and best < self.incumbent.cutoff:
            trial = mid + 0.38 * (high - mid if high - mid > mid - low else low - mid)
            value = bound_at(trial)
            if value > best:
                low, high = (mid, high) if trial > mid else (low, mid)
                mid, best = trial, value
            else:
                low, high = (low, trial) if trial > mid else (trial, high)
        region.price = min(region.price * 2**mid, self.incumbent.max_price)
        region.bound = max(region.bound, best)

    def _visit(self, region: _Region) -> None:
        goal, incumbent, level = self.goal, self.incumbent, region.visits
        if region.network is None:
            if region.count is None:
                region.network = any_shutdowns(self.periods)
            else:
                region.network = counted_shutdowns(self.periods, [region.count])
                self._tune_price(region, region.network)
                return
        grid = self._grid(self._fitting(8 << min(level, 3), region.network))
        relaxed = Relaxation(goal, grid, region.network, region.price, self.tick, region.tolls)
        sweeps = 0
        for _ in range(min(4 << level, 64)):
            was = relaxed.bound
            relaxed.balance(incumbent.cutoff)
            sweeps += 1
            region.bound = max(region.bound, relaxed.bound)
            if region.bound >= incumbent.cutoff:
                if DEBUG: print("closed", region.count, level)
                return
            if relaxed.bound - was < 0.02 / 2**level * (incumbent.cutoff - was):
                break
        region.network, keep = region.network.restricted(np.isfinite(relaxed.tolls[0]))
        region.tolls = np.ascontiguousarray(relaxed.tolls[:, keep])
        del relaxed
        grid = self._grid(self._fitting(16 << min(level, 5), region.network))
        relaxed = Relaxation(goal, grid, region.network, region.price, self.tick, region.tolls)
        region.bound = max(region.bound, relaxed.bound)
        t0 = __import__("time").process_time()
        if level <= 3:
            bound, grown = search(relaxed, incumbent, width=8 * 6**level)
            region.step = (incumbent.cutoff - max(bound, region.bound)) / 8
        else:
            below = region.bound + region.step
            if below + region.step / 2 > incumbent.cutoff:
                below = math.inf
            bound, grown = search(relaxed, incumbent, below=below)
            region.step *= min(max(math.log(4) / math.log(max(grown / region.grown, 1.1)), 0.5), 2)
        region.bound, region.grown, region.visits = max(region.bound, bound), max(grown, 1), level + 1
        if DEBUG: print(region.count, level, f"price {region.price:.6g} sweeps {sweeps} arcs {len(region.network.head)} G {grid.ages.shape[1]} root {relaxed.bound:.7g} bound {region.bound:.7g} inc {incumbent.objective:.7g} grown {grown} settled {len(incumbent._settled)} t {t0:.2f} {__import__('time').process_time():.2f}", flush=True)
