import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from maintlab import InputError, condition
from maintlab.condition import System, Thresholds, Unit

UNIT = Unit(3.5, 2, 40, 100)
RULE = Thresholds((0.2, 1.5), 0.8)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Unit(0, 2, 40, 100), "rate"),
        (lambda: Unit(3.5, math.inf, 40, 100), "failure_level"),
        (lambda: Unit(3.5, 2, -1, 100), "preventive_cost"),
        (lambda: Unit(3.5, 2, 40, "100"), "corrective_cost"),
        (lambda: Unit(3.5, 2, 40, 100, math.nan), "shape"),
        (lambda: Unit(1e200, 1e200, 40, 100), r"rate \* failure_level"),
        (lambda: UNIT.failure_probability([1, -1]), "periods"),
        (lambda: System([], 1, 35, 150), "units must be a list"),
        (lambda: System(UNIT, 1, 35, 150), "units must be a list"),
        (lambda: System([UNIT, None], 1, 35, 150), "type Unit"),
        (lambda: System([UNIT], 1, -35, 150), "setup_cost"),
        (lambda: System([UNIT] * 2, 1, 35, 150, required=3), "required .* from 1 to 2"),
        (lambda: Thresholds((1.5, 0.2), 0.1), "ascending order; got 1.5 before 0.2"),
        (lambda: Thresholds((0.2, 1.5), 1.6), "opportunistic must not be above"),
        (lambda: Thresholds((-0.1, 1.5), 1), "levels"),
        (lambda: Thresholds((0.1, math.nan), 0), "levels"),
        (lambda: Thresholds(1.5, 1), "levels must be a list"),
        (lambda: Thresholds([1] * 101, 1), "1 to 100"),
    ],
)
def test_bad_models_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("use", [condition.evaluate, condition.simulate, condition.sample_path])
@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ([RULE, Thresholds((0.2, 2.1), 0.8)], "unit 2 must not be above its failure level, 2"),
        ([RULE], "one Thresholds per unit, 2; got 1"),
        ([RULE, Thresholds([1.5], 0.8)], "same number of levels"),
        ([RULE, (0.2, 1.5)], "type Thresholds"),
    ],
)
def test_rules_must_suit_the_system(pair, use, rules, message):
    with pytest.raises(InputError, match=message):
        use(pair, rules)


@pytest.mark.parametrize(
    ("method", "argument"),
    [
        (condition.evaluate, Thresholds([1, 1], 1)),
        (condition.optimal_policy, 2),
        (condition.threshold_grid, 2),
    ],
)
def test_exact_methods_state_their_limits(method, argument):
    with pytest.raises(InputError, match="one or two units; got 3"):
        method(System([UNIT] * 3, 1, 35, 150), argument)
    with pytest.raises(InputError, match="longer period"):
        method(System([replace(UNIT, rate=1e6)], 1, 35, 150), argument)
    with pytest.raises(InputError, match="system must be of type System"):
        method(UNIT, argument)


def test_rounding_is_not_disorder():
    rule = Thresholds((3 * 0.1, 0.3), opportunistic=3 * 0.1)
    assert rule == Thresholds((0.3, 0.3), 0.3)
    system = System([replace(UNIT, failure_level=0.3)], 1, 35, 150)
    over = condition.evaluate(system, Thresholds([3 * 0.1], 0))
    assert over.cost_rate == condition.evaluate(system, Thresholds([0.3], 0)).cost_rate


def test_a_unit_from_a_fit():
    costs = {"failure_level": 0.7, "preventive_cost": 40, "corrective_cost": 100}
    unit = Unit.from_wear(SimpleNamespace(shape=3.6, rate=64), **costs)
    assert unit == Unit(64, 0.7, 40, 100, shape=3.6)
    assert unit.wear_per_period == pytest.approx(0.05625)
    with pytest.raises(InputError, match="a shape and a rate"):
        Unit.from_wear("cracks.csv", **costs)


def test_exponential_wear_fails_by_a_poisson_law():
    poisson = np.exp(-7) * np.array([0, 1, 8, 32.5])
    assert UNIT.failure_probability([0, 1, 2, 3]) == pytest.approx(poisson)


def test_results_display(pair):
    assert "ξ = (0.2, 1.5), ζ = 0.8" in condition.evaluate(pair, RULE)._repr_html_()
    assert "±" in condition.simulate(pair, RULE, periods=100)._repr_html_()
    assert "<td>14</td>" in condition.threshold_grid(pair, steps=2)._repr_html_()
