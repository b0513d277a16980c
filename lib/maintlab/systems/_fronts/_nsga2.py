"""NSGA-II (Deb and others 2002), with the operators of Nggada (2012, sections 6.4 and 6.5).

A gene is one component's part and multiple. Parents win binary tournaments on rank, then crowding.
Uniform crossover gives one child. Mutation draws a new multiple for one component, and so leaves
alone one that an expert has fixed. The thesis's fronts keep growing over 5,120 generations, so the
best schedules ever met are kept beside the population. It does not print its population size or its
rates; the defaults here are customary values.

Ranks and crowding distances come from pymoo. Its own loop keeps an object for each individual, and
is too slow for ten searches of the thesis's length.
"""

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._progress import progress
from maintlab.systems._fronts._front import EvolvedFront, nondominated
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
    with progress("NSGA-II", generations, "generation") as bar:
        for generation in range(1, generations + 1):
            children = genes.breed(parents, *rates) if generation > 1 else genes.sample(size)
            new = np.column_stack([*problem._scores(children), np.full(size, generation)])
            parents, scores = np.vstack([children, parents]), np.vstack([new, scores])
            fittest = _fittest(scores[:, :2], size)
            parents, scores = parents[fittest], scores[fittest]

            met = np.vstack([best_scores, new])
            kept = nondominated(met[:, 0], met[:, 1])
            beaten = np.delete(best_scores, kept[kept < len(best)], axis=0)
            history += [(*score, generation) for score in beaten]
            best, best_scores = np.vstack([best, children])[kept], met[kept]
            bar.update()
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
        self.part_of = [
            pd.factorize(np.array([x.part for x in given]))[0] for given in problem.options.values()
        ]
        self.options_of = [
            [np.flatnonzero(p == k) for k in range(p.max() + 1)] for p in self.part_of
        ]

    def sample(self, count: int) -> np.ndarray:
        """Random schedules. Every part is equally likely, and then every multiple of that part."""
        return np.array(
            [[self._draw(i, None) for i in range(len(self.part_of))] for _ in range(count)]
        )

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
        mutants = schedules.copy()
        places = self.generator.integers(len(self.part_of), size=len(mutants))
        for row, i in zip(mutants, places, strict=True):
            row[i] = self._draw(i, None if self.mutate_parts else self.part_of[i][row[i]])
        return mutants

    def _draw(self, component: int, part: int | None) -> int:
        parts = self.options_of[component]
        options = parts[int(self.generator.random() * len(parts)) if part is None else part]
        return options[int(self.generator.random() * len(options))]


def _fittest(objectives: np.ndarray, count: int) -> np.ndarray:
    """The `count` best rows, best first: by rank, and within a rank the least crowded."""
    from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    ranks = NonDominatedSorting().do(objectives, n_stop_if_ranked=count)
    order = [x[np.argsort(-calc_crowding_distance(objectives[x]), kind="stable")] for x in ranks]
    return np.concatenate(order)[:count]
