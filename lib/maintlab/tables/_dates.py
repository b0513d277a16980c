"""Dates as people type them, and as spreadsheets store them."""

import re
from datetime import datetime, timedelta

ORDERS = ("dmy", "mdy", "ymd")
CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?", flags=re.IGNORECASE
)
# How months begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = [
    *("jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|aoû|ago", "sep|set", "oct|okt|ott|out", "nov"),
    "dec|dez|déc|dic",
]
_FIELDS = re.compile(
    r"(\d{1,4}|[^\W\d_]{3,10})" + r"[-/.,年月 ]+(\d{1,4}|[^\W\d_]{3,10})" * 2 + "[.日]?"
)
_EPOCH = datetime(1899, 12, 30)


def reading(text: str) -> dict[str, datetime]:
    """The date that `text` stands for under each order of day, month and year that it allows."""
    if len(text) > 100 or text.isdecimal():
        return {}
    try:
        return (
            dict.fromkeys(ORDERS, datetime.fromisoformat(text))
            if text[4:5] == "-"
            else _typed(text)
        )
    except ValueError:
        return _typed(text)


def _typed(text: str) -> dict[str, datetime]:
    clock = CLOCK.search(text)
    day, rest = (text[: clock.start()], text[clock.end() :]) if clock else (text, "")
    day = re.sub(
        r"^(mon|tues?|wed|thu|fri|sat|sun)[a-z]*,? |(?<=\d)(st|nd|rd|th)\b", "", day.lower()
    )
    fields = _FIELDS.fullmatch(day.rstrip(" ,"))
    offset = time_of_day(clock[0]) if clock else timedelta()
    if not fields or rest.strip() or offset is None:
        return {}
    dates = {}
    for order in ORDERS:
        part = dict(zip(order, fields.groups(), strict=True))
        named = (i for i, month in enumerate(_MONTHS, 1) if re.match(month, part["m"]))
        try:
            year = int(part["y"])
            if len(part["y"]) == 2:
                year += 1900 if year >= 69 else 2000
            elif len(part["y"]) != 4:
                continue
            dates[order] = datetime(year, next(named, 0) or int(part["m"]), int(part["d"])) + offset
        except ValueError:
            continue
    # A year in front or a month in words leaves no doubt, whatever the other cells do.
    if len(fields[1]) == 4 and "ymd" in dates:
        return dict.fromkeys(ORDERS, dates["ymd"])
    if not "".join(fields.groups()).isdecimal() and (last := dates.get("dmy", dates.get("mdy"))):
        return dict.fromkeys(ORDERS, last) | dates
    return dates


def time_of_day(text: str) -> timedelta | None:
    """The time since midnight of "14:30" or "2:30 PM", or None if `text` is no such time."""
    if not (clock := CLOCK.fullmatch(text.strip())):
        return None
    hours, minutes, seconds = int(clock[1]), int(clock[2]), float(clock[3] or 0)
    if hours > (12 if clock[4] else 23) or minutes > 59 or seconds >= 61:
        return None
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def from_number(number: float) -> datetime | None:
    """The date of a spreadsheet's day count from 1927 to 2173, or of a number like 20240131."""
    if 10_000 <= number < 100_000:
        return _EPOCH + timedelta(seconds=round(number * 86_400))
    if 19e6 <= number < 22e6 and number == int(number):
        try:
            return datetime(int(number) // 10_000, int(number) // 100 % 100, int(number) % 100)
        except ValueError:
            return None
    return None
