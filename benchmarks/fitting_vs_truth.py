"""How often intervals and verdicts are right, on logs simulated from known models.

Intervals: 400 logs per case, each of 10 units. A 95% profile-likelihood interval should hold the
true value in 95% of them, give or take 2.2 points (two standard errors).

Advice: 60 logs per case, with a PM that costs a fifth of a repair and 100 bootstrap refits. Where
failures have nothing to do with age, "PM pays" is a false alarm. Where they have, the true best
interval is known exactly, and the 90% range should hold it in 90% of the logs.
"""

import warnings
from collections import Counter

import numpy as np

from maintlab import Weibull, advice, availability, fitting, tables

LOGS, ADVISED_LOGS = 400, 60
# model, shape, age factor, Kijima's type, horizon in scales
CASES = [
    ("renewal", 2.0, 0.0, 2, 9),
    ("nhpp", 2.0, 1.0, 2, 3.2),
    ("kijima1", 2.5, 0.3, 1, 4),
    ("kijima2", 2.5, 0.5, 2, 5),
    ("kijima2", 2.5, 0.5, 2, 1.8),
]


def coverage():
    print("Coverage of 95% intervals (target: about 95%)")
    for model, shape, factor, kijima, horizon in CASES:
        truth, hits, failures = {"shape": shape, "scale": 1, "age_factor": factor}, Counter(), []
        for seed in range(LOGS):
            log = fitting.simulate_log(
                Weibull(shape), factor, units=10, horizon=horizon, kijima=kijima, seed=seed
            )
            fit = fitting.fit(log, model)
            failures.append(fit.failures)
            for name, row in fit.intervals().iterrows():
                hits[name] += row["lower"] <= truth[name] <= row["upper"]
        shares = ", ".join(f"{name} {count / LOGS:.1%}" for name, count in hits.items())
        print(f"  {model:8} {np.mean(failures):4.0f} failures: {shares}")


def verdicts():
    print("Verdicts (targets: false alarms in at most 5%; 90% ranges that hold about 90%)")
    costs = availability.Costs(repair=5, pm=1)
    for shape, factor, horizon in [(1, 1, 3), (1, 1, 30), (2.5, 1, 1.6), (2.5, 1, 2.5), (3, 0, 9)]:
        lifetime = Weibull(shape)
        best = availability.best_pm_age(availability.Unit(lifetime, factor, 0), 0, costs=costs).age
        logs = [
            fitting.simulate_log(lifetime, factor, units=10, horizon=horizon, seed=seed)
            for seed in range(ADVISED_LOGS)
        ]
        found = [advice.recommend(log, costs, resamples=100) for log in logs]
        counts = Counter(each.verdict for each in found)
        failures = np.mean([(log["event"] == "failure").sum() for log in logs])
        line = f"  shape {shape}, age factor {factor}, {failures:.0f} failures: {dict(counts)}"
        if shape > 1:
            ranges = [each.interval_range for each in found if each.verdict == "PM pays"]
            line += f"; range holds the best in {np.mean([a <= best <= b for a, b in ranges]):.0%}"
        print(line)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tables.InputWarning)
    coverage()
    verdicts()
