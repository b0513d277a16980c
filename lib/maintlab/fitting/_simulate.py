"""Logs drawn from a known model, to see what a fit can recover."""

import math
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, _histories
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.hazards import as_lifetime

MAX_EVENTS = 1_000_000
MAX_EVENTS_PER_UNIT = 100_000


def simulate_log(
    lifetime: Any,
    age_factor: float,
    *,
    units: int,
    horizon: float,
    kijima: int = 2,
    pm_interval: float = math.inf,
    pm_age_factor: float = 0.0,
    seed: int = 1,
) -> pd.DataFrame:
    """A log of `units` new units that each run for `horizon`, with a PM every `pm_interval`."""
    lifetime, age_factor = as_lifetime(lifetime), _checks.share("age_factor", age_factor)
    units = _checks.whole("units", units, at_most=MAX_EVENTS)
    horizon = _checks.positive("horizon", horizon)
    pm_interval = _checks.number("pm_interval", pm_interval, above=0, infinite=True)
    pm_age_factor = _checks.share("pm_age_factor", pm_age_factor)
    generator = np.random.default_rng(_checks.seed(seed))
    kijima = _checks.one_of("kijima", kijima, (1, 2))
    rules = (kijima, age_factor, pm_age_factor, pm_interval, False)
    stops = _histories.stops(lifetime, rules, horizon, generator, np.zeros(units))
    rounds: list[tuple[np.ndarray, ...]] = []
    total = 0
    with progress("Simulating", unit=" events") as bar:
        for unit, time, event in stops:
            total += len(unit)
            if total > MAX_EVENTS or len(rounds) >= MAX_EVENTS_PER_UNIT:
                raise InputError(
                    f"the log would be over the limit of {MAX_EVENTS:,} events, or "
                    f"{MAX_EVENTS_PER_UNIT:,} of one unit; shorten the horizon or take fewer units"
                )
            bar.update(len(unit))
            rounds.append((unit + 1, time, event))
    columns = map(np.concatenate, zip(*rounds, strict=True))
    log = pd.DataFrame(dict(zip(["unit", "time", "event"], columns, strict=True)))
    return log.sort_values("unit", kind="stable", ignore_index=True).astype({"unit": str})
