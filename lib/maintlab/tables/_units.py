"""The unit that a header or a cell states."""

import re

from maintlab.tables._numbers import CURRENCY

_LONG = ("seconds", "minutes", "hours", "days", "weeks", "months", "years", "miles", "cycles")
_MEASURES = {word: unit for unit in _LONG for word in (unit, unit[:-1])} | {"km": "km"}
_MEASURES |= {
    "h": "hours",
    "hr": "hours",
    "hrs": "hours",
    "d": "days",
    "yr": "years",
    "yrs": "years",
}
_SIGNS = {"eur": "€", "usd": "$", "us$": "$", "gbp": "£"}


def measure(text: str) -> str:
    """The unit of use in "Running hours", "time (d)" or "3 years"; "" if none or a multiple."""
    words = re.findall(r"[^\W_]+", text.casefold())
    if re.search(r"\d|thousand|million|\bk\b", " ".join(words)):
        return ""
    return next((_MEASURES[word] for word in words if word in _MEASURES), "")


def money(text: str) -> str:
    """The currency in "cost (k€)" or "cost_usd", with its multiplier; or ""."""
    found = re.search(rf"(?<![a-z])([km] ?)?({CURRENCY})(?![a-z])", text, re.IGNORECASE)
    if not found:
        return ""
    sign = found[2].casefold()
    return (found[1] or "").strip().lower() + _SIGNS.get(sign, sign)
