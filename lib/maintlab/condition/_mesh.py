"""One unit's wear, which is continuous, as a chain on a few dozen states.

The range of wear is cut into panels, and a function of wear is represented by its values at each
panel's Gauss nodes. A row of a transition matrix holds the weights that give the function's
expected value some periods later. They are not all positive, and must not be clipped.

Three things keep the error small. Panels end at thresholds, where the functions of interest jump.
They are no wider than a few times the spread of one period's wear. And they shrink geometrically
towards a threshold ξ from below, where a fractional shape k leaves a term in (ξ - x)^k.

Wear is multiplied by the unit's rate throughout, so that its unit of measurement drops out.
"""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, poch

from maintlab._checks import InputError
from maintlab.condition._downtime import gauss_rule
from maintlab.condition._model import System, Unit, why_not_exact

Panel = tuple[float, float]

MAX_SPREADS = 500
# Numbers in one unit's transition matrices: 400 MB.
_MAX_ENTRIES = 50_000_000
# The widest panel, in spreads, that so many nodes resolve.
_WIDEST = {3: 0.6, 4: 1.3, 5: 2.2, 6: 3.0}
_SHRINK = 0.2
# Wear so far into a tail of its law is left out, which gives a transition matrix a narrow band.
_NEGLIGIBLE = 1e-16


def spread(unit: Unit) -> float:
    """The standard deviation of one period's scaled wear, or 1 if that is more."""
    return math.sqrt(max(unit.shape, 1))


def spreads(unit: Unit) -> float:
    """The failure level in spreads, which sets the size of a mesh."""
    return unit.rate * unit.failure_level / spread(unit)


def check_size(system: System) -> None:
    """Refuse a system that the exact methods cannot take."""
    if reason := why_not_exact(system):
        raise InputError(reason)
    for unit in system.units:
        if spreads(unit) > MAX_SPREADS:
            raise InputError(
                f"rate * failure_level / sqrt(max(shape, 1)) must be at most {MAX_SPREADS} for "
                f"the exact methods; got {spreads(unit):,.0f}. A period adds too little wear, or "
                "too steadily: choose a longer period, check the failure level, or use simulate"
            )


def scaled(unit: Unit, level: float) -> float:
    """`level` in scaled wear, rounded so that thresholds which all but coincide do coincide."""
    wear = unit.rate * min(level, unit.failure_level)
    return float(f"{wear:.9e}") if wear > 1e-40 else 0.0


def order_for(unit: Unit, cuts: Sequence[float], coarse: bool) -> int:
    """Nodes per panel. A `coarse` mesh has few if the `cuts` make all panels narrow anyway."""
    if not coarse:
        return 8 if unit.shape < 0.15 else 6
    widest = max(np.diff(cuts), default=0) / spread(unit)
    return min((order for order, width in _WIDEST.items() if widest <= width), default=6)


def panels_for(
    unit: Unit, cuts: Sequence[float], thresholds: Collection[float], coarse: bool
) -> list[Panel]:
    """Panels that end at each of the ascending `cuts`, and shrink towards the `thresholds`."""
    edges, scatter = [0.0], spread(unit)
    for low, high in pairwise(cuts):
        count = math.ceil((high - low) / (_WIDEST[6] * scatter))
        width = (high - low) / count
        if low == 0 and width > scatter and unit.shape < 2:
            edges.append(width * _SHRINK)  # the wear of a new unit piles up near 0
        edges += [low + j * width for j in range(1, count)]
        # Linear downtime is singular at the failure level, whatever the shape.
        smooth = unit.shape.is_integer() and high + width / 2 < unit.rate * unit.failure_level
        if high in thresholds and not smooth and width > 1e-6 * high:
            depth = int((4 if coarse else 6.5) / (1 + unit.shape))
            edges += [high - width * _SHRINK ** (j + 1) for j in range(depth)]
        edges.append(high)
    return list(pairwise(edges))


class Mesh:
    """State 0 is the new unit; then come `order` nodes for each panel.

    Panels may overlap, so that many policies can each take their own from one mesh.
    """

    def __init__(self, unit: Unit, panels: Sequence[Panel], order: int) -> None:
        self.unit, self.order = unit, order
        self.low, self.high = np.reshape(panels, (-1, 2)).T
        self.width = self.high - self.low
        points, weights = gauss_rule(order)
        self.nodes = np.r_[0, (self.low[:, None] + np.outer(self.width, points)).ravel()]
        self.weights = np.outer(self.width, weights)
        self.levels = np.minimum(self.nodes / unit.rate, unit.failure_level)
        self._first_state = {panel: 1 + order * j for j, panel in enumerate(panels)}
        self._transitions: dict[int, np.ndarray] = {}

    def states(self, panels: Sequence[Panel]) -> np.ndarray:
        """State 0 and the states in `panels`."""
        first = np.array([self._first_state[panel] for panel in panels], dtype=int)
        return np.append(0, np.add.outer(first, np.arange(self.order)))

    def reaches(self, wear: float, periods: int) -> np.ndarray:
        """From each state, the chance of being at or above the scaled `wear` after `periods`."""
        return gammaincc(periods * self.unit.shape, np.maximum(wear - self.nodes, 0))

    def failure(self, periods: int) -> np.ndarray:
        """From each state, the chance of having failed after `periods`."""
        return self.reaches(scaled(self.unit, self.unit.failure_level), periods)

    def transition(self, periods: int) -> np.ndarray:
        """The weights of moving from each state to each state in `periods`."""
        if periods not in self._transitions:
            if (len(self._transitions) + 1) * len(self.nodes) ** 2 > _MAX_ENTRIES:
                raise InputError(
                    f"over {len(self._transitions)} different intervals on {len(self.nodes):,} "
                    "levels of wear are too many for the exact methods: choose a longer period "
                    "and fewer intervals, or use simulate"
                )
            self._transitions[periods] = self.weights_after(periods)
        return self._transitions[periods]

    def weights_after(self, periods: int) -> np.ndarray:
        """`transition`, without keeping a copy."""
        matrix = np.zeros((len(self.nodes),) * 2)
        matrix[:, 1:] = self._weights(periods * self.unit.shape).reshape(len(matrix), -1)
        # Products of negligible weights would be subnormal numbers, which are slow.
        matrix[abs(matrix) < 1e-30] = 0
        return matrix

    def _weights(self, shape: float) -> np.ndarray:
        """Indexed by the state left, the panel reached and the node in that panel."""
        start = np.maximum(self.low - self.nodes[:, None], 0)
        end = np.maximum(self.high - self.nodes[:, None], 0)
        nodes = self.nodes[1:].reshape(self.weights.shape)
        weights = np.zeros((len(self.nodes), *nodes.shape))
        likely = (end > gammaincinv(shape, _NEGLIGIBLE)) & (
            start < gammainccinv(shape, _NEGLIGIBLE)
        )

        # Far ahead the density is smooth: Gauss's rule shares out the panel's exact probability.
        row, panel = far = np.nonzero(likely & (start >= self.width))
        step = nodes[panel] - self.nodes[row, None]
        log_density = (shape - 1) * np.log(step) - step - gammaln(shape)
        shares = self.weights[panel] * np.exp(np.maximum(log_density, -600))
        mass = _between(shape, start[far], end[far]) / shares.sum(axis=1)
        weights[row, panel] = shares * mass[:, None]

        # Close by it has a jump or a pole, so the weights are fitted to its exact moments.
        row, panel = near = np.nonzero(likely & (start < self.width))
        power, width = np.arange(self.order), self.width[panel, None]
        moments = _between(shape + power, start[near][:, None], end[near][:, None])
        moments *= poch(shape, power) / width**power
        step = nodes[panel] - self.nodes[row, None]
        vandermonde = (step / width)[:, None, :] ** power[:, None]
        weights[row, panel] = np.linalg.solve(vandermonde, moments[..., None])[..., 0]
        return weights


def _between(shape: float | np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The gamma probability of an interval, from the tail in which it loses no digits."""
    shape, start, end = np.broadcast_arrays(shape, start, end)
    mass, up = np.empty(start.shape), start > shape
    mass[up] = gammaincc(shape[up], start[up]) - gammaincc(shape[up], end[up])
    mass[~up] = gammainc(shape[~up], end[~up]) - gammainc(shape[~up], start[~up])
    return mass
