"""Running one notebook with papermill, in a fresh kernel and a scratch folder."""

import ast
import contextlib
import csv
import io
import itertools
import json
import logging
import os
import re
import shlex
import signal
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from maintlab import _files, _resources
from maintlab._checks import GUESSES
from maintlab._storage import MARK_VARIABLE, OUTPUT_VARIABLE
from maintlab._warnings import a_few
from maintlab.workbook import _scratch
from maintlab.workbook._notebook import Notebook, is_report, tagged

# `InputError` and its subclasses: a kernel reports an error by its name alone.
_INPUT_ERRORS = "InputError BeyondModelError Infeasible ModelError NoOptimum TooLarge TooLittleData"
_CAVEAT = "> *That holds for the default inputs at full scale, and may not hold here. {}.*"
_running: set[Any] = set()


class NotebookError(Exception):
    """A notebook stopped. `cause` says why, and `where` names the cell."""

    def __init__(self, cause: str, where: str = "") -> None:
        super().__init__(cause, where)
        self.cause, self.where = cause, where


@dataclass(frozen=True)
class Execution:
    """All that a notebook produced.

    `files` maps a path under the output folder to its bytes, and `inputs` maps each file that
    the user's parameters name to its digest.
    """

    notebook: Notebook
    parameters: dict[str, Any]
    node: Any
    files: dict[str, bytes]
    scores: list[dict[str, str]]
    headline: dict[str, Any]
    seconds: float
    inputs: dict[str, str]

    @property
    def answer(self) -> str:
        """The first line of output under the heading "The answer", if the notebook has that."""
        below = itertools.dropwhile(lambda c: "# The answer" not in c.source, self.node.cells)
        shown = (output.get("data", {}) for cell in below for output in cell.get("outputs", []))
        return next((d["text/plain"] for d in shown if "text/plain" in d), "").partition("\n")[0]


def execute(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    *,
    directory: Path | None = None,
    on_cell: Callable[[], object] = lambda: None,
    cell_timeout: int | None = None,
) -> Execution:
    """Run `notebook` in `directory`, by default the working one. Nothing is written there."""
    started = time.perf_counter()
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    changed = {k: v for k, v in parameters.items() if v != notebook.parameters[k].default}
    inputs = {str(path): _files.digests(path)[0] for path in _files.named(changed)}
    mark = _mark(notebook, changed)
    with _scratch.folder() as scratch:
        try:
            node = papermill.execute_notebook(
                notebook.node(),
                None,
                changed,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                start_timeout=180,
                iopub_timeout=120,  # the default, 4 s, fails sound notebooks on a busy machine
                execution_timeout=cell_timeout,
                kernel_manager_class=_manager(scratch, directory, mark),
                store_widget_state=False,
                shutdown_kernel="immediate",
                on_cell_executed=lambda **_: on_cell(),
            )
        except papermill.PapermillExecutionError as error:
            ours = error.ename in _INPUT_ERRORS.split()
            first = error.source.strip().splitlines()[0]
            raise NotebookError(
                _as_command(error.evalue, notebook, changed)
                if ours
                else f"{error.ename}: {error.evalue}",
                f"cell {error.exec_count} ({first if len(first) <= 50 else first[:47] + '...'})",
            ) from None
        except (DeadKernelError, RuntimeError, TimeoutError) as error:
            raise NotebookError(f"the kernel stopped: {error}") from None
        found = (path for path in sorted((scratch / "out").rglob("*")) if path.is_file())
        files = {path.relative_to(scratch / "out").as_posix(): path.read_bytes() for path in found}
    for cell in node.cells:
        if mark and tagged(cell, "paper"):
            cell.source = f"{cell.source}\n\n{_CAVEAT.format(mark)}"
    node.metadata.papermill.input_path = notebook.path.name
    scores = list(csv.DictReader(io.StringIO(files.pop("scorecard.csv", b"").decode(), newline="")))
    headline = json.loads(files.pop("headline.json", "{}"))
    seconds = time.perf_counter() - started
    return Execution(notebook, dict(parameters), node, files, scores, headline, seconds, inputs)


def _mark(notebook: Notebook, changed: Mapping[str, Any]) -> str:
    """A few words on how a run departs from the notebook's own. A report is meant to."""
    names = [name for name in changed if name != "workers"]  # which changes no result
    if not names or is_report(notebook.node()):
        return ""
    chosen = [name for name in names if changed[name] != notebook.parameters[name].quick]
    return f"Changed run: {a_few(chosen, 3)}" if chosen else "Quick run"


def _as_command(message: str, notebook: Notebook, changed: Mapping[str, Any]) -> str:
    """The library's message, with the options that it lists at its end as a command to paste."""
    message, lead, listed = message.partition(f"\n{GUESSES}: ")
    if not lead:
        return _as_option(message, notebook)
    call: Any = ast.parse(f"options({listed})", mode="eval").body
    guesses = {each.arg: ast.literal_eval(each.value) for each in call.keywords}
    if not guesses.keys() <= notebook.parameters.keys():
        return _as_option(message + lead + listed, notebook)
    options = (f"-p {name} {_quoted(value)}" for name, value in {**changed, **guesses}.items())
    name = (
        notebook.name if notebook.path.parent == _resources.shipped("notebooks") else notebook.path
    )
    command = " ".join(["maintlab run", _quoted(name), *options])
    advice = "Check the guesses in this command, and run it:"
    return f"{_as_option(message, notebook)}\n{advice}\n  {command}"


def _quoted(value: Any) -> str:
    """A value as one word for a shell. Double quotes suit Windows too, where they are enough."""
    text = str(value)
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!]', text) else f'"{text}"'


def _as_option(message: str, notebook: Notebook) -> str:
    """Turn the library's advice to pass ``name='value'`` into the option that does so."""

    def option(found: re.Match[str]) -> str:
        value = found[2] if found[2].startswith("{") else found[2][1:-1]
        return f'-p {found[1]} "{value}"' if found[1] in notebook.parameters else found[0]

    return re.sub(r"\b(\w+)=(\{[^{}]*\}|'[^']*')", option, message)


def kill_kernels() -> None:
    """End every kernel that this process has running; their `execute` calls then fail."""
    for manager in list(_running):
        with contextlib.suppress(OSError, AttributeError, TypeError):
            os.kill(manager.provisioner.pid, signal.SIGTERM)


def _manager(scratch: Path, directory: Path | None, mark: str) -> type[AsyncKernelManager]:
    """A kernel manager that starts this interpreter, whatever kernels the machine has."""
    environment = {
        OUTPUT_VARIABLE: str(scratch / "out"),
        MARK_VARIABLE: mark,
        "IPYTHONDIR": str(scratch / "ipython"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # or older kernels warn about their debugger
        "TQDM_DISABLE": "1",
        # The matrices are small: further BLAS threads would only take cores from other notebooks.
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]

    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=[*command, "--log-level=ERROR"], language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # Socket files cannot collide as ports do when kernels start together.
            if os.name == "posix" and len(os.fsencode(scratch)) < 90:
                self.transport, self.ip = "ipc", str(scratch / "socket")
            self.connection_file = str(scratch / "kernel.json")
            options["env"] = os.environ | environment
            if directory is not None and directory.is_dir():
                options["cwd"] = str(directory)
            await super().start_kernel(**options)
            _running.add(self)

        async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
            _running.discard(self)
            await super().cleanup_resources(restart)

    return Manager
