"""A user's table, whose columns come out as text, numbers or dates."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import compress
from typing import Any

import numpy as np

from maintlab._checks import InputError, asking, shown
from maintlab._display import Result
from maintlab._warnings import a_few
from maintlab.tables import _dates, _numbers, _units
from maintlab.tables._grid import Cell


@dataclass(frozen=True, eq=False)
class Table(Result):
    """What `read_table` returns. ``"name" in table`` tells whether it has a column.

    Attributes
    ----------
    source
        The file, and the sheet if there is one, as messages name them.
    headers
        The header as typed, by column name.
    rows
        The number of each row of data, as a spreadsheet shows it.
    unused
        The headers of the columns that were not asked for.
    """

    source: str
    headers: Mapping[str, str]
    rows: Sequence[int]
    unused: Sequence[str]
    _cells: Mapping[str, list[Cell]] = field(repr=False)
    _labels: frozenset[str] = field(repr=False)
    _decimal: str | None = field(repr=False)
    _point_by_default: bool = field(repr=False)
    _date_order: str | None = field(repr=False)
    _others: Callable[[], Mapping[str, list[Cell]]] = field(default=dict, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: object) -> bool:
        return name in self.headers

    def others(self) -> "Table":
        """The `unused` columns, as a table of their own under their headers."""
        cells = self._others()
        return replace(self, headers={h: h for h in cells}, unused=[], _cells=cells, _others=dict)

    def take(self, keep: Any) -> "Table":
        """The rows for which `keep`, a truth value for each, is true."""

        def kept(columns: Mapping[str, Sequence[Any]]) -> dict[str, list[Any]]:
            return {name: list(compress(cells, keep)) for name, cells in columns.items()}

        rows = list(compress(self.rows, keep))
        return replace(
            self, rows=rows, _cells=kept(self._cells), _others=lambda: kept(self._others())
        )

    def error(self, index: int, name: str, reason: str) -> InputError:
        """An error about the cell of column `name` in the row at position `index`."""
        value = _as_text(self._column(name)[index])
        return InputError(
            f"{self.source}, row {self.rows[index]}, column {self.headers[name]!r}: "
            f"{shown(value) if value else 'a blank cell'} {reason}"
        )

    def text(self, name: str, *, blank: bool = False) -> list[str]:
        """A column as typed. `blank` admits empty cells."""
        texts = [_as_text(value) for value in self._column(name)]
        if not blank and "" in texts:
            raise self.error(texts.index(""), name, "is not allowed; fill it in or delete the row")
        return texts

    def numbers(
        self,
        name: str,
        *,
        above: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
        blank: float | None = None,
    ) -> np.ndarray:
        """A column as finite floats within the bounds. Empty cells become `blank`, if given.

        A column of durations, such as 1234:30, comes out in hours.
        """
        cells, known = self._column(name), self._durations(name) or self._typed_numbers(name)
        values = np.array([c if isinstance(c, int | float) else known.get(c) for c in cells], float)
        good = np.isfinite(values)
        bounds = {"above": above, "at least": at_least, "at most": at_most}
        for bound, within in zip(
            bounds.values(), (np.greater, np.greater_equal, np.less_equal), strict=True
        ):
            if bound is not None:
                good &= within(values, bound)
        if blank is not None:
            empty = np.array([c == "" for c in cells], dtype=bool)
            values[empty], good = blank, good | empty
        if not good.all():
            allowed = " and ".join(f"{w} {x:g}" for w, x in bounds.items() if x is not None)
            reason = f"is not allowed; it must be a number {allowed}".strip()
            raise self.error(int(good.argmin()), name, reason)
        return values

    def unit(self, name: str) -> str:
        """The unit of time, distance or money that a column's cells or header state; or ""."""
        if self._durations(name):
            return "hours"
        cell = next(filter(None, map(_numbers.reading, self._distinct(name))), None)
        texts = [cell.unit or cell.currency if cell else "", self.headers[name]]
        return next(filter(None, (_units.measure(t) or _units.money(t) for t in texts)), "")

    def check_one_unit(self, *names: str) -> None:
        """Refuse columns that state different units. Those that are absent or silent pass."""
        stated = {self.unit(name): name for name in names if name in self}
        stated.pop("", None)
        if len(stated) > 1:
            parts = [f"{self.headers[name]!r} is in {unit}" for unit, name in stated.items()]
            raise InputError(f"{self.source}: {a_few(parts)}; convert them to one unit")

    def holds_dates(self, name: str) -> bool:
        """Whether a column starts with more dates than other things."""
        cells = [value for value in self._column(name) if value != ""][:25]
        dated = sum(
            isinstance(c, datetime) or (isinstance(c, str) and bool(_dates.reading(c)))
            for c in cells
        )
        return 2 * dated > len(cells)

    def dates(self, name: str, *, blank: bool = False) -> list[datetime | None]:
        """A column as dates and times, in UTC where they have a zone. `blank` admits None."""
        cells, known = self._column(name), self._typed_dates(name)
        counts = self._typed_numbers(name)
        dates: list[datetime | None] = []
        for i, value in enumerate(cells):
            date = value if isinstance(value, datetime) else known.get(value)
            count = value if isinstance(value, int | float) else counts.get(value)
            date = date or (_dates.from_number(count) if count else None)
            if date is None and not (blank and value == ""):
                raise self.error(i, name, "is not allowed; it must be a date such as 2024-01-31")
            dates.append(date)
        zoned = {date.tzinfo is not None: i for i, date in enumerate(dates) if date}
        if len(zoned) > 1:
            reason = f"has no time zone, but row {self.rows[zoned[True]]} has; give all or none"
            raise self.error(zoned[False], name, reason)
        return [d.astimezone(UTC).replace(tzinfo=None) if d and d.tzinfo else d for d in dates]

    def records(self) -> list[dict[str, Any]]:
        """One dict per row: each cell as an int, a float, a datetime, text, or None if blank.

        Digits with a leading zero, such as 007, stay text.
        """
        columns = {}
        for name, cells in self._cells.items():
            known: dict[Cell, Any] = {"": None, **self._typed_dates(name)}
            for text, number in self._typed_numbers(name).items():
                if re.fullmatch(r"[+-]?(0|[1-9]\d*)", str(text)):
                    known[text] = int(str(text))
                elif math.isfinite(number) and not re.match(r"0\d", str(text)):
                    known[text] = number
            columns[name] = [known.get(value, value) for value in cells]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _column(self, name: str) -> list[Cell]:
        if name not in self._cells:
            raise InputError(f"{self.source} has no column {name!r}, only {a_few([*self._cells])}")
        return self._cells[name]

    def _distinct(self, name: str) -> list[str]:
        return [c for c in dict.fromkeys(self._column(name)) if isinstance(c, str) and c]

    def _durations(self, name: str) -> dict[Cell, float]:
        found = ((text, _units.hours(text)) for text in self._distinct(name) if ":" in text)
        return {text: hours for text, hours in found if hours is not None}

    def _refusal(self, name: str, text: str, reason: str) -> InputError:
        return self.error(self._column(name).index(text), name, reason)

    def _row_of(self, name: str, text: str) -> str:
        return f"{text!r} in row {self.rows[self._column(name).index(text)]}"

    def _number_readings(self, name: str) -> dict[str, _numbers.Reading]:
        return {text: found for text in self._distinct(name) if (found := _numbers.reading(text))}

    def _typed_numbers(self, name: str) -> dict[Cell, float]:
        """The value of each text in the column that is a number."""
        texts = self._distinct(name)
        if self._point_by_default and self._decimal != ",":
            proof = (re.fullmatch(r"0?\.\d+|\d+\.(\d\d?|\d{4,})", text) for text in texts)
            if all(map(_numbers.PLAIN.fullmatch, texts)) and any(proof):  # the usual case, quickly
                return {text: float(text) for text in texts}
        readings = self._number_readings(name)
        self._check_units(name, readings)
        mark = self._decimal or self._decimal_mark(name, readings)
        for text, found in readings.items():
            if mark not in found.values:
                raise self._refusal(name, text, f"is not a number with decimal={mark!r}")
        return {text: found.values[mark] for text, found in readings.items()}

    def _check_units(self, name: str, readings: Mapping[str, _numbers.Reading]) -> None:
        """Refuse a column that mixes currencies, or units, or numbers with and without a unit."""
        currencies = {found.currency: text for text, found in readings.items() if found.currency}
        units = {found.unit: text for text, found in readings.items()}
        for kinds in (currencies, units):
            if len(kinds) > 1:
                first, second, *_ = kinds.values()
                reason = f"is not in the unit of {self._row_of(name, first)}; use one throughout"
                raise self._refusal(name, second, reason)

    def _decimal_mark(self, name: str, readings: Mapping[str, _numbers.Reading]) -> str:
        """The mark that this column shows, or else the one that the other columns agree on."""
        proofs = _proofs(readings)
        if len(proofs) > 1:
            first, second = proofs.values()
            reason = (
                f"has another decimal mark than {self._row_of(name, first)}; use one throughout"
            )
            raise self._refusal(name, second, reason)
        doubtful = [t for t, found in readings.items() if len(set(found.values.values())) > 1]
        if proofs or not doubtful:
            return next(iter(proofs), ".")
        others = self._cells.keys() - self._labels - {name}
        marks = {mark for other in others for mark in _proofs(self._number_readings(other))}
        if len(marks) == 1:
            return marks.pop()
        if not marks and self._point_by_default and not any("," in text for text in doubtful):
            return "."
        values = readings[doubtful[0]].values
        reason = (
            f"is ambiguous; pass decimal='.' to read it as {values['.']:g}, or decimal=',' to "
            f"read it as {values[',']:g}"
        )
        raise asking(self._refusal(name, doubtful[0], reason), decimal=".")

    def _typed_dates(self, name: str) -> dict[Cell, datetime]:
        """The value of each text in the column that is a date, under one order for them all.

        If the column leaves the order open, the table's other dates may settle it.
        """
        readings = {text: found for text in self._distinct(name) if (found := _dates.reading(text))}
        orders = [self._date_order] if self._date_order else ["dmy", "mdy"]
        settled_by = f"date_order={self._date_order!r}" if self._date_order else "a year at the end"
        for text, found in readings.items():
            left = [order for order in orders if order in found]
            if not left:
                raise self._refusal(name, text, f"does not agree with {settled_by}")
            if left != orders:
                orders, settled_by = left, f"the day and month of {self._row_of(name, text)}"
        if any(found[orders[0]] != found[orders[-1]] for found in readings.values()):
            others = [_dates.reading(text) for key in self._cells for text in self._distinct(key)]
            orders = [o for o in orders if all(o in found for found in others if found)] or orders
        for text, found in readings.items():
            if found[orders[0]] != found[orders[-1]]:
                reason = (
                    f"is ambiguous; pass date_order='dmy' to read it as {found['dmy']:%d %B %Y}, "
                    f"or date_order='mdy' to read it as {found['mdy']:%d %B %Y}"
                )
                raise asking(self._refusal(name, text, reason), date_order="dmy")
        return {text: found[orders[0]] for text, found in readings.items()}


def _proofs(readings: Mapping[str, _numbers.Reading]) -> dict[str, str]:
    """For each decimal mark, the first text that can be read with no other."""
    proofs: dict[str, str] = {}
    for text, found in readings.items():
        if len(found.values) == 1:
            proofs.setdefault(next(iter(found.values)), text)
    return proofs


def _as_text(value: Cell) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
