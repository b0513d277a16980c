"""One part over the mission: the probability, at each moment, that a failure mode has it down.

PM number k starts at offset + k x interval on the calendar, for k from 1, if that is before the
mission's end. During a PM the part is down in every mode, and neither ages nor fails. The PM leaves
the share `age_factor` of the age gained since the PM before. Repairs are minimal, take a fixed time
and are not shortened by a PM; the part ages through them. Modes are independent.

With H(t) the hazard gathered by time t, a mode that is down with probability U(t) fails at the rate
(1 - U) dH. A revealed failure is repaired at once, so U(t) is the mean number of failures in the
last repair time. A hidden one waits for the end of the next PM, where its repair starts.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from maintlab import _compile
from maintlab._checks import InputError
from maintlab.hazards import Lifetime
from maintlab.systems._model._components import Part
from maintlab.systems._model._periodic import ImperfectPM, Repair

MAX_PMS = 100_000
Curve = Callable[[np.ndarray], np.ndarray]


def pm_starts(mission: float, interval: float, offset: float) -> np.ndarray:
    """When the PMs start. One at the very end of the mission could do nothing, and is not done."""
    if mission - offset > MAX_PMS * interval:
        raise InputError(f"an interval of {interval:g} gives more than {MAX_PMS:,} PMs")
    count = math.ceil(max(mission * (1 - 1e-9) - offset, 0) / interval)
    return offset + interval * np.arange(1, count)


def edges(kinks: Iterable[np.ndarray], mission: float) -> np.ndarray:
    """The kinks within the mission and its two ends, in order, without near repeats."""
    times = np.unique(np.concatenate([[0, mission], *kinks]).clip(0, mission))
    return times[np.diff(times, append=np.inf) > 1e-12 * mission]


class Timeline:
    """A part under a PM plan. A run is the time from the end of one PM to the start of the next.

    `curves` gives U(t) by mode, PM outages aside, and `kinks` the times at which they are not
    smooth. `cost` is the mean over the mission.
    """

    def __init__(
        self, part: Part, mission: float, interval: float = math.inf, offset: float = 0.0
    ) -> None:
        duration = part.pm.duration if part.pm else 0.0
        if duration >= interval:
            raise InputError(f"the PM takes {duration:g}, so its interval cannot be {interval:g}")
        self.part, self.mission = part, mission
        self.starts = pm_starts(mission, interval, offset)
        self.ends = self.starts + duration
        self._run_starts = np.append(0, self.ends)
        self._run_lengths = np.maximum(np.append(self.starts, mission) - self._run_starts, 0)
        age_factor = part.pm.age_factor if isinstance(part.pm, ImperfectPM) else 0
        self._run_ages = age_factor * np.append(0, np.cumsum(self._run_lengths[:-1]))

        repair = part._repair or Repair(0)
        changes = np.concatenate([[0], self.starts, self.ends])
        self.kinks = np.append(changes, changes + repair.time)
        self.cost = part.unit_cost + (part.pm.cost * len(self.starts) if part.pm else 0)
        self.curves: dict[str, Curve] = {}
        for mode, model in part.failures.items():
            if isinstance(model, Lifetime):
                waits = mode in part.hidden or not part._repair
                solve = self._hidden if waits else self._revealed
                self.curves[mode], repairs = solve(self._hazard(model), repair.time)
                self.cost += repair.cost * repairs * part._common.get(mode, 1)
            elif model is not None:
                self.curves[mode] = partial(np.full_like, fill_value=model)

    def at(self, times: np.ndarray) -> dict[str, np.ndarray]:
        """For each mode that has a model, the probability that it has the part down."""
        stopped = self.in_pm(times)
        return {
            mode: curve(times) if mode in self.part._common else np.where(stopped, 1, curve(times))
            for mode, curve in self.curves.items()
        }

    def in_pm(self, times: np.ndarray) -> np.ndarray:
        """Whether a PM is under way."""
        return self.starts.searchsorted(times, "right") > self.ends.searchsorted(times, "right")

    def _hazard(self, lifetime: Lifetime) -> Curve:
        """H(t)."""
        if (oldest := np.max(self._run_ages + self._run_lengths)) > lifetime.max_age:
            raise InputError(f"the lifetime {lifetime} does not reach the age {oldest:g}")

        def within(run: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
            with np.errstate(all="ignore"):
                hazard = lifetime.cumulative_hazard(self._run_ages[run] + elapsed) - at_start[run]
            # Any more means failing at once all the same, and would swamp the other runs' digits.
            return np.fmin(hazard, 1e10 * elapsed / self.mission)

        def gathered(times: np.ndarray) -> np.ndarray:
            run = self.ends.searchsorted(times, "right")
            elapsed = np.minimum(np.maximum(times - self._run_starts[run], 0), lengths[run])
            return before[run] + within(run, elapsed)

        lengths = self._run_lengths
        with np.errstate(all="ignore"):
            at_start = lifetime.cumulative_hazard(self._run_ages)
        before = np.append(0, np.cumsum(within(np.arange(len(lengths)), lengths)))
        return gathered

    def _hidden(self, hazard: Curve, repair_time: float) -> tuple[Curve, float]:
        """U(t) and the mean number of repairs. U only falls at a restart, where a repair ends."""
        restarts = np.append(0, self.ends + repair_time)
        at_restart, down = hazard(restarts), np.zeros(len(restarts))

        def since(restart: int | np.ndarray, gathered: np.ndarray) -> np.ndarray:
            return down[restart] - (1 - down[restart]) * np.expm1(at_restart[restart] - gathered)

        found = np.zeros(len(restarts))  # the failures found by the first so many PMs
        latest = restarts.searchsorted(self.ends) - 1
        for k, (restart, at_pm) in enumerate(zip(latest, hazard(self.ends), strict=True)):
            in_repair = found[k] - found[restart]
            new = since(restart, at_pm) - in_repair
            found[k + 1], down[k + 1] = found[k] + new, since(k, at_restart[k + 1]) - new

        def curve(times: np.ndarray) -> np.ndarray:
            return since(restarts.searchsorted(times, "right") - 1, hazard(times)).clip(0, 1)

        return curve, float(found[-1])

    def _revealed(self, hazard: Curve, repair_time: float) -> tuple[Curve, float]:
        """U(t) and the mean number of repairs, stepping through the mission."""
        steps = 100 + 6 * len(self.starts) + min(50 * float(hazard(np.array(self.mission))), 20_000)
        grid = np.union1d(
            np.linspace(0, self.mission, int(steps)), self.kinks.clip(0, self.mission)
        )
        lags = np.array([[0], [repair_time]])
        middles, on_grid = (grid[:-1] + grid[1:]) / 2, hazard(grid)
        failures = _failures(on_grid, *hazard(middles - lags))

        def curve(times: np.ndarray) -> np.ndarray:
            now, earlier = np.interp(hazard(times - lags), on_grid, failures)
            return (now - earlier).clip(0, 1)

        return curve, float(failures[-1])


@_compile.kernel()
def _failures(on_grid: np.ndarray, middle: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """The mean number of failures by each time of a grid.

    The arguments are H on the grid, in the middle of each step, and one repair time before that.
    Throughout a step the mode is taken to be up with the probability that it has in the middle.
    """
    failures, up, then = np.zeros(len(on_grid)), np.ones(len(middle)), 0
    for step in range(len(middle)):
        while then < step and on_grid[then + 1] <= earlier[step]:
            then += 1
        in_repair = 0.0  # from earlier steps
        if then < step:
            repaired = failures[then] + up[then] * (earlier[step] - on_grid[then])
            in_repair = failures[step] - repaired
        up[step] = max(1 - in_repair, 0) / (1 + middle[step] - max(earlier[step], on_grid[step]))
        failures[step + 1] = failures[step] + up[step] * (on_grid[step + 1] - on_grid[step])
    return failures
