"""Pictures of PM schedules."""

from collections.abc import Mapping

import numpy as np

from maintlab._plotting import Axes, axes, literal
from maintlab.sequential._schedule import Schedule

__all__ = ["effective_age", "timelines"]


def effective_age(
    schedule: Schedule, *, time_unit: str = "time units", ax: Axes | None = None
) -> Axes:
    """The sawtooth of effective age against calendar time, as in the paper's Figures 1 to 4."""
    ax, times, life = axes(ax), schedule.times, schedule.life
    corners = np.column_stack([times - schedule.intervals, times]).ravel()
    ages = np.column_stack([schedule.start_ages, schedule.end_ages]).ravel()
    ax.plot([0, life], [0, life], color="0.55", linestyle=":", label="without PM")
    ax.plot(corners, ages, color="C0", linestyle="-", label="effective age")
    if len(times) > 1:
        ax.plot(times[:-1], schedule.end_ages[:-1], "o", color="C0", markersize=4, label="PM")
    ax.plot(life, ages[-1], "s", color="C1", fillstyle="none", markersize=8, label="replacement")
    ax.set_xlabel(f"Time ({literal(time_unit)})")
    ax.set_ylabel(f"Effective age ({literal(time_unit)})")
    ax.set(xlim=(0, 1.04 * life), ylim=(0, 1.5 * ages.max()))
    ax.legend(loc="upper left", ncols=2)
    return ax


def timelines(
    schedules: Mapping[str, Schedule], *, time_unit: str = "time units", ax: Axes | None = None
) -> Axes:
    """Each schedule as a line at the height of its cost rate, as in Figures 5 to 12.

    Dots mark the PMs and a square the replacement. The keys label the lines. Where lines would
    overprint, all are spaced evenly in order of cost, and the axis gives the cost rate of each.
    """
    ax = axes(ax)
    if not schedules:
        return ax
    ranked = sorted(schedules.items(), key=lambda item: item[1].cost_rate)
    rates = np.array([schedule.cost_rate for _, schedule in ranked])
    crowded = bool((np.diff(rates) <= 0.06 * np.ptp(rates)).any())
    heights = np.arange(len(rates)) if crowded else rates
    longest, span = max(s.life for s in schedules.values()), np.ptp(heights) or 0.1 * rates[0]
    for (label, schedule), height in zip(ranked, heights.tolist(), strict=True):
        life, pms = schedule.life, schedule.times[:-1]
        ax.plot([0, life], [height, height], color="0.45", linestyle="-", linewidth=0.8)
        (dots,) = ax.plot(pms, np.full(len(pms), height), "o", color="C0")
        (square,) = ax.plot(life, height, "s", color="C1", fillstyle="none", markersize=8)
        ax.plot([life, 1.08 * longest], [height, height], ":", color="0.6", linewidth=0.7)
        ax.text(1.09 * longest, height, literal(label), va="center")
    ax.set(xlim=(0, 1.36 * longest), ylim=(heights[0] - 0.1 * span, heights[-1] + 0.25 * span))
    if crowded:
        ax.set_yticks(heights, [f"{rate:#.5g}".rstrip(".") for rate in rates])
    ax.set_xlabel(f"Time ({literal(time_unit)})")
    singular = time_unit.removesuffix("s") if len(time_unit) > 2 else time_unit
    ax.set_ylabel(f"Cost rate (cost / {literal(singular)})" + ", not to scale" * crowded)
    ax.grid(axis="y", visible=False)
    ax.legend([dots, square], ["PM", "replacement"], loc="upper left", ncols=2)
    return ax
