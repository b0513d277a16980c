"""The list of planted bugs keeps up with the code. `make planted-bugs` runs them."""

import runpy
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
bugs = runpy.run_path(str(HERE / "plant.py"))["bugs"]


def test_each_bug_has_exactly_one_place():
    for bug in bugs():
        source = (ROOT / "lib/maintlab" / bug["file"]).read_text("utf-8")
        assert source.count(bug["right"]) == 1 and bug["wrong"] != bug["right"], bug["fault"]


def test_there_are_a_dozen_and_two_for_each_paper():
    papers = {path.parent.name for path in ROOT.glob("data/*/published*.csv")}
    assert len(bugs()) >= 12 and all(len(bugs([paper])) >= 2 for paper in papers)
