"""The PM problem of Nggada (2012, chapter 6): a part and a PM interval for every component.

Each interval is a whole multiple of one base interval (the thesis's coefficient of maintenance
interval). A component's cost and unavailability depend on its own choice alone, so they are worked
out once for each choice, and a schedule is a pick from those lists.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result
from maintlab._networks import name_list, named
from maintlab._plotting import Axes
from maintlab._warnings import warn
from maintlab.fault_trees import CutSets, FaultTree
from maintlab.systems._model._components import Component
from maintlab.systems._model._periodic import whole_intervals

MAX_OPTIONS = 200_000  # that `pm_problem` works out
_MAX_GIVEN = 1_000_000
OBJECTIVES = ["cost", "unavailability"]


@dataclass(frozen=True)
class Option:
    """One way to equip and maintain a component.

    Parameters
    ----------
    multiple
        The PM interval in base intervals; 0 for no PM.
    cost
        Everything that the choice costs over the mission.
    events
        The resulting probability of each of the component's basic events.
    part
        The part's name, if the component has several.
    offset
        The time by which every PM is delayed.
    """

    multiple: int
    cost: float
    events: Mapping[str, float]
    part: str = ""
    offset: float = 0.0

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.number, "cost")
        _checks.fields(self, _checks.non_negative, "offset")
        _checks.instance("part", self.part, str)
        multiple = _checks.whole("multiple", self.multiple, at_least=0)
        given = named("events", self.events)
        events = {e: _checks.share(f"the probability of {e!r}", u) for e, u in given.items()}
        _checks.store(self, multiple=multiple, events=events)


@dataclass(frozen=True, repr=False)
class Problem(Result):
    """Choose one option per component, to make cost and unavailability both small.

    `pm_problem` builds one from a `System`. Build it directly for models of your own.

    Parameters
    ----------
    tree
        Its top event's probability is the system's unavailability. An event that no option covers
        keeps the tree's probability.
    options
        For each component, what may be chosen.
    interval, mission_time
        The base interval and the period studied.
    fixed_cost
        Added to every schedule's cost.
    method
        ``"exact"``, or ``"esary-proschan"`` to minimise that upper bound instead.
    """

    tree: FaultTree
    options: Mapping[str, Sequence[Option]]
    _: KW_ONLY
    interval: float
    mission_time: float
    fixed_cost: float = 0.0
    method: str = "exact"

    def __post_init__(self) -> None:
        options, covered = named("options", self.options), set[str]()
        _checks.instance("tree", self.tree, FaultTree)
        if not options:
            raise InputError("options must name at least one component")
        for name, given in options.items():
            if name in OBJECTIVES or name.endswith(".part"):
                raise InputError(f"{name!r} is a column of a front's table; rename that component")
            given = options[name] = _checks.each(f"options[{name!r}]", given, Option, _MAX_GIVEN)
            if len({(x.part, x.multiple, x.offset) for x in given}) < len(given):
                raise InputError(f"two options of {name} have the same part and multiple")
            events = set(given[0].events)
            if any(set(x.events) != events for x in given) or events & covered:
                raise InputError(
                    f"the options of {name} must all cover the same events, and none that belongs "
                    "to another component"
                )
            if unknown := sorted(events - set(self.tree.events)):
                raise InputError(f"{name}: the tree has no basic event {name_list(unknown)}")
            covered |= events
        if missing := [e for e, u in self.tree.events.items() if u is None and e not in covered]:
            raise InputError(f"these basic events have no probability: {name_list(missing)}")
        _checks.fields(self, _checks.positive, "interval", "mission_time")
        _checks.fields(self, _checks.number, "fixed_cost")
        _checks.one_of("method", self.method, ("exact", "esary-proschan"))
        _checks.store(self, options=options)

    def __repr__(self) -> str:
        return f"Problem({len(self.options)} components, {rough(self.feasible_count)} schedules)"

    @property
    def feasible_count(self) -> int:
        """The number of schedules that meet the constraints: equation 6.3, with alternatives."""
        return math.prod(map(len, self.options.values()))

    @property
    def unconstrained_count(self) -> int:
        """The number of schedules if any interval within the mission would do (equation 6.4)."""
        most = int(whole_intervals(self.mission_time, self.interval))
        kinds = ({(x.part, x.multiple > 0) for x in given} for given in self.options.values())
        return math.prod(sum(most if pm else 1 for _, pm in parts) for parts in kinds)

    @cached_property
    def _arrays(self) -> list[tuple[np.ndarray, dict[str, np.ndarray]]]:
        """Per component: its options' costs, and their probabilities by event."""
        return [
            (
                np.array([x.cost for x in given]),
                {event: np.array([x.events[event] for x in given]) for event in given[0].events},
            )
            for given in self.options.values()
        ]

    def _objectives(self, choices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cost and unavailability of schedules, each a row of option numbers."""
        return self._costs(choices), self._unavailabilities(choices)

    def _scores(self, choices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What a search goes by: the objectives, or a quicker estimate of them."""
        return self._objectives(choices)

    def _costs(self, choices: np.ndarray) -> np.ndarray:
        cost = np.full(len(choices), self.fixed_cost)
        for column, (costs, _) in zip(choices.T, self._arrays, strict=True):
            cost += costs[column]
        return cost

    def _unavailabilities(self, choices: np.ndarray) -> np.ndarray:
        result = np.empty(len(choices))
        step = max(1, min(4096, 20_000_000 // (self.tree.diagram.size or 1)))
        for start in range(0, len(choices), step):
            rows, u = slice(start, start + step), dict[str, Any](self.tree.events)
            for column, (_, events) in zip(choices[rows].T, self._arrays, strict=True):
                for event, values in events.items():
                    u[event] = values[column]
            result[rows] = self._measure(u)
        return result

    @cached_property
    def _measure(self) -> Callable[[Mapping[str, Any]], Any]:
        """The options were checked once, so this skips the checks of the tree's own methods."""
        diagram = self.tree.diagram
        return diagram.probability if self.method == "exact" else CutSets(diagram).esary_proschan

    def _table(self, choices: np.ndarray) -> pd.DataFrame:
        columns: dict[str, Any] = dict(zip(OBJECTIVES, self._objectives(choices), strict=True))
        for column, (name, given) in zip(choices.T, self.options.items(), strict=True):
            columns[name] = np.array([x.multiple for x in given])[column]
            if any(x.part for x in given):
                columns[f"{name}.part"] = np.array([x.part for x in given])[column]
            if any(x.offset for x in given):
                columns[f"{name}.offset"] = np.array([x.offset for x in given])[column]
        return pd.DataFrame(columns)

    def _summary(self) -> dict[str, Any]:
        return {
            "components": len(self.options),
            "base interval": self.interval,
            "mission time": self.mission_time,
            "feasible schedules": rough(self.feasible_count),
            "unavailability": self.method,
        }


def rough(count: int) -> str:
    """A count of schedules, however large."""
    return f"{count:,}" if count < 10**16 else f"{Decimal(count):.3e}"


@dataclass(frozen=True)
class Schedule(Result):
    """A choice for every component, and what it gives.

    `multiples` holds each PM interval in base intervals (0 for no PM), and `parts` the part chosen
    for each component that has alternatives. `interval` and `mission_time` are the problem's.
    `offsets` holds the time by which a component's PMs are delayed, if they are.
    """

    cost: float
    unavailability: float
    multiples: Mapping[str, int]
    parts: Mapping[str, str]
    interval: float = field(default=1.0, repr=False, compare=False)
    mission_time: float = field(default=math.inf, repr=False, compare=False)
    offsets: Mapping[str, float] = field(default_factory=dict, repr=False)

    @property
    def intervals(self) -> dict[str, float]:
        """The time between PMs of each component that has any, as `downtime` takes it."""
        return {name: x * self.interval for name, x in self.multiples.items() if x}

    def __str__(self) -> str:
        """The thesis's notation, such as ``af(8) fm.fm_3(4)``, and ``+5`` for an offset of 5."""
        return " ".join(
            f"{name}{'.' + self.parts[name] if name in self.parts else ''}({multiple})"
            + (f"+{self.offsets[name]:g}" if name in self.offsets else "")
            for name, multiple in self.multiples.items()
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the calendar of PMs, for long enough to show each twice, within the mission."""
        from maintlab.systems import plots

        until = min(self.mission_time, self.interval * max(24, 2 * max(self.multiples.values())))
        return plots.schedule(self, interval=self.interval, until=until, ax=ax)

    def _summary(self) -> dict[str, Any]:
        return {"cost": self.cost, "unavailability": self.unavailability, "multiples": str(self)}


def evaluate(
    problem: Problem,
    multiples: Mapping[str, int],
    *,
    parts: Mapping[str, str] | None = None,
    offsets: Mapping[str, float] | None = None,
) -> Schedule:
    """The cost and unavailability of one schedule.

    Parameters
    ----------
    multiples
        Each component's PM interval, in base intervals. One that has no choice may be left out.
    parts
        The parts chosen. By default each component has its first, the fitted one.
    offsets
        The delays chosen, among those of the problem's options. By default there are none.
    """
    options = _checks.instance("problem", problem, Problem).options
    multiples, parts = named("multiples", multiples), named("parts", {} if parts is None else parts)
    offsets = named("offsets", {} if offsets is None else offsets)
    if unknown := [name for name in (*multiples, *parts, *offsets) if name not in options]:
        raise InputError(f"unknown component {unknown[0]!r}; components: {name_list(options)}")
    row = [
        _find(name, given, parts.get(name), multiples.get(name), offsets.get(name, 0))
        for name, given in options.items()
    ]
    cost, unavailability = problem._objectives(np.array([row]))
    chosen = {name: options[name][number] for name, number in zip(options, row, strict=True)}
    return Schedule(
        float(cost[0]),
        float(unavailability[0]),
        {name: option.multiple for name, option in chosen.items()},
        {name: option.part for name, option in chosen.items() if option.part},
        problem.interval,
        problem.mission_time,
        {name: option.offset for name, option in chosen.items() if option.offset},
    )


def _find(
    name: str, options: Sequence[Option], part: str | None, multiple: int | None, offset: float
) -> int:
    known = dict.fromkeys(option.part for option in options)
    part = options[0].part if part is None else _checks.one_of(f"the part of {name}", part, known)
    allowed = dict.fromkeys(x.multiple for x in options if x.part == part)
    low, high = min(allowed), max(allowed)
    if multiple is None and low == high:
        multiple = low
    label = f"the multiple of {name}{'.' * bool(part)}{part}"
    multiple = _checks.whole(label, multiple, at_least=low, at_most=high)
    chosen = part, _checks.one_of(label, multiple, allowed)
    offsets = {x.offset: k for k, x in enumerate(options) if (x.part, x.multiple) == chosen}
    offset = _checks.non_negative(label := f"the offset of {name}", offset)
    nearest = next((x for x in offsets if math.isclose(x, offset)), offset)
    return offsets[_checks.one_of(label, nearest, offsets)]


def expert_multiple(c: Component, interval: float, mission: float) -> int:
    """The multiple that an expert has laid down (constraint C3), or 0."""
    if not c.expert_interval:
        return 0
    if not (fixed := int(whole_intervals(min(c.expert_interval, mission), interval))):
        warn(
            f"the expert interval of {c.name}, {c.expert_interval:g}, is shorter than the base "
            f"interval, {interval:g}, and is set aside (constraint C3)"
        )
    return fixed
