"""The examples in the README and the docs run and print what they say, and links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from maintlab import systems
from maintlab.workbook import _notebook, _parameters, cli

ROOT = Path(__file__).resolve().parents[1]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("data/*/README.md")),
]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        )
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_example(code, capsys):
    exec(code, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed and set(re.findall(r"# prints (.*)", code)) <= set(printed)


@pytest.mark.parametrize("text", blocks("yaml"))
def test_system_example(text, tmp_path):
    (tmp_path / "system.yaml").write_text(text)
    assert 0 < systems.read_system(tmp_path / "system.yaml").fault_tree().probability() < 1


def test_commands_name_real_notebooks_and_parameters():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(r"^maintlab (run (?!\[|NAME).*)", text, re.MULTILINE)
    assert len(commands) > 5
    for command in commands:
        options = cli._parser().parse_args(shlex.split(command, comments=True))
        _parameters.check_names(dict(options.p), _notebook.find(options.names))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links(page):
    targets = re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)', page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_quotes_the_scorecard():
    lines = (ROOT / "docs/reproduction.md").read_text("utf-8").splitlines()
    head, total = (next(x for x in lines if x.startswith(s)) for s in ("| Work", "| **All"))
    n = dict(
        zip(head.strip("| ").split(" | ")[1:], map(int, re.findall(r"\d+", total)), strict=True)
    )
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    for words in (
        f"{n['matches']:,} match as independent",
        f"Another {n['fitted'] + n['given']:,} agree",
        f"The {n['erratum']} [errata](docs/errata.md) have {n['causes of errata']} causes",
        f"{n['unexplained']} disagreements are unexplained",
    ):
        assert words in readme


def test_each_citation_is_in_the_bibliography_and_each_entry_is_cited():
    """A work is known by its year and the name before it, which may be that of its last author."""
    listing = ROOT / "docs/bibliography.md"
    entries = re.findall(r"^- \*\*(.*) \((\d{4})\)\.\*\*", listing.read_text("utf-8"), re.MULTILINE)
    files = [*PAGES, *ROOT.glob("lib/**/*.py"), *ROOT.glob("data/*/*.md")]
    texts = [path.read_text("utf-8") for path in files if path != listing]
    texts += [cell.source for notebook in _notebook.find([]) for cell in notebook.node().cells]
    citation = r"\b([A-Z][a-z][\w-]+)(?:'s| et al\.)?\s(?:\(|(?=\d{4}[),;]))((?:19|20)\d\d)[),;]"
    cited = {pair for text in texts for pair in re.findall(citation, text) if pair[0] != "March"}
    known = {(name, year) for names, year in entries for name in re.findall(r"[\w-]+", names)}
    assert cited - known == set()
    for names, year in entries:
        assert any((name, year) in cited for name in re.findall(r"[\w-]+", names)), names
