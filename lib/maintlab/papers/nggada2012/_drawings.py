"""The two systems, laid out to show how they work. Boxes and arrows come from the YAML files."""

import textwrap
from collections.abc import Mapping
from typing import Any

from maintlab import systems
from maintlab._plotting import Axes, axes
from maintlab.papers.nggada2012._cases import fuel_oil, wheel_brakes

_Point = tuple[float, float]
_WIDTH, _HEIGHT = 0.8, 0.66


def draw_fuel_oil(ax: Axes | None = None) -> Axes:
    """The way of the fuel from the service tank to the engine, and its two ways back."""
    places = {name: (x, 1.4) for x, name in enumerate(["st", "bp", "af", "fm", "mt"])}
    places |= {name: (x, 0.0) for x, name in enumerate(["me", "if", "vm", "ht", "cp"])}
    bends = {
        "mt.overflow -> st.in": [(4, 2.1), (0, 2.1)],
        "me.return -> mt.in2": [(0, 0.6), (3.8, 0.6), (3.8, 1.4)],
    }
    ax = axes(ax, (8, 3))
    _draw(ax, fuel_oil(), places, bends, dashed=("mt.overflow", "me.return"))
    for y, words in [(2.1, "overflow"), (0.6, "unburnt fuel")]:
        ax.text(2, y + 0.04, words, color="C1", fontsize=9, ha="center", va="bottom")
    ax.set(xlim=(-0.5, 4.5), ylim=(-0.45, 2.4))
    return ax


def draw_wheel_brakes(ax: Axes | None = None) -> Axes:
    """The three lines that can bring pressure to the brakes, and the signals that control them."""
    places = {"gp": (0, 3), "gv": (1, 3), "mvg": (4, 3), "npr": (5, 3)}
    places |= {"bp": (0, 1), "bv": (1, 1), "mvb": (4, 1), "apr": (5, 1)}
    places |= {"av": (3, 0), "mmv": (4, 0), "epr": (5, 0), "ap": (3, -1), "mp": (4, -1)}
    places |= {"sv": (2, 2), "bscu": (3, 2), "wbs": (6, 1)}
    bends = {
        "gv.out -> sv.in1": [(2, 3)],
        "bv.out -> sv.in3": [(2, 1)],
        "sv.out1 -> mvg.in1": [(2, 3)],
        "sv.out3 -> mvb.in1": [(2, 1)],
        "sv.out3 -> av.in1": [(2, 0)],
        "bscu.command -> mvg.in2": [(4, 2)],
        "bscu.command -> mvb.in2": [(4, 2)],
        "npr.out -> wbs.in1": [(6, 3)],
        "epr.out -> wbs.in3": [(6, 0)],
    }
    ax = axes(ax, (9, 4.4))
    for low, high, colour, words in [
        (2.55, 3.7, "#DDF0E4", "Normal line"),
        (0.55, 1.7, "#DCEAF6", "Alternative line"),
        (-1.45, 0.45, "#EEEEEE", "Emergency line"),
    ]:
        ax.fill_between([-0.5, 5.5], low, high, color=colour, linewidth=0, zorder=0)
        ax.text(-0.4, high - 0.08, words, fontsize=9, fontweight="bold", va="top")
    _draw(ax, wheel_brakes(), places, bends, dashed=("bscu.",), tall="sv")
    ax.text(4.06, 2, "command", color="C1", fontsize=9, va="center")
    ax.text(2.95, 1.35, "monitor", color="C1", fontsize=9, ha="right", va="center")
    ax.set(xlim=(-0.5, 6.5), ylim=(-1.5, 3.75))
    return ax


def _draw(
    ax: Axes,
    system: systems.System,
    places: Mapping[str, _Point],
    bends: Mapping[str, Any],
    dashed: tuple[str, ...],
    tall: str = "",
) -> None:
    """Wires run from centre to centre through their `bends`. A `tall` box spans three rows."""
    from matplotlib.patches import Rectangle

    boxes: dict[str, Any] = {}
    for component in system.components:
        name = component.name
        (x, y), height = places[name], _HEIGHT + 2 * (name == tall)
        colour = "#FBE3B8" if f"-{name}." in system.top else "white"
        corner = (x - _WIDTH / 2, y - height / 2)
        box = Rectangle(corner, _WIDTH, height, fc=colour, ec="black", linewidth=0.8, zorder=3)
        boxes[name] = ax.add_patch(box)
        words = f"{textwrap.fill(component.label, 14)}\n({name})"
        ax.text(x, y, words, fontsize=8, ha="center", va="center", zorder=4)
    for wire in system.connections:
        source, target = (end.split(".")[0] for end in wire.split(" -> "))
        if source not in places:  # the environment
            continue
        route = [places[source], *bends.get(wire, []), places[target]]
        while boxes[target].get_bbox().contains(*route[-2]):
            route.pop()
        colour, line = ("C1", "--") if wire.startswith(dashed) else ("0.2", "-")
        style: dict[str, Any] = {"color": colour, "linestyle": line, "linewidth": 1.1}
        ax.plot(*zip(*route[:-1], strict=True), **style)
        arrow = {"arrowstyle": "-|>", "patchB": boxes[target], "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", route[-1], route[-2], arrowprops=arrow | style, zorder=2)
    ax.set_title(system.name)
    ax.set_axis_off()
