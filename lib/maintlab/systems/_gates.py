"""Gates, and the walk that puts a network of them in order."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from maintlab import _checks
from maintlab._checks import InputError, shown

MAX_DEPTH = 2_000
MAX_EVENTS = 10_000
MAX_GATES = 100_000


class Misplaced(InputError):
    """An error in one piece of a model. A file reader turns `place` into a line number."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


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
        inputs = tuple(dict.fromkeys(names("inputs", self.inputs)))
        if not inputs:
            raise InputError("a gate needs at least one input")
        if kind == "atleast":
            if len(inputs) < len(self.inputs):
                raise InputError(f"an atleast gate lists an input twice: {shown(self.inputs)}")
            minimum = _checks.whole("minimum", self.minimum, at_most=len(inputs))
        else:
            minimum = len(inputs) if kind == "and" else 1
            if self.minimum not in (0, minimum):
                raise InputError(f"minimum is for atleast gates; this is an {kind} gate")
        _checks.store(self, inputs=inputs, minimum=minimum)


def names(name: str, given: Any) -> tuple[str, ...]:
    """Return `given`, a list of names, as a tuple."""
    if not (isinstance(given, list | tuple) and all(isinstance(x, str) and x for x in given)):
        raise InputError(f"{name} must be a list of names; got {shown(given)}")
    return tuple(given)


def named(name: str, given: Any) -> dict[str, Any]:
    """Return a copy of `given`, a mapping whose keys are names."""
    if not (hasattr(given, "items") and all(isinstance(x, str) and x for x, _ in given.items())):
        raise InputError(f"{name} must be a dict whose keys are names; got {shown(given)}")
    return dict(given.items())


def listed(known: Any) -> str:
    """The names that would have been right, for a message."""
    text = ", ".join(known) or "none"
    return text if len(text) <= 200 else text[:197] + "..."


def bottom_up(tops: Sequence[str], gates: Mapping[str, Gate]) -> list[str]:
    """The gates that `tops` depend on, each after its inputs. Circular gates are refused."""
    height: dict[str, int] = {}
    for top in tops:
        path = {top: iter(gates[top].inputs)} if top in gates and top not in height else {}
        while path:
            name = next(reversed(path))
            below = next((x for x in path[name] if x in gates and x not in height), None)
            if below in path:
                circle = [*list(path)[list(path).index(below) :], below]
                raise Misplaced(f"circular gates: {listed([' -> '.join(circle)])}", name)
            if below is not None:
                path[below] = iter(gates[below].inputs)
                continue
            del path[name]
            height[name] = 1 + max(height.get(x, 0) for x in gates[name].inputs)
            if height[name] > MAX_DEPTH:
                raise Misplaced(f"gate {name!r} is more than {MAX_DEPTH:,} gates deep", name)
    return list(height)


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Room to recurse through the largest tree allowed. Python's default is 1,000 calls."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, 5 * MAX_EVENTS))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
