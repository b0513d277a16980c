"""The cases of Alaswad (2012), chapter 2, and how close a reproduction should come to them.

A case is a row with the columns shape, age_factor and repair_time, and for PM also pm_time and
pm_age. The Weibull scale is 1 and repairs follow Kijima II.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from maintlab import _checks, availability, experiments
from maintlab._checks import InputError
from maintlab._resources import data_path
from maintlab.hazards import Weibull

__all__ = [
    "FACTORS",
    "PM_AGES",
    "PM_FACTORS",
    "against",
    "availability_loss",
    "design",
    "exact",
    "flat",
    "is_thesis_run",
    "loss_tolerance",
    "model",
    "point_error",
    "propagate",
    "random_cases",
    "regression_report",
    "rounding",
    "simulate_cases",
    "with_crossed_pm_times",
    "with_tied_pm_time",
]

FACTORS = {"shape": [1.5, 3], "age_factor": [0.4, 0.8], "repair_time": [0.05, 0.15]}
PM_FACTORS = FACTORS | {"pm_time": [0.01, 0.03], "pm_age": [0.37, 1.44]}
# Tables 2.8 and 2.9, by the experiment of Table 2.3 that they extend.
PM_AGES = {8: [0.37, 0.584, 0.798, 1.012, 1.226, 1.44], 10: [0.27, 0.54, 0.81, 1.08, 1.35, 1.625]}
_REPLICATIONS = 153_664

_Case: TypeAlias = Mapping[str, float] | pd.Series


def is_thesis_run(horizon: float, replications: int) -> bool:
    """Whether a run has the thesis's length, and enough histories to know its standard error."""
    return horizon == 200 and _checks.whole("replications", replications) >= 200


def design(factors: Mapping[str, Sequence[float]], alpha: float = 1.5) -> pd.DataFrame:
    """The composite design in the row order of Table 2.3 (three factors) or 2.12 (five)."""
    if _checks.one_of("the number of factors", len(factors), (3, 5)) == 3:
        table = experiments.central_composite(factors, alpha)
        order = [*range(8), 14, 12, 13, 10, 11, 8, 9]
    else:
        table = experiments.central_composite(factors, alpha, fraction="half")
        first_fastest = [int(f"{corner:04b}"[::-1], 2) for corner in range(16)]
        order = [*first_fastest, *range(16, 22), 23, 22, 24, 25, 26]
    table = table.iloc[order].set_axis(table.index)
    for number, case in table.iterrows():
        try:
            model(case)
        except InputError as error:
            axial = f"; it is an axial point, {alpha:g} half-ranges from the centre"
            where = axial if number > (8 if len(factors) == 3 else 16) else ""
            raise InputError(f"experiment {number} of the design: {error}{where}") from None
    return table


def with_crossed_pm_times(table: pd.DataFrame) -> pd.DataFrame:
    """Table 2.12 as its coded columns have it, and as appendix A.5 was fitted: the PM times of
    experiments 23 and 24 change places."""
    crossed = table.copy()
    crossed.loc[[23, 24], "pm_time"] = table.loc[[24, 23], "pm_time"].to_numpy()
    return crossed


def with_tied_pm_time(
    cases: pd.DataFrame, factors: Mapping[str, Sequence[float]] = PM_FACTORS
) -> pd.DataFrame:
    """The cases with a PM time that lies between its levels as the repair time does between its.

    With the thesis's levels that is 0.2 times the repair time, as in appendix A.1. Table 2.15
    prints these times rounded.
    """
    tied = np.interp(cases["repair_time"], factors["repair_time"], factors["pm_time"])
    return cases.assign(pm_time=tied)


def random_cases(pm: bool = False) -> pd.DataFrame:
    """The ten printed random cases: Table 2.6, or with `pm` Table 2.15."""
    name = "table_2_15.csv" if pm else "table_2_6.csv"
    return pd.read_csv(data_path(f"alaswad2012/{name}"), index_col="experiment")


def model(case: _Case) -> tuple[availability.Unit, availability.AgePolicy | None]:
    """The unit of a case, and its PM policy if it has one."""
    unit = availability.Unit(Weibull(case["shape"]), case["age_factor"], case["repair_time"])
    pm = availability.AgePolicy(case["pm_age"], case["pm_time"]) if "pm_age" in case else None
    return unit, pm


def exact(case: _Case) -> float:
    """The limiting availability of a case."""
    return availability.limiting(*model(case))


def simulate_cases(
    cases: pd.DataFrame,
    *,
    horizon: float,
    points: int,
    replications: int,
    seed: int,
    workers: int | None = None,
) -> pd.DataFrame:
    """The thesis's estimate for each case: the mean of A(t) after the MSER cut.

    Returns the columns simulated, standard_error and exact. The standard error is that of the
    second half of the run, which the cut always keeps, so it errs on the large side.
    """
    models = [model(case) for _, case in cases.iterrows()]
    seeds = np.random.SeedSequence(_checks.seed(seed)).generate_state(len(models))
    rows = []
    for (unit, pm), own_seed in zip(models, seeds, strict=True):
        run = availability.simulate(unit, pm, horizon, points, replications, own_seed, workers)
        estimate = experiments.mser(run.availability).mean
        rows.append((estimate, run.steady_standard_error, availability.limiting(unit, pm)))
    return pd.DataFrame(rows, cases.index, ["simulated", "standard_error", "exact"])


def point_error(value: Any) -> Any:
    """The standard error of one point of the thesis's A(t) (section 2.3).

    It is the only precision that the thesis states, and a mean of such points is at least as
    precise. It may be no better: the program of appendix A.1 can cut off all but the last two
    points. That is rare, so each simulated value is allowed one such error, not the usual four.
    """
    return np.sqrt(value * (1 - value) / _REPLICATIONS)


def propagate(statistic: Callable[[pd.Series], Any], results: pd.DataFrame) -> dict[str, Any]:
    """The tolerance of a `statistic` of the simulated column of `simulate_cases`.

    Each value is moved by its error in turn, and the effects are added in quadrature: our
    standard errors give ``standard_error``, and the thesis's `point_error` gives ``allowance``.
    """
    values, step = results["simulated"], point_error(results["exact"])
    base, theirs, ours = statistic(values), 0.0, 0.0
    for run in results.index:
        slope = (statistic(values + step * (results.index == run)) - base) / step[run]
        theirs += (slope * step[run]) ** 2
        ours += (slope * results["standard_error"][run]) ** 2
    return {"standard_error": ours**0.5, "allowance": theirs**0.5}


def rounding(function: Callable[[pd.Series], Any], cases: pd.DataFrame, decimals: int) -> Any:
    """How far `function` of each case can move because the inputs are printed to `decimals`."""

    def bound(case: pd.Series) -> Any:
        base, half = function(case), 0.5 * 10.0**-decimals
        return sum(abs(function(case + half * (case.index == name)) - base) for name in case.index)

    return cases.apply(bound, axis=1)


def against(cases: Any, simulated: pd.Series, fit: experiments.MetaModel) -> pd.DataFrame:
    """Simulated values beside the meta-model's, as in Tables 2.5, 2.7, 2.14 and 2.16."""
    predicted = fit.predict(cases)
    error = abs(simulated - predicted)
    return pd.DataFrame({"simulated": simulated, "meta_model": predicted, "absolute_error": error})


def flat(table: pd.DataFrame) -> pd.Series:
    """A table's values under the names that the scorecard uses: "row: column"."""
    cells = table.stack().dropna()
    return cells.set_axis([f"{row}: {column}" for row, column in cells.index])


def regression_report(fit: experiments.MetaModel) -> pd.Series:
    """Every number that appendices A.4 and A.5 print. Minitab shows a negative R² as 0."""
    shares = {"R2": fit.r2, "adjusted R2": fit.r2_adjusted, "predicted R2": fit.r2_predicted}
    summary = {"S": fit.s, "PRESS": fit.press}
    summary |= {f"{name}, %": 100 * max(share, 0) for name, share in shares.items()}
    return pd.concat([flat(fit.coefficients), pd.Series(summary), flat(fit.anova)])


def availability_loss(case: _Case, fit: experiments.MetaModel) -> pd.Series:
    """A row of Table 2.17: the best PM age and the meta-model's, both evaluated exactly."""
    best = _best_age(model(case)[0], case["pm_time"])
    age = fit.optimum("pm_age", case)
    reached = exact({**case, "pm_age": age})
    return pd.Series(
        {
            "best_age": best.age,
            "best_availability": best.availability,
            "recommended_age": age,
            "availability": reached,
            "loss_percent": 100 * (1 - reached / best.availability),
        }
    )


def loss_tolerance(
    cases: pd.DataFrame, runs: pd.DataFrame, results: pd.DataFrame
) -> dict[str, Any]:
    """The tolerance of Table 2.17 for `cases`, when the design `runs` gave `results`.

    It adds up the error of the meta-model's data, the rounding of the printed inputs, and the
    thesis's sampling error in the two availabilities of each row.
    """

    def table(response: pd.Series) -> pd.DataFrame:
        return cases.apply(availability_loss, axis=1, fit=experiments.fit_quadratic(runs, response))

    fit, rows = experiments.fit_quadratic(runs, results["simulated"]), table(results["simulated"])
    more = rounding(lambda case: availability_loss(case, fit), cases, decimals=3)
    sampling = point_error(rows[["best_availability", "availability"]])
    more[sampling.columns] += sampling
    more["loss_percent"] += 100 * (sampling**2).sum(axis=1) ** 0.5 / rows["best_availability"]
    tolerance = propagate(lambda response: flat(table(response)), results)
    return tolerance | {"allowance": tolerance["allowance"] + flat(more)}


_best_age = functools.lru_cache(maxsize=128)(availability.best_pm_age)
