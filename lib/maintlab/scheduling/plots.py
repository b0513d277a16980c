"""Pictures of schedules. Maintenance is always a circle and replacement a square."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._plotting import Axes, axes, literal
from maintlab.scheduling._evaluate import Schedule, codes
from maintlab.scheduling._genetic import Evolution

__all__ = ["ages", "chromosomes", "costs", "history", "schedule", "trade_off"]

_WORK: dict[int, dict[str, Any]] = {
    1: {"label": "Maintain", "marker": "o", "color": "C1", "markerfacecolor": "white"},
    2: {"label": "Replace", "marker": "s", "color": "C0"},
}
_NAMED_ROWS = 100
_LANES = 30


def schedule(result: Schedule, *, ax: Axes | None = None) -> Axes:
    """A row per component, a mark for each action and a band for each shutdown."""
    problem = _checks.instance("result", result, Schedule).problem
    count, actions = len(result.plan), codes(result.plan)
    ax = axes(ax, (8, 1.5 + min(0.25 * count, 2.5 + 0.14 * min(count, _NAMED_ROWS))))
    for period in result.shutdowns:
        label = "Shutdown" if period == result.shutdowns[0] else None
        ax.axvspan(period - 0.4, period + 0.4, color="0.88", linewidth=0, zorder=0, label=label)
    forbidden = (np.flatnonzero(np.isinf(problem.shutdown_costs[:-1])) + 1).tolist()
    for period in forbidden:
        label = "No shutdown allowed" if period == forbidden[0] else None
        ax.axvspan(
            period - 0.5, period + 0.5, fill=False, hatch="///", color="0.8", lw=0, label=label
        )
    size = float(np.clip(min(380 / problem.periods, 700 / count), 2, 7))
    for code, style in _WORK.items():
        rows, periods = np.nonzero(actions == code)
        ax.plot(periods + 1, rows, linestyle="none", markersize=size, **style)
    named = range(0, count, -(-count // _NAMED_ROWS))
    ax.set_yticks(named, [_short(problem.components[i].name) for i in named])
    ax.set(xlim=(0, problem.periods), ylim=(count - 0.4, -0.6))
    ax.set(xlabel="End of period", ylabel="Component")
    ax.locator_params(axis="x", integer=True)
    ax.grid(False, axis="x")
    _legend_below(ax)
    return ax


def ages(
    result: Schedule,
    *,
    components: Sequence[str] | None = None,
    time_unit: str = "time units",
    ax: Axes | None = None,
) -> Axes:
    """Effective age over time, in a lane per component. All lanes have one scale.

    Parameters
    ----------
    components
        The names to draw. By default the first 30.
    time_unit
        Of the problem's `period_length`, for the labels.
    """
    from matplotlib.ticker import MaxNLocator

    problem = _checks.instance("result", result, Schedule).problem
    names, actions = problem.names, codes(result.plan)
    rows = list(range(min(len(names), _LANES)))
    if components is not None:
        wanted = [components] if isinstance(components, str) else list(components)
        rows = [names.index(_checks.one_of("components", name, names)) for name in wanted]
        _checks.whole("the number of components", len(rows), at_most=_NAMED_ROWS)
    ax = axes(ax, (8, 1.6 + max(0.4 * len(rows), 2)))
    start, end = result.start_ages.to_numpy()[rows], result.end_ages.to_numpy()[rows]
    ticks = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, end.max()))
    top, lane = ticks[ticks <= end.max()][-1], 1.2 * end.max()
    if len(rows) > 4:
        top = ticks[ticks <= 0.75 * end.max()][-1]
    floors = lane * np.arange(len(rows))[::-1]
    edges = problem.period_length * np.arange(problem.periods + 1)
    for floor, low, high in zip(floors, start, end, strict=True):
        time, age = edges.repeat(2)[1:-1], floor + np.column_stack([low, high]).ravel()
        ax.fill_between(time, floor, age, color="0.9", linewidth=0)
        ax.plot(time, age, color="0.2", linestyle="-", linewidth=1.1)
    for code, style in _WORK.items():
        row, period = np.nonzero(actions[rows] == code)
        at = edges[period + 1], floors[row] + end[row, period]
        ax.plot(*at, linestyle="none", markersize=4, **style)
    ax.set_yticks(np.add.outer(floors, (0, top)).ravel(), ["0", f"{top:,g}"] * len(rows), size=8)
    side = ax.secondary_yaxis("right")
    side.set_yticks(floors + lane / 2.5, [_short(names[i]) for i in rows])
    side.tick_params(length=0)
    left_out = components is None and len(names) > _LANES
    side.set_ylabel(
        f"Component (the first {_LANES} of {len(names):,})" if left_out else "Component"
    )
    unit = literal(time_unit)
    ax.set(xlim=(0, edges[-1]), ylim=(0, lane * len(rows)))
    ax.set(xlabel=f"Time ({unit})", ylabel=f"Effective age ({unit})")
    _legend_below(ax)
    return ax


def costs(result: Schedule, *, ax: Axes | None = None) -> Axes:
    """Each period's expected cost, stacked by kind."""
    table = _checks.instance("result", result, Schedule).cost_by_period.drop(columns="total")
    if np.isinf(result.cost):
        raise InputError("result has work in a period that allows no shutdown")
    ax, below = axes(ax), np.zeros(len(table))
    for kind, colour, hatch in zip(
        table, ("0.25", "C1", "C0", "0.8"), ("", "///", "", ""), strict=True
    ):
        style: dict[str, Any] = {
            "color": colour,
            "hatch": hatch,
            "edgecolor": "white",
            "linewidth": 0,
        }
        ax.bar(table.index, table[kind], bottom=below, label=str(kind).capitalize(), **style)
        below = below + table[kind].to_numpy()
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set(xlabel="Period", ylabel="Expected cost per period", ylim=(0, 1.05 * below.max() or 1))
    ax.locator_params(axis="x", integer=True)
    _legend_below(ax)
    return ax


def trade_off(curve: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Reliability against cost, from `scheduling.trade_off`. Unproven points are hollow."""
    if not {"cost", "reliability", "gap"} <= set(getattr(curve, "columns", ())):
        raise InputError(f"curve must be a table from trade_off; got {_checks.shown(curve)}")
    ax, proven = axes(ax), curve["gap"] == 0
    ax.plot(curve["cost"], curve["reliability"], color="C0", linestyle="-", linewidth=1)
    for rows, label, fill in ((proven, "Proven optimum", "C0"), (~proven, "Best found", "white")):
        if rows.any():
            points = curve.loc[rows, "cost"], curve.loc[rows, "reliability"]
            ax.plot(*points, "o", color="C0", markerfacecolor=fill, label=label)
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.set(xlabel="Expected total cost", ylabel="Reliability over the horizon")
    ax.legend(loc="lower right")
    return ax


def history(
    runs: Mapping[str, Sequence[Evolution]], *, optimum: float, ax: Axes | None = None
) -> Axes:
    """The least cost by generation, beside the `optimum`.

    Each label of `runs` gets the median of its runs as a line, and their range as a band.
    """
    ax = axes(ax)
    for number, (label, group) in enumerate(runs.items()):
        paths = np.array([_checks.instance("each run", r, Evolution).history for r in group])
        steps, colour = np.arange(paths.shape[1]), f"C{number}"
        ax.plot(steps, np.median(paths, axis=0), label=literal(label))
        ax.fill_between(steps, paths.min(axis=0), paths.max(axis=0), color=colour, alpha=0.2, lw=0)
    ax.axhline(_checks.number("optimum", optimum), color="k", ls=":", lw=1, label="Optimum")
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.set(xlabel="Generation", ylabel="Least expected cost in the population", xlim=(0, None))
    ax.legend()
    return ax


def chromosomes(rows: Mapping[str, tuple[str, range]], *, ax: Axes | None = None) -> Axes:
    """Strings of genes as boxes. Each label has its genes and the range of them to shade."""
    ax = axes(ax, (7, 0.6 + 0.45 * len(rows)))
    for row, (genes, shaded) in enumerate(rows.values()):
        fill = ["C5" if place in shaded else "white" for place in range(len(genes))]
        ax.bar(range(len(genes)), 0.8, 1, row - 0.4, color=fill, edgecolor="k")
        for place, gene in enumerate(genes):
            ax.text(place, row, literal(gene), ha="center", va="center")
    ax.set_yticks(range(len(rows)), [literal(label) for label in rows])
    ax.set(xticks=[], ylim=(len(rows) - 0.5, -0.5))
    ax.tick_params(length=0)
    ax.grid(False)
    ax.spines[:].set_visible(False)
    return ax


def _short(name: str) -> str:
    """A name on one line, cut so that it leaves room for the plot."""
    name = " ".join(name.split())
    return literal(name if len(name) <= 30 else f"{name[:19]}…{name[-10:]}")


def _legend_below(ax: Axes) -> None:
    from matplotlib.transforms import offset_copy

    place = offset_copy(ax.transAxes, ax.get_figure(), y=-32, units="points")  # type: ignore[arg-type]
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=place, ncols=4)
