"""The one reader and writer of users' CSV and Excel files.

`read_table` finds the header and keeps every cell as it was typed. The `Table` it returns gives a
column as text, numbers or dates, and its errors name the file, row, column and value.
"""

from maintlab._warnings import InputWarning, collect_warnings
from maintlab.tables._dates import time_of_day
from maintlab.tables._header import Column, word
from maintlab.tables._read import Source, read_table, sheet_titles
from maintlab.tables._table import Table
from maintlab.tables._text import read_text
from maintlab.tables._write import write_csv, write_xlsx

__all__ = [
    "Column",
    "InputWarning",
    "Source",
    "Table",
    "collect_warnings",
    "read_table",
    "read_text",
    "sheet_titles",
    "time_of_day",
    "word",
    "write_csv",
    "write_xlsx",
]
