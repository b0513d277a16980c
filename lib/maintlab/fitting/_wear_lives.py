"""Which way readings move with wear, and where a unit was replaced.

A *step* leads from one reading of a unit to its next, and a *life* from one replacement to the
next. A replacement shows as a step against the wear that undoes half or more of it, and that is too
large for the scatter of the other steps. A reading that jumps and comes straight back is none.
"""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from maintlab._warnings import a_few

# The chance of taking scatter for a replacement, anywhere in the file.
_FALSE_ALARM = 0.002


def split_into_lives(readings: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """For each row of `read_wear`, whether it is the first reading of a life; and notes on that."""
    first = (readings["unit"] != readings["unit"].shift()).to_numpy()
    if (~first).sum() < 3:
        return first, []
    level = readings["level"].to_numpy()
    rises, gaps = np.diff(level)[~first[1:]], np.diff(readings["time"])[~first[1:]]
    # Wear scatters more over a long gap, and noise no less over a short one.
    scatter = np.sqrt(np.maximum(gaps / np.median(gaps), 1))
    surprise = (rises - np.median(rises / gaps) * gaps) / scatter
    # A coarse gauge repeats itself, and then one mark of it is no surprise.
    mark = abs(rises[rises != 0]).min() if rises.any() and not rises.all() else 0
    sign = _direction(rises, surprise, mark, first.sum())
    level, rises, surprise = sign * level, sign * rises, sign * surprise

    after = np.flatnonzero(~first)  # the reading that ends each step
    worn = level[after - 1] - np.median(level[first])
    back = (rises < -worn / 2) & (rises < -np.median(abs(rises)))
    while True:  # clear the suspects that the other steps explain, which may clear more
        others = np.minimum(surprise[~back], 0)
        odds = stdtrit(max(len(others) - 1, 1), 1 - _FALSE_ALARM / len(rises))
        limit = max(odds * np.sqrt(2 * np.mean(others**2)), 2.5 * mark)
        if (surprise[back] < -limit).all():
            break
        back &= surprise < -limit

    leap, fall = np.zeros((2, len(level) + 1))  # by the reading that ends the step
    leap[after], fall[after] = rises * (surprise > limit), -rises * back
    dip = (fall[:-1] > 0) & (leap[1:] > 0.75 * fall[:-1])
    spike = (fall[1:] > 0) & (leap[:-1] > 0.75 * fall[1:]) & ~np.roll(dip, 1)
    replaced = (fall[:-1] > 0) & ~dip & ~np.roll(spike, 1)
    notes = []
    if replaced.any():
        notes.append(
            "Taken as replaced, since the level jumps back: "
            f"{_rows(readings[replaced])}. If that is a slip, correct the reading."
        )
    if (dip | spike).any():
        notes.append(
            f"Far from the readings before and after it: {_rows(readings[dip | spike])}. Check "
            "it, since it counts as noise and widens every range."
        )
    return first | replaced, notes


def _direction(rises: np.ndarray, surprise: np.ndarray, mark: float, units: int) -> int:
    """1 or -1. The ordinary steps decide if they can, since replacements undo what they add up."""
    scatter = max(1.5 * np.median(abs(surprise)), mark / 2)
    ordinary = abs(surprise) <= 4 * scatter
    total, stretches = rises[ordinary].sum(), units + (~ordinary).sum()
    if abs(total) < 1.5 * scatter * np.sqrt(stretches):
        total = rises.sum()
    return 1 if total >= 0 else -1


def _rows(readings: pd.DataFrame) -> str:
    return a_few([f"{unit!r} in row {row}" for row, unit in readings["unit"].items()])
