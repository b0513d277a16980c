import re
from dataclasses import replace

import numpy as np
import pytest

from maintlab import sequential
from maintlab.papers import bartholomew_biggs2009 as paper

PAPER = "bartholomew_biggs2009"


def test_the_headline_is_the_papers(executed):
    headline = executed("07").headline
    assert headline["cost_rate_without_pm"] == pytest.approx(7.04 + 2 * (500 * 16.76) ** 0.5)
    assert (headline["type_1_best_intervals"], headline["type_2_best_intervals"]) == (4, 23)
    assert headline["type_1_cost_rate"] == pytest.approx(165.9, abs=0.05)
    assert headline["type_2_cost_rate"] == pytest.approx(116, abs=0.5)


def test_every_table_and_figure_is_reproduced(executed):
    run = executed("07")
    assert set(run.scorecard["status"]) == {"matches", "given", "erratum"}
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


def test_the_prose_quotes_the_run(executed):
    run = executed("07")
    found = run.headline
    scored = dict(zip(run.scorecard["quantity"], run.scorecard["computed"], strict=True))

    def score(quantity):
        return float(scored[quantity])

    mixed, methods, fits = (
        run.table(f"{PAPER}_{name}")
        for name in ("mixed_types", "methods", "cubic_against_quadratic")
    )
    rates, pms = mixed["cost rate"], mixed["PMs"]
    assert np.allclose(fits["cost rate"][3:], fits["cost rate"][:3], rtol=0.005)
    lives = [run.table(f"{PAPER}_table_{number}")["life"] for number in (4, 5)]
    phrases = [
        f"from {found['cost_rate_without_pm']:.0f} to {score('type 1, 1 PM: cost rate'):.0f}",
        f"Type 2 wants {pms[4]}",
        f"{pms[0]} PMs under type 1 and {pms[4]} under type 2",
        f"of {score('least hazard factor at age 2.5'):.2f} at age 2.5, falling to "
        f"{score('least hazard factor at age 0.1'):.1f} at age 0.1",
        f"schedule costs {score('hazard factor 1.75: cost rate'):.1f}",
        f"{score('type 1: saving by one PM in percent'):.0f}% under type 1",
        f"Type 2 is best with {scored['type 2: best number of intervals']}",
        f"Past {scored['type 1: most intervals with a length']} and "
        f"{scored['type 2: most intervals with a length']}",
        f"moves from {int(scored['type 2: best number of intervals']) - 1} to "
        f"{scored['cubic: best number of PMs under type 2']}",
        *(f"the life by about {-life.pct_change().mean():.0%}" for life in lives),
        f"costs {rates[2]:.0f}, much nearer to type 1's {rates[0]:.0f} than to type 2's "
        f"{rates[4]:.0f}, and uses {pms[2]} PMs, not {pms[4]}",
        f"is {methods.iloc[-1, 1] / methods.iloc[-1, 2] - 1:.0%} dearer",
    ]
    assert [phrase for phrase in phrases if phrase not in run.prose] == []


def test_the_prose_quotes_its_figures(executed):
    base = sequential.Problem(paper.QUADRATIC)
    age, hazard = sequential.solve(replace(base, kijima=2)).end_ages[0], paper.QUADRATIC.hazard
    after = [1.1**pms * hazard(age / 2**pms) for pms in range(1, 9)]
    later = replace(base, hazard_factor=1.025)
    six, seven, eight = (sequential.solve(later, n).cost_rate for n in (6, 7, 8))
    cubic = np.polynomial.Polynomial([0, *paper.CUBIC.coefficients]).deriv()
    phrases = [
        f"cuts the hazard by {1 - min(after) / after[0]:.0%}",
        f"With $b = {hazard(age / 2) / hazard(age / 4):.2f}$ even the second",
        f"the sixth saves only {six - seven:.1f} a year",
        f"at {seven:.3f} and {eight:.3f}",
        f"peaks at {cubic.deriv().roots()[0]:.1f} years and turns negative at "
        f"{cubic.roots().max():.1f}",
    ]
    assert [phrase for phrase in phrases if phrase not in executed("07").prose] == []


def test_the_solutions_quote_their_output(executed):
    run = executed("07")
    cells = [cell for cell in run.node.cells if "solution" in cell.metadata.get("tags", [])]
    text = "".join(output.text for cell in cells for output in cell.get("outputs", []))
    (paid, possible), (worse, _) = re.findall(r"(\d+) where (\d+) was possible", text)
    phrases = [
        f"gives {paid} where {possible} was possible, which still beats the "
        f"{run.headline['cost_rate_without_pm']:.0f} of no PM",
        f"type 2 gives {worse}:",
    ]
    assert [phrase for phrase in phrases if phrase not in run.prose] == []


def test_other_inputs(executed):
    run = executed("07", weibull=[3, 2], age_factor=0.3, repair_cost=250, intervals=4)
    assert run.headline["cost_rate_without_pm"] == pytest.approx((500 + 250) / 2)
    assert run.headline["type_2_cost_rate"] < run.headline["type_1_cost_rate"] < 375
    assert list(run.table(f"{PAPER}_table_2"))[-1] == "x4"
