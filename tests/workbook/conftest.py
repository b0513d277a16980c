import nbformat
import pytest

from maintlab.workbook.cli import main

PARAMETERS = """\
age_factor = 0.4  # share of age left
count = 1_000  # how many, a = b [quick: 10]
levels = [1, 2.5]  # some numbers
label = "plain"  # text
switch = False  # a truth value
"""
BODY = """\
import sys
import pandas as pd
from maintlab import Weibull, availability, workbook
availability.Unit(Weibull(2), age_factor, 0.1)
study = workbook.Study("toy")
study.table(pd.DataFrame({"label": [label]}), f"count_{count}")
study.headline({"twice": 2 * age_factor, "count": count, "python": sys.executable})
"""


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """Write a small notebook into a fresh working directory, and return its name."""
    monkeypatch.chdir(tmp_path)

    def write(name="toy", body=BODY, parameters=PARAMETERS, tags=()):
        cells = [
            nbformat.v4.new_markdown_cell("# A toy\nWith $x^2$ and [a link](other.ipynb)."),
            nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters", *tags]}),
            nbformat.v4.new_code_cell(body),
            nbformat.v4.new_markdown_cell("For the class", metadata={"tags": ["lesson"]}),
        ]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / f"{name}.ipynb")
        return f"{name}.ipynb"

    return write


@pytest.fixture
def maintlab(capsys):
    """Call the command line; returns its status, output and error output."""
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())
