"""A log as the likelihood sees it: runs from one event of a unit to its next."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Runs:
    """One entry per run, unit after unit. A run that ends in neither way ends the observation."""

    length: np.ndarray
    first: np.ndarray  # the unit is new at the start of this run
    failure: np.ndarray
    pm: np.ndarray
    row: np.ndarray

    @classmethod
    def of(cls, log: pd.DataFrame) -> "Runs":
        """The runs of a log that `read_log` has checked and sorted."""
        time, unit, event = log["time"].to_numpy(float), log["unit"], log["event"]
        first = (unit != unit.shift()).to_numpy(bool, copy=True)
        length = np.where(first, time, np.diff(time, prepend=0))
        failure, pm = ((event == kind).to_numpy(bool, copy=True) for kind in ("failure", "pm"))
        return cls(length, first, failure, pm, log.index.to_numpy())

    @property
    def tied(self) -> np.ndarray:
        """Marks each failure at the very time of the one before."""
        return self.failure & (self.length == 0)

    def without_ties(self) -> "Runs":
        """The runs with the failures of one moment counted once."""
        keep = ~self.tied
        return Runs(*(getattr(self, f.name)[keep] for f in fields(self)))

    def runs_on_after(self, events: np.ndarray) -> bool:
        """Whether any unit was seen running after one of the marked `events`."""
        return bool((events[:-1] & ~self.first[1:] & (self.length[1:] > 0)).any())
