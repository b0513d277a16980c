"""`scheduling.solve` on large cases, beside the best fixed interval.

Each number of each component is drawn uniformly from the range that it has in Lutfullaev's table.
On cost alone those components are best left alone, so in cases without a floor their failures are
made 10 or 60 times dearer. The two hard kinds get a time limit of 30 s; with ``--prove`` they get
none. Times are on the clock, after compilation. Memory is the peak of the whole process.
"""

import resource
import sys

import numpy as np
from _timing import timed

from maintlab import Weibull, scheduling
from maintlab.papers import lutfullaev2015

# Components, periods, shutdown cost, factor on failure costs, floor, and whether it is a hard kind.
CASES = [
    (100, 52, 800, 10, None, False),
    (100, 52, 800, 60, None, False),
    (10, 104, 800, 10, None, False),
    (10, 104, 800, 60, None, False),
    (20, 52, 100, 10, None, True),
    (20, 52, 100, 60, None, True),
    (100, 52, 800, 1, 1e-5, True),
    (100, 52, 800, 1, 0.1, True),
]


def random_problem(count, periods, shutdown_cost, dearer):
    table = np.array(
        [
            (
                c.lifetime.rate,
                c.lifetime.shape,
                c.age_factor,
                dearer * c.failure_cost,
                c.maintenance_cost,
                c.replacement_cost,
            )
            for c in lutfullaev2015.components()
        ]
    )
    rows = np.random.default_rng(0).uniform(table.min(axis=0), table.max(axis=0), (count, 6))
    parts = [
        scheduling.Component(str(i), Weibull.from_rate(rate, shape), *rest)
        for i, (rate, shape, *rest) in enumerate(rows)
    ]
    return scheduling.Problem(parts, periods, shutdown_cost)


def main():
    scheduling.solve(lutfullaev2015.problem(2))
    for count, periods, shutdown_cost, dearer, floor, hard in CASES:
        problem = random_problem(count, periods, shutdown_cost, dearer)
        limit = 30 if hard and "--prove" not in sys.argv else None
        found, seconds = timed(scheduling.solve, problem, floor, time_limit=limit)
        routine = scheduling.best_fixed_interval(problem, min_reliability=floor)
        print(
            f"{count} by {periods}, shutdown {shutdown_cost}, failure costs x{dearer}, "
            f"floor {floor}: cost {found.cost:,.2f}, gap {found.gap:.3%}, {seconds:.1f} s "
            f"(target: {'1% in 30 s' if hard else 'a proof in 15 s'}); "
            f"a fixed interval costs {routine.cost / found.cost:.3f} times as much",
            flush=True,
        )
    problem = random_problem(100, 52, 800, 1)
    late = max(timed(scheduling.solve, problem, 1e-5, time_limit=t)[1] - t for t in (0.1, 1, 3))
    print(f"time_limit overrun: at most {late:.2f} s (target: 1 s)")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(f"peak memory: {peak / 1e9:.2f} GB (target: 2 GB)")


if __name__ == "__main__":
    main()
