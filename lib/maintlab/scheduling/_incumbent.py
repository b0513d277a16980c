"""The best plan known so far, and the best plan for a given set of shutdowns."""

import math
from collections.abc import Callable

import numpy as np

from maintlab.scheduling import _knapsack, _labels
from maintlab.scheduling._bounds import Relaxation, make_grid
from maintlab.scheduling._goal import TOLERANCE, Goal
from maintlab.scheduling._network import one_set

# The most labels of one component at one shutdown, when listing its plans for the knapsack.
_MAX_LABELS = 60_000
# The load's priced value is kept within this factor of the objective, lest it drown its digits.
_MAX_WEIGHT = 1e5


class Incumbent:
    """Keeps the best plan within the limit. `tick` is called often, and may raise to stop."""

    def __init__(self, goal: Goal, actions: np.ndarray, tick: Callable[[], None]) -> None:
        self.goal, self.tick = goal, tick
        first = goal.schedule(actions)
        self.best = float(goal.measure(first.cost, first.failures)[0]), actions
        self.unsettled = math.inf  # the least bound of a set that `settle` had to give up
        self._settled: set[bytes] = set()
        self._grid = None

    @property
    def objective(self) -> float:
        """Of the best plan."""
        return self.best[0]

    @property
    def cutoff(self) -> float:
        """Whatever has a bound of this or more can be dropped."""
        return self.objective * (1 - TOLERANCE)

    @property
    def max_price(self) -> float:
        """The highest price at which bounds keep their digits."""
        return _MAX_WEIGHT * self.objective / self.goal.limit if self.goal.limit else 0.0

    def offer(self, stops: np.ndarray, actions: np.ndarray, totals: np.ndarray) -> None:
        """Keep a plan, whose objective and load are `totals`, if it is allowed and better."""
        if totals[1] <= self.goal.limit and totals[0] < self.objective:
            full = self.goal.everywhere(0)
            full[:, stops[1:-1] - 1] = actions
            self.best = float(totals[0]), full

    def _priced(self, stops: np.ndarray, price: float) -> tuple[float, float, float]:
        """Objective and load above the limit of the cheapest plan at `price`, and the bound."""
        goal, count = self.goal, len(stops) - 2
        actions = np.empty((len(goal.wearing), count), dtype=np.int8)
        totals, loss = goal.constant + count * goal.shutdown, 0.0
        step = 5_000 // (count + 1)
        for start in range(0, len(actions), step):
            self.tick()
            some = slice(start, start + step)
            parts = goal.ageing[some], goal.objective[some], goal.load[some]
            loss += _labels.cheapest_plans(stops, *parts, price, actions[some], totals)
        self.offer(stops, actions, totals)
        objective, over = float(totals[0]), float(totals[1]) - goal.limit
        return objective, over, objective + price * over - loss

    def appraise(self, stops: np.ndarray, price: float, *, fully: bool) -> tuple[float, float]:
        """The Lagrangian bound of a set of shutdowns and its price, searching from `price`.

        The bound is concave in the price, and each plan met is a tangent. The next price is where
        the tangents on the two sides of the limit cross. Unless `fully`, the search stops as soon
        as the set is known to be of no use. Plans that are met are offered.
        """
        best, sides, stride, top = (-math.inf, price), {}, 1.1, self.max_price
        for _ in range(60):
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
                price = min(price * stride or top / _MAX_WEIGHT, top)
            else:
                break
            stride = min(stride * stride, 1e6)
        return best

    def settle(self, stops: np.ndarray, price: float) -> None:
        """Find the best plan with these shutdowns, if it beats the incumbent."""
        if stops.tobytes() in self._settled:
            return
        bound, price = self.appraise(stops, price, fully=False)
        if bound < self.cutoff:
            self._close_gap(stops, price, bound)
            self._settled.add(stops.tobytes())

    def _close_gap(self, stops: np.ndarray, price: float, bound: float) -> None:
        goal, longest = self.goal, int(np.diff(stops).max())
        if self._grid is None or self._grid.later.shape[1] <= longest:
            self._grid = make_grid(goal, 64, longest, self.tick)
        free = np.zeros((len(goal.wearing), len(stops) - 1))
        relaxed = Relaxation(goal, self._grid, one_set(stops), price, self.tick, free)
        alone = np.empty((len(goal.wearing), 2))
        for i in range(len(alone)):
            alone[i] = self._alone(stops, price, i)
        fixed, proven = goal.constant + (len(stops) - 2) * goal.shutdown, bound
        bound = float(alone[:, 0].sum()) + goal.offset(price, len(stops) - 2)
        try:
            for slack in _knapsack.widening(bound, lambda: self.objective):
                lists = [
                    _near_best(relaxed, i, max(least + slack, found))
                    for i, (least, found) in enumerate(alone)
                ]
                options = [totals for totals, _ in lists]
                choice = _knapsack.choose(options, price, goal.limit - fixed[1], slack, self.tick)
                if choice is not None:
                    actions = np.array([a[c] for (_, a), c in zip(lists, choice, strict=True)])
                    totals = fixed + sum(t[c] for t, c in zip(options, choice, strict=True))
                    self.offer(stops, actions, np.minimum(totals, (np.inf, goal.limit)))
                proven = max(proven, bound + slack)
        except _knapsack.TooManyOptions:
            self.unsettled = min(self.unsettled, proven)

    def _alone(self, stops: np.ndarray, price: float, i: int) -> tuple[float, float]:
        """A bound on component i's least priced cost, and the priced cost of a plan."""
        self.tick()
        goal, one, totals = self.goal, slice(i, i + 1), np.zeros(2)
        parts = goal.ageing[one], goal.objective[one], goal.load[one]
        actions = np.empty((1, len(stops) - 2), dtype=np.int8)
        loss = _labels.cheapest_plans(stops, *parts, price, actions, totals)
        return totals @ (1.0, price) - loss, totals @ (1.0, price)


def _near_best(relaxed: Relaxation, i: int, ceiling: float) -> tuple[np.ndarray, np.ndarray]:
    """Component i's undominated plans on a single path whose priced cost is up to `ceiling`.

    Returns their objectives and loads, and their actions.
    """
    goal, stops, ages = relaxed.goal, relaxed.network.time, relaxed.grid.ages[i]
    shape, scale, factor, start = goal.ageing[i]
    rates = np.array([goal.objective[i], goal.load[i]])
    work, ceiling = rates * (0, 1, 1), ceiling * (1 + 1e-11)
    age, totals, origins = np.array([start]), np.zeros((2, 1)), []
    for stage, run in enumerate(np.diff(stops), start=1):
        relaxed.tick()
        totals = totals + rates[:, :1] * (((age + run) / scale) ** shape - (age / scale) ** shape)
        if stage == len(stops) - 1:
            break
        age = np.outer((1, factor, 0), age + run).ravel()
        totals = (work[:, :, None] + totals[:, None]).reshape(2, -1)
        cell = np.minimum(ages.searchsorted(age, "right"), relaxed.grid.reach[i, stops[stage]]) - 1
        to_go = relaxed.after[i, stage, cell]
        near = np.flatnonzero(totals[0] + relaxed.price * totals[1] + to_go <= ceiling)
        if len(near) > _MAX_LABELS:
            raise _knapsack.TooManyOptions
        near = near[np.lexsort((totals[1, near], totals[0, near], age[near]))]
        keep = near[: _labels.undominated(totals[0].copy(), totals[1].copy(), near.copy(), near)]
        origins.append(np.divmod(keep, len(age) // 3))
        age, totals = age[keep], totals[:, keep]
    label, actions = np.arange(len(age)), np.empty((len(age), len(origins)), dtype=np.int8)
    for stage, (action, earlier) in reversed(list(enumerate(origins))):
        actions[:, stage], label = action[label], earlier[label]
    return totals.T, actions
