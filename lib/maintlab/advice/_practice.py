"""What a plant does today, as its log shows it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from maintlab import records
from maintlab.advice._rates import RULES, Model

NONE, IRREGULAR = "none", "irregular"


@dataclass(frozen=True)
class Practice:
    """A rule of `_rates` with its interval, or none, or irregular PM; and the log's own rates."""

    rule: str
    interval: float
    failure_rate: float
    pm_rate: float
    longest_run: float = math.inf  # that as many runs outlast as there are PM

    @classmethod
    def of(cls, log: pd.DataFrame) -> "Practice":
        total = records.totals(log).sum()
        rates = [float(total[name] / max(total["watched"], 1e-300)) for name in ("failures", "pm")]
        log = log.reset_index(drop=True)
        pm, last = log["event"] == "pm", log["unit"] != log["unit"].shift(-1)
        # The interval may have changed, so go by the later PM of each unit.
        recent = pm & (log["time"][pm].groupby(log["unit"]).rank(pct=True) >= 0.5).reindex(
            log.index, fill_value=False
        )
        # The rows of each unit after its first recent PM; all of them if it has had none.
        count = recent.groupby(log["unit"])
        lately = (count.cumsum() - recent > 0) | ~count.transform("any")
        since_pm = waited(log, "since_pm")
        if pm.sum() >= 3 and since_pm[last].median() > 2 * since_pm[pm].quantile(0.9):
            return cls(NONE, math.inf, *rates)  # PM has been given up
        found, running = [], waited(log, "since_stop")[lately].sum()
        for rule in RULES if pm.sum() >= 3 else ():
            waits = waited(log, rule)
            low, usual, high = np.quantile(waits[recent], [0.25, 0.5, 0.75])
            ended = lately & (pm | last | (rule == "since_stop"))
            overdue = np.maximum(waits - 1.5 * usual, 0)[ended].sum()
            if high - low < 0.4 * usual and overdue <= 0.15 * running:
                found.append((abs(waits[recent] / usual - 1).mean(), rule, float(usual)))
        if found:
            return cls(*min(found)[1:], *rates)
        rare = total["pm"] <= 0.1 * total["failures"]
        if rare:
            return cls(NONE, math.inf, *rates)
        runs = waited(log, "since_stop")
        return cls(IRREGULAR, math.nan, rates[0], rates[1], runs.nlargest(int(pm.sum())).min())

    def under(self, model: Model) -> tuple[str, float]:
        """The rule and interval. For irregular PM, those that give about as many PM."""
        if self.rule != IRREGULAR:
            return self.rule, self.interval
        if model.age_factor < 0.5 and self.longest_run > 0:
            return "since_stop", self.longest_run
        return "since_pm", 1 / self.pm_rate


def waited(log: pd.DataFrame, rule: str) -> pd.Series:
    """At each row, the running time since the stop that `rule` counts from, or else since entry."""
    units, time = log["unit"].to_numpy(), log["time"]
    resets = time.where(log["event"].isin(["pm", "failure"] if rule == "since_stop" else ["pm"]))
    since = resets.groupby(units).ffill().groupby(units).shift().to_numpy()
    entry = 0 if log["unit"].is_unique else np.nan_to_num(log.get("entry", 0))  # lives had no stop
    return time - np.where(np.isnan(since), entry, since)


def means(log: pd.DataFrame, column: str) -> np.ndarray:
    """The mean downtime or cost of a failure and of a PM; NaN where the log has none."""
    values = log.get(column, math.nan * log["time"])
    return np.array([values[log["event"] == event].mean() for event in ("failure", "pm")])


def in_service(log: pd.DataFrame) -> pd.Index:
    """The units that are still running, as far as a log that is `records.up_to_date` tells."""
    last = log[log["unit"] != log["unit"].shift(-1)].set_index("unit")
    if len(last) == len(log) and len(log) > 1:  # a life table
        return last.index[last["event"] == "end"]
    dates = pd.to_datetime(pd.Series(records.account(log).last_dates, dtype=object))
    if dates.empty:
        return last.index
    gone = dates.index[dates < dates.max() - pd.Timedelta(days=91)]
    return last.index.difference(gone, sort=False)
