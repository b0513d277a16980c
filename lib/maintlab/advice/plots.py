"""The figure of a recommendation."""

import math

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._plotting import Axes, axes, literal
from maintlab.advice._advice import Advice
from maintlab.advice._statement import rounded

__all__ = ["saving"]


def saving(advice: Advice, *, time_unit: str = "time units", ax: Axes | None = None) -> Axes:
    """What each PM interval saves over no PM, with its 90% range. Below zero, PM loses."""
    curve, outlook = _checks.instance("advice", advice, Advice).curve, advice._outlook
    if outlook is None:
        raise InputError("the log had too few failures to work out what PM would save")
    peak = curve.loc[curve["saving"].idxmax()]
    right = min(curve["interval"].max(), 4 * peak["interval"])
    ax, x = axes(ax), curve["interval"]
    lower, upper = 100 * curve["lower"], 100 * curve["upper"]
    ax.fill_between(x, lower, upper, color="C0", alpha=0.2, linewidth=0, label="90% range")
    ax.plot(x, 100 * curve["saving"], color="C0", linestyle="-", label="fitted model")
    ax.axhline(0, color="0.2", linestyle="--", linewidth=1, label="no PM")
    if advice.interval < math.inf:
        label = f"advised: {rounded(advice.interval)} {literal(time_unit)}"
        ax.plot(advice.interval, 100 * advice.saving, "o", color="C1", linestyle="", label=label)
    since = "repair or PM" if outlook.rule == "since_stop" else "PM"
    top = max(upper[x <= right].max(), 100 * peak["saving"], 10) + 5
    ax.set(xlim=(0, right), ylim=(min(-top / 2, 150 * peak["saving"] - 10), top))
    ax.set_xlabel(f"PM interval: running time since the last {since} ({literal(time_unit)})")
    measure = "Cost" if "cost_rate" in advice.options else "Downtime"
    ax.set(ylabel=f"{measure} saved over no PM (%)", title="What each PM interval saves")
    ax.legend(loc="lower right", ncols=2)
    return ax
