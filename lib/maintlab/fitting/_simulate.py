"""Logs drawn from a known model, to see what a fit can recover."""

import math
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.hazards import as_lifetime, virtual_age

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
    unit, (time, age, pms) = np.arange(1, units + 1), np.zeros((3, units))
    rounds: list[tuple[np.ndarray, ...]] = []
    total = 0
    with progress("Simulating", unit=" events") as bar:
        while len(unit):  # each round gives every unit that is still running its next event
            total += len(unit)
            if total > MAX_EVENTS or len(rounds) >= MAX_EVENTS_PER_UNIT:
                raise InputError(
                    f"the log would be over the limit of {MAX_EVENTS:,} events, or "
                    f"{MAX_EVENTS_PER_UNIT:,} of one unit; shorten the horizon or take fewer units"
                )
            bar.update(len(unit))
            hazard = lifetime.cumulative_hazard(age) + generator.exponential(size=len(unit))
            fails = time + np.maximum(lifetime.inverse_cumulative_hazard(hazard) - age, 0)
            stop = np.minimum(fails, np.minimum((pms + 1) * pm_interval, horizon))
            event = np.where(stop == horizon, "end", np.where(stop == fails, "failure", "pm"))
            rounds.append((unit, stop, event))
            older = age + stop - time
            repaired = virtual_age(age, older, age_factor, kijima)
            age = np.where(event == "pm", pm_age_factor * older, repaired)
            going = event != "end"
            unit, time, age, pms = (
                unit[going],
                stop[going],
                age[going],
                (pms + (event == "pm"))[going],
            )
    columns = map(np.concatenate, zip(*rounds, strict=True))
    log = pd.DataFrame(dict(zip(["unit", "time", "event"], columns, strict=True)))
    return log.sort_values("unit", kind="stable", ignore_index=True).astype({"unit": str})
