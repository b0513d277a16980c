"""One schedule, and what it costs and achieves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab.systems._gates import listed, named
from maintlab.systems._problem import Option, Problem


@dataclass(frozen=True)
class Schedule(Result):
    """A choice for every component, and what it gives.

    `multiples` holds each PM interval in base intervals (0 for no PM), and `parts` the part chosen
    for each component that has alternatives.
    """

    cost: float
    unavailability: float
    multiples: Mapping[str, int]
    parts: Mapping[str, str]

    def __str__(self) -> str:
        """The thesis's notation, such as ``af(8) fm.fm_3(4)``."""
        return " ".join(
            f"{name}{'.' + self.parts[name] if name in self.parts else ''}({multiple})"
            for name, multiple in self.multiples.items()
        )

    def _summary(self) -> dict[str, Any]:
        return {"cost": self.cost, "unavailability": self.unavailability, "multiples": str(self)}


def evaluate(
    problem: Problem, multiples: Mapping[str, int], *, parts: Mapping[str, str] | None = None
) -> Schedule:
    """The cost and unavailability of one schedule.

    Parameters
    ----------
    multiples
        Each component's PM interval, in base intervals. One that has no choice may be left out.
    parts
        The parts chosen. By default each component has its first, the fitted one.
    """
    options = _checks.instance("problem", problem, Problem).options
    multiples, parts = named("multiples", multiples), named("parts", {} if parts is None else parts)
    if unknown := [name for name in (*multiples, *parts) if name not in options]:
        raise InputError(f"unknown component {unknown[0]!r}; components: {listed(options)}")
    row = [_find(name, x, parts.get(name), multiples.get(name)) for name, x in options.items()]
    cost, unavailability = problem._objectives(np.array([row]))
    chosen = {name: options[name][number] for name, number in zip(options, row, strict=True)}
    return Schedule(
        float(cost[0]),
        float(unavailability[0]),
        {name: option.multiple for name, option in chosen.items()},
        {name: option.part for name, option in chosen.items() if option.part},
    )


def _find(name: str, options: Sequence[Option], part: str | None, multiple: int | None) -> int:
    known = dict.fromkeys(option.part for option in options)
    part = options[0].part if part is None else _checks.one_of(f"the part of {name}", part, known)
    allowed = {x.multiple: number for number, x in enumerate(options) if x.part == part}
    if multiple is None and len(allowed) == 1:
        return next(iter(allowed.values()))
    low, high = min(allowed), max(allowed)
    label = f"the multiple of {name}{'.' * bool(part)}{part}"
    multiple = _checks.whole(label, multiple, at_least=low, at_most=high)
    return allowed[_checks.one_of(label, multiple, allowed)]
