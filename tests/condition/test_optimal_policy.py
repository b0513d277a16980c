from dataclasses import replace

import numpy as np
import pytest

from maintlab import InputError, condition
from maintlab.condition import System, Unit, _optimal


@pytest.mark.parametrize("downtime", ["linear", "upper_bound"])
@pytest.mark.parametrize(("shape", "life"), [(0.2, 9), (1, 7), (2.5, 20), (80, 5.4)])
def test_one_unit_inspected_every_period_has_a_control_limit(shape, life, downtime):
    system = System([Unit(shape * life / 0.003, 0.003, 40, 100, shape)], 1, 35, 150)
    optimal = condition.optimal_policy(system, 1, downtime)
    best = condition.best_thresholds(system, 1, downtime)
    assert optimal.cost_rate == pytest.approx(best.cost_rate, rel=1e-4)
    limit = best.rules[0].levels[0]
    assert optimal.decide([0.95 * limit]) == ((False,), 1)
    assert optimal.decide([1.05 * limit]) == ((True,), 1)


def test_units_with_nothing_to_share_add_up():
    units = [Unit(2, 2, 40, 100, 0.6), Unit(0.3, 100, 15, 220, 7.5)]
    alone = [condition.best_thresholds(System([unit], 0, 0, 0), 1).cost_rate for unit in units]
    optimal = condition.optimal_policy(System(units, 0, 0, 0), 3)
    assert optimal.cost_rate == pytest.approx(sum(alone), rel=1e-4)
    assert abs(optimal.cost_rate - sum(alone)) < 2 * optimal.error


@pytest.mark.parametrize("seed", range(6))
def test_following_the_map_costs_what_it_says(random_case, seed):
    system, rules = random_case(seed, (0.3, 30), 2 if seed else 1)
    n, downtime = len(rules[0].levels), ["linear", "upper_bound"][seed % 2]
    optimal = condition.optimal_policy(system, n, downtime)
    run = condition.simulate(system, optimal, downtime, seed=seed)
    assert abs(run.cost_rate - optimal.cost_rate) < 4 * run.standard_error
    assert (
        optimal.cost_rate <= condition.evaluate(system, rules, downtime).cost_rate + optimal.error
    )
    assert all(decisions.take(-1, axis=i).all() for i, decisions in enumerate(optimal.replace))


def test_dear_inspections_make_long_waits_pay(pair):
    system = replace(pair, inspection_cost=30)
    short, long = (condition.optimal_policy(system, n) for n in (2, 6))
    assert long.cost_rate < 0.97 * short.cost_rate
    assert long.decide([0, 0])[1] > 2
    assert long.decide([5, 0.01]) == ((True, False), long.decide([0, 0.01])[1])


def test_nothing_costs_nothing():
    assert condition.optimal_policy(System([Unit(3.5, 2, 0, 0)] * 2, 0, 0, 0)).cost_rate == 0


def test_running_out_of_work_is_reported(pair, monkeypatch):
    full = condition.optimal_policy(pair)
    monkeypatch.setattr(_optimal, "_PASSES", 1)
    with pytest.warns(UserWarning, match="limit on work"):
        rough = condition.optimal_policy(pair)
    assert full.error < abs(rough.cost_rate - full.cost_rate) + 1e-3 < rough.error


def test_refusals(pair):
    optimal = condition.optimal_policy(pair)
    for call, message in [
        (lambda: condition.optimal_policy(pair, 1.5), "max_interval"),
        (lambda: condition.optimal_policy(pair, 2, "exact"), "downtime"),
        (
            lambda: condition.optimal_policy(System([Unit(99, 2, 1, 2, 0.01)] * 2, 1, 1, 1)),
            "period",
        ),
        (lambda: optimal.decide([1]), "one level per unit"),
        (lambda: optimal.decide([1, np.nan]), "levels"),
        (lambda: condition.simulate(replace(pair, units=pair.units[:1]), optimal), "other units"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
