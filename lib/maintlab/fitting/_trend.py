"""What a log shows before any model is fitted: the mean cumulative function, and trend tests.

Both work on *histories*. By default a PM ends one history and starts another at time 0, for a PM
that renews the unit would otherwise hide the very wear that it removes.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from maintlab import _checks
from maintlab._display import Result
from maintlab.fitting._fit import TooLittleData
from maintlab.fitting._runs import Runs
from maintlab.records import read_log
from maintlab.tables import Source

_FEW_HISTORIES = 10


@dataclass(frozen=True)
class Trend(Result):
    """Two tests of a constant failure rate, with two-sided p-values.

    Attributes
    ----------
    direction
        "worsening" or "improving" if Laplace's test rejects at the 5% level, else "no trend".
    laplace
        Standard normal under a constant rate; above 0 if failures come late.
    mil_hdbk
        The statistic of MIL-HDBK-189, chi-square with `degrees_of_freedom` under a constant rate;
        below that number if failures come late.
    """

    direction: str
    laplace: float
    laplace_p_value: float
    mil_hdbk: float
    mil_hdbk_p_value: float
    degrees_of_freedom: int


def _histories(log: Source, pm_renews: bool) -> tuple[np.ndarray, ...]:
    """Per event its history, time and whether it is a failure; and each history's last event."""
    table = read_log(log)
    runs, time = Runs.of(table), table["time"].to_numpy()
    begins = runs.first | (np.roll(runs.pm, 1) & _checks.instance("pm_renews", pm_renews, bool))
    history = np.cumsum(begins) - 1
    origin = np.where(runs.first, 0, np.roll(time, 1))[begins]
    return history, time - origin[history], runs.failure, np.flatnonzero(np.roll(begins, -1))


def mean_cumulative(
    log: Source, *, confidence: float = 0.95, pm_renews: bool = True
) -> pd.DataFrame:
    """Nelson's estimate of the mean number of failures of a unit up to each time.

    The standard error is Lawless and Nadeau's (1995), which holds even if units differ. It shrinks
    to nothing for a lone unit, so with fewer than ten histories it is kept from falling below that
    of a Poisson process. The pointwise bounds are normal on the log scale.

    Returns
    -------
    DataFrame
        Columns time, at_risk, mean, standard_error, lower and upper: a row for time 0, one for
        each failure time, and one for the end of the longest history.
    """
    z = special.ndtri(0.5 + _checks.number("confidence", confidence, above=0, below=1) / 2)
    history, time, failure, last = _histories(log, pm_renews)
    ends = time[last]
    times = np.unique(np.concatenate([[0, ends.max()], time[failure]]))
    at_risk = len(ends) - np.searchsorted(np.sort(ends), times)
    step, owner = np.searchsorted(times, time[failure]), history[failure]

    def accumulated(steps: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(steps, amounts, len(times) + 1)[:-1].cumsum()

    # The variance sums (own - common)**2 over histories, each term frozen when its history ends.
    share = 1 / at_risk[step]
    mean, common = accumulated(step, share), accumulated(step, share**2)
    own = pd.Series(share).groupby(owner).cumsum().to_numpy()
    gone = np.searchsorted(times, ends, side="right")
    final = np.bincount(owner, share, len(ends))
    own_squares = accumulated(step, own**2 - (own - share) ** 2) - accumulated(gone, final**2)
    variance = own_squares - 2 * common * (mean - accumulated(gone, final)) + at_risk * common**2
    variance += accumulated(gone, (final - common[gone - 1]) ** 2)
    error = np.sqrt(np.maximum(variance, common if len(ends) < _FEW_HISTORIES else 0))
    factor = np.exp(z * error / np.where(mean > 0, mean, 1))
    columns = {"time": times, "at_risk": at_risk, "mean": mean, "standard_error": error}
    return pd.DataFrame(columns | {"lower": mean / factor, "upper": mean * factor})


def trend(log: Source, *, pm_renews: bool = True) -> Trend:
    """Laplace's and the MIL-HDBK-189 test, each combined over the histories.

    Under a constant rate, which may differ from unit to unit, the failures of a history fall
    uniformly over its length. A failure that closes its history is not random in that sense and is
    not counted; nor is one at time 0.
    """
    history, time, failure, last = _histories(log, pm_renews)
    counted = failure & (time > 0)
    counted[last] = False
    if not counted.any():
        raise TooLittleData("a trend test needs a failure after which its unit was still observed")
    time, length = time[counted], time[last][history[counted]]
    laplace = float(np.sum(time - length / 2) / length.max()) / math.sqrt(
        np.sum((length / length.max()) ** 2) / 12
    )
    laplace_p = math.erfc(abs(laplace) / math.sqrt(2))
    statistic, freedom = 2 * float(np.log(length / time).sum()), 2 * len(time)
    tails = special.chdtr(freedom, statistic), special.chdtrc(freedom, statistic)
    direction = "no trend" if laplace_p >= 0.05 else "worsening" if laplace > 0 else "improving"
    return Trend(direction, laplace, laplace_p, statistic, 2 * float(min(tails)), freedom)
