"""Fault trees in the Open-PSA Model Exchange Format: and, or and atleast over fixed probabilities.

Anything else that could change the answer is refused by name. Labels and attributes are skipped.
"""

import codecs
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers.expat import ErrorString

from maintlab import _checks, tables
from maintlab._checks import InputError, shown
from maintlab._networks import ModelError, errors_in, name_list
from maintlab.fault_trees._gates import Gate, bottom_up
from maintlab.fault_trees._tree import FaultTree

MAX_CHARACTERS = 20_000_000
MAX_NESTING = 100
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_REFERENCES = {"gate": "gate", "basic-event": "basic event", "event": "event"}
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.line}: {message}")

    def unsupported(self, allowed: str) -> InputError:
        return self.error(f"<{self.tag}> is not supported here; use {allowed}")

    def get(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.error(f"<{self.tag}> needs a {attribute} attribute")
        return value

    def number(self, attribute: str) -> float | str:
        """The attribute as a float if it is one, so that a check can quote it if not."""
        text = self.get(attribute)
        try:
            return float(text)
        except ValueError:
            return text


def read(path: str | os.PathLike[str], top: str | None = None) -> FaultTree:
    """The tree in an Open-PSA XML file: under `top`, or under the one gate that no other uses."""
    text = _text(path)
    with errors_in(path):
        if str(path).lower().endswith((".yaml", ".yml")):
            raise InputError("this is YAML, not Open-PSA XML; systems.read_fault_tree reads it")
        return _Model(_parse(text)).tree(top)


def _text(path: str | os.PathLike[str]) -> str:
    """The file's text. A byte-order mark outranks the declaration, which editors leave stale."""
    encoding = None
    with suppress(OSError, TypeError, ValueError, LookupError):  # read_text reports these
        with Path(path).expanduser().open("rb") as file:
            declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", file.read(200))
        if declared and not codecs.lookup(declared[1].decode()).name.startswith(("utf", "ascii")):
            encoding = declared[1].decode()
    text = tables.read_text(path, encoding=encoding)
    return _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)


def _parse(text: str) -> _Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the file has more than {MAX_CHARACTERS:,} characters")
    stack = [_Element("", {}, 0)]

    class Target:
        def start(self, tag: str, attributes: dict[str, str]) -> None:
            element = _Element(tag.rpartition("}")[2], attributes, expat.CurrentLineNumber)
            if len(stack) > MAX_NESTING:
                raise element.error(f"elements are nested more than {MAX_NESTING} deep")
            if element.tag not in ("label", "attributes") or len(stack) == 1:
                stack[-1].children.append(element)
            stack.append(element)

        def end(self, _tag: str) -> None:
            stack.pop()

    parser = DefusedXMLParser(target=Target())
    expat = parser.parser
    try:
        parser.feed(text)
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"line {expat.CurrentLineNumber}: XML entities are not supported; write their text out"
        ) from None
    except ParseError as error:
        line, column = error.position
        raise InputError(
            f"line {line}, column {column + 1}: not valid XML: {ErrorString(error.code)}"
        ) from None
    return stack[0].children[0]


class _Model:
    """The definitions in a file."""

    def __init__(self, root: _Element) -> None:
        if root.tag != "opsa-mef":
            raise root.error(f"an Open-PSA file starts with <opsa-mef>; got <{root.tag}>")
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, float | None] = {}
        self.definitions: dict[str, _Element] = {}
        self.references: list[_Element] = []
        self._collect(root)

    def tree(self, top: str | None) -> FaultTree:
        for reference in self.references:
            name, tag = reference.get("name"), reference.tag
            if not (
                (name in self.gates and tag != "basic-event")
                or (name in self.events and tag != "gate")
            ):
                raise reference.error(f"{_REFERENCES[tag]} {name!r} is not defined")
        try:
            bottom_up(list(self.gates), self.gates)
        except ModelError as error:
            raise self.definitions[str(error.place[0])].error(str(error)) from None
        if not self.gates:
            raise InputError("there is no <define-gate>")
        used = {x for gate in self.gates.values() for x in gate.inputs}
        tops = [name for name in self.gates if name not in used]
        if top is None and len(tops) > 1:
            raise InputError(
                f"there are several top gates ({name_list(tops)}); choose with top=..."
            )
        return FaultTree(tops[0] if top is None else top, self.gates, self.events)

    def _collect(self, container: _Element) -> None:
        for element in container.children:
            if element.attributes.get("role") == "private":
                raise element.error('role="private" is not supported; make the names unique')
            if element.tag in _CONTAINERS:
                self._collect(element)
            elif element.tag == "define-gate":
                if len(element.children) != 1:
                    raise element.error(f"gate {element.get('name')!r} needs exactly one formula")
                self._gate(self._define(element.get("name"), element), element.children[0])
            elif element.tag == "define-basic-event":
                self.events[self._define(element.get("name"), element)] = _probability(element)
            else:
                raise element.unsupported("<define-gate> and <define-basic-event>")

    def _define(self, name: str, element: _Element) -> str:
        if name in self.definitions:
            raise element.error(
                f"{name!r} is already defined on line {self.definitions[name].line}"
            )
        self.definitions[name] = element
        return name

    def _gate(self, name: str, formula: _Element) -> str:
        if formula.tag in _REFERENCES:
            formula = _Element("or", {}, formula.line, [formula])
        if formula.tag not in ("and", "or", "atleast"):
            raise formula.unsupported("<and>, <or> or <atleast> over gates and basic events")
        inputs = []
        for place, child in enumerate(formula.children, 1):
            if child.tag in _REFERENCES:
                self.references.append(child)
                inputs.append(child.get("name"))
            else:
                inputs.append(self._gate(self._define(f"{name}/{place}", child), child))
        minimum = formula.number("min") if formula.tag == "atleast" else 0
        with errors_in(f"line {formula.line}: gate {shown(name)}"):
            self.gates[name] = Gate(formula.tag, inputs, minimum)  # type: ignore[arg-type]
        return name


def _probability(event: _Element) -> float | None:
    if not event.children:
        return None
    value, name = event.children[0], event.get("name")
    if value.tag not in ("float", "int"):
        raise value.unsupported('a probability such as <float value="0.01"/>')
    if len(event.children) > 1:
        raise event.error(f"basic event {name!r} has more than one value")
    number = value.number("value")
    with errors_in(f"line {value.line}"):
        return _checks.share(f"the probability of {name!r}", number)
