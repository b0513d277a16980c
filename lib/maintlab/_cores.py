"""How many workers the machine has room for."""

import os
from typing import Any

from maintlab import _checks


def count() -> int:
    """The cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def workers(requested: Any) -> int:
    """A checked `workers` argument; None means one per core."""
    return count() if requested is None else _checks.whole("workers", requested, at_most=1024)
