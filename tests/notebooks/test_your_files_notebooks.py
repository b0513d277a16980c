import math

import openpyxl
import pandas as pd
import pytest

from maintlab import Weibull, availability, data_path, scheduling


def report(run):
    (page,) = (path for path in run.folder.glob("*.html") if path.name != "index.html")
    return page.read_text("utf-8")


def test_the_advice_for_the_simulated_pumps_is_good_under_the_true_model(executed):
    run = executed("11")
    assert (run.headline["verdict"], run.headline["trend"]) == ("PM pays", "worsening")
    unit, costs = availability.Unit(Weibull(2.5, 4000), 0.5, 0), availability.Costs(6400, 2300)
    ideal = availability.best_pm_age(unit, 0, costs=costs)
    assert run.headline["pm_interval"] == pytest.approx(ideal.age, rel=0.2)
    advised, fitted, _ = run.table("failure_log_example_ideal_rule")["cost per hour"]
    assert 1 < advised / fitted < 1.02
    page = report(run)
    assert "Do preventive maintenance" in page and "Exercises" not in page


def test_a_workbook_of_dates_with_its_own_words(executed, tmp_path):
    log = pd.read_csv(data_path("examples/valve_seats.csv"))
    log["time"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(log["time"], "D")
    log["event"] = log["event"].replace("failure", "Ausfall")
    log.to_excel(path := tmp_path / "my.xlsx", index=False)
    run = executed(
        "11",
        log=path,
        start="2020-01-01",
        events={"Ausfall": "failure"},
        goal="availability",
        repair_time=2,
        pm_time=0.1,
    )
    assert (run.headline["verdict"], run.headline["model"]) == ("PM pays", "nhpp")
    assert run.headline["pm_interval"] == pytest.approx(
        553.6 * (0.05 / 0.3996) ** (1 / 1.3996), 0.01
    )
    assert "Tied times" in report(run) and "days of running" in report(run)


def test_a_log_without_failures_still_gives_a_report(executed, tmp_path):
    (path := tmp_path / "quiet.csv").write_text("unit,time,event\n<b>$^$,100,end\n")
    run = executed("11", log=path)
    assert (run.headline["verdict"], run.headline["pm_interval"]) == ("too little data", math.inf)
    assert "check before acting" in report(run) and "Warning" not in report(run)
    assert "Downtime is not counted" in report(run)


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
    assert run.table("shutdown_plan_example_wrong_guess")["loss (%)"].between(0, 5).all()


def test_a_plant_that_needs_no_shutdown(executed, tmp_path):
    (path := tmp_path / "my.csv").write_text(
        "Name;beta;eta;alpha;F;M;R\n<i>$^$;1;2,5;0,5;10 €;1;2\n", "utf-8"
    )
    run = executed("12", components=path, periods=5, budget=100)
    assert (run.headline["cost"], run.headline["shutdowns"]) == (pytest.approx(20), 0)
    assert "Plan no shutdown" in report(run) and "<i>$" not in report(run)
