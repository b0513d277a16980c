import math

import pytest

SYSTEM = """\
top: O-a.out and O-b.out
interval: 10
mission_time: 40
components:
  a: &unit
    logic: {O-out: wear}
    failures: {wear: {shape: 2, scale: 100}}
    perfect_pm: {cost: 1}
  b: *unit
"""


@pytest.fixture
def own_file(tmp_path):
    (tmp_path / "own.yaml").write_text(SYSTEM)
    return str(tmp_path / "own.yaml")


def test_periodic_pm_and_fault_trees(executed):
    run = executed("09")
    hazard = 8 * 0.12**2 + 0.04**2
    assert run.headline["component_reliability_perfect_pm"] == pytest.approx(math.exp(-hazard))
    assert run.headline["fuel_reliability_perfect_pm"] == pytest.approx(math.exp(-9 * hazard))
    assert (run.headline["fuel_cut_sets"], run.headline["brake_cut_sets"]) == (9, 85)
    assert run.scorecard["status"].value_counts().to_dict() == {"matches": 556, "erratum": 4}


def test_periodic_pm_on_other_inputs(executed, own_file):
    run = executed("09", shape=3, scale=10, interval=2, age_factors=[0.5], tree_file=own_file)
    assert run.headline["component_reliability_perfect_pm"] == pytest.approx(math.exp(-0.04))
    assert run.headline["tree_probability"] == pytest.approx(math.expm1(-0.16) ** 2)
    assert run.scorecard.empty


def test_pareto_schedules(executed):
    run = executed("10")
    sizes = ["fuel_points", "fuel_points_with_experts", "fuel_points_at_90_days", "brake_points"]
    assert [run.headline[name] for name in sizes] == [349, 214, 685, 2095]
    assert run.scorecard["quantity"].str.contains("unavailability, row").sum() == 507
    improved = run.scorecard.query("status == 'improves'")["item"]
    assert improved.tolist() == ["Table 7.25", "Table 7.37", "Table 7.44"]
    assert run.table("nggada2012_nsga2_progress")["reached"].is_monotonic_increasing


def test_pareto_schedules_on_other_inputs(executed, own_file):
    run = executed(
        "10", interval=360, brake_interval=420, generations=5, system_file=own_file, budget=8
    )
    assert run.headline["chosen_schedule"] == "a(1) b(1)"
    assert run.headline["chosen_unavailability"] == pytest.approx(math.expm1(-0.04) ** 2)
    assert run.headline["own_front_exact"]
    assert run.scorecard.empty
