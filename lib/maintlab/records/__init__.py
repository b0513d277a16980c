"""Users' failure logs and wear readings, as checked tables. `fitting` does the statistics."""

from maintlab.records._columns import time_unit
from maintlab.records._log import read_log
from maintlab.records._wear import read_wear

__all__ = ["read_log", "read_wear", "time_unit"]
