"""The date on which each period ends, and what a shutdown costs then."""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from maintlab import _checks, tables
from maintlab._checks import InputError
from maintlab._warnings import a_few, warn
from maintlab.scheduling._model import MAX_PERIODS, checked_shutdown_cost
from maintlab.tables import Column, Source

_COLUMNS = [
    Column("from", ("start", "from date", "start date", "first day", "date"), ("period",)),
    Column("to", ("end", "finish", "until", "to date", "end date", "last day"), required=False),
    Column("shutdown_cost", ("cost", "cost of a shutdown", "cost of shutdown")),
    Column("note", ("reason", "comment", "name", "description"), required=False, label=True),
]
_WORDS = {"free": 0.0} | dict.fromkeys(("forbidden", "inf", "infinite", "infinity"), math.inf)
_LEAST_SERIAL = 20_000  # larger numbers are a spreadsheet's dates, from 1954 on
_STEPS = {
    "day": pd.DateOffset(days=1),
    "week": pd.DateOffset(days=7),
    "month": pd.DateOffset(months=1),
    "quarter": pd.DateOffset(months=3),
    "year": pd.DateOffset(months=12),
}


def make_calendar(
    periods: int,
    *,
    shutdown_cost: float | Sequence[float],
    start: str | date | None = None,
    period: str = "month",
    path: Source | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """A row per period: the ``date`` (given a `start`), ``shutdown_cost`` and ``note`` of its end.

    Parameters
    ----------
    shutdown_cost
        Of the periods that the file does not mention.
    start
        The first day of the first period.
    period
        "day", "week", "month", "quarter" or "year", or a multiple such as "2 weeks".
    path
        A file or a DataFrame with the columns from, to (optional), shutdown_cost and note
        (optional). The first two hold dates or numbers of periods. A cost is a number, "free" or
        "forbidden". A row holds for the periods whose last day it covers. If it covers none, it
        holds for the period that it lies in, and a shutdown there takes the row's first day as its
        date. `tables.read_table` explains the other options.
    """
    periods = _checks.whole("periods", periods, at_most=MAX_PERIODS)
    costs = np.full(periods, checked_shutdown_cost(shutdown_cost, periods))
    index = pd.RangeIndex(1, periods + 1, name="period")
    calendar = pd.DataFrame({"shutdown_cost": costs, "note": ""}, index)
    ends = _last_days(start, period, periods, date_order) if start else None
    if ends is not None:
        calendar.insert(0, "date", ends[1:])
    if isinstance(path, pd.DataFrame) or path:
        options: dict = {
            "sheet": sheet,
            "encoding": encoding,
            "decimal": decimal,
            "date_order": date_order,
        }
        read = functools.partial(tables.read_table, path, _COLUMNS, **options)
        table = read(columns=columns)
        # `_costs` types every cell of its table, and notes such as "2 weeks" would upset that.
        _enter(table, _costs(read(columns={**(columns or {}), "note": ""})), calendar, ends)
    return calendar


def _last_days(start: str | date, period: str, periods: int, order: str | None) -> pd.DatetimeIndex:
    """The day before the start, and the last day of each period."""
    named = re.fullmatch(rf"([1-9]\d*)? ?({'|'.join(_STEPS)})s?", str(period).strip().lower())
    if not named:
        raise InputError(
            f"period must be one of {', '.join(map(repr, _STEPS))}, or a multiple such as "
            f"'2 weeks'; got {_checks.shown(period)}"
        )
    try:
        days = tables.read_table(pd.DataFrame({"start": [start]}), date_order=order).dates("start")
    except InputError:
        raise InputError(
            f"start must be a date such as '2027-01-31'; got {_checks.shown(start)}"
        ) from None
    step, day = _STEPS[named[2]] * int(named[1] or 1), pd.Timedelta(days=1)
    try:
        origin = pd.DatetimeIndex(days).as_unit("ns").normalize()[0]
        return pd.DatetimeIndex([origin + step * j - day for j in range(periods + 1)]).as_unit("ns")
    except (ValueError, OverflowError):
        raise InputError(
            f"{periods:,} periods of {period!r} from {start} must lie in the years 1678 to 2261"
        ) from None


def _enter(
    table: tables.Table, costs: list[float], calendar: pd.DataFrame, ends: pd.DatetimeIndex | None
) -> None:
    """Write the file's rows into the calendar. Where they overlap, the later one holds."""
    dated = table.holds_dates("from") or table.numbers("from").min() > _LEAST_SERIAL
    if "to" not in table and table.unused:
        warn(
            f"{table.source} has no column 'to', so each row is one day or period. "
            f"Not used: {a_few([*map(repr, table.unused)])}."
        )
    if dated and ends is None:
        raise InputError(f"{table.source} has dates, so give start, the first day of the plan")
    edges = ends if dated and ends is not None else pd.RangeIndex(len(calendar) + 1)
    firsts = _moments(table, "from", dated)
    lasts = _moments(table, "to", dated).fillna(firsts) if "to" in table else firsts
    notes = table.text("note", blank=True) if "note" in table else [""] * len(table)
    entered, outside, overlapping = np.zeros(len(calendar), dtype=bool), [], []
    for i, (first, last, cost, note) in enumerate(zip(firsts, lasts, costs, notes, strict=True)):
        if last < first:
            raise table.error(i, "to", f"is before the row's {table.headers['from']!r}")
        if last <= edges[0] or first > edges[-1]:
            outside.append(table.rows[i])
            continue
        rows = np.flatnonzero((edges[1:] >= first) & (edges[1:] <= last))
        if not len(rows):
            rows = np.array([edges[1:].searchsorted(first)])
            if cost < math.inf and rows[0] + 1 < len(calendar):  # or no shutdown needs the date
                calendar.loc[rows + 1, "date"] = max(first, edges[0] + pd.Timedelta(days=1))
        elif ends is not None:
            calendar.loc[rows + 1, "date"] = ends[rows + 1]
        if (entered & (calendar["shutdown_cost"] != cost)).iloc[rows].any():
            overlapping.append(table.rows[i])
        calendar.loc[rows + 1, ["shutdown_cost", "note"]], entered[rows] = (cost, note), True
    if outside:
        warn(f"{table.source}, row {a_few(outside)}: outside the plan, so not used.")
    if overlapping:
        warn(f"{table.source}, row {a_few(overlapping)}: overrides an earlier row for a period.")


def _costs(table: tables.Table) -> list[float]:
    """The column of costs, where words may stand among the numbers."""
    costs = []
    for i, row in enumerate(table.records()):
        cost = _WORDS.get(str(row["shutdown_cost"]).casefold(), row["shutdown_cost"])
        if not (isinstance(cost, int | float) and cost >= 0):
            reason = "is not allowed; it must be a number of at least 0, 'free' or 'forbidden'"
            raise table.error(i, "shutdown_cost", reason)
        costs.append(float(cost))
    return costs


def _moments(table: tables.Table, name: str, dated: bool) -> pd.Series:
    """A column as days or as numbers of periods. Only "to" may have blanks."""
    if dated:
        days = pd.Series(table.dates(name, blank=name == "to"), dtype="datetime64[s]")
        return days.dt.normalize()
    blank = math.nan if name == "to" else None
    numbers = table.numbers(name, at_least=1, at_most=MAX_PERIODS, blank=blank)
    if (broken := numbers % 1 > 0).any():
        raise table.error(int(broken.argmax()), name, "must be a date or the number of a period")
    return pd.Series(numbers)
