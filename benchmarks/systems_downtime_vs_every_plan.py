"""The local search for cost against downtime, beside trying every plan and beside NSGA-II.

The excess is how much more downtime a front has than the reference for the same budget, over the
reference's plans. Budgets are raised by 0.2%, the step in cost to which the search thins its front.
"""

import time
from unittest import mock

import numpy as np

from maintlab import Weibull, data_path, systems
from maintlab.systems import Component, Front, Part, PerfectPM, Repair, System
from maintlab.systems._fronts import _plans

TOPS = [
    "atleast(2, O-a.out, O-b.out, O-c.out, O-d.out)",
    "(O-a.out or O-b.out) and (O-c.out or O-d.out)",
    "(O-a.out and O-b.out) or O-c.out or O-d.out",
    "O-a.out or O-b.out or O-c.out or O-d.out",
]


def small_system(seed: int) -> System:
    random = np.random.default_rng(seed)
    components = []
    for name in "abcd":
        part = Part(
            {"f": Weibull(random.choice([1.5, 2, 3]), random.uniform(200, 900))},
            pm=PerfectPM(random.uniform(50, 300), random.choice([0.2, 1])),
            repair=Repair(5, random.uniform(100, 2000)),
            hidden=["f"] * int(random.random() < 0.5),
        )
        components.append(Component(name, {"O-out": "f"}, part))
    return System(components, [], TOPS[seed % 4], interval=45, mission_time=360, measure="downtime")


def excess(front: Front, reference: Front) -> np.ndarray:
    budgets = np.maximum(1.002 * reference.table["cost"], front.table["cost"].min())
    rows = np.searchsorted(front.table["cost"], budgets, side="right") - 1
    ours = front.table["unavailability"].to_numpy()[rows]
    return np.maximum(ours / reference.table["unavailability"].to_numpy() - 1, 0)


def described(shares: np.ndarray) -> str:
    within = np.mean(shares < 0.01)
    return f"mean {shares.mean():.2%}, worst {shares.max():.1%}, within 1% at {within:.0%}"


def main() -> None:
    excesses = []
    for seed in range(20):
        problem = systems.pm_problem(small_system(seed), slots=3)
        exact = systems.pareto_front(problem, effort=10)
        assert exact.exact
        with mock.patch.object(_plans, "MAX_VALUES", 0):
            excesses.append(excess(systems.pareto_front(problem), exact))
    print(f"20 systems of {problem.feasible_count:,} plans, search against every plan:")
    print(f"  {described(np.concatenate(excesses))}")

    started = time.process_time()
    problem = systems.pm_problem(systems.read_system(data_path("examples/pumping_station.yaml")))
    front = systems.pareto_front(problem)
    middle = time.process_time()
    evolved = systems.nsga2(problem, mutate_parts=True)
    print(
        f"Pumping station: {len(front)} plans in {middle - started:.1f} s of CPU, options included"
    )
    print(f"  NSGA-II: {len(evolved)} plans in {time.process_time() - middle:.1f} s more")
    print(f"  NSGA-II against the search: {described(excess(evolved, front))}")
    print(f"  the search against NSGA-II: {described(excess(front, evolved))}")


if __name__ == "__main__":
    main()
