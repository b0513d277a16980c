"""Other models that the log could as well have given.

Each draw multiplies every run's term of the likelihood by a random exponential weight (Newton and
Raftery 1994) and fits again. Unlike resampling, the weights never lose a failure, and they suit a
log of one unit, or one with PM or ties, as it stands. Each candidate model gets a share of the
draws equal to its Akaike weight, so they carry the doubt about the model as well.
"""

import math
from collections.abc import Iterator

import numpy as np

from maintlab._progress import progress
from maintlab.advice._rates import Model
from maintlab.fitting import Fit
from maintlab.fitting._fit import aic_table
from maintlab.fitting._likelihood import Likelihood


def model_of(fit: Fit) -> Model:
    life = fit.lifetime
    return Model(life.shape, life.scale, fit.kijima, fit.age_factor, fit.pm_age_factor)


def refits(
    fits: list[Fit], pm_age_factor: float | None, resamples: int, seed: int
) -> Iterator[tuple[str, Model]]:
    """The name and parameters of the model in each draw that has a regular maximum."""
    generator, shares = np.random.default_rng(seed), aic_table(fits)["weight"].cumsum()
    with progress("Bootstrap", resamples, " refits") as bar:
        for i in np.searchsorted(shares, (np.arange(resamples) + 0.5) / resamples):
            fit, runs = fits[i], fits[i]._likelihood.runs
            weights = generator.exponential(size=len(runs.length))
            if peak := Likelihood(runs, fit.model, pm_age_factor, weights, rough=True).peak():
                factors = (fit.kijima, peak.age_factor, peak.pm_age_factor)
                yield fit.model, Model(peak.shape, math.exp(peak.log_scale), *factors)
            bar.update()
