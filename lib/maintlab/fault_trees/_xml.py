"""XML files as trees of elements that know their place, and Open-PSA's rules for names."""

import codecs
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers.expat import ErrorString

from maintlab import tables
from maintlab._checks import InputError, shown

MAX_CHARACTERS = 20_000_000
MAX_NESTING = 100
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


@dataclass(eq=False, slots=True)
class Element:
    """A tag with its content. `scope` names the containers around it, as ``"Tree.Component."``."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    scope: str = ""
    label: str = ""
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.file}: line {self.line}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def unsupported(self, allowed: str) -> InputError:
        return self.error(f"<{self.tag}> is not supported here; use {allowed}")

    def get(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.error(f"<{self.tag}> needs a {attribute} attribute")
        return value

    def number(self, attribute: str) -> float:
        text = self.get(attribute)
        try:
            return float(text)
        except ValueError:
            raise self.error(f"{attribute} must be a number; got {shown(text)}") from None

    def truth(self) -> bool:
        if (text := self.get("value")).lower() not in ("true", "false", "1", "0"):
            raise self.error(f"value must be true or false; got {shown(text)}")
        return text.lower() in ("true", "1")

    def only_child(self, what: str) -> "Element":
        if len(self.children) != 1:
            raise self.error(f"<{self.tag}> needs exactly one {what}; got {len(self.children)}")
        return self.children[0]


class Names:
    """Definitions by name. A public one goes by its own name, and a private one by its path."""

    def __init__(self) -> None:
        self.definitions: dict[str, Element] = {}
        self._paths: dict[str, str] = {}

    def define(self, name: str, element: Element, private: bool = False) -> str:
        path = element.scope + name
        name = path if private else name
        if first := self.definitions.get(self._paths.get(path, name)):
            where = "" if first.file == element.file else f" of {first.file}"
            raise element.error(f"{name!r} is already defined on line {first.line}{where}")
        self.definitions[name], self._paths[path] = element, name
        return name

    def find(self, name: str, scope: str = "") -> str | None:
        """What `name` means: in its own container, or else in public, or in a container around."""
        if scope + name not in self._paths and name in self.definitions:
            return name
        while scope and scope + name not in self._paths:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
        return self._paths.get(scope + name)


def parse(path: str | os.PathLike[str]) -> Element:
    """A file's root element. Labels are kept with what they describe, and attributes skipped."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    text, file = _text(path), str(path)
    if file.lower().endswith((".yaml", ".yml")):
        raise InputError(
            f"{file}: this is YAML, not Open-PSA XML; systems.read_fault_tree reads it"
        )
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{file}: the file has more than {MAX_CHARACTERS:,} characters")
    stack = [Element("", {}, file, 0)]
    pieces: list[str] = []  # of text, since the last label began

    class Target:
        data = pieces.append

        def start(self, tag: str, attributes: dict[str, str]) -> None:
            parent, tag = stack[-1], tag.rpartition("}")[2]
            element = Element(tag, attributes, file, expat.CurrentLineNumber, parent.scope)
            if len(stack) > MAX_NESTING:
                raise element.error(f"elements are nested more than {MAX_NESTING} deep")
            if tag in ("define-fault-tree", "define-component") and "name" in attributes:
                element.scope += attributes["name"].strip() + "."
            if tag not in ("label", "attributes") or len(stack) == 1:
                parent.children.append(element)
            elif tag == "label":
                pieces.clear()
            stack.append(element)

        def end(self, _tag: str) -> None:
            if stack.pop().tag == "label":
                stack[-1].label = " ".join("".join(pieces).split())

    parser = DefusedXMLParser(target=Target())
    expat = parser.parser
    try:
        parser.feed(text)
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{file}: line {expat.CurrentLineNumber}: XML entities are not supported; "
            "write their text out"
        ) from None
    except ParseError as error:
        line, column = error.position
        raise InputError(
            f"{file}: line {line}, column {column + 1}: not valid XML: {ErrorString(error.code)}"
        ) from None
    return stack[0].children[0]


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
