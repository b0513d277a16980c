"""Alaswad (2012): `chapter2` on availability and `chapter3` on maintain-or-replace schedules."""

__all__: list[str] = []
