"""``maintlab run``: notebooks side by side, each saved as soon as it has finished."""

import sys
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from pathlib import Path
from typing import Any

from tqdm import tqdm

from maintlab.workbook import _output, _parameters
from maintlab.workbook._execute import Execution, NotebookError, execute, kill_kernels
from maintlab.workbook._notebook import Notebook
from maintlab.workbook._scorecard import STATUSES


def run(
    notebooks: list[Notebook], given: Mapping[str, Any], *, quick: bool, out: Path, jobs: int
) -> bool:
    """Run the notebooks and say how each went. True if all ran and no printed number differs."""
    values = [_parameters.resolve(notebook, given, quick) for notebook in notebooks]
    _output.check(out, notebooks)
    cells = sum(cell.cell_type == "code" for n in notebooks for cell in n.node().cells)
    failures: dict[str, list[str]] = {}
    saved = 0
    running: dict[Future[Execution], str] = {}
    # One thread writes, so that an interrupt, which goes to the main thread, cannot cut it short.
    with (
        tqdm(total=cells, unit="cell", leave=False, disable=None) as bar,
        ThreadPoolExecutor(jobs) as pool,
        ThreadPoolExecutor(1) as writer,
    ):

        def start(notebook: Notebook, parameters: dict[str, Any]) -> Execution:
            if bar.disable:
                _say(f"{notebook.name}: running")
            return execute(notebook, parameters, on_cell=bar.update)

        try:
            for notebook, parameters in zip(notebooks, values, strict=True):
                running[pool.submit(start, notebook, parameters)] = notebook.name
            for future in as_completed(running):
                name = running[future]
                try:
                    execution = future.result()
                except NotebookError as error:
                    failures.setdefault(error.cause, []).append(f"{name} {error.where}".strip())
                    _say(f"{name}: failed")
                    continue
                writer.submit(_output.publish, out, execution, quick).result()
                saved += 1
                _say(f"{name}: {_verdict(execution)}")
                for row in execution.scores:
                    if row["status"] == "differs":
                        failures.setdefault(difference(row), []).append(name)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            while wait([f for f in running if not f.cancelled()], timeout=0.1).not_done:
                kill_kernels()
    for cause, places in failures.items():
        print(f"maintlab: {cause}", *places, sep="\n  in ", file=sys.stderr)
    if saved:
        print(f"Results: {out / 'index.html'}")
    return not failures


def difference(row: Mapping[str, str]) -> str:
    """A scorecard row that differs, in words."""
    return (
        f"{row['paper']} {row['item']}, {row['quantity']} differs: printed {row['published']}, "
        f"computed {row['computed']}, tolerance {row['tolerance']}"
    )


def _say(line: str) -> None:
    tqdm.write(line)
    sys.stdout.flush()


def _verdict(execution: Execution) -> str:
    counts = Counter(row["status"] for row in execution.scores)
    scores = ", ".join(f"{status} {counts[status]}" for status in STATUSES if counts[status])
    return f"done in {execution.seconds:.0f} s" + (f" ({scores})" if scores else "")
