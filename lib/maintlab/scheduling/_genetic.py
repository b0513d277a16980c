"""The genetic algorithm of Alaswad (2012, section 3.2.2), with two encodings of a plan.

A generation adds as many children as there are parents, and the cheaper half of them all survives.
Most children join the head of one random parent to the tail of another; the others are a random
parent with one gene changed.

In the thesis's encoding, ``"actions"``, a gene is one component's action in one period. Moving a
shutdown then takes two changes for each component that works in it, and each change alone makes
the plan dearer. In the encoding ``"shutdowns"`` a gene says only whether a period ends with a
shutdown, and each component's best actions for those shutdowns follow by dynamic programming. Half
of its mutations move a shutdown by one period. Periods that allow no shutdown have no genes.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.scheduling._evaluate import Schedule, codes, schedule
from maintlab.scheduling._goal import Goal
from maintlab.scheduling._model import Problem, ageing, prices, warn_of_slips

_MAX_GENES = 50_000_000  # in a population
_REMEMBERED = 200_000  # sets of shutdowns whose cost is kept


@dataclass(frozen=True)
class Evolution(Schedule):
    """The best schedule of a genetic algorithm's last generation.

    Attributes
    ----------
    history
        The least cost in the first, random population and after each generation.
    last_improvement
        The generation that first reached the final cost.
    """

    history: np.ndarray = field(repr=False, compare=False)
    last_improvement: int


def genetic_algorithm(
    problem: Problem,
    *,
    encoding: str = "actions",
    population: int = 1000,
    generations: int = 1000,
    crossover: float = 0.95,
    seed: int = 1,
) -> Evolution:
    """Search for the plan of least cost, with no proof. The defaults are the thesis's.

    Parameters
    ----------
    encoding
        ``"actions"``, a gene per component and period, or ``"shutdowns"``, a gene per period.
    crossover
        The share of children made by one-point crossover. The rest are made by mutation.
    """
    goal = Goal(problem)
    by_action = _checks.one_of("encoding", encoding, ("actions", "shutdowns")) == "actions"
    population = _checks.whole("population", population, at_least=2, at_most=1_000_000)
    generations = _checks.whole("generations", generations, at_least=0, at_most=1_000_000)
    crossed = round(population * _checks.share("crossover", crossover))
    rng = np.random.default_rng(_checks.seed(seed))
    length = (len(goal.stops) - 2) * (len(problem.components) if by_action else 1)
    if population * length > _MAX_GENES:
        raise InputError(
            f"a population of {population:,} with {length:,} genes each is more than "
            f"{_MAX_GENES:,} genes; choose a smaller population"
        )
    warn_of_slips(problem)
    values, mutate = (3, _change_a_gene) if by_action else (2, _change_or_move)
    cost_of, decode = (_action_coding if by_action else _shutdown_coding)(goal)

    genes = rng.integers(values, size=(population, length), dtype=np.int8)
    costs = cost_of(genes)
    history = np.full(generations + 1, costs.min())
    steps = range(1, generations + 1 if length else 0)
    for generation in progress("Evolving", unit=" generations", over=steps):
        parents = rng.integers(population, size=population)
        children = genes[parents]
        mates = genes[rng.integers(population, size=crossed)]
        _cross(children[:crossed], mates, rng)
        mutate(children[crossed:], values, rng)
        new = np.flatnonzero((children != genes[parents]).any(axis=1))
        costs = np.append(costs, costs[parents])
        costs[population + new] = cost_of(children[new])
        fittest = np.argsort(costs, kind="stable")[:population]
        genes, costs = np.concatenate([genes, children])[fittest], costs[fittest]
        history[generation] = costs[0]
    best = schedule(problem, decode(genes[costs.argmin()]))
    settled = int(np.argmax(history <= history[-1] * (1 + 1e-12)))
    return Evolution(**vars(best), history=history, last_improvement=settled)


def _cross(children: np.ndarray, mates: np.ndarray, rng: np.random.Generator) -> None:
    """Give each child its mate's genes from a random position on."""
    length = children.shape[1]
    cuts = rng.integers(1, max(length, 2), size=(len(children), 1), dtype=np.int32)
    children += (mates - children) * (np.arange(length, dtype=np.int32) >= cuts)


def _change_a_gene(children: np.ndarray, values: int, rng: np.random.Generator) -> None:
    """Give one random gene of each child one of its other values."""
    gene = np.arange(len(children)), rng.integers(children.shape[1], size=len(children))
    children[gene] = (children[gene] + rng.integers(1, values, size=len(children))) % values


def _change_or_move(children: np.ndarray, values: int, rng: np.random.Generator) -> None:
    """Change a gene in half of the children. In the others, swap two unlike neighbours."""
    _change_a_gene(children[::2], values, rng)
    moved, rows = children[1::2], np.arange(len(children) // 2)
    if children.shape[1] > 1:
        unlike = moved[:, 1:] != moved[:, :-1]
        gene = (unlike * rng.random(unlike.shape)).argmax(axis=1)
        moved[rows, gene], moved[rows, gene + 1] = moved[rows, gene + 1], moved[rows, gene]


# The costs of many chromosomes, and the action codes of one.
_Coding = tuple[Callable[[np.ndarray], np.ndarray], Callable[[np.ndarray], np.ndarray]]


def _action_coding(goal: Goal) -> _Coding:
    """Genes run through the components of period 1, then those of period 2, and so on."""
    from maintlab.scheduling._fitness import plan_costs

    problem, allowed, runs = goal.problem, goal.stops[1:-1] - 1, np.diff(goal.stops).astype(float)
    count, parts, rates = len(problem.components), ageing(problem), prices(problem)
    shutdowns = problem.shutdown_costs[allowed]

    def cost_of(genes: np.ndarray) -> np.ndarray:
        costs = np.zeros(len(genes))
        by_period = genes.reshape(len(genes), len(allowed), count)
        plan_costs(by_period, runs, parts, rates, shutdowns, costs)
        return costs

    def decode(genes: np.ndarray) -> np.ndarray:
        actions = np.zeros((count, problem.periods), dtype=np.int8)
        actions[:, allowed] = genes.reshape(-1, count).T
        return actions

    return cost_of, decode


def _shutdown_coding(goal: Goal) -> _Coding:
    """A chromosome pays for each of its shutdowns, used or not."""
    from maintlab.scheduling._exact._labels import cheapest_plans

    chosen = np.ones(len(goal.stops), dtype=bool)

    def best_for(genes: np.ndarray) -> tuple[float, np.ndarray]:
        chosen[1:-1] = genes
        stops = goal.stops[chosen]
        actions = np.empty((len(goal.wearing), len(stops) - 2), dtype=np.int8)
        counts = np.zeros(goal.objective.shape)
        cheapest_plans(stops, goal.ageing, goal.objective, np.zeros(actions.shape), actions, counts)
        return np.vdot(counts, goal.objective) + goal.offset(0.0, stops), actions

    @functools.lru_cache(_REMEMBERED)
    def cost(genes: bytes) -> float:
        return best_for(np.frombuffer(genes, dtype=np.int8))[0]

    def decode(genes: np.ndarray) -> np.ndarray:
        actions = goal.everywhere(0)
        actions[:, goal.stops[1:-1][genes > 0] - 1] = best_for(genes)[1]
        return codes(goal.schedule(actions).plan)

    return lambda genes: np.array([cost(row.tobytes()) for row in genes]), decode
