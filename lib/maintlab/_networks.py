"""The limits and checks that fault trees and systems share, as networks of named parts."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from maintlab._checks import InputError, shown
from maintlab._warnings import a_few

MAX_DEPTH = 2_000
MAX_EVENTS = 10_000
MAX_GATES = 100_000


class TooLarge(InputError):
    """A computation has passed its limit."""


class ModelError(InputError):
    """An error in one piece of a model. A file reader turns `place` into a line number."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


@contextmanager
def errors_in(subject: object, *place: str | int) -> Iterator[None]:
    """Start the message of any `InputError` with `subject`, and give it the `place`, if any."""
    try:
        yield
    except InputError as error:
        message = f"{subject}: {error}"
        raise (ModelError(message, *place) if place else InputError(message)) from None


def named(name: str, given: Any) -> dict[str, Any]:
    """Return a copy of `given`, a mapping whose keys are names."""
    if not (hasattr(given, "items") and all(isinstance(x, str) and x for x, _ in given.items())):
        raise InputError(f"{name} must be a dict whose keys are names; got {shown(given)}")
    return dict(given.items())


def name_list(known: Iterable[str]) -> str:
    """Names for a message: enough of them to show the one that was meant."""
    return a_few(list(known), 20) or "none"


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Room to recurse through the largest tree allowed. Python's default is 1,000 calls."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, 5 * MAX_EVENTS))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
