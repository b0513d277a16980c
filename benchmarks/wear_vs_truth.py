"""`fit_wear` on simulated readings whose truth is known.

Each fleet's wear is followed past its last reading to the failure level, which gives every unit's
true remaining life. The table shows the mean error of the pace and of the noise, how often the 90%
ranges hold the true life, and how often each warning is given. A step's mean wear is 1, and the
noise is in that unit. Give a number of fleets per row as an argument; the default is 100.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd

from maintlab import fitting, tables

FINE = 10  # simulated instants per step


@dataclass(frozen=True)
class Fleet:
    noise: float = 1
    shape: float = 2
    units: int = 10
    steps: int = 12
    life: float = 30  # in steps, at the mean pace
    uneven: bool = False
    variety: float = 0  # of the logarithm of a unit's pace
    power: float = 1  # mean wear grows as this power of age
    replace_at: float = np.inf  # share of the failure level

    def draw(self, generator):
        """Falling readings, the failure level, and each unit's true remaining life."""
        ages = np.arange(12 * FINE * max(self.life, self.steps)) / FINE
        ticks = np.diff(self.steps * (ages / self.steps) ** self.power)
        limit = self.steps * (self.life / self.steps) ** self.power

        def new_life():
            pace = np.exp(self.variety * generator.standard_normal() - self.variety**2 / 2)
            return np.r_[0, generator.gamma(self.shape * pace * ticks, 1 / self.shape).cumsum()]

        rows, lives = [], []
        for unit in range(self.units):
            gaps = generator.integers(2, 2 * FINE - 1, self.steps) if self.uneven else FINE
            wear, born, due = new_life(), 0, False
            for now in np.r_[0, np.cumsum(np.broadcast_to(gaps, self.steps))]:
                if due:
                    wear, born = new_life(), now
                reading = 100 - wear[now - born] + self.noise * generator.standard_normal()
                rows.append((unit, now / FINE, reading))
                due = wear[now - born] > self.replace_at * limit
            lives.append((np.searchsorted(wear, limit) - 0.5 - (now - born)) / FINE)
        readings = pd.DataFrame(rows, columns=["unit", "time", "level"])
        return readings, 100 - limit, np.maximum(lives, 0)


FLEETS = {
    "no noise": Fleet(noise=0),
    "noise 0.5": Fleet(noise=0.5),
    "noise 1": Fleet(),
    "noise 2": Fleet(noise=2),
    "noise 2, uneven dates": Fleet(noise=2, uneven=True),
    "noise 2, steady wear (shape 20)": Fleet(noise=2, shape=20),
    "wear in jumps (shape 0.3)": Fleet(shape=0.3),
    "3 units of 5 readings": Fleet(units=3, steps=4, life=15, noise=0.5),
    "1 unit of 25 readings": Fleet(units=1, steps=24, life=40),
    "close to failure": Fleet(life=15, noise=2),
    "units replaced": Fleet(steps=30, life=20, replace_at=0.8),
    "units differ by 30%": Fleet(variety=0.3),
    "wear as age^1.5": Fleet(power=1.5, life=20),
    "wear as age^0.6": Fleet(power=0.6, noise=0.5),
}


def measure(fleet, count):
    rows = []
    for seed in range(7000, 7000 + count):
        readings, limit, truth = fleet.draw(np.random.default_rng(seed))
        with tables.collect_warnings():
            fit = fitting.fit_wear(readings)
        life = fit.remaining_life(limit)
        rows.append(
            {
                "pace": fit.mean_wear - 1,
                "noise": fit.noise / fleet.noise - 1 if fleet.noise else fit.noise,
                "in range": np.mean((life["lower"] <= truth) & (truth <= life["upper"])),
                "fails sooner": np.mean(truth < life["lower"]),
                "speeds up": fit.speeds_up,
                "differ": fit.units_differ,
                "replaced": bool(fit.replacements),
                "no trend": not fit.clear_trend,
            }
        )
    return 100 * pd.DataFrame(rows).mean()


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    table = pd.DataFrame({name: measure(fleet, count) for name, fleet in FLEETS.items()}).T
    print(f"Percent, over {count} fleets a row (targets: pace within 5, about 90 in range)")
    print(table.round(1).to_string())
