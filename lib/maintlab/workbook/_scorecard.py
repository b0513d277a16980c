"""Computed values against printed ones.

``data/<paper>/published*.csv`` has the columns item, quantity, published, kind, corrected, note
and cause. `published` keeps the printed digits, which set the tolerance; ``>1e9`` is a printed
lower bound. `kind` is the status that the row gets if its check passes, and empty for ``matches``.

Where we disagree with the print, what is checked is `corrected`: our value by a second, independent
method, which the note names. So every row but an ``indicative`` one can fail. Errata that have one
cause share a few words in `cause`. A ``repeat`` is a printed number that another row scores; it
stays listed because users' copies of the notebooks ask for it.
"""

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._resources import data_path

COLUMNS = [
    "paper",
    "item",
    "quantity",
    "published",
    "computed",
    "tolerance",
    "status",
    "note",
    "cause",
]
STATUSES = {
    "matches": "agrees, and is independent evidence",
    "fitted": "agrees, but data or a program was fitted to it",
    "given": "agrees, but is an input or true by definition",
    "improves": "an optimisation result that we beat; an independent method gives our value",
    "erratum": "misprinted or miscomputed, with a known cause; ours is held to the correction",
    "unexplained": "a real disagreement without a known cause; an independent method gives ours",
    "indicative": "depends on hardware or one random draw, or is too imprecise to tell its sign",
    "differs": "anything else; it fails the run",
}
_DISAGREEMENTS = {"improves": "We get", "erratum": "Should be", "unexplained": "We get"}
_KINDS = {"", "repeat", *STATUSES} - {"matches", "differs"}
# At four standard errors, one sound row in 16,000 fails by chance; a scorecard has hundreds.
STANDARD_ERRORS = 4


def published(paper: str) -> pd.DataFrame:
    """A paper's printed values as text, indexed by item and quantity."""
    path = data_path(paper)
    files = sorted(path.glob("published*.csv"))
    table = pd.concat(pd.read_csv(file, dtype=str, keep_default_na=False) for file in files)
    table = table.reindex(columns=table.columns.union(["cause"])).fillna("")
    table = table.set_index(["item", "quantity"])
    kind = table["kind"]
    faults = {
        "is listed twice": table.index.duplicated(),
        "has an unknown kind": ~kind.isin(_KINDS),
        "needs a note": (kind != "") & (table["note"] == ""),
        "needs a corrected value if and only if it is a disagreement": kind.isin([*_DISAGREEMENTS])
        != (table["corrected"] != ""),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{path}: {table.index[rows][0]} {fault}")
    return table


def score(
    paper: str,
    item: str,
    computed: Mapping[str, Any],
    *,
    standard_error: Any = 0.0,
    allowance: Any = 0.0,
    last_digit: float = 0.5,
    better: str | None = None,
) -> pd.DataFrame:
    """Scorecard rows for one item of a paper; `Study.compare` explains the arguments."""
    if better is not None:
        _checks.one_of("better", better, ("lower", "higher"))
    printed = published(paper).to_dict("index")
    rows = []
    for quantity, value in computed.items():
        entry = printed.get((item, quantity))
        if entry is None:
            raise InputError(f"data/{paper} has no printed {quantity!r} under {item!r}")
        if entry["kind"] == "repeat":
            continue
        slack = STANDARD_ERRORS * _for(quantity, "standard_error", standard_error)
        slack += _for(quantity, "allowance", allowance)
        tolerance, status, note = _judge(entry, value, slack, last_digit, better)
        text = f"{value:.10g}" if isinstance(value, numbers.Real) else str(value)
        cause = entry["cause"] if status == "erratum" else ""
        rows.append(
            [paper, item, quantity, entry["published"], text, tolerance, status, note, cause]
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def _for(quantity: str, name: str, given: Any) -> float:
    """One quantity's value of an argument that is a number, or a number per quantity."""
    return _checks.non_negative(name, given.get(quantity, 0.0) if hasattr(given, "get") else given)


def _judge(
    entry: Mapping[Any, str], value: Any, slack: float, last_digit: float, better: str | None
) -> tuple[str, str, str]:
    """The tolerance, as text, the status and the note of one value."""
    status, note = entry["kind"] or "matches", entry["note"]
    if status == "indicative":
        return "", status, note
    if status in _DISAGREEMENTS:
        note = f"{_DISAGREEMENTS[status]} {entry['corrected']}. {note}"
    target = entry["corrected"] or entry["published"]
    digits = _decimal(target.removeprefix(">"))
    if digits is None or not isinstance(value, numbers.Real):
        return "0", status if str(value) == target else "differs", note
    expected, found = float(digits), float(value)
    if target.startswith(">"):
        return "above", status if expected < found < math.inf else "differs", note
    tolerance = last_digit * 10.0 ** int(digits.as_tuple().exponent) + slack
    agrees = abs(found - expected) <= tolerance + 4 * math.ulp(expected)
    if status == "improves":
        agrees &= better == ("lower" if found < float(entry["published"]) else "higher")
    if not agrees:
        status = "differs"
    elif slack and 0 < abs(expected) <= tolerance:
        return "", "indicative", f"Its uncertainty, {tolerance:.2g}, exceeds it. {note}".strip()
    return f"{tolerance:.3g}", status, note


def _decimal(text: str) -> Decimal | None:
    try:
        digits = Decimal(text)
    except InvalidOperation:
        return None
    return digits if digits.is_finite() else None
