"""Every set of thresholds on a grid, as in Olde Keizer and Teunter (2014), Section 5.

How often a policy inspects, replaces and is down does not depend on the costs. A `Grid` keeps those
frequencies, so that pricing all its policies anew is one small matrix product.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab._progress import progress
from maintlab.condition._downtime import Measure, measure_of
from maintlab.condition._mesh import spreads
from maintlab.condition._model import (
    MAX_INTERVAL,
    PARTS,
    Performance,
    System,
    Thresholds,
    availability,
    cost_parts,
    performance,
)
from maintlab.condition._stationary import frequencies

FAMILIES = ("multi_threshold", "no_opportunistic", "periodic", "failure_based", "block")
OBJECTIVES = ("cost", "availability")
MAX_POLICIES = 250_000
MAX_STEPS = 100
_SYSTEM_COSTS = ("inspection_cost", "setup_cost", "downtime_cost")
_UNIT_COSTS = ("preventive_cost", "corrective_cost")


def restricted(shares: np.ndarray, family: str) -> np.ndarray:
    """Rows of ξ_1 ... ξ_n, ζ, as shares of the failure level, with the ties of `family` imposed.

    The families are the classical policies of the paper's Section 5.1.
    """
    tied = shares.copy()
    if family == "no_opportunistic":
        tied[..., -1] = shares[..., -2]
    elif family == "periodic":
        tied[..., :-2] = shares[..., -2:-1]
    elif family == "failure_based":
        tied[..., -2:] = 1
    elif family == "block":
        tied[...] = 0
    return tied


def rules_from(system: System, shares: np.ndarray) -> tuple[Thresholds, ...]:
    """The rules for `shares` as in `restricted`: a row per unit, or one row for all."""
    rows = np.broadcast_to(shares, (len(system.units), shares.shape[-1]))
    pairs = zip(rows.tolist(), system.units, strict=True)
    return tuple(_rule(tuple(row), unit.failure_level) for row, unit in pairs)


@lru_cache(maxsize=2)  # equal units get one rule
def _rule(shares: tuple[float, ...], failure_level: float) -> Thresholds:
    *levels, opportunistic = _levels(np.array(shares), failure_level)
    return Thresholds(levels, opportunistic)


def _levels(shares: np.ndarray, failure_level: float) -> list[float]:
    """Rounded, so that a grid of tenths reads 0.3 and not 0.30000000000000004."""
    return [float(f"{level:.14g}") for level in (shares * failure_level).tolist()]


@dataclass(frozen=True, eq=False)
class Grid(Result):
    """The long-run performance of every policy on a grid. `threshold_grid` makes one."""

    system: System
    steps: int
    downtimes: tuple[str | Measure, ...]
    _shares: np.ndarray = field(repr=False)
    _frequencies: np.ndarray = field(repr=False)

    def __len__(self) -> int:
        return len(self._shares)

    def repriced(self, system: System) -> "Grid":
        """The same policies for a `system` that differs in its costs alone. This is instant."""
        _checks.instance("system", system, System)
        if _without_costs(system) != _without_costs(self.system):
            raise InputError(
                "a grid can be repriced only for other costs; other wear, failure levels or "
                "numbers of units need a new threshold_grid"
            )
        return replace(self, system=system)

    def best(
        self,
        downtime: str | Measure = "linear",
        *,
        objective: str = "cost",
        family: str = "multi_threshold",
    ) -> Performance:
        """The policy of least ``"cost"`` or most ``"availability"`` among those of a `family`.

        `FAMILIES` lists the families: all policies, and the four classical special cases.
        """
        row, rates = self._best_row(downtime, objective, family), self._rates(downtime)
        return performance(self.system, rules_from(self.system, self._shares[row]), rates[row])

    def table(self, downtime: str | Measure = "linear") -> pd.DataFrame:
        """A row per policy: the first unit's thresholds, cost rate, availability and cost parts."""
        return self._table(slice(None), downtime)

    def best_by_family(self, downtime: str | Measure = "linear") -> pd.DataFrame:
        """The row of `table` with the least cost rate in each of `FAMILIES`."""
        rows = [self._best_row(downtime, "cost", family) for family in FAMILIES]
        return self._table(rows, downtime).set_axis(list(FAMILIES)).rename_axis("family")

    def sensitivity(
        self, cost: str, values: Sequence[float], downtime: str | Measure = "linear"
    ) -> pd.DataFrame:
        """The row of `table` with the least cost rate, for each of the `values` of one cost.

        `cost` names a cost of `System`, or a cost of `Unit`, which is then set for all units.
        """
        _checks.one_of("cost", cost, _SYSTEM_COSTS + _UNIT_COSTS)
        prices = _checks.each("values", values, lambda _, price: price, 10_000)
        rows = []
        for price in prices:
            change: dict[str, Any] = {cost: price}
            if cost in _UNIT_COSTS:
                change = {"units": [replace(unit, **change) for unit in self.system.units]}
            priced = replace(self, system=replace(self.system, **change))
            best = priced._best_row(downtime, "cost", "multi_threshold")
            rows.append(priced._table([best], downtime))
        return pd.concat(rows).set_axis(pd.Index(prices, name=cost))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw every policy's cost against its unavailability, by the first of `downtimes`."""
        from maintlab.condition import plots

        return plots.trade_off(self.table(self.downtimes[0]), ax=ax)

    def _best_row(self, downtime: str | Measure, objective: str, family: str) -> int:
        _checks.one_of("objective", objective, OBJECTIVES)
        _checks.one_of("family", family, FAMILIES)
        rates = self._rates(downtime)
        member = (restricted(self._shares, family) == self._shares).all(axis=1)
        if objective == "availability":  # of several that are never down, take the cheapest
            member &= rates[:, 2] <= rates[member, 2].min() + 1e-12
        return int(np.where(member, cost_parts(self.system, rates).sum(axis=1), np.inf).argmin())

    def _table(self, rows: list[int] | slice, downtime: str | Measure) -> pd.DataFrame:
        rates = self._rates(downtime)[rows]
        parts = cost_parts(self.system, rates)
        distinct, place = np.unique(self._shares[rows], return_inverse=True)
        levels = np.array(_levels(distinct, self.system.units[0].failure_level))[place]
        names = [*(f"xi_{j}" for j in range(1, levels.shape[1])), "zeta"]
        return pd.DataFrame(
            np.column_stack([levels, parts.sum(axis=1), availability(rates), parts]),
            columns=[*names, "cost_rate", "availability", *PARTS],
        )

    def _rates(self, downtime: str | Measure) -> np.ndarray:
        if downtime not in self.downtimes:
            raise InputError(
                "downtime must be one of those the grid was made for, "
                f"{shown(self.downtimes)}; got {shown(downtime)}"
            )
        return self._frequencies[:, self.downtimes.index(downtime)]

    def _summary(self) -> dict[str, Any]:
        rows: dict[str, Any] = {"steps": self.steps, "policies": f"{len(self):,}"}
        for downtime in self.downtimes:
            name = getattr(downtime, "__name__", downtime)
            rows[f"least cost rate, {name}"] = self.best(downtime).cost_rate
        return rows


def _without_costs(system: System) -> tuple[Any, ...]:
    wear = [(u.shape, u.rate, u.failure_level, u.failure_spread) for u in system.units]
    return wear, system.required or len(wear)


def _policies(steps: int, n: int) -> int:
    return sum((top + 1) * math.comb(top + n - 1, n - 1) for top in range(steps + 1))


def threshold_grid(
    system: System,
    max_interval: int = 2,
    *,
    steps: int | None = 20,
    downtimes: Sequence[str | Measure] = ("linear", "upper_bound"),
) -> Grid:
    """Evaluate every policy whose thresholds are multiples of the failure level over `steps`.

    As in the paper, the units share their thresholds; if their failure levels differ, each takes
    the same shares of its own. `best_thresholds` sets unlike units apart.

    Parameters
    ----------
    max_interval
        The longest interval between inspections, in periods: the number of thresholds ξ.
    steps
        20 gives the paper's grid of 3,311 policies. None takes as many, up to 20, as are about
        the same amount of work.
    downtimes
        The measures of downtime to provide for, each as in `evaluate`.
    """
    _checks.instance("system", system, System)
    n = _checks.whole("max_interval", max_interval, at_most=MAX_INTERVAL)
    if steps is None:
        allowed = _policies(20, 2) / max(1, max(map(spreads, system.units)) / 20) ** 1.5
        steps = max((s for s in range(1, 21) if _policies(s, n) <= allowed), default=1)
    steps = _checks.whole("steps", steps, at_most=MAX_STEPS)
    names = _checks.each("downtimes", downtimes, lambda _, downtime: downtime, 10)
    measures = [measure_of(downtime) for downtime in names]
    if (count := _policies(steps, n)) > MAX_POLICIES:
        raise InputError(
            f"{steps} steps and max_interval {n} make {count:,} policies, and the limit is "
            f"{MAX_POLICIES:,}: take fewer steps, or use best_thresholds"
        )
    ascending = combinations_with_replacement(range(steps + 1), n)
    shares = np.array([(*xi, zeta) for xi in ascending for zeta in range(xi[-1] + 1)]) / steps
    policies = [rules_from(system, row) for row in shares]
    found = frequencies(system, policies, measures, coarse=True)
    rates = list(progress("Threshold grid", count, "policy", over=found))
    return Grid(system, steps, names, shares, np.array(rates))
