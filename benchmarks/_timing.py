"""Timing and reporting, for all the benchmarks."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """The seconds that one call takes by the clock, and its result."""
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def best_of(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The quickest of several calls, after one that warms up and compiles."""
    work()
    return min((timed(work) for _ in range(repeats)), key=lambda trial: trial[0])


def report(
    what: str, value: float, *, at_least: float | None = None, at_most: float | None = None
) -> None:
    """Print a figure, and its target if it has one."""
    verdict = ""
    if at_least is not None:
        verdict = f"  (target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    if at_most is not None:
        verdict = f"  (target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    print(f"{value:10.4g}  {what}{verdict}", flush=True)
