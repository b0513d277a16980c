"""Gates, and the walk that puts a network of them in order."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._networks import MAX_DEPTH, MAX_EVENTS, MAX_GATES, ModelError

NEGATIONS = ("not", "xor")


@dataclass(frozen=True)
class Gate:
    """An event that follows from its inputs, as when all, any or at least `minimum` of them occur.

    Parameters
    ----------
    kind
        ``"and"``, ``"or"`` or ``"atleast"``; ``"not"``, of one input; ``"xor"``, for an odd number
        of them; or ``"true"`` or ``"false"``, a house event, which has none.
    inputs
        Names of gates and basic events.
    minimum
        For ``"atleast"``. The other kinds set it themselves.
    """

    kind: str
    inputs: Sequence[str]
    minimum: int = 0

    def __post_init__(self) -> None:
        kind = _checks.one_of(
            "kind", self.kind, ("and", "or", "atleast", *NEGATIONS, "true", "false")
        )
        most = {"not": 1, "true": 0, "false": 0}.get(kind, MAX_EVENTS + MAX_GATES)
        given = _checks.each("inputs", self.inputs, str, most)
        inputs = tuple(dict.fromkeys(given))
        if inputs and not most:
            raise InputError(f"a {kind} gate has no inputs; got {shown(self.inputs)}")
        if kind in ("atleast", "xor") and len(inputs) < len(given):
            raise InputError(f"an {kind} gate lists an input twice: {shown(self.inputs)}")
        if kind == "atleast":
            minimum = _checks.whole("minimum", self.minimum, at_most=len(inputs))
        else:
            minimum = len(inputs) if kind in ("and", "true") else 1
            if self.minimum not in (0, minimum):
                raise InputError(f"minimum is for atleast gates; this one is {kind!r}")
        _checks.store(self, inputs=inputs, minimum=minimum)


def bottom_up(tops: Sequence[str], gates: Mapping[str, Gate]) -> list[str]:
    """The gates that `tops` depend on, each after its inputs. Circular gates are refused."""
    height: dict[str, int] = {}
    for top in tops:
        path = {top: iter(gates[top].inputs)} if top in gates and top not in height else {}
        while path:
            name = next(reversed(path))
            below = next((x for x in path[name] if x in gates and x not in height), None)
            if below in path:
                cycle = " -> ".join([*list(path)[list(path).index(below) :], below])
                raise ModelError(f"circular gates: {textwrap.shorten(cycle, 200)}", name)
            if below is not None:
                path[below] = iter(gates[below].inputs)
                continue
            del path[name]
            height[name] = 1 + max((height.get(x, 0) for x in gates[name].inputs), default=0)
            if height[name] > MAX_DEPTH:
                raise ModelError(f"gate {name!r} is more than {MAX_DEPTH:,} gates deep", name)
    return list(height)


def coherent(gates: Mapping[str, Gate]) -> bool:
    """Whether no basic event lies under a negation. Each of `gates` must come after its inputs."""
    constant: set[str] = set()
    for name, gate in gates.items():
        if constant.issuperset(gate.inputs):
            constant.add(name)
        elif gate.kind in NEGATIONS:
            return False
    return True
