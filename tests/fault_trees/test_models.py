"""Open-PSA beyond plain gates: numbers, laws, common causes, names and several files."""

import copy
import itertools
import math
import random
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from maintlab import InputError, fault_trees
from maintlab._warnings import InputWarning
from maintlab.fault_trees import FailureModel

CASES = Path(__file__).parent / "cases"
TIME = "<system-mission-time/>"


def tag(word, /, *content, **attributes):
    inner = "".join(x if isinstance(x, str) else f'<float value="{x}"/>' for x in content)
    attributes = "".join(f' {key}="{x}"' for key, x in attributes.items())
    return f"<{word}{attributes}>{inner}</{word}>"


def refer(names, kind="event"):
    return "".join(tag(kind, name=name) for name in names)


def gate(name, formula, **attributes):
    return tag("define-gate", formula, name=name, **attributes)


def event(name, value, **attributes):
    return tag("define-basic-event", value, name=name, **attributes)


def group(model, factors, members="abc", law=0.1):
    return tag(
        "define-CCF-group",
        tag("members", refer(members, "basic-event")),
        tag("distribution", law),
        tag("factors", *(tag("factor", x) for x in factors)),
        name="pumps",
        model=model,
    )


def single(value):
    return gate("top", refer("a")) + event("a", value)


@pytest.fixture
def read(tmp_path):
    def read(*texts, **arguments):
        paths = [tmp_path / f"{i}.xml" for i in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(tag("opsa-mef", text))
        return fault_trees.read(paths, **arguments)

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("ccf", 0.026272),
        ("dotted_path", 0.28),
        ("exponential", 0.276130),
        ("glm", 0.207921),
        ("house_event", 0.1),
        ("label", 0.28),
        ("mission_time", 0.267098),
        ("not", 0.08),
        ("order_20_pairs", 0.182093),
        ("parameter", 0.28),
        ("periodic_test", 0.249596),
        ("two_tops", 0.28),
        ("unused_parameter", 0.28),
        ("xor", 0.26),
    ],
)
def test_each_case_has_its_right_value(name, right):
    tree = fault_trees.read(CASES / f"{name}.xml", "top", 8760)
    assert tree.probability() == pytest.approx(right, abs=5e-7)


def test_a_tree_that_is_huge_in_the_first_order_is_solved_in_another():
    tree = fault_trees.read(CASES / "order_20_pairs.xml")
    assert len(tree.cut_sets()) == 21
    assert tree.diagram.size < 200


def test_importance_is_that_of_scram():
    printed = [0.00117585, 0.315132, 32.198, 1.46013]  # by SCRAM 0.16.2
    row = fault_trees.read(CASES / "slow_importance.xml").importance().loc["e31"]
    assert list(row[["birnbaum", "criticality", "raw", "rrw"]]) == pytest.approx(printed, rel=1e-5)


def test_labels_and_failure_models_are_kept(read):
    labels = fault_trees.read(CASES / "label.xml").labels
    assert labels == {"top": "No water", "a": "Pump seal leaks"}
    tree = read(single(tag("Weibull", 900, 2.5, 100, TIME)), mission_time=700)
    assert tree.models["a"] == FailureModel(
        "weibull", {"scale": 900, "shape": 2.5, "location": 100}, 700
    )
    assert tree.models["a"].probability([50, 1000]) == pytest.approx([0, 1 - 1 / math.e])
    assert tree.probability() == pytest.approx(1 - math.exp(-((600 / 900) ** 2.5)))
    assert read(single(tag("mul", 1e-4, TIME)), mission_time=5).models["a"].kind == "expression"
    assert read(single(tag("mul", 1e-4, 5))).models["a"].kind == "probability"


@pytest.mark.parametrize(
    ("value", "right"),
    [
        (tag("sub", 1, 0.2, 0.3), 0.5),
        (tag("div", 1, 2, 4), 0.125),
        (tag("pow", tag("max", 0.1, 0.5), tag("sqrt", 4)), 0.25),
        (tag("ite", tag("lt", 1, 2), 0.3, tag("div", 1, 0)), 0.3),
        (tag("mul", 0.5, tag("exponential", 1, 1)), 0.5 - 0.5 / math.e),
        (tag("exponential", 1e-20, 1), 1e-20),
        (tag("GLM", 0.2, 1, 3, 0.5), 0.25 - 0.05 * math.exp(-2)),
        (tag("periodic-test", 1, 0.1, 0, 0.3), 1 - math.exp(-0.1)),
        (tag("periodic-test", 1, 0.3, 0, 0.9), 1 - math.exp(-0.3)),
        (tag("periodic-test", 1, 0.1, 2, 1.5), 1 - math.exp(-1.5)),
    ],
    ids=range(10),
)
def test_expressions_have_their_closed_forms(read, value, right):
    assert read(single(value)).probability() == pytest.approx(right, rel=1e-12, abs=0)


def test_tests_with_repair_agree_with_a_simulation():
    generator, size, rate, repair_rate = np.random.default_rng(0), 100_000, 0.3, 0.8
    up_again, down = np.zeros(size), np.zeros(size, dtype=bool)
    while (running := up_again < 7.4).any():
        fails = up_again + generator.exponential(1 / rate, size)
        found = 1 + 2 * np.ceil(np.maximum(fails - 1, 0) / 2)
        up_again = found + generator.exponential(1 / repair_rate, size)
        down |= running & (fails < 7.4) & (up_again > 7.4)
    parameters = {"rate": rate, "repair_rate": repair_rate, "interval": 2, "first_test": 1}
    exact = FailureModel("periodic-test", parameters, 7.4).probability()
    assert exact == pytest.approx(down.mean(), abs=4 * down.std() / size**0.5)


@pytest.mark.parametrize(
    ("time", "available", "printed"), [(405, 1, 0.295588), (405, 0, 0.999943), (1234, 0, 0.224977)]
)
def test_the_longest_periodic_test_is_that_of_scram(read, time, available, printed):
    law = tag("periodic-test", 1e-3, 4e-3, 0.02, 300, 100, 0.03, 20, available, 0.9, 0.05, time)
    assert read(single(law)).probability() == pytest.approx(printed, rel=1e-5)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.2], [0.8, None, 0.2]),
        ("MGL", [0.2, 0.3], [0.8, 0.2 * 0.7 / 2, 0.2 * 0.3]),
        ("alpha-factor", [0.9, 0.07, 0.03], [0.9 / 1.13, 0.07 / 1.13, 0.09 / 1.13]),
        ("phi-factor", [0.9, 0.07, 0.03], [0.9, 0.07, 0.03]),
    ],
)
def test_common_causes_share_the_members_law(read, model, factors, shares):
    law = tag("exponential", 0.01, 10)
    tree = read(gate("top", tag("and", refer("abc"))) + group(model, factors, law=law))
    expected = {
        f"[{' '.join(some)}]": share * (1 - math.exp(-0.1))
        for k, share in enumerate(shares, 1)
        for some in itertools.combinations("abc", k)
        if share
    }
    assert tree.events == pytest.approx(expected)
    assert tree.models["[a b c]"].parameters == {"rate": 0.01}
    assert tree.labels["[a b c]"] == "common cause: pumps"
    assert tree.cut_sets()[0] == {"[a b c]"}


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        (tag("nand", refer("ab")), 0.98),
        (tag("nor", refer("ab")), 0.72),
        (tag("iff", refer("ab")), 0.74),
        (tag("imply", refer("ab")), 0.92),
        (tag("cardinality", refer("ab"), min=1, max=1), 0.26),
        (tag("cardinality", refer("ab"), min=0, max=2), 1),
        (tag("and", refer("a"), tag("not", refer("h", "house-event"))), 0.1),
        (tag("constant", value="false"), 0),
    ],
    ids=range(8),
)
def test_connectives(read, formula, right):
    events = event("a", 0.1) + event("b", 0.2) + tag("define-house-event", name="h")
    assert read(gate("top", formula) + events).probability() == pytest.approx(right)


def test_private_names_belong_to_their_container_across_files(read):
    def train(name, p):
        content = gate("lost", tag("or", refer(["pump", "power"])), role="private")
        content += event("pump", tag("parameter", name="p"), role="private")
        hidden = tag("define-parameter", p, name="p", role="private")
        return tag("define-fault-tree", content, hidden, name=name)

    top = gate("top", tag("and", refer(["A.lost", "B.lost"])))
    files = top, train("A", 0.1), train("B", 0.2), tag("model-data", event("power", 0.5))
    assert read(*files).events == {"A.pump": 0.1, "B.pump": 0.2, "power": 0.5}
    assert read(*files, top="B.lost").probability() == pytest.approx(0.6)
    with pytest.raises(InputError, match=r"0\.xml: line 1: event 'lost' is not defined"):
        read(gate("top", refer(["lost"])), *files[1:])
    with pytest.raises(InputError, match=r"4\.xml.*already defined on line 1 of .*3\.xml"):
        read(*files, files[-1])


@pytest.mark.parametrize(
    ("text", "note", "right"),
    [
        (single(0.1) + tag("define-event-tree", name="x"), "event trees are skipped", 0.1),
        (single(tag("mul", 1e-5, TIME)), "no mission_time was given", 0.0876),
        (single(tag("lognormal-deviate", 0.1, 3, 0.95)), "replaced by its mean", 0.1),
        (single(tag("beta-deviate", 1, 3)), "replaced by its mean", 0.25),
        (
            single(tag("parameter", name="p")) + tag("define-parameter", 1, name="p", unit="fit"),
            "fit is not converted",
            1,
        ),
    ],
    ids=range(5),
)
def test_what_is_assumed_is_said(read, text, note, right):
    with pytest.warns(InputWarning, match=f"0.xml: line 1: .*{note}"):
        assert read(text).probability() == pytest.approx(right)


def chain(length, last):
    """Parameters that each use the next twice, which would take for ever if none were kept."""
    steps = [tag("mean", refer([f"p{i + 1}"] * 2, "parameter")) for i in range(length)]
    defined = [tag("define-parameter", x, name=f"p{i}") for i, x in enumerate([*steps, last])]
    return single(tag("parameter", name="p0")) + "".join(defined)


def test_a_long_chain_of_parameters_is_read(read):
    assert read(chain(500, 0.25)).probability() == 0.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (single(0.1) + "<define-substitution/>", "<define-substitution> is not supported"),
        (single(0.1) + "<define-alignment/>", "<define-alignment> is not supported"),
        (single("<extern-function/>"), "<extern-function> is not supported"),
        (single(tag("div", 1, 0)), "<div> of .* has no value"),
        (single(tag("exp", 1, 2)), "<exp> cannot take 2 values"),
        (single(tag("add", 1, 2)), "the probability of 'a' must be"),
        (single(tag("exponential", -1, 2)), "<exponential>: rate must be"),
        (single(tag("periodic-test", 1, 1e-9, 0, 5)), "an interval of 1e-09 makes more than"),
        (single(tag("parameter", name="p")), "parameter 'p' is not defined"),
        (chain(2, tag("parameter", name="p0")), "a parameter is defined in terms of itself"),
        (chain(1000, 0.1), "parameters are nested more than 2,000 deep"),
        (group("MGL", []), "a MGL group needs one factor for each level"),
        (group("MGL", [0.1] * 3), "level must be a whole number from 2 to 3"),
        (group("phi-factor", [0.5, 0.1]), "the factors must add up to 1"),
        (group("binomial", [0.5]), "model 'binomial' is not"),
        (group("MGL", [0.1] * 39, range(40)), "the group has more than 10,000"),
        (group("MGL", [0.1]) + event("a", 0.1), "'a' is already defined"),
    ],
    ids=range(17),
)
def test_the_rest_is_refused_by_name(read, text, message):
    with pytest.raises(InputError, match=f"0.xml: line 1: {message}"):
        read(text)


def damaged(generator, roots):
    """A case with a few elements renamed, dropped, repeated, borrowed or given odd values."""
    root = copy.deepcopy(generator.choice(roots))
    tags = "nand iff imply cardinality atleast constant bool ite pow log mod Weibull factors label"
    values = [
        "",
        "0",
        "-1",
        "2",
        "0.5",
        "nan",
        "inf",
        "1e99",
        "1e-320",
        "a",
        "top",
        "FT.",
        "private",
    ]
    for _ in range(generator.randint(1, 3)):
        element = generator.choice(list(root.iter()))
        other = generator.choice(list(generator.choice(roots).iter()))
        match generator.randrange(6):
            case 0:
                element.tag = generator.choice([other.tag, generator.choice(tags.split())])
            case 1:
                del element[generator.randint(0, len(element)) :]
            case 2:
                element.append(copy.deepcopy(generator.choice([*element, other])))
            case 3:
                key = generator.choice(["role", "min", "max", "type", "level", "value"])
                element.set(key, generator.choice(values))
            case _:
                element.attrib = {key: generator.choice(values) for key in element.attrib}
    text = bytearray(ElementTree.tostring(root))
    if generator.random() < 0.1:
        text[generator.randrange(len(text))] = generator.randrange(256)
    return text


def test_damaged_files_give_a_probability_or_an_input_error(tmp_path):
    roots = [ElementTree.parse(x).getroot() for x in sorted(CASES.glob("*.xml"))]
    roots = [root for root in roots if len(list(root.iter())) < 50]
    laws = [tag("periodic-test", 1, 1, 1, 3, 1, 0.1, 1, 0, 0.9, 0.1, 9), tag("Weibull", 1, 2, 0, 1)]
    texts = [*map(single, laws), gate("top", refer("a")) + group("alpha-factor", [0.9, 0.1])]
    roots += [ElementTree.fromstring(tag("opsa-mef", text)) for text in texts]
    generator, solved = random.Random(0), 0
    for _ in range(600):
        (tmp_path / "tree.xml").write_bytes(damaged(generator, roots))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", InputWarning)
            try:
                tree = fault_trees.read(tmp_path / "tree.xml")
                tree.cut_sets()
                assert 0 <= tree.probability() <= 1
                assert len(tree.importance()) == len(tree.events)
                solved += 1
            except InputError:
                pass
    assert 60 < solved < 540
