"""Writing files so that a reader finds the old content or the new, never a part."""

import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maintlab._checks import InputError

FORMAT = 1
# The runner names a fresh folder here. Without it, as in JupyterLab, results are only shown.
OUTPUT_VARIABLE = "MAINTLAB_OUTPUT"


def replace_files(files: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, and only then rename them all into place."""
    staged = {path: path.with_name(f".{uuid.uuid4().hex}.part") for path in files}
    try:
        for path, part in staged.items():
            part.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                raise InputError(f"cannot write {path}: a folder has that name")
            part.write_bytes(files[path])
        for path, part in staged.items():
            os.replace(part, path)
    finally:
        for part in filter(Path.exists, staged.values()):
            part.unlink()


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
