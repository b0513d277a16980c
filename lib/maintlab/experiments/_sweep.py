"""One function on every row of a table, in local processes or on a Dask cluster."""

import dataclasses
import functools
import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, _cores
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab.experiments import _workers
from maintlab.experiments._checkpoint import Checkpoint

_MAX_ROWS = 1_000_000


def sweep(
    function: Callable[..., Any],
    cases: pd.DataFrame | Iterable[Mapping[str, Any]],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Call ``function(**row)`` for each row of `cases`, and gather the results in one table.

    The table has the cases, then the results, then ``error``: empty, or why the row failed. A
    row that raises, or kills its process, does not stop the others.

    Parameters
    ----------
    function
        Returns a number or text (column ``result``), or a dict or dataclass of such. A result
        named like a column of `cases` gets the suffix ``_result``.
    workers
        The number of local processes, by default one per core.
    scheduler
        The address of a Dask scheduler to use instead. The table is the same.
    checkpoint
        A folder that keeps each finished row, so that a second call does only the others. Rows
        are recognised by content: their values, the files that they name, and the function's
        code with the values and helpers that it uses. A value without content, such as an open
        file, is refused. After a change to an imported module, use a new folder.
    """
    if not callable(function):
        raise InputError(f"function must be callable; got {_checks.shown(function)}")
    table, rows = _cases(cases)
    count = _cores.workers(workers)
    store = Checkpoint(checkpoint, function, rows) if checkpoint else None
    done = store.load() if store else {}
    jobs = {
        i: functools.partial(_call, function, row) for i, row in enumerate(rows) if i not in done
    }
    finished = _workers.on_dask(jobs, scheduler) if scheduler else _workers.locally(jobs, count)
    with closing(finished), progress("sweeping", len(jobs), "row") as bar:
        for i, outcome in finished:
            done[i] = outcome
            if store and "results" in outcome:
                store.save(i, outcome)
            bar.update()
    results = pd.DataFrame([done[i].get("results", {}) for i in range(len(rows))], table.index)
    for name in results:
        free = name
        while free in table or free == "error":
            free += "_result"
        table[free] = results[name].array
    return table.assign(error=[done[i].get("error", "") for i in range(len(rows))])


def _cases(cases: Any) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    rows = cases.to_dict("records") if isinstance(cases, pd.DataFrame) else cases
    rows = list(rows) if isinstance(rows, Iterable) else [None]
    if not all(isinstance(r, Mapping) and all(isinstance(k, str) for k in r) for r in rows):
        raise InputError("cases must be a DataFrame or a list of dicts, keyed by argument name")
    _checks.whole("the number of cases", len(rows), at_most=_MAX_ROWS)
    table = cases.copy() if isinstance(cases, pd.DataFrame) else pd.DataFrame(rows)
    if "error" in table:
        raise InputError("cases must not have a column 'error'; the result uses that name")
    return table, [dict(row) for row in rows]


def _call(function: Callable[..., Any], row: dict[str, Any]) -> dict[str, Any]:
    """One row's outcome. It passes through JSON, so a fresh row equals one read back."""
    try:
        value = function(**row)
        if dataclasses.is_dataclass(value):
            value = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
        results = dict(value) if isinstance(value, Mapping | pd.Series) else {"result": value}
        return {"results": json.loads(json.dumps(results, default=_plain))}
    except InputError as error:
        return {"error": str(error)}
    except (Exception, SystemExit) as error:
        return {"error": f"{type(error).__name__}: {error}"}


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputError(f"a result must be numbers or text; got a {type(value).__name__}")
