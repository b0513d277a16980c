"""The simulator's compiled loops.

A Weibull unit fails at scale * ((age / scale) ** shape - log(uniform)) ** (1 / shape). In NumPy
that is a dozen short calls, between which threads queue for the interpreter. numba's own `log` and
`exp` release it but work on one number at a time, at several times the cost. So the two are written
out here as polynomials, which compile to vector code and are good to about 1e-14. For the same
reason NumPy's generator SFC64 is written out: calling it for each number took a third of the time.
"""

import math
from typing import Any

import numpy as np

from maintlab import _compile

STOPS_PER_CALL = 32
_kernel = _compile.kernel(error_model="numpy", fastmath={"contract"})
_LOG_2 = math.log(2)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_SERIES = tuple(2 / k for k in range(17, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(11, -1, -1))


@_kernel
def _log(x: float) -> float:
    """Write x = m * 2**power with m near 1, and sum log m = 2 (s + s**3 / 3 + ...)."""
    bits = np.float64(x).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (power << 52)).view(np.float64)
    s, total = (m - 1) / (m + 1), 0.0
    for coefficient in _LOG_SERIES:
        total = total * (s * s) + coefficient
    return np.int32(power) * _LOG_2 + s * total


@_kernel
def _exp(x: float) -> float:
    """Write x = power * log 2 + rest, and sum the series of the rest. It never overflows."""
    x = min(max(x, -708.0), 709.0)
    power = np.floor(x * (1 / _LOG_2) + 0.5)
    rest, total = x - power * _LOG_2, 0.0
    for coefficient in _EXP_SERIES:
        total = total * rest + coefficient
    return total * np.int64((np.int64(np.int32(power)) + 1023) << 52).view(np.float64)


@_kernel
def uniforms(stream: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` as NumPy's SFC64 would from the state `stream`, and move that state on."""
    a, b, c, count = stream
    for i in range(len(out)):
        drawn = a + b + count
        out[i] = np.int64(drawn >> 11) * 2.0**-53
        a, b, c = b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + drawn
        count += np.uint64(1)
    stream[0], stream[1], stream[2], stream[3] = a, b, c, count


@_kernel
def _cumulative_hazards(shape: float, scale: float, age: np.ndarray) -> np.ndarray:
    total, log_scale = np.empty(len(age)), math.log(scale)
    for i in range(len(age)):
        used = _exp(shape * (_log(age[i]) - log_scale))
        total[i] = used if age[i] > 0 else 0.0
    return total


@_kernel
def _run_to_failure(shape: float, scale: float, total: np.ndarray, x: np.ndarray) -> None:
    """Turn the uniforms `x` into failure ages, and raise the cumulative hazards `total` to them."""
    log_scale = math.log(scale)
    for i in range(len(x)):
        total[i] -= _log(1 - x[i])
    for i in range(len(x)):
        x[i] = _log(total[i]) * (1 / shape) + log_scale
    for i in range(len(x)):
        x[i] = _exp(x[i])


def failure_ages(
    shape: float, scale: float, generator: np.random.Generator, age: np.ndarray
) -> np.ndarray:
    """Draw the age at which each unit of the given virtual age fails."""
    x = generator.random(len(age))
    _run_to_failure(shape, scale, _cumulative_hazards(shape, scale, age), x)
    return x


@_kernel
def _at(values: Any, i: int) -> float:
    """History `i`'s value of an input, which is one number for all or an array."""
    return values if isinstance(values, float) else values[i]


@_compile.kernel()
def advance(failure_age: np.ndarray, state: Any) -> tuple[int, int, int]:
    """Take each live history through its next stop. Returns live histories, failures and PMs."""
    clock, age, late, age_factor, repair_time, pm_time, rules, changes = state
    kijima_1, pm_age, by_uptime, pm_factor, horizon = rules
    points, live = len(changes) - 1, len(failure_age)
    failures = pms = going = 0
    scale = points / horizon
    first, last = np.empty(live, np.uint32), np.empty(live, np.uint32)
    # Three loops, not one: without jumps or scattered writes, the first becomes vector code.
    for i in range(live):
        start, factor = age[i], _at(age_factor, i)
        repair, pm = _at(repair_time, i), _at(pm_time, i)
        due = start + pm_age if by_uptime else pm_age
        failed = failure_age[i] < due
        end = max(min(failure_age[i], due), start)
        down = clock[i] + (end - start)
        up = down + (repair if failed else pm)
        kept = start if kijima_1 else 0.0
        age[i] = kept + factor * (end - kept) if failed else pm_factor * end
        clock[i] = up
        since, until = int(min(down * scale, points)), int(min(up * scale, points))
        first[i], last[i] = since, until
        late[i] += max(until - max(since, points // 2), 0)
        going += up < horizon
        failures += failed & (down < horizon)
        pms += (not failed) & (down < horizon)
    for i in range(live):
        changes[first[i]] += 1
        changes[last[i]] -= 1
    if going < live:
        for i in range(live - 1, -1, -1):
            if not clock[i] < horizon:  # finished: swap it behind the live ones
                live -= 1
                clock[i], clock[live] = clock[live], horizon
                late[i], late[live] = late[live], late[i]
                age[i] = age[live]
    return live, failures, pms


@_kernel
def advance_weibull(
    shape: float, scale: float, stream: np.ndarray, live: int, state: Any
) -> tuple[int, int, int]:
    """`advance` through `STOPS_PER_CALL` stops, without going back to the interpreter.

    Multiplying an age by a multiplies its cumulative hazard by a ** shape. So under Kijima II
    and a trigger on age, that hazard follows from the last one without a logarithm.
    """
    age, (kijima_1, pm_age, by_uptime, pm_factor, _) = state[1], state[6]
    left_by_repair, left_by_pm = state[3] ** shape, (pm_factor * pm_age / scale) ** shape
    x, failures, pms = np.empty(live), 0, 0
    total = _cumulative_hazards(shape, scale, age[:live])
    for _ in range(STOPS_PER_CALL):
        uniforms(stream, x)
        _run_to_failure(shape, scale, total, x)
        live, failed, maintained = advance(x, state)
        failures, pms = failures + failed, pms + maintained
        if kijima_1 or by_uptime or live < len(x):  # the last: histories have changed places
            x, total = x[:live], _cumulative_hazards(shape, scale, age[:live])
        else:
            for i in range(live):
                repaired = left_by_repair * total[i]
                total[i] = repaired if x[i] < pm_age else left_by_pm
    return live, failures, pms
