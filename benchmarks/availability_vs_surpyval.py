"""Alaswad's experiment 1: simulated failures per second, against surpyval and SimPy.

Each is timed on one core, as the median of three runs after a warm-up. surpyval has no repair time,
so it gets the running time that a history of 200 holds. It also keeps every event, where maintlab
keeps only counts. The SimPy model is one process per history and records nothing.
"""

import hashlib
import random
import statistics
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import simpy
from _timing import timed
from surpyval.recurrent import GeneralizedRenewal

from maintlab import Weibull, availability
from maintlab.papers.alaswad2012 import chapter2

SHAPE, AGE_FACTOR, REPAIR_TIME, HORIZON = 1.5, 0.4, 0.05, 200
UNIT = availability.Unit(Weibull(SHAPE), AGE_FACTOR, REPAIR_TIME)


def with_maintlab(workers: int = 1, replications: int = 153_664) -> int:
    return availability.simulate(UNIT, replications=replications, workers=workers).failures


def with_surpyval(histories: int = 8_000) -> int:
    model = GeneralizedRenewal.from_params([1, SHAPE], AGE_FACTOR, kijima="ii")
    uptime = HORIZON * availability.limiting(UNIT)
    return (
        len(model.time_terminated_simulation_data(uptime, histories, random_state=1).x) - histories
    )


def with_simpy(histories: int = 2_000) -> int:
    generator, failures = random.Random(1), 0

    def unit(environment: simpy.Environment):
        nonlocal failures
        age = 0.0
        while True:
            end = (age**SHAPE + generator.expovariate(1)) ** (1 / SHAPE)
            yield environment.timeout(end - age)
            failures, age = failures + 1, AGE_FACTOR * end
            yield environment.timeout(REPAIR_TIME)

    for _ in range(histories):
        environment = simpy.Environment()
        environment.process(unit(environment))
        environment.run(until=HORIZON)
    return failures


def hash_in_threads(workers: int) -> None:
    """Perfectly parallel work, to show what the machine allows: virtual cores are often shared."""
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(lambda salt: hashlib.pbkdf2_hmac("sha512", b"", salt, 400_000), [b"a", b"b"]))


def peak_megabytes(replications: int) -> float:
    tracemalloc.start()
    with_maintlab(replications=replications)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    pace = {}
    for name, run in [
        ("maintlab", with_maintlab),
        ("surpyval", with_surpyval),
        ("SimPy", with_simpy),
    ]:
        run()
        failures, seconds = timed(run, repeats=3)
        pace[name] = seconds / failures
        print(f"{name}: {failures:,} failures in {seconds:.2f} s, {pace[name] * 1e9:.1f} ns each")
    print(f"{pace['surpyval'] / pace['maintlab']:.0f} times as fast as surpyval (target: 25)")
    print(f"{pace['SimPy'] / pace['maintlab']:.0f} times as fast as SimPy")
    rounds = [
        [timed(work, 1)[1] / timed(work, 2)[1] for work in (with_maintlab, hash_in_threads)]
        for _ in range(15)
    ]
    gain, ceiling = map(statistics.median, zip(*rounds, strict=True))
    print(f"two workers: {gain:.2f} times as fast as one (target: 1.7)")
    print(f"  work that shares nothing gains {ceiling:.2f} times on this machine just now")
    for replications in (2**16, 2**20):
        print(f"{replications:,} replications: {peak_megabytes(replications):.2f} MB at the peak")
    designs = map(chapter2.design, [chapter2.FACTORS, chapter2.PM_FACTORS])
    times = [timed(chapter2.exact, case, repeats=5)[1] for d in designs for _, case in d.iterrows()]
    print(f"slowest of {len(times)} limiting values: {1e3 * max(times):.1f} ms (target: under 10)")


if __name__ == "__main__":
    main()
