"""The long-run cost and availability of thresholds, from the stationary law of the wear.

Olde Keizer and Teunter (2014), Section 4, iterate on the law before maintenance, which has no
upper end. The law after maintenance lives below the replacement thresholds, so here nothing is cut
off. On the states of `Mesh` it is a matrix W, and an interval carries it to P1' W P2.

Iterating that step is slow when wear is slow or steady, so time is taken in *cycles*, each from one
replacement to the next. Wear only grows within a cycle and the interval only shrinks: the cycle
passes through *stages* of constant interval, in order. The inspections of a stage add up to
W + P1' W P2 + P1'^2 W P2^2 + ..., and repeated squaring sums 2^j terms in j steps. At the start of
a cycle one unit at least is new, so the law of the start is a mere vector. GMRES finds the one that
a cycle leaves unchanged.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.condition import _mesh
from maintlab.condition._downtime import Measure, expected_downtime, measure_of
from maintlab.condition._model import (
    Performance,
    System,
    Thresholds,
    Unit,
    checked_rules,
    performance,
)

_TOLERANCE = 1e-10


def evaluate(
    system: System, rules: Sequence[Thresholds] | Thresholds, downtime: str | Measure = "linear"
) -> Performance:
    """The long-run cost rate, its parts and the availability, without simulation.

    These are C_∞ and A_∞ of Olde Keizer and Teunter (2014), Section 4.2. The relative error is
    below 1e-4, as a rule far below. A part under a hundredth of the whole may instead be off by
    1e-6 of the whole.

    Parameters
    ----------
    system
        One or two units.
    rules
        One `Thresholds` per unit, or one for all.
    downtime
        When a failure is taken to have happened. ``"linear"``: where a straight line through that
        period's wear crosses the failure level. ``"upper_bound"``: at the start of that period.
        Or a function ``(unit, level, periods, fraction)`` that returns the chance that a unit now
        at `level` (a column) counts as failed `periods` + `fraction` (a row) later.
    """
    checked = checked_rules(system, rules)
    [[rates]] = frequencies(system, [checked], [measure_of(downtime)])
    return performance(system, checked, rates)


def frequencies(
    system: System,
    policies: Sequence[tuple[Thresholds, ...]],
    measures: Sequence[Measure],
    *,
    coarse: bool = False,
) -> Iterator[np.ndarray]:
    """For each policy, a row per measure of what `cost_parts` puts prices on.

    All policies draw on one mesh, which suits thresholds from a common grid. Searches take a
    `coarse` one, which is several times quicker and still gives the cost rate to 1e-4.
    """
    _mesh.check_size(system)
    columns = list(zip(system.units, zip(*policies, strict=True), strict=True))
    wears = [_Wear(*columns[0], coarse)]
    if len(columns) == 2:
        wears.append(wears[0] if columns[0] == columns[1] else _Wear(*columns[1], coarse))
    intervals = sorted(set().union(*(wear.intervals for wear in wears)))
    levels = [wear.mesh.levels for wear in wears]
    downtimes = [expected_downtime(system, levels, intervals, measure) for measure in measures]
    for rules in policies:
        first = wears[0].chain(rules[0], intervals)
        if len(wears) == 1:
            second = _absent(first)
        else:
            second = first if wears[1] is wears[0] else wears[1].chain(rules[1], intervals)
        yield _frequencies(first, second, downtimes, len(wears))


@dataclass(frozen=True)
class _Chain:
    """One unit under one rule. Its states are in order of wear; the dicts go by interval."""

    states: np.ndarray  # their places in the mesh
    kept: int  # so many are below the opportunistic threshold
    allowed: dict[int, int]  # so many allow this interval or a longer one
    moves: dict[int, np.ndarray]  # transition weights, with a last column for being due
    fails: dict[int, np.ndarray]


def _absent(other: _Chain) -> _Chain:
    """A second unit that stays new, which makes a single unit a case of two."""
    same = other.allowed.keys()
    moves, fails = dict.fromkeys(same, np.eye(1, 2)), dict.fromkeys(same, np.zeros(1))
    return _Chain(np.zeros(1, dtype=int), 1, dict.fromkeys(same, 1), moves, fails)


class _Wear:
    """A unit's mesh for all of `rules`."""

    def __init__(self, unit: Unit, rules: Sequence[Thresholds], coarse: bool) -> None:
        levels = {level for rule in rules for level in (*rule.levels, rule.opportunistic)}
        self.scaled = {level: _mesh.scaled(unit, level) for level in levels}
        self.unit, self.coarse, self.cuts = unit, coarse, sorted({0.0, *self.scaled.values()})
        panels, self.intervals = set(), {len(rules[0].levels)}
        for rule in rules:
            panels.update(self._panels(rule))
            xi = [self.scaled[level] for level in rule.levels]
            self.intervals |= {len(xi) - j for j in range(1, len(xi)) if xi[j] > xi[j - 1]}
        self.mesh = _mesh.Mesh(unit, sorted(panels), _mesh.order_for(unit, self.cuts, coarse))

    def _panels(self, rule: Thresholds) -> list[_mesh.Panel]:
        thresholds = {self.scaled[level] for level in (*rule.levels, rule.opportunistic)}
        cuts = self.cuts[: self.cuts.index(max(thresholds)) + 1]
        return _mesh.panels_for(self.unit, cuts, thresholds, self.coarse)

    def chain(self, rule: Thresholds, intervals: Sequence[int]) -> _Chain:
        mesh, states = self.mesh, self.mesh.states(self._panels(rule))
        wear = [self.scaled[level] for level in (*rule.levels, rule.opportunistic)]
        *below, kept = (1 + np.searchsorted(mesh.nodes[states[1:]], wear)).tolist()
        allowed, moves, fails = {}, {}, {}
        for interval in reversed(intervals):
            allowed[interval] = below[-interval]
            due = mesh.reaches(wear[-2], interval)[states]
            moves[interval] = np.column_stack([mesh.transition(interval)[states][:, states], due])
            fails[interval] = mesh.failure(interval)[states]
        return _Chain(states, kept, allowed, moves, fails)


class _Stage:
    """The part of a cycle in which inspections are `interval` apart."""

    def __init__(
        self, first: _Chain, second: _Chain, interval: int, left_behind: tuple[int, int]
    ) -> None:
        self.interval = interval
        self.size = rows, columns = first.allowed[interval], second.allowed[interval]
        self.region = np.s_[:rows, :columns]
        self.left, self.right = first.moves[interval][:rows].T, second.moves[interval][:columns]
        left, right = self.left[:rows], self.right[:, :columns]
        self.squares = []
        while True:
            # The chance of lasting this long, given that one unit at least has reached the stage.
            one, two = abs(left).sum(axis=0), abs(right).sum(axis=1)
            one_in = one[left_behind[0] :].max(initial=0)
            two_in = two[left_behind[1] :].max(initial=0)
            if not max(one_in * two.max(), one.max() * two_in) > _TOLERANCE / 10:
                break
            self.squares.append((left, right))
            left, right = left @ left, right @ right

    def cross(self, law: np.ndarray) -> np.ndarray:
        """Move the mass that `law` has in this stage out of it; return its visits on the way."""
        visits = law[self.region].copy()
        for left, right in self.squares:
            visits += left @ visits @ right
        law += self.left @ visits @ self.right
        law[self.region] = 0
        return visits


def _frequencies(
    first: _Chain, second: _Chain, downtimes: Sequence[dict[int, np.ndarray]], units: int
) -> np.ndarray:
    stages: list[_Stage] = []
    for interval in first.allowed:
        size = stages[-1].size if stages else (0, 0)
        if (first.allowed[interval], second.allowed[interval]) != size:
            stages.append(_Stage(first, second, interval, size))
    rows, columns, split = len(first.states), len(second.states), first.kept

    def cycle(start: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """The next start, and the visits. A start lists: both new, unit 1 kept, unit 2 kept."""
        law = np.zeros((rows + 1, columns + 1))
        law[:split, 0], law[0, 1 : second.kept] = start[:split], start[split:]
        visits = [stage.cross(law) for stage in stages]
        following = np.concatenate([law[:split, -1], law[-1, 1 : second.kept]])
        following[0] = start.sum() - following[1:].sum()
        return following, visits

    start = _fixed_law(lambda law: cycle(law)[0], first.kept + second.kept - 1)
    periods = inspections = 0.0
    failures, down = np.zeros(2), np.zeros(len(downtimes))
    for stage, visits in zip(stages, cycle(start)[1], strict=True):
        (a, b), interval = visits.shape, stage.interval
        inspections += visits.sum()
        periods += interval * visits.sum()
        failures[0] += first.fails[interval][:a] @ visits.sum(axis=1)
        failures[1] += second.fails[interval][:b] @ visits.sum(axis=0)
        cells = first.states[:a, None], second.states[:b]
        down += [np.vdot(table[interval][cells], visits) for table in downtimes]
    replaced = start[0] + np.array([start[split:].sum(), start[1:split].sum()])
    replacements = [*(replaced - failures)[:units], *failures[:units]]
    return np.maximum([[inspections, 1, time, *replacements] for time in down], 0) / periods


def _fixed_law(step: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """The law x with step(x) = x, for a linear `step` that preserves the total."""
    from scipy.sparse.linalg import LinearOperator, gmres

    renewed = np.eye(1, size)[0]
    with progress("Stationary law", unit="cycle") if size > 300 else nullcontext() as bar:

        def defect(law: np.ndarray) -> np.ndarray:
            if bar is not None:
                bar.update()
            return law - step(law) + renewed * law.sum()

        operator = LinearOperator((size, size), defect, dtype=float)
        law, failed = gmres(operator, renewed, rtol=_TOLERANCE, restart=size, maxiter=3)
    if failed:
        raise InputError("the wear is so steady that it has no single long-run law: use simulate")
    return law
