"""The front of cost against downtime.

Downtime does not split into modules as a single probability does: what a PM costs in downtime
depends on what else is down at that moment. So the front is proven only by trying every plan.
Where those are too many, a local search keeps the best plans met, and tries every change of one
component in them.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np
from tqdm import tqdm

from maintlab._networks import TooLarge
from maintlab._progress import progress
from maintlab.systems._fronts._calendar import RESOLUTION, DowntimeProblem
from maintlab.systems._fronts._estimates import Groups, chance
from maintlab.systems._fronts._front import Front, best_within, distinct, nondominated
from maintlab.systems._fronts._problem import rough
from maintlab.systems._model._downtime import gauss
from maintlab.systems._model._timeline import edges

MAX_WORK = 1e10  # of either method
MAX_VALUES = 40_000_000  # held in memory while every plan is tried
MAX_LISTED = 200  # plans of a front that is not proven


def downtime_front(problem: DowntimeProblem, effort: float, seed: int) -> Front:
    """The front of `pareto_front`."""
    count = rough(problem.feasible_count)
    try:
        choices, shares = _try_every_plan(problem, effort * MAX_WORK)
        table = problem._table(choices)
        expected = np.interp(table["cost"], problem._costs(choices), shares)
        if not np.allclose(table["unavailability"], expected, rtol=1e-4, atol=0):
            raise TooLarge("the curves are too steep to compare all plans on one grid")
        return Front(table, True, f"all {count} plans were tried", problem)
    except TooLarge as reason:
        choices, settled = _local_search(problem, effort, seed)
        method = f"local search, not proven best, because {reason}"
        method += "" if settled else "; it stopped at its limit, so more effort may do better"
        return Front(problem._table(choices), False, method, problem)


def _try_every_plan(problem: DowntimeProblem, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """The best plans and their downtimes. Raises `TooLarge` at once if that passes `limit`.

    All are integrated on one grid. The component with most options is done by a matrix product.
    """
    groups, mission = Groups(problem.equipment), problem.mission_time
    names, costs = list(problem.options), [cost for cost, _ in problem._arrays]
    # A component on which the top event does not depend needs only its cheapest option.
    numbers = [
        np.arange(len(cost)) if groups.modes[name] else np.array([cost.argmin()])
        for name, cost in zip(names, costs, strict=True)
    ]
    sizes = [len(x) for x in numbers]
    last = int(np.argmax(sizes))
    states, others = groups.states(names[last]), [*sizes[:last], 1, *sizes[last + 1 :]]
    size = groups.diagram.size + len(problem.tree.events)
    work = math.prod(others) * len(states) * (3 * size + sizes[last] // 20)  # for each moment
    too_many = TooLarge(f"{rough(problem.feasible_count)} plans are too many to try")
    if 400 * work > min(limit, 1e18):
        raise too_many

    timelines = [
        [problem._timeline(x, k) for k in ks.tolist()] for x, ks in zip(names, numbers, strict=True)
    ]
    kinks = [x.kinks for given in timelines for x in given]
    bounds = edges([*kinks, problem.equipment._kinks, np.linspace(0, mission, 81)], mission)
    times, weights = (x.ravel() for x in gauss(bounds[:-1], np.diff(bounds), 5))
    held = sum(sizes) + len(states) * sizes[last]
    if len(times) * work > limit or len(times) * held > MAX_VALUES:
        raise too_many
    curves = []  # for each component and group, a row per option
    for name, given in zip(names, timelines, strict=True):
        rows = [groups.curves(name, timeline.at(times)) for timeline in given]
        curves.append({event: np.array([row[event] for row in rows]) for event in rows[0]})
    ones = np.ones((sizes[last], 1))
    chances = [(ones * chance(state, curves[last]) * weights / mission).T for state in states]
    fixed = problem.equipment._others_at(times)

    best = _Best(problem, 0)
    batch = max(1, 2_000_000 // (size * len(times)))
    for first in progress("Every plan", None, "batch", range(0, math.prod(others), batch)):
        picks = _digits(np.arange(first, min(first + batch, math.prod(others))), others)
        u = fixed | {
            e: x[pick] for own, pick in zip(curves, picks, strict=True) for e, x in own.items()
        }
        shape = (picks.shape[1], len(times))
        tops = (np.broadcast_to(groups.diagram.probability(u | state), shape) for state in states)
        shares = sum(top @ x for top, x in zip(tops, chances, strict=True))
        plans = np.column_stack([x[pick] for x, pick in zip(numbers, picks, strict=True)])
        plans = np.repeat(plans, sizes[last], axis=0)
        plans[:, last] = np.tile(numbers[last], picks.shape[1])
        best.add(problem._costs(plans), np.ravel(shares), plans.__getitem__)
    kept = distinct(best.cost - problem.fixed_cost, best.share, RESOLUTION, RESOLUTION)
    return best.plans[kept], best.share[kept]


def _digits(numbers: np.ndarray, bases: list[int]) -> np.ndarray:
    """A row for each digit of `numbers`, which have one base for each."""
    places = np.cumprod([1, *bases[:-1]])
    return numbers // places[:, None] % np.array(bases)[:, None]


def _local_search(problem: DowntimeProblem, effort: float, seed: int) -> tuple[np.ndarray, bool]:
    """Good plans by `Estimates`, and whether the search ended within its limit.

    Changing one component at a time has traps: if three redundant parts stop together, moving one
    gains nothing, and if parts in series do, moving one loses. So the search descends from plans
    with PMs apart and with PMs together, at several prices of downtime, and from plans in which
    several components have been moved at once. In between, it looks along the front so far.
    """
    allowed = effort * MAX_WORK / problem._estimates.work
    with progress("Local search, work allowed", allowed, "plan") as bar:
        search, starts = _Search(problem, bar), _starts(problem)
        cost, share = problem._scores(starts)
        search.best.add(cost, share, starts.__getitem__)
        span = sum(np.ptp(x) for x in search.costs) or 1.0
        for price in span * np.array([0.01, 1, 0.1, 0.001]):
            together = 1 + int(_merit(cost, share, price)[1:].argmin())
            for start in starts[[0, together]] if search.steps <= allowed / 2 else ():
                search.descend(start, price)
        search.along_the_front(MAX_LISTED // 4, allowed)
        jumps = min(allowed / 10, 2_000 * min(effort, 100))  # the steps to spend on them
        random, until = np.random.default_rng(seed), search.steps + jumps
        while search.steps < min(until, allowed):
            search.jump(random, span)
        search.along_the_front(2 * MAX_LISTED, allowed)
    # The cheapest plans often stop redundant parts together, to save next to nothing.
    best = search.best
    kept = distinct(best.cost - problem.fixed_cost, best.share, 2e-3, RESOLUTION)
    kept = kept[_spread(best.cost[kept], best.share[kept], MAX_LISTED)]
    return best.plans[kept], search.steps < allowed


def _starts(problem: DowntimeProblem) -> np.ndarray:
    """A plan with only the required PMs, in turn; then some with all PMs together."""
    options, turn = problem.options.values(), itertools.count()
    apart = [next(turn) % len(given) if given[0].multiple else 0 for given in options]
    firsts = [{x.multiple: k for k, x in reversed(list(enumerate(given)))} for given in options]
    together = [[first.get(m, 0) for first in firsts] for m in sorted(set().union(*firsts))]
    return np.array([apart, *together])


def _merit(cost: np.ndarray, share: np.ndarray, price: float) -> np.ndarray:
    """Lower is better, if 1% less downtime is worth 1% of `price`."""
    return cost / price + np.log(share + 1e-15)


def _spread(cost: np.ndarray, share: np.ndarray, count: int) -> np.ndarray:
    """The indices of about `count` points along a front, evenly in cost and log downtime."""
    if len(cost) <= count:
        return np.arange(len(cost))
    height = np.log(share + 1e-9 * share[0])
    way = (cost - cost[0]) / np.ptp(cost) + (height[0] - height) / np.ptp(height)
    return np.unique(way.searchsorted(np.linspace(0, way[-1], count)))


class _Best:
    """The unbeaten plans met so far, cheapest first. A new one must `gain` some share."""

    def __init__(self, problem: DowntimeProblem, gain: float) -> None:
        self.plans, self.gain = np.zeros((0, len(problem.options)), dtype=int), gain
        self.cost = self.share = np.zeros(0)

    def add(self, cost: np.ndarray, share: np.ndarray, plans: Callable[..., np.ndarray]) -> None:
        """Offer some points. `plans` makes the plans of those few whose indices it is given."""
        new = np.flatnonzero(share < best_within(self.cost, self.share, cost) * (1 - self.gain))
        if len(new := new[nondominated(cost[new], share[new])]):
            cost, share = np.append(self.cost, cost[new]), np.append(self.share, share[new])
            kept = nondominated(cost, share)
            self.plans = np.vstack([self.plans, plans(new)])[kept]
            self.cost, self.share = cost[kept], share[kept]


class _Search:
    """Changes of one component are numbered through all the options of all components."""

    def __init__(self, problem: DowntimeProblem, bar: tqdm) -> None:
        self.problem, self.bar, self.best = problem, bar, _Best(problem, 1e-4)
        self.costs = [cost for cost, _ in problem._arrays]
        self.component = np.repeat(np.arange(len(self.costs)), [len(x) for x in self.costs])
        self.option = np.concatenate([np.arange(len(x)) for x in self.costs])
        self.tried, self.steps = set[bytes](), 0

    def changed(self, plan: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """A copy of `plan` for each change."""
        plans = np.tile(plan, (len(changes), 1))
        plans[np.arange(len(changes)), self.component[changes]] = self.option[changes]
        return plans

    def around(self, plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cost and downtime after each change. The best of them are kept."""
        self.tried.add(plan.tobytes())
        self.steps += 1
        self.bar.update()
        extra = np.concatenate([x - x[k] for x, k in zip(self.costs, plan, strict=True)])
        cost = self.problem._costs(plan[None]) + extra
        share = self.problem._estimates.neighbours(plan)
        self.best.add(cost, share, partial(self.changed, plan))
        return cost, share

    def descend(self, plan: np.ndarray, price: float) -> None:
        """Make the change of most merit, for as long as that gains anything."""
        before = np.inf
        while True:
            merit = _merit(*self.around(plan), price)
            now = merit[plan[0]]  # that entry changes nothing
            if now >= before or merit.min() > now - 1e-4:  # rounding may have promised a gain
                return
            before = now
            (plan,) = self.changed(plan, np.array([merit.argmin()]))

    def along_the_front(self, most_points: int, allowed: float) -> None:
        """Try the changes of the best plans: of a few first, and of more when those are done."""
        points = 12
        while points <= most_points and self.steps < allowed:
            spread = self.best.plans[_spread(self.best.cost, self.best.share, points)]
            queue = [plan for plan in spread if plan.tobytes() not in self.tried]
            points *= 1 if queue else 2
            for plan in queue:
                self.around(plan)

    def jump(self, random: np.random.Generator, span: float) -> None:
        """Give some components of a good plan one new timing, and descend at the price there."""
        best, options = self.best, list(self.problem.options.values())
        point = random.choice(_spread(best.cost, best.share, 50))
        plan, near = best.plans[point].copy(), slice(max(point - 2, 0), point + 3)
        gain = np.ptp(np.log(best.share[near] + 1e-15))
        moved = random.permutation(len(plan))[: random.integers(2, 5)]
        timings = options[moved[0]]
        if random.random() < 0.5:  # the first of them keeps its interval
            timings = [x for x in timings if x.multiple == timings[plan[moved[0]]].multiple]
        new = timings[random.integers(len(timings))]
        for i in moved:
            numbers = {(x.part, x.multiple, x.offset): k for k, x in enumerate(options[i])}
            plan[i] = numbers.get((options[i][plan[i]].part, new.multiple, new.offset), plan[i])
        self.descend(plan, np.ptp(best.cost[near]) / gain if gain else span)
