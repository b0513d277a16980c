"""Finding notebooks, and reading what their cells declare."""

import ast
import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from maintlab._checks import InputError
from maintlab._resources import shipped

PAGES = Path(__file__).with_name("pages")  # texts and styles that are not code


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell: ``name = default  # meaning [quick: value]``."""

    default: Any
    meaning: str
    quick: Any


@dataclass(frozen=True)
class Notebook:
    """A notebook file and its parameters."""

    path: Path
    text: str
    title: str
    parameters: dict[str, Parameter]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def is_lesson(self) -> bool:
        return self.path.parent.name == "course"

    def node(self) -> Any:
        """A fresh copy of the notebook, as nbformat represents it."""
        return nbformat.reads(self.text, as_version=4)


def tagged(cell: Any, *tags: str) -> bool:
    """Whether the cell has any of the tags."""
    return not set(tags).isdisjoint(cell.metadata.get("tags", []))


def is_report(node: Any) -> bool:
    """Whether a notebook is written for a reader who wants the answer, and not the code."""
    return any(tagged(cell, "report") for cell in node.cells)


def load(path: Path) -> Notebook:
    """Read a notebook file."""
    try:
        text = path.read_text("utf-8-sig")
        cells = nbformat.reads(text, as_version=4).cells
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
        raise InputError(f"{path} is not a Jupyter notebook: {error}".splitlines()[0]) from None
    title = re.search(r"^# (.+)", prose, re.MULTILINE)
    source = next((cell.source for cell in cells if tagged(cell, "parameters")), "")
    return Notebook(path, text, title[1] if title else path.stem, _parameters(path, source))


def find(names: Iterable[str]) -> list[Notebook]:
    """Notebooks by path, folder, or shipped name with or without its number; none means all."""
    ours = _inside(shipped("notebooks"))
    paths = [path for name in names for path in _paths(name, ours)] or ours
    found: dict[str, Path] = {}
    for path in paths:
        if not found.setdefault(path.stem, path).samefile(path):
            raise InputError(f"{found[path.stem]} and {path} would be saved under the same name")
    return [load(path) for path in found.values()]


def suggestion(word: str, options: Iterable[str]) -> str:
    """A sentence that offers the nearest option, or else points to the list."""
    close = difflib.get_close_matches(word, list(options), n=1)
    return f"Did you mean {close[0]!r}?" if close else "'maintlab list' shows what there is."


def _inside(folder: Path) -> list[Path]:
    """The notebooks of a folder, and then the lessons of its course."""
    return [*sorted(folder.glob("*.ipynb")), *sorted(folder.glob("course/*.ipynb"))]


def _paths(name: str, ours: list[Path]) -> list[Path]:
    given = Path(name)
    if given.suffix == ".ipynb" and given.is_file():
        return [given]
    for path in ours:
        if name in (path.name, path.stem, *path.stem.split("_", 1)):
            return [path]
    if name and given.is_dir():
        inside = _inside(given / "notebooks") or _inside(given)
        if inside:
            return inside
    known = [word for path in ours for word in (path.stem, path.stem.split("_", 1)[-1])]
    raise InputError(f"there is no notebook {name!r}. {suggestion(name, known)}")


def _parameters(path: Path, source: str) -> dict[str, Parameter]:
    lines, found = source.splitlines(), {}
    try:
        for statement in ast.parse(source).body:
            match statement:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                    ast.Name(name), _, ast.expr() as value
                ):
                    line = lines[(statement.end_lineno or 1) - 1].encode()
                    comment = line[statement.end_col_offset :].decode().strip("# ")
                    default = ast.literal_eval(value)
                    meaning, marked, quick = comment.partition("[quick:")
                    fast = ast.literal_eval(quick.strip()[:-1]) if marked else default
                    found[name] = Parameter(default, meaning.strip(), fast)
    except (SyntaxError, ValueError):
        raise InputError(
            f"{path}: each line of the parameters cell must read 'name = literal  # meaning', "
            f"but the one after {next(reversed(found), 'the start')!r} does not"
        ) from None
    return found
