"""One module per reproduced work: its cases and its peculiar conventions.

The printed values are in ``data/<module name>/published*.csv``.
"""

__all__: list[str] = []
