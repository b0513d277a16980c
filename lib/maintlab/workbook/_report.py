"""The frame of a report: what it shows also goes into one Excel workbook."""

import datetime
import html
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from maintlab._display import brief
from maintlab.tables import write_xlsx
from maintlab.workbook._study import Study

_SUMMARY = "Summary"


class Report(Study):
    """A `Study` for a reader who wants a decision, on a page and in Excel.

    A report gives its decision, then what that rests on, then the evidence. `name` starts the
    name of every saved file, and `title` heads the workbook's first sheet.
    """

    def __init__(self, name: str, *, title: str = "") -> None:
        super().__init__(name)
        self._title = str(title) or _SUMMARY
        self._lines: list[str] = []
        self._sheets: dict[str, pd.DataFrame] = {}

    def say(self, statement: Any) -> None:
        """Show an `advice.Statement`, or plain text, and add it to the first sheet."""
        self._lines += [*str(statement).splitlines(), ""]
        if isinstance(statement, str):
            statement = HTML(
                f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(statement)}</p>'
            )
        display(statement)

    def sheet(self, table: pd.DataFrame, label: str, *, rows: int | None = 15) -> None:
        """Show the first `rows` of a table, and keep all of it as a sheet and as CSV.

        `label` is a few words joined by underscores. Named indexes become columns. Round the
        numbers first: they are shown as they are. ``rows=None`` shows all, and 0 nothing.
        """
        self.table(table, label, show=False)
        flat = table.reset_index(drop=not any(table.index.names))
        title = label.replace("_", " ").capitalize()
        self._sheets[title] = flat
        if rows == 0 or flat.empty:
            return
        shown = flat.iloc[:rows]
        page = _html(shown)
        if len(shown) < len(flat):
            page += f"<p><small>The sheet “{title}” has all {len(flat):,} rows.</small></p>"
        display({"text/html": page, "text/plain": shown.to_string(index=False)}, raw=True)

    def save(self, *, fills: Mapping[str, str] | None = None) -> Path:
        """Write what was said and every sheet to ``NAME_report.xlsx``, beside the tables.

        `fills` is as for `tables.write_xlsx`.
        """
        path = self.file("report.xlsx")
        summary = pd.DataFrame({self._title: self._lines})
        write_xlsx({_SUMMARY: summary} | self._sheets, path, fills=fills)
        display(HTML(f"<p><small>The same in Excel: {html.escape(path.name)}</small></p>"))
        return path


def _html(table: pd.DataFrame) -> str:
    """Numbers on the right, words and dates on the left."""
    sides = ["right" if pd.api.types.is_numeric_dtype(kind) else "left" for kind in table.dtypes]

    def cell(value: Any) -> str:
        text = html.escape(_text(value))
        unbroken = isinstance(value, datetime.date)
        return f'<span style="white-space: nowrap">{text}</span>' if unbroken else text

    def row(tag: str, values: Any) -> str:
        cells = (
            f'<{tag} style="text-align: {side}">{cell(value)}</{tag}>'
            for side, value in zip(sides, values, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(row("td", values) for values in table.itertuples(index=False))
    head = row("th", table.columns)
    return f'<table class="tex2jax_ignore mathjax_ignore"><thead>{head}</thead>{body}</table>'


def _text(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool) and 1e3 <= abs(value) < 1e15:
        return f"{value:,.10g}" if abs(value) < 1e10 else f"{value:,.0f}"
    return brief(value)
