import math

import numpy as np
import pytest
from scipy import integrate, stats

from maintlab import InputError, PolynomialHazard, Weibull, data_path
from maintlab.hazards import as_lifetime, virtual_age

LIFETIMES = [
    Weibull(0.6, 2),
    Weibull(1, 3),
    Weibull(3.5, 0.7),
    PolynomialHazard([0.0704, 0.1676]),
    PolynomialHazard([0, 0, 2]),
    as_lifetime(stats.gamma(2.5, scale=0.4)),
    as_lifetime(stats.lognorm(0.7)),
    as_lifetime(stats.uniform(0, 3)),
]


@pytest.mark.parametrize("life", LIFETIMES, ids=repr)
def test_hazard_its_integral_and_its_slope_agree(life):
    assert integrate.quad(life.hazard, 0, 1.3)[0] == pytest.approx(life.cumulative_hazard(1.3))
    rise = life.hazard(1.3) - life.hazard(0.5)
    assert integrate.quad(life.hazard_slope, 0.5, 1.3)[0] == pytest.approx(rise, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("life", LIFETIMES, ids=repr)
def test_inverse_undoes_the_cumulative_hazard(life):
    totals = np.array([0, 1e-9, 0.3, 2, 17])
    assert life.cumulative_hazard(life.inverse_cumulative_hazard(totals)) == pytest.approx(totals)
    assert life.survival(life.quantile(0.3)) == pytest.approx(0.7)


def test_weibull_is_scipys_and_takes_a_rate():
    assert Weibull(2.2, 3).survival(1.7) == pytest.approx(stats.weibull_min(2.2, scale=3).sf(1.7))
    life = Weibull.from_rate(rate=2.2e-4, shape=2.2)
    assert life.cumulative_hazard(36) == pytest.approx(2.2e-4 * 36**2.2)
    assert life.rate == pytest.approx(2.2e-4)


def test_scipy_lifetime_goes_on_where_its_survival_underflows():
    ages = np.array([700, 800, 1e4, 1e7])
    total = as_lifetime(stats.gamma(2)).cumulative_hazard(ages)
    assert total == pytest.approx(ages - np.log1p(ages), rel=1e-9)


def test_polynomial_ends_where_its_hazard_turns_negative():
    assert PolynomialHazard([3, 0, -1]).max_age == pytest.approx(1)
    assert PolynomialHazard([1, -1, 1]).max_age == math.inf  # a bathtub that stays positive


def test_virtual_age_rules():
    assert (virtual_age(2, 5, 0.5, kijima=1), virtual_age(2, 5, 0.5, kijima=2)) == (3.5, 2.5)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Weibull(0), "shape must be a finite number above 0; got 0"),
        (lambda: Weibull(2, math.nan), "scale .* got nan"),
        (lambda: Weibull("2"), "got '2'"),
        (lambda: Weibull(True), "got True"),
        (lambda: Weibull.from_rate(1e-300, 0.01), "beyond any float"),
        (lambda: PolynomialHazard([]), "must be positive"),
        (lambda: PolynomialHazard([-1, 2]), "must be positive"),
        (lambda: PolynomialHazard(3), "list of numbers"),
        (lambda: as_lifetime(stats.norm(5)), "negative times"),
        (lambda: as_lifetime(stats.poisson(3)), "frozen continuous"),
        (lambda: as_lifetime(stats.gamma), "frozen continuous"),
        (lambda: as_lifetime(stats.gamma(-1)), "not valid"),
        (lambda: virtual_age(0, 1, 0.5, kijima=3), "kijima must be one of 1, 2"),
        (lambda: data_path("nothing.csv"), "no data file"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
