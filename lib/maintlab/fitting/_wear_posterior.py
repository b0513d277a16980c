"""What noisy readings leave open about the wear behind them, as draws from a posterior law.

A reading is the level at the start of that life, plus wear, plus independent normal noise. Wear is
a gamma process at the life's own pace, on a *clock* that may run faster or slower with age. The
likelihood uses only the means and covariances of the steps between readings, as if they were
normal. Noise enters two neighbouring steps with opposite signs, so the covariance is tridiagonal.

The mean pace and the size of the scatter are integrated out exactly. Grids cover the rest:

- the *angle*, whose sine and cosine share a step's scatter between noise and wear;
- the *variety*, the variance of the pace between lives over the square of the scatter;
- the *bend*, the logarithm of the pace at the oldest age seen over that at a fifth of it.

No noise, no variety and no bend each have a prior chance of their own. So ranges widen for a
departure as far as the readings speak for it, and no test has to be passed first.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gdtrib, logsumexp, ndtri, softmax

from maintlab._progress import progress

# Prior chances. There can be no noise only if every step goes the same way.
_NO_NOISE, _VARIETY, _BEND = 0.8, 0.3, 0.1
_BEND_SPREAD = 1.5
# Variety, over the variance with which a life shows its own pace; and the uniform shrinkage prior.
_RATIOS = np.r_[0, np.exp(np.arange(-2, 14, 0.5))]
_SHRINKAGE = _RATIOS[1:] / (1 + _RATIOS[1:]) ** 2
_LOG_RATIO_PRIOR = np.log(np.r_[1 - _VARIETY, _VARIETY * _SHRINKAGE / _SHRINKAGE.sum()])
_POINTS = 12
# A record array of cells of the posterior, with a row for each angle and a column for each variety.
_Cells = Any
_CELL = [(x, float) for x in ("log_weight", "angle", "variety", "pace", "precision", "residual")]


@dataclass(frozen=True)
class Clock:
    """Mean wear grows as (age + `offset`) ** `power`, with the oldest age seen as 1."""

    offset: float
    power: float

    @classmethod
    def bent(cls, bend: float, offset: float) -> "Clock":
        return cls(offset, 1 + bend / math.log((1 + offset) / (0.2 + offset)))

    def at(self, age: np.ndarray) -> np.ndarray:
        return (age + self.offset) ** self.power


class _Steps:
    """Sums over each life's steps under one clock, with a row for each of some angles.

    The first reading of a life stands as an empty step, so that every life has one.
    """

    def __init__(
        self,
        rises: np.ndarray,
        ages: np.ndarray,
        first: np.ndarray,
        clock: Clock,
        angles: np.ndarray,
    ) -> None:
        from scipy.linalg import cho_solve_banded, cholesky_banded

        gaps = np.where(first, 0, np.diff(clock.at(ages), prepend=0))
        self.angles, self.count = angles, int((~first).sum())
        self.mean_gap = gaps.sum() / self.count
        gaps /= self.mean_gap
        self.noise = np.sin(angles)[:, None] ** 2 / 2  # a reading's variance
        diagonal = np.where(first, 1, (1 - 2 * self.noise) * gaps + 2 * self.noise + 1e-12)
        below = -self.noise * (~first & ~np.roll(first, -1))
        root = cholesky_banded([diagonal.ravel(), below.ravel()], lower=True)
        solved = cho_solve_banded((root, True), np.tile([gaps, rises], len(angles)).T)
        by_gap, by_rise, pivot = (x.reshape(diagonal.shape) for x in (*solved.T, root[0]))
        starts = np.flatnonzero(first)
        self.information = np.add.reduceat(by_gap * gaps, starts, axis=1)
        self.score = np.add.reduceat(by_gap * rises, starts, axis=1)
        self.squares, self.log_determinant = by_rise @ rises, 2 * np.log(pivot).sum(axis=1)
        ends = np.append(starts[1:], len(first)) - 1
        self.last = by_gap[:, ends], by_rise[:, ends], ~first[ends] / pivot[:, ends] ** 2

    def over_varieties(self) -> _Cells:
        information, score = self.information[:, None], self.score[:, None]
        typical = self.information.sum(axis=1) / np.count_nonzero(self.information[0])
        variety = _RATIOS / typical[:, None]
        shrink = 1 / (1 + variety[..., None] * information)
        precision = (information * shrink).sum(axis=2)
        pace = (score * shrink).sum(axis=2) / precision
        explained = variety * (score**2 * shrink).sum(axis=2) + pace**2 * precision
        residual = np.maximum(self.squares[:, None] - explained, 1e-13 * self.squares[:, None])
        volume = self.log_determinant[:, None] - np.log(shrink).sum(axis=2) + np.log(precision)
        weight = _LOG_RATIO_PRIOR - (volume + (self.count - 1) * np.log(residual)) / 2
        angle = np.broadcast_to(self.angles[:, None], variety.shape)
        return np.rec.fromarrays([weight, angle, variety, pace, precision, residual], _CELL)


def _zoom(cells_at: Callable[[np.ndarray], tuple], low: float, high: float) -> tuple:
    """Narrow a grid until it resolves the peak. Return what `cells_at` gave, and the spacing.

    `cells_at` takes the points of the grid, and returns their log weights and anything else.
    """
    for _ in range(12):
        edges = np.linspace(low, high, _POINTS + 1)
        weights, found = cells_at((edges[1:] + edges[:-1]) / 2)
        held = np.flatnonzero(weights > weights.max() - 7)
        if held[-1] - held[0] >= _POINTS // 2 - 1:
            break
        low, high = edges[max(held[0] - 1, 0)], edges[min(held[-1] + 2, _POINTS)]
    return found, edges[1] - edges[0]


class Posterior:
    """Draws of the model, and of the level and pace in the `current` lives, with a row per draw.

    Paces and variances are per tick of each draw's clock, and signed as the readings are.
    """

    def __init__(
        self, levels: np.ndarray, ages: np.ndarray, first: np.ndarray, current: np.ndarray
    ) -> None:
        rises = np.where(first, 0, np.diff(levels, prepend=0))
        self.size, self.oldest = float(abs(rises).max()), float(ages.max())
        self.data = rises / self.size, ages / self.oldest, first
        self.one_way = abs(np.sign(rises).sum()) == (~first).sum()
        self.straight = self._over_angles(Clock(0, 1))
        grids = {Clock(0, 1): self.straight}
        # A power of age, slowing or speeding up; and, with an offset, all but an exponential.
        for offset, low, high, share in ((0, -1.5, 0, 1), (0, 0, 7, 0.5), (2, 0, 7, 0.5)):
            grids |= self._over_bends(offset, low, high, share * _BEND / (1 - _BEND))
        self._draw(grids, np.flatnonzero(np.append(first[1:], True)), levels, current)

    def _over_angles(self, clock: Clock) -> _Cells:
        def cells_at(angles: np.ndarray) -> tuple[np.ndarray, _Cells]:
            cells = _Steps(*self.data, clock, angles).over_varieties()
            return cells.log_weight.max(axis=1), cells

        cells, spacing = _zoom(cells_at, 0, math.pi / 2)
        cells.log_weight += math.log(spacing / (math.pi / 2))
        if self.one_way:
            exact = cells_at(np.zeros(1))[1]
            exact.log_weight += math.log(_NO_NOISE / (1 - _NO_NOISE))
            cells = np.vstack([exact, cells]).view(np.recarray)
        return cells

    def _over_bends(self, offset: float, low: float, high: float, odds: float) -> dict:
        """The cells of each clock, for a range of bends with these prior `odds` against none."""
        straight, most = logsumexp(self.straight.log_weight), self._overstatement(self.straight)

        def cells_at(bends: np.ndarray) -> tuple[np.ndarray, dict[Clock, _Cells]]:
            density = odds / (_BEND_SPREAD * math.sqrt(2 * math.pi))
            weights, grids = math.log(density) - (bends / _BEND_SPREAD) ** 2 / 2, {}
            for j, bend in enumerate(progress("Wear fit", over=bends)):
                clock = Clock.bent(bend, offset)
                cells = grids[clock] = self._over_angles(clock)
                own = logsumexp(cells.log_weight)
                # Under the straight clock a true bend looks like jumps, and would excuse itself.
                weights[j] += straight + (own - straight) / min(most, self._overstatement(cells))
                cells.log_weight += weights[j] - own
            return weights, grids

        grids, spacing = _zoom(cells_at, low, high)
        for cells in grids.values():
            cells.log_weight += math.log(spacing)
        return grids

    def _overstatement(self, cells: _Cells) -> float:
        """How many times too strongly a normal likelihood speaks of a bend, at the best cell.

        It takes a few large steps for a change of pace, though gamma wear of a low shape has them
        anyway. This is the variance of its score over the information that it assumes.
        """
        best = cells.ravel()[cells.log_weight.argmax()]
        wear = math.cos(best.angle) ** 2  # its share of a step's variance
        variance = wear * best.residual / (~self.data[2]).sum()
        shape = max(best.pace**2 / variance, 0.2)
        return float(1 + wear**2 * (2 + 1.5 / shape) / (shape + 0.5))

    def _draw(
        self, grids: dict[Clock, _Cells], ends: np.ndarray, levels: np.ndarray, current: np.ndarray
    ) -> None:
        generator = np.random.default_rng(0)  # the draws only stand in for an integral
        count = int(np.clip(500_000 / len(current), 200, 4000))
        cells: _Cells = np.concatenate([grid.ravel() for grid in grids.values()]).view(np.recarray)
        which = np.repeat(np.arange(len(grids)), [grid.size for grid in grids.values()])
        totals = np.cumsum(softmax(cells.log_weight))
        chosen = np.searchsorted(totals, (np.arange(count) + 0.5) / count)
        cells, which, clocks = cells[chosen], which[chosen], list(grids)
        freedom = (~self.data[2]).sum() - 1
        scatter = np.sqrt(cells.residual / generator.chisquare(freedom, count))
        mean = cells.pace + scatter / np.sqrt(cells.precision) * generator.standard_normal(count)
        own, error = generator.standard_normal((2, count, len(current)))
        tick = np.empty(count)
        for index in np.unique(which):
            rows = which == index
            angles, angle = np.unique(cells.angle[rows], return_inverse=True)
            steps = _Steps(*self.data, clocks[index], angles)
            information, score, by_gap, by_rise, known = (
                x[:, current][angle] for x in (steps.information, steps.score, *steps.last)
            )
            variety, s, noise = cells.variety[rows, None], scatter[rows, None], steps.noise[angle]
            shrink = 1 / (1 + variety * information)
            centre = (mean[rows, None] + variety * score) * shrink
            own[rows] = centre + s * np.sqrt(variety * shrink) * own[rows]
            unknown = s * np.sqrt(noise * (1 - noise * known))
            error[rows] = noise * (by_rise - own[rows] * by_gap) + unknown * error[rows]
            tick[rows] = steps.mean_gap
        self.offset = np.array([clock.offset for clock in clocks])[which, None]
        self.power = np.array([clock.power for clock in clocks])[which, None]
        scatter, tick = self.size * scatter[:, None], tick[:, None]
        self.mean_pace, self.pace = self.size * mean[:, None] / tick, self.size * own / tick
        self.pace_spread = scatter * np.sqrt(cells.variety[:, None]) / tick
        self.variance = (scatter * np.cos(cells.angle[:, None])) ** 2 / tick
        self.noise = scatter * np.sin(cells.angle[:, None]) / math.sqrt(2)
        self.level = levels[ends[current]] - self.size * error
        self.age = self.data[1][ends[current]]

    def alike(self) -> dict[str, float]:
        """One mean step's wear if units are alike and the pace is steady, with relative errors."""
        cells, count = self.straight[:, 0], int((~self.data[2]).sum())
        weights, squared = softmax(cells.log_weight), cells.residual / (count - 1)
        pace, variances = weights @ cells.pace, squared * np.cos(cells.angle) ** 2
        variance, best = weights @ variances, cells[weights.argmax()]
        [volume] = _Steps(*self.data, Clock(0, 1), np.array([best.angle])).log_determinant
        spread = 2 * math.pi * math.e * best.residual * self.size**2 / count
        return {
            "pace": self.size * pace,
            "variance": self.size**2 * variance,
            "pace_error": math.sqrt(weights @ (squared / cells.precision)) / max(abs(pace), 1e-99),
            "variance_error": math.sqrt(weights @ (variances / variance - 1) ** 2 + 2 / count),
            "log_likelihood": -(volume + count * math.log(spread)) / 2,
        }

    def times_to_wear(
        self, margin: np.ndarray, pace: np.ndarray, generator: np.random.Generator
    ) -> np.ndarray:
        """For each draw and current life, the time that it takes to gain `margin` at `pace`."""
        ticks = np.where(margin > 0, np.inf, 0)
        moving = (margin > 0) & (pace > 0)
        rate = (pace / self.variance)[moving]
        # Wear stays below the margin with a chance that falls as its gamma shape grows.
        scaled, chance = rate * margin[moving], generator.uniform(size=len(rate))
        ticks[moving] = _shape_reaching(scaled, chance) / (rate * pace[moving])
        start = self.age + self.offset
        ahead = (start**self.power + ticks) ** (1 / self.power) - start
        # Wear that has slowed may stop slowing: every other such draw keeps the latest pace.
        steady = ticks / (self.power * np.maximum(start, 0.2) ** (self.power - 1))
        held = (self.power < 1) & (np.arange(len(ticks))[:, None] % 2 == 0)
        return self.oldest * np.where(
            ticks > 0, np.where(held, np.minimum(steady, ahead), ahead), 0
        )

    def new_lives(
        self, ages: np.ndarray, count: int, generator: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The wear of `count` new units at the `ages`, and the noise in a reading of it."""
        rows = generator.integers(len(self.power), size=count)
        mean, variance = abs(self.mean_pace[rows]), self.variance[rows]
        likeness = (mean / np.maximum(self.pace_spread[rows], 1e-6 * mean)) ** 2
        pace = np.maximum(generator.gamma(likeness, 1 / likeness), 1e-6) * mean
        age, power = np.append(0, ages) / self.oldest + self.offset[rows], self.power[rows]
        # Past the oldest age seen, wear that has slowed keeps its pace.
        ticks = np.where((power < 1) & (age > 1), 1 + power * (age - 1), age**power)
        wear = generator.gamma(np.diff(ticks) * pace**2 / variance, variance / pace).cumsum(axis=1)
        return wear, self.noise[rows] * generator.standard_normal(wear.shape)


def _shape_reaching(level: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """The shape at which a standard gamma variable is below `level` with the given `chance`."""
    normal = ndtri(chance)
    shape = level - normal * np.sqrt(level) + (normal**2 + 2) / 6  # Cornish and Fisher
    small = level < 20
    shape[small] = gdtrib(1, chance[small], level[small])
    return shape
