"""Writing tables so that a spreadsheet shows users' text as text and never runs it."""

import io
import math
import os
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._storage import replace_files
from maintlab.tables._numbers import PLAIN

_WIDEST = 100  # characters of a column; longer text wraps


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str], *, index: bool = False) -> None:
    """Write a table as UTF-8 CSV, with floats to ten digits.

    Text that a spreadsheet would take for a formula gets an apostrophe in front, which
    `read_table` takes off again. A file that is not plain ASCII gets the mark that Excel needs.
    """
    safe = _checks.instance("frame", frame, pd.DataFrame).copy()
    for i, kind in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(i, safe.iloc[:, i].map(_guarded))
    safe = safe.rename(index=_guarded, columns=_guarded)
    for labels in (safe.index, safe.columns):
        labels.names = [_guarded(name) for name in labels.names]
    text = safe.to_csv(index=index, float_format="%.10g", lineterminator="\n")
    _save(text.encode("utf-8" if text.isascii() else "utf-8-sig"), path)


def _guarded(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    value = value.replace("\r\n", "\n").replace("\r", "\n")
    formula = value.lstrip().startswith(("=", "+", "-", "@")) and value.strip("-+ ")
    return f"'{value}" if formula and not PLAIN.fullmatch(value) else value


def write_xlsx(
    sheets: Mapping[str, pd.DataFrame],
    path: str | os.PathLike[str],
    *,
    fills: Mapping[str, str] | None = None,
) -> None:
    """Write tables as the sheets of an Excel workbook, ready to print. Indexes are left out.

    `fills` gives a background for cells that hold a certain text, as in ``{"R": "F4B183"}``.
    """
    import openpyxl
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    if not sheets:
        raise InputError("sheets must hold at least one table")
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, frame in sheets.items():
        _checks.instance(f"sheet {title!r}", frame, pd.DataFrame)
        if not 0 < len(title) <= 31 or set(title) & set(r"[]:*?/\\"):
            raise InputError(
                f"a sheet's title has 1 to 31 characters, none of []:*?/\\; got {title!r}"
            )
        sheet = book.create_sheet(title)
        for j, header in enumerate(frame.columns, 1):
            width = 0
            for i, value in enumerate([header, *frame.iloc[:, j - 1].tolist()], 1):
                cell = sheet.cell(i, j)
                shown = _put(cell, value)
                width = max(width, shown)
                if shown > _WIDEST:
                    cell.alignment = Alignment(wrap_text=True, vertical="top")
                if i == 1:
                    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E7E6E6")
                elif fills and j > 1 and cell.value in fills:
                    cell.fill = PatternFill("solid", fgColor=fills[cell.value])
                    cell.alignment = Alignment(horizontal="center")
            sheet.column_dimensions[get_column_letter(j)].width = min(width, _WIDEST) + 2.5
        sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    _save(_undated(book), path)


def _undated(book: Any) -> bytes:
    """The workbook without the time of writing, so that equal tables give equal files."""
    from openpyxl.writer.excel import ExcelWriter

    book.properties.created = book.properties.modified = datetime(1980, 1, 1)
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, ZipFile(dated, "w")).save()
    with ZipFile(dated) as old, ZipFile(undated, "w") as new:
        for name in old.namelist():
            new.writestr(ZipInfo(name), old.read(name), ZIP_DEFLATED)
    return undated.getvalue()


def _put(cell: Any, value: Any) -> int:
    """Set a cell, and return about how many characters wide it shows."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if pd.isna(value) is True or value == "":
        return 0
    if isinstance(value, float) and math.isfinite(value):
        cell.value = value
        cell.number_format = "#,##0.00" if abs(value) >= 100 else "General"
        return len(f"{value:,.2f}" if abs(value) >= 100 else f"{value:.8g}")
    if isinstance(value, date) and value.year >= 1900 and not getattr(value, "tzinfo", None):
        text = str(value).removesuffix(" 00:00:00")
        cell.value, cell.number_format = value, "yyyy-mm-dd" + " hh:mm" * (len(text) > 10)
        return len(text)
    if isinstance(value, int):
        cell.value = value
    else:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("", str(value))
        cell.data_type, cell.quotePrefix = "s", cell.value.startswith(("=", "+", "-", "@"))
    return len(str(value))


def _save(data: bytes, path: str | os.PathLike[str]) -> None:
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise InputError(f"expected the path of a file; got {_checks.shown(path)}")
    try:
        replace_files({Path(path).expanduser(): data})
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
