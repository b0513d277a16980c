import pytest

from maintlab import data_path


def confirmed(table, column="cost_rate"):
    return ((table["simulated"] - table[column]).abs() < 4 * table["standard_error"]).all()


def test_table_2_three_ways(executed):
    run = executed("08")
    correct, printed, inferred = (
        run.table(f"olde_keizer2014_table_2{way}") for way in ("", "_printed", "_inferred")
    )
    assert list(inferred["cost_rate"].round(2)) == list(printed["cost_rate"])
    assert correct["cost_rate"][0] == pytest.approx(26.8813, abs=1e-4)
    assert confirmed(correct)
    assert confirmed(printed, "true_cost_rate")
    assert (printed["true_cost_rate"] > printed["cost_rate"]).all()
    costs = run.scorecard[run.scorecard["quantity"].str.endswith("cost_rate")]
    assert costs["status"].value_counts().to_dict() == {"matches": 10, "erratum": 10}


def test_the_gap_to_the_optimum(executed):
    run = executed("08")
    assert run.headline["optimal_cost_rate"] == pytest.approx(26.8139, rel=2e-5)
    assert run.headline["gap_to_optimum"] == pytest.approx(0.00245, abs=2e-5)
    assert confirmed(run.table("olde_keizer2014_gap_to_optimum"))
    figures = {path.name for path in (run.folder / "figures").iterdir()}
    assert figures >= {f"olde_keizer2014_figure_{number}.png" for number in range(1, 12)}


def test_wear_readings_and_an_unlike_second_unit(executed):
    run = executed(
        "08",
        wear_readings=data_path("examples/fatigue_cracks.csv"),
        failure_level=1.6,
        second_unit={"corrective_cost": 300},
        downtime="upper_bound",
        grid_steps=6,
    )
    found = run.headline
    assert found["shape"] / found["rate"] == pytest.approx(0.0566, abs=1e-4)
    assert 0.9 < found["opportunistic_from"] < found["replace_at"] < 1.6
    assert found["optimal_cost_rate"] < found["cost_rate"] < found["grid_cost_rate"]
    first, second = run.table("olde_keizer2014_best_thresholds")["xi_2"]
    assert second < first
    assert confirmed(run.table("olde_keizer2014_gap_to_optimum"))
    assert run.scorecard.empty
