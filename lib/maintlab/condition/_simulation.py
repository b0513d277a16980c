"""The maintained system, played out period by period.

This shares no numerical method with the exact evaluation, and so serves as its check. It takes any
number of units, and k-out-of-N systems, which Olde Keizer and Teunter (2014) leave as an open
question. Their rule carries over as it stands: one due unit brings a set-up, at which every unit
past its opportunistic threshold is replaced, and the most worn unit sets the next inspection. They
also ask about uncertain failure levels: a unit found failed is then due, whatever its wear.

Standard errors come from independent runs. Each is counted only after a warm-up of many lifetimes,
whose length is random so that it does not end in step with a regular schedule. Wear so steady
that units stay in step for hundreds of lifetimes outlasts it; `evaluate` has no such limit.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._progress import progress
from maintlab.condition._downtime import Measure
from maintlab.condition._model import (
    PARTS,
    System,
    Thresholds,
    checked_rules,
    cost_parts,
    log_spread,
    rough_life,
)
from maintlab.condition._optimal import OptimalPolicy

Policy = Sequence[Thresholds] | Thresholds | OptimalPolicy

MAX_DRAWS = 100_000_000_000
MAX_WARM_UP_DRAWS = 2_000_000_000
MAX_PATH_ROWS = 1_000_000
_MAX_KEPT = 20_000_000  # common random numbers: 160 MB
_RUNS = 100
_WARM_UP_LIVES = 100
# Wear increments in one call of the kernel, which cannot be interrupted.
_DRAWS_PER_CALL = 2_000_000


@dataclass(frozen=True)
class Simulation(Result):
    """Estimates of the long-run performance, with their standard errors.

    Attributes
    ----------
    cost_rate, standard_error
        Cost per period.
    availability, availability_standard_error
        The share of time for which the system works.
    parts, part_standard_errors
        `cost_rate` by cause: inspection, setup, downtime, preventive and corrective.
    periods
        How many were counted, over all runs.
    """

    cost_rate: float
    standard_error: float
    availability: float
    availability_standard_error: float
    parts: Mapping[str, float]
    part_standard_errors: Mapping[str, float]
    periods: int

    def _summary(self) -> dict[str, Any]:
        rows = {
            "cost rate": (self.cost_rate, self.standard_error),
            "availability": (self.availability, self.availability_standard_error),
            **{f"{p} cost": (self.parts[p], self.part_standard_errors[p]) for p in self.parts},
        }
        shown = {label: f"{value:.6g} ± {error:.2g}" for label, (value, error) in rows.items()}
        return shown | {"periods": f"{self.periods:,}"}


def simulate(
    system: System,
    policy: Policy,
    downtime: str = "linear",
    *,
    periods: int = 1_000_000,
    seed: int = 1,
) -> Simulation:
    """Estimate the long-run cost rate, its parts and the availability.

    Parameters
    ----------
    system
        Any number of units, of which `System.required` must work.
    policy
        One `Thresholds` per unit, one for all, or the result of `optimal_policy`.
    downtime
        ``"linear"`` or ``"upper_bound"``, as in `evaluate`.
    periods
        How many to count, rounded up to fill the runs. Errors shrink with its square root.
    """
    rates, periods = runs(system, policy, downtime, periods, seed)
    parts = cost_parts(system, rates)
    samples = np.column_stack([parts.sum(axis=1), 1 - rates[:, 2], parts])
    mean = samples.mean(axis=0).tolist()
    error = (samples.std(axis=0, ddof=1) / math.sqrt(_RUNS)).tolist()
    means, errors = (dict(zip(PARTS, values[2:], strict=True)) for values in (mean, error))
    return Simulation(mean[0], error[0], mean[1], error[1], means, errors, periods)


def runs(
    system: System, policy: Policy, downtime: str | Measure, periods: int, seed: int
) -> tuple[np.ndarray, int]:
    """A row per independent run of what `cost_parts` puts prices on, and the periods counted."""
    simulator = _Simulator(system, policy, downtime)
    periods = _checks.whole("periods", periods, at_most=MAX_DRAWS // len(system.units))
    life = max(map(rough_life, system.units))
    warm_up = math.ceil(_WARM_UP_LIVES * (life + simulator.max_interval))
    length = math.ceil(periods / _RUNS)
    if _RUNS * 2 * warm_up * len(system.units) > MAX_WARM_UP_DRAWS:
        raise InputError(
            f"units that last about {life:,.0f} periods take too long to warm up; the limit is "
            f"{MAX_WARM_UP_DRAWS:,} random increments. Choose a longer period"
        )
    rates, generators = [], np.random.default_rng(_checks.seed(seed)).spawn(_RUNS)
    for generator in progress("Simulation", unit="run", over=generators):
        simulator.renew()
        simulator.run(int(generator.integers(warm_up, 2 * warm_up)), generator)
        rates.append(simulator.run(length, generator) / length)
    return np.array(rates), length * _RUNS


def replayer(
    system: System, downtime: str | Measure, periods: int, seed: int
) -> Callable[[Sequence[Thresholds]], np.ndarray]:
    """A function from thresholds to one long run's frequencies, on common random numbers.

    A unit's k-th life wears the same way under all thresholds, whenever it starts. Differences
    between their costs are therefore far less noisy than the costs themselves.
    """
    generator, units = np.random.default_rng(_checks.seed(seed)), system.units
    periods = _checks.whole("periods", periods, at_most=MAX_DRAWS // len(units))
    lives = [rough_life(unit) for unit in units]
    length = math.ceil(3 * max(lives)) + 10
    if length * len(units) > _MAX_KEPT / 100:
        raise InputError(
            f"{len(units)} units that last about {max(lives):,.0f} periods are too many to search: "
            "choose a longer period"
        )
    count = min(math.ceil(2 * periods / min(lives)), _MAX_KEPT // (length * len(units)))
    numbers = np.empty((len(units), count, length))
    for own, unit in zip(numbers, units, strict=True):
        own[:] = generator.gamma(unit.shape, 1 / unit.rate, own.shape)
        own[:, 0] = generator.standard_normal(count)

    def replay(rules: Sequence[Thresholds]) -> np.ndarray:
        simulator = _Simulator(system, rules, downtime)
        simulator.lives = numbers
        simulator.renew()
        return simulator.run(periods, generator) / periods

    return replay


def sample_path(
    system: System, policy: Policy, *, periods: int = 20, seed: int = 1
) -> pd.DataFrame:
    """One history of the system from new, under a `policy` as in `simulate`.

    Returns
    -------
    DataFrame
        A row per period and unit: ``time``, ``unit`` (from 1), the wear ``level`` before any
        replacement, whether it is ``inspected``, and the ``action``: none, preventive,
        opportunistic or corrective. An `OptimalPolicy` has no opportunistic kind.
    """
    simulator = _Simulator(system, policy, "linear")
    units = len(system.units)
    periods = _checks.whole("periods", periods, at_most=MAX_PATH_ROWS // units)
    levels, events = np.zeros((periods + 1, units)), np.zeros((periods + 1, units), dtype=np.int64)
    simulator.renew()
    simulator.advance(periods, np.random.default_rng(_checks.seed(seed)), levels[1:], events[1:])
    actions = np.array(["none", "none", "opportunistic", "preventive", "corrective"])
    return pd.DataFrame(
        {
            "time": np.repeat(np.arange(periods + 1), units),
            "unit": np.tile(np.arange(1, units + 1), periods + 1),
            "level": levels.ravel(),
            "inspected": events.ravel() > 0,
            "action": actions[events.ravel()],
        }
    )


class _Simulator:
    """A system and its policy as the kernel's arrays, and the state that a run has reached."""

    def __init__(self, system: System, policy: Policy, downtime: str | Measure) -> None:
        units = _checks.instance("system", system, System).units
        self.linear = _checks.one_of("downtime", downtime, ("linear", "upper_bound")) == "linear"
        self.wear = np.array([[u.shape, u.rate, u.failure_level, log_spread(u)] for u in units])
        self.lives = np.zeros((0, 0, 0))
        self.spares = len(units) - (system.required or len(units))
        if isinstance(policy, OptimalPolicy):
            if [edges[-1] for edges in policy.edges] != [u.failure_level for u in units]:
                raise InputError("the policy was made for other units or other failure levels")
            self.limits = np.full((len(units), max(map(len, policy.edges))), np.inf)
            for row, edges in zip(self.limits, policy.edges, strict=True):
                row[: len(edges)] = edges
            self.replace = np.atleast_3d(np.array(policy.replace))
            self.interval = policy.interval.reshape(len(policy.interval), -1).astype(np.int64)
            self.max_interval, self.first_wait = policy.max_interval, int(self.interval[0, 0])
        else:
            rules = checked_rules(system, policy)
            self.limits = np.array([[*rule.levels, rule.opportunistic] for rule in rules])
            self.replace, self.interval = np.zeros((0, 0, 0), bool), np.zeros((0, 0), np.int64)
            self.max_interval = self.first_wait = len(rules[0].levels)

    def renew(self) -> None:
        self.level, self.wait = np.zeros(len(self.wear)), self.first_wait
        self.fails_at, self.place = self.wear[:, 2].copy(), np.zeros((len(self.wear), 2), np.int64)

    def run(self, periods: int, generator: np.random.Generator) -> np.ndarray:
        """Go on for `periods`, and count what `cost_parts` puts prices on."""
        unrecorded = np.zeros((0, 0)), np.zeros((0, 0), dtype=np.int64)
        most = _DRAWS_PER_CALL // len(self.wear)
        pieces = (min(most, periods - done) for done in range(0, periods, most))
        return np.sum([self.advance(piece, generator, *unrecorded) for piece in pieces], axis=0)

    def advance(
        self, periods: int, generator: np.random.Generator, levels: np.ndarray, events: np.ndarray
    ) -> np.ndarray:
        from maintlab.condition._kernel import play

        model = self.wear, self.spares, self.linear, self.limits, self.replace, self.interval
        state = self.level, self.fails_at, self.place, self.wait
        counts, self.wait = play(*model, self.lives, *state, periods, generator, levels, events)
        return counts
