"""From gates to a decision diagram, trying several orders of the events under a growing limit."""

import operator
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, reduce
from typing import Any

import numpy as np

from maintlab._networks import TooLarge
from maintlab._progress import progress
from maintlab.fault_trees import _store
from maintlab.fault_trees._diagram import Diagram
from maintlab.fault_trees._gates import NEGATIONS, Gate, coherent
from maintlab.fault_trees._orders import ORDERS, events_first
from maintlab.fault_trees._store import ALWAYS, NEVER, Store, too_large

# The nodes allowed in each round, and how many orders take part: those that got furthest before.
_ROUNDS = ((_store.SMALL, 4), (150_000, 4), (600_000, 3), (2_000_000, 2), (_store.MAX_NODES, 1))
_SHORT = 2_000  # nodes, up to which it does not pay to look for a smaller diagram


def build(gates: Mapping[str, Gate], patient: bool = False) -> Diagram:
    """The diagram of the last of `gates`, each of which must come after its inputs.

    The last round takes far longer than the others. Unless `patient`, it is begun only if some
    order could finish it at twice the pace, in inputs per node, that it had in the round before.
    """
    top = list(gates)[-1]
    if len(gates) == 1 and gates[top].kind in ("and", "or"):
        return _chain(gates[top])
    total = sum(len(gate.inputs) for gate in gates.values() if gate.kind not in NEGATIONS)
    order_by, reached = cache(lambda rule: rule(gates)), dict.fromkeys(ORDERS, 0)
    outlook, found = total, list[Diagram]()
    for limit, places in progress("Diagram", None, "round", _ROUNDS):
        if limit == _ROUNDS[-1][0] and outlook < total and not patient:
            raise TooLarge(
                f"the decision diagram has passed {_ROUNDS[-2][0]:,} nodes and is far from "
                "finished; analyse the tree's branches one at a time, or let "
                f"fault_trees.read(..., patient=True) go on to {limit:,}"
            )
        outlook = 0
        for rule in sorted(reached, key=lambda rule: -reached[rule])[:places]:
            order = order_by(rule)
            store = Store(len(order), min(limit, _store.MAX_NODES), limit)
            with suppress(MemoryError):
                found.append(Diagram._of(store, _top(store, gates, order), order, coherent(gates)))
                if found[-1].size <= _SHORT or limit > _store.SMALL:
                    break
            outlook = max(outlook, store.checks + 20 * (1 + store.checks - reached[rule]))
            reached[rule] = store.checks
        if found:
            return min(found, key=lambda diagram: diagram.size)
    raise too_large("the decision diagram")


def fits(gates: Mapping[str, Gate], limit: int) -> bool:
    """Whether the plainest order, with no modules, needs at most `limit` nodes."""
    order = events_first(gates)
    with suppress(MemoryError):
        _top(Store(len(order), limit, limit), gates, order)
        return True
    return False


def _top(store: Store, gates: Mapping[str, Gate], order: list[str]) -> Any:
    """The last gate's function. The store is checked once for each input."""
    functions = {event: store.manager.var(i) for i, event in enumerate(order)}
    apply = _apply if store.limit <= 1_000_000 else _apply_in_thread
    for name, gate in gates.items():
        functions[name] = apply(store, gate, [functions[x] for x in gate.inputs])
    return functions[name]


def _chain(gate: Gate) -> Diagram:
    """A single "and" or "or", as most modules are, needs no store."""
    nodes, below = [], ALWAYS if gate.kind == "and" else NEVER
    for level in reversed(range(len(gate.inputs))):
        nodes.append((level, NEVER, below) if gate.kind == "and" else (level, below, ALWAYS))
        below = len(nodes) + 1
    return Diagram(np.array(nodes), below, gate.inputs)


def _apply_in_thread(store: Store, gate: Gate, inputs: list[Any]) -> Any:
    """One large operation takes seconds and cannot be interrupted, but the wait for it can."""
    worker = ThreadPoolExecutor(1)
    try:
        return worker.submit(_apply, store, gate, inputs).result()
    finally:
        worker.shutdown(wait=False)


def _apply(store: Store, gate: Gate, inputs: list[Any]) -> Any:
    if gate.kind == "not":
        return ~inputs[0]
    # Adding the input with the latest events first keeps the intermediate diagrams small.
    inputs.sort(key=lambda x: -(x.node_level() or 0))
    if gate.kind == "xor":
        return reduce(operator.xor, inputs)
    at_least = [store.always] + [store.never] * gate.minimum
    for seen, x in enumerate(inputs, 1):
        for k in range(min(seen, gate.minimum), max(0, gate.minimum - len(inputs) + seen - 1), -1):
            at_least[k] = x.ite(at_least[k - 1], at_least[k])
        store.check()
    return at_least[-1]
