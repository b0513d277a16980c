"""A schedule for downtime, taken apart: its jobs, and the causes of the downtime that is left."""

from collections import defaultdict

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab.systems._fronts._problem import Schedule
from maintlab.systems._model._downtime import Plan
from maintlab.systems._model._equipment import Equipment
from maintlab.systems._model._system import System


def work_list(system: System | Equipment, schedule: Schedule) -> pd.DataFrame:
    """A downtime schedule's PMs, in order: ``start``, ``end``, ``component``, ``cost``."""
    jobs = [
        (start, end, name, timeline.part.pm.cost)
        for name, timeline in _plan(system, schedule).timelines.items()
        if timeline.part.pm
        for start, end in zip(timeline.starts, timeline.ends, strict=True)
    ]
    table = pd.DataFrame(jobs, columns=["start", "end", "component", "cost"])
    return table.sort_values("start", kind="stable", ignore_index=True)


def downtime_causes(system: System | Equipment, schedule: Schedule) -> pd.DataFrame:
    """For each cause, the ``downtime`` that would go without it, as a share of the mission.

    A cause is a basic ``event``, or with an empty event the PM outages of a ``component``. Where
    two causes must meet to stop the system, each is charged in full. The largest comes first.
    """
    plan = _plan(system, schedule)
    diagram, events = plan.equipment.tree.diagram, plan.equipment.events
    owner = {event: name for name, modes in events.items() for event in modes.values()}
    shares: dict[tuple[str, str], float] = defaultdict(float)
    for all_times, all_weights, _ in plan.quadrature():
        for times, weights in zip(plan.batches(all_times), plan.batches(all_weights), strict=True):
            u = plan.events_at(times)
            top, slopes = diagram.probability(u), diagram.gradient(u)
            stopped = {name: timeline.in_pm(times) for name, timeline in plan.timelines.items()}
            for event in diagram.events:
                name = owner.get(event, "")
                failed = np.where(stopped.get(name, False) & (u[event] == 1), 0, u[event])
                shares[name, event] += np.sum(weights * failed * slopes[event])
            for name in (name for name in stopped if stopped[name].any()):
                curves = plan.timelines[name].curves
                running = {event: curves[mode](times) for mode, event in events[name].items()}
                shares[name, ""] += np.sum(weights * (top - diagram.probability(u | running)))
    rows = [(*cause, share) for cause, share in shares.items()]
    table = pd.DataFrame(rows, columns=["component", "event", "downtime"])
    return table.sort_values("downtime", ascending=False, kind="stable", ignore_index=True)


def _plan(system: System | Equipment, schedule: Schedule) -> Plan:
    x = _checks.instance("schedule", schedule, Schedule)
    return Plan.checked(system, x.intervals, x.offsets, x.parts, x.mission_time)
