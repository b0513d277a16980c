"""A gamma process fitted to wear readings.

The wear gained in a time t is gamma distributed with shape k t and rate r, independently of all
earlier wear (van Noortwijk 2009). Readings need not be evenly spaced. For a given k the best r is
k (total time) / (total wear), which leaves one equation in k that has one root.

A gamma process always rises, so a reading that repeats the last one has no density. It is taken as
a rise too small for the gauge, and merged with the step after it; a fall is treated likewise. Sums
of gamma steps are gamma steps, so the model stays the same.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._warnings import a_few, warn
from maintlab.records import read_wear
from maintlab.tables import Source


@dataclass(frozen=True)
class WearFit(Result):
    """A fitted gamma process.

    Attributes
    ----------
    shape, rate
        The wear in one period is gamma distributed with this shape and rate (1 / level).
    period
        The length of a period, in the time unit of the readings.
    mean_wear
        The mean wear in one period, shape / rate.
    shape_standard_error, rate_standard_error
        From the observed information.
    start_level
        The mean of the units' first readings.
    steps
        How many rises between readings the fit rests on.
    notes
        What was also issued as warnings.
    """

    shape: float
    rate: float
    period: float
    mean_wear: float
    shape_standard_error: float
    rate_standard_error: float
    log_likelihood: float
    start_level: float
    units: int
    steps: int
    notes: tuple[str, ...]


def fit_wear(readings: Source, period: float = 1) -> WearFit:
    """Fit a gamma process by maximum likelihood.

    Parameters
    ----------
    readings
        What `read_wear` returns, or anything that it reads. Only the rises between a unit's
        readings count, so add a reading at time 0 if the level of a new unit is known.
    period
        The time between two chances to inspect, in the time unit of the readings.
    """
    from scipy import optimize, special

    period = _checks.positive("period", period)
    table = read_wear(readings)
    time, wear, notes = _steps(table)
    time = time / period
    if len(wear) < 2:
        raise InputError(
            f"the readings show {len(wear)} rise(s) from one reading of a unit to its next, and "
            "a fit needs 2 or more. The level must grow with wear"
        )
    speed = wear.sum() / time.sum()
    spread = -float(time @ np.log(wear / time / speed))
    if spread < 1e-10 * time.sum():
        raise InputError("the readings rise at one constant rate, so there is no scatter to fit")

    def slope(log_shape: float) -> float:
        shapes = math.exp(log_shape) * time
        return float(time @ (np.log(shapes) - special.digamma(shapes))) - spread

    # log(x) - digamma(x) lies between 1 / (2 x) and 1 / x, which brackets the root.
    guess = math.log(len(wear) / spread)
    shape = math.exp(optimize.brentq(slope, guess - 1, guess + 1, xtol=1e-13))
    rate, shapes = shape / speed, shape * time
    variance = 1 / float(time**2 @ special.polygamma(1, shapes) - time.sum() / shape)
    density = shapes * np.log(rate * wear) - rate * wear - np.log(wear) - special.gammaln(shapes)
    if len(wear) < 10:
        notes.append(f"The fit rests on only {len(wear)} rises in wear; it is a rough guess.")
    for note in notes:
        warn(note)
    return WearFit(
        shape=shape,
        rate=float(rate),
        period=period,
        mean_wear=float(speed),
        shape_standard_error=math.sqrt(variance),
        rate_standard_error=float(rate * math.sqrt(variance / shape**2 + 1 / shapes.sum())),
        log_likelihood=float(density.sum()),
        start_level=float(table.groupby("unit")["level"].first().mean()),
        units=table["unit"].nunique(),
        steps=len(wear),
        notes=tuple(notes),
    )


def _steps(readings: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The time and wear from each reading to the next higher one, and what was passed over."""
    highest = readings.groupby("unit")["level"].cummax().groupby(readings["unit"]).shift()
    flat = (readings["level"] <= highest).to_numpy()
    steps = readings[~flat].groupby("unit")[["time", "level"]].diff().dropna()
    notes = []
    if flat.any():
        notes.append(
            f"Passed over {flat.sum():,} reading(s) no higher than an earlier one of the same unit "
            f"(row {a_few(sorted(readings.index[flat]))}). If a unit was repaired or replaced, "
            "give its later readings a new unit name."
        )
    counts = readings["unit"].value_counts(sort=False)
    if lone := [repr(name) for name in counts.index[counts == 1]]:
        notes.append(f"A single reading shows no wear rate: unit {a_few(lone)}.")
    return steps["time"].to_numpy(), steps["level"].to_numpy(), notes
