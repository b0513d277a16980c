"""The worksheets of an xlsx, xlsm, xlsb, xls or ods file. Formulas give their last saved values."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

from maintlab._checks import InputError
from maintlab.tables import _grid

MAX_UNPACKED_BYTES = 1_000_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    visible: bool
    records: Callable[[], Iterable[Iterable[Any]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


@contextmanager
def sheets(data: bytes, name: str) -> Iterator[dict[str, Sheet]]:
    """The worksheets by title."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # styles it does not know
            yield _streamed(data) if _needs_streaming(data, name) else _loaded(data)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # damage shows in a dozen ways, a Rust panic among them
        raise InputError(
            f"{name} is damaged, has a password or is not an xlsx, xls or ods workbook "
            f"({type(error).__name__}); save it again as xlsx or CSV"
        ) from error


def _needs_streaming(data: bytes, name: str) -> bool:
    """Whether an xlsx file has what calamine, the quick reader, handles badly.

    It reads an error such as #N/A as a blank, and holds every cell up to the farthest one.
    """
    if not data.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of 1 GB")
        parts = (part for part in archive.namelist() if re.match(r"xl/worksheets/.*xml$", part))
        awkward = re.compile(rb' t="e"| r="(?:[A-Z]{3}\d{4}|[A-Z]{2}\d{6})')
        return any(awkward.search(archive.read(part)) for part in parts)


def _loaded(data: bytes) -> dict[str, Sheet]:
    import python_calamine as calamine

    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cache
    def values(title: str) -> list[list[Any]]:
        sheet = book.get_sheet_by_name(title)
        if sheet.total_height * sheet.total_width > _grid.MAX_CELLS:
            raise _grid.too_large(f"sheet {title!r}")
        return sheet.to_python(skip_empty_area=False)

    def records(title: str) -> Iterator[list[Any]]:
        for row in values(title):  # a spreadsheet has no integers, but 7 was typed, not 7.0
            yield [int(x) if type(x) is float and x.is_integer() and x < 1e15 else x for x in row]

    return {
        each.name: Sheet(
            each.visible == calamine.SheetVisibleEnum.Visible, partial(records, each.name)
        )
        for each in book.sheets_metadata
        if each.typ == calamine.SheetTypeEnum.WorkSheet
    }


def _streamed(data: bytes) -> dict[str, Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record them wrongly, which hides rows
    return {
        sheet.title: Sheet(
            sheet.sheet_state == "visible", partial(sheet.iter_rows, values_only=True)
        )
        for sheet in book.worksheets
    }
