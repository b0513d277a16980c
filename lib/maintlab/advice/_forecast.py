"""What a fleet can expect over a horizon, from the ages that its units have today.

With a model that the log supports, the units are run forward under each of its refits, so the
range holds both chance and the doubt about the model. Modes or groups that differ are run apart.
Without one, the units are taken to go on failing at their recent rates.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maintlab import _checks, _histories, availability, fitting, records
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._progress import progress
from maintlab._warnings import warn
from maintlab.advice import _evidence
from maintlab.advice._evidence import MIN_FAILURES, Evidence
from maintlab.advice._practice import IRREGULAR, Practice, in_service, means, waited
from maintlab.advice._rates import RULES, Model
from maintlab.hazards import as_lifetime
from maintlab.tables import Source

MAX_STOPS = 100_000_000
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
        For each unit in service: its age, its chance of a failure, and its expected failures and PM.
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


class Part(NamedTuple):
    """A mode or group: its log, its models if any, its PM, and the charges for a failure and a PM."""

    log: pd.DataFrame
    models: list[Model]
    rule: str
    interval: float
    charges: Any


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
        In the log's unit of running time, from the end of each unit's records.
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
    log, charges = records.read_log(log), None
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
        course = (today.rule, today.interval) if interval is None else (rule, interval)
        parts.append(Part(part, models, *course, charges))
        if interval is not None and not models:
            warn("No model suits the log, so the forecast cannot allow for another interval.")
    return run_forward(log, parts, horizon, level, seed)


def run_forward(
    log: pd.DataFrame, parts: list[Part], horizon: float, level: float, seed: int
) -> Forecast:
    """The forecast of a log, from those of its modes or groups."""
    units, generator = in_service(log), np.random.default_rng(seed)
    if units.empty:
        raise InputError("every item has failed, so none is left to forecast")
    size = int(np.clip(_UNIT_FUTURES / len(units), 100, _FUTURES))
    tables, bases, sums = [], [], np.zeros((3, size))
    serviced: set[tuple] = set()
    for part in parts:
        own = units.intersection(pd.Index(part.log["unit"].unique()), sort=False)
        if own.empty:
            continue
        modelled = part.models and part.rule != IRREGULAR
        table, counts = (_simulated if modelled else _at_recent_rates)(
            part, own, horizon, size, generator
        )
        bases.append(
            "the fitted model and each unit's age" if modelled else "recent rates of failure"
        )
        visit = part.rule, str(part.interval), *own[:1]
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


def ages_now(log: pd.DataFrame, kijima: int, age_factor: float, pm_age_factor: float) -> pd.Series:
    """The virtual age of each unit in service. Before its entry, it is taken to have had no stop."""
    return _History(log, in_service(log)).ages(kijima, age_factor, pm_age_factor)


class _History:
    """A log's runs, with one more for each unit that starts where its records stop."""

    def __init__(self, log: pd.DataFrame, units: pd.Index) -> None:
        log = log[log["unit"].isin(units)]
        last = log[(log["unit"] != log["unit"].shift(-1)) & (log["event"] != "end")]
        order = np.argsort(pd.factorize(np.r_[log["unit"], last["unit"]])[0], kind="stable")
        self.log = log = pd.concat([log, last.assign(event="end")]).iloc[order]
        self.first = (log["unit"] != log["unit"].shift()).to_numpy(bool, copy=True)
        self.length = np.where(self.first, log["time"], np.diff(log["time"], prepend=0))
        self.failure = (log["event"] == "failure").to_numpy(bool, copy=True)
        self.last, self.units = np.roll(self.first, -1), pd.Index(log["unit"][self.first])

    def ages(self, kijima: int, age_factor: float, pm_age_factor: float) -> pd.Series:
        rules = kijima, float(age_factor), float(pm_age_factor)
        start = _histories.ages(rules, self.length, self.first, self.failure, 0 * self.length)
        return pd.Series((start + self.length)[self.last], self.units)


def _simulated(
    part: Part, units: pd.Index, horizon: float, size: int, generator: np.random.Generator
) -> tuple[pd.DataFrame, np.ndarray]:
    """By unit: the hazard up to a first failure, failures and PM. By future: the last two."""
    history, (_, models, rule, interval, _) = _History(part.log, units), part
    since = waited(history.log, rule)[history.last].to_numpy()
    count, stops = len(history.units), 0
    sums, fleet = np.zeros((3, count)), np.zeros((2, size))
    shares = np.array_split(np.arange(size), len(models))
    with progress("Forecasting", len(models), " models") as bar:
        for model, futures in zip(models, shares, strict=True):
            age = history.ages(model.kijima, model.age_factor, model.pm_age_factor).to_numpy()
            sums[0] += len(futures) * np.exp(-_until_first(model, age, since, interval, horizon))
            rules = (
                model.kijima,
                model.age_factor,
                model.pm_age_factor,
                interval,
                rule == "since_stop",
            )
            counts: Any = np.zeros((2, len(futures) * count))
            starts = np.tile(age, len(futures)), np.tile(since, len(futures))
            for which, _, event in _histories.stops(
                model.lifetime, rules, horizon, generator, *starts
            ):
                if (stops := stops + max(len(which), 1000)) > MAX_STOPS:
                    raise InputError(
                        f"the horizon holds too many stops to simulate; got {horizon:g}"
                    )
                pm = event == "pm"
                planted = pm & (generator.random(len(pm)) < model.planted)
                counts[:, which] += [(event == "failure") | planted, pm]
            counts = counts.reshape(2, len(futures), count)
            sums[1:] += np.maximum(counts[0] - 1, 0).sum(axis=0), counts[1].sum(axis=0)
            fleet[:, futures] = counts.sum(axis=2)
            bar.update()
    lasts, again, pm = sums / size  # only the failures after a unit's first need counting
    columns = {
        "hazard": -np.log(np.clip(lasts, 1e-300, 1)),
        "failures": 1 - lasts + again,
        "pm": pm,
    }
    return pd.DataFrame(columns, history.units), generator.permutation(fleet, axis=1)


def _until_first(
    model: Model, age: np.ndarray, since: np.ndarray, interval: float, horizon: float
) -> np.ndarray:
    """The hazard that each unit goes through if it does not fail: exact, as only PM stops it."""
    total, left = np.zeros(len(age)), np.full(len(age), horizon)
    run = np.clip(interval - since, 0, left)
    for _ in range(100_000):
        total += model.lifetime.cumulative_hazard(age + run) - model.lifetime.cumulative_hazard(age)
        age, left = (age + run) * model.pm_age_factor, left - run
        total += model.planted * (left > 0)
        if not (run := np.minimum(interval, left)).any():
            break
    return total


def _at_recent_rates(
    part: Part, units: pd.Index, horizon: float, size: int, generator: np.random.Generator
) -> tuple[pd.DataFrame, np.ndarray]:
    """Counts at the rates of the later records, as widely scattered as they were in the past."""
    log = part.log.reset_index(drop=True)
    if log["unit"].duplicated().any():  # in a life table, the items that are gone are the evidence
        log = log[log["unit"].isin(units)]
    totals, failure = records.totals(log), log["event"] == "failure"
    back = log["unit"].map(totals["age"]) - log["time"]
    # As far back as 50 failures or two horizons, but not into years that may have no records.
    reach = max(back[failure].nsmallest(50).max(), 2 * horizon) if failure.sum() > 50 else math.inf
    reach = min(reach, back.max()) if failure.sum() >= MIN_FAILURES and back.max() else reach
    watched = np.minimum(totals["watched"], reach)
    exposure, recent = max(watched.sum(), 1e-300), back <= reach
    seen = (failure & recent).groupby(log["unit"]).sum().reindex(totals.index)
    rate = (seen.sum() + 0.5) / exposure
    # A unit's own record counts as much as the fleet's once it should have had three failures.
    rates = ((seen + 3) / (watched + 3 / rate) * horizon)[units]
    edges = np.linspace(0, watched.max(), 5)
    expected = rate * np.diff([np.minimum(watched, edge).sum() for edge in edges])
    counts = np.histogram(back[failure & recent], edges)[0] if watched.max() else expected
    scatter = max(((counts - expected) ** 2 / np.maximum(expected, 1)).sum() / 3, 1)
    excess = scatter * (1 + rates.sum() / (rate * exposure)) - 1
    failures = generator.poisson(generator.gamma(rates.sum() / excess, excess, size))
    pm = ((log["event"] == "pm") & recent).sum() / exposure * horizon
    table = pd.DataFrame({"hazard": rates, "failures": rates, "pm": pm})
    return table, np.array([failures, generator.poisson(pm * len(units), size)])
