"""NSGA-II (Deb and others 2002), with the operators of Nggada (2012, sections 6.4 and 6.5).

A gene is one component's part and multiple. Parents win binary tournaments on rank, then crowding.
Uniform crossover gives one child. Mutation draws a new multiple for one component, and so leaves
alone one that an expert has fixed. The thesis's fronts keep growing over 5,120 generations, so the
best schedules ever met are kept beside the population. It does not print its population size or its
rates; the defaults here are customary values.

The steps work on whole populations: pymoo's loop, with an object for each individual, is too slow
for ten searches of the thesis's length.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from maintlab import _checks, _compile
from maintlab._progress import progress
from maintlab.systems._fronts._front import EvolvedFront, best_within, nondominated
from maintlab.systems._fronts._problem import Problem

MAX_GENERATIONS = 1_000_000
MAX_POPULATION = 2_000


def nsga2(
    problem: Problem,
    *,
    generations: int = 500,
    population: int = 100,
    crossover_rate: float = 0.9,
    mutation_rate: float = 0.5,
    mutate_parts: bool = False,
    seed: int = 1,
) -> EvolvedFront:
    """Approximate the Pareto front with a genetic algorithm.

    Parameters
    ----------
    crossover_rate, mutation_rate
        The probability that a child is crossed from two parents, and that it is then mutated.
    mutate_parts
        Whether mutation may also fit another part. The thesis's does not, so a part that dies out
        of the population is lost for good.
    """
    _checks.instance("problem", problem, Problem)
    generations = _checks.whole("generations", generations, at_most=MAX_GENERATIONS)
    size = _checks.whole("population", population, at_least=2, at_most=MAX_POPULATION)
    rates = (
        _checks.share("crossover_rate", crossover_rate),
        _checks.share("mutation_rate", mutation_rate),
    )
    genes = Genes(problem, np.random.default_rng(_checks.seed(seed)), mutate_parts)
    # A schedule is a row of option numbers. Its score is its cost, unavailability and generation.
    parents = best = np.zeros((0, len(problem.options)), dtype=int)
    scores = best_scores = np.zeros((0, 3))
    history = []
    for generation in progress("NSGA-II", None, "generation", range(1, generations + 1)):
        children = genes.breed(parents, *rates) if generation > 1 else genes.sample(size)
        cost, value = problem._scores(children)
        new = np.column_stack([cost, value, np.full(size, generation)])
        parents, scores = np.concatenate([children, parents]), np.concatenate([new, scores])
        fittest = _fittest(scores, size)
        parents, scores = parents[fittest], scores[fittest]

        if (value < best_within(best_scores[:, 0], best_scores[:, 1], cost)).any():
            met = np.vstack([best_scores, new])
            kept = nondominated(met[:, 0], met[:, 1])
            beaten = np.delete(best_scores, kept[kept < len(best)], axis=0)
            history += [(*score, generation) for score in beaten]
            best, best_scores = np.vstack([best, children])[kept], met[kept]
    history += [(*score, np.inf) for score in best_scores]
    record = pd.DataFrame(history, columns=["cost", "unavailability", "found", "beaten"])
    record = record.astype({"found": int}).sort_values(["found", "cost"], ignore_index=True)
    method = f"NSGA-II, {generations:,} generations"
    return EvolvedFront(problem._table(best), False, method, problem, record, generations)


class Genes:
    """The thesis's operators, on rows of option numbers."""

    def __init__(
        self, problem: Problem, generator: np.random.Generator, mutate_parts: bool
    ) -> None:
        self.generator, self.mutate_parts = generator, mutate_parts
        # Options and parts are numbered through all components. `by_part` sorts the options.
        labels = [(i, x.part) for i, given in enumerate(problem.options.values()) for x in given]
        number = {label: k for k, label in enumerate(dict.fromkeys(labels))}
        self.part_of = np.array([number[label] for label in labels])
        self.by_part = np.argsort(self.part_of, kind="stable")
        self.options = _ranges([i for i, _ in labels])
        self.parts = _ranges([i for i, _ in number])
        self.options_of_part = _ranges(self.part_of)

    def sample(self, count: int) -> np.ndarray:
        """Random schedules. Every part is equally likely, and then every multiple of that part."""
        return self._draw(np.tile(np.arange(self.parts.shape[1]), (count, 1)), None)

    def breed(self, parents: np.ndarray, crossover_rate: float, mutation_rate: float) -> np.ndarray:
        """As many children as `parents`. Those come fittest first, so the lower row wins a duel."""
        size, random = len(parents), self.generator
        first, second = parents[random.integers(size, size=(2, size, 2)).min(axis=2)]
        crossed, mutated = random.random((2, size)) < [[crossover_rate], [mutation_rate]]
        children = np.where(crossed[:, None], self.cross(first, second), first)
        children[mutated] = self.mutate(children[mutated])
        return children

    def cross(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Children that take each gene from either parent."""
        return np.where(self.generator.random(first.shape) < 0.5, first, second)

    def mutate(self, schedules: np.ndarray) -> np.ndarray:
        """Copies with one gene drawn afresh."""
        mutants, rows = schedules.copy(), np.arange(len(schedules))
        places = self.generator.integers(mutants.shape[1], size=len(mutants))
        fitted = self.part_of[self.options[0, places] + mutants[rows, places]]
        mutants[rows, places] = self._draw(places, None if self.mutate_parts else fitted)
        return mutants

    def _draw(self, components: np.ndarray, parts: np.ndarray | None) -> np.ndarray:
        """An option for each of `components`: of its part in `parts`, or else of any."""
        luck = self.generator.random((*components.shape, 2 if parts is None else 1))
        if parts is None:
            first, count = self.parts[:, components]
            parts = first + (luck[..., 0] * count).astype(int)
        first, count = self.options_of_part[:, parts]
        chosen = self.by_part[first + (luck[..., -1] * count).astype(int)]
        return chosen - self.options[0, components]


def _ranges(groups: Sequence[int] | np.ndarray) -> np.ndarray:
    """Two rows: where each group starts once the items are sorted by group, and its size."""
    sizes = np.bincount(groups)
    return np.array([sizes.cumsum() - sizes, sizes])


@_compile.kernel()
def _fittest(objectives: np.ndarray, count: int) -> np.ndarray:
    """The `count` best rows by their first two columns: by rank, then the least crowded."""
    cost, value = objectives[:, 0], objectives[:, 1]
    by_value = np.argsort(value, kind="mergesort")
    by_cost = by_value[np.argsort(cost[by_value], kind="mergesort")]
    # Cheapest first, a row joins the first rank whose latest row does not beat it.
    ranks, latest = np.zeros(len(cost), np.int64), np.full(len(cost), -1)
    for row in by_cost:
        for rival in latest:
            if rival < 0 or (value[rival], cost[rival]) >= (value[row], cost[row]):
                break
            ranks[row] += 1
        latest[ranks[row]] = row
    order, rank = np.zeros(0, np.int64), 0
    while len(order) < count:
        distance = np.zeros(len(cost))
        _add_gaps(distance, by_cost[ranks[by_cost] == rank], cost)
        _add_gaps(distance, by_value[ranks[by_value] == rank], value)
        rows = np.flatnonzero(ranks == rank)
        order, rank = (
            np.append(order, rows[np.argsort(-distance[rows], kind="mergesort")]),
            rank + 1,
        )
    return order[:count]


@_compile.kernel()
def _add_gaps(distance: np.ndarray, rows: np.ndarray, x: np.ndarray) -> None:
    """Add the distance between each row's neighbours in one objective, as a share of its range."""
    span = x[rows[-1]] - x[rows[0]]
    if span > 0:
        distance[rows[0]] = distance[rows[-1]] = np.inf
        for i in range(1, len(rows) - 1):
            before, after = x[rows[i]] - x[rows[i - 1]], x[rows[i + 1]] - x[rows[i]]
            distance[rows[i]] += before / span + after / span
