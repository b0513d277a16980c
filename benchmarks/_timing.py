"""Timing, for all the benchmarks."""

import statistics
import time
from collections.abc import Callable
from typing import Any


def timed(
    function: Callable[..., Any], *arguments: Any, repeats: int = 1, **options: Any
) -> tuple[Any, float]:
    """The result of a call, and the median of its times by the clock."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = function(*arguments, **options)
        seconds.append(time.perf_counter() - started)
    return result, statistics.median(seconds)
