import numpy as np
import pytest
from scipy import stats

from maintlab import Weibull, availability
from maintlab.papers.alaswad2012 import chapter2
from maintlab.workbook import _execute, _notebook, _parameters


def limit(age_factor, repair_time):
    return availability.limiting(availability.Unit(Weibull(3), age_factor, repair_time))


def test_start_here(executed):
    found = executed("00").headline
    interval = 10 * (100 / (1.5 * 500)) ** (1 / 2.5)
    assert found["periodic_replacement_interval"] == pytest.approx(interval, rel=1e-4)
    assert found["periodic_replacement_cost_rate"] == pytest.approx(100 * 2.5 / 1.5 / interval)
    assert found["age_replacement_cost_rate"] < found["periodic_replacement_cost_rate"]
    luck = np.random.default_rng(0).exponential(size=5)
    times = executed("00").table("start_here_failure_times")
    assert times["minimal"].tolist() == pytest.approx(10 * luck.cumsum() ** 0.4, abs=0.05)
    assert times["perfect"].tolist() == pytest.approx(10 * (luck**0.4).cumsum(), abs=0.05)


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
    assert "nothing is scored" in (run.folder / "01_availability_simulation.html").read_text()


def test_metamodels(executed):
    run = executed("02")
    assert run.headline["r2"] == pytest.approx(0.9854, abs=5e-4)
    assert run.headline["error_over_the_box"] < run.headline["error_at_design_points"] < 0.009
    assert len(run.table("alaswad2012_metamodel_validation")) == 50
    assert run.headline["error_over_the_box"] == pytest.approx(0.005, abs=1e-3)
    assert run.headline["largest_error"] < 0.02
    assert "about 0.005 on average and by less than 0.02" in run.prose


def test_coded_units_show_the_main_effects(executed):
    run = executed("02")
    coded = run.table("alaswad2012_metamodel_coded_coefficients").set_index("term")
    design = chapter2.design(chapter2.FACTORS)
    level = (design["repair_time"].to_numpy() - 0.1) / 0.05
    slope = level @ run.table("alaswad2012_table_2.5")["simulated"] / (level @ level)
    assert coded["coefficient"]["repair_time"] == pytest.approx(slope)
    assert coded["t"]["repair_time"] == pytest.approx(-13.5, abs=0.3)


def test_age_based_pm(executed):
    run = executed("03")
    assert run.headline["best_availability"] == pytest.approx(0.9397, abs=5e-5)
    assert run.headline["simulated_best_pm_age"] == pytest.approx(
        run.headline["best_pm_age"], rel=0.1
    )
    loss = run.table("alaswad2012_pm_availability_loss")["loss_percent"]
    assert len(loss) == 50 and loss.min() > -1e-5
    assert round(loss.mean() / 0.16) == 4 and "about four times" in run.prose
    quick, slow = run.table("alaswad2012_table_2.10").iloc[0, 1:]
    assert f"from {limit(0.8, 0.15):.2f} to {quick:.2f}" in run.prose
    assert (quick - slow) / (quick - limit(0.8, 0.15)) == pytest.approx(0.5, abs=0.05)
    assert 0.025 < run.table("alaswad2012_table_2.16")["absolute_error"][0] < 0.03
    assert "almost 0.03 too low" in run.prose


def test_the_worst_and_the_best_unit_follow_the_levels(executed):
    small = {"horizon": 40, "points": 2000, "validation_runs": 1}
    run = executed("03", shape_levels=[2, 4], repair_time_levels=[0.1, 0.3], **small)
    table = run.table("alaswad2012_table_2.10")
    assert table["pm_age"][0] == pytest.approx(Weibull(4).quantile(0.05))
    worst = {"shape": 4, "age_factor": 0.8, "repair_time": 0.3, "pm_time": 0.06}
    exact = [chapter2.exact(worst | {"pm_age": age}) for age in table["pm_age"]]
    assert table["ratio 0.2"].tolist() == pytest.approx(exact, abs=0.005)


def test_transients(executed):
    run = executed("04")
    assert run.table("alaswad2012_replacement_intervals")["extra_cost_percent"].min() == 0
    variants = run.table("alaswad2012_random_repairs").set_index("variant")
    assert (abs(variants["simulated"] - variants["limit"]) < 4 * variants["standard_error"]).all()
    assert variants["limit"]["random PM time"] == variants["limit"]["all constant"]
    assert run.headline["settling_time_with_random_pm"] < run.headline["settling_time"] / 2
    assert f"Better, {limit(stats.bernoulli(0.8), 0.15):.2f} to {limit(0.8, 0.15):.2f}" in run.prose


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
