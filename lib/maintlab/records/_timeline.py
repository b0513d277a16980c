"""From the rows of one or more tables to a log: each unit's start, entry and end, and its ages."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, tables
from maintlab._checks import InputError, asking, shown
from maintlab._warnings import a_few, warn
from maintlab.records import _checked, _columns, _words
from maintlab.records._account import Account
from maintlab.records._rows import Part

# Makes the error about a row of the log: its position, a column ("" for the time), the reason.
Refusal = Callable[[Any, str, str], InputError]


def assemble(parts: list[Part], options: Any, account: Account) -> pd.DataFrame:
    """The log that `read_log` returns, but with each lot still in one row."""
    dated = parts[0].dated
    frames = [
        part.rows.assign(**{"_part": i, "_place": part.rows.index, "_row": part.table.rows})
        for i, part in enumerate(parts)
    ]
    log = pd.concat(frames, ignore_index=True)
    log, part_of, place_of = log[log["unit"] != ""], log["_part"], log["_place"]

    def refusal(i: Any, column: str, reason: str) -> InputError:
        part = parts[part_of[i]]
        return part.table.error(place_of[i], column or part.time_column, reason)

    log = _without_overlap(log, account)
    start, end, since = (_moment(name, options, dated) for name in ("start", "end", "records_from"))
    entries = _entries(log, since, options.records_from == "first")
    starts = _starts(log, start, dated, entries, refusal)
    # Without its start, a unit's time counts from its entry, at which its age is unknown.
    origins = starts.fillna(entries)
    log = _within_records(log[log["event"] != "ignore"], origins, entries, account, refusal)
    log = _with_ends(log, np.fmax(origins, entries).dropna(), end, refusal, a_few(account.sources))
    rank = log["event"].map({event: i for i, event in enumerate(_words.EVENTS)})
    log = log.iloc[_columns.order(log["unit"], log["time"], rank)].copy()
    _note_dates(log, dated, options.time_unit, account)

    scale = _columns.seconds_in(options.time_unit) if dated else 1
    origin = log["unit"].map(origins)
    log["time"] = (log["time"] - origin) / scale
    if entries.notna().any():
        ages = (entries - starts).clip(lower=0).fillna(0).where(starts.notna())
        log["entry"] = log["unit"].map(ages).astype(float) / scale
    elif "entry" in log:
        del log["entry"]
    if "downtime" in log:
        log["downtime"] /= scale
        if parts[0].runs_while_down:
            log = _checked.take_out_downtime(log)
    log.index = pd.Index(log["_row"].fillna(0).astype(int), name="row")
    log = _in_order(log)
    log.attrs["time_unit"] = options.time_unit if dated else parts[0].time_unit
    return log


def _in_order(log: pd.DataFrame) -> pd.DataFrame:
    """The columns that a log keeps, the standard ones first, with a group on each row of a unit."""
    known = [name for name in _checked.COLUMNS if name in log]
    hidden = ("start", "date", "_part", "_place", "_row")
    log = log[known + [name for name in log if name not in (*known, *hidden)]].copy()
    for name in log.columns.difference(_checked.COLUMNS).union(
        log.columns.intersection(["mode", "group"])
    ):
        labels = log[name].mask(log[name] == "").groupby(log["unit"].to_numpy())
        if name != "mode" and labels.nunique().max() <= 1:
            log[name] = labels.transform("first")
        log[name] = log[name].fillna("").astype(str)
    return log.astype({"unit": str, "event": str})


def _moment(name: str, options: Any, dated: bool) -> float:
    """An argument on the scale of the log's times; NaN if it is not given."""
    value = getattr(options, name)
    if value is None or value == "" or (name, value) == ("records_from", "first"):
        return math.nan
    try:
        cell = tables.read_table(pd.DataFrame({name: [value]}), date_order=options.date_order)
        return float((_columns.seconds(cell, name) if dated else cell.numbers(name, at_least=0))[0])
    except InputError:
        kind = "a date such as '2024-01-31'" if dated else "a number of 0 or more"
        raise InputError(
            f"{name} must be {kind}, like the log's times; got {shown(value)}"
        ) from None


def _without_overlap(log: pd.DataFrame, account: Account) -> pd.DataFrame:
    """The rows without those that an earlier file has too, and with each unit's last end only."""
    if log["_part"].max() == 0:
        return log
    keys = [log[name] for name in ("unit", "time", "event")]
    again = log["_part"] > log["_part"].groupby(keys).transform("min")
    account._leave_out("also in an earlier file", log["_row"][again])
    log = log[~again]
    ends = log[log["event"] == "end"]
    last = log["time"].groupby([log["unit"], log["_part"]]).transform("max")[ends.index]
    early = ends[
        (ends["time"] == last)
        & (ends["time"] < ends["unit"].map(log.groupby("unit")["time"].max()))
    ]
    account._leave_out("an end after which another file goes on", early["_row"])
    return log.drop(early.index)


def _entries(log: pd.DataFrame, default: float, from_first: bool) -> pd.Series:
    """When the records of each unit begin; NaN if that is not said."""
    units = log["unit"]
    entries = log.get("entry", log["time"] * math.nan).groupby(units).min()
    if from_first:
        return entries.fillna(log["time"].where(log["event"] != "start").groupby(units).min())
    return entries.fillna(default)


def _starts(
    log: pd.DataFrame, default: float, dated: bool, entries: pd.Series, refusal: Refusal
) -> pd.Series:
    """The time at which each unit was new; NaN if that is unknown but its entry is not."""
    given = log["time"].where(log["event"] == "start").fillna(log.get("start", math.nan))
    starts = given.groupby(log["unit"]).first()
    if (other := given.notna() & (given != log["unit"].map(starts))).any():
        i = other.idxmax()
        reason = (
            f"gives unit {log['unit'][i]!r} a second start. A unit starts once; give one that "
            "replaces it a new name"
        )
        raise refusal(i, "" if log["event"][i] == "start" else "start", reason)
    starts = starts.fillna(default) if dated else starts.fillna(default).fillna(0.0)
    if (lost := log["unit"].map(starts.fillna(entries)).isna() & log["time"].notna()).any():
        i = lost.idxmax()
        reason = (
            f"is a date, so unit {log['unit'][i]!r} needs the date when it was new: add a row with "
            "the event 'start' or a start column, or pass one for all, as in start='2024-01-31'. "
            "If that is unknown, give records_from the date when the records begin, or 'first' "
            "for each unit's first event"
        )
        raise asking(refusal(i, "", reason), records_from="first")
    if not dated and (late := [repr(unit) for unit in starts.index[starts > 0]]):
        warn(f"Unit {a_few(late)} starts after time 0 and was taken as new then.")
    return starts


def _within_records(
    log: pd.DataFrame, origins: pd.Series, entries: pd.Series, account: Account, refusal: Refusal
) -> pd.DataFrame:
    """The rows from each unit's entry on. None may come before its start."""
    before = (log["time"] < log["unit"].map(entries)) & (log["event"] != "start")
    if (own := before & (log["time"] < log.get("entry", math.nan))).any():
        raise refusal(own.idxmax(), "", "is before the entry in the same row")
    if before.any():
        account._leave_out("before the records begin", log["_row"][before])
        warn(f"Left out row {a_few(log['_row'][before].tolist())}, from before the records begin.")
    log = log[~before]
    if (early := log["time"] < log["unit"].map(origins)).any():
        i = early.idxmax()
        raise refusal(i, "", f"is before the start of unit {log['unit'][i]!r}")
    if log.empty:
        raise InputError(f"{a_few(account.sources)}: every row is from before records_from")
    return log


def _with_ends(
    log: pd.DataFrame, begins: pd.Series, default: float, refusal: Refusal, source: str
) -> pd.DataFrame:
    """The log without its start events, and with the `default` end for units that have none."""
    ends = log[log["event"] == "end"]
    first = ends.sort_values("time", kind="stable").drop_duplicates("unit")
    limit = log["unit"].map(first.set_index("unit")["time"]).astype(float).fillna(default)
    late = (log["time"] > limit) | log.index.isin(ends.index.difference(first.index))
    if late.any():
        i = late.idxmax()
        unit = log["unit"][i]
        own = first["_row"][first["unit"] == unit]
        where = f"in row {own.iloc[0]}" if len(own) else "that the argument end gives"
        reason = f"comes after the end of unit {unit!r} {where}; the end must be its last event"
        if len(own) and own.iloc[0] == log["_row"][log["unit"] == unit].max() and limit[i] < 1e8:
            reason += ". If each time counts from the row before, pass gaps=True"
            raise asking(refusal(i, "", reason), gaps=True)
        raise refusal(i, "", reason)
    events = log[log["event"] != "start"]
    if math.isnan(default):  # a unit with nothing but a start stays in the log, with no time run
        added = log[~log["unit"].isin(events["unit"])].drop_duplicates("unit")
        added = added.assign(time=added["unit"].map(begins))
        if len(added):
            warn(
                f"{source}, row {a_few(added['_row'].tolist())}: a unit with only a start tells "
                "nothing. Add its end of observation, or pass end."
            )
    else:
        open_ = begins.index[begins <= default].difference(pd.Index(first["unit"]))
        added = pd.DataFrame({"unit": open_, "time": default}, index=np.full(len(open_), -1))
    return pd.concat([events, added.assign(event="end")]) if len(added) else events


def _note_dates(log: pd.DataFrame, dated: bool, time_unit: str, account: Account) -> None:
    """Keep each unit's last date, and how much a unit runs in a year, if the file has dates."""
    year = _columns.seconds_in("years")
    if not dated and ("date" not in log or log["date"].isna().all()):
        return
    stamped = log if dated else log.dropna(subset="date")
    by_unit = stamped.groupby("unit")
    last = by_unit["time" if dated else "date"].max()
    account.last_dates.update(pd.to_datetime(last, unit="s").dt.strftime("%Y-%m-%d %H:%M").items())
    use = year / _columns.seconds_in(time_unit) if dated else None
    if not dated and (years := (last - by_unit["date"].min()).sum() / year) > 0:
        use = float((by_unit["time"].max() - by_unit["time"].min()).sum() / years) or None
    _checks.store(account, dated=dated, use_per_year=use)
