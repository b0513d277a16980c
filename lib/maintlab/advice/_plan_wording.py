"""The sentences of the advice on a shutdown plan."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from maintlab import scheduling
from maintlab._warnings import a_few
from maintlab.advice._statement import Statement, amount, money, percent

if TYPE_CHECKING:
    from maintlab.advice._plans import PlanAdvice

CURRENT, IDLE, FIXED = "current intervals", "doing nothing", "best fixed interval"
_DAYS = {"years": 365.25, "months": 30.44, "days": 1}
_ASSUMPTIONS = (
    "Components fail independently, and any failure counts against the plant. A failed one is "
    "repaired at its failure cost and stays as old as it was.",
    "Costs are expected values and are not discounted. Work takes no time, and any amount of it "
    "fits in one shutdown, at the end of a period.",
    "Nothing after the last period counts, so the plan lets components run down towards the end. "
    "If the plant goes on, act on the early shutdowns and plan again each time.",
    "A shape above 1 means wear, the scale is the age by which 63% of new components have failed, "
    "and the age factor is the share of age that a maintenance leaves.",
)
_CURRENT_RULE = (
    "Under the current intervals, maintenance is counted from the start of the plan, and a "
    "component is replaced when its age reaches the replacement interval. Each job moves to the "
    "nearest period that allows a shutdown, and each such period pays for one."
)


def answer(advice: "PlanAdvice") -> Statement:
    """When to shut down, what that costs, and how it compares with each rival."""
    best, stops = advice.best, advice.best.shutdowns
    when = f"after period{'s' * (len(stops) > 1)} {a_few(stops, 15)}"
    if "date" in advice.calendar:
        when = f"on {a_few([_end(advice, period) for period in stops], 15)}"
    lead = "Plan no shutdown: repair components when they fail."
    if stops:
        lead = f"Shut down {'once' if len(stops) == 1 else f'{len(stops)} times'}, {when}."
    if notes := best.problem.notes:
        lead = f"Check the inputs before acting. {' '.join(notes)} If they are right: {lead}"
    text = (
        f"{_first_jobs(best)}The expected cost to {_end(advice, best.problem.periods)} is "
        f"{money(best.cost, advice.currency)}, with {amount(best.failures)} failures expected, if "
        f"a failed part is repaired and stays as old as it was. {_proof(advice)}"
    )
    points = [_against(advice, name) for name in advice.alternatives]
    if FIXED not in advice.alternatives:
        limit = "meets the floor" if advice.budget is None else "stays within the budget"
        points.append(f"No plan with a fixed interval {limit}.")
    if "date" in advice.calendar and best.problem.periods > 1:
        points.append(_lives(advice))
    return Statement(lead, text, points)


def _lives(advice: "PlanAdvice") -> str:
    """The scales on the calendar, where a planner can see that days were read as months."""
    problem = advice.best.problem
    days = advice.calendar["date"].diff().dt.days.mean() / problem.period_length
    lives = [days * part.lifetime.scale for part in problem.components]
    spans = []
    for life in (min(lives), max(lives)):
        unit = next((unit for unit, size in _DAYS.items() if life >= 2 * size), "days")
        spans.append(f"{float(f'{life / _DAYS[unit]:.2g}'):,g} {unit}")
    return (
        f"On this calendar, components last about {' to '.join(dict.fromkeys(spans))} without "
        "work. If they do not, the dates are wrong: set period_length to one period's running "
        "time in the unit of the scales."
    )


def basis(advice: "PlanAdvice", source: str, period: str, notes: Sequence[str]) -> Statement:
    """How the input was read, the `notes` on it, and what the model assumes."""
    problem = advice.best.problem
    span, unit = f"{problem.periods} periods", "the unit of the scales and ages"
    if "date" in advice.calendar:
        span += f" of {period if period[0].isdigit() else f'one {period}'}"
        unit += ", so those are read as such periods" * (problem.period_length == 1)
    text = (
        f"The plan has {span}. Each counts as {problem.period_length:g} in {unit}. "
        f"{_shutdown_costs(advice)}"
    )
    points = [*notes, *_ASSUMPTIONS]
    if CURRENT in advice.alternatives:
        points.append(_CURRENT_RULE)
    if "date" not in advice.calendar:
        points.append("For dates and spending by year, set start and period.")
    return Statement(f"Components: {len(problem.components):,}, from {source}.", text, points)


def _shutdown_costs(advice: "PlanAdvice") -> str:
    costs = advice.best.problem.shutdown_costs[:-1]
    words = []
    if len(paid := costs[(costs > 0) & (costs < math.inf)]):
        prices = dict.fromkeys(money(cost, advice.currency) for cost in (paid.min(), paid.max()))
        words.append(f"costs {' to '.join(prices)}")
    for word, cost in (("free", 0), ("forbidden", math.inf)):
        if count := int((costs == cost).sum()):
            words.append(f"is {word} in {count} period{'s' * (count > 1)}")
    return f"A shutdown {a_few(words)}." if words else ""


def _end(advice: "PlanAdvice", period: int) -> str:
    if "date" not in advice.calendar:
        return f"the end of period {period}"
    date = advice.calendar["date"].iloc[period - 1]
    return f"{date.day} {date:%b %Y}"


def _first_jobs(best: scheduling.Schedule) -> str:
    if not best.shutdowns:
        return ""
    first = scheduling.work_list(best).query(f"after_period == {best.shutdowns[0]}")
    jobs = [f"{work} {a_few(list(rows['component']))}" for work, rows in first.groupby("work")]
    return f"At the {'first ' * (len(best.shutdowns) > 1)}shutdown, {'; '.join(jobs)}. "


def _proof(advice: "PlanAdvice") -> str:
    best, aim = advice.best, "the cheapest plan"
    if advice.budget is not None:
        aim = f"the most reliable plan within a budget of {amount(advice.budget)}"
    elif advice.min_reliability:
        aim += f" with at least a {100 * advice.min_reliability:.6g}% chance of no failure"
    if not best.gap:
        return f"It is then proven to be {aim}."
    stopped = "It is not proven best: the search was stopped within"
    if best.failures_gap is None:
        return f"{stopped} {100 * best.gap:.2g}% of {aim}."
    return (
        f"{stopped} {100 * best.failures_gap:.2g}% of the expected failures of {aim}, which is "
        f"{100 * best.gap:.2g}% of its chance of no failure."
    )


def _against(advice: "PlanAdvice", key: str) -> str:
    """How the plan compares with a rival, in the model and if failed parts are replaced."""
    best, rival, name = advice.best, advice.alternatives[key], key
    if key == CURRENT:
        name = f"the {CURRENT}"
    elif key == FIXED:
        every = getattr(rival, "interval", None)
        when = "every period" if every == 1 else f"every {every} periods"
        name = f"the {FIXED} ({f'the same work {when}' if every else 'no shutdowns at all'})"
        if math.inf in best.problem.shutdown_costs[:-1]:
            name += " that avoids the forbidden periods"
    if rival.plan == best.plan:
        return f"It is the same as {name}."
    saving = rival.cost - best.cost
    link = "over" if saving > 0 else "than" if saving else "as"
    text = f"It {_gain(saving, rival.cost, advice.currency)} {link} {name}"
    text += f", where {amount(rival.failures)} failures are expected"
    if advice.min_reliability and rival.reliability < advice.min_reliability:
        text += " and the reliability floor is missed"
    if advice.budget is not None and rival.cost > advice.budget:
        text += " and the budget is exceeded"
    if advice.if_replaced.empty:
        return f"{text}."
    cost, saving, error = advice.if_replaced.loc[key][["cost", "saving", "saving_error"]]
    gain = (
        _gain(saving, cost, advice.currency) if abs(saving) > 2 * error else "costs about as much"
    )
    return f"{text}. If failed parts are replaced instead, it {gain}."


def _gain(saving: float, cost: float, currency: str) -> str:
    if saving > 0:
        return f"saves {money(saving, currency)} ({percent(saving / cost)})"
    return f"costs {money(-saving, currency)} more" if saving else "costs as much"
