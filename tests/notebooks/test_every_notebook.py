"""What holds for all notebooks, found by glob."""

import json
import re
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from maintlab.workbook import _notebook, _scorecard

ROOT = Path(__file__).resolve().parents[2]
NAMES = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))
STUDIES, REPORTS = NAMES[1:11], NAMES[11:]
PAPERS = sorted({path.parent.name for path in ROOT.glob("data/*/published*.csv")})


def read(name):
    return _notebook.load(ROOT / f"notebooks/{name}.ipynb")


def prose(name):
    return "\n".join(c.source for c in read(name).node().cells if c.cell_type == "markdown")


@pytest.mark.parametrize("name", NAMES)
def test_has_one_plain_cell_of_parameters_and_no_outputs(name):
    cells = read(name).node().cells
    assert not any(cell.get("outputs") for cell in cells)
    (parameters,) = [cell for cell in cells if _notebook.tagged(cell, "parameters")]
    assert all(re.fullmatch(r"\w+ = [^=]+  # [^=]+", x) for x in parameters.source.splitlines())


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_its_shape(name):
    cells, headings = read(name).node().cells, re.findall(r"^## (.+)", prose(name), re.MULTILINE)
    labels = re.findall(r"^\*\*([\w ]+)\.\*\*", cells[0].source, re.MULTILINE)
    assert labels == ["Source", "Reproduces", "Running time", "Background"]
    assert "](course/L" in cells[0].source
    questions = [i for i, cell in enumerate(cells) if _notebook.tagged(cell, "exercise")]
    ending = ["Findings", "Further questions"] if questions else ["Findings"]
    assert headings[:2] == ["Notation", "The model"] and headings[-len(ending) :] == ending
    assert not {"Learning goals", "What we learned", "Exercises"} & set(headings)
    for i in questions:
        assert _notebook.tagged(cells[i + 1], "solution")
        assert cells[i + 1].source.startswith("<details>") and "```python" in cells[i + 1].source


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_has_its_shape(name):
    notebook, headings = read(name), re.findall(r"^## (.+)", prose(name), re.MULTILINE)
    assert _notebook.is_report(notebook.node())
    assert headings[0] == "The answer" and "What it rests on" in headings
    assert {"title", "currency"} <= notebook.parameters.keys()


@pytest.mark.parametrize("name", NAMES)
def test_links_lead_to_notebooks_that_a_copy_has(name):
    for target in re.findall(r"\]\((?!https://)([^)]+)\)", prose(name)):
        assert re.fullmatch(r"(course/)?\w+\.ipynb", target)
        assert (ROOT / "notebooks" / target).exists()
    for number, target in re.findall(r"\[(?:[Ll]esson|[Ss]tudy) (\d+)\]\(\D*(\d+)", prose(name)):
        assert int(number) == int(target)


def test_the_way_in_leads_to_every_notebook():
    linked = {Path(target).stem for target in re.findall(r"\]\(([^)]+)\)", prose(NAMES[0]))}
    assert linked == {*NAMES[1:], *(path.stem for path in ROOT.glob("notebooks/course/*.ipynb"))}


@pytest.mark.parametrize("name", NAMES)
def test_runs_with_its_solutions_and_nothing_differs(name, executed):
    run = executed(name)
    assert run.scorecard.query("status == 'differs'").to_dict("records") == []
    assert run.headline and all(value == value for value in run.headline.values())
    own = [cell for cell in run.node.cells if not _notebook.tagged(cell, "solution")]
    outputs = [output for cell in own for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    slides = any("draw_seconds" in str(output.get("metadata")) for output in outputs)
    assert slides or _notebook.is_report(run.node)
    page = (run.folder / f"{name}.html").read_text("utf-8")
    assert not re.search(r'<script|src="http|class="latex"|<mi>\\', page)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_printed_number_is_scored_once(paper, executed):
    scores = pd.concat(executed(name).scorecard for name in NAMES).query("paper == @paper")
    scored = Counter(zip(scores["item"], scores["quantity"], strict=True))
    printed = _scorecard.published(paper).query("kind != 'repeat'")
    assert scored == Counter(printed.index)
    assert ((printed["kind"] == "erratum") == (printed["cause"] != "")).all()


def test_headlines_keep_the_keys_that_releases_stored(executed):
    for path in ROOT.glob("tests/releases/*/headlines.json"):
        for name, keys in json.loads(path.read_text()).items():
            assert set(keys) <= set(executed(name).headline), name


def test_no_two_notebooks_save_the_same_file(executed):
    files = Counter(p.name for name in NAMES for p in executed(name).folder.glob("[ft]*/*"))
    assert [name for name, count in files.items() if count > 1] == []


@pytest.mark.parametrize("paper", PAPERS)
def test_coverage_points_to_what_is_there(paper, executed):
    files = ROOT.glob(f"data/{paper}/coverage*.csv")
    for row in pd.concat(pd.read_csv(file, keep_default_na=False) for file in files).itertuples():
        assert row.notebook in NAMES or (row.remark and not row.notebook)
        drawn = row.notebook and row.item.startswith("Figure")
        assert row.figure in (("own", "ours") if drawn else ("",)), row.item
        if drawn and not row.remark:
            stem = f"{paper}_figure_{row.item.split()[1]}"
            assert list(executed(row.notebook).folder.glob(f"figures/{stem}*.png")), row.item
