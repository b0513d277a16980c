"""The unit and time columns, which failure logs and wear readings share."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError, asking
from maintlab._warnings import a_few, warn
from maintlab.tables import Column, Source, Table, read_table, time_of_day, word

_THINGS = ("unit", "system", "machine", "asset", "equipment", "engine", "vehicle", "pump", "truck")
UNIT = Column(
    "unit",
    [f"{thing} {end}".strip() for thing in _THINGS for end in ("", "id", "no", "number", "name")],
    ("id", "name", "item", "tag", "serial", "serial number", "component", "specimen", "path"),
    required=False,
    label=True,
    guesses=(
        *("assetnum", "asset num", "equnr", "equipment tag", "equipment code", "asset tag"),
        *("asset code", "equip", "eq id", "fleet no", "plant item", "functional location"),
        *("functional loc", "func loc", "floc", "tplnr", "technical object", "technischer platz"),
    ),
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
    ("date raised", "date reported", "reported", "work date", "date completed"),
    required=False,
    label=True,
    # When the unit stopped is best, then when work began, and last when the paperwork was done.
    guesses=(
        *("malfunction start", "malfunct. start", "start of malfunction", "ausvn", "faildate"),
        *("date of failure", "breakdown date", "down at", "downtime start", "actstart"),
        *("actual start", "actual start date", "act. start", "bsc start date", "basic start date"),
        *("basic start", "bsc start", "bas. start date", "gstrp", "eckstarttermin", "report date"),
        *("reported date", "notification date", "notif. date", "order date", "work order date"),
        *("service date", "maintenance date", "repair date", "opened", "date opened", "created on"),
        *("created", "date created", "created date", "erdat", "completion date", "completed on"),
        *("completed", "completed date", "actfinish", "actual finish", "closed", "date closed"),
        *("removed", "removal date", "date removed"),
        *("reading date", "measurement date", "date measured", "survey date", "test date"),
    ),
)
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 7 * 86_400}
SECONDS |= {"months": 2_629_800, "years": 31_557_600}  # of a year of 365.25 days
_EPOCH = datetime(1970, 1, 1)


def seconds_in(time_unit: str) -> int:
    """The length of a `time_unit`."""
    return SECONDS[_checks.one_of("time_unit", time_unit, SECONDS)]


def time_unit(records: pd.DataFrame, name: str = "") -> str:
    """What to call the unit of time of a log or of readings; `name`, if the file agrees."""
    unit = records.attrs.get("time_unit") or name or "time units"
    if name and name != unit:
        raise InputError(f"time_unit is {name!r}, but the log's times are in {unit}")
    return unit


def read(
    path: Source, extra: list[Column], columns: Mapping[str, str] | None, options: dict[str, Any]
) -> tuple[Table, pd.DataFrame, str, bool]:
    """The table, each row's unit and time, the time's column, and whether it holds dates.

    Dates come out as `seconds`. The `options` are those of `read_table`.
    """
    table = read_table(path, [UNIT, TIME, DATE, *extra], columns=columns, **options)
    name, dated = time_column(table)
    if name == "time" and holds_gaps(table):
        raise InputError(
            f"{table.source}: column {table.headers['time']!r} seems to hold gaps between "
            "events. Times must count from when the unit was new: add the gaps up"
        )
    units = unit_names(table, columns)
    times = seconds(table, name) if dated else table.numbers(name, at_least=0)
    return table, pd.DataFrame({"unit": units, "time": times}), name, dated


def unit_names(
    table: Table, columns: Mapping[str, str] | None, *, blank: bool = False
) -> list[str]:
    """The unit of each row. A table without that column is about one unit."""
    if "unit" not in table:
        if table.unused and "unit" not in (columns or {}):
            warn(
                f"{table.source} has no unit column and was read as one unit. If one of "
                f"{a_few([*map(repr, table.unused)])} names the units, pass "
                "columns={'unit': 'that header'}."
            )
        return ["1"] * len(table)
    names = table.text("unit", blank=blank)
    numbered = word(table.headers["unit"]) == "id" and len(set(names)) == len(names) > 2
    if numbered and table.unused and "unit" not in (columns or {}):
        warn(
            f"{table.source}: each row was read as a unit of its own, as every "
            f"{table.headers['unit']!r} differs. If one of {a_few([*map(repr, table.unused)])} "
            "names the units, pass columns={'unit': 'that header'}."
        )
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        other = spellings.setdefault("".join(name.casefold().split()), name)
        if other != name:
            warn(
                f"{table.source}, row {table.rows[names.index(name)]}: {name!r} and {other!r} "
                "were read as two units. Spell them alike if they are one."
            )
    return names


def holds_gaps(table: Table) -> bool:
    """Whether the header of the time column speaks of the time between events."""
    gap = r"(?i)between|since (the )?(last|prev)|\bgap|tbf|inter.?arrival"
    return bool(re.search(gap, table.headers["time"]))


def time_column(table: Table) -> tuple[str, bool]:
    """The column that gives the time, and whether it holds dates. Running time goes first."""
    if "time" in table and not _has_clock(table):
        return "time", table.holds_dates("time")
    if "date" not in table:
        headers = a_few([*map(repr, [*table.headers.values(), *table.unused])], 20)
        error = InputError(
            f"{table.source}: no time column among {headers}. Call it 'time', 'hours' or 'date', "
            "or point to it with columns={'time': 'your header'}. Times count from when the unit "
            "was new, not from its last event"
        )
        others = table.others()
        dates = [header for header in others.headers if others.holds_dates(header)]
        raise asking(error, columns={"date": dates[0]}) if dates else error
    return "date", True


def check_against_dates(table: Table, rows: pd.DataFrame) -> pd.Series | None:
    """The dates beside running times, if any. Refuse times that fall while the dates rise.

    Such a column is something else, as the hours of labour in a list of work orders are.
    """
    try:
        dates = pd.Series(seconds(table, "date", blank=True))
    except InputError:  # no dates, or none that can be read; they are not needed
        return None
    rows = (
        rows.assign(date=dates).dropna(subset="date").sort_values(["date", "time"], kind="stable")
    )
    if (falls := rows.groupby("unit")["time"].diff() < 0).any():
        reason = (
            "is less than at an earlier date, so it is not the unit's running time. Correct it, "
            "or go by the dates with columns={'time': ''}"
        )
        raise asking(table.error(falls.idxmax(), "time", reason), columns={"time": ""})
    return dates


def _has_clock(table: Table) -> bool:
    """Whether the time column holds the time of day that goes with a date column."""
    if "time" not in table or "date" not in table:
        return False
    texts = list(filter(None, table.text("time", blank=True)))[:25]
    return 2 * sum(time_of_day(text) is not None for text in texts) >= len(texts)


def seconds(table: Table, name: str, *, blank: bool = False) -> np.ndarray:
    """A column of dates as seconds since 1970; NaN for a blank cell, if `blank` admits it."""
    dates = table.dates(name, blank=blank)
    values = np.array([(date - _EPOCH).total_seconds() if date else np.nan for date in dates])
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
