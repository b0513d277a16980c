"""How a file was read: the account that travels with a log, and the options that a file needs."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._warnings import a_few, collect_warnings, warn


@dataclass(frozen=True)
class Account(Result):
    """How a log or a life table was read.

    Attributes
    ----------
    sources, rows
        The files or sheets, and their rows of data.
    columns, unused
        The header that gave each column, and the headers that were passed over.
    left_out
        The row numbers that were left out, by reason.
    doubts
        What the file leaves open that could change an answer: a sentence for each subject.
    dated
        Whether the times were worked out from dates.
    last_dates, use_per_year
        If the file has dates: each unit's last one, and the running time of a unit in a year.
    """

    sources: list[str] = field(default_factory=list)
    rows: int = 0
    columns: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    dated: bool = False
    last_dates: dict[str, str] = field(default_factory=dict)
    use_per_year: float | None = None

    @property
    def used(self) -> int:
        """The number of rows that were not left out."""
        return self.rows - sum(map(len, self.left_out.values()))

    def _summary(self) -> dict[str, Any]:
        rows = {"rows used": f"{self.used:,} of {self.rows:,}"}
        for reason, numbers in self.left_out.items():
            rows[f"left out: {reason}"] = f"{len(numbers):,} (row {a_few(numbers, 4)})"
        rows |= {f"{name} column": header for name, header in self.columns.items()}
        return rows | ({"columns not used": a_few(self.unused, 20)} if self.unused else {})

    @property
    def table(self) -> pd.DataFrame:
        """The rows used and left out, and the columns, in words."""
        return pd.DataFrame(self._summary().items(), columns=["what", "as read"])

    def _leave_out(self, reason: str, rows: Any) -> None:
        if len(rows):
            self.left_out.setdefault(reason, []).extend(map(int, rows))

    def _attach(self, records: pd.DataFrame) -> None:
        # As text, because pandas copies attributes at every step and stores them as JSON.
        records.attrs["account"] = json.dumps(asdict(self))


def account(records: pd.DataFrame) -> Account:
    """How `read_log` or `read_lives` read these records."""
    attrs = _checks.instance("records", records, pd.DataFrame).attrs
    return Account(**json.loads(attrs.get("account", "{}")))


def ask_once(read: Callable[..., pd.DataFrame], options: Mapping[str, Any]) -> pd.DataFrame:
    """``read(**options)``, or one error that lists all the options which the file needs.

    An error may carry a guess at the option that settles it. Reading on with each guess finds the
    next question. The result is never returned, for only the user can confirm the guesses.
    """
    guesses: dict[str, Any] = {}
    errors: list[InputError] = []
    while len(errors) < 12:
        try:
            with collect_warnings() as notes:
                records = read(**{**options, **guesses})
        except InputError as error:
            errors.append(error)
            before = dict(guesses)
            for name, value in getattr(error, "options", {}).items():
                given = guesses.get(name, options.get(name))
                guesses[name] = {**given, **value} if isinstance(given, Mapping) else value
            if guesses != before:
                continue
        break
    if not errors:
        for note in notes:
            warn(note)
        return records
    if not guesses:
        raise errors[0]
    reasons = list(dict.fromkeys(map(str, errors)))
    lines = [f"{i}. {reason}" for i, reason in enumerate(reasons, 1)] if reasons[1:] else reasons
    settings = ", ".join(f"{name}={value!r}" for name, value in guesses.items())
    raise InputError("\n".join([*lines, f"{_checks.GUESSES}: {settings}"]))
