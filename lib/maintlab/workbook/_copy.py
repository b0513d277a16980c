"""``maintlab init``: an editable copy of the notebooks and data."""

from pathlib import Path

import nbformat

from maintlab import _storage
from maintlab._checks import InputError
from maintlab._resources import shipped
from maintlab.workbook._notebook import PAGES, Notebook, find, tagged


def copy_workbook(folder: Path, *, student: bool) -> None:
    """Copy into `folder`, overwriting nothing. A student's copy has no solutions."""
    files, notebooks = {}, find([])
    if not (folder / "README.md").exists():  # the folder may be a project that has its own
        files[folder / "README.md"] = _readme(notebooks, student).encode()
    for notebook in notebooks:
        node = notebook.node()
        if student and notebook.is_lesson:  # whose exercises have a stub to fill in
            node.cells = [cell for cell in node.cells if not tagged(cell, "solution")]
        elif student:
            node.cells = [_blank(cell) if tagged(cell, "solution") else cell for cell in node.cells]
        place = notebook.path.relative_to(shipped("notebooks"))
        files[folder / "notebooks" / place] = f"{nbformat.writes(node)}\n".encode()
    files[folder / "docs" / "glossary.md"] = (shipped("docs") / "glossary.md").read_bytes()
    for path in filter(Path.is_file, shipped("data").rglob("*")):
        files[folder / "data" / path.relative_to(shipped("data"))] = path.read_bytes()
    for path, content in files.items():
        if path.is_file() and path.read_bytes() != content:
            raise InputError(f"{path} exists with other content; choose a new folder")
    _storage.replace_files(files)


def _readme(notebooks: list[Notebook], student: bool) -> str:
    lessons = [f"- [{n.title}](notebooks/course/{n.path.name})" for n in notebooks if n.is_lesson]
    solutions = "This copy has no solutions." if student else "A solution is folded below each."
    text = (PAGES / "copy.md").read_text("utf-8")
    return text.format(lessons="\n".join(lessons), solutions=solutions)


def _blank(cell: nbformat.NotebookNode) -> nbformat.NotebookNode:
    return nbformat.v4.new_code_cell("# Your answer", id=cell.id)
