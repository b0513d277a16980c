"""The folder in which a sweep keeps its finished rows, a JSON file for each.

A file's name is the digest of the function, the row and the files that they name. Version 0.1
took a shorter digest of their ``repr``, which unlike rows could share. Such a file is used only
where that cannot have happened; any other row is done again.
"""

import functools
import hashlib
import inspect
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from maintlab import _files, _storage
from maintlab.experiments._fingerprint import fingerprint, own_globals


class Checkpoint:
    """The stored outcomes of `function` on `rows`, by row number."""

    def __init__(
        self, folder: str | os.PathLike[str], function: Callable[..., Any], rows: list[dict]
    ) -> None:
        self._folder, self._function, self._rows = Path(folder).expanduser(), function, rows
        identity = fingerprint("function", [function, _files.digests(function)])
        self._keys = [
            fingerprint(f"row {i + 1} of cases", [identity, row, _files.digests(row)])
            for i, row in enumerate(rows)
        ]
        _storage.check_writable(self._folder, "checkpoint")

    def load(self) -> dict[int, dict[str, Any]]:
        stored = {path.stem: path for path in self._folder.glob("*.json")}
        identity = _old_identity(self._function)
        done = {}
        for i, (key, row) in enumerate(zip(self._keys, self._rows, strict=True)):
            if key not in stored and identity and _plain(row.values()):
                key = _old_digest(identity, row)
            if key in stored:
                done[i] = _storage.read_record(stored[key])
        return done

    def save(self, number: int, outcome: dict[str, Any]) -> None:
        path = self._folder / f"{self._keys[number]}.json"
        _storage.replace_files({path: _storage.record_bytes(outcome)})


def _old_identity(function: Any) -> str | None:
    """What version 0.1 knew `function` by, or None if another function could have had the same."""
    if isinstance(function, functools.partial):
        inner, args, keywords = _old_identity(function.func), function.args, function.keywords
        sound = inner and _plain([*args, *keywords.values()])
        return _old_digest(inner, args, keywords) if sound else None
    # Lambdas on one line share their source; keyword-only defaults and globals were left out.
    if not inspect.isfunction(function) or function.__name__ == "<lambda>":
        return None
    bound = [cell.cell_contents for cell in function.__closure__ or ()]
    defaults = function.__defaults__
    if function.__kwdefaults__ or own_globals(function) or not _plain([*bound, *(defaults or ())]):
        return None
    try:
        return _old_digest(function.__qualname__, inspect.getsource(function), defaults, bound)
    except OSError:  # typed at a prompt
        return None


def _plain(values: Iterable[Any]) -> bool:
    """Whether JSON says all there is to know: single numbers, and text that names no file."""
    single = int | float | str | None
    return all(isinstance(value, single) and not _files.named(value) for value in values)


def _old_digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]
