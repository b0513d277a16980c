"""One table of events or work orders as rows: which count, and what their columns say."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, tables
from maintlab._checks import InputError, asking, shown
from maintlab._warnings import a_few, warn
from maintlab.records import _columns, _words
from maintlab.records._account import Account
from maintlab.tables import Column, Source, Table, word


def _optional(name: str, guesses: str, *, label: bool = True) -> Column:
    return Column(name, required=False, label=label, guesses=guesses.split(", "))


_EVENT = Column(
    "event",
    ("event type", "action", "work type", "maintenance type", "order type"),
    ("type", "kind", "state", "category"),
    required=False,
    label=True,
    guesses=(
        *("pm type", "wo type", "work order type", "job type", "auart", "auftragsart"),
        *("notification type", "notifictn type", "activity type", "failed", "failure", "observed"),
        *("censored", "right censored", "suspended", "censoring", "f/s", "f or s", "outcome"),
    ),
)
_TIME = replace(
    _columns.TIME,
    guesses=(
        *("meter reading", "smu", "engine hours", "life", "lifetime", "time to failure", "ttf"),
        *("time between failures", "hours between failures", "days between failures", "tbf"),
        *("interarrival time", "gap", "age at failure", "exit", "stop"),
    ),
)
_START = Column(
    "start",
    ("start date", "installed", "install date", "installation date", "commissioned", "in service"),
    required=False,
    label=True,
    guesses=("start-up date", "date installed", "commissioning date", "in service date"),
)
COLUMNS = [
    _columns.UNIT,
    _TIME,
    _columns.DATE,
    _EVENT,
    _START,
    _optional(
        "entry",
        "entry age, age at entry, entry time, entry date, records from, observed from, watched "
        "from, left truncation, truncation, start age, initial age, start hours, start meter",
    ),
    _optional(
        "mode",
        "failure mode, failure code, fault code, problem code, damage code, component, part, "
        "object part, subsystem, failure cause, cause, cause code, failure class, failure type",
    ),
    _optional(
        "group",
        "model, asset type, equipment type, machine type, unit type, asset class, equipment class, "
        "object type, class, make, manufacturer, fleet",
    ),
    _optional(
        "downtime",
        "down time, time down, hours down, days down, breakdown duration, breakdown dur, auszt, "
        "outage, outage duration, repair time, time to repair, ttr, repair duration, duration",
        label=False,
    ),
    _optional(
        "finish",
        "malfunction end, malfunct. end, end of malfunction, ausbs, back in service, restored, "
        "up at, downtime end, actfinish, actual finish, actual finish date, actual end, finished, "
        "finish date, end date",
    ),
    _optional(
        "cost",
        "total cost, total costs, actual cost, actual costs, total actual costs, total act. costs, "
        "acttotalcost, repair cost, costs",
        label=False,
    ),
    _optional(
        "status", "wo status, work order status, order status, system status, user status, state"
    ),
    _optional("count", "quantity, qty, number in state, number of items, frequency, n"),
    _optional(
        "last_seen",
        "last inspection, last inspected, last good, last ok, last seen working, lower, left, "
        "from, interval start, lower bound, time lower",
        label=False,
    ),
    _optional(
        "found",
        "found failed, first seen failed, upper, right, to, interval end, upper bound, time upper",
        label=False,
    ),
]
_NUMBERED = r"(?i)[\w ]+?[ _.-](id|no\.?|nr\.?|number|tag)"
_PAPERWORK = r"(?i)order|\bwo\b|job|notif|ticket|request|event|record|row|line|entry|report|part"
_PAPERWORK += r"|failure|fault|tech|employee|user|operator|crew|vendor|supplier|invoice|site|plant"


def read(source: Source, columns: Any, options: Mapping[str, Any]) -> tuple[Table, dict[str, str]]:
    """The table, and the user's `columns` with those that only the cells could settle."""
    table = tables.read_table(source, COLUMNS, columns=columns, **options)
    given = dict(columns or {})
    found = _unit_column(table) | _time_column(table) | _event_column(table)
    chosen = {
        name: header for name, header in found.items() if header not in given.values() or not header
    }
    if (chosen := chosen | given) != given:
        table = tables.read_table(source, COLUMNS, columns=chosen, **options)
    return table, chosen


def _unit_column(table: Table) -> dict[str, str]:
    """A header such as "Crane ID" names the units, and then "Component" is a mode."""
    numbered = [h for h in table.unused if re.fullmatch(_NUMBERED, h)]
    numbered = [h for h in numbered if not re.search(_PAPERWORK, h)]
    if numbered and word(table.headers.get("unit", "component")) == "component":
        names = table.others().text(numbered[0], blank=True)
        if len(set(names)) < len(names):
            return {"unit": numbered[0]}
    return {}


def _time_column(table: Table) -> dict[str, str]:
    headers = table.headers
    if "date" in table and word(headers.get("time", "")) in map(word, _TIME.guesses):
        return {"time": ""}  # dates are surer than a guess
    if "time" in table:
        return {}
    if word(headers.get("start", "")) == "startdate":
        units = table.text("unit", blank=True) if "unit" in table else [""] * len(table)
        starts = {(u, s) for u, s in zip(units, table.text("start", blank=True), strict=True) if s}
        if len(starts) > len(set(units)) and ("unit" in table or "finish" not in table):
            return {"date": headers["start"], "start": ""}  # of each order, not of its unit
    if "date" not in table and word(headers.get("downtime", "")) == "duration":
        return {"time": headers["downtime"]}
    return {"date": headers["finish"]} if "date" not in table and "finish" in table else {}


def _event_column(table: Table) -> dict[str, str]:
    """Of the columns that could hold the event, the first that has words for one."""
    places = [(table, name) for name in ("event", "status") if name in table]
    places += [(table.others(), h) for h in table.unused if word(h) in map(word, _EVENT.guesses)]
    for part, name in places:
        if any(map(_words.meaning, set(part.text(name, blank=True)))):
            return {} if name == "event" else {"event": part.headers[name]}
        if word(part.headers[name]) in map(word, ["event", *_EVENT.aliases]):
            return {}
    return {"event": table.headers["status"]} if "status" in table and "event" not in table else {}


def events(table: Table, columns: Mapping[str, str], own: Any) -> list[str]:
    """What each row's event is."""
    if "event" in table:
        return _words.events(filled(table, "event"), own)
    if "event" in columns:
        return ["failure"] * len(table)
    headers = a_few([*map(repr, [*table.headers.values(), *table.unused])], 20)
    error = InputError(
        f"{table.source}: no event column among {headers}. Call it 'event', or point to it "
        "with columns={'event': 'your header'}; columns={'event': ''} makes every row a failure"
    )
    others = table.others()
    known = (h for h in others.headers if any(map(_words.meaning, others.text(h, blank=True)[:99])))
    raise asking(error, columns={"event": next(known, "")})


def filled(table: Table, name: str) -> Table:
    """`table`, if the column has no blank cell. The error offers to leave those rows out."""
    try:
        table.text(name)
    except InputError as error:
        raise asking(error, where={table.headers[name]: "*"}) from None
    return table


def matches(table: Table, where: Any) -> tuple[np.ndarray, np.ndarray]:
    """Which rows pass the filters on whole units (or on blanks), and which pass the others."""
    if not isinstance(where or {}, Mapping):
        raise InputError(f"where must be like {{'Site': 'North'}}; got {shown(where)}")
    whole, single = np.ones(len(table), bool), np.ones(len(table), bool)
    units = table.text("unit", blank=True) if "unit" in table else range(len(table))
    for header, allowed in (where or {}).items():
        places = [(table, name) for name, h in table.headers.items() if word(h) == word(header)]
        places += [(table.others(), h) for h in table.unused if word(h) == word(header)]
        places += [(table, header)] * (header in table)
        if not places:
            headers = a_few([*map(repr, [*table.headers.values(), *table.unused])], 20)
            raise InputError(f"{table.source}: where names {header!r}; the headers are {headers}")
        texts = pd.Series(places[0][0].text(places[0][1], blank=True))
        if isinstance(allowed, str) and allowed == "*":
            whole &= (texts != "").to_numpy()
            continue
        values = allowed if _checks.is_list(allowed) or isinstance(allowed, set) else [allowed]
        values = {str(value).casefold().lstrip("0") for value in values}
        passes = texts.str.casefold().str.lstrip("0").isin(values)
        labels = texts.mask(texts == "").groupby(np.asarray(units))
        if labels.nunique().max() <= 1 and places[0][1] not in ("mode", "status", "event"):
            whole &= passes.groupby(np.asarray(units)).transform("any").to_numpy()
        else:
            single &= passes.to_numpy()
    return whole, single


def select(
    table: Table, columns: Mapping[str, str], own: Any, where: Any, account: Account
) -> tuple[Table, np.ndarray]:
    """The rows of the units that are wanted, and their events: "ignore" if they do not count."""
    whole, single = matches(table, where)
    account._leave_out("filtered out", np.array(table.rows)[~whole])
    table, single = table.take(whole), single[whole]
    reasons = np.where(single, "", "filtered out").astype(object)
    chosen = {word(header) for header in where or {}}
    if "status" in table and not chosen & {"status", word(table.headers["status"])}:
        reasons = np.where(single, np.array(_words.undone(table), object), reasons)
    texts = table.text("event", blank=True) if "event" in table else [""] * len(table)
    # A unit's start and end are no work orders: they have no status, and no mode to filter by.
    bounds = {text for text in set(texts) if _words.meaning(text) in ("start", "end")}
    reasons[[text in bounds for text in texts]] = ""
    found = np.full(len(table), "ignore", object)
    found[reasons == ""] = events(table.take(reasons == ""), columns, own)
    for i in np.flatnonzero((found == "ignore") & (reasons == "")):
        reasons[i] = f"event {texts[i]!r}"
    for reason in dict.fromkeys(filter(None, reasons)):
        rows = np.array(table.rows)[reasons == reason]
        account._leave_out(reason, rows)
        if reason != "filtered out" and not (own and reason.startswith("event")):
            warn(f"{table.source}: left out row {a_few(rows)} ({reason}).")
    return table, found


def labels(table: Table) -> dict[str, list[str]]:
    """The mode, the group, and other columns of a few short words that may set failures apart."""
    found = {name: table.text(name, blank=True) for name in ("mode", "group") if name in table}
    others = table.others()
    for header in others.headers:
        texts = others.text(header, blank=True)
        counts = pd.Series(texts).value_counts().drop("", errors="ignore")
        if (counts >= 5).sum() < 2 or len(counts) > 20 or others.holds_dates(header):
            continue
        if all(len(text) <= 40 and re.search(r"[^\W\d]", text) for text in counts.index):
            found.setdefault(header, texts)
    return found


def optional(table: Table, name: str, columns: Mapping[str, str]) -> np.ndarray | None:
    """A column of numbers, or for "finish" of dates, with NaN for blanks.

    One that was found by its header alone and holds something else is passed over with a warning.
    """
    if name not in table:
        return None
    try:
        if name == "finish":
            return _columns.seconds(table, name, blank=True)
        return table.numbers(name, at_least=None if name == "cost" else 0, blank=math.nan)
    except InputError as error:
        if name in columns:
            raise
        warn(f"{error}. That column was not used.")
        return None


def numbers_or_blank(table: Table, name: str) -> np.ndarray:
    """A column of ages, with NaN for a blank cell or "inf"."""
    given = np.array([word(t) not in ("", "inf", "infinity") for t in table.text(name, blank=True)])
    values = np.full(len(table), math.nan)
    values[given] = table.take(given).numbers(name, at_least=0)
    return values
