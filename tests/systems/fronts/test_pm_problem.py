import math
from dataclasses import replace

import pytest

from maintlab import InputError, Weibull, systems
from maintlab.systems import Component, ImperfectPM, Option, Part, PerfectPM, System
from maintlab.tables import InputWarning

# Constant hazards make round mean lives. The warning that they bring has tests of its own.
pytestmark = pytest.mark.filterwarnings("ignore:The thesis's measure misleads")


def single(part, **settings):
    component = Component("c", {"O-out": " or ".join(part.failures)}, part, **settings)
    return System([component], [], "O-c.out", interval=100, mission_time=1000)


def part(mean, name="", **settings):
    return Part({"f": Weibull(1, mean)}, pm=PerfectPM(1), name=name, **settings)


def allowed(system, **settings):
    return [(x.part, x.multiple) for x in systems.pm_problem(system, **settings).options["c"]]


def test_a_schedule_by_hand(pumps):
    problem = systems.pm_problem(replace(pumps, fixed_cost=1000))
    schedule = systems.evaluate(problem, {"left": 2, "right": 3})
    left, right = -math.expm1(-5 * 0.1**2), -math.expm1(-3 * 0.15**2 - 0.05**2)
    assert schedule.cost == 1000 + 5 * 50 + 3 * 70
    assert schedule.unavailability == pytest.approx(0.01 + 0.99 * left * right)
    assert str(schedule) == "tank(0) left(2) right(3) header(0)"
    assert problem.feasible_count == problem.unconstrained_count == 100


def test_policies_mix_and_pm_time_counts_once_however_many_modes():
    pm = ImperfectPM(cost=3, age_factor=0.5, repair_time=4, repair_cost=9, duration=2)
    modes = Part({"a": Weibull(2, 1000), "b": Weibull(2, 1000)}, pm=pm, unit_cost=5)
    system = single(modes)
    other = Component("d", {"O-out": "f"}, part(900))
    problem = systems.pm_problem(replace(system, components=[*system.components, other]))
    option, merged = problem.options["c"][1], Weibull(2, 1000 / math.sqrt(2))
    assert sum(option.events.values()) == pytest.approx(
        pm.unavailability(merged, 1000, interval=200)
    )
    assert option.cost == pytest.approx(5 + pm.total_cost(merged, 1000, interval=200))
    assert [x.cost for x in problem.options["d"][:3]] == [10, 5, 3]


def test_c1_refuses_a_base_interval_that_is_too_long():
    with pytest.raises(InputError, match=r"mean life of c, 100 \(constraint C1\)"):
        allowed(single(part(100)))


@pytest.mark.parametrize(
    ("mean", "mttf", "largest"), [(300, None, 3), (299, None, 2), (5000, None, 10), (300, 450, 4)]
)
def test_c2_bounds_the_interval_by_mean_life_and_mission(mean, mttf, largest):
    assert allowed(single(part(mean, mttf=mttf))) == [("", k + 1) for k in range(largest)]


@pytest.mark.parametrize(("expert", "multiple"), [(100, 1), (870, 8), (5000, 10)])
def test_c3_an_expert_overrides_the_mean_life(expert, multiple):
    system = single(part(300), expert_interval=expert)
    assert allowed(system) == [("", multiple)]
    assert len(allowed(system, experts=False)) == 3


def test_c3_sets_aside_an_interval_below_the_base():
    with pytest.warns(InputWarning, match="set aside"):
        assert len(allowed(single(part(300), expert_interval=50))) == 3


def test_c4_gives_each_part_its_own_range():
    spare = Part({"f": 0.5}, name="sealed")
    system = single(part(200, "weak"), alternatives=[part(300, "tough", unit_cost=8), spare])
    problem = systems.pm_problem(system)
    assert (problem.feasible_count, problem.unconstrained_count) == (6, 21)
    assert allowed(system, alternatives=False) == [("", 1), ("", 2)]
    schedule = systems.evaluate(problem, {"c": 3}, parts={"c": "tough"})
    assert (schedule.cost, str(schedule)) == (11, "c.tough(3)")


@pytest.mark.parametrize(
    ("multiples", "parts", "message"),
    [
        ({"left": 1}, None, "multiple of right .* got None"),
        ({"left": 1, "right": 11}, None, "multiple of right .* from 1 to 10"),
        ({"left": 1, "right": 1.5}, None, "multiple of right"),
        ({"left": 1, "rigth": 1}, None, "unknown component 'rigth'"),
        ({"left": 1, "right": 1}, {"left": "gold"}, "the part of left"),
        ([1, 2], None, "multiples must be a dict"),
    ],
)
def test_bad_schedules_are_refused(pumps, multiples, parts, message):
    with pytest.raises(InputError, match=message):
        systems.evaluate(systems.pm_problem(pumps), multiples, parts=parts)


def test_bad_problems_are_refused(pumps):
    problem, wear = systems.pm_problem(pumps), {"left.wear": 0.1}
    calls = {
        "at most the mission time": lambda: systems.pm_problem(pumps, interval=2000),
        "more than the limit of 200,000": lambda: systems.pm_problem(pumps, interval=1e-9),
        "has no interval": lambda: systems.pm_problem(replace(pumps, interval=None)),
        "method must be one of": lambda: systems.pm_problem(pumps, method="rare"),
        "rename that component": lambda: replace(problem, options={"cost": [Option(1, 1, {})]}),
        "list of Option with 1 to": lambda: replace(problem, options={"a": []}),
        "same part and multiple": lambda: replace(problem, options={"a": [Option(1, 1, wear)] * 2}),
        "another component": lambda: replace(
            problem, options={x: [Option(1, 1, wear)] for x in "ab"}
        ),
        "no basic event x": lambda: replace(problem, options={"a": [Option(1, 1, {"x": 0})]}),
    }
    for message, call in calls.items():
        with pytest.raises(InputError, match=message):
            call()
