"""What a fleet can expect over a horizon, from the ages that its units have today.

With a model that the log supports, the units are run forward under each of its refits, so the
range holds both chance and the doubt about the model. Modes or groups that differ are run apart.
Without one, the units are taken to go on failing at their recent rates.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, availability, fitting, records
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._warnings import warn
from maintlab.advice import _evidence
from maintlab.advice._evidence import MIN_FAILURES, Evidence
from maintlab.advice._futures import Part, Runaway, at_recent_rates, simulated
from maintlab.advice._practice import Practice, in_service, means
from maintlab.advice._rates import RULES, Model
from maintlab.hazards import as_lifetime
from maintlab.tables import Source

_BY_MODEL, _BY_RATES = "the fitted model and each unit's age", "recent rates of failure"
_FUTURES, _UNIT_FUTURES = 4000, 400_000  # at most so many of the fleet, and of single units


@dataclass(frozen=True, eq=False)
class Forecast(Result):
    """What `forecast` found. Ranges hold 90% of the outcomes.

    Attributes
    ----------
    failures, pm, cost
        The fleet's expected failures and PM, and their cost; NaN without costs.
    spares
        The parts that cover all failures and PM of the horizon, with the chance `service_level`.
    basis
        What the forecast rests on, in words.
    table
        For each unit in service: its age, chance of a failure, and expected failures and PM.
    """

    horizon: float
    failures: float
    failures_range: tuple[int, int]
    pm: float
    cost: float
    cost_range: tuple[float, float]
    spares: int
    basis: str
    table: pd.DataFrame = field(repr=False)


def forecast(
    log: Source,
    horizon: float = 365,
    costs: availability.Costs | None = None,
    *,
    interval: float | None = None,
    rule: str = "since_pm",
    service_level: float = 0.95,
    model: str = "best",
    pm_age_factor: float | None = 0.0,
    lifetime: Any = None,
    seed: int = 1,
) -> Forecast:
    """Forecast each unit's chance of failure, and the fleet's failures, cost and spares.

    Parameters
    ----------
    log
        As for `recommend`. A unit whose dates stop long before the others' is taken to be retired,
        and so is an item of a life table that has failed. Items that fail from now are replaced.
    horizon
        In the log's unit of time, from the end of the records: on the calendar for a log of dates,
        and otherwise in running time.
    costs
        Of a repair and a PM; and of downtime, if the log has that column.
    interval, rule
        The PM to be done, as in `Advice`; infinity for none. By default, today's practice.
    service_level
        The chance with which the spares are to suffice.
    model, pm_age_factor
        As in `fitting.fit`.
    lifetime
        One that is known, in place of a fit. A repair renews it, unless `model` is "nhpp".
    """
    horizon, seed = _checks.positive("horizon", horizon), _checks.seed(seed)
    level = _checks.number("service_level", service_level, above=0, below=1)
    log, charges = records.up_to_date(records.read_log(log)), None
    if costs is not None:
        _checks.instance("costs", costs, availability.Costs)
        down = np.nan_to_num(means(log, "downtime"))
        charges = np.array([costs.repair, costs.pm]) + costs.downtime * down
    if interval is not None:
        interval = _checks.number("interval", interval, above=0, infinite=True)
        rule = _checks.one_of("rule", rule, RULES)
    if lifetime is None:
        found = _models(log, model, pm_age_factor, seed)
    else:
        factor = float(_checks.one_of("model", model, ("best", "renewal", "nhpp")) == "nhpp")
        kept = _checks.share("pm_age_factor", pm_age_factor)
        found = [(log, [Model(as_lifetime(lifetime), 2, factor, kept)])]
    parts = []
    for part, models in found:
        today = Practice.of(part)
        course = today if interval is None else replace(today, rule=rule, interval=interval)
        parts.append(Part(part, models, course, charges))
        if interval is not None and not models:
            warn("No model suits the log, so the forecast cannot allow for another interval.")
    return run_forward(log, parts, horizon, level, seed)


def run_forward(
    log: pd.DataFrame, parts: list[Part], horizon: float, level: float, seed: int
) -> Forecast:
    """The forecast of a log, from those of its modes or groups."""
    units, generator = in_service(log), np.random.default_rng(seed)
    total, running = records.totals(log).sum(), horizon
    if records.account(log).dated and total.get("downtime"):  # part of the horizon is spent down
        running *= total["watched"] / (total["watched"] + total["downtime"])
    if horizon > log["time"].max():
        warn("The horizon is longer than any unit's history, so the forecast goes beyond the data.")
    if units.empty or not total["watched"]:
        raise InputError("every item has failed, or none has run yet, so none is left to forecast")
    size = int(np.clip(_UNIT_FUTURES / len(units), 100, _FUTURES))
    tables, bases, sums = [], [], np.zeros((3, size))
    serviced: set[tuple] = set()
    for part in parts:
        own = units.intersection(pd.Index(part.log["unit"].unique()), sort=False)
        if own.empty:
            continue
        futures = part, own, running, size, generator
        try:
            table, counts = (simulated if part.models else at_recent_rates)(*futures)
            bases.append(_BY_MODEL if part.models else _BY_RATES)
        except Runaway:
            table, counts = at_recent_rates(*futures)
            bases.append(f"{_BY_RATES}, as the fitted wear is too steep to carry on: expect more")
        visit = part.course.rule, str(part.course.interval), *own[:1]
        if visit in serviced:  # modes that get PM at the same times get it in one visit
            table["pm"] = counts[1] = 0
        serviced.add(visit)
        charges = np.full(2, math.nan) if part.charges is None else part.charges
        tables.append(table.assign(cost=table[["failures", "pm"]] @ charges))
        sums += [*counts, charges @ counts]
    table = pd.concat(tables).groupby(level=0).sum(min_count=1).loc[units].rename_axis("unit")
    table.insert(0, "chance_of_failure", -np.expm1(-table.pop("hazard")))
    table.insert(0, "age", records.totals(log)["age"])
    low, high = np.quantile(sums[0], [0.05, 0.95], method="inverted_cdf")
    cheap, dear = np.quantile(sums[2], [0.05, 0.95])
    return Forecast(
        horizon=horizon,
        failures=float(table["failures"].sum()),
        failures_range=(int(low), int(high)),
        pm=float(table["pm"].sum()),
        cost=float(table.pop("cost").sum(min_count=1)),
        cost_range=(float(cheap), float(dear)),
        spares=int(np.quantile(sums[0] + sums[1], level, method="inverted_cdf")),
        basis=", and on ".join(dict.fromkeys(bases)),
        table=table,
    )


def _models(
    log: pd.DataFrame, model: str, pm_age_factor: float | None, seed: int
) -> list[tuple[pd.DataFrame, list[Model]]]:
    """The log, or its modes or groups if they differ, each with its refits."""

    def examined(part: pd.DataFrame) -> Evidence | None:
        kept = pm_age_factor if (part["event"] == "pm").any() else pm_age_factor or 0.0
        try:
            return _evidence.examine(part, model, kept, seed)
        except fitting.TooLittleData:
            return None

    whole = examined(log)
    if whole and (by := whole.differs_by):
        return [
            (part, sound_models(examined(part), seed)) for part in records.split(log, by).values()
        ]
    for doubt in whole.doubts if whole else ():
        warn(f"The forecast goes by recent rates, since a check of the log failed: {doubt}.")
    return [(log, sound_models(whole, seed))]


def sound_models(evidence: Evidence | None, seed: int) -> list[Model]:
    """Refits of the leading model, or none if the log does not support it."""
    if (
        not evidence
        or evidence.doubts
        or evidence.fit.failures < (3 if evidence.fit.lives else MIN_FAILURES)
    ):
        return []
    return [
        Model.of(evidence.fit, row)
        for row in evidence.fit.refits(100, seed=seed).to_dict("records")
    ]
