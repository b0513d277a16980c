"""Fronts of cost against downtime, checked by trying plans one at a time."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from maintlab import InputError, data_path, systems
from maintlab.systems._fronts import _plans
from maintlab.tables import InputWarning

TOPS = [
    "O-c0.out and O-c1.out",
    "O-c0.out or O-c1.out",
    "(X-c0.out and O-c1.out) or (Y-c0.out and X-c1.out)",
    "O-c0.out",
]
VOTE = "atleast(2, O-c0.out, O-c1.out, O-c2.out)"


def reached(front, costs):
    """The front's downtime for each budget."""
    rows = np.searchsorted(front.table["cost"], np.asarray(costs) * (1 + 1e-5), "right")
    return np.append(np.inf, front.table["unavailability"])[rows]


@pytest.mark.parametrize("seed", range(4))
def test_an_exact_front_is_beaten_by_no_plan(random_system, seed):
    system = random_system(seed, TOPS[seed], 2)
    problem = systems.pm_problem(system, slots=3)
    front = systems.pareto_front(problem)
    points = []
    for a, b in itertools.product(*problem.options.values()):
        intervals = {"c0": 25 * a.multiple or np.inf, "c1": 25 * b.multiple or np.inf}
        share = systems.downtime(system, intervals, {"c0": a.offset, "c1": b.offset})
        points.append((a.cost + b.cost, share))
    costs, shares = np.array(points).T
    assert front.exact and (reached(front, costs) <= shares * (1 + 1e-5)).all()
    for cost, share in front.table[["cost", "unavailability"]].to_numpy():
        assert np.isclose(points, [cost, share], rtol=1e-12).all(axis=1).any()
        assert front.pick(budget=cost).unavailability == share


@pytest.mark.parametrize("top", [VOTE, TOPS[2]])
def test_estimates_of_a_plans_neighbours(random_system, top):
    problem = systems.pm_problem(random_system(5, top, 3), slots=2)
    plan = np.array([1, 4, 2])
    rows = [
        np.where(np.arange(3) == i, k, plan)
        for i, given in enumerate(problem.options.values())
        for k in range(len(given))
    ]
    estimates = problem._estimates.neighbours(plan)
    assert estimates == pytest.approx(problem._scores(np.array(rows))[1], rel=1e-9)
    assert estimates == pytest.approx(problem._objectives(np.array(rows))[1], rel=0.02)


@pytest.mark.parametrize("seed", range(2))
def test_the_searches_come_close_and_do_not_claim_a_proof(random_system, seed, monkeypatch):
    problem = systems.pm_problem(random_system(seed, VOTE, 3, interval=20), slots=3)
    exact = systems.pareto_front(problem)
    monkeypatch.setattr(_plans, "MAX_VALUES", 0)
    found = systems.pareto_front(problem, effort=0.1)
    assert exact.exact and not found.exact and "not proven" in found.method
    for front in [found, systems.nsga2(problem, generations=20, population=40)]:
        excess = reached(front, exact.table["cost"] * 1.002) / exact.table["unavailability"]
        assert np.median(excess) < 1.01 and not front.exact
        assert (
            reached(exact, front.table["cost"]) <= front.table["unavailability"] * 1.00001
        ).all()
    assert len(systems.pareto_front(problem, effort=1e-9)) > 1


def test_required_pms_of_many_pumps_are_kept_apart(from_text):
    names = [f"p{number}" for number in range(9)]
    pump = """{logic: {O-out: f}, failures: {f: {rate: 1e-5}}, repair: {time: 1},
        perfect_pm: {cost: 1, duration: 2}, expert_interval: 90}"""
    system = from_text(
        f"version: 2\ninterval: 30\nmission_time: 720\n"
        f"top: atleast(2, {', '.join(f'O-{name}.out' for name in names)})\ncomponents:\n"
        + "".join(f"  {name}: {pump}\n" for name in names)
    )
    front = systems.pareto_front(systems.pm_problem(system), effort=0.05)
    assert front.table["unavailability"].max() < 1e-4  # one shared stop would be 2 / 720


def test_the_pumping_station():
    station = systems.read_system(data_path("examples/pumping_station.yaml"))
    front = systems.pareto_front(systems.pm_problem(station))
    assert not front.exact and len(front) > 50
    for _, row in front.table.iterrows():
        pumps = [(30 * row[x], row[f"{x}.offset"]) for x in ("pump1", "pump2", "pump3") if row[x]]
        stops = [t for every, offset in pumps for t in np.arange(offset + every, 1825, every)]
        assert (np.diff(sorted(stops)) >= 0.5).all()
    plan = front.pick(max_unavailability=1.1 * front.table["unavailability"].min())
    assert plan.intervals["genset"] <= 90
    again = systems.downtime(station, plan.intervals, plan.offsets, parts=plan.parts)
    assert again == plan.unavailability


def test_options_follow_the_limits_that_are_stated(random_system):
    system = random_system(0, "O-c0.out", 1)
    (c,) = system.components

    def timings(component, **settings):
        problem = systems.pm_problem(replace(system, components=[component]), slots=2, **settings)
        return [(x.multiple, x.offset) for x in problem.options["c0"]]

    first, second = [(1, 0), (1, 12.5)], [(2, 0), (2, 12.5), (2, 25)]
    assert timings(c) == [(0, 0), *first, *second, (3, 0), (3, 12.5)]
    assert timings(replace(c, part=replace(c.part, mttf=30))) == [(0, 0), *first]
    assert timings(replace(c, expert_interval=60)) == second
    assert timings(replace(c, expert_interval=60), experts=False) == timings(c)
    slow = replace(c, part=replace(c.part, pm=systems.PerfectPM(1, duration=50)))
    assert timings(slow) == [(0, 0), (3, 0), (3, 12.5)]
    with pytest.raises(InputError, match="c0: its PM takes 50"):
        timings(replace(slow, expert_interval=50))
    with pytest.warns(InputWarning, match="too many intervals"):
        assert (5, 0) not in timings(slow, interval=12, mission_time=12_100)


def test_bad_requests_are_refused(random_system):
    system = random_system(0, "O-c0.out", 1)
    problem = systems.pm_problem(system, slots=2)
    calls = {
        "limit of 30,000 slots": lambda: systems.pm_problem(system, interval=1e-9),
        "slots must be": lambda: systems.pm_problem(system, slots=0),
        "'exact' for downtime": lambda: systems.pm_problem(system, method="esary-proschan"),
        "offset of c0 must be one of 0.0, 12.5": lambda: systems.evaluate(
            problem, {"c0": 1}, offsets={"c0": 3}
        ),
    }
    for message, call in calls.items():
        with pytest.raises(InputError, match=message):
            call()


def test_a_tree_with_negation_gets_no_proof_by_modules():
    gates = {"top": systems.Gate("xor", ["a", "b"])}
    options = {"a": [systems.Option(1, 0, {"a": 0.1}), systems.Option(2, 1, {"a": 0.9})]}
    tree = systems.FaultTree("top", gates, {"a": None, "b": 1.0})
    front = systems.pareto_front(
        systems.Problem(tree, options, interval=1, mission_time=2), generations=2
    )
    assert not front.exact and front.table["unavailability"].tolist() == pytest.approx([0.9, 0.1])
