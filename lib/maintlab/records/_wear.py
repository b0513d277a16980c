"""Reading wear readings: which unit had which level, and when."""

import re
from collections.abc import Mapping

import pandas as pd

from maintlab import tables
from maintlab._warnings import a_few, warn
from maintlab.records import _columns
from maintlab.tables import Source

_LEVEL = tables.Column(
    "level",
    ("wear", "reading", "degradation", "wear level", "measurement", "crack length", "crack"),
    (
        *("value", "depth", "length", "loss", "condition", "x", "y"),
        *("thickness", "wall thickness", "wall", "tread depth", "capacity", "clearance"),
    ),
    guesses=(
        *("measured thickness", "actual thickness", "remaining thickness", "pad thickness"),
        *("lining thickness", "wear depth", "crack depth", "state of health", "soh"),
    ),
)
# Headers of columns that would change the answer, and what to do about each.
_NOT_USED = {
    r"limit|^tmin|^min(imum)?(req|allow|wall|thick)|failurelevel|retire|threshold": (
        "one failure level holds for all units. Give each kind a file of its own, or give the "
        "distance to the limit as the level"
    ),
    r"^(status|event|action|replaced|replacement|renewed)$": (
        "a replacement counts only if the level jumps back. To mark another, give the later "
        "readings a new unit name; and leave out units that are no longer in service"
    ),
}


def read_wear(
    path: Source,
    *,
    time_unit: str = "days",
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read wear readings, in any order, from a file or a DataFrame.

    The columns are unit (optional), time or date, and level. Dates become the `time_unit`s since
    the unit's first reading. `tables.read_table` explains the other arguments.

    Returns
    -------
    DataFrame
        Columns unit, time and level, sorted by unit and time; the index is the row in the file.
        ``attrs["time_unit"]`` is as for `read_log`. With dates, ``attrs["first_seconds"]`` has each
        unit's time 0 in seconds since 1970, and ``attrs["seconds_per_unit"]`` the unit's length.
    """
    options = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "date_order": date_order}
    table, readings, name, dated = _columns.read(path, [_LEVEL], columns, options)
    readings["level"] = table.numbers("level")
    _warn_of_surprises(table)
    if dated:
        first = readings.groupby("unit")["time"].min()
        length = _columns.seconds_in(time_unit)
        readings["time"] = (readings["time"] - readings["unit"].map(first)) / length
        about = {
            "time_unit": time_unit,
            "seconds_per_unit": length,
            "first_seconds": first.to_dict(),
        }
    else:
        _columns.check_against_dates(table, readings)
        about = {"time_unit": table.unit(name)}
        if isinstance(path, pd.DataFrame) and "time_unit" in path.attrs:  # read once before
            about = path.attrs
    if (again := readings.duplicated(["unit", "time"]).to_numpy()).any():
        i = int(again.argmax())
        same = (readings[["unit", "time"]] == readings.loc[i, ["unit", "time"]]).all(axis=1)
        reason = f"repeats row {table.rows[same.argmax()]}; a unit has one reading at a time"
        if "unit" not in table and table.unused:
            others = a_few([*map(repr, table.unused)])
            reason += (
                f". If one of {others} names the units, pass columns={{'unit': 'that header'}}"
            )
        raise table.error(i, name, reason)
    readings.index = pd.Index(table.rows, name="row")
    readings = readings.iloc[_columns.order(readings["unit"], readings["time"])]
    readings.attrs = dict(about)
    return readings


def _warn_of_surprises(table: tables.Table) -> None:
    if table.text("level")[0].endswith("%"):
        warn(
            f"{table.source}: percentages in {table.headers['level']!r} were read as shares. "
            "Give the failure level likewise, such as 0.8 for 80%."
        )
    others = table.others()
    for header in others.headers:
        for pattern, advice in _NOT_USED.items():
            if (
                re.search(pattern, tables.word(header))
                and len({*others.text(header, blank=True)}) > 1
            ):
                warn(f"{table.source}: column {header!r} varies, and is not used: {advice}.")
