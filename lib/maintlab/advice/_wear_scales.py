"""Between a user's readings and dates, and the wear and times that the models use."""

import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, records
from maintlab._checks import InputError, shown
from maintlab.advice._statement import rounded

_EPOCH = datetime(1970, 1, 1)
_DAY, _YEAR = 86_400, 31_557_600


@dataclass(frozen=True)
class Gauge:
    """The readings of a new unit and of a failed one."""

    new: float
    failed: float

    @property
    def sign(self) -> int:
        return -1 if self.failed < self.new else 1

    @property
    def margin(self) -> float:
        return abs(self.failed - self.new)

    def wear(self, reading: Any) -> Any:
        return self.sign * (reading - self.new)

    def reading(self, wear: Any) -> Any:
        return self.new + self.sign * wear

    def rounded(self, reading: Any) -> Any:
        """To three digits of the wear that a unit can take."""
        return np.round(reading, 2 - math.floor(math.log10(self.margin or 1)))

    def text(self, wear: float) -> str:
        return f"{self.rounded(self.reading(wear)):,.10g}"


class Calendar:
    """When each unit was last read, and how to name the times after that.

    Without dates, each unit may have a meter of its own, so its present is its last reading.
    """

    def __init__(self, readings: pd.DataFrame, today: Any, time_unit: str, gap: float) -> None:
        self.digits = 1 - math.floor(math.log10(gap))  # two of the usual gap between readings
        self.unit = records.time_unit(readings, time_unit)
        self.last = readings.groupby("unit", sort=False)["time"].last()
        self.seconds = readings.attrs.get("seconds_per_unit", 0)  # 0 without dates
        self.free_units = bool(self.seconds) and not time_unit
        self.elapsed = np.zeros(len(self.last))
        if self.seconds:
            self.origin = self.last.index.map(readings.attrs["first_seconds"]).to_numpy(float)
            read = self.origin + self.seconds * self.last.to_numpy()
            self.today = read.max() if today in (None, "") else _seconds("today", today)
            if self.today < read.max() - _DAY:
                latest = self._date(read.max())
                raise InputError(
                    f"today must not be before the last reading, {latest}; got {today}"
                )
            self.elapsed = np.maximum(self.today - read, 0) / self.seconds
        elif today not in (None, ""):
            raise InputError(f"today needs readings with dates, and these have none; got {today}")

    def ahead(self, horizon: Any) -> float:
        """The time from now to a `horizon`, which may be a date."""
        if self.seconds and isinstance(horizon, str | date):
            if (seconds := _seconds("horizon", horizon) - self.today) < 0:
                raise InputError(f"horizon must not be before {self.then(0)}; got {horizon}")
            return seconds / self.seconds
        return _checks.non_negative("horizon", horizon)

    def after_last(self, times: Any) -> list[Any]:
        """For each unit, the date or the meter's value so long after its last reading; or None."""
        moments = self.last.to_numpy() + np.asarray(times)
        if self.seconds:
            return [self._date(x) for x in self.origin + self.seconds * moments]
        moments = np.where(np.equal(times, 0), moments, moments.round(self.digits))
        return [x if math.isfinite(x) else None for x in moments.tolist()]

    def then(self, ahead: float) -> str:
        """The moment so long from now, in words."""
        if self.seconds:
            return str(self._date(self.today + self.seconds * ahead))
        return f"{self.length(ahead)} after the last reading"

    def length(self, time: float) -> str:
        """A time in words. With dates and no chosen unit, in years, months or weeks if whole."""
        unit = self.unit
        for name, seconds in {"years": _YEAR, "months": _YEAR / 12, "weeks": 7 * _DAY}.items():
            count = time * self.seconds / seconds
            if self.free_units and count > 0 and math.isclose(count, round(count), rel_tol=0.025):
                time, unit = round(count), name
                break
        whole = time < 1000 and (time >= 20 or math.isclose(time, round(time)))
        number = f"{time:.0f}" if whole else rounded(time)
        plural = number != "1" or len(unit) < 3  # as are "s" and "ms"
        return f"{number} {unit if plural else unit.removesuffix('s')}"

    def budget_span(self, life: float) -> tuple[float, str]:
        """A round time over which to quote costs, and its name."""
        if self.seconds:
            return _YEAR / self.seconds, "a year"
        span = 10.0 ** math.floor(math.log10(life))
        return span, f"per {self.length(span)}"

    def _date(self, seconds: float) -> date | None:
        """None for what lies centuries ahead. Readings hours apart keep their time of day."""
        if not seconds < self.today + 200 * _YEAR:
            return None
        moment = _EPOCH + timedelta(minutes=round(seconds / 60))
        return moment if self.seconds * self.last.max() < 20 * _DAY else moment.date()


def _seconds(name: str, value: Any) -> float:
    try:
        return (datetime.fromisoformat(str(value)) - _EPOCH).total_seconds()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a date such as 2025-03-31; got {shown(value)}") from None
