"""Binary decision diagrams: the exact probability of a top event.

A node asks whether one basic event has occurred and goes on to its `high` child if so, to its `low`
child if not. No path asks twice, so P(node) = P(low) + u * (P(high) - P(low)) is exact however
often an event is repeated in the tree. The package ``dd`` builds the diagram. Its pure Python
manager is used on every platform: it can be interrupted and it stops at a given size.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from maintlab._networks import TooLarge, deep_recursion
from maintlab.fault_trees._gates import NEGATIONS, Gate

MAX_NODES = 1_000_000
NEVER, ALWAYS = 0, 1
Node = tuple[str, int, int]


@dataclass(frozen=True, repr=False)
class Diagram:
    """A tree's structure function, from `FaultTree.diagram`. Its methods check no arguments."""

    _nodes: Sequence[Node]  # (event, low, high), numbered from 2 with children first
    _root: int
    _order: Sequence[str]  # in which the events are asked

    @property
    def size(self) -> int:
        """The number of nodes, which the work of one evaluation follows."""
        return len(self._nodes)

    @cached_property
    def events(self) -> list[str]:
        """The relevant events: those on which the top event depends."""
        asked = {event for event, _, _ in self._nodes}
        return [event for event in self._order if event in asked]

    def probability(self, u: Mapping[str, Any]) -> Any:
        """The probability of the top event; those of the basic events may be arrays."""
        return self._values(u)[self._root]

    def gradient(self, u: Mapping[str, Any], modulus: int = 0) -> dict[str, Any]:
        """The derivative of `probability` by each event's; in whole numbers, given a `modulus`."""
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
        new = [NEVER, ALWAYS]
        for event, low, high in self._nodes:
            if event in states or new[low] == new[high]:
                new.append(new[high if states.get(event) else low])
            else:
                new.append(unique.setdefault((event, new[low], new[high]), len(unique) + 2))
        nodes, root = trimmed(list(unique), new[self._root])
        return Diagram(nodes, root, [event for event in self._order if event not in states])

    def _values(self, u: Mapping[str, Any], modulus: int = 0) -> list[Any]:
        values: list[Any] = [0, 1]
        for event, low, high in self._nodes:
            value = values[low] + u[event] * (values[high] - values[low])
            values.append(value % modulus if modulus else value)
        return values


def trimmed(nodes: Sequence[Node], root: int) -> tuple[list[Node], int]:
    """The nodes under `root`, renumbered, and the root's new number."""
    needed = {root}
    for index in range(root, 1, -1):
        if index in needed:
            needed.update(nodes[index - 2][1:])
    kept = sorted(needed - {NEVER, ALWAYS})
    new = {NEVER: NEVER, ALWAYS: ALWAYS} | {old: i for i, old in enumerate(kept, 2)}
    return [(e, new[low], new[high]) for e, low, high in (nodes[i - 2] for i in kept)], new[root]


class Builder:
    """Combines events into diagrams. A function is one of the manager's integer references."""

    def __init__(self, order: Sequence[str]) -> None:
        from dd.bdd import BDD

        class Manager(BDD):
            def __del__(self) -> None:
                """Skip dd's audit of reference counts: it is slow, and fails after an interrupt."""

        self.order = order
        self.manager: Any = Manager()  # type: ignore[abstract]
        self.manager.declare(*order)
        self.manager.max_nodes = MAX_NODES
        self.never, self.always = self.manager.false, self.manager.true

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """The function that is `then` where `condition` holds, and `otherwise` elsewhere."""
        try:
            return self.manager.ite(condition, then, otherwise)
        except RuntimeError:
            raise TooLarge(
                f"the tree's decision diagram needs more than {MAX_NODES:,} nodes; "
                "analyse its branches one at a time"
            ) from None

    def at_least(self, minimum: int, inputs: Iterable[int]) -> int:
        """The function that holds when `minimum` or more of `inputs` do."""
        # Adding the input with the latest events first keeps the intermediate diagrams small.
        queue = sorted(inputs, key=lambda x: -self.manager.succ(x)[0])
        reached = [self.always] + [self.never] * minimum
        for seen, x in enumerate(queue, 1):
            for k in range(min(seen, minimum), max(0, minimum - len(queue) + seen - 1), -1):
                reached[k] = self.choose(x, reached[k - 1], reached[k])
        return reached[minimum]

    def diagram(self, function: int) -> Diagram:
        """A plain copy of a function, without the manager's negated references."""
        nodes: list[Node] = []
        number = {self.never: NEVER, self.always: ALWAYS}

        def copy(x: int) -> int:
            if x not in number:
                level, low, high = self.manager.succ(x)
                sign = 1 if x > 0 else -1
                nodes.append((self.order[level], copy(sign * low), copy(sign * high)))
                number[x] = len(nodes) + 1
            return number[x]

        return Diagram(nodes, copy(function), self.order)


def build(top: str, gates: Mapping[str, Gate]) -> Diagram:
    """The diagram of `top`. Each of `gates` must come after its inputs."""
    builder = Builder(_event_order(top, gates))
    functions = {event: builder.manager.var(event) for event in builder.order}
    with deep_recursion():
        for name, gate in gates.items():
            inputs = [functions[x] for x in gate.inputs]
            if gate.kind in NEGATIONS:
                odd = builder.always if gate.kind == "not" else builder.never
                for x in inputs:
                    odd = builder.choose(x, -odd, odd)
                functions[name] = odd
            else:
                functions[name] = builder.at_least(gate.minimum, inputs)
        return builder.diagram(functions[top])


def _event_order(top: str, gates: Mapping[str, Gate]) -> list[str]:
    """Depth first, so that related events stay close, and a gate's own events before its gates."""
    seen: dict[str, None] = {}
    stack = [top]
    while stack:
        if (name := stack.pop()) not in seen:
            seen[name] = None
            if name in gates:
                stack += sorted(gates[name].inputs, key=gates.__contains__)[::-1]
    return [name for name in seen if name not in gates]
