"""From a system to its PM problem, under the constraints of Nggada (2012, section 6.2).

- C1: the base interval is shorter than the mean life of every part whose interval is to be chosen.
- C2: a PM interval is no longer than the part's mean life, nor than the mission.
- C3: an expert's interval, rounded down to a multiple of the base interval, replaces C2. One
  shorter than the base interval cannot be kept and is set aside, with a warning.
- C4: any of a component's alternative parts may be fitted.

All components are judged at the same mission time.
"""

import math
from collections.abc import Sequence
from typing import Any

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab._warnings import a_few, warn
from maintlab.hazards import Weibull
from maintlab.systems._fronts._calendar import downtime_problem
from maintlab.systems._fronts._problem import MAX_OPTIONS, Option, Problem, expert_multiple
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._equipment import Equipment, as_equipment, setting
from maintlab.systems._model._periodic import ImperfectPM, PerfectPM, whole_intervals
from maintlab.systems._model._system import System


def pm_problem(
    system: System | Equipment,
    *,
    interval: float | None = None,
    mission_time: float | None = None,
    experts: bool = True,
    alternatives: bool = True,
    method: str = "exact",
    slots: int = 6,
) -> Problem:
    """The problem of choosing a part and a PM interval for every component of a system.

    If the system's measure is downtime, offsets are chosen too, "no PM" is a choice, and of C1 and
    C2 only a stated `mttf` applies. The thesis's measure gives a warning where it misleads.

    Parameters
    ----------
    interval, mission_time
        The base PM interval and the period studied. By default, the system's.
    experts, alternatives
        Whether constraints C3 and C4 apply.
    method
        ``"exact"`` or ``"esary-proschan"``: how the system's unavailability is computed.
    slots
        For downtime. An offset is a whole number of so many parts of the base interval, or of the
        component's own interval. With 1 there are no offsets.
    """
    equipment = as_equipment(system, mission_time)
    interval, time = setting(equipment, "interval", interval), equipment.mission_time
    slots = _checks.whole("slots", slots, at_most=100)
    if whole_intervals(time, interval) < 1:
        raise InputError(f"interval must be at most the mission time, {time:g}; got {interval:g}")
    candidates = [
        (c, equipment._part(c, part.name), part.name if alternatives and c.alternatives else "")
        for c in equipment.components
        for part in (c.part, *(c.alternatives if alternatives else ()))
    ]
    if isinstance(system, Equipment) or system.measure == "downtime":
        return downtime_problem(equipment, candidates, interval, experts, slots, method)
    ranges = [_multiples(c, part, interval, time, experts) for c, part, _ in candidates]
    if (total := sum(x.stop - x.start for x in ranges)) > MAX_OPTIONS:
        raise InputError(
            f"an interval of {interval:g} gives the components {total:,} options between them, "
            f"more than the limit of {MAX_OPTIONS:,}; choose a longer one"
        )
    options: dict[str, list[Option]] = {c.name: [] for c in system.components}
    with progress("Options", total, "option") as bar:
        for (c, part, name), multiples in zip(candidates, ranges, strict=True):
            for multiple in multiples:
                every = multiple * interval or math.inf
                u: dict[str, Any] = part._unavailability(time, every)
                events = {event: u[mode] for mode, event in equipment.events[c.name].items()}
                options[c.name].append(Option(multiple, part._cost(time, every), events, name))
                bar.update()
    problem = Problem(
        equipment.tree,
        options,
        interval=interval,
        mission_time=time,
        fixed_cost=system.fixed_cost,
        method=method,
    )
    in_tree = [(c.name, x) for c, x, _ in candidates if equipment.events[c.name] and x._lifetimes]
    _warn_of_the_measure(in_tree, problem)
    return problem


def _multiples(c: Component, part: Part, interval: float, time: float, experts: bool) -> range:
    if not part.pm:
        return range(1)
    if experts and (fixed := expert_multiple(c, interval, time)):
        return range(fixed, fixed + 1)
    if whole_intervals(interval, part.mean_life) >= 1:
        raise InputError(
            f"interval must be below the mean life of {part.name or c.name}, {part.mean_life:g} "
            f"(constraint C1); got {interval:g}"
        )
    return range(1, int(min(whole_intervals(min(part.mean_life, time), interval), 1e18)) + 1)


def _warn_of_the_measure(parts: Sequence[tuple[str, Part]], problem: Problem) -> None:
    """Say where the thesis's measure is far from the share of time down."""
    faults: dict[str, dict[str, None]] = {}
    stopped = {name for name, x in parts if x.pm and x.pm.duration}
    mixed = {type(x.pm) for _, x in parts} >= {PerfectPM, ImperfectPM}
    for name, part in parts:
        perfect, imperfect = isinstance(part.pm, PerfectPM), isinstance(part.pm, ImperfectPM)
        ageless = all(isinstance(x, Weibull) and x.shape <= 1 for x in part._lifetimes)
        options = (x for x in problem.options[name] if x.part in ("", part.name))
        often_down = imperfect and any(sum(x.events.values()) > 0.05 for x in options)
        for fault, found in {
            "a failure is never repaired without PM": not part.pm,
            "a test that finds hidden failures counts for nothing": perfect and ageless,
            "PM is required even where nothing wears": imperfect and ageless,
            "long repairs are overstated": often_down,
            "PMs on one date are not seen to coincide": name in stopped and len(stopped) > 1,
            "the chance of ever failing is mixed with shares of time": perfect and mixed,
        }.items():
            if found:
                faults.setdefault(fault, {})[name] = None
    if faults:
        reasons = "; ".join(f"{fault} ({a_few(list(names))})" for fault, names in faults.items())
        warn(
            f"The thesis's measure misleads for this system: {reasons}. For the share of time "
            "down, write 'version: 2' and 'measure: downtime'; see docs/system-files.md."
        )
