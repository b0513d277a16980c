import math

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from maintlab import InputError, _storage, workbook
from maintlab.workbook import _scorecard, _sliders

PUBLISHED = """item,quantity,published,kind,corrected,note,cause
T,plain,1.20,,,,
T,wrong,2.29,erratum,3.29,A slip.,mistyped digit
T,luck,1.86,indicative,,Random.,
T,plan,-MR,,,,
T,best,1.20,improves,1.00,By enumeration.,
T,odd,0.16,unexplained,0.61,By simulation.,
T,tuned,1.20,fitted,,The data come from it.,
T,input,1.20,given,,An input.,
T,again,1.20,repeat,,As plain.,
T,many,>1e9,,,,
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    (tmp_path / "published.csv").write_text(PUBLISHED)
    monkeypatch.setattr(_scorecard, "data_path", lambda _: tmp_path)
    monkeypatch.setenv(_storage.OUTPUT_VARIABLE, str(tmp_path))
    with plt.rc_context():
        yield tmp_path


@pytest.mark.parametrize(
    ("quantity", "value", "options", "status"),
    [
        ("plain", 1.205, {}, "matches"),
        ("plain", 1.206, {}, "differs"),
        ("plain", 1.209, {"last_digit": 1}, "matches"),
        ("plain", 1.24, {"standard_error": 0.01}, "matches"),
        ("plain", 1.25, {"standard_error": {"plain": 0.01}}, "differs"),
        ("plain", 1.25, {"allowance": 0.05}, "matches"),
        ("plain", 1.0, {"better": "lower"}, "differs"),
        ("plain", math.nan, {}, "differs"),
        ("plain", 1.0, {"standard_error": 0.3}, "indicative"),
        ("plain", 3.0, {"standard_error": 0.3}, "differs"),
        ("best", 1.0, {"better": "lower"}, "improves"),
        ("best", 0.5, {"better": "lower"}, "differs"),
        ("best", 1.2, {"better": "lower"}, "differs"),
        ("best", 1.0, {"better": "higher"}, "differs"),
        ("odd", 0.61, {}, "unexplained"),
        ("odd", 0.9, {}, "differs"),
        ("tuned", 1.2, {}, "fitted"),
        ("tuned", 1.3, {}, "differs"),
        ("input", 1.2, {}, "given"),
        ("many", 2e9, {}, "matches"),
        ("many", 1e9, {}, "differs"),
        ("wrong", 3.29, {}, "erratum"),
        ("wrong", 2.29, {"better": "lower"}, "differs"),
        ("luck", 9, {}, "indicative"),
        ("plan", "-MR", {}, "matches"),
        ("plan", "-RR", {}, "differs"),
    ],
)
def test_status(paper, quantity, value, options, status):
    workbook.Study("paper").compare("T", {quantity: value}, **options)
    rows = pd.read_csv(paper / "scorecard.csv")
    assert list(rows) == _scorecard.COLUMNS and rows["status"].tolist() == [status]


def test_other_inputs_and_repeats_score_nothing(paper):
    workbook.Study("paper", paper_inputs=False).compare("T", {"plain": 5})
    workbook.Study("paper").compare("T", {"again": 1.2})
    assert not (paper / "scorecard.csv").exists()


@pytest.mark.parametrize("paper_inputs", [True, False])
def test_other_inputs_mark_figures_and_leave_out_the_papers_cases(paper, paper_inputs, monkeypatch):
    shown, figure = [], plt.figure()
    monkeypatch.setattr("maintlab.workbook._study.display", lambda x, **_: shown.append(x))
    study = workbook.Study("paper", paper_inputs=paper_inputs)
    assert study.paper_only("Table 9") == paper_inputs
    assert any("inputs: Table 9." in x.data for x in shown) != paper_inputs
    study.figure(figure, "1")
    assert [text.get_text() for text in figure.texts] == ["Changed inputs"] * (not paper_inputs)


def test_unlisted_numbers_and_unexplained_errata_are_refused(paper):
    with pytest.raises(InputError, match="no printed 'other'"):
        workbook.Study("paper").compare("T", {"other": 1})
    (paper / "published.csv").write_text(PUBLISHED.replace("A slip.", ""))
    with pytest.raises(InputError, match="needs a note"):
        workbook.Study("paper").compare("T", {"plain": 1})


def test_figures_are_saved_under_the_papers_number(paper):
    workbook.Study("paper").figure(plt.subplots()[1], "2.1")
    assert (paper / "figures/paper_figure_2.1.png").read_bytes().startswith(b"\x89PNG")
    assert (paper / "figures/paper_figure_2.1.pdf").read_bytes().startswith(b"%PDF")
    assert not plt.get_fignums()
    with pytest.raises(InputError, match="label must be"):
        workbook.Study("paper").figure(plt.subplots()[1], "../up")


def test_a_slider_redraws_and_shows_errors(monkeypatch):
    bundles, made = [], []
    monkeypatch.setattr(_sliders, "display", lambda bundle, **_: bundles.append(bundle))
    box = _sliders.widgets.VBox
    monkeypatch.setattr(_sliders.widgets, "VBox", lambda parts: made.extend(parts) or box(parts))

    def draw(x):
        _, ax = plt.subplots()
        ax.plot([0, 1 / x])
        return ax

    workbook.explore(draw, x=workbook.slider(0, 5, value=1, step=1))
    control, message, frame = made
    first = frame.children[0].value
    assert {"image/png", "application/vnd.jupyter.widget-view+json"} <= set(bundles[0])
    control.value = 0
    assert "ZeroDivisionError" in message.value and frame.children[0].value == first
    control.value = 2
    assert message.value == "" and frame.children[0].value != first and not plt.get_fignums()
    with pytest.raises(ZeroDivisionError):
        workbook.explore(draw, x=workbook.slider(0, 5, value=0, step=1))
