"""Maximum-likelihood fits of a Weibull lifetime and the effect of a repair.

========  ==============================================================
renewal   a repair makes the unit as good as new (age factor 0)
nhpp      a repair leaves it as bad as old (age factor 1): the power law
kijima1   a repair leaves a share of the age gained in the last run
kijima2   a repair leaves a share of the whole age (Kijima 1989)
========  ==============================================================

All units share one set of parameters. A PM multiplies the whole virtual age by a factor of its own.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab._progress import progress
from maintlab._warnings import a_few, warn
from maintlab.fitting import _intervals
from maintlab.fitting._likelihood import MODELS, Likelihood, Point
from maintlab.fitting._runs import Runs
from maintlab.hazards import Weibull
from maintlab.records import read_log
from maintlab.tables import Source

MIN_FAILURES = 3
FEW_FAILURES = 10
MAX_RESAMPLES = 10_000


class TooLittleData(InputError):
    """The log is sound, but holds too little to estimate what was asked."""


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """A model fitted to a log.

    Attributes
    ----------
    lifetime
        Of a new unit, in the log's unit of time.
    age_factor, pm_age_factor
        The share of age that remains after a repair, and after a PM.
    kijima
        1 or 2, as `availability.Unit` takes it. At age factors 0 and 1 both mean the same.
    aic
        Akaike's criterion: twice the number of fitted parameters less twice the log-likelihood.
    on_boundary
        Whether a fitted age factor is 0 or 1.
    notes
        What was also issued as warnings.
    log
        The log, as `read_log` returns it.
    """

    model: str
    lifetime: Weibull
    age_factor: float
    pm_age_factor: float
    kijima: int
    log_likelihood: float
    aic: float
    failures: int
    on_boundary: bool
    notes: tuple[str, ...]
    _likelihood: Likelihood = field(repr=False)
    _peak: Point = field(repr=False)
    log: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    _rivals: tuple["Fit", ...] = field(default=(), repr=False)

    @property
    def longest_without_pm(self) -> float:
        """The longest time that any unit ran without a PM."""
        runs = self._likelihood.runs
        return float(np.bincount((runs.first | np.roll(runs.pm, 1)).cumsum(), runs.length).max())

    @property
    def runs_after_pm(self) -> bool:
        """Whether any unit was seen running after a PM, so that the log shows what a PM does."""
        return self._likelihood.runs.runs_on_after(self._likelihood.runs.pm)

    def models(self) -> pd.DataFrame:
        """The table of `compare_models`, for this model and those that it was chosen from."""
        fits = (self, *self._rivals)
        table = pd.DataFrame(
            [f._estimates() | {"log_likelihood": f.log_likelihood, "aic": f.aic} for f in fits],
            index=pd.Index([f.model for f in fits], name="model"),
        )
        table["delta_aic"] = table["aic"] - self.aic
        evidence = np.exp(-table["delta_aic"] / 2)
        table["weight"] = evidence / evidence.sum()
        return table.assign(on_boundary=[f.on_boundary for f in fits])

    def refits(self, resamples: int = 400, *, seed: int = 1) -> pd.DataFrame:
        """Other models that the log could as well have given: a row for each bootstrap draw.

        Each draw multiplies every run's term of the likelihood by a random exponential weight
        (Newton and Raftery 1994) and fits again. Unlike resampling, the weights never lose a
        failure, and they suit a log of one unit, or one with PM or ties, as it stands. Each of the
        `models` gets a share of the draws equal to its Akaike weight, so they carry the doubt
        about the model as well. A draw with no regular maximum is left out.
        """
        resamples = _checks.whole("resamples", resamples, at_most=MAX_RESAMPLES)
        generator, shares = np.random.default_rng(_checks.seed(seed)), self.models()["weight"]
        runs, pm_factor, rows = self._likelihood.runs, self._likelihood.given_pm_factor, []
        with progress("Bootstrap", resamples, " refits") as bar:
            for i in np.searchsorted(shares.cumsum(), (np.arange(resamples) + 0.5) / resamples):
                model, weights = shares.index[i], generator.exponential(size=len(runs.length))
                if peak := Likelihood(runs, model, pm_factor, weights).peak():
                    factors = (MODELS[model][0], peak.age_factor, peak.pm_age_factor)
                    rows.append((model, peak.shape, math.exp(peak.log_scale), *factors))
                bar.update()
        columns = ["model", "shape", "scale", "kijima", "age_factor", "pm_age_factor"]
        return pd.DataFrame(rows, columns=columns)

    def intervals(self, confidence: float = 0.95) -> pd.DataFrame:
        """The estimate and the profile-likelihood interval (lower, upper) of each parameter."""
        confidence = _checks.number("confidence", confidence, at_least=0.5, at_most=0.9999)
        with progress("Profiling the likelihood", unit=" points") as bar:
            found = _intervals.intervals(self._likelihood.counted(bar), self._peak, confidence)
        estimates = self._estimates()
        if MODELS[self.model][1] is None:  # an age factor that the log cannot tell may be anything
            found.setdefault("age_factor", (0.0, 1.0))
        rows = {name: (estimates[name], *found[name]) for name in estimates if name in found}
        table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "lower", "upper"])
        return table.rename_axis("parameter")

    def profile(self) -> pd.DataFrame:
        """The best log-likelihood, shape and scale at each age factor that the search scanned."""
        with progress("Profiling the likelihood", unit=" points") as bar:
            likelihood = self._likelihood.counted(bar)
            points = map(likelihood.profile, sorted({*likelihood.factors, self.age_factor}))
            rows = [
                (p.age_factor, p.value, p.shape, math.exp(min(p.log_scale, 700))) for p in points
            ]
        return pd.DataFrame(rows, columns=["age_factor", "log_likelihood", "shape", "scale"])

    def residuals(self) -> pd.DataFrame:
        """The failures that the model expects in each run, and whether the run ended in one.

        Under the right model these Cox-Snell residuals are a censored sample of the exponential
        distribution with mean 1. The index is the row of the log that ends the run.
        """
        runs, hazard = self._likelihood.runs, self.lifetime.cumulative_hazard
        start = self._likelihood.ages(self.age_factor, self.pm_age_factor)
        return pd.DataFrame(
            {
                "virtual_age": start + runs.length,
                "residual": hazard(start + runs.length) - hazard(start),
                "failure": runs.failure,
            },
            index=pd.Index(runs.row, name="row"),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the residuals, which follow the diagonal if the model is right."""
        from maintlab.fitting import plots

        return plots.residuals(self, ax=ax)

    def _estimates(self) -> dict[str, float]:
        factors = {"age_factor": self.age_factor, "pm_age_factor": self.pm_age_factor}
        return {"shape": self.lifetime.shape, "scale": self.lifetime.scale} | factors

    def _summary(self) -> dict[str, Any]:
        rows: dict[str, Any] = {"model": self.model}
        rows |= {name.replace("_", " "): value for name, value in self._estimates().items()}
        rows |= {"log-likelihood": self.log_likelihood, "AIC": self.aic, "failures": self.failures}
        return rows | {f"note {i}": note for i, note in enumerate(self.notes, 1)}


def fit(log: Source, model: str = "kijima2", *, pm_age_factor: float | None = 0.0) -> Fit:
    """Fit a model to a log by maximum likelihood, searching the whole range of the age factor.

    Parameters
    ----------
    log
        What `read_log` returns, or anything that it reads without options.
    model
        "renewal", "nhpp", "kijima1", "kijima2", or "best" for the one with the lowest AIC.
    pm_age_factor
        The share of age that remains after a PM: 0 takes it as a renewal. None fits it too.

    Raises
    ------
    TooLittleData
        With fewer than three failures, or if the likelihood has no regular maximum.
    """
    best, _ = _best(log, _checks.one_of("model", model, [*MODELS, "best"]), pm_age_factor)
    for note in best.notes:
        warn(note)
    return best


def compare_models(log: Source, *, pm_age_factor: float | None = 0.0) -> pd.DataFrame:
    """The AIC table of the four models, best first. The arguments are those of `fit`.

    Models within about 2 of the lowest AIC fit as well as the best one. `weight` is Akaike's: the
    share of the evidence that each model has. A model with no regular maximum is left out, with a
    warning.
    """
    best, notes = _best(log, "best", pm_age_factor)
    for note in notes:
        warn(note)
    return best.models()


def _best(source: Source, choice: str, pm_age_factor: float | None) -> tuple[Fit, list[str]]:
    """The best fit, which holds its rivals' fits of the same events; and notes on them all."""
    log, models = read_log(source), list(MODELS) if choice == "best" else [choice]
    if pm_age_factor is not None:
        pm_age_factor = _checks.share("pm_age_factor", pm_age_factor)
    runs, notes = _usable_runs(log)
    if pm_age_factor is None and not runs.runs_on_after(runs.pm):
        raise InputError(
            "pm_age_factor cannot be fitted, because no unit in the log runs on after a PM; give "
            "a value from 0 (as good as new) to 1"
        )

    def search(runs: Runs) -> dict[str, tuple[Likelihood, Point]]:
        likelihoods = {model: Likelihood(runs, model, pm_age_factor) for model in models}
        with progress("Fitting", unit=" points") as bar:
            return {m: (f, peak) for m, f in likelihoods.items() if (peak := f.counted(bar).peak())}

    found = search(runs)
    if runs.tied.any():
        tied = f"Tied times: a unit fails twice at one time (row {a_few(runs.row[runs.tied])})."
        # Drop the ties if they keep a model out, unless it is just one end of Kijima's range.
        if set(models) - found.keys() - ({"renewal"} if len(models) > 1 else set()):
            found = search(runs := runs.without_ties())
            notes.append(
                f"{tied} That makes the likelihood unbounded at age factor 0 and "
                "leaves no regular maximum, so the failures of one moment were counted once."
            )
        elif models != ["nhpp"]:
            notes.append(
                f"{tied} That makes the likelihood unbounded as the age factor goes "
                "to 0, so the best regular maximum is given."
            )
    if not found:
        raise TooLittleData(
            f"the likelihood has no regular maximum: the failures (row "
            f"{a_few(runs.row[runs.failure])}) are too few or too evenly spaced to show a scatter"
        )
    if missing := [model for model in models if model not in found]:
        notes.append(
            f"Left out of the comparison, for want of a regular maximum: {a_few(missing)}."
        )
    fits = [_result(log, model, *found[model], notes) for model in found]
    best, *rivals = sorted(fits, key=lambda each: round(each.aic, 6))
    return replace(best, _rivals=tuple(rivals)), notes


def _usable_runs(log: pd.DataFrame) -> tuple[Runs, list[str]]:
    notes = []
    if (at_once := (log["event"] == "failure") & (log["time"] == 0)).any():
        notes.append(
            f"Left out the failure at time 0 in row {a_few(log.index[at_once])}: a lifetime "
            "cannot describe a unit that fails before it has run."
        )
        log = log[~at_once.to_numpy()]
    runs = Runs.of(log)
    rows = runs.row[runs.failure & ~runs.tied]
    if len(rows) < MIN_FAILURES:
        held = f"failures only in row {a_few(rows)}" if len(rows) else "no failures after time 0"
        held = held.replace("failures", "a single failure,") if len(rows) == 1 else held
        raise TooLittleData(f"the log has {held}; a fit needs {MIN_FAILURES} or more")
    if len(rows) < FEW_FAILURES:
        notes.append(f"The log has only {len(rows)} failures, so the estimates are rough.")
    last = np.append(runs.first[1:], True)
    if open_ := [repr(unit) for unit in log["unit"][last & (runs.failure | runs.pm)]]:
        notes.append(
            f"No end of observation is given for unit {a_few(open_, 3)}, so each stops at its "
            "last event. If they ran on without failing, the fit is pessimistic: add their ends."
        )
    return runs, notes


def _result(
    log: pd.DataFrame, model: str, likelihood: Likelihood, peak: Point, shared: list[str]
) -> Fit:
    notes, runs = list(shared), likelihood.runs
    if not runs.runs_on_after(runs.failure):
        notes.append(
            "No unit runs on after a failure, so the log cannot show what a repair does; its age "
            f"factor was taken as {peak.age_factor:g}."
        )
    fitted = {
        "repair": (peak.age_factor, likelihood.factors),
        "PM": (peak.pm_age_factor, likelihood.pm_factors),
    }
    edges = {name: x for name, (x, scan) in fitted.items() if len(scan) > 1 and x in (0, 1)}
    for name, x in edges.items():
        notes.append(
            f"The age factor of a {name} is on the boundary, at {x:g}: the log is fitted best if a "
            f"{name} leaves a unit {'as bad as old, or worse' if x else 'as good as new'}."
        )
    return Fit(
        model=model,
        lifetime=Weibull(peak.shape, math.exp(peak.log_scale)),
        age_factor=peak.age_factor,
        pm_age_factor=peak.pm_age_factor,
        kijima=likelihood.kijima,
        log_likelihood=peak.value,
        aic=2 * likelihood.parameters - 2 * peak.value,
        failures=int(runs.failure.sum()),
        on_boundary=bool(edges),
        notes=tuple(notes),
        _likelihood=likelihood,
        _peak=peak,
        log=log,
    )
