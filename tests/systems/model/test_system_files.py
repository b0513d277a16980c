import math
import re
from pathlib import Path

import pytest

from maintlab import InputError, Weibull, fault_trees, systems

PUMP = -math.expm1(-0.25)
TOP = 0.01 + 0.99 * PUMP**2


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "system.yaml").write_bytes(text.encode(encoding))
        return systems.read_system(tmp_path / "system.yaml")

    return read


def test_a_file_gives_the_same_system_as_python(pumps):
    def pump(name, cost):
        part = systems.Part({"wear": Weibull(2, 2000)}, pm=systems.PerfectPM(cost))
        return systems.Component(name, {"O-out": "O-in or wear"}, part, inputs=["in"])

    assert pumps.components == (
        systems.Component("tank", {"O-out": "leak"}, systems.Part({"leak": 0.01})),
        pump("left", 50),
        pump("right", 70),
        systems.Component("header", {"O-out": "O-a and O-b"}, inputs=["a", "b"]),
    )


def test_read_fault_tree_takes_yaml_too(pumps_text, tmp_path):
    (tmp_path / "pumps.YML").write_text(pumps_text)
    assert systems.read_fault_tree(tmp_path / "pumps.YML").probability() == pytest.approx(TOP)


def test_read_fault_tree_takes_open_psa(tmp_path):
    gate = '<define-gate name="{}"><event name="a"/></define-gate>'
    text = gate.format("x") + gate.format("y") + '<define-basic-event name="a"/>'
    (tmp_path / "tree.xml").write_text(f"<opsa-mef>{text}</opsa-mef>")
    expected = fault_trees.FaultTree("y", {"y": systems.Gate("or", ["a"])}, {"a": None})
    assert systems.read_fault_tree(tmp_path / "tree.xml", top="y") == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, pumps_text, pumps, encoding, newline):
    assert read(pumps_text.replace("\n", newline), encoding) == pumps


@pytest.mark.parametrize("name", ["NO", "007", "null", "on", "1e3", "P-101", "Kühler", "0x1F"])
def test_names_stay_as_typed(read, pumps_text, name):
    mode = name.replace("-", "_")
    tree = read(pumps_text.replace("tank", name).replace("leak", mode)).fault_tree(
        top=f"O-{name}.out"
    )
    assert tree.events == {f"{name}.{mode}": 0.01}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.01", "1e-2"),
        ("0.01", "'.01'"),
        ("2000", "2E3"),
        ("2000", "02_000"),
        ("scale: 2000", "rate: 2.5e-7"),
        ("version: 1\n", ""),
        ("version: 1\n", "---\n"),
        ("  ", "\xa0\xa0"),
        (" -> ", "→"),
        ("[in]", "in"),
        ("O-a and O-b", "ATLEAST(2, O-a, (O-b))"),
        ("O-in or wear", "|\n        O-in OR\n        wear"),
    ],
)
def test_other_spellings_give_the_same_tree(read, pumps_text, old, new):
    assert read(pumps_text.replace(old, new)).fault_tree().probability() == pytest.approx(TOP)


def test_modes_without_data_give_cut_sets_only(read, pumps_text):
    system = read(pumps_text.replace("\n      wear: {shape: 2, scale: 2000}", " [wear]"))
    assert system.fault_tree().cut_sets() == [{"tank.leak"}, {"left.wear", "right.wear"}]
    with pytest.raises(InputError, match="left: give wear a lifetime"):
        systems.pm_problem(system)


def test_alternatives_inherit_what_they_do_not_state(read, pumps_text):
    alternatives = """{cost: 70}
    part: plain
    mttf: 900
    alternatives:
      dear: {unit_cost: 30}
      tough:
        failures: {wear: {rate: 1e-4}}
        imperfect_pm: {cost: 5, age_factor: 0.2, repair_time: 3}"""
    dear, tough = read(pumps_text.replace("{cost: 70}", alternatives)).components[2].alternatives
    assert (dear.unit_cost, dear.pm, dear.mean_life) == (30, systems.PerfectPM(70), 900)
    assert tough.pm == systems.ImperfectPM(cost=5, age_factor=0.2, repair_time=3)
    assert tough.mean_life == pytest.approx(1e4)


def test_a_weibull_may_have_a_location(read, pumps_text):
    system = read(pumps_text.replace("scale: 2000", "scale: 2000, location: 600"))
    assert system.fault_tree().events["left.wear"] == pytest.approx(-math.expm1(-(0.2**2)))
    assert system.components[1].part.mean_life == pytest.approx(600 + 2000 * math.gamma(1.5))
    front = systems.pareto_front(systems.pm_problem(system))
    assert front.table["unavailability"].min() == pytest.approx(0.01)  # the tank alone


def test_the_manuals_example_runs(read):
    page = (Path(__file__).parents[3] / "docs" / "system-files.md").read_text("utf-8")
    system = read(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    assert len(system.fault_tree().cut_sets()) == 3
    assert systems.pareto_front(systems.pm_problem(system)).exact


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 3\nnovelty: 1", "line 1: .* version 2, not 3"),
        ("  right:", "  left:", "line 18: 'left' is already given on line 11"),
        ("{cost: 50}", "{cost: 50, cost: 5}", "line 17: 'cost' is already given"),
        ("mission_time", "mision_time", "line 5: unknown key .* did you mean mission_time"),
        ("top: O-header.out\n", "", "the file needs top"),
        ("O-header.out", "O-header.exit", "line 3: top: unknown port 'exit'"),
        ("O-header.out", "V-header.out", "line 3: top: header has no logic for V-header.out"),
        ("O-header.out", "header", "line 3: top: write 'header' as class-component.port"),
        ("O-in or", "O-inlet or", "line 14: left, O-out: unknown port 'inlet' .* inputs: in"),
        ("O-in or", "0-in or", "line 14: .* class '0'"),
        ("or wear", "or waer", "line 14: .* unknown failure mode 'waer'"),
        ("or wear", "or", "line 14: .* found the end at character 8"),
        ("or wear", "| wear", r"line 14: .* found '\|' at character 6"),
        ("or wear", "or not wear", "line 14: .* 'not' is not supported"),
        ("O-a and O-b", "(O-a and O-b", r"line 24: .* expected '\)'"),
        ("O-a and O-b", "atleast(3, O-a, O-b)", "line 24: .* 3 or more terms"),
        ("O-a and O-b", "(" * 5000, "line 24: .* at most 100 deep"),
        ("O-out: O-a", "out: O-a", "line 24: .* class-port"),
        ("header.b", "header.c", "line 29: .* unknown port 'c'; the inputs of header: a and b"),
        ("header.b", "header.a", "line 29: .* already fed by left.out"),
        ("right.out", "rigth.out", "line 29: .* unknown component 'rigth'"),
        ("right.out ->", "right.out to", "line 29: .* source.port -> target.port"),
        ("  - right.out -> header.b\n", "", "line 22: nothing is connected to header.b"),
        ("0.01", "1.5", "line 10: probability must be"),
        ("{probability: 0.01}", "0.01", "line 10: say what leak has"),
        ("2000", "2,000", "line 16: .* no commas"),
        ("2000", "-2000", "line 16: scale must be"),
        ("2000", ".nan", "line 16: scale must be a number"),
        ("shape: 2, ", "shape: 2, location: -1, ", "line 16: .*location must be"),
        ("shape: 2, ", "", "line 16: wear needs shape and scale"),
        ("interval: 100", "interval: 1:40", "line 4: interval must be a number"),
        ("interval: 100", "interval: 0", "line 4: interval must be"),
        ("interval: 100", "interval: [1]", "line 4: interval must be a single value"),
        ("{cost: 50}", "50", "line 17: perfect_pm must be a mapping"),
        ("{cost: 70}", "{cost: 70}\n    imperfect_pm: {}", "line 21: .* not both"),
        ("{cost: 70}", "{cost: 70}\n    alternatives: {x: {}}", "line 21: .* a name of its own"),
        ("  tank:", "  day tank:", "line 7: a component's name"),
        ("  tank:", "\ttank:", "line 7, column 1: .* not tabs"),
        ("[a, b]", "[a, b", "line 23, .* on line 22"),
        ("[a, b]", "[" * 5000, "line 22: values are nested more than 50 deep"),
        ("[a, b]", "&self [*self]", r"line 22: \*self refers to no complete anchor"),
        ("connections:", "---\nconnections:", "line 26: a second document"),
    ],
    ids=lambda text: text[:24],
)
def test_errors_say_where(read, pumps_text, old, new, message):
    with pytest.raises(InputError, match=f"system.yaml.*{message}"):
        read(pumps_text.replace(old, new))


def test_anchors_cannot_multiply_without_bound(read):
    lines = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]" for i in range(20)]
    with pytest.raises(InputError, match="line 7: anchors expand"):
        read("\n".join(["a0: &a0 x", *lines]))


@pytest.mark.parametrize(
    ("text", "message"), [("# nothing", "empty"), ("<opsa-mef/>", "XML"), ("a,b", "a mapping")]
)
def test_other_files_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
