"""Which row is the header, and which of its columns is which."""

import re
import statistics
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from maintlab._checks import InputError, asking, shown
from maintlab._warnings import a_few
from maintlab.tables._grid import Cell, Row
from maintlab.tables._numbers import reading


@dataclass(frozen=True)
class Column:
    """A column that `read_table` should look for.

    Headers match whatever their case, spacing and punctuation, and with or without a unit in
    brackets. `name` is preferred to the `aliases`, and those to the `fallbacks`, words such as
    "id" that may well mean something else. A `label` column holds names, so its cells say nothing
    about the file's decimal mark. The `guesses` come last, and of them the first that fits is
    taken, where two headers that fit equally would otherwise be refused.
    """

    name: str
    aliases: Sequence[str] = ()
    fallbacks: Sequence[str] = ()
    required: bool = True
    label: bool = False
    guesses: Sequence[str] = ()

    @cached_property
    def _tiers(self) -> list[set[str]]:
        return [set(map(word, names)) for names in ([self.name], self.aliases, self.fallbacks)]

    @cached_property
    def _ranks(self) -> dict[str, int]:
        return {word(text): rank for rank, text in enumerate(self.guesses)}


def word(text: Cell) -> str:
    """`text` without case, spacing or punctuation: the form in which headers are compared."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text)).casefold())


def _spellings(header: Cell) -> set[str]:
    """A header as a `word`, with and without its unit."""
    text = unicodedata.normalize("NFKC", str(header)[:200])
    bare = re.sub(r"[(\[].*?[)\]]", "", text)
    unit = r"[\s_,/]+(in[\s_])?(h|hrs?|hours|days|weeks|months|years|mm|usd|eur|gbp)\s*$"
    return {word(text), word(bare), word(re.sub(unit, "", bare, flags=re.IGNORECASE))}


def candidates(
    header: Sequence[Cell], columns: Sequence[Column], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """For each column, the positions of the headers that fit it best."""
    spellings = [_spellings(text) for text in header]
    found = {}
    for name, typed in chosen.items():
        exact = [i for i, text in enumerate(header) if typed and str(text) == typed]
        found[name] = exact or [i for i, s in enumerate(spellings) if typed and word(typed) in s]
    taken = {i for positions in found.values() for i in positions}
    for tier in range(3):
        for column in columns:
            if column.name not in chosen and not found.get(column.name):
                words = column._tiers[tier]
                found[column.name] = [
                    i for i, s in enumerate(spellings) if s & words and i not in taken
                ]
                taken.update(found[column.name])
    for column in columns:
        if column.name not in chosen and not found[column.name]:
            ranks = column._ranks
            fits = [(ranks[w], i) for i, s in enumerate(spellings) for w in s if w in ranks]
            found[column.name] = [i for _, i in sorted(fits) if i not in taken][:1]
            taken.update(found[column.name])
    return found


def find_header(
    head: Sequence[Row], columns: Sequence[Column], chosen: Mapping[str, str]
) -> tuple[int, int]:
    """The position in `head` of the likeliest header, and how many of `columns` it has."""
    counts = [sum(map(bool, candidates(c[:500], columns, chosen).values())) for _, c in head]
    if any(counts):
        return counts.index(max(counts)), max(counts)
    # Otherwise it is the first row of words that is as full as the rows below it.
    filled = [sum(value != "" for value in cells) for _, cells in head]
    for i, (_, cells) in enumerate(head[:-1]):
        words = all(isinstance(value, str) and not reading(value) for value in cells)
        if words and filled[i] >= statistics.median_high(filled[i + 1 :]):
            wider = filled[i + 1] > filled[i] and not any(reading(str(c)) for c in head[i + 1][1])
            if not wider:
                return i, 0
    return 0, 0


def positions(
    header: Sequence[Cell], columns: Sequence[Column], chosen: Mapping[str, str], where: str
) -> dict[str, int]:
    """The position of each column that the header has. `where` starts any error."""
    found = candidates(header, columns, chosen)
    headers = a_few([shown(text) for text in header if text != ""], 20)
    for column in columns:
        name, hits = column.name, found[column.name]
        if len(hits) > 1:
            choice = {name: header[hits[0]]}
            message = (
                f"{where}: {a_few([shown(header[i]) for i in hits])} could each be the {name} "
                f"column; rename one, or choose with columns={choice}"
            )
            raise asking(InputError(message), columns=choice)
        if not hits and chosen.get(name):
            raise InputError(f"{where}: no column {chosen[name]!r}; the headers are {headers}")
        if not hits and column.required:
            raise InputError(
                f"{where}: no {name} column among {headers}. Call it "
                f"{' or '.join(map(repr, [name, *column.aliases[:3]]))}, or point to it with "
                f"columns={{{name!r}: 'your header'}}"
            )
    return {name: hits[0] for name, hits in found.items() if hits}
