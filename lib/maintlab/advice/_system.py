"""A PM plan for a system: the point of its front of cost against downtime that fits the brief."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from maintlab import _checks, systems
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._plotting import Axes, axes, literal
from maintlab.advice._statement import Statement
from maintlab.advice._system_words import ASSUMPTIONS, DOWN, YEAR, Words, time_down


@dataclass(frozen=True, eq=False)
class SystemAdvice(Result):
    """What `recommend_system` found. The tables are rounded, and headed in plain words.

    Attributes
    ----------
    schedule, front
        The plan that is advised, and all the best trade-offs.
    statement, basis, assumptions
        The answer, how the system was read, and what the model takes for granted.
    plan, work_list
        A row for each component that gets PM or another part, and a dated row for each PM.
    causes
        The downtime that would go without each cause.
    options, trade_offs
        The plan beside its plain rivals; and every plan of the front, with its intervals.
    """

    schedule: systems.Schedule
    front: systems.Front = field(repr=False)
    statement: Statement = field(repr=False)
    basis: Statement = field(repr=False)
    plan: pd.DataFrame = field(repr=False)
    work_list: pd.DataFrame = field(repr=False)
    causes: pd.DataFrame = field(repr=False)
    options: pd.DataFrame = field(repr=False)
    trade_offs: pd.DataFrame = field(repr=False)
    assumptions: Statement = field(default=ASSUMPTIONS, repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the least downtime for each budget, and mark the plan."""
        ax, (cost, share) = axes(ax), self.front.table[["cost", "unavailability"]].to_numpy().T
        label = "best plans" if self.front.exact else "best plans found"
        ax.step(cost, YEAR * share, ".-", where="post", markersize=4, label=label)
        chosen = self.schedule.cost, YEAR * self.schedule.unavailability
        ax.plot(*chosen, "o", color="C1", markersize=9, label="this plan")
        ax.set(xlabel=literal(self.options.columns[1]), ylabel=DOWN)
        if _is_wide(share):
            ax.set_yscale("log")
            ax.yaxis.set_major_formatter("{x:,g}")
        else:
            ax.set_ylim(bottom=0)
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.legend()
        return ax

    def plot_causes(self, ax: Axes | None = None) -> Axes:
        """Draw the ten largest causes of the plan's downtime."""
        largest = self.causes.head(10)[::-1]
        ax = axes(ax, (7, 1 + 0.28 * len(largest)))
        ax.barh(range(len(largest)), largest[DOWN], tick_label=[*map(literal, largest["cause"])])
        ax.set(xlabel=f"{DOWN} that would go without the cause")
        return ax

    def __str__(self) -> str:
        return str(self.statement)

    def _repr_html_(self) -> str:
        return self.statement._repr_html_()


def recommend_system(
    equipment: systems.Equipment,
    *,
    budget: float | None = None,
    max_downtime: float | None = None,
    start: date | str | None = None,
    time_unit: str | None = None,
    currency: str = "",
    slots: int = 6,
    effort: float = 1.0,
) -> SystemAdvice:
    """The PM plan with least downtime within a `budget`, or the cheapest within `max_downtime`.

    With neither, it is the knee of the front as drawn: the farthest below the line of its ends.

    Parameters
    ----------
    equipment
        From `systems.read_equipment`.
    budget, max_downtime
        The expected cost of the whole mission, and a share of it from 0 to 1.
    start
        The date on which the mission starts, with every part new. By default, today.
    time_unit
        Of the files, from "seconds" to "years". By default hours for Open-PSA, and otherwise days.
    slots, effort
        As for `systems.pm_problem` and `systems.pareto_front`.
    """
    _checks.instance("equipment", equipment, systems.Equipment)
    if budget is not None and max_downtime is not None:
        raise InputError("give a budget or a max_downtime, not both")
    _checks.number("budget", budget or 0, infinite=True)
    _checks.share("max_downtime, a share of the mission,", max_downtime or 0)
    words = Words(equipment, start, time_unit, str(currency))
    front = systems.pareto_front(systems.pm_problem(equipment, slots=slots), effort=effort)
    found = "" if front.exact else " found"
    if budget is not None:
        best = front.pick(budget=budget)
        why = f"It has the least downtime{found} within {words.money(budget)}."
    elif max_downtime is not None:
        best = front.pick(max_unavailability=max_downtime)
        why = f"It is the cheapest{found} that is down for at most {time_down(max_downtime)}."
    else:
        best = _knee(front)
        why = "No budget or target was given, so it is the one after which more money buys little."
    if len(front) == 1:
        why = f"No other plan{found} costs less or has less downtime."

    least = {name: given[0].multiple for name, given in front.problem.options.items()}
    idle = "only the required PM" if any(least.values()) else "no PM"
    rivals = {
        "this plan": best,
        idle: systems.evaluate(front.problem, least),
        "cheapest plan": front.pick(budget=front.table["cost"].min()),
        "least downtime": front.pick(budget=np.inf),
    }
    options = words.objectives(*np.array([(x.cost, x.unavailability) for x in rivals.values()]).T)
    options.insert(0, "plan", list(rivals))
    if rivals["cheapest plan"] == rivals[idle]:
        options = options[options["plan"] != "cheapest plan"].reset_index(drop=True)
    jobs = systems.work_list(equipment, best)
    plan, causes = words.plan(best, jobs), words.causes(best)
    return SystemAdvice(
        best,
        front,
        words.answer(front, rivals, why, plan, causes),
        words.basis(front, slots),
        plan,
        words.work_list(jobs),
        causes,
        options,
        words.trade_offs(front),
    )


def _is_wide(share: np.ndarray | pd.Series) -> bool:
    """Whether a front's downtimes are better compared as ratios, on a log scale."""
    return 0 < 20 * share.min() < share.max()


def _knee(front: systems.Front) -> systems.Schedule:
    """If plans tie, as the two ends do, the one with less downtime."""
    cost, share = front.table["cost"], front.table["unavailability"]
    if _is_wide(share):
        share = np.log(share)
    height = (cost - cost.min()) / (np.ptp(cost) or 1) + share / (np.ptp(share) or 1)
    return front.pick(budget=cost[height.round(9)[::-1].idxmin()])
