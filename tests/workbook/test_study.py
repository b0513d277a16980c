import math

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from maintlab import InputError, _storage, workbook
from maintlab.workbook import _scorecard, _sliders

PUBLISHED = """item,quantity,published,kind,corrected,note
T,plain,1.20,,,
T,wrong,2.29,erratum,3.29,A slip.
T,luck,1.86,indicative,,Random.
T,plan,-MR,,,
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
        ("plain", 1.0, {"better": "lower"}, "improves"),
        ("plain", 1.0, {"better": "higher"}, "differs"),
        ("plain", math.nan, {"better": "higher"}, "differs"),
        ("plain", -math.inf, {"better": "lower"}, "differs"),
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


def test_other_inputs_score_nothing(paper):
    workbook.Study("paper", paper_inputs=False).compare("T", {"plain": 5})
    assert not (paper / "scorecard.csv").exists()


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
