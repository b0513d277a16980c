"""Pareto fronts of cost against unavailability, both minimised, and choosing from them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab.systems._fronts._problem import Problem, Schedule, evaluate

# The same terms summed in another order differ in their last bits. They count as one point.
TOLERANCE = 1e-12


def nondominated(cost: np.ndarray, value: np.ndarray) -> np.ndarray:
    """The indices of the Pareto-optimal points, cheapest first; of equal points, one."""
    order = np.argsort(cost, kind="stable")
    best = np.minimum.accumulate(value[order])
    order = order[best < np.append(np.inf, best[:-1]) * (1 - TOLERANCE)]
    last_at_its_cost = np.diff(cost[order], append=np.inf) > TOLERANCE * np.abs(cost[order])
    return order[last_at_its_cost]


def distinct(cost: np.ndarray, value: np.ndarray, cost_step: float, step: float) -> np.ndarray:
    """As `nondominated`, without points that save or gain less than these shares on another."""
    kept: list[int] = []
    same_cost = -np.inf
    for i in nondominated(cost, value):
        if cost[i] <= same_cost:
            kept[-1] = i
        elif not kept or value[i] < value[kept[-1]] * (1 - step):
            kept.append(i)
            same_cost = cost[i] + cost_step * abs(cost[i])
    return np.array(kept)


def best_within(front_cost: np.ndarray, front_value: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The least value that a front, cheapest first, reaches for each cost; infinity if none."""
    return np.append(np.inf, front_value)[np.searchsorted(front_cost, cost, side="right")]


@dataclass(frozen=True, eq=False)
class Front(Result):
    """Schedules none of which beats another on both cost and unavailability.

    Attributes
    ----------
    table
        A row per schedule, cheapest first: ``cost``, ``unavailability``, each component's PM
        interval in base intervals (0 for no PM) under its name, and under ``name.part`` the part
        of each that has alternatives. For downtime, ``name.offset`` is the time by which its PMs
        are delayed. Of schedules that tie on both objectives, one is listed.
    exact
        Whether it is proven that no feasible schedule beats any row, and that no point is missing.
    method
        How the front was found.
    """

    table: pd.DataFrame = field(repr=False)
    exact: bool
    method: str
    problem: Problem = field(repr=False)

    def __len__(self) -> int:
        return len(self.table)

    def pick(
        self, *, budget: float | None = None, max_unavailability: float | None = None
    ) -> Schedule:
        """The best schedule within a `budget`, or the cheapest within `max_unavailability`."""
        cheapest, lowest = self.table["cost"].min(), self.table["unavailability"].min()
        if (budget is None) == (max_unavailability is None):
            raise InputError("give either budget or max_unavailability")
        if budget is not None:
            rows = self.table[self._within(_checks.number("budget", budget, infinite=True), np.inf)]
            missed = f"fits a budget of {budget:,}; the cheapest costs {cheapest:,.10g}"
        else:
            limit = _checks.share("max_unavailability", max_unavailability)
            rows = self.table[self._within(np.inf, limit)]
            missed = f"reaches an unavailability of {limit}; the lowest is {lowest:.10g}"
        if rows.empty:
            raise InputError(f"no schedule {missed}")
        row, names = rows.iloc[0 if budget is None else -1], self.problem.options
        parts = {name: row[f"{name}.part"] for name in names if f"{name}.part" in row}
        offsets = {name: row.get(f"{name}.offset", 0) for name in names}
        multiples = {name: int(row[name]) for name in names}
        return evaluate(self.problem, multiples, parts=parts, offsets=offsets)

    def dominating(self, schedule: Schedule) -> pd.DataFrame:
        """The rows that are better than `schedule` on one objective and no worse on the other."""
        cost, unavailability = self._points
        _checks.instance("schedule", schedule, Schedule)
        better = cost < schedule.cost - TOLERANCE * abs(schedule.cost)
        better |= unavailability < schedule.unavailability * (1 - TOLERANCE)
        return self.table[better & self._within(schedule.cost, schedule.unavailability)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the least unavailability for each budget."""
        from maintlab.systems import plots

        return plots.front(self, ax=ax)

    @property
    def _points(self) -> tuple[np.ndarray, np.ndarray]:
        return self.table["cost"].to_numpy(), self.table["unavailability"].to_numpy()

    def _within(self, cost: float, unavailability: float) -> np.ndarray:
        costs, values = self._points
        affordable = costs - TOLERANCE * np.abs(costs) <= cost
        return affordable & (values <= unavailability * (1 + TOLERANCE))

    def _summary(self) -> dict[str, Any]:
        cost, unavailability = self._points
        return {
            "points": len(self),
            "exact": self.exact,
            "method": self.method,
            "cost": f"{cost[0]:,.7g} to {cost[-1]:,.7g}",
            "unavailability": f"{unavailability[0]:.6g} to {unavailability[-1]:.6g}",
        }


@dataclass(frozen=True, eq=False)
class EvolvedFront(Front):
    """The best schedules that NSGA-II met.

    Attributes
    ----------
    history
        A row for each schedule that was ever among the best so far: ``cost``, ``unavailability``,
        the generation in which it was ``found``, and that in which it was ``beaten`` (infinity if
        it never was). Downtimes are estimates here, typically within 1%.
    generations
        How many there were; the random first population is generation 1.
    """

    history: pd.DataFrame = field(repr=False)
    generations: int

    def progress(self, reference: Front) -> pd.DataFrame:
        """The front after each generation, measured against a `reference`, usually the exact one.

        ``points`` is its size, and ``reached`` the share of the reference's points that it equals
        or beats. ``excess`` is how much higher its unavailability is for the same budget, as a
        share, averaged over the reference's points whose cost it can meet (infinity if none).
        """
        budgets, best = _checks.instance("reference", reference, Front)._points
        budgets = budgets + TOLERANCE * np.abs(budgets)
        cost, value, found, beaten = self.history.sort_values("cost").to_numpy().T
        rows = {}
        for generation in np.unique(found).astype(int):
            held = (found <= generation) & (generation < beaten)
            ours = best_within(cost[held], value[held], budgets)
            met = np.isfinite(ours) & (best > 0)
            excess = np.mean(ours[met] / best[met] - 1) if met.any() else np.inf
            rows[generation] = held.sum(), np.mean(ours <= best * (1 + TOLERANCE)), excess
        table = pd.DataFrame(rows.values(), list(rows), ["points", "reached", "excess"])
        return table.reindex(
            pd.RangeIndex(1, self.generations + 1, name="generation"), method="ffill"
        )
