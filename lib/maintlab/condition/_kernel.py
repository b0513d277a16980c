"""The simulator's inner loop, compiled by numba."""

import numpy as np

from maintlab import _compile

# What happens to a unit at the end of a period; 0 is no inspection.
_KEPT, _OPPORTUNISTIC, _PREVENTIVE, _CORRECTIVE = 1, 2, 3, 4


@_compile.kernel()
def play(
    wear: np.ndarray,
    spares: int,
    linear: bool,
    limits: np.ndarray,
    replace: np.ndarray,
    interval: np.ndarray,
    level: np.ndarray,
    wait: int,
    periods: int,
    generator: np.random.Generator,
    levels: np.ndarray,
    events: np.ndarray,
) -> tuple[np.ndarray, int]:
    """Move `level` on by `periods`. Return the counts, and the wait until the next inspection.

    `wear` holds each unit's shape, rate and failure level. `limits` holds its thresholds or, if
    the maps `replace` and `interval` are not empty, the edges of its cells in them. `levels` and
    `events` record the path unless they are empty.
    """
    units = len(level)
    counts = np.zeros(3 + 2 * units)
    event, moments = np.zeros(units, np.int64), np.zeros(units)
    for t in range(periods):
        failed = 0
        for i in range(units):
            before = level[i]
            level[i] += generator.standard_gamma(wear[i, 0]) / wear[i, 1]
            if level[i] >= wear[i, 2]:
                crossed = linear and before < wear[i, 2]
                moment = (wear[i, 2] - before) / (level[i] - before) if crossed else 0.0
                place = failed  # keep the moments of failure sorted
                while place > 0 and moments[place - 1] > moment:
                    moments[place] = moments[place - 1]
                    place -= 1
                moments[place] = moment
                failed += 1
            if len(levels):
                levels[t, i] = level[i]
        if failed > spares:
            counts[2] += 1 - moments[spares]
        wait -= 1
        if wait > 0:
            continue
        if len(replace):
            wait = _follow_map(level, limits, replace, interval, event)
        else:
            wait = _follow_thresholds(level, limits, event)
        set_up = False
        for i in range(units):
            if level[i] >= wear[i, 2]:
                event[i] = _CORRECTIVE
            if event[i] != _KEPT:
                counts[3 + i + units * (event[i] == _CORRECTIVE)] += 1
                level[i], set_up = 0.0, True
            if len(events):
                events[t, i] = event[i]
        counts[0] += 1
        counts[1] += set_up
    return counts, wait


@_compile.kernel(inline="always")
def _follow_thresholds(level: np.ndarray, limits: np.ndarray, event: np.ndarray) -> int:
    """Steps 1 to 3 of the paper's Section 3: fill in `event`, and return the next interval."""
    n = limits.shape[1] - 1
    any_due = False
    for i in range(len(level)):
        any_due |= level[i] >= limits[i, n - 1]
    reached = 0
    for i in range(len(level)):
        if level[i] >= limits[i, n - 1]:
            event[i] = _PREVENTIVE
        elif any_due and level[i] >= limits[i, n]:
            event[i] = _OPPORTUNISTIC
        else:
            event[i] = _KEPT
            while level[i] >= limits[i, reached]:
                reached += 1
    return n - reached


@_compile.kernel()
def _follow_map(
    level: np.ndarray,
    edges: np.ndarray,
    replace: np.ndarray,
    interval: np.ndarray,
    event: np.ndarray,
) -> int:
    """Likewise for the maps of an optimal policy."""
    two = len(level) == 2
    row = np.searchsorted(edges[0], level[0], side="right")
    column = np.searchsorted(edges[1], level[1], side="right") if two else 0
    for i in range(len(level)):
        event[i] = _PREVENTIVE if replace[i, row, column] else _KEPT
    return interval[row if event[0] == _KEPT else 0, column if event[-1] == _KEPT else 0]
