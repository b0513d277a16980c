"""What a plant does today, as its log shows it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from maintlab import records
from maintlab.advice._rates import RULES

NONE, IRREGULAR = "none", "irregular"


@dataclass(frozen=True)
class Practice:
    """A rule of `_rates` with its interval, or none, or irregular PM; and the log's own rates."""

    rule: str
    interval: float
    failure_rate: float
    pm_rate: float

    @classmethod
    def of(cls, log: pd.DataFrame) -> "Practice":
        total = records.totals(log).sum()
        rates = (total[["failures", "pm"]] / max(total["watched"], 1e-300)).tolist()
        log = log.reset_index(drop=True)
        pm, last = log["event"] == "pm", log["unit"] != log["unit"].shift(-1)
        # The interval may have changed, so go by the later PM of each unit.
        recent = pm & (log["time"][pm].groupby(log["unit"]).rank(pct=True) >= 0.5).reindex(
            log.index, fill_value=False
        )
        found = []
        for rule in RULES if pm.sum() >= 3 else ():
            waits = waited(log, rule)
            low, usual, high = np.quantile(waits[recent], [0.25, 0.5, 0.75])
            overdue = np.maximum(waits - 1.5 * usual, 0)[pm | last | (rule == "since_stop")].sum()
            if high - low < 0.4 * usual and overdue < 0.15 * total["watched"]:
                found.append((abs(waits[recent] / usual - 1).mean(), rule, float(usual)))
        if found:
            return cls(*min(found)[1:], *rates)
        rare = total["pm"] <= 0.1 * total["failures"]
        return cls(NONE, math.inf, *rates) if rare else cls(IRREGULAR, math.nan, *rates)


def waited(log: pd.DataFrame, rule: str) -> pd.Series:
    """At each row, the running time since the stop that `rule` counts from, or else since entry."""
    units, time = log["unit"].to_numpy(), log["time"]
    resets = time.where(log["event"].isin(["pm", "failure"] if rule == "since_stop" else ["pm"]))
    since = resets.groupby(units).ffill().groupby(units).shift().to_numpy()
    return time - np.where(np.isnan(since), np.nan_to_num(log.get("entry", 0)), since)


def means(log: pd.DataFrame, column: str) -> np.ndarray:
    """The mean downtime or cost of a failure and of a PM; NaN where the log has none."""
    values = log.get(column, math.nan * log["time"])
    return np.array([values[log["event"] == event].mean() for event in ("failure", "pm")])


def in_service(log: pd.DataFrame) -> pd.Index:
    """The units that are still running, as far as the log tells."""
    last = log[log["unit"] != log["unit"].shift(-1)].set_index("unit")
    ended = last["event"] == "end"
    if len(last) == len(log) and len(log) > 1:  # a life table
        return last.index[ended]
    dates = pd.to_datetime(pd.Series(records.account(log).last_dates, dtype=object))
    if dates.empty:
        return last.index
    years = ((dates.max() - dates) / pd.Timedelta(days=365.25)).reindex(last.index).fillna(0)
    # Without an end, a unit is silent until its next event: allow five times its usual wait.
    totals, use = records.totals(log), records.account(log).use_per_year or math.inf
    usual = totals["watched"] / (totals["failures"] + totals["pm"]) / use
    return last.index[years <= np.maximum(0.25, (5 * usual).where(~ended).fillna(0))]
