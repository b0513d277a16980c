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
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SIGNS = {"eur": "€", "usd": "$", "us$": "$", "gbp": "£"}


def measure(text: str) -> str:
    """The unit of use in "Running hours", "time (d)" or "3 years"; "" if none or a multiple."""
    words = re.findall(r"[^\W_]+", text.casefold())
    if re.search(r"\d|thousand|million|\bk\b", " ".join(words)):
        return ""
    if words[-1:] in (["min"], ["mins"]):  # anywhere else it is a minimum
        return "minutes"
    return next((_MEASURES[word] for word in words if word in _MEASURES), "")


def hours(text: str) -> float | None:
    """A duration such as 1234:30 or "3 days 04:00:00" in hours; None if `text` is none."""
    if not (found := _DURATION.fullmatch(text)):
        return None
    days, whole, minutes, seconds = (float(part or 0) for part in found.groups())
    return 24 * days + whole + minutes / 60 + seconds / 3600


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else, as in a row of units under the header."""
    known = re.fullmatch(rf"[-–%]|[cmµμ]m|mins?|[dmy]+([-/.][dmy]+){{2}}|{CURRENCY}", text, re.I)
    return bool(known or re.fullmatch(r"[(\[].*[)\]]", text)) or text.casefold() in _MEASURES


def money(text: str) -> str:
    """The currency in "cost (k€)" or "cost_usd", with its multiplier; or ""."""
    found = re.search(rf"(?<![a-z])([km] ?)?({CURRENCY})(?![a-z])", text, re.IGNORECASE)
    if not found:
        return ""
    sign = found[2].casefold()
    return (found[1] or "").strip().lower() + _SIGNS.get(sign, sign)
