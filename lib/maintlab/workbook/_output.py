"""The output folder.

``records/NAME.json`` holds a notebook's parameters, versions, headline results, scorecard rows
and list of files. The scorecard and the index are made from all the records, so running one
notebook keeps the results of the others. A run on a user's file is also kept in
``reports/FILE/``, where no later run on other input replaces it. The book is in ``book/``, with a
record of its own.
"""

import contextlib
import itertools
import platform
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from filelock import FileLock

from maintlab import _storage
from maintlab._checks import InputError
from maintlab.workbook import _html, _ownership
from maintlab.workbook._execute import Execution
from maintlab.workbook._notebook import Notebook
from maintlab.workbook._scorecard import COLUMNS

_PACKAGES = "maintlab numpy scipy pandas numba statsmodels pymoo matplotlib papermill"
_BOOK_RECORD = "book/maintlab.json"
_SAME_RUN = ["title", "parameters", "inputs", "versions", "answer"]


def records(out: Path) -> dict[str, dict[str, Any]]:
    """The record of each notebook that has results in `out`, by name."""
    return {path.stem: _storage.read_record(path) for path in sorted(out.glob("records/*.json"))}


def check(out: Path, notebooks: list[Notebook]) -> None:
    """Refuse, before any work is done, a folder that the results cannot go to."""
    for folder in ("", "records", "figures", "tables", "reports"):
        _storage.check_writable(out / folder, "--out")
    for notebook in notebooks:
        if (out / notebook.path.name).resolve() == notebook.path.resolve():
            raise InputError(f"--out {out} would overwrite {notebook.path}; choose another folder")
        if notebook.name == "index":
            raise InputError(f"{notebook.path} would overwrite index.html; rename it")
    names = dict.fromkeys(name for n in notebooks for name in _ownership.expected(out, n))
    with _lock(out):
        _ownership.protect(out, names, records(out) | _book(out))


def publish(out: Path, execution: Execution, quick: bool) -> Path:
    """Put a finished notebook's results in place of its earlier ones, and return its page."""
    name = execution.notebook.name
    record = _record(execution, quick)
    files = execution.files | {
        f"{name}.ipynb": nbformat.writes(execution.node).encode(),
        f"{name}.html": _html.notebook_page(execution.node, record).encode(),
    }
    (out / "records").mkdir(parents=True, exist_ok=True)
    with _lock(out):
        earlier, reports, book = records(out), _reports(out), _book(out)
        page, copy = f"{name}.html", dict[str, bytes]()
        if execution.inputs:
            folder = _report_folder(out, record, reports)
            reports[folder], copy = _report(execution, record, folder)
            page = f"reports/{folder}/{reports[folder]['page']}"
        current = dict(sorted((earlier | {name: record}).items()))
        scores = pd.DataFrame([s for r in current.values() for s in r["scores"]], columns=COLUMNS)
        files["scorecard.csv"] = scores.to_csv(index=False).encode()
        files["index.html"] = _html.index_page(current, reports, book=bool(book)).encode()
        _ownership.protect(out, files, earlier | book)
        record["digests"] = _ownership.digests(files)
        files |= copy | {f"records/{name}.json": _storage.record_bytes(record)}
        changes = files | dict.fromkeys(_outdated(out, name, earlier, current))
        _storage.replace_files({out / path: content for path, content in changes.items()})
    return out / page


def publish_book(out: Path, pages: dict[str, bytes]) -> None:
    """Put the files of a book in place of the earlier one, and lead the index there."""
    files = {f"book/{name}": content for name, content in pages.items()}
    with _lock(out):
        runs, book = records(out), _book(out)
        files["index.html"] = _html.index_page(runs, _reports(out), book=True).encode()
        _ownership.protect(out, files, runs | book)
        record = {"files": list(files), "digests": _ownership.digests(files)}
        files[_BOOK_RECORD] = _storage.record_bytes(record)
        changes = files | dict.fromkeys(_outdated(out, "book/", book, {"book/": record}))
        _storage.replace_files({out / path: content for path, content in changes.items()})


def _book(out: Path) -> dict[str, dict[str, Any]]:
    """The record of the book, if there is one, under a name that no notebook can have."""
    path = out / _BOOK_RECORD
    return {"book/": _storage.read_record(path)} if path.exists() else {}


def _reports(out: Path) -> dict[str, dict[str, Any]]:
    paths = sorted(out.glob("reports/*/maintlab.json"))
    return {path.parent.name: _storage.read_record(path) for path in paths}


def _lock(out: Path) -> Any:
    """Keeps other runs from writing to `out`. A folder without records has none to wait for."""
    shared = (out / "records").is_dir()
    return FileLock(out / ".maintlab.lock") if shared else contextlib.nullcontext()


def _record(execution: Execution, quick: bool) -> dict[str, Any]:
    return {
        "title": execution.notebook.title,
        "finished": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "seconds": round(execution.seconds, 1),
        "quick": quick,
        "parameters": execution.parameters,
        "inputs": execution.inputs,
        "versions": {"python": platform.python_version()}
        | {package: _version(package) for package in _PACKAGES.split()},
        "answer": execution.answer,
        "headline": execution.headline,
        "files": list(execution.files),
        "scores": execution.scores,
    }


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:  # pymoo is not needed, but records of format 1 have that key
        return "not installed"


def _outdated(
    out: Path, name: str, earlier: _ownership.Records, current: _ownership.Records
) -> set[str]:
    """The notebook's earlier files that no record lists now, unless the user has edited them."""
    kept = {path for record in current.values() for path in record["files"]}
    old = set(earlier.get(name, {}).get("files", [])) - kept
    inside = {path for path in old if (out / path).resolve().is_relative_to(out.resolve())}
    return inside - set(_ownership.foreign(out, inside, earlier))


def _report_folder(out: Path, record: dict[str, Any], reports: _ownership.Records) -> str:
    """The input's name, with a number if that is taken. Only a repeat of a run replaces it."""
    stem = Path(next(iter(record["inputs"]))).stem
    for number in itertools.count(1):
        name = stem if number == 1 else f"{stem}-{number}"
        folder, there = out / "reports" / name, reports.get(name, {})
        repeat = all(there.get(key) == record[key] for key in _SAME_RUN)
        if not folder.exists() or (
            repeat and not _ownership.foreign(folder, there["digests"], {name: there})
        ):
            break
    return name


def _report(
    execution: Execution, record: dict[str, Any], folder: str
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The record and the files of a kept report: its page, which holds the figures, and tables."""
    files = {path: data for path, data in execution.files.items() if path.startswith("tables/")}
    page = f"{folder}.html"
    files[page] = _html.notebook_page(execution.node, record, index="../../index.html").encode()
    kept = record | {"page": page, "files": list(files), "digests": _ownership.digests(files)}
    files["maintlab.json"] = _storage.record_bytes(kept)
    return kept, {f"reports/{folder}/{path}": data for path, data in files.items()}
