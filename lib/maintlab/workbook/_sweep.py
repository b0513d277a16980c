"""``maintlab run --sweep``: one notebook for each row of a table, and one table of headlines."""

import functools
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import maintlab
from maintlab import _files, _storage, experiments, tables
from maintlab._checks import InputError
from maintlab.workbook import _parameters
from maintlab.workbook._execute import NotebookError, execute
from maintlab.workbook._notebook import Notebook
from maintlab.workbook._run import difference

_LABELS = ("case", "label", "name", "note", "notes", "remarks", "comment", "description")


def sweep(
    notebook: Notebook,
    path: Path,
    given: Mapping[str, Any],
    scheduler: str | None,
    *,
    quick: bool,
    out: Path,
    jobs: int,
) -> bool:
    """Write ``sweeps/NOTEBOOK_TABLE.csv`` under `out`. True if every row ran."""
    _parameters.resolve(notebook, given, quick)
    target = out / "sweeps" / f"{notebook.name}_{path.stem}.csv"
    _check(target)
    table = tables.read_table(path)
    shown, rows = _rows(table, notebook)
    library = _files.digests(sorted(Path(maintlab.__file__).parent.rglob("*.py")))
    results = experiments.sweep(
        functools.partial(_headline, notebook, Path.cwd(), library),
        [{"values": _values(notebook, {**given, **row}, quick)} for row in rows],
        workers=jobs,
        scheduler=scheduler,
        checkpoint=out / "sweeps" / "finished",
    ).drop(columns="values")
    renamed = results.rename(columns=lambda name: f"{name}_result" if name in shown else name)
    for row, error in zip(table.rows, results["error"], strict=True):
        if error:
            print(f"maintlab: {path}, row {row}: {error}", file=sys.stderr)
    try:
        tables.write_csv(shown.join(renamed), target)
    except InputError as error:
        print(f"maintlab: {error}. The rows are kept: close it and run again", file=sys.stderr)
        return False
    print(f"{(results['error'] == '').sum()} of {len(rows)} rows done: {target}")
    return not results["error"].any()


def _check(target: Path) -> None:
    """Refuse a folder that cannot be written, and a table of results that is not a sweep's."""
    _storage.check_writable(target.parent, "--out")
    if target.is_file() and not target.read_bytes().partition(b"\n")[0].endswith(b",error"):
        raise InputError(
            f"the results would overwrite {target}, which maintlab did not write; move it, or "
            "choose another --out"
        )


def _rows(table: tables.Table, notebook: Notebook) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """The table with tidy headers, and each row's parameters. A blank cell sets nothing."""
    known = {name.lower(): name for name in notebook.parameters}
    columns: dict[str, list[Any]] = {}
    records = table.records()
    for header in table.headers:
        key = "_".join(header.lower().replace("-", " ").split())
        name = known.get(key, key)
        if name in columns:
            raise InputError(f"{table.source} has two columns for {name!r}")
        parameter = notebook.parameters.get(name)
        if parameter is None and name not in _LABELS:
            _parameters.check_names([name], [notebook])
        texts = table.text(header, blank=True)
        if parameter is None or isinstance(parameter.default, str):
            columns[name] = [text or None for text in texts]
        else:
            values = zip((record[header] for record in records), texts, strict=True)
            columns[name] = [v if isinstance(v, int | float | None) else text for v, text in values]
    rows = [
        {k: v[i] for k, v in columns.items() if k in notebook.parameters and v[i] is not None}
        for i in range(len(table))
    ]
    return pd.DataFrame(columns, dtype=object), rows


def _values(notebook: Notebook, given: Mapping[str, Any], quick: bool) -> dict[str, Any] | str:
    """All the parameters of a row, so that every file they name is seen; or why they are wrong."""
    try:
        return _parameters.resolve(notebook, given, quick)
    except InputError as error:
        return str(error)


def _headline(
    notebook: Notebook, directory: Path, library: list[str], values: dict[str, Any] | str
) -> dict[str, Any]:
    """Run one row. `library` only serves to tell it from a row that other code finished."""
    if isinstance(values, str):
        raise InputError(values)
    try:
        execution = execute(notebook, values, directory=directory)
    except NotebookError as error:
        raise InputError(f"{error.cause}; in {error.where or notebook.name}") from None
    if differing := [row for row in execution.scores if row["status"] == "differs"]:
        raise InputError(difference(differing[0]))
    if not execution.headline:
        raise InputError(f"{notebook.name} has no results to gather; it must call study.headline")
    return execution.headline
