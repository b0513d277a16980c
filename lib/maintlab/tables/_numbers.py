"""Numbers as people type them: either decimal mark, grouped thousands, a currency or a unit."""

import re
from typing import NamedTuple

PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# Only words that cannot be a multiplier: "5k" and "2M" must not pass as 5 and 2.
CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[¢-¥֏฿₠-₿円元원]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK"
    r"|PLN|CZK|BRL|ZAR|kr\.?|zł|Kč|Rs\.?|руб\.?"
)
_UNIT = r"(?:sec|second|min|minute|hr|hour|day|week|month|yr|year|cycle|mile)s?|[shd]|km|[cmµμ]m|in"
_CELL = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{CURRENCY})? ?(?P<late_sign>[+-]?)"
    r"(?P<digits>[\d.,](?:[\d.,' ]*[\d.])?|-)(?P<exponent>e[+-]?\d+)?"
    rf" ?(?:(?P<after>{CURRENCY})|(?P<unit>{_UNIT})|(?P<percent>%))?",
    re.IGNORECASE,
)
_GROUPED = {
    # Groups of two before the last three digits are the Indian way: 12,34,567.
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d+)?"),
}
_LOOKALIKES = {0x2212: "-", 0x2013: "-", 0x2019: "'", 0x2009: " ", 0xFFE5: "¥", 0xFFE6: "₩"} | {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}


class Reading(NamedTuple):
    """What a cell means under each decimal mark that it allows, and what stood beside it."""

    values: dict[str, float]
    currency: str = ""
    unit: str = ""


def reading(text: str) -> Reading | None:
    """The possible values of `text`, or None if it is no number."""
    if len(text) > 100:
        return None
    if text.isdecimal():
        return Reading(dict.fromkeys(".,", float(text)))
    parts = _CELL.fullmatch(" ".join(text.translate(_LOOKALIKES).split()))
    if not parts or (parts["sign"] and parts["late_sign"]):
        return None
    currency, digits = parts["before"] or parts["after"] or "", parts["digits"]
    if digits == "-" and currency:  # zero in the accounting format
        digits = "0"
    values = {}
    for mark, pattern in _GROUPED.items():
        if pattern.fullmatch(digits) and digits != ".":
            bare = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
            value = float(parts["sign"] + parts["late_sign"] + bare + (parts["exponent"] or ""))
            values[mark] = float(f"{value / 100:.15g}") if parts["percent"] else value
    if parts["exponent"] and len(set(values.values())) > 1:  # 1.500E+03 has no thousands
        values = {mark: value for mark, value in values.items() if mark in digits}
    unit = (parts["unit"] or "").lower()
    unit = unit.removesuffix("s") or unit
    return Reading(values, currency.upper(), unit) if values else None
