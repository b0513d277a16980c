"""The Weibull likelihood of a log under Kijima's rules, and the search for its peak.

A run that takes a unit from virtual age s to e adds H(s) - H(e) to the log-likelihood, and log h(e)
if it ends in a failure. The age factors fix every s and e. Then the best scale has a closed form,
and what is left is concave in the shape, so Newton's method finds it. Only the age factors can give
several peaks: they are scanned over their whole range, and every peak of the scan is refined.

A peak is *regular* if the likelihood is bounded around it. Two kinds are not, and are passed over.
Tied failures put one failure at virtual age 0 when the age factor is 0, where a shape below 1 has
an infinite hazard. And a short log may have an age factor that puts all its failures at one virtual
age, which sends the shape to infinity.
"""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from maintlab import _compile
from maintlab.fitting._runs import Runs

MIN_SHAPE, MAX_SHAPE = 0.01, 100.0
# Kijima's type and the fixed age factor, if any, of each model. Simpler models come first.
MODELS = {"renewal": (2, 0.0), "nhpp": (2, 1.0), "kijima1": (1, None), "kijima2": (2, None)}


class Point(NamedTuple):
    """Parameters, and the log-likelihood there or another `value` that is being maximised."""

    value: float
    shape: float
    log_scale: float
    age_factor: float
    pm_age_factor: float

    def named(self) -> dict[str, float]:
        factors = {"age_factor": self.age_factor, "pm_age_factor": self.pm_age_factor}
        return {"shape": self.shape, "scale": math.exp(self.log_scale)} | factors


@_compile.kernel()
def _maximise(
    start: np.ndarray,
    length: np.ndarray,
    failure: np.ndarray,
    weight: np.ndarray,
    shape: float,
    fixed: bool,
) -> tuple[float, float, float]:
    """The log-likelihood, shape and log scale at the best scale and, unless `fixed`, best shape."""
    # Ages are taken relative to the oldest, so no power overflows in any unit of time.
    oldest = 0.0
    for i in range(len(length)):
        if weight[i] > 0:
            oldest = max(oldest, start[i] + length[i])
    log_start, log_end = np.zeros(len(length)), np.zeros(len(length))
    failures = logs = 0.0
    for i in range(len(length)):
        if start[i] > 0:
            log_start[i] = math.log(start[i] / oldest)
        if start[i] + length[i] > 0:
            log_end[i] = math.log((start[i] + length[i]) / oldest)
        if failure[i]:
            failures += weight[i]
            logs += weight[i] * log_end[i]
    low, high = MIN_SHAPE / 2, MAX_SHAPE * 2
    for _ in range(100):
        total = slope = bend = 0.0  # the sum of e**shape - s**shape, and two derivatives
        for i in range(len(length)):
            if length[i] > 0 and weight[i] > 0:
                e, s = log_end[i], log_start[i]
                at_end = weight[i] * math.exp(shape * e)
                at_start = weight[i] * math.exp(shape * s) if start[i] > 0 else 0.0
                total += at_end - at_start
                slope += at_end * e - at_start * s
                bend += at_end * e * e - at_start * s * s
        total = max(total, 1e-300)
        score = 1 / shape + logs / failures - slope / total
        information = max(1 / shape**2 + bend / total - (slope / total) ** 2, 1e-300)
        low, high = (shape, high) if score > 0 else (low, shape)
        step = shape * math.exp(min(max(score / information / shape, -1.0), 1.0))
        step = min(
            max(step if low <= step <= high else math.sqrt(low * high), MIN_SHAPE), MAX_SHAPE
        )
        if fixed or abs(step - shape) < 1e-8 * shape:
            break
        shape = step
    mean = math.log(total / failures)
    value = failures * (math.log(shape / oldest) - mean - 1) + (shape - 1) * logs
    return value, shape, math.log(oldest) + mean / shape


class Likelihood:
    """The likelihood of `runs` under a model. A `pm_age_factor` of None is to be fitted.

    `weights` multiply the runs' terms, for the bootstrap, to which a rough search is enough.
    """

    def __init__(
        self, runs: Runs, model: str, pm_age_factor: float | None, weights: np.ndarray | None = None
    ) -> None:
        rough, self.given_pm_factor = weights is not None, pm_age_factor
        self.runs, self.tied = runs, bool(runs.tied.any())
        self.weights = runs.weight if weights is None else weights
        self.kijima, age_factor = MODELS[model]
        self.tolerance = 1e-2 if rough else 1e-6
        self._bar: Any = None
        self._shape = 1.0  # Newton's method starts from the last answer
        if age_factor is None and not runs.runs_on_after(runs.failure):
            age_factor = 1.0 if self.tied else 0.0  # the log cannot tell
        self.factors = _scan(runs, 0.8 if rough else 0.2) if age_factor is None else [age_factor]
        if self.tied and age_factor is None:
            self.factors = self.factors[1:]
        pm_scan = (
            [0.0, 0.3, 0.7, 1.0] if rough else [0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 0.98, 1]
        )
        self.pm_factors = pm_scan if pm_age_factor is None else [pm_age_factor]

    def counted(self, bar: Any) -> "Likelihood":
        """A copy that moves a progress bar at each evaluation."""
        twin = copy.copy(self)
        twin._bar = bar
        return twin

    def at(self, age_factor: float, pm_age_factor: float, shape: float | None = None) -> Point:
        """The best scale, and the best shape unless one is given, for these age factors."""
        if self._bar is not None:
            self._bar.update()
        start, runs = self.runs.ages(self.kijima, age_factor, pm_age_factor), self.runs
        value, self._shape, log_scale = _maximise(
            start, runs.length, runs.failure, self.weights, shape or self._shape, bool(shape)
        )
        return Point(value, self._shape, log_scale, float(age_factor), float(pm_age_factor))

    def profile(self, age_factor: float) -> Point:
        """The best of all other parameters for this age factor."""
        found = peaks(lambda p: self.at(age_factor, p), self.pm_factors, self.tolerance)
        return max(found, key=lambda point: (regular(point), point.value))

    def peak(self) -> Point | None:
        """The highest regular peak, if there is one."""
        if self.tied and self.factors == [0.0]:
            return None
        found = peaks(self.profile, self.factors, self.tolerance, open_below=self.tied)
        return max(filter(regular, found), default=None)


def regular(point: Point) -> bool:
    """Whether the shape stopped short of the ends of its range."""
    return MIN_SHAPE < point.shape < MAX_SHAPE and abs(point.log_scale) < 700


def _scan(runs: Runs, step: float) -> list[float]:
    """Age factors from 0 to 1, ever closer near both ends.

    Over n runs of a unit, factors of about 1/n (Kijima I) and 1 - 1/n (Kijima II) matter. With a
    shape below 1, so does the ratio of the shortest run to the longest.
    """
    longest = np.diff(np.flatnonzero(runs.first), append=len(runs.first)).max()
    lengths = runs.length[runs.length > 0]
    low = min(math.log(longest) + math.log(lengths.max() / lengths.min()) + 5, 35)
    ends = np.arcsinh(np.array([-low, math.log(longest) + 5]) / 3) * 3
    logits = 3 * np.sinh(np.linspace(ends[0], ends[1], math.ceil(np.ptp(ends) / step)) / 3)
    return [0.0, *special.expit(logits).tolist(), 1.0]


def peaks(
    function: Callable[[float], Point],
    grid: Sequence[float],
    tolerance: float,
    *,
    open_below: bool = False,
) -> list[Point]:
    """The local maxima of `function` along `grid`, each refined between its neighbours.

    `tolerance` is a share of that distance. With `open_below`, the first point is no maximum.
    """
    points = [function(x) for x in grid]
    if len(grid) == 1:
        return points
    values = [-math.inf, *(point.value for point in points), -math.inf]
    found = []
    for i in range(open_below, len(grid)):
        if values[i] < values[i + 1] >= values[i + 2]:
            low, high = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
            if i in (0, len(grid) - 1):  # an end that is still rising there needs no refining
                inside = grid[i] + (low + high - 2 * grid[i]) * max(tolerance, 1e-4)
                if function(inside).value <= points[i].value:
                    found.append(points[i])
                    continue
            refined = refine(function, low, high, tolerance)
            found.append(refined if refined.value > points[i].value else points[i])
    return found


def refine(function: Callable[[float], Point], low: float, high: float, tolerance: float) -> Point:
    """A local maximum of `function` between `low` and `high`, by Brent's method."""
    tried: list[Point] = []

    def loss(share: float) -> float:
        tried.append(function(low + float(share) * (high - low)))
        return -tried[-1].value

    optimize.minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": tolerance})
    return max(tried)
