"""Binary decision diagrams: the exact probability of a top event.

A node asks whether one basic event has occurred and goes on to its `high` child if so, to its `low`
child if not. No path asks twice, so P(node) = P(low) + u * (P(high) - P(low)) is exact however
often an event is repeated in the tree. A level is the nodes that ask about one event.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from maintlab import _compile
from maintlab.fault_trees._store import ALWAYS, NEVER, Store

Node = tuple[int, int, int]
_WIDE = 30  # nodes to a level, from which NumPy is quicker than a loop
_LONG = 200  # nodes, from which arrays go through compiled code


@dataclass(frozen=True, repr=False, eq=False)
class Diagram:
    """A tree's structure function, from `FaultTree.diagram`. Its methods check no arguments."""

    _table: np.ndarray  # a row (level, low, high) per node, numbered from 2 with children first
    _root: int
    _order: Sequence[str]  # the event of each level
    _coherent: bool = True

    @classmethod
    def _of(
        cls, store: Store, function: Any, order: Sequence[str], coherent: bool = True
    ) -> "Diagram":
        if function in (store.never, store.always):
            return cls(np.zeros((0, 3), int), int(function == store.always), order)
        table = store.copy(function)
        return cls(table, len(table) + 1, order, coherent)

    @property
    def size(self) -> int:
        """The number of nodes, which the work of one evaluation follows."""
        return len(self._table)

    @cached_property
    def events(self) -> list[str]:
        """The relevant events: those on which the top event depends."""
        asked = np.flatnonzero(np.bincount(self._table[:, 0])).tolist()
        return [self._order[level] for level in asked]

    def probability(self, u: Mapping[str, Any]) -> Any:
        """The probability of the top event; those of the basic events may be arrays."""
        if self.size > _LONG and any(np.ndim(u[event]) for event in self.events):
            return self._swept(u, slopes=False)[0]
        wide = self.size > max(_WIDE * len(self._order), _LONG)
        return (self._level_values if wide else self._values)(u)[self._root]

    def gradient(self, u: Mapping[str, Any], modulus: int = 0) -> dict[str, Any]:
        """The derivative of `probability` by each event's; in whole numbers, given a `modulus`."""
        if self.size > _LONG and not modulus:
            return dict(zip(self._order, self._swept(u, slopes=True)[1], strict=True))
        values = self._values(u, modulus)
        reach = [0] * len(values)
        reach[self._root] = 1
        slope = dict.fromkeys(self._order, 0)
        for index, (event, low, high) in reversed(list(enumerate(self._nodes, 2))):
            here = reach[index] % modulus if modulus else reach[index]
            slope[event] += here * (values[high] - values[low])
            reach[high] += here * u[event]
            reach[low] += here * (1 - u[event])
        return {event: x % modulus for event, x in slope.items()} if modulus else slope

    def given(self, states: Mapping[str, bool]) -> "Diagram":
        """The diagram that is left when some events are known to have occurred or not."""
        unique: dict[Node, int] = {}
        new, order = [NEVER, ALWAYS], [event for event in self._order if event not in states]
        level = {event: i for i, event in enumerate(order)}
        for event, low, high in self._nodes:
            if event in states or new[low] == new[high]:
                new.append(new[high if states.get(event) else low])
            else:
                new.append(unique.setdefault((level[event], new[low], new[high]), len(unique) + 2))
        nodes, root = _trimmed(list(unique), new[self._root])
        return Diagram(np.array(nodes, dtype=int).reshape(-1, 3), root, order, self._coherent)

    @property
    def _is_chain(self) -> bool:
        """Whether this is a plain "and" or a plain "or" of its events, or a constant."""
        _, lows, highs = self._table.T
        return bool((lows == NEVER).all() or (highs == ALWAYS).all()) and self._coherent

    @cached_property
    def _nodes(self) -> list[tuple[str, int, int]]:
        levels, lows, highs = self._table.T.tolist()
        return list(zip(map(self._order.__getitem__, levels), lows, highs, strict=True))

    @cached_property
    def _runs(self) -> list[tuple[int, slice, np.ndarray, np.ndarray]]:
        """Each run of nodes of one level: the level, their numbers, and their children's."""
        levels, lows, highs = self._table.T
        ends = np.flatnonzero(np.diff(levels, prepend=-1, append=-1)).tolist()
        return [(levels[i], slice(i + 2, j + 2), lows[i:j], highs[i:j]) for i, j in pairwise(ends)]

    def _values(self, u: Mapping[str, Any], modulus: int = 0) -> list[Any]:
        values: list[Any] = [0, 1]
        for event, low, high in self._nodes:
            value = values[low] + u[event] * (values[high] - values[low])
            values.append(value % modulus if modulus else value)
        return values

    def _swept(self, u: Mapping[str, Any], slopes: bool) -> tuple[np.ndarray, np.ndarray]:
        """The probability, and the `slopes` by level, for arrays of probabilities."""
        relevant = set(self.events)
        given = np.broadcast_arrays(*(u[x] if x in relevant else 0.0 for x in self._order))
        columns = np.array(given, dtype=float).reshape(len(given), -1)
        top, slope = np.zeros(columns.shape[1]), np.zeros(columns.shape)
        table = np.ascontiguousarray(self._table, np.int32)
        width = max(1, min(32, 10_000_000 // self.size))  # columns at a time, to stay in the cache
        values, reach = np.zeros((2, self.size + 2, width))
        values[ALWAYS] = 1
        for some in (slice(i, i + width) for i in range(0, len(top), width)):
            p = columns[:, some].copy()
            _sweep(table, self._root, p, values)
            top[some] = values[self._root, : p.shape[1]]
            if slopes:
                reach[:], rise = 0, np.zeros(p.shape)
                reach[self._root] = 1
                _sweep_back(table, p, values, reach, rise)
                slope[:, some] = rise
        return top.reshape(given[0].shape), slope.reshape(len(slope), *given[0].shape)

    def _level_values(self, u: Mapping[str, float]) -> np.ndarray:
        """As `_values`, a level at a time."""
        values = np.zeros(self.size + 2)
        values[ALWAYS] = 1
        for level, nodes, lows, highs in self._runs:
            low = values[lows]
            values[nodes] = low + u[self._order[level]] * (values[highs] - low)
        return values

    def _conditionals(self, u: Mapping[str, float]) -> dict[str, np.ndarray]:
        """For each relevant event: the top's probability without it, with it, and the difference.

        The first two are sums over the paths that ask about the event and those that skip it. Taken
        from the difference instead, they would lose their digits when the event dominates.
        """
        values, count = self._level_values(u), len(self._order)
        levels = np.r_[count, count, self._table[:, 0]]
        reach, asked, skipped = np.zeros(len(values)), np.zeros((count, 3)), np.zeros(count)
        reach[self._root] = 1
        for level, nodes, lows, highs in reversed(self._runs):
            p, low, high = u[self._order[level]], values[lows], values[highs]
            asked[level] += np.array([low, high, high - low]) @ reach[nodes]
            children, flow = np.r_[lows, highs], np.outer([1 - p, p], reach[nodes]).ravel()
            np.add.at(reach, children, flow)
            landing = np.bincount(levels[children], flow * np.r_[low, high], count + 1)
            skipped[level + 1 :] += np.cumsum(landing[: level + 1 : -1])[::-1]
        asked[:, :2] += skipped[:, None]
        return {self._order[level]: asked[level] for level, *_ in self._runs}


@_compile.kernel()
def _sweep(table: np.ndarray, root: int, u: np.ndarray, values: np.ndarray) -> None:
    """Fill in `Diagram._values`. `u` has a row per level, and both have a column per case."""
    for node in range(2, root + 1):
        level, low, high = table[node - 2, 0], table[node - 2, 1], table[node - 2, 2]
        for j in range(u.shape[1]):
            values[node, j] = values[low, j] + u[level, j] * (values[high, j] - values[low, j])


@_compile.kernel()
def _sweep_back(
    table: np.ndarray, u: np.ndarray, values: np.ndarray, reach: np.ndarray, slope: np.ndarray
) -> None:
    """Pass the probability to `reach` each node down from the root, and add up the slopes."""
    for node in range(len(values) - 1, 1, -1):
        level, low, high = table[node - 2, 0], table[node - 2, 1], table[node - 2, 2]
        for j in range(u.shape[1]):  # separate loops run several columns at once
            slope[level, j] += reach[node, j] * (values[high, j] - values[low, j])
        for j in range(u.shape[1]):
            reach[high, j] += reach[node, j] * u[level, j]
        for j in range(u.shape[1]):
            reach[low, j] += reach[node, j] * (1 - u[level, j])


def _trimmed(nodes: Sequence[Node], root: int) -> tuple[list[Node], int]:
    """The nodes under `root`, renumbered, and the root's new number."""
    needed = {root}
    for index in range(root, 1, -1):
        if index in needed:
            needed.update(nodes[index - 2][1:])
    kept = sorted(needed - {NEVER, ALWAYS})
    new = {NEVER: NEVER, ALWAYS: ALWAYS} | {old: i for i, old in enumerate(kept, 2)}
    return [(e, new[low], new[high]) for e, low, high in (nodes[i - 2] for i in kept)], new[root]
