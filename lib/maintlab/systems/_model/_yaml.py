"""YAML read as text with line numbers.

YAML's own types would turn the name ``NO`` into false and ``007`` into 7, leave ``1e-5`` as text
and let a repeated key replace the first without a word. Here every scalar stays as it was typed
until the reader asks for a number. Anchors and ``<<`` work; tags construct nothing.
"""

import difflib
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import yaml

from maintlab._checks import InputError, shown
from maintlab._networks import ModelError, name_list

MAX_CHARACTERS = 2_000_000
MAX_NESTING = 50
MAX_VALUES = 1_000_000
_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Value:
    """Text, a list or a mapping of further values; `key` and `line` say where it stands."""

    content: "str | list[Value] | dict[str, Value]"
    key: str
    line: int
    size: int = 1

    def error(self, message: str) -> InputError:
        """An error at this value."""
        return InputError(f"line {self.line}: {message}")

    def text(self) -> str:
        """The value as it was typed."""
        if not isinstance(self.content, str):
            raise self.error(f"{self.key} must be a single value, not a list or mapping")
        return self.content

    def number(self, check: Callable[[str, float], Any] = lambda _, x: x) -> Any:
        """The value as a float that has passed `check`."""
        if not _NUMBER.fullmatch(text := self.text()):
            raise self.error(
                f"{self.key} must be a number such as 1500, 0.25 or 1e-5; got {shown(text)}"
            )
        with self.locating_errors():
            return check(self.key, float(text))

    def flag(self) -> bool:
        """The value as true or false."""
        if (text := self.text().lower()) not in ("true", "false", "yes", "no"):
            raise self.error(f"{self.key} must be true or false; got {shown(self.text())}")
        return text in ("true", "yes")

    def texts(self) -> list[str]:
        """A list of single values. One value counts as a list of one."""
        if isinstance(self.content, dict):
            raise self.error(f"{self.key} must be a list")
        if isinstance(self.content, str):
            return [self.content] if self.content else []
        return [item.text() for item in self.content]

    def mapping(
        self, allowed: Collection[str] | None = None, required: Collection[str] = ()
    ) -> "dict[str, Value]":
        """The entries of a mapping, whose keys may be restricted."""
        entries = self.content or {}
        if not isinstance(entries, dict):
            raise self.error(f"{self.key} must be a mapping, written as 'key: value'")
        for key, value in entries.items():
            if allowed is not None and key not in allowed:
                close = difflib.get_close_matches(key.lower(), allowed, 1)
                hint = f"did you mean {close[0]}?" if close else f"allowed: {name_list(allowed)}"
                if key.isdigit():
                    hint = "write numbers with a decimal point and no commas"
                raise value.error(f"unknown key {shown(key)} in {self.key}; {hint}")
        if missing := [key for key in required if key not in entries]:
            raise self.error(f"{self.key} needs {name_list(missing)}")
        return entries

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Give a model's complaint the line of this value, or of the entry that it names."""
        try:
            yield
        except InputError as error:
            value = self
            for step in error.place if isinstance(error, ModelError) else str(error).split()[:1]:
                if isinstance(value.content, dict):
                    value = value.content.get(str(step), value)
                elif isinstance(value.content, list) and isinstance(step, int):
                    value = value.content[step]
            raise value.error(str(error)) from None


def parse(text: str) -> Value:
    """The one document in `text`."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the file has more than {MAX_CHARACTERS:,} characters")
    # Text pasted from a web page or a word processor is often indented with no-break spaces.
    text = text.replace("\xa0", " ")
    try:
        reader = _Reader(yaml.parse(text, Loader=yaml.BaseLoader))
        documents = [reader.value(event, "the file", None, 0) for event in reader.until_end()]
    except yaml.MarkedYAMLError as error:
        mark, start = error.problem_mark, error.context_mark
        where = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        since = f" ({error.context} on line {start.line + 1})" if start and error.context else ""
        hint = "; use spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{where}not valid YAML: {error.problem}{since}{hint}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"line {line}: YAML does not allow the character U+{error.character:04X}"
        ) from None
    documents = [document for document in documents if document.content]
    if documents[1:]:
        raise documents[1].error("a second document starts here; keep one system in a file")
    if not documents:
        raise InputError("the file is empty")
    return documents[0]


class _Reader:
    """Builds values from the parser's events."""

    def __init__(self, events: Iterator[Any]) -> None:
        skipped = (yaml.StreamStartEvent, yaml.DocumentStartEvent, yaml.DocumentEndEvent)
        self.events = (event for event in events if not isinstance(event, skipped))
        self.anchors: dict[str, Value] = {}

    def until_end(self) -> Iterator[Any]:
        while not isinstance(
            event := next(self.events), yaml.CollectionEndEvent | yaml.StreamEndEvent
        ):
            yield event

    def value(self, event: Any, key: str, line: int | None, depth: int) -> Value:
        here = Value("", key, line or event.start_mark.line + 1)
        if depth > MAX_NESTING:
            raise here.error(f"values are nested more than {MAX_NESTING} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise here.error(f"*{event.anchor} refers to no complete anchor above it")
            return replace(self.anchors[event.anchor], key=key, line=here.line)
        content: Any
        if isinstance(event, yaml.ScalarEvent):
            content, parts = event.value.strip(), []
        elif isinstance(event, yaml.SequenceStartEvent):
            entry = f"an entry of {key}"
            content = parts = [self.value(x, entry, None, depth + 1) for x in self.until_end()]
        else:
            content = self.mapping(depth + 1)
            parts = content.values()
        value = replace(here, content=content, size=1 + sum(part.size for part in parts))
        if value.size > MAX_VALUES:
            raise here.error(f"anchors expand {key} to more than {MAX_VALUES:,} values")
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def mapping(self, depth: int) -> dict[str, Value]:
        entries: dict[str, Value] = {}
        for event in self.until_end():
            key = self.value(event, "a key", None, depth)
            if (name := key.text()) in entries:
                raise key.error(f"{shown(name)} is already given on line {entries[name].line}")
            entries[name] = self.value(next(self.events), name, key.line, depth)
        if merged := entries.pop("<<", None):
            for source in merged.content if isinstance(merged.content, list) else [merged]:
                entries = source.mapping() | entries
        return entries
