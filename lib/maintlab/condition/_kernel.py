"""The inner loops of the simulator and of the optimal policy, compiled by numba."""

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
    lives: np.ndarray,
    level: np.ndarray,
    fails_at: np.ndarray,
    place: np.ndarray,
    wait: int,
    periods: int,
    generator: np.random.Generator,
    levels: np.ndarray,
    events: np.ndarray,
) -> tuple[np.ndarray, int]:
    """Move `level` on by `periods`. Return the counts, and the wait until the next inspection.

    `wear` holds each unit's shape, rate, mean failure level and the spread of its logarithm.
    `limits` holds its thresholds or, if the maps `replace` and `interval` are not empty, the edges
    of its cells in them. `levels` and `events` record the path unless they are empty.

    Unless `lives` is empty, it stands in for the generator: by unit and life, a standard normal
    number for the failure level and then the wear of each period. `place` is each unit's life and
    its period in that.
    """
    units, replay = len(level), len(lives) > 0
    counts = np.zeros(3 + 2 * units)
    event, moments = np.zeros(units, np.int64), np.zeros(units)
    for t in range(periods):
        failed = 0
        for i in range(units):
            before, life, age = level[i], place[i, 0], place[i, 1]
            if age == 0 and wear[i, 3] > 0:
                normal = lives[i, life, 0] if replay else generator.standard_normal()
                fails_at[i] = wear[i, 2] * np.exp(wear[i, 3] * (normal - wear[i, 3] / 2))
            if replay:  # a life that outlasts its numbers takes them again
                place[i, 1] = age + 1 if age + 1 < lives.shape[2] else 1
                level[i] += lives[i, life, place[i, 1]]
            else:
                place[i, 1] = 1
                level[i] += generator.standard_gamma(wear[i, 0]) / wear[i, 1]
            if level[i] >= fails_at[i]:
                crossed = linear and before < fails_at[i]
                moment = (fails_at[i] - before) / (level[i] - before) if crossed else 0.0
                rank = failed  # keep the moments of failure sorted
                while rank > 0 and moments[rank - 1] > moment:
                    moments[rank] = moments[rank - 1]
                    rank -= 1
                moments[rank] = moment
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
            wait = _follow_thresholds(level, fails_at, limits, event)
        set_up = False
        for i in range(units):
            if level[i] >= fails_at[i]:
                event[i] = _CORRECTIVE
            if event[i] != _KEPT:
                counts[3 + i + units * (event[i] == _CORRECTIVE)] += 1
                level[i], set_up = 0.0, True
                place[i, 0] = place[i, 0] + 1 if place[i, 0] + 1 < lives.shape[1] else 0
                place[i, 1] = 0
            if len(events):
                events[t, i] = event[i]
        counts[0] += 1
        counts[1] += set_up
    return counts, wait


@_compile.kernel(inline="always")
def _follow_thresholds(
    level: np.ndarray, fails_at: np.ndarray, limits: np.ndarray, event: np.ndarray
) -> int:
    """Steps 1 to 3 of the paper's Section 3: fill in `event`, and return the next interval."""
    n = limits.shape[1] - 1
    any_due = False
    for i in range(len(level)):
        any_due |= level[i] >= min(limits[i, n - 1], fails_at[i])
    reached = 0
    for i in range(len(level)):
        if level[i] >= min(limits[i, n - 1], fails_at[i]):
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


@_compile.kernel(fastmath=True)
def sweep(
    first: np.ndarray,
    first_bands: np.ndarray,
    second: np.ndarray,
    second_bands: np.ndarray,
    interval: np.ndarray,
    choice: np.ndarray,
    cost: np.ndarray,
    start: np.ndarray,
) -> np.ndarray:
    """One Gauss-Seidel sweep of value = `cost` + E[next value], from worn to new.

    The units' transitions and bands are as in `_Moves`. `choice` says what is replaced, by the
    states found: 0 for nothing, 1 for the first unit, 2 for the second and 3 for both.
    """
    value, (rows, columns) = start.copy(), start.shape
    found = np.empty((rows + 1, columns + 1))  # the value, by the states found
    for i in range(rows + 1):
        _after_replacing(value, choice, i, found)
    # For one row and each interval, the mean over the first unit's move, as far as it is known.
    ahead, known = np.empty((len(first), columns + 1)), np.empty(len(first), np.int64)
    for i in range(rows - 1, -1, -1):
        known[:] = -1
        for j in range(columns):
            t = interval[i, j] - 1
            weights, band, mean = first[t, i], first_bands[t, i], ahead[t]
            low, high = second_bands[t, j]
            if known[t] < 0:
                _mix(weights, band, found, columns, columns + 1, mean)
            if high > known[t]:  # a little more than is needed, since long loops are quicker
                done, known[t] = max(known[t], low), min(high + 32, columns)
                _mix(weights, band, found, done, known[t], mean)
            total = cost[i, j] + second[t, j, columns] * mean[columns]
            chances, means = second[t, j, low:high], mean[low:high]
            for k in range(high - low):
                total += chances[k] * means[k]
            value[i, j] = total
        _after_replacing(value, choice, i, found)
    return value


@_compile.kernel(inline="always")
def _after_replacing(value: np.ndarray, choice: np.ndarray, i: int, found: np.ndarray) -> None:
    for j in range(found.shape[1]):
        found[i, j] = value[0 if choice[i, j] % 2 else i, 0 if choice[i, j] >= 2 else j]


@_compile.kernel(fastmath=True)
def _mix(
    weights: np.ndarray, band: np.ndarray, found: np.ndarray, low: int, high: int, mean: np.ndarray
) -> None:
    """Put the weighted sum of the rows of `found` into `mean`, from column `low` up to `high`."""
    part, failed = mean[low:high], found[-1, low:high]
    for j in range(high - low):
        part[j] = weights[-1] * failed[j]
    for k in range(band[0], band[1]):
        weight, row = weights[k], found[k, low:high]
        for j in range(high - low):
            part[j] += weight * row[j]
