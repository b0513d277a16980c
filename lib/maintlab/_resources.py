"""Where the shipped notebooks and data are: inside an installed package, or in a checkout."""

from pathlib import Path

from maintlab._checks import InputError


def shipped(folder: str) -> Path:
    """The ``notebooks`` or ``data`` folder."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parents[1] / folder


def data_path(name: str) -> Path:
    """The path of a shipped data file, such as ``"alaswad2012/README.md"``."""
    path = shipped("data") / name
    if not path.exists():
        raise InputError(f"maintlab ships no data file {name!r}; see {shipped('data')}")
    return path
