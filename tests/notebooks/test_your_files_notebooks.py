import math
import shlex
from pathlib import Path

import pandas as pd
import pytest

from maintlab import Weibull, availability, data_path, scheduling
from maintlab.workbook.cli import main


def report(run):
    (page,) = (path for path in run.folder.glob("*.html") if path.name != "index.html")
    return page.read_text("utf-8")


def test_the_advice_for_the_simulated_pumps_is_good_under_the_true_model(executed):
    run = executed("11")
    assert (run.headline["verdict"], run.headline["trend"]) == ("PM pays", "worsening")
    unit, costs = availability.Unit(Weibull(2.5, 4000), 0.5, 0), availability.Costs(6400, 2300)
    ideal = availability.best_pm_age(unit, 0, costs=costs)
    assert run.headline["pm_interval"] == pytest.approx(ideal.age, rel=0.2)
    page = report(run)
    assert "Do preventive maintenance" in page and "Background" not in page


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


def test_a_work_order_export_needs_one_pasted_command(shared, tmp_path, capsys):
    path = shared("field-data") / "excavators.csv"
    run = ["run", "your_failure_log", "--quick", "-p", "log", str(path), "-p", "title", "Pit 2"]
    assert main([*run, "--out", str(tmp_path)]) == 1
    (line,) = (x for x in capsys.readouterr().err.splitlines() if x.startswith("  maintlab run"))
    assert main([*shlex.split(line)[1:], "--out", str(tmp_path)]) == 0
    assert "It is unclear" in capsys.readouterr().out
    page = (tmp_path / "reports/excavators/excavators.html").read_text("utf-8")
    assert "<h1>Pit 2</h1>" in page and "None of the models describes" in page
    assert "5,369 of 5,485" in page and " saves " not in page and "The best fit" not in page


def test_modes_lead_to_a_decision_for_each_and_to_a_table_of_components(executed):
    path = Path(__file__).parents[1] / "cases/records/modes.csv"
    run = executed("11", log=path, repair_cost=5000, pm_cost=1000, currency="$")
    assert "Change the preventive maintenance (PM) for seal" in report(run)
    book = run.folder / "tables" / "failure_log_report.xlsx"
    sheets = pd.read_excel(book, sheet_name=None, engine="openpyxl")
    assert "a year for the 3 units" in sheets["Summary"].iloc[1, 0]
    assert sheets["Worst modes"]["failures"].tolist() == [47, 15]
    assert len(scheduling.read_components(book)) == 6


def test_trend_tests_that_disagree_are_said_to(executed, tmp_path):
    """The failures are centred, so Laplace's test sees nothing, but two come very early."""
    rows = [f"a,{time},failure" for time in (0.01, 0.1, 60, 70, 80, 90)]
    (path := tmp_path / "early.csv").write_text("\n".join(["unit,time,event", *rows, "a,100,end"]))
    run = executed("11", log=path, resamples=20)
    assert run.headline["trend"] == "the tests disagree"
    assert "Failure rate as recorded: the tests disagree." in report(run)
