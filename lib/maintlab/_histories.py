"""A unit's history of failures and PM under Kijima's rules, in running time.

`_next_stop` is the model. `stops` takes a fleet through it and tells every event; `mean_rates`
takes one unit through it, compiled, and keeps only totals; `ages` follows a recorded history.

The `rules` are the tuple (kijima, age_factor, pm_age_factor, pm_interval, since_stop). PM is due
`pm_interval` after the last PM or, with `since_stop`, after the last stop of either kind.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba.extending import register_jitable

from maintlab import _compile


@register_jitable
def _age_after(rules: tuple, age: Any, run: Any, failed: Any) -> Any:
    """The virtual age after a run and its repair or PM. It has no branches, so takes arrays too."""
    kijima, age_factor, pm_age_factor = rules[:3]
    untouched = age * (failed & (kijima == 1))  # such a repair acts on the last run only
    factor = failed * age_factor + (1 - failed) * pm_age_factor
    return untouched + factor * (age - untouched + run)


@register_jitable
def _next_stop(rules: tuple, time: Any, age: Any, reset: Any, run: Any) -> tuple:
    """Take a unit that would fail after `run` through its next stop, a repair or a PM.

    `reset` is when the wait for PM began. Returns whether it failed, and the new time, age, reset.
    """
    pm_interval, since_stop = rules[3:]
    due = np.maximum(reset + pm_interval, time)
    failed, stop = time + run < due, np.minimum(time + run, due)
    waits_on = failed * (1 - since_stop)
    reset = waits_on * reset + (1 - waits_on) * stop
    return failed, stop, _age_after(rules, age, stop - time, failed), reset


@_compile.kernel()
def ages(
    rules: tuple, length: np.ndarray, first: np.ndarray, failure: np.ndarray, initial: np.ndarray
) -> np.ndarray:
    """The virtual age at the start of each run of a log, from the `initial` one of a first run.

    Three rules suffice: PM is on record.
    """
    start = initial.copy()
    for i in range(1, len(length)):
        if not first[i]:
            start[i] = _age_after(rules, start[i - 1], length[i - 1], failure[i - 1])
    return start


def likely_age(rules: tuple, past: np.ndarray, failure_rate: float, pm_rate: float) -> np.ndarray:
    """The virtual age after an unrecorded `past`, if stops at these rates took age off steadily."""
    kijima, age_factor, pm_age_factor = rules[:3]
    decay = -pm_rate * math.log(max(pm_age_factor, 0.01)) + 1e-300
    if kijima == 2:
        decay -= failure_rate * math.log(max(age_factor, 0.01))
    return -np.expm1(-decay * past) / decay * (age_factor if kijima == 1 else 1)


def stops(
    lifetime: Any,
    rules: tuple,
    horizon: float,
    generator: np.random.Generator,
    age: np.ndarray,
    since_pm: Any = 0.0,
    running: Any = 0.0,
) -> Iterator[tuple[np.ndarray, ...]]:
    """Run units from virtual ages `age` to the `horizon`, and yield a round of events at a time.

    A round has the position, time and event ("failure", "pm" or "end") of each unit still running.
    At the start a unit has been `running` since the stop that left it at `age`, and its wait for
    PM began `since_pm` ago. These, and each rule, are one value for all units or one for each.
    """
    unit, time = np.arange(len(age)), np.zeros(len(age)) - running
    reset = np.zeros(len(age)) - np.minimum(since_pm, rules[3])  # an overdue PM is done at once
    while len(unit):
        running = np.maximum(-time, 0)
        total = lifetime.cumulative_hazard(age + running) + generator.exponential(size=len(unit))
        run = np.clip(lifetime.inverse_cumulative_hazard(total) - age, running, running + horizon)
        own = tuple(rule[unit] if np.ndim(rule) else rule for rule in rules)
        failed, time, age, reset = _next_stop(own, time, age, reset, run)
        going = time < horizon * (1 - 1e-11)  # no PM at the very end, however its time is rounded
        event = np.where(going, np.where(failed, "failure", "pm"), "end")
        yield unit, np.where(going, time, horizon), event
        unit, time, age, reset = unit[going], time[going], age[going], reset[going]


@register_jitable
def through(x: float, logs_in: np.ndarray, logs_out: np.ndarray) -> float:
    """A table of logarithms, read at `x` along straight lines that go on past its ends."""
    if x <= 0:
        return 0.0
    at, last = math.log(x), len(logs_in) - 1
    i = min(max(int(np.searchsorted(logs_in, at)), 1), last) if last > 1 else 1
    slope = (logs_out[i] - logs_out[i - 1]) / (logs_in[i] - logs_in[i - 1])
    return math.exp(min(logs_out[i] + slope * (at - logs_in[i]), 300.0))


@_compile.kernel()
def mean_rates(
    table: np.ndarray, rules: tuple, life: float, draws: np.ndarray, most: int
) -> tuple[float, float]:
    """The rates of failures and of PM of a unit that is exchanged for a new one after each `life`.

    The `table` has log age in row 0 and log H in row 1; two columns suffice for a Weibull.
    It runs a cycle (PM to PM) per row of exponential `draws`, or `most` runs in all. A run counts
    the hazard that it went through, which scatters less than whether it failed.
    """
    (cycles, width), (_, _, pm_age_factor, pm_interval, since_stop) = draws.shape, rules
    log_age, log_total = table[0], table[1]
    # After an imperfect PM the age takes some cycles to forget that it started at 0.
    warm_up = 0
    if pm_age_factor and life == math.inf:
        warm_up = int(min(-7 / math.log(min(pm_age_factor, 0.999)), cycles))
    age = hazard = uptime = served = 0.0
    pms = runs = 0
    for cycle in range(-warm_up, cycles):
        if cycle == 0:
            hazard, uptime, pms, runs = 0.0, 0.0, 0, 0
        time, reset, k, failed = 0.0, 0.0, 0, True
        while failed and runs < most and time < life:
            draw = draws[(cycle + 101 * (k // width)) % cycles, k % width]
            before, origin = through(age, log_age, log_total), age - time
            run = max(through(before + draw, log_total, log_age) - age, 0.0)
            failed, time, age, reset = _next_stop(rules, time, age, reset, run)
            hazard += draw if failed else through(origin + time, log_age, log_total) - before
            runs, k = runs + 1, k + 1
        uptime, pms, served = uptime + time, pms + (not failed), served + time
        if served > life - time / 2:
            age = served = 0.0
        if cycle >= 0 and runs >= 4 * cycles:
            break
    uptime = max(uptime, 1e-100)
    return hazard / uptime, pms / uptime if since_stop else 1 / pm_interval
