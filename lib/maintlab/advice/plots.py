"""The figure of a recommendation."""

import math

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._plotting import Axes, axes, literal
from maintlab.advice._advice import Advice
from maintlab.advice._statement import rounded
from maintlab.advice._wording import today

__all__ = ["saving"]


def saving(advice: Advice, *, time_unit: str = "time units", ax: Axes | None = None) -> Axes:
    """What each PM interval saves over today's practice, with its 90% range."""
    curve, weighing = _checks.instance("advice", advice, Advice).curve, advice._weighing
    if weighing is None:
        raise InputError("the log had too few failures to work out what PM would save")
    x, saved = curve["interval"], 100 * curve["saving_over_today"]
    right = min(x.max(), 4 * x[saved.idxmax()])
    lower, upper, ax = 100 * curve["today_lower"], 100 * curve["today_upper"], axes(ax)
    ax.fill_between(x, lower, upper, color="C0", alpha=0.2, linewidth=0, label="90% range")
    ax.plot(x, saved, color="C0", linestyle="-", label="fitted model")
    label = f"today: {literal(today(advice._practice, time_unit))}"
    ax.axhline(0, color="0.2", linestyle="--", linewidth=1, label=label)
    if advice.interval < math.inf:
        label = f"advised: {rounded(advice.interval)} {literal(time_unit)}"
        point = advice.interval, 100 * advice.saving_over_today
        ax.plot(*point, "o", color="C1", linestyle="", label=label)
    since = "repair or PM" if weighing.rule == "since_stop" else "PM"
    top = max(upper[x <= right].max(), saved.max(), 10) + 5
    ax.set(xlim=(0, right), ylim=(min(-top / 2, 1.5 * saved.max() - 10), top))
    ax.set_xlabel(f"PM interval: running time since the last {since} ({literal(time_unit)})")
    measure = "Cost" if "cost_rate" in advice.options else "Downtime"
    ax.set(ylabel=f"{measure} saved against today (%)", title="What each PM interval saves")
    ax.legend(loc="lower right", ncols=2)
    return ax
