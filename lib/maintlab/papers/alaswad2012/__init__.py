"""Alaswad (2012): `chapter2` on availability and `chapter3` on maintain-or-replace schedules."""

from maintlab import _resources

__all__: list[str] = []


def __getattr__(name: str) -> object:
    return _resources.submodule(__name__, name)
