"""The unit and time columns, which failure logs and wear readings share."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab.tables import Column, Table
from maintlab.tables._dates import time_of_day
from maintlab.tables._warnings import listed, warn

_THINGS = ("unit", "system", "machine", "asset", "equipment", "engine", "vehicle", "pump", "truck")
UNIT = Column(
    "unit",
    [f"{thing} {end}".strip() for thing in _THINGS for end in ("", "id", "no", "number", "name")][
        1:
    ],
    ("id", "name", "item", "tag", "serial", "serial number", "component", "specimen", "path"),
    required=False,
    label=True,
)
TIME = Column(
    "time",
    (
        *("hours", "age", "running hours", "operating hours", "run hours", "running time"),
        *("operating time", "run time", "cumulative time", "event time", "failure time"),
        *("hour meter", "meter", "odometer", "mileage", "cycles"),
    ),
    ("t", "hrs", "days", "weeks", "months", "years", "km", "miles"),
    required=False,
)
DATE = Column(
    "date",
    ("event date", "failure date", "inspection date", "timestamp", "date time", "when", "datum"),
    required=False,
    label=True,
)
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 7 * 86_400}
_SECONDS |= {"months": 2_629_800, "years": 31_557_600}  # of a year of 365.25 days
EPOCH = datetime(1970, 1, 1)


def seconds_in(time_unit: str) -> int:
    """The length of a `time_unit`."""
    return _SECONDS[_checks.one_of("time_unit", time_unit, _SECONDS)]


def named_unit(header: str) -> str:
    """The unit of time that a header names, as "Running hours" and "time (d)" do; or ""."""
    words = re.findall(r"[^\W_]+", header.casefold())
    if re.search(r"\d|thousand|million|\bk\b", " ".join(words)):
        return ""
    short = {"h": "hours", "hr": "hours", "hrs": "hours", "hour": "hours", "d": "days"}
    known = {*_SECONDS, "km", "miles", "cycles"}
    return next((unit for word in words if (unit := short.get(word, word)) in known), "")


def units(table: Table, columns: Mapping[str, str] | None) -> list[str]:
    """The unit of each row. A table without that column is about one unit."""
    if "unit" not in table:
        if table.unused and "unit" not in (columns or {}):
            warn(
                f"{table.source} has no unit column and was read as one unit. If one of "
                f"{listed([*map(repr, table.unused)])} names the units, pass "
                "columns={'unit': 'that header'}."
            )
        return ["1"] * len(table)
    names = table.text("unit")
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        other = spellings.setdefault("".join(name.casefold().split()), name)
        if other != name:
            warn(
                f"{table.source}, row {table.rows[names.index(name)]}: {name!r} and {other!r} "
                "were read as two units. Spell them alike if they are one."
            )
    return names


def time_column(table: Table) -> tuple[str, bool]:
    """The column that gives the time, and whether it holds dates. Running time goes first."""
    if "time" in table and not _has_clock(table):
        return "time", table.holds_dates("time")
    if "date" not in table:
        headers = listed([*map(repr, [*table.headers.values(), *table.unused])], 20)
        raise InputError(
            f"{table.source}: no time column among {headers}. Call it 'time', 'hours' or 'date', "
            "or point to it with columns={'time': 'your header'}"
        )
    return "date", True


def _has_clock(table: Table) -> bool:
    """Whether the time column holds the time of day that goes with a date column."""
    if "time" not in table or "date" not in table:
        return False
    first = next(filter(None, table.text("time", blank=True)), "0:00")
    return time_of_day(first) is not None


def seconds(table: Table, name: str, *, blank: bool = False) -> np.ndarray:
    """A column of dates as seconds since 1970; NaN for a blank cell, if `blank` admits it."""
    dates = table.dates(name, blank=blank)
    values = np.array([(date - EPOCH).total_seconds() if date else np.nan for date in dates])
    if name == "date" and _has_clock(table):
        for i, text in enumerate(table.text("time", blank=True)):
            if (clock := time_of_day(text or "0:00")) is None:
                raise table.error(i, "time", "is not allowed; it must be a time such as 14:30")
            values[i] += clock.total_seconds()
    return values


def order(unit: Any, *keys: Any) -> np.ndarray:
    """The positions that sort rows by unit, with unit 2 before unit 10, and then by `keys`."""
    codes, names = pd.factorize(np.asarray(unit, dtype=object))
    padded = [(re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name) for name in names]
    rank = np.argsort(sorted(range(len(names)), key=padded.__getitem__))
    return np.lexsort([*map(np.asarray, reversed(keys)), rank[codes]])
