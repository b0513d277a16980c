import numpy as np
import pandas as pd
import pytest

from maintlab import experiments
from maintlab.papers.alaswad2012 import chapter2
from maintlab.workbook import _scorecard

PRINTED = _scorecard.published("alaswad2012")["published"]


def printed_column(item, design):
    return pd.Series({n: float(PRINTED[item, f"{n}: simulated"]) for n in design.index})


def test_the_printed_responses_give_appendix_a4_to_every_digit():
    design = chapter2.design(chapter2.FACTORS)
    report = chapter2.regression_report(
        experiments.fit_quadratic(design, printed_column("Table 2.5", design))
    )
    rows = _scorecard.score(
        "alaswad2012", "Appendix A.4", report[PRINTED["Appendix A.4"].index].to_dict(), last_digit=1
    )
    assert len(rows) == 71 and set(rows["status"]) == {"matches", "given"}


@pytest.mark.parametrize(
    ("item", "factors"), [("Table 2.5", chapter2.FACTORS), ("Table 2.14", chapter2.PM_FACTORS)]
)
def test_exact_values_are_within_0_0003_of_the_printed_ones(item, factors):
    design = chapter2.design(factors)
    assert abs(design.apply(chapter2.exact, axis=1) - printed_column(item, design)).max() < 3e-4


def test_errors_of_a_sum_add_in_quadrature():
    results = pd.DataFrame({"simulated": 0.5, "exact": 0.5, "standard_error": [0.3, 0.2]})
    tolerance = chapter2.propagate(lambda y: y[0] + 2 * y[1], results)
    assert tolerance["standard_error"] == pytest.approx(0.5)
    assert tolerance["allowance"] == pytest.approx(np.sqrt(5) * 0.0025 / 1.96)


def test_rounding_errors_add_up():
    cases = pd.DataFrame({"x": [1.0], "y": [2.0]})
    assert chapter2.rounding(lambda c: c["x"] - 3 * c["y"], cases, 2)[0] == pytest.approx(0.02)


def test_the_pm_times_of_table_2_15_are_tied_to_the_repair_times():
    cases = chapter2.random_cases(pm=True)
    tied = chapter2.with_tied_pm_time(cases)["pm_time"]
    assert tied.tolist() == pytest.approx(0.2 * cases["repair_time"])
    assert tied.round(3).tolist() == cases["pm_time"].tolist()
    other = {"repair_time": [0, 1], "pm_time": [2, 4]}
    moved = chapter2.with_tied_pm_time(cases, other)["pm_time"]
    assert moved.tolist() == pytest.approx(2 + 2 * cases["repair_time"])
