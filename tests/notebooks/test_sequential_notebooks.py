import pytest

PAPER = "bartholomew_biggs2009"


def test_the_headline_is_the_papers(executed):
    headline = executed("07").headline
    assert headline["cost_rate_without_pm"] == pytest.approx(7.04 + 2 * (500 * 16.76) ** 0.5)
    assert (headline["type_1_best_intervals"], headline["type_2_best_intervals"]) == (4, 23)
    assert headline["type_1_cost_rate"] == pytest.approx(165.9, abs=0.05)
    assert headline["type_2_cost_rate"] == pytest.approx(116, abs=0.5)


def test_every_table_and_figure_is_reproduced(executed):
    run = executed("07")
    assert set(run.scorecard["status"]) == {"matches", "erratum"}
    assert {f"Table {number}" for number in range(1, 6)} <= set(run.scorecard["item"])
    figures = {path.stem for path in (run.folder / "figures").glob("*.png")}
    assert {f"{PAPER}_figure_{number}" for number in range(1, 13)} <= figures


def test_the_papers_method_is_proven_right_on_its_own_cases_only(executed):
    methods = executed("07").table(f"{PAPER}_methods")
    excess = methods["paper's method"] / methods["solve"] - 1
    assert methods["proven optimal"][:-1].all()
    assert excess[:-1].abs().max() < 1e-9
    assert excess.iloc[-1] == pytest.approx(0.05, abs=0.005)


def test_the_extensions_move_as_the_prose_says(executed):
    mixed, running = (executed("07").table(f"{PAPER}_{x}") for x in ("mixed_types", "running_cost"))
    assert mixed["PMs"][[0, 2, 4]].tolist() == [3, 7, 22]
    assert mixed["cost rate"].is_monotonic_decreasing
    for rows in (running[:3], running[3:]):
        assert rows["PMs"].is_monotonic_increasing and rows["life"].is_monotonic_decreasing


def test_other_inputs(executed):
    run = executed("07", weibull=[3, 2], age_factor=0.3, repair_cost=250, intervals=4)
    assert run.headline["cost_rate_without_pm"] == pytest.approx((500 + 250) / 2)
    assert run.headline["type_2_cost_rate"] < run.headline["type_1_cost_rate"] < 375
    assert list(run.table(f"{PAPER}_table_2"))[-1] == "x4"
