"""Writing files so that a reader finds the old content or the new, never a part."""

import contextlib
import json
import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maintlab._checks import InputError

FORMAT = 1
# The runner names a fresh folder here. Without it, as in JupyterLab, results are only shown.
OUTPUT_VARIABLE = "MAINTLAB_OUTPUT"
# And here it says how the run departs from the notebook's own parameters, to mark its figures.
MARK_VARIABLE = "MAINTLAB_MARK"


def replace_files(files: Mapping[Path, bytes | None]) -> None:
    """Write all the files, and delete those given as None, or else leave all as they were.

    The `OSError` of a failure has the file that could not be written as its ``filename``.
    """
    new = {path: _beside(path) for path, content in files.items() if content is not None}
    old = {path: _beside(path) for path in files if os.path.isfile(path)}
    changed = []
    try:
        for path, content in files.items():
            if path.is_dir():
                raise InputError(f"cannot write {path}: a folder has that name")
            if path in old:
                shutil.copy2(path, old[path])
            if content is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                new[path].write_bytes(content)
        for path in files:
            if path in new:
                os.replace(new[path], path)
            else:
                path.unlink(missing_ok=True)
            changed.append(path)
    except BaseException as error:
        for done in changed:
            if done in old:
                os.replace(old[done], done)
            else:
                done.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror or str(error), str(path)) from None
        raise
    finally:
        for part in [*new.values(), *old.values()]:
            with contextlib.suppress(OSError):
                part.unlink()


def check_writable(folder: Path, name: str) -> None:
    """Refuse a folder that cannot be made or written to. `name` is the argument that gave it."""
    existing = next(path for path in [folder, *folder.resolve().parents] if os.path.exists(path))
    if not existing.is_dir():
        raise InputError(f"{name} must be a folder, but {existing} is a file")
    probe = _beside(existing / "probe")  # os.access knows nothing of Windows' access lists
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"{name} must be a folder that can be written to, but {existing} is not: "
            f"{error.strerror}"
        ) from None


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.part")


def record_bytes(record: Mapping[str, Any]) -> bytes:
    """A record as JSON, with the format version."""
    return json.dumps({"format": FORMAT, **record}, indent=1, default=str).encode()


def read_record(path: Path) -> dict[str, Any]:
    """A record written by `record_bytes`."""
    try:
        record = json.loads(path.read_bytes())
        newer = record["format"] > FORMAT
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged or not maintlab's; move or delete it") from None
    if newer:
        raise InputError(f"{path} has format {record['format']}; it needs a newer maintlab")
    return record
