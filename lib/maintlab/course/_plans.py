"""The exercises of lessons 5 to 8. Where it can, a check takes its answer from the library."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize

from maintlab import availability, scheduling, sequential
from maintlab.course._marking import Exercise
from maintlab.hazards import Weibull

_LINE = [
    scheduling.Component("pump", Weibull(2, 10), 1, 4000, 1, 300),
    scheduling.Component("belt", Weibull(3, 8), 1, 2500, 1, 150),
    scheduling.Component("fan", Weibull(1.6, 20), 1, 3000, 1, 250),
]
_MOTOR = scheduling.Component("motor", Weibull(2, 10), 0.5, 4000, 60, 300)
_COMPRESSOR = sequential.Problem(Weibull(2, 2), 2, 0.3, 1.2, 10, 60, 4)
_STRAIGHT = np.array([[1.0, x] for x in range(5)]), np.array([1.0, 3, 2, 6, 5])
_BENT = np.array([[1.0, x, x * x] for x in range(-2, 4)]), np.array([9.0, 4, 1, 2, 2, 8])


def _peak(w: list[float], x2: float) -> float:
    return float(np.polynomial.Polynomial([0, w[1] + w[5] * x2, w[3]]).deriv().roots()[0])


def _steps(width: float, tolerance: float) -> int:
    return next(n for n in itertools.count() if width * 0.618034**n <= tolerance)


def _press(terms: np.ndarray, y: np.ndarray, *, left_out: bool = True) -> float:
    """By the short cut that needs only one fit."""
    hat = terms @ np.linalg.pinv(terms)
    return float((((y - hat @ y) / (1 - left_out * np.diag(hat))) ** 2).sum())


def _true_availability() -> float:
    crusher = availability.Unit(Weibull(2.5, 100), 0.7, 4)
    return 100 * availability.limiting(crusher, availability.AgePolicy(200, 3))


def _reliability(part: scheduling.Component, word: str) -> float:
    return scheduling.evaluate(scheduling.Problem([part], len(word) + 1), [word + "-"]).reliability


def _alone(part: scheduling.Component, months: int, price: float) -> float:
    return scheduling.solve(scheduling.Problem([part], months, price)).cost


def _two_stops(*, less_best: bool = True) -> float:
    calendar = [0 if month in (4, 8) else math.inf for month in range(1, 13)]
    cost = scheduling.solve(scheduling.Problem(_LINE, 12, calendar)).cost + 2 * 400
    return cost - less_best * scheduling.solve(scheduling.Problem(_LINE, 12, 400)).cost


def _shared_bound(shares: list[float], months: int = 12) -> float:
    return sum(_alone(part, months, 400 * s) for part, s in zip(_LINE, shares, strict=True))


def _most_saved(jobs: Any, hours: float, *, whole: bool = False) -> float:
    lengths, savings = np.transpose(jobs)
    found = optimize.linprog(-savings, [lengths], [hours], bounds=(0, 1), integrality=int(whole))
    return -found.fun


def _shrinkage(shape: float, hazard_factor: float) -> float:
    unit = replace(_COMPRESSOR, lifetime=Weibull(shape), age_factor=0, hazard_factor=hazard_factor)
    first, second = sequential.solve(unit, intervals=2).intervals
    return float(second / first)


def _cost_rate(intervals: list[float], kijima: int) -> float:
    return sequential.evaluate(replace(_COMPRESSOR, kijima=kijima), intervals).cost_rate


def f(x: float) -> float:
    """The compressor's cost rate without PM, under the name by which feedback shows it."""
    return 60 / x + 2.5 * x


def _damped(f: Callable, x: float, slope: float, curvature: float, *, falls: bool = True) -> float:
    points = (x - slope / curvature / 2**n for n in itertools.count())
    return next(y for y in points if y > 0 and (f(y) < f(x) or not falls))


def _best_equal(count: int) -> float:
    return optimize.minimize_scalar(lambda x: _cost_rate([x] * count, 2), bounds=(0.1, 9)).fun


EXERCISES = {
    "5.1": Exercise(
        _peak,
        [([90, -0.4, -1.5, -0.5, 0.1, -0.6], 1), ([0, 2, 7, -4, 3, 1], -0.5)],
        {
            "The interaction has x1 in it too.": lambda w, x2: _peak(w, 0),
            "What is the derivative of a square?": lambda w, x2: 2 * _peak(w, x2),
            "The sign is the wrong way round.": lambda w, x2: -_peak(w, x2),
        },
    ),
    "5.2": Exercise(
        lambda *case: _steps(*case) + 2,
        [(100, 0.1), (10, 3), (1, 1e-6)],
        {
            "Those are the passes of the loop. It calls f before the loop too.": _steps,
            "One short. Round up, and count the calls before the loop.": (
                lambda *case: _steps(*case) + 1
            ),
        },
    ),
    "5.3": Exercise(
        _press,
        [_STRAIGHT, _BENT],
        {"Each run must be left out of its own fit.": functools.partial(_press, left_out=False)},
    ),
    "5.4": Exercise(
        _true_availability,
        slips={"Give it in percent.": lambda: _true_availability() / 100},
        otherwise="Which of the two figures can be trusted this far outside the design?",
        tolerance=0.002,
    ),
    "6.1": Exercise(
        lambda components, months: scheduling.Problem(_LINE[:components], months).plan_count,
        [(2, 6), (1, 2), (3, 12)],
        {
            "The last month has no letter.": lambda parts, months: 3 ** (parts * months),
            "Each word of one component goes with every word of the others.": (
                lambda parts, months: parts * 3 ** (months - 1)
            ),
        },
    ),
    "6.2": Exercise(
        _reliability,
        [(_LINE[0], "-R"), (_LINE[1], "--R--"), (_LINE[2], "RR--")],
        {
            "One more month follows the last letter.": lambda part, w: _reliability(part, w[:-1]),
            "That is the expected number of failures.": lambda *c: -math.log(_reliability(*c)),
        },
    ),
    "6.3": Exercise(
        _alone,
        [(_MOTOR, 9, 10), (_MOTOR, 12, 400), (_MOTOR, 3, 1000)],
        {
            "The stops are not paid for.": lambda part, months, _: _alone(part, months, 0),
            "Maintenance is missing.": lambda part, *c: _alone(replace(part, age_factor=1), *c),
            "One month is missing.": lambda part, months, price: _alone(part, months - 1, price),
        },
    ),
    "6.4": Exercise(
        _two_stops,
        slips={"That is the whole cost of the rule.": lambda: _two_stops(less_best=False)},
        tolerance=0.01,
    ),
    "7.1": Exercise(
        lambda floor, count: math.log(floor ** (-1 / count)),
        [(0.6, 3), (0.95, 10)],
        {
            "That is for the whole line.": lambda floor, _: -math.log(floor),
            "Reliability is not 1 less the failures.": lambda floor, count: (1 - floor) / count,
        },
    ),
    "7.2": Exercise(
        _shared_bound,
        [([0.5, 0.3, 0.2],), ([0, 1, 0],)],
        {"A year has eleven month-ends with a price.": lambda s: _shared_bound(s, months=13)},
    ),
    "7.3": Exercise(
        _most_saved,
        [([(6, 600), (2, 500), (5, 750)], 8), ([(4, 100), (1, 90)], 3), ([(1, 5), (2, 7)], 9)],
        {"A job may be done in part.": functools.partial(_most_saved, whole=True)},
    ),
    "7.4": Exercise(
        lambda: "no",
        slips={
            "Compare the fee with the gap.": lambda: "yes",
            "We cannot tell the optimum. But do we need to?": lambda: "cannot tell",
        },
        choices=("yes", "no", "cannot tell"),
    ),
    "8.1": Exercise(
        _shrinkage,
        [(3, 1.2), (2, 1.5), (1.5, 1.1)],
        {
            "That is the first over the second.": lambda *case: 1 / _shrinkage(*case),
            "It is the hazards that are equal, and not the cumulative hazards.": (
                lambda shape, b: _shrinkage(shape + 1, b)
            ),
        },
        tolerance=0.001,
    ),
    "8.2": Exercise(
        functools.partial(_cost_rate, kijima=1),
        [([3, 2, 2],), ([4],), ([1, 2, 1, 3],)],
        {"That is still Kijima II.": functools.partial(_cost_rate, kijima=2)},
    ),
    "8.3": Exercise(
        _damped,
        [(f, x, 2.5 - 60 / x**2, 120 / x**3) for x in (12.0, 3.0, 8.0)],
        {
            "That point is positive, but is it lower?": functools.partial(_damped, falls=False),
            "That is the full step.": lambda _, x, slope, curvature: x - slope / curvature,
        },
    ),
    "8.4": Exercise(
        lambda: _best_equal(8),
        slips={
            "Newton's method leapt to a negative length. Start lower.": (lambda: -_best_equal(8)),
            "Eight intervals have seven PMs.": lambda: _best_equal(9),
            "That is with unequal intervals.": lambda: sequential.solve(_COMPRESSOR, 8).cost_rate,
        },
        tolerance=0.001,
    ),
}
