"""The three questions in one form: the least objective whose load is within a limit.

=================  =========  ========  =================
question           objective  load      limit
=================  =========  ========  =================
least cost         cost       nothing   0
reliability floor  cost       failures  -log(floor)
budget             failures   cost      the budget
=================  =========  ========  =================

A component whose hazard does not rise is best left alone, in cost and in failures: work can only
make it younger. Such components are constants here, and the search sees the others, for which
younger is always better. Ages are counted in periods.
"""

import math
from collections.abc import Callable

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab.scheduling._evaluate import Schedule, schedule
from maintlab.scheduling._model import Infeasible, Problem, ageing, column, prices

# A plan is proven optimal when no other can be better by more than this share of its objective.
TOLERANCE = 1e-9
# A plan's own cost or reliability, passed back as the limit, must admit it despite rounding.
_ROUNDING = 1e-12

Tick = Callable[[], None]


class Goal:
    """A question about a problem, checked, as arrays over the components that wear.

    `objective` and `load` give what one failure, one maintenance and one replacement of each
    component add; `constant`, and `shutdown[t]` for a shutdown at time t, are pairs of objective
    and load. `ageing` has each component's shape, scale, age factor a and starting age v, then a
    and v / scale to the power shape - 1.

    `stops` are time 0, the times that allow a shutdown, and the horizon. `free_stops` are those
    of them that cost nothing, the two ends included, and `is_free[t]` marks them.
    """

    def __init__(
        self, problem: Problem, min_reliability: float | None = None, budget: float | None = None
    ) -> None:
        self.problem = _checks.instance("problem", problem, Problem)
        if min_reliability is not None and budget is not None:
            raise InputError(
                "give min_reliability (for the least cost) or budget (for the most reliability), "
                "not both"
            )
        self.budget = None if budget is None else _checks.non_negative("budget", budget)
        floor = 0 if min_reliability is None else _checks.share("min_reliability", min_reliability)
        self.limited = bool(floor) or budget is not None
        # The small term is the spacing of floats below 1.
        self.limit = (-math.log(floor) + 1.2e-16 if floor else self.budget or 0.0) * (1 + _ROUNDING)

        shape, scale, age = (column(problem, field) for field in ("shape", "scale", "age"))
        wears, oldest = shape > 1, age + problem.periods * problem.period_length
        idle = (oldest / scale) ** shape - (age / scale) ** shape
        costs = prices(problem)
        # Where maintenance does all that replacement does, for less, it stands in for it.
        self._renewing = (costs[:, 1] < costs[:, 2]) & (column(problem, "age_factor") == 0)
        costs[self._renewing, 2] = costs[self._renewing, 1]
        rates, own = self.measure(costs, np.array([1.0, 0, 0]))[wears], ageing(problem)[wears]
        bases = np.column_stack([own[:, 2], own[:, 3] / own[:, 1]])
        self.wearing = np.flatnonzero(wears)
        self.ageing = np.hstack([own, bases ** (own[:, :1] - 1)])
        self.objective, self.load = rates[..., 0].copy(), rates[..., 1].copy()
        by_time = np.pad(problem.shutdown_costs[:-1], 1)
        self.is_free = by_time == 0
        self.stops, self.free_stops = np.flatnonzero(by_time < np.inf), np.flatnonzero(self.is_free)
        self.shutdown = self.measure(np.where(by_time < np.inf, by_time, 0.0), 0.0)
        self.constant = self.measure(costs[:, 0] * idle, idle)[~wears].sum(axis=0)

        if floor and (safest := self.schedule(self.everywhere(2))).failures > self.limit:
            raise Infeasible(
                f"min_reliability {floor:.10g} cannot be met: the most that can be had "
                f"is {safest.reliability:.8g}, by renewing every wearing component in every "
                f"period that allows a shutdown, at a cost of {safest.cost:,.10g}"
            )

    @property
    def capacity(self) -> float:
        """The load that the limit leaves to wearing components, or else the least step in it."""
        steps = np.append(self.load, self.shutdown[:, 1])
        return float(max(self.limit - self.constant[1], 0) or steps[steps > 0].min(initial=1e100))

    def rates(self, price: float) -> np.ndarray:
        """What a failure, a maintenance and a replacement add to objective + price * load."""
        return self.objective + price * self.load

    def fixed(self, stops: np.ndarray) -> np.ndarray:
        """The objective and load of these stops and of the components that do not wear."""
        return self.constant + self.shutdown[stops].sum(axis=0)

    def offset(self, price: float, stops: np.ndarray | None = None) -> float:
        """The part of objective + price * (load - limit) that no wearing component carries."""
        objective, load = self.constant if stops is None else self.fixed(stops)
        return float(objective + price * (load - self.limit))

    def measure(self, cost: np.ndarray | float, failures: np.ndarray | float) -> np.ndarray:
        """Objective and load, along a new last axis."""
        load = failures if self.limited else 0.0
        pair = (cost, load) if self.budget is None else (failures, cost)
        return np.stack(np.broadcast_arrays(*pair), axis=-1)

    def everywhere(self, action: int) -> np.ndarray:
        """The codes of the plan that does `action` to every wearing component at every stop."""
        actions = np.zeros((len(self.wearing), self.problem.periods), dtype=np.int8)
        actions[:, self.stops[1:-1] - 1] = action
        return actions

    def schedule(self, actions: np.ndarray) -> Schedule:
        """The schedule with these action codes for the wearing components."""
        problem = self.problem
        full = np.zeros((len(problem.components), problem.periods), dtype=np.int8)
        full[self.wearing] = actions
        full[(full == 2) & self._renewing[:, None]] = 1
        return schedule(problem, full)
