"""The lessons run, say what their outputs say, and have exercises that can be checked."""

import ast
import contextlib
import io
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

from maintlab import InputError, course, workbook
from maintlab.course import check
from maintlab.course._marking import _difference
from maintlab.workbook import _notebook
from maintlab.workbook._notebook import tagged

LESSONS = {each.name: each for each in _notebook.find([]) if each.is_lesson}
EXERCISES = course._EXERCISES


def run(code, names):
    """What a cell prints, and the value of its last line."""
    tree, printed = ast.parse(code), io.StringIO()
    last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else ast.Constant(None)
    with contextlib.redirect_stdout(printed):
        exec(compile(tree, "cell", "exec"), names)
        value = eval(ast.unparse(last), names)
    plt.close("all")
    return printed.getvalue(), value


def at_both_ends(draw, **controls):
    for end in ("min", "max", "value"):
        assert draw(**{name: getattr(control, end) for name, control in controls.items()}).figure


@pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
@pytest.mark.parametrize("name", LESSONS)
def test_stubs_fail_solutions_pass_and_quoted_numbers_are_in_the_outputs(name, monkeypatch):
    monkeypatch.setattr(workbook, "explore", at_both_ends)
    names, printed, solved = {}, [], []
    with plt.rc_context():
        for cell in LESSONS[name].node().cells:
            blocks = re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL)
            for code in [cell.source] if cell.cell_type == "code" else blocks:
                text, value = run(code, names)
                printed.append(text)
                if tagged(cell, "stub"):
                    assert not value and "not answered" in value.text
                if tagged(cell, "solution"):
                    assert value.passed, value
                    solved.append(value.text.split()[1].rstrip(":"))
            for number in re.findall(r"\*\*([\d.]+%?)\*\*", cell.source):
                assert re.search(rf"(?<![\d.]){re.escape(number)}(?!\d)", "".join(printed[-3:]))
    assert solved == [n for n in EXERCISES if n.startswith(f"{int(name[1:3])}.")]
    assert len(solved) >= 4


@pytest.mark.parametrize("name", LESSONS)
def test_the_shape_of_a_lesson(name):
    lesson = LESSONS[name]
    cells = lesson.node().cells
    for i in [i for i, cell in enumerate(cells) if tagged(cell, "exercise")]:
        assert "<summary>Hint" in cells[i].source
        assert tagged(cells[i + 1], "stub") and tagged(cells[i + 2], "solution")
        assert cells[i + 2].source.startswith("<details>")
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert "assert " in code and "workbook.explore" in code and "## What we learned" in lesson.text
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2
    assert not [x for x in outputs if x.output_type == "error" or x.get("name") == "stderr"]
    assert len(lesson.text) < 150_000 and "widget-view" not in lesson.text


@pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
@pytest.mark.parametrize("number", EXERCISES)
def test_each_common_mistake_fails_and_is_named(number):
    exercise = EXERCISES[number]
    for remark, slip in exercise.slips.items():
        feedback = check(number, slip if exercise.cases else slip())
        assert not feedback and feedback.text.endswith(remark)


@pytest.mark.parametrize(
    ("number", "answer", "words"),
    [
        ("1.1", lambda share, shape, scale: scale, "(0.1, 2, 1000) gives 1000, which is too high."),
        ("1.1", lambda share, shape, scale: 320, "a little too low"),
        ("1.1", lambda share, shape, scale: 1 / 0, "stops with ZeroDivisionError"),
        ("1.1", lambda share: 1, "stops with TypeError"),
        ("1.1", lambda *_: None, "returns nothing"),
        ("1.1", lambda *_: [1, 2], "should be a single number"),
        ("1.1", lambda *_: float("nan"), "should be a single number"),
        ("1.1", 324.6, "the function itself"),
        ("1.4", "0.32", "should be a single number"),
        ("7.4", "maybe", "one of 'yes', 'no', 'cannot tell'"),
        ("9.1", lambda *_: 4.5, "should be a list"),
        ("9.1", lambda *_: [4.5], "too few items"),
        ("9.1", lambda *_: [4.5, 9], "position 1 that is too high"),
    ],
)
def test_feedback_says_what_is_wrong_and_not_what_is_right(number, answer, words):
    feedback = check(number, answer)
    assert not feedback and words in feedback.text and "324.5" not in feedback.text


def test_other_forms_of_a_right_answer_pass():
    assert check("7.4", " No ") and check("1.4", np.array([0.32]))
    assert check("9.1", lambda mean, variance: np.array([mean**2, mean]) / variance)
    assert _difference(3.0, 3, 1e-4) == "" and _difference(10_001, 10_000, 1e-2) == "is too high"
    with pytest.raises(InputError, match="there is no exercise"):
        check("13.1", 0)
