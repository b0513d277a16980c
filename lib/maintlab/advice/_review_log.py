"""From a log and what is known of its costs to a `LogReview`."""

from typing import Any

import pandas as pd

from maintlab import _checks, availability, records
from maintlab._warnings import collect_warnings
from maintlab.advice._advice import Advice
from maintlab.advice._each import recommend_each
from maintlab.advice._objections import FAILED
from maintlab.advice._practice import means
from maintlab.advice._recommend import recommend
from maintlab.advice._review import IN_A_YEAR, LogReview
from maintlab.advice._statement import amount, money, percent, rounded
from maintlab.advice._weighing import PAYS
from maintlab.tables import Source

_ASSUMED_COSTS = (4000.0, 1500.0)


def review_log(
    log: Source,
    *,
    repair_cost: float | None = None,
    pm_cost: float | None = None,
    downtime_cost: float = 0.0,
    by: str | None = None,
    currency: str = "",
    use_per_year: float | None = None,
    horizon: float | None = None,
    repair_time: float = 0.0,
    pm_time: float = 0.0,
    model: str = "best",
    pm_age_factor: float | None = 0.0,
    service_life: float | None = None,
    time_unit: str = "time units",
    resamples: int = 400,
    seed: int = 1,
    goal: str = "cost",
) -> LogReview:
    """Advise on a log or a life table, forecast it, and put both in a manager's terms.

    Warnings are not issued, but gathered in the `basis`. Arguments that are not listed here are
    those of `recommend`.

    Parameters
    ----------
    repair_cost, pm_cost
        By default the means of the log's cost column; without one, 4,000 and 1,500, with a warning.
    by
        The column to advise by, as for `recommend_each`. By default, one by which failures differ
        so much that the log as a whole is unclear.
    use_per_year
        The running time of a unit in a year, if the log's dates or its unit of time do not tell.
    horizon
        Of the forecast; by default a year, or less if the records are short.
    """
    names = "repair_time pm_time model pm_age_factor service_life time_unit resamples seed goal"
    options: dict[str, Any] = {name: x for name, x in locals().items() if name in names.split()}
    horizon = horizon if horizon is None else _checks.positive("horizon", horizon)
    given, parts = (repair_cost, pm_cost), None

    def costs_of(part: pd.DataFrame) -> availability.Costs:
        others = zip(means(part, "cost"), means(log, "cost"), _ASSUMED_COSTS, strict=True)
        found = [next(cost for cost in costs if cost > 0) for costs in others]
        repair, pm = (x if cost is None else cost for x, cost in zip(found, given, strict=True))
        return availability.Costs(repair, pm, downtime_cost)

    with collect_warnings() as notes:
        log = records.read_log(log)
        with collect_warnings() as pooled:
            whole = recommend(log, costs_of(log), **options)
        failed = whole.checks["check"][whole.checks["result"] == FAILED]
        if not by and whole._evidence and failed.str.startswith("alike by").any():
            by = whole._evidence.differs_by
        if by:
            costs = {label: costs_of(part) for label, part in records.split(log, by).items()}
            parts = recommend_each(log, costs, by, **options)
    notes += [] if parts else pooled

    said, own = [], "; each part goes by its own" if parts else ""
    for name, stated, mean in zip(("repair", "PM"), given, means(log, "cost"), strict=True):
        if goal == "cost" and stated is None and mean > 0:
            said.append(f"A {name} costs {money(mean, currency)}, the mean in the log{own}.")
        elif goal == "cost":
            said.append(
                f"A {name} costs {_in_full(getattr(costs_of(log), name.lower()), currency)}."
            )
            if stated is None:
                notes.insert(0, f"The cost of a {name} was not given, so check before acting.")
    said += _assumptions(whole, downtime_cost, currency)
    unit, account = whole._time_unit, records.account(log)
    if use_per_year is not None:
        use_per_year = _checks.positive("use_per_year", use_per_year)
    elif not account.use_per_year and unit == "hours":
        notes.append("Units are taken to run round the clock; use_per_year changes that.")
    use_per_year = use_per_year or account.use_per_year or IN_A_YEAR.get(unit)
    if use_per_year and use_per_year != IN_A_YEAR.get(unit):
        said.append(f"A unit runs {amount(use_per_year)} {unit} a year.")
    return LogReview(whole, parts, currency, use_per_year, horizon, said, notes, seed)


def _in_full(value: float, currency: str) -> str:
    """A sum that the user gave, with all its digits."""
    return money(value, currency).replace(rounded(value), f"{value:,.10g}")


def _assumptions(advice: Advice, downtime_cost: float, currency: str) -> list[str]:
    (repair, pm), unit, said = advice._times, advice._time_unit, []
    if repair or pm:
        said.append(f"A repair takes {rounded(repair)} {unit} and a PM {rounded(pm)}.")
    if advice._charges is not None:
        price = f"Downtime costs {_in_full(downtime_cost, currency)} per {unit.removesuffix('s')}."
        said.append(price if downtime_cost and said else "Downtime is not counted as a cost.")
    if advice.fit and advice.verdict == PAYS:
        left = advice.fit.pm_age_factor
        effect = (
            f"removes {percent(1 - left)} of a unit's age"
            if left
            else "makes a unit as good as new"
        )
        said.append(f"A PM {effect}.")
    return said
