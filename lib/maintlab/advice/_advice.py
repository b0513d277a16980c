"""The result of `recommend`."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, fitting
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab.advice._evidence import Evidence
from maintlab.advice._practice import NONE, Practice
from maintlab.advice._statement import Statement
from maintlab.advice._weighing import Weighing


def _no_checks() -> pd.DataFrame:
    return pd.DataFrame(columns=["check", "result", "finding", "remedy"])


@dataclass(frozen=True, eq=False)
class Advice(Result):
    """What `recommend` found. Times are running time in the log's unit.

    Attributes
    ----------
    verdict
        "PM pays": the log shows wear (it rules out a constant rate), and the interval saves 1% or
        more over no PM, and saves something in nine refits out of ten.
        "PM does not pay": otherwise, if in three refits out of four no interval saves 10%;
        with under 30 failures, in nine out of ten.
        "too little data": otherwise, and always with fewer than ten failures.
        "unclear": in place of any of these, if one of the `checks` has failed.
    interval, rule
        PM is due after `interval` since the last PM ("since_pm") or since the last stop of any
        kind ("since_stop"). Unless PM pays, these are infinity and "none".
    saving_over_today
        The share of the cost (without costs: of the downtime) that the advice saves over what the
        log shows to be today's practice. 0 if the advice is to keep that.
    saving, chance_of_saving
        The same over no PM, and the share of the refits in which it is above 0. Both 0 unless PM
        pays. If PM always came first in the log, `saving` is only a lower bound: it takes the
        hazard to rise no further than was seen.
    interval_range, saving_range, saving_over_today_range
        Where the best interval, and the savings of the advised one, lie in 90% of the refits.
    meanwhile
        The interval to follow, whatever the verdict: the advised one, today's, or a step beyond
        today's. Infinite for no PM, and NaN if today's PM is irregular.
    checks
        For each check of the log and the model: its result ("passed", "allowed for" or "failed"),
        the finding, and the remedy.
    service_life
        The horizon of every option; infinite for the long run.
    statement
        The answer in plain words.
    options
        Failures, PM, availability and cost of no PM, the log's own practice and the best interval.
        No PM has NaN if the log does not reach that far.
    fit, models
        The best model and the AIC table; None and an empty table if the log allows no fit.
    curve
        The savings at each interval, their 90% ranges, and the rates of failures and of PM.
    refits
        Each bootstrap model, its own best interval and saving, and the candidate's saving there.
    notes
        What was also issued as warnings.
    log
        The log, in running time.
    """

    verdict: str
    statement: Statement = field(repr=False)
    interval: float = math.inf
    rule: str = "none"
    interval_range: tuple[float, float] = (math.inf, math.inf)
    saving: float = 0.0
    saving_range: tuple[float, float] = (0.0, 0.0)
    chance_of_saving: float = 0.0
    service_life: float = math.inf
    options: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    fit: fitting.Fit | None = field(default=None, repr=False)
    models: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    curve: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    refits: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    _weighing: Weighing | None = field(default=None, repr=False)
    _time_unit: str = field(default="time units", repr=False)
    saving_over_today: float = 0.0
    saving_over_today_range: tuple[float, float] = (0.0, 0.0)
    meanwhile: float = math.inf
    checks: pd.DataFrame = field(default_factory=_no_checks, repr=False)
    log: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    _evidence: Evidence | None = field(default=None, repr=False)
    _practice: Practice = field(default=Practice(NONE, math.inf, 0, 0), repr=False)
    _charges: Any = field(default=None, repr=False)  # of a failure and a PM; None without costs
    _times: Any = field(default=(0.0, 0.0), repr=False)

    def sensitivity(self, ratios: Any = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)) -> pd.DataFrame:
        """The best interval (infinite for none) and its saving under the fitted model, if a PM
        costs each of these `ratios` of a failure. The saving is over today's practice, and an
        interval beyond the log's reach counts as none.
        """
        ratios = [_checks.positive("a ratio", ratio) for ratio in np.ravel(ratios).tolist()]
        rows = [(ratio, *self._weighing.at_ratio(ratio)) for ratio in ratios if self._weighing]
        return pd.DataFrame(rows, columns=["pm_to_failure_cost", "interval", "saving"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw what each PM interval saves."""
        from maintlab.advice import plots

        return plots.saving(self, time_unit=self._time_unit, ax=ax)

    def _with_notes(self) -> Statement:
        return replace(self.statement, points=(*self.statement.points, *self.notes))

    def __str__(self) -> str:
        return str(self._with_notes())

    def _repr_html_(self) -> str:
        return self._with_notes()._repr_html_()
