"""The likelihood of runs under any family of lifetimes, near a peak that is roughly known.

A run from virtual age s to e adds H(s) - H(e), and log h(e) if it ends in a failure. If the failure
is only known to lie between ages d and e, it adds the log of exp(H(s) - H(d)) - exp(H(s) - H(e)).
A PM may also plant failures: `planted` of them on average, after an exponential `planted_time`.

`_likelihood` finds the highest peak for the Weibull family, and the search here starts from that.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import optimize, special

from maintlab.fitting._runs import Runs
from maintlab.hazards import Gamma, Lifetime, Lognormal, TwoModes, Weibull

FAMILIES: dict[str, Any] = {
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "two_mode": Weibull,
}
MANY_RUNS = 3000
# The other parameters are positive, and are searched on the log scale.
_SHARES = ("age_factor", "pm_age_factor", "planted")
Values = dict[str, float]


def lifetime(family: str, values: Mapping[str, float]) -> Lifetime:
    """The lifetime with these parameters."""
    life = FAMILIES[family](values["shape"], values["scale"])
    if family == "two_mode":
        return TwoModes(Weibull(values["early_shape"], values["early_scale"]), life)
    return life


def like_weibull(family: str, shape: float, scale: float, typical: float) -> Values:
    """Starting values: the member of a family that resembles a Weibull near a `typical` age."""
    total = min(max((typical / scale) ** shape, 1e-8), 2.0)
    age, z = scale * total ** (1 / shape), float(special.ndtri(-math.expm1(-total)))
    if family == "lognormal":
        sigma = math.exp(-z * z / 2 + total) / math.sqrt(2 * math.pi) / (shape * total)
        return {"shape": sigma, "scale": age * math.exp(-z * sigma)}
    if family == "gamma":
        k = shape**1.7
        return {"shape": k, "scale": age / max(special.gammaincinv(k, -math.expm1(-total)), 1e-12)}
    if family == "two_mode":
        early, late = min(max(0.6 * shape, 0.2), 0.9), min(max(2 * shape, 3), 20)
        wear = {"shape": late, "scale": age * (0.3 * total) ** (-1 / late)}
        return wear | {"early_shape": early, "early_scale": age * (0.7 * total) ** (-1 / early)}
    return {"shape": shape, "scale": scale}


class Surface:
    """The log-likelihood as a function of the `free` parameters; the other `values` are fixed."""

    def __init__(
        self, runs: Runs, family: str, kijima: int, values: Values, free: list[str]
    ) -> None:
        self.runs, self.family, self.kijima = runs, family, kijima
        self.values, self.free = dict(values), free
        self._logged = np.array([name not in _SHARES for name in free], bool)
        self._since_pm = runs.since_pm() if "planted" in values else None
        span = float(runs.length.max() + runs.past.max())
        limits = dict.fromkeys(_SHARES, (0.0, 1.0))
        limits["shape"] = (1.0, 20.0) if family == "two_mode" else (0.01, 2000.0)
        limits |= {"early_shape": (0.2, 20.0), "planted_time": (span / 1000, span / 10)}
        limits |= dict.fromkeys(("scale", "early_scale"), (span * 1e-12, span * 1e12))
        self.low, self.high = (self._point({k: v[i] for k, v in limits.items()}) for i in (0, 1))

    def _point(self, values: Mapping[str, float]) -> np.ndarray:
        return np.array([values[k] if k in _SHARES else math.log(values[k]) for k in self.free])

    @property
    def peak(self) -> np.ndarray:
        return np.clip(self._point(self.values), self.low, self.high)

    def named(self, point: np.ndarray) -> Values:
        """All the parameters at a point of the search."""
        free = np.where(self._logged, np.exp(point), point).tolist()
        return self.values | dict(zip(self.free, free, strict=True))

    def expected(self, values: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each run: the age at its end, the failures expected, and its log-likelihood."""
        runs, life, failure = self.runs, lifetime(self.family, values), self.runs.failure
        start = runs.ages(self.kijima, values["age_factor"], values["pm_age_factor"])
        end = start + runs.length
        with np.errstate(all="ignore"):
            at_end = life.cumulative_hazard(end)
            total, hazard = at_end - life.cumulative_hazard(start), life.hazard(end[failure])
            if self._since_pm is not None:
                delay = values["planted_time"]
                due = values["planted"] * np.exp(-self._since_pm / delay)
                left = due * np.exp(-runs.length / delay)
                total, hazard = total + due - left, hazard + left[failure] / delay
            terms = -total
            terms[failure] += np.log(np.maximum(hazard, 1e-300))
            if (vague := runs.window > 0).any():
                inside = at_end[vague] - life.cumulative_hazard((end - runs.window)[vague].clip(0))
                terms[vague] = inside - total[vague] + np.log(-np.expm1(-inside))
        return end, total, np.fmin(np.fmax(terms, -1e8), 1e8)

    def value(self, point: np.ndarray) -> float:
        return float(self.runs.weight @ self.expected(self.named(point))[2])

    def scores(self) -> np.ndarray:
        """The slope of each run's term (row) in each free parameter (column), at the peak."""
        return self._terms_and_scores(self.peak)[1]

    def _terms_and_scores(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        steps = np.diag(np.where(point + 1e-7 > self.high, -1e-7, 1e-7))
        base, *moved = (self.expected(self.named(point + s))[2] for s in [0 * point, *steps])
        return base, (np.array(moved) - base).T / steps.diagonal()

    def _spread(self) -> np.ndarray:
        """A matrix that turns standard normal draws into about the scatter of the estimates."""
        scores = self.scores()
        floor = np.diag(np.where(self._logged, 0.25, 10.0))  # for what the runs say nothing about
        sizes, directions = np.linalg.eigh(scores.T @ (self.runs.weight[:, None] * scores) + floor)
        return directions / np.sqrt(np.maximum(sizes, 0.25))

    def climb(self, tolerance: float = 1e-10) -> float:
        """Move the `values` to the nearest peak, and return the log-likelihood there."""
        start, base = self.peak, self.value(self.peak)
        unit = 1 / np.sqrt(
            np.minimum(self.runs.weight @ self.scores() ** 2, 1e3 * self.runs.failures) + 1
        )

        def loss_and_slope(x: np.ndarray) -> tuple[float, np.ndarray]:
            terms, scores = self._terms_and_scores(start + unit * x)
            return base - self.runs.weight @ terms, -unit * (self.runs.weight @ scores)

        found = optimize.minimize(
            loss_and_slope,
            np.zeros(len(start)),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds((self.low - start) / unit, (self.high - start) / unit),
            options={"ftol": tolerance, "gtol": 1e-4, "maxfun": 120},
        )
        self.values = self.named(np.clip(start + unit * found.x, self.low, self.high))
        return base - float(found.fun)

    def extremes(self, quantity: Callable[[Values], float], confidence: float) -> list[float]:
        """The least and greatest `quantity` where the likelihood is not far below its peak."""
        peak, spread = self.peak, self._spread()
        level = self.value(peak) - float(special.chdtri(1, 1 - confidence)) / 2

        def at(x: np.ndarray) -> np.ndarray:
            return np.clip(peak + spread @ x, self.low, self.high)

        def inside(x: np.ndarray) -> np.ndarray:
            point = peak + spread @ x
            return np.r_[np.arcsinh(self.value(at(x)) - level), point - self.low, self.high - point]

        def height(x: np.ndarray) -> float:
            return quantity(self.named(at(x)))

        def reach(side: int) -> float:
            slope = optimize.approx_fprime(0 * peak, height, 1e-4)
            start = side * slope / max(np.linalg.norm(slope), 1e-300)  # one standard error out
            found = optimize.minimize(
                lambda x: -side * height(x),
                start,
                method="SLSQP",
                constraints={"type": "ineq", "fun": inside},
                options={"ftol": 1e-8, "eps": 1e-6},
            )
            return side * max(-found.fun, side * quantity(self.values))

        return [reach(-1), reach(1)]

    def interval(self, name: str, confidence: float) -> tuple[float, float]:
        """The profile-likelihood interval of a free parameter."""
        i = self.free.index(name)
        ends = self.extremes(lambda values: self._point(values)[i], confidence)
        low, high = np.exp(ends) if self._logged[i] else ends
        return float(low), float(high)

    def draws(self, count: int, generator: np.random.Generator) -> list[Values]:
        """Parameters in proportion to their likelihood: a wide scatter, resampled by weight."""
        if len(self.runs.length) > MANY_RUNS:  # then the likelihood is as good as normal
            points = (
                self.peak + generator.standard_normal((count, len(self.free))) @ self._spread().T
            )
            return [self.named(point) for point in np.clip(points, self.low, self.high)]
        size, freedom = max(5 * count, 300), 5
        scatter = generator.standard_normal((size, len(self.free)))
        scatter /= np.sqrt(generator.chisquare(freedom, (size, 1)) / freedom)
        points = self.peak + scatter @ self._spread().T
        # What falls beyond a limit stays on it: the truth may well be "as good as new".
        points = np.clip(points, self.low, self.high)
        density = -(freedom + len(self.free)) / 2 * np.log1p((scatter**2).sum(axis=1) / freedom)
        weights = special.softmax(np.array([self.value(point) for point in points]) - density)
        chosen = np.searchsorted(weights.cumsum(), (np.arange(count) + generator.random()) / count)
        return [self.named(points[min(i, size - 1)]) for i in chosen]

    def misfit(self, generator: np.random.Generator) -> tuple[float, float]:
        """The p-value of a test of the residuals, and their largest misfit as a share of failures.

        Up to each of 30 sizes of residual, the failures seen less those expected should sum to
        about 0. The part of that sum which fitting explains is taken out. The statistic is the sum
        of its squares, and is set against draws with each run's part given a random normal weight
        (Lin, Wei and Ying 1993).
        """
        runs = self.runs
        _, residual, _ = self.expected(self.values)
        sizes = np.quantile(residual[runs.failure & (runs.weight > 0)], (np.arange(30) + 0.5) / 30)
        seen = (residual[:, None] <= sizes) & runs.failure[:, None]
        root = np.sqrt(runs.weight)[:, None]
        parts, scores = root * (seen - np.minimum(residual[:, None], sizes)), root * self.scores()
        parts -= scores @ np.linalg.lstsq(scores, parts, rcond=1e-9)[0]
        sums: Any = (root * parts).sum(axis=0)
        draws = generator.chisquare(1, (4000, 30)) @ np.linalg.eigvalsh(parts.T @ parts)
        return float(((draws >= sums @ sums).sum() + 1) / 4001), float(
            abs(sums).max() / runs.failures
        )
