"""Minimal cut sets, held as a zero-suppressed decision diagram (Rauzy 1993).

A node stands for a family of sets: those of its `low` child, and those of its `high` child with
the node's event added. Billions of cut sets fit in a few nodes and can be counted without a list.
The layout is that of a `Diagram`; `NEVER` has no set, and `ALWAYS` the empty set.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from maintlab._networks import TooLarge, deep_recursion
from maintlab._progress import progress
from maintlab.fault_trees._diagram import ALWAYS, MAX_NODES, NEVER, Builder, Diagram, Node, trimmed

MAX_CUT_SETS = 1_000_000


class CutSets:
    """The minimal cut sets of a `Diagram`, of `size` nodes. Its methods check no arguments."""

    def __init__(self, diagram: Diagram) -> None:
        self._nodes, self._root = _minimal(diagram)
        self._order, self.size = diagram.events, len(self._nodes)

    def total(self, weights: Mapping[str, Any]) -> Any:
        """The sum, over the sets, of the product of their events' weights."""
        values: list[Any] = [0, 1]
        for event, low, high in self._nodes:
            values.append(values[low] + weights[event] * values[high])
        return values[self._root]

    def count(self) -> int:
        """The number of sets."""
        return self.total(dict.fromkeys(self._order, 1))

    def to_list(self, max_order: int | None = None) -> list[tuple[str, ...]]:
        """The sets of up to `max_order` events."""
        longest = len(self._order) if max_order is None else max_order
        if max_order is None and (count := self.count()) > MAX_CUT_SETS:
            raise TooLarge(
                f"the tree has {count:,} minimal cut sets, more than the {MAX_CUT_SETS:,} that can "
                "be listed; cut_sets(max_order=...) lists the short ones, and probability() "
                "needs none"
            )
        shortest = [longest + 1, 0]
        for _, low, high in self._nodes:
            shortest.append(min(shortest[low], shortest[high] + 1))
        sets: list[tuple[str, ...]] = []
        stack: list[tuple[int, tuple[str, ...]]] = [(self._root, ())]
        while stack:
            node, chosen = stack.pop()
            if len(chosen) + shortest[node] > longest:
                continue
            if node != ALWAYS:
                event, low, high = self._nodes[node - 2]
                stack += (low, chosen), (high, (*chosen, event))
            elif len(sets) < MAX_CUT_SETS:
                sets.append(chosen)
            else:
                raise TooLarge(
                    f"the tree has more than {MAX_CUT_SETS:,} minimal cut sets of up to "
                    f"{max_order} events; lower max_order"
                )
        return sets

    def esary_proschan(self, u: Mapping[str, Any]) -> Any:
        """1 - prod(1 - P(set)), as if no two sets shared an event. Probabilities may be arrays."""
        table = np.array(np.broadcast_arrays(*(u[event] for event in self._order)), dtype=float)
        total = np.zeros(table.shape[1:])
        with np.errstate(divide="ignore"):
            for batch in self._batches:
                total += np.log1p(-table[batch].prod(axis=1)).sum(axis=0)
        return 0.0 - np.expm1(total)

    def _union_probabilities(self, u: Mapping[str, float]) -> dict[str, float]:
        """For each event, the exact probability that some set with it has occurred in full."""
        result = {}
        with deep_recursion(), progress("Importance", len(self._order), "event") as bar:
            for event in self._order:
                result[event] = self._union(event).probability(u)
                bar.update()
        return result

    def _union(self, target: str) -> Diagram:
        builder = Builder(self._order)
        level = builder.manager.level_of_var
        functions = {(NEVER, False): builder.never, (NEVER, True): builder.never}
        functions |= {(ALWAYS, False): builder.never, (ALWAYS, True): builder.always}

        def convert(node: int, found: bool) -> int:
            if (node, found) not in functions:
                event, low, high = self._nodes[node - 2]
                if not found and level(event) > level(target):
                    return builder.never
                absent, present = convert(low, found), convert(high, found or event == target)
                either = builder.choose(absent, builder.always, present)
                functions[node, found] = builder.choose(builder.manager.var(event), either, absent)
            return functions[node, found]

        return builder.diagram(convert(self._root, False))

    @cached_property
    def _batches(self) -> list[np.ndarray]:
        """The sets as rows of event numbers, in arrays of a few hundred sets of one length."""
        number = {event: i for i, event in enumerate(self._order)}
        rows: dict[int, list[list[int]]] = {}
        for events in self.to_list():
            rows.setdefault(len(events), []).append([number[event] for event in events])
        return [np.array(r[i : i + 256]) for r in rows.values() for i in range(0, len(r), 256)]


def _minimal(diagram: Diagram) -> tuple[list[Node], int]:
    """The nodes and root of the minimal cut sets of a tree without negations.

    Those of a node are its low child's, and its event joined to each of its high child's that is
    not among them.
    """
    rank = {event: i for i, event in enumerate(diagram._order)}
    nodes: list[Node] = []
    unique: dict[Node, int] = {}
    known: dict[tuple[int, int], int] = {}

    def family(event: str, low: int, high: int) -> int:
        if high == NEVER:
            return low
        if (event, low, high) not in unique:
            nodes.append((event, low, high))
            unique[event, low, high] = len(nodes) + 1
        return unique[event, low, high]

    def without(a: int, b: int) -> int:
        if a in (NEVER, b) or b == NEVER:
            return NEVER if a == b else a
        if (a, b) not in known:
            if len(known) > 5 * MAX_NODES:
                raise TooLarge(f"finding the cut sets takes more than {5 * MAX_NODES:,} steps")
            first, second = (rank[nodes[x - 2][0]] if x != ALWAYS else len(rank) for x in (a, b))
            if second < first:
                known[a, b] = without(a, nodes[b - 2][1])
            else:
                event, low, high = nodes[a - 2]
                b_low, b_high = nodes[b - 2][1:] if first == second else (b, NEVER)
                known[a, b] = family(event, without(low, b_low), without(high, b_high))
        return known[a, b]

    found = [NEVER, ALWAYS]
    with deep_recursion():
        for event, low, high in diagram._nodes:
            found.append(family(event, found[low], without(found[high], found[low])))
    return trimmed(nodes, found[diagram._root])
