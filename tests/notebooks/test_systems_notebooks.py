import math

import pandas as pd
import pytest

from maintlab import systems
from maintlab.papers import nggada2012

SYSTEM = """\
top: O-a.out and O-b.out
interval: 10
mission_time: 40
components:
  a: &unit
    logic: {O-out: wear}
    failures: {wear: {shape: 2, scale: 100}}
    perfect_pm: {cost: 1}
  b: *unit
"""


@pytest.fixture
def own_file(tmp_path):
    (tmp_path / "own.yaml").write_text(SYSTEM)
    return str(tmp_path / "own.yaml")


def test_periodic_pm_and_fault_trees(executed):
    run = executed("09")
    hazard = 8 * 0.12**2 + 0.04**2
    assert run.headline["component_reliability_perfect_pm"] == pytest.approx(math.exp(-hazard))
    assert run.headline["fuel_reliability_perfect_pm"] == pytest.approx(math.exp(-9 * hazard))
    assert (run.headline["fuel_cut_sets"], run.headline["brake_cut_sets"]) == (9, 85)
    counts = {"matches": 311, "fitted": 91, "given": 19, "erratum": 3}
    assert run.scorecard["status"].value_counts().to_dict() == counts


def printed_by_solutions(run):
    """The lines that each solution prints, as lists of words."""
    cells = [c for c in run.node.cells if c.cell_type == "code" and "solution" in c.metadata.tags]
    texts = ["".join(output.get("text", "") for output in cell.outputs) for cell in cells]
    return [[line.split() for line in text.splitlines()] for text in texts]


def test_the_numbers_in_the_prose_of_09(executed):
    run = executed("09")
    tank, fuel = (run.table(f"nggada2012_table_{x}").iloc[-1] for x in ("7.4", "7.6"))
    steps, events = run.table("nggada2012_table_5.3"), run.table("nggada2012_importance")
    repairs = steps["failures"].sum() / 12
    (one,), _ = printed_by_solutions(run)
    for words in [
        f"The thesis gets {run.table('nggada2012_table_5.1')['reliability'][2]:.6f}",
        f"{steps['downtime'].iloc[-1] - repairs:.2f} days in 300, against {repairs:.2f}",
        f"from {tank['no PM']:.2f} to {tank['perfect PM']:.2f}",
        f"The {run.headline['brake_cut_sets']} of the brakes",
        f"at most {float(one[0]):.0f} days, and 20 intervals of {float(one[1]):g} days give "
        f"{float(one[2]):.3f}",
    ]:
        assert words in run.prose
    assert round(1 / fuel["perfect PM"]) == 3 and fuel["no PM"] < 0.001
    leaders = [name.split(".")[0] for name in events["event"][:4]]
    assert sorted(leaders[:2]) == ["bscu", "wbs"] and leaders[2:] == ["sv", "bscu"]


def test_periodic_pm_on_other_inputs(executed, own_file):
    run = executed(
        "09", shape=3, scale=10, location=1, interval=2, age_factors=[0.5], tree_file=own_file
    )
    assert run.headline["component_reliability_perfect_pm"] == pytest.approx(math.exp(-0.005))
    assert (run.folder / "figures/nggada2012_own_schematic.png").exists()
    assert run.headline["tree_probability"] == pytest.approx(math.expm1(-0.16) ** 2)
    assert run.scorecard.empty


def test_pareto_schedules(executed):
    run = executed("10")
    sizes = ["fuel_points", "fuel_points_with_experts", "fuel_points_at_90_days", "brake_points"]
    assert [run.headline[name] for name in sizes] == [349, 214, 685, 2095]
    schedules = run.scorecard[run.scorecard["quantity"].str.contains("unavailability, row")]
    assert schedules["status"].tolist() == ["fitted"] * 454  # the other 53 are printed twice
    improved = run.scorecard.query("status == 'improves'")["item"]
    assert improved.tolist() == ["Table 7.25", "Table 7.37", "Table 7.44"]
    assert run.table("nggada2012_nsga2_progress")["reached"].is_monotonic_increasing


def test_the_numbers_in_the_prose_of_10(executed):
    run = executed("10")
    brakes, parts = run.table("nggada2012_table_7.37").iloc[0], run.table("nggada2012_table_7.38")
    ends, manual = run.table("nggada2012_two_formulas"), run.table("nggada2012_manual_schedules")
    gain = 1 - manual["best at that cost"] / manual["unavailability"]
    free, fixed = (systems.pareto_front(nggada2012.foss(experts=x)) for x in (False, True))
    (cheapest, worst), (dearest, best) = free.table.iloc[[0, -1], :2].to_numpy()
    one, two = printed_by_solutions(run)
    bound, true, optimum = (float(line[-1]) for line in two)
    for words in [
        f"All {len(run.table('nggada2012_printed_schedules'))} agree",
        f"starts at {worst:.2f}",
        f"take off only {free.pick(budget=dearest - 10_000).unavailability - best:.2f}",
        f"from {best:.3f} to {fixed.table['unavailability'].min():.3f}",
        f"at most {(ends['cost, max'] - ends['cost, min']).max():.0f} cost units",
        f"exact front has {brakes['at six digits']:,.0f}",
        f"it has {brakes['points with all parts']:,.0f}, and dominates all "
        f"{brakes['printed and dominated']:.0f}",
        f"{parts.set_index('part')['schedules']['wbs_2']} use the wheel brake",
        f"by {gain.min():.0%} to {gain.max():.0%}",
        "from {:.3f} to {:.3f}, {:.3f} and {:.3f}".format(*(float(line[2]) for line in one)),
        f"says {bound:.4f} where the truth is {true:.4f}, and the true optimum is {optimum:.4f}",
        f"the level by {bound / true - 1:.0%}",
    ]:
        assert words in run.prose
    assert free.pick(budget=cheapest + 4000).unavailability < worst / 2


def test_pareto_schedules_on_other_inputs(executed, own_file):
    run = executed(
        "10", interval=400, brake_interval=420, generations=5, system_file=own_file, budget=8
    )
    assert run.headline["chosen_schedule"] == "a(1) b(1)"
    assert run.headline["chosen_unavailability"] == pytest.approx(math.expm1(-0.04) ** 2)
    assert run.headline["own_front_exact"]
    drawn = {path.stem.split("_")[-1] for path in run.folder.glob("figures/*figure*.png")}
    assert drawn == {"7.4", "7.5", "7.6", "7.7", "7.13"}
    assert run.scorecard.empty


def test_your_system(executed):
    run = executed("14")
    jobs, plan = run.table("system_work_list"), run.table("system_plan").set_index("component")
    pumps = jobs[jobs["component"].str.startswith("pump")]
    assert len(pumps) >= 3 and pumps["start"].is_unique
    assert plan["PMs"].sum() == len(jobs) and plan["PM"]["genset"] == "every 180 days"
    book = pd.read_excel(
        run.folder / "tables/system_report.xlsx", sheet_name=None, engine="openpyxl"
    )
    assert book["Work list"]["start"].tolist() == pd.to_datetime(jobs["start"]).tolist()
    assert f"{8766 * run.headline['downtime']:.2f} hours a year" in book["Summary"].iloc[0, 0]
