"""The exercises of lessons 9 to 12. Where it can, a check takes its answer from the library."""

import itertools
import math
from typing import Any

import numpy as np
from scipy import special, stats

from maintlab import fault_trees, fitting
from maintlab.course._marking import Exercise
from maintlab.hazards import Weibull

_DOWN = {"pump 1": 0.05, "pump 2": 0.05, "valve": 0.002, "grid": 0.02, "generator": 0.1}
_PAIRS = [("pump 1", "pump 2"), ("grid", "pump 2"), ("grid", "generator")]
_CUTS = {frozenset(cut) for cut in [("valve",), *_PAIRS]}
_LIVES = [410, 520, 610, 750, 800], [1, 1, 0, 1, 0], [0, 300, 300, 500, 0]


def _holed(wear: float, months: int) -> float:
    return float(special.gammaincc(2 * months, 2 * (10 - wear)))


def _months_left(chain: np.ndarray) -> np.ndarray:
    return np.linalg.inv(np.eye(len(chain)) - chain[:, :-1]).sum(axis=1)


def _by_age(age: int, first: int = 0) -> float:
    lasts = np.array([1, *(1 - _holed(0, months) for months in range(1, age + 1))])
    return float((600 - 500 * lasts[age]) / lasts[first : first + age].sum())


def _probability(cuts: set[frozenset[str]], down: dict[str, float]) -> float:
    gates = {f"cut {i}": fault_trees.Gate("and", sorted(cut)) for i, cut in enumerate(cuts)}
    tree = fault_trees.FaultTree("top", gates | {"top": fault_trees.Gate("or", [*gates])}, down)
    return float(tree.probability())


def _best_offer() -> str:
    offers = {"valve": {"valve": 4e-6}, "tests": {"generator": 0.025}, "pump": {"pump 2": 0.01}}
    return min(offers, key=lambda name: _probability(_CUTS, _DOWN | offers[name]))


def _front(points: list[tuple], *, ties: bool = False) -> list[tuple]:
    def beaten(b: tuple) -> bool:
        return any(a < b and (a[1] < b[1] if ties else a[1] <= b[1]) for a in points)

    return sorted(point for point in set(points) if not beaten(point))


def _crowding(front: list[tuple], *, scaled: bool = True) -> list[float]:
    points = np.array(front) / (np.ptp(front, axis=0) if scaled else 1)
    return [math.inf, *abs(points[2:] - points[:-2]).sum(axis=1), math.inf]


def _cheapest_drainage() -> float:
    months = np.array([*itertools.product([1, 2, 3, 6, 12], repeat=4)])
    first, second, valve, panel = (months * [0.03, 0.02, 0.0006, 0.001] / 2).T
    hours = 8760 * (1 - (1 - first * second) * (1 - valve) * (1 - panel))
    return float(min((12 / months @ [150, 220, 40, 90])[hours <= 30]))


def _hazard(times: Any, failed: Any, entries: Any) -> float:
    return 1 / fitting.fit_lives(times, failed, entry=entries, shape=1).parameters["scale"]


def _error_of_median(values: list[float]) -> float:
    """Over all resamples of an odd number of values, by the binomial law."""
    n, ordered = len(values), np.sort(values)
    chances = np.diff(stats.binom.sf(n // 2, n, np.arange(n + 1) / n))
    return math.sqrt(chances @ (ordered - chances @ ordered) ** 2)


def _supplied_lives_show() -> str:
    lives = 500 + Weibull(1.1, 300).quantile(np.linspace(0.01, 0.99, 30))
    shape = fitting.fit_lives(lives, entry=[500] * 30).intervals().loc["shape"]
    return "wear" if shape["lower"] > 1 else "no wear" if shape["upper"] < 1.2 else "cannot tell"


EXERCISES = {
    "9.1": Exercise(
        lambda mean, variance: np.array([mean, 1]) * mean / variance,
        [(3, 2), (0.4, 0.05)],
        {
            "The second number is the rate, and not its inverse.": lambda m, v: (m * m / v, v / m),
            "The shape comes first.": lambda m, v: (m / v, m * m / v),
        },
    ),
    "9.2": Exercise(
        _holed,
        [(7, 2), (9.5, 1), (0, 12)],
        {
            "That is the chance that it lasts.": lambda *case: 1 - _holed(*case),
            "That is for a single month.": lambda wear, _: _holed(wear, 1),
            "SciPy takes a scale, which is 1 over the rate.": lambda x, n: _holed(7.5 + x / 4, n),
        },
    ),
    "9.3": Exercise(
        _months_left,
        [
            (np.array([[0.8, 0.2, 0], [0, 0.5, 0.5]]),),
            (np.array([[0.5, 0.3, 0.1, 0.1], [0, 0.6, 0.3, 0.1], [0, 0, 0.2, 0.8]]),),
        ],
        {
            "The month in which it is holed counts too.": lambda chain: _months_left(chain) - 1,
            "Leave out the holed state.": lambda chain: [*_months_left(chain), 0],
        },
        tolerance=0.001,
    ),
    "9.4": Exercise(
        _by_age,
        [(9,), (6,), (14,)],
        {"Every cycle has its first month.": lambda age: _by_age(age, first=1)},
    ),
    "10.1": Exercise(
        lambda k, n, u: float(special.bdtr(k - 1, n, 1 - u)),
        [(2, 5, 0.1), (1, 2, 0.05), (4, 4, 0.2)],
        {
            "That is the chance that it works.": lambda k, n, u: special.bdtrc(k - 1, n, 1 - u),
            "With exactly k units it still works.": lambda k, n, u: special.bdtr(k, n, 1 - u),
            "k counts the units that work.": lambda k, n, u: special.bdtrc(k - 1, n, u),
        },
    ),
    "10.2": Exercise(
        lambda rate, interval: float(np.mean((rate * np.linspace(0, interval, 5000)) ** 2)),
        [(0.0002, 30), (0.00001, 365)],
        {
            "The mean of a product is not the product of the means.": (
                lambda rate, interval: (rate * interval / 2) ** 2
            ),
            "That is the chance just before a test.": lambda rate, interval: (rate * interval) ** 2,
        },
        tolerance=0.01,
    ),
    "10.3": Exercise(
        _probability,
        [({frozenset("ab"), frozenset("bc")}, {"a": 0.5, "b": 0.4, "c": 0.3}), (_CUTS, _DOWN)],
        {
            "That counts twice the cases in which two cut sets have occurred.": (
                lambda cuts, down: sum(math.prod(down[e] for e in cut) for cut in cuts)
            ),
            "That is the chance that the system works.": lambda *case: 1 - _probability(*case),
        },
    ),
    "10.4": Exercise(
        _best_offer,
        slips={
            "It is a single point of failure, but how often does it fail?": lambda: "valve",
            "It is the worst part, but how often is it needed?": lambda: "tests",
        },
        choices=("valve", "tests", "pump"),
    ),
    "11.1": Exercise(
        lambda cheap, safe: -float(np.divide(*np.subtract(safe, cheap))),
        [((1000, 90), (2000, 40)), ((30, 8), (36, 7.5))],
        {"That is in hours per unit of money.": lambda a, b: (a[1] - b[1]) / (b[0] - a[0])},
    ),
    "11.2": Exercise(
        _front,
        [
            ([(4, 6), (2, 3), (1, 5), (3, 4), (6, 1)],),
            ([(2, 7), (5, 2), (2, 4), (3, 4), (5, 2)],),
        ],
        {"A dearer point with the same hours is dominated.": lambda p: _front(p, ties=True)},
    ),
    "11.3": Exercise(
        _crowding,
        [([(1, 50), (2, 30), (4, 25), (9, 10)],), ([(0, 1), (3, 0)],)],
        {"Divide each distance by its range.": lambda front: _crowding(front, scaled=False)},
    ),
    "11.4": Exercise(
        lambda: 12 * 500 - _cheapest_drainage(),
        slips={"That is what the new plan costs.": _cheapest_drainage},
    ),
    "12.1": Exercise(
        _hazard,
        [_LIVES, ([12, 15, 19, 30], [1, 1, 1, 0], [10, 10, 10, 10])],
        {"Nobody was watching before the entry.": lambda t, f, _: _hazard(t, f, None)},
    ),
    "12.2": Exercise(
        _error_of_median,
        [([2, 3, 3, 4, 6, 7, 8, 9, 11, 12, 40],), ([10, 14, 15, 19, 22, 26, 30],)],
        {
            "Draw with replacement, or every resample is the sample.": lambda _: 0.0,
            "That is the variance.": lambda values: _error_of_median(values) ** 2,
            "That is the error of the mean.": lambda x: np.std(x) / math.sqrt(len(x)),
        },
        tolerance=0.12,  # over five standard errors
    ),
    "12.3": Exercise(
        lambda mean, level: int(stats.poisson.ppf(level, mean)),
        [(2, 0.95), (0.03, 0.9), (14.5, 0.99)],
        {
            "A stock of k also covers exactly k failures.": (
                lambda mean, level: int(stats.poisson.ppf(level, mean)) + 1
            )
        },
    ),
    "12.4": Exercise(
        _supplied_lives_show,
        slips={
            "With the right entry, does the interval leave out a shape of 1?": lambda: "wear",
            "Not to show wear is not to rule it out. How far up does the interval go?": (
                lambda: "no wear"
            ),
        },
        choices=("wear", "no wear", "cannot tell"),
    ),
}
