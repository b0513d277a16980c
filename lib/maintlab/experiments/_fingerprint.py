"""A digest of what a value holds, equal in every process, by which a sweep knows a finished row.

An object is taken apart as `copy.deepcopy` would do it, so nothing depends on its ``repr``. Two
values that could give different results must differ here. Equal ones may, which only costs time.
"""

import copyreg
import functools
import hashlib
import sys
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from maintlab._checks import InputError, shown


def fingerprint(name: str, value: Any) -> str:
    """The digest of `value`, which a refusal calls `name`."""
    try:
        return _Reader().digest(value)
    except (_NoContent, RecursionError) as error:
        raise InputError(
            f"{name} cannot be recognised in a checkpoint: {error}. Pass the numbers or text "
            "that it is made from, or leave out checkpoint"
        ) from None


def own_globals(function: FunctionType) -> dict[str, Any]:
    """The variables that `function` reads in its module, and the helpers defined there."""

    def names(code: CodeType) -> Iterator[str]:
        yield from code.co_names
        for inner in code.co_consts:
            if isinstance(inner, CodeType):
                yield from names(inner)

    def imported(value: Any) -> bool:
        if isinstance(value, FunctionType | type):
            return value.__module__ != function.__module__ and _importable(value)
        return isinstance(value, ModuleType)

    known = function.__globals__
    return {n: known[n] for n in names(function.__code__) if n in known and not imported(known[n])}


class _NoContent(Exception):
    """A value, such as an open file or a generator, cannot be taken apart."""


class _Reader:
    """Digests one value. What it holds twice, or in a circle, is read once."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[str, Any]] = {}  # holds each value, so that no id is reused

    def digest(self, value: Any) -> str:
        if type(value) in (type(None), type(...), bool, int, float, complex, str, bytes):
            return hashlib.sha256(ascii(value).encode()).hexdigest()
        if id(value) not in self._seen:
            self._seen[id(value)] = f"circle {len(self._seen)}", value
            try:
                parts = [type(value).__name__, *map(self.digest, self._parts(value))]
            except _NoContent:
                del self._seen[id(value)]
                raise
            self._seen[id(value)] = hashlib.sha256(" ".join(parts).encode()).hexdigest(), value
        return self._seen[id(value)][0]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return value
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if type(value) in (set, frozenset):
            return sorted(_Reader().digest(item) for item in value)
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
        if type(value) is pd.DataFrame:  # how its columns are stored depends on its past
            return value.index, value.columns, value.attrs, [c.array for _, c in value.items()]
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            body = {} if _importable(value) else {**vars(value), "bases": value.__bases__}
            return value.__module__, value.__qualname__, self._readable(body)
        if isinstance(value, property):
            return [value.fget]
        if hasattr(value, "py_func") or isinstance(value, staticmethod | classmethod):
            return [value.__wrapped__]  # numba's kernels carry a new serial number in each process
        if value is np.random.random.__self__:  # type: ignore[attr-defined]
            return ["NumPy's global generator"]  # every SciPy distribution holds it
        return _taken_apart(value)

    def _function(self, function: FunctionType) -> Any:
        try:
            bound = [cell.cell_contents for cell in function.__closure__ or ()]
        except ValueError:
            raise _NoContent(f"{function.__name__} uses a variable that has no value") from None
        name = function.__module__, function.__qualname__
        defaults = function.__defaults__, function.__kwdefaults__
        read = self._readable(own_globals(function))
        return name, function.__code__, defaults, bound, vars(function), read

    def _readable(self, values: Mapping[str, Any]) -> dict[str, str]:
        """Digests of a module's or class's names. Locks, loggers and the like are passed over."""
        digests = {}
        for name, value in values.items():
            try:
                digests[name] = self.digest(value)
            except _NoContent:
                continue
        return digests


def _taken_apart(value: Any) -> list[Any]:
    """What would rebuild `value`, without the answers that it has cached."""
    registered = copyreg.dispatch_table.get(type(value), lambda x: x.__reduce_ex__(4))
    try:
        recipe = None if type(value) is object else registered(value)
    except Exception:  # each class refuses in its own way
        recipe = None
    if recipe is None:
        raise _NoContent(f"{shown(value)} has no content to compare")
    if isinstance(recipe, str):  # it is known by name, as np.sqrt is
        return [getattr(value, "__module__", None), recipe, getattr(value, "__wrapped__", None)]
    build, arguments, state, items, pairs = [*recipe, None, None, None][:5]
    if isinstance(state, dict):
        state = {name: item for name, item in state.items() if not _cached(value, name)}
    return [build, arguments, state, list(items or ()), list(pairs or ())]


def _cached(value: Any, name: Any) -> bool:
    return isinstance(getattr(type(value), str(name), None), functools.cached_property)


def _importable(value: Any) -> bool:
    """Whether a class or function is known by its name, and not made in a script or on the fly."""
    found = getattr(sys.modules.get(value.__module__), value.__qualname__, None)
    return value.__module__ != "__main__" and (found is value or value.__module__ == "builtins")
