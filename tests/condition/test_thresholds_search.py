from dataclasses import replace

import numpy as np
import pytest

from maintlab import InputError, condition
from maintlab.condition import System, Thresholds, Unit

UNLIKE = System([Unit(3, 2, 40, 100, 1), Unit(0.3, 50, 15, 220, 3)], 2, 35, 150)


@pytest.mark.parametrize(("shape", "steps"), [(0.5, 4), (1, 10), (25.5, 5)])
def test_the_grid_holds_what_evaluate_gives(shape, steps):
    system = System(
        [Unit(3 * shape, 2, 40, 100, shape), Unit(shape, 5, 15, 220, shape)], 1, 35, 150
    )
    table = condition.threshold_grid(system, steps=steps).table("upper_bound")
    assert len(table) == sum((top + 1) ** 2 for top in range(steps + 1))
    for row in table.sample(8, random_state=1).itertuples():
        rules = [Thresholds((s * row.xi_1, s * row.xi_2), s * row.zeta) for s in (1, 2.5)]
        exact = condition.evaluate(system, rules, "upper_bound")
        assert row.cost_rate == pytest.approx(exact.cost_rate, rel=5e-5)
        assert row.availability == pytest.approx(exact.availability, rel=5e-5)


def test_each_family_is_the_best_of_its_rows(pair):
    grid = condition.threshold_grid(pair, 3, steps=4)
    members = ["xi_1 >= 0", "zeta == xi_3", "xi_1 == xi_3", "zeta == 2", "xi_3 == 0"]
    for family, rows in zip(condition.FAMILIES, members, strict=True):
        table = grid.table().query(rows)
        assert grid.best(family=family).cost_rate == pytest.approx(table["cost_rate"].min())
        assert grid.best_by_family().at[family, "cost_rate"] == table["cost_rate"].min()
        most = grid.best(family=family, objective="availability")
        assert most.availability == pytest.approx(table["availability"].max())


def test_of_policies_that_are_never_down_the_cheapest_is_the_most_available():
    grid = condition.threshold_grid(System([Unit(200, 1, 40, 100, 20)], 1, 35, 150), steps=4)
    most = grid.best(objective="availability")
    assert most.availability > 1 - 1e-12
    assert most.cost_rate < grid.best(family="block").cost_rate / 2


def test_new_prices_need_no_new_grid(pair):
    grid = condition.threshold_grid(pair, steps=4)
    dearer = replace(pair, units=[replace(u, corrective_cost=900) for u in pair.units])
    fresh = condition.threshold_grid(dearer, steps=4).best()
    assert grid.repriced(dearer).best() == fresh
    assert fresh.rules != grid.best().rules
    by_unit_cost = grid.sensitivity("corrective_cost", [100, 900])["cost_rate"]
    assert list(by_unit_cost) == pytest.approx([grid.best().cost_rate, fresh.cost_rate])
    free = grid.repriced(replace(pair, setup_cost=0)).best()
    assert grid.sensitivity("setup_cost", [0]).at[0, "cost_rate"] == pytest.approx(free.cost_rate)


def test_the_grid_refuses_what_it_cannot_answer(pair):
    grid = condition.threshold_grid(pair, steps=2, downtimes=["linear"])
    for call, message in [
        (lambda: grid.repriced(UNLIKE), "only for other costs"),
        (lambda: grid.repriced(replace(pair, required=1)), "only for other costs"),
        (lambda: grid.best("upper_bound"), "made for"),
        (lambda: grid.best(family="age"), "family"),
        (lambda: grid.best(objective="profit"), "objective"),
        (lambda: grid.sensitivity("rate", [1]), "cost must be one of"),
        (lambda: grid.sensitivity("setup_cost", [-1]), "setup_cost"),
        (lambda: condition.threshold_grid(pair, 12), "limit is 250,000"),
        (lambda: condition.threshold_grid(pair, 0), "max_interval"),
        (lambda: condition.best_thresholds(pair, 3, start=Thresholds([1], 1)), "start must have"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_unlike_units_get_thresholds_of_their_own():
    best = condition.best_thresholds(UNLIKE, 2, "upper_bound")
    shared = condition.threshold_grid(UNLIKE, steps=8).best("upper_bound")
    optimal = condition.optimal_policy(UNLIKE, 2, "upper_bound")
    assert best.converged
    assert optimal.cost_rate < best.cost_rate < 0.99 * shared.cost_rate
    rng = np.random.default_rng(1)
    for _ in range(20):
        moved = [np.r_[r.levels, r.opportunistic] * rng.uniform(0.97, 1.03, 3) for r in best.rules]
        nearby = [Thresholds(np.sort(x[:2]), min(x[2], x[:2].max())) for x in moved]
        assert condition.evaluate(UNLIKE, nearby, "upper_bound").cost_rate > best.cost_rate - 1e-4


@pytest.mark.parametrize("family", condition.FAMILIES[1:])
def test_the_search_stays_in_its_family_and_beats_the_grid(pair, family):
    best = condition.best_thresholds(pair, 2, "upper_bound", family=family)
    (xi_1, xi_2), zeta = best.rules[0].levels, best.rules[0].opportunistic
    ties = {"no_opportunistic": (zeta, xi_2), "periodic": (xi_1, xi_2)}
    ties |= {"failure_based": (zeta, 2), "block": (xi_2, 0)}
    assert ties[family][0] == ties[family][1]
    on_grid = condition.threshold_grid(pair, steps=5).best("upper_bound", family=family)
    assert best.cost_rate <= on_grid.cost_rate * (1 + 1e-6)


def test_most_availability_is_least_cost_when_only_downtime_costs(pair):
    free = System([Unit(3.5, 2, 0, 0)] * 2, 0, 0, 1)
    most = condition.best_thresholds(pair, 2, "upper_bound", objective="availability")
    cheapest = condition.best_thresholds(free, 2, "upper_bound")
    assert 1 - most.availability == pytest.approx(cheapest.cost_rate, rel=1e-5)
    on_grid = condition.threshold_grid(pair, steps=5).best("upper_bound", objective="availability")
    assert most.availability > on_grid.availability


def test_the_search_finds_the_right_valley_under_steady_wear():
    system = System([Unit(1100, 1, 40, 100, shape=200)], 1, 35, 150)
    scan = [condition.evaluate(system, Thresholds([x], 0)) for x in np.linspace(0, 1, 41)]
    least = min(result.cost_rate for result in scan)
    assert condition.best_thresholds(system, 1).cost_rate <= least * (1 + 1e-6)
