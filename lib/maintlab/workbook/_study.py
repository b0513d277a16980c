"""A notebook's way to show results and, under ``maintlab run``, to save them."""

import base64
import html
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, display

from maintlab._checks import InputError
from maintlab._display import Result, brief
from maintlab._storage import MARK_VARIABLE, OUTPUT_VARIABLE
from maintlab.tables import write_csv
from maintlab.workbook import _scorecard
from maintlab.workbook._fonts import add_fallbacks
from maintlab.workbook._style import finished, mark, pdf, png, use_style

_SHOWN_ROWS = 60
_DPI = 150


class Study:
    """Shows, saves and scores the results of one notebook, and sets the figure style.

    Parameters
    ----------
    name
        The paper's module in `maintlab.papers`, or any short name for a notebook of one's own.
        It starts the name of every saved file.
    paper_inputs
        Whether the notebook's parameters are the paper's. If not, `compare` scores nothing,
        `paper_only` is false, and figures are marked.
    """

    def __init__(self, name: str, *, paper_inputs: bool = True) -> None:
        self.name = _file_word("name", name)
        self.paper_inputs = bool(paper_inputs)
        folder = os.environ.get(OUTPUT_VARIABLE)
        self._folder = Path(folder) if folder else None
        self._mark = os.environ.get(MARK_VARIABLE) or ("" if paper_inputs else "Changed inputs")
        use_style()
        if not self.paper_inputs:
            note = (
                "These are not the paper's inputs, so nothing is scored. Tables and figures "
                "follow the parameters; cases that hold only for the paper are left out."
            )
            display(HTML(f"<p><b>{note}</b></p>"))

    def paper_only(self, what: str) -> bool:
        """Whether to show `what`, a case that holds only for the paper's inputs; if not, say so."""
        if not self.paper_inputs:
            note = f"Left out, because it holds only for the paper's inputs: {what}."
            display(HTML(f"<p><i>{html.escape(note)}</i></p>"))
        return self.paper_inputs

    def figure(self, drawing: Any, label: str) -> None:
        """Show a Figure or Axes, and save it as PNG and PDF.

        `label` is the paper's figure number, such as ``"2.1"``, or a few words joined by
        underscores for a figure that the paper does not have.
        """
        figure, stem = finished(drawing), self._stem("figure", label)
        if self._mark:
            mark(figure, self._mark)
        missing = add_fallbacks(figure)
        picture = png(figure, _DPI)
        if self._folder:
            self._path("figures", f"{stem}.png").write_bytes(picture)
            figure.set_layout_engine("none")  # the PNG has settled the layout
            self._path("figures", f"{stem}.pdf").write_bytes(pdf(figure))
        alt = figure.get_suptitle() or next(
            filter(None, (a.get_title() for a in figure.axes)), stem
        )
        _caption("Figure", label)
        display(
            {"image/png": base64.b64encode(picture).decode(), "text/plain": alt},
            raw=True,
            metadata={"image/png": {"width": round(figure.get_figwidth() * 100), "alt": alt}},
        )
        if missing:
            note = f"No font on this computer has {missing[:20]}, so the figure shows boxes there."
            display(HTML(f"<p><small>{html.escape(note)}</small></p>"))

    def table(self, table: pd.DataFrame, label: str, *, show: bool = True) -> None:
        """Show a table, and save all of it as CSV. `label` is as for `figure`.

        The index is kept unless it is an unnamed count of the rows.
        """
        stem = self._stem("table", label)
        index = any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)
        if self._folder:
            write_csv(table, self._path("tables", f"{stem}.csv"), index=index)
        if show:
            _caption("Table", label)
            _show(table, index)

    def compare(
        self,
        item: str,
        computed: Mapping[str, Any] | pd.Series,
        *,
        standard_error: Any = 0.0,
        allowance: Any = 0.0,
        last_digit: float = 0.5,
        better: str | None = None,
    ) -> None:
        """Set computed values beside the printed ones, and add them to the scorecard.

        The tolerance is `last_digit` units of the last printed digit, plus four standard errors,
        plus `allowance`. Text is compared letter by letter.

        Parameters
        ----------
        item, computed
            An item of ``data/<paper>/published*.csv``, and the values of some of its quantities.
        standard_error
            Of the difference between printed and computed: one number, or one per quantity.
        allowance
            How far the rounding of printed inputs can move the value; likewise.
        last_digit
            0.5 for a paper that rounds, 1 for one that cuts digits off.
        better
            ``"lower"`` or ``"higher"`` for an optimisation result: which way it ``improves``.
        """
        if not self.paper_inputs:
            return
        rows = _scorecard.score(
            self.name,
            item,
            dict(computed),
            standard_error=standard_error,
            allowance=allowance,
            last_digit=last_digit,
            better=better,
        )
        if rows.empty:
            return
        if self._folder:
            path = self._folder / "scorecard.csv"
            rows.to_csv(path, mode="a", header=not path.exists(), index=False)
        _show_scores(item, rows)

    def headline(self, results: Mapping[str, Any]) -> None:
        """Show the notebook's main results, numbers or text. A sweep gathers these."""
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in results.items()}
        if self._folder:
            path = self._folder / "headline.json"
            earlier = json.loads(path.read_text("utf-8")) if path.exists() else {}
            path.write_text(json.dumps(earlier | plain), "utf-8")
        display(Headline(plain))

    def file(self, name: str) -> Path:
        """Where to write another file, such as a spreadsheet: beside the saved tables.

        Outside ``maintlab run`` that is ``build/tables`` in the working directory.
        """
        return self._path("tables", f"{self.name}_{_file_word('name', name)}")

    def _stem(self, kind: str, label: str) -> str:
        return f"{self.name}_{kind}_{label}" if _is_numbered(label) else f"{self.name}_{label}"

    def _path(self, kind: str, name: str) -> Path:
        folder = (self._folder or Path("build")) / kind
        folder.mkdir(parents=True, exist_ok=True)
        return folder / name


class Headline(Result):
    """The main results of a notebook."""

    def __init__(self, results: dict[str, Any]) -> None:
        self._results = {name.replace("_", " "): value for name, value in results.items()}

    __repr__ = Result.__str__

    def _summary(self) -> dict[str, Any]:
        return self._results


def _file_word(name: str, value: Any) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"\w[\w.-]*", value)):
        raise InputError(f"{name} must be text of letters, digits, '_', '.' and '-'; got {value!r}")
    return value


def _is_numbered(label: str) -> bool:
    """Whether a label starts with the paper's number, as "2.1", "A.4" and "2_printed" do."""
    return bool(re.match(r"([A-Z]\.)?\d", _file_word("label", label)))


def _caption(kind: str, label: str) -> None:
    """Name a numbered figure or table, since the prose refers to it by that number."""
    if _is_numbered(label):
        display(HTML(f"<b>{kind} {label.replace('_', ', ', 1).replace('_', ' ')}</b>"))


def _html(table: pd.DataFrame, index: bool, rows: int | None) -> str:
    with pd.option_context("display.max_colwidth", None):
        return table.to_html(
            index=index,
            max_rows=rows,
            na_rep="",
            float_format=brief,
            border=0,
            classes=["tex2jax_ignore", "mathjax_ignore"],
        )


def _show(table: pd.DataFrame, index: bool) -> None:
    text = table.to_string(index=index, max_rows=_SHOWN_ROWS)
    display({"text/html": _html(table, index, _SHOWN_ROWS), "text/plain": text}, raw=True)


def _show_scores(item: str, rows: pd.DataFrame) -> None:
    """A verdict, the rows (folded unless one differs) and each note once."""
    counts = rows["status"].value_counts()
    verdict = ", ".join(f"{s} {counts[s]}" for s in _scorecard.STATUSES if s in counts)
    notes = list(dict.fromkeys(filter(None, rows["note"])))
    table = rows[["quantity", "published", "computed", "tolerance", "status"]]
    if notes:
        table = table.assign(note=[notes.index(n) + 1 if n else "" for n in rows["note"]])
    state = "open" if "differs" in counts else ""
    page = (
        f"<details {state}><summary><b>{html.escape(item)}</b> against the printed values: "
        f"{verdict}</summary>{_html(table, False, None)}"
        f"<ol>{''.join(f'<li>{html.escape(note)}</li>' for note in notes)}</ol></details>"
    )
    text = f"{item}: {verdict}\n{table.to_string(index=False)}"
    display({"text/html": page, "text/plain": text}, raw=True)
