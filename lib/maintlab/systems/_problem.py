"""The PM problem of Nggada (2012, chapter 6): a part and a PM interval for every component.

Each interval is a whole multiple of one base interval (the thesis's coefficient of maintenance
interval). A component's cost and unavailability depend on its own choice alone, so they are worked
out once for each choice, and a schedule is a pick from those lists.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._display import Result
from maintlab.systems._gates import listed, named
from maintlab.systems._periodic import quotient
from maintlab.systems._tree import FaultTree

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
    """

    multiple: int
    cost: float
    events: Mapping[str, float]
    part: str = ""

    def __post_init__(self) -> None:
        events = named("events", self.events)
        _checks.store(
            self,
            multiple=_checks.whole("multiple", self.multiple, at_least=0),
            cost=_checks.number("cost", self.cost),
            events={e: _checks.share(f"the probability of {e!r}", u) for e, u in events.items()},
            part=_checks.instance("part", self.part, str),
        )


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
        if not options:
            raise InputError("options must name at least one component")
        for name, given in options.items():
            if name in OBJECTIVES or name.endswith(".part"):
                raise InputError(f"{name!r} is a column of a front's table; rename that component")
            if not isinstance(given, list | tuple) or not given:
                raise InputError(
                    f"the options of {name} must be a non-empty list; got {shown(given)}"
                )
            options[name] = tuple(
                _checks.instance(f"an option of {name}", x, Option) for x in given
            )
            if len({(x.part, x.multiple) for x in given}) < len(given):
                raise InputError(f"two options of {name} have the same part and multiple")
            events = set(given[0].events)
            if any(set(x.events) != events for x in given) or events & covered:
                raise InputError(
                    f"the options of {name} must all cover the same events, and none that belongs "
                    "to another component"
                )
            if unknown := events - set(_checks.instance("tree", self.tree, FaultTree).events):
                raise InputError(f"{name}: the tree has no basic event {listed(sorted(unknown))}")
            covered |= events
        if missing := [e for e, u in self.tree.events.items() if u is None and e not in covered]:
            raise InputError(f"these basic events have no probability: {listed(missing)}")
        _checks.store(
            self,
            options=options,
            interval=_checks.positive("interval", self.interval),
            mission_time=_checks.positive("mission_time", self.mission_time),
            fixed_cost=_checks.number("fixed_cost", self.fixed_cost),
            method=_checks.one_of("method", self.method, ("exact", "esary-proschan")),
        )

    def __repr__(self) -> str:
        return f"Problem({len(self.options)} components, {_rough(self.feasible_count)} schedules)"

    @property
    def feasible_count(self) -> int:
        """The number of schedules that meet the constraints: equation 6.3, with alternatives."""
        return math.prod(map(len, self.options.values()))

    @property
    def unconstrained_count(self) -> int:
        """The number of schedules if any interval within the mission would do (equation 6.4)."""
        most = int(quotient(self.mission_time, self.interval))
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
        tree = self.tree
        measure = (
            tree._diagram.probability if self.method == "exact" else tree._cut_sets.esary_proschan
        )
        cost, result = np.full(len(choices), self.fixed_cost), np.empty(len(choices))
        step = max(1, min(4096, 20_000_000 // len(tree._diagram.nodes)))
        for start in range(0, len(choices), step):
            rows, u = slice(start, start + step), dict[str, Any](tree.events)
            for column, (costs, events) in zip(choices[rows].T, self._arrays, strict=True):
                cost[rows] += costs[column]
                u |= {event: values[column] for event, values in events.items()}
            result[rows] = measure(u)
        return cost, result

    def _table(self, choices: np.ndarray) -> pd.DataFrame:
        columns: dict[str, Any] = dict(zip(OBJECTIVES, self._objectives(choices), strict=True))
        for column, (name, given) in zip(choices.T, self.options.items(), strict=True):
            columns[name] = np.array([x.multiple for x in given])[column]
            if any(x.part for x in given):
                columns[f"{name}.part"] = np.array([x.part for x in given])[column]
        return pd.DataFrame(columns)

    def _summary(self) -> dict[str, Any]:
        return {
            "components": len(self.options),
            "base interval": self.interval,
            "mission time": self.mission_time,
            "feasible schedules": _rough(self.feasible_count),
            "unavailability": self.method,
        }


def _rough(count: int) -> str:
    return f"{count:,}" if count < 10**16 else f"{Decimal(count):.3e}"
