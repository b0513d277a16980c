"""Reading systems and fault trees. ``docs/system-files.md`` describes both formats."""

import dataclasses
import os
from typing import Any

from maintlab import _checks, fault_trees, tables
from maintlab._checks import InputError
from maintlab._networks import errors_in
from maintlab.fault_trees import FaultTree
from maintlab.hazards import Weibull
from maintlab.systems._model import _yaml
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._periodic import ImperfectPM, PerfectPM, delayed_weibull
from maintlab.systems._model._system import System
from maintlab.systems._model._yaml import Value

VERSION = 1
_SYSTEM_TEXTS = ("name", "top", "loops")
_SYSTEM_NUMBERS = ("interval", "mission_time", "fixed_cost")
_POLICIES = {"perfect_pm": PerfectPM, "imperfect_pm": ImperfectPM}
_PART_KEYS = ("failures", *_POLICIES, "unit_cost", "mttf")
_COMPONENT_KEYS = ("label", "inputs", "logic", "part", "alternatives", "expert_interval")
_FAILURE_KEYS = ("shape", "scale", "location", "rate", "probability")
_FAILURE_MODELS = {
    ("scale", "shape"): Weibull,
    ("location", "scale", "shape"): delayed_weibull,
    ("rate", "shape"): Weibull.from_rate,
    ("rate",): lambda rate: Weibull.from_rate(rate, 1),
    ("probability",): lambda probability: _checks.share("probability", probability),
    (): lambda: None,
}


def read_fault_tree(path: str | os.PathLike[str], *, top: str | None = None) -> FaultTree:
    """A fault tree from Open-PSA XML, or synthesised from a system in a ``.yaml`` or ``.yml`` file.

    `top` chooses the top event; an XML file needs it only if it has several.
    """
    if str(path).lower().endswith((".yaml", ".yml")):
        return read_system(path).fault_tree(top=top)
    return fault_trees.read(path, top)


def read_system(path: str | os.PathLike[str]) -> System:
    """A system from a YAML file. An error gives the file and the line."""
    text = tables.read_text(path)
    with errors_in(path):
        if text.lstrip().startswith("<"):
            raise InputError("this is XML, not a system in YAML; read_fault_tree reads it")
        return _system(_yaml.parse(text))


def _system(file: Value) -> System:
    if (version := file.mapping().get("version")) and version.number(_checks.whole) > VERSION:
        raise version.error(
            f"this maintlab reads format version {VERSION}, not {version.text()}; upgrade maintlab"
        )
    keys = ("version", *_SYSTEM_TEXTS, *_SYSTEM_NUMBERS, "components", "connections")
    entries = file.mapping(keys, required=("top", "components"))
    settings: dict[str, Any] = {key: entries[key].text() for key in _SYSTEM_TEXTS if key in entries}
    settings |= {key: entries[key].number() for key in _SYSTEM_NUMBERS if key in entries}
    components = [_component(value) for value in entries["components"].mapping().values()]
    connections = entries["connections"].texts() if "connections" in entries else []
    with file.locating_errors():
        return System(components, connections, **settings)


def _component(value: Value) -> Component:
    entries = value.mapping((*_COMPONENT_KEYS, *_PART_KEYS), required=["logic"])
    name = entries["part"].text() if "part" in entries else ""
    fitted = _part(value, Part(name=name))
    readers = {
        "label": Value.text,
        "inputs": Value.texts,
        "expert_interval": Value.number,
        "logic": lambda logic: {key: x.text() for key, x in logic.mapping().items()},
        "alternatives": lambda parts: [_alternative(x, fitted) for x in parts.mapping().values()],
    }
    settings: dict[str, Any] = {
        key: read(entries[key]) for key, read in readers.items() if key in entries
    }
    with value.locating_errors():
        return Component(value.key, part=fitted, **settings)


def _alternative(value: Value, fitted: Part) -> Part:
    value.mapping(_PART_KEYS)
    # A stated MTTF belongs to the lifetimes beside it, so new lifetimes do not inherit it.
    mttf = None if "failures" in value.mapping() else fitted.mttf
    return _part(value, dataclasses.replace(fitted, name=value.key, mttf=mttf))


def _part(value: Value, default: Part) -> Part:
    entries = value.mapping()
    changes: dict[str, Any] = {
        key: entries[key].number() for key in ("unit_cost", "mttf") if key in entries
    }
    if failures := entries.get("failures"):
        if isinstance(failures.content, dict):
            changes["failures"] = {mode: _failure(x) for mode, x in failures.content.items()}
        else:
            changes["failures"] = dict.fromkeys(failures.texts())
    for key in _POLICIES:
        if key in entries:
            if "pm" in changes:
                raise entries[key].error("give perfect_pm or imperfect_pm, not both")
            changes["pm"] = _policy(entries[key], _POLICIES[key])
    with value.locating_errors():
        return dataclasses.replace(default, **changes)


def _policy(value: Value, policy: Any) -> PerfectPM | ImperfectPM:
    defaults = {field.name: field.default for field in dataclasses.fields(policy)}
    required = [key for key, default in defaults.items() if default is dataclasses.MISSING]
    numbers = {key: x.number() for key, x in value.mapping(defaults, required).items()}
    with value.locating_errors():
        return policy(**numbers)


def _failure(value: Value) -> Any:
    if value.content and isinstance(value.content, str):
        raise value.error(f"say what {value.key} has: {{probability: ...}} or {{rate: ...}}")
    numbers = {key: x.number() for key, x in value.mapping(_FAILURE_KEYS).items()}
    model: Any = _FAILURE_MODELS.get(tuple(sorted(numbers)))
    if model is None:
        raise value.error(
            f"{value.key} needs shape and scale, shape and rate, only a rate or only a "
            "probability; a location goes with shape and scale"
        )
    with value.locating_errors():
        return model(**numbers)
