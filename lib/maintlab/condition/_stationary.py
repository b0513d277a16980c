"""The long-run cost and availability of thresholds, from the stationary law of the wear.

Olde Keizer and Teunter (2014), Section 4, iterate on the law before maintenance, which has no
upper end. The law after maintenance lives below the replacement thresholds, so here nothing is cut
off. On the states of `Mesh` it is a matrix W, and an interval carries it to P1' W P2.

Iterating that step is slow when wear is slow or steady, so time is taken in *cycles*, each from one
replacement to the next. Wear only grows within a cycle and the interval only shrinks: the cycle
passes through *stages* of constant interval, in order. The inspections of a stage add up to
W + P1' W P2 + P1'^2 W P2^2 + ..., and repeated squaring sums 2^j terms in j steps. At the start of
a cycle one unit at least is new, so the law of the start is a mere vector. GMRES finds the one that
a cycle leaves unchanged. Policies that differ only in ζ have the same cycle, and a grid has many:
for them it is followed once from every start, which leaves a small linear system for each.
"""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import groupby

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
_CYCLES = 12  # about so many are followed by GMRES
_MAX_STARTS = 256  # followed at once, which takes 100 MB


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

    def all_but_zeta(rules: tuple[Thresholds, ...]) -> list[object]:
        return [(rule.levels, wear.panels(rule)) for wear, rule in zip(wears, rules, strict=True)]

    for _, group in groupby(policies, all_but_zeta):
        own = list(zip(*group, strict=True))
        first = wears[0].chain(own[0], intervals)
        if len(wears) == 1:
            second = _absent(first)
        else:
            second = first if wears[1] is wears[0] else wears[1].chain(own[1], intervals)
        yield from _Cycle(first, second, downtimes).frequencies(len(wears))


@dataclass(frozen=True)
class _Chain:
    """One unit under rules that differ only in ζ. States are in order of wear."""

    states: np.ndarray  # their places in the mesh
    kept: list[int]  # so many are below the opportunistic threshold of each rule
    allowed: dict[int, int]  # by interval, as the next two: so many allow it or a longer one
    moves: dict[int, np.ndarray]  # transition weights, with a last column for being due
    fails: dict[int, np.ndarray]


def _absent(other: _Chain) -> _Chain:
    """A second unit that stays new, which makes a single unit a case of two."""
    same = other.allowed.keys()
    moves, fails = dict.fromkeys(same, np.eye(1, 2)), dict.fromkeys(same, np.zeros(1))
    return _Chain(
        np.zeros(1, dtype=int), [1] * len(other.kept), dict.fromkeys(same, 1), moves, fails
    )


class _Wear:
    """A unit's mesh for all of `rules`."""

    def __init__(self, unit: Unit, rules: Sequence[Thresholds], coarse: bool) -> None:
        levels = {level for rule in rules for level in (*rule.levels, rule.opportunistic)}
        self.scaled = {level: _mesh.scaled(unit, level) for level in levels}
        self.unit, self.coarse, self.cuts = unit, coarse, sorted({0.0, *self.scaled.values()})
        self._panels: dict[frozenset[float], list[_mesh.Panel]] = {}
        panels, self.intervals = set(), {len(rules[0].levels)}
        for rule in rules:
            panels.update(self.panels(rule))
            xi = [self.scaled[level] for level in rule.levels]
            self.intervals |= {len(xi) - j for j in range(1, len(xi)) if xi[j] > xi[j - 1]}
        self.mesh = _mesh.Mesh(unit, sorted(panels), _mesh.order_for(unit, self.cuts, coarse))

    def panels(self, rule: Thresholds) -> list[_mesh.Panel]:
        thresholds = frozenset(self.scaled[level] for level in (*rule.levels, rule.opportunistic))
        if thresholds not in self._panels:
            cuts = self.cuts[: self.cuts.index(max(thresholds)) + 1]
            self._panels[thresholds] = _mesh.panels_for(self.unit, cuts, thresholds, self.coarse)
        return self._panels[thresholds]

    def chain(self, rules: Sequence[Thresholds], intervals: Sequence[int]) -> _Chain:
        mesh, states = self.mesh, self.mesh.states(self.panels(rules[0]))
        xi = [self.scaled[level] for level in rules[0].levels]
        zetas = [self.scaled[rule.opportunistic] for rule in rules]
        below, kept = (
            (1 + np.searchsorted(mesh.nodes[states[1:]], x)).tolist() for x in (xi, zetas)
        )
        allowed, moves, fails = {}, {}, {}
        for interval in reversed(intervals):
            allowed[interval] = below[-interval]
            due = mesh.reaches(xi[-1], interval)[states]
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
        self.region = np.s_[..., :rows, :columns]
        self.left, self.right = first.moves[interval][:rows].T, second.moves[interval][:columns]
        left, right = self.left[:rows].copy(), self.right[:, :columns].copy()
        # Wear only grows, so from each state on, the first unit is never below this one.
        self.lowest = np.minimum((self.left != 0).argmax(axis=0), np.arange(rows))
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
        """Move the mass that each `law` has in this stage out of it; return its visits."""
        visits = law[self.region].copy()
        for top in range(0, len(law), 4):  # a few at a time stay in the processor's cache
            held = np.flatnonzero(visits[top : top + 4].any(axis=(0, 2)))
            if len(held):
                low = self.lowest[held[0]]
                few = visits[top : top + 4, low:]
                for left, right in self.squares:
                    few += left[low:, low:] @ few @ right
                law[top : top + 4, low:] += self.left[low:, low:] @ few @ self.right
        law[self.region] = 0
        return visits


class _Cycle:
    """From one replacement to the next.

    The law of a start lists: both units new, unit 1 kept in each state, unit 2 kept in each state.
    """

    def __init__(
        self, first: _Chain, second: _Chain, downtimes: Sequence[dict[int, np.ndarray]]
    ) -> None:
        self.first, self.second, self.downtimes = first, second, downtimes
        self.split, self.size = max(first.kept), max(first.kept) + max(second.kept) - 1
        self.stages: list[_Stage] = []
        for interval in first.allowed:
            size = self.stages[-1].size if self.stages else (0, 0)
            if (first.allowed[interval], second.allowed[interval]) != size:
                self.stages.append(_Stage(first, second, interval, size))

    def follow(self, starts: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """For each row of `starts`: the next start, and the visits in each stage."""
        split, kept = self.split, max(self.second.kept)
        law = np.zeros((len(starts), len(self.first.states) + 1, len(self.second.states) + 1))
        law[:, :split, 0], law[:, 0, 1:kept] = starts[:, :split], starts[:, split:]
        visits = [stage.cross(law) for stage in self.stages]
        following = np.hstack([law[:, :split, -1], law[:, -1, 1:kept]])
        following[:, 0] = starts.sum(axis=1) - following[:, 1:].sum(axis=1)
        return following, visits

    def counts(self, visits: list[np.ndarray]) -> np.ndarray:
        """A row per start: periods, inspections, each unit's failures, each measure's downtime."""
        total = np.zeros(())
        for stage, seen in zip(self.stages, visits, strict=True):
            (a, b), t = stage.size, stage.interval
            cells = self.first.states[:a, None], self.second.states[:b]
            fails = self.first.fails[t][:a, None], self.second.fails[t][:b]
            each = np.broadcast_arrays(t, 1, *fails, *(down[t][cells] for down in self.downtimes))
            total = total + np.tensordot(seen, each, ([1, 2], [1, 2]))
        return total

    def frequencies(self, units: int) -> Iterator[np.ndarray]:
        """For each ζ, a row per measure of what `cost_parts` puts prices on."""
        every_start = np.eye(self.size)
        shared = self.size <= min(_CYCLES * len(self.first.kept), _MAX_STARTS)
        if shared:
            following, counts = self._from_every_start()
        for one, two in zip(self.first.kept, self.second.kept, strict=True):
            possible = np.append(np.arange(one), self.split + np.arange(two - 1))
            if shared:
                # Any other next start is a renewal. Its equation gives way to a total of 1.
                equations = np.eye(len(possible)) - following[possible][:, possible].T
                equations[0] = 1
                start = np.linalg.solve(equations, every_start[0, possible])
                total = start @ counts[possible]
            else:
                start = self._fixed_law(possible)
                [total] = self.counts(self.follow(start[None] @ every_start[possible])[1])
            periods, inspections, failures, down = total[0], total[1], total[2:4], total[4:]
            replaced = start[0] + np.array([start[one:].sum(), start[1:one].sum()])
            replacements = [*(replaced - failures)[:units], *failures[:units]]
            yield np.maximum([[inspections, 1, time, *replacements] for time in down], 0) / periods

    def _from_every_start(self) -> tuple[np.ndarray, np.ndarray]:
        """The next start and the counts. Equal units under equal rules mirror each other."""
        twins, split = self.first is self.second, self.split
        following, visits = self.follow(np.eye(split if twins else self.size, self.size))
        counts = self.counts(visits)
        if twins:
            swapped = following[1:, np.r_[0, split : self.size, 1:split]]
            following = np.vstack([following, swapped])
            counts = np.vstack([counts, counts[1:, np.r_[0, 1, 3, 2, 4 : counts.shape[1]]]])
        return following, counts

    def _fixed_law(self, possible: np.ndarray) -> np.ndarray:
        """The law over the `possible` starts that a cycle leaves unchanged."""
        from scipy.sparse.linalg import LinearOperator, gmres

        size = len(possible)
        renewed, start = np.eye(1, size)[0], np.zeros((1, self.size))
        with progress("Stationary law", unit="cycle") if size > 300 else nullcontext() as bar:

            def defect(law: np.ndarray) -> np.ndarray:
                if bar is not None:
                    bar.update()
                start[0, possible] = law
                change = law - self.follow(start)[0][0, possible]
                change[0] = law.sum() - change[1:].sum()
                return change

            operator = LinearOperator((size, size), defect, dtype=float)
            law, failed = gmres(operator, renewed, rtol=_TOLERANCE, restart=size, maxiter=3)
        if failed:
            raise InputError(
                "the wear is so steady that it has no single long-run law: use simulate"
            )
        return law
