"""From a system to its PM problem, under the constraints of Nggada (2012, section 6.2).

- C1: the base interval is shorter than the mean life of every part whose interval is to be chosen.
- C2: a PM interval is no longer than the part's mean life, nor than the mission.
- C3: an expert's interval, rounded down to a multiple of the base interval, replaces C2. One
  shorter than the base interval cannot be kept and is set aside, with a warning.
- C4: any of a component's alternative parts may be fitted.

All components are judged at the same mission time.
"""

import math
from typing import Any

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab._warnings import warn
from maintlab.systems._fronts._problem import Option, Problem
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._periodic import whole_intervals
from maintlab.systems._model._system import System

MAX_OPTIONS = 200_000


def pm_problem(
    system: System,
    *,
    interval: float | None = None,
    mission_time: float | None = None,
    experts: bool = True,
    alternatives: bool = True,
    method: str = "exact",
) -> Problem:
    """The problem of choosing a part and a PM interval for every component of a system.

    Parameters
    ----------
    interval, mission_time
        The base PM interval and the period studied. By default, the system's.
    experts, alternatives
        Whether constraints C3 and C4 apply.
    method
        ``"exact"`` or ``"esary-proschan"``: how the system's unavailability is computed.
    """
    _checks.instance("system", system, System)
    interval = _setting(system, "interval", interval)
    time = _setting(system, "mission_time", mission_time)
    if whole_intervals(time, interval) < 1:
        raise InputError(f"interval must be at most the mission time, {time:g}; got {interval:g}")
    tree = system.fault_tree(time=0)
    plans = [
        (c, part, _multiples(c, part, interval, time, experts))
        for c in system.components
        for part in (c.part, *(c.alternatives if alternatives else ()))
    ]
    if (total := sum(x.stop - x.start for _, _, x in plans)) > MAX_OPTIONS:
        raise InputError(
            f"an interval of {interval:g} gives the components {total:,} options between them, "
            f"more than the limit of {MAX_OPTIONS:,}; choose a longer one"
        )
    options: dict[str, list[Option]] = {c.name: [] for c in system.components}
    with progress("Options", total, "option") as bar:
        for c, part, multiples in plans:
            name = part.name if alternatives and c.alternatives else ""
            modes = {m: e for m in part.failures if (e := f"{c.name}.{m}") in tree.events}
            if missing := [mode for mode in modes if part.failures[mode] is None]:
                raise InputError(f"{c.name}: give {missing[0]} a lifetime or a probability")
            for multiple in multiples:
                every = multiple * interval or math.inf
                u: dict[str, Any] = part._unavailability(time, every)
                events = {event: u[mode] for mode, event in modes.items()}
                options[c.name].append(Option(multiple, part._cost(time, every), events, name))
                bar.update()
    return Problem(
        tree,
        options,
        interval=interval,
        mission_time=time,
        fixed_cost=system.fixed_cost,
        method=method,
    )


def _setting(system: System, name: str, given: float | None) -> float:
    if given is None and (given := getattr(system, name)) is None:
        raise InputError(
            f"the system has no {name}; add a line '{name}: ...' to its file, or pass one"
        )
    return _checks.positive(name, given)


def _multiples(c: Component, part: Part, interval: float, time: float, experts: bool) -> range:
    if not part.pm:
        return range(1)
    if experts and c.expert_interval:
        if fixed := int(whole_intervals(min(c.expert_interval, time), interval)):
            return range(fixed, fixed + 1)
        warn(
            f"the expert interval of {c.name}, {c.expert_interval:g}, is shorter than the base "
            f"interval, {interval:g}, and is set aside (constraint C3)"
        )
    if whole_intervals(interval, part.mean_life) >= 1:
        raise InputError(
            f"interval must be below the mean life of {part.name or c.name}, {part.mean_life:g} "
            f"(constraint C1); got {interval:g}"
        )
    return range(1, int(min(whole_intervals(min(part.mean_life, time), interval), 1e18)) + 1)
