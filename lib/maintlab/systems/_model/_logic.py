"""Failure logic, such as ``(O-in1 and O-in2) or pumpFailure``, parsed without ``eval``.

    expression = term {"or" term}
    term       = factor {"and" factor}
    factor     = name | "(" expression ")" | "atleast(" count "," expression {"," expression} ")"

The words are matched in any case. A name with a hyphen is a deviation, class-port or
class-port-parameter, as in HiP-HOPS (Nggada 2012, section 2.1.2.1); any other is a failure mode.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NoReturn

from maintlab._checks import InputError, shown

MAX_NESTING = 100
WORDS = ("and", "or", "atleast")
_UNSUPPORTED = ("not", "xor", "nand", "nor", "pand")
_NAME = r"\w[\w.-]*"


@dataclass(frozen=True)
class Vote:
    """True when at least `minimum` of `terms` are. Each term is a name or another vote."""

    minimum: int
    terms: tuple["Expression", ...]


Expression = Vote | str


def leaves(expression: Expression) -> Iterator[str]:
    """The names in an expression."""
    if isinstance(expression, str):
        yield expression
    else:
        for term in expression.terms:
            yield from leaves(term)


def parse(text: str, resolve: Callable[[str], str] = str) -> Expression:
    """The expression in `text`, with `resolve` applied to each name. An error says where it is."""
    if not isinstance(text, str):
        raise InputError(f"failure logic must be text such as 'O-in or wear'; got {shown(text)}")
    parser = _Parser(text, resolve)
    expression = parser.expression(0)
    if parser.word:
        parser.refuse("'and' or 'or'")
    return expression


class _Parser:
    def __init__(self, text: str, resolve: Callable[[str], str]) -> None:
        self.text, self.tokens = text, re.finditer(rf"{_NAME}|\S|$", text)
        self.token, self.resolve = next(self.tokens), resolve

    @property
    def word(self) -> str:
        return self.token[0].lower()

    def take(self) -> str:
        taken, self.token = self.token[0], next(self.tokens, self.token)
        return taken

    def expect(self, symbol: str) -> None:
        if self.word != symbol:
            self.refuse(repr(symbol))
        self.take()

    def refuse(self, expected: str) -> NoReturn:
        problem = (
            f"expected {expected} but found {shown(self.token[0]) if self.word else 'the end'}"
        )
        if self.word in _UNSUPPORTED:
            problem = f"{self.word!r} is not supported, only and, or and atleast,"
        raise InputError(f"{problem} at character {self.token.start() + 1} of {shown(self.text)}")

    def series(self, separator: str, item: Callable[[int], Expression], depth: int) -> list:
        items = [item(depth)]
        while self.word == separator:
            self.take()
            items.append(item(depth))
        return items

    def expression(self, depth: int) -> Expression:
        if depth > MAX_NESTING:
            self.refuse(f"brackets at most {MAX_NESTING} deep")
        terms = self.series("or", self.term, depth)
        return Vote(1, tuple(terms)) if terms[1:] else terms[0]

    def term(self, depth: int) -> Expression:
        terms = self.series("and", self.factor, depth)
        return Vote(len(terms), tuple(terms)) if terms[1:] else terms[0]

    def factor(self, depth: int) -> Expression:
        if self.word == "atleast":
            return self.vote(depth)
        if self.word == "(":
            self.take()
            inner = self.expression(depth + 1)
            self.expect(")")
            return inner
        if self.word in WORDS + _UNSUPPORTED or not re.fullmatch(_NAME, self.token[0]):
            self.refuse("a failure mode, a deviation or '('")
        return self.resolve(self.take())

    def vote(self, depth: int) -> Vote:
        self.take()
        self.expect("(")
        if not re.fullmatch(r"[1-9][0-9]{0,5}", self.word):
            self.refuse("a count of 1 or more")
        minimum = int(self.take())
        self.expect(",")
        terms = self.series(",", self.expression, depth + 1)
        if self.word == ")" and len(terms) < minimum:
            self.refuse(f"{minimum} or more terms")
        self.expect(")")
        return Vote(minimum, tuple(terms))
