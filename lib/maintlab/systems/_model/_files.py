"""Reading systems and fault trees. ``docs/system-files.md`` describes both formats."""

import dataclasses
import os
from collections.abc import Collection, Sequence
from typing import Any

from maintlab import _checks, fault_trees, tables
from maintlab._checks import InputError
from maintlab._networks import errors_in
from maintlab._warnings import a_few
from maintlab.fault_trees import FaultTree
from maintlab.hazards import Lifetime, Weibull
from maintlab.systems._model import _yaml
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._periodic import ImperfectPM, PerfectPM, Repair, delayed_weibull
from maintlab.systems._model._system import System
from maintlab.systems._model._yaml import Value

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
VERSION = 2
_SYSTEM_TEXTS = ("name", "top", "loops", "measure")
_SYSTEM_NUMBERS = ("interval", "mission_time", "fixed_cost")
_POLICIES = {"perfect_pm": PerfectPM, "imperfect_pm": ImperfectPM}
_PART_KEYS = ("failures", *_POLICIES, "repair", "unit_cost", "mttf")
_COMPONENT_KEYS = ("label", "inputs", "logic", "part", "alternatives", "expert_interval")
_FAILURE_KEYS = ("shape", "scale", "location", "rate", "probability", "hidden")
_FAILURE_MODELS = {
    ("scale", "shape"): Weibull,
    ("location", "scale", "shape"): delayed_weibull,
    ("rate", "shape"): Weibull.from_rate,
    ("rate",): lambda rate: Weibull.from_rate(rate, 1),
    ("probability",): lambda probability: _checks.share("probability", probability),
    (): lambda: None,
}


def read_fault_tree(
    path: Paths, top: str | None = None, mission_time: float | None = None
) -> FaultTree:
    """A fault tree from Open-PSA XML, or synthesised from a system in a ``.yaml`` or ``.yml`` file.

    XML may come as a list of files, and needs `top` only if it has several top events.
    `mission_time` is the time at which probabilities are taken.
    """
    if file := yaml_file(path):
        return read_system(file).fault_tree(top=top, time=mission_time)
    return fault_trees.read(path, top, mission_time)


def yaml_file(path: Any) -> Any:
    """The system file that `path` names, alone or as a list of one; None for other files."""
    paths = list(path) if isinstance(path, list | tuple) else [path]
    if not any(str(x).lower().endswith((".yaml", ".yml")) for x in paths):
        return None
    if len(paths) > 1:
        raise InputError(f"a system file stands alone; got {a_few(paths)}")
    return paths[0]


def read_system(path: str | os.PathLike[str]) -> System:
    """A system from a YAML file. An error gives the file and the line."""
    text = tables.read_text(path)
    with errors_in(path):
        if text.lstrip().startswith("<"):
            raise InputError("this is XML, not a system in YAML; read_fault_tree reads it")
        return _system(_yaml.parse(text))


def _system(file: Value) -> System:
    stated = file.mapping().get("version")
    version = stated.number(_checks.whole) if stated else 1
    if stated and version > VERSION:
        raise stated.error(
            f"this maintlab reads up to format version {VERSION}, not {stated.text()}; "
            "upgrade maintlab"
        )
    keys = ("version", *_SYSTEM_TEXTS, *_SYSTEM_NUMBERS, "components", "connections")
    entries = file.mapping(keys, required=("top", "components"))
    settings: dict[str, Any] = {key: entries[key].text() for key in _SYSTEM_TEXTS if key in entries}
    settings |= {key: entries[key].number() for key in _SYSTEM_NUMBERS if key in entries}
    if "measure" in entries and version == 1:
        raise entries["measure"].error("measure needs the line 'version: 2'")
    settings.setdefault("measure", "thesis" if version == 1 else "downtime")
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
            changes["hidden"] = [
                mode for mode, x in failures.content.items() if _is_hidden(x, default)
            ]
        else:
            changes["failures"] = dict.fromkeys(failures.texts())
    if "repair" in entries:
        changes["repair"] = _policy(entries["repair"], Repair)
    # An imperfect PM need not state a repair time if the repair does, or no failure is revealed.
    hidden = changes.get("hidden", default.hidden)
    modes = changes.get("failures", default.failures)
    revealed = [x for x, model in modes.items() if isinstance(model, Lifetime) and x not in hidden]
    implied = changes.get("repair", default.repair) or (hidden and not revealed)
    for key in _POLICIES:
        if key in entries:
            if "pm" in changes:
                raise entries[key].error("give perfect_pm or imperfect_pm, not both")
            changes["pm"] = _policy(
                entries[key], _POLICIES[key], ["repair_time"] if implied else []
            )
    with value.locating_errors():
        return dataclasses.replace(default, **changes)


def _policy(value: Value, policy: Any, optional: Collection[str] = ()) -> Any:
    """A dataclass of numbers. Those that are `optional` are 0 by default."""
    fields = dataclasses.fields(policy)
    defaults = {x.name: 0 if x.name in optional else x.default for x in fields}
    required = [key for key, default in defaults.items() if default is dataclasses.MISSING]
    numbers = {key: x.number() for key, x in value.mapping(defaults, required).items()}
    with value.locating_errors():
        return policy(**defaults | numbers)


def _is_hidden(failure: Value, fitted: Part) -> bool:
    """Unless it says otherwise, an alternative's lifetime is hidden if the fitted part's is."""
    entries = failure.mapping()
    if "hidden" in entries:
        return entries["hidden"].flag()
    return failure.key in fitted.hidden and bool(entries) and "probability" not in entries


def _failure(value: Value) -> Any:
    if value.content and isinstance(value.content, str):
        raise value.error(f"say what {value.key} has: {{probability: ...}} or {{rate: ...}}")
    entries = value.mapping(_FAILURE_KEYS)
    numbers = {key: x.number() for key, x in entries.items() if key != "hidden"}
    model: Any = _FAILURE_MODELS.get(tuple(sorted(numbers)))
    if model is None:
        raise value.error(
            f"{value.key} needs shape and scale, shape and rate, only a rate or only a "
            "probability; a location goes with shape and scale"
        )
    with value.locating_errors():
        return model(**numbers)
