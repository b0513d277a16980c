"""Figures of logs and of fitted models."""

from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._plotting import Axes, axes, literal
from maintlab.fitting._fit import Fit
from maintlab.fitting._trend import kaplan_meier
from maintlab.records import read_log

__all__ = ["events", "mean_cumulative", "probability", "profile", "residuals"]

_MOST_UNITS = 50


def events(log: pd.DataFrame, *, time_unit: str = "time units", ax: Axes | None = None) -> Axes:
    """A line per unit with its failures and PM; of a large fleet, the first 50 units."""
    log = read_log(log)
    names = log["unit"].unique()
    place = {name: i for i, name in enumerate(names[:_MOST_UNITS])}
    log = log[log["unit"].isin(place)]
    ax = axes(ax, (7, 1.6 + 0.16 * max(len(place), 4)))
    ends = log.groupby("unit", sort=False)["time"].max()
    entries = log.groupby("unit", sort=False)["entry"].min().fillna(0) if "entry" in log else 0
    ax.hlines(range(len(place)), entries, ends, color="0.6", linewidth=1, linestyle="-")
    marks = {"failure": ("failure", "x", "C1"), "pm": ("PM", "o", "C0"), "end": ("end", "|", "k")}
    for event, (label, marker, colour) in marks.items():
        if len(rows := log[log["event"] == event]):
            y = rows["unit"].map(place)
            ax.plot(rows["time"], y, marker, color=colour, linestyle="", mfc="white", label=label)
    ax.set_yticks(range(len(place)), [literal(name[:30]) for name in place], fontsize=8)
    shown = "" if len(names) == len(place) else f" (first {len(place)} of {len(names):,})"
    ax.set(xlabel=f"Running time ({literal(time_unit)})", ylabel=f"Unit{shown}")
    ax.set(ylim=(len(place) - 0.4, -0.6), xlim=(0, None))
    ax.set_title("Events in the log", loc="left")
    ax.grid(False, axis="y")
    ax.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def mean_cumulative(
    table: pd.DataFrame, *, time_unit: str = "time units", ax: Axes | None = None
) -> Axes:
    """The result of `fitting.mean_cumulative`, beside the straight line of a constant rate."""
    ax, time = axes(ax), table["time"]
    band: Any = {"step": "post", "color": "C0", "alpha": 0.2, "linewidth": 0}
    ax.fill_between(time, table["lower"], table["upper"], label="confidence bounds", **band)
    ax.step(time, table["mean"], where="post", color="C0", linestyle="-", label="observed")
    ends = [0, time.iloc[-1]], [0, table["mean"].iloc[-1]]
    ax.plot(*ends, color="0.3", linestyle="--", linewidth=1, label="a constant failure rate")
    ax.set(xlabel=f"Running time since new or renewed ({literal(time_unit)})", xlim=(0, None))
    ax.set(ylabel="Failures per unit", ylim=(0, None), title="Mean cumulative number of failures")
    ax.legend(loc="upper left")
    return ax


def residuals(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The cumulative hazard of the residuals, which follows the diagonal if the model is right."""
    table = _checks.instance("fit", fit, Fit).residuals().sort_values("residual")
    failure, counts = table["failure"].to_numpy(), np.array(table.get("count", [1] * len(table)))
    at_risk = counts[::-1].cumsum()[::-1][failure]
    x, y = table["residual"].to_numpy()[failure], np.cumsum(counts[failure] / at_risk)
    margin = 1.96 * np.sqrt(np.cumsum(counts[failure] / at_risk**2))
    ax = axes(ax)
    ax.fill_between(
        x, x - margin, x + margin, color="0.88", linewidth=0, label="usual scatter (95%)"
    )
    ax.plot([0, x[-1]], [0, x[-1]], color="0.3", linestyle="--", linewidth=1, label="a perfect fit")
    ax.plot(x, y, "o", color="C0", linestyle="", markersize=3, label="failures")
    ax.set(xlabel="Failures that the model expects in a run", xlim=(0, None), ylim=(0, None))
    ax.set(ylabel="Failures seen (Nelson–Aalen)", title=f"Residuals of the {fit.model} model")
    ax.legend(loc="upper left")
    return ax


def probability(fit: Fit, *, time_unit: str = "time units", ax: Axes | None = None) -> Axes:
    """A fit of lives on Weibull paper, where a Weibull is a straight line, with 95% bounds."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    if not _checks.instance("fit", fit, Fit).lives:
        raise _checks.InputError(
            "a probability plot needs a fit of lives; for a log, see residuals"
        )
    steps = kaplan_meier(fit.log).query("time > 0")
    middle = (steps["survival"] + steps["survival"].shift(fill_value=1)) / 2
    # Late records show nothing of the youngest ages, so the fit fills those in.
    middle *= fit.lifetime.survival(fit.log.get("entry", 0 * fit.log["time"]).fillna(0).min())
    ages = np.geomspace(0.8 * steps["time"].min(), 1.25 * fit.log["time"].max(), 60)
    bounds = fit.reliability(ages[np.linspace(0, 59, 9, dtype=int)])
    low, high = (-np.log(bounds[end].clip(1e-300, 1 - 1e-15)) for end in ("upper", "lower"))
    ax = axes(ax)
    ax.fill_between(bounds.index, low, high, color="C0", alpha=0.2, linewidth=0, label="95% bounds")
    ax.plot(ages, fit.lifetime.cumulative_hazard(ages), "C0-", label=f"fitted {fit.family}")
    ax.plot(steps["time"], -np.log(middle), "C1o", linestyle="", markersize=3, label="failures")
    shares = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.5, 0.9, 0.999])
    ax.set(xscale="log", yscale="log", xlabel=f"Age ({literal(time_unit)})", ylabel="Share failed")
    ax.set_yticks(-np.log1p(-shares), [f"{100 * share:g}%" for share in shares])
    ax.set_yticks([], minor=True)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if ages[-1] < 300 * ages[0] else (1,)))
    ax.xaxis.set(major_formatter=StrMethodFormatter("{x:,g}"), minor_formatter=NullFormatter())
    ax.set(ylim=(-np.log(middle.max()) / 3, min(high.max(), 10)), title="Probability plot")
    ax.legend(loc="upper left")
    return ax


def profile(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The result of `Fit.profile`: the best log-likelihood at each age factor of a repair."""
    table, ax = _checks.instance("fit", fit, Fit).profile(), axes(ax)
    (line,) = ax.plot(table["age_factor"], table["log_likelihood"], label=fit.model)
    ax.plot(fit.age_factor, fit.log_likelihood, "o", color=line.get_color())
    ax.set(xlabel="Age factor of a repair (0 as good as new, 1 as bad as old)", xlim=(-0.02, 1.02))
    ax.set(ylabel="Log-likelihood", title="Profile likelihood of the age factor")
    ax.legend()
    return ax
