"""What each PM interval would save under one model.

A *ratio* is the charge for a PM over that for a failure. It is all that the saving needs to know of
costs and durations.
"""

import math
from typing import Any

import numpy as np

from maintlab.advice import _rates
from maintlab.advice._rates import Model

LEAST_SAVING = 0.01  # anything less is not worth a plan
NOTABLE_SAVING = 0.10  # while this much is in doubt, PM is not ruled out


class Outlook:
    """One model's rates under one rule, as smooth functions of the interval."""

    def __init__(
        self, model: Model, rule: str, grid: np.ndarray, no_pm: float, cycles: int
    ) -> None:
        from scipy.interpolate import CubicSpline

        self.model, self.rule, self.grid, self.no_pm = model, rule, grid, no_pm
        failures, pms = np.maximum(_rates.rates(model, rule, grid, cycles), 1e-30 * no_pm)
        # PM per interval lies between 0 and 1.
        self._spline = CubicSpline(np.log(grid), [np.log(failures), pms * grid], axis=1)

    def rates(self, interval: Any) -> tuple[Any, Any]:
        log_failures, pms = self._spline(np.log(interval))
        return np.exp(np.minimum(log_failures, 400)), np.clip(pms, 0, 1) / interval

    def saving(self, interval: Any, ratio: float) -> Any:
        failures, pms = self.rates(interval)
        return 1 - (failures + ratio * pms) / self.no_pm

    def best(self, ratio: float) -> tuple[float, float]:
        """The best interval and its saving, or infinity and 0."""
        fine = np.geomspace(self.grid[0], self.grid[-1], 4000)
        savings = self.saving(fine, ratio)
        wears = self.model.shape > 1 and self.model.pm_age_factor < 1
        if not wears or savings.max() < LEAST_SAVING:
            return math.inf, 0.0
        return float(fine[savings.argmax()]), float(savings.max())
