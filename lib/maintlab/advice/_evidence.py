"""All that a log says before costs come in: its best model, the rivals, and its departures."""

from dataclasses import dataclass

import pandas as pd

from maintlab import fitting, records
from maintlab._warnings import collect_warnings
from maintlab.advice._rates import Model

MIN_FAILURES = 10
CLOSE = 4.0  # models within this much of AIC fit alike
MILD = ("open ends", "ties")  # departures that matter only if the wear rests on them
WEAR = 3.84  # the likelihood ratio that rules out a constant rate, at the 5% level


@dataclass(frozen=True, eq=False)
class Evidence:
    """`plain` is the Weibull fit that was asked for. It leads unless a rival is clearly better."""

    plain: fitting.Fit
    fit: fitting.Fit
    alternatives: dict[str, fitting.Fit]
    departures: dict[str, fitting.Departure]
    goodness: fitting.Goodness | None

    @property
    def rivals(self) -> dict[str, fitting.Fit]:
        """The other models that fit about as well as the leading one.

        The plain one stays in longer, since the best of many rivals often beats it by luck.
        """
        fits = {k: f for k, f in self.alternatives.items() if f.aic < self.fit.aic + CLOSE}
        fits |= {"weibull": self.plain} if self.plain.aic < self.fit.aic + 3 * CLOSE else {}
        return {name: fit for name, fit in fits.items() if fit is not self.fit}

    @property
    def ages(self) -> bool:
        """Whether the log rules out a constant rate, allowing for the choice among models."""
        extra = self.fit.model.startswith("kijima") + 2 * (self.fit is not self.plain)
        return self.fit.likelihood_ratio > WEAR + 2 * extra

    @property
    def fits_badly(self) -> bool:
        """Whether the best model fails its test, by enough to matter in a large log too."""
        return bool(self.goodness and self.goodness.p_value < 0.005 and self.goodness.misfit > 0.02)

    @property
    def differs_by(self) -> str | None:
        """The mode, or the column of groups, by which failures differ most clearly, if any."""
        log = self.fit.log
        found = [name for name in records.labels(log) if name in self._found]
        found = [name for name in found if name == "mode" or not records.is_mode(log, name)]
        return min(found, key=lambda name: self.departures[name].p_value, default=None)

    @property
    def doubts(self) -> list[str]:
        """The names of whatever would distort a fit of these records, whatever it is used for."""
        return [*records.account(self.fit.log).doubts, *self._found, *["fit"] * self.fits_badly]

    @property
    def _found(self) -> list[str]:
        return [name for name, each in self.departures.items() if each.found and name not in MILD]

    @property
    def weibull(self) -> fitting.Fit:
        """The leading fit if it is a Weibull, and otherwise the plain one."""
        return self.fit if self.fit.family == "weibull" else self.plain

    @property
    def oldest(self) -> float:
        """The highest virtual age that any unit reached."""
        return float(self.fit.residuals()["virtual_age"].max())

    @property
    def settles(self) -> bool:
        """Whether the log shows that repairs keep the age in check."""
        table = self.fit.models()
        rows = (
            row | {"kijima": 1 if model == "kijima1" else 2}
            for model, row in table.to_dict("index").items()
        )
        return sum(row["weight"] for row in rows if Model.of(self.fit, row).settles) >= 0.9


def examine(log: pd.DataFrame, model: str, pm_age_factor: float | None, seed: int) -> Evidence:
    """Fit and test a log. The fits' notes are not issued: they belong to whichever leads."""
    with collect_warnings():
        plain = fitting.fit(log, model, pm_age_factor=pm_age_factor)
    if plain.failures < MIN_FAILURES:
        return Evidence(plain, plain, {}, {}, None)
    alternatives = fitting.alternatives(plain)
    # An effect of PM that the user has set stands, and the fitted one can only object.
    allowed = [f for name, f in alternatives.items() if name != "fitted PM" or not pm_age_factor]
    lead = min(allowed, key=lambda each: each.aic)
    lead = lead if lead.aic < plain.aic - CLOSE else plain
    try:
        goodness = lead.goodness(seed=seed)
    except fitting.TooLittleData:
        goodness = None
    return Evidence(plain, lead, alternatives, fitting.departures(lead), goodness)
