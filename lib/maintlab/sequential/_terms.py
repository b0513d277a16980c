"""The costs that come with age, all in one form.

Over an interval that takes its effective age from s to e, a term costs w (H(e) - H(s)). For a
failure mode, H is the cumulative hazard and w is the repair cost times the hazard factors so far
(equation 6). Unmaintainable failures are a mode that PM leaves alone (equation 15), and a running
cost is a term whose "hazard" is the cost per unit of time. Under both of Kijima's rules the ages
are linear in the intervals x: s = S x and e = s + x.
"""

from dataclasses import dataclass

import numpy as np

from maintlab.hazards import PolynomialHazard, virtual_age
from maintlab.sequential._problem import FailureMode, Problem, per_pm


@dataclass(frozen=True)
class Source:
    """A mode, the share of its hazard that counts, and the price of one of its events."""

    mode: FailureMode | Problem
    share: float
    price: float
    failures: bool = True


def sources(problem: Problem) -> list[Source]:
    """Everything in the problem that fails or costs more with age."""
    found, lost, price = [], problem.unmaintainable, problem.repair_cost
    if lost < 1:
        found.append(Source(problem, 1 - lost, price))
    if lost > 0:
        found.append(Source(FailureMode(problem.lifetime, kijima=2, age_factor=1), lost, price))
    for mode in problem.other_modes:
        found.append(Source(mode, 1, price if mode.repair_cost is None else mode.repair_cost))
    if any(problem.running_cost):
        integral = PolynomialHazard([r / (k + 1) for k, r in enumerate(problem.running_cost)])
        running = FailureMode(integral, kijima=problem.kijima, age_factor=problem.age_factor)
        found.append(Source(running, 1, 1, failures=False))
    return found


class Ages:
    """How one effective age depends on the lengths of `count` intervals.

    A PM turns the age s at the start of its interval into ``carry * s + factor * x``. The arrays
    end with a 1 for the replacement, as though it left the age alone.
    """

    def __init__(self, mode: FailureMode | Problem, count: int) -> None:
        self.factor = np.concatenate([per_pm(mode.age_factor, count - 1), [1.0]])
        self.carry = virtual_age(1.0, 1.0, self.factor, mode.kijima)
        k = np.arange(count)
        lag = k[:, None] - k
        steps = np.where(lag > 1, self.carry[k - 1, None], 1.0)
        # kept[k, j]: the share of the age just after PM j that is left when interval k starts.
        self.kept = steps.cumprod(axis=0) * (lag > 0)
        self.start = self.kept * self.factor

    def spans(self, intervals: np.ndarray) -> np.ndarray:
        """The ages at the start and at the end of each interval, for one schedule or a stack."""
        start = intervals @ self.start.T
        return np.array([start, start + intervals])


def multipliers(source: Source, count: int) -> np.ndarray:
    """What multiplies the hazard in each interval: the paper's A, times the source's share."""
    return np.concatenate([[source.share], per_pm(source.mode.hazard_factor, count - 1)]).cumprod()


def fixed_cost(problem: Problem, count: int) -> float:
    """The cost of the PMs and the replacement that end `count` intervals."""
    return problem.replacement_cost + (count - 1) * problem.pm_cost
