"""A Kijima II fit beside surpyval's, and how time and memory grow with the size of a log.

Both fit the same simulated log of 10,000 events, once as a fleet of 100 units and once as a single
unit. Times are the median of three for maintlab after one call that loads its compiled
code, and one run for surpyval. maintlab's time includes checking the table and scanning the whole
range of the age factor. Growth is measured from a CSV file to the fit; memory is the peak that
tracemalloc sees, in a run of its own.
"""

import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

from _timing import timed
from surpyval.recurrent import GeneralizedRenewal

from maintlab import Weibull, fitting

LIFETIME, AGE_FACTOR, MEAN_RUN = Weibull(shape=2.5, scale=100), 0.5, 50.6


def simulated(events, units):
    horizon = (events / units - 0.3) * MEAN_RUN
    return fitting.simulate_log(LIFETIME, AGE_FACTOR, units=units, horizon=horizon)


def speed():
    for units in (100, 1):
        log = simulated(10_000, units)
        fit, ours = timed(partial(fitting.fit, log, "kijima2"), repeats=3)
        columns = log["time"], log["unit"].astype(int), (log["event"] == "end").astype(int)
        arrays = [column.to_numpy() for column in columns]
        peer, theirs = timed(partial(GeneralizedRenewal.fit, *arrays, kijima="ii"))
        print(
            f"{len(log):,} events of {units} unit(s): maintlab {ours:.2f} s, surpyval "
            f"{theirs:.2f} s, {theirs / ours:.1f} times faster (target: 3); log-likelihoods "
            f"{fit.log_likelihood:.3f} and {peer.log_likelihood:.3f}"
        )


def growth(folder):
    before = None
    for events in (10_000, 100_000, 990_000):
        path = folder / "log.csv"
        simulated(events, events // 100).to_csv(path, index=False)
        _, seconds = timed(partial(fitting.fit, path), repeats=3 if events <= 100_000 else 1)
        tracemalloc.start()
        fitting.fit(path)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        line = f"{events:>9,} rows: {seconds:6.2f} s, {megabytes:5.0f} MB"
        if before:
            line += (
                f"; {seconds / before[0]:.1f} and {megabytes / before[1]:.1f} times (target: 10)"
            )
        print(line)
        before = seconds, megabytes


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    fitting.fit(simulated(100, 5))
    speed()
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch))
