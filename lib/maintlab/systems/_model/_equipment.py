"""A fault tree whose basic events belong to components: all that downtime needs of a system.

It comes from a `System`, or from Open-PSA files and a sheet of PM costs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab.fault_trees import FaultTree
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._system import System
from maintlab.systems._model._timeline import pm_starts


@dataclass(frozen=True, repr=False)
class Equipment(Result):
    """What `read_equipment` returns. `downtime` and `pm_problem` take it in place of a `System`.

    Attributes
    ----------
    events
        For each component, the basic event of each failure mode that is in the tree. Any other
        basic event follows the law that the tree gives it, whatever the plan.
    """

    tree: FaultTree
    components: Sequence[Component]
    events: Mapping[str, Mapping[str, str]]
    _: KW_ONLY
    name: str = ""
    interval: float | None = None
    mission_time: float | None = None
    fixed_cost: float = 0.0

    def __repr__(self) -> str:
        return f"Equipment({self.name!r}: {len(self.components)} components, {self.tree!r})"

    def _part(self, c: Component, name: str) -> Part:
        """A component's part of some name, which must have a model for each mode in the tree."""
        parts = {part.name: part for part in (c.part, *c.alternatives)}
        part = parts[_checks.one_of(f"the part of {c.name}", name, parts)]
        if missing := [mode for mode in self.events[c.name] if part.failures[mode] is None]:
            raise InputError(f"{c.name}: give {missing[0]} a lifetime or a probability")
        return part

    @cached_property
    def _others(self) -> list[str]:
        """The basic events of no component."""
        owned = {event for events in self.events.values() for event in events.values()}
        return [event for event in self.tree.events if event not in owned]

    @cached_property
    def _laws(self) -> dict[str, Any]:
        """The models of those among them that the tree gives as a function of the mission time."""
        if not self._others:
            return {}
        models, mission = self.tree.models, self.tree.mission_time
        return {x: models[x] for x in self._others if x in models and models[x].time == mission}

    def _others_at(self, times: np.ndarray) -> dict[str, Any]:
        fixed = {event: self.tree.events[event] for event in self._others}
        return fixed | {event: law.probability(times) for event, law in self._laws.items()}

    def _others_kinks(self, mission: float) -> list[np.ndarray]:
        """When their periodic tests start and end."""
        kinks = []
        for x in (law.parameters for law in self._laws.values() if law.kind == "periodic-test"):
            tests = pm_starts(mission, x["interval"], x["first_test"] - x["interval"])
            kinks += [tests, tests + x.get("test_duration", 0)]
        return kinks

    def _summary(self) -> dict[str, Any]:
        counts = {"components": len(self.components), "basic events": len(self.tree.events)}
        return {"name": self.name, "top event": self.tree.top, **counts}


def as_equipment(system: System | Equipment) -> Equipment:
    """A system's tree and components."""
    if isinstance(system, Equipment):
        return system
    tree = _checks.instance("system", system, System)._structure
    events = {
        c.name: {mode: x for mode in c.part.failures if (x := f"{c.name}.{mode}") in tree.events}
        for c in system.components
    }
    return Equipment(
        tree,
        system.components,
        events,
        name=system.name,
        interval=system.interval,
        mission_time=system.mission_time,
        fixed_cost=system.fixed_cost,
    )


def setting(system: System | Equipment, name: str, given: float | None) -> float:
    """The `interval` or `mission_time` that is `given`, or else the system's."""
    if given is None and (given := getattr(system, name)) is None:
        raise InputError(
            f"the system has no {name}; add a line '{name}: ...' to its file, or pass one"
        )
    return _checks.positive(name, given)
