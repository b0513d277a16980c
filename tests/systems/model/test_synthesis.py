import itertools
import math

import numpy as np
import pytest

from maintlab import InputError, systems
from maintlab.systems import Component, Part, System


def unit(name, logic, inputs=(), modes=("f",)):
    logic = logic if isinstance(logic, dict) else {"O-out": logic}
    return Component(name, logic, Part(dict.fromkeys(modes, 0.1)), inputs=list(inputs))


@pytest.mark.parametrize("loops", ["working", "failed"])
@pytest.mark.parametrize("seed", range(25))
def test_looped_systems_agree_with_propagating_failures(seed, loops, truth_table):
    generator, size = np.random.default_rng(seed), 5
    forms = {
        "f or O-a and O-b": lambda f, a, b, c: f or (a and b),
        "(O-a or O-b) and O-c or f": lambda f, a, b, c: ((a or b) and c) or f,
        "atleast(2, O-a, O-b, O-c, f)": lambda f, a, b, c: a + b + c + f >= 2,
        "f and (O-a or O-c)": lambda f, a, b, c: f and (a or c),
        "f": lambda f, a, b, c: f,
    }
    logic = ["(O-a or O-b) and O-c or f", *generator.choice(list(forms), size - 1)]
    feeds = generator.integers(size, size=(size, 3))
    system = System(
        [unit(f"c{i}", str(logic[i]), "abc") for i in range(size)],
        [f"c{feeds[i, k]}.out -> c{i}.{p}" for i in range(size) for k, p in enumerate("abc")],
        "O-c0.out",
        loops=loops,
    )
    failing = set()
    for broken in itertools.product([False, True], repeat=size):
        down = [loops == "failed"] * size
        for _ in range(size + 1):
            down = [forms[logic[i]](broken[i], *(down[k] for k in feeds[i])) for i in range(size)]
        if down[0]:
            failing.add(frozenset(f"c{i}.f" for i in range(size) if broken[i]))
    if frozenset() in failing:
        with pytest.raises(InputError, match="always occurs"):
            system.fault_tree()
    else:
        minimal = {s for s in failing if not any(other < s for other in failing)}
        assert set(system.fault_tree().cut_sets()) == minimal


def test_a_ring_main_cannot_supply_itself():
    buses = [unit(name, "f or O-own and O-tie", ["own", "tie"]) for name in ("east", "west")]
    wiring = [
        "e.out -> east.own",
        "w.out -> west.own",
        "east.out -> west.tie",
        "west.out -> east.tie",
    ]
    ring = System([unit("e", "f"), unit("w", "f"), *buses], wiring, "O-east.out", loops="failed")
    assert ring.fault_tree().cut_sets() == [{"east.f"}, {"e.f", "w.f"}, {"e.f", "west.f"}]


def test_failure_classes_modes_and_parameters_are_kept_apart():
    supply = unit("supply", {"O-out": "dead", "HV-out-volts": "surge"}, modes=["dead", "surge"])
    relay = unit(
        "relay",
        {"O-out": "O-power or HV-power-volts or open", "C-out": "welded or C-power or C-order"},
        ["power", "order"],
        ["open", "welded"],
    )
    wiring = ["supply.out -> relay.power", "environment -> relay.order"]
    system = System([supply, relay], wiring, "O-relay.out")
    assert system.fault_tree().cut_sets() == [{"relay.open"}, {"supply.dead"}, {"supply.surge"}]
    assert system.fault_tree(top="C-relay.out").cut_sets() == [{"relay.welded"}]
    assert system.fault_tree(top="HV-relay.power-volts").cut_sets() == [{"supply.surge"}]
    assert system.fault_tree(top="O-relay.out and C-relay.out").count_cut_sets() == 3
    with pytest.raises(InputError, match="never occurs"):
        system.fault_tree(top="O-relay.order")


def test_probabilities_follow_the_time_and_the_intervals(pumps):
    tree = pumps.fault_tree(time=500, intervals={"left": 200})
    hazards = {"left.wear": 2 * 0.1**2 + 0.05**2, "right.wear": 0.25**2}
    expected = {event: -math.expm1(-hazard) for event, hazard in hazards.items()}
    assert tree.events == pytest.approx(expected | {"tank.leak": 0.01})
    assert pumps.fault_tree(intervals=100).events["right.wear"] == pytest.approx(
        -math.expm1(-0.025)
    )
    with pytest.raises(InputError, match="tank has no PM"):
        pumps.fault_tree(intervals={"tank": 100})


def chain(length):
    components = [unit(f"c{i}", "O-in or f", ["in"]) for i in range(length)]
    wiring = [f"c{i}.out -> c{i + 1}.in" for i in range(length - 1)]
    return System(components, ["environment -> c0.in", *wiring], f"O-c{length - 1}.out")


def test_long_chains_work_up_to_the_limit():
    assert chain(1500).fault_tree().count_cut_sets() == 1500
    with pytest.raises(InputError, match="more than 2,000 steps deep"):
        chain(2100).fault_tree()


def test_a_tangle_of_loops_is_refused(monkeypatch):
    monkeypatch.setattr(systems._model._synthesis, "MAX_GATES", 500)
    ports = [f"p{i}" for i in range(20)]
    components = [unit(p, " or ".join(["f", *(f"O-{q}" for q in ports)]), ports) for p in ports]
    system = System(components, [f"{p}.out -> {q}.{p}" for p in ports for q in ports], "O-p0.out")
    with pytest.raises(InputError, match=r"loops through .* more than 500 gates"):
        system.fault_tree()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: System([], [], "O-a.out"), "list of Component with 1 to"),
        (lambda: System([unit("a", "f")] * 2, [], "O-a.out"), "two components are named 'a'"),
        (lambda: System([unit("a", "f")], [], None), "failure logic must be text"),
        (lambda: System([unit("a", "f")], [], "O-a.out", loops="x"), "loops must be one of"),
        (lambda: unit("a", "f", ["out"]), "'out' is an input"),
        (lambda: unit("a", "f", ["in", "in"]), "distinct names"),
        (lambda: Part({"or": 0.1}), "failure mode's name"),
        (lambda: Part({"f": "often"}), "lifetime must be"),
        (lambda: Part(pm=50), "pm must be"),
        (lambda: Component("a", {}, expert_interval=5), "no PM"),
        (
            lambda: Component("a", {}, Part({"f": 0.1}, name="x"), alternatives=[Part(name="y")]),
            "y must have the failure modes f",
        ),
    ],
)
def test_bad_systems_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
