"""Pages that open offline: pictures are embedded, formulas are MathML, and there is no script."""

import copy
import html
import re
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import quote

from jinja2 import pass_context
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from maintlab.workbook._notebook import PAGES, is_report, tagged
from maintlab.workbook._ownership import Records
from maintlab.workbook._scorecard import STATUSES

_NEIGHBOUR = r"^(?:\.\./|course/)?([\w-]+)\.ipynb"  # all pages are in one folder
_BOOK = (
    '<p><a class="button" href="book/index.html">Open the book</a></p>'
    "<p>It has the course, the studies, the reports and the manual, with contents and search.</p>"
)
_NO_BOOK = "<p>To read these pages as a book, with the manual, run <code>maintlab book</code>.</p>"
_WIDGET = "application/vnd.jupyter.widget-view+json"


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(f"\\begin{{{name}}}{body}\\end{{{name}}}", "block")

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return super().link(text, re.sub(_NEIGHBOUR, r"\1.html", url), title)


class _Exporter(HTMLExporter):
    @pass_context
    def markdown2html(self, context: Any, source: str) -> str:
        renderer = _Renderer(escape=False, attachments=context.get("cell", {}).get("attachments"))
        return MarkdownWithMath(renderer=renderer).render(source)


def for_readers(node: Any) -> Any:
    """A copy of an executed notebook, as a page shows it.

    One whose parameters cell is also tagged ``report`` is written for a reader who wants the
    answer: without code, without other libraries' warnings, and without the cells tagged
    ``lesson``, ``exercise`` or ``solution``.
    """
    node = copy.deepcopy(node)
    report = is_report(node)
    if report:
        node.cells = [c for c in node.cells if not tagged(c, "lesson", "exercise", "solution")]
    for cell in (cell for cell in node.cells if cell.cell_type == "code"):
        if report or tagged(cell, "prose"):  # code whose output is a passage of the text
            cell.metadata["transient"] = {"remove_source": True}
        if tagged(cell, "stub"):  # which only says that it is not answered yet
            cell.outputs = []
        for output in cell.outputs:
            output.get("data", {}).pop(_WIDGET, None)
            if report and output.get("name") == "stderr":
                output.text = "".join(re.findall(r"InputWarning: (.*\n)", output.text))
    return node


def notebook_page(node: Any, record: Mapping[str, Any], index: str = "index.html") -> str:
    """An executed notebook as one file. A report's parameter `title`, if set, is its heading."""
    report = is_report(node)
    body, _ = _Exporter(template_name="basic").from_notebook_node(for_readers(node))
    settings = [(name, repr(value)) for name, value in record["parameters"].items()]
    rows = _rows(map(html.escape, row) for row in [*settings, *record["versions"].items()])
    footer = (
        f"<footer><details><summary>Parameters and versions of this run, {record['finished']}"
        f"</summary><table>{rows}</table></details></footer>"
    )
    back = "" if report else f'<a href="{index}">All notebooks</a>'
    title = str(record["parameters"].get("title") or "") if report else ""
    if title:
        body = re.sub(r"<h1.*?</h1>", lambda _: f"<h1>{html.escape(title)}</h1>", body, count=1)
    return _page(title or record["title"], back + body + footer)


def index_page(records: Records, reports: Records, *, book: bool) -> str:
    """The contents of an output folder: any book, the kept reports and the latest runs."""
    rows = []
    for name, record in records.items():
        statuses = [row["status"] for row in record["scores"]]
        rows.append(
            [
                f'<a href="{quote(name)}.html">{html.escape(record["title"])}</a>'
                f"<br><code>{html.escape(name)}</code>",
                "quick" if record["quick"] else "full",
                f"{record['seconds']:.0f}",
                *(str(statuses.count(status) or "") for status in STATUSES),
            ]
        )
    head = "".join(f"<th>{word}</th>" for word in ["notebook", "scale", "seconds", *STATUSES])
    kept = _rows(
        [
            f'<a href="reports/{quote(name)}/{quote(report["page"])}">{html.escape(name)}</a>',
            html.escape(report["answer"] or report["title"]),
            report["finished"],
        ]
        for name, report in reports.items()
    )
    runs = (
        "<h2>The latest runs</h2><p>The counts are printed numbers of the papers, by how the "
        'computed ones compare; <a href="scorecard.csv">scorecard.csv</a> has each of them. The '
        "folders <code>figures</code> and <code>tables</code> hold the saved results.</p>"
        f"<table><thead><tr>{head}</tr></thead>{_rows(rows)}</table>"
    )
    return _page(
        "maintlab",
        f"<h1>maintlab</h1>{_BOOK if book else _NO_BOOK}"
        + (kept and f"<h2>Reports on your files</h2><table>{kept}</table>")
        + (runs if rows else ""),
    )


def _mathml(latex: str, display: str) -> str:
    try:
        return convert(latex, display=display)
    except Exception:  # the converter's errors share no base class; show the source instead
        return f'<code class="latex">{html.escape(latex)}</code>'


def _rows(rows: Iterable[Iterable[str]]) -> str:
    return "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)


def _page(title: str, body: str) -> str:
    style = HtmlFormatter().get_style_defs(".highlight")
    style += "\n" + (PAGES / "page.css").read_text("utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{style}</style></head>"
        f"<body>{body}</body></html>\n"
    )
