"""Bartholomew-Biggs, Zuo and Li (2009), Modelling and optimizing sequential imperfect PM.

Times are in years and costs in units of one PM. The defaults of `sequential.Problem` are the
paper's (equation 13), so its first case is ``sequential.Problem(QUADRATIC)``. Its b is the
`age_factor` and its a the `hazard_factor`; it counts N intervals, of which N - 1 end in a PM.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlab import _checks, sequential
from maintlab._checks import InputError
from maintlab.hazards import Lifetime, PolynomialHazard, Weibull

__all__ = [
    "CUBIC",
    "QUADRATIC",
    "TABLE_2_HAZARD_FACTORS",
    "TABLE_3_HAZARD_FACTORS",
    "cells",
    "double_pm_factor",
    "printed_hazard_factors",
    "schedule_table",
    "split_by_type",
]

QUADRATIC = PolynomialHazard([0.0704, 0.1676])  # equation 10
CUBIC = PolynomialHazard([0.0323, 0.1919, -0.0036])  # equation 11
TABLE_2_HAZARD_FACTORS = (1, 1.01, 1.025, 1.04, 1.05)
TABLE_3_HAZARD_FACTORS = (1.1, 1.25, 1.4, 1.5, 1.6, 1.75)


def printed_hazard_factors(hazard_factor: float, pms: int) -> list[float]:
    """Equation 12 to the letter, by which the first PM leaves the hazard as it is.

    The paper's tables do not follow it: they apply the factor from the first PM on.
    """
    factor = _checks.number("hazard_factor", hazard_factor, at_least=1)
    return [factor if k else 1.0 for k in range(_checks.whole("pms", pms, at_least=0))]


def double_pm_factor(lifetime: Lifetime, age: ArrayLike, age_factor: float) -> Any:
    """The least hazard factor at which a second PM, straight after the first, gains nothing.

    This is inequality 9, for type 2 aging and any lifetime. `age` is the effective age before the
    first of the two PMs.
    """
    age_factor = _checks.number("age_factor", age_factor, above=0, at_most=1)
    after = age_factor * np.asarray(age, dtype=float)
    return lifetime.hazard(after) / lifetime.hazard(age_factor * after)


def split_by_type(problem: sequential.Problem, type_2_share: float) -> sequential.Problem:
    """The problem with a share of its hazard aging by type 2 and the rest by type 1 (section 6)."""
    share = _checks.share("type_2_share", type_2_share)
    if problem.unmaintainable or problem.other_modes or problem.running_cost:
        raise InputError("only a problem with one failure mode and no running cost can be split")
    if share in (0, 1):
        return dataclasses.replace(problem, kijima=2 if share else 1)
    second = sequential.FailureMode(
        _share_of(problem.lifetime, share),
        kijima=2,
        age_factor=problem.age_factor,
        hazard_factor=problem.hazard_factor,
    )
    first = _share_of(problem.lifetime, 1 - share)
    return dataclasses.replace(problem, lifetime=first, kijima=1, other_modes=[second])


def schedule_table(schedules: Mapping[str, sequential.Schedule]) -> pd.DataFrame:
    """Schedules laid out as in Tables 1 to 3: cost rate, life and the intervals x1, x2, ..."""
    rows = [
        {"cost rate": s.cost_rate, "life": s.life}
        | {f"x{k}": length for k, length in enumerate(s.intervals, start=1)}
        for s in schedules.values()
    ]
    return pd.DataFrame(rows, index=pd.Index(list(schedules), name="case"))


def cells(table: pd.DataFrame) -> dict[str, float]:
    """The filled cells of a `schedule_table`, named as in the file of printed values."""
    rows = table.iterrows()
    return {f"{case}: {name}": x for case, row in rows for name, x in row.dropna().items()}


def _share_of(lifetime: Lifetime, share: float) -> Lifetime:
    if isinstance(lifetime, Weibull):
        return Weibull(lifetime.shape, lifetime.scale * share ** (-1 / lifetime.shape))
    if isinstance(lifetime, PolynomialHazard):
        return PolynomialHazard([share * c for c in lifetime.coefficients])
    raise InputError(f"only a Weibull or a PolynomialHazard can be split; got {lifetime}")
