"""Fixtures for all tests: executed notebooks, public data outside the repository, random trees."""

import dataclasses
import functools
import itertools
import math
import re
from pathlib import Path

import matplotlib
import nbformat
import pandas as pd
import pytest

from maintlab import fault_trees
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

    @property
    def prose(self):
        cells = [cell.source for cell in self.node.cells if cell.cell_type == "markdown"]
        return " ".join(" ".join(cells).split())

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
    """Keep tests that share runs of notebooks in one process, so that each run is made once."""
    for item in items:
        if item.path.name == "test_parameters.py":
            item.add_marker(pytest.mark.xdist_group(item.callspec.params["name"]))
        elif item.path.parent.name == "notebooks":
            item.add_marker(pytest.mark.xdist_group("notebooks"))


class TruthTable:
    """A tree evaluated in every state of its basic events, with no code of the library's."""

    def __init__(self, tree):
        self.events = list(tree.events)
        self.states = [
            frozenset(chosen)
            for size in range(len(self.events) + 1)
            for chosen in itertools.combinations(self.events, size)
        ]

        def occurs(name, state):
            if name in tree.events:
                return name in state
            gate = tree.gates[name]
            return sum(occurs(x, state) for x in gate.inputs) >= gate.minimum

        self.failing = {state for state in self.states if occurs(tree.top, state)}
        self.cut_sets = {s for s in self.failing if not any(s - {e} in self.failing for e in s)}

    def probability(self, u, states=None):
        return sum(
            math.prod(u[e] if e in state else 1 - u[e] for e in self.events)
            for state in (self.failing if states is None else states)
        )

    def esary_proschan(self, u):
        return 1 - math.prod(1 - math.prod(u[e] for e in s) for s in self.cut_sets)


@pytest.fixture
def truth_table():
    return TruthTable


@pytest.fixture
def random_tree():
    """A tree whose gates mostly take fresh inputs, so that it has modules and repeated events."""

    def make(generator, size):
        events = {f"e{i}": generator.uniform(0.02, 0.6) for i in range(size)}
        fresh, gates = list(events), {}
        sharing = generator.choice([0, 0.3, 0.8])
        while len(fresh) > 1:
            generator.shuffle(fresh)
            inputs = [fresh.pop() for _ in range(min(len(fresh), generator.integers(2, 4)))]
            if generator.random() < sharing:
                inputs = list(dict.fromkeys([*inputs, str(generator.choice([*events, *gates]))]))
            kind = str(generator.choice(["and", "or", "atleast"]))
            fresh.append(f"g{len(gates)}")
            gates[fresh[-1]] = fault_trees.Gate(kind, inputs, 2 if kind == "atleast" else 0)
        return fault_trees.FaultTree(fresh[0], gates, events)

    return make
