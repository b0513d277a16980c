"""Verdicts on logs of plants whose truth is known, priced by simulating that truth.

Each kind of plant has no departure from the models' assumptions, one that a column declares, or one
that is hidden. Each log has its own size, shape and cost ratio. The plants are simulated here, with
no code of the library's. Where a column names groups or modes, each is advised and judged apart.

A verdict is *harmful* if "PM pays" names an interval that costs 5% more than the better of no PM
and today's practice, or claims 20% where it saves nothing; or if "PM does not pay" where no PM
costs 15% more than the best interval. It is *right* if it is one of those two, and its course costs
at most 8% more than the best of no PM and all intervals under both rules.

Usage: advice_vs_truth.py [logs per kind] [seed] [kind ...]
"""

import math
import sys
import time
import warnings
from collections import Counter
from dataclasses import dataclass, replace

import numba
import numpy as np
import pandas as pd

from maintlab import advice, availability, records, tables

SCALE, RESAMPLES = 100.0, 100


@dataclass(frozen=True)
class Truth:
    """Modes (shape, scale, age factor of a repair); a negative shape is a lognormal's sigma."""

    modes: tuple
    shared: bool = False  # whether a repair acts on all modes, not just the one that failed
    pm_factor: float = 0.0
    planted: float = 0.0
    spread: float = 0.0  # of the logarithm of the units' scales
    today: float = math.inf
    life: float = 30 * SCALE


@numba.njit
def histories(modes, shared, pm_factor, planted, spread, units, horizon, interval, since_stop, rng):
    """Rows of unit, time and event: a mode's number, or -1 for a PM."""
    rows, count = np.empty((2_000_000, 3)), 0
    for unit in range(units):
        stretch = math.exp(spread * rng.normal())
        now, due, fuse = 0.0, interval, math.inf
        ages, runs = np.zeros(len(modes)), np.full(len(modes), -1.0)  # -1: yet to be drawn
        while True:
            for k in range(len(modes)):
                shape, scale = modes[k, 0], modes[k, 1] * stretch
                if runs[k] < 0 and shape < 0:
                    runs[k] = scale * math.exp(-shape * rng.normal())
                elif runs[k] < 0:
                    total = (ages[k] / scale) ** shape + rng.exponential()
                    runs[k] = scale * total ** (1 / shape) - ages[k]
            k = runs.argmin()
            step = min(runs[k], due - now, fuse - now)
            if now + step >= horizon or count == len(rows):
                break
            failed, is_pm, now = step == runs[k], step == due - now, now + step
            rows[count, 0], rows[count, 1], rows[count, 2] = unit, now, -1 if is_pm else k
            count += 1
            for j in range(len(modes)):
                ages[j], runs[j] = ages[j] + step, runs[j] - step
                if is_pm or (failed and (shared or j == k)):
                    ages[j], runs[j] = ages[j] * (pm_factor if is_pm else modes[j, 2]), -1.0
            if is_pm or not failed:
                plants = is_pm and rng.random() < planted
                fuse = now + rng.exponential() * SCALE / 40 if plants else math.inf
            if is_pm or since_stop:
                due = now + interval
    assert count < len(rows)
    return rows[:count]


def run(truth, units, horizon, interval, since_stop, seed):
    modes, traits = np.array(truth.modes, float), (truth.pm_factor, truth.planted, truth.spread)
    rng = np.random.default_rng(seed)
    return histories(modes, truth.shared, *traits, units, horizon, interval, since_stop, rng)


def price(truth, ratio, interval=math.inf, rule="since_pm"):
    """The true cost of a course, over service lives that vary by 30% around the usual one."""
    units, total = int(6000 * SCALE / truth.life / (1 + SCALE / interval)), 0.0
    for i, life in enumerate(truth.life * np.linspace(0.7, 1.3, 5)):
        events = run(truth, units, life, interval, rule == "since_stop", i)[:, 2]
        total += ((events >= 0).sum() + ratio * (events < 0).sum()) / units
    return total


def log_of(truth, units, horizon, rng, prefix="U"):
    rows = run(truth, units, horizon, truth.today, False, rng.integers(2**31))
    rows = np.vstack([rows, [(unit, horizon, -2) for unit in range(units)]])
    log = pd.DataFrame({"unit": [f"{prefix}{int(u)}" for u in rows[:, 0]], "time": rows[:, 1]})
    log["event"] = np.select([rows[:, 2] == -2, rows[:, 2] == -1], ["end", "pm"], "failure")
    log["mode"] = [f"mode {int(k)}" if k >= 0 else "" for k in rows[:, 2]]
    return log.sort_values(["unit", "time"], ignore_index=True)


def plant(kind, rng):
    """A log, and the truth of each part that is to be advised on."""
    units, shape = int(rng.choice([6, 12, 24, 48])), rng.uniform(2, 4)
    horizon = SCALE * rng.uniform(4, 8)
    wearing, steady = Truth(((shape, SCALE, 0),)), Truth(((1, SCALE, 0),))
    minimal = Truth(((min(shape, 3), SCALE, 1),), life=horizon / 2.5)
    truth = {
        "constant rate": steady,
        "renewal": wearing,
        "minimal repair": minimal,
        "mild wear": Truth(((shape / 5 + 0.9, SCALE, 1),), life=horizon),
        "imperfect repair, PM": Truth(((shape, SCALE, 0.5),), today=SCALE * rng.uniform(0.7, 2)),
        "entry column": [wearing, steady, minimal][rng.integers(3)],
        "downtime column": [wearing, steady][rng.integers(2)],
        "mode column": Truth(((shape, 2 * SCALE, 0), (1, SCALE, 0))),
        "late records": [steady, steady, wearing][rng.integers(3)],
        "hidden downtime": steady,
        "unlike units": replace([wearing, steady][rng.integers(2)], spread=0.7),
        "mixed modes": Truth(((shape, SCALE, 0), (1, SCALE * rng.uniform(1, 3), 0))),
        "lognormal": Truth(((-rng.uniform(0.4, 1.1), SCALE * 0.8, 0),)),
        "bathtub": Truth(((0.5, 8 * SCALE, 0), (shape + 1, SCALE, 0)), shared=True),
        "weak PM": replace(wearing, pm_factor=rng.uniform(0.6, 1), today=SCALE * 0.4),
        "PM plants failures": replace(minimal, planted=0.1, today=SCALE * 0.7, life=horizon),
        "PM always first": replace(
            [minimal, steady][rng.integers(2)], today=SCALE * 0.3, life=horizon
        ),
        "life longer than the log": replace(minimal, life=SCALE * 2.4),
    }.get(kind, wearing)
    if kind == "life longer than the log":
        units, horizon = 2 * units, truth.life / 2
    horizon = min(horizon, truth.life)
    if kind == "group column":
        small = Truth(((shape, SCALE / 3, 0),), life=10 * SCALE)
        logs = [log_of(wearing, units, horizon, rng), log_of(small, 3, horizon, rng, "S")]
        log = pd.concat([logs[0].assign(group="large"), logs[1].assign(group="small")])
        return log.drop(columns="mode"), {"large": wearing, "small": small}
    if kind == "mode column":
        parts = {f"mode {k}": Truth((mode,)) for k, mode in enumerate(truth.modes)}
        return log_of(truth, units, 1.5 * horizon, rng), parts
    if kind in ("entry column", "late records"):
        past = 0 if truth is minimal else horizon * rng.uniform(0.5, 4)
        log = log_of(truth, units, horizon + past, rng)
        names = log["unit"].unique()
        spread = rng.uniform(0, 0.5 * horizon, len(names)) if kind == "entry column" else 0
        log["entry"] = log["unit"].map(pd.Series(past + spread, index=names))
        log = log[log["time"] > log["entry"]]
        log = log if kind == "entry column" else log.drop(columns="entry")
    else:
        log = log_of(truth, units, horizon, rng)
    return spoiled(log.drop(columns="mode"), kind, rng), {"": truth}


def spoiled(log, kind, rng):
    """The log as such a plant would keep it."""
    failure = log["event"] == "failure"
    if kind in ("downtime column", "hidden downtime"):
        down = failure * SCALE * rng.uniform(0.2, 0.5) * rng.uniform(0.8, 1.2, len(log))
        days = log["time"] + down.groupby(log["unit"]).cumsum() - down
        dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D").dt.round("h")
        log = log.drop(columns="time").assign(date=dates, installed="2020-01-01")
        return log.assign(**{"downtime (days)": down}) if kind == "downtime column" else log
    if kind == "repeat orders":
        again = log[failure & (rng.random(len(log)) < rng.uniform(0.15, 0.4))]
        again = again.assign(time=again["time"] + rng.uniform(0.2, 3, len(again)))
        return pd.concat([log, again[again["time"] < log["time"].max()]])
    if kind == "gaps for totals":
        log = log[failure]
        return log.assign(time=log.groupby("unit")["time"].diff().fillna(log["time"]))
    return log


PLAIN = ["constant rate", "renewal", "minimal repair", "mild wear", "imperfect repair, PM"]
DECLARED = ["entry column", "downtime column", "group column", "mode column"]
HIDDEN = [
    *("late records", "hidden downtime", "unlike units", "mixed modes", "repeat orders"),
    *("gaps for totals", "lognormal", "bathtub", "weak PM", "PM plants failures"),
    *("PM always first", "life longer than the log"),
]


def judge(found, truth, ratio):
    """Whether the advice is harmful, and whether it is right."""
    if found.verdict not in ("PM pays", "PM does not pay"):
        return False, False
    scale = min(mode[1] for mode in truth.modes if mode[0] != 0.5)
    intervals = scale * np.geomspace(0.15, 3, 13)
    no_pm, today = price(truth, ratio), price(truth, ratio, truth.today)
    least = min(
        no_pm, *(price(truth, ratio, x, r) for x in intervals for r in ("since_pm", "since_stop"))
    )
    if found.verdict == "PM does not pay":
        return no_pm > 1.15 * least, no_pm <= 1.08 * least
    cost = price(truth, ratio, found.interval, found.rule)
    boasts = (found.saving >= 0.2 and cost >= no_pm) or (
        found.saving_over_today >= 0.2 and cost >= today
    )
    return cost > 1.05 * min(no_pm, today) or boasts, cost <= 1.08 * least


def study(logs, seed, kinds):
    harmful, right = Counter(), Counter()
    print(f"{'kind of plant':26} harmful right  verdicts")
    for kind in kinds:
        verdicts = Counter()
        for i in range(logs):
            rng = np.random.default_rng([seed, i, *kind.encode()])
            (log, truths), ratio = plant(kind, rng), float(rng.choice([0.1, 0.2, 0.3, 0.5]))
            log, costs = records.read_log(log), availability.Costs(repair=1, pm=ratio)
            if "" in truths:
                found = {"": advice.recommend(log, costs, resamples=RESAMPLES)}
            else:
                found = advice.recommend_each(log, costs, by=kind.split()[0], resamples=RESAMPLES)
            outcomes = np.array([judge(found[name], truths[name], ratio) for name in truths])
            harmful[kind] += outcomes[:, 0].any()
            right[kind] += outcomes[:, 1].all()
            verdicts.update(found[name].verdict for name in truths)
        print(f"{kind:26} {harmful[kind]:7} {right[kind]:5}  {dict(verdicts)}", flush=True)
    decidable = [kind for kind in kinds if kind not in HIDDEN]
    share, worst = harmful.total() / logs / len(kinds), max(harmful.values()) / logs
    print(f"Harmful: {share:.1%} in all (target 3%), {worst:.0%} in the worst kind (target 15%)")
    share = sum(right[kind] for kind in decidable) / logs / max(len(decidable), 1)
    print(f"Right, with no departure or a declared one: {share:.1%} (target 85%)")


def speed():
    costs, rng = availability.Costs(repair=5, pm=1), np.random.default_rng(1)
    truth = Truth(((2.5, SCALE, 0.5),), today=1.5 * SCALE)
    for units, target in ((68, 10), (6800, 60)):
        log = log_of(truth, units, 8 * SCALE, rng).drop(columns="mode")
        log["site"] = np.where(log["unit"].str[-1] < "5", "north", "south")
        started = time.process_time()
        verdict = advice.recommend(log, costs).verdict
        seconds = time.process_time() - started
        print(f"{len(log):,} events, all checks: {seconds:.1f} s (target {target}); {verdict}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", tables.InputWarning)
    logs = int(sys.argv[1]) if sys.argv[1:] else 20
    seed = int(sys.argv[2]) if sys.argv[2:] else 1
    study(logs, seed, sys.argv[3:] or PLAIN + DECLARED + HIDDEN)
    speed()
