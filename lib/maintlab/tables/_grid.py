"""From a delimited text or a worksheet to rows of cells, with nothing interpreted yet."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time
from itertools import islice
from numbers import Integral, Real
from typing import Any

import pandas as pd

from maintlab._checks import InputError
from maintlab._progress import progress

MAX_ROWS = 1_000_000
MAX_CELLS = 30_000_000
MAX_ROW_LENGTH = 1_000_000
# The header is looked for in this many rows that are not empty.
HEAD_ROWS = 100
SEPARATORS = "\t;|,"

# A blank cell is "". A row is its number, as a spreadsheet shows it, and its cells.
Cell = str | float | datetime
Row = tuple[int, list[Cell]]

_INVISIBLE = dict.fromkeys([0, 0x1A, 0x200B, 0x200E, 0x200F, 0xFEFF]) | {0xA0: " ", 0x202F: " "}


def cell(value: Any) -> Cell:
    """Any value as trimmed text, a number or a date."""
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = unicodedata.normalize("NFC", value.translate(_INVISIBLE))
        value = value.strip()
        # The apostrophe is how `write_csv`, and spreadsheets, mark text that looks like a formula.
        return value[1:] if value.startswith(("'=", "'+", "'-", "'@")) else value
    if type(value) in (int, float):
        return value if value == value else ""
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    return str(value)


def rows(records: Iterable[Iterable[Any]], name: str, first: int = 1) -> Iterator[Row]:
    """The records that are not empty, numbered from `first`, without their trailing blanks."""
    kept = size = 0
    with progress(f"Reading {name}", unit=" rows") as bar:
        for number, record in enumerate(records, first):
            cells = [cell(value) for value in record]
            size += len(cells) + 1
            while cells and cells[-1] == "":
                cells.pop()
            kept += bool(cells)
            if kept > MAX_ROWS + HEAD_ROWS or size > MAX_CELLS:
                raise too_large(name)
            if number % 1000 == 0:
                bar.update(1000)
            if cells:
                yield number, cells


def too_large(name: str) -> InputError:
    return InputError(f"{name} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")


def text_head(text: str, separator: str, name: str) -> list[Row]:
    """The first rows of a text, as `separator` would split them, as far as they can be read."""
    head: list[Row] = []
    with suppress(csv.Error):
        reader = _reader(io.StringIO(text[:MAX_ROW_LENGTH]), separator)
        head.extend(islice(rows(reader, name), HEAD_ROWS))
    return head


def text_rows(text: str, separator: str, name: str) -> Iterator[Row]:
    """All rows of a text. A quotation mark that is never closed would swallow rows: refuse it."""
    if text.count("\n") > 2 * MAX_ROWS + HEAD_ROWS:
        raise too_large(name)
    return rows(_records(text, separator, name), name)


def _records(text: str, separator: str, name: str) -> Iterator[list[str]]:
    first, length = 1, 0  # the line in which the current row starts, and its length so far

    def lines() -> Iterator[str]:
        nonlocal length
        for line in re.finditer(r".*\n?", text):
            length += line.end() - line.start()
            if length > MAX_ROW_LENGTH:  # before the row is split, which takes 20 times the room
                raise InputError(
                    f"{name}, line {first}: the row is longer than the limit of "
                    f"{MAX_ROW_LENGTH:,} characters"
                )
            yield line[0]
        yield from "\n\n"

    reader = _reader(lines(), separator)
    unclosed = 'a quotation mark (") opens a cell that does not end in this row; close or remove it'
    try:
        for record in reader:
            if reader.line_num > first and _swallows_rows(record, separator):
                raise InputError(f"{name}, line {first}: {unclosed}")
            first, length = reader.line_num + 1, 0
            yield record
    except csv.Error:
        fault = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        guess = f". Perhaps {unclosed}" if reader.line_num > first else ""
        raise InputError(f"{name}, line {first}: {fault}{guess}") from None


def _reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _swallows_rows(record: list[str], separator: str) -> bool:
    """Whether a cell of several lines runs to the end of the file, or seems to hold a row."""
    if record[-1].endswith("\n\n"):
        return True
    tight = re.compile(re.escape(separator) + r"(?! )")
    lines = (line for value in record for line in value.split("\n")[1:])
    return any(len(tight.findall(line)) >= max(len(record) - 1, 2) for line in lines)
