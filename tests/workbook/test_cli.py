import importlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from maintlab import InputError
from maintlab.workbook import _execute, _notebook, _parameters


def snapshot(folder="build"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def record(name="toy"):
    return json.loads(Path(f"build/records/{name}.json").read_text())


def test_list_shows_parameters_and_defaults(maintlab, notebook):
    status, out, _ = maintlab("list", notebook(), "01")
    assert status == 0
    assert "toy: A toy" in out and "how many, a = b [quick: 10]" in out
    assert "replications = 153664" in out


@pytest.mark.parametrize("name", ["03", "age_based_pm", "03_age_based_pm", "03_age_based_pm.ipynb"])
def test_a_name_with_or_without_its_number(name):
    assert [found.name for found in _notebook.find([name, name])] == ["03_age_based_pm"]


def test_a_run_records_itself_and_ignores_a_stray_kernel(maintlab, notebook, monkeypatch):
    stray = Path("jupyter/kernels/python3")
    stray.mkdir(parents=True)
    (stray / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(Path("jupyter").resolve()))
    Path("p.yaml").write_text("age_factor: 1e-1\nlabel: other\n")
    words = ["--quick", "--params", "p.yaml", "-p", "label", "=1+<b>"]
    assert maintlab("run", notebook(), *words)[0] == 0
    assert record()["headline"] == {"twice": 0.2, "count": 10, "python": sys.executable}
    assert record()["parameters"]["label"] == "=1+<b>" and "numpy" in record()["versions"]
    assert Path("build/tables/toy_count_10.csv").read_text() == "label\n'=1+<b>\n"
    page = Path("build/toy.html").read_text("utf-8")
    assert "<msup>" in page and 'href="other.html"' in page and "For the class" in page
    assert "=1+&lt;b&gt;" in page and "<b>" not in page and "<script" not in page
    assert 'href="toy.html"' in Path("build/index.html").read_text()
    nbformat.validate(nbformat.read("build/toy.ipynb", 4))


def test_a_failure_stops_nothing_else_and_spoils_nothing(maintlab, notebook):
    assert maintlab("run", notebook())[0] == 0
    before = snapshot()
    status, _, err = maintlab("run", "toy.ipynb", "-p", "age_factor", "-1e-3")
    assert status == 1 and snapshot() == before
    assert err.splitlines() == [
        "maintlab: age_factor must be a finite number at least 0 and at most 1; got -0.001",
        "  in toy cell 3 (import sys)",
    ]
    broken, dead = notebook("broken", "1 / 0"), notebook("dead", "import os; os._exit(1)")
    status, _, err = maintlab("run", broken, dead, "toy.ipynb", "-p", "count", 5)
    assert status == 1 and "ZeroDivisionError" in err and "the kernel stopped" in err
    assert [path.name for path in Path("build/tables").iterdir()] == ["toy_count_5.csv"]
    assert not Path("build/broken.html").exists()


def test_a_number_that_differs_fails_the_run(maintlab, notebook):
    body = "from maintlab import workbook\n"
    body += "workbook.Study('alaswad2012').compare('Section 2.3', {'replications': count})"
    notebook("other", "pass", tags=["report"])
    status, _, err = maintlab("run", notebook(body=body))
    assert status == 1 and "replications differs: printed 153664, computed 1000" in err
    assert maintlab("run", "other.ipynb")[0] == 0
    assert pd.read_csv("build/scorecard.csv")["status"].tolist() == ["differs"]
    report = Path("build/other.html").read_text("utf-8")
    assert "A toy" in report and "For the class" not in report and "share of age" not in report


def test_advice_is_given_as_an_option(maintlab, notebook):
    body = "import maintlab\nraise maintlab.InputError(\"pass label='a b' or other='c'\")"
    assert """pass -p label "a b" or other='c'""" in maintlab("run", notebook(body=body))[2]


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_an_interrupt_ends_the_kernel_and_writes_nothing(notebook):
    name = notebook(
        body="import os\nprint(os.getpid(), file=open('pid', 'w'), flush=True)\nwhile True: pass"
    )
    command = [Path(sys.executable).with_name("maintlab"), "run", name]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (Path("pid").exists() and Path("pid").read_text()):
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        assert (
            process.communicate(timeout=60)[1]
            == "maintlab: interrupted; what had finished is saved\n"
        )
    assert process.returncode == 130 and not Path("build").exists()
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["metamodel"], "no notebook 'metamodel'. Did you mean 'metamodels'?"),
        (
            ["toy.ipynb", "-p", "agefactor", 1],
            "no parameter 'agefactor'. Did you mean 'age_factor'?",
        ),
        (["-p", "zzz", 1], "no notebook has a parameter 'zzz'"),
        (["toy.ipynb", "-p", "age_factor", "NaN"], "age_factor must not be NaN"),
        (["toy.ipynb", "-p", "levels", "[1, nan]"], "levels must not be NaN"),
        (["toy.ipynb", "-p", "age_factor", "0,4"], "must be a number; got '0,4'"),
        (["toy.ipynb", "-p", "levels", "[1,"], "not a valid list"),
        (["toy.ipynb", "-p", "switch", "2"], "true or false"),
        (["toy.ipynb", "--jobs", 0], "--jobs must be"),
        (["toy.ipynb", "--out", "."], "would overwrite toy.ipynb"),
        (["toy.ipynb", "--out", "toy.ipynb/x"], "is a file"),
        (["toy.ipynb", "--params", "missing.yaml"], "missing.yaml"),
        (["toy.ipynb", "--params", "twice.yaml"], "'count' more than once"),
        (["toy.ipynb", "--scheduler", "x"], "only to a sweep"),
        (["--sweep", "cases.csv"], "exactly one notebook"),
        (["toy.ipynb", "--sweep", "cases.csv"], "no parameter 'cuont'. Did you mean 'count'?"),
        (["empty.ipynb"], "not a Jupyter notebook"),
        (["computed.ipynb"], "name = literal"),
    ],
)
def test_bad_usage_gets_one_line(maintlab, notebook, words, message):
    notebook(), notebook("computed", parameters="x = 2 * y")
    Path("empty.ipynb").touch()
    Path("twice.yaml").write_text("count: 1\ncount: 2\n")
    Path("cases.csv").write_text("age_factor,cuont\n0.1,2\n")
    status, out, err = maintlab("run", *words)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert not Path("build").exists()


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("count", "1e5", 100_000),
        ("count", "2_000", 2_000),
        ("count", "None", None),
        ("age_factor", "inf", float("inf")),
        ("levels", "3", [3]),
        ("levels", "(1, 2e-3)", [1, 0.002]),
        ("levels", "[1e-3,2]", [0.001, 2]),
        ("label", "007", "007"),
        ("switch", "TRUE", True),
    ],
)
def test_values_take_the_kind_of_their_default(notebook, name, text, value):
    found = _parameters.resolve(_notebook.load(Path(notebook())), {name: text}, quick=True)[name]
    assert found == value and type(found) is type(value)


def test_a_sweep_reports_bad_rows_resumes_and_matches_dask(maintlab, notebook, scheduler):
    body = "open('calls', 'a').write('x')\nfrom maintlab import Weibull, workbook\n"
    name = notebook(
        body=body
        + "workbook.Study('toy').headline({'H': Weibull(count).cumulative_hazard(age_factor)})"
    )
    Path("cases.csv").write_text("Case;Age factor;count\n007;0,5;2\nbad;0,5;-1\nlast;;1\n")
    status, _, err = maintlab("run", name, "--sweep", "cases.csv")
    assert status == 1 and "cases.csv, row 3: shape must be" in err
    target = Path("build/sweeps/toy_cases.csv")
    first, table = target.read_bytes(), pd.read_csv(target)
    assert table["case"].tolist() == ["007", "bad", "last"]
    assert table["H"].dropna().to_dict() == {0: 0.25, 2: 0.4}
    maintlab("run", name, "--sweep", "cases.csv")
    assert Path("calls").read_text() == "xxxx" and target.read_bytes() == first
    maintlab("run", name, "--sweep", "cases.csv", "--scheduler", scheduler, "--out", "dask")
    assert Path("dask/sweeps/toy_cases.csv").read_bytes() == first


def test_init_copies_and_never_overwrites(maintlab, tmp_path):
    (tmp_path / "teacher").mkdir()
    (tmp_path / "teacher/README.md").write_text("Mine")
    assert maintlab("init", tmp_path / "teacher")[0] == 0
    assert (tmp_path / "teacher/README.md").read_text() == "Mine"
    assert maintlab("init", tmp_path / "student", "--student")[0] == 0
    teacher, student = (_notebook.find([str(tmp_path / who)]) for who in ("teacher", "student"))
    assert [n.node() for n in teacher] == [n.node() for n in _notebook.find([])]
    for copy, whole in zip(student, teacher, strict=True):
        assert copy.text.count('"exercise"') == whole.text.count('"exercise"')
        assert "<summary>Solution" not in copy.text
        assert '"solution"' not in copy.text
        nbformat.validate(copy.node())
    texts = {copy.path: "".join(cell.source for cell in copy.node().cells) for copy in student}
    texts |= {path: path.read_text("utf-8") for path in tmp_path.glob("student/**/*.md")}
    links = [(p, link) for p in texts for link in re.findall(r"\]\((?!http)([\w./-]+)", texts[p])]
    assert len(links) > 100 and [x for x in links if not (x[0].parent / x[1]).exists()] == []
    stubs = [
        sum(_notebook.tagged(c, "stub") for c in n.node().cells) for n in student if n.is_lesson
    ]
    assert stubs == [4] * 12 and "has no solutions" in texts[tmp_path / "student/README.md"]
    assert (tmp_path / "student/data/alaswad2012/table_2_6.csv").exists()
    before = snapshot(tmp_path)
    status, _, err = maintlab("init", tmp_path / "student")
    assert status == 2 and "exists with other content" in err and snapshot(tmp_path) == before


def test_every_kind_of_input_error_is_reported_as_one():
    for package in ("advice", "papers", "sequential", "systems"):
        importlib.import_module(f"maintlab.{package}")
    kinds = [InputError]
    for kind in kinds:
        kinds += kind.__subclasses__()
    assert {kind.__name__ for kind in kinds} == set(_execute._INPUT_ERRORS.split())


@pytest.mark.parametrize(
    ("words", "mark"),
    [
        ([], ""),
        (["--quick"], "Quick run"),
        (["--quick", "-p", "switch", "true"], "Changed run: switch"),
    ],
)
def test_a_changed_run_marks_its_figures_and_conclusions(maintlab, notebook, words, mark):
    body = "import matplotlib.pyplot as plt\nfrom maintlab import workbook\nf = plt.figure()\n"
    body += "s = workbook.Study('toy')\ns.figure(f, '1')\n"
    node = nbformat.read(name := notebook(body=body), 4)
    node.cells += [
        nbformat.v4.new_markdown_cell("So PM pays.", metadata={"tags": ["paper"]}),
        nbformat.v4.new_code_cell("s.headline({'mark': ''.join(t.get_text() for t in f.texts)})"),
        nbformat.v4.new_code_cell("print(6 * 7000)  # unseen", metadata={"tags": ["prose"]}),
    ]
    nbformat.write(node, name)
    assert maintlab("run", name, *words)[0] == 0 and record()["headline"]["mark"] == mark
    page = Path("build/toy.html").read_text("utf-8")
    assert (f"may not hold here. {mark}." in page) == ("may not hold" in page) == bool(mark)
    assert "42000" in page and "unseen" not in page
