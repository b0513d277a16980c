"""A mode or a group of units run into the future: by its models, or else at its recent rates.

Both ways give a table by unit, with the hazard up to a first failure and the expected failures and
PM; and the failures (row 0) and PM (row 1) of all the units in each of `size` futures.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from maintlab import _histories, records
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.advice._evidence import MIN_FAILURES
from maintlab.advice._practice import Practice, waited
from maintlab.advice._rates import Model

MAX_STOPS = 100_000_000


class Runaway(Exception):
    """Some refit wears so steeply that its failures bear no relation to those in the log."""


class Part(NamedTuple):
    """A mode or group: its log, any models, its PM, and the charges for a failure and a PM."""

    log: pd.DataFrame
    models: list[Model]
    course: Practice
    charges: Any


class Present:
    """Where the `units` of a log stand at the end of their records."""

    def __init__(self, log: pd.DataFrame, units: pd.Index) -> None:
        self._practice, lives = Practice.of(log), log["unit"].is_unique
        log = log[log["unit"].isin(units)]
        # A unit that has just stopped gets one more run, of no length, to start after that stop.
        stopped = log[(log["unit"] != log["unit"].shift(-1)) & (log["event"] != "end")]
        log = pd.concat([log, stopped.assign(event="end")])
        self._log = log = log.iloc[np.argsort(pd.factorize(log["unit"])[0], kind="stable")]
        self._first = (log["unit"] != log["unit"].shift()).to_numpy(bool, copy=True)
        self._failure = (log["event"] == "failure").to_numpy(bool, copy=True)
        self._last, time = np.roll(self._first, -1), log["time"].to_numpy()
        entry = np.asarray(log.get("entry", 0 * time))
        # If stops before its entry are likely, a unit's age then is a guess; otherwise it is known.
        known = lives | (entry * (self._practice.failure_rate + self._practice.pm_rate) < 0.5)
        self._past = np.where(known, 0, np.nan_to_num(entry, nan=time.max()))
        first = time - np.where(known, 0, np.nan_to_num(entry))
        self._length = np.where(self._first, first, np.diff(time, prepend=0))
        self.units, self.running = pd.Index(log["unit"][self._first]), self._length[self._last]

    def waited(self, rule: str) -> np.ndarray:
        """How long each unit has waited for its PM."""
        return waited(self._log, rule).to_numpy()[self._last]

    def ages(self, model: Model) -> np.ndarray:
        """The virtual age at which each unit's last stop left it; it has been `running` since."""
        rates = self._practice.failure_rate, self._practice.pm_rate
        initial = _histories.likely_age(model.effects, self._past, *rates)
        runs = self._length, self._first, self._failure
        return _histories.ages(model.effects, *runs, initial)[self._last]


def simulated(
    part: Part, units: pd.Index, horizon: float, size: int, generator: np.random.Generator
) -> tuple[pd.DataFrame, np.ndarray]:
    """The futures under the part's models, each with an equal share of them."""
    now, models = Present(part.log, units), part.models
    rule, interval = part.course.under(models[0])
    since, count, work = now.waited(rule), len(now.units), 0
    sums, fleet = np.zeros((3, count)), np.zeros((2, size))
    credible = math.inf  # the failures of one unit in one future; a known lifetime has no limit
    if len(models) > 1:
        credible = 100 * (10 + Practice.of(part.log).failure_rate * horizon)
    shares = np.array_split(np.arange(size), len(models))
    with progress("Forecasting", len(models), " models") as bar:
        for model, futures in zip(models, shares, strict=True):
            age, rules = now.ages(model), (*model.effects, interval, rule == "since_stop")
            hazard = _until_first(model, age + now.running, since, interval, horizon)
            counts: Any = np.zeros((2, len(futures) * count))
            start = (np.tile(x, len(futures)) for x in (age, since, now.running))
            stops = _histories.stops(model.lifetime, rules, horizon, generator, *start)
            for which, _, event in stops:
                if (work := work + max(len(which), 1000)) > MAX_STOPS:
                    raise InputError(f"a horizon of {horizon:g} holds too many stops to simulate")
                pm = event == "pm"
                planted = pm & (generator.random(len(pm)) < model.planted)
                counts[:, which] += [(event == "failure") | planted, pm]
                if counts[0, which[0]] > credible:
                    raise Runaway
            counts = counts.reshape(2, len(futures), count)
            # The chance of a first failure is exact, so only the later ones need counting.
            later = np.maximum(counts[0] - 1, 0).sum(axis=0)
            sums += [len(futures) * np.exp(-hazard), later, counts[1].sum(axis=0)]
            fleet[:, futures] = counts.sum(axis=2)
            bar.update()
    lasts, later, pm = sums / size
    columns = {"hazard": -np.log(lasts.clip(1e-300, 1)), "failures": 1 - lasts + later, "pm": pm}
    return pd.DataFrame(columns, now.units), generator.permutation(fleet, axis=1)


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


def at_recent_rates(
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
    if reach > 2 * horizon and _differs(back[failure & (back > 0)], totals, 2 * horizon, reach):
        reach = 2 * horizon
    watched = np.minimum(totals["watched"], reach)
    exposure, recent = max(watched.sum(), 1e-6 * horizon), back <= reach
    seen = (failure & recent).groupby(log["unit"]).sum().reindex(totals.index)
    rate = (seen.sum() + 0.5) / exposure
    # A unit's own record counts as much as the fleet's once it should have had three failures.
    rates = ((seen + 3) / (watched + 3 / rate) * horizon)[units]
    edges = np.linspace(0, watched.max(), 5)
    inside = failure & recent & (back > 0)  # one that ends its record is no sign of a burst
    expected = (
        inside.sum() / exposure * np.diff([np.minimum(watched, edge).sum() for edge in edges])
    )
    counts = np.histogram(back[inside], edges)[0] if inside.any() else expected
    scatter = max(((counts - expected) ** 2 / np.maximum(expected, 1)).sum() / 3, 1)
    excess = scatter * (1 + rates.sum() / (rate * exposure)) - 1
    failures = generator.poisson(generator.gamma(rates.sum() / excess, excess, size))
    pm = ((log["event"] == "pm") & recent).sum() / exposure * horizon
    table = pd.DataFrame({"hazard": rates, "failures": rates, "pm": pm})
    return table, np.array([failures, generator.poisson(pm * len(units), size)])


def _differs(back: pd.Series, totals: pd.DataFrame, near: float, far: float) -> bool:
    """Whether the failures of the last `near` rule out the rate of the last `far`."""
    counts = [int((back <= span).sum()) for span in (near, far)]
    times = [np.minimum(totals["watched"], span).sum() for span in (near, far)]
    return bool(counts[1]) and stats.binomtest(*counts, times[0] / times[1]).pvalue < 0.001
