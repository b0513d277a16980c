"""What records show before any model is fitted: mean failures, trend tests and survival.

The first two work on *histories*. By default a PM ends one history and starts another at time 0,
for a PM that renews the unit would otherwise hide the very wear that it removes. A history whose
records begin late is at risk only from its entry.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from maintlab import _checks
from maintlab._display import Result
from maintlab.fitting._fit import TooLittleData
from maintlab.fitting._search import life_table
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
    """Per event its history, time and whether it is a failure; per history its end and entry."""
    table, renews = read_log(log), _checks.instance("pm_renews", pm_renews, bool)
    time, failure = table["time"].to_numpy(), (table["event"] == "failure").to_numpy(bool)
    entry = table.get("entry", 0 * table["time"]).to_numpy()
    first = (table["unit"] != table["unit"].shift()).to_numpy(bool)
    begins = first | (np.roll(table["event"] == "pm", 1) & renews)
    history, last = np.cumsum(begins) - 1, np.flatnonzero(np.roll(begins, -1))
    origin = np.where(first, 0, np.roll(time, 1))[begins]
    entries = np.where(first, np.nan_to_num(entry), 0)[begins]
    marks_entry = first & (entry != 0) & (time == np.nan_to_num(entry))
    # A late history that ends in a PM may have begun with one too, at an unknown time.
    unknown = ((entry != 0) & first)[begins] & ~np.roll(first, -1)[last]
    entries[unknown] = time[last][unknown]
    return (
        history,
        time - origin[history],
        failure & ~marks_entry & ~unknown[history],
        last,
        entries,
    )


def mean_cumulative(
    log: Source, *, confidence: float = 0.95, pm_renews: bool = True
) -> pd.DataFrame:
    """Nelson's estimate of the mean number of failures of a unit up to each time.

    The standard error is Lawless and Nadeau's (1995), which holds even if units differ. It shrinks
    to nothing for a lone unit, so with fewer than ten histories it is kept from falling below that
    of a Poisson process. The pointwise bounds are normal on the log scale. Ages at which no unit
    was watched add nothing, so with late records the curve counts from the earliest entry.

    Returns
    -------
    DataFrame
        Columns time, at_risk, mean, standard_error, lower and upper: a row for time 0, one for
        each failure time, and one for the end of the longest history.
    """
    z = special.ndtri(0.5 + _checks.number("confidence", confidence, above=0, below=1) / 2)
    history, time, failure, last, entries = _histories(log, pm_renews)
    ends = time[last]
    watched = (entries < ends) | (entries == 0)
    times = np.unique(np.concatenate([[0, ends[watched].max(initial=0)], time[failure]]))
    come = np.where(entries > 0, np.searchsorted(times, entries, side="right"), 0)
    gone = np.maximum(np.searchsorted(times, ends, side="right"), come)
    step, owner = np.searchsorted(times, time[failure]), history[failure]

    def accumulated(steps: np.ndarray, amounts: Any = None) -> np.ndarray:
        return np.bincount(steps, amounts, len(times) + 1)[:-1].cumsum()

    # The variance sums (own - common)**2 over histories, each term frozen when its history ends.
    # `own` starts from the value that `common` has at the history's entry.
    at_risk = accumulated(come) - accumulated(gone)
    share = 1 / np.maximum(at_risk[step], 1)
    mean, common = accumulated(step, share), accumulated(step, share**2)
    initial, frozen = (np.r_[0, common][i] for i in (come, gone))
    own = initial[owner] + pd.Series(share).groupby(owner).cumsum().to_numpy()
    final = initial + np.bincount(owner, share, len(ends))
    sums = mean + accumulated(come, initial) - accumulated(gone, final)
    squares = accumulated(step, own**2 - (own - share) ** 2)
    squares = squares + accumulated(come, initial**2) - accumulated(gone, final**2)
    variance = squares - 2 * common * sums + at_risk * common**2
    variance += accumulated(gone, (final - frozen) ** 2)
    error = np.sqrt(np.maximum(variance, common if len(ends) < _FEW_HISTORIES else 0))
    factor = np.exp(z * error / np.where(mean > 0, mean, 1))
    columns = {"time": times, "at_risk": at_risk, "mean": mean, "standard_error": error}
    return pd.DataFrame(columns | {"lower": mean / factor, "upper": mean * factor})


def trend(log: Source, *, pm_renews: bool = True) -> Trend:
    """Laplace's and the MIL-HDBK-189 test, each combined over the histories.

    Under a constant rate, which may differ from unit to unit, the failures of a history fall
    uniformly over the time watched. A failure that closes its history is not random in that
    sense and is not counted; nor is one at time 0.
    """
    history, time, failure, last, entries = _histories(log, pm_renews)
    time = time - entries[history]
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


def kaplan_meier(
    lives: Any,
    failed: Any = None,
    entry: Any = None,
    counts: Any = None,
    *,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """The share of items that survive each age of failure. The arguments are those of `fit_lives`.

    The bounds use Greenwood's variance on the scale of log(-log S). With late entries the curve is
    that of items which reach the earliest entry. A failure known only to an interval counts at the
    interval's end, when it was found.

    Returns
    -------
    DataFrame
        Columns time, at_risk, failures, survival, lower and upper.
    """
    z = special.ndtri(0.5 + _checks.number("confidence", confidence, above=0, below=1) / 2)
    table = life_table(lives, failed, entry, counts, None).fillna({"entry": 0})
    table = table[(table["count"] > 0) & ((table["time"] > table["entry"]) | (table["entry"] == 0))]
    failures = table[table["event"] == "failure"].groupby("time")["count"].sum()
    times = failures.index.to_numpy()

    def before(ages: pd.Series) -> np.ndarray:
        steps = np.searchsorted(times, ages, side="right")
        return np.bincount(steps, table["count"], len(times) + 1)[:-1].cumsum()

    at_risk = before(table["entry"].replace(0, -1)) - before(table["time"])
    survival = np.cumprod(1 - failures.to_numpy() / at_risk)
    with np.errstate(all="ignore"):
        error = np.sqrt(np.cumsum(failures.to_numpy() / at_risk / (at_risk - failures.to_numpy())))
        power = np.exp(np.nan_to_num(z * error / -np.log(survival)))
    columns = {"time": times, "at_risk": at_risk, "failures": failures.to_numpy()}
    columns |= {"survival": survival, "lower": survival**power, "upper": survival ** (1 / power)}
    return pd.DataFrame(columns)
