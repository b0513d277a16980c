"""A user's component table in, and a plan out as an Excel workbook."""

import math
import os
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from maintlab import _checks, tables
from maintlab._checks import InputError
from maintlab._warnings import a_few, warn
from maintlab.hazards import Weibull
from maintlab.scheduling._evaluate import Schedule
from maintlab.scheduling._model import COSTS, INTERVALS, MAX_COMPONENTS, Component, column
from maintlab.tables import Column, Source

_COLUMNS = [
    Column(
        "name",
        ("component", "component name", "part", "part name"),
        ("item", "equipment", "asset", "unit", "tag", "id", "component id", "no", "i"),
        label=True,
    ),
    Column("shape", ("beta", "β", "weibull shape", "shape parameter", "shape beta", "shape β")),
    Column(
        "scale",
        ("eta", "η", "characteristic life", "weibull scale", "scale parameter", "scale eta"),
        ("scale η",),
        required=False,
    ),
    Column("rate", ("lambda", "λ", "rate lambda", "rate λ"), required=False),
    Column("age_factor", ("alpha", "α", "age factor alpha", "improvement factor"), ("a",)),
    Column("failure_cost", ("cost of failure", "repair cost", "c_f"), ("failure", "f")),
    Column(
        "maintenance_cost",
        ("cost of maintenance", "pm cost", "service cost", "c_m"),
        ("maintenance", "m"),
    ),
    Column(
        "replacement_cost", ("cost of replacement", "renewal cost", "c_r"), ("replacement", "r")
    ),
    Column(
        "age",
        ("initial age", "current age", "age now", "start age", "effective age"),
        required=False,
    ),
    Column(
        "maintenance_interval",
        ("pm interval", "service interval", "maintain every", "current maintenance interval"),
        ("interval", "current interval", "current pm interval"),
        required=False,
    ),
    Column(
        "replacement_interval",
        ("renewal interval", "replace every", "current replacement interval"),
        required=False,
    ),
]
_COUNT = re.compile(r"(?i)(count|quantity|qty\.?|number installed|pieces|pcs)")
_WORK = {"M": "maintain", "R": "replace"}


def read_components(
    path: Source,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
) -> list[Component]:
    """Read a row per component from a file or a DataFrame.

    The columns are name, shape (beta), scale (eta) or rate (lambda, in H(t) = rate * t**shape),
    age_factor (alpha), failure_cost, maintenance_cost, replacement_cost and, if not all are new,
    age. Today's practice may be given as maintenance_interval and replacement_interval. With a
    `time_unit`, such as "week", a table that states another is refused. `tables.read_table`
    explains the other options.
    """
    table = tables.read_table(
        path, _COLUMNS, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal
    )
    if len(table) > MAX_COMPONENTS:
        raise InputError(f"{table.source} is over the limit of {MAX_COMPONENTS:,} components")
    names, seen = table.text("name"), dict[str, int]()
    for i, name in enumerate(names):
        if (first := seen.setdefault(name, i)) != i:
            reason = f"is also the name in row {table.rows[first]}; give each component its own"
            raise table.error(i, "name", reason)
    table.check_one_unit("scale", "age")
    stated = table.unit("scale") if "scale" in table else ""
    if time_unit and stated and stated.rstrip("s") != time_unit.strip().lower().rstrip("s"):
        raise InputError(
            f"{table.source}: {table.headers['scale']!r} is in {stated}, but the unit of time is "
            f"{time_unit!r}. Set period_length to the {stated} in one period. Running all the "
            "time, a month has 30.44 days or 730 hours, and a week 168 hours"
        )
    table.check_one_unit(*COSTS)
    aged = [repr(header) for header in table.unused if re.search(r"(?i)(\b|_)age(\b|_)", header)]
    if aged and "age" not in table and "age" not in (columns or {}):
        warn(
            f"{table.source}: all components were taken as new. If {a_few(aged)} is their age, "
            f"pass columns={{'age': {aged[0]}}}."
        )
    if counts := [repr(header) for header in table.unused if _COUNT.fullmatch(header.strip())]:
        warn(
            f"{table.source}: {counts[0]} was not used, and each row is one component. For n "
            "alike, give each a row, or multiply the row's three costs by n."
        )
    lifetimes = _lifetimes(table, columns or {})
    factors = table.numbers("age_factor", at_least=0, at_most=1)
    costs = [table.numbers(cost, at_least=0) for cost in COSTS]
    ages = (
        table.numbers("age", at_least=0, blank=math.nan) if "age" in table else np.zeros(len(names))
    )
    if (blank := np.isnan(ages)).any():
        rows = a_few(np.array(table.rows)[blank])
        warn(f"{table.source}, row {rows}: the age is blank, and was taken as 0 (new).")
    intervals = [_intervals(table, name) for name in INTERVALS]
    components = []
    for row, *values in zip(
        table.rows, names, lifetimes, factors, *costs, np.nan_to_num(ages), *intervals, strict=True
    ):
        try:
            components.append(Component(*values))
        except InputError as error:
            raise InputError(f"{table.source}, row {row}: {error}") from None
    return components


def _intervals(table: tables.Table, name: str) -> list[float | None]:
    """A column of today's intervals, in which a blank or 0 is none. A plan can do without it."""
    if name in table:
        try:
            table.check_one_unit("scale", name)
            return [value or None for value in table.numbers(name, at_least=0, blank=0).tolist()]
        except InputError as error:
            warn(f"{error}. The column {table.headers[name]!r} was not used.")
    return [None] * len(table)


def _lifetimes(table: tables.Table, columns: Mapping[str, str]) -> list[Weibull]:
    """Each row's lifetime, from its scale or its rate."""
    given = [name for name in ("scale", "rate") if name in table]
    if not given:
        raise InputError(
            f"{table.source}: no column for the scale (eta) or the rate (lambda) among "
            f"{a_few([*map(repr, [*table.headers.values(), *table.unused])], 20)}. Name one so, "
            "or point to it with columns={'scale': 'your header'}"
        )
    header = table.headers.get("scale", "")
    if "scale" not in columns and re.search("lambda|λ", header, re.IGNORECASE):
        raise InputError(
            f"{table.source}: column {header!r} is ambiguous, as lambda is a rate in some books "
            f"and a scale in others; pass columns={{'rate': {header!r}}} or {{'scale': {header!r}}}"
        )
    shapes, blank = table.numbers("shape", above=0), math.nan if len(given) > 1 else None
    scales, rates = (
        table.numbers(name, above=0, blank=blank) if name in table else np.full(len(table), np.nan)
        for name in ("scale", "rate")
    )
    lifetimes = []
    for i, (shape, scale, rate) in enumerate(zip(shapes, scales, rates, strict=True)):
        if math.isnan(rate) and math.isnan(scale):
            raise table.error(i, "scale", "is not allowed unless the row has a rate")
        try:
            lifetime = Weibull(shape, scale) if math.isnan(rate) else Weibull.from_rate(rate, shape)
        except InputError:
            raise table.error(i, "rate", f"is too extreme for shape {shape:g}") from None
        if not (math.isnan(scale) or math.isclose(scale, lifetime.scale, rel_tol=0.02)):
            reason = f"disagrees with the rate, which means {lifetime.scale:.4g}; give only one"
            raise table.error(i, "scale", reason)
        lifetimes.append(lifetime if math.isnan(scale) else Weibull(shape, scale))
    return lifetimes


def write_plan(
    schedule: Schedule,
    path: str | os.PathLike[str],
    *,
    alternatives: Mapping[str, Schedule] | None = None,
) -> None:
    """Write a plan as an Excel workbook.

    Its sheets are a summary, the work list, the plan as a grid, the costs by component and by
    period, and the components, which `read_components` reads back. Shutdown costs that vary get a
    sheet too. The summary sets each of the `alternatives`, such as ``{"doing nothing": ...}``,
    beside the plan.
    """
    problem = _checks.instance("schedule", schedule, Schedule).problem
    plans = {"this plan": schedule} | dict(alternatives or {})
    summary = pd.DataFrame(
        {
            name: _summary(_checks.instance(f"alternatives[{name!r}]", plan, Schedule))
            for name, plan in plans.items()
        }
    )
    fields: tuple[str, ...] = ("shape", "scale", "age_factor", *COSTS, "age")
    fields += tuple(field for field in INTERVALS if any(column(problem, field)))
    components = {"name": problem.names} | {field: column(problem, field) for field in fields}
    sheets = {
        "Summary": summary.reset_index(names="quantity"),
        "Work list": work_list(schedule),
        "Plan": schedule.table.replace("-", "").reset_index(),
        "Cost by component": schedule.cost_by_component.reset_index(),
        "Cost by period": schedule.cost_by_period.reset_index(),
        "Components": pd.DataFrame(components).assign(format_version=1),
    }
    if len(set(problem.shutdown_costs)) > 1:
        calendar = {"period": schedule.table.columns, "shutdown_cost": problem.shutdown_costs}
        sheets["Calendar"] = pd.DataFrame(calendar).replace(math.inf, "forbidden")
    tables.write_xlsx(sheets, path, fills={"M": "F5D58A", "R": "9DC9E8"})


def work_list(schedule: Schedule) -> pd.DataFrame:
    """A row per job in a plan, in order of time: its period, time, component, work and cost."""
    problem = _checks.instance("schedule", schedule, Schedule).problem
    jobs = [
        (
            period,
            period * problem.period_length,
            part.name,
            _WORK[letter],
            part.maintenance_cost if letter == "M" else part.replacement_cost,
        )
        for period in schedule.shutdowns
        for part, row in zip(problem.components, schedule.plan, strict=True)
        if (letter := row[period - 1]) in _WORK
    ]
    return pd.DataFrame(jobs, columns=["after_period", "time", "component", "work", "cost"])


def _summary(schedule: Schedule) -> pd.Series:
    problem, gap = schedule.problem, getattr(schedule, "gap", None)
    costs = set(problem.shutdown_costs.tolist())
    rows = {
        "expected cost": schedule.cost,
        **{f"of which {kind}": cost for kind, cost in schedule.cost_by_kind.items()},
        "expected failures": schedule.failures,
        "chance of no failure": schedule.reliability,
        "shutdowns": len(schedule.shutdowns),
        "optimal": "" if gap is None else f"to within {100 * gap:.2g}%" if gap else "proven",
        "periods": problem.periods,
        "length of a period": problem.period_length,
        "cost of a shutdown": "by period" if len(costs) > 1 else costs.pop(),
    }
    if avoidable := getattr(schedule, "failures_gap", None):
        rows["optimal"] = f"{rows['optimal']} of reliability, {100 * avoidable:.2g}% of failures"
    return pd.Series(rows, dtype=object)
