"""Alaswad's experiment 1: simulated failures per second, against surpyval and SimPy.

Each is timed on one core, best of three, after a warm-up. surpyval has no repair time, so it gets
the running time that a history of 200 holds. It also keeps every event, where maintlab keeps only
counts. The SimPy model is one process per history and records nothing.
"""

import random
import tracemalloc

import simpy
from _timing import best_of, report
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


def peak_megabytes(replications: int) -> float:
    tracemalloc.start()
    with_maintlab(replications=replications)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    pace = {}
    for name, run in {
        "maintlab": with_maintlab,
        "surpyval": with_surpyval,
        "SimPy": with_simpy,
    }.items():
        seconds, failures = best_of(run)
        pace[name] = seconds / failures
        print(f"{name}: {failures:,} failures in {seconds:.2f} s, {pace[name] * 1e9:.1f} ns each")
    report("times as fast as surpyval", pace["surpyval"] / pace["maintlab"], at_least=25)
    report("times as fast as SimPy", pace["SimPy"] / pace["maintlab"])
    one, two = (best_of(lambda n=n: with_maintlab(n), repeats=5)[0] for n in (1, 2))
    report("two workers, times as fast as one", one / two, at_least=1.7)
    for replications in (2**16, 2**20):
        report(f"peak MB with {replications:,} replications", peak_megabytes(replications))
    cases = [
        case
        for f in (chapter2.FACTORS, chapter2.PM_FACTORS)
        for _, case in chapter2.design(f).iterrows()
    ]
    slowest = max(best_of(lambda case=case: chapter2.exact(case))[0] for case in cases)
    report(
        f"ms for the slowest of the thesis's {len(cases)} limiting values",
        1e3 * slowest,
        at_most=10,
    )


if __name__ == "__main__":
    main()
