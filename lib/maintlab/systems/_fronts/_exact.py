"""The exact Pareto front of a PM problem.

Costs add, and the top event only grows likelier when a basic event does. So within a module of the
tree, a partial schedule that is both dearer and worse than another is never needed. Modules are
replaced by their own fronts, from the inside out. A series-parallel system dissolves completely;
any core that is left, such as a vote or a bridge, is searched by branch and bound.

The Esary-Proschan bound needs one more idea. It is 1 - exp(-S), with

    S = sum over cut sets of -log(1 - p) = sum over k of (sum over cut sets of p**k) / k,

where p is a cut set's probability. So a module acts through its power sums, the sums of p**k over
its own cut sets, which add under "or" and multiply under "and". Terms are kept until the rest of
the series is below rounding error.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from maintlab import _checks
from maintlab._networks import TooLarge, deep_recursion
from maintlab._progress import progress
from maintlab.fault_trees import CutSets, Diagram
from maintlab.systems._fronts import _modules
from maintlab.systems._fronts._blocks import Block, Join, Values, Work, branch_and_bound, join_two
from maintlab.systems._fronts._calendar import DowntimeProblem
from maintlab.systems._fronts._front import Front, nondominated
from maintlab.systems._fronts._nsga2 import MAX_GENERATIONS, nsga2
from maintlab.systems._fronts._plans import downtime_front
from maintlab.systems._fronts._problem import Problem

MAX_WORK = 3e10
MAX_POWER = 1_000
_PROBABILITIES: dict[str, Join] = {"or": lambda x, y: x + y * (1 - x), "and": np.multiply}
_POWER_SUMS: dict[str, Join] = {"or": np.add, "and": np.multiply}


def pareto_front(
    problem: Problem, *, effort: float = 1.0, generations: int = 500, seed: int = 1
) -> Front:
    """Every best trade-off between cost and unavailability.

    The front is exact wherever the tree breaks into modules and small cores. If the exact search
    passes its limit, the front is NSGA-II's, ``exact`` is false and ``method`` says why.

    For downtime, the front is exact if every plan can be tried. Otherwise it comes from a local
    search, with ``exact`` false.

    Parameters
    ----------
    effort
        Scales the limit on the exact search. At 1 it is about half a minute's work. For
        downtime it is about ten seconds', and limits the local search too.
    generations, seed
        For NSGA-II, which here may also mutate parts. The local search takes the seed too.
    """
    _checks.instance("problem", problem, Problem)
    effort = _checks.number("effort", effort, above=0, infinite=True)
    _checks.whole("generations", generations, at_most=MAX_GENERATIONS)
    _checks.seed(seed)
    if isinstance(problem, DowntimeProblem):
        return downtime_front(problem, effort, seed)
    # A tree too large to evaluate at all is refused here, as it would be by either method.
    problem._objectives(np.zeros((1, len(problem.options)), dtype=int))
    try:
        choices = _exact_front(problem, effort)
    except TooLarge as reason:
        front = nsga2(problem, generations=generations, mutate_parts=True, seed=seed)
        return replace(front, method=f"{front.method}, because {reason}")
    return Front(problem._table(choices), True, "modules, and branch and bound", problem)


def _exact_front(problem: Problem, effort: float) -> np.ndarray:
    """A row of option numbers for each point of the front. Raises `TooLarge` past its limit."""
    diagram = problem.tree.diagram
    if not problem.tree.coherent or not diagram.events:
        raise TooLarge("the exact search needs a top event that grows likelier with its events")
    limit = effort * MAX_WORK
    with progress("Exact front, work allowed", limit, "step") as bar, deep_recursion():
        bar.unit_scale = True
        work = Work(limit, bar)
        blocks = [block.pruned(work) for block in _blocks(problem)]
        owner = {event: block for block in blocks for event in block.values}
        if problem.method == "exact":
            parts = [_by_probability(diagram, owner, work)]
        else:
            parts = [_by_power_sums(x, owner, work) for x in _disjoint_parts(problem, owner)]
        never_fails = {"": np.zeros((1, 1))}
        parts += [replace(block, values=never_fails) for block in blocks if not block.values]
        whole = _joined(parts, "", _PROBABILITIES["or"], work)
    choices = whole.choices[:, np.argsort(whole.components)]
    return choices[nondominated(*problem._objectives(choices))]


def _blocks(problem: Problem) -> Iterable[Block]:
    """A block per component, and one for each event whose probability is not up for choice."""
    relevant = set(problem.tree.diagram.events)
    fixed = {event: u for event, u in problem.tree.events.items() if event in relevant}
    for number, (cost, events) in enumerate(problem._arrays):
        values = {e: u[None] for e, u in events.items() if e in relevant and np.ptp(u)}
        fixed |= {e: u[0] for e, u in events.items() if e in relevant}
        for event in values:
            del fixed[event]
        yield Block((number,), np.arange(len(cost), dtype=np.int32)[:, None], cost, values)
    for event, u in fixed.items():
        yield Block((), np.zeros((1, 0), dtype=np.int32), np.zeros(1), {event: np.full((1, 1), u)})


def _by_probability(diagram: Diagram, owner: Mapping[str, Block], work: Work) -> Block:
    """The front of a diagram, as a block with one event. `owner` gives each event's block."""
    owner = {event: owner[event] for event in diagram.events}
    while True:
        diagram = _merge_groups(diagram, owner, _PROBABILITIES, work)
        if len(diagram.events) == 1:
            return owner[diagram.events[0]]
        module = _modules.larger_module(diagram, {e: list(b.values) for e, b in owner.items()})
        if not module:
            break
        inner, diagram = _modules.split(diagram, module)
        block = _by_probability(inner, owner, work)
        owner = {event: owner[event] for event in diagram.events}
        owner[module[0]] = replace(block, values={module[0]: next(iter(block.values.values()))})
    blocks, name = list(dict.fromkeys(owner.values())), diagram.events[0]
    steps = 3 * diagram.size
    return branch_and_bound(blocks, name, lambda u: diagram.probability(u)[0], steps, work)


def _disjoint_parts(problem: Problem, owner: Mapping[str, Block]) -> Iterable[Diagram]:
    """The tree split into parts that share no cut set and no component."""
    from scipy.cluster.hierarchy import DisjointSet

    diagram = problem.tree.diagram
    linked = DisjointSet(diagram.events)
    for first, *others in [*problem.tree.cut_sets(), *(b.values for b in owner.values())]:
        for event in others:
            linked.merge(first, event)
    for events in linked.subsets():
        yield diagram.given({event: False for event in diagram.events if event not in events})


def _by_power_sums(diagram: Diagram, owner: Mapping[str, Block], work: Work) -> Block:
    """As `_by_probability`, for the Esary-Proschan bound."""
    family, name = CutSets(diagram), diagram.events[0]
    sets = family.to_list()
    blocks = list(dict.fromkeys(owner[event] for event in diagram.events))
    if sum(map(len, sets)) == len(diagram.events):  # no shared events, so the bound is exact
        return _by_probability(diagram, owner, work)
    worst = {event: owner[event].values[event].max() for event in diagram.events}
    likeliest = max(math.prod(worst[event] for event in events) for events in sets)
    terms = next((k for k in range(1, MAX_POWER) if likeliest**k <= 1e-15 * (1 - likeliest)), 0)
    if not terms:  # a cut set is so likely that the series is no use, so nothing is grouped
        steps = 3 * sum(map(len, sets))
        return branch_and_bound(blocks, name, lambda u: family.esary_proschan(u)[0], steps, work)
    k = np.arange(1, terms + 1)[:, None]
    raised = {
        block: replace(block, values={event: u**k for event, u in block.values.items()})
        for block in blocks
    }
    owner = {event: raised[owner[event]] for event in diagram.events}
    family = CutSets(_merge_groups(diagram, owner, _POWER_SUMS, work))

    def bound(sums: Values) -> np.ndarray:
        return -np.expm1(-(family.total(sums) / k).sum(axis=0))

    steps = 2 * terms * (family.size + len(owner))
    return branch_and_bound(list(dict.fromkeys(owner.values())), name, bound, steps, work)


def _merge_groups(
    diagram: Diagram, owner: dict[str, Block], joins: Mapping[str, Join], work: Work
) -> Diagram:
    """Replace each series or parallel group by its first event, in the diagram and in `owner`."""
    while True:
        work.add(2_000 * diagram.size)
        gone: dict[str, bool] = {}
        for kind, group in _modules.series_and_parallel(diagram):
            shared: dict[Block, list[str]] = {}
            for event in group:
                shared.setdefault(owner[event], []).append(event)
            for first, *others in (events for events in shared.values() if events[1:]):
                values = dict(owner[first].values)
                values[first] = reduce(joins[kind], map(values.pop, others), values[first])
                owner |= dict.fromkeys(values, replace(owner[first], values=values).pruned(work))
                gone |= dict.fromkeys(others, kind == "and")
            # A component with a failure mode outside the group must keep its own block.
            alone = [first for first, *_ in shared.values() if len(owner[first].values) == 1]
            if alone[1:]:
                owner[alone[0]] = _joined([owner[x] for x in alone], alone[0], joins[kind], work)
                gone |= dict.fromkeys(alone[1:], kind == "and")
        if not gone:
            return diagram
        for event in gone:
            del owner[event]
        diagram = diagram.given(gone)


def _joined(blocks: list[Block], event: str, join: Join, work: Work) -> Block:
    return reduce(lambda a, b: join_two(a, b, event, join, work), sorted(blocks, key=len))
