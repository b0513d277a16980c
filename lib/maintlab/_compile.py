"""Compiling kernels with numba."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(signature: str | None = None, **options: Any) -> Callable[[Any], Any]:
    """`numba.njit`, without the interpreter's lock, and cached if any folder can hold the cache."""

    def compiled(function: Any) -> Any:
        try:
            return numba.njit(signature, cache=True, nogil=True, **options)(function)
        except RuntimeError:  # the package and the home folder are both read-only
            return numba.njit(signature, nogil=True, **options)(function)

    return compiled
