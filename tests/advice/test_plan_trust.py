"""Dated plans, their regret, and their cost if failed parts are replaced."""

import dataclasses
import math

import numpy as np
import pytest

from maintlab import InputError, Weibull, advice, scheduling
from maintlab.tables import InputWarning

PUMP = scheduling.Component("Pump", Weibull(2.5, 4), 0.5, 900, 60, 250, age=2)
SEAL = scheduling.Component("Seal", Weibull(2, 3), 0.7, 200, 20, 50, replacement_interval=3)
COSTS = [100, 0, math.inf, 100, 100, 100]
PROBLEM = scheduling.Problem([PUMP, SEAL], 6, COSTS)


def test_dates_work_and_spending_agree_with_the_plan():
    calendar = scheduling.make_calendar(6, shutdown_cost=COSTS, start="2027-10-01")
    found = advice.recommend_plan(PROBLEM, calendar=calendar, currency="€")
    best = scheduling.enumerate_plans(PROBLEM)
    assert best.shutdowns == (1, 2, 4)
    assert found.statement.lead == "Shut down 3 times, on 31 Oct 2027, 30 Nov 2027 and 31 Jan 2028."
    assert "€" in found.statement.points[0] and "current intervals" in found.statement.points[0]
    assert found.alternatives["current intervals"].plan == ("------", "-R----")
    planned = best.cost - best.cost_by_kind["failure"]
    assert found.shutdowns["cost with the shutdown"].sum() == pytest.approx(planned)
    assert found.work_list["cost"].sum() == pytest.approx(planned - 200)
    assert set(found.work_list["date"]) == set(found.shutdowns["date"])
    assert found.spending["shutdown"].to_dict() == {"2027": 100, "2028": 100}
    assert found.spending["total"].sum() == pytest.approx(best.cost)
    assert "costs €100, is free in 1 period and is forbidden in 1" in found.basis("my.csv").text
    with pytest.raises(InputError, match="other shutdown costs"):
        advice.recommend_plan(dataclasses.replace(PROBLEM, shutdown_cost=5), calendar=calendar)


@pytest.mark.parametrize(
    ("period", "length", "lives"),
    [("week", 1, "21 days to 28 days"), ("week", 0.1, "6.9 months to 9.2 months")],
)
def test_a_dated_plan_shows_how_the_lives_were_read(period, length, lives):
    calendar = scheduling.make_calendar(6, shutdown_cost=COSTS, start="2027-01-01", period=period)
    problem = dataclasses.replace(PROBLEM, period_length=length)
    found = advice.recommend_plan(problem, calendar=calendar)
    assert f"last about {lives} " in found.statement.points[-1]
    for kind, first in (("schedule", 1), ("costs", 1), ("ages", length)):
        ax = found.plot(kind=kind)
        assert (ax.get_xticks()[0], ax.get_xlabel()) == (first, "Date")


def renewals(part, work, steps=200):
    """Expected failures with renewal, from the distribution of age in small steps of time."""
    ages, chances, failures = np.array([part.age]), np.ones(1), 0.0
    hazard = part.lifetime.cumulative_hazard
    for letter in work:
        for _ in range(steps):
            failing = chances * -np.expm1(hazard(ages) - hazard(ages + 1 / steps))
            failures += failing.sum()
            ages = np.append(ages + 1 / steps, 0.5 / steps)
            chances = np.append(chances - failing, failing.sum())
        ages = ages * {"-": 1, "M": part.age_factor, "R": 0}[letter]
    return failures


def test_the_simulation_equals_the_renewal_equations():
    found = advice.recommend_plan(PROBLEM)
    for name, plan in ({"this plan": found.best} | found.alternatives).items():
        exact = plan.cost - plan.cost_by_kind["failure"]
        for part, work in zip(PROBLEM.components, plan.plan, strict=True):
            exact += part.failure_cost * renewals(part, work)
        cost, error = found.if_replaced.loc[name, ["cost", "cost_error"]]
        assert cost == pytest.approx(exact, abs=4 * error) and error < 0.01 * cost


def test_a_saving_that_replacing_failed_parts_reverses_is_told():
    part = scheduling.Component("Seal", Weibull(3, 3), 0.9, 100, 90, 150)
    found = advice.recommend_plan(scheduling.Problem([part], 12, 50))
    assert found.statement.points[0].startswith("It saves")
    assert "If failed parts are replaced instead, it costs" in found.statement.points[0]
    assert "more than doing nothing" in advice.check_plan(found).statement.points[-1]


@pytest.mark.parametrize("limit", [{}, {"min_reliability": 0.2}, {"budget": 2100}])
def test_regret_equals_enumeration(limit):
    found = advice.recommend_plan(PROBLEM, **limit)
    trust = advice.check_plan(found, scale_error=0.4, cost_error=0.9)
    short = [
        dataclasses.replace(p, lifetime=Weibull(p.lifetime.shape, 0.6 * p.lifetime.scale))
        for p in PROBLEM.components
    ]
    truths = {
        "every scale 40% lower": dataclasses.replace(PROBLEM, components=short),
        "every shutdown cost 90% higher": scheduling.Problem(
            [PUMP, SEAL], 6, 1.9 * np.array(COSTS)
        ),
    }
    for case, truth in truths.items():
        kept = scheduling.evaluate(truth, found.best.plan)
        regret = (
            kept.cost - scheduling.enumerate_plans(truth, kept.reliability if limit else None).cost
        )
        assert trust.regret.loc[case].tolist() == pytest.approx(
            [kept.cost, kept.failures, regret, regret], abs=1e-6
        )
    assert ("of the 12 cases" in str(trust)) == bool(limit)


def test_the_input_that_matters_is_not_the_one_that_costs_most():
    random = scheduling.Component("Sensor", Weibull(0.5, 2), 0.5, 1e5, 10, 10)
    found = advice.recommend_plan(scheduling.Problem([random, PUMP], 6, 100))
    inputs = advice.check_plan(found, scale_error=0.5).inputs
    assert inputs.index[0] == ("Pump", "scale 50% lower")
    assert (
        inputs["change in cost"].idxmax()[0] == "Sensor"
        and not inputs.loc["Sensor", "regret"].any()
    )


def test_checks_cut_short_give_a_range_that_holds_the_regret():
    found = advice.recommend_plan(PROBLEM)
    hasty, exact = advice.check_plan(found, time_limit=0), advice.check_plan(found).regret["regret"]
    assert exact.between(hasty.regret["regret"], hasty.regret["regret at most"]).all()
    assert "time ran out" in str(hasty) and not hasty.guesses["proven"].all()


def test_a_plan_that_buys_reliability_is_not_doubted_for_costing_more():
    part = scheduling.Component("Seal", Weibull(3, 6), 0.9, 100, 90, 150)
    found = advice.recommend_plan(scheduling.Problem([part], 6, 50), min_reliability=0.9)
    assert advice.check_plan(found).statement.points[-1].endswith("again more than doing nothing.")


def test_an_unproven_plan_under_a_budget_gives_its_gap_in_failures():
    dear = [
        dataclasses.replace(p, maintenance_cost=900, replacement_cost=3000) for p in (PUMP, SEAL)
    ]
    problem = scheduling.Problem(dear, 6, COSTS)
    fewest = scheduling.enumerate_plans(problem, budget=12_000).failures
    found = advice.recommend_plan(problem, budget=12_000, time_limit=0)
    for plan in (scheduling.solve(problem, budget=12_000, time_limit=0), found.best):
        least = plan.failures * (1 - plan.failures_gap)
        assert least == pytest.approx(-math.log(plan.bound)) and least <= fewest <= plan.failures
        assert plan.gap == pytest.approx(1 - plan.reliability / plan.bound)
    assert found.best.plan == found.alternatives["best fixed interval"].plan
    assert f"{100 * found.best.failures_gap:.2g}% of the expected failures" in str(found)


def test_a_rate_typed_as_a_scale_leads_the_answer():
    slip = dataclasses.replace(PUMP, lifetime=Weibull(2.5, 0.0002))
    with pytest.warns(InputWarning, match="rate typed as a scale"):
        found = advice.recommend_plan(scheduling.Problem([slip], 12))
    assert found.statement.lead.startswith("Check the inputs")
    assert "too many to simulate" in str(advice.check_plan(found))
    assert found.comparison["cost if failed parts are replaced"].isna().all()


def test_a_floor_that_only_an_uneven_plan_meets():
    problem = scheduling.Problem([PUMP], 5, [math.inf, 5, 5, math.inf, 5])
    floor = scheduling.evaluate(problem, ["-RR--"]).reliability
    points = advice.recommend_plan(problem, min_reliability=floor).statement.points
    assert points[-1] == "No plan with a fixed interval meets the floor."
