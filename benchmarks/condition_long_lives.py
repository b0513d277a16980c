"""The solvers of `condition` on units that last 40 periods and more.

First one and two units that last 40 periods, with waits of up to 20. Then the paper's grid; give
the ``lib`` folder of another checkout as an argument to time that beside it. Last, 50 seeded
systems of two unlike units with shapes 0.2 to 50, lives of 5 to 60 periods and waits of up to 20:
the optimal policy of each, checked by simulating it, and the best thresholds of its first unit.

Times are of the processor, on one thread, without imports and compilation.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import resource
import subprocess
import sys
import time
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from maintlab import InputError, condition
from maintlab.condition import System, Unit

UNIT = Unit(8, 10, 1000, 5000, shape=2)
GRID = """
import time
from maintlab import condition
from maintlab.papers.olde_keizer2014 import SYSTEM
condition.threshold_grid(SYSTEM, steps=2)
started = time.process_time()
condition.threshold_grid(SYSTEM)
print(time.process_time() - started)
"""


def spent(function, *arguments):
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def forty_periods():
    one, two = (System([UNIT] * count, 100, 1000, 2000) for count in (1, 2))
    condition.optimal_policy(one, 1)
    best, seconds = spent(condition.best_thresholds, one, 20)
    gap = best.cost_rate / condition.optimal_policy(one, 20).cost_rate - 1
    print(f"one unit, thresholds: {seconds:.1f} s, {gap:.4%} above optimal (targets: 3 s, 0.5%)")
    policy, seconds = spent(condition.optimal_policy, two, 20)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # on Linux
    print(f"two units, optimal policy: {seconds:.1f} s, {memory:.0f} MB (targets: 5 s, 500 MB)")
    best, seconds = spent(condition.best_thresholds, two, 20)
    gap = best.cost_rate / policy.cost_rate - 1
    print(f"two units, thresholds: {seconds:.0f} s, {gap:.2%} above optimal")


def grid_seconds(**environment):
    command = [sys.executable, "-c", GRID]
    return float(subprocess.check_output(command, env=os.environ | environment))


def random_system(seed):
    generator, units = np.random.default_rng(seed), []
    for _ in range(2):
        shape, life = np.exp(generator.uniform(np.log(0.2), np.log(50))), generator.uniform(5, 60)
        units.append(Unit(shape * life / 10, 10, 1000, generator.uniform(2000, 20_000), shape))
    costs = generator.uniform([10, 0, 200], [300, 2000, 5000])
    return System(units, *costs), int(generator.integers(1, 21))


def fifty_systems():
    rows, refused = [], 0
    for seed in range(7000, 7050):
        system, n = random_system(seed)
        try:
            with warnings.catch_warnings(record=True) as caught:
                policy, seconds = spent(condition.optimal_policy, system, n)
            _, search = spent(condition.best_thresholds, replace(system, units=system.units[:1]), n)
        except InputError:
            refused += 1
            continue
        run = condition.simulate(system, policy, periods=2_000_000, seed=seed)
        off = (run.cost_rate - policy.cost_rate) / run.standard_error
        rows.append((seconds, search, policy.error / policy.cost_rate, abs(off), len(caught)))
    names = ["policy (s)", "search (s)", "error", "standard errors off", "warned"]
    print(f"50 systems: {refused} refused (target: none)")
    print(pd.DataFrame(rows, columns=names).agg(["median", "mean", "max"]).to_string())


if __name__ == "__main__":
    forty_periods()
    ours = grid_seconds()
    print(f"the paper's grid: {ours:.1f} s")
    for other in sys.argv[1:]:
        theirs = grid_seconds(PYTHONPATH=other)
        print(f"  {other}: {theirs:.1f} s, {theirs / ours:.1f} times as long")
    fifty_systems()
