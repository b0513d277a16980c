import re

import numpy as np
import pytest

from maintlab import condition, data_path
from maintlab.papers import olde_keizer2014 as paper

PAPER = "olde_keizer2014"


def confirmed(table, column="cost_rate"):
    return ((table["simulated"] - table[column]).abs() < 4 * table["standard_error"]).all()


def shown(run, code):
    """The output, as text, of the cell that holds `code`."""
    (cell,) = [c for c in run.node.cells if c.cell_type == "code" and code in c.source]
    return "".join(x.get("text") or x["data"]["text/plain"] for x in cell.outputs)


def test_table_2_four_ways(executed):
    run = executed("08")
    amended, equations, printed, inferred = (
        run.table(f"{PAPER}_table_2{way}") for way in ("", "_equations", "_printed", "_inferred")
    )
    assert list(inferred["cost_rate"].round(2)) == list(printed["cost_rate"])
    assert amended["cost_rate"][0] == pytest.approx(26.8813, abs=1e-4)
    assert equations["cost_rate"][0] == pytest.approx(26.5115, abs=1e-4)
    assert list(equations["cost_rate"][5:]) == list(amended["cost_rate"][5:])
    assert confirmed(amended)
    assert confirmed(printed, "our_amendment")
    costs = run.scorecard[run.scorecard["quantity"].str.endswith("cost_rate")]
    assert costs["status"].value_counts().to_dict() == {"erratum": 8, "fitted": 2}


def test_the_prose_on_table_2_quotes_the_run(executed):
    run = executed("08")
    both = run.table(f"{PAPER}_two_densities").set_index("family")
    quoted = both.loc[["multi_threshold", "failure_based", "any policy"]].T.to_numpy()
    (a, b, c), (d, e, f) = quoted
    printed = run.table(f"{PAPER}_table_2_printed")
    best, block = printed.iloc[0], printed["family"] == "block"
    gap = printed["equations_as_printed"] - printed["cost_rate"]
    assert (gap / printed["cost_rate"])[block].abs().max() < 0.001
    upper = run.table(f"{PAPER}_table_2")["cost_rate"][5:].to_numpy()
    phrases = [
        f"cost {a:.2f}, failure-based maintenance {b:.2f}, and the best of all policies {c:.2f}",
        f"they cost {d:.2f}, {e:.2f} and {f:.2f}",
        f"{c:.2f} by the equations as printed or {f:.2f} under our amendment",
        f"less than {c:.2f} ({f:.2f} under",
        f"at {best.cost_rate}, costs {best.equations_as_printed:.2f} by the paper's equations and "
        f"{best.our_amendment:.2f} under",
        f"by {gap[~block].min():.1f} to {gap[~block].max():.1f}",
        f"total probability {0.35 / (1 - np.exp(-0.35)):.3f}",
        f"Going without costs {upper[1] / upper[0] - 1:.0%} more",
        f"puts the cost {upper[0] / d - 1:.0%} above",
    ]
    for _, extra in (both / both.iloc[0] - 1).items():
        phrases += [
            f"It costs {extra.periodic:.0%} more than the best",
            f"costs {extra.periodic:.0%} more, and no opportunistic replacement "
            f"{extra.no_opportunistic:.0%} more",
        ]
    assert [phrase for phrase in phrases if phrase not in run.prose] == []


def test_the_rest_of_the_prose_quotes_the_run(executed):
    run = executed("08")
    found, chances = run.headline, paper.SYSTEM.units[0].failure_probability([2, 3])
    away = run.table(f"{PAPER}_gap_to_optimum")["% above optimal"]
    by_cost = run.table(f"{PAPER}_by_downtime_cost").set_index(["computation", "measure"])
    ours = by_cost.sort_index().loc["Our amendment", "linear"]["cost_rate"].to_numpy()
    exact = by_cost.drop("Inferred computation").query("measure == 'upper_bound'")
    assert exact["xi_1"].max() <= 0.2 and exact["zeta"].nunique() == 1
    assert away.iloc[-1] == 0 and found["gap_to_optimum"] < 0.0025
    optimal, wear = condition.optimal_policy(paper.SYSTEM), np.arange(1, 2, 0.01)
    low, high = (next(x for x in wear if optimal.decide([x, y])[0][0]) for y in (0.05, 0.8))
    safest = shown(run, "most_available = ")
    cost, available = (
        float(re.search(rf"{name}[ =]+([\d.]+)", safest)[1])
        for name in ("cost.rate", "availability")
    )
    phrases = [
        f"is {chances[0]:.1%} after two periods and {chances[1]:.0%} after three",
        f"{len(paper.InferredGrid().table()):,} policies",
        f"about {low:.1f} if its partner is nearly new, but is kept to about {high:.1f}",
        "Three thresholds come within 0.25%",
        "they come within 0.25%",
        f"printed thresholds are {away[0]:.0f}% away",
        f"is down {1 - found['availability']:.0%} of the time. The most available is down "
        f"{1 - available:.2%} of the time and costs {cost / found['grid_cost_rate'] - 1:.0%} more",
        f"adds only {ours.max() / ours.min() - 1:.0%}",
    ]
    assert [phrase for phrase in phrases if phrase not in run.prose] == []


def test_the_solutions_quote_their_output(executed):
    run = executed("08")
    steady, measures, six, promise = (
        [float(x) for x in re.findall(r"\d+\.\d+", shown(run, code))]
        for code in ("calm = ", "def continuous", "six = ", "allowed = ")
    )
    assert round(1 / (1 - steady[-1] / steady[3])) == 6
    assert measures[0] < measures[1] < (measures[0] + measures[2]) / 2
    phrases = [
        "falls by a sixth",
        f"to {steady[5]:.2f}, and need watching every period only from a wear of {steady[4]:.1f}",
        f"costs {six[-2]:.2f} against {six[-1]:.2f}",
        f"replacement and costs {promise[3] / promise[-1] - 1:.0%} more",
    ]
    assert [phrase for phrase in phrases if phrase not in run.prose] == []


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
    assert run.table(f"{PAPER}_units_read")["readings"].sum() == 262
    assert run.scorecard.empty


def test_an_uncertain_failure_level_is_dearer_and_replaced_earlier(executed):
    run = executed("08")
    found = run.table(f"{PAPER}_searched_by_simulation").set_index("system")
    unsure = found.loc["uncertain failure level"]
    assert unsure["xi_2"] < run.headline["replace_at"]
    assert unsure["cost_rate"] > run.headline["cost_rate"] + 4 * unsure["standard_error"]


def test_falling_readings_give_thresholds_that_fall(executed):
    readings = data_path("examples/liners_simulated.csv")
    run = executed("08", wear_readings=readings, failure_level=6, unit_count=1, grid_steps=4)
    sooner, due = run.table(f"{PAPER}_best_thresholds").loc[0, ["xi_1", "xi_2"]]
    assert 6 < due <= sooner < 25
