"""The PM problem of a system whose measure is downtime: parts, intervals and offsets.

The base interval is divided into slots. A component may have no PM, or one at any multiple of the
base interval. Its offset is a few slots, which keeps PMs apart or brings them together, or the same
share of its own interval, which spreads the tests of redundant parts.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from maintlab._checks import InputError
from maintlab._networks import errors_in
from maintlab._progress import progress
from maintlab._warnings import a_few, warn
from maintlab.systems._fronts._estimates import Estimates, Steps, steps
from maintlab.systems._fronts._front import distinct
from maintlab.systems._fronts._problem import MAX_OPTIONS, Option, Problem, expert_multiple
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._downtime import Plan
from maintlab.systems._model._equipment import Equipment
from maintlab.systems._model._periodic import whole_intervals
from maintlab.systems._model._timeline import Timeline, pm_starts

MAX_SLOTS = 30_000  # in the mission
MAX_MULTIPLES = 1_000  # over all different parts; past that, only some are offered
_STEPS = 12  # of an estimate between two PMs, if the mission is short enough
RESOLUTION = 1e-6  # a smaller relative difference may be an error of integration


@dataclass(frozen=True, kw_only=True)
class TimedOption(Option):
    """An option with the part itself and its timeline in `steps`. `events` are means over time."""

    fitted: Part = field(repr=False, compare=False)
    steps: Steps = field(repr=False, compare=False)


@dataclass(frozen=True, repr=False, kw_only=True)
class DowntimeProblem(Problem):
    """A `Problem` in which unavailability is `downtime`."""

    options: Mapping[str, Sequence[TimedOption]] = field(kw_only=False)
    equipment: Equipment

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.method != "exact":
            raise InputError(f"method must be 'exact' for downtime; got {self.method!r}")

    @cached_property
    def _timeline(self) -> Callable[[str, int], Timeline]:
        """Of a component under its option of some number."""

        @lru_cache(1_000)
        def timeline(name: str, number: int) -> Timeline:
            x = self.options[name][number]
            interval = x.multiple * self.interval or math.inf
            return Timeline(x.fitted, self.mission_time, interval, x.offset)

        return timeline

    @cached_property
    def _estimates(self) -> Estimates:
        options = {name: [x.steps for x in given] for name, given in self.options.items()}
        return Estimates(self.equipment, options)

    def _unavailabilities(self, choices: np.ndarray) -> np.ndarray:
        shares = []
        for row in progress("Downtime", len(choices), "plan", choices):
            timelines = {x: self._timeline(x, k) for x, k in zip(self.options, row, strict=True)}
            shares.append(Plan(self.equipment, timelines).downtime())
        return np.array(shares)

    def _scores(self, choices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._costs(choices), np.array([self._estimates.downtime(row) for row in choices])

    def _table(self, choices: np.ndarray) -> pd.DataFrame:
        """A search goes by estimates, so some of its plans may prove to be beaten."""
        table = super()._table(choices)
        cost, share = table["cost"].to_numpy(), table["unavailability"].to_numpy()
        kept = distinct(cost - self.fixed_cost, share, RESOLUTION, RESOLUTION)
        return table.iloc[kept].reset_index(drop=True)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"unavailability": "downtime"}


def downtime_problem(
    equipment: Equipment,
    candidates: Sequence[tuple[Component, Part, str]],
    interval: float,
    experts: bool,
    slots: int,
    method: str,
) -> DowntimeProblem:
    """The problem of `pm_problem`. `candidates` are the parts on offer, with their names."""
    mission = equipment.mission_time
    if mission * slots > MAX_SLOTS * interval:
        raise InputError(
            f"an interval of {interval:g} with {slots} slots divides the mission into more than "
            f"the limit of {MAX_SLOTS:,} slots; choose a longer one"
        )
    parts = [part for _, part, _ in candidates]
    kinds = [parts.index(part) for part in parts]  # equal parts are worked out once
    multiples = list(range(1, len(pm_starts(mission, interval, 0)) + 1))
    if len(multiples) * sum(bool(parts[kind].pm) for kind in set(kinds)) > MAX_MULTIPLES:
        multiples = [m for m in multiples if 6**20 % m == 0]
        warn(
            f"There are too many intervals to try them all. The multiples {a_few(multiples, 10)} "
            f"of {interval:g} are tried: those that have no prime factor but 2 and 3."
        )
    timings = []
    for c, part, _ in candidates:
        fixed = expert_multiple(c, interval, mission) if experts and part.pm else 0
        with errors_in(c.name):
            timings.append(_timings(part, fixed, multiples, interval, mission, slots))
    if (total := sum(map(len, timings))) > MAX_OPTIONS:
        raise InputError(
            f"the components have {total:,} options between them, more than the limit of "
            f"{MAX_OPTIONS:,}; choose a longer interval or fewer slots"
        )

    # Steps are whole ticks, so that all options share their edges.
    ticks = slots * max(1, min(math.ceil(_STEPS / slots), int(2_000 * interval / mission / slots)))
    tick = interval / ticks

    @lru_cache(None)
    def outcome(kind: int, multiple: int, offset: float) -> tuple[float, Steps]:
        timeline = Timeline(parts[kind], mission, multiple * interval or math.inf, offset)
        longest = math.ceil(mission / tick / 24)
        return timeline.cost, steps(timeline, tick * min(multiple or longest, longest))

    options: dict[str, list[TimedOption]] = {c.name: [] for c in equipment.components}
    with progress("Options", total, "option") as bar:
        for (c, part, name), kind, timing in zip(candidates, kinds, timings, strict=True):
            for multiple, offset in timing:
                cost, curve = outcome(kind, multiple, offset)
                events = {e: curve.means[mode] for mode, e in equipment.events[c.name].items()}
                option = TimedOption(multiple, cost, events, name, offset, fitted=part, steps=curve)
                options[c.name].append(option)
                bar.update()
    return DowntimeProblem(
        equipment.tree,
        options,
        interval=interval,
        mission_time=mission,
        fixed_cost=equipment.fixed_cost,
        method=method,
        equipment=equipment,
    )


def _timings(
    part: Part, fixed: int, multiples: list[int], interval: float, mission: float, slots: int
) -> list[tuple[int, float]]:
    """A part's choices of multiple and offset. An expert may have `fixed` the multiple."""
    if not part.pm:
        return [(0, 0.0)]
    if fixed and part.pm.duration >= fixed * interval:
        raise InputError(f"its PM takes {part.pm.duration:g}, too long for its expert_interval")
    most = whole_intervals(part.mttf, interval) if part.mttf else math.inf
    allowed = [m for m in multiples if m <= most and m * interval > part.pm.duration]
    timings = [(fixed, 0.0)]
    for m in [fixed] if fixed else allowed:
        delays = sorted({*range(slots), *range(0, m * slots, m)})
        offsets = (interval * delay / slots for delay in delays)
        timings += [(m, x) for x in offsets if x + m * interval < mission * (1 - 1e-9)]
    return list(dict.fromkeys(timings))
