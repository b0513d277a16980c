"""Imports point one way, and the public surface is declared."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import maintlab
from maintlab.workbook import _notebook

PACKAGE = Path(maintlab.__file__).parent
FILES = {path.relative_to(PACKAGE).as_posix(): path for path in sorted(PACKAGE.rglob("*.py"))}
BASE = {"hazards", "tables"}
SUBJECTS = {
    "availability",
    "condition",
    "experiments",
    "fitting",
    "scheduling",
    "sequential",
    "systems",
}
MAY_IMPORT = dict.fromkeys(SUBJECTS, BASE) | {
    "experiments": set(),
    "advice": BASE | SUBJECTS,
    "papers": BASE | SUBJECTS,
    "workbook": {"tables", "experiments"},
    "__init__": {"hazards"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    wrong = []
    for name, path in FILES.items():
        own = name.split("/")[0].removesuffix(".py")
        for target in imported(path):
            root, part, *_ = [*target.split("."), ""]
            layered = root == "maintlab" and part in {*MAY_IMPORT, *BASE} - {own}
            if layered and part not in MAY_IMPORT.get(own, ()):
                wrong.append(f"{name} imports {target}")
            if root.lower() in {"surpyval", "repyability", "simpy", "pyscipopt", "pydoe", "pickle"}:
                wrong.append(f"{name} imports {target}")
    assert wrong == []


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
