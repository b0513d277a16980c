"""Golden-section search, which needs only comparisons and so suits a simulated response."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from maintlab import _checks
from maintlab._display import Result
from maintlab._plotting import Axes

_RATIO = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Search(Result):
    """The best point tried and its value. `history` has each trial and the bracket it was in."""

    x: float
    value: float
    history: pd.DataFrame

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the value at each point tried."""
        return self.history.plot.scatter("x", "value", ax=ax)


def golden_section(
    function: Callable[[float], float], low: float, high: float, *, tolerance: float
) -> Search:
    """Maximise a function with one peak in [low, high], to a bracket `tolerance` wide."""
    high = _checks.number("high", high, above=_checks.number("low", low))
    shrink = math.log(_checks.positive("tolerance", tolerance)) - math.log(high - low)
    trials = []

    def trial(x: float) -> tuple[float, float]:
        value = _checks.number(f"the function's value at {x:g}", function(x))
        trials.append({"low": low, "high": high, "x": x, "value": value})
        return x, value

    left, right = trial(high - _RATIO * (high - low)), trial(low + _RATIO * (high - low))
    for _ in range(min(math.ceil(shrink / math.log(_RATIO)), 80)):
        if left[1] >= right[1]:
            high, right = right[0], left
            left = trial(high - _RATIO * (high - low))
        else:
            low, left = left[0], right
            right = trial(low + _RATIO * (high - low))
    history = pd.DataFrame(trials, index=pd.RangeIndex(1, len(trials) + 1, name="trial"))
    return Search(*max(left, right, key=lambda point: point[1]), history)
