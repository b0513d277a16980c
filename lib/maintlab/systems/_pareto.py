"""The Pareto front by the best method that the problem allows."""

from dataclasses import replace

import numpy as np

from maintlab import _checks
from maintlab.systems._diagram import TooLarge
from maintlab.systems._exact import exact_front
from maintlab.systems._front import Front
from maintlab.systems._nsga2 import MAX_GENERATIONS, nsga2
from maintlab.systems._problem import Problem


def pareto_front(
    problem: Problem, *, effort: float = 1.0, generations: int = 500, seed: int = 1
) -> Front:
    """Every best trade-off between cost and unavailability.

    The front is exact wherever the tree breaks into modules and small cores. If the exact search
    passes its limit, the front is NSGA-II's, ``exact`` is false and ``method`` says why.

    Parameters
    ----------
    effort
        Scales the limit on the exact search. At 1 it is about half a minute's work.
    generations, seed
        For NSGA-II, which here may also mutate parts.
    """
    _checks.instance("problem", problem, Problem)
    effort = _checks.number("effort", effort, above=0, infinite=True)
    _checks.whole("generations", generations, at_most=MAX_GENERATIONS)
    _checks.seed(seed)
    # A tree too large to evaluate at all is refused here, as it would be by either method.
    problem._objectives(np.zeros((1, len(problem.options)), dtype=int))
    try:
        choices = exact_front(problem, effort)
    except TooLarge as reason:
        front = nsga2(problem, generations=generations, mutate_parts=True, seed=seed)
        return replace(front, method=f"{front.method}, because {reason}")
    return Front(problem._table(choices), True, "modules, and branch and bound", problem)
