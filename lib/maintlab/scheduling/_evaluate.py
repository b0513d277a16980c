"""What a plan costs, and how reliable it is (Alaswad 2012, equations 3.24 to 3.31)."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab.scheduling._model import ACTIONS, Problem, column, prices

_KINDS = ["failure", "maintenance", "replacement", "shutdown"]
_CELL_STYLES = {
    "-": "color:#999",
    "M": "background:#F5D58A;color:#000",
    "R": "background:#0072B2;color:#FFF",
}
_SHOWN_CELLS = 20_000


@dataclass(frozen=True)
class Schedule(Result):
    """A plan with its expected cost and its reliability. A notebook shows it as a styled table.

    Attributes
    ----------
    plan
        A string per component with a letter per period: what is done at that period's end,
        ``-`` (nothing), ``M`` (maintain) or ``R`` (replace). The last letter is always ``-``.
    cost
        The expected cost of failures, work and shutdowns over the horizon. It is infinite if
        there is work in a period that allows no shutdown.
    reliability
        The chance of no failure at all, ``exp(-failures)``.
    failures
        The expected number of failures.
    """

    problem: Problem = field(repr=False)
    plan: tuple[str, ...]
    cost: float
    reliability: float
    failures: float

    @property
    def shutdowns(self) -> tuple[int, ...]:
        """The periods, counted from 1, that end with a shutdown."""
        return tuple(int(j) + 1 for j in np.flatnonzero(codes(self.plan).any(axis=0)))

    @property
    def table(self) -> pd.DataFrame:
        """The plan's letters, with a row per component and a column per period."""
        return self._grid([list(row) for row in self.plan])

    @property
    def start_ages(self) -> pd.DataFrame:
        """Each component's effective age at the start of each period."""
        return self._grid(_ages_and_failures(self.problem, codes(self.plan))[0])

    @property
    def end_ages(self) -> pd.DataFrame:
        """Each component's effective age at the end of each period, before any work."""
        return self.start_ages + self.problem.period_length

    @property
    def expected_failures(self) -> pd.DataFrame:
        """Each component's expected number of failures in each period."""
        return self._grid(_ages_and_failures(self.problem, codes(self.plan))[1])

    @property
    def cost_by_kind(self) -> pd.Series:
        """The cost of failures, maintenance, replacement and shutdowns."""
        return self.cost_by_period[_KINDS].sum().rename("cost").rename_axis("kind")

    @property
    def cost_by_component(self) -> pd.DataFrame:
        """Each component's cost by kind, and its total. Shutdowns are shared, and left out."""
        return _with_total(self._costs().sum(axis=2), self.table.index)

    @property
    def cost_by_period(self) -> pd.DataFrame:
        """Each period's cost by kind, and its total."""
        shutdown = np.where(codes(self.plan).any(axis=0), self.problem.shutdown_costs, 0.0)
        return _with_total(np.vstack([self._costs().sum(axis=1), shutdown]), self.table.columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the plan, as `plots.schedule` does."""
        from maintlab.scheduling import plots

        return plots.schedule(self, ax=ax)

    def _costs(self) -> np.ndarray:
        actions = codes(self.plan)
        return _costs(self.problem, actions, _ages_and_failures(self.problem, actions)[1])

    def _grid(self, values: Any) -> pd.DataFrame:
        periods = pd.RangeIndex(1, self.problem.periods + 1, name="period")
        return pd.DataFrame(values, pd.Index(self.problem.names, name="component"), periods)

    def _summary(self) -> dict[str, Any]:
        rows = {k: v for k, v in super()._summary().items() if k != "plan"}
        return rows | {"shutdowns after periods": self.shutdowns or "none"}

    def _repr_html_(self) -> str:
        periods, cell = self.problem.periods, "padding:2px 4px;text-align:center"
        shown = _SHOWN_CELLS // periods
        rows = ["".join(f'<th style="{cell}">{j or ""}</th>' for j in range(periods + 1))]
        for name, letters in zip(self.problem.names[:shown], self.plan, strict=False):
            cells = "".join(f'<td style="{cell};{_CELL_STYLES[a]}">{a}</td>' for a in letters)
            rows.append(f'<th style="white-space:nowrap">{html.escape(name)}</th>{cells}')
        caption = "Work at the end of each period: M maintain, R replace"
        if len(self.plan) > shown:
            caption += f" (the first {shown:,} components; .table has all)"
        return (
            f'{super()._repr_html_()}<div style="overflow-x:auto">'
            '<table class="tex2jax_ignore mathjax_ignore" style="table-layout:auto">'
            f"<caption>{caption}</caption><tr>{'</tr><tr>'.join(rows)}</tr></table></div>"
        )


def evaluate(problem: Problem, plan: Sequence[str] | Mapping[str, str]) -> Schedule:
    """The expected cost and the reliability of a plan.

    Parameters
    ----------
    plan
        A string of ``-``, ``M`` and ``R`` per component, in the problem's order or by name. Its
        letters are the work at the end of periods 1, 2, and so on. No work follows the last
        period, so that letter is ``-`` or is left out.
    """
    _checks.instance("problem", problem, Problem)
    return schedule(problem, codes(_checked(problem, plan)))


def schedule(problem: Problem, actions: np.ndarray) -> Schedule:
    """`evaluate` for an array of action codes, by component and period."""
    failures = _ages_and_failures(problem, actions)[1]
    shutdowns = problem.shutdown_costs[actions.any(axis=0)].sum()
    cost, total = _costs(problem, actions, failures).sum() + shutdowns, float(failures.sum())
    plan = tuple("".join(ACTIONS[a] for a in row) for row in actions.tolist())
    return Schedule(problem, plan, float(cost), math.exp(-total), total)


def codes(plan: Sequence[str]) -> np.ndarray:
    """A plan's action codes, by component and period."""
    return np.array([[ACTIONS.index(letter) for letter in row] for row in plan], dtype=np.int8)


def _ages_and_failures(problem: Problem, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ages at the start of each period, and expected failures in it."""
    kept = np.choose(actions, [1.0, column(problem, "age_factor")[:, None], 0.0])
    start = np.empty(actions.shape)
    start[:, 0] = column(problem, "age")
    for j in range(1, problem.periods):
        start[:, j] = (start[:, j - 1] + problem.period_length) * kept[:, j - 1]
    shape, scale = column(problem, "shape")[:, None], column(problem, "scale")[:, None]
    return start, ((start + problem.period_length) / scale) ** shape - (start / scale) ** shape


def _costs(problem: Problem, actions: np.ndarray, failures: np.ndarray) -> np.ndarray:
    """Costs by kind (without shutdowns), component and period."""
    return prices(problem).T[:, :, None] * np.array([failures, actions == 1, actions == 2])


def _with_total(costs: np.ndarray, index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(costs.T, index, _KINDS[: len(costs)]).assign(total=costs.sum(axis=0))


def _checked(problem: Problem, plan: Any) -> list[str]:
    """`plan` as a string of full length per component."""
    names, periods = problem.names, problem.periods
    if isinstance(plan, Mapping):
        if len(plan) != len(names) or set(plan) != set(names):
            raise InputError(
                f"plan must name each of {_checks.shown(names)} once; "
                f"got {_checks.shown(list(plan))}"
            )
        plan = [plan[name] for name in names]
    rows = [plan] if isinstance(plan, str) or not isinstance(plan, Iterable) else list(plan)
    if len(rows) != len(names):
        raise InputError(
            f"plan must have a string for each of the {len(names)} components; got {len(rows)}"
        )
    for name, row in zip(names, rows, strict=True):
        start, got = f"the plan of component {_checks.shown(name)} must", _checks.shown(row)
        if not isinstance(row, str) or set(row) - set(ACTIONS):
            raise InputError(f"{start} be a string of the letters -, M and R; got {got}")
        if len(row) not in (periods - 1, periods):
            raise InputError(f"{start} have {periods} letters, one per period; got {len(row)}")
        if row[periods - 1 :] not in ("", "-"):
            raise InputError(f"{start} end with -, as no work follows the last period; got {got}")
    return [row.ljust(periods, "-") for row in rows]
