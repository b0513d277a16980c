"""System files of version 2, the warnings of version 1, and Open-PSA with a sheet of PM costs."""

import contextlib
import math
import random
import re

import pandas as pd
import pytest

from maintlab import InputError, data_path, systems, tables
from maintlab.systems import Repair
from maintlab.systems._model import _logic

TREE, SHEET = data_path("examples/fire_water.xml"), data_path("examples/fire_water_pm_costs.csv")
PM = "imperfect_pm: {cost: 100, age_factor: 0, repair_time: %s, repair_cost: 10}"


def one(failure, rest="", version=2, mission=1800):
    return (
        f"version: {version}\ntop: O-a.out\ninterval: 90\nmission_time: {mission}\ncomponents:\n"
        f"  a: &a {{logic: {{O-out: f}}, failures: {{f: {{{failure}}}}}, {rest}}}\n"
    )


def two_pumps(version):
    pm = "imperfect_pm: {cost: 1, age_factor: 0, repair_time: 1, duration: 1}, expert_interval: 30"
    text = one("shape: 2, scale: 1e9", pm, version, 360).replace("interval: 90", "interval: 30")
    return text.replace("top: O-a.out", "top: O-a.out and O-b.out") + "  b: *a\n"


@pytest.mark.parametrize(
    ("text", "cost", "share", "schedule"),
    [
        (one("rate: 0.01", PM % 1), 180 / 1.01, 0.01 / 1.01, r"a\(0\)"),
        (one("rate: 0.01", PM % 25, mission=1000), 80.2, 0.198, r"a\(0\)"),
        (one("rate: 2e-5", "repair: {time: 1, cost: 900}"), 32.4, 2e-5, r"a\(0\)"),
        (two_pumps(2), 22, 0, r"a\(1\)(\+\d+)? b\(1\)(\+\d+)?"),
    ],
    ids=["run to failure", "long repairs", "repair without PM", "PMs together"],
)
def test_fronts_of_one_plan(from_text, text, cost, share, schedule):
    front = systems.pareto_front(systems.pm_problem(from_text(text)))
    plan = front.pick(budget=math.inf)
    assert front.exact and len(front) == 1 and re.fullmatch(schedule, str(plan))
    assert (plan.cost, plan.unavailability) == pytest.approx((cost, share), rel=1e-3)


def test_a_standby_unit_buys_less_downtime_with_each_test(from_text):
    system = from_text(one("rate: 1e-3, hidden: true", "perfect_pm: {cost: 150}"))
    front = systems.pareto_front(systems.pm_problem(system))
    assert front.pick(budget=4 * 150).intervals == {"a": 360}
    assert front.pick(budget=4 * 150).unavailability == pytest.approx(0.1602, abs=5e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (one("rate: 2e-5", version=1), r"never repaired without PM \(a\)"),
        (one("rate: 1e-3", "perfect_pm: {cost: 1}", 1), "hidden failures counts for nothing"),
        (one("rate: 0.01", PM % 1, 1), "even where nothing wears"),
        (one("shape: 2, scale: 200", PM % 25, 1), "long repairs"),
        (two_pumps(1), r"not seen to coincide \(a and b\)"),
    ],
    ids=["no PM", "standby", "no wear", "long repairs", "together"],
)
def test_version_1_says_where_it_misleads(from_text, text, words):
    with pytest.warns(tables.InputWarning, match=f"{words}.*version: 2"):
        systems.pm_problem(from_text(text))


def test_version_1_is_silent_where_it_does_not_mislead(from_text):
    files = [data_path(f"nggada2012/{name}.yaml") for name in ("fuel_oil", "wheel_brakes")]
    sound = from_text(one("shape: 2, scale: 900", PM % 1, 1))
    with tables.collect_warnings() as notes:
        for system in [sound, *map(systems.read_system, files)]:
            systems.pm_problem(system)
    assert notes == []


def test_an_alternative_keeps_what_it_does_not_change(from_text):
    rest = """imperfect_pm: {cost: 5, age_factor: 0.5}, repair: {time: 2}, part: old,
        alternatives: {new: {failures: {f: {rate: 1e-4}}},
        watched: {failures: {f: {rate: 1e-3, hidden: no}}}}"""
    system = from_text(one("rate: 1e-3, hidden: yes", rest))
    new, watched = system.components[0].alternatives
    assert (new.hidden, watched.hidden, new.repair) == (("f",), (), Repair(2))
    assert systems.downtime(system, parts={"a": "watched"}) == pytest.approx(0.002, rel=3e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (one("rate: 1, hidden: true", version=1), "line 6: a: .* 'version: 2'"),
        (one("rate: 1", "repair: {time: 1}", 1), "line 6: a: .* 'version: 2'"),
        (one("rate: 1", "perfect_pm: {cost: 1, duration: 1}", 1), "line 6: a: .* 'version: 2'"),
        (one("rate: 1", version=1) + "measure: downtime", "line 7: measure needs .*version: 2"),
        (one("rate: 1") + "measure: uptime", "line 7: measure must be one of"),
        (one("rate: 1, hidden: maybe"), "line 6: hidden must be true or false"),
        (one("probability: 0.1, hidden: true"), "line 6: only a failure mode with a lifetime"),
        (one("rate: 1", "repair: {cost: 1}"), "line 6: repair needs time"),
        (one("rate: 1", "repair: {time: -1}"), "line 6: time must be"),
        (one("rate: 1", "repair: {time: 2}, " + PM % 1), "line 6: the repair's time differs"),
        (one("rate: 1", "imperfect_pm: {cost: 1, age_factor: 0}"), "line 6: .* needs repair_time"),
    ],
    ids=range(11),
)
def test_errors_say_where(from_text, text, message):
    with pytest.raises(InputError, match=message):
        from_text(text)


def mutated(text, pieces, draw):
    words = re.findall(r"\s+|[\w.-]+|.", text)
    for _ in range(draw.randint(1, 3)):
        place = draw.randrange(len(words))
        words[place : place + draw.randint(0, 2)] = [draw.choice(draw.choice([words, pieces]))]
    return "".join(words)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_files_give_a_number_or_an_input_error(from_text):
    rest = "perfect_pm: {cost: 1, duration: 2}, repair: {time: 3}, part: p, alternatives: {q: {}}"
    text, draw, read = one("shape: 2, scale: 90, hidden: true", rest), random.Random(1), 0
    pieces = [
        "",
        "0",
        "-1",
        "1e308",
        "1e-308",
        "1e999",
        "~",
        "[]",
        "{}",
        "*a",
        "<<",
        "\0",
        "é",
        "?",
    ]
    for attempt in range(400):
        damaged = mutated(text, pieces, draw)
        if attempt % 2:  # only the numbers
            damaged = re.sub(r"\b\d+\b", lambda x: draw.choice([x[0]] * 12 + pieces[1:6]), text)
        with contextlib.suppress(InputError):
            assert 0 <= systems.downtime(from_text(damaged), {"a": 90}) <= 1
            read += 1
    assert 30 < read < 350


def test_damaged_logic_gives_an_expression_or_an_input_error():
    draw, read = random.Random(1), 0
    for _ in range(3000):
        text = mutated(
            "atleast(2, O-a, (O-b and x) or y, z)", ["", "not", "0", "²", "\n", "-"], draw
        )
        with contextlib.suppress(InputError):
            assert all(leaf in text for leaf in _logic.leaves(_logic.parse(text)))
            read += 1
    assert 30 < read < 2900


def equipment(sheet=SHEET, tree=TREE):
    return systems.read_equipment(tree, sheet, mission_time=8760, interval=730)


def test_open_psa_and_a_sheet_equal_the_same_system_in_yaml(from_text):
    system = from_text("""
version: 2
top: (O-electric.out or O-grid.out) and O-diesel.out or O-valve.out or O-tank.out
mission_time: 8760
components:
  electric: {logic: {O-out: f}, failures: {f: {rate: 2e-5, hidden: true}},
    perfect_pm: {cost: 120, duration: 2}, repair: {time: 24}}
  diesel: {logic: {O-out: f or g}, repair: {time: 48},
    failures: {f: {rate: 6e-5, hidden: true}, g: {shape: 2.5, scale: 20000, hidden: true}},
    imperfect_pm: {cost: 260, duration: 4, age_factor: 0.3}}
  valve: {logic: {O-out: f}, failures: {f: {rate: 1e-6}}}
  grid: {logic: {O-out: f}, failures: {f: {rate: 3e-4}}, repair: {time: 4}}
  tank: {logic: {O-out: f}, failures: {f: {probability: 1e-4}}}
""")
    expected = systems.downtime(system, {"electric": 730, "diesel": 1460}, {"diesel": 365})
    with tables.collect_warnings() as notes:
        plan = {"Electric pump": 730, "Diesel pump": 1460}, {"Diesel pump": 365}
        assert systems.downtime(equipment(), *plan) == pytest.approx(expected, rel=1e-5)
    assert notes == []


def tree_of(tmp_path, law, *values, time="<system-mission-time/>"):
    floats = "".join(f'<float value="{x}"/>' for x in values)
    (tmp_path / "tree.xml").write_text(f"""<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><{law}>{floats}{time}</{law}></define-basic-event>
<define-basic-event name="b"><float value="0"/></define-basic-event>
</define-fault-tree></opsa-mef>""")
    return tmp_path / "tree.xml"


@pytest.mark.parametrize(
    ("values", "repair"), [([1e-5, 2190, 2190], 0), ([1e-5, 0.1, 2190, 2190], 10)]
)
def test_a_tested_event_is_the_same_in_the_sheet_or_out_of_it(tmp_path, values, repair):
    tree = tree_of(tmp_path, "periodic-test", *values)
    left = equipment(pd.DataFrame({"event": ["b"], "PM cost": [1]}), tree)
    planned = equipment(pd.DataFrame({"event": ["a"], "PM cost": [1]}), tree)
    assert planned.components[0].part.repair == Repair(repair)
    assert systems.downtime(left) == pytest.approx(systems.downtime(planned, {"a": 2190}), rel=2e-4)


def test_doubtful_models_are_pointed_out(tmp_path):
    sheet = pd.DataFrame({"event": ["b"], "PM cost": [1], "PM time (days)": [1], "crew": [2]})
    with tables.collect_warnings() as notes:
        systems.read_equipment(tree_of(tmp_path, "exponential", 1e-3), sheet)
        day = equipment(sheet, tree_of(tmp_path, "exponential", 1e-3, time='<float value="24"/>'))
    expected = ["8,760", "multiples of 730", "in days", "crew", "ever repairs a", "at all times"]
    assert all(words in note for words, note in zip(expected, notes, strict=True))
    assert systems.downtime(day) == pytest.approx(-math.expm1(-0.024))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("motor_fails", "motor", "row 2, column 'events': .* basic events are"),
        ("valve_stuck", "motor_fails", "row 4, .* a second time"),
        ("Deluge valve", "Diesel pump", "row 4, .* has a row already"),
        ("2500,yes", "2500,often", "row 2, column 'hidden': .* yes, no or blank"),
        ("24,2500,yes", ",2500,no", "row 2: .* needs a repair_time"),
        ("4,0.3", "4,3", "row 3: age_factor must be"),
        ("120", "", "row 2: .* no pm_cost"),
        ("120", "-120", "row 2, column 'pm cost'"),
        ("component,events", "x,y", "needs a column 'events'"),
    ],
)
def test_a_bad_sheet_is_refused(tmp_path, old, new, message):
    (tmp_path / "costs.csv").write_text(SHEET.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        equipment(tmp_path / "costs.csv")


def test_negation_and_common_causes(tmp_path):
    (tmp_path / "tree.xml").write_text("""<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><gate name="both"/><not><basic-event name="c"/></not></or></define-gate>
<define-gate name="both"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
<define-CCF-group name="pumps" model="beta-factor">
<members><basic-event name="a"/><basic-event name="b"/></members>
<distribution><float value="0.1"/></distribution><factor><float value="0.2"/></factor>
</define-CCF-group>
<define-basic-event name="c"><exponential><float value="1e-3"/><system-mission-time/></exponential>
</define-basic-event></define-fault-tree></opsa-mef>""")
    sheet = pd.DataFrame({"event": ["c"], "pm cost": [1]})
    front = systems.pareto_front(systems.pm_problem(equipment(sheet, tmp_path / "tree.xml")))
    up = (1 - 0.02) * (1 - 0.08**2) * (1 + math.expm1(-8.76) / 8.76)  # while c has occurred
    assert front.exact and front.table["unavailability"].tolist() == pytest.approx([1 - up])


@pytest.mark.parametrize("rows", [["a", "b"], ["a b"]])
def test_members_of_a_common_cause_group_follow_the_closed_form(tmp_path, rows):
    """One out of two, tested together: beta x / 2 + ((1 - beta) x)^2 / 3, x = rate x interval."""
    (tmp_path / "tree.xml").write_text("""<opsa-mef><define-fault-tree name="t">
<define-gate name="both"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
<define-CCF-group name="pumps" model="beta-factor">
<members><basic-event name="a"/><basic-event name="b"/></members>
<distribution><exponential><float value="1e-6"/><system-mission-time/></exponential></distribution>
<factor><float value="0.001"/></factor></define-CCF-group></define-fault-tree></opsa-mef>""")
    sheet = pd.DataFrame({"event": rows, "pm cost": 0, "failure cost": 1})
    with pytest.warns(tables.InputWarning, match="common-cause failure of a and b"):
        pumps = equipment(sheet, tmp_path / "tree.xml")
    x = 730e-6
    together = systems.downtime(pumps, dict.fromkeys(rows, 730))
    assert together == pytest.approx(0.001 * x / 2 + (0.999 * x) ** 2 / 3, rel=1e-3)
    plan = systems.evaluate(systems.pm_problem(pumps, slots=1), dict.fromkeys(rows, 1))
    assert plan.cost == pytest.approx(2 * 11 * -math.expm1(-x), rel=1e-5)
    if rows[1:]:  # the PM of one member does not stop the other
        with pytest.warns(tables.InputWarning):
            slow = equipment(sheet.assign(pm_time=1), tmp_path / "tree.xml")
        assert systems.downtime(slow, {"a": 730, "b": 730}, {"b": 1}) < 3 * together


def test_files_that_do_not_go_together_are_refused():
    station = data_path("examples/pumping_station.yaml")
    for files, message in [
        ((TREE,), "give pm_costs"),
        ((station, SHEET), "its own PM costs"),
        (([station, TREE],), "stands alone"),
    ]:
        with pytest.raises(InputError, match=message):
            systems.read_equipment(*files)
