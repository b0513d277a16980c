"""Reading a failure log: which unit had which event, and when."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, tables
from maintlab._checks import InputError, shown
from maintlab._warnings import a_few, warn
from maintlab.records import _columns
from maintlab.tables import Source, word

# In the order that events of one moment are taken to happen.
_WORDS = {
    "start": "start, started, new, install, installed, installation, commissioned, commissioning, "
    "in service, begin, start of observation",
    "failure": "failure, fail, failed, f, fault, breakdown, broke down, repair, repaired, cm, "
    "corrective, corrective maintenance, unplanned, unscheduled",
    "pm": "pm, preventive, preventative, preventive maintenance, preventative maintenance, "
    "maintenance, planned maintenance, planned, scheduled, service, overhaul",
    "end": "end, e, ended, censored, right censored, suspended, suspension, end of observation, "
    "retired, running, still running, survived",
    "ignore": "ignore",
}
_MEANINGS = {word(text): event for event, texts in _WORDS.items() for text in texts.split(",")}
_EVENT = tables.Column(
    "event",
    ("event type", "action", "work type", "maintenance type", "order type"),
    ("type", "status", "kind", "state", "category"),
    required=False,
    label=True,
)
_START = tables.Column(
    "start",
    ("start date", "installed", "install date", "installation date", "commissioned", "in service"),
    required=False,
    label=True,
)


def read_log(
    path: Source,
    *,
    events: Mapping[Any, str] | None = None,
    start: str | float | date | None = None,
    end: str | float | date | None = None,
    time_unit: str = "days",
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read a log of events, in any order, from a file or a DataFrame.

    The columns are unit (optional), time or date, and event: a failure, a PM, or the end of a
    unit's observation. Times are running totals since the unit was new, not gaps between events.
    A unit that never failed needs only its end. `tables.read_table` explains the last five options.

    Parameters
    ----------
    events
        What other event words mean: "failure", "pm", "end", "start", or "ignore" to leave their
        rows out. For example ``{"Ausfall": "failure", "inspection": "ignore"}``.
    start
        When units were new, for those that have neither a start event nor a start column. A log
        of dates needs one of the three.
    end
        The time or date to which units without an end event were observed.
    time_unit
        What dates are turned into: "seconds", "minutes", "hours", "days", "weeks", "months" or
        "years".

    Returns
    -------
    DataFrame
        Columns unit, time and event, sorted by unit and time. The index is the row in the file; an
        end given by `end` has row 0. ``attrs["time_unit"]`` is the unit of time, or "" if the file
        does not tell.
    """
    options = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "date_order": date_order}
    table, log, name, dated = _columns.read(path, [_EVENT, _START], columns, options)
    log["event"] = _events(table, events, columns or {})
    log = log[log["event"] != "ignore"]
    if log.empty:
        raise InputError(f"{table.source}: every row is an event to ignore")
    if not dated:
        _columns.check_against_dates(table, log)
    starts = _starts(log, table, name, dated, _moment("start", start, dated, date_order))
    log = _with_ends(log, table, name, starts, _moment("end", end, dated, date_order))
    log["time"] -= log["unit"].map(starts)
    if dated:
        log["time"] /= _columns.seconds_in(time_unit)
    log.attrs["time_unit"] = time_unit if dated else table.unit(name)
    log.index = pd.Index(np.append(table.rows, 0)[log.index], name="row")
    rank = log["event"].map({event: i for i, event in enumerate(_WORDS)})
    return log.iloc[_columns.order(log["unit"], log["time"], rank)]


def _events(table: tables.Table, events: Any, columns: Mapping[str, str]) -> list[str]:
    """The meaning of each row's event."""
    if not isinstance(events or {}, Mapping):
        raise InputError(f"events must be like {{'Ausfall': 'failure'}}; got {shown(events)}")
    own = {
        " ".join(str(text).casefold().split()): _checks.one_of(f"events[{text!r}]", event, _WORDS)
        for text, event in (events or {}).items()
    }
    if "event" not in table:
        if "event" in columns:
            return ["failure"] * len(table)
        headers = a_few([*map(repr, [*table.headers.values(), *table.unused])], 20)
        raise InputError(
            f"{table.source}: no event column among {headers}. Call it 'event', or point to it "
            "with columns={'event': 'your header'}; columns={'event': ''} makes every row a failure"
        )
    texts = table.text("event")
    meanings = {
        text: own.get(" ".join(text.casefold().split())) or _MEANINGS.get(word(text))
        for text in dict.fromkeys(texts)
    }
    # Some programs write 1 for a censored time, but under these headers it is a failure.
    usual = word(table.headers["event"]) in ("event", "status")
    if usual and not own and meanings.keys() <= {"0", "1"}:
        warn(f"{table.source}: event 1 was read as a failure and 0 as the end of observation.")
        meanings = {"1": "failure", "0": "end"}
    if unknown := [text for text, meaning in meanings.items() if meaning is None]:
        reason = (
            "is not a known event. Write failure, pm, end or start, or say which it is (or "
            f"'ignore'), as in events={{{shown(unknown[0])}: 'failure'}}"
        )
        if unknown[1:]:
            reason += f". Also unknown: {a_few([*map(shown, unknown[1:])])}"
        raise table.error(texts.index(unknown[0]), "event", reason)
    return [str(meanings[text]) for text in texts]


def _moment(name: str, value: Any, dated: bool, date_order: str | None) -> float:
    """The `start` or `end` argument on the scale of the log's times; NaN if it is not given."""
    if value is None or value == "":
        return math.nan
    try:
        cell = tables.read_table(pd.DataFrame({name: [value]}), date_order=date_order)
        return float((_columns.seconds(cell, name) if dated else cell.numbers(name, at_least=0))[0])
    except InputError:
        kind = "a date such as '2024-01-31'" if dated else "a number of 0 or more"
        raise InputError(
            f"{name} must be {kind}, like the log's times; got {shown(value)}"
        ) from None


def _starts(
    log: pd.DataFrame, table: tables.Table, name: str, dated: bool, default: float
) -> pd.Series:
    """The time at which each unit was new."""
    given = log["time"].where(log["event"] == "start")
    # Running times already count from new, whatever date stands beside them.
    if "start" in table and (dated or not table.holds_dates("start")):
        column = (
            _columns.seconds(table, "start", blank=True)
            if dated
            else table.numbers("start", at_least=0, blank=math.nan)
        )
        given = given.fillna(pd.Series(column))
    starts = given.groupby(log["unit"]).first()
    if (other := given.notna() & (given != log["unit"].map(starts))).any():
        i = other.idxmax()
        reason = (
            f"gives unit {log['unit'][i]!r} a second start. A unit starts once; give one that "
            "replaces it a new name"
        )
        raise table.error(i, name if log["event"][i] == "start" else "start", reason)
    starts = starts.fillna(default) if dated else starts.fillna(default).fillna(0.0)
    own = log["unit"].map(starts)
    if own.isna().any():
        i = own.isna().idxmax()
        reason = (
            f"is a date, so unit {log['unit'][i]!r} needs the date when it was new: add a row with "
            "the event 'start' or a start column, or pass one for all, as in start='2024-01-31'"
        )
        raise table.error(i, name, reason)
    if (early := log["time"] < own).any():
        i = early.idxmax()
        raise table.error(i, name, f"is before the start of unit {log['unit'][i]!r}")
    if not dated and (late := [repr(unit) for unit in starts.index[starts > 0]]):
        warn(f"{table.source}: unit {a_few(late)} starts after time 0 and was taken as new then.")
    return starts


def _with_ends(
    log: pd.DataFrame, table: tables.Table, name: str, starts: pd.Series, default: float
) -> pd.DataFrame:
    """The log without its start events, and with the `default` end for units that have none."""
    ends = log[log["event"] == "end"]
    first = ends.sort_values("time", kind="stable").drop_duplicates("unit")
    limit = log["unit"].map(first.set_index("unit")["time"]).astype(float).fillna(default)
    late = (log["time"] > limit) | log.index.isin(ends.index.difference(first.index))
    if late.any():
        i = late.idxmax()
        unit = log["unit"][i]
        own = first.index[first["unit"] == unit]
        where = f"in row {table.rows[own[0]]}" if len(own) else "that the argument end gives"
        reason = f"comes after the end of unit {unit!r} {where}; the end must be its last event"
        raise table.error(i, name, reason)
    events = log[log["event"] != "start"]
    if math.isnan(default):  # a unit with nothing but a start stays in the log, with no time run
        added = log[~log["unit"].isin(events["unit"])].drop_duplicates("unit")
        if len(added):
            warn(
                f"{table.source}, row {a_few([table.rows[i] for i in added.index])}: a unit with "
                "only a start tells nothing. Add its end of observation, or pass end."
            )
    else:
        open_ = starts.index.difference(pd.Index(first["unit"]))
        added = pd.DataFrame({"unit": open_, "time": default}, index=np.full(len(open_), -1))
    return pd.concat([events, added.assign(event="end")]) if len(added) else events.copy()
