"""The exercises of lessons 1 to 4. Where it can, a check takes its answer from the library."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from maintlab import availability, data_path, fitting, replacement
from maintlab.course._marking import Exercise
from maintlab.hazards import Weibull, virtual_age

_TIMES = [210, 300, 340, 420, 510, 560, 640, 730, 800, 800]
_FAILED = [1, 0, 1, 1, 1, 0, 1, 1, 0, 0]
_ENTRIES = [0, 0, 0, 250, 0, 400, 450, 0, 600, 0]
_BEARING, _CRUSHER = Weibull(2.5, 750), Weibull(2.5, 100)


def _past(age: float, times: Any, failed: Any, entries: Any) -> float:
    table = fitting.kaplan_meier(times, failed=failed, entry=entries)
    return min(table["survival"][table["time"] <= age], default=1.0)


def _fitted(age: float) -> float:
    return float(fitting.fit_lives(_TIMES, failed=_FAILED).lifetime.survival(age))


def _economic_life(price: float, upkeep: Any, resale: Any) -> int:
    totals = price + np.cumsum(upkeep) - resale
    return int(np.argmin(totals / np.arange(1, len(upkeep) + 1))) + 1


def _logbook_per_day() -> float:
    block = replacement.block(_BEARING, pm_cost=200, failure_cost=1500)
    return block.cost_rate - replacement.age(_BEARING, pm_cost=200, failure_cost=1500).cost_rate


def _settled(age_factor: float, run: float) -> float:
    age: Any = 0.0
    for _ in range(1000):
        age = virtual_age(age, age + run, age_factor, 2)
    return float(age)


def _laplace(failures: list[float], end: float) -> float:
    events = ["failure"] * len(failures) + ["end"]
    return fitting.trend(pd.DataFrame({"time": [*failures, end], "event": events})).laplace


def _likelihood(
    shape: float, scale: float, a: float, failures: Any, end: float, rule: int
) -> float:
    life, runs, ages = Weibull(shape, scale), np.diff([0, *failures, end]), [0.0]
    for run in runs[:-1]:
        ages.append(float(virtual_age(ages[-1], ages[-1] + run, a, rule)))
    used = life.cumulative_hazard(ages + runs) - life.cumulative_hazard(ages)
    return float(np.log(life.hazard(ages + runs)[:-1]).sum() - used.sum())


def _what_repairs_do() -> str:
    table = fitting.compare_models(data_path("examples/mettas_zhao.csv"))
    words = {"renewal": "perfect", "nhpp": "minimal"}
    open_ = {words.get(model, "imperfect") for model in table.index[table["delta_aic"] < 2]}
    return open_.pop() if len(open_) == 1 else "cannot tell"


def _chance_up(mtbf: float, mttr: float, hours: int) -> float:
    chain = np.array([[1 - 1 / mtbf, 1 / mtbf], [1 / mttr, 1 - 1 / mttr]])
    return float(np.linalg.matrix_power(chain, hours)[0, 0])


def _with_pm(*case: float, trigger: str = "virtual_age") -> float:
    shape, scale, age_factor, repair_time, pm_age, pm_time = case
    unit = availability.Unit(Weibull(shape, scale), age_factor, repair_time)
    return availability.limiting(unit, availability.AgePolicy(pm_age, pm_time, trigger))


def _better_buy() -> str:
    units = {"spares": (_CRUSHER, 0.7, 7), "training": (_CRUSHER, 0.3, 10)}
    return max(units, key=lambda name: availability.limiting(availability.Unit(*units[name])))


EXERCISES = {
    "1.1": Exercise(
        lambda share, *life: float(Weibull(*life).quantile(share)),
        [(0.1, 2, 1000), (0.5, 0.8, 40), (0.9, 3.5, 7)],
        {
            "That is the age which this share of the units reach.": (
                lambda share, *life: float(Weibull(*life).quantile(1 - share))
            )
        },
    ),
    "1.2": Exercise(
        lambda times, failed: 1 / fitting.fit_lives(times, failed, shape=1).parameters["scale"],
        [(_TIMES, _FAILED), ([5, 8, 20, 31, 40], [1, 1, 1, 0, 0])],
        {
            "The units that did not fail ran too.": lambda t, f: sum(f) / np.dot(t, f),
            "Not every life ended in a failure.": lambda t, f: len(t) / sum(t),
            "That is the mean life, and not the hazard.": lambda t, f: sum(t) / sum(f),
        },
    ),
    "1.3": Exercise(
        _past,
        [(age, _TIMES, _FAILED, _ENTRIES) for age in (500, 640, 100)]
        + [(9, [4, 4, 6, 8, 9, 12], [1, 1, 0, 1, 1, 0], [0, 0, 0, 4, 5, 0])],
        {
            "A bearing is not at risk before its entry.": lambda a, t, f, e: _past(a, t, f, None),
            "To get past an age, a bearing must also get past a failure at that very age.": (
                lambda age, *lives: _past(age - 0.5, *lives)
            ),
            "A bearing that enters at the very age of a failure was not at risk of it.": (
                lambda a, t, f, e: _past(a, t, f, np.maximum(np.array(e) - 0.5, 0))
            ),
        },
    ),
    "1.4": Exercise(
        lambda: 1 - _fitted(890) / _fitted(800),
        slips={
            "That is the chance that it lasts.": lambda: _fitted(890) / _fitted(800),
            "That is for a new bearing. This one is known to have reached 800 days.": (
                lambda: _fitted(800) - _fitted(890)
            ),
            "Give it as a share, and not in percent.": (
                lambda: 100 - 100 * _fitted(890) / _fitted(800)
            ),
            "That counts the first 800 days too, which are safely over.": lambda: 1 - _fitted(890),
        },
        tolerance=0.02,
    ),
    "2.1": Exercise(
        lambda shape, scale, pm, failure: (
            replacement.periodic(Weibull(shape, scale), pm_cost=pm, failure_cost=failure).interval
        ),
        [(2.5, 750, 200, 1500), (2, 5, 100, 400), (4, 30, 9, 2)],
        {
            "Look again at the power that comes down when you differentiate.": (
                lambda b, scale, pm, failure: scale * (pm / failure / b) ** (1 / b)
            )
        },
        tolerance=0.002,
    ),
    "2.2": Exercise(
        _economic_life,
        [
            (60, [5, 10, 15, 20, 25, 30, 35], [40, 34, 28, 20, 12, 6, 0]),
            (100, [2, 3, 4, 5], [50, 30, 20, 10]),
            (10, [1, 9, 20], [8, 4, 0]),
        ],
        {
            "Python counts from 0, but the first year is year 1.": (
                lambda *case: _economic_life(*case) - 1
            ),
            "The machine is sold at the end.": lambda p, upkeep, _: _economic_life(p, upkeep, 0),
        },
    ),
    "2.3": Exercise(
        lambda shape, scale, days: replacement.expected_failures(Weibull(shape, scale), days),
        [(2.5, 750, 1200), (1, 10, 35)],
        {
            "The unit that is still running at the end has not failed.": (
                lambda b, scale, days: replacement.expected_failures(Weibull(b, scale), days) + 1
            )
        },
        tolerance=0.02,  # five standard errors
    ),
    "2.4": Exercise(
        lambda: _logbook_per_day() * 40 * 365,
        slips={
            "That is for one bearing.": lambda: _logbook_per_day() * 365,
            "That is for one day.": lambda: _logbook_per_day() * 40,
        },
        tolerance=0.02,
    ),
    "3.1": Exercise(
        _settled,
        [(0.3, 100), (0.5, 40), (0.9, 7)],
        {"That is the age just before a repair.": lambda a, run: _settled(a, run) + run},
    ),
    "3.2": Exercise(
        _laplace,
        [([310, 520, 660, 790, 870, 960], 1000), ([2, 5, 9, 30], 80)],
        {
            "The mean of several times varies less than one time does.": (
                lambda failures, end: _laplace(failures, end) / math.sqrt(len(failures))
            ),
            "The sign is the wrong way round.": lambda *case: -_laplace(*case),
        },
    ),
    "3.3": Exercise(
        partial(_likelihood, rule=1),
        [(2.5, 400, 0.5, [310, 520, 660, 790], 1000), (1.5, 10, 0.2, [8, 15], 30)],
        {
            "That is still Kijima II.": partial(_likelihood, rule=2),
            "The last run, which has not ended in a failure, is missing.": (
                lambda b, scale, a, times, _: _likelihood(b, scale, a, times, times[-1], 1)
            ),
        },
    ),
    "3.4": Exercise(
        _what_repairs_do,
        slips={
            f"How far is the best {word} model ahead of the others in AIC?": lambda word=word: word
            for word in ("perfect", "minimal", "imperfect")
        },
        choices=("perfect", "minimal", "imperfect", "cannot tell"),
    ),
    "4.1": Exercise(
        _chance_up,
        [(90, 10, 5), (90, 10, 0), (20, 4, 3)],
        {"That is the steady state alone.": lambda mtbf, mttr, _: mtbf / (mtbf + mttr)},
    ),
    "4.2": Exercise(
        lambda margin: math.ceil(0.9604 / margin**2),
        [(0.03,), (0.011,), (0.0045,)],
        {
            "That falls just short: round up.": lambda margin: math.floor(0.9604 / margin**2),
            "The margin is 1.96 standard errors.": lambda margin: math.ceil(0.25 / margin**2),
        },
    ),
    "4.3": Exercise(
        _with_pm,
        [(2.5, 100, 0.7, 10, 60, 3), (3, 10, 0.8, 3, 9, 1)],
        {
            "PM is due at a virtual age, so after a repair it comes sooner.": (
                lambda *case: _with_pm(*case, trigger="uptime")
            ),
            "That is the share of the time down.": lambda *case: 1 - _with_pm(*case),
        },
        tolerance=0.01,  # over five standard errors
    ),
    "4.4": Exercise(
        _better_buy,
        slips={"Compute both: a better repair changes the runs too.": lambda: "spares"},
        choices=("spares", "training"),
    ),
}
