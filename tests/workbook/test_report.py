from datetime import date, datetime

import nbformat
import openpyxl
import pandas as pd
import pytest

from maintlab import advice, workbook
from maintlab.workbook import _html, _report


@pytest.fixture
def shown(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    outputs = []
    monkeypatch.setattr(_report, "display", lambda output, **_: outputs.append(output))
    return outputs


def test_the_workbook_holds_what_the_page_shows_and_the_rows_that_it_leaves_out(shown):
    report = workbook.Report("pumps", title="=Pumps")
    report.say(advice.Statement("Replace the seals.", "It saves $5.", ["Mind <P1>."]))
    due = {"unit": ["<P1>", "P2"], "cost": [12300.0, 5.0], "due": [date(2025, 3, 1), None]}
    report.sheet(pd.DataFrame(due).set_index("unit"), "next_dates", rows=1)
    book = openpyxl.load_workbook(report.save())
    said = [cell.value for cell in book["Summary"]["A"]]
    assert said[:4] == ["=Pumps", "Replace the seals.", "It saves $5.", "- Mind <P1>."]
    assert book["Summary"]["A1"].data_type == "s"
    assert list(book["Next dates"].values) == [
        ("unit", "cost", "due"),
        ("<P1>", 12300, datetime(2025, 3, 1)),
        ("P2", 5, None),
    ]
    page = shown[1]["text/html"]
    assert "&lt;P1&gt;" in page and "12,300" in page and "2025-03-01" in page
    assert "P2" not in page and "all 2 rows" in page


def test_the_title_parameter_heads_the_page_as_text():
    parameters = nbformat.v4.new_code_cell("", metadata={"tags": ["parameters", "report"]})
    node = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Stock"), parameters])
    record = {"title": "Stock", "versions": {}, "finished": ""}
    page = _html.notebook_page(node, record | {"parameters": {"title": r"<b>Kiln \1"}})
    assert r"<h1>&lt;b&gt;Kiln \1</h1>" in page and "Stock" not in page
    assert "Stock" in _html.notebook_page(node, record | {"parameters": {"title": ""}})
