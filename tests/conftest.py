"""Fixtures for all tests: executed notebooks, and public data kept outside the repository."""

import dataclasses
import functools
import re
from pathlib import Path

import matplotlib
import nbformat
import pandas as pd
import pytest

from maintlab.workbook import _execute, _notebook, _output, _parameters

matplotlib.use("Agg")


@dataclasses.dataclass(frozen=True)
class Executed:
    folder: Path
    headline: dict
    node: nbformat.NotebookNode

    @property
    def scorecard(self):
        return pd.read_csv(self.folder / "scorecard.csv", dtype=str, keep_default_na=False)

    def table(self, name):
        return pd.read_csv(self.folder / "tables" / f"{name}.csv")


def with_solutions(notebook):
    """The notebook, with the code of its folded solutions as cells at the end."""
    node = notebook.node()
    for cell in [cell for cell in node.cells if _notebook.tagged(cell, "solution")]:
        for code in re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL):
            node.cells.append(nbformat.v4.new_code_cell(code, metadata={"tags": ["solution"]}))
    return dataclasses.replace(notebook, text=nbformat.writes(node))


def strict(notebook):
    """The notebook, with deprecated calls from its cells or from the library as errors."""
    node = notebook.node()
    code = (
        "for _kind in DeprecationWarning, PendingDeprecationWarning, FutureWarning:\n"
        "    __import__('warnings').filterwarnings('error', '', _kind, 'maintlab|__main__')"
    )
    node.cells.insert(0, nbformat.v4.new_code_cell(code))
    return dataclasses.replace(notebook, text=nbformat.writes(node))


@pytest.fixture(scope="session")
def executed(tmp_path_factory):
    """Run a notebook in quick mode. The run on its own parameters is made once, with solutions."""

    def run(notebook, given):
        notebook = strict(notebook)
        _parameters.check_names(given, [notebook])
        folder = tmp_path_factory.mktemp(notebook.name)
        values = _parameters.resolve(notebook, given, quick=True)
        execution = _execute.execute(notebook, values, cell_timeout=900)
        _output.publish(folder, execution, quick=True)
        return Executed(folder, execution.headline, execution.node)

    @functools.cache
    def standard(path):
        return run(with_solutions(_notebook.load(path)), {})

    def get(name, /, **given):
        (notebook,) = _notebook.find([name])
        given = {k: str(v) if isinstance(v, Path) else v for k, v in given.items()}
        return run(notebook, given) if given else standard(notebook.path)

    return get


@pytest.fixture(scope="session")
def shared():
    """A folder of public data beside the checkout; the test is skipped if it is not there."""

    def get(name):
        folder = Path(__file__).resolve().parents[2] / "shared" / name
        if not folder.exists():
            pytest.skip(f"needs the public data in ../shared/{name}")
        return folder

    return get


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def scheduler():
    """The address of a Dask cluster of two processes on the loopback interface."""
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "scheduler_port": 0}
    with distributed.LocalCluster(
        host="127.0.0.1", dashboard_address="127.0.0.1:0", **options
    ) as cluster:
        yield cluster.scheduler_address


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the notebook tests in one process, so that each notebook runs once."""
    for item in items:
        if item.path.parent.name == "notebooks":
            item.add_marker(pytest.mark.xdist_group("notebooks"))
