"""The least cost rate for a given number of intervals, and the best number.

One descent is enough when its result can be proven global. Otherwise the search descends from many
starts, and then from rearrangements of the best result until none improves it. The starts are the
same in every run.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.sequential._newton import Point, descend, descend_on_squares
from maintlab.sequential._objective import Objective, Term
from maintlab.sequential._proof import is_global
from maintlab.sequential._reach import Reach
from maintlab.sequential._terms import Source

# Cost rates closer than this are taken as equal.
TIE = 1e-10
_RANDOM_STARTS = 10
_DRAWS = 16  # for each random start; the starts are spread over the draws' ranking by cost
_MOVES = 300
_REARRANGEMENTS = 10
_ROUNDS = 20
_FEWEST_COUNTS = 16
_COUNTS_WITHOUT_OPTIMUM = 256
_BFGS_LIMIT = 100


@dataclass(frozen=True)
class Found(Point):
    """The best point of a search. If it has an `overreach`, it is no true minimum."""

    proven: bool
    overreach: Term | None


def starting_lives(sources: list[tuple[Source, Reach]], fixed: float) -> np.ndarray:
    """Roughly, the lives to start from: the local minima of the cost rate without PM."""
    lives = np.ldexp(1.0, np.arange(-320, 320))
    rates = Objective(sources, 1, fixed).rate(lives[:, None])
    if not 0 < rates.argmin() < len(lives) - 1:
        raise InputError(
            "the best life is below 1e-96 or above 1e96, or its cost is beyond any float; "
            "check the lifetime and the costs, or choose other units"
        )
    dips = 1 + np.flatnonzero((rates[1:-1] < rates[:-2]) & (rates[1:-1] <= rates[2:]))
    lives = lives[dips[np.argsort(rates[dips])][:3]]
    # A unit that is never replaced without PM may yet have an optimum with it, at ordinary ages.
    for _, reach in sources:
        if reach.median:
            lives[lives > reach.age / 4] = reach.median
    return lives


def best_intervals(objective: Objective, lives: np.ndarray, thorough: bool) -> Found:
    """Search over the lengths of the intervals, starting near the given `starting_lives`.

    Unless it is `thorough`, the search leaves out the random starts and the rearrangements.
    """
    count = objective.count
    used = np.minimum(2 ** np.arange((count - 1).bit_length() + 1), count)
    shapes = np.vstack([np.arange(count) < used[:, None], _tapered(objective, lives[0])])
    starts = stretched(objective, shapes, lives[0])
    best = descend(objective, starts[0])
    # If PM makes no difference, any split of the life is as good. Say so by collapsing them all.
    merged = best.x.sum() * shapes[0]
    if count > 1 and objective.rate(merged) <= best.rate * (1 + TIE / 1000):
        best = descend(objective, merged)
    if is_global(objective, best):
        return Found(**vars(best), proven=True, overreach=None)
    for life in lives[1:]:
        best = _improved(objective, best, [life * shapes[0], stretched(objective, shapes, life)[0]])
    best = _resized(objective, best)
    best = _improved(objective, best, _to_the_limit(objective, best))
    if thorough and count > 1:
        before = best
        best = _explored(objective, _improved(objective, best, starts[1:]), lives)
        if best is not before:
            best = _improved(objective, best, _to_the_limit(objective, best))
    if not best.converged and count <= _BFGS_LIMIT and not objective.overreach(best.x):
        at_corner = descend_on_squares(objective, best.x + 1e-4 * best.x.mean(), "BFGS")
        best = min(best, at_corner, key=lambda point: point.rate)
    proven = is_global(objective, best)
    return Found(**vars(best), proven=proven, overreach=objective.overreach(best.x))


def _tapered(objective: Objective, life: float) -> np.ndarray:
    """Intervals that shrink as the hazard factors mount, as is best for perfect PM of a Weibull."""
    term = objective.terms[0]
    age = min(life, term.reach.age / 2)
    power = term.lifetime.hazard(age) / term.lifetime.hazard_slope(age) / age
    return np.nan_to_num((term.weights[0] / term.weights) ** (power if power > 0 else 1), nan=1)


def _improved(objective: Objective, best: Point, starts: Iterable[np.ndarray]) -> Point:
    """The best of `best` and the descents from `starts`."""

    def standing(point: Point) -> tuple[bool, bool]:
        # A tie with a schedule at the end of its reach means that there is no true minimum.
        return objective.overreach(point.x) is not None, point.converged

    for start in starts:
        point = descend(objective, start)
        if point.rate < best.rate * (1 + TIE if standing(point) > standing(best) else 1 - TIE):
            best = point
    return best


def _resized(objective: Objective, best: Point) -> Point:
    """Use one interval more or one fewer, for as long as that helps.

    With a bathtub hazard a short interval is dear, so each number in use has a minimum of its own.
    """
    for _ in range(objective.count):
        before, last = best, np.flatnonzero(best.x)[-1]
        position = np.arange(objective.count)
        longer = np.where(position == last + 1, best.x[last], best.x)
        shorter = np.where(position == last, 0, best.x)
        starts = [x for x in (longer, shorter) if x.any() and (x != best.x).any()]
        best = _improved(objective, best, starts)
        if best.rate > before.rate * (1 - 1e-7):
            break
    return best


def _explored(objective: Objective, best: Point, lives: np.ndarray) -> Point:
    """The best of descents from random starts, and then from rearrangements of the leader."""
    count, random = objective.count, np.random.default_rng(0)
    shapes = random.exponential(size=(_DRAWS * _RANDOM_STARTS, count)) ** 2
    shapes *= np.arange(count) <= random.integers(count, size=(len(shapes), 1))
    with progress("Starting points", unit=" descents") as bar:

        def shown(starts: np.ndarray) -> Iterator[np.ndarray]:
            for start in starts:
                bar.update()
                yield start

        for life in lives:
            best = _improved(objective, best, shown(stretched(objective, shapes, life)[::_DRAWS]))
        for _ in range(_ROUNDS):
            if objective.overreach(best.x):
                break
            before, moves = best, _rearrangements(best.x, random)
            cheapest = np.argsort(objective.rate(moves), kind="stable")[:_REARRANGEMENTS]
            best = _improved(objective, best, shown(moves[cheapest]))
            if best.rate > before.rate * (1 - 1e-7):
                break
    return best


def stretched(objective: Objective, shapes: np.ndarray, life: float) -> np.ndarray:
    """Each row of `shapes` scaled to about its best total length; the cheapest comes first."""
    totals = life * 2.0 ** np.arange(-2, np.log2(objective.count) + 1, 0.5)
    trials = (shapes / shapes.sum(axis=1, keepdims=True))[:, None, :] * totals[:, None]
    rates = objective.rate(trials.reshape(-1, objective.count)).reshape(len(shapes), -1)
    order = np.argsort(rates.min(axis=1), kind="stable")
    return trials[order, rates.argmin(axis=1)[order]]


def _rearrangements(x: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Schedules that end sooner, lack one interval, or give its time to another."""
    used, position = np.flatnonzero(x), np.arange(len(x))
    givers = random.permutation(used)[:_MOVES]
    moves = [x * (position < k) for k in givers if k > used[0]]
    moves += [x * (position != k) for k in givers if len(used) > 1]
    pairs = np.argwhere((x[:, None] > 0) & (position[:, None] != position))
    nearness = np.abs(pairs[:, 0] - pairs[:, 1]) * random.random(len(pairs))
    for giver, taker in pairs[np.argsort(nearness)[:_MOVES]]:
        moves.append(x.copy())
        moves[-1][[giver, taker]] = 0, x[giver] + x[taker]
    return np.array(moves)


def _to_the_limit(objective: Objective, best: Point) -> Iterator[np.ndarray]:
    """Schedules that run as far as the model reaches: in the first interval, the last, or all.

    Descents from there are slow, so those that cost over twice as much as `best` are left out.
    """
    x = best.x
    limited = [term for term in objective.terms if term.reach.age < np.inf]
    if not limited:
        return
    last = int(np.flatnonzero(x)[-1])
    for first, stop in sorted({(0, 1), (last, last + 1), (0, len(x))}):
        far = np.where(np.arange(len(x)) < first, x, 0.0)
        for k in range(first, stop):
            longest = min(t.reach.age * (1 + 1e-9) - t.ages.start[k] @ far for t in limited)
            far[k] = max(longest, 0)
        if objective.rate(far) < 2 * best.rate:
            yield far


def best_count(search: Callable[[int, int], Found], most: int, *, whole_range: bool) -> Found:
    """The best of the counts up to `most`, or the fewest intervals if several tie.

    ``search(count, paid)`` finds the best `count` intervals when only `paid` of them are charged
    for their PM or replacement. Spare intervals can always collapse at the end, so this bounds
    the cost rate of every count from `paid` to `count` from below, and a range that cannot win is
    dropped whole. Nothing is assumed about how the cost rate varies within the range searched.
    Unless `whole_range` is set, the range doubles until it is at least twice the best count, or
    to 256 while the best schedule is one that runs to the end of its reach.
    """
    search = functools.cache(search)
    best = search(1, 1)

    def consider(count: int) -> None:
        nonlocal best
        found = search(count, count)
        if found.rate < best.rate * (1 - TIE if count > len(best.x) else 1 + TIE):
            best = found

    def far_enough() -> int:
        if best.overreach:
            return _COUNTS_WITHOUT_OPTIMUM
        return max(_FEWEST_COUNTS, 2 * len(best.x))

    top, ranges = 1, []
    while top < most and (whole_range or top < far_enough()):
        ranges.append((top + 1, min(2 * top, most) - 1))
        top = min(2 * top, most)
        consider(top)
    if best.overreach and len(best.x) == top and not whole_range:
        return best
    if len(best.x) == most > 1 and not whole_range:
        consider(most - 1)
        if len(best.x) == most:
            return best
    while ranges:
        low, high = ranges.pop()
        margin = 1 + TIE if low < len(best.x) else 1 - TIE
        if low > high or search(high, low).rate >= best.rate * margin:
            continue
        middle = (low + high) // 2
        consider(middle)
        ranges += [(middle + 1, high), (low, middle - 1)]
    return best
