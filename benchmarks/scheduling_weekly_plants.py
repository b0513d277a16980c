"""`scheduling.solve` on weekly plans, beside the best fixed interval.

Lives are 8,000 to 80,000 hours, shapes 1.2 to 4, replacements 500 to 50,000 and failures 3 to 30
times that. A maintenance costs 10 to 40% of a replacement and leaves 30 to 80% of the age. A
shutdown costs 20,000, and a period has 168 hours. Even seeds draw uniformly, and odd ones draw
lives and replacements log-uniformly. Components start at up to 80% of their life, but are new for
every third seed.

Each plant is asked for the least cost; then for 30% fewer failures than that plan has; then for the
fewest failures at 10% more cost. Under the budget the gap is that in expected failures. With
``--calendar`` each year has a free turnaround and 13 forbidden weeks. Numbers on the command line
choose the seeds. A search gets 15 s on the clock, after compilation, so all take up to 8 minutes.
"""

import math
import resource
import sys
import time

import numpy as np

from maintlab import Weibull, scheduling

SIZES = [(50, 104), (20, 260)]
SECONDS = 15
TARGETS = {"cost": 0.005, "floor": 0.01, "budget": 0.01}


def plant(count, periods, seed, calendar=False):
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return low * (high / low) ** rng.random() if seed % 2 else rng.uniform(low, high)

    parts = []
    for i in range(count):
        life, price = spread(8000, 80_000), spread(500, 50_000)
        lifetime, age_factor = Weibull(rng.uniform(1.2, 4), life), rng.uniform(0.3, 0.8)
        costs = price * rng.uniform(3, 30), price * rng.uniform(0.1, 0.4), price
        age = life * rng.uniform(0, 0.8) * (seed % 3 < 2)
        parts.append(scheduling.Component(str(i), lifetime, age_factor, *costs, age))
    year = np.full(52, 20_000.0)
    if calendar:
        year[14], year[26:39] = 0, math.inf
    return scheduling.Problem(parts, periods, np.resize(year, periods), period_length=168)


def main():
    seeds = [int(word) for word in sys.argv[1:] if word.isdigit()] or range(5)
    scheduling.solve(plant(2, 52, 0))
    gaps = {name: [] for name in TARGETS}

    def ask(name, problem, label, **limit):
        started = time.process_time()
        found = scheduling.solve(problem, **limit, time_limit=SECONDS)
        gaps[name].append(found.failures_gap or found.gap)
        print(
            f"{label}, {name}: cost {found.cost:,.0f}, {found.failures:.3f} failures, "
            f"{len(found.shutdowns)} shutdowns, gap {gaps[name][-1]:.3%}, "
            f"{time.process_time() - started:.1f} s of processor time",
            flush=True,
        )
        return found

    for count, periods in SIZES:
        for seed in seeds:
            problem = plant(count, periods, seed, "--calendar" in sys.argv)
            label = f"{count} by {periods}, seed {seed}"
            best = ask("cost", problem, label)
            ask("floor", problem, label, min_reliability=best.reliability**0.7)
            ask("budget", problem, label, budget=1.1 * best.cost)
            routine = scheduling.best_fixed_interval(problem)
            print(f"{label}: a fixed interval costs {routine.cost / best.cost:.3f} times as much")
    for name, found in gaps.items():
        print(
            f"{name}: largest gap {max(found):.3%} (target: {TARGETS[name]:.1%}), "
            f"{found.count(0)} of {len(found)} proven"
        )
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(f"peak memory: {peak / 1e9:.2f} GB (target: 2 GB)")


if __name__ == "__main__":
    main()
