"""Long lives, many units and uncertain failure levels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from maintlab import InputError, condition
from maintlab.condition import System, Thresholds, Unit, _simulation

SLOW = Unit(8, 10, 1000, 5000, shape=2)


def test_one_units_thresholds_are_as_good_as_its_optimal_policy():
    system = System([SLOW], 100, 1000, 2000)
    best = condition.best_thresholds(system, 20)
    assert best.cost_rate == pytest.approx(condition.optimal_policy(system, 20).cost_rate, rel=2e-4)
    run = condition.simulate(system, best.rules)
    assert abs(run.cost_rate - best.cost_rate) < 4 * run.standard_error


def test_steady_units_with_long_lives_and_nothing_to_share_add_up():
    units = [Unit(60, 10, 1000, 5000, 17), Unit(40, 10, 500, 9000, 14)]
    alone = [condition.optimal_policy(System([unit], 0, 0, 0), 1).cost_rate for unit in units]
    both = condition.optimal_policy(System(units, 0, 0, 0), 1)
    assert both.cost_rate == pytest.approx(sum(alone), rel=1e-4)


@pytest.mark.parametrize("units", [1, 2])
def test_a_grid_that_shares_its_cycles_holds_what_evaluate_gives(pair, units):
    system = replace(pair, units=pair.units[:units])
    for row in (
        condition.threshold_grid(system, steps=8).table().sample(8, random_state=1).itertuples()
    ):
        exact = condition.evaluate(system, Thresholds((row.xi_1, row.xi_2), row.zeta))
        assert row.cost_rate == pytest.approx(exact.cost_rate, rel=5e-5)


def test_a_simulated_search_finds_the_exact_best_for_units_that_share_nothing(pair):
    first, second = pair.units[0], Unit(1, 9, 10, 200, 2)
    found = condition.best_thresholds(System([first, second, first], 0, 0, 0), 1, periods=50_000)
    best = [condition.best_thresholds(System([u], 0, 0, 0), 1).cost_rate for u in (first, second)]
    least = 2 * best[0] + best[1]
    assert least - 4 * found.standard_error < found.cost_rate < 1.01 * least
    assert found.rules[0] == found.rules[2] != found.rules[1]
    assert "not proven" in str(found)


def test_a_simulated_search_beats_its_start_for_two_out_of_three(pair):
    system, start = replace(pair, units=pair.units[:1] * 3, required=2), Thresholds((0.2, 1.3), 0.4)
    found = condition.best_thresholds(system, start=start, periods=30_000)
    before, again = (condition.simulate(system, rules, seed=9) for rules in (start, found.rules))
    error = np.hypot(found.standard_error, again.standard_error)
    assert abs(found.cost_rate - again.cost_rate) < 4 * error < before.cost_rate - found.cost_rate


def test_common_random_numbers_sharpen_a_difference():
    system = System([SLOW], 100, 1000, 2000)
    rules = [[Thresholds([top] * 2, 0)] for top in (8.8, 8.85)]
    replays = [_simulation.replayer(system, "linear", 20_000, seed) for seed in range(12)]
    setups = np.array([[replay(rule)[1] for rule in rules] for replay in replays])
    assert np.diff(setups).std() < setups[:, 0].std() / 3
    exact = condition.evaluate(system, rules[0]).parts["setup"] / 1000
    assert abs(setups[:, 0].mean() - exact) < 4 * stats.sem(setups[:, 0])


def test_an_uncertain_failure_level_against_quadrature():
    unit = Unit(3.5, 2, 0, 1, failure_spread=0.8)
    level = stats.lognorm(np.sqrt(np.log(1.16)), scale=2 / np.sqrt(1.16))
    assert (level.mean(), level.std()) == pytest.approx((2, 0.8))
    chance = integrate.quad(lambda x: level.pdf(x) * stats.gamma.sf(3.5 * x, 4), 0, 30)[0]
    assert unit.failure_probability([4]) == pytest.approx([chance], rel=1e-3)
    system = System([unit], 0, 0, 0)
    block = condition.simulate(system, Thresholds([0] * 4, 0))
    assert abs(block.cost_rate - chance / 4) < 4 * block.standard_error
    # A unit keeps its level for life, and is replaced when it fails below the threshold. With
    # exponential wear, it lasts one period more than rate times the level at which it goes.
    goes_at = integrate.quad(level.sf, 0, 2)[0]
    run = condition.simulate(replace(system, setup_cost=1), Thresholds([2], 2))
    assert abs(run.parts["setup"] - 1 / (1 + 3.5 * goes_at)) < 4 * run.part_standard_errors["setup"]


def test_an_uncertain_failure_level_calls_for_earlier_replacement(pair):
    unsure = replace(pair, units=[replace(pair.units[0], failure_spread=0.4)] * 2)
    found = condition.best_thresholds(unsure, periods=50_000)
    as_if_sure = condition.simulate(unsure, Thresholds((0.24, 1.51), 0.8))
    assert found.rules[0].levels[-1] < 1.45
    assert found.cost_rate < as_if_sure.cost_rate - 4 * found.standard_error
    for call in [
        lambda: condition.optimal_policy(unsure),
        lambda: condition.evaluate(unsure, found.rules),
        lambda: condition.expected_downtime(unsure, [[0], [0]], [1], "linear"),
        lambda: replace(pair.units[0], failure_spread=-1),
    ]:
        with pytest.raises(InputError, match="failure_spread"):
            call()
