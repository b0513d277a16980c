"""A user's wear readings, fitted for planning with `condition`."""

import pandas as pd

from maintlab import _checks, fitting
from maintlab._warnings import warn


def fit_readings(
    readings: pd.DataFrame, *, failure_level: float, period: float | None = None
) -> fitting.WearFit:
    """`fitting.fit_wear`, with a check that the readings suit the reading at which a unit fails.

    A new unit is taken to have the mean first reading, the fit's `start_level`. `period` is by
    default the usual time between readings.
    """
    table = fitting.read_wear(readings)
    gaps = table.groupby("unit")["time"].diff().dropna()
    usual = gaps.median() if len(gaps) else 1
    fit = fitting.fit_wear(readings, usual if period is None else period)
    name = "failure_level, the reading at which a unit fails,"
    if _checks.number(name, failure_level, above=fit.start_level) > table["level"].max():
        warn("No reading reaches the failure level, so the fit is carried beyond the data.")
    return fit
