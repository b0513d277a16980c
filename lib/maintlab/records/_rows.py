"""From one table to rows of unit, time and event, on the file's own scale of time.

A *life table* has a row per item or lot. It is read as a log in which each row is a unit.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maintlab._checks import InputError, asking
from maintlab._warnings import warn
from maintlab.records import _columns, _orders
from maintlab.records._account import Account
from maintlab.tables import Table, word

_CALENDAR = ("days", "weeks", "months", "years")


@dataclass(frozen=True)
class Part:
    """A table's rows. Where `dated`, times and downtimes are in seconds."""

    table: Table
    rows: pd.DataFrame
    time_column: str
    dated: bool
    lives: bool

    @property
    def time_unit(self) -> str:
        return "" if self.dated else self.table.unit(self.time_column)

    @property
    def runs_while_down(self) -> bool:
        """Whether the times are those of a calendar, not of a meter."""
        meter = re.search(r"(?i)run|operat|meter|age", self.table.headers[self.time_column])
        return self.dated or (self.time_unit in _CALENDAR and not meter)


def part(table: Table, columns: Mapping[str, str], options: Any, account: Account) -> Part:
    """The rows of a table. `options` are those of `read_log`, with `lives` for a life table."""
    ranged = "time" not in table and "date" not in table and "found" in table
    name, dated = ("found", False) if ranged else _columns.time_column(table)
    if (ranged or options.lives) and "event" not in table:
        columns = {"event": "", **columns}
    table, events = _orders.select(table, columns, options.events, options.where, account)
    counted = events != "ignore"
    rows = pd.DataFrame({"event": events})
    if not counted.any():
        return Part(table, rows[counted].assign(unit="", time=0.0), name, dated, False)
    kept = table.take(counted)
    if ranged:
        rows.loc[counted, "time"] = _orders.numbers_or_blank(kept, "found")
    elif dated:
        rows.loc[counted, "time"] = _columns.seconds(_orders.filled(kept, name), name)
    else:
        rows.loc[counted, "time"] = _orders.filled(kept, name).numbers(name, at_least=0)
    lives = options.lives or ranged or (not options.gaps and _is_life_table(table, rows))
    if lives:
        _check_not_a_log(table, rows, "unit" in table and not ranged)
        rows["unit"] = _item_names(table)
    else:
        if "unit" in table:
            _orders.filled(kept, "unit")
        rows["unit"] = _columns.unit_names(table, columns, blank=True)
    found = Part(table, rows, name, dated, lives)
    _add_origins(found, columns, account)
    if lives or not rows["unit"].duplicated().any():
        _add_lots(found, kept, counted)
    elif "count" in table and set(kept.text("count", blank=True)) - {"", "1"}:
        warn(f"{table.source}: each row is one event, whatever its {table.headers['count']!r}.")
    if not dated and not lives:
        _add_up_gaps(found, options.gaps, account)
    if not dated and (dates := _columns.check_against_dates(table, rows[counted])) is not None:
        rows["date"] = dates
    if (downtime := _downtime(found, kept, columns, options)) is not None:
        rows.loc[counted, "downtime"] = downtime
    if (cost := _orders.optional(kept, "cost", columns)) is not None:
        rows.loc[counted, "cost"] = cost
    for label, texts in _orders.labels(table).items():
        if label not in rows:
            rows[label] = texts
    return found


def _is_life_table(table: Table, rows: pd.DataFrame) -> bool:
    """Whether the rows cannot be the histories of units, but can be lives."""
    ends = rows["event"] == "end"
    if rows["event"].isin(["pm", "start"]).any():
        return False
    if "count" in table and (ends.any() or "unit" not in table):
        counts = pd.Series(table.text("count", blank=True))
        return bool((~counts[ends | ("unit" not in table)].isin(["", "1"])).any()) and (
            "date" not in table or ends.any()
        )
    if "unit" in table:
        return False
    if re.search(r"life|tofailure|ttf|ageatfailure", word(table.headers.get("time", ""))):
        return True
    varied = any(
        name in table and len(set(table.text(name, blank=True))) > 2
        for name in ("entry", "last_seen")
    )
    return varied or ends.sum() > 1 or bool(rows["time"][ends].max() < rows["time"].max())


def _check_not_a_log(table: Table, rows: pd.DataFrame, named: bool) -> None:
    """Refuse to read as lives what some column shows to be histories: failures, then one end."""
    others = table.others()
    places = [(table, name) for name in ("unit", "mode", "group") if name in table]
    places += [(others, header) for header in others.headers]
    for place, name in places[:1] if named else places:
        labels = np.array(place.text(name, blank=True), object)
        ends = rows["time"].where(rows["event"] == "end").groupby(labels)
        whole = (ends.count() == 1) & (ends.max() == rows["time"].groupby(labels).max())
        if whole.all() and 1 < len(whole) < len(rows) and "count" not in table:
            header = place.headers[name]
            message = (
                f"{table.source} seems to hold a history of failures for each {header!r}, not a "
                "life in each row. Read it as a log"
            )
            if named:
                raise InputError(f"{message}, with read_log")
            message += f" with columns={{'unit': {header!r}}}; or as lives, with read_lives"
            raise asking(InputError(message), columns={"unit": header})


def _item_names(table: Table) -> list[str]:
    names = table.text("unit", blank=True) if "unit" in table else [""] * len(table)
    if len({*names, ""}) > len(names):
        return names
    return [f"{name} row {row}".strip() for name, row in zip(names, table.rows, strict=True)]


def _add_origins(part: Part, columns: Mapping[str, str], account: Account) -> None:
    """When each unit was new, and when its records begin, where a column says so."""
    table, rows = part.table, part.rows
    for name in ("start", "entry"):
        # Running times already count from new, whatever date stands beside them.
        if name in table and part.dated == table.holds_dates(name):
            rows[name] = _moments(table, name, part.dated)
        elif name == "start" and name in table and part.dated:
            rows[name] = _moments(table, name, True)
        elif name == "entry" and name in table and any(table.text(name, blank=True)):
            kind = "dates" if part.dated else "numbers"
            warn(f"{table.source}: {table.headers[name]!r} was not used; it must hold {kind}.")
    if part.dated or "start" not in rows or "entry" in rows or "start" in columns:
        return
    header, aged = table.headers["start"], word(table.headers[part.time_column]).startswith("age")
    if aged or part.lives:
        rows["entry"] = rows.pop("start")
        account.columns["entry"] = account.columns.pop("start", header)
        warn(f"{table.source}: {header!r} was read as the age at which each record begins.")
    elif rows["start"].max() > 0:
        account.doubts["start"] = (
            f"Each unit was taken as new at its {header!r}. If that is when its records begin, "
            f"pass columns={{'entry': {header!r}}}; "
            f"if it was new then, columns={{'start': {header!r}}}."
        )


def _moments(table: Table, name: str, dated: bool) -> np.ndarray:
    if dated:
        return _columns.seconds(table, name, blank=True)
    return table.numbers(name, at_least=0, blank=math.nan)


def _add_lots(part: Part, kept: Table, counted: np.ndarray) -> None:
    """The count of each row, and for a failure found at an inspection, the one before."""
    rows = part.rows
    if "count" in kept:
        rows.loc[counted, "count"] = counts = kept.numbers("count", at_least=0, blank=1)
        for i in np.flatnonzero(counts % 1)[:1]:
            raise kept.error(i, "count", "is not allowed; it must be a whole number")
    if part.dated or not ("last_seen" in kept or "found" in kept):
        return
    time = rows["time"][counted].to_numpy()
    high = _orders.numbers_or_blank(kept, "found") if "found" in kept else time
    low = time if part.time_column != "found" else np.zeros(len(time))
    if "last_seen" in kept:
        seen = _orders.numbers_or_blank(kept, "last_seen")
        low = np.where(np.isnan(seen), low, seen)
    for i in np.flatnonzero(low > high)[:1]:
        name = "last_seen" if "last_seen" in kept else "found"
        raise kept.error(i, name, "puts the failure before the item was last seen working")
    if part.time_column == "found":  # never found failed: it was working when last seen
        rows.loc[rows["time"].isna() & counted, "event"] = "end"
    rows.loc[counted, "time"] = np.fmax(time, np.where(np.isnan(high), low, high))
    rows.loc[counted, "last_seen"] = low
    rows["last_seen"] = rows["last_seen"].where(rows["event"] == "failure")


def _add_up_gaps(part: Part, gaps: bool | None, account: Account) -> None:
    table, rows = part.table, part.rows
    if gaps or (gaps is None and _columns.holds_gaps(table)):
        rows["time"] = rows.groupby("unit")["time"].cumsum()
    elif gaps is None and "date" not in table and not (rows["event"] == "end").any():
        steps = np.sign(rows.groupby(["unit", "event"])["time"].diff().dropna())
        if len(steps) >= 4 and min((steps > 0).mean(), (steps < 0).mean()) >= 0.2:
            account.doubts["gaps"] = (
                "The times go up and down within a unit. If each is the time since the event "
                "before, or a life of its own, pass gaps=True; if they count from when the unit "
                "was new, gaps=False."
            )


def _downtime(part: Part, kept: Table, columns: Mapping[str, str], options: Any) -> Any:
    """How long each event kept its unit down: in seconds if dated, else in the log's unit."""
    if (values := _orders.optional(kept, "downtime", columns)) is not None:
        own = options.time_unit if part.dated else part.time_unit
        unit = options.downtime_unit or kept.unit("downtime")
        if not unit and part.dated:
            warn(
                f"{kept.source}: {kept.headers['downtime']!r} was taken to be in {own}. If it is "
                "not, pass downtime_unit='hours' or the like."
            )
        if part.dated:
            return values * _columns.seconds_in(unit or own)
        if not unit or unit == own:
            return values
        if own in _columns.SECONDS and unit in _columns.SECONDS:
            return values * _columns.SECONDS[unit] / _columns.SECONDS[own]
        warn(f"{kept.source}: downtime in {unit} was not used, as the times are in another unit.")
    elif part.dated and (finish := _orders.optional(kept, "finish", columns)) is not None:
        return np.maximum(finish - _columns.seconds(kept, part.time_column), 0)
    return None
