"""Argument checks whose messages name the argument, the value received and what is allowed."""

import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
GUESSES = "Check these guesses, and pass them"  # starts the last line of an error that has some


class InputError(ValueError):
    """The input makes no sense for the model, or asks for more than can be computed."""


def asking(error: InputError, **options: Any) -> InputError:
    """`error`, marked with a guess at the arguments that would settle it."""
    error.__dict__["options"] = options
    return error


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    infinite: bool = False,
) -> float:
    """Return `value` as a float within the given bounds. `infinite` admits infinity."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    try:
        x = float(value) if real else math.nan
    except OverflowError:
        x = math.nan
    if (
        (math.isfinite(x) or (infinite and math.isinf(x)))
        and (above is None or x > above)
        and (at_least is None or x >= at_least)
        and (at_most is None or x <= at_most)
        and (below is None or x < below)
    ):
        return x
    bounds = {"above": above, "at least": at_least, "at most": at_most, "below": below}
    allowed = " and ".join(f"{word} {x:g}" for word, x in bounds.items() if x is not None)
    kind = "a number" if infinite else "a finite number"
    raise InputError(f"{name} must be {f'{kind} {allowed}'.strip()}; got {shown(value)}")


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above 0."""
    return number(name, value, above=0)


def non_negative(name: str, value: Any) -> float:
    """Return `value` as a finite float of 0 or more."""
    return number(name, value, at_least=0)


def amount(name: str, value: Any) -> float:
    """Return `value` as a float of 0 or more, small enough that its square is finite."""
    return number(name, non_negative(name, value), at_most=1e100)


def share(name: str, value: Any) -> float:
    """Return `value` as a float in [0, 1]."""
    return number(name, value, at_least=0, at_most=1)


def whole(name: str, value: Any, *, at_least: int = 1, at_most: int | None = None) -> int:
    """Return `value` as an int within the bounds. Whole floats such as 1e5 are welcome."""
    integral = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if integral or (isinstance(value, float) and value.is_integer()):
        count = int(value)
        if count >= at_least and (at_most is None or count <= at_most):
            return count
    allowed = (
        f"of at least {at_least:,}" if at_most is None else f"from {at_least:,} to {at_most:,}"
    )
    raise InputError(f"{name} must be a whole number {allowed}; got {shown(value)}")


def series(name: str, values: Any, at_least: int = 1) -> np.ndarray:
    """Return `values` as a flat array of `at_least` finite floats."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.zeros(())
    if array.ndim != 1 or len(array) < at_least:
        raise InputError(
            f"{name} must be a list of {at_least} or more numbers; got {shown(values)}"
        )
    for position in np.flatnonzero(~np.isfinite(array))[:1]:
        number(f"{name}[{position}]", array[position])
    return array


def is_list(values: Any) -> bool:
    """Whether `values` has items in an order, as a list, a Series or a generator does."""
    ordered = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | set)
    return ordered and getattr(values, "ndim", 1) == 1


def each(
    name: str, values: Any, check: Callable[[str, Any], T] | type[T], most: int | None = None
) -> tuple[T, ...]:
    """The items of a list, each through `check` or of that type; with `most`, 1 to so many."""
    items = list(values) if is_list(values) else None
    if items is None or (most and not 1 <= len(items) <= most):
        kind = f" of {check.__name__}" if isinstance(check, type) else ""
        size = f" with 1 to {most:,} items" if most else ""
        raise InputError(f"{name} must be a list{kind}{size}; got {shown(values)}")
    if isinstance(check, type):
        return tuple(instance(f"{name}[{i}]", item, check) for i, item in enumerate(items))
    return tuple(check(f"{name}[{i}]", item) for i, item in enumerate(items))


def seed(value: Any) -> int:
    """Return `value` as a seed for NumPy's generators."""
    return whole("seed", value, at_least=0)


def one_of(name: str, value: Any, options: Collection[T]) -> T:
    """Return the option that equals `value`."""
    if isinstance(value, str | numbers.Real) and not isinstance(value, bool):
        for option in options:
            if option == value:
                return option
    raise InputError(f"{name} must be one of {', '.join(map(repr, options))}; got {shown(value)}")


def instance(name: str, value: Any, kind: type[T]) -> T:
    """Return `value` if it is a `kind`."""
    if isinstance(value, kind):
        return value
    if type(value).__name__ == kind.__name__:  # several packages have a Problem or a Unit
        wanted, found = (t.__module__.partition("._")[0] for t in (kind, type(value)))
        raise InputError(f"{name} must be a {kind.__name__} of {wanted}; got one of {found}")
    raise InputError(f"{name} must be of type {kind.__name__}; got {shown(value)}")


def store(model: object, **fields: object) -> None:
    """Put checked values into a frozen dataclass, from its ``__post_init__``."""
    for name, value in fields.items():
        object.__setattr__(model, name, value)


def fields(model: object, check: Callable[[str, Any], Any], *names: str) -> None:
    """Pass the named fields of a frozen dataclass through `check`, and `store` them."""
    store(model, **{name: check(name, getattr(model, name)) for name in names})


def shown(value: Any) -> str:
    """`value` as a message should quote it: short, and on one line."""
    text = " ".join((str(value) if isinstance(value, numbers.Real) else repr(value)).split())
    return text if len(text) <= 80 else text[:77] + "..."
