"""One module per reproduced work: its cases and its peculiar conventions.

The printed values are in ``data/<module name>/published*.csv``.
"""

from maintlab import _resources

__all__: list[str] = []


def __getattr__(name: str) -> object:
    return _resources.submodule(__name__, name)
