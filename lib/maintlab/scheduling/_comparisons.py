"""What to set beside an optimal plan: other optima, and the plans that simpler rules give."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.scheduling._evaluate import Schedule, codes, evaluate
from maintlab.scheduling._exact import _knapsack
from maintlab.scheduling._goal import Goal
from maintlab.scheduling._model import Infeasible, Problem, warn_of_slips
from maintlab.scheduling._solve import Solution, solve_goal


@dataclass(frozen=True)
class FixedInterval(Schedule):
    """A schedule that repeats the same work every `interval` periods (None: no work at all)."""

    interval: int | None


def trade_off(
    problem: Problem, *, points: int = 15, time_limit: float | None = None
) -> pd.DataFrame:
    """The least cost at evenly spaced reliability floors, from the cheapest plan to the safest.

    Parameters
    ----------
    points
        The number of floors. Those that lead to the same plan share a row.
    time_limit
        Seconds for each floor. A row that is not proven in that time has a `gap` above 0.

    Returns
    -------
    DataFrame
        ``min_reliability``, ``cost``, ``reliability``, ``shutdowns`` (their number), ``gap`` and
        ``plan``, by rising cost and reliability.
    """
    points = _checks.whole("points", points, at_least=2, at_most=10_000)
    goal = Goal(problem)
    warn_of_slips(problem)
    found = [(0.0, solve_goal(goal, time_limit))]
    safest = goal.schedule(goal.everywhere(2))
    floors = np.linspace(found[0][1].reliability, safest.reliability, points)
    with progress("Trading off", unit=" steps") as bar:
        for number, floor in enumerate(floors[1:].tolist(), start=2):
            if found[-1][1].reliability < floor:
                bar.set_description_str(f"Floor {number} of {points}", refresh=False)
                best = solve_goal(Goal(problem, floor), time_limit, bar=bar)
                found = [row for row in found if row[1].cost < best.cost] + [(floor, best)]
    return pd.DataFrame(
        [(floor, s.cost, s.reliability, len(s.shutdowns), s.gap, s.plan) for floor, s in found],
        columns=["min_reliability", "cost", "reliability", "shutdowns", "gap", "plan"],
    )


def improve(
    schedule: Schedule, *, keep_reliability: bool = False, time_limit: float | None = None
) -> Solution:
    """The cheapest plan for a schedule's problem, searching from that schedule.

    The result is never dearer, and with `keep_reliability` never less reliable. What it saves is
    the schedule's regret. `time_limit` is as for `solve`, but an interrupt is passed on.
    """
    problem = _checks.instance("schedule", schedule, Schedule).problem
    if math.isinf(schedule.cost):
        raise InputError("schedule has work in a period that allows no shutdown")
    # Below this, a reliability has too few digits to serve as a floor.
    kept = keep_reliability and schedule.reliability > 1e-300
    goal = Goal(problem, schedule.reliability if kept else None)
    return solve_goal(goal, time_limit, start=codes(schedule.plan)[goal.wearing])


def current_plan(problem: Problem) -> Schedule:
    """The plan that follows each component's `maintenance_interval` and `replacement_interval`.

    Maintenance falls on multiples of its interval, counted from the start. A component is replaced
    when its age, maintenance aside, reaches the other interval. Each job goes to the nearest end of
    a period that allows a shutdown, and a replacement there takes the place of a maintenance.
    """
    allowed, length = Goal(problem).stops[1:-1], problem.period_length
    plan = np.full((len(problem.components), problem.periods), "-")
    for row, part in zip(plan, problem.components if len(allowed) else (), strict=False):
        jobs = ("M", part.maintenance_interval, 0), ("R", part.replacement_interval, part.age)
        for letter, interval, elapsed in jobs:
            if interval:
                first, step = max(interval - elapsed, 0) / length, max(interval / length, 1)
                due = np.arange(first, problem.periods - 0.5, step)
                row[allowed[np.abs(allowed - due[:, None]).argmin(axis=1)] - 1] = letter
    return evaluate(problem, ["".join(row) for row in plan])


def plan_separately(problem: Problem) -> Schedule:
    """Each component's cheapest plan were it alone and paid for all its shutdowns, put together.

    In the result's cost, shutdowns that happen to fall in one period are paid once.
    """
    parts = _checks.instance("problem", problem, Problem).components
    warn_of_slips(problem)
    plan: list[str] = []
    with progress("Planning", unit=" steps") as bar:
        for number, part in enumerate(parts, start=1):
            bar.set_description_str(f"Component {number} of {len(parts)}", refresh=False)
            alone = dataclasses.replace(problem, components=[part])
            plan += solve_goal(Goal(alone), None, bar=bar).plan
    return evaluate(problem, plan)


def best_fixed_interval(
    problem: Problem, *, min_reliability: float | None = None, budget: float | None = None
) -> FixedInterval:
    """The best plan that shuts down every k periods and does the same work each time.

    For each k from 1 to ``periods - 1``, the shutdowns follow periods k, 2k, 3k, ... short of the
    horizon, and each component is maintained at all of them, replaced at all of them, or never
    touched. The result is the exact best of all those plans and of doing nothing, for the question
    that `solve` answers with the same arguments. An interval that meets a period which allows no
    shutdown is passed over.

    Raises
    ------
    Infeasible
        If no such plan meets the floor or the budget. One of `solve` may still meet it.
    """
    goal = Goal(problem, min_reliability, budget)
    warn_of_slips(problem)
    idle = goal.schedule(goal.everywhere(0))
    objective, load = goal.measure(idle.cost, idle.failures)
    best: tuple[float, int | None, np.ndarray]
    best = (objective if load <= goal.limit else math.inf, None, goal.everywhere(0))
    intervals = range(problem.periods - 1 if len(goal.wearing) else 0, 0, -1)
    for interval in progress("Comparing", unit=" intervals", over=intervals):
        stops = slice(interval - 1, problem.periods - 1, interval)
        if np.isinf(problem.shutdown_costs[stops]).any():
            continue
        options, fixed = _repeated(goal, stops)
        try:
            choice = _knapsack.best_choice(options, goal.limit - fixed[1], best[0] - fixed[0])
        except _knapsack.TooManyOptions:
            raise InputError(
                f"the choices of {len(options):,} components are too many and too close in "
                "value to find the best fixed interval under this limit"
            ) from None
        if choice is not None and any(choice):
            actions = goal.everywhere(0)
            actions[:, stops] = np.array(choice)[:, None]
            best = (fixed[0] + options[range(len(choice)), choice, 0].sum(), interval, actions)
    if math.isinf(best[0]) and budget is None:
        raise Infeasible(
            f"min_reliability {min_reliability:.10g} cannot be met at any fixed interval that "
            "keeps out of the periods which allow no shutdown"
        )
    if math.isinf(best[0]):
        raise Infeasible(
            f"budget {budget:,.10g} cannot be met at a fixed interval: the least cost of such a "
            f"plan is {best_fixed_interval(problem).cost:,.10g}"
        )
    return FixedInterval(**vars(goal.schedule(best[2])), interval=best[1])


def _repeated(goal: Goal, stops: slice) -> tuple[np.ndarray, np.ndarray]:
    """Objective and load of each wearing component's three options, and of all else."""
    shape, scale, factor, start = goal.ageing[:, :4].T[:, :, None]
    periods = goal.problem.periods
    runs = np.diff([0, *range(1, periods)[stops], periods])
    age, kept, failures = start * np.ones(3), factor * (0, 1, 0) + (1, 0, 0), 0.0
    for run in runs:
        failures += ((age + run) / scale) ** shape - (age / scale) ** shape
        age = (age + run) * kept
    work = (len(runs) - 1) * np.array([0, 1, 1])
    options = [rates[:, :1] * failures + rates * work for rates in (goal.objective, goal.load)]
    return np.stack(options, axis=-1), goal.fixed(runs.cumsum())
