"""The result of `recommend_wear`, and its figures."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from maintlab import fitting
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes, axes, literal
from maintlab.advice._statement import Statement

_MOST_DRAWN = 30


@dataclass(frozen=True, eq=False)
class WearAdvice(Result):
    """What `recommend_wear` found. Levels are readings, and times are in the readings' unit.

    Attributes
    ----------
    verdict
        ``"replace by wear"``, ``"run to failure"``, or ``"unclear"`` if the readings give no rule.
    replace_now
        The names of the units to replace.
    replace_at
        The reading from which to replace a unit; the failure level if there is no better one.
    cost_rate, standard_error
        Of the rule, for one unit and one unit of time, by simulation. None without a rule or costs.
    statement, basis, statistics
        The answer in plain words, what it rests on, and the fitted model.
    units
        For each unit, most urgent first: what to do and when, and when it will reach the failure
        level. Rounded, and in dates if the readings have them.
    lives
        `fitting.WearFit.remaining_life`, with the time from the last reading to the
        ``next_inspection``. Without a fit, only that.
    rule
        What to do at each reading, in words.
    options
        For the rule and its rivals: the cost rate and its standard error, failures and inspections
        per unit of time, and the reading from which each replaces.
    comparison
        `options`, rounded and over a round span of time.
    fit
        None if the readings are too few, or show no scatter.
    notes
        What was also issued as warnings.
    """

    verdict: str
    replace_now: tuple[str, ...]
    replace_at: float
    cost_rate: float | None
    standard_error: float | None
    statement: Statement = field(repr=False)
    basis: Statement = field(repr=False)
    statistics: Statement = field(repr=False)
    units: pd.DataFrame = field(repr=False)
    lives: pd.DataFrame = field(repr=False)
    rule: pd.DataFrame = field(repr=False)
    options: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    fit: fitting.WearFit | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _readings: pd.DataFrame = field(repr=False)
    _failure_level: float = field(repr=False)
    _time_unit: str = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each unit's readings against the levels of replacement and failure."""
        ax, readings = axes(ax), self._readings
        new = readings["unit"] != readings["unit"].shift()
        new |= readings.index.isin(self.fit.replacements if self.fit else ())
        life = new.cumsum()
        age = readings["time"] - readings["time"].groupby(life).transform("min")
        current = life == life.groupby(readings["unit"]).transform("max")
        due = current & readings["unit"].isin(self.replace_now)
        groups = {"replaced earlier": ~current, "in service": current & ~due, "replace now": due}
        for (label, rows), colour in zip(groups.items(), ("0.7", "C0", "C1"), strict=True):
            if rows.any():  # one line with gaps: a line for each of thousands of units is slow
                breaks = np.flatnonzero(new[rows])
                x, y = (
                    np.insert(c[rows].to_numpy(), breaks, np.nan) for c in (age, readings["level"])
                )
                ax.plot(x, y, ".-", color=colour, linewidth=0.8, markersize=4, label=label)
        if self.replace_at != self._failure_level:
            ax.axhline(self.replace_at, color="C1", linestyle="--", label="replace from here")
        ax.axhline(self._failure_level, color="C6", linestyle=":", label="failure level")
        xlabel = f"Time since the first reading or the replacement ({literal(self._time_unit)})"
        ax.set(xlabel=xlabel, ylabel="Reading", title="The readings")
        ax.legend()
        return ax

    def plot_lives(self, ax: Axes | None = None) -> Axes:
        """Draw the remaining lives of the most urgent units, and when to inspect them."""
        if self.verdict == "unclear":
            raise InputError("the readings do not settle the remaining lives")
        lives = self.lives.loc[self.units.index[:_MOST_DRAWN]]
        ax, rows = axes(ax, (7, 1.6 + 0.22 * len(lives))), np.arange(len(lives))
        upper = lives["upper"].clip(upper=3 * lives["median"].max())
        ax.hlines(
            rows, lives["lower"], upper, color="C0", linewidth=5, alpha=0.3, label="90% range"
        )
        ax.plot(lives["median"], rows, "o", color="C0", linestyle="", label="as likely as not")
        if lives["next_inspection"].notna().any():
            looks = lives["next_inspection"]
            ax.plot(looks, rows, "|", color="C1", ls="", ms=9, mew=2, label="next inspection")
        ax.set_yticks(rows, [literal(name) for name in lives.index])
        ax.set(ylim=(len(lives) - 0.5, -0.5), title="When each unit reaches the failure level")
        ax.set_xlabel(f"Time after the unit's last reading ({literal(self._time_unit)})")
        ax.set_xlim(left=0)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return ax

    def __str__(self) -> str:
        return str(self.statement)

    def _repr_html_(self) -> str:
        return self.statement._repr_html_()
