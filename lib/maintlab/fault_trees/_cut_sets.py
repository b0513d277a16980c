"""Minimal cut sets, held as a zero-suppressed decision diagram (Rauzy 1993).

A node stands for a family of sets: those of its `low` child, and those of its `high` child with
the node's event added. Billions of cut sets fit in a few nodes and can be counted without a list.
The layout is that of a `Diagram`; `NEVER` has no set, and `ALWAYS` the empty set.

With negation, a cut set is a set of events that causes the top event when no other has occurred.
"""

import operator
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from maintlab._networks import TooLarge, deep_recursion
from maintlab._progress import progress
from maintlab.fault_trees import _store
from maintlab.fault_trees._diagram import Diagram
from maintlab.fault_trees._store import ALWAYS, Store, too_large, with_room

MAX_CUT_SETS = 1_000_000
MAX_STEPS = 3_000_000


class CutSets:
    """The minimal cut sets of a `Diagram`, of `size` nodes. Its methods check no arguments."""

    def __init__(self, diagram: Diagram) -> None:
        refusal = too_large("finding the cut sets")
        family = with_room(partial(minimal, diagram), _store.MAX_NODES, refusal)
        self._nodes, self._root = family._nodes, family._root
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
        given = [u[event] for event in self._order]
        table = np.empty((len(given), *max((getattr(x, "shape", ()) for x in given), default=())))
        for row, x in enumerate(given):
            table[row] = x
        total = np.zeros(table.shape[1:])
        with np.errstate(divide="ignore"):
            for batch in self._batches:
                total += np.log1p(-table[batch].prod(axis=1)).sum(axis=0)
        return 0.0 - np.expm1(total)

    @cached_property
    def _batches(self) -> list[np.ndarray]:
        """The sets as rows of event numbers, in arrays of a few hundred sets of one length."""
        number = {event: i for i, event in enumerate(self._order)}
        rows: dict[int, list[list[int]]] = {}
        for events in self.to_list():
            rows.setdefault(len(events), []).append([number[event] for event in events])
        return [np.array(r[i : i + 256], int) for r in rows.values() for i in range(0, len(r), 256)]


def minimal(diagram: Diagram, limit: int) -> Diagram:
    """The minimal cut sets of a diagram, in its layout, made with up to `limit` nodes.

    Those of a node are its low child's, and its event joined to each of its high child's that holds
    none of them. Without negation, a set that holds one is equal to it, which is quicker to find.
    """
    if diagram._is_chain:
        return diagram
    store = Store(len(diagram._order), limit, 16 * diagram.size, families=True)
    without = operator.sub if diagram._coherent else partial(_without_supersets, store, {})
    found = [store.never, store.always]
    with deep_recursion():
        for level, _, lows, highs in progress("Cut sets", unit="event", over=diagram._runs):
            node = store.manager.singleton(level).make_node
            for low, high in zip(lows.tolist(), highs.tolist(), strict=True):
                found.append(node(without(found[high], found[low]), found[low]))
            store.check()
    return Diagram._of(store, found[diagram._root], diagram._order)


def _without_supersets(store: Store, known: dict[tuple[Any, Any], Any], a: Any, b: Any) -> Any:
    """The sets of the family `a` that hold no set of `b`. No set of either holds another."""
    if a == store.never or b in (store.always, a):
        return store.never
    if a == store.always or b == store.never:
        return a
    if (result := known.get((a, b))) is None:
        if len(known) > MAX_STEPS:
            raise TooLarge(
                f"with negation, finding the cut sets takes more than {MAX_STEPS:,} steps; "
                "probability() and importance() need none"
            )
        first, second = a.node_level(), b.node_level()
        if second < first:
            result = _without_supersets(store, known, a, b.cofactor_false())
        else:
            high, low = a.cofactors()
            b_high, b_low = b.cofactors() if first == second else (store.never, b)
            high = _without_supersets(store, known, high, b_high)
            high, low = [_without_supersets(store, known, x, b_low) for x in (high, low)]
            result = store.manager.singleton(first).make_node(high, low)
        known[a, b] = result
    return result
