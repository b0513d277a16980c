"""Imports point one way, packages keep to each other's public names, and those are declared."""

import ast
import importlib
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import maintlab
from maintlab.workbook import _notebook

PACKAGE = Path(maintlab.__file__).parent
FILES = {path.relative_to(PACKAGE).as_posix(): path for path in sorted(PACKAGE.rglob("*.py"))}
BASE = {"hazards", "tables", "records", "fault_trees"}
PEERS = {"pydoe", "pymoo", "pyscipopt", "repyability", "simpy", "surpyval"}
SUBJECTS = {
    "availability",
    "condition",
    "experiments",
    "fitting",
    "replacement",
    "scheduling",
    "sequential",
    "systems",
}
MAY_IMPORT = dict.fromkeys(SUBJECTS, BASE) | {
    "hazards": set(),
    "tables": set(),
    "records": {"tables"},
    "fault_trees": {"tables"},
    "experiments": set(),
    "advice": BASE | SUBJECTS,
    "course": BASE | SUBJECTS,
    "papers": BASE | SUBJECTS,
    "workbook": {"tables", "experiments"},
    "__init__": {"hazards"},
}


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    wrong = []
    for name, path in FILES.items():
        own = name.split("/")[0].removesuffix(".py")
        for target in imported(path.read_text("utf-8")):
            root, part, *_ = [*target.split("."), ""]
            layered = root == "maintlab" and part in {*MAY_IMPORT, *BASE} - {own}
            if layered and part not in MAY_IMPORT.get(own, ()):
                wrong.append(f"{name} imports {target}")
            if root.lower() in {*PEERS, "pickle"}:
                wrong.append(f"{name} imports {target}")
    assert wrong == []


def owner(file):
    """The package of a file. The underscore modules at the root belong to all."""
    first = file.split("/")[0].removesuffix(".py")
    return "" if first.startswith("_") else first


def private(name):
    return name.startswith("_") and not name.endswith("__")


def defined(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            yield getattr(node, "id", getattr(node, "attr", ""))


def trespasses(sources):
    """Where a file uses an underscore module, name, attribute or field of another package."""
    names = defaultdict(set, {"": {"_fields", "_make", "_replace", "_repr_mimebundle_"}})
    for file, source in sources.items():
        names[owner(file)] |= {*defined(source), *file.removesuffix(".py").split("/")}
    for file, source in sources.items():
        allowed = names[owner(file)] | names[""]
        for target in imported(source):
            root, package, *inside = [*target.split("."), ""]
            if root == "maintlab" and owner(package) != owner(file) and any(map(private, inside)):
                yield f"{file} imports {target}"
        for node in ast.walk(ast.parse(source)):
            name = getattr(node, "attr" if isinstance(node, ast.Attribute) else "arg", None) or ""
            used = isinstance(node, ast.Attribute | ast.keyword)
            if used and private(name) and name not in allowed and ast.unparse(node) != "os._exit":
                yield f"{file} uses {name}"


def test_no_package_or_notebook_uses_anothers_underscore_names():
    sources = {name: path.read_text("utf-8") for name, path in FILES.items()}
    for notebook in _notebook.find([]):
        cells = [cell.source for cell in notebook.node().cells if cell.cell_type == "code"]
        sources[notebook.name] = "\n".join(cells)
    assert list(trespasses(sources)) == []


def test_trespasses_are_seen():
    sources = {
        "fitting/_fit.py": "class Fit:\n    _peak: float",
        "fitting/plots.py": "from maintlab.fitting._fit import Fit\nFit(_peak=1)._peak",
        "advice/a.py": "from maintlab.fitting._fit import Fit\nfrom maintlab import _checks",
        "advice/b.py": "fit._peak\nFit(_peak=1)",
    }
    found = ["advice/a.py imports maintlab.fitting._fit.Fit", *["advice/b.py uses _peak"] * 2]
    assert list(trespasses(sources)) == found


def test_the_public_surface_only_grows():
    """`public_names.txt` is a snapshot of what releases have promised. Add to it; never remove."""
    found = set()
    for file in FILES:
        parts = ["maintlab", *file.removesuffix(".py").removesuffix("__init__").split("/")]
        if not any(part.startswith("_") for part in parts):
            module = importlib.import_module(".".join(filter(None, parts)))
            assert all(hasattr(module, name) for name in module.__all__)
            found |= {f"{module.__name__}.{name}" for name in module.__all__}
    for notebook in _notebook.find([]):
        found |= {f"{notebook.name}:{name}" for name in notebook.parameters}
    assert found == set(Path(__file__).with_name("public_names.txt").read_text().split())


def test_one_import_reaches_every_package_and_loads_none_of_them():
    code = (
        "import sys, maintlab; print('pandas' in sys.modules, hasattr(maintlab, 'nothing'),"
        "len(maintlab.systems.pareto_front(maintlab.papers.nggada2012.foss(interval=180)).table))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False False 349\n"
