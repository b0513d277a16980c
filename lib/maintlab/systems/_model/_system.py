"""A system: components, the connections between their ports, and the failure that matters."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, _plotting
from maintlab._checks import InputError, shown
from maintlab._display import Result
from maintlab._networks import MAX_GATES, ModelError, errors_in, name_list, named
from maintlab.fault_trees import FaultTree
from maintlab.systems._model._components import DEVIATION, Component
from maintlab.systems._model._logic import Expression, parse
from maintlab.systems._model._periodic import PerfectPM
from maintlab.systems._model._synthesis import synthesise
from maintlab.systems._model._timeline import Timeline

ENVIRONMENT = "environment"
_PLACED = re.compile(r"(?P<kind>\w+)-(?P<component>[\w-]+)\.(?P<port>\w+)(?P<parameter>-\w+)?")


@dataclass(frozen=True, repr=False)
class System(Result):
    """Components with local failure logic, from which fault trees are synthesised.

    Parameters
    ----------
    components
        Each with a name of its own.
    connections
        Such as ``"tank.out -> pump.in"``. Every input has exactly one source; ``environment`` is a
        source that never deviates.
    top
        The system failure: a deviation such as ``"O-pump.out"``, or logic over several.
    interval, mission_time
        The base PM interval and the period studied, as defaults for `pm_problem`.
    fixed_cost
        Added to the cost of every schedule.
    loops
        The state of a loop that nothing else decides: ``"working"`` for a return line or a control
        loop, ``"failed"`` for a ring main, which cannot supply itself.
    measure
        What unavailability means. ``"downtime"`` is the share of the mission for which the system
        is down. ``"thesis"`` is the top event's probability from one figure for each failure mode,
        as in `PerfectPM` and `ImperfectPM`.
    """

    components: Sequence[Component]
    connections: Sequence[str]
    top: str
    _: KW_ONLY
    name: str = ""
    interval: float | None = None
    mission_time: float | None = None
    fixed_cost: float = 0.0
    loops: str = "working"
    measure: str = "thesis"

    def __post_init__(self) -> None:
        components = _checks.each("components", self.components, Component, MAX_GATES)
        _checks.store(self, components=components)
        for name, count in Counter(c.name for c in self.components).items():
            if count > 1:
                raise InputError(f"two components are named {name!r}")
        _checks.instance("name", self.name, str)
        _checks.fields(self, _checks.number, "fixed_cost")
        _checks.store(self, connections=_checks.each("connections", self.connections, str))
        _checks.store(self, loops=_checks.one_of("loops", self.loops, ("working", "failed")))
        for setting in ("interval", "mission_time"):
            if getattr(self, setting) is not None:
                _checks.fields(self, _checks.positive, setting)
        self._top_causes(self.top)
        if _checks.one_of("measure", self.measure, ("thesis", "downtime")) == "thesis":
            for c in self.components:
                for x in (c.part, *c.alternatives):
                    if x.repair or x.hidden or (isinstance(x.pm, PerfectPM) and x.pm.duration):
                        raise ModelError(
                            f"{c.name}: a repair, a hidden failure or a perfect PM's duration "
                            "needs the measure 'downtime', which is that of 'version: 2'",
                            *("components", c.name),
                        )

    def __repr__(self) -> str:
        return f"System({self.name!r}: {len(self.components)} components, top event {self.top})"

    def fault_tree(
        self,
        *,
        top: str | None = None,
        time: float | None = None,
        intervals: float | Mapping[str, float] = math.inf,
    ) -> FaultTree:
        """Synthesise the tree of `top`, by default the system's. Events are ``component.mode``.

        Their probabilities are the fitted parts' unavailabilities at `time`, by default the
        mission time. `intervals` is the time between PMs: one for all components that have a PM,
        or one for each of some. By default there is no PM.
        """
        top = self.top if top is None else top
        time = self.mission_time if time is None else _checks.non_negative("time", time)
        if not hasattr(intervals, "items"):
            every = _checks.number("intervals", intervals, above=0, infinite=True)
            intervals = {c.name: every for c in self.components if c.part.pm}
        intervals = named("intervals", intervals)
        for name in intervals:
            if not self._component(name).part.pm:
                raise InputError(f"{name} has no PM, so it takes no interval")
        events: dict[str, Any] = {}
        for c in self.components:
            u = {mode: x if isinstance(x, float) else None for mode, x in c.part.failures.items()}
            every = intervals.get(c.name, math.inf)
            if time is not None and self.measure == "thesis":
                u = c.part._unavailability(time, every)
            elif time is not None:
                every = _checks.number("interval", every, above=0, infinite=True)
                curves = Timeline(c.part, time or 1.0, every).at(np.array([time]))
                u |= {mode: float(curve[0]) for mode, curve in curves.items()}
            events |= {f"{c.name}.{mode}": value for mode, value in u.items()}
        causes = self._top_causes(top)
        top = top.strip()
        return FaultTree(top, synthesise(top, causes, self.loops == "failed"), events)

    def logic_table(self) -> pd.DataFrame:
        """The failure logic, a row per output deviation, with the source of each input."""
        rows = [
            (c.name, c.label, deviation, logic, sources)
            for c in self.components
            for sources in [", ".join(f"{p}: {self._sources[c.name, p]}" for p in c.inputs)]
            for deviation, logic in c.logic.items()
        ]
        return pd.DataFrame(rows, columns=["component", "label", "deviation", "causes", "inputs"])

    def plot(self, ax: "_plotting.Axes | None" = None) -> "_plotting.Axes":
        """Draw the components and their connections."""
        from maintlab.systems import plots

        return plots.schematic(self, ax=ax)

    @cached_property
    def _structure(self) -> FaultTree:
        """The tree, for callers that bring their own probabilities."""
        return self.fault_tree(time=0)

    @cached_property
    def _by_name(self) -> dict[str, Component]:
        return {component.name: component for component in self.components}

    def _component(self, name: str) -> Component:
        if name not in self._by_name:
            raise InputError(f"unknown component {name!r}; components: {name_list(self._by_name)}")
        return self._by_name[name]

    @cached_property
    def _sources(self) -> dict[tuple[str, str], str]:
        """What feeds each input, by component and port."""
        sources: dict[tuple[str, str], str] = {}
        for number, text in enumerate(self.connections):
            with errors_in(f"connection {shown(text)}", "connections", number):
                ends = [end.strip() for end in re.split("->|→", text)]
                if len(ends) != 2:
                    raise InputError("write it as source.port -> target.port")
                if ends[0] != ENVIRONMENT:
                    self._port(ends[0], "outputs")
                if (target := self._port(ends[1], "inputs")) in sources:
                    raise InputError(
                        f"{ends[1]} is already fed by {sources[target]}; give each source a port"
                    )
            sources[target] = ends[0]
        for c in self.components:
            for port in c.inputs:
                if (c.name, port) not in sources:
                    raise ModelError(
                        f"nothing is connected to {c.name}.{port}; if it comes from outside, add "
                        f"the connection '{ENVIRONMENT} -> {c.name}.{port}'",
                        *("components", c.name, "inputs"),
                    )
        return sources

    def _port(self, text: str, side: str) -> tuple[str, str]:
        name, _, port = text.partition(".")
        if port not in (ports := getattr(self._component(name), side)):
            raise InputError(f"unknown port {port!r}; the {side} of {name}: {name_list(ports)}")
        return name, port

    @cached_property
    def _causes(self) -> dict[str, Expression | None]:
        """The cause of each deviation of an output, with inputs replaced by their sources."""
        sources = self._sources
        causes: dict[str, Expression | None] = {ENVIRONMENT: None}
        for c in self.components:

            def resolve(leaf: str, name: str = c.name) -> str:
                x = DEVIATION.fullmatch(leaf)
                return self._deviation(x, sources[name, x["port"]]) if x else f"{name}.{leaf}"

            for deviation, logic in c.logic.items():
                place = ("components", c.name, "logic", deviation)
                with errors_in(f"{c.name}, {deviation}", *place):
                    causes[deviation.replace("-", f"-{c.name}.", 1)] = parse(logic, resolve)
        return causes

    @cached_property
    def _produced(self) -> dict[str, set[str]]:
        """For each failure class, with its parameter, the outputs that can show it."""
        produced: dict[str, set[str]] = {}
        for c in self.components:
            for kind, port, *parameter in (deviation.split("-") for deviation in c.logic):
                produced.setdefault("-".join([kind, *parameter]), set()).add(f"{c.name}.{port}")
        return produced

    def _deviation(self, x: re.Match[str], output: str) -> str:
        """The name of deviation `x` at `output`. One that cannot occur there is `ENVIRONMENT`."""
        kind, parameter = x["kind"], x["parameter"] or ""
        if kind + parameter not in self._produced and output != ENVIRONMENT:
            raise InputError(
                f"no component has an output deviation of the class {kind + parameter!r}, as in "
                f"{x[0]}; classes: {name_list(self._produced)}"
            )
        possible = output in self._produced.get(kind + parameter, ())
        return f"{kind}-{output}{parameter}" if possible else ENVIRONMENT

    def _top_causes(self, top: str) -> dict[str, Expression | None]:
        def resolve(leaf: str) -> str:
            if not (x := _PLACED.fullmatch(leaf)):
                raise InputError(f"write {leaf!r} as class-component.port, such as O-pump.out")
            c, port = self._component(x["component"]), x["port"]
            if port in c.inputs:
                return self._deviation(x, self._sources[c.name, port])
            self._port(f"{c.name}.{port}", "outputs")
            if leaf not in causes:
                raise InputError(f"{c.name} has no logic for {leaf}; it has {name_list(c.logic)}")
            return leaf

        causes = self._causes
        with errors_in("top", "top"):
            cause = parse(top, resolve)
        return {top.strip(): cause} | causes

    def _summary(self) -> dict[str, Any]:
        counts = {"components": len(self.components), "connections": len(self.connections)}
        return {"name": self.name, "top event": self.top, **counts}
