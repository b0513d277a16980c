import itertools
import math

import numpy as np
import pandas as pd
import pytest

from maintlab import InputError, Weibull, data_path, systems
from maintlab.papers import nggada2012


def test_507_of_the_508_printed_schedules_are_reproduced():
    printed = pd.read_csv(data_path("nggada2012/published_schedules.csv"), index_col=[0, 1])
    printed, computed = printed["published"].to_dict(), nggada2012.printed_schedules()
    assert len(pd.read_csv(data_path("nggada2012/schedules.csv"))) == 508
    assert len(computed) == 507
    for quantity, tolerance in [("cost", 0.05 + 1e-9), ("unavailability", 5.5e-7)]:
        expected = [printed[f"Table {t}", f"{quantity}, row {row}"] for t, row in computed.index]
        assert computed[quantity].tolist() == pytest.approx(expected, abs=tolerance, rel=0)


@pytest.mark.parametrize(
    ("build", "arguments", "points"),
    [
        (nggada2012.foss, {"interval": 180}, 349),
        (nggada2012.foss, {"experts": True}, 214),
        (nggada2012.foss, {"interval": 90}, 685),
        (nggada2012.foss, {"alternatives": ["fm_3", "ht_2", "mt_3", "mt_4"]}, 321),
        (nggada2012.foss, {"alternatives": True}, 319),
        (nggada2012.foss, {"policy": "imperfect"}, 942),
        (nggada2012.awbs, {"alternatives": False}, 2004),
        (nggada2012.awbs, {}, 2095),
    ],
)
def test_sizes_of_the_exact_fronts(build, arguments, points):
    front = systems.pareto_front(build(**arguments))
    assert (len(front.table), front.exact) == (points, True)


def test_the_front_has_a_choice_for_each_component():
    table = systems.pareto_front(nggada2012.foss(interval=180)).table
    assert " ".join(table.columns) == "cost unavailability af bp cp fm ht if me mt st vm"
    assert (
        len(nggada2012.points_as_printed(systems.pareto_front(nggada2012.foss(policy="imperfect"))))
        == 206
    )


@pytest.mark.parametrize("case", nggada2012.FUEL_CASES[4:], ids=lambda case: case.figure)
def test_the_printed_equations_give_the_same_schedules(case):
    """As notebook 10 and the remarks say."""
    choices = {"policy": "imperfect", "experts": case.experts, "alternatives": case.parts or False}
    computed, printed = (
        systems.pareto_front(nggada2012.foss(**choices, age_factor=a)).table for a in (None, 0.125)
    )
    assert computed.iloc[:, 2:].equals(printed.iloc[:, 2:])
    cost, u = (computed.iloc[:, :2] - printed.iloc[:, :2]).to_numpy().T
    assert cost == pytest.approx(1.9 * case.experts, abs=0.001)
    assert ((u > 0) & (u < 0.001) if case.experts else abs(u) < 1e-12).all()


@pytest.mark.parametrize(("number", "lost"), [(6, {"ht_4", "mt_2"}), (7, {"ht_4"})])
def test_the_parts_that_the_searches_under_imperfect_pm_lost(number, lost):
    case = nggada2012.FUEL_CASES[number]
    problem = nggada2012.foss(policy="imperfect", experts=case.experts, alternatives=True)
    used = systems.pareto_front(problem).table.filter(like=".part").to_numpy()
    assert set(used.ravel()) - set(case.parts) == lost


def test_imperfect_pm_warns_off_the_grid_on_which_its_lives_are_known():
    with pytest.warns(UserWarning, match="180 days"):
        nggada2012.foss(120, policy="imperfect")


def test_the_brakes_logic_gives_the_85_cut_sets_that_fit_the_tables():
    normal, blue = ["npr", "mvg", "gv", "gp"], ["bv", "bp"]
    emergency = ["epr", "mmv", "mp", "av"]
    families = [
        [["wbs", "BSCUMonitorFailure"]],
        [["sv"], ["ap"]],
        [["sv", "BSCUCommandFailure"], emergency],
        [normal, ["apr", "mvb", *blue], emergency],
        [[*normal, "BSCUCommandFailure"], blue, ["ap"]],
    ]
    expected = {frozenset(x) for family in families for x in itertools.product(*family)}
    found = nggada2012.wheel_brakes().fault_tree().cut_sets()
    assert len(found) == 85
    assert {frozenset(e.removeprefix("bscu.").split(".")[0] for e in s) for s in found} == expected


def test_the_fuel_system_is_nine_in_series_despite_its_loops():
    fuel = nggada2012.fuel_oil()
    assert [len(events) for events in fuel.fault_tree().cut_sets()] == [1] * 9
    assert fuel.fault_tree(top="O-me.out").count_cut_sets() == 10


def test_parts_that_share_a_short_name_stay_in_their_own_system():
    assert {x.part for x in nggada2012.foss(alternatives=True).options["bp"]} == {""}
    assert {x.part for x in nggada2012.awbs().options["bp"]} == {"bp_1", "bp_3"}


def test_equation_4_25_makes_the_puzzle_and_is_right_for_perfect_pm():
    life, t = Weibull(1, 1500), np.arange(0, 1501, 60)
    perfect, good, poor = (
        nggada2012.reliability(life, t, interval=180, age_factor=a) for a in (0, 0.125, 0.625)
    )
    assert perfect == pytest.approx(np.exp(-t / 1500))
    assert (poor > good)[t > 180].all()
    assert (good > perfect)[t > 180].all()
    by_hand = math.exp(-0.12) * (1 - math.exp(-0.075) + math.exp(-0.115))
    assert nggada2012.reliability(life, 240, interval=180, age_factor=0.625) == pytest.approx(
        by_hand
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nggada2012.foss(0), "interval must be"),
        (lambda: nggada2012.foss(3000), "interval must be"),
        (lambda: nggada2012.foss(policy="good"), "policy must be"),
        (lambda: nggada2012.foss(age_factor=0.5), "needs policy='imperfect'"),
        (lambda: nggada2012.foss(policy="imperfect", age_factor=2), "age_factor must be"),
        (lambda: nggada2012.foss(alternatives=["fm_2"]), "fm_2"),
        (lambda: nggada2012.foss(alternatives="fm_3"), "a list of parts"),
        (lambda: nggada2012.read_schedule(nggada2012.foss(), "af(1) af(2)"), "once"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_curves_of_a_constant_hazard_coincide_only_under_conditional_survival():
    arguments = {"time": [0, 300], "interval": 100, "age_factors": [0.5]}
    exact = nggada2012.curves(Weibull(1, 300), **arguments, exact=True)
    assert exact.columns.tolist() == ["perfect PM", "a = 0.5", "no PM"]
    assert exact.loc[300].tolist() == pytest.approx([math.exp(-1)] * 3)
    risks = [math.exp(-age / 300) * -math.expm1(-1 / 3) for age in (0, 50, 100)]
    thesis = nggada2012.curves(Weibull(1, 300), **arguments).loc[300, "a = 0.5"]
    assert thesis == pytest.approx(math.prod(1 - risk for risk in risks))


@pytest.mark.parametrize("age_factors", [0.5, [], "0.1, 0.2", [[0.5]], [1.5]])
def test_curves_need_a_list_of_shares(age_factors):
    with pytest.raises(InputError, match=r"age_factors? must be"):
        nggada2012.curves(Weibull(2, 300), [0, 300], interval=100, age_factors=age_factors)
