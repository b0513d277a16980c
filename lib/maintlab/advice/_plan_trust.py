"""How far to trust a shutdown plan whose inputs are guesses.

A plan's *regret* is what it costs if the inputs are really otherwise, less the cost of the plan
that one would have made knowing so. Under a floor or a budget, that plan must be as reliable.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from maintlab import _checks, scheduling
from maintlab._display import Result
from maintlab._progress import progress
from maintlab._warnings import a_few
from maintlab.advice._plans import PlanAdvice
from maintlab.advice._statement import Statement, money
from maintlab.hazards import Weibull

# Each kind of input, and the direction in which its error calls for more work.
_INPUTS = {"shape": 1, "scale": -1, "failure cost": 1, "work cost": -1, "shutdown cost": -1}
_GUESSES = (0.25, 0.5, 1, 2, 4)
_COMPONENTS = 30  # so many, the dearest, have their inputs tried one at a time


@dataclass(frozen=True, eq=False)
class PlanTrust(Result):
    """What `check_plan` found.

    Attributes
    ----------
    statement
        The findings in plain words.
    regret
        For an error in all components at once: the plan's cost and failures, its regret, and the
        most that the regret can be, which is larger where the time limit stopped a proof.
    inputs
        For an error in one input of one component, the worse way: the regret of that component's
        jobs while the others keep theirs, and the change in cost. The largest regret comes first.
    guesses
        Plans made with a wrong cost of shutdowns, and what they lose at the stated one. If time ran
        out, a column says which are proven best for their guess.
    """

    statement: Statement
    regret: pd.DataFrame = field(repr=False)
    inputs: pd.DataFrame = field(repr=False)
    guesses: pd.DataFrame = field(repr=False)

    def __str__(self) -> str:
        return str(self.statement)

    def _repr_html_(self) -> str:
        return self.statement._repr_html_()


def check_plan(
    advice: PlanAdvice,
    *,
    shape_error: float = 0.2,
    scale_error: float = 0.2,
    cost_error: float = 0.3,
    time_limit: float | None = 60,
) -> PlanTrust:
    """Keep the recommended plan while the inputs are off, and see what that loses.

    Parameters
    ----------
    shape_error, scale_error, cost_error
        The share by which each may be too high or too low, above 0 and up to 0.9.
    time_limit
        Seconds, shared out among the searches. Each also needs a moment to set up.
    """
    _checks.instance("advice", advice, PlanAdvice)
    given = {"shape_error": shape_error, "scale_error": scale_error, "cost_error": cost_error}
    shape, scale, cost = (_checks.number(k, v, above=0, at_most=0.9) for k, v in given.items())
    errors = dict(zip(_INPUTS, (shape, scale, cost, cost, cost), strict=True))
    seconds = math.inf if time_limit is None else time_limit
    seconds = _checks.number("time_limit", seconds, at_least=0, infinite=True)
    regret = _all_at_once(advice, errors, 0.6 * seconds)
    inputs = _one_at_a_time(advice, errors, 0.2 * seconds)
    guesses = _wrong_guesses(advice, 0.2 * seconds)
    return PlanTrust(_statement(advice, errors, regret, inputs), regret, inputs, guesses)


def _changed(problem: scheduling.Problem, errors: Mapping[str, float]) -> scheduling.Problem:
    """The problem with these kinds of input larger by these shares."""
    shape, scale, failure, work, shutdown = (1 + errors.get(kind, 0) for kind in _INPUTS)
    parts = [
        replace(
            part,
            lifetime=Weibull(shape * part.lifetime.shape, scale * part.lifetime.scale),
            failure_cost=failure * part.failure_cost,
            maintenance_cost=work * part.maintenance_cost,
            replacement_cost=work * part.replacement_cost,
        )
        for part in problem.components
    ]
    return replace(problem, components=parts, shutdown_cost=list(shutdown * problem.shutdown_costs))


def _hindsight(
    advice: PlanAdvice, plan: scheduling.Schedule, errors: Mapping[str, float], seconds: float
) -> tuple[scheduling.Schedule, scheduling.Solution]:
    """A plan as it turns out under these errors, and the best plan for them."""
    kept = scheduling.evaluate(_changed(plan.problem, errors), plan.plan)
    limited = bool(advice.min_reliability) or advice.budget is not None
    return kept, scheduling.improve(kept, keep_reliability=limited, time_limit=seconds)


def _label(kind: str, error: float) -> str:
    return f"{kind} {100 * abs(error):.3g}% {'higher' if error > 0 else 'lower'}"


def _all_at_once(advice: PlanAdvice, errors: Mapping[str, float], seconds: float) -> pd.DataFrame:
    cases = {
        f"every {_label(kind, error)}": {kind: error}
        for kind, size in errors.items()
        for error in (-size, size)
    }
    for sign, word in ((1, "more"), (-1, "less")):
        together = {kind: sign * way * errors[kind] for kind, way in _INPUTS.items()}
        cases[f"all errors together, towards {word} work"] = together
    rows = []
    for case in progress("Changing all inputs", unit=" cases", over=cases.values()):
        kept, ideal = _hindsight(advice, advice.best, case, seconds / len(cases))
        rows.append((kept.cost, kept.failures, kept.cost - ideal.cost, kept.cost - ideal.bound))
    columns = ["cost", "failures", "regret", "regret at most"]
    return pd.DataFrame(rows, pd.Index([*cases], name="case"), columns).clip(lower=0)


def _one_at_a_time(advice: PlanAdvice, errors: Mapping[str, float], seconds: float) -> pd.DataFrame:
    """Each component is planned alone. The plan's shutdowns are free, and it pays for others."""
    best, kinds, rows = advice.best, [kind for kind in errors if kind != "shutdown cost"], []
    costs = best.problem.shutdown_costs
    costs[np.array(best.shutdowns, dtype=int) - 1] = 0
    dearest = np.argsort(-best.cost_by_component["total"].to_numpy(), kind="stable")[:_COMPONENTS]
    seconds /= 2 * len(kinds) * len(dearest)
    for i in progress("Changing one input", unit=" components", over=dearest):
        part = best.problem.components[i]
        alone = replace(best.problem, components=[part], shutdown_cost=list(costs))
        own = scheduling.evaluate(alone, [best.plan[i]])
        for kind in kinds:
            outcomes = []
            for error in (-errors[kind], errors[kind]):
                kept, ideal = _hindsight(advice, own, {kind: error}, seconds)
                regret = max(kept.cost - ideal.cost, 0)
                outcomes.append((regret, kept.cost - own.cost, part.name, _label(kind, error)))
            rows.append(max(outcomes))
    table = pd.DataFrame(sorted(rows, reverse=True))
    table.columns = pd.Index(["regret", "change in cost", "component", "error"])
    return table.set_index(["component", "error"])


def _wrong_guesses(advice: PlanAdvice, seconds: float) -> pd.DataFrame:
    best, rows = advice.best, []
    paid = [cost for cost in best.problem.shutdown_costs if 0 < cost < math.inf]
    for factor in progress("Guessing", unit=" cases", over=_GUESSES if paid else ()):
        guessed = best
        if factor != 1:
            errors = {"shutdown cost": factor - 1}
            guessed = _hindsight(advice, best, errors, seconds / (len(_GUESSES) - 1))[1]
        plan = scheduling.evaluate(best.problem, guessed.plan)
        loss = 100 * (plan.cost / best.cost - 1) if best.cost else 0.0
        rows.append(
            (factor * np.median(paid), len(plan.shutdowns), plan.cost, loss, not guessed.gap)
        )
    table = pd.DataFrame(rows, columns=["guess", "shutdowns", "true cost", "loss (%)", "proven"])
    return table.drop(columns="proven") if table["proven"].all() else table


def _statement(
    advice: PlanAdvice, errors: Mapping[str, float], regret: pd.DataFrame, inputs: pd.DataFrame
) -> Statement:
    def sum_of(value: float) -> str:
        return money(value, advice.currency)

    def loss(cases: pd.DataFrame) -> str:
        name = cases["regret"].idxmax()
        cost, found = cases.loc[name][["cost", "regret"]]
        text = f"{sum_of(found)}, {found / (cost or 1):.1%} of the plan's cost then ({name})"
        most = cases["regret at most"].max()
        if most > found + 1e-6 * cost and sum_of(most) != sum_of(found):
            text += f", or up to {sum_of(most)}, as time ran out before a proof"
        return text if most else "nothing"

    shape, scale, cost = (f"{100 * errors[k]:.3g}%" for k in ("shape", "scale", "work cost"))
    lead = f"If shapes are off by {shape}, scales by {scale} or costs by {cost},"
    text = (
        "the most that planning with hindsight would save, in the cases tried, is "
        f"{loss(regret.iloc[:-2])}. With all of them off at once it is {loss(regret.iloc[-2:])}."
    )
    low, high = regret["cost"].min(), regret["cost"].max()
    points = [f"The plan's cost ranges from {sum_of(low)} to {sum_of(high)} in these cases."]
    if advice.budget is not None and (over := (regret["cost"] > advice.budget).sum()):
        points.append(f"It exceeds the budget in {over} of the {len(regret)} cases.")
    if under := (np.exp(-regret["failures"]) < (advice.min_reliability or 0) * (1 - 1e-9)).sum():
        points.append(f"It misses the reliability floor in {under} of the {len(regret)} cases.")
    telling = inputs[inputs["regret"] > 1e-3 * advice.best.cost].head(3).reset_index()
    if len(telling):
        worst = [
            f"{r['component']} ({r['error']}: {sum_of(r['regret'])})" for _, r in telling.iterrows()
        ]
        points.append(f"Check these inputs first, as their errors lose most: {a_few(worst)}.")
    return Statement(lead, text, [*points, _if_replaced(advice)])


def _if_replaced(advice: PlanAdvice) -> str:
    table = advice.if_replaced
    if table.empty:
        return "Failures are too many to simulate what happens if failed parts are replaced."
    text = (
        "If failed parts are replaced, not repaired, the plan costs "
        f"{money(table['cost'].iloc[0], advice.currency)}"
    )
    cheaper = table["saving"] < -2 * table["saving_error"]
    if overtaking := list(table.index[cheaper & (advice.options["saving"] >= 0)]):
        return f"{text}, which is more than {a_few(overtaking)}. Settle which holds before acting."
    if cheaper.any():  # under a floor or a budget, the plan buys reliability
        return f"{text}, which is again more than {a_few(list(table.index[cheaper]))}."
    return f"{text}, and no rival here is clearly cheaper. It was not optimised for that case."
