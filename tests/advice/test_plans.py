import dataclasses

import pytest

from maintlab import Weibull, advice, data_path, scheduling


def two_periods():
    part = scheduling.Component("one", Weibull(2, 1), 0.5, 100, 20, 150)
    return scheduling.Problem([part], periods=2, shutdown_cost=30)


@pytest.mark.parametrize(
    ("limit", "cost", "words"),
    [
        (
            {},
            350,
            ["once, after period 1", "saves 50 (12%) over doing", "same as the best fixed"],
        ),
        ({"min_reliability": 0.1}, 380, ["at least a 10% chance", "floor is missed"]),
        ({"budget": 390}, 380, ["most reliable plan within a budget of 390", "budget is exceeded"]),
    ],
)
def test_a_plan_by_hand(limit, cost, words):
    found = advice.recommend_plan(two_periods(), **limit)
    assert found.options.loc["doing nothing", ["cost", "saving"]].tolist() == [400, 400 - cost]
    assert all(text in repr(found.statement) for text in words)


def test_a_plan_that_does_nothing_or_costs_more_says_so():
    problem = dataclasses.replace(two_periods(), shutdown_cost=1000)
    assert "Plan no shutdown" in advice.recommend_plan(problem).statement.lead
    points = advice.recommend_plan(problem, min_reliability=0.1).statement.points
    assert points[0].startswith("It costs 950 more than doing nothing")


def test_a_budget_that_no_fixed_interval_meets_and_a_search_cut_short():
    problem = scheduling.Problem(
        scheduling.read_components(data_path("examples/components_invented.csv")), 24, 3000
    )
    optimum = scheduling.solve(problem).cost
    tight = advice.recommend_plan(problem, budget=optimum * 1.001)
    assert list(tight.alternatives) == ["doing nothing"]
    assert "No plan with a fixed interval" in tight.statement.points[-1]
    hasty = advice.recommend_plan(problem, time_limit=0)
    assert hasty.options["saving"].min() == 0 and "not proven" in hasty.statement.text
    assert hasty.best.cost * (1 - hasty.best.gap) <= optimum * (1 + 1e-9)


def test_a_plan_prints_its_statement_and_draws_itself():
    found = advice.recommend_plan(two_periods())
    assert str(found).startswith("Shut down once")
    assert [label.get_text() for label in found.plot().get_yticklabels()] == ["one"]
