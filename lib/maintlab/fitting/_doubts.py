"""Ways in which a log may depart from a fit's assumptions, each with a test and another reading.

A bootstrap measures the scatter of a sample. It cannot see that the model is wrong; these can.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from maintlab import _checks, records
from maintlab._display import Result
from maintlab.fitting import _search
from maintlab.fitting._families import FAMILIES, MANY_RUNS
from maintlab.fitting._fit import Fit, TooLittleData
from maintlab.fitting._likelihood import Likelihood
from maintlab.fitting._runs import Runs
from maintlab.tables import Source

_LEVEL = 0.01
_BETTER = 3.0  # of log-likelihood: odds of 20 to 1
_MOST_GROUPS = 12


@dataclass(frozen=True, eq=False)
class Departure(Result):
    """The outcome of one test of a log.

    Attributes
    ----------
    found, p_value
        Whether the log shows the departure. The p-value is NaN where likelihoods were compared.
    size
        The length of time that goes with it, if any; see `departures`.
    fits
        The fit of the log, or of each part, when it is read with the departure allowed for. A part
        that is too small to fit has None.
    table
        For groups and units: the failures of each, and how many were to be expected.
    """

    found: bool
    p_value: float = math.nan
    size: float = field(default=math.nan, repr=False)
    fits: Mapping[str, Fit | None] = field(default_factory=dict, repr=False)
    table: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)


def alternatives(fit: Fit) -> dict[str, Fit]:
    """Rivals of a Weibull `fit` on the same events, to be compared by their AIC.

    They are the other families and, if units run on after PM, "fitted PM" (its age factor is
    fitted) and "planted" (a PM sets off early failures: see `Fit.parameters`). Of a large log,
    they are fitted to a sample.
    """
    if _checks.instance("fit", fit, Fit).family != "weibull":
        raise _checks.InputError(f"fit must be a Weibull fit; got a {fit.family} one")
    small = len(fit._likelihood.runs.length) <= 2 * MANY_RUNS
    if small or not (sample := _sample(fit)):
        return _alternatives(fit)
    return {name: _search.carried_over(f, fit) for name, f in _alternatives(sample).items()}


def _sample(fit: Fit) -> Fit | None:
    """The fit of units drawn at random, with some hundreds of failures between them."""
    log, codes = fit.log, pd.factorize(fit.log["unit"])[0]
    size = min(max(MANY_RUNS, 500 * len(log) // fit.failures), 10**6 if fit.lives else 15_000)
    turns = np.random.default_rng(0).permutation(codes.max() + 1)[codes]
    rows = np.sort(np.argsort(turns, kind="stable")[:size])
    return _fitted(log.iloc[rows], "best" if fit._rivals else fit.model, fit.pm_age_factor)


def _alternatives(fit: Fit) -> dict[str, Fit]:
    found = {
        family: _search.varied(fit, family, rough=True)
        for family in FAMILIES
        if family != "weibull"
    }
    if fit.runs_after_pm:
        found["planted"] = _search.varied(fit, planted=True, rough=True)
        if "pm_age_factor" not in fit._surface.free:
            free = _fitted(fit.log, "best" if fit._rivals else fit.model, None)
            found |= {"fitted PM": free} if free and free.failures == fit.failures else {}
    return found


def departures(fit: Fit) -> dict[str, Departure]:
    """Test the log of a fit, by name of the departure. Those that cannot apply are left out.

    ``"late start"``
        The records begin long after the units did.
    ``"open ends"``
        Units have no end, so the running since their last event is missing.
    ``"repeat orders"``
        Too many failures follow another within `size`.
    ``"downtime"``
        None does within `size`, as if time spent down were counted as running.
    ``"change"``
        The failures of the last `size` are far from what the fit expects.
    ``"ties"``
        Events of a unit share a time, so the times are rounded, to `size` at most.
    ``"unit"``, and each column of labels
        As in `compare_groups`.
    """
    log, runs = _checks.instance("fit", fit, Fit).log, fit._likelihood.runs
    found = {} if "entry" in log or runs.lives else {"late start": _late_start(fit)}
    if runs.lives and "entry" not in log and _one_short_window(log):
        found["late start"] = Departure(True)
    if not runs.lives:
        if not found.get("late start", Departure(False)).found:  # which is a change too
            found["change"] = _change(fit)
        found["ties"] = _ties(fit)
        recorded = "downtime" in log and not log.attrs.get("downtime_assumed")
        found["open ends"] = _open_ends(fit)
        found["repeat orders"] = _repeat_orders(fit)
        found |= {} if recorded else {"downtime": _dead_time(fit)}
        found |= {"unit": _unlike_units(fit)} if runs.first.sum() > 1 else {}
    return found | {name: _unlike_groups(fit, name) for name in records.labels(log)}


def compare_groups(log: Source, by: str = "group") -> Departure:
    """Test whether the groups, the modes or the units of a log or life table fail alike.

    `by` is as for `records.split`. Groups and modes are each fitted on their own, and tested by the
    likelihood ratio. Units are tested by the spread of their failures about the fitted numbers.
    """
    whole = _search.best(records.read_log(log), "best", 0.0)[0]
    return _unlike_units(whole) if by == "unit" else _unlike_groups(whole, by)


def _fitted(log: pd.DataFrame, model: str, pm_age_factor: float | None) -> Fit | None:
    try:
        return _search.best(log, model, pm_age_factor)[0]
    except TooLittleData:
        return None


def _refit(fit: Fit, log: pd.DataFrame) -> Fit | None:
    return _fitted(log, "best", fit.pm_age_factor)


def _late_start(fit: Fit) -> Departure:
    if fit.family != "weibull":  # another family may owe its lead to the empty years
        fit = _refit(fit, fit.log) or fit
    log, runs = fit.log, Runs.of(fit.log)
    unit, busy = runs.first.cumsum() - 1, runs.failure | runs.pm
    time = log["time"].to_numpy()
    ends = np.maximum.reduceat(time, np.flatnonzero(runs.first))
    # Records may begin at one age, or on one day: that is, equally long before each unit's end.
    by_age = np.minimum(time[busy].min(), ends)
    by_day = np.maximum(ends - (ends[unit] - time)[busy].max(), 0)
    entries = max(by_age, by_day, key=np.sum) * (1 - 1e-9)
    gain = -fit.failures * math.log(1 - entries.sum() / ends.sum()) - fit.likelihood_ratio / 2
    late = log.assign(entry=np.minimum(entries[unit], time))
    if not runs.pm.any() and (wearing := _fitted(late, "nhpp", 0.0)):
        gain = max(gain, wearing.log_likelihood - fit.log_likelihood - 2)
    if gain < _BETTER:  # or each at a time of its own: then the later runs tell another story
        own = fit._likelihood.runs
        later = own.weighted(own.weight * ~own.first)
        if (
            later.failures < 5
            or own.length[own.first].mean() < 1.5 * later.exposure / later.weight.sum()
        ):
            return Departure(False)
        models = (Likelihood(later, m, fit.pm_age_factor).peak() for m in ("renewal", "nhpp"))
        under_fit = later.weight @ fit._surface.expected(fit.parameters)[2]
        if (
            max((peak.value for peak in models if peak), default=-math.inf) - under_fit
            < 2 * _BETTER
        ):
            return Departure(False)
        late = log.assign(entry=time[runs.first][unit])
    return Departure(True, fits={"": _refit(fit, late)})


def _one_short_window(lives: pd.DataFrame) -> bool:
    """Whether dated failures of old items look like one year's orders, more than whole lives."""
    account = records.account(lives)
    if not account.dated or (lives["event"] == "end").any():
        return False
    dates = pd.to_datetime(pd.Series(account.last_dates))
    years = (dates.max() - dates.min()) / pd.Timedelta(days=365.25)
    return bool(lives["time"].median() > 2 * years * account.use_per_year)


def _time_left(runs: Runs, groups: np.ndarray) -> np.ndarray:
    """From the start of each run to the end of the last run of its group."""
    return pd.Series(runs.length[::-1]).groupby(groups[::-1]).cumsum().to_numpy()[::-1]


def _change(fit: Fit) -> Departure:
    """Whether the latest runs fail as the fit expects. A new design or duty shows here."""
    runs = fit._likelihood.runs
    expected = runs.weight * fit._surface.expected(fit.parameters)[1]
    unit, seen = runs.first.cumsum(), runs.weight * runs.failure
    to_end = _time_left(runs, unit)
    closes = np.roll(runs.first, -1) & runs.failure  # a last failure is no sign of a burst
    tests = [(1.0, math.nan)]
    for size in to_end.max() * np.array([0.25, 0.5]):
        late = (to_end <= size) & ~closes
        count, mean = seen[late].sum(), expected[late].sum()
        if mean > 0 and not 0.6 < count / mean < 1.6:
            share = min(mean / expected.sum(), 1)
            below = special.bdtr(count, int(seen.sum()), share)
            above = special.bdtrc(count - 1, int(seen.sum()), share)
            tests.append((4 * float(min(below, above)), float(size)))  # two sides, two sizes
    p_value, size = min(tests)
    if p_value > _LEVEL / 10:
        return Departure(False, p_value)
    log = fit.log
    entry = np.fmax(log.groupby("unit")["time"].transform("max") - size, log.get("entry", 0))
    recent = log.assign(entry=entry.clip(lower=0))[log["time"] > entry]
    return Departure(True, p_value, size, {"": _refit(fit, recent)})


def _ties(fit: Fit) -> Departure:
    """Rounding hides the shortest runs, and puts a failure before the PM of its day.

    The other reading gives each event a random moment within its day.
    """
    log = fit.log
    stop, steps = (log["event"] != "end").to_numpy(bool), log.groupby("unit")["time"].diff()
    if not (stop & (steps == 0)).any() or not (steps > 0).any():
        return Departure(False)
    size = float(steps[steps > 0].min())
    time = log["time"] + size * np.where(stop, np.random.default_rng(0).random(len(log)), 1)
    order = np.lexsort([time, pd.factorize(log["unit"])[0]])
    return Departure(True, size=size, fits={"": _refit(fit, log.assign(time=time).iloc[order])})


def _open_ends(fit: Fit) -> Departure:
    """The other reading has units run to the last date, or else for half a usual wait."""
    log = closed = fit.log
    last = ((log["unit"] != log["unit"].shift(-1)) & (log["event"] != "end")).to_numpy(bool)
    if records.account(log).last_dates:
        closed = records.up_to_date(log)
    elif last.sum() > 1:
        runs = fit._likelihood.runs
        until = np.minimum(log["time"][last] + runs.exposure / runs.failures / 2, log["time"].max())
        closed = records.read_log(pd.concat([log, log[last].assign(time=until, event="end")]))
    if len(closed) == len(log):
        return Departure(False)
    return Departure(True, fits={"": _refit(fit, closed)})


def _gaps(runs: Runs) -> np.ndarray:
    """Marks the runs that begin with a repair."""
    return np.roll(runs.failure, 1) & ~runs.first


def _repeat_orders(fit: Fit) -> Departure:
    """Whether gaps up to some small length outnumber those up to five times that length."""
    runs = Runs.of(fit.log)
    after, usual = _gaps(runs), runs.exposure / runs.failures
    gaps = np.where(runs.failure, runs.length, math.inf)[after]
    # How long a gap could have been before a PM or the end cut it off.
    stretch = np.cumsum(runs.first | np.roll(runs.pm, 1))
    room = _time_left(runs, stretch)[after]
    sizes = np.unique(gaps[(gaps <= usual / 5) & (gaps > 0)])
    sizes = np.r_[sizes[0] / 6 if len(sizes) else usual / 100, sizes[:: len(sizes) // 200 + 1]]
    short, wider = (
        np.array([((gaps <= k * x * (1 + 1e-9)) & (room >= 5 * x)).sum() for x in sizes])
        for k in (1, 5)
    )
    # A steady rate puts a fifth of them there, or more if the times are rounded.
    chances = np.where(short > 0, special.bdtrc(short - 1, wider, 0.3), 1)
    best = int(chances.argmin())
    p_value = min(3 * float(chances[best]), 1.0)  # for trying several lengths
    if p_value > _LEVEL:
        return Departure(False, p_value)
    size = float(sizes[best]) if best else 0.0
    merged = _refit(fit, records.read_log(fit.log, merge_within=size))
    return Departure(True, p_value, size, {"": merged})


def _dead_time(fit: Fit) -> Departure:
    """Whether a steady rate fits better, if it pauses for the shortest gap after each failure."""
    runs = fit._likelihood.runs
    after = _gaps(runs) & (runs.weight > 0)
    if (after & runs.failure).sum() < 5:
        return Departure(False)
    size = float(runs.length[after & runs.failure].min())
    running = 1 - np.minimum(runs.length[after], size).sum() / runs.exposure
    gain = -fit.failures * math.log(max(running, 1e-9)) - fit.likelihood_ratio / 2
    return Departure(bool(gain > _BETTER and running < 0.9), size=size)


def _unlike_units(fit: Fit) -> Departure:
    runs = fit._likelihood.runs
    if runs.lives:
        raise TooLittleData("units cannot be compared when each has a single life")
    totals = records.totals(fit.log)
    counts = {"failures": runs.failure, "expected": fit._surface.expected(fit.parameters)[1]}
    table = pd.DataFrame(counts).mul(runs.weight, axis=0).groupby(runs.first.cumsum()).sum()
    table = table.set_axis(totals.index[: len(table)])
    # Under the model, the squared difference of each unit is on average its expected number.
    seen, sizes = table["failures"], table["expected"]
    freedom = sizes.sum() ** 2 / (sizes**2).sum()  # the number of units, if they ran equally long
    statistic = freedom * ((seen - sizes) ** 2).sum() / seen.sum()
    p_value = float(special.chdtrc(max(freedom - 1, 1), statistic))
    table = table.sort_values("failures", ascending=False, kind="stable")
    if p_value > _LEVEL:
        return Departure(False, p_value, table=table)
    rates = np.log((totals["failures"] + 1) / (totals["watched"] + runs.exposure / runs.failures))
    worse = fit.log["unit"].map(rates > (rates.quantile(0.1) + rates.max()) / 2).to_numpy(bool)
    parts = {"worse": fit.log[worse], "better": fit.log[~worse]}
    fits = {name: _refit(fit, part) for name, part in parts.items() if len(part)}
    return Departure(True, p_value, fits=fits, table=table)


def _unlike_groups(fit: Fit, by: str) -> Departure:
    """The likelihood ratio has two parts: how each group's rate changes with age, and its level."""
    parts = records.split(fit.log, by)
    rows: dict[str, Any] = {name: records.totals(part).sum() for name, part in parts.items()}
    table = pd.DataFrame(rows).T[["failures", "watched"]].rename_axis(by)
    table = table.sort_values("failures", ascending=False, kind="stable")
    modes = records.is_mode(fit.log, by)
    if not modes:
        table["expected"] = table["watched"] * table["failures"].sum() / table["watched"].sum()
    if len(parts) < 2:
        return Departure(False, 1.0, table=table)
    fits = {name: _refit(fit, parts[name]) for name in table.index[:_MOST_GROUPS]}
    fitted = [each for each in fits.values() if each]
    share = sum(each.failures for each in fitted) / fit.failures
    statistic = sum(each.likelihood_ratio for each in fitted) - fit.likelihood_ratio * min(share, 1)
    freedom = max((1 if fit.lives else 2) * len(fitted) - 1, 1)
    if not modes:
        statistic += 2 * special.rel_entr(table["failures"], table["expected"]).sum()
        freedom += len(parts) - 1
    p_value = float(special.chdtrc(freedom, max(statistic, 0)))
    return Departure(p_value < _LEVEL, p_value, fits=fits, table=table)
