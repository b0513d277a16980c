"""The best shutdown plan beside its two plain rivals: doing nothing, and a fixed interval."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from maintlab import scheduling
from maintlab._display import Result
from maintlab._plotting import Axes
from maintlab._warnings import a_few
from maintlab.advice._statement import Statement, amount, percent

IDLE, FIXED = "doing nothing", "best fixed interval"


@dataclass(frozen=True, eq=False)
class PlanAdvice(Result):
    """What `recommend_plan` found.

    Attributes
    ----------
    best
        The result of `scheduling.solve`; or a rival, with the same bound, if the time limit
        stopped the search before it had beaten that.
    alternatives
        The schedules "doing nothing" and, if one meets the budget, "best fixed interval".
    statement
        The answer in plain words.
    options
        The cost, failures, reliability and shutdowns of each, and what `best` saves over it.
    """

    best: scheduling.Solution
    alternatives: Mapping[str, scheduling.Schedule] = field(repr=False)
    statement: Statement = field(repr=False)
    options: pd.DataFrame = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the best plan."""
        return scheduling.plots.schedule(self.best, ax=ax)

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
) -> PlanAdvice:
    """Solve a problem as `scheduling.solve` does, and say what the plan gains."""
    best = scheduling.solve(problem, min_reliability, budget, time_limit)
    rivals = {IDLE: scheduling.evaluate(problem, ["-" * problem.periods] * len(best.plan))}
    try:
        fixed = scheduling.best_fixed_interval(
            problem, min_reliability=min_reliability, budget=budget
        )
        rivals[FIXED], best = fixed, _better(best, fixed, budget)
    except scheduling.Infeasible:
        pass
    plans = {"this plan": best} | rivals
    options = pd.DataFrame(
        [
            (p.cost, p.cost - best.cost, p.failures, p.reliability, len(p.shutdowns))
            for p in plans.values()
        ],
        pd.Index([*plans], name="option"),
        ["cost", "saving", "failures", "reliability", "shutdowns"],
    )
    points = [
        _against(best, name, rival, min_reliability, budget) for name, rival in rivals.items()
    ]
    if FIXED not in rivals:
        points.append("No plan with a fixed interval stays within the budget.")
    return PlanAdvice(best, rivals, _statement(best, points, min_reliability, budget), options)


def _better(
    best: scheduling.Solution, rival: scheduling.Schedule, budget: float | None
) -> scheduling.Solution:
    """`best`, unless it is unproven and `rival` beats it."""
    if not best.gap or (
        rival.cost >= best.cost if budget is None else rival.failures >= best.failures
    ):
        return best
    low, high = (best.bound, rival.cost) if budget is None else (rival.reliability, best.bound)
    gap = max(1 - low / high, 0.0) if high else best.gap
    values = (rival.problem, rival.plan, rival.cost, rival.reliability, rival.failures)
    return scheduling.Solution(*values, bound=best.bound, gap=gap)


def _statement(
    best: scheduling.Solution, points: list[str], floor: float | None, budget: float | None
) -> Statement:
    stops = best.shutdowns
    lead = "Plan no shutdown: repair components when they fail."
    if len(stops) == 1:
        lead = f"Shut down once, after period {stops[0]}."
    elif stops:
        lead = f"Shut down {len(stops)} times, after periods {a_few(stops, 15)}."
    aim = "the cheapest plan"
    if budget is not None:
        aim = f"the most reliable plan within a budget of {amount(budget)}"
    elif floor:
        aim += f" with at least a {100 * floor:.6g}% chance of no failure"
    proof = f"It is proven to be {aim}."
    if best.gap:
        proof = (
            f"It is not proven best: the search was stopped within {100 * best.gap:.2g}% of {aim}."
        )
    text = (
        f"The expected cost to the end of period {best.problem.periods} is {amount(best.cost)}, "
        f"with {amount(best.failures)} failures expected. {proof}"
    )
    return Statement(lead, text, points)


def _against(
    best: scheduling.Schedule,
    name: str,
    rival: scheduling.Schedule,
    floor: float | None,
    budget: float | None,
) -> str:
    """One sentence on how the plan compares with a rival."""
    if name == FIXED:
        every = getattr(rival, "interval", None)
        when = "every period" if every == 1 else f"every {every} periods"
        name = f"the {FIXED} ({f'the same work {when}' if every else 'no shutdowns at all'})"
    if rival.plan == best.plan:
        return f"It is the same as {name}."
    saving = rival.cost - best.cost
    if saving > 0:
        text = f"It saves {amount(saving)} ({percent(saving / rival.cost)}) over {name}"
    else:
        text = (
            f"It costs {amount(-saving)} more than {name}"
            if saving
            else f"It costs as much as {name}"
        )
    text += f", where {amount(rival.failures)} failures are expected"
    if floor and rival.reliability < floor:
        text += " and the reliability floor is missed"
    if budget is not None and rival.cost > budget:
        text += " and the budget is exceeded"
    return text + "."
