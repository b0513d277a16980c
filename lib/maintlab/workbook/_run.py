"""``maintlab run``: notebooks side by side, each saved as soon as it has finished."""

import sys
import threading
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from tqdm import tqdm

from maintlab._checks import InputError
from maintlab.workbook import _output, _parameters
from maintlab.workbook._execute import Execution, NotebookError, execute, kill_kernels
from maintlab.workbook._notebook import Notebook, is_report
from maintlab.workbook._scorecard import STATUSES


def run(
    notebooks: list[Notebook], given: Mapping[str, Any], *, quick: bool, out: Path, jobs: int
) -> bool:
    """Run the notebooks and say how each went. True if all ran and no printed number differs."""
    values = [_parameters.resolve(notebook, given, quick) for notebook in notebooks]
    _output.check(out, notebooks)
    cells = sum(cell.cell_type == "code" for n in notebooks for cell in n.node().cells)
    failures: dict[str, list[str]] = {}
    saved: list[str] = []
    running: list[Future[None]] = []

    def attempt(notebook: Notebook, parameters: dict[str, Any]) -> None:
        if bar.disable:
            _say(f"{notebook.name}: running")
        try:
            execution = execute(notebook, parameters, on_cell=bar.update)
            page = _save(out, execution, quick)
        except NotebookError as error:
            if not stopping.is_set():
                place = f"{notebook.name} {error.where}".strip()
                failures.setdefault(error.cause, []).append(place)
                _say(f"{notebook.name}: failed")
            return
        saved.append(notebook.name)
        _say(f"{notebook.name}: {_verdict(execution, page)}")
        for row in execution.scores:
            if row["status"] == "differs":
                failures.setdefault(difference(row), []).append(notebook.name)

    # An interrupt goes to the main thread, which only waits, so it cannot cut a write short.
    stopping, pool = threading.Event(), ThreadPoolExecutor(jobs)
    bar = tqdm(total=cells, unit="cell", leave=False, disable=None)
    try:
        for notebook, parameters in zip(notebooks, values, strict=True):
            running.append(pool.submit(attempt, notebook, parameters))
        # On Windows, before Python 3.14, Ctrl-C cannot interrupt a wait without a timeout.
        while wait(running, timeout=0.2).not_done:
            pass
        for future in running:
            future.result()
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
        while wait([f for f in running if not f.cancelled()], timeout=0.1).not_done:
            kill_kernels()
        bar.close()
        for cause, places in failures.items():
            print(f"maintlab: {cause}", *places, sep="\n  in ", file=sys.stderr)
    if saved:
        print(f"Results: {out / 'index.html'}")
    return not failures


def _save(out: Path, execution: Execution, quick: bool) -> Path:
    """Publish the results. Where that fails, the notebook has failed, and the others go on."""
    try:
        return _output.publish(out, execution, quick)
    except InputError as error:
        raise NotebookError(str(error)) from None
    except OSError as error:
        raise NotebookError(
            f"{error.filename} cannot be written ({error.strerror}), so the earlier results "
            "stand. If a program has it open, close that and run again"
        ) from None


def difference(row: Mapping[str, str]) -> str:
    """A scorecard row that differs, in words."""
    return (
        f"{row['paper']} {row['item']}, {row['quantity']} differs: printed {row['published']}, "
        f"computed {row['computed']}, tolerance {row['tolerance']}"
    )


def _say(line: str) -> None:
    tqdm.write(line)
    sys.stdout.flush()


def _verdict(execution: Execution, page: Path) -> str:
    counts = Counter(row["status"] for row in execution.scores)
    scores = ", ".join(f"{status} {counts[status]}" for status in STATUSES if counts[status])
    lines = [f"done in {execution.seconds:.0f} s" + (f" ({scores})" if scores else "")]
    if execution.inputs or is_report(execution.node):
        lines += [execution.answer, f"Report: {page}"]
    return "\n  ".join(filter(None, lines))
