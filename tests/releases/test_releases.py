"""The two promises: programs written for a release keep working, and its files keep opening.

Each folder here holds what that release itself wrote. Never edit or regenerate one.
"""

import json
import os
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from maintlab import systems
from maintlab.workbook.cli import main

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
surface = runpy.run_path(str(HERE / "surface.py"))["surface"]


def breaks(old, new):
    """How the surface `new` fails a program that was written for `old`."""
    for name, was in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        now = new[name]
        for key in ("bases", "gives"):
            yield from (f"{name} lost {x}" for x in was.get(key, []) if x not in now.get(key, []))
        if was.get("takes") != now.get("takes"):
            yield f"{name} takes other values"
        if "parameters" in was:
            yield from (f"{name}: {x}" for x in changes(was["parameters"], now["parameters"]))


def changes(old, new):
    def name(parameter):
        return parameter.partition("=")[0].lstrip("*")

    now = {name(parameter): (place, parameter) for place, parameter in enumerate(new)}
    for place, was in enumerate(old):
        new_place, parameter = now.pop(name(was), (None, None))
        if name(was).startswith("_"):  # a private field
            continue
        if parameter is None:
            yield f"{name(was)} is gone"
        elif not was.startswith("*") and (parameter.startswith("*") or place != new_place):
            yield f"{name(was)} has moved"
        elif "=" in was and was.lstrip("*") != parameter.lstrip("*"):
            yield f"{name(was)} has another default"
    yield from (f"{x} is required" for _, x in now.values() if "=" not in x and "..." not in x)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_released_signature_field_and_flag_still_works(release):
    assert list(breaks(json.loads((release / "surface.json").read_text()), surface())) == []


@pytest.mark.parametrize(
    ("parameters", "fault"),
    [
        (["a", "b=1", "c=None", "*seed=0", "*more=2"], None),
        (["a", "b=1", "*random_state=0"], "f: seed is gone"),
        (["a", "c=None", "b=1", "*seed=0"], "f: b has moved"),
        (["a", "*b=1", "*seed=0"], "f: b has moved"),
        (["a", "b=2", "*seed=0"], "f: b has another default"),
        (["a", "b=1", "*seed=0", "*c"], "f: *c is required"),
    ],
)
def test_the_comparison_finds_each_kind_of_break(parameters, fault):
    old = {"f": {"parameters": ["a", "b=1", "*seed=0"]}}
    assert list(breaks(old, {"f": {"parameters": parameters}})) == [fault] * bool(fault)


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A working folder as version 0.1.0 left it: inputs, results and checkpoints."""
    zipfile.ZipFile(HERE / "0.1.0/folder.zip").extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_an_output_folder_is_added_to_and_its_records_keep_their_keys(stored):
    old = {name: json.loads(Path(f"build/records/{name}.json").read_text()) for name in "ab"}
    scorecard = pd.read_csv("build/scorecard.csv", dtype=str, keep_default_na=False)
    assert main(["run", "b.ipynb"]) == 0
    new = json.loads(Path("build/records/b.json").read_text())
    for key in old["b"].keys() - {"finished", "seconds", "versions", "scores"}:
        assert new[key] == old["b"][key], key
    assert old["b"].keys() <= new.keys() and old["b"]["versions"].keys() <= new["versions"].keys()
    assert old["b"]["scores"][0].keys() <= new["scores"][0].keys()
    assert json.loads(Path("build/records/a.json").read_text()) == old["a"]
    assert 'href="a.html"' in Path("build/index.html").read_text()
    now = pd.read_csv("build/scorecard.csv", dtype=str, keep_default_na=False)
    pd.testing.assert_frame_equal(now[scorecard.columns][:1], scorecard[:1])


def test_a_notebook_that_was_edited_in_an_old_output_folder_is_protected(stored, capsys):
    later = Path("build/records/b.json").stat().st_mtime + 3600
    os.utime("build/b.ipynb", (later, later))
    assert main(["run", "b.ipynb"]) == 2 and "b.ipynb" in capsys.readouterr().err


def test_a_sweep_checkpoint_is_resumed_where_its_keys_were_sound(stored):
    """The script sweeps a plain function, and three whose rows or identities collided."""
    printed = subprocess.check_output([sys.executable, "sweeps.py"], text=True)
    assert printed.splitlines() == ["[1, 4, 9]", "[2, 3]", "[2]", "[3]", "[2]", "[3]"]
    assert not Path("squared").exists()


def test_a_sweep_of_the_command_line_gives_the_same_table(stored):
    old = pd.read_csv("build/sweeps/b_cases.csv")
    assert main(["run", "b.ipynb", "--sweep", "cases.csv"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("build/sweeps/b_cases.csv"), old)


def test_a_system_file_gives_the_same_front(stored):
    problem = systems.pm_problem(systems.read_system("system.yaml"))
    front, old = systems.pareto_front(problem).table, pd.read_csv("front.csv")
    pd.testing.assert_frame_equal(front[old.columns], old, check_dtype=False, rtol=1e-12)
