"""The book, built from a run of every study and report, as files and in a browser."""

import contextlib
import io
import shutil
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from maintlab.workbook import _notebook, _output
from maintlab.workbook.cli import main

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:(sphinx|myst).*")


@pytest.fixture(scope="module")
def out(executed, tmp_path_factory):
    """An output folder with a book, whose lessons show their stored outputs."""
    out = tmp_path_factory.mktemp("my book")
    (out / "records").mkdir()
    for notebook in _notebook.find([]):
        if not notebook.is_lesson:
            for name in ["records/{}.json", "{}.ipynb", "{}.html", "scorecard.csv"]:
                name = name.format(notebook.name)
                shutil.copy(executed(notebook.name).folder / name, out / name)
    with contextlib.redirect_stdout(io.StringIO()) as said:
        assert main(["book", "--out", str(out)]) == 0
    assert said.getvalue() == f"Book: {out / 'book' / 'index.html'}\n"  # and no warning
    return out


@pytest.fixture(scope="module")
def pages(out):
    paths = [out / "index.html", *out.glob("book/**/*.html")]
    paths = [path.resolve() for path in paths if "_static" not in path.parts]
    return {path: BeautifulSoup(path.read_text("utf-8"), "html.parser") for path in paths}


def test_every_link_leads_somewhere_and_nothing_is_loaded_from_outside(out, pages):
    anchors = {path: {tag["id"] for tag in page(id=True)} for path, page in pages.items()}
    wrong = set()
    for path, page in pages.items():
        for tag in page(["a", "img", "script", "link"]):
            address = urlsplit(tag.get("href") or tag.get("src") or "")
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            if address.scheme:
                fine = tag.name == "a" or address.scheme == "data"
            else:
                place = address.fragment
                fine = target.exists() and (not place or place in anchors.get(target, [place]))
            if not fine:
                wrong.add((path.name, address.geturl()))
    assert wrong == set()
    assert pages[(out / "index.html").resolve()].a["href"] == "book/index.html"


def test_each_kind_of_page_shows_what_its_reader_wants(out, pages):
    def article(name):
        return pages[(out / "book" / f"{name}.html").resolve()].article

    lesson = article("notebooks/course/L01_lifetimes")
    folded = [each.summary.text for each in lesson("details") if not each.has_attr("open")]
    assert folded == ["Hint", "Solution"] * 4 and len(lesson("img")) == 3
    assert "not answered" not in lesson.text
    study = article("notebooks/07_sequential_pm")
    folded = " ".join(each.summary.text for each in study("details") if not each.has_attr("open"))
    assert "Show the code" in folded and "against the printed" in folded
    report = article("notebooks/11_your_failure_log")
    assert not report.select(".cell_input") and "maintlab run your_failure_log" in report.text
    api = article("api/maintlab.advice").text
    assert "recommend_each" in api and "saving_over_today" in api and "_weighing" not in api


def test_a_new_book_replaces_the_old_one_but_no_file_of_the_users(tmp_path):
    _output.publish_book(tmp_path, {"index.html": b"one", "old.html": b"old", "edited.html": b""})
    (tmp_path / "book/edited.html").write_text("mine")
    _output.publish_book(tmp_path, {"index.html": b"two"})
    left = {path.name: path.read_text() for path in tmp_path.glob("book/*.html")}
    assert left == {"index.html": "two", "edited.html": "mine"}
    with pytest.raises(ValueError, match="would overwrite"):
        _output.publish_book(tmp_path, {"edited.html": b""})
    assert main(["run", "L08", "--out", str(tmp_path)]) == 0
    index = (tmp_path / "index.html").read_text("utf-8")
    assert "book/index.html" in index and "L08_unequal_intervals.html" in index


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH: the book is not opened")
def test_in_a_narrow_browser_from_disk(out, pages):
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, faults = browser.new_page(viewport={"width": 390, "height": 800}), []
        page.route("http*://**", lambda route: route.abort())
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        for path, source in pages.items():
            page.goto(path.as_uri())
            if formulas := len(source.select(".math")):
                api.expect(page.locator(".math mjx-container")).to_have_count(formulas)
                assert page.locator("mjx-merror").count() == 0, path
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            if page.evaluate("document.documentElement.scrollWidth") > 390:
                faults.append(f"{path.name} overflows")
        page.goto((out / "book/search.html").as_uri() + "?q=bathtub")
        api.expect(page.locator("ul.search")).to_contain_text("How long does it last?")
        assert faults == []
