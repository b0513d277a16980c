"""Nothing in the output folder is lost or mixed up."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

from maintlab import tables
from maintlab.workbook import _html, _notebook, _output, _run
from maintlab.workbook._execute import Execution

COMMAND = [Path(sys.executable).with_name("maintlab"), "run"]
posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def snapshot(folder="build"):
    files = (path for path in Path(folder).rglob("*") if path.suffix != ".lock")
    return {path: path.read_bytes() for path in files if path.is_file()}


@pytest.fixture
def no_kernel(monkeypatch):
    """Each notebook NAME at once gives two tables that hold its `count`. Lists what has run."""
    ran = []

    def execute(notebook, values, **_):
        ran.append(notebook.name)
        count = values["count"]
        files = {f"tables/{notebook.name}_{x}.csv": b"%d" % count for x in ("a", f"count_{count}")}
        return Execution(notebook, values, notebook.node(), files, [], {}, 0.0, {})

    monkeypatch.setattr(_run, "execute", execute)
    return ran


@pytest.mark.parametrize(
    "name", ["index.html", "scorecard.csv", "toy.ipynb", "toy.html", "tables/toy_a.csv"]
)
@pytest.mark.parametrize("edited", [False, True])
def test_a_users_file_is_refused_before_running(maintlab, notebook, no_kernel, name, edited):
    toy = notebook(body='Study("toy").table(x, "a")')
    if edited:
        assert maintlab("run", toy)[0] == maintlab("run", toy)[0] == 0
    path = Path("build", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write(" mine")
    before, runs = snapshot(), len(no_kernel)
    status, _, err = maintlab("run", toy)
    assert status == 2 and f"would overwrite {path}, which maintlab did not write" in err
    assert snapshot() == before and len(no_kernel) == runs


def test_a_users_file_under_a_computed_name_is_neither_replaced_nor_deleted(
    maintlab, notebook, no_kernel
):
    maintlab("run", notebook(), "-p", "count", 1)
    Path("build/tables/toy_count_1.csv").write_text("mine")
    Path("build/tables/toy_a (copy).csv").write_text("mine too")
    status, _, err = maintlab("run", "toy.ipynb", "-p", "count", 1)
    assert status == 1 and "toy_count_1.csv" in err
    assert maintlab("run", "toy.ipynb", "-p", "count", 2)[0] == 0
    assert Path("build/tables/toy_count_1.csv").read_text() == "mine"


def test_a_workbook_written_in_jupyterlab_is_ours_until_it_is_edited(notebook):
    import openpyxl

    toy = _notebook.find([notebook(body='Study("toy").file("plan.xlsx")')])
    tables.write_xlsx({"Plan": pd.DataFrame({"a": [1]})}, path := "build/tables/toy_plan.xlsx")
    _output.check(Path("build"), toy)
    openpyxl.load_workbook(path).save(path)
    with pytest.raises(ValueError, match=r"toy_plan\.xlsx"):
        _output.check(Path("build"), toy)


@pytest.mark.parametrize("locked", ["toy_a.csv", "toy_count_1.csv", "toy.html", "toy.json"])
def test_a_file_open_in_excel_fails_its_notebook_alone(
    maintlab, notebook, no_kernel, monkeypatch, locked
):
    names = notebook(), notebook("other")
    maintlab("run", *names, "-p", "count", 1)
    before = snapshot()

    def refusing(function):
        def call(*paths, **options):
            if Path(paths[-1]).name == locked:
                raise PermissionError(13, "Permission denied", str(paths[0]))
            return function(*paths, **options)

        return call

    monkeypatch.setattr(os, "replace", refusing(os.replace))
    monkeypatch.setattr(os, "unlink", refusing(os.unlink))
    status, _, err = maintlab("run", *names, "-p", "count", 2, "--jobs", 1)
    assert status == 1 and f"{locked} cannot be written" in err
    toys = [{p: b for p, b in s.items() if "other" not in p.name} for s in (before, snapshot())]
    for files in toys:
        del files[Path("build/index.html")]
    assert toys[0] == toys[1] and Path("build/tables/other_a.csv").read_text() == "2"


@pytest.mark.skipif(sys.platform != "linux", reason="needs a folder that not even root can write")
@pytest.mark.parametrize("more", [[], ["--sweep", "cases.csv"]])
def test_a_read_only_folder_is_found_before_running(maintlab, notebook, no_kernel, more):
    Path("cases.csv").write_text("count\n1\n")
    status, _, err = maintlab("run", notebook(), "--out", "/proc/self/results", *more)
    assert status == 2 and "--out must be a folder that can be written to" in err
    assert no_kernel == []


def test_two_runs_into_one_folder_keep_both(maintlab, notebook, no_kernel, monkeypatch):
    page, meeting = _html.index_page, threading.Barrier(2)

    def meet(*arguments, book):  # without a lock, each reads the records before either writes
        try:
            meeting.wait(timeout=2)
        except threading.BrokenBarrierError:
            meeting.abort()
        return page(*arguments, book=book)

    monkeypatch.setattr(_html, "index_page", meet)
    runs = [threading.Thread(target=maintlab, args=("run", notebook(x))) for x in ("one", "two")]
    for action in ("start", "join"):
        for run in runs:
            getattr(run, action)()
    index = Path("build/index.html").read_text()
    assert "one.html" in index and "two.html" in index


REPORT = """\
import pathlib, sys, warnings
from IPython.display import Pretty, display
from maintlab import tables
warnings.warn("overflow in a library", RuntimeWarning)
warnings.warn("row 7 was left out", tables.InputWarning)
# The answer
display(Pretty(f"Do {pathlib.Path(label).expanduser().read_text()}.\\nBecause."))
"""


def test_every_report_is_kept_under_its_inputs_name(maintlab, notebook, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    name = notebook(body=REPORT, tags=["report"])
    Path("south").mkdir()
    for path, text, folder in [
        ("pumps.csv", "this", "pumps"),
        ("south/pumps.csv", "that", "pumps-2"),
        ("pumps.csv", "this", "pumps"),
        ("~/fans.csv", "more", "fans"),
    ]:
        Path(path).expanduser().write_text(text)
        out = maintlab("run", name, "-p", "label", path)[1]
        assert f"  Do {text}.\n  Report: {Path('build/reports', folder, folder)}.html\n" in out
        assert f"Do {text}." in Path("build/toy.html").read_text("utf-8")
    pages = {path.stem: path.read_text("utf-8") for path in Path("build").glob("reports/*/*.html")}
    assert len(pages) == 3 and "Do this." in pages["pumps"] and "Do that." in pages["pumps-2"]
    assert 'href="reports/pumps-2/pumps-2.html"' in Path("build/index.html").read_text()
    assert "row 7 was left out" in pages["fans"] and "Warning" not in pages["fans"]


def test_a_sweep_sees_a_change_in_a_file_under_the_home_folder(maintlab, notebook, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    body = "from maintlab import tables, workbook\n"
    name = notebook(body=body + "workbook.Study('toy').headline({'x': tables.read_text(label)})")
    Path("cases.csv").write_text("label\n~/x.csv\n")
    for text in ("old", "new"):
        Path("x.csv").write_text(text)
        assert maintlab("run", name, "--sweep", "cases.csv")[0] == 0
        assert pd.read_csv("build/sweeps/toy_cases.csv")["x"][0] == text
    Path("build/sweeps/toy_cases.csv").write_text("my,notes\n")
    status, _, err = maintlab("run", name, "--sweep", "cases.csv")
    assert status == 2 and "maintlab did not write" in err


ENDLESS = "open('started', 'w').close()\nwhile True: pass"


def interrupted(words, number):
    """Run the command until a notebook has started, then signal it as a terminal would."""
    Path("tmp").mkdir(exist_ok=True)
    options = {"env": os.environ | {"TMPDIR": str(Path("tmp").resolve())}, "text": True}
    with subprocess.Popen(
        [*COMMAND, *words, "--jobs", "1"], stderr=subprocess.PIPE, process_group=0, **options
    ) as process:
        while process.poll() is None and not Path("started").exists():
            time.sleep(0.05)
        os.killpg(process.pid, number)
        return process.communicate(timeout=60)[1], process.returncode


@posix
def test_an_interrupt_still_gives_the_causes_of_earlier_failures(notebook):
    err, status = interrupted([notebook("a", "1 / 0"), notebook("b", ENDLESS)], signal.SIGTERM)
    assert status == 130 and "ZeroDivisionError" in err and "kernel stopped" not in err
    assert list(Path("tmp").iterdir()) == []


@posix
def test_an_interrupted_sweep_leaves_no_temporary_folder(notebook):
    Path("cases.csv").write_text("count\n1\n")
    err, status = interrupted([notebook(body=ENDLESS), "--sweep", "cases.csv"], signal.SIGTERM)
    assert status == 130 and "Traceback" not in err and list(Path("tmp").iterdir()) == []


def test_the_main_thread_never_waits_without_a_timeout(maintlab, notebook, no_kernel, monkeypatch):
    """On Windows such a wait cannot be interrupted."""
    waits, wait, execute = [], threading.Event.wait, _run.execute

    def watched(event, timeout=None):
        if "concurrent" in sys._getframe(1).f_globals["__name__"]:
            waits.append(timeout)
        return wait(event, timeout)

    monkeypatch.setattr(threading.Event, "wait", watched)
    monkeypatch.setattr(_run, "execute", lambda *a, **k: time.sleep(0.5) or execute(*a, **k))
    assert maintlab("run", notebook())[0] == 0
    assert waits and None not in waits and json.loads(Path("build/records/toy.json").read_text())
