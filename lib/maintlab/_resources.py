"""Finding the parts of the package, whether it is installed or in a checkout."""

import importlib
import importlib.util
from pathlib import Path
from types import ModuleType

from maintlab._checks import InputError


def shipped(folder: str) -> Path:
    """The ``notebooks``, ``data`` or ``docs`` folder."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parents[1] / folder


def data_path(name: str) -> Path:
    """The path of a shipped data file, such as ``"alaswad2012/README.md"``."""
    path = shipped("data") / name
    if not path.exists():
        raise InputError(f"maintlab ships no data file {name!r}; see {shipped('data')}")
    return path


def submodule(package: str, name: str) -> ModuleType:
    """Import on first use, so that ``import maintlab`` reaches every package."""
    if not name.isidentifier() or importlib.util.find_spec(f"{package}.{name}") is None:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return importlib.import_module(f"{package}.{name}")
