"""The output folder.

``records/NAME.json`` holds a notebook's parameters, versions, headline results, scorecard rows
and list of files. The scorecard and the index are made from all the records, so running one
notebook keeps the results of the others.
"""

import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from maintlab import _storage
from maintlab._checks import InputError
from maintlab.workbook import _html
from maintlab.workbook._execute import Execution
from maintlab.workbook._notebook import Notebook
from maintlab.workbook._scorecard import COLUMNS

_PACKAGES = "maintlab numpy scipy pandas numba statsmodels pymoo matplotlib papermill"


def records(out: Path) -> dict[str, dict[str, Any]]:
    """The record of each notebook that has results in `out`, by name."""
    return {path.stem: _storage.read_record(path) for path in sorted(out.glob("records/*.json"))}


def check(out: Path, notebooks: list[Notebook]) -> None:
    """Refuse, before any work is done, a folder that the results cannot go to."""
    existing = next(path for path in [out, *out.resolve().parents] if path.exists())
    if not existing.is_dir():
        raise InputError(f"--out must be a folder, but {existing} is a file")
    records(out)
    for notebook in notebooks:
        if (out / notebook.path.name).resolve() == notebook.path.resolve():
            raise InputError(f"--out {out} would overwrite {notebook.path}; choose another folder")
        if notebook.name == "index":
            raise InputError(f"{notebook.path} would overwrite index.html; rename it")


def publish(out: Path, execution: Execution, quick: bool) -> None:
    """Put a finished notebook's results in place of its earlier ones."""
    name, earlier = execution.notebook.name, records(out)
    record: dict[str, Any] = {
        "title": execution.notebook.title,
        "finished": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "seconds": round(execution.seconds, 1),
        "quick": quick,
        "parameters": execution.parameters,
        "versions": {"python": platform.python_version()}
        | {package: version(package) for package in _PACKAGES.split()},
        "headline": execution.headline,
        "files": list(execution.files),
        "scores": execution.scores,
    }
    current = dict(sorted((earlier | {name: record}).items()))
    scorecard = pd.DataFrame(
        [row for r in current.values() for row in r["scores"]], columns=COLUMNS
    )
    files = execution.files | {
        f"{name}.ipynb": nbformat.writes(execution.node).encode(),
        f"{name}.html": _html.notebook_page(execution.node, record).encode(),
        f"records/{name}.json": _storage.record_bytes(record),
        "scorecard.csv": scorecard.to_csv(index=False).encode(),
        "index.html": _html.index_page(current).encode(),
    }
    _storage.replace_files({out / path: content for path, content in files.items()})
    kept = {path for r in current.values() for path in r["files"]}
    for path in set(earlier.get(name, {}).get("files", [])) - kept:
        if (out / path).resolve().is_relative_to(out.resolve()):
            (out / path).unlink(missing_ok=True)
