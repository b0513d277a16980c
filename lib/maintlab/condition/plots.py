"""Pictures of wear, of thresholds and of the optimal policy."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from maintlab import _checks
from maintlab._plotting import Axes, Figure, axes, literal, new_figure
from maintlab.condition._model import System, Thresholds, Unit, checked_rules, rough_life
from maintlab.condition._optimal import OptimalPolicy

__all__ = [
    "best_levels",
    "cost_profile",
    "decision_map",
    "downtime_measures",
    "failure_probability",
    "family_costs",
    "readings",
    "sample_path",
    "sensitivity",
    "trade_off",
]

_LABELS = {
    "availability": "Availability $A$",
    "corrective_cost": "Cost of a corrective replacement $c_f$",
    "cost_rate": "Least cost per period $g$",
    "downtime_cost": "Cost of downtime per period $c_d$",
    "inspection_cost": "Cost of an inspection $c_i$",
    "preventive_cost": "Cost of a preventive replacement $c_r$",
    "setup_cost": "Set-up cost $c_s$",
}
_ACTIONS = {"preventive": ("s", "C1"), "opportunistic": ("D", "C2"), "corrective": ("X", "C6")}
_MARKERS = "os^Dv"


def sample_path(
    path: pd.DataFrame, system: System, rules: Sequence[Thresholds] | Thresholds
) -> Figure:
    """Each unit's wear in a `path` from `condition.sample_path`, against its thresholds."""
    checked = checked_rules(system, rules)
    figure = new_figure((8, 1 + 2.1 * len(checked)))
    panels = figure.subplots(len(checked), sharex=True, squeeze=False)[:, 0]
    for number, (ax, unit, rule) in enumerate(zip(panels, system.units, checked, strict=True), 1):
        rows = path[path["unit"] == number]
        after = rows["level"].where(rows["action"] == "none", 0)
        levels = np.column_stack([rows["level"], after]).ravel()
        ax.plot(np.repeat(rows["time"], 2), levels, "-", color="C0", label="wear")
        seen = rows[rows["inspected"] & (rows["action"] == "none")]
        ax.plot(seen["time"], seen["level"], "o", color="C0", mfc="w", label="inspected and kept")
        for action, (marker, colour) in _ACTIONS.items():
            done = rows[rows["action"] == action]
            ax.plot(done["time"], done["level"], marker, color=colour, markersize=7, label=action)
        _mark_levels(ax, unit, rule)
        ax.set_ylabel(f"Wear of unit {number}")
        ax.xaxis.get_major_locator().set_params(integer=True)
    panels[-1].set_xlabel("Time $t$ (periods)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _mark_levels(ax: Axes, unit: Unit, rule: Thresholds) -> None:
    """A named line at each threshold. Those too close to tell apart share a name."""
    named = [(level, _symbol(f"xi_{j}")) for j, level in enumerate(rule.levels, start=1)]
    named += [(rule.opportunistic, _symbol("zeta")), (unit.failure_level, "$L$")]
    groups: dict[float, list[str]] = {}
    for level, name in sorted(named, key=lambda pair: pair[0]):
        ax.axhline(level, color="C7", linewidth=0.8, linestyle="-" if name == "$L$" else ":")
        near = (other for other in groups if level - other < 0.08 * unit.failure_level)
        groups.setdefault(next(near, level), []).append(name)
    names = [", ".join(g if len(g) < 4 else [g[0], "…", g[-1]]) for g in groups.values()]
    ax.secondary_yaxis("right").set_yticks(list(groups), names)
    ax.grid(False)


def downtime_measures(*, ax: Axes | None = None) -> Axes:
    """A sketch of one failure, and of the downtime that each measure counts for it."""
    ax = axes(ax, (7, 3.6))
    time, wear = [0, 1, 2, 3], [0.35, 0.7, 1.2, 1.4]
    crossing = float(np.interp(1, wear, time))
    ax.plot(time, wear, "o-", color="C0")
    ax.axhline(1, color="C7", linewidth=0.8, linestyle="-")
    spans = (("linear", crossing, 1, 0.45, "C2"), ("upper bound", 1, wear[1], 0.15, "C1"))
    for name, start, level, height, colour in spans:
        ax.plot([start, start], [height, level], ":", color=colour)
        arrow = {"arrowstyle": "<->", "color": colour, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (start, height), (3, height), arrowprops=arrow)
        ax.text((start + 3) / 2, height + 0.04, f"{name}: {3 - start:.2g} periods", ha="center")
    ax.axvline(3, color="C7", linewidth=0.8, linestyle="--")
    ax.set_xticks(time, ["0\ninspection", "1", "2", "3\ninspection"])
    ax.set_yticks([0, 1], ["0", "$L$"])
    ax.set(xlabel="Time $t$ (periods)", ylabel="Wear $x$", ylim=(0, 1.5))
    ax.grid(False)
    return ax


def failure_probability(unit: Unit, *, label: str = "", ax: Axes | None = None) -> Axes:
    """The chance that a new unit, left alone, has failed by each period."""
    ax = axes(ax)
    life = rough_life(_checks.instance("unit", unit, Unit))
    periods = np.unique(np.linspace(0, life + 3 * np.sqrt(life / unit.shape) + 1, 200).round())
    marker = "o" if len(periods) < 60 else ""
    ax.plot(periods, unit.failure_probability(periods), marker=marker, label=literal(label))
    ax.set(xlabel="Time $t$ (periods)", ylabel="Probability of having failed")
    ax.locator_params(axis="x", integer=True)
    return ax


def readings(
    table: pd.DataFrame,
    unit: Unit,
    *,
    period: float = 1,
    new_level: float = 0,
    falling: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """A `table` of unit, time and level against the wear of `unit`, which starts at `new_level`.

    `period` is in the table's unit of time. Each history is drawn from its first reading. With
    `falling`, wear lowers the reading.
    """
    ax, sign = axes(ax), -1 if falling else 1
    age = table["time"] - table.groupby("unit")["time"].transform("min")
    # One line with gaps: a line for each of thousands of units would be slow.
    last = np.flatnonzero(table["unit"] != table["unit"].shift(-1))
    x, y = (np.insert(c.to_numpy(float), last + 1, np.nan) for c in (age, table["level"]))
    ax.plot(x, y, ".-", color="C0", linewidth=0.6, markersize=3, label="readings")
    time = np.linspace(0, age.max(), 200)[1:]
    shape = unit.shape * time / _checks.positive("period", period)
    low, high = (new_level + sign * gammaincinv(shape, p) / unit.rate for p in (0.025, 0.975))
    ax.fill_between(time, low, high, color="C1", alpha=0.2, lw=0, label="95% of fitted wear")
    ax.plot(time, new_level + sign * shape / unit.rate, "--", color="C1", label="fitted mean")
    ax.axhline(
        new_level + sign * unit.failure_level, color="C6", linestyle=":", label="failure level"
    )
    ax.set(
        xlabel="Time since the first reading (as in the file)", ylabel="Reading (as in the file)"
    )
    ax.legend()
    return ax


def trade_off(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Cost against unavailability for the policies in a `Grid.table`, with the efficient ones."""
    ax = axes(ax)
    ordered = table.sort_values("cost_rate")
    down, cost = (1 - ordered["availability"]).clip(lower=1e-9), ordered["cost_rate"]
    efficient = down < down.cummin().shift(fill_value=np.inf)
    ax.plot(down, cost, ".", color="C7", markersize=2, alpha=0.5, label="a policy")
    ax.plot(down[efficient], cost[efficient], "o-", color="C1", markersize=3, label="efficient")
    ax.set(xscale="log", xlabel="Unavailability $1 - A$", ylabel="Cost per period $g$")
    ax.legend()
    return ax


def cost_profile(
    tables: Mapping[str, pd.DataFrame], threshold: str, *, ax: Axes | None = None
) -> Axes:
    """The least cost rate at each value of one `threshold`, a column of each `Grid.table`."""
    least = {}
    for name, table in tables.items():
        _checks.one_of("threshold", threshold, _threshold_columns(table))
        least[name] = table.groupby(threshold)[["cost_rate"]].min()
    ax = sensitivity(least, ax=ax)
    ax.set_xlabel(f"Threshold {_symbol(threshold)} (wear)")
    return ax


def sensitivity(
    tables: Mapping[str, pd.DataFrame], column: str = "cost_rate", *, ax: Axes | None = None
) -> Axes:
    """One `column` of each result of `Grid.sensitivity`, against the cost that was varied."""
    ax = axes(ax)
    for name, table in tables.items():
        _checks.one_of("column", column, list(table.columns))
        ax.plot(table.index, table[column], label=_series(name))
        ax.set_xlabel(_label(table.index.name))
    ax.set_ylabel(_label(column))
    ax.legend()
    return ax


def best_levels(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The best thresholds in a result of `Grid.sensitivity`, against the cost that was varied."""
    ax = axes(ax)
    for j, column in enumerate(_threshold_columns(table)):
        marker, size = _MARKERS[j % len(_MARKERS)], (4, 7, 5)[j % 3]
        ax.plot(table[column], marker=marker, ms=size, mfc="none", lw=1, label=_symbol(column))
    ax.margins(y=0.2)
    ax.legend(ncols=4)
    ax.set(xlabel=_label(table.index.name), ylabel="Best threshold (wear)")
    return ax


def family_costs(tables: Mapping[str, pd.DataFrame], *, ax: Axes | None = None) -> Axes:
    """The cost rates in each result of `Grid.best_by_family`, as bars."""
    ax = axes(ax)
    height = 0.8 / len(tables)
    for j, (name, table) in enumerate(tables.items()):
        places, label = np.arange(len(table)), _series(name)
        bars = ax.barh(places + j * height, table["cost_rate"], height, label=label)
        for bar in bars:
            bar.set(hatch="//" * j, edgecolor="white")
        ax.bar_label(bars, fmt="%#.4g", padding=2, fontsize=8)
        ax.set_yticks(places + 0.4 - height / 2, [str(f).replace("_", " ") for f in table.index])
    ax.yaxis.set_inverted(True)
    ax.margins(x=0.14)
    ax.grid(False, axis="y")
    ax.set_xlabel(_label("cost_rate"))
    ax.legend(loc="upper right")
    return ax


def decision_map(policy: OptimalPolicy) -> Figure:
    """What the optimal policy replaces at each state of wear, and how long it then waits."""
    two = len(_checks.instance("policy", policy, OptimalPolicy).edges) == 2
    figure = new_figure((9, 5 if two else 2.4))
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    _replacement_map(policy, left)
    kept = ~np.any(policy.replace, axis=0)[(slice(-1),) * len(policy.edges)]
    waits = {int(t): f"{t} period" + "s" * int(t > 1) for t in np.unique(policy.interval[kept])}
    waiting = np.where(kept, policy.interval, -1)
    _regions(right, policy, waiting, waits, "Then wait, by the wear that remains")
    right.set_ylabel("")
    return figure


def _replacement_map(policy: OptimalPolicy, ax: Axes | None) -> Axes:
    """The left half of `decision_map`."""
    ax, choice = axes(ax), np.tensordot((1, 2)[: len(policy.edges)], policy.replace, 1)
    names = dict(enumerate(["nothing", "unit 1", "unit 2", "both"]))
    _regions(ax, policy, choice, names, "Replace, by the wear found")
    return ax


def _regions(
    ax: Axes, policy: OptimalPolicy, codes: np.ndarray, names: dict[int, str], title: str
) -> None:
    """Shade the cells by their codes, from light to dark, leaving out codes without a name."""
    from matplotlib import colormaps
    from matplotlib.patches import Patch

    names = {code: name for code, name in names.items() if (codes == code).any()}
    shades = dict(zip(names, np.linspace(0, 0.8, len(names)), strict=True))
    picture = np.full(codes.shape, np.nan)
    for code, shade in shades.items():
        picture[codes == code] = shade
    # The new unit and the failed one are single states: each gets a strip along the border.
    x, *second = (np.r_[-0.04 * e[-1], e, 1.08 * e[-1]] for e in policy.edges)
    y, cells = second[0] if second else [0, 1], np.atleast_2d(picture.T)
    corners, colours = (x[: cells.shape[1] + 1], y[: len(cells) + 1]), colormaps["cividis_r"]
    ax.pcolormesh(*corners, cells, cmap=colours, vmin=0, vmax=1, rasterized=True)
    ax.axvline(policy.edges[0][-1], color="C6", linewidth=0.8, linestyle="--")
    ax.set(xlabel="Wear of unit 1 (failed beyond the dashes)", xlim=(x[0], x[-1]))
    if second:
        ax.axhline(policy.edges[1][-1], color="C6", linewidth=0.8, linestyle="--")
        ax.set(ylabel="Wear of unit 2", ylim=(y[0], y[-1]))
    else:
        ax.set_yticks([])
    handles = [Patch(color=colours(shades[code]), label=name) for code, name in names.items()]
    ax.legend(
        handles=handles, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), columnspacing=1
    )
    ax.set_title(title, pad=12 + 15 * -(-len(names) // 4))
    ax.grid(False)


def _threshold_columns(table: pd.DataFrame) -> list[str]:
    return [column for column in table.columns if column.startswith(("xi_", "zeta"))]


def _symbol(column: str) -> str:
    return r"$\zeta$" if column == "zeta" else rf"$\xi_{{{column.removeprefix('xi_')}}}$"


def _series(name: str) -> str:
    threshold = re.fullmatch(r"xi_\d+|zeta", str(name))
    return _symbol(name) if threshold else literal(name).replace("_", " ")


def _label(name: object) -> str:
    return _LABELS.get(str(name), literal(name))
