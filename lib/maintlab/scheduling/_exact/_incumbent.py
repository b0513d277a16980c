"""The best plan known so far, and the best plan for a leaf: a given set of shutdowns."""

import math

import numpy as np

from maintlab.scheduling._exact import _knapsack, _labels
from maintlab.scheduling._exact._bounds import Grid, Relaxation, make_grid
from maintlab.scheduling._exact._network import one_set
from maintlab.scheduling._exact._options import near_best
from maintlab.scheduling._goal import TOLERANCE, Goal, Tick

# Stops times components in one kernel call, so that the clock is read often enough.
_STAGES = 20_000
# The load's priced value is kept within this factor of the objective, lest it drown its digits.
_MAX_WEIGHT = 1e5
_TRIES = 3  # the most promising shutdowns to drop, and to add, in one round


class Incumbent:
    """Keeps the best plan within the limit."""

    def __init__(self, goal: Goal, actions: np.ndarray, tick: Tick) -> None:
        self.goal, self.tick = goal, tick
        first = goal.schedule(actions)
        self.best = float(goal.measure(first.cost, first.failures)[0]), actions
        self.unsolved = math.inf  # the least bound of a set that `solve_leaf` had to give up
        self._solved: set[bytes] = set()
        self._grids: dict[int, Grid] = {}

    @property
    def objective(self) -> float:
        """Of the best plan."""
        return self.best[0]

    @property
    def stops(self) -> np.ndarray:
        """Of the best plan, with the free ones."""
        return np.union1d(np.flatnonzero(self.best[1].any(axis=0)) + 1, self.goal.free_stops)

    @property
    def cutoff(self) -> float:
        """Whatever has a bound of this or more can be dropped."""
        return self.objective * (1 - TOLERANCE)

    @property
    def reference_price(self) -> float:
        """The price at which the load weighs as much as the objective."""
        return self.objective / self.goal.capacity if self.goal.limited else 0.0

    @property
    def max_price(self) -> float:
        """The highest price at which bounds keep their digits."""
        return _MAX_WEIGHT * self.reference_price

    def grid(self, fineness: int) -> Grid:
        """The grid of ages. Coarse ones are kept, and of the finer ones the last."""
        if fineness not in self._grids:
            self._grids = {f: grid for f, grid in self._grids.items() if f <= 4}  # leaves use 4
            self._grids[fineness] = make_grid(self.goal, fineness, self.tick)
        return self._grids[fineness]

    def _offer(self, stops: np.ndarray, actions: np.ndarray, objective: float) -> None:
        """Keep a plan that is within the limit, if it is better."""
        if objective < self.objective:
            full = self.goal.everywhere(0)
            full[:, stops[1:-1] - 1] = actions
            self.best = float(objective), full

    def cheapest(
        self, stops: np.ndarray, price: float, duals: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The actions, counts and priced cost of `_labels.cheapest_plans`."""
        ageing, rates, least = self.goal.ageing, self.goal.rates(price), 0.0
        actions, counts = np.empty((len(rates), len(stops) - 2), np.int8), np.zeros(rates.shape)
        step = _STAGES // len(stops)
        arrays = ageing, rates, np.zeros(actions.shape) if duals is None else duals, actions, counts
        for start in range(0, len(rates), step):
            self.tick()
            some = [array[start : start + step] for array in arrays]
            least += _labels.cheapest_plans(stops, *some)
        return actions, counts, least

    def _priced(self, stops: np.ndarray, price: float) -> tuple[float, float, float]:
        """Objective and load above the limit of the cheapest plan at `price`, and the bound."""
        goal = self.goal
        actions, counts, least = self.cheapest(stops, price)
        own = np.vdot(counts, goal.objective), np.vdot(counts, goal.load)
        objective, load = (goal.fixed(stops) + own).tolist()
        if load <= goal.limit:
            self._offer(stops, actions, objective)
        return objective, load - goal.limit, least + goal.offset(price, stops)

    def bound_if_free(self, price: float) -> float:
        """A bound on all plans: that of a shutdown wherever one is allowed, at no cost."""
        return self.cheapest(self.goal.stops, price)[2] + self.goal.offset(price)

    def dual_bound(self, stops: np.ndarray, price: float, *, fully: bool) -> tuple[float, float]:
        """The Lagrangian bound of a set of shutdowns and its price, searching from `price`.

        The bound is concave in the price, and each plan met is a tangent. The next price is where
        the tangents on the two sides of the limit cross (Kelley's cutting planes). Unless `fully`,
        the search stops once the set is known to be of no use. Plans that are met are offered.
        """
        best, sides, stride, top = (-math.inf, price), {}, 1.1, self.max_price
        for _ in range(60):  # a guard only: the bound is valid at any price
            objective, over, bound = self._priced(stops, price)
            best = max(best, (bound, price))
            if (over <= 0 and price == 0) or (bound >= self.cutoff and not fully):
                break
            sides[over > 0] = objective, over
            if len(sides) == 2:
                (cheap, above), (dear, below) = sides[True], sides[False]
                price = min(max((dear - cheap) / (above - below), 0.0), top)
                if cheap + price * above - best[0] <= 1e-6 * dear:
                    break
            elif over <= 0:
                price = price / stride if stride < 1e4 else 0.0
            elif price < top:
                price = min(price * stride or self.reference_price, top)
            else:
                break
            stride = min(stride * stride, 1e6)  # small at first, as `price` is usually close
        return best

    def shift_shutdowns(self, stops: np.ndarray, price: float) -> np.ndarray:
        """Move one shutdown at a time to the next allowed period, while the priced cost falls."""
        allowed = self.goal.stops
        least, before = self._priced(stops, price)[2], math.inf
        while least < before:
            before = least
            for k in np.flatnonzero(~self.goal.is_free[stops]):
                place = allowed.searchsorted(stops[k])
                for time in allowed[[place - 1, place + 1]]:
                    moved = np.where(stops == stops[k], time, stops)
                    if time not in stops and (bound := self._priced(moved, price)[2]) < least:
                        stops, least = moved, bound
        return stops

    def recount_shutdowns(self, price: float) -> None:
        """Drop or add one shutdown at a time, and judge each set at its own price.

        Under a limit the best number of shutdowns may be the cheapest at no price, so that a
        search at one price comes to it late.
        """
        stops, before = self.stops, math.inf
        least, price = self.dual_bound(stops, price, fully=True)
        while least < before:
            before = least
            fewer = [np.setdiff1d(stops, time) for time in stops[~self.goal.is_free[stops]]]
            middles = self.goal.stops[self.goal.stops.searchsorted((stops[1:] + stops[:-1]) / 2)]
            more = [np.union1d(stops, time) for time in np.setdiff1d(middles, stops)]
            for sets in (fewer, more):
                for other in sorted(sets, key=lambda s: self._priced(s, price)[2])[:_TRIES]:
                    own = self.dual_bound(other, price, fully=True)[1]
                    shifted = self.shift_shutdowns(other, own)
                    bound, own = self.dual_bound(shifted, own, fully=True)
                    if bound < least:
                        least, stops, price = bound, shifted, own
        self.solve_leaf(stops, price)

    def solve_leaf(self, stops: np.ndarray, price: float) -> None:
        """Find the best plan with these shutdowns, if it beats the incumbent."""
        if stops.tobytes() in self._solved:
            return
        bound, price = self.dual_bound(stops, price, fully=False)
        if bound < self.cutoff:
            self._close_gap(stops, price, bound)
            self._solved.add(stops.tobytes())

    def _close_gap(self, stops: np.ndarray, price: float, proven: float) -> None:
        """List each component's plans near its best, and choose among them as a knapsack."""
        goal, count = self.goal, len(self.goal.wearing)
        free = np.zeros((count, len(stops) - 1))
        relaxed = Relaxation(goal, self.grid(4), one_set(stops), price, self.tick, free)
        _, counts, least = self.cheapest(stops, price)
        found = (counts * relaxed.rates).sum(axis=1)
        fixed, bound = goal.fixed(stops), least + goal.offset(price, stops)
        try:
            for slack in _knapsack.widening(bound, count, lambda: self.objective):
                ceilings = (found + slack) * (1 + 1e-11)
                lists = [near_best(relaxed, i, ceiling) for i, ceiling in enumerate(ceilings)]
                options = [totals for totals, _ in lists]
                choice = _knapsack.choose(options, price, goal.limit - fixed[1], slack, self.tick)
                if choice is not None:
                    actions = np.array([a[c] for (_, a), c in zip(lists, choice, strict=True)])
                    objective = sum(t[c, 0] for t, c in zip(options, choice, strict=True))
                    self._offer(stops, actions, fixed[0] + objective)
                proven = max(proven, bound + slack)
        except _knapsack.TooManyOptions:
            self.unsolved = min(self.unsolved, proven)
