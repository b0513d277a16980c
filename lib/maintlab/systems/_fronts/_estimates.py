"""Quick estimates of the downtime of a plan, and of every plan that differs in one component.

Each option's curves are replaced by their means over a few dozen steps, with a step of its own for
each PM. That loses only how curves rise together within a step, typically under 1% of the downtime.

At any moment the top event's probability is linear in the probability of each state of a component.
So one pass through the tree gives a weight for each moment and state, and an option's downtime is a
weighted sum over its own steps: a row of a sparse matrix times a vector.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from maintlab._networks import TooLarge
from maintlab.systems._fronts._modules import series_and_parallel
from maintlab.systems._model._downtime import gauss
from maintlab.systems._model._equipment import Equipment
from maintlab.systems._model._timeline import Timeline, edges

MAX_GROUPS = 8
MAX_STEPS = 100_000_000  # nodes of the diagram x cells
_OVERHEAD = 1_500  # of a call to NumPy, in cells
Curves = Mapping[str, Any]


@dataclass(frozen=True)
class Steps:
    """By mode, the mean probability in each step between two `edges`, and over the mission."""

    edges: np.ndarray
    values: Mapping[str, np.ndarray]
    means: Mapping[str, float]


def steps(timeline: Timeline, longest: float) -> Steps:
    """A timeline in steps that are no longer than `longest`."""
    mission = timeline.mission
    coarse = edges([np.arange(0, mission, longest), timeline.starts, timeline.ends], mission)
    fine = edges([coarse, timeline.kinks], mission)
    times, weights = gauss(fine[:-1], np.diff(fine), 2)
    times, weights = times.ravel(), weights.ravel()
    step = coarse.searchsorted(times) - 1
    areas = {mode: np.bincount(step, weights * u) for mode, u in timeline.at(times).items()}
    values = {mode: area / np.bincount(step, weights) for mode, area in areas.items()}
    return Steps(coarse, values, {mode: min(x.sum() / mission, 1) for mode, x in areas.items()})


class Groups:
    """The tree with one event for each group of a component's modes that act only through "or"."""

    def __init__(self, equipment: Equipment) -> None:
        diagram = equipment.tree.diagram
        in_series = (group for kind, group in series_and_parallel(diagram) if kind == "or")
        series = {event: group[0] for group in in_series for event in group}
        relevant, merged = set(diagram.events), dict[str, bool]()
        self.modes: dict[str, dict[str, list[str]]] = {}  # by component, then by the group's event
        for name, events in equipment.events.items():
            groups: dict[str, list[str]] = {}
            for mode, event in events.items():
                if event in relevant:
                    groups.setdefault(series.get(event, event), []).append(mode)
            if len(groups) > MAX_GROUPS:
                raise TooLarge(
                    f"the modes of {name} act on the top event in {len(groups)} different ways, "
                    f"more than the limit of {MAX_GROUPS}; split it into several components"
                )
            self.modes[name] = {events[modes[0]]: modes for modes in groups.values()}
            merged |= {events[mode]: False for modes in groups.values() for mode in modes[1:]}
        self.diagram = diagram.given(merged)

    def curves(self, name: str, by_mode: Curves) -> dict[str, np.ndarray]:
        """The probability of each of a component's groups, from those of its modes."""
        curves = {}
        for event, modes in self.modes[name].items():
            curves[event] = by_mode[modes[0]]
            for mode in modes[1:]:
                curves[event] = curves[event] + by_mode[mode] * (1 - curves[event])
        return curves

    def states(self, name: str) -> list[dict[str, int]]:
        """Each way for a component's groups to be down, 1, or up, 0. All are down in the first."""
        events = self.modes[name]
        return [dict(zip(events, x, strict=True)) for x in product((1, 0), repeat=len(events))]


def chance(state: Mapping[str, int], curves: Curves) -> Any:
    """The probability of a component's state."""
    return math.prod(curves[event] if down else 1 - curves[event] for event, down in state.items())


class Estimates:
    """For plans given as rows of option numbers. A cell lies between two edges of any options."""

    def __init__(self, equipment: Equipment, options: Mapping[str, Sequence[Steps]]) -> None:
        self.groups, mission = Groups(equipment), equipment.mission_time
        own = [np.unique(np.concatenate([x.edges for x in given])) for given in options.values()]
        bounds = edges([*own, equipment._kinks], mission)
        self.shares, middles = np.diff(bounds) / mission, (bounds[:-1] + bounds[1:]) / 2
        size = self.groups.diagram.size + len(equipment.tree.events)
        if size * (len(middles) + _OVERHEAD) > MAX_STEPS:
            raise TooLarge(
                f"a tree of {size:,} nodes over {len(middles):,} stretches of time is too large to "
                "search; plan its branches one at a time, or choose a longer interval"
            )
        self.others = equipment._others_at(middles)
        # For each option: the cell at each edge of its steps, and its groups' curves.
        self.options = {
            name: [
                (middles.searchsorted(x.edges), self.groups.curves(name, x.values)) for x in given
            ]
            for name, given in options.items()
        }
        self.jumps = {name: list(self._jumps(name)) for name in options}
        # A long diagram is compiled, and costs little for each further node.
        one_pass = min(size, 200) * (len(middles) + _OVERHEAD) + size * len(middles) // 4
        passes = 4 + sum(len(x) for x in self.jumps.values() if len(x) > 1)
        entries = sum(matrix.nnz for x in self.jumps.values() for matrix in x)
        self.work = 3 * passes * one_pass + 3 * entries  # of `neighbours`

    def downtime(self, plan: np.ndarray) -> float:
        """Of one plan."""
        return float(np.sum(self.shares * self.groups.diagram.probability(self._curves(plan))))

    def neighbours(self, plan: np.ndarray) -> np.ndarray:
        """The downtime with each option of each component in turn put into the plan."""
        diagram, u = self.groups.diagram, self._curves(plan)
        now, slopes = np.sum(self.shares * diagram.probability(u)), diagram.gradient(u)
        found = []
        for (name, jumps), chosen in zip(self.jumps.items(), plan, strict=True):
            if len(jumps) > 1:
                weights = [diagram.probability(u | state) for state in self.groups.states(name)]
            else:
                weights = [slopes[event] for event in self.groups.modes[name] if jumps]
            total = np.zeros(len(self.options[name]))
            for matrix, weight in zip(jumps, weights, strict=True):
                total += matrix @ np.cumsum((self.shares * weight)[::-1])[::-1]
            found.append(now + (total - total[chosen]))
        return np.concatenate(found).clip(0, 1)

    def _curves(self, plan: np.ndarray) -> dict[str, Any]:
        u = dict(self.others)
        for given, chosen in zip(self.options.values(), plan, strict=True):
            cells, curves = given[chosen]
            u |= {event: curve.repeat(cells[1:] - cells[:-1]) for event, curve in curves.items()}
        return u

    def _jumps(self, name: str) -> Iterator[Any]:
        """For each state that `neighbours` weighs, its probability's jumps by option and cell."""
        from scipy.sparse import csr_array

        given, states = self.options[name], self.groups.states(name)
        if len(given) == 1 or len(states) == 1:
            return
        columns = np.concatenate([cells[:-1] for cells, _ in given]).clip(max=len(self.shares) - 1)
        rows = np.cumsum([0, *(len(cells) - 1 for cells, _ in given)])
        # With one group, the slope of the top event stands for both of its states.
        for state in states if len(states) > 2 else states[:1]:
            values = np.concatenate([chance(state, curves) for _, curves in given])
            jumps = np.diff(values, prepend=0)
            jumps[rows[:-1]] = values[rows[:-1]]
            yield csr_array((jumps, columns, rows), shape=(len(given), len(self.shares)))
