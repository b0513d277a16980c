"""The cases of Alaswad's chapter 3 and of Lutfullaev, against optima from a separate program."""

import pytest

from maintlab import InputError, scheduling
from maintlab.papers import lutfullaev2015
from maintlab.papers.alaswad2012 import chapter3

LEAST_COSTS = {2: 232.9230, 3: 182.8528, 4: 160.4847, 5: 149.7267, 6: 145.0, 7: 143.6819}
LEAST_COSTS |= {8: 142.4615, 20: 142.8425, 52: 142.6072}


@pytest.mark.parametrize(("periods", "cost"), LEAST_COSTS.items())
def test_alaswad_optima(periods, cost):
    for method in [scheduling.solve] + [scheduling.enumerate_plans] * (periods <= 8):
        found = method(chapter3.example(periods))
        assert (found.cost, found.gap) == (pytest.approx(cost, abs=5e-5), 0)


@pytest.mark.parametrize(("periods", "cost"), [(20, 142.842), (52, 144.878)])
def test_alaswad_printed_plans(periods, cost):
    found = scheduling.evaluate(chapter3.example(periods), chapter3.PRINTED_PLANS[periods])
    assert found.cost == pytest.approx(cost, abs=5e-4)


def test_alaswad_extreme_cases():
    free, equal = map(scheduling.solve, chapter3.extreme_cases(chapter3.example(52)))
    assert free.plan == ("R" * 51 + "-",) * 2
    assert set("".join(equal.plan)) == {"-", "R"}


def test_more_components_extend_fewer():
    few, many = (chapter3.similar_components(chapter3.example(4), m).components for m in (3, 6))
    assert few[:2] == chapter3.COMPONENTS and many[:3] == few and len(set(many)) == 6


@pytest.mark.parametrize(
    ("periods", "shutdown_cost", "floor", "budget", "cost", "reliability"),
    [
        (36, 800, 0.5, None, 12_147.538, 0.50017),
        (36, 700, 0.5, None, 11_647.538, 0.50017),
        (36, 900, 0.5, None, 12_647.538, 0.50017),
        (36, 1000, 0.5, None, 13_147.538, 0.50017),
        (36, 800, 0.8, None, 42_384.238, 0.80003),
        (24, 800, 0.5, None, 4_189.661, 0.50137),
        (12, 800, 0.5, None, 96.183, 0.67274),
        (36, 800, None, 10_000, 9_994.263, 0.44688),
        (36, 800, None, 15_000, 14_999.819, 0.56321),
        (36, 800, None, 30_000, 29_992.142, 0.74017),
        (12, 800, None, 15_000, 14_640.059, 0.93922),
        (48, 800, None, 15_000, 14_994.495, 0.35680),
    ],
)
def test_lutfullaev_optima(periods, shutdown_cost, floor, budget, cost, reliability):
    found = scheduling.solve(lutfullaev2015.problem(periods, shutdown_cost), floor, budget)
    assert found.cost == pytest.approx(cost, abs=5e-4)
    assert (found.reliability, found.gap) == (pytest.approx(reliability, abs=5e-6), 0)


@pytest.mark.parametrize("floor", [0.99, 1])
def test_lutfullaev_impossible_floors(floor):
    with pytest.raises(scheduling.Infeasible, match=r"0\.9103.*102,397\.4"):
        scheduling.solve(lutfullaev2015.problem(), floor)


def test_lutfullaev_printed_runs():
    runs = lutfullaev2015.printed_runs()
    assert runs[0] == (20_071.586, 0.5) and runs[-1] == (30_000, 0.69) and len(runs) == 6
    assert runs[1] == pytest.approx((102_397.447, 0.91032))


def test_lutfullaev_cases_keep_their_ratios_to_the_base_case():
    assert lutfullaev2015.cases() == list(lutfullaev2015.CASES)
    cases = lutfullaev2015.cases(periods=6, shutdown_cost=8, min_reliability=0.7, budget=30)
    assert [case.periods for case in cases] == [6] * 7 + [2, 4, 2, 8, 6, 6]
    assert [case.shutdown_cost for case in cases] == [8] * 4 + [9, 7, 10] + [8] * 6
    assert [case.min_reliability for case in cases[:9]] == [0.7, 0.99, 1, 0.8] + [0.7] * 5
    assert [case.budget for case in cases] == [None] * 9 + [30, 30, 20, 60]
    assert {case.periods for case in lutfullaev2015.cases(periods=1)} == {1}
    with pytest.raises(InputError, match="budget must be"):
        lutfullaev2015.cases(budget=-1)


def test_the_thesis_components_from_pairs():
    pairs = [1.5, 2], [2, 3], [0.4, 0.25], [10, 15], [1.5, 2.5], [3, 5]
    assert tuple(chapter3.components(*pairs)) == chapter3.COMPONENTS
    with pytest.raises(InputError, match="must each list 2"):
        chapter3.components(1.5, *pairs[1:])


@pytest.mark.parametrize("size", [0, [], [8, -1], "many"])
def test_a_size_is_refused_by_name(size):
    with pytest.raises(InputError, match="counts must be"):
        chapter3.check_sizes(horizon=0.5, seeds=[1, 2], counts=size)
