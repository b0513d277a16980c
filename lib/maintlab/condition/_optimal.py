"""The best of all policies, with or without thresholds: a semi-Markov decision process.

At an inspection the two levels x are known. One decides which units to replace, failed ones always
among them, and then from the levels y that remain, when to inspect next:

    V(x) = min over the sets replaced of  their cost + Q(y)
    Q(y) = min over intervals l of  c_i + c_d D_l(y) - g l + E[V(x) | y, l]

D is the expected downtime and g the least cost rate. The equations are solved on a `Mesh` by policy
iteration: take the best decisions under the present values, which also brackets g, and then find
the values of keeping to them. That is a linear system, solved by GMRES. Wear only grows, so a
Gauss-Seidel sweep from worn to new covers a whole life, and few sweeps are needed. V has kinks
where the decision changes, so panels in which it is not close to a polynomial are halved, and the
equations solved again.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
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
_IMPROVEMENTS = 40
_MAX_LIFE = 5_000
# Numbers in the tables of transitions and downtime: 1.2 GB.
_MAX_ENTRIES = 150_000_000
# Each sweep forgets this share, lest wear so steady that units never meet leave no solution.
_FORGOTTEN = 1e-6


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
    policy = solve(system, n, measure_of(downtime))
    if policy.error > max(_PROMISED * policy.cost_rate, _rounding(system)):
        found = f"{policy.cost_rate:.6g} ± {policy.error:.2g}"
        warnings.warn(f"optimal_policy reached its limit on work at {found}", stacklevel=2)
    return policy


def solve(
    system: System, n: int, measure: Measure, *, as_thresholds: bool = False, refine: bool = True
) -> OptimalPolicy:
    """The optimal policy; `as_thresholds`, among those that let a renewed system wait n periods."""
    edges = [
        np.linspace(0, scaled(unit, unit.failure_level), 1 + max(12, math.ceil(spreads(unit) / 2)))
        for unit in system.units
    ]
    life = max(map(rough_life, system.units))
    if life > _MAX_LIFE or _too_large(edges, n):
        raise InputError(
            f"a unit that lasts about {life:,.0f} periods, with max_interval {n}, is too much work "
            "for optimal_policy: choose a longer period or a smaller max_interval"
        )
    values, passes_left = None, _PASSES if refine else 1
    with progress("Optimal policy", unit="sweep") as bar:
        while True:
            passes_left -= 1
            process = _Process(system, edges, n, measure, as_thresholds, values)
            rate, error = process.iterate(bar)
            rough = [process.roughness(axis) for axis in range(len(edges))]
            error += float(sum(map(np.sum, rough)))
            worst = max(map(np.max, rough))
            edges = [_halved(e, r > worst / 8) for e, r in zip(edges, rough, strict=True)]
            if system.units[0] == system.units[-1]:
                edges = [edges[0]] * len(edges)
            good = error <= _TOLERANCE * rate + _rounding(system)
            if good or not passes_left or _too_large(edges, n):
                return process.policy(rate, error)
            values = process.value, [mesh.nodes for mesh in process.meshes]
            del process  # its tables would double the memory needed


def _too_large(edges: Sequence[np.ndarray], n: int) -> bool:
    panels = max(map(len, edges))
    return panels > _MAX_PANELS or (2 * len(edges) - 1) * n * (_ORDER * panels) ** 2 > _MAX_ENTRIES


def _rounding(system: System) -> float:
    """A cost rate so small beside the costs that it cannot be told from 0."""
    costs = [unit.preventive_cost + unit.corrective_cost for unit in system.units]
    return 1e-10 * (sum(costs) + system.setup_cost + system.inspection_cost + system.downtime_cost)


def _halved(edges: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.union1d(edges, (edges[1:] + edges[:-1])[chosen] / 2)


class _Moves:
    """One unit's transitions, by interval, state left and state reached; the last is "failed"."""

    def __init__(self, weights: np.ndarray) -> None:
        self.weights = weights
        reached = abs(weights[..., :-1]) > 1e-13
        states = np.arange(reached.shape[2], dtype=np.int16)
        low = np.where(reached, states, len(states)).min(axis=2)
        high = np.where(reached, states + 1, 0).max(axis=2)
        # The working states that a row can reach, from `low` up to `high`. Neither end ever falls.
        low = np.minimum.accumulate(low[:, ::-1], axis=1)[:, ::-1]
        high = np.maximum(np.maximum.accumulate(high, axis=1), low)
        self.bands = np.stack([low, high], axis=-1).astype(np.int64)

    @classmethod
    def on(cls, mesh: Mesh, n: int) -> "_Moves":
        weights = np.empty((n, len(mesh.nodes), len(mesh.nodes) + 1))
        for t in range(n):
            weights[t] = np.column_stack([mesh.weights_after(t + 1), mesh.failure(t + 1)])
        return cls(weights)

    def expected(self, interval: int, values: np.ndarray) -> np.ndarray:
        """From each state, the mean of the rows of `values` after `interval`."""
        weights, bands = self.weights[interval - 1], self.bands[interval - 1]
        means = np.outer(weights[:, -1], values[-1])
        for top in range(0, len(weights), 48):  # in blocks, to skip what lies outside the band
            rows = slice(top, top + 48)
            band = slice(bands[top, 0], bands[rows, 1][-1])
            means[rows] += weights[rows, band] @ values[band]
        return means


class _Process:
    """The decision process on one pair of meshes, its relative values Q, and its decisions."""

    def __init__(
        self,
        system: System,
        edges: Sequence[np.ndarray],
        n: int,
        measure: Measure,
        as_thresholds: bool,
        coarser: tuple[np.ndarray, list[np.ndarray]] | None,
    ) -> None:
        from scipy.interpolate import PchipInterpolator

        self.system, self.intervals = system, range(1, n + 1)
        self.meshes = [
            Mesh(unit, list(pairwise(borders)), _ORDER)
            for unit, borders in zip(system.units, edges, strict=True)
        ]
        self.prices = [
            np.append(np.full(len(m.nodes), m.unit.preventive_cost), m.unit.corrective_cost)
            for m in self.meshes
        ]
        first = second = _Moves.on(self.meshes[0], n)
        if len(self.meshes) == 1:  # a second unit that stays new
            second = _Moves(np.tile(np.eye(1, 2), (n, 1, 1)))
            self.prices.append(np.zeros(2))
        elif system.units[0] != system.units[1]:
            second = _Moves.on(self.meshes[1], n)
        self.moves = first, second
        self.costs = expected_downtime(
            system, [mesh.levels for mesh in self.meshes], self.intervals, measure
        )
        for interval, down in self.costs.items():
            self.costs[interval] = system.inspection_cost + system.downtime_cost * down
            if as_thresholds and interval < n:
                self.costs[interval][0, 0] = np.inf
        self.value = np.zeros(self.costs[1].shape)
        if coarser is not None:
            self.value, nodes = coarser
            for axis, (old, new) in enumerate(zip(nodes, self.meshes, strict=True)):
                self.value = PchipInterpolator(old, self.value, axis=axis)(new.nodes)

    def options(self) -> list[np.ndarray]:
        """By the levels found, the value of replacing no unit, the first, the second and both."""
        keep = np.full(np.add(self.value.shape, 1), np.inf)
        keep[:-1, :-1] = self.value
        setup, first, second = self.system.setup_cost, self.prices[0][:, None], self.prices[1]
        both = (setup + keep[0, 0] + first) + second
        return [keep, (setup + first) + keep[:1], keep[:, :1] + (setup + second), both]

    def improve(self) -> np.ndarray:
        """Take the best decisions under the present values. Return each state's cost per period."""
        options = np.array(self.options())
        self.choice, self.before = options.argmin(axis=0), options.min(axis=0)
        least = np.full(self.value.shape, np.inf)
        self.interval = np.ones(self.value.shape, dtype=np.int64)
        for interval in self.intervals:
            ahead = self.moves[0].expected(interval, self.before)
            ahead = self.moves[1].expected(interval, ahead.T).T
            gain = (self.costs[interval] + ahead - self.value) / interval
            self.interval[gain < least] = interval
            least = np.minimum(gain, least)
        return least

    def iterate(self, bar: tqdm) -> tuple[float, float]:
        """Improve decisions and values in turn. Return the middle and half-width of g's bracket."""
        for _ in range(_IMPROVEMENTS):
            gain = self.improve()
            middle, half = float(gain.max() + gain.min()) / 2, float(np.ptp(gain)) / 2
            if half <= _TOLERANCE / 5 * middle + _rounding(self.system) / 2:
                break
            self.value += self._correction(self.interval * (gain - gain[0, 0]), bar)
            self.value -= self.value[0, 0]
        return max(middle, 0.0), half

    def _correction(self, excess: np.ndarray, bar: tqdm) -> np.ndarray:
        """The change x of the values that evens out the `excess` cost of each state's interval.

        It solves x = excess - interval * (change of g) + E[x next]. That leaves a constant in x
        free, so the change of g is tied to it: x at the new system, spread over a life.
        """
        from scipy.sparse.linalg import LinearOperator, gmres

        from maintlab.condition._kernel import sweep

        first, second = self.moves
        model = first.weights, first.bands, second.weights, second.bands, self.interval, self.choice
        share_of_life = self.interval / min(map(rough_life, self.system.units))

        def defect(flat: np.ndarray) -> np.ndarray:
            bar.update()
            x = flat.reshape(excess.shape)
            return flat - (1 - _FORGOTTEN) * sweep(*model, -share_of_life * x[0, 0], x).ravel()

        operator = LinearOperator((excess.size,) * 2, defect, dtype=float)
        target = sweep(*model, excess, np.zeros_like(excess)).ravel()
        # A rough solution will do: the next improvement measures what is left.
        change, _ = gmres(operator, target, rtol=1e-3, restart=60, maxiter=2)
        return np.asarray(change).reshape(excess.shape)

    def roughness(self, axis: int) -> np.ndarray:
        """For each of one unit's panels, V's highest Legendre term times how often it is found."""
        points, weights = gauss_rule(_ORDER)
        legendre = np.polynomial.Legendre.basis(_ORDER - 1, domain=[0, 1])(points)
        before = np.moveaxis(self.before, axis, 0)[1:-1, :-1]
        terms = abs((weights * legendre) @ before.reshape(-1, _ORDER, before.shape[1]))
        own, other = (self._presence(i) for i in (axis, 1 - axis))
        inspected = own[:, None] * other / np.moveaxis(self.interval, axis, 0)
        return (terms * inspected[1:].reshape(-1, _ORDER, len(other)).sum(axis=1)).sum(axis=1)

    def _presence(self, axis: int) -> np.ndarray:
        """The share of its life that a unit left alone spends in each state."""
        if axis == len(self.meshes):
            return np.ones(1)
        step = self.moves[axis].weights[0, :, :-1]
        visits = abs(np.linalg.solve(np.eye(len(step)) - step.T, np.eye(1, len(step))[0]))
        return visits / visits.sum()

    def policy(self, cost_rate: float, error: float) -> OptimalPolicy:
        """The decisions at the nodes, each for a cell as wide as the node's Gauss weight."""
        replace, interval = [self.choice % 2 == 1, self.choice >= 2], self.interval
        if len(self.meshes) == 1:
            replace, interval = [replace[0][:, 0]], interval[:, 0]
        edges = tuple(
            np.r_[0, np.cumsum(mesh.weights)[:-1] / mesh.unit.rate, mesh.unit.failure_level]
            for mesh in self.meshes
        )
        return OptimalPolicy(cost_rate, error, len(self.intervals), edges, tuple(replace), interval)
