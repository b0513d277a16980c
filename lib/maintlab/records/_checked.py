"""Work on a checked log: its totals, its parts by mode or group, repeat orders and downtime."""

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._warnings import a_few, warn
from maintlab.records._account import account
from maintlab.tables import word

COLUMNS = [
    "unit",
    "time",
    "event",
    "entry",
    "count",
    "last_seen",
    "mode",
    "group",
    "downtime",
    "cost",
]
UNLABELLED = "(blank)"


def is_checked(log: pd.DataFrame) -> bool:
    """Whether `log` came from `read_log` or `read_lives`, and is still sound and sorted."""
    if "account" not in log.attrs or ("count" in log and log["count"].dtype != np.int64):
        return False
    if list(log.columns[:3]) != COLUMNS[:3] or log.empty or log.index.name != "row":
        return False
    numbers = log.columns.intersection(["time", "entry", "last_seen", "downtime", "cost"])
    if not (log.dtypes[numbers] == np.float64).all():
        return False
    codes, names = pd.factorize(log["unit"])
    rank = log["event"].map({"failure": 0, "pm": 1, "end": 2}).to_numpy(float)
    time = log["time"].to_numpy()
    in_order = (rank[:-1] < 2) & (np.diff(time) >= 0)
    return bool(
        pd.api.types.infer_dtype(names) == "string"
        and np.isfinite(time + rank).all()
        and not (time < np.fmax(log.get("entry", 0.0), 0)).any()
        and codes.min() == 0
        and ((np.diff(codes) == 1) | ((np.diff(codes) == 0) & in_order)).all()
    )


def totals(log: pd.DataFrame) -> pd.DataFrame:
    """For each unit of a log: its age at the end, the time watched, and its failures and PM.

    An event at the very moment of a late entry only marks where the records begin. There are also
    the sums of downtime and cost, if the log has them.
    """
    entry = log["entry"] if "entry" in log else 0 * log["time"]
    seen = (log["time"] > entry.fillna(0)) | (entry == 0)
    sums = {
        "failures": seen & (log["event"] == "failure"),
        "pm": seen & (log["event"] == "pm"),
    } | {name: log[name].where(seen) for name in ("downtime", "cost") if name in log}
    ages = pd.DataFrame({"age": log["time"], "watched": log["time"] - entry.fillna(0)})
    units = pd.Index(log["unit"], name="unit")
    by_unit = ages.groupby(units, sort=False).max()
    return by_unit.join(pd.DataFrame(sums).groupby(units, sort=False).sum())


def labels(log: pd.DataFrame) -> list[str]:
    """The columns of a log by which it can be `split`, besides the unit."""
    return [name for name in log if name in ("mode", "group") or name not in COLUMNS]


def split(log: pd.DataFrame, by: str) -> dict[str, pd.DataFrame]:
    """A log for each label in a column: "unit", "mode", "group", or a header as typed.

    If each unit has one label, the parts are groups of units. Otherwise they are modes: each part
    has every unit, with the failures of that label only, and the PM of that label or of none.
    """
    name = _column(log, by)
    texts = log[name].replace("", UNLABELLED).to_numpy()
    if not is_mode(log, name):
        return {label: log[texts == label] for label in dict.fromkeys(texts)}
    failure, pm = ((log["event"] == event).to_numpy() for event in ("failure", "pm"))
    modes = pd.Series(texts[failure]).value_counts().index
    general = pm & ~np.isin(texts, modes.difference([UNLABELLED]))
    return {mode: _only(log, (texts == mode) | general) for mode in modes}


def _column(log: pd.DataFrame, by: str) -> str:
    headers = {name: name for name in ("unit", *labels(log))}
    headers |= {header: name for name, header in account(log).columns.items() if name in headers}
    for header, name in headers.items():
        if word(header) == word(str(by)):
            return name
    raise InputError(
        f"by must be one of {a_few([*map(repr, headers)], 20)}; got {_checks.shown(by)}. To use "
        "another column, read the log with columns={'mode': 'its header'} or {'group': ...}"
    )


def is_mode(log: pd.DataFrame, by: str) -> bool:
    """Whether a column labels failures, and not whole units."""
    name = _column(log, by)
    return name == "mode" or log[name].groupby(log["unit"].to_numpy()).nunique().max() > 1


def _only(log: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    """The marked events. Each unit is still watched to its last row, which may become its end."""
    last = (log["unit"] != log["unit"].shift(-1)).to_numpy(bool)
    part = log.copy()
    part.loc[last & ~keep, "event"] = "end"
    part.loc[last & ~keep, part.columns.intersection(["downtime", "cost", "last_seen"])] = np.nan
    return part[keep | last]


def merge_repeats(log: pd.DataFrame, within: float) -> pd.DataFrame:
    """The log with each run of failures that are at most `within` apart as its first one."""
    log = log.copy()
    at = np.flatnonzero(log["event"] == "failure")
    failures = log.iloc[at].reset_index(drop=True)
    keys = [failures[name] for name in ("unit", "mode") if name in log]
    repeat = failures["time"].groupby(keys).diff() <= within * (1 + 1e-9)
    first = pd.Series(at).mask(repeat).groupby(keys).ffill()
    for name in log.columns.intersection(["downtime", "cost"]):
        values, sums = log[name].to_numpy(copy=True), failures[name].groupby(first).sum(min_count=1)
        values[sums.index.astype(int)] = sums
        log[name] = values
    keep = np.ones(len(log), bool)
    keep[at[repeat]] = False
    read = account(log)
    read._leave_out("a repeat order", log.index[~keep])
    read._attach(log)
    return _only(log, keep)


def take_out_downtime(log: pd.DataFrame) -> pd.DataFrame:
    """The log with running time in place of calendar time. Stops that overlap count once."""
    units, time = log["unit"].to_numpy(), log["time"]
    usual = log["downtime"].groupby(log["event"].to_numpy()).transform("median")
    down = log["downtime"].fillna(usual).fillna(0)
    back = (time + down).groupby(units).cummax().groupby(units).shift()
    before = time.groupby(units).shift()
    lost = (np.minimum(back, time) - before).fillna(0)
    if (during := (back > time) & (log["event"] != "end")).sum() > 0.1 * (down > 0).sum():
        warn(
            f"{during.sum():,} events come while their unit is still down from the one before. "
            "Is the downtime in the right unit, and is it really time out of service?"
        )
    running = (time - before - lost).fillna(time).groupby(units).cumsum()
    return log.assign(time=running)


def running_time(log: pd.DataFrame, repair_time: float, pm_time: float = 0.0) -> pd.DataFrame:
    """A log of dates with these durations taken out. Any other log is in running time already."""
    if "downtime" in log or not account(log).dated or not repair_time + pm_time:
        return log
    down = log["event"].map({"failure": repair_time, "pm": pm_time}).astype(float)
    # These are mean durations, so a unit that stops again sooner was back sooner.
    gap = -log["time"].groupby(log["unit"].to_numpy()).diff(-1)
    log = log.assign(downtime=np.fmin(down, 0.95 * gap).where(down.notna()))
    log.attrs["downtime_assumed"] = True
    return take_out_downtime(log)


def up_to_date(log: pd.DataFrame) -> pd.DataFrame:
    """The log with an end at its last date for each unit that has none, if it has dates.

    A unit that is silent for over five times its usual wait is taken to be retired, and left as is.
    """
    read, last = account(log), log[(log["unit"] != log["unit"].shift(-1)).to_numpy(bool)]
    last = last[(last["event"] != "end") & last["unit"].isin(read.last_dates)]
    if last.empty or not read.use_per_year or log["unit"].is_unique:
        return log
    dates, total = pd.to_datetime(pd.Series(read.last_dates)), totals(log)
    silent = (dates.max() - dates) / pd.Timedelta(days=365.25) * read.use_per_year
    stops = total["failures"] + total["pm"]
    usual = (total["watched"] + total["watched"].sum() / max(stops.sum(), 1)) / (stops + 1)
    more = last["unit"].map(silent.where(silent <= 5 * usual.reindex(silent.index))).to_numpy(float)
    ends = last.assign(time=last["time"] + more, event="end")[more > 0]
    read.last_dates.update(dict.fromkeys(ends["unit"], read.last_dates[dates.idxmax()]))
    ends = ends.drop(columns=["downtime", "cost"], errors="ignore").rename(index=lambda row: 0)
    both = pd.concat([log, ends]) if len(ends) else log
    both = both.iloc[np.argsort(pd.factorize(both["unit"])[0], kind="stable")].copy()
    both.attrs = dict(log.attrs)
    read._attach(both)
    return both
