"""What plans cost if a failed part is replaced, by simulation.

The model of `scheduling` leaves a failed part as old as it was, so a neglected one fails again and
again. Where failed parts are replaced, neglect costs far less, and a plan saves less. Here a
failure costs the same `failure_cost` but makes the part new, and planned work still goes ahead.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from maintlab import _histories, scheduling
from maintlab._progress import progress

_RENEWAL = (2, 0.0, 1.0, math.inf, 0)  # the rules of `_histories`: repairs renew, and no PM
_RUNS = (400, 10_000)  # the fewest and the most
_LIVES = 2_000_000  # to draw for one plan; this sets the number of runs
_MAX_LIVES = 20_000  # in one run. More come only from a slip in the units, or a vast plant


def costs_if_replaced(plans: Mapping[str, scheduling.Schedule], seed: int) -> pd.DataFrame:
    """Each plan's mean ``cost``, and the ``saving`` of the first over it, with standard errors.

    The table has no rows if the parts fail too often to simulate.
    """
    problem = next(iter(plans.values())).problem
    horizon = problem.periods * problem.period_length
    lives = sum(1 + horizon / part.lifetime.scale for part in problem.components)
    columns = ["cost", "cost_error", "saving", "saving_error"]
    if lives > _MAX_LIVES:
        return pd.DataFrame(columns=columns, dtype=float)
    runs = int(np.clip(_LIVES / lives, *_RUNS))
    costs = {
        name: np.full(runs, plan.cost_by_kind.drop("failure").sum()) for name, plan in plans.items()
    }
    for i, part in enumerate(progress("Simulating", unit=" components", over=problem.components)):
        for name, plan in plans.items():
            generator = np.random.default_rng([seed, i])  # so that equal plans cost the same
            failures = _failures(part, plan.plan[i], problem.period_length, runs, generator)
            costs[name] += part.failure_cost * failures
    cost = pd.DataFrame(costs).rename_axis(columns="option")
    saving = cost.sub(cost.iloc[:, 0], axis=0)
    return pd.concat([cost.mean(), cost.sem(), saving.mean(), saving.sem()], axis=1, keys=columns)


def _failures(
    part: scheduling.Component, work: str, length: float, runs: int, generator: np.random.Generator
) -> np.ndarray:
    """The number of failures of one component in each run, going from job to job."""
    failures, age, done = np.zeros(runs), np.full(runs, part.age), 0
    for period, letter in enumerate(work, start=1):
        if letter == "-" and period < len(work):
            continue
        stretch = (period - done) * length
        later = age + stretch
        for run, time, event in _histories.stops(part.lifetime, _RENEWAL, stretch, generator, age):
            failed = event == "failure"
            failures[run[failed]] += 1
            later[run[failed]] = stretch - time[failed]
        age, done = later * (part.age_factor if letter == "M" else 0), period
    return failures
