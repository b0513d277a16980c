"""A gamma process fitted to wear readings, which may rise or fall and may be noisy.

The wear gained in a time t is gamma distributed with shape k t and rate r, independently of all
earlier wear (van Noortwijk 2009). Readings need not be evenly spaced. If they show no noise, k and
r are those of greatest likelihood: for a given k the best r is k (total time) / (total wear), which
leaves one equation in k that has one root. Otherwise they match the mean and variance of the wear
that `_wear_posterior` finds behind the noise.

k and r describe units that are alike and wear at one pace, as `condition` needs. Remaining lives
come from the wider model, in which units may differ and the pace may change with age.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._warnings import a_few, warn
from maintlab.fitting._wear_lives import split_into_lives
from maintlab.fitting._wear_posterior import Posterior
from maintlab.records import read_wear
from maintlab.tables import Source

MAX_SIMULATED = 20_000_000
# Posterior chances from which a departure is named, and a trend is taken as shown.
_LIKELY, _SURE = 0.7, 0.99
_WIDENED = "The ranges of remaining life allow for that; the mean pace is only an average."


@dataclass(frozen=True)
class WearFit(Result):
    """A fitted gamma process.

    Attributes
    ----------
    shape, rate
        The wear in one period is gamma distributed with this shape and rate (1 / level).
    period
        The length of a period, in the time unit of the readings.
    mean_wear
        The mean wear in one period, shape / rate. It is positive, also if the readings fall.
    shape_standard_error, rate_standard_error
        From the observed information or, with noise, from the posterior law.
    log_likelihood
        Of the steps between readings: as gamma variables or, with noise, as normal ones.
    start_level
        The mean of the units' first readings.
    steps
        How many steps from one reading to the next the fit rests on.
    notes
        What was also issued as warnings.
    noise
        The standard deviation of a reading about the true level; 0 if the readings show none.
    falling
        Whether the readings fall with wear, as a thickness does.
    clear_trend
        Whether the readings show wear at all. If not, `mean_wear` and `falling` are mere chance.
    speeds_up, units_differ
        Whether the readings show that the pace grows with age, and that it differs between units.
    replacements
        The rows of the first readings after a jump back, which is taken as a replacement.
    """

    shape: float
    rate: float
    period: float
    mean_wear: float
    shape_standard_error: float
    rate_standard_error: float
    log_likelihood: float
    start_level: float
    units: int
    steps: int
    notes: tuple[str, ...]
    noise: float = 0.0
    falling: bool = False
    clear_trend: bool = True
    speeds_up: bool = False
    units_differ: bool = False
    replacements: tuple[int, ...] = ()
    _names: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _posterior: Posterior | None = field(default=None, repr=False, compare=False)

    def remaining_life(
        self,
        failure_level: float,
        *,
        horizon: float | ArrayLike | None = None,
        failure_spread: float = 0,
        seed: int = 1,
    ) -> pd.DataFrame:
        """How long each unit has after its last reading, in the time unit of the readings.

        The ranges allow for the noise, for chance in the wear to come, and for doubt about the
        pace, about its change with age and about differences between units.

        Parameters
        ----------
        failure_level, failure_spread
            The reading at which a unit fails, and its standard deviation from unit to unit.
        horizon
            A time after the last reading, or one for each unit.

        Returns
        -------
        DataFrame
            By unit: the true ``level`` at the last reading; the ``median`` life, and the ``lower``
            and ``upper`` end of its 90% range; and with a `horizon`, the ``chance_of_lasting``.
            A life is 0 for a unit past the level, and infinite if it may not be wearing at all.
        """
        posterior, generator = self._draws(), np.random.default_rng(_checks.seed(seed))
        limit = _checks.number("failure_level", failure_level)
        spread = _checks.non_negative("failure_spread", failure_spread)
        falling = self.falling if self.clear_trend else limit < self.start_level
        sign = -1 if falling else 1
        margin = sign * (limit - posterior.level)
        margin += spread * generator.standard_normal(margin.shape)
        pace = abs(posterior.pace) if self.clear_trend else sign * posterior.pace
        lives = posterior.times_to_wear(margin, pace, generator)
        ends = np.quantile(lives, [0.5, 0.05, 0.95], axis=0, method="inverted_cdf")
        table = pd.DataFrame(
            np.column_stack([np.median(posterior.level, axis=0), *ends]),
            pd.Index(self._names, name="unit"),
            ["level", "median", "lower", "upper"],
        )
        if horizon is not None:
            times = _checks.each("horizon", np.ravel(horizon).tolist(), _checks.non_negative)
            if len(times) not in (1, self.units):
                raise InputError(
                    f"horizon must be one time, or one per unit, {self.units}; got {len(times)}"
                )
            table["chance_of_lasting"] = (lives > times).mean(axis=0)
        return table

    def simulate(
        self, ages: ArrayLike, *, units: int = 1000, seed: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """The wear of new units at ascending `ages`: as it is, and as read. Each has a row a unit.

        Wear counts up from 0. Each unit follows a model of its own, among those that fit.
        """
        times = _checks.series("ages", ages)
        if (np.diff(times, prepend=0) < 0).any():
            raise InputError(f"ages must ascend from 0 or more; got {_checks.shown(ages)}")
        count = _checks.whole("units", units, at_most=MAX_SIMULATED // len(times))
        generator = np.random.default_rng(_checks.seed(seed))
        wear, noise = self._draws().new_lives(times, count, generator)
        return wear, wear + noise

    def _draws(self) -> Posterior:
        if self._posterior is None:
            raise InputError("this WearFit holds no readings; get one from fit_wear")
        return self._posterior


def fit_wear(readings: Source, period: float = 1) -> WearFit:
    """Fit a gamma process and the noise of the gauge, using every reading.

    Parameters
    ----------
    readings
        What `read_wear` returns, or anything that it reads. Levels may rise or fall with wear.
        Only the steps between a unit's readings count, so add a reading at time 0 if the level of
        a new unit is known. A large jump back is taken as a replacement, with a warning.
    period
        The time between two chances to inspect, in the time unit of the readings.
    """
    period = _checks.positive("period", period)
    table = read_wear(readings)
    first, notes = split_into_lives(table)
    level, time = table["level"].to_numpy(), table["time"].to_numpy()
    rises, gaps = np.diff(level)[~first[1:]], np.diff(time)[~first[1:]] / period
    if len(rises) < 2:
        raise InputError(
            f"the readings show {len(rises)} step(s) from one reading of a unit to its next, and "
            "a fit needs 2 or more"
        )
    if np.ptp(rises / gaps) <= 1e-9 * abs(rises / gaps).max():
        pace = "change at one constant rate" if rises.any() else "never change"
        raise InputError(f"the readings {pace}, so there is no scatter to fit")
    life = np.cumsum(first) - 1
    last, opening = (~table["unit"].duplicated(keep=keep).to_numpy() for keep in ("last", "first"))
    posterior = Posterior(level, time - time[first][life], first, life[last])

    noisy = np.mean(posterior.noise > 0) > 0.9
    alike = posterior.alike()
    falling = bool(alike["pace"] < 0)
    # A few unlike units may say little of the mean of their kind, and yet be clearly wearing.
    paces = posterior.mean_pace, posterior.pace.mean(axis=1)
    toward = max(np.mean((pace < 0) == falling) for pace in paces)
    clear = bool(toward >= _SURE or (posterior.one_way and len(rises) >= 7))
    speeds_up = clear and bool(np.mean(posterior.power > 1) > _LIKELY)
    differ = bool(np.mean(posterior.pace_spread > 0) > _LIKELY)
    notes += _doubts(table, len(rises), clear)
    if speeds_up:
        notes.append(f"Wear speeds up with age. {_WIDENED}")
    if clear and np.mean(posterior.power < 1) > _LIKELY:
        notes.append(f"Wear slows down with age, and may not go on slowing. {_WIDENED}")
    if differ:
        fastest = table["unit"][last].iloc[np.median(abs(posterior.pace), axis=0).argmax()]
        notes.append(f"Units differ in their pace of wear; {fastest!r} is the fastest. {_WIDENED}")
    if clear and (hasty := _hasty(table, life, falling)):
        notes.append(
            f"{a_few(hasty)} lately wore faster than any unit had before. If that goes on, the "
            "remaining life is shorter than shown."
        )
    for note in notes:
        warn(note)
    return WearFit(
        **(_from_moments(alike, gaps.mean()) if noisy else _most_likely(gaps, abs(rises))),
        period=period,
        start_level=float(level[opening].mean()),
        units=int(last.sum()),
        steps=len(rises),
        notes=tuple(notes),
        noise=float(np.median(posterior.noise)) if noisy else 0.0,
        falling=falling,
        clear_trend=clear,
        speeds_up=speeds_up,
        units_differ=differ,
        replacements=tuple(table.index[first & ~opening].tolist()),
        _names=tuple(table["unit"][last]),
        _posterior=posterior,
    )


def _hasty(readings: pd.DataFrame, life: np.ndarray, falling: bool) -> list[str]:
    """The units whose last three steps stand far out from all earlier stretches of three."""
    changes = readings[["level", "time"]].groupby(life).diff(3)
    pace = changes["level"] / changes["time"] * (-1 if falling else 1)
    left = readings.groupby("unit").cumcount(ascending=False)
    earlier = pace[left >= 3].dropna()
    if len(earlier) < 15:
        return []
    limit = max(1.5 * earlier.max(), earlier.mean() + 5 * earlier.std())
    return [repr(name) for name in readings["unit"][(left == 0) & (pace > limit)]]


def _doubts(readings: pd.DataFrame, steps: int, clear: bool) -> list[str]:
    notes = []
    counts = readings["unit"].value_counts(sort=False)
    if lone := [repr(name) for name in counts.index[counts == 1]]:
        notes.append(f"A single reading shows no wear rate: unit {a_few(lone)}.")
    if steps < 10:
        notes.append(f"The fit rests on only {steps} steps between readings; it is a rough guess.")
    if not clear:
        notes.append(
            "The readings show no clear trend: scatter alone could explain their change, so they "
            "cannot settle the pace of wear."
        )
    return notes


def _most_likely(time: np.ndarray, wear: np.ndarray) -> dict[str, Any]:
    """The fields of a `WearFit` for exact readings."""
    from scipy import optimize, special

    speed = wear.sum() / time.sum()
    spread = max(-float(time @ np.log(wear / time / speed)), 1e-10 * time.sum())

    def slope(log_shape: float) -> float:
        shapes = math.exp(log_shape) * time
        return float(time @ (np.log(shapes) - special.digamma(shapes))) - spread

    # log(x) - digamma(x) lies between 1 / (2 x) and 1 / x, which brackets the root.
    guess = math.log(len(wear) / spread)
    shape = math.exp(optimize.brentq(slope, guess - 1, guess + 1, xtol=1e-13))
    rate, shapes = shape / speed, shape * time
    variance = 1 / float(time**2 @ special.polygamma(1, shapes) - time.sum() / shape)
    density = shapes * np.log(rate * wear) - rate * wear - np.log(wear) - special.gammaln(shapes)
    return {
        "shape": shape,
        "rate": float(rate),
        "mean_wear": float(speed),
        "shape_standard_error": math.sqrt(variance),
        "rate_standard_error": float(rate * math.sqrt(variance / shape**2 + 1 / shapes.sum())),
        "log_likelihood": float(density.sum()),
    }


def _from_moments(step: dict[str, float], periods: float) -> dict[str, Any]:
    """Likewise from `Posterior.alike`, whose mean step lasts so many `periods`."""
    mean = max(abs(step["pace"]), 1e-9 * math.sqrt(step["variance"]))
    rate, errors = float(mean / step["variance"]), (step["pace_error"], step["variance_error"])
    shape = float(rate * mean / periods)
    return {
        "shape": shape,
        "rate": rate,
        "mean_wear": shape / rate,
        "shape_standard_error": shape * math.hypot(2 * errors[0], errors[1]),
        "rate_standard_error": rate * math.hypot(*errors),
        "log_likelihood": float(step["log_likelihood"]),
    }
