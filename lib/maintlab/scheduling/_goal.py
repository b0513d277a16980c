"""The three questions in one form: the least objective whose load is within a limit.

=================  =========  ========  =================
question           objective  load      limit
=================  =========  ========  =================
least cost         cost       nothing   0
reliability floor  cost       failures  -log(floor)
budget             failures   cost      the budget
=================  =========  ========  =================

For any price p >= 0, the least value of objective + p (load - limit) over all plans is a lower
bound on the answer, and finding it no longer involves the limit (Lagrangian relaxation).

A component whose hazard does not rise is best left alone, in cost and in failures: work can only
make it younger. Such components are constants here, and the search sees the others, for which
younger is always better. Ages are counted in periods.
"""

import math
from dataclasses import dataclass

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab.scheduling._evaluate import Schedule, schedule
from maintlab.scheduling._model import Infeasible, Problem, column

# A plan is proven optimal when no other can be better by more than this share of its objective.
TOLERANCE = 1e-9
# A plan's own cost or reliability, passed back as the limit, must admit it despite rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Goal:
    """A question about a problem, as arrays over the components that wear.

    `objective` and `load` give what one failure, one maintenance and one replacement of each
    component add; `shutdown` and `constant` are pairs of objective and load. `ageing` has each
    component's shape, scale, age factor a and starting age v, then a and v / scale to the power
    shape - 1.
    """

    problem: Problem
    min_reliability: float | None
    budget: float | None
    wearing: np.ndarray
    ageing: np.ndarray
    objective: np.ndarray
    load: np.ndarray
    shutdown: np.ndarray
    constant: np.ndarray
    limit: float

    @property
    def limited(self) -> bool:
        """Whether there is a floor or a budget."""
        return self.min_reliability is not None or self.budget is not None

    @property
    def room(self) -> float:
        """The load that the limit leaves to wearing components, or else the least step in it."""
        steps = np.append(self.load, self.shutdown[1])
        return float(max(self.limit - self.constant[1], 0) or steps[steps > 0].min(initial=1e100))

    def rates(self, price: float) -> np.ndarray:
        """What a failure, a maintenance and a replacement add to objective + price * load."""
        return self.objective + price * self.load

    def offset(self, price: float, shutdowns: int = 0) -> float:
        """The part of objective + price * (load - limit) that no wearing component carries."""
        objective, load = self.constant + shutdowns * self.shutdown
        return float(objective + price * (load - self.limit))

    def measure(self, cost: np.ndarray | float, failures: np.ndarray | float) -> np.ndarray:
        """Objective and load, along a new last axis."""
        return _measure(cost, failures, self.min_reliability, self.budget)

    def everywhere(self, action: int) -> np.ndarray:
        """The codes of the plan that does `action` to every wearing component in every period."""
        actions = np.full((len(self.wearing), self.problem.periods), action, dtype=np.int8)
        actions[:, -1] = 0
        return actions

    def schedule(self, actions: np.ndarray) -> Schedule:
        """The schedule with these action codes for the wearing components."""
        problem = self.problem
        full = np.zeros((len(problem.components), problem.periods), dtype=np.int8)
        full[self.wearing] = actions
        full[(full == 2) & _renewed_by_maintenance(problem)[:, None]] = 1
        return schedule(problem, full)


def goal_of(problem: Problem, min_reliability: float | None, budget: float | None) -> Goal:
    """Check a question and put it in the common form. An impossible floor is refused here."""
    _checks.instance("problem", problem, Problem)
    limit = 0.0
    if min_reliability is not None and budget is not None:
        raise InputError(
            "give min_reliability (for the least cost) or budget (for the most reliability), "
            "not both"
        )
    if budget is not None:
        limit = budget = _checks.non_negative("budget", budget)
    if min_reliability is not None:
        min_reliability = _checks.share("min_reliability", min_reliability) or None
    if min_reliability is not None:
        limit = -math.log(min_reliability) + 1.2e-16  # the spacing of floats below 1

    length, shape, scale = problem.period_length, column(problem, "shape"), column(problem, "scale")
    age, wears = column(problem, "age"), shape > 1
    idle = ((age + problem.periods * length) / scale) ** shape - (age / scale) ** shape
    costs = np.array([column(problem, f"{k}_cost") for k in ("failure", "maintenance")]).T
    renewal = np.where(
        _renewed_by_maintenance(problem), costs[:, 1], column(problem, "replacement_cost")
    )
    costs = np.column_stack([costs, renewal])
    rates = _measure(costs, np.array([1.0, 0, 0]), min_reliability, budget)[wears]
    ageing = np.column_stack([shape, scale / length, column(problem, "age_factor"), age / length])
    ageing = ageing[wears]
    bases = np.column_stack([ageing[:, 2], ageing[:, 3] / ageing[:, 1]])
    goal = Goal(
        problem,
        min_reliability,
        budget,
        wearing=np.flatnonzero(wears),
        ageing=np.hstack([ageing, bases ** (ageing[:, :1] - 1)]),
        objective=rates[..., 0].copy(),
        load=rates[..., 1].copy(),
        shutdown=_measure(problem.shutdown_cost, 0.0, min_reliability, budget),
        constant=_measure(costs[:, 0] * idle, idle, min_reliability, budget)[~wears].sum(axis=0),
        limit=limit * (1 + _ROUNDING),
    )
    if min_reliability is not None:
        safest = goal.schedule(goal.everywhere(2))
        if safest.failures > goal.limit:
            raise Infeasible(
                f"min_reliability {min_reliability:.10g} cannot be met: the most that can be had "
                f"is {safest.reliability:.8g}, by renewing every wearing component in every "
                f"period at a cost of {safest.cost:,.10g}"
            )
    return goal


def _measure(
    cost: np.ndarray | float,
    failures: np.ndarray | float,
    min_reliability: float | None,
    budget: float | None,
) -> np.ndarray:
    load = failures if min_reliability is not None else 0.0
    pair = (cost, load) if budget is None else (failures, cost)
    return np.stack(np.broadcast_arrays(*pair), axis=-1)


def _renewed_by_maintenance(problem: Problem) -> np.ndarray:
    """Whether maintenance does all that replacement does, for less."""
    cheaper = column(problem, "maintenance_cost") < column(problem, "replacement_cost")
    return cheaper & (column(problem, "age_factor") == 0)
