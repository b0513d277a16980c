"""Downtime against closed forms, and against a simulation that shares no code with it."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from maintlab import InputError, Weibull, systems
from maintlab.systems import Component, Part, PerfectPM, Repair, System

STANDBY = Part({"f": Weibull(1, 1000)}, pm=PerfectPM(150), hidden=["f"])


def alike(part, names="a", mission=1800):
    """Equal components, any one of which is enough."""
    components = [Component(name, {"O-out": "f"}, part) for name in names]
    top = " and ".join(f"O-{name}.out" for name in names)
    return System(components, [], top, interval=30, mission_time=mission, measure="downtime")


@pytest.mark.parametrize("interval", [30, 360, 1800])
def test_a_standby_unit_under_test(interval):
    x = interval / 1000
    found = systems.downtime(alike(STANDBY), intervals={"a": interval}, offsets={})
    assert found == pytest.approx(1 + math.expm1(-x) / x, rel=1e-9)


@pytest.mark.parametrize(("offset", "factor"), [(0, 1 / 3), (15, 5 / 24)])
def test_one_out_of_two_tested_together_and_staggered(offset, factor):
    rare = replace(STANDBY, failures={"f": Weibull(1, 1e7)})
    found = systems.downtime(alike(rare, "ab", 90_000), {"a": 30, "b": 30}, {"b": offset})
    assert found == pytest.approx(factor * (30 / 1e7) ** 2, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("rate", "time", "mission"),
    [(0.01, 25, 1000), (2e-5, 1, 1825), (0.01, 1, 1800), (1, 2, 500), (100, 25, 1010)],
)
def test_repairs_of_any_length_follow_renewal_theory(rate, time, mission):
    """Starting up saves half a repair, weighted by the square of the long-run share."""
    part = Part({"f": Weibull(1, 1 / rate)}, pm=PerfectPM(1), repair=Repair(time))
    share = rate * time / (1 + rate * time)
    expected = share - share * time * (1 - share) / 2 / mission
    for intervals in ({}, {"a": 50}):
        found = systems.downtime(alike(part, mission=mission), intervals)
        assert found == pytest.approx(expected, rel=1e-5 if rate <= 1 else 1e-3)


@pytest.mark.parametrize(
    "lifetime",
    [Weibull(0.3, 900), Weibull(1, 0.5), Weibull(60, 70), systems.delayed_weibull(0.8, 50, 33)],
    ids=["infant", "sudden", "steep", "delayed"],
)
def test_curves_that_are_hard_to_integrate(lifetime):
    system = alike(replace(STANDBY, failures={"f": lifetime}))
    area = quad(lambda t: 1 - lifetime.survival(t), 0, 200, points=[1, 33, 65, 75], limit=200)[0]
    assert systems.downtime(system, {"a": 200}) == pytest.approx(area / 200, rel=1e-5)


def test_pms_coincide_unless_they_are_staggered():
    pumps = alike(Part({"f": 0.0}, pm=PerfectPM(1, duration=1)), "ab", 360)
    every = {"a": 30, "b": 30}
    assert systems.downtime(pumps, every) == pytest.approx(11 / 360)
    assert systems.downtime(pumps, every, {"b": 0.25}) == pytest.approx(11 * 0.75 / 360)
    assert systems.downtime(pumps, every, {"b": 1}) == 0
    assert systems.downtime(pumps, every, {"b": 300}) == pytest.approx(1 / 360)


@pytest.mark.parametrize("unit", [1e-4, 86_400])
def test_the_unit_of_time_changes_nothing(unit):
    def share(k):
        failures = {"f": Weibull(2, 300 * k)}
        part = Part(failures, pm=PerfectPM(1, 0.3 * k), repair=Repair(7 * k))
        return systems.downtime(
            alike(part, "ab", 900 * k), {"a": 90 * k, "b": 30 * k}, {"b": k / 9}
        )

    assert share(unit) == pytest.approx(share(1), rel=1e-6)


def history(part, mode, starts, mission, draw):
    """One mode's spells of being down, and its number of repairs, event by event."""
    life, duration = part.failures[mode], part.pm.duration
    spells = [(start, start + duration) for start in starts]
    if isinstance(life, float):
        return spells + [(0, mission)] * (draw.random() < life), 0
    waits, time = mode in part.hidden or not part.repair, part.repair.time if part.repair else 0
    begin = age = up_from = repairs = 0
    for stop in [*starts, mission]:
        while (now := max(begin, up_from)) < stop:
            old = age + now - begin
            hazard = (old / life.scale) ** life.shape + draw.expovariate(1)
            if (failure := now + life.scale * hazard ** (1 / life.shape) - old) >= stop:
                break
            up_from = (stop + duration if waits else failure) + time
            spells.append((failure, up_from))
            repairs += not waits or stop < mission
        age += getattr(part.pm, "age_factor", 0) * (stop - begin)
        begin = stop + duration
    return spells, repairs


def simulate(system, intervals, offsets, is_down, draw):
    """The share of one mission that is spent down, and its cost."""
    mission, changes, cost, down = system.mission_time, [], 0, {}
    for c in system.components:
        first = offsets.get(c.name, 0) + intervals.get(c.name, mission)
        starts = np.arange(first, mission, intervals.get(c.name, mission)).tolist()
        cost += c.part.pm.cost * len(starts)
        for mode in "xy":
            spells, repairs = history(c.part, mode, starts, mission, draw)
            cost += repairs * (c.part.repair.cost if c.part.repair else 0)
            down[key := mode + c.name[1]] = 0
            changes += [(min(t, mission), d, key) for a, b in spells for t, d in [(a, 1), (b, -1)]]
    total = before = 0
    for time, step, key in sorted(changes):
        total += (time - before) * bool(time > before and is_down(**down))
        down[key] += step
        before = time
    return total / mission, cost


TOPS = {
    "atleast(2, O-c0.out, O-c1.out, O-c2.out)": lambda x0, y0, x1, y1, x2, y2: (
        bool(x0 or y0) + bool(x1 or y1) + bool(x2 or y2) >= 2
    ),
    "(X-c0.out and O-c1.out) or (Y-c0.out and X-c2.out)": lambda x0, y0, x1, y1, x2, y2: (
        (x0 and (x1 or y1)) or (y0 and x2)
    ),
}


@pytest.mark.parametrize("seed", range(8))
def test_downtime_and_cost_equal_an_event_simulation(random_system, seed):
    top, draw = list(TOPS)[seed % 2], random.Random(seed)
    system = random_system(seed, top, 3, interval=12)
    problem = systems.pm_problem(system, slots=2)
    chosen = {name: draw.choice(given[:9]) for name, given in problem.options.items()}
    offsets = {name: x.offset for name, x in chosen.items() if x.multiple}
    plan = systems.evaluate(problem, {n: x.multiple for n, x in chosen.items()}, offsets=offsets)
    assert systems.downtime(system, plan.intervals, offsets) == plan.unavailability
    runs = np.array(
        [simulate(system, plan.intervals, offsets, TOPS[top], draw) for _ in range(3000)]
    )
    errors = runs.std(axis=0) / math.sqrt(len(runs))
    assert (abs(runs.mean(axis=0) - [plan.unavailability, plan.cost]) <= 4 * errors + 1e-9).all()


def test_a_tree_is_taken_at_one_moment():
    system = alike(STANDBY, "ab")
    tree = system.fault_tree(time=100, intervals={"a": 30})
    assert tree.probability() == pytest.approx(math.expm1(-0.01) * math.expm1(-0.1))


def test_causes_and_the_work_list_by_hand():
    pump = Component("pump", {"O-out": "f"}, Part({"f": 0.1}, pm=PerfectPM(7, duration=2)))
    pipe = Component("pipe", {"O-out": "f"}, Part({"f": 0.2}))
    system = System([pump, pipe], [], "O-pump.out or O-pipe.out", measure="downtime")
    problem = systems.pm_problem(system, interval=30, mission_time=100)
    plan = systems.evaluate(problem, {"pump": 1}, offsets={"pump": 15})
    jobs = systems.work_list(system, plan)
    assert jobs.to_numpy().tolist() == [[45, 47, "pump", 7], [75, 77, "pump", 7]]
    causes = systems.downtime_causes(system, plan)
    assert causes["event"].tolist() == ["pipe.f", "pump.f", ""]
    expected = [0.96 * 0.2 * 0.9, 0.96 * 0.1 * 0.8, 0.04 * 0.9 * 0.8]
    assert causes["downtime"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"intervals": {"c": 30}}, "unknown component 'c'; components: a and b"),
        ({"intervals": 30}, "intervals must be a dict"),
        ({"intervals": {"a": 0}}, "a: the interval must be a number above 0"),
        ({"intervals": {"a": 2}}, "a: the PM takes 2, so its interval cannot be 2"),
        ({"intervals": {"a": 3}, "mission_time": 1e9}, "more than 100,000 PMs"),
        ({"intervals": {"b": 30}}, "b: it has no PM"),
        ({"offsets": {"a": 5}}, "a: it has an offset but no interval"),
        ({"intervals": {"a": 30}, "offsets": {"a": -1}}, "a: the offset must be"),
        ({"parts": {"a": "gold"}}, "the part of a must be"),
    ],
)
def test_bad_plans_are_refused(plan, message):
    system = alike(replace(STANDBY, pm=PerfectPM(1, duration=2)), "ab")
    bare = replace(system.components[1], part=replace(STANDBY, pm=None))
    with pytest.raises(InputError, match=message):
        systems.downtime(replace(system, components=[system.components[0], bare]), **plan)
