"""Users' logs, lives and wear readings, as checked tables. `fitting` does the statistics."""

from maintlab.records._account import Account, account
from maintlab.records._checked import is_mode, labels, running_time, split, totals, up_to_date
from maintlab.records._columns import time_unit
from maintlab.records._log import read_lives, read_log
from maintlab.records._wear import read_wear

__all__ = [
    "Account",
    "account",
    "is_mode",
    "labels",
    "read_lives",
    "read_log",
    "read_wear",
    "running_time",
    "split",
    "time_unit",
    "totals",
    "up_to_date",
]
