"""Consoles, fonts and folders unlike those of the machine that maintlab was written on."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import maintlab
from maintlab.workbook import Study, _fonts, _style


def test_a_cp1252_console_takes_any_name(tmp_path):
    cell = nbformat.v4.new_code_cell("pass")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "β.ipynb")
    for words in (["run", "β.ipynb", "--out", "结果"], ["list", "β.ipynb"], ["init", "δ"]):
        done = subprocess.run(
            [Path(sys.executable).with_name("maintlab"), *words],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": "cp1252"},
            capture_output=True,
        )
        assert (done.returncode, done.stderr) == (0, b"") and rb"\u03b" in done.stdout


def test_a_read_only_package_and_home_only_cost_the_cache(tmp_path):
    """Files stand where the cache folders would go, which stops root too."""
    package = tmp_path / "maintlab"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(maintlab.__file__).parent, package, ignore=ignored)
    for module in list(package.rglob("*.py")):
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "NUMBA_"))}
    code = (
        "from maintlab import Weibull, advice, availability, condition, fitting, scheduling; "
        "log = fitting.simulate_log(Weibull(2, 10), 1, units=50, horizon=50); "
        "print(round(fitting.fit(log, 'nhpp').lifetime.shape), fitting.__file__)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=environment | {"HOME": str(tmp_path / "home")},
        text=True,
    )
    assert printed.startswith(f"2 {package}")


@pytest.fixture
def only_font(tmp_path, monkeypatch):
    """The computer's one font has one character, 泵, drawn as a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((500, 900)), pen.lineTo((1000, 0)), pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "pump"])
    builder.setupCharacterMap({ord("泵"): "pump"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "pump": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "pump": (1000, 0)})
    builder.setupHorizontalHeader(ascent=900, descent=-100)
    builder.setupNameTable({"familyName": "Triangle", "styleName": "Regular", "psName": "Triangle"})
    builder.setupOS2(), builder.setupPost(), builder.save(tmp_path / "triangle.ttf")
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [f for f in manager.ttflist if "DejaVu" in f.name])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "triangle.ttf")])
    _fonts._installed.cache_clear()
    yield
    _fonts._installed.cache_clear()


def test_a_name_is_drawn_in_a_font_that_has_it(only_font):
    figure, ax = plt.subplots()
    ax.barh(["泵 1", "β"], [1, 2])
    boxes = _style.png(figure, 50)
    assert _fonts.add_fallbacks(figure) == ""
    with warnings.catch_warnings(action="error", category=UserWarning):
        figure.canvas.draw()
    assert _style.png(figure, 50) != boxes


def test_a_name_that_no_font_has_gets_a_sentence_and_no_warning(only_font, monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr("maintlab.workbook._study.display", lambda x, **_: shown.append(x))
    monkeypatch.setenv("MAINTLAB_OUTPUT", str(tmp_path))
    ax = plt.subplots()[1]
    ax.set_title("泵 ปม")
    with plt.rc_context(), warnings.catch_warnings(action="error", category=UserWarning):
        Study("toy").figure(ax, "names")
    assert "No font on this computer has ปม," in shown[-1].data
