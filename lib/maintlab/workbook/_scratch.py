"""Temporary folders for kernels. Each is locked while in use, so an abandoned one can be told."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

_PREFIX = "maintlab-"


@contextlib.contextmanager
def folder() -> Iterator[Path]:
    """A fresh folder, with an empty ``out`` in it."""
    with (
        tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as name,
        FileLock(Path(name, "in-use")),
    ):
        Path(name, "out").mkdir()
        yield Path(name)


def remove_abandoned() -> None:
    """Delete the folders of processes that were killed."""
    for lock in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/in-use"):
        # A lock that is held raises a TimeoutError, and another user's a PermissionError.
        with contextlib.suppress(OSError):
            if lock.with_name("out").is_dir():  # made only once the lock had been taken
                with FileLock(lock, timeout=0):
                    pass
                shutil.rmtree(lock.parent)
