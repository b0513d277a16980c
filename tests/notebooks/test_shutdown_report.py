"""Report 12, run as its users run it."""

import openpyxl
import pandas as pd
import pytest

from maintlab import data_path, scheduling

PLANT = """\
name,shape,scale,age_factor,failure_cost,maintenance_cost,replacement_cost,age,PM interval
Kiln ID fan bearing,2.4,40,0.6,48000,1500,7000,22,6
Cooler drive gearbox,3.1,70,0.7,95000,4000,38000,51,12
Raw mill seal,2.0,14,0.4,9000,600,2100,5,6
Bucket elevator chain,2.8,36,0.8,30000,1200,11000,30,
Burner igniter,1.0,25,1,2500,150,500,8,
Baghouse filters,3.5,26,0.9,22000,900,14000,19,
"""


def page(run):
    return (run.folder / "12_your_shutdown_plan.html").read_text("utf-8")


def test_the_example_plan_and_its_workbook(executed):
    run = executed("12")
    path = run.folder / "tables" / "shutdown_plan_workbook.xlsx"
    grid = list(openpyxl.load_workbook(path)["Plan"].values)[1:]
    plan = {name: "".join(letter or "-" for letter in letters) for name, *letters in grid}
    problem = scheduling.Problem(scheduling.read_components(path), 36, 3000)
    assert scheduling.evaluate(problem, plan).cost == pytest.approx(run.headline["cost"])
    assert run.headline["gap"] == 0
    assert (
        0 < run.headline["saving_over_fixed_interval"] < run.headline["saving_over_doing_nothing"]
    )
    guesses = run.table("shutdown_plan_example_wrong_guess").set_index("guess")["true cost"]
    assert list(guesses.index) == [750, 1500, 3000, 6000, 12_000]
    for guess, cost in guesses.items():
        made = scheduling.solve(scheduling.Problem(problem.components, 36, guess))
        assert scheduling.evaluate(problem, made.plan).cost == pytest.approx(cost, abs=0.5)


def test_the_files_that_scripts_read_are_saved(executed):
    saved = {path.name for path in executed("12").folder.glob("[ft]*/*")}
    names = ["plan.png", "costs.png", "example_ages.png", "options.csv", "shutdowns.csv"]
    names += ["cost_by_component.csv", "components.csv", "example_wrong_guess.csv", "workbook.xlsx"]
    assert {f"shutdown_plan_{name}" for name in names} <= saved


def test_a_plant_that_needs_no_shutdown(executed, tmp_path):
    (path := tmp_path / "my.csv").write_text(
        "Name;beta;eta;alpha;F;M;R\n<i>$^$;1;2,5;0,5;10 €;1;2\n", "utf-8"
    )
    run = executed("12", components=path, periods=5, budget=100)
    assert (run.headline["cost"], run.headline["shutdowns"]) == (pytest.approx(20), 0)
    assert "Plan no shutdown" in page(run) and "<i>$" not in page(run)


def test_a_plant_on_a_calendar(executed, tmp_path):
    (path := tmp_path / "plant.csv").write_text(PLANT)
    calendar = data_path("examples/calendar_invented.csv")
    given = {"start": "2027-01-01", "periods": 24, "title": "Kiln <2>", "currency": "EUR"}
    run = executed("12", components=path, calendar=calendar, **given)
    dates = pd.to_datetime(run.table("shutdown_plan_shutdowns")["date"])
    assert pd.Timestamp("2027-04-12") in set(dates) and not dates.dt.month.isin([8, 9, 10]).any()
    years = run.table("shutdown_plan_spending_by_year").set_index("year")["total"]
    assert list(years.index) == [2027, 2028]
    assert years.sum() == pytest.approx(run.headline["cost"], abs=1)
    options = run.table("shutdown_plan_options").set_index("option")
    modelled, replaced = options["expected cost"], options["cost if failed parts are replaced"]
    assert replaced["doing nothing"] < modelled["doing nothing"] / 2
    assert run.headline["saving_over_current_intervals"] > 0
    for words in ("Kiln &lt;2&gt;", " EUR", "If failed parts are replaced instead", "hindsight"):
        assert words in page(run)
    book = openpyxl.load_workbook(run.folder / "tables" / "shutdown_plan_report.xlsx")
    assert book["Work list"]["A2"].value == dates[0]
