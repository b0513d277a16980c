"""``maintlab init``: an editable copy of the notebooks and data."""

from pathlib import Path

import nbformat

from maintlab import _storage
from maintlab._checks import InputError
from maintlab._resources import shipped
from maintlab.workbook._notebook import find, tagged


def copy_workbook(folder: Path, *, student: bool) -> None:
    """Copy into `folder`, overwriting nothing. A student's copy has no solutions."""
    files = {}
    for notebook in find([]):
        node = notebook.node()
        if student:
            node.cells = [_blank(cell) if tagged(cell, "solution") else cell for cell in node.cells]
        files[folder / "notebooks" / notebook.path.name] = f"{nbformat.writes(node)}\n".encode()
    for path in filter(Path.is_file, shipped("data").rglob("*")):
        files[folder / "data" / path.relative_to(shipped("data"))] = path.read_bytes()
    for path, content in files.items():
        if path.is_file() and path.read_bytes() != content:
            raise InputError(f"{path} exists with other content; choose a new folder")
    _storage.replace_files(files)


def _blank(cell: nbformat.NotebookNode) -> nbformat.NotebookNode:
    return nbformat.v4.new_code_cell("# Your answer", id=cell.id)
