"""Fault trees in the Open-PSA Model Exchange Format.

Event trees are skipped with a note. Anything else that is not understood, and could change the
answer, is refused by name.
"""

import os
from collections.abc import Sequence

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._networks import MAX_EVENTS, ModelError, deep_recursion, errors_in, name_list
from maintlab._warnings import a_few, warn
from maintlab.fault_trees._expressions import Expressions
from maintlab.fault_trees._failure_models import FailureModel
from maintlab.fault_trees._gates import Gate, bottom_up
from maintlab.fault_trees._tree import FaultTree
from maintlab.fault_trees._xml import Element, Names, parse

_Path = str | os.PathLike[str]
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENT_TREES = ("define-event-tree", "define-initiating-event", "define-rule")
_EVENTS = ("gate", "basic-event", "house-event")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality")


def read(
    path: _Path | Sequence[_Path],
    top: str | None = None,
    mission_time: float | None = None,
    *,
    patient: bool = False,
) -> FaultTree:
    """The fault tree in an Open-PSA XML file, or in a list of files that make one model.

    Parameters
    ----------
    top
        The top gate. By default, the one gate that no other uses.
    mission_time
        The value of ``<system-mission-time/>``, in the unit of the files' rates. If they need it
        and it is not given, it is 8,760, a year in hours, with a warning.
    patient
        As for `FaultTree`.
    """
    paths: list = list(path) if _checks.is_list(path) else [path]  # type: ignore[arg-type]
    if not paths:
        raise InputError("path must be a file or a list of files; got an empty list")
    if mission_time is not None:
        mission_time = _checks.amount("mission_time", mission_time)
    model = _Model(mission_time)
    for root in map(parse, paths):
        if root.tag != "opsa-mef":
            raise root.error(f"an Open-PSA file starts with <opsa-mef>; got <{root.tag}>")
        model.collect(root)
    with deep_recursion():
        model.interpret()
    with errors_in(a_few(paths)):
        tree = model.tree(top, patient)
    for note, element in model.expressions.notes.items():
        warn(f"{element.place}: {note}")
    return tree


class _Model:
    """The definitions in some files. They may come in any order, so all are collected first."""

    def __init__(self, mission_time: float | None) -> None:
        self.names, self.expressions = Names(), Expressions(mission_time)
        self.groups: dict[Element, list[str]] = {}
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, float | None] = {}
        self.models: dict[str, FailureModel] = {}

    def collect(self, container: Element, inherited: str = "public") -> None:
        for element in container.children:
            if (role := element.attributes.get("role", inherited)) not in ("public", "private"):
                raise element.error(f"role must be public or private; got {shown(role)}")
            private = role == "private"
            if element.tag in _CONTAINERS:
                self.collect(element, role)
            elif element.tag in ("define-gate", "define-basic-event", "define-house-event"):
                self.names.define(element.get("name"), element, private)
            elif element.tag == "define-parameter":
                self.expressions.parameters.define(element.get("name"), element, private)
            elif element.tag == "define-CCF-group":
                members = [x for y in element.children if y.tag == "members" for x in y.children]
                if len(members) < 2 or any(x.tag != "basic-event" for x in members):
                    raise element.error("a group needs two or more basic events as <members>")
                self.groups[element] = [
                    self.names.define(x.get("name"), x, private) for x in members
                ]
            elif element.tag in _EVENT_TREES:
                self.expressions.notes.setdefault("event trees are skipped", element)
            else:
                raise element.unsupported("gates, events, parameters and common-cause groups")

    def interpret(self) -> None:
        for name, element in list(self.names.definitions.items()):
            if element.tag == "define-gate":
                self._gate(name, element.only_child("formula"))
            elif element.tag == "define-house-event":
                state = bool(element.children) and element.only_child("<constant>").truth()
                self.gates[name] = Gate("true" if state else "false", [])
            elif element.tag == "define-basic-event" and element.children:
                self._event(name, self.expressions.model(element.only_child("value"), name))
            elif element.tag == "define-basic-event":
                self.events[name] = None
        for group, members in self.groups.items():
            self._group(group, members)
        try:
            bottom_up(list(self.gates), self.gates)
        except ModelError as error:
            raise self.names.definitions[str(error.place[0])].error(str(error)) from None

    def tree(self, top: str | None, patient: bool) -> FaultTree:
        defined = self.names.definitions
        if top is None:
            used = {x for gate in self.gates.values() for x in gate.inputs}
            tops = [x for x in self.gates if x not in used and defined[x].tag == "define-gate"]
            if not tops:
                raise InputError(
                    "there is no <define-gate>, so no fault tree; event trees are skipped"
                )
            if tops[1:]:
                raise InputError(
                    f"there are several top gates ({name_list(tops)}); choose with top=..."
                )
            top = tops[0]
        return FaultTree(
            self.names.find(_checks.instance("top", top, str)) or top,
            self.gates,
            self.events,
            labels={name: element.label for name, element in defined.items() if element.label},
            models=self.models,
            mission_time=self.expressions.mission_time,
            patient=patient,
        )

    def _event(self, name: str, model: FailureModel) -> None:
        with errors_in(self.names.definitions[name].place):
            self.models[name], self.events[name] = model, model.probability()

    def _group(self, group: Element, members: list[str]) -> None:
        """Make each member a gate over its own failure, ``[a]``, and common ones, ``[a b]``."""
        causes: dict[str, list[str]] = {member: [] for member in members}
        for model in self.expressions.common_causes(group, members):
            label = f"common cause: {group.label or group.get('name')}" if model.members[1:] else ""
            element = Element("", {}, group.file, group.line, label=label)
            name = self.names.define(f"[{' '.join(model.members)}]", element)
            self._event(name, model)
            for member in model.members:
                causes[member].append(name)
        if len(self.events) > MAX_EVENTS:
            raise group.error(f"with this group there are more than {MAX_EVENTS:,} basic events")
        self.gates |= {member: Gate("or", names) for member, names in causes.items()}

    def _gate(self, name: str, formula: Element) -> str:
        """Add the gate `name`. Its inner formulas become gates ``name/1``, ``name/2``, ..."""
        if formula.tag in ("event", *_EVENTS):
            return self._add(name, formula, "or", [self._referred(formula)])
        if formula.tag == "constant":
            return self._add(name, formula, "true" if formula.truth() else "false", [])
        if formula.tag not in _CONNECTIVES:
            raise formula.unsupported(f"events, constants and {', '.join(_CONNECTIVES)}")
        inputs = [
            self._referred(child)
            if child.tag in ("event", *_EVENTS)
            else self._gate(self.names.define(f"{name}/{place}", child), child)
            for place, child in enumerate(formula.children, 1)
        ]
        return self._connect(name, formula, inputs)

    def _connect(self, name: str, formula: Element, inputs: list[str]) -> str:
        """Add the gate `name`, spelling out a connective that `Gate` lacks in those that it has."""

        def inner(word: str, kind: str, inputs: list[str], minimum: float = 0) -> str:
            own = self.names.define(f"{name}/{word}", formula)
            return self._add(own, formula, kind, inputs, minimum)

        kind = formula.tag
        if kind in ("iff", "imply") and len(inputs) != 2:
            raise formula.error(f"<{kind}> needs two inputs; got {len(inputs)}")
        if opposite := {"nand": "and", "nor": "or", "iff": "xor"}.get(kind):
            kind, inputs = "not", [inner(opposite, opposite, inputs)]
        elif kind == "imply":
            kind, inputs = "or", [inner("not", "not", inputs[:1]), inputs[1]]
        elif kind == "cardinality":
            least, most = formula.number("min"), formula.number("max")
            if not least <= most:
                raise formula.error(f"min must be at most max; got {least:g} and {most:g}")
            bounds = [inner("min", "atleast", inputs, least) if least else inner("min", "true", [])]
            if most < len(inputs):
                bounds.append(inner("max", "not", [inner("more", "atleast", inputs, most + 1)]))
            kind, inputs = "and", bounds
        minimum = formula.number("min") if kind == "atleast" else 0
        return self._add(name, formula, kind, inputs, minimum)

    def _add(
        self, name: str, formula: Element, kind: str, inputs: list[str], minimum: float = 0
    ) -> str:
        with errors_in(f"{formula.place}: gate {shown(name)}"):
            self.gates[name] = Gate(kind, inputs, minimum)  # type: ignore[arg-type]
        return name

    def _referred(self, reference: Element) -> str:
        kind = (
            reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
        )
        name = self.names.find(reference.get("name"), reference.scope)
        # A group's member is defined by its <basic-event> tag.
        if name and self.names.definitions[name].tag.endswith("" if kind == "event" else kind):
            return name
        raise reference.error(f"{kind.replace('-', ' ')} {reference.get('name')!r} is not defined")
