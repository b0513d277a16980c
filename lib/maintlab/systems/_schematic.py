"""A system's components and connections, drawn in rows so that everything flows down the page.

This is the layered method of Sugiyama, Tagawa and Toda (1981). A wire takes a place of its own in
each row that it passes, so it never runs behind a box. Lengths are in inches.
"""

import textwrap
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._plotting import Axes, axes, literal
from maintlab.systems._model._system import ENVIRONMENT, System

MAX_COMPONENTS, MAX_CONNECTIONS = 100, 300
_WIDTH, _HEIGHT, _ROW, _GAP = 1.3, 0.42, 0.85, 0.2
_Place = tuple[Any, int]  # a component's name or a wire's number, and its row from the bottom


def schematic(system: System, *, ax: Axes | None = None) -> Axes:
    """A box for each component and an arrow for each connection, dashed if it closes a loop.

    Components that the top event names are shaded. Ports are named where a side has several
    in use. Inputs from the environment are left out.
    """
    from matplotlib.patches import Rectangle

    components = _checks.instance("system", system, System)._by_name
    _checks.whole("the number of components in a drawing", len(components), at_most=MAX_COMPONENTS)
    wires = [(*x.split("."), *end) for end, x in system._sources.items() if x != ENVIRONMENT]
    _checks.whole("the connections in a drawing", len(wires), at_least=0, at_most=MAX_CONNECTIONS)
    top = [name for name in components if f"-{name}." in system.top]
    boxes = {name: (name, row) for name, row in _rows([*top, *components], wires).items()}
    routes = []
    for number, (source, _, target, _) in enumerate(wires):
        start, end = boxes[source][1], boxes[target][1]
        passed = range(start - 1, end, -1) if start > end else range(start, end + 1)
        routes.append([boxes[source], *((number, row) for row in passed), boxes[target]])
    x = _across(list(boxes.values()), routes)
    left, right = min(x.values()) - _WIDTH * 0.6, max(x.values()) + _WIDTH * 0.6
    height = _ROW * (1 + max(row for _, row in x))
    ax = axes(ax, (max(right - left, 3) + 0.1, height + 0.4))
    for name, box in boxes.items():
        corner = (x[box] - _WIDTH / 2, _ROW * box[1] - _HEIGHT / 2)
        colour = "#FBE3B8" if name in top else "white"
        ax.add_patch(Rectangle(corner, _WIDTH, _HEIGHT, fc=colour, ec="black", linewidth=0.8))
        words = ": ".join(filter(None, [name, components[name].label]))
        text = textwrap.fill(words, 19, max_lines=2, placeholder="…")
        ax.text(x[box], _ROW * box[1], literal(text), fontsize=8, ha="center", va="center")

    outlets = _ports(ax, x, [(r[0], w[1], r[1]) for w, r in zip(wires, routes, strict=True)], -1)
    inlets = _ports(ax, x, [(r[-1], w[3], r[-2]) for w, r in zip(wires, routes, strict=True)], 1)
    for route, (x0, y0), (x1, y1) in zip(routes, outlets, inlets, strict=True):
        loop = route[0][1] <= route[-1][1]
        stub = 0.2 if loop else 0.12
        reach = (_HEIGHT / 2 + stub) * (-1 if loop else 1)
        between = [(x[p], _ROW * p[1] + d) for p in route[1:-1] for d in (reach, -reach)]
        path = np.array([(x0, y0), (x0, y0 - stub), *between, (x1, y1 + stub), (x1, y1 + 0.04)])
        style, colour = ("v--", "C1") if loop else ("v-", "0.3")
        ax.plot(*path.T, style, color=colour, linewidth=0.9, markersize=4, markevery=[-1])
    ax.set(xlim=(left, right), ylim=(-_ROW * 0.55, height - _ROW * 0.45), aspect="equal")
    ax.set_title(literal(system.name))
    ax.set_axis_off()
    return ax


def _ports(
    ax: "Axes", x: dict[_Place, float], ends: list[tuple[_Place, str, _Place]], side: int
) -> list[tuple[float, float]]:
    """Where wires meet the top (`side` 1) or bottom (-1) of boxes, given box, port, next place."""
    heading: dict[_Place, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for box, port, neighbour in ends:
        heading[box][port].append(x[neighbour])
    points = {}
    for box, ports in heading.items():
        y = _ROW * box[1] + side * _HEIGHT / 2
        for k, (_, port) in enumerate(sorted((np.mean(to), port) for port, to in ports.items())):
            across = x[box] + _WIDTH * ((k + 0.5) / len(ports) - 0.5)
            points[box, port] = across, y
            if len(ports) > 1:
                ax.text(across + 0.05, y + side * 0.06, port, fontsize=6, va="center", color="C0")
    return [points[box, port] for box, port, _ in ends]


def _rows(names: list[str], wires: list[tuple[str, ...]]) -> dict[str, int]:
    """Each component's row, above all that it feeds. Walking upstream finds where loops close."""
    rows: dict[str, int] = {}
    order: list[str] = []  # sources before what they feed

    def visit(name: str) -> None:
        if name not in rows:
            rows[name] = 0
            for source in (wire[0] for wire in wires if wire[2] == name):
                visit(source)
            order.append(name)

    for name in names:
        visit(name)
    for name in reversed(order):
        fed = [w[2] for w in wires if w[0] == name and order.index(w[2]) > order.index(name)]
        rows[name] = 1 + max((rows[target] for target in fed), default=-1)
    return rows


def _across(boxes: list[_Place], routes: list[list[_Place]]) -> dict[_Place, float]:
    """Move each place towards the mean of its neighbours, row by row, keeping them apart."""
    from scipy.optimize import isotonic_regression

    neighbours = defaultdict(list)
    for a, b in (pair for route in routes for pair in pairwise(route)):
        neighbours[a].append(b)
        neighbours[b].append(a)
    x = dict.fromkeys([*boxes, *neighbours], 0.0)
    rows = [[p for p in x if p[1] == row] for row in range(1 + max(row for _, row in x))]
    for sweep, row in enumerate(rows * 20):  # on the first way up, only lower rows are placed
        known = {p: [q for q in neighbours[p] if q[1] <= sweep and q[1] != p[1]] for p in row}
        wanted = {p: np.mean([x[q] for q in known[p]] or x[p]) for p in row}
        row.sort(key=wanted.__getitem__)
        widths = np.array([_GAP + _WIDTH * isinstance(p[0], str) for p in row])
        packed = np.cumsum(widths) - widths / 2
        shifts = isotonic_regression([wanted[p] for p in row] - packed, weights=widths**3).x
        x.update(zip(row, packed + shifts, strict=True))
    return x
