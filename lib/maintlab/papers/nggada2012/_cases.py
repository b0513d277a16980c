"""The two case studies, evaluated as the thesis's optimiser evaluated them.

It differs from `systems.pm_problem` in four ways, all inferred from the printed schedules.

- A component is judged at its own mean life M, and has floor(M / interval) PMs. So the system's
  "unavailability" is not its state at any one time.
- Cut sets are combined by the Esary-Proschan bound.
- Under imperfect PM only the failures of the last interval count, as if no PM had removed any age.
  This is not equations 4.41 and 4.44, and the improvement factor plays no part.
- Under imperfect PM an alternative part is treated as having perfect PM at no cost, and is judged
  at the risk time.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from maintlab import _checks, data_path, systems
from maintlab._checks import InputError, shown
from maintlab._warnings import warn
from maintlab.systems import whole_intervals

_SHORTEST_INTERVAL = 1.0
_Choice = tuple[str, int, float, float]  # part, multiple, cost, unavailability


@dataclass(frozen=True)
class Case:
    """One of the thesis's searches on the fuel system, and where it reports it.

    `parts` are the alternative parts that were left on its final front.
    """

    title: str
    figure: str
    summary_table: str
    schedule_table: str
    policy: str
    experts: bool
    parts: tuple[str, ...] = ()
    parts_table: str = ""


FUEL_CASES = (
    Case("perfect PM", "7.4", "7.7", "7.9", "perfect", False),
    Case("perfect PM, experts", "7.5", "7.11", "7.12", "perfect", True),
    Case(
        "perfect PM, parts",
        "7.6",
        "7.14",
        "7.16",
        "perfect",
        False,
        ("fm_3", "ht_2", "mt_3", "mt_4"),
        "7.15",
    ),
    Case(
        "perfect PM, both", "7.7", "7.17", "7.19", "perfect", True, ("fm_3", "ht_2", "mt_2"), "7.18"
    ),
    Case("imperfect PM", "7.8", "7.20", "7.21", "imperfect", False),
    Case("imperfect PM, experts", "7.9", "7.25", "7.26", "imperfect", True),
    Case(
        "imperfect PM, parts",
        "7.10",
        "7.27",
        "7.29",
        "imperfect",
        False,
        ("fm_3", "ht_1", "mt_4"),
        "7.28",
    ),
    Case(
        "imperfect PM, both",
        "7.11",
        "7.30",
        "7.32",
        "imperfect",
        True,
        ("fm_3", "ht_1", "mt_2"),
        "7.31",
    ),
)


@cache
def fuel_oil() -> systems.System:
    """The fuel oil service system (section 7.1)."""
    return systems.read_system(data_path("nggada2012/fuel_oil.yaml"))


@cache
def wheel_brakes() -> systems.System:
    """The aircraft wheel brake system (section 7.4.1)."""
    return systems.read_system(data_path("nggada2012/wheel_brakes.yaml"))


def foss(
    interval: float = 180,
    *,
    policy: str = "perfect",
    experts: bool = False,
    alternatives: bool | Sequence[str] = False,
    age_factor: float | None = None,
) -> systems.Problem:
    """The fuel system's PM problem (sections 7.3 and 7.5).

    Parameters
    ----------
    interval
        The base PM interval, in days.
    policy
        ``"perfect"`` or ``"imperfect"``. Mean lives under imperfect PM are known only to within
        180 days, which is exact enough only if `interval` is a multiple of 180.
    experts
        Whether the experts' intervals of Table 7.10 apply.
    alternatives
        True for every part of Table 7.13 that could be recovered, or the names of the only parts
        to choose from, such as ``["fm_3", "mt_3", "mt_4"]``.
    age_factor
        If given, imperfect PM follows equations 4.41 and 4.44 as printed, and not the optimiser's
        formula. Section 7.1.1 has 0.125. Alternative parts have no data for those equations, and
        are treated as before.
    """
    imperfect = _checks.one_of("policy", policy, ("perfect", "imperfect")) == "imperfect"
    if age_factor is not None and not imperfect:
        raise InputError("an age_factor needs policy='imperfect'")
    problem = build("fuel", interval, experts, alternatives, 1.0 if imperfect else None, age_factor)
    if imperfect and problem.interval % 180:
        warn(
            "mean lives under imperfect PM are known only in whole periods of 180 days, so at an "
            f"interval of {problem.interval:g} the numbers of PMs may be too low"
        )
    return problem


def awbs(interval: float = 210, *, alternatives: bool | Sequence[str] = True) -> systems.Problem:
    """The brake system's problem, with perfect PM and the experts' intervals (section 7.4.2).

    The arguments are those of `foss`. The fitted parts are those that the thesis ended with.
    """
    return build("brakes", interval, True, alternatives, None)


def build(
    study: str,
    interval: float,
    experts: bool,
    alternatives: bool | Sequence[str],
    repair_cost_factor: float | None,
    age_factor: float | None = None,
) -> systems.Problem:
    """A case study's problem: under imperfect PM if there is a `repair_cost_factor`."""
    system = fuel_oil() if study == "fuel" else wheel_brakes()
    partly_known = [row for row in _rows("partly_known_parts") if row["system"] == study]
    shortest = min(p.mean_life for c in system.components for p in (c.part, *c.alternatives))
    interval = _checks.number("interval", interval, at_least=_SHORTEST_INTERVAL, below=shortest)
    risk_time, tree = system.mission_time or math.inf, system.fault_tree()
    options = {}
    for c in system.components:
        events = [e for mode in c.part.failures if (e := f"{c.name}.{mode}") in tree.events]
        fixed = whole_intervals(c.expert_interval, interval) if experts and c.expert_interval else 0
        extra = [row for row in partly_known if row["component"] == c.name]
        choices = _choices(c, extra, interval, risk_time, repair_cost_factor, age_factor)
        options[c.name] = [
            systems.Option(multiple, cost, dict.fromkeys(events, u), part if alternatives else "")
            for part, multiple, cost, u in choices
            if fixed in (0, multiple) and (alternatives or part == c.part.name)
        ]
    return systems.Problem(
        tree,
        options if isinstance(alternatives, bool) else _only(alternatives, options),
        interval=interval,
        mission_time=risk_time,
        fixed_cost=system.fixed_cost,
        method="esary-proschan",
    )


def _only(
    parts: Sequence[str], options: dict[str, list[systems.Option]]
) -> dict[str, list[systems.Option]]:
    """The options with these parts. A component with none of them keeps its fitted part."""
    if not isinstance(parts, list | tuple):
        raise InputError(f"alternatives must be True, False or a list of parts; got {shown(parts)}")
    known = sorted({x.part for given in options.values() for x in given} - {""})
    for part in parts:
        _checks.one_of("each of alternatives", part, known)
    return {
        name: [x for x in given if x.part in parts] or [x for x in given if x.part == given[0].part]
        for name, given in options.items()
    }


def _choices(
    c: systems.Component,
    partly_known: list[dict[str, Any]],
    interval: float,
    risk_time: float,
    repair_cost_factor: float | None,
    age_factor: float | None,
) -> Iterator[_Choice]:
    """Everything that can be evaluated for a component."""
    lifetime = next(iter(c.part.failures.values()))
    if repair_cost_factor is None:
        for p in (c.part, *c.alternatives):
            for multiple, pms, u in _perfect(lifetime, interval, p.mean_life):
                yield p.name, multiple, p.unit_cost + pms * _pm_cost(p), u
        for row in (row for row in partly_known if not math.isnan(row["mttf"])):
            for multiple, pms, u in _perfect(lifetime, interval, row["mttf"]):
                if pms == row["pms"]:
                    yield row["part"], multiple, row["total_cost"], u
        return
    yield from _imperfect(c, lifetime, interval, repair_cost_factor, age_factor)
    unit_costs = {p.name: p.unit_cost for p in c.alternatives}
    unit_costs |= {
        r["part"]: r["unit_cost"] for r in partly_known if not math.isnan(r["unit_cost"])
    }
    for part, cost in unit_costs.items():
        for multiple, _, u in _perfect(lifetime, interval, risk_time):
            yield part, multiple, cost, u


def _perfect(lifetime: Any, interval: float, horizon: float) -> Iterator[tuple[int, int, float]]:
    """Each multiple, its number of PMs and the probability of a failure by `horizon`."""
    for multiple in range(1, int(whole_intervals(horizon, interval)) + 1):
        every = multiple * interval
        u = systems.PerfectPM(0).unavailability(lifetime, horizon, interval=every)
        yield multiple, int(whole_intervals(horizon, every)), u


def _imperfect(
    c: systems.Component,
    lifetime: Any,
    interval: float,
    repair_cost_factor: float,
    age_factor: float | None,
) -> Iterator[_Choice]:
    (row,) = (row for row in _rows("fuel_oil_imperfect") if row["component"] == c.name)
    horizon = 180 * row["largest_multiple_at_180"]
    for multiple in range(1, int(whole_intervals(horizon, interval)) + 1):
        every = multiple * interval
        pms = whole_intervals(horizon, every)
        if age_factor is None:  # the optimiser: the last interval alone
            before, after = lifetime.cumulative_hazard([(pms - 1) * every, pms * every])
            failures, intervals = after - before, 1
        else:  # equations 4.41 and 4.44: all of them
            pm = {"interval": every, "age_factor": age_factor}
            failures, intervals = systems.expected_failures(lifetime, pms * every, **pm), pms
        cost = pms * _pm_cost(c.part) + repair_cost_factor * row["repair_cost"] * failures
        downtime = row["pm_time"] + row["repair_time"] * failures / intervals
        yield c.part.name, multiple, cost, downtime / (every + row["pm_time"])


def _pm_cost(part: systems.Part) -> float:
    return part.pm.cost if part.pm else 0.0


@cache
def _rows(name: str) -> list[dict[Any, Any]]:
    return pd.read_csv(data_path(f"nggada2012/{name}.csv")).to_dict("records")
