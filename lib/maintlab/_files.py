"""Finding the files that a value names, and telling whether they have changed."""

import functools
import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def named(value: Any) -> list[Path]:
    """The files that `value` names: as a path, or anywhere in a list, dict or `partial`."""
    if isinstance(value, functools.partial):
        value = [value.args, value.keywords]
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [path for item in value for path in named(item)]
    if isinstance(value, str | os.PathLike) and os.path.isfile(path := os.path.expanduser(value)):
        return [Path(path)]
    return []


def digests(value: Any) -> list[str]:
    """The SHA-256 digest of each file that `value` names; empty text for an unreadable one."""
    found = []
    for path in named(value):
        try:
            with path.open("rb") as file:
                found.append(hashlib.file_digest(file, "sha256").hexdigest())
        except OSError:
            found.append("")
    return found
