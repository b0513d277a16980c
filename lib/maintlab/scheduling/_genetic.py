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
_STAGES = 100_000  # stops times components in one kernel call, so that an interrupt is soon seen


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

    from maintlab.scheduling._fitness import breed

    # Survivors stay where they are, and children take the rows of those that did not survive.
    genes, costs = np.empty((2 * population, length), np.int8), np.empty(2 * population)
    alive, spare = np.arange(2 * population).reshape(2, -1)
    genes[alive] = rng.integers(values, size=(population, length), dtype=np.int8)
    costs[alive] = cost_of(genes[alive])
    history = np.full(generations + 1, costs[alive].min())
    steps = range(1, generations + 1 if length else 0)
    for generation in progress("Evolving", unit=" generations", over=steps):
        parents = alive[rng.integers(population, size=population)]
        mates = alive[rng.integers(population, size=crossed)]
        cuts = rng.integers(1, max(length, 2), size=crossed, dtype=np.int32)
        mutants = genes[parents[crossed:]]
        mutate(mutants, values, rng)
        new = spare[breed(genes, parents, mates, cuts, mutants, spare)]
        costs[spare] = costs[parents]
        costs[new] = cost_of(genes.take(new, axis=0))
        everyone = np.concatenate([alive, spare])
        alive, spare = everyone[costs[everyone].argsort(kind="stable")].reshape(2, -1)
        history[generation] = costs[alive[0]]
    best = schedule(problem, decode(genes[alive[costs[alive].argmin()]]))
    settled = int(np.argmax(history <= history[-1] * (1 + 1e-12)))
    return Evolution(**vars(best), history=history, last_improvement=settled)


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
    from maintlab.scheduling._exact._labels import cheapest_for_sets

    known: dict[bytes, float] = {}
    step = 1 + _STAGES // (len(goal.stops) * len(goal.problem.components))

    def best_for(genes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each chromosome's cost, and the actions of the last at its shutdowns."""
        chosen = np.ones((len(genes), len(goal.stops)), dtype=bool)
        chosen[:, 1:-1] = genes
        counts = np.zeros((len(genes), *goal.objective.shape))
        actions = cheapest_for_sets(goal.stops, chosen, goal.ageing, goal.objective, counts)
        own = np.array([np.vdot(each, goal.objective) for each in counts])
        shutdowns = (chosen * goal.shutdown[goal.stops, 0]).cumsum(axis=1)[:, -1]
        return own + (goal.constant[0] + shutdowns), actions

    def cost_of(genes: np.ndarray) -> np.ndarray:
        if len(known) > _REMEMBERED:
            known.clear()
        keys = [row.tobytes() for row in genes]
        unknown = list({key: row for row, key in enumerate(keys) if key not in known}.values())
        for start in range(0, len(unknown), step):
            rows = unknown[start : start + step]
            known.update(zip([keys[row] for row in rows], best_for(genes[rows])[0], strict=True))
        return np.array([known[key] for key in keys])

    def decode(genes: np.ndarray) -> np.ndarray:
        actions = goal.everywhere(0)
        actions[:, goal.stops[1:-1][genes > 0] - 1] = best_for(genes[None])[1]
        return codes(goal.schedule(actions).plan)

    return cost_of, decode
