"""NSGA-II (Deb and others 2002) on pymoo, with the operators of Nggada (2012, sections 6.4, 6.5).

A gene is one component's part and multiple. Parents win binary tournaments on rank, then crowding.
Uniform crossover gives one child. Mutation draws a new multiple for one component, and so leaves
alone one that an expert has fixed. The thesis's fronts keep growing over 5,120 generations, so the
best schedules ever met are kept beside the population. It does not print its population size or its
rates; the defaults here are customary values.
"""

from typing import Any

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
    algorithm = _algorithm(
        Genes(problem, np.random.default_rng(_checks.seed(seed)), mutate_parts),
        _checks.whole("population", population, at_least=2, at_most=MAX_POPULATION),
        _checks.share("crossover_rate", crossover_rate),
        _checks.share("mutation_rate", mutation_rate),
    )
    history: dict[tuple[float, float], list[int]] = {}  # when each point was found and beaten
    best = np.zeros((0, len(problem.options)), dtype=int)
    points = np.zeros((0, 2))
    with progress("NSGA-II", generations, "generation") as bar:
        for generation in range(1, generations + 1):
            children = algorithm.ask()
            choices = children.get("X")
            objectives = np.column_stack(problem._objectives(choices))
            algorithm.tell(infills=children.set("F", objectives))
            points = np.vstack([points, objectives])
            kept = nondominated(*points.T)
            best, points = np.vstack([best, choices])[kept], points[kept]
            for cost, u in points.tolist():
                history.setdefault((cost, u), [generation, 0])[1] = generation + 1
            bar.update()
    rows = [(*point, found, beaten) for point, (found, beaten) in history.items()]
    record = pd.DataFrame(rows, columns=["cost", "unavailability", "found", "beaten"])
    record["beaten"] = np.where(record["beaten"] > generations, np.inf, record["beaten"])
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


def _algorithm(genes: Genes, population: int, crossover_rate: float, mutation_rate: float) -> Any:
    """pymoo's NSGA-II with these operators, ready to be asked for children and told their worth."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core import crossover, mutation, problem, termination

    class Crossover(crossover.Crossover):
        def _do(self, _problem: Any, parents: np.ndarray, *_: Any, **__: Any) -> np.ndarray:
            return genes.cross(*parents)[None]

    class Mutation(mutation.Mutation):
        def _do(self, _problem: Any, schedules: np.ndarray, *_: Any, **__: Any) -> np.ndarray:
            return genes.mutate(schedules)

    seed = int(genes.generator.integers(2**32))
    algorithm = NSGA2(
        pop_size=population,
        sampling=genes.sample(population),
        crossover=Crossover(n_parents=2, n_offsprings=1, prob=crossover_rate),
        mutation=Mutation(prob=mutation_rate),
        eliminate_duplicates=False,
    )
    algorithm.tournament_type = "comp_by_rank_and_crowding"
    return algorithm.setup(
        problem.Problem(n_var=len(genes.part_of), n_obj=2),
        termination=termination.NoTermination(),
        seed=seed,
    )
