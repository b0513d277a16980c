"""Node stores of the package ``oxidd``, in which diagrams are built, and copies out of them."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from maintlab._networks import TooLarge

T = TypeVar("T")
SMALL, MAX_NODES = 30_000, 16_000_000
NEVER, ALWAYS = 0, 1


class Store:
    """Room for `limit` nodes over so many variables. It takes memory only as it fills.

    `expected` is a guess at the number of nodes, and sizes the cache of operations.
    """

    def __init__(self, variables: int, limit: int, expected: int, families: bool = False) -> None:
        # Each manager starts a worker, which we leave idle, and by default reserves 1 GB for it.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(64 * 2**20))
        from oxidd.bdd import BDDManager
        from oxidd.zbdd import ZBDDManager

        # The slack lets `check` stop the work before a full store collects garbage over and over.
        capacity = limit + limit // 8 + 3 * variables
        cache = min(expected, limit) // 4 + 1024
        kind: Any = ZBDDManager if families else BDDManager
        self.manager = kind(capacity, cache, 1)
        self.manager.add_vars(variables)
        self.never = self.manager.false()
        self.always = self.manager.base() if families else self.manager.true()
        self.limit, self.checks = limit, 0

    def check(self) -> None:
        """Raise `MemoryError` past the limit, as ``oxidd`` does when the store is quite full."""
        if self.manager.approx_num_inner_nodes() > self.limit:
            raise MemoryError
        self.checks += 1

    def copy(self, function: Any) -> np.ndarray:
        """A row (variable, low, high) for each node of a function that is not a constant.

        Nodes are numbered from 2, children first. A file is ten times as quick as a walk.
        """
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "diagram")
            self.manager.export_dddmp(path, [function], ascii=True)
            with path.open() as file:
                lines = map(str.split, takewhile(lambda line: line.strip() != ".nodes", file))
                header = {key: values for key, *values in lines}
                leaves = [file.readline().split()[1] in ("T", "B") for _ in range(2)]
                table = np.loadtxt(file, np.int32, comments=".", usecols=(1, 3, 2), ndmin=2)
        table[:, 0] = np.array(header[".ids"], dtype=np.int32)[table[:, 0]]
        table[:, 1:] = np.r_[0, leaves, 2 : len(table) + 2][table[:, 1:]]
        return table


def with_room(work: Callable[[int], T], most: int, refusal: TooLarge) -> T:
    """Do `work` under a small limit on nodes, which is cheap, and if need be under `most`."""
    for limit in min(SMALL, most), most:
        with suppress(MemoryError):
            return work(limit)
    raise refusal


def too_large(task: str) -> TooLarge:
    """The refusal of a task that has filled the largest store."""
    return TooLarge(
        f"{task} needs more than {MAX_NODES:,} nodes; analyse the tree's branches one at a time"
    )
