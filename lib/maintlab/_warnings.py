"""Warnings about input that gives a result all the same."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class InputWarning(UserWarning):
    """There is a result, but it rests on a reading of the input that the user should know of."""


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the line which called the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("maintlab."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def a_few(items: Any, most: int = 6) -> str:
    """The first few items for a message: "2, 5 and 9", or "2, 5, ... and 14 more"."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather the text of every `InputWarning` in a list, each once, instead of printing it."""
    messages: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        show = warnings.showwarning

        def keep(message: Any, category: type[Warning], *where: Any) -> None:
            if not issubclass(category, InputWarning):
                show(message, category, *where)
            elif str(message) not in messages:
                messages.append(str(message))

        warnings.showwarning = keep  # type: ignore[assignment]
        yield messages
