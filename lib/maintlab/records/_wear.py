"""Reading wear readings: which unit had which level, and when."""

from collections.abc import Mapping

import pandas as pd

from maintlab import tables
from maintlab.records import _columns
from maintlab.tables import Source

_LEVEL = tables.Column(
    "level",
    ("wear", "reading", "degradation", "wear level", "measurement", "crack length", "crack"),
    ("value", "depth", "length", "loss", "condition", "x", "y"),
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
        ``attrs["time_unit"]`` is as for `read_log`.
    """
    options = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "date_order": date_order}
    table, readings, name, dated = _columns.read(path, [_LEVEL], columns, options)
    readings["level"] = table.numbers("level")
    if dated:
        readings["time"] -= readings.groupby("unit")["time"].transform("min")
        readings["time"] /= _columns.seconds_in(time_unit)
    else:
        _columns.check_against_dates(table, readings)
    readings.attrs["time_unit"] = time_unit if dated else table.unit(name)
    if (again := readings.duplicated(["unit", "time"]).to_numpy()).any():
        i = int(again.argmax())
        same = (readings[["unit", "time"]] == readings.loc[i, ["unit", "time"]]).all(axis=1)
        reason = f"repeats row {table.rows[same.argmax()]}; a unit has one reading at a time"
        raise table.error(i, name, reason)
    readings.index = pd.Index(table.rows, name="row")
    return readings.iloc[_columns.order(readings["unit"], readings["time"])]
