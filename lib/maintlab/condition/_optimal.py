"""The best of all policies, with or without thresholds: a semi-Markov decision process.

At an inspection the two levels x are known. One decides which units to replace, failed ones always
among them, and then from the levels y that remain, when to inspect next:

    V(x) = min over the sets replaced of  their cost + Q(y)
    Q(y) = min over intervals l of  c_i + c_d D_l(y) - g l + E[V(x) | y, l]

D is the expected downtime and g the least cost rate. The equations are solved on a `Mesh` by
relative value iteration, made into steps of equal length by Schweitzer's transformation; each step
brackets g. V has kinks where the decision changes, so panels in which it is not close to a
polynomial are halved, and the equations solved again.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise

import numpy as np
from tqdm import tqdm

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab._progress import progress
from maintlab.condition._downtime import Measure, expected_downtime, gauss_rule, measure_of
from maintlab.condition._mesh import Mesh, check_size, scaled, spreads
from maintlab.condition._model import MAX_INTERVAL, System, rough_life

_ORDER = 4
_PASSES = 16
_MAX_PANELS = 300
_TOLERANCE = 5e-5
_PROMISED = 1e-4
# Arithmetic operations in all: a minute or two. Iteration takes about 30 lifetimes to settle.
_MAX_WORK = 2e12
_LIVES = 30


@dataclass(frozen=True, eq=False)
class OptimalPolicy(Result):
    """The policy of least cost rate, as a map of decisions over cells of wear.

    Along each axis of the maps, index 0 is the new unit and index i the cell between
    ``edges[i - 1]`` and ``edges[i]``. `replace` has one index more, the failed unit.

    Attributes
    ----------
    cost_rate
        The least cost per period of any policy with intervals up to `max_interval`.
    error
        An estimate of the numerical error in `cost_rate`.
    edges
        For each unit, the borders of its cells, from 0 to the failure level.
    replace
        For each unit, a map of whether to replace it, by the levels that an inspection finds.
    interval
        The periods to the next inspection, by the levels after the replacements.
    """

    cost_rate: float
    error: float
    max_interval: int
    edges: tuple[np.ndarray, ...] = field(repr=False)
    replace: tuple[np.ndarray, ...] = field(repr=False)
    interval: np.ndarray = field(repr=False)

    def decide(self, levels: Sequence[float]) -> tuple[tuple[bool, ...], int]:
        """For the wear found in each unit: which to replace, and the periods to wait after that."""
        found = _checks.each("levels", levels, _checks.non_negative, 2)
        if len(found) != len(self.edges):
            raise InputError(
                f"levels must hold one level per unit, {len(self.edges)}; got {len(found)}"
            )
        cells = [
            int(np.searchsorted(edges, level, side="right")) if level else 0
            for edges, level in zip(self.edges, found, strict=True)
        ]
        replace = tuple(bool(decisions[*cells]) for decisions in self.replace)
        return replace, int(self.interval[*np.where(replace, 0, cells)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw what to replace, by the wear found. `plots.decision_map` adds how long to wait."""
        from maintlab.condition.plots import _replacement_map

        return _replacement_map(self, ax)


def optimal_policy(
    system: System, max_interval: int = 2, downtime: str | Measure = "linear"
) -> OptimalPolicy:
    """The least cost rate that any policy achieves, and the decisions that achieve it.

    No thresholds with `max_interval` levels can do better. The cost rate is good to 1e-4 relative;
    should the limit on work come first, there is a warning and `error` says how good it is.

    Parameters
    ----------
    system
        One or two units.
    max_interval
        The longest wait between two inspections that may be chosen, in periods.
    downtime
        As in `evaluate`.
    """
    check_size(_checks.instance("system", system, System))
    n = _checks.whole("max_interval", max_interval, at_most=MAX_INTERVAL)
    measure = measure_of(downtime)
    edges = [
        np.linspace(0, scaled(unit, unit.failure_level), 1 + max(12, math.ceil(spreads(unit) / 2)))
        for unit in system.units
    ]
    life = max(map(rough_life, system.units))
    if _LIVES * life * _work_per_step(edges, n) > _MAX_WORK / 2:
        raise InputError(
            f"a unit that lasts about {life:,.0f} periods, with max_interval {n}, is too much work "
            "for optimal_policy: choose a longer period or a smaller max_interval"
        )
    process, work, bracket = None, 0.0, 10 * _TOLERANCE
    with progress("Optimal policy", unit="step") as bar:
        for _ in range(_PASSES):
            process = _Process(system, edges, n, measure, process)
            step = _work_per_step(edges, n)
            rate, error, steps = process.iterate(bracket, int((_MAX_WORK - work) / step), bar)
            rough = [process.roughness(axis) for axis in range(len(edges))]
            error += float(sum(map(np.sum, rough)))
            if error <= _TOLERANCE * rate + process.rounding():
                return process.policy(rate, error)
            work += steps * step
            bracket = min(bracket, error / (rate + error) / 30)
            worst = max(map(np.max, rough))
            edges = [_halved(e, r > worst / 8) for e, r in zip(edges, rough, strict=True)]
            if work + life * _work_per_step(edges, n) > _MAX_WORK or (
                max(map(len, edges)) > _MAX_PANELS
            ):
                break
    assert process is not None
    if error > _PROMISED * rate:
        message = f"optimal_policy reached its limit on work at {rate:.6g} ± {error:.2g}"
        warnings.warn(message, stacklevel=2)
    return process.policy(rate, error)


def _work_per_step(edges: Sequence[np.ndarray], n: int) -> float:
    rows, columns = _ORDER * len(edges[0]), _ORDER * len(edges[1]) if len(edges) == 2 else 1
    columns = max(columns, 10)  # thinner products are no quicker
    return 2e6 + 2.0 * n * rows * columns * (rows + columns + 50)


def _halved(edges: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.union1d(edges, (edges[1:] + edges[:-1])[chosen] / 2)


class _Process:
    """The decision process on one pair of meshes, and its relative values Q."""

    def __init__(
        self,
        system: System,
        edges: Sequence[np.ndarray],
        n: int,
        measure: Measure,
        coarser: "_Process | None",
    ) -> None:
        self.system, self.intervals = system, range(1, n + 1)
        self.meshes = [
            Mesh(unit, list(pairwise(borders)), _ORDER)
            for unit, borders in zip(system.units, edges, strict=True)
        ]
        self.moves, self.prices = [], []
        for mesh in self.meshes:
            steps = [np.column_stack([mesh.transition(t), mesh.failure(t)]) for t in self.intervals]
            self.moves.append(np.array(steps))
            prices = np.full(len(mesh.nodes), mesh.unit.preventive_cost)
            self.prices.append(np.append(prices, mesh.unit.corrective_cost))
        if len(self.meshes) == 1:  # a second unit that stays new
            self.moves.append(np.tile(np.eye(1, 2), (n, 1, 1)))
            self.prices.append(np.zeros(2))
        down = expected_downtime(system, [m.levels for m in self.meshes], self.intervals, measure)
        self.costs = system.inspection_cost + system.downtime_cost * np.array([*down.values()])
        self.value = np.zeros(self.costs.shape[1:]) if coarser is None else self._from(coarser)

    def _from(self, coarser: "_Process") -> np.ndarray:
        """The values on coarser meshes, interpolated."""
        from scipy.interpolate import PchipInterpolator

        value = coarser.value
        for axis, (old, new) in enumerate(zip(coarser.meshes, self.meshes, strict=True)):
            value = PchipInterpolator(old.nodes, value, axis=axis)(new.nodes)
        return value

    def options(self) -> list[np.ndarray]:
        """By the levels found, the value of replacing no unit, the first, the second and both."""
        keep = np.full(np.add(self.value.shape, 1), np.inf)
        keep[:-1, :-1] = self.value
        setup, first, second = self.system.setup_cost, self.prices[0][:, None], self.prices[1]
        both = (setup + keep[0, 0] + first) + second
        return [keep, (setup + first) + keep[:1], keep[:, :1] + (setup + second), both]

    def gains(self) -> np.ndarray:
        """For each interval and state, the cost per period that the present values imply."""
        before = reduce(np.minimum, self.options())
        gains = self.moves[0] @ before @ self.moves[1].transpose(0, 2, 1)
        gains += self.costs
        gains -= self.value
        gains /= np.reshape(self.intervals, (-1, 1, 1))
        return gains

    def iterate(self, tolerance: float, most: int, bar: tqdm) -> tuple[float, float, int]:
        """Improve the values. Return the middle and half-width of g's bracket, and the steps."""
        life = math.ceil(max(map(rough_life, self.system.units)))
        steps, total = 0, np.zeros_like(self.value)
        while True:
            gain = self.gains().min(axis=0)
            middle, half = float(gain.max() + gain.min()) / 2, float(np.ptp(gain)) / 2
            steps += 1
            if half <= tolerance * middle + self.rounding() or steps >= most:
                return max(middle, 0.0), half, steps
            # The values swing with the rhythm of the replacements. Steps of less than 1 damp the
            # quick swings, and averaging over a lifetime the slow ones.
            self.value += 0.8 * (gain - gain[0, 0])
            total += self.value
            if steps % life == 0:
                self.value, total = total / life, np.zeros_like(total)
            bar.update()

    def rounding(self) -> float:
        """A cost rate so small beside the relative values that it cannot be told from 0."""
        return 1e-10 * float(abs(self.value).max())

    def roughness(self, axis: int) -> np.ndarray:
        """For each of one unit's panels, V's highest Legendre term times the chance to be there."""
        points, weights = gauss_rule(_ORDER)
        legendre = np.polynomial.Legendre.basis(_ORDER - 1, domain=[0, 1])(points)
        before = np.moveaxis(reduce(np.minimum, self.options()), axis, 0)[1:-1, :-1]
        terms = abs((weights * legendre) @ before.reshape(-1, _ORDER, before.shape[1]))
        own, other = (self._presence(i) for i in (axis, 1 - axis))
        return (terms @ other) * own[1:].reshape(-1, _ORDER).sum(axis=1)

    def _presence(self, axis: int) -> np.ndarray:
        """The share of its life that a unit left alone spends in each state."""
        if axis == len(self.meshes):
            return np.ones(1)
        step = self.meshes[axis].transition(1)
        visits = abs(np.linalg.solve(np.eye(len(step)) - step.T, np.eye(1, len(step))[0]))
        return visits / visits.sum()

    def policy(self, cost_rate: float, error: float) -> OptimalPolicy:
        """The decisions at the nodes, each for a cell as wide as the node's Gauss weight."""
        choice, interval = np.argmin(self.options(), axis=0), 1 + self.gains().argmin(axis=0)
        replace = [choice % 2 == 1, choice >= 2]
        if len(self.meshes) == 1:
            replace, interval = [replace[0][:, 0]], interval[:, 0]
        edges = tuple(
            np.r_[0, np.cumsum(mesh.weights)[:-1] / mesh.unit.rate, mesh.unit.failure_level]
            for mesh in self.meshes
        )
        return OptimalPolicy(cost_rate, error, len(self.intervals), edges, tuple(replace), interval)
