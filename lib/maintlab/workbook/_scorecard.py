"""Computed values against printed ones.

``data/<paper>/published*.csv`` has the columns item, quantity, published, kind, corrected and
note. `published` keeps the printed digits, which set the tolerance. `kind` is empty, ``erratum``
(then `corrected` is what is checked) or ``indicative``; both need a note.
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

COLUMNS = ["paper", "item", "quantity", "published", "computed", "tolerance", "status", "note"]
STATUSES = ["matches", "improves", "erratum", "indicative", "differs"]
# At four standard errors, one sound row in 16,000 fails by chance; a scorecard has hundreds.
STANDARD_ERRORS = 4


def published(paper: str) -> pd.DataFrame:
    """A paper's printed values as text, indexed by item and quantity."""
    path = data_path(paper)
    files = sorted(path.glob("published*.csv"))
    table = pd.concat(pd.read_csv(file, dtype=str, keep_default_na=False) for file in files)
    table = table.set_index(["item", "quantity"])
    faults = {
        "is listed twice": table.index.duplicated(),
        "has an unknown kind": ~table["kind"].isin(["", "erratum", "indicative"]),
        "needs a note": (table["kind"] != "") & (table["note"] == ""),
        "needs a corrected value if and only if it is an erratum": (table["kind"] == "erratum")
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
        slack = STANDARD_ERRORS * _for(quantity, "standard_error", standard_error)
        slack += _for(quantity, "allowance", allowance)
        tolerance, status = _judge(entry, value, slack, last_digit, better)
        note = entry["note"]
        if entry["kind"] == "erratum":
            note = f"Should be {entry['corrected']}. {note}"
        text = f"{value:.10g}" if isinstance(value, numbers.Real) else str(value)
        rows.append([paper, item, quantity, entry["published"], text, tolerance, status, note])
    return pd.DataFrame(rows, columns=COLUMNS)


def _for(quantity: str, name: str, given: Any) -> float:
    """One quantity's value of an argument that is a number, or a number per quantity."""
    return _checks.non_negative(name, given.get(quantity, 0.0) if hasattr(given, "get") else given)


def _judge(
    entry: Mapping[Any, str], value: Any, slack: float, last_digit: float, better: str | None
) -> tuple[str, str]:
    """The tolerance, as text, and the status of one value."""
    if entry["kind"] == "indicative":
        return "", "indicative"
    target, agreed = entry["corrected"] or entry["published"], entry["kind"] or "matches"
    digits = _decimal(target)
    if digits is None or not isinstance(value, numbers.Real):
        return "0", agreed if str(value) == target else "differs"
    tolerance = last_digit * 10.0 ** int(digits.as_tuple().exponent) + slack
    excess = float(value) - float(digits)
    if abs(excess) <= tolerance + 4 * math.ulp(float(digits)):
        status = agreed
    elif not entry["kind"] and math.isfinite(excess):
        status = "improves" if better == ("lower" if excess < 0 else "higher") else "differs"
    else:
        status = "differs"
    return f"{tolerance:.3g}", status


def _decimal(text: str) -> Decimal | None:
    try:
        digits = Decimal(text)
    except InvalidOperation:
        return None
    return digits if digits.is_finite() else None
