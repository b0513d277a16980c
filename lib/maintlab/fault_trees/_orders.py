"""Orders in which a diagram may ask about the events. None suits every tree.

The order can make the difference between a thousand nodes and a billion. In all that follows,
each of `gates` comes after its inputs, and the last is the top.
"""

from collections.abc import Callable, Mapping
from typing import Any

from maintlab.fault_trees._gates import Gate


def events_first(gates: Mapping[str, Gate]) -> list[str]:
    """Depth first, so that related events stay close, and a gate's own events before its gates."""
    return _depth_first(gates, gates.__contains__)


def largest_first(gates: Mapping[str, Gate]) -> list[str]:
    """Depth first, starting with the input that has the most leaves when written out in full."""
    leaves: dict[str, int] = {}
    for name, gate in gates.items():
        leaves[name] = sum(leaves.get(x, 1) for x in gate.inputs)
    return _depth_first(gates, lambda x: -leaves.get(x, 1))


def fewest_new_first(gates: Mapping[str, Gate]) -> list[str]:
    """Depth first, always into the input that has the fewest events still to be placed."""
    under = {event: 1 << i for i, event in enumerate(events_first(gates))}  # sets, as bits
    for name, gate in gates.items():
        under[name] = 0
        for x in gate.inputs:
            under[name] |= under[x]
    order, stack = [], [[list(gates)[-1]]]
    unplaced = under[stack[0][0]]

    def new(name: str) -> int:
        return (under[name] & unplaced).bit_count()

    while stack:
        if not stack[-1]:
            stack.pop()
            continue
        name = min(stack[-1][:50], key=new)  # a very wide gate keeps roughly to its first sorting
        stack[-1].remove(name)
        if new(name) and name in gates:
            stack.append(sorted(gates[name].inputs, key=new))
        elif new(name):
            order.append(name)
            unplaced ^= under[name]
    return order


def heaviest_first(gates: Mapping[str, Gate]) -> list[str]:
    """Share a weight down from the top; take out the event that gets most, and share it again."""
    left, order = events_first(gates), list[str]()
    inputs = {name: list(gate.inputs) for name, gate in gates.items()}
    at_once = 1 + len(left) * sum(map(len, inputs.values())) // 500_000  # bounds the work
    while left:
        weights = dict.fromkeys(left, 0.0)
        for name in inputs:
            inputs[name] = [x for x in inputs[name] if x in weights]
            if inputs[name]:
                weights[name] = 0.0
        weights[name] = 1.0
        for name, below in reversed(inputs.items()):
            for x in below:
                weights[x] += weights[name] / len(below)
        heaviest = dict.fromkeys(sorted(left, key=weights.__getitem__, reverse=True)[:at_once])
        order += heaviest
        left = [event for event in left if event not in heaviest]
    return order


def _depth_first(gates: Mapping[str, Gate], key: Callable[[str], Any]) -> list[str]:
    seen: dict[str, None] = {}
    stack = [list(gates)[-1]]
    while stack:
        if (name := stack.pop()) not in seen:
            seen[name] = None
            if name in gates:
                stack += sorted(gates[name].inputs, key=key)[::-1]
    return [name for name in seen if name not in gates]


ORDERS = (events_first, fewest_new_first, heaviest_first, largest_first)
