"""Downtime: the mean over the mission of the top event's probability.

At any one moment the basic events are independent, since PMs follow the calendar, so the tree gives
the top event's probability exactly. It is integrated between the kinks of the parts' `Timeline`s.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._networks import TooLarge, errors_in, name_list, named
from maintlab.systems._model._equipment import Equipment, as_equipment
from maintlab.systems._model._system import System
from maintlab.systems._model._timeline import Timeline, edges

MAX_STEPS = 5e10  # nodes of the diagram x moments
_RULES = {count: legendre.leggauss(count) for count in (2, 5)}
_ROUGHNESS = _RULES[5][1] * legendre.legval(_RULES[5][0], [0, 0, 0, 0, 1])


def downtime(
    system: System | Equipment,
    intervals: Mapping[str, float] | None = None,
    offsets: Mapping[str, float] | None = None,
    *,
    parts: Mapping[str, str] | None = None,
    mission_time: float | None = None,
) -> float:
    """The expected share of the mission for which the system is down.

    ``docs/system-files.md`` states the model. It applies whatever the system's `measure`.

    Parameters
    ----------
    intervals
        The time between PMs, by component. One with no entry gets no PM.
    offsets
        PM number k starts at offset + k x interval, for k from 1. By default the offset is 0.
    parts
        The alternative parts that are fitted, by component.
    mission_time
        By default, the system's.
    """
    return Plan.checked(system, intervals, offsets, parts, mission_time).downtime()


def gauss(starts: np.ndarray, widths: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and weights of Gauss-Legendre quadrature, a row for each piece of time."""
    nodes, weights = _RULES[count]
    return starts[:, None] + widths[:, None] * (nodes + 1) / 2, widths[:, None] * weights / 2


@dataclass(frozen=True)
class Plan:
    """A timeline for every component."""

    equipment: Equipment
    timelines: Mapping[str, Timeline]

    @classmethod
    def checked(
        cls,
        system: System | Equipment,
        intervals: Mapping[str, float] | None,
        offsets: Mapping[str, float] | None,
        parts: Mapping[str, str] | None,
        mission_time: float | None,
    ) -> "Plan":
        """From the arguments of `downtime`."""
        equipment = as_equipment(system, mission_time)
        given = {"intervals": intervals, "offsets": offsets, "parts": parts}
        every, delays, fitted = (named(k, {} if x is None else x) for k, x in given.items())
        known = equipment.events
        if unknown := [name for name in (*every, *delays, *fitted) if name not in known]:
            raise InputError(f"unknown component {unknown[0]!r}; components: {name_list(known)}")
        timelines = {}
        for c in equipment.components:
            part = equipment._part(c, fitted.get(c.name, c.part.name))
            with errors_in(c.name):
                interval = every.get(c.name, np.inf)
                interval = _checks.number("the interval", interval, above=0, infinite=True)
                offset = _checks.non_negative("the offset", delays.get(c.name, 0))
                if interval < np.inf and not part.pm:
                    raise InputError("it has no PM, so it takes no interval")
                if offset and c.name not in every:
                    raise InputError("it has an offset but no interval")
                timelines[c.name] = Timeline(part, equipment.mission_time, interval, offset)
        return cls(equipment, timelines)

    def downtime(self) -> float:
        """The share of the mission."""
        return min(sum(float(weights @ top) for _, weights, top in self.quadrature()), 1.0)

    def events_at(self, times: np.ndarray) -> dict[str, np.ndarray]:
        """The probability of each basic event."""
        u = self.equipment._others_at(times)
        for name, timeline in self.timelines.items():
            modes = timeline.at(times)
            u |= {event: modes[mode] for mode, event in self.equipment.events[name].items()}
        return u

    def quadrature(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Batches of moments, their shares of the mission, and the top event's probability.

        A piece of time in which the probability is far from a cubic is split in four.
        """
        mission, kinks = self.equipment.mission_time, [x.kinks for x in self.timelines.values()]
        bounds = edges([*kinks, self.equipment._kinks, np.linspace(0, mission, 33)], mission)
        starts, widths, allowed = bounds[:-1], np.diff(bounds), 0.0
        for splits_left in range(8, -1, -1):
            times, weights = gauss(starts, widths, 5)
            batches = self.batches(times.ravel())
            top = np.concatenate([self._top(x) for x in batches]).reshape(times.shape)
            allowed = allowed or 3e-5 * np.sum(weights * top) / len(starts)
            rough = (np.abs(top @ _ROUGHNESS) * widths > allowed) & (splits_left > 0)
            yield times[~rough].ravel(), weights[~rough].ravel() / mission, top[~rough].ravel()
            if not rough.any():
                return
            starts = (starts[rough, None] + widths[rough, None] * np.arange(4) / 4).ravel()
            widths = np.repeat(widths[rough] / 4, 4)

    def batches(self, times: np.ndarray) -> list[np.ndarray]:
        """`times` in parts for which the whole diagram fits in memory."""
        tree = self.equipment.tree
        if (steps := len(times) * (tree.diagram.size + len(tree.events))) > MAX_STEPS:
            raise TooLarge(
                f"the tree's {tree.diagram.size:,} nodes at {len(times):,} moments are more than "
                f"the limit of {MAX_STEPS:.0e} steps; shorten the mission or split the tree"
            )
        return np.array_split(times, 1 + steps // 20_000_000)

    def _top(self, times: np.ndarray) -> np.ndarray:
        return self.equipment.tree.diagram.probability(self.events_at(times)) + np.zeros(len(times))
