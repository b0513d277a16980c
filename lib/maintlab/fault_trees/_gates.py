"""Gates, and the walk that puts a network of them in order."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._networks import MAX_DEPTH, MAX_EVENTS, MAX_GATES, ModelError


@dataclass(frozen=True)
class Gate:
    """An event that occurs when all, any, or at least `minimum` of its inputs occur.

    Parameters
    ----------
    kind
        ``"and"``, ``"or"`` or ``"atleast"``.
    inputs
        Names of gates and basic events.
    minimum
        For ``"atleast"``. The other two kinds set it themselves.
    """

    kind: str
    inputs: Sequence[str]
    minimum: int = 0

    def __post_init__(self) -> None:
        kind = _checks.one_of("kind", self.kind, ("and", "or", "atleast"))
        given = _checks.each("inputs", self.inputs, str, MAX_EVENTS + MAX_GATES)
        inputs = tuple(dict.fromkeys(given))
        if kind == "atleast":
            if len(inputs) < len(given):
                raise InputError(f"an atleast gate lists an input twice: {shown(self.inputs)}")
            minimum = _checks.whole("minimum", self.minimum, at_most=len(inputs))
        else:
            minimum = len(inputs) if kind == "and" else 1
            if self.minimum not in (0, minimum):
                raise InputError(f"minimum is for atleast gates; this is an {kind} gate")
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
            height[name] = 1 + max(height.get(x, 0) for x in gates[name].inputs)
            if height[name] > MAX_DEPTH:
                raise ModelError(f"gate {name!r} is more than {MAX_DEPTH:,} gates deep", name)
    return list(height)
