"""Parameter values from the command line or a file, checked before any kernel starts.

papermill only warns of an unknown name, and passes anything it does not know on as text.
"""

import ast
import math
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from maintlab import tables
from maintlab._checks import InputError, shown
from maintlab.workbook._notebook import Notebook, suggestion

_WORDS = {"true": True, "false": False, "none": None, "null": None, "~": None}


def read(path: Path) -> dict[str, Any]:
    """The names and values of a YAML or JSON file. Single values stay text until `resolve`."""
    text = tables.read_text(path).replace("\t", " ")
    try:
        if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
            raise InputError(f"{path}: YAML aliases (*name) are not supported")
        values = yaml.load(text, Loader=yaml.BaseLoader)  # builds only text, lists and dicts
        if not isinstance(values, dict):
            raise InputError(f"{path} must hold lines of the form 'name: value'")
        root: Any = yaml.compose(text, Loader=yaml.BaseLoader)
        names = [key.value for key, _ in root.value]
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if twice := [name for name in values if names.count(name) > 1]:
        raise InputError(f"{path} gives {twice[0]!r} more than once")
    return {name.strip(): value for name, value in values.items()}


def check_names(names: Iterable[str], notebooks: list[Notebook]) -> None:
    """Refuse a name that none of the notebooks has."""
    known = {name for notebook in notebooks for name in notebook.parameters}
    for name in names:
        if name not in known:
            subject = f"{notebooks[0].name} has no" if len(notebooks) == 1 else "no notebook has a"
            raise InputError(f"{subject} parameter {name!r}. {suggestion(name, known)}")


def resolve(notebook: Notebook, given: Mapping[str, Any], quick: bool) -> dict[str, Any]:
    """The value of each of the notebook's parameters: as given, or else quick, or else default."""
    values = {}
    for name, parameter in notebook.parameters.items():
        if name in given:
            values[name] = _convert(name, given[name], parameter.default)
        else:
            values[name] = parameter.quick if quick else parameter.default
    return values


def _convert(name: str, given: Any, default: Any) -> Any:
    """`given` as the kind of value that `default` is."""
    if isinstance(default, str):
        return _files_or_text(given)
    value = _parse(name, given)
    if isinstance(default, list) and not isinstance(value, list | None):
        value = [value]
    if type(default) is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(default, bool) and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false; got {shown(given)}")
    if isinstance(default, dict) and not isinstance(value, dict):
        raise InputError(f'{name} must be pairs such as "{{key: value}}"; got {shown(given)}')
    if _numeric(default) and not (_numeric(value) or value in (None, [])):
        kind = "a list of numbers such as [1, 2.5]" if isinstance(default, list) else "a number"
        raise InputError(f"{name} must be {kind}; got {shown(given)}")
    return value


def _files_or_text(given: Any) -> Any:
    """Text as it is, unless it lists files, as "[north.csv, south.csv]" does."""
    if isinstance(given, str) and (listed := re.fullmatch(r"\[(.+)\]", given.strip())):
        paths = [path.strip(" '\"") for path in listed[1].split(",")]
        if any(os.path.isfile(path) for path in paths):
            return paths
    return given


def _numeric(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(x is None or _numeric(x) for x in value)
    return type(value) in (int, float)


def _parse(name: str, value: Any) -> Any:
    """Numbers, truth values, lists and dicts out of text, all the way down."""
    if isinstance(value, list | tuple):
        return [_parse(name, item) for item in value]
    if isinstance(value, dict):
        return {key: _parse(name, item) for key, item in value.items()}
    if isinstance(value, str):
        text = value.strip()
        if text.startswith(("[", "{", "(")):
            return _parse(name, _collection(name, text))
        if text.lower() in _WORDS:
            return _WORDS[text.lower()]
        try:
            value = int(text) if re.fullmatch(r"[-+]?[\d_]+", text) else float(text)
        except ValueError:
            return value
    if isinstance(value, float) and math.isnan(value):
        raise InputError(f"{name} must not be NaN")
    return value


def _collection(name: str, text: str) -> Any:
    try:
        if "*" not in text and not text.startswith("("):
            return yaml.load(text, Loader=yaml.BaseLoader)
        return ast.literal_eval(text)
    except (yaml.YAMLError, ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise InputError(f"{name} is not a valid list such as [1, 2]; got {shown(text)}") from None
