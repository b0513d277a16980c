"""The best shutdown plan beside its plain rivals: today's intervals, nothing, a fixed interval."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from maintlab import _checks, scheduling
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab.advice._plan_renewal import costs_if_replaced
from maintlab.advice._plan_wording import CURRENT, FIXED, IDLE, answer, basis
from maintlab.advice._statement import Statement


@dataclass(frozen=True, eq=False)
class PlanAdvice(Result):
    """What `recommend_plan` found.

    Attributes
    ----------
    best
        The result of `scheduling.solve`; or a rival, with the same bound, if the time limit
        stopped the search before it had beaten that.
    alternatives
        The schedules "current intervals" if any component has one, "doing nothing", and "best
        fixed interval" if one meets the floor or the budget.
    statement
        The answer in plain words.
    options
        The cost, failures, reliability and shutdowns of each, and what `best` saves over it.
    if_replaced
        The ``cost`` and ``saving`` of each if a failure makes the part new, by simulation, with
        their standard errors. It has no rows if the parts fail too often to simulate.
    calendar, currency, min_reliability, budget
        As they were given.
    """

    best: scheduling.Solution
    alternatives: Mapping[str, scheduling.Schedule] = field(repr=False)
    statement: Statement = field(repr=False)
    options: pd.DataFrame = field(repr=False)
    if_replaced: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    calendar: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    currency: str = field(repr=False, default="")
    min_reliability: float | None = field(repr=False, default=None)
    budget: float | None = field(repr=False, default=None)

    @property
    def work_list(self) -> pd.DataFrame:
        """A row per job, as in `scheduling.work_list`, with its date if there is one."""
        jobs = scheduling.work_list(self.best).drop(columns="time")
        return self._dated(jobs.rename(columns={"after_period": "after period"}))

    @property
    def shutdowns(self) -> pd.DataFrame:
        """A row per shutdown: its date, what is maintained and replaced, and its planned cost."""
        periods, jobs = list(self.best.shutdowns), scheduling.work_list(self.best)
        table = pd.DataFrame(index=pd.Index(periods, name="after period", dtype=int))
        for work in ("maintain", "replace"):
            names = jobs[jobs["work"] == work].groupby("after_period")["component"].agg(", ".join)
            table[work] = names.reindex(periods, fill_value="").to_numpy()
        costs = self.best.cost_by_period.loc[periods, ["maintenance", "replacement", "shutdown"]]
        table["cost with the shutdown"] = costs.sum(axis=1)
        if "note" in self.calendar and any(notes := self.calendar.loc[periods, "note"]):
            table["note"] = notes
        return self._dated(table.reset_index())

    @property
    def spending(self) -> pd.DataFrame:
        """Expected cost by kind and year, for a calendar with dates; otherwise it has no rows.

        A period counts in the year in which it ends.
        """
        costs = self.best.cost_by_period
        costs.insert(0, "periods", 1)
        if "date" not in self.calendar:
            return costs.iloc[:0].rename_axis("year")
        return costs.groupby(self.calendar["date"].dt.strftime("%Y").rename("year")).sum()

    @property
    def comparison(self) -> pd.DataFrame:
        """`options` and `if_replaced` side by side, for a reader."""
        options = self.options
        chances = [f"{r:.1%}" if r >= 0.001 else "below 0.1%" for r in options["reliability"]]
        digits = 0 if self.best.cost >= 1000 else 3
        columns = {
            "expected cost": options["cost"].round(digits),
            "expected failures": options["failures"].round(2),
            "chance of no failure": chances,
            "shutdowns": options["shutdowns"],
            "cost if failed parts are replaced": self.if_replaced["cost"].round(digits),
            "its standard error": self.if_replaced["cost_error"].round(digits),
        }
        return pd.DataFrame(columns, options.index)

    @property
    def inputs(self) -> pd.DataFrame:
        """The components as they were read, a row each."""
        parts = pd.DataFrame(vars(p) | vars(p.lifetime) for p in self.best.problem.components)
        first = ["name", "shape", "scale", "age", "age_factor"]
        parts = parts[[*first, *parts.filter(regex="cost|interval")]].dropna(axis=1, how="all")
        return parts.rename(columns=lambda name: name.replace("_", " "))

    def basis(self, source: str, *, period: str = "month", notes: Sequence[str] = ()) -> Statement:
        """What the plan rests on: the components' `source`, the `notes` on it, and assumptions."""
        return basis(self, source, period, notes)

    def _dated(self, table: pd.DataFrame) -> pd.DataFrame:
        if "date" in self.calendar:
            table.insert(0, "date", self.calendar["date"].reindex(table["after period"]).to_numpy())
        return table

    def plot(self, ax: Axes | None = None, *, kind: str = "schedule") -> Axes:
        """Draw the best plan's "schedule", "ages" or "costs", with dates if there are any."""
        _checks.one_of("kind", kind, ("schedule", "ages", "costs"))
        ax = getattr(scheduling.plots, kind)(self.best, ax=ax)
        if "date" in self.calendar:
            dates = self.calendar["date"].iloc[:: -(-len(self.calendar) // 6)]
            places = dates.index * (self.best.problem.period_length if kind == "ages" else 1)
            ax.set_xticks(places, [f"{date.day} {date:%b %Y}" for date in dates])
            ax.set_xlabel("Date")
        return ax

    def __str__(self) -> str:
        return str(self.statement)

    def _repr_html_(self) -> str:
        return self.statement._repr_html_()


def recommend_plan(
    problem: scheduling.Problem,
    *,
    min_reliability: float | None = None,
    budget: float | None = None,
    time_limit: float | None = None,
    calendar: pd.DataFrame | None = None,
    currency: str = "",
    seed: int = 1,
) -> PlanAdvice:
    """Solve a problem as `scheduling.solve` does, and say what the plan gains.

    Parameters
    ----------
    calendar
        From `scheduling.make_calendar`, for dates and notes. Its shutdown costs must be the
        problem's.
    currency
        A sign or a code, for the sentences.
    seed
        Of the simulation in which failed parts are replaced.
    """
    calendar, seed = _checked_calendar(problem, calendar), _checks.seed(seed)
    best = scheduling.solve(problem, min_reliability, budget, time_limit)
    rivals: dict[str, scheduling.Schedule] = {}
    if any(part.maintenance_interval or part.replacement_interval for part in problem.components):
        current = rivals[CURRENT] = scheduling.current_plan(problem)
        reliable = current.reliability >= (min_reliability or 0)
        if reliable and (budget is None or current.cost <= budget):
            best = _better(best, current)
    rivals[IDLE] = scheduling.evaluate(problem, ["-" * problem.periods] * len(best.plan))
    with contextlib.suppress(scheduling.Infeasible):
        rivals[FIXED] = scheduling.best_fixed_interval(
            problem, min_reliability=min_reliability, budget=budget
        )
        best = _better(best, rivals[FIXED])
    plans = {"this plan": best} | rivals
    options = pd.DataFrame(
        [
            (p.cost, p.cost - best.cost, p.failures, p.reliability, len(p.shutdowns))
            for p in plans.values()
        ],
        pd.Index([*plans], name="option"),
        ["cost", "saving", "failures", "reliability", "shutdowns"],
    )
    given = calendar, str(currency), min_reliability, budget
    advice = PlanAdvice(best, rivals, Statement(), options, costs_if_replaced(plans, seed), *given)
    return replace(advice, statement=answer(advice))


def _checked_calendar(problem: scheduling.Problem, calendar: pd.DataFrame | None) -> pd.DataFrame:
    costs = _checks.instance("problem", problem, scheduling.Problem).shutdown_costs
    if calendar is None:
        return scheduling.make_calendar(problem.periods, shutdown_cost=costs.tolist())
    given = _checks.instance("calendar", calendar, pd.DataFrame).get("shutdown_cost", [])
    if list(given) != list(costs):
        raise InputError(
            "calendar has other shutdown costs than the problem; build the problem with "
            "shutdown_cost=calendar['shutdown_cost']"
        )
    return calendar.set_axis(pd.RangeIndex(1, problem.periods + 1, name="period"))


def _better(best: scheduling.Solution, rival: scheduling.Schedule) -> scheduling.Solution:
    """`best`, unless it is unproven and `rival`, which meets the same limit, beats it."""
    values = (rival.problem, rival.plan, rival.cost, rival.reliability, rival.failures)
    if best.failures_gap is None:
        if best.gap and rival.cost < best.cost:
            gap = 1 - best.bound / rival.cost if rival.cost > best.bound else 0.0
            return scheduling.Solution(*values, bound=best.bound, gap=gap)
    elif best.gap and rival.failures < best.failures:
        avoidable = max(rival.failures - best.failures * (1 - best.failures_gap), 0.0)
        share = avoidable and avoidable / rival.failures
        return scheduling.Solution(*values, best.bound, -math.expm1(-avoidable), share)
    return best
