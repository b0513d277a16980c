"""The numbers of the two notebooks on maintain-or-replace schedules."""

import math

import pytest

from maintlab import Weibull, scheduling
from maintlab.papers import lutfullaev2015
from maintlab.papers.alaswad2012 import chapter3


def missing(run, *passages):
    return [passage for passage in passages if passage not in run.prose]


def test_enumeration_and_the_ga(executed):
    run = executed("05")
    assert run.headline["least_cost_52_periods"] == pytest.approx(142.6072, abs=5e-5)
    assert run.headline["median_gap_percent_actions"] > run.headline["median_gap_percent_shutdowns"]
    table = run.table("alaswad2012_enumeration")
    assert table["enumeration"].tolist() == pytest.approx(table["solve"].tolist())
    assert (run.table("alaswad2012_ga_gap").filter(like="gap") >= 0).all(axis=None)
    assert (run.table("alaswad2012_grouping")["saving (%)"] > 0).all()


def test_the_numbers_in_the_text_on_enumeration_and_the_ga(executed):
    run, problem = executed("05"), chapter3.example(52)
    first, second = chapter3.PRINTED_PLANS[52]
    theirs = scheduling.evaluate(problem, [first, second])
    mutant = scheduling.evaluate(problem, [f"{first[:15]}-{first[16:]}", second])
    early, late = (period * problem.period_length for period in theirs.shutdowns[2:4])
    least, grouping = run.headline["least_cost_52_periods"], run.table("alaswad2012_grouping")
    saving, alone, together = grouping.iloc[0][
        ["saving (%)", "shutdowns alone", "shutdowns together"]
    ]
    savings = grouping["saving (%)"]
    assert not missing(
        run,
        f"costs {theirs.cost:.2f}, not the printed 152.90, and the optimum is {least:.2f}",
        f"For 52 periods the optimum is {least:.2f}",
        f"the other {theirs.cost - (152.90 - 9):.2f}",
        f"cost to {mutant.cost:.2f}",
        f"at times {early:.1f} and {late:.1f}",
        f"saves {saving:.0f}%: {together:g} shutdowns do the work of {alone:g}",
        f"dearer it saves {savings.iloc[-1]:.0f}%",
        f"from {savings.min():.0f}% to {savings.max():.0f}% here",
    )


def test_other_components(executed):
    small = {"population": 30, "generations": 5, "period_counts": [6], "component_counts": [3]}
    run = executed("05", shapes=[0.8, 3], shutdown_cost=4, **small)
    parts = [
        scheduling.Component("1", Weibull(0.8, 2), 0.4, 10, 1.5, 3),
        scheduling.Component("2", Weibull(3, 3), 0.25, 15, 2.5, 5),
    ]
    best = scheduling.enumerate_plans(scheduling.Problem(parts, 8, 4, 1.5))
    assert run.headline["least_cost_8_periods"] == pytest.approx(best.cost)


def test_floor_and_budget(executed):
    run = executed("06")
    assert run.headline["least_cost"] == pytest.approx(12_147.538, abs=5e-4)
    assert run.headline["reliability_within_budget"] == pytest.approx(0.56321, abs=5e-6)
    assert run.headline["highest_reliability"] == pytest.approx(0.91032, abs=5e-6)
    assert run.headline["largest_gap"] == 0
    assert run.table("lutfullaev2015_studies")["can be met"].tolist() == [False] * 2 + [True] * 10


def test_the_numbers_in_the_text_on_floor_and_budget(executed):
    run, problem = executed("06"), lutfullaev2015.problem()
    cheapest, safest = scheduling.solve(problem, 0.5), scheduling.solve(problem, budget=15_000)
    unlimited, least = scheduling.solve(problem), cheapest.cost
    routine = scheduling.best_fixed_interval(problem, min_reliability=0.5)
    figure = run.table("lutfullaev2015_studies").set_index("figure").to_dict("index")
    table_9 = lutfullaev2015.printed_plans()[9]
    assert not missing(
        run,
        f"a number of {len(str(problem.plan_count))} digits",
        f"costs {least:,.2f}: {1 - least / 20_071.586:.0%} less than the thesis's plan and "
        f"{1 - least / 13_797.10:.0%} less",
        f"floor of 50% is {least:,.2f}",
        f"they cost {cheapest.cost_by_kind['failure']:.0f} dollars",
        f"they would cost only {unlimited.cost:.0f},",
        f"gathered into {len(cheapest.shutdowns)} shutdowns",
        f"buys {len(safest.shutdowns)} shutdowns and is spent to within "
        f"{math.ceil(100 * (15_000 - safest.cost))} cents",
        f"every month gives {figure[1]['reliability']:.2%}",
        f"more than {figure[1]['reliability']:.2%} reliable",
        f"takes {figure[3]['shutdowns']} shutdowns and {figure[3]['cost']:,.2f} dollars, "
        f"{1 - figure[3]['cost'] / 52_877.626:.0%} less",
        *(f"The same {figure[n]['shutdowns']} shutdowns" for n in (4, 5, 6)),
        f"adds {figure[6]['cost'] - figure[4]['cost']:.0f} to the total",
        f"need {figure[8]['shutdowns']} shutdowns. The optimum's {figure[8]['reliability']:.1%}",
        f"are {100 * figure[11]['reliability'] - 39.3:.0f} points more",
        f"are {100 * figure[12]['reliability'] - 69:.0f} points more",
        f"gives {table_9.reliability:.2%} for {table_9.cost:,.0f} dollars",
        f"gives {figure[9]['reliability']:.2%} for {figure[9]['cost']:,.0f},",
        f"Every {routine.interval} months, for about {routine.cost / least - 1:.0%} more",
    )
    assert unlimited.shutdowns == ()
    assert [i + 1 for i, row in enumerate(safest.plan) if row.count("M") > row.count("R")] == [
        5,
        8,
        9,
    ]
    at_300, at_200 = (scheduling.solve(lutfullaev2015.problem(36, z), 0.5) for z in (300, 200))
    assert at_300.shutdowns == cheapest.shutdowns and len(at_200.shutdowns) == 6


def test_a_file_of_components(executed, tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text(
        "name,shape,scale,age_factor,failure_cost,maintenance_cost,replacement_cost,age\n"
        "pump $1$,2.5,30,0.5,900,40,300,12\n"
        "<fan>,0.9,400,0.6,100,20,90,0\n"
    )
    run = executed("06", components_file=path, periods=6, min_reliability=0.9, curve_points=3)
    problem = scheduling.Problem(scheduling.read_components(path), 6, 800)
    assert run.headline["least_cost"] == pytest.approx(
        scheduling.enumerate_plans(problem, 0.9).cost
    )
