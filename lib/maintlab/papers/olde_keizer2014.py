"""Olde Keizer and Teunter (2014): the paper's case, and a computation that gives its digits.

There are three computations. *Our amendment* is `condition` with ``"linear"`` downtime. The
*equations as printed* have another density of the moment of failure, `printed_linear`; under the
upper bound the two are the same. Table 2 follows from neither.

The third gives all ten of its costs and thresholds. It is *inferred* from those numbers, without
sight of the authors' program, and may not be what they did. It departs from the equations in four
ways, of which the paper states the cut and the midpoint rule:

1. The set-up cost is c_s A + B instead of c_s (A + B), where A is the chance that unit 1 is due and
   B the chance that unit 2 alone is. The paper's formula is right.
2. The stationary law is the 15th successive approximation, and is not normalised.
3. Wear is cut off at 1.5 times the failure level.
4. One grid of 30 by 30 midpoints serves all integrals, and samples the density even where it jumps.
   The density of one period's wear then integrates to 1.185.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expn, gammaincc, roots_sh_legendre

from maintlab import _checks, condition, data_path
from maintlab._checks import InputError

__all__ = [
    "MAX_INTERVAL",
    "SYSTEM",
    "InferredGrid",
    "as_printed",
    "example_rules",
    "printed_linear",
    "printed_table_2",
    "remove_faults",
    "table_2",
    "units",
]

_UNIT = condition.Unit(rate=3.5, failure_level=2, preventive_cost=40, corrective_cost=100)
SYSTEM = condition.System([_UNIT, _UNIT], inspection_cost=1, setup_cost=35, downtime_cost=150)
MAX_INTERVAL = 2

_CELL = 0.1
_THRESHOLDS = ["xi_1", "xi_2", "zeta"]
_FAMILY_ROWS = {
    "multi_threshold": "xi_1 <= xi_2",
    "no_opportunistic": "zeta == xi_2",
    "periodic": "xi_1 == xi_2",
    "failure_based": f"zeta == {_UNIT.failure_level}",
    "block": "xi_2 == 0",
}


def units(
    first: condition.Unit,
    unit_count: int,
    second_unit: dict[str, float],
    new_level: float = 0,
    falling: bool = False,
) -> list[condition.Unit]:
    """`first` alone, or with a copy whose fields differ as `second_unit` says.

    The failure levels given are readings, on a gauge that shows `new_level` for a new unit, and
    less for a worn one if it is `falling`.
    """
    for name in _checks.instance("second_unit", second_unit, dict):
        _checks.one_of("each name in second_unit", name, vars(first))
    count = _checks.one_of("unit_count", unit_count, (1, 2))
    both = [first, replace(first, **second_unit)][:count]
    above, below = (None, new_level) if falling else (new_level, None)
    for unit in both:
        _checks.number("failure_level", unit.failure_level, above=above, below=below)
    return [replace(unit, failure_level=abs(unit.failure_level - new_level)) for unit in both]


def example_rules(system: condition.System, max_interval: int) -> list[condition.Thresholds]:
    """Thresholds for a history like that of Figure 1, as shares of each unit's failure level."""
    shares = np.linspace(0.7, 0.25, _checks.whole("max_interval", max_interval, at_most=100))[::-1]
    limits = [unit.failure_level for unit in system.units]
    return [condition.Thresholds(list(shares * limit), 0.4 * limit) for limit in limits]


def printed_linear(
    unit: condition.Unit, level: np.ndarray, periods: int, fraction: np.ndarray
) -> np.ndarray:
    """The paper's h_i(m | y) of Section 4.2.1, as a `downtime` for `condition.evaluate`.

    The printed density lacks the Jacobian of the change from wear to time, and is rescaled within
    each period. Every period keeps its chance of a failure, but the failure comes too late in it.
    """
    if unit.shape != 1:
        raise InputError(f"the paper's formula needs shape 1, exponential wear; got {unit.shape}")
    margin = unit.rate * (unit.failure_level - level)
    fractions = np.append(fraction, 1)
    if periods == 0:
        before, weight = 0.0, fractions * expn(2, margin / fractions)
    else:
        # Integrate over the share of the margin that is left when the failing period begins.
        root, weights = roots_sh_legendre(24)
        left = margin[..., None] * root**2
        density = (1 - root**2) ** (periods - 1) * np.exp(left - margin[..., None]) * root * weights
        weight = fractions * (density * expn(2, left / fractions[:, None])).sum(axis=-1)
        before = gammaincc(periods, margin)
    share = weight[:, :-1] / np.maximum(weight[:, -1:], 1e-300)
    return before + (gammaincc(periods + 1, margin) - before) * share


_MEASURES: dict[str, Any] = {"linear": printed_linear, "upper_bound": "upper_bound"}


def as_printed(grid: condition.Grid) -> condition.Grid:
    """`grid` under the equations as printed: its ``"linear"`` now means `printed_linear`.

    `printed_linear` must be among the grid's `downtimes`. Ours is kept as ``"amended"``.
    """
    if printed_linear not in _checks.instance("grid", grid, condition.Grid).downtimes:
        raise InputError("grid must be made with printed_linear among its downtimes")
    names: dict[Any, str] = {printed_linear: "linear", "linear": "amended"}
    return replace(grid, downtimes=tuple(names.get(each, each) for each in grid.downtimes))


class InferredGrid:
    """The paper's 3,311 policies under the inferred computation.

    The methods are those of `condition.Grid`, and ``"linear"`` here means `printed_linear`.
    """

    def table(self, downtime: str = "linear") -> pd.DataFrame:
        """A row per policy: thresholds, cost rate and availability."""
        return _priced(_whole_grid(), SYSTEM, downtime)

    def best_by_family(self, downtime: str = "linear") -> pd.DataFrame:
        """The cheapest row of `table` in each of `condition.FAMILIES`: the printed Table 2."""
        table = self.table(downtime)
        rows = [table.query(members)["cost_rate"].idxmin() for members in _FAMILY_ROWS.values()]
        return table.loc[rows].set_axis(pd.Index(_FAMILY_ROWS, name="family"))

    def sensitivity(
        self, cost: str, values: Sequence[float], downtime: str = "linear"
    ) -> pd.DataFrame:
        """The cheapest row of `table` for each of the `values` of one cost of the system."""
        _checks.one_of("cost", cost, ("inspection_cost", "setup_cost", "downtime_cost"))
        systems = [replace(SYSTEM, **{cost: value}) for value in values]  # type: ignore[arg-type]
        tables = (_priced(_whole_grid(), system, downtime) for system in systems)
        rows = [table.loc[table["cost_rate"].idxmin()] for table in tables]
        return pd.DataFrame(rows, index=pd.Index(values, name=cost))


def table_2(grid: condition.Grid | InferredGrid) -> pd.DataFrame:
    """Table 2 by any computation. Periodicity is "-" where the interval varies, as printed."""
    tables = {downtime: grid.best_by_family(downtime) for downtime in _MEASURES}
    table = pd.concat(tables, names=["downtime"])
    levels = table.filter(like="xi_")
    periodic = levels.min(axis=1) == levels.max(axis=1)
    columns = ["cost_rate", *levels.columns, "zeta"]
    return table[columns].assign(periodicity=np.where(periodic, str(levels.shape[1]), "-"))


def printed_table_2() -> pd.DataFrame:
    """The printed costs and thresholds, with the rows of `table_2`."""
    printed = pd.read_csv(data_path("olde_keizer2014/published.csv"), index_col="quantity")
    rows = pd.MultiIndex.from_product([list(_MEASURES), condition.FAMILIES])
    columns = {
        column: [float(printed.at[" ".join([*row, column]), "published"]) for row in rows]
        for column in ["cost_rate", *_THRESHOLDS]
    }
    return pd.DataFrame(columns, rows.set_names(["downtime", "family"]))


def remove_faults(rule: condition.Thresholds, downtime: str = "linear") -> pd.Series:
    """The cost rate of `rule` as the four departures are put right, one after another.

    The first value is the inferred computation's, ``"exact integrals"`` is that of the equations as
    printed, and the last adds our amendment.
    """
    exact = condition.evaluate(SYSTEM, rule, downtime).cost_rate
    if len(rule.levels) != MAX_INTERVAL:
        raise InputError(f"the paper's rules have {MAX_INTERVAL} levels; got {len(rule.levels)}")
    policy = np.array([[*rule.levels, rule.opportunistic]])

    def cost(iterations: int, cells: int, bracketed: bool) -> float:
        sums = _integrals(policy, iterations, cells)
        return float(_priced(sums, SYSTEM, downtime, bracketed)["cost_rate"].iloc[0])

    stages = {
        "inferred": cost(15, 30, False),
        "set-up cost in brackets": cost(15, 30, True),
        "iterated to the limit": cost(200, 30, True),
        "no cut at 1.5 L": cost(200, 80, True),
        "exact integrals": condition.evaluate(SYSTEM, rule, _MEASURES[downtime]).cost_rate,
        "with the Jacobian": exact,
    }
    if not abs(cost(199, 30, True) - stages["iterated to the limit"]) < 1e-6:
        raise InputError(f"the successive approximations do not converge for {rule}")
    return pd.Series(stages)


@cache
def _whole_grid() -> pd.DataFrame:
    steps = [(a, b, c) for b in range(21) for a in range(b + 1) for c in range(b + 1)]
    blocks = np.array_split(np.array(steps) / 10, 50)
    return pd.concat([_integrals(block, 15, 30) for block in blocks], ignore_index=True)


@cache
def _downtimes(downtime: str) -> dict[int, np.ndarray]:
    """Expected downtime from the new unit and from each midpoint below the failure level."""
    levels = np.r_[0, np.arange(_CELL / 2, _UNIT.failure_level, _CELL)]
    return condition.expected_downtime(SYSTEM, [levels, levels], [1, 2], _MEASURES[downtime])


def _integrals(policies: np.ndarray, iterations: int, cells: int) -> pd.DataFrame:
    """The integrals of Section 4.2 by the midpoint rule, for each row of ξ_1, ξ_2, ζ."""
    x = (np.arange(cells) + 0.5) * _CELL
    working = int((x < _UNIT.failure_level).sum())
    y = np.r_[0, x[:working]]
    xi_1, xi_2, zeta = policies.T[:, :, None]
    due, spared = x >= xi_2, x < zeta
    soon = (y >= xi_1) & (y > 0)
    soon = soon[:, :, None] | soon[:, None, :]
    neither = ~due[:, :, None] & ~due[:, None, :]
    wear = _UNIT.rate * (x - y[:, None])
    one = np.where(wear >= 0, _UNIT.rate * _CELL * np.exp(-abs(wear)), 0)
    two = one * wear

    def maintained(law: np.ndarray) -> np.ndarray:
        """The law of y after maintenance, but for the chance that both units are new."""
        after = np.zeros((len(law), len(y), len(y)))
        after[:, 1:, 1:] = (law * neither)[:, :working, :working]
        after[:, 0, 1:] = (np.einsum("pi,pij->pj", due * 1.0, law) * spared)[:, :working]
        after[:, 1:, 0] = after[:, 0, 1:]
        return after

    law = np.tile(np.outer(two[0], two[0]), (len(policies), 1, 1))
    for _ in range(iterations):
        after = maintained(law)
        after[:, 0, 0] = 1 - after.sum(axis=(1, 2))
        law = one.T @ (after * soon) @ one + two.T @ (after * ~soon) @ two
    after = maintained(law)
    after[:, 0, 0] = law.sum(axis=(1, 2)) - after.sum(axis=(1, 2))
    first_due = (law.sum(axis=2) * due).sum(axis=1)
    sums = pd.DataFrame(policies, columns=_THRESHOLDS).assign(
        length=(after * np.where(soon, 1, 2)).sum(axis=(1, 2)),
        replaced=2 * after[:, 0].sum(axis=1),
        failed=2 * law[:, working:].sum(axis=(1, 2)),
        first_due=first_due,
        second_alone_due=(law * ~neither).sum(axis=(1, 2)) - first_due,
    )
    for name in _MEASURES:
        sums[name] = (after * np.where(soon, *_downtimes(name).values())).sum(axis=(1, 2))
    return sums


def _priced(
    sums: pd.DataFrame, system: condition.System, downtime: str, bracketed: bool = False
) -> pd.DataFrame:
    down = sums[_checks.one_of("downtime", downtime, _MEASURES)]
    cost = (
        system.inspection_cost
        + _UNIT.preventive_cost * (sums["replaced"] - sums["failed"])
        + _UNIT.corrective_cost * sums["failed"]
        + system.setup_cost * sums["first_due"]
        + (system.setup_cost if bracketed else 1) * sums["second_alone_due"]
        + system.downtime_cost * down
    )
    length = sums["length"]
    return sums[_THRESHOLDS].assign(cost_rate=cost / length, availability=1 - down / length)
