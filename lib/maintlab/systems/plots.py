"""Figures of systems, trees, fronts and schedules. Each returns `ax`, or the new axes it used."""

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._plotting import Axes, axes, literal
from maintlab.fault_trees.plots import fault_tree, importance
from maintlab.systems._fronts._front import EvolvedFront, Front
from maintlab.systems._fronts._problem import Schedule
from maintlab.systems._model._periodic import whole_intervals
from maintlab.systems._schematic import schematic

__all__ = ["fault_tree", "front", "importance", "points", "progress", "schedule", "schematic"]


def front(front: Front, *, label: str | None = None, ax: Axes | None = None) -> Axes:
    """The least unavailability for each budget: a staircase, with dots if the steps are few."""
    table = _checks.instance("front", front, Front).table
    found_by = "NSGA-II" if isinstance(front, EvolvedFront) else "best found"
    kind = "exact front" if front.exact else found_by
    ax = axes(ax)
    ax.step(
        table["cost"],
        table["unavailability"],
        where="post",
        marker="." if len(table) <= 60 else "",
        label=literal(f"{label or kind}, {len(table):,} schedules"),
    )
    return _objectives(ax)


def points(table: pd.DataFrame, *, label: str, named: bool = False, ax: Axes | None = None) -> Axes:
    """Open markers at a table's ``cost`` and ``unavailability``; if `named`, with their index."""
    ax = axes(ax)
    earlier = len(ax.collections)
    cost, value = _checks.instance("table", table, pd.DataFrame)["cost"], table["unavailability"]
    ax.scatter(
        cost,
        value,
        s=30,
        marker="osD^v"[earlier % 5],
        facecolor="none",
        edgecolor=["black", "C1", "C2", "C3", "C4"][earlier % 5],
        linewidth=0.9,
        zorder=3,
        label=literal(label),
    )
    for name, x, y in zip(table.index, cost, value, strict=True) if named else ():
        ax.annotate(literal(name), (x, y), xytext=(5, 3), textcoords="offset points")
    return _objectives(ax)


def progress(table: pd.DataFrame, *, label: str = "", ax: Axes | None = None) -> Axes:
    """The share of a reference front reached, from the result of `EvolvedFront.progress`."""
    ax = axes(ax)
    reached = 100 * _checks.instance("table", table, pd.DataFrame)["reached"]
    ax.step(table.index, reached, where="post", label=literal(label))
    ax.set(xlabel="generation", ylabel="exact points found (%)", ylim=(0, 102))
    if label:
        ax.legend()
    return ax


def schedule(schedule: Schedule, *, interval: float, until: float, ax: Axes | None = None) -> Axes:
    """A calendar up to the time `until`: a row per component, and a mark for each PM."""
    multiples = _checks.instance("schedule", schedule, Schedule).multiples
    periods = _checks.positive("until", until) / _checks.positive("interval", interval)
    _checks.number("until / interval", periods, at_most=100_000)
    ax = axes(ax, (7, 1.2 + 0.22 * len(multiples)))
    for row, (name, multiple) in enumerate(multiples.items()):
        offset = schedule.offsets.get(name, 0)
        count = whole_intervals(max(until - offset, 0) / interval, multiple or np.inf)
        times = offset + interval * multiple * np.arange(1, count + 1)
        ax.plot(times, np.full(len(times), row), "|", color="C0", markersize=9, mew=1.6)
    names = [f"{x} ({schedule.parts[x]})" if x in schedule.parts else x for x in multiples]
    ax.set_yticks(range(len(names)), list(map(literal, names)))
    ax.set(
        xlabel="time $t$ (the system's unit)", xlim=(0, 1.01 * until), ylim=(len(names) - 0.4, -0.6)
    )
    return ax


def _objectives(ax: Axes) -> Axes:
    ax.set(xlabel="total cost $C$ (cost units)", ylabel="unavailability $U$")
    ax.legend(loc="best")
    return ax
