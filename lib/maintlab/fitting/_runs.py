"""A log or a life table as the likelihood sees it: runs from one event of a unit to its next.

Where records begin late, the virtual age at entry is known only if repairs are minimal, or if the
unit has had none. Otherwise the first run is not counted, and nor is any before the first PM if PM
is routine. Those runs still move the age along, from its likely value at entry.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from maintlab import _histories


@dataclass(frozen=True, eq=False)
class Runs:
    """One entry per run, unit after unit. A run that ends in neither way ends the observation."""

    length: np.ndarray
    first: np.ndarray  # the unit's records begin with this run
    failure: np.ndarray
    pm: np.ndarray
    row: np.ndarray
    past: np.ndarray  # for a first run, how long the unit had run before it
    weight: np.ndarray  # how many items the run stands for; 0 if it is not counted
    window: np.ndarray  # the failure came at an unknown time in this last part of the run

    @classmethod
    def of(cls, log: pd.DataFrame, model: str = "") -> "Runs":
        """The runs of a checked log or life table, as they can be counted under `model`."""
        time, unit, event = log["time"].to_numpy(float), log["unit"], log["event"]
        first = (unit != unit.shift()).to_numpy(bool, copy=True)
        entry, count, seen = (
            log[name].to_numpy(float, copy=True) if name in log else np.full(len(log), default)
            for name, default in (("entry", 0.0), ("count", 1.0), ("last_seen", math.nan))
        )
        length = np.where(first, time - np.nan_to_num(entry), np.diff(time, prepend=0))
        failure, pm = ((event == kind).to_numpy(bool, copy=True) for kind in ("failure", "pm"))
        past = np.nan_to_num(entry, nan=time.max()) * first  # at a guess, as long again
        window = np.minimum(np.nan_to_num(time - seen), length) * failure
        runs = cls(length, first, failure, pm, log.index.to_numpy(), past, count, window)
        if runs.lives:
            return runs._in_lots()
        return runs.weighted(count * ~runs._unknown(model, np.isnan(entry)))

    def _unknown(self, model: str, ageless: np.ndarray) -> np.ndarray:
        """Marks the runs whose virtual age depends on events from before the records."""
        unit = self.first.cumsum() - 1
        if not self.past.any():
            return np.zeros(len(unit), bool)
        repaired = self.past * self._rate(self.failure | self.pm) > 0.5
        unknown = (self.past > 0) & ((self.length == 0) | ageless | (repaired & (model != "nhpp")))
        if model != "renewal" and 2 * len(set(unit[self.pm])) > unit[-1]:
            earlier = self.pm.cumsum() - self.pm
            unknown |= repaired[self.first][unit] & (earlier == earlier[self.first][unit])
        return unknown

    def _in_lots(self) -> "Runs":
        """Lives, with those that are alike as one run."""
        traits = np.column_stack([self.length, self.failure, self.pm, self.past, self.window])
        _, one, lot = np.unique(traits, axis=0, return_index=True, return_inverse=True)
        counts, order = np.bincount(lot.ravel(), self.weight), np.argsort(one)
        return self._only(one[order]).weighted(counts[order])

    def _only(self, keep: np.ndarray) -> "Runs":
        return Runs(*(getattr(self, f.name)[keep] for f in fields(self)))

    def _rate(self, events: np.ndarray) -> float:
        return float(events.sum() / max(self.length.sum(), 1e-300))

    def weighted(self, weight: np.ndarray) -> "Runs":
        return replace(self, weight=weight)

    @property
    def lives(self) -> bool:
        """Whether each unit has a single run."""
        return bool(self.first.all())

    @property
    def failures(self) -> float:
        return float(self.weight @ self.failure)

    @property
    def exposure(self) -> float:
        return float(self.weight @ self.length)

    @property
    def tied(self) -> np.ndarray:
        """Marks each failure at the very time of the event before."""
        return self.failure & (self.length == 0) & ~self.first

    def without_ties(self) -> "Runs":
        """The runs with the failures of one moment counted once."""
        return self._only(~self.tied)

    def runs_on_after(self, events: np.ndarray) -> bool:
        """Whether any unit was seen running after one of the marked `events`."""
        return bool((events[:-1] & ~self.first[1:] & (self.length[1:] > 0)).any())

    def ages(self, kijima: int, age_factor: float, pm_age_factor: float) -> np.ndarray:
        """The virtual age at the start of each run."""
        rules, initial = (kijima, float(age_factor), float(pm_age_factor)), self.past
        if not self.weight.all() and initial.any():
            likely = _histories.likely_age(
                rules, initial, self._rate(self.failure), self._rate(self.pm)
            )
            initial = np.where(self.weight > 0, initial, likely)
        return _histories.ages(rules, self.length, self.first, self.failure, initial)

    def since_pm(self) -> np.ndarray:
        """The running time since the last PM at the start of each run; huge before the first."""
        never = np.full(len(self.length), 1e200)
        return _histories.ages((2, 1.0, 0.0), self.length, self.first, self.failure, never)
