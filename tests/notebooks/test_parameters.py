"""Each parameter changes some output, and each figure and table follows the parameters.

``changes/NOTEBOOK.toml`` gives the values to try:

- ``timings``: outputs that show times, where their label does not say so.
- ``[small]``: sizes that make every run here cheap.
- ``[model]``: another value of each parameter of the model. With all of them changed, no figure
  or table may stay as it was, except those in ``[fixed]``, each with the reason.
- ``[other]``: another value of each remaining parameter, such as a seed or a file.
- ``[with.NAME]``: what must be set for NAME to matter, such as the file for its ``sheet``.
- ``[files."NAME"]``: an input file, as ``text`` (and ``encoding``) or as ``sheets`` of CSV text.

``{inputs}`` in a value is the folder of those files, and ``{data}`` is ``data/``. The cells
run in this process, nothing is rendered, and a run ends at the first output that differs. Banners,
marks, scores and timings do not count as output, nor do a report's ``lesson`` cells, which state
an example of their own.
"""

import functools
import json
import tomllib
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from maintlab import data_path, workbook
from maintlab.experiments._fingerprint import fingerprint
from maintlab.workbook import _notebook, _parameters, _style

NOTEBOOKS = {notebook.name: notebook for notebook in _notebook.find([]) if notebook.parameters}
FOLDER = Path(__file__).with_name("changes")
DRAWN = ("get_xydata", "get_offsets", "get_array", "get_paths", "get_xy", "get_width")


def changes(name):
    path = FOLDER / f"{name}.toml"
    found = tomllib.loads(path.read_text("utf-8")) if path.exists() else {}
    return {key: {} for key in ("small", "model", "other", "with", "fixed")} | found


def content(figure):
    """What a figure draws, without drawing it."""
    parts = []
    for ax in figure.axes:
        parts += [text.get_text() for text in [*ax.texts, *ax.get_yticklabels()]]
        for artist in [*ax.lines, *ax.collections, *ax.patches, *ax.images]:
            parts += [getattr(artist, name)() for name in DRAWN if hasattr(artist, name)]
            parts += [artist.get_height()] if hasattr(artist, "get_height") else []
    return parts


class Stop(Exception):
    """The test has seen enough."""


def run(name, given, inputs, seen=lambda label, digest: None):
    """The digest of each figure, table and headline result. `seen` is told of each at once."""
    notebook, outputs, timings = NOTEBOOKS[name], {}, changes(name).get("timings", [])
    text = json.dumps(given).replace("{inputs}", inputs.as_posix())
    given = json.loads(text.replace("{data}", data_path("").as_posix()))
    _parameters.check_names(given, [notebook])

    def keep(label, value):
        if "timing" not in label and label not in timings:
            outputs[label] = fingerprint(label, value)
            seen(label, outputs[label])

    def figure(_, drawing, label):
        keep(f"figure {label}", content(_style.finished(drawing)))

    def table(_, frame, label, show=True):
        keep(f"table {label}", frame.to_csv())

    def headline(_, results):
        for key, value in results.items():
            keep(f"headline {key}", str(value))

    def save(report, **_):
        keep("headline of the report", [report._title, report._lines])

    with pytest.MonkeyPatch.context() as patch, plt.rc_context(), warnings.catch_warnings():
        for method in (figure, table, headline):
            patch.setattr(workbook.Study, method.__name__, method)
        patch.setattr(workbook.Report, "save", save)
        patch.setattr(workbook.Study, "compare", lambda *_, **__: None)
        patch.setattr(workbook, "explore", lambda *_, **__: None)
        patch.chdir(inputs)
        names = {"__name__": "__main__"}
        for cell in notebook.node().cells:
            if _notebook.tagged(cell, "parameters"):
                names |= _parameters.resolve(notebook, given, quick=True)
            elif cell.cell_type == "code" and not _notebook.tagged(cell, "lesson"):
                exec(cell.source, names)
    return outputs


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A folder with the files under ``[files]`` of each list: text, or sheets of CSV text."""
    folder = tmp_path_factory.mktemp("inputs")
    for name in NOTEBOOKS:
        for file, entry in changes(name).get("files", {}).items():
            if "sheets" in entry:
                with pd.ExcelWriter(folder / file) as book:
                    for title, text in entry["sheets"].items():
                        rows = pd.DataFrame(line.split(",") for line in text.splitlines())
                        rows.to_excel(book, sheet_name=title, header=False, index=False)
            else:
                (folder / file).write_text(entry["text"], entry.get("encoding", "utf-8"))
    return folder


@functools.cache
def baseline(name, settings, inputs):
    return run(name, json.loads(settings), inputs)


@pytest.mark.parametrize(
    ("name", "parameter"),
    [(name, p) for name, n in NOTEBOOKS.items() for p in n.parameters if p != "workers"],
)
def test_each_parameter_changes_some_output(name, parameter, inputs):
    listed = changes(name)
    given = listed["small"] | listed["with"].get(parameter, {})
    before = baseline(name, json.dumps(given, sort_keys=True), inputs)

    def stop_at_a_change(label, digest):
        if before.get(label) != digest:
            raise Stop

    value = (listed["model"] | listed["other"])[parameter]
    with pytest.raises(Stop):
        run(name, given | {parameter: value}, inputs, stop_at_a_change)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_each_figure_and_table_follows_the_model_or_is_left_out(name, inputs):
    listed = changes(name)
    before = baseline(name, json.dumps(listed["small"], sort_keys=True), inputs)
    after = run(name, listed["small"] | listed["model"], inputs)
    same = {x for x in after if after[x] == before.get(x) and not x.startswith("headline")}
    assert same == set(listed["fixed"])


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_equal_runs_give_equal_outputs(name, inputs):
    """Otherwise any parameter would seem to matter. The number of threads must not."""
    given = changes(name)["small"]
    before = baseline(name, json.dumps(given, sort_keys=True), inputs)
    threads = {"workers": 1} if "workers" in NOTEBOOKS[name].parameters else {}
    assert run(name, given | threads, inputs) == before
