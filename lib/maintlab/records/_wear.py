"""Reading wear readings: which unit had which level, and when."""

from collections.abc import Mapping

import pandas as pd

from maintlab import tables
from maintlab.records import _columns
from maintlab.tables import Source

_LEVEL = tables.Column(
    "level",
    ("wear", "reading", "degradation", "wear level", "measurement", "crack length", "crack"),
    (
        *("value", "depth", "length", "loss", "condition", "x", "y"),
        *("thickness", "wall thickness", "wall", "tread depth", "capacity", "clearance"),
    ),
)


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
        raise table.error(i, name, reason)
    readings.index = pd.Index(table.rows, name="row")
    readings = readings.iloc[_columns.order(readings["unit"], readings["time"])]
    readings.attrs = dict(about)
    return readings
