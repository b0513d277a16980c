"""White's (1997) marginal standard error rule, which cuts the warm-up off a simulated series."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from maintlab import _checks
from maintlab._display import Result
from maintlab._plotting import Axes


@dataclass(frozen=True, eq=False)
class Truncation(Result):
    """Where to cut a series.

    Attributes
    ----------
    index, mean
        How many observations to drop, and the mean of the rest.
    settled
        False if the cut is at the latest point allowed, a sign that the run was too short.
    statistic
        The rule's value after dropping 0, 1, 2, ... batches.
    """

    index: int
    mean: float
    settled: bool
    statistic: np.ndarray
    _batch: int = field(default=1, repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the statistic against the number of observations dropped."""
        from maintlab.experiments import plots

        time = np.arange(1, self._batch * len(self.statistic))
        return plots.truncation(self, time, batch=self._batch, ax=ax)


def mser(series: ArrayLike, batch: int = 1) -> Truncation:
    """Drop the first d values, where d minimises the rest's sum of squares over (n - d) ** 2.

    `batch=5` is MSER-5, which applies the rule to means of five. Only cuts in the first half are
    considered: near the end, a few values that happen to agree would win.
    """
    batch = _checks.whole("batch", batch)
    values = _checks.series("series", series, at_least=2 * batch)
    means = values[: len(values) // batch * batch].reshape(-1, batch).mean(axis=1)
    backwards = means[::-1] - means[-1]  # centred, so that a large level costs no digits
    cuts = slice(len(means) // 2 + 1)
    kept = np.arange(len(means), 0, -1.0)[cuts]
    sums, squares = np.cumsum(backwards)[::-1][cuts], np.cumsum(backwards**2)[::-1][cuts]
    statistic = np.maximum(squares - sums**2 / kept, 0) / kept**2
    best = int(statistic.argmin())
    index = best * batch
    settled = best < len(statistic) - 1
    return Truncation(index, float(values[index:].mean()), settled, statistic, batch)
