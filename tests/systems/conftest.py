"""Random trees, and answers by brute force that share no code with the library."""

import itertools
import math

import pytest

from maintlab import systems


class TruthTable:
    """A tree evaluated in every state of its basic events."""

    def __init__(self, tree):
        self.events = list(tree.events)
        self.states = [
            frozenset(chosen)
            for size in range(len(self.events) + 1)
            for chosen in itertools.combinations(self.events, size)
        ]

        def occurs(name, state):
            if name in tree.events:
                return name in state
            gate = tree.gates[name]
            return sum(occurs(x, state) for x in gate.inputs) >= gate.minimum

        self.failing = {state for state in self.states if occurs(tree.top, state)}
        self.cut_sets = {s for s in self.failing if not any(s - {e} in self.failing for e in s)}

    def probability(self, u, states=None):
        return sum(
            math.prod(u[e] if e in state else 1 - u[e] for e in self.events)
            for state in (self.failing if states is None else states)
        )

    def esary_proschan(self, u):
        return 1 - math.prod(1 - math.prod(u[e] for e in s) for s in self.cut_sets)


@pytest.fixture
def truth_table():
    return TruthTable


@pytest.fixture
def random_tree():
    """A tree whose gates mostly take fresh inputs, so that it has modules and repeated events."""

    def make(generator, size):
        events = {f"e{i}": generator.uniform(0.02, 0.6) for i in range(size)}
        fresh, gates = list(events), {}
        sharing = generator.choice([0, 0.3, 0.8])
        while len(fresh) > 1:
            generator.shuffle(fresh)
            inputs = [fresh.pop() for _ in range(min(len(fresh), generator.integers(2, 4)))]
            if generator.random() < sharing:
                inputs = list(dict.fromkeys([*inputs, str(generator.choice([*events, *gates]))]))
            kind = str(generator.choice(["and", "or", "atleast"]))
            fresh.append(f"g{len(gates)}")
            gates[fresh[-1]] = systems.Gate(kind, inputs, 2 if kind == "atleast" else 0)
        return systems.FaultTree(fresh[0], gates, events)

    return make


@pytest.fixture
def pumps_text():
    """A tank that feeds two pumps, either of which is enough."""
    return """\
version: 1
name: Two pumps
top: O-header.out
interval: 100
mission_time: 1000
components:
  tank:
    logic: {O-out: leak}
    failures:
      leak: {probability: 0.01}
  left: &pump
    inputs: [in]
    logic:
      O-out: O-in or wear
    failures:
      wear: {shape: 2, scale: 2000}
    perfect_pm: {cost: 50}
  right:
    <<: *pump
    perfect_pm: {cost: 70}
  header:
    inputs: [a, b]
    logic:
      O-out: O-a and O-b
connections:
  - tank.out -> left.in
  - tank.out -> right.in
  - left.out -> header.a
  - right.out -> header.b
"""


@pytest.fixture
def pumps(pumps_text, tmp_path):
    (tmp_path / "pumps.yaml").write_text(pumps_text)
    return systems.read_system(tmp_path / "pumps.yaml")
