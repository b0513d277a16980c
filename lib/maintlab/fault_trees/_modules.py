"""Splitting a tree into modules: branches that share no event with the rest.

A module is solved alone, and is then one basic event to the gates above it. Only branches without
negation are split off, so that cut sets can be put together from theirs as probabilities can.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import count

from maintlab.fault_trees._gates import NEGATIONS, Gate, bottom_up

_PLAIN = ("and", "or")


def modules(top: str, gates: Mapping[str, Gate]) -> dict[str, dict[str, Gate]]:
    """Each module's gates, by the name of its top. Modules and gates come after their inputs."""
    gates = _grouped(top, _flattened(gates))
    tops = _independent(top, gates)
    inner = {name: gate for name, gate in gates.items() if name not in tops}
    return {
        name: {x: gates[x] for x in [*bottom_up(gates[name].inputs, inner), name]}
        for name in gates
        if name in tops
    }


def _flattened(gates: Mapping[str, Gate]) -> dict[str, Gate]:
    """The same logic, with ``a or (b or c)`` as one gate."""
    uses = Counter(x for gate in gates.values() for x in gate.inputs)
    flat, absorbed = {}, set()
    for name, gate in reversed(list(gates.items())):
        if name in absorbed:
            continue
        inputs, stack = [], list(gate.inputs)[::-1]
        while stack:
            x = stack.pop()
            if gate.kind in _PLAIN and x in gates and uses[x] == 1 and gates[x].kind == gate.kind:
                absorbed.add(x)
                stack += gates[x].inputs[::-1]
            else:
                inputs.append(x)
        flat[name] = _with_inputs(gate, inputs)
    return dict(reversed(flat.items()))


def _grouped(top: str, gates: Mapping[str, Gate]) -> dict[str, Gate]:
    """The same logic, with a new gate over events and modules that are always used side by side."""
    tops, users = _independent(top, gates), defaultdict(list)
    for name, gate in gates.items():
        for x in gate.inputs:
            users[x].append(name)
    groups = defaultdict(list)
    for x, names in users.items():
        if (x in tops or x not in gates) and {gates[y].kind for y in names} in ({"and"}, {"or"}):
            groups[tuple(names)].append(x)
    fresh = (name for i in count() if (name := f"group {i}") not in users and name != top)
    added: dict[str, Gate] = {}
    group_of: dict[str, str] = {}
    for (user, *others), group in groups.items():
        if group[1:] and (others or len(group) < len(gates[user].inputs)):
            name = next(fresh)
            added[name] = Gate(gates[user].kind, group)
            group_of |= dict.fromkeys(group, name)
    result: dict[str, Gate] = {}
    for name, gate in gates.items():
        inputs = [group_of.get(x, x) for x in gate.inputs]
        result |= {x: added[x] for x in inputs if x in added} | {name: _with_inputs(gate, inputs)}
    return result


def _with_inputs(gate: Gate, inputs: list[str]) -> Gate:
    return gate if tuple(inputs) == gate.inputs else Gate(gate.kind, inputs)


def _independent(top: str, gates: Mapping[str, Gate]) -> set[str]:
    """The tops of modules (Dutuit and Rauzy 1996).

    A depth-first walk meets all that lies under a module only between entering it and leaving it.
    """
    first: dict[str, int] = {}
    last: dict[str, int] = {}
    left: dict[str, int] = {}
    stack, clock = [(top, False)], 0
    while stack:
        (name, leaving), clock = stack.pop(), clock + 1
        last[name] = clock
        if leaving:
            left[name] = clock
        elif first.setdefault(name, clock) == clock and name in gates:
            stack += [(name, True), *((x, False) for x in gates[name].inputs)]
    found = {top}
    for name, gate in gates.items():
        earliest = min((first[x] for x in gate.inputs), default=0)
        latest = max((last[x] for x in gate.inputs), default=0)
        if gate.kind in NEGATIONS:
            earliest = 0  # which rules out this gate and all above it
        if first[name] < earliest and latest < left[name]:
            found.add(name)
        first[name], last[name] = min(first[name], earliest), max(last[name], latest)
    return found
