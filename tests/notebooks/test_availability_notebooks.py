import pytest

from maintlab.workbook import _execute, _notebook, _parameters


def test_start_here(executed):
    found = executed("00").headline
    interval = 10 * (100 / (1.5 * 500)) ** (1 / 2.5)
    assert found["periodic_replacement_interval"] == pytest.approx(interval, rel=1e-4)
    assert found["periodic_replacement_cost_rate"] == pytest.approx(100 * 2.5 / 1.5 / interval)
    assert found["age_replacement_cost_rate"] < found["periodic_replacement_cost_rate"]


def test_simulation(executed):
    run = executed("01")
    assert run.headline["limiting_availability"] == pytest.approx(0.9321947, abs=1e-7)
    table = run.table("alaswad2012_table_2.2")
    assert len(table) == 8
    assert (abs(table["simulated"] - table["exact"]) < 4 * table["standard_error"]).all()


def test_simulation_of_another_unit_is_not_scored(executed):
    run = executed("01", shape=1, scale=1000, repair_time=250, points=500)
    assert run.headline["limiting_availability"] == pytest.approx(0.8) and run.scorecard.empty
    assert abs(run.headline["simulated_availability"] - 0.8) < 4 * run.headline["standard_error"]
    assert "no comparison applies" in (run.folder / "01_availability_simulation.html").read_text()


def test_metamodels(executed):
    run = executed("02")
    assert run.headline["r2"] == pytest.approx(0.9854, abs=5e-4)
    assert run.headline["error_over_the_box"] < run.headline["error_at_design_points"] < 0.009
    assert len(run.table("alaswad2012_metamodel_validation")) == 50


def test_age_based_pm(executed):
    run = executed("03")
    assert run.headline["best_availability"] == pytest.approx(0.9397, abs=5e-5)
    assert run.headline["simulated_best_pm_age"] == pytest.approx(
        run.headline["best_pm_age"], rel=0.1
    )
    loss = run.table("alaswad2012_pm_availability_loss")["loss_percent"]
    assert len(loss) == 50 and loss.min() > -1e-5


def test_transients(executed):
    run = executed("04")
    assert run.table("alaswad2012_replacement_intervals")["extra_cost_percent"].min() == 0
    variants = run.table("alaswad2012_random_repairs").set_index("variant")
    assert (abs(variants["simulated"] - variants["limit"]) < 4 * variants["standard_error"]).all()
    assert variants["limit"]["random PM time"] == variants["limit"]["all constant"]
    assert run.headline["settling_time_with_random_pm"] < run.headline["settling_time"] / 2


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("01", {"repair_time": -1}, "repair_time must be .* at least 0; got -1"),
        ("03", {"age_factor": 1.5}, "age_factor must be .* at most 1; got 1.5"),
        ("04", {"horizon": 1e9}, "too large to finish"),
    ],
)
def test_bad_parameters_are_named(name, given, message):
    (notebook,) = _notebook.find([name])
    with pytest.raises(_execute.NotebookError, match=message):
        _execute.execute(notebook, _parameters.resolve(notebook, given, quick=True))
