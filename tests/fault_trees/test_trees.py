import itertools
import json
import math
import sys

import numpy as np
import pytest
from scipy import stats

from maintlab import InputError, fault_trees
from maintlab._warnings import InputWarning
from maintlab.fault_trees import (
    CutSets,
    FaultTree,
    Gate,
    _build,
    _cut_sets,
    _diagram,
    _importance,
    _store,
    _tree,
)


@pytest.mark.parametrize("seed", range(40))
def test_random_trees_agree_with_their_truth_tables(seed, random_tree, truth_table):
    tree = random_tree(np.random.default_rng(seed), 3 + seed % 6)
    truth, u = truth_table(tree), tree.events
    top = truth.probability(u)
    assert tree.probability() == pytest.approx(top, rel=1e-12)
    assert set(tree.cut_sets()) == truth.cut_sets
    assert tree.count_cut_sets() == len(truth.cut_sets)
    assert set(tree.cut_sets(max_order=2)) == {s for s in truth.cut_sets if len(s) <= 2}
    assert tree.esary_proschan() == pytest.approx(truth.esary_proschan(u), rel=1e-9)
    assert tree.esary_proschan() >= top * (1 - 1e-12)
    for event, row in tree.importance().iterrows():
        without = truth.probability(u | {event: 0})
        own = [s for s in truth.cut_sets if event in s]
        union = truth.probability(u, [x for x in truth.states if any(s <= x for s in own)])
        expected = [truth.probability(u | {event: 1}) - without, union / top, 1 - without / top]
        assert list(row[1:4]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_a_diagram_with_one_event_known_agrees_with_the_truth_table(seed, random_tree, truth_table):
    tree = random_tree(np.random.default_rng(seed), 4 + seed % 4)
    truth, u, event = truth_table(tree), tree.events, tree.diagram.events[0]
    assert set(tree.diagram.events) == set().union(*truth.cut_sets)
    for state in False, True:
        left = tree.diagram.given({event: state})
        assert left.probability(u) == pytest.approx(truth.probability(u | {event: state}))
    sets = CutSets(tree.diagram.given({event: False}))
    remaining = {s for s in truth.cut_sets if event not in s}
    assert set(map(frozenset, sets.to_list())) == remaining
    assert sets.total(u) == pytest.approx(sum(math.prod(u[e] for e in s) for s in remaining))


@pytest.mark.parametrize("name", ["chinese", "baobab1", "baobab2", "isp9606", "ftr10"])
def test_aralia_trees_have_their_published_results(name, shared):
    folder = shared("fault-trees")
    expected = json.loads((folder / "expected.json").read_text())["trees"][name]
    tree = fault_trees.read(folder / f"{name}.xml")
    assert float(f"{tree.probability():.6g}") == expected["probability"]
    assert len(tree.cut_sets()) == expected["minimal_cut_sets"]
    assert len(tree.events) == expected["basic_events"]


def test_a_large_vote_is_binomial_and_its_cut_sets_are_counted_but_not_listed():
    events = {f"e{i}": 0.3 for i in range(60)}
    tree = FaultTree("top", {"top": Gate("atleast", list(events), 25)}, events)
    assert tree.probability() == pytest.approx(stats.binom.sf(24, 60, 0.3))
    assert tree.count_cut_sets() == math.comb(60, 25)
    assert tree.cut_sets(max_order=24) == []
    for method in tree.cut_sets, tree.esary_proschan:
        with pytest.raises(InputError, match="max_order"):
            method()


def test_tiny_probabilities_keep_their_digits():
    gates = {"top": Gate("or", ["both", "c"]), "both": Gate("and", ["a", "b"])}
    tree = FaultTree("top", gates, {"a": 1e-10, "b": 1e-10, "c": 2e-20})
    assert [tree.probability(), tree.esary_proschan()] == pytest.approx(
        [3e-20] * 2, abs=0, rel=1e-9
    )


def test_certain_and_impossible_events_give_numbers():
    tree = FaultTree("top", {"top": Gate("or", ["a", "b"])}, {"a": 0, "b": 0})
    assert tree.importance()["fussell_vesely"].tolist() == [0, 0]
    assert tree.esary_proschan(events={"a": 1}) == 1


def test_arrays_give_arrays_even_for_an_event_that_does_not_matter():
    gates = {"top": Gate("or", ["a", "both"]), "both": Gate("and", ["a", "b"])}
    tree = FaultTree("top", gates, {"a": 0.1, "b": 0.2})
    for method in tree.probability, tree.esary_proschan:
        assert method(events={"a": [0.3, 0.4]}) == pytest.approx([0.3, 0.4])
        assert method(events={"b": [0.3, 0.4]}) == pytest.approx([0.1, 0.1])


def test_wide_and_deep_trees_need_no_higher_recursion_limit():
    limit, events = sys.getrecursionlimit(), {f"e{i}": 1e-4 for i in range(3000)}
    gates = {f"g{i}": Gate("or", [f"e{i}", f"g{i + 1}"]) for i in range(1500)}
    gates["g1500"] = Gate("or", list(events)[1500:])
    tree = FaultTree("g0", gates, events)
    assert tree.probability() == pytest.approx(1 - (1 - 1e-4) ** 3000)
    assert len(tree.cut_sets()) == 3000
    assert sys.getrecursionlimit() == limit


def test_an_oversized_diagram_is_refused(monkeypatch):
    monkeypatch.setattr(_store, "MAX_NODES", 100)
    events = {f"e{i}": 0.1 for i in range(30)}
    tree = FaultTree("top", {"top": Gate("atleast", list(events), 15)}, events)
    with pytest.raises(InputError, match="more than 100 nodes"):
        tree.probability()


def test_a_diagram_that_is_far_from_finished_goes_on_only_on_request(monkeypatch):
    monkeypatch.setattr(_build, "_ROUNDS", ((300, 4), (310, 2), (100_000, 1)))
    events = {f"e{i}": 0.1 for i in range(300)}
    gates = {"top": Gate("atleast", list(events), 5)}
    with pytest.raises(InputError, match="passed 310 nodes and is far from finished"):
        FaultTree("top", gates, events).probability()
    found = FaultTree("top", gates, events, patient=True).probability()
    assert found == pytest.approx(stats.binom.sf(4, 300, 0.1))


@pytest.mark.parametrize("name", ["edf9202", "edfpa15r", "elf9601", "das9601"])
@pytest.mark.filterwarnings("ignore:the tree has negation")
def test_hard_aralia_trees_have_their_published_results(name, shared):
    folder = shared("fault-trees") / "hard"
    expected = json.loads((folder / "expected.json").read_text())["trees"][name]
    tree = fault_trees.read(folder / f"{name}.xml")
    assert float(f"{tree.probability():.6g}") == expected["probability"]
    assert tree.count_cut_sets() == expected["minimal_cut_sets"]
    assert tree.coherent != expected["negation"]


def any_tree(generator, kinds):
    """Gates of all `kinds` over fresh inputs and a few used ones, so that some are modules."""
    events = {f"e{i}": generator.uniform(0.02, 0.9) for i in range(9)}
    fresh, gates = list(events), {}
    while len(fresh) > 1:
        kind = str(generator.choice(kinds))
        generator.shuffle(fresh)
        size = {"not": 1, "true": 0, "false": 0}.get(kind, generator.integers(2, 5))
        inputs, fresh = fresh[:size], fresh[size:]
        if size > 1 and generator.random() < 0.5:
            inputs = list(
                dict.fromkeys([*inputs, *map(str, generator.choice([*events, *gates], 2))])
            )
        fresh.append(f"group {len(gates)}")  # the name that a new module would like
        gates[fresh[-1]] = Gate(kind, inputs, 2 if kind == "atleast" else 0)
    return FaultTree(fresh[0], gates, events)


def occurs(tree, failed):
    state = {event: event in failed for event in tree.events}
    for name, gate in tree.gates.items():
        n = sum(state[x] for x in gate.inputs)
        rules = {"and": n == len(gate.inputs), "or": n > 0, "atleast": n >= 2, "xor": n % 2 == 1}
        state[name] = (rules | {"not": n == 0, "true": True, "false": False})[gate.kind]
    return state[tree.top]


@pytest.mark.filterwarnings("ignore::maintlab._warnings.InputWarning")
@pytest.mark.parametrize("small", [0, 50], ids=["modules", "whole"])
@pytest.mark.parametrize("seed", range(60))
def test_all_kinds_of_gate_agree_with_enumeration(seed, small, monkeypatch):
    monkeypatch.setattr(_tree, "_SMALL", small)
    kinds = ["and", "or"] * 2 + ["atleast"] + ["not", "xor", "true", "false"] * (seed % 2)
    tree = any_tree(np.random.default_rng(seed), kinds)
    u = tree.events
    states = [frozenset(s) for k in range(10) for s in itertools.combinations(u, k)]
    states = [s for s in states if occurs(tree, s)]

    def chance(states, u):
        return sum(math.prod(p if e in s else 1 - p for e, p in u.items()) for s in states)

    top, minimal = chance(states, u), {s for s in states if not any(t < s for t in states)}
    assert tree.probability() == pytest.approx(top, abs=1e-14)
    assert set(tree.cut_sets()) == minimal
    assert tree.count_cut_sets() == len(minimal)
    assert tree.esary_proschan() >= top - 1e-14
    for event, row in tree.importance().iterrows() if top else ():
        without, with_ = (chance(states, u | {event: x}) for x in (0, 1))
        union = chance([s for s in states if any(event in m and m <= s for m in minimal)], u)
        share = union / top if tree.coherent else math.nan
        rrw = top / without if without else math.inf
        expected = [with_ - without, share, 1 - without / top, with_ / top, rrw]
        assert list(row[1:]) == pytest.approx(expected, abs=1e-11, nan_ok=True)


def test_risk_reduction_keeps_its_digits_when_one_event_dominates():
    table = simple(a=0.5, b=1e-20).importance()
    assert table.loc["a", ["raw", "rrw"]].tolist() == pytest.approx([2, 0.5e20], rel=1e-12)


def test_a_wide_diagram_takes_arrays():
    events = {f"e{i}": 0.3 for i in range(200)}
    tree = FaultTree("top", {"top": Gate("atleast", list(events), 70)}, events)
    u = np.array([[0.2, 0.3], [0.4, 0.5]])
    assert tree.probability(events=dict.fromkeys(events, u)) == pytest.approx(
        stats.binom.sf(69, 200, u)
    )


def test_slow_fussell_vesely_of_a_very_large_tree_is_given_only_on_request(monkeypatch):
    events = {"a": 0.1, "b": 0.2, "c": 0.3}
    tree = FaultTree("top", {"top": Gate("atleast", list(events), 2)}, events)
    whole = tree.importance()
    monkeypatch.setattr(_importance, "_QUICK", 10)
    assert whole.equals(tree.importance())
    monkeypatch.setattr(_tree, "_LARGE", 1)
    with pytest.warns(InputWarning, match="fussell_vesely=True"):
        quick = tree.importance()
    assert quick["fussell_vesely"].isna().all()
    assert quick["criticality"].is_monotonic_decreasing
    assert quick.equals(tree.importance(fussell_vesely=False))
    assert whole.equals(tree.importance(fussell_vesely=True))


def test_negation_is_explained_or_refused(monkeypatch):
    gates = {"top": Gate("xor", ["a", "both"]), "both": Gate("and", ["b", "c"])}
    tree = FaultTree("top", gates, dict.fromkeys("abc", 0.1))
    with pytest.warns(InputWarning, match="if no other event has occurred"):
        assert tree.cut_sets() == [{"a"}, {"b", "c"}]
    with pytest.raises(InputError, match="not defined with negation"):
        tree.importance(fussell_vesely=True)
    monkeypatch.setattr(_cut_sets, "MAX_STEPS", -1)
    pair, events = (
        {"a": Gate("and", ["e", "f"]), "b": Gate("or", ["e", "d"])},
        dict.fromkeys("cdef"),
    )
    with pytest.raises(InputError, match="steps; probability"):
        CutSets(FaultTree("top", {"top": Gate("xor", list("abcd"))} | pair, events).diagram)


def simple(**events):
    return FaultTree("top", {"top": Gate("or", ["a", "b"])}, {"a": 0.1, "b": 0.2} | events)


def test_a_tree_prints_briefly():
    assert str(simple()) == "FaultTree\n  top event     top\n  gates         1\n  basic events  2"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Gate("nand", ["a"]), "kind must be one of"),
        (lambda: Gate("not", ["a", "b"]), "1 to 1 items"),
        (lambda: Gate("xor", ["a", "a"]), "twice"),
        (lambda: Gate("true", ["a"]), "has no inputs"),
        (lambda: simple().importance(fussell_vesely="yes"), "fussell_vesely must be"),
        (lambda: Gate("or", "ab"), "inputs must be a list of str with 1 to .* got .ab."),
        (lambda: Gate("or", []), "inputs must be a list of str with 1 to"),
        (lambda: Gate("or", ["a", 7]), r"inputs\[1\] must be of type str; got 7"),
        (lambda: Gate("atleast", ["a", "b"], 3), "minimum must be .* from 1 to 2"),
        (lambda: Gate("atleast", ["a", "a", "b"], 2), "twice"),
        (lambda: Gate("or", ["a", "b"], 2), "minimum is for atleast"),
        (lambda: FaultTree("g", {"g": Gate("or", ["x"])}, {}), "'g' uses 'x', which is not"),
        (lambda: FaultTree("g", {"g": Gate("or", ["g"])}, {}), "circular gates: g -> g"),
        (lambda: FaultTree("x", {"g": Gate("or", ["x"])}, {"x": 0}), "top must be one of"),
        (lambda: simple(top=0.1), "both a gate and a basic event"),
        (lambda: simple(a=1.5), "probability of 'a'"),
        (lambda: simple(a=None).probability(), "no probability: a"),
        (lambda: simple().probability(events={"c": 0.1}), "no basic event 'c'"),
        (lambda: simple().probability(events={"a": math.nan}), "from 0 to 1"),
        (lambda: simple().probability(events={"a": [0, 1], "b": [0, 1, 1]}), "same shape"),
        (lambda: simple().importance(events={"a": [0, 1]}), "not arrays"),
    ],
)
def test_bad_trees_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_compiled_sweeps_equal_the_plain_loops(monkeypatch):
    events = [f"e{i}" for i in range(9)]
    gates = {"top": Gate("xor", ["e0", "vote"]), "vote": Gate("atleast", events, 4)}
    diagram = FaultTree("top", gates, dict.fromkeys(events)).diagram
    u = dict(zip(events, np.random.default_rng(0).random((9, 2, 45)), strict=True)) | {"e3": 0.5}
    top, slopes = diagram.probability(u), diagram.gradient(u)
    monkeypatch.setattr(_diagram, "_LONG", 0)
    assert diagram.probability(u) == pytest.approx(top, rel=1e-12)
    for event, slope in diagram.gradient(u).items():
        assert slope == pytest.approx(slopes[event], abs=1e-12)
