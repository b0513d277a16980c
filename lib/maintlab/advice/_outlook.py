"""What each way to go on would cost under one model.

Costs are in failures per unit of running time. The *ratio* is the charge for a PM over that for a
failure: all that a saving needs to know of costs and durations.

Every option is priced over the same horizon. If repairs keep the age in check, that is the long
run. Otherwise the failure rate of a wearing unit grows without end, and against that any PM would
save 100%; so the horizon is a service life from new.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintlab import availability, fitting, records
from maintlab.advice import _rates
from maintlab.advice._practice import IRREGULAR, NONE, Practice
from maintlab.advice._rates import RULES, Model
from maintlab.hazards import Lognormal, Weibull

LEAST_SAVING = 0.01  # anything less is not worth a plan
NOTABLE_SAVING = 0.10  # while this much is in doubt, PM is not ruled out


@dataclass(frozen=True)
class Setting:
    """What all the models of one log are priced under."""

    ratio: float
    service_life: float | None
    observed_life: float
    practice: Practice
    bottom: float
    top: float

    @classmethod
    def of(
        cls, fit: fitting.Fit, ratio: float, service_life: float | None, *include: float
    ) -> "Setting":
        """The setting for a fit, with intervals wide enough to `include` some others."""
        practice, totals = Practice.of(fit.log), records.totals(fit.log)
        observed = float(np.average(totals["age"], weights=totals["watched"]))
        scale = float(fit.lifetime.inverse_cumulative_hazard(1.0))
        top = service_life or observed
        if Model.of(fit).settles and not service_life:
            top = max(min(observed, 12 * scale), 4 * scale)
        known = [x for x in (practice.interval, *include) if x < math.inf]
        bottom = min([min(scale * min(ratio, 0.1), top) / 10, *known])
        return cls(
            ratio, service_life, observed, practice, bottom, max([top, *(1.5 * x for x in known)])
        )


@functools.lru_cache(maxsize=8)
def _spline(bottom: float, top: float, density: int) -> Any:
    """The weight that a cubic spline over log intervals gives to the value at each of its knots."""
    from scipy.interpolate import CubicSpline

    knots = np.linspace(
        math.log(bottom), math.log(top), math.ceil(density * math.log(top / bottom))
    )
    return CubicSpline(knots, np.eye(len(knots)))


class Outlook:
    """One model's rates under each rule, as smooth functions of the interval."""

    def __init__(self, model: Model, setting: Setting, *, rough: bool = True) -> None:
        self.model, self.setting = model, setting
        self.life = setting.service_life or (math.inf if model.settles else setting.observed_life)
        self._cycles = 250 if rough else 20_000
        self._spline = _spline(setting.bottom, setting.top, 3 if rough else 6)
        self.grid = np.exp(self._spline.x)
        self.no_pm = max(self.without_pm(), 1e-12 / setting.top)
        self._values: dict[str, np.ndarray] = {}

    def without_pm(self, oldest: float = math.inf) -> float:
        """The failure rate with no PM, if the hazard rises no further after an `oldest` age."""
        model = self.model
        if (
            self._cycles > 1000
            and self.life == oldest == math.inf
            and type(model.lifetime) is Weibull
        ):
            unit = availability.Unit(model.lifetime, model.age_factor, repair_time=0)
            return availability.cost_rate(unit, availability.Costs(repair=1, pm=0))  # exactly
        near = self.life if self.life < math.inf else self.setting.top
        return _rates.rate_without_pm(self.model, self.life, max(self._cycles, 500), near, oldest)

    def rates(self, rule: str, interval: Any) -> tuple[Any, Any]:
        """The rates of failures and of PM."""
        if rule == NONE:
            return self.no_pm, 0.0
        if rule == IRREGULAR:
            rule, interval = self.setting.practice.under(self.model)
            interval = np.clip(interval, self.grid[0], self.grid[-1])
        if rule not in self._values:
            found = _rates.rates(self.model, rule, self.grid, self._cycles, self.life)
            failures, pms = np.clip(found, 1e-9 * self.no_pm, 1e100)
            # PM per interval lies between 0 and 1.
            self._values[rule] = np.array([np.log(failures), pms * self.grid])
        log_failures, pms = self._values[rule] @ self._spline(np.log(interval)).T
        return np.exp(np.minimum(log_failures, 400)), np.clip(pms, 0, 1) / interval

    def cost(self, rule: str, interval: Any, ratio: float | None = None) -> Any:
        failures, pms = self.rates(rule, interval)
        return failures + (ratio or self.setting.ratio) * pms

    @property
    def today(self) -> float:
        """The cost of today's practice."""
        return float(self.cost(self.setting.practice.rule, self.setting.practice.interval))

    def best(self, rule: str, ratio: float | None = None) -> tuple[float, float]:
        """The best interval and its saving over no PM, or infinity and 0."""
        fine = np.geomspace(self.grid[0], min(self.grid[-1], self.life), self._cycles // 5 + 100)
        savings = 1 - self.cost(rule, fine, ratio) / self.no_pm
        ages = (
            getattr(self.model.lifetime, "shape", 2) > 1 or type(self.model.lifetime) is Lognormal
        )
        if not ages or self.model.pm_age_factor == 1 or savings.max() < LEAST_SAVING:
            return math.inf, 0.0
        return float(fine[savings.argmax()]), float(savings.max())

    @property
    def rules(self) -> tuple[str, ...]:
        """The rules worth trying. A minimal repair is no reason to put PM off."""
        return RULES[:1] if self.model.age_factor == 1 else RULES

    @property
    def most_saving(self) -> float:
        """What the best rule and interval save over no PM."""
        return max(self.best(rule)[1] for rule in self.rules)
