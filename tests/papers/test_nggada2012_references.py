"""The values that the scorecard holds us to, found again from the data with no library code."""

import itertools
import math
import os

import numpy as np
import pandas as pd
import pytest
import yaml

from maintlab import data_path, systems
from maintlab.papers import nggada2012

DATA = data_path("nggada2012")
FUEL, BRAKES = (
    yaml.safe_load((DATA / f"{name}.yaml").read_text("utf-8"))["components"]
    for name in ("fuel_oil", "wheel_brakes")
)
POWERS = np.arange(1, 11)


def corrected(item, quantity):
    table = pd.read_csv(DATA / "published.csv", index_col=[0, 1])
    return table["corrected"].to_dict()[item, quantity]


def unbeaten(points):
    points = points[np.lexsort(points.T[::-1])]
    lowest_before = np.append(np.inf, np.minimum.accumulate(points[:-1, 1]))
    return points[points[:, 1] < lowest_before * (1 - 1e-12)]


def sums(first, second):
    return (first[:, None] + second).reshape(-1, first.shape[1])


def series_front(groups, fixed_cost):
    """Each group has rows of cost and -log(1 - U), and both add up."""
    front = np.array([[fixed_cost, 0.0]])
    for group in groups:
        front = unbeaten(sums(front, np.array(group)))
    return np.column_stack([front[:, 0], -np.expm1(-front[:, 1])])


def size_at_six_digits(front):
    return len(unbeaten(np.array([[float(f"{x:.6g}") for x in row] for row in front])))


def multiples(component, life, base, experts):
    if experts and "expert_interval" in component:
        return [component["expert_interval"] // base]
    return range(1, int(life // base) + 1)


def perfect(component, base, scale, experts):
    life = component["mttf"]
    for every in base * np.array(multiples(component, life, base, experts)):
        pms, rest = divmod(life, every)
        yield pms * component["perfect_pm"]["cost"], (pms * every**2 + rest**2) / scale**2


def imperfect(row, experts, age_factor):
    component, life = FUEL[row.component], 180 * row.largest_multiple_at_180
    for every in 180 * np.array(multiples(component, life, 180, experts)):
        pms = life // every
        starts = np.array([pms - 1]) if age_factor is None else age_factor * np.arange(pms)
        failures = ((starts + 1) ** 2 - starts**2) * (every / 15000) ** 2
        up, down = every - row.repair_time * failures, row.pm_time + row.repair_time * failures
        cost = pms * component["perfect_pm"]["cost"] + row.repair_cost * failures.sum()
        yield cost, 0 if row.component == "me" else -math.log(up.sum() / (up + down).sum())


def imperfect_front(experts, age_factor=None):
    rows = pd.read_csv(DATA / "fuel_oil_imperfect.csv").itertuples()
    return series_front([list(imperfect(row, experts, age_factor)) for row in rows], 17223)


def test_the_front_at_90_days():
    groups = [
        [(cost, hazard * (name != "me")) for cost, hazard in perfect(c, 90, 15000, False)]
        for name, c in FUEL.items()
    ]
    assert size_at_six_digits(series_front(groups, 17223)) == corrected("Table 7.44", "points")


def test_the_front_with_imperfect_pm_and_experts():
    assert size_at_six_digits(imperfect_front(True)) == corrected("Table 7.25", "points")


@pytest.mark.parametrize(("experts", "age_factor"), [(False, 0.125), (True, 0.125), (False, 1)])
def test_fronts_under_equations_4_41_and_4_44(experts, age_factor):
    problem = nggada2012.foss(policy="imperfect", experts=experts, age_factor=age_factor)
    found = systems.pareto_front(problem).table[["cost", "unavailability"]].to_numpy()
    assert found == pytest.approx(imperfect_front(experts, age_factor), rel=1e-10)


def power_sums(*names):
    """Rows of cost and the sums of u, u^2, ... over some components, without the beaten rows."""
    rows = np.zeros((1, 1 + len(POWERS)))
    for name in names:
        cost, hazard = np.array(list(perfect(BRAKES[name], 210, 25000, True))).T
        rows = sums(rows, np.column_stack([cost, (-np.expm1(-hazard))[:, None] ** POWERS]))
        kept = rows[:0]
        for row in rows[np.lexsort(rows.T[::-1])]:
            if not (kept <= row * (1 + 1e-13)).all(axis=1).any():
                kept = np.vstack([kept, row])
        rows = kept
    return rows


@pytest.mark.skipif(not os.environ.get("SLOW"), reason="takes minutes; set SLOW=1")
def test_the_front_of_the_brakes():
    """-log(1 - x) is the sum of x^k / k, so a line counts only through its power sums."""
    normal, emergency = power_sums("npr", "mvg", "gv", "gp"), power_sums("epr", "mmv", "mp", "av")
    ((_, *unit),), ((_, *selector),) = power_sums("bscu"), power_sums("sv")
    alternative = power_sums("apr", "mvb")
    n, e, front = normal[:, 1:], emergency[:, 1:] / POWERS, np.zeros((0, 2))
    for blue, pump in itertools.product(power_sums("bv", "bp"), power_sums("ap")):
        without_e = (unit + (selector + (n + unit) * blue[1:]) * pump[1:]) @ (1 / POWERS)
        found = [front]
        for rest in alternative:
            hazard = without_e[:, None] + (n * (rest[1:] + blue[1:]) + selector + unit) @ e.T
            cost = normal[:, :1] + emergency[:, 0] + blue[0] + pump[0] + rest[0]
            found.append(np.column_stack([cost.ravel(), hazard.ravel()]))
        points = np.vstack(found)
        least = np.full(int(points[:, 0].max()) + 1, np.inf)  # costs are whole numbers
        np.minimum.at(least, points[:, 0].astype(int), points[:, 1])
        costs = np.flatnonzero(least < np.inf)
        front = unbeaten(np.column_stack([costs, least[costs]]))
    front = series_front([front, list(perfect(BRAKES["wbs"], 210, 25000, True))], 46520)
    assert len(front) == 2004
    assert size_at_six_digits(front) == corrected("Table 7.37", "points")


def test_no_parts_could_give_the_brakes_as_many_schedules_as_table_7_37_claims():
    choices = {name: len(multiples(c, c["mttf"], 210, True)) for name, c in BRAKES.items()}
    assert math.prod(choices.values()) * 20 * 9 * 14 == pytest.approx(4.74776230254082e24)
    # The multiples of each other part: those that we can evaluate, and the most that it may have.
    recovered = {"av": [40], "bp": [32], "mvg": [45, 5], "wbs": [25, 1]}
    at_most = {"av": [40, 119, 119], "bp": [64, 119], "mvg": [45, 55], "wbs": [25, 30, 119, 119]}
    low, high = (
        math.prod(count + sum(more.get(name, [])) for name, count in choices.items())
        for more in (recovered, at_most)
    )
    assert low == pytest.approx(corrected("Table 7.37", "feasible schedules, with parts"))
    assert high == pytest.approx(3.6e24, rel=0.02)
