"""The numbers of the two notebooks on maintain-or-replace schedules."""

import pytest

from maintlab import Weibull, scheduling


def test_enumeration_and_the_ga(executed):
    run = executed("05")
    assert run.headline["least_cost_52_periods"] == pytest.approx(142.6072, abs=5e-5)
    assert run.headline["median_gap_percent_actions"] > run.headline["median_gap_percent_shutdowns"]
    table = run.table("alaswad2012_enumeration")
    assert table["enumeration"].tolist() == pytest.approx(table["solve"].tolist())
    assert (run.table("alaswad2012_ga_gap").filter(like="gap") >= 0).all(axis=None)
    assert (run.table("alaswad2012_grouping")["saving (%)"] > 0).all()


def test_other_components(executed):
    small = {"population": 30, "generations": 5, "period_counts": [6], "component_counts": [3]}
    run = executed("05", shapes=[0.8, 3], shutdown_cost=4, **small)
    parts = [
        scheduling.Component("1", Weibull(0.8, 2), 0.4, 10, 1.5, 3),
        scheduling.Component("2", Weibull(3, 3), 0.25, 15, 2.5, 5),
    ]
    best = scheduling.enumerate_plans(scheduling.Problem(parts, 8, 4, 1.5))
    assert run.headline["least_cost_8_periods"] == pytest.approx(best.cost)


def test_floor_and_budget(executed):
    run = executed("06")
    assert run.headline["least_cost"] == pytest.approx(12_147.538, abs=5e-4)
    assert run.headline["reliability_within_budget"] == pytest.approx(0.56321, abs=5e-6)
    assert run.headline["highest_reliability"] == pytest.approx(0.91032, abs=5e-6)
    assert run.headline["largest_gap"] == 0
    assert run.table("lutfullaev2015_studies")["can be met"].tolist() == [False] * 2 + [True] * 10


def test_a_file_of_components(executed, tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text(
        "name,shape,scale,age_factor,failure_cost,maintenance_cost,replacement_cost,age\n"
        "pump $1$,2.5,30,0.5,900,40,300,12\n"
        "<fan>,0.9,400,0.6,100,20,90,0\n"
    )
    run = executed("06", components_file=path, periods=6, min_reliability=0.9, curve_points=3)
    problem = scheduling.Problem(scheduling.read_components(path), 6, 800)
    assert run.headline["least_cost"] == pytest.approx(
        scheduling.enumerate_plans(problem, 0.9).cost
    )
