"""A fitted model, and what can be asked of it."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab._progress import progress
from maintlab.fitting import _families, _intervals
from maintlab.fitting._families import Surface
from maintlab.fitting._likelihood import MODELS, Likelihood, Point

MAX_RESAMPLES = 10_000


class TooLittleData(InputError):
    """The log is sound, but holds too little to estimate what was asked."""


@dataclass(frozen=True)
class Goodness(Result):
    """A test of fit. `misfit` is the largest share of the failures that the model misplaces."""

    p_value: float
    misfit: float


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """A model fitted to a log or a life table.

    Attributes
    ----------
    lifetime, family
        Of a new unit, in the log's unit of time; and the name of its kind.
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
        The log or life table, as it was read.
    """

    model: str
    lifetime: Any
    age_factor: float
    pm_age_factor: float
    kijima: int
    log_likelihood: float
    aic: float
    failures: int
    on_boundary: bool
    notes: tuple[str, ...]
    _likelihood: Likelihood = field(repr=False)
    _peak: Point | None = field(repr=False)  # of that likelihood, if it is the whole model
    log: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    _rivals: tuple["Fit", ...] = field(default=(), repr=False)
    family: str = "weibull"
    _surface: Surface = field(default=None, repr=False)  # type: ignore[assignment]

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter by name, fitted or not."""
        return dict(self._surface.values)

    @property
    def likelihood_ratio(self) -> float:
        """Twice the log-likelihood that the model gains over a constant failure rate."""
        runs = self._likelihood.runs
        mean = runs.exposure / runs.failures
        value = -runs.failures * (math.log(mean) + 1)
        if runs.window.any():
            constant = {"shape": 1.0, "scale": mean, "age_factor": 1.0, "pm_age_factor": 1.0}
            value = Surface(runs, "weibull", 2, constant, ["scale"]).climb()
        return 2 * (self.log_likelihood - value)

    @property
    def longest_without_pm(self) -> float:
        """The longest time that any unit is known to have run without a PM."""
        runs = self._likelihood.runs
        known = runs.length + runs.past * (runs.lives or not runs.pm.any())
        return float(np.bincount((runs.first | np.roll(runs.pm, 1)).cumsum(), known).max())

    @property
    def runs_after_pm(self) -> bool:
        """Whether any unit was seen running after a PM, so that the log shows what a PM does."""
        return self._likelihood.runs.runs_on_after(self._likelihood.runs.pm)

    @property
    def lives(self) -> bool:
        """Whether the records are a life table: one life for each item."""
        return self._likelihood.runs.lives

    def models(self) -> pd.DataFrame:
        """The table of `compare_models`, for this model and those that it was chosen from."""
        fits = (self, *self._rivals)
        table = pd.DataFrame(
            [f.parameters | {"log_likelihood": f.log_likelihood, "aic": f.aic} for f in fits],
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

        Refitting is quick only for a Weibull with a given effect of PM, and up to 3,000 events.
        Otherwise the parameters are drawn in proportion to their likelihood, which that bootstrap
        approximates.
        """
        resamples = _checks.whole("resamples", resamples, at_most=MAX_RESAMPLES)
        generator, shares = np.random.default_rng(_checks.seed(seed)), self.models()["weight"]
        owners = np.searchsorted(shares.cumsum(), (np.arange(resamples) + 0.5) / resamples)
        rows = []
        with progress("Bootstrap", resamples, " refits") as bar:
            for each, count in zip((self, *self._rivals), np.bincount(owners), strict=False):
                for values in each._draws(int(count), generator) if count else ():
                    rows.append({"model": each.model, "kijima": each.kijima} | values)
                    bar.update()
        first = ["model", "shape", "scale", "kijima", "age_factor", "pm_age_factor"]
        return pd.DataFrame(rows, columns=list(dict.fromkeys([*first, *self.parameters])))

    def _draws(self, count: int, generator: np.random.Generator) -> Any:
        runs, pm_factor = self._likelihood.runs, self._likelihood.given_pm_factor
        if self._peak is None or pm_factor is None or len(runs.length) > _families.MANY_RUNS:
            yield from self._surface.draws(count, generator)
            return
        for _ in range(count):
            weights = generator.standard_gamma(runs.weight)  # an exponential for each item
            if peak := Likelihood(runs, self.model, pm_factor, weights).peak():
                yield peak.named()

    def lifetime_of(self, parameters: Any) -> Any:
        """The lifetime of this family with other `parameters`, such as a row of `refits`."""
        return _families.lifetime(self.family, parameters)

    def intervals(self, confidence: float = 0.95) -> pd.DataFrame:
        """The estimate and the profile-likelihood interval (lower, upper) of each parameter."""
        confidence = _checks.number("confidence", confidence, at_least=0.5, at_most=0.9999)
        if self._peak is None:
            found = {name: self._surface.interval(name, confidence) for name in self._surface.free}
        else:
            with progress("Profiling the likelihood", unit=" points") as bar:
                found = _intervals.intervals(self._likelihood.counted(bar), self._peak, confidence)
        if MODELS[self.model][1] is None:  # an age factor that the log cannot tell may be anything
            found.setdefault("age_factor", (0.0, 1.0))
        rows = {name: (x, *found[name]) for name, x in self.parameters.items() if name in found}
        table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "lower", "upper"])
        return table.rename_axis("parameter")

    def reliability(self, time: Any, confidence: float = 0.95) -> pd.DataFrame:
        """The chance that a new unit lasts to each `time`, with its profile-likelihood bounds."""
        confidence = _checks.number("confidence", confidence, at_least=0.5, at_most=0.9999)
        times, rows = _checks.each("time", np.ravel(time).tolist(), _checks.non_negative), []
        for age in times:

            def log_hazard(values: dict[str, float], age: float = age) -> float:
                with np.errstate(over="ignore"):
                    return math.log(
                        np.clip(self.lifetime_of(values).cumulative_hazard(age), 1e-300, 700)
                    )

            most, least = np.exp(-np.exp(self._surface.extremes(log_hazard, confidence)))
            rows.append((float(self.lifetime.survival(age)), least, most))
        return pd.DataFrame(rows, pd.Index(times, name="time"), ["estimate", "lower", "upper"])

    def profile(self) -> pd.DataFrame:
        """The best Weibull log-likelihood, shape and scale at each age factor that was scanned."""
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
        distribution with mean 1. The index is the row of the log that ends the run. Runs that were
        not counted are left out, and lives that are alike share a row, with their `count`.
        """
        runs = self._likelihood.runs
        age, residual, _ = self._surface.expected(self.parameters)
        columns = {"virtual_age": age, "residual": residual, "failure": runs.failure}
        columns |= {"count": runs.weight} if runs.weight.max() > 1 else {}
        return pd.DataFrame(columns, index=pd.Index(runs.row, name="row"))[runs.weight > 0]

    def goodness(self, *, seed: int = 1) -> Goodness:
        """Test whether the `residuals` are exponential, against simulated ones.

        A small p-value means that the model does not describe these records.
        """
        if self._likelihood.runs.window.any():
            raise TooLittleData("the test of fit needs the times of the failures, not intervals")
        return Goodness(*self._surface.misfit(np.random.default_rng(_checks.seed(seed))))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the residuals or, for lives, a probability plot. A good fit follows the line."""
        from maintlab.fitting import plots

        return (plots.probability if self.lives else plots.residuals)(self, ax=ax)

    def _summary(self) -> dict[str, Any]:
        rows: dict[str, Any] = {"model": self.model}
        rows |= {"family": self.family} if self.family != "weibull" else {}
        rows |= {name.replace("_", " "): value for name, value in self.parameters.items()}
        rows |= {"log-likelihood": self.log_likelihood, "AIC": self.aic, "failures": self.failures}
        return rows | {f"note {i}": note for i, note in enumerate(self.notes, 1)}
