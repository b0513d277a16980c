"""The result of `recommend`."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, fitting
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab.advice._outlook import Outlook
from maintlab.advice._statement import Statement

PAYS, DOES_NOT_PAY, TOO_LITTLE_DATA = "PM pays", "PM does not pay", "too little data"


@dataclass(frozen=True, eq=False)
class Advice(Result):
    """What `recommend` found. Times are running time in the log's unit.

    Attributes
    ----------
    verdict
        "PM pays": the log shows wear (the shape's 95% interval is above 1), and the interval
        saves 1% or more, and saves something in nine refits out of ten.
        "PM does not pay": otherwise, if in three refits out of four no interval saves 10%.
        "too little data": otherwise, and always with fewer than ten failures.
    interval, rule
        PM is due after `interval` since the last PM ("since_pm") or since the last stop of any
        kind ("since_stop"). Unless PM pays, these are infinity and "none".
    saving, chance_of_saving
        The share of the cost (without costs: of the downtime) that the advice saves over no PM,
        and the share of the refits in which it saves anything. Both 0 unless PM pays.
    interval_range, saving_range
        Where the best interval, and the saving of the advised one, lie in 90% of the refits.
    service_life
        What no PM is averaged over; infinite for the long run.
    statement
        The answer in plain words.
    options
        Failures, PM, availability and cost of no PM, the log's own practice and the best interval.
    fit, models
        The best model and the AIC table; None and an empty table if the log allows no fit.
    curve
        The saving at each interval, its 90% range, and the rates of failures and of PM.
    refits
        Each bootstrap model, its own best interval and saving, and the candidate's saving there.
    notes
        What was also issued as warnings.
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
    _outlook: Outlook | None = field(default=None, repr=False)
    _time_unit: str = field(default="time units", repr=False)

    def sensitivity(self, ratios: Any = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)) -> pd.DataFrame:
        """The best interval (infinite for none) and its saving under the fitted model, if a PM
        costs each of these `ratios` of a failure. Only the intervals of `curve` are tried.
        """
        ratios = [_checks.positive("a ratio", ratio) for ratio in np.ravel(ratios).tolist()]
        rows = [(ratio, *self._outlook.best(ratio)) for ratio in ratios if self._outlook]
        return pd.DataFrame(rows, columns=["pm_to_failure_cost", "interval", "saving"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw what each PM interval saves."""
        from maintlab.advice import plots

        return plots.saving(self, time_unit=self._time_unit, ax=ax)

    def __str__(self) -> str:
        return str(replace(self.statement, points=self.notes))

    def _repr_html_(self) -> str:
        return replace(self.statement, points=self.notes)._repr_html_()
