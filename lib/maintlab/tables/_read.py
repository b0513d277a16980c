"""Reading a table from a CSV or TSV file, a workbook or a DataFrame.

The kind of file is told from its content, not its name. The separator, the sheet and the header row
are those under which most of the wanted columns are found.
"""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, zip_longest
from typing import Any, TypeAlias

import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError, asking, shown
from maintlab._warnings import a_few, warn
from maintlab.tables import _dates, _grid, _header, _numbers, _sheets, _text, _units
from maintlab.tables._grid import Cell, Row
from maintlab.tables._header import Column
from maintlab.tables._table import Table

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
FORMAT_VERSION = 1
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"}


def read_table(
    source: Source,
    wanted: Sequence[Column] = (),
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Table:
    """Read a table as people really save it. An empty text for an option is the same as None.

    Parameters
    ----------
    source
        A CSV, TSV, xlsx, xls or ods file, or a DataFrame. Messages count a DataFrame's rows from 1,
        unless its index is named "row".
    wanted
        The columns to look for. Without it, every column is kept under its header as typed.
    columns
        The user's own header for any wanted column, as in ``{"time": "Meter"}``; "" for none.
    sheet
        The title of the worksheet, if more than one holds such a table.
    encoding
        The code page of a text file that is not Unicode, if the guess is wrong.
    decimal
        "." or ",", if the table does not settle what 1,500 means.
    date_order
        "dmy", "mdy" or "ymd", if the column does not settle what 01/02/03 means.
    """
    chosen = _chosen(columns, wanted)
    decimal = _checks.one_of("decimal", decimal, (".", ",")) if decimal else None
    date_order = _checks.one_of("date_order", date_order, _dates.ORDERS) if date_order else None
    if isinstance(source, pd.DataFrame):
        name, point, rows = "the table", True, _frame_rows(source)
    else:
        data, name = _text.read_bytes(source), os.fspath(source)
        if _sheets.is_workbook(data):
            point, (name, rows) = False, _sheet_rows(data, name, sheet, wanted, chosen)
        else:
            text = _text.decode(data, name, encoding)
            separator = _separator(text, name, wanted, chosen)
            point, rows = separator == ",", list(_grid.text_rows(text, separator, name))
            rows = [row for row in rows if not re.fullmatch(r"sep=.?", str(row[1][0]))]
    if not rows:
        raise InputError(f"{name} is empty")
    framed = isinstance(source, pd.DataFrame)
    start = 0 if framed else _header.find_header(rows[: _grid.HEAD_ROWS], wanted, chosen)[0]
    (number, header), body = rows[start], rows[start + 1 :]
    _check_version(name, rows[:start], header, body)
    where = name if framed else f"{name}, row {number}"
    if wanted and len(body) > 1 and _holds_units(body[0][1]):
        units = [str(unit).strip("()[]-–") for unit in body.pop(0)[1]]
        header = [f"{h} ({u})" if u else h for h, u in zip_longest(header, units, fillvalue="")]
    found = _header.positions(header, wanted, chosen, where) if wanted else _all(header, where)
    body = _data_rows(name, rows[:start], header, body, bool(wanted))
    if not wanted or point:
        _check_widths(name, header, body)
    unused = [(str(h), i) for i, h in enumerate(header) if h != "" and i not in found.values()]

    def cells(places: Any) -> dict[str, list[Cell]]:
        return {key: [c[i] if i < len(c) else "" for _, c in body] for key, i in places}

    return Table(
        source=name,
        headers={key: str(header[i]) for key, i in found.items()},
        rows=[number for number, _ in body],
        unused=[text for text, _ in unused],
        _cells=cells(found.items()),
        _labels=frozenset(column.name for column in wanted if column.label),
        _decimal=decimal,
        _point_by_default=point,
        _date_order=date_order,
        _others=lambda: cells(unused),
    )


def sheet_titles(source: Source, wanted: Sequence[Column] = (), *, at_least: int = 0) -> list[str]:
    """The visible worksheets with the required columns, and `at_least` so many `wanted` ones."""
    if isinstance(source, pd.DataFrame) or not _sheets.is_workbook(
        data := _text.read_bytes(source)
    ):
        return []
    with _sheets.sheets(data, os.fspath(source)) as sheets:
        scores = _scores(sheets, os.fspath(source), wanted, {})
    return [title for title, (whole, count) in scores.items() if whole and count >= at_least]


def _holds_units(cells: list[Cell]) -> bool:
    return all(_units.is_unit(str(cell)) for cell in cells if cell != "")


def _chosen(columns: Any, wanted: Sequence[Column]) -> dict[str, str]:
    if not isinstance(columns or {}, Mapping):
        raise InputError(f"columns must be like {{'time': 'your header'}}; got {shown(columns)}")
    names = [column.name for column in wanted]
    return {
        _checks.one_of("a key of columns", name, names): str(_grid.cell(header))
        for name, header in (columns or {}).items()
    }


def _frame_rows(frame: pd.DataFrame) -> list[Row]:
    if len(frame) > _grid.MAX_ROWS:
        raise _grid.too_large("the table")
    numbered = frame.index.name == "row" and pd.api.types.is_integer_dtype(frame.index)
    numbers = [0, *(frame.index if numbered else range(1, len(frame) + 1))]
    if not numbered and any(n is not None and n not in frame.columns for n in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = zip(*(column.tolist() for _, column in frame.items()), strict=True)
    records: Iterator[Any] = chain([map(str, frame.columns)], values)
    return [(numbers[i], cells) for i, cells in _grid.rows(records, "the table", first=0)]


def _sheet_rows(
    data: bytes, name: str, sheet: str | None, wanted: Sequence[Column], chosen: Mapping[str, str]
) -> tuple[str, list[Row]]:
    """The name for messages and the rows of the one sheet that holds the table."""
    with _sheets.sheets(data, name) as sheets:
        if sheet:
            titles = [title for title in sheets if title.casefold() == str(sheet).casefold()]
            if not titles:
                raise InputError(f"{name} has no sheet {sheet!r}, only {a_few([*sheets], 20)}")
        else:
            scores = _scores(sheets, name, wanted, chosen)
            titles = [title for title, score in scores.items() if score == max(scores.values())]
            if not titles:
                return name, []
            if len(titles) > 1 and scores[titles[0]][0]:
                message = (
                    f"{name} has such a table on sheets {a_few([*map(repr, titles)])}; choose "
                    f"one, as in sheet={titles[0]!r}"
                )
                raise asking(InputError(message), sheet=titles[0])
            if others := [repr(t) for t, (whole, _) in scores.items() if whole and t != titles[0]]:
                warn(f"{name}: sheet {titles[0]!r} was read, and not {a_few(others)}.")
        name = f"{name}, sheet {titles[0]!r}" if len(sheets) > 1 else name
        return name, list(_grid.rows(sheets[titles[0]].records(), name))


def _scores(
    sheets: Mapping[str, _sheets.Sheet],
    name: str,
    wanted: Sequence[Column],
    chosen: Mapping[str, str],
) -> dict[str, tuple[bool, int]]:
    """For each visible sheet, whether it has rows and all required columns, and how many in all."""
    scores = {}
    for title, each in sheets.items():
        if each.visible and (
            head := list(islice(_grid.rows(each.records(), name), _grid.HEAD_ROWS))
        ):
            start, count = _header.find_header(head, wanted, chosen)
            found = _header.candidates(head[start][1], wanted, chosen)
            whole = all(found[column.name] for column in wanted if column.required)
            scores[title] = (whole and start + 1 < len(head), count)
    return scores


def _separator(text: str, name: str, wanted: Sequence[Column], chosen: Mapping[str, str]) -> str:
    """The separator that gives most wanted columns, and then most rows that fit the header."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return declared[1]

    def score(separator: str) -> tuple[int, int, bool, bool]:
        head = _grid.text_head(text, separator, name)
        if not head:
            return 0, 0, False, False
        start, count = _header.find_header(head, wanted, chosen)
        widths = [len(cells) for _, cells in head[start:]]
        fitting = sum(1 < width <= widths[0] for width in widths)
        return count, fitting, max(widths) <= widths[0], separator == ","

    return max(_grid.SEPARATORS, key=score)


def _check_version(name: str, above: list[Row], header: list[Cell], body: list[Row]) -> None:
    """Refuse a title line "maintlab format 2", or a 2 in a column "format version"."""
    titles = (" ".join(map(str, cells)) for _, cells in above)
    matches = (re.search(r"maintlab\W+format\W+(?:version\W+)?(\S+)", t, re.I) for t in titles)
    versions = {match[1] for match in matches if match}
    for i, text in enumerate(header):
        if _header.word(text) == "formatversion":
            versions |= {str(cells[i]) for _, cells in body if i < len(cells)}
    for version in sorted(versions - {""}):
        if version.rstrip(".,;)").removesuffix(".0") != str(FORMAT_VERSION):
            raise InputError(
                f"{name} is in format version {shown(version)}, and this maintlab reads version "
                f"{FORMAT_VERSION}; install a newer maintlab"
            )


def _all(header: list[Cell], where: str) -> dict[str, int]:
    """The position of every header as typed."""
    found: dict[str, int] = {}
    for i, text in enumerate(map(str, header)):
        if text in found:
            raise InputError(f"{where}: two columns are headed {shown(text)}; rename one")
        if text and _header.word(text) != "formatversion":
            found[text] = i
    return found


def _data_rows(
    name: str, above: list[Row], header: list[Cell], body: list[Row], totals: bool
) -> list[Row]:
    """`body` without repeats of the header and a closing total. Warns of all that is left out."""
    left_out = {
        "above the header": [
            number
            for number, cells in above
            if len(cells) >= len(header) and any(_numbers.reading(str(c)) for c in cells)
        ],
        "repeating the header": [number for number, cells in body if cells == header],
    }
    body = [row for row in body if row[1] != header]
    if totals and len(body) > 1:
        i, label = next((i, c) for i, c in enumerate(body[-1][1]) if c != "")
        if _header.word(label) in _TOTALS and all(c[i : i + 1] != [label] for _, c in body[:-1]):
            left_out["a total"] = [body.pop()[0]]
    for reason, numbers in left_out.items():
        if numbers:
            warn(f"{name}: left out row{'s' * (len(numbers) > 1)} {a_few(numbers)} ({reason}).")
    if not body:
        raise InputError(f"{name} has a header but no rows of data")
    if len(body) > _grid.MAX_ROWS:
        raise _grid.too_large(name)
    return body


def _check_widths(name: str, header: list[Cell], body: list[Row]) -> None:
    """Refuse cells beyond the header where they may be the far half of a number like 1,500."""
    for number, cells in body:
        if len(cells) > len(header):
            raise InputError(
                f"{name}, row {number}: {shown(cells[-1])} is in column {len(cells)}, but the "
                f"header has {len(header)}. Give that column a header, or put quotation marks "
                "around a cell that holds the separator"
            )
