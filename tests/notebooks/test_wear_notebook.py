import numpy as np
import openpyxl
import pandas as pd

from maintlab import data_path


def test_the_example_names_the_units_whose_readings_have_passed_the_rule(executed):
    run = executed("13")
    units = run.table("wear_units").set_index("unit")
    last = pd.read_csv(data_path("examples/liners_simulated.csv")).groupby("unit").last()
    due = last.index[last["thickness"] <= run.headline["replace_at"]]
    assert set(units.index[units["what to do"] == "replace now"]) == set(due) != set()
    costs = run.table("wear_options").set_index("option")["cost a year"]
    assert costs["this rule"] < costs["best fixed interval"] < costs["run to failure"]
    book = openpyxl.load_workbook(run.folder / "tables" / "wear_report.xlsx")
    assert book.sheetnames == ["Summary", "Units", "Rule", "Failure dates", "Options"]


def test_readings_without_a_trend_give_a_report_that_says_so(executed, tmp_path):
    levels = np.random.default_rng(1).normal(10, 0.2, 20).round(2)
    pd.DataFrame({"months": range(20), "wall": levels}).to_csv(tmp_path / "a.csv", index=False)
    run = executed("13", readings=tmp_path / "a.csv", failure_level=7)
    assert (run.headline["verdict"], run.headline["replace_now"]) == ("unclear", 0)
