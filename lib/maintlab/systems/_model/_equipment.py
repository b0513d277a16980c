"""A fault tree whose basic events belong to components: all that downtime needs of a system.

It comes from a `System`, or from Open-PSA files and a sheet of PM costs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab.fault_trees import FailureModel, FaultTree
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._system import System
from maintlab.systems._model._timeline import Curve, edges, pm_starts


@dataclass(frozen=True, repr=False)
class Equipment(Result):
    """What `read_equipment` returns. `downtime` and `pm_problem` take it in place of a `System`.

    Attributes
    ----------
    events
        For each component, the basic event of each failure mode that is in the tree. Any other
        basic event keeps the law or the probability that the tree gives it, whatever the plan.
    """

    tree: FaultTree
    components: Sequence[Component]
    events: Mapping[str, Mapping[str, str]]
    _: KW_ONLY
    mission_time: float
    interval: float | None = None
    name: str = ""
    fixed_cost: float = 0.0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.positive, "mission_time")
        if self.interval is not None:
            _checks.fields(self, _checks.positive, "interval")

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
    def _others(self) -> dict[str, float | None]:
        """The basic events of no component, with their probabilities in the tree."""
        owned = {event for events in self.events.values() for event in events.values()}
        return {event: u for event, u in self.tree.events.items() if event not in owned}

    @cached_property
    def _laws(self) -> dict[str, FailureModel]:
        """Those of them that follow the calendar. A lifetime taken at some other time does not."""
        return {
            event: law
            for event, law in self.tree.models.items()
            if event in self._others
            and law.kind not in ("probability", "expression")
            and (law.kind in ("glm", "periodic-test") or law.time == self.tree.mission_time)
        }

    @cached_property
    def _kinks(self) -> np.ndarray:
        """When the periodic tests of those laws start and end."""
        kinks = (x for law in self._laws.values() for x in _tests(law, self.mission_time))
        return edges(kinks, self.mission_time)

    @cached_property
    def _curves(self) -> dict[str, Curve]:
        return {event: _curve(law, self.mission_time) for event, law in self._laws.items()}

    def _others_at(self, times: np.ndarray) -> dict[str, Any]:
        return self._others | {event: curve(times) for event, curve in self._curves.items()}

    def _summary(self) -> dict[str, Any]:
        counts = {"components": len(self.components), "basic events": len(self.tree.events)}
        return {"name": self.name, "top event": self.tree.top, **counts}


def _tests(law: FailureModel, mission: float) -> list[np.ndarray]:
    if law.kind != "periodic-test":
        return []
    x = law.parameters
    starts = pm_starts(mission, x["interval"], x["first_test"] - x["interval"])
    return [starts, starts + x.get("test_duration", 0)]


def _curve(law: FailureModel, mission: float) -> Curve:
    """A test with repairs is a Markov chain, too slow to solve for every moment of every plan."""
    if law.kind != "periodic-test" or "repair_rate" not in law.parameters:
        return law.probability
    from scipy.interpolate import PchipInterpolator

    bounds = edges(_tests(law, mission), mission)
    within = np.append(np.geomspace(1e-6, 1 - 2e-6, 40), 1 - 1e-6)  # the slope before a jump too
    times = np.unique(bounds[:-1, None] + np.diff(bounds)[:, None] * within)
    return PchipInterpolator(times, law.probability(times))


def as_equipment(system: System | Equipment, mission_time: float | None) -> Equipment:
    """A system's tree and components, over `mission_time` or else its own mission."""
    if isinstance(system, Equipment):
        same = mission_time is None or mission_time == system.mission_time
        return system if same else replace(system, mission_time=mission_time)  # type: ignore[arg-type]
    tree = _checks.instance("system", system, System)._structure
    events = {
        c.name: {mode: x for mode in c.part.failures if (x := f"{c.name}.{mode}") in tree.events}
        for c in system.components
    }
    return Equipment(
        tree,
        system.components,
        events,
        mission_time=setting(system, "mission_time", mission_time),
        interval=system.interval,
        name=system.name,
        fixed_cost=system.fixed_cost,
    )


def setting(system: System | Equipment, name: str, given: float | None) -> float:
    """The `interval` or `mission_time` that is `given`, or else the system's."""
    if given is None and (given := getattr(system, name)) is None:
        raise InputError(
            f"the system has no {name}; add a line '{name}: ...' to its file, or pass one"
        )
    return _checks.positive(name, given)
