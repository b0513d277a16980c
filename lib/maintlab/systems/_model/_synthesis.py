"""From local failure logic to a fault tree, as HiP-HOPS does it (Nggada 2012, section 2.1.2.1).

Start at the top event and replace each deviation of an input by the logic of the output that feeds
it. A walk that comes back to a deviation it is still explaining has gone round a loop, and takes a
constant there. False gives the least solution of the circular equations: nothing causes itself.
True gives the greatest: a loop does not feed itself. A deviation inside a loop can thus need
several gates, one for each set of loop members above it.
"""

from collections.abc import Mapping

from maintlab._checks import InputError
from maintlab._networks import MAX_DEPTH, MAX_GATES, deep_recursion
from maintlab.fault_trees import Gate
from maintlab.systems._model._logic import Expression, leaves


def synthesise(top: str, causes: Mapping[str, Expression | None], loop: bool) -> dict[str, Gate]:
    """The gates of `top`. A name not in `causes` is a basic event; a cause of None never occurs."""
    walk = _Walk(causes, loop)
    with deep_recursion():
        result = walk.deviation(top, frozenset(), 0)
    if isinstance(result, bool):
        raise InputError(
            f"the top event {top!r} {'always' if result else 'never'} occurs; check the failure "
            "classes along its path and, if it has a loop, the setting of loops"
        )
    return walk.gates if result == top else walk.gates | {top: Gate("or", [result])}


class _Walk:
    """Each step returns the name of a gate or basic event, or a constant."""

    def __init__(self, causes: Mapping[str, Expression | None], loop: bool) -> None:
        self.causes, self.loop_value, self.loop_of = causes, loop, _strong_components(causes)
        self.gates: dict[str, Gate] = {}
        self.names: dict[Gate, str] = {}
        self.copies: dict[str, int] = {}
        self.done: dict[tuple[str, frozenset[str]], str | bool] = {}

    def deviation(self, name: str, above: frozenset[str], depth: int) -> str | bool:
        if name not in self.causes:
            return name
        if name in above:
            return self.loop_value
        if above and self.loop_of[next(iter(above))] != self.loop_of[name]:
            above = frozenset()  # the walk has left that loop and cannot return to it
        if (name, above) not in self.done:
            if depth > MAX_DEPTH:
                raise InputError(f"the causes of {name} are more than {MAX_DEPTH:,} steps deep")
            if len(self.done) > MAX_GATES:
                raise InputError(f"the loops through {name} need more than {MAX_GATES:,} gates")
            cause = self.causes[name]
            result = cause is not None and self.expression(cause, name, above | {name}, depth)
            self.done[name, above] = result
        return self.done[name, above]

    def expression(self, x: Expression, name: str, above: frozenset[str], depth: int) -> str | bool:
        if isinstance(x, str):
            return self.deviation(x, above, depth + 1)
        terms = [
            self.expression(term, f"{name}/{place}", above, depth + (not isinstance(term, str)))
            for place, term in enumerate(x.terms, 1)
        ]
        minimum, inputs = x.minimum - terms.count(True), [t for t in terms if isinstance(t, str)]
        if not 0 < minimum <= len(inputs):
            return minimum <= 0
        if minimum in (1, len(inputs)):
            gate = Gate("or" if minimum == 1 else "and", inputs)
            return self.named(gate, name) if gate.inputs[1:] else inputs[0]
        # Two ports fed from one source have a vote each, so the second needs a name of its own.
        for place, term in enumerate(inputs):
            while inputs[place] in inputs[:place]:
                inputs[place] = self.named(Gate("or", [inputs[place]]), f"{term} again")
        return self.named(Gate("atleast", inputs, minimum), name)

    def named(self, gate: Gate, name: str) -> str:
        if gate not in self.names:
            self.copies[name] = copy = self.copies.get(name, 0) + 1
            self.names[gate] = name if copy == 1 else f"{name} ({copy})"
            self.gates[self.names[gate]] = gate
        return self.names[gate]


def _strong_components(causes: Mapping[str, Expression | None]) -> dict[str, int]:
    """A number for each deviation, shared by those that depend on one another."""
    from scipy.sparse import dok_array
    from scipy.sparse.csgraph import connected_components

    number = {name: i for i, name in enumerate(causes)}
    links = dok_array((len(number), len(number)))
    for name, cause in causes.items():
        for leaf in leaves(cause or ""):
            if leaf in number:
                links[number[name], number[leaf]] = 1
    return dict(zip(number, connected_components(links, connection="strong")[1], strict=True))
