"""Equipment from Open-PSA files, which say how things fail, and a sheet that says what PM does."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from maintlab import _checks, tables
from maintlab._checks import InputError
from maintlab._networks import errors_in, name_list
from maintlab._warnings import a_few, warn
from maintlab.fault_trees import FailureModel, FaultTree, Gate
from maintlab.hazards import Lifetime, Weibull
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._equipment import Equipment, as_equipment
from maintlab.systems._model._files import Paths, read_fault_tree, read_system, yaml_file
from maintlab.systems._model._periodic import ImperfectPM, Repair, delayed_weibull
from maintlab.tables import Column, Source, Table

_COLUMNS = [
    Column("component", ("equipment", "asset"), ("name", "tag"), required=False, label=True),
    Column("events", ("event", "basic event", "basic events"), required=False, label=True),
    Column("pm_cost", ("maintenance cost", "test cost", "cost of pm"), ("cost",)),
    Column("pm_time", ("pm duration", "test duration", "test time"), ("duration",), required=False),
    Column("age_factor", ("alpha", "α"), required=False),
    Column("repair_time", ("mttr", "time to repair"), required=False),
    Column("failure_cost", ("repair cost", "cost of failure"), required=False),
    Column("hidden", required=False, label=True),
    Column("fixed_interval", ("expert interval", "required interval"), required=False),
]
_TIMES = ("pm_time", "repair_time", "fixed_interval")
_ANSWERS = dict.fromkeys(["yes", "y", "true", "1", "x"], True)
_ANSWERS |= dict.fromkeys(["no", "n", "false", "0"], False)
_USED = (
    "probability",
    "rate",
    "shape",
    "scale",
    "location",
    "repair_rate",
    "interval",
    "first_test",
)


class _Row(Component):
    """A component of a sheet. The tree has its logic, so its name may be any text."""

    def __post_init__(self) -> None:
        self._check_parts()


@dataclass(frozen=True)
class _Part(Part):
    """A part of a sheet, which may be in common-cause groups."""

    common: Mapping[str, int] = field(default_factory=dict)

    @property
    def _common(self) -> Mapping[str, int]:
        return self.common


def read_equipment(
    path: Paths,
    pm_costs: Source | None = None,
    *,
    top: str | None = None,
    mission_time: float | None = None,
    interval: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Equipment:
    """Equipment to plan for: from Open-PSA files and a sheet of PM costs, or from a system file.

    ``docs/system-files.md`` lists the sheet's columns, and `tables.read_table` explains the last
    four options. With Open-PSA, the `mission_time` is 8,760 by default and the base `interval` a
    twelfth of it, each with a warning.
    """
    no_sheet = pm_costs is None or (isinstance(pm_costs, str) and not pm_costs)
    if file := yaml_file(path):
        if not no_sheet:
            raise InputError("a system file holds its own PM costs; pm_costs goes with Open-PSA")
        system = read_system(file)
        if system.measure == "thesis":
            warn(f"{file} asks for the thesis's measure. Here the measure is downtime.")
        interval = system.interval if interval is None else interval
        system = replace(system, top=top or system.top, interval=interval)
        return _with_warnings(as_equipment(system, mission_time))
    if pm_costs is None or no_sheet:
        raise InputError("Open-PSA files say nothing of PM; give pm_costs, a CSV or xlsx file")
    if mission_time is None:
        mission_time = 8760
        warn("No mission_time was given, so 8,760 is assumed: a year, if times are in hours.")
    if interval is None:
        interval = _checks.positive("mission_time", mission_time) / 12
        warn(f"No interval was given, so PM intervals are multiples of {interval:,g}.")
    tree = read_fault_tree(path, top or None, mission_time)
    if missing := [event for event, u in tree.events.items() if u is None]:
        raise InputError(f"these basic events have no probability: {name_list(missing)}")
    table = tables.read_table(
        pm_costs, _COLUMNS, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal
    )
    tree, events = _with_common_causes(tree, _events(table, tree))
    equipment = Equipment(
        tree,
        _components(table, tree, events),
        events,
        mission_time=mission_time,
        interval=interval,
        name=tree.labels.get(tree.top, tree.top),
    )
    return _with_warnings(equipment)


def _with_warnings(equipment: Equipment) -> Equipment:
    """Point out the failures whose model may not be what was meant."""
    models, laws = equipment.tree.models, equipment._laws
    frozen = [x for x in equipment._others if x not in laws and models[x].kind != "probability"]
    lasting = [x for x, law in laws.items() if law.kind in ("exponential", "weibull")]
    waiting: list[str] = []
    for c in equipment.components:
        for mode, event in equipment.events[c.name].items():
            if isinstance(c.part.failures[mode], Lifetime):
                hidden = mode in c.part.hidden
                if not c.part.pm and (hidden or not c.part._repair):
                    lasting.append(event)
                elif not hidden and not c.part._repair:
                    waiting.append(event)
    for events, message in [
        (frozen, "The probability that the tree gives {} is taken to hold at all times."),
        (lasting, "Nothing ever repairs {}. If it would be noticed, give it a repair time."),
        (waiting, "No repair time is given for {}, so it lasts until the next PM."),
    ]:
        if events:
            warn(message.format(a_few(events, 12)))
    return equipment


def _events(table: Table, tree: FaultTree) -> dict[str, list[str]]:
    """Each row's component, and the basic events or members of common-cause groups it names."""
    given = [column for column in ("component", "events") if column in table]
    if not given:
        raise InputError(f"{table.source} needs a column 'events' with the names of basic events")
    names = (x for event, law in tree.models.items() for x in law.members or [event])
    known = dict.fromkeys(x for x in names if x in tree.events or x in tree.gates)
    events: dict[str, list[str]] = {}
    taken: set[str] = set()
    for i, (name, cell) in enumerate(zip(table.text(given[0]), table.text(given[-1]), strict=True)):
        if name in events:
            raise table.error(i, given[0], "has a row already; list all its events in one cell")
        events[name] = [cell] if cell in known else re.findall(r"[^\s,;]+", cell)
        for event in events[name]:
            if event not in known:
                reason = f"names {event}, but the tree's basic events are {name_list(known)}"
                raise table.error(i, given[-1], reason)
            if event in taken:
                raise table.error(i, given[-1], f"names {event} a second time")
            taken.add(event)
    return events


def _with_common_causes(
    tree: FaultTree, named: dict[str, list[str]]
) -> tuple[FaultTree, dict[str, dict[str, str]]]:
    """The tree with each common cause shared among its `named` members; and each row's modes.

    A share is an event of its own, which that member's PM finds. So every event has one owner.
    """
    own = {x: [x] if x in tree.events else [] for names in named.values() for x in names}
    gates, models, labels = dict(tree.gates), dict(tree.models), dict(tree.labels)
    for event, law in tree.models.items():
        if shares := {f"{event} at {x}": x for x in law.members if x in own}:
            gates[event] = Gate("or", list(shares))
            del models[event]
        for name, member in shares.items():
            models[name] = replace(law, share=law.share / len(shares))
            labels[name] = labels.get(event, labels.get(member, member))
            own[member].append(name)
    if members := [x for x in own if x not in tree.events]:
        warn(
            f"Each common-cause failure of {a_few(members, 12)} is taken to be found by the PM of "
            "just one of the members that it fails. Its downtime errs high if their dates differ."
        )
    events = {event: law.probability() for event, law in models.items()}
    modes = {
        row: {f"mode{k}": event for k, event in enumerate((e for x in names for e in own[x]), 1)}
        for row, names in named.items()
    }
    return replace(tree, gates=gates, events=events, models=models, labels=labels), modes


def _components(table: Table, tree: FaultTree, events: dict[str, dict[str, str]]) -> list[_Row]:
    table.check_one_unit(*_TIMES)
    table.check_one_unit("pm_cost", "failure_cost")
    if units := [table.unit(x) for x in _TIMES if x in table and table.unit(x)]:
        warn(f"{table.source} has times in {units[0]}. The tree's rates must be in that unit too.")
    if table.unused:
        warn(f"{table.source}: no use was made of the columns {a_few(table.unused)}.")
    numbers = {
        x: table.numbers(x, at_least=0, blank=math.nan)
        for x in ("pm_cost", "age_factor", "failure_cost", *_TIMES)
        if x in table
    }
    answers = table.text("hidden", blank=True) if "hidden" in table else [""] * len(table)
    components = []
    for i, (name, modes) in enumerate(events.items()):
        if answers[i] and answers[i].lower() not in _ANSWERS:
            raise table.error(i, "hidden", "is not allowed; it must be yes, no or blank")
        row = {x: float(column[i]) for x, column in numbers.items() if not np.isnan(column[i])}
        with errors_in(f"{table.source}, row {table.rows[i]}"):
            part = _part(tree, modes, row, _ANSWERS.get(answers[i].lower()))
            components.append(_Row(name, {}, part, expert_interval=row.get("fixed_interval")))
    return components


def _part(
    tree: FaultTree, events: dict[str, str], row: dict[str, float], hidden: bool | None
) -> Part:
    """The sheet's PM takes the place of a law's tests, and its repair time that of the law's."""
    laws = {mode: tree.models[event] for mode, event in events.items()}
    for mode, law in laws.items():
        if law.kind == "periodic-test" and "pm_cost" not in row:
            raise InputError(f"{events[mode]} is tested in the tree, so it needs a pm_cost")
        if unused := [key for key, x in law.parameters.items() if x and key not in _USED]:
            warn(f"{events[mode]} is planned without its {a_few(unused)}.")
    rates = {law.parameters.get("repair_rate", 0) for law in laws.values()} - {0}
    if len(rates) > 1 and "repair_time" not in row:
        raise InputError("its events have different repair rates; give one repair_time")
    time = row.get("repair_time", 1 / rates.pop() if rates else None)
    if hidden is False and time is None:
        raise InputError("a failure that is not hidden needs a repair_time")

    def waits(mode: str) -> bool:
        known = "repair_time" in row or laws[mode].parameters.get("repair_rate")
        return (laws[mode].kind == "periodic-test" or not known) if hidden is None else hidden

    pm = None
    if "pm_cost" in row:
        cost, duration, factor = (row.get(x, 0) for x in ("pm_cost", "pm_time", "age_factor"))
        pm = ImperfectPM(cost=cost, duration=duration, age_factor=factor, repair_time=0)
    elif row.get("pm_time") or row.get("age_factor"):
        raise InputError("it describes a PM but gives no pm_cost; write 0 if the PM is free")
    failures = {mode: _failure(law) for mode, law in laws.items()}
    lifetimes = [mode for mode, model in failures.items() if isinstance(model, Lifetime)]
    repair = Repair(time or 0, row.get("failure_cost", 0))
    common = {mode: len(law.members) for mode, law in laws.items() if law.members[1:]}
    return _Part(failures, common, pm=pm, repair=repair, hidden=list(filter(waits, lifetimes)))


def _failure(law: FailureModel) -> Any:
    """A common-cause event has its share of the hazard."""
    x, share = law.parameters, law.share
    if share and "shape" in x:
        return delayed_weibull(x["shape"], x["scale"] / share ** (1 / x["shape"]), x["location"])
    rate = share * x.get("rate", 0)
    return Weibull.from_rate(rate, 1) if rate else share * x.get("probability", 0.0)
