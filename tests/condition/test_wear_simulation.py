from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from maintlab import InputError, condition
from maintlab.condition import System, Thresholds, Unit, _simulation

RULE = Thresholds((0.5, 1.4), 0.8)


@pytest.mark.parametrize("required", [1, 2, 4, 5])
def test_k_out_of_n_against_the_binomial_law(required):
    system = System([Unit(1, 0.7, 40, 100)] * 5, 1, 35, 150, required=required)

    def works(t):
        return stats.binom.sf(required - 1, 5, 1 - np.exp(-0.7 / t))

    for downtime, exact in {
        "upper_bound": works(1),
        "linear": integrate.quad(works, 0, 1)[0],
    }.items():
        run = condition.simulate(system, Thresholds([0], 0), downtime, periods=100_000)
        assert abs(run.availability - exact) < 4 * run.availability_standard_error


def test_three_units_that_never_meet_cost_three_times_one(pair):
    unit, rule = pair.units[0], Thresholds([1.4, 1.4], 1.4)
    run = condition.simulate(System([unit] * 3, 0, 0, 0), rule)
    one = condition.evaluate(System([unit], 0, 0, 0), rule)
    assert abs(run.cost_rate - 3 * one.cost_rate) < 4 * run.standard_error


def test_standard_errors_are_honest(pair):
    exact = condition.evaluate(pair, RULE).cost_rate
    runs = [condition.simulate(pair, RULE, periods=5_000, seed=seed) for seed in range(40)]
    scores = np.array([(run.cost_rate - exact) / run.standard_error for run in runs])
    assert abs(scores.mean()) < 4 / np.sqrt(40)
    assert abs(scores.std() - 1) < 4 / np.sqrt(80)


def test_the_seed_alone_decides(pair, monkeypatch):
    first = condition.simulate(pair, RULE, periods=10_000, seed=3)
    assert condition.simulate(pair, RULE, periods=10_000, seed=4).cost_rate != first.cost_rate
    monkeypatch.setattr(_simulation, "_DRAWS_PER_CALL", 74)
    in_pieces = condition.simulate(pair, RULE, periods=10_000, seed=3)
    assert in_pieces.parts == pytest.approx(first.parts, rel=1e-12)


def test_a_path_obeys_the_three_steps(pair):
    path = condition.sample_path(replace(pair, units=pair.units[:1] * 3), RULE, periods=400)
    assert set(path["action"]) == {"none", "preventive", "opportunistic", "corrective"}
    left, next_look = np.zeros(3), 2
    for time, rows in path.groupby("time"):
        level = rows["level"].to_numpy()
        assert (level >= left).all()
        assert (rows["inspected"] == (time == next_look)).all()
        expected = np.full(3, "none")
        if time == next_look:
            cases = [level >= 2, level >= 1.4, (level >= 0.8) & (level.max() >= 1.4)]
            expected = np.select(cases, ["corrective", "preventive", "opportunistic"], "none")
        assert list(rows["action"]) == list(expected)
        left = level * (expected == "none")
        if time == next_look:
            next_look += 1 if left.max() >= 0.5 else 2


def test_a_path_obeys_an_optimal_policy(pair):
    policy = condition.optimal_policy(pair)
    looks = condition.sample_path(pair, policy, periods=200).query("inspected")
    next_look = policy.decide([0, 0])[1]
    for time, rows in looks.groupby("time"):
        replaced, wait = policy.decide(rows["level"])
        assert (time, tuple(rows["action"] != "none")) == (next_look, replaced)
        next_look += wait
    assert next_look > 200


def test_an_endless_warm_up_is_refused():
    with pytest.raises(InputError, match="too long to warm up"):
        condition.simulate(System([Unit(1e7, 2, 40, 100)], 1, 35, 150), RULE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periods": 0}, "periods"),
        ({"periods": 10**15}, "periods must be a whole number from 1 to"),
        ({"seed": -1}, "seed"),
        ({"downtime": print}, "downtime"),
    ],
)
def test_refusals(pair, options, message):
    with pytest.raises(InputError, match=message):
        condition.simulate(pair, RULE, **options)
