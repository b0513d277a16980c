"""Reading a failure log or a life table: which unit had which event, and when."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, tables
from maintlab._checks import InputError
from maintlab._warnings import a_few, warn
from maintlab.records import _checked, _orders, _rows, _timeline
from maintlab.records._account import Account, ask_once
from maintlab.tables import Source

MAX_ITEMS = 1_000_000
_FILE_OPTIONS = ("encoding", "decimal", "date_order")


def read_log(
    path: Source | Sequence[Source],
    *,
    events: Mapping[Any, str] | None = None,
    start: str | float | date | None = None,
    end: str | float | date | None = None,
    time_unit: str = "days",
    columns: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    records_from: str | float | date | None = None,
    where: Mapping[str, Any] | None = None,
    merge_within: float | None = None,
    gaps: bool | None = None,
    downtime_unit: str | None = None,
) -> pd.DataFrame:
    """Read a log of events, in any order, from a file, a DataFrame or a list of them.

    The columns are unit (optional), time or date, and event: a failure, a PM, or the end of a
    unit's observation. A unit that never failed needs only its end. Optional columns are start,
    entry, mode, group, downtime or finish, cost and status. A life table is read as well, with a
    unit for each item. `tables.read_table` explains the options that are not listed here.

    Parameters
    ----------
    events
        What other event words mean: "failure", "pm", "end", "start", or "ignore" to leave their
        rows out. For example ``{"Ausfall": "failure", "inspection": "ignore"}``.
    start
        When units were new, for those that have neither a start event nor a start column. A log
        of dates needs one of the three, or else `records_from`.
    end
        The time or date to which units without an end event were observed.
    time_unit
        What dates are turned into: "seconds", "minutes", "hours", "days", "weeks", "months" or
        "years".
    sheet
        A worksheet's title, a list of them, or "*" for all that hold a log.
    records_from
        The time or date from which the log is complete, for units without an entry column; or
        "first" for each unit's first event.
    where
        The rows to keep, as in ``{"Site": "North", "Status": ["CLOSE", "COMP"]}``. The value "*"
        keeps those that are not blank.
    merge_within
        A failure this soon after another of the same unit and mode is only a repeat order.
    gaps
        Whether each time counts from the row before it, and not from when the unit was new.
    downtime_unit
        The unit of a downtime column whose header does not give it.

    Returns
    -------
    DataFrame
        Columns unit, time and event, sorted by unit and time; then the optional ones that the file
        has. Time is running time since new: downtime is taken out of calendar time. `entry` is the
        age at which a unit's records begin, or NaN if they begin at time 0 at an unknown age. The
        index is the row in the file; an end given by `end` has row 0. ``attrs["time_unit"]`` is the
        unit of time, or "" if the file does not tell. `account` tells how the file was read.
    """
    options = dict(locals())
    del options["path"]
    if merge_within is not None:
        _checks.non_negative("merge_within", merge_within)
    if gaps is not None:
        _checks.instance("gaps", gaps, bool)
    idle = ("time_unit", "merge_within")
    unset = all(x is None or x in ("", {}) for name, x in options.items() if name not in idle)
    if unset and isinstance(path, pd.DataFrame) and _checked.is_checked(path):
        log = _one_unit_each(path.copy())
    else:
        log = _one_unit_each(ask_once(lambda **given: _read(path, lives=False, **given), options))
    return log if merge_within is None else _checked.merge_repeats(log, merge_within)


def read_lives(
    path: Source | Sequence[Source],
    *,
    events: Mapping[Any, str] | None = None,
    time_unit: str = "days",
    columns: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Read a life table: a row for each item, or lot of items, that fails at most once.

    The columns are time and, optionally, event (1 or 0, F or S, or the words of a log; without it
    all failed), entry and count. A failure that is known only to lie between two inspections has
    the earlier one in a column last_seen; or give both as lower and upper. Two dates, start and
    date, may stand for the time. The options are those of `read_log`.

    Returns
    -------
    DataFrame
        Columns unit, time, event ("failure" or "end"), entry and count, and then those of the
        other optional ones that the file has. The index and attributes are as for `read_log`.
    """
    options = dict(locals())
    del options["path"]
    unused = dict.fromkeys(("start", "end", "records_from", "gaps", "downtime_unit"))
    lives = ask_once(lambda **given: _read(path, lives=True, **unused | given), options)
    lives["event"] = lives["event"].replace("pm", "end")  # taken out while it still worked
    for place, name, default in ((3, "entry", 0.0), (4, "count", 1.0)):
        lives.insert(place, name, lives.pop(name) if name in lives else default)
    return lives.astype({"count": np.int64}).sort_index(kind="stable")


def _read(path: Any, **given: Any) -> pd.DataFrame:
    options, account, parts = SimpleNamespace(**given), Account(), []
    places = _places(path, options.sheet)
    for source, sheet in places:
        settings = {name: given[name] for name in _FILE_OPTIONS} | {"sheet": sheet}
        try:
            table, columns = _orders.read(source, options.columns, settings)
        except InputError as error:
            if "sheet" not in getattr(error, "options", {}):
                raise
            message = f"{error}, or read them all as one, with sheet='*'"
            raise _checks.asking(InputError(message), sheet="*") from None
        account.sources.append(table.source)
        account.columns.update(table.headers)
        account.unused.extend(h for h in table.unused if h not in account.unused)
        _checks.store(account, rows=account.rows + len(table))
        parts.append(part := _rows.part(table, columns, options, account))
        if len(places) > 1 and ("unit" not in table or part.lives):  # a file or sheet for each unit
            name = sheet or os.path.splitext(os.path.basename(table.source))[0]
            part.rows["unit"] = name + " " + part.rows["unit"] if part.lives else name
    parts = [part for part in parts if len(part.rows)]
    if not parts:
        reasons = a_few([*account.left_out])
        raise InputError(f"{a_few(account.sources)}: every row is an event to ignore ({reasons})")
    for part in parts[1:]:
        if (part.dated, part.time_unit) != (parts[0].dated, parts[0].time_unit):
            raise InputError(
                f"{parts[0].table.source} and {part.table.source} give time in different ways; "
                "use dates in both, or running time in one unit"
            )
    log = _timeline.assemble(parts, options, account)
    for doubt in account.doubts.values():
        warn(f"{a_few(account.sources)}: {doubt}")
    _checks.store(account, unused=[header for header in account.unused if header not in log])
    account._attach(log)
    return log


def _places(path: Any, sheet: Any) -> list[tuple[Source, str | None]]:
    """Each source with each of its sheets."""
    several = isinstance(path, list | tuple)
    if several and not path:
        raise InputError("the list of files is empty")
    places: list[tuple[Source, str | None]] = []
    for source in path if several else [path]:
        titles = sheet if _checks.is_list(sheet) else [sheet]
        if isinstance(sheet, str) and sheet == "*":
            titles = _sheets_of_events(source) or [None]
        elif isinstance(sheet, str) and sheet.startswith("["):  # as typed; no title has brackets
            titles = [title.strip(" '\"") for title in sheet.strip("[]").split(",")]
        places += [(source, title) for title in titles]
    return places


def _sheets_of_events(source: Source) -> list[Any]:
    """The sheets that hold a log, and not just a list of the assets."""
    times = [c for c in _orders.COLUMNS if c.name in ("time", "date", "finish", "found")]
    timed = tables.sheet_titles(source, times, at_least=1)
    titles = tables.sheet_titles(source, _orders.COLUMNS, at_least=2)
    return [title for title in titles if title in timed] or titles


def _one_unit_each(log: pd.DataFrame) -> pd.DataFrame:
    """The log with a row for each item of a lot."""
    if "count" not in log:
        return log
    counts = log.pop("count").to_numpy()
    if counts.sum() > MAX_ITEMS:
        raise InputError(
            f"the table stands for {counts.sum():,.0f} items, over the limit of {MAX_ITEMS:,} for "
            "a log; fitting.fit_lives takes any number"
        )
    lot = np.repeat(np.arange(len(log)), counts.astype(int))
    number = pd.Series(lot).groupby(lot).cumcount().to_numpy() + 1
    items = log.iloc[lot]
    suffix = np.where(counts[lot] > 1, np.char.add(" #", number.astype(str)), "")
    return items.assign(unit=items["unit"] + suffix.astype(object))
