"""Figures of fault trees. Each draws on `ax`, or new axes, and returns it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._plotting import Axes, axes, literal
from maintlab.fault_trees._tree import FaultTree

__all__ = ["fault_tree", "importance"]

MAX_ROWS = 300
MAX_LEVELS = 40
_LABEL = 40  # characters
_ROW, _CHARACTER, _SYMBOL = 0.27, 0.066, 0.13  # inches
# Outlines that point left, as a start and then curves (control point, end).
_OUTLINES: dict[str, list[tuple[float, float]]] = {
    "and": [(1, 1), (0.5, 1), (0, 1), (-1, 1), (-1, 0),
            (-1, -1), (0, -1), (0.5, -1), (1, -1), (1, 0), (1, 1)],
    "not": [(1, 1), (0, 0.5), (-1.2, 0), (0, -0.5), (1, -1), (1, 0), (1, 1)],
    "or": [(1, 1), (-0.3, 1), (-1.2, 0), (-0.3, -1), (1, -1), (0.3, 0), (1, 1)],
}  # fmt: skip


@dataclass
class _Place:
    name: str
    level: int
    row: float
    children: list["_Place"]

    @property
    def label(self) -> str:
        return self.name if len(self.name) <= _LABEL else self.name[: _LABEL - 1] + "…"


def fault_tree(tree: FaultTree, *, depth: int | None = None, ax: Axes | None = None) -> Axes:
    """The tree, with its top event on the left so that long names stay level and legible.

    Circles are basic events. A triangle is a gate drawn in full higher up, or lying beyond `depth`.
    A pentagon is a house event, filled if it is true.
    """
    depth = None if depth is None else _checks.whole("depth", depth)
    places = _layout(_checks.instance("tree", tree, FaultTree), depth)
    gaps: dict[int, float] = {}
    for place in places:
        name = _CHARACTER * len(place.label) if place.children else 0
        gaps[place.level] = max(gaps.get(place.level, 0), name + 0.3)
    x = [sum(gaps[k] + _SYMBOL for k in range(level + 1)) for level in range(len(gaps))]
    width = max(x[p.level] + (not p.children) * _CHARACTER * len(p.label) for p in places) + 0.4
    rows = max(place.row for place in places)
    ax = axes(ax, (max(width, 4.5), _ROW * rows + 0.9))
    for place in places:
        here, y = x[place.level], -_ROW * place.row
        start = x[place.level - 1] + 1.8 * _SYMBOL if place.level else 0
        _line(ax, [start, here], [y, y])
        if place.children:
            ends = [-_ROW * child.row for child in place.children]
            bus = here + 1.8 * _SYMBOL
            _line(ax, [here, bus, bus, bus], [y, y, ends[0], ends[-1]])
            # Any other gate with one input is only another name for it.
            if place.children[1:] or tree.gates[place.name].kind == "not":
                _gate(ax, tree, place.name, here, y)
            _text(ax, here - 1.4 * _SYMBOL, y + 0.02, place.label, "right", "bottom")
        else:
            marker, colour = "o", "C4"
            if gate := tree.gates.get(place.name):
                marker = "<" if gate.inputs else "p"
                colour = "C5" if gate.kind == "true" else "white"
            ax.plot(here, y, marker, markersize=8, color="black", markerfacecolor=colour, mew=0.8)
            _text(ax, here + _SYMBOL, y, place.label, "left", "center")
    ax.set(xlim=(0, width), ylim=(-_ROW * (rows + 1), _ROW))
    ax.set_axis_off()
    return ax


def importance(table: pd.DataFrame, *, most: int = 20, ax: Axes | None = None) -> Axes:
    """Bars for the `most` important events in the result of `FaultTree.importance`."""
    table = _checks.instance("table", table, pd.DataFrame).head(_checks.whole("most", most))
    ax, rows = axes(ax, (7, 1.2 + 0.26 * len(table))), np.arange(len(table))
    column, label = "fussell_vesely", "Fussell–Vesely"
    if table[column].isna().any():
        column = label = "criticality"
    ax.barh(rows - 0.2, table[column], 0.4, color="C0", label=label)
    ax.barh(rows + 0.2, table["birnbaum"], 0.4, color="C4", label="Birnbaum")
    ax.set_yticks(rows, list(map(literal, table.index)), fontsize=8)
    ax.set(xlabel="importance", ylim=(len(table) - 0.4, -0.6))
    ax.legend(loc="lower right")
    return ax


def _layout(tree: FaultTree, depth: int | None) -> list[_Place]:
    """A row for each leaf, and each gate midway between its inputs. A gate is opened only once."""
    places: list[_Place] = []
    opened: set[str] = set()
    rows = 0

    def visit(name: str, level: int) -> _Place:
        nonlocal rows
        if rows >= MAX_ROWS or level > MAX_LEVELS:
            raise InputError(
                f"a drawing may have {MAX_ROWS} rows and {MAX_LEVELS} levels; "
                "give a smaller depth to draw the top of this tree"
            )
        gate = tree.gates.get(name)
        if gate and gate.inputs and name not in opened and level != depth:
            opened.add(name)
            children = [visit(x, level + 1) for x in gate.inputs]
            places.append(_Place(name, level, (children[0].row + children[-1].row) / 2, children))
        else:
            places.append(_Place(name, level, rows, []))
            rows += 1
        return places[-1]

    visit(tree.top, 0)
    return places


def _gate(ax: Axes, tree: FaultTree, name: str, x: float, y: float) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    gate = tree.gates[name]
    outline = _OUTLINES.get(gate.kind, _OUTLINES["or"])
    points = [(x + 1.2 * _SYMBOL * a, y + 0.85 * _SYMBOL * b) for a, b in outline]
    path = Path(points, [Path.MOVETO] + [Path.CURVE3] * (len(points) - 1))
    colour = "C5" if gate.kind == "and" else "white"
    ax.add_patch(PathPatch(path, facecolor=colour, edgecolor="black", linewidth=0.8, zorder=3))
    word = f"{gate.minimum}/{len(gate.inputs)}" if gate.kind == "atleast" else gate.kind
    ax.text(x, y, word, fontsize=6.5, ha="center", va="center", zorder=4)


def _line(ax: Axes, x: list[float], y: list[float]) -> None:
    ax.plot(x, y, color="0.4", linewidth=0.8, linestyle="-", zorder=1)


def _text(ax: Axes, x: float, y: float, text: str, across: str, up: str) -> None:
    ax.text(x, y, literal(text), fontsize=8, ha=across, va=up)
