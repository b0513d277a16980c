"""Seeded systems with every feature of the downtime measure."""

import numpy as np
import pytest

from maintlab import Weibull, systems
from maintlab.systems import Component, ImperfectPM, Part, PerfectPM, Repair, System


@pytest.fixture
def from_text(tmp_path):
    def read(text):
        (tmp_path / "system.yaml").write_text(text)
        return systems.read_system(tmp_path / "system.yaml")

    return read


@pytest.fixture
def random_system():
    """Components c0, c1, ... with the modes x and y, over a mission of 100."""

    def build(seed, top, count, interval=25):
        random = np.random.default_rng(seed)
        components = []
        for number in range(count):
            shapes, scales = random.choice([0.7, 1, 2, 3.5], 2), random.uniform(40, 200, 2)
            failures = dict(zip("xy", map(Weibull, shapes, scales), strict=True))
            if random.random() < 0.2:
                failures["y"] = 0.05
            cost, duration = random.uniform(1, 9), random.choice([0, 0.5, 3])
            pm = PerfectPM(cost, duration)
            if random.random() < 0.5:
                pm = ImperfectPM(cost=cost, duration=duration, age_factor=0.4, repair_time=0)
            repair = Repair(random.choice([0.5, 6, 30]), random.uniform(0, 20))
            if isinstance(pm, PerfectPM) and random.random() < 0.3:
                repair = None
            part = Part(failures, pm=pm, repair=repair, hidden=["x"] * int(random.random() < 0.6))
            logic = {"O-out": "x or y", "X-out": "x", "Y-out": "y"}
            components.append(Component(f"c{number}", logic, part))
        return System(components, [], top, interval=interval, mission_time=100, measure="downtime")

    return build
