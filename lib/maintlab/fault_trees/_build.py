"""From gates to a decision diagram, trying several orders of the events under a growing limit."""

import operator
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, reduce
from typing import Any

import numpy as np

from maintlab._progress import progress
from maintlab.fault_trees import _store
from maintlab.fault_trees._diagram import Diagram
from maintlab.fault_trees._gates import Gate, coherent
from maintlab.fault_trees._orders import ORDERS
from maintlab.fault_trees._store import ALWAYS, NEVER, Store, too_large

# The nodes allowed in each round, and how many orders take part: those that got furthest before.
_ROUNDS = ((_store.SMALL, 4), (150_000, 4), (600_000, 3), (2_000_000, 2), (_store.MAX_NODES, 1))


def build(gates: Mapping[str, Gate]) -> Diagram:
    """The diagram of the last of `gates`, each of which must come after its inputs."""
    top = list(gates)[-1]
    if len(gates) == 1 and gates[top].kind in ("and", "or"):
        return _chain(gates[top])
    order_by, reached = cache(lambda rule: rule(gates)), dict.fromkeys(ORDERS, 0)
    with progress("Diagram", len(gates), "gate") as bar:
        for limit, places in _ROUNDS:
            for rule in sorted(reached, key=lambda rule: -reached[rule])[:places]:
                order, reached[rule] = order_by(rule), 0
                store = Store(len(order), min(limit, _store.MAX_NODES), limit)
                functions = {event: store.manager.var(i) for i, event in enumerate(order)}
                with suppress(MemoryError):
                    for name, gate in gates.items():
                        apply = _apply if limit < 1_000_000 else _apply_in_thread
                        functions[name] = apply(store, gate, [functions[x] for x in gate.inputs])
                        reached[rule] += 1
                        bar.update(reached[rule] > bar.n)
                    return Diagram._of(store, functions[top], order, coherent(gates))
    raise too_large("the decision diagram")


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
