import dataclasses
import math

import numpy as np
import pytest
from scipy import integrate, stats

from maintlab import InputError, Lifetime, PolynomialHazard, Weibull, data_path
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
        (lambda: PolynomialHazard(3), "coefficients must be a list"),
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


@pytest.mark.parametrize(
    ("life", "peer"),
    [
        (Weibull(0.6, 2), stats.weibull_min(0.6, scale=2)),
        (PolynomialHazard([1e-9]), stats.expon(scale=1e9)),
        (PolynomialHazard([0, 0, 8e12]), stats.weibull_min(3, scale=5e-5)),
        (as_lifetime(stats.lognorm(0.7)), stats.lognorm(0.7)),
    ],
)
def test_mean_survival_and_quantiles_are_scipys(life, peer):
    chances = np.array([0.01, 0.5, 0.99])
    assert life.mean() == pytest.approx(peer.mean(), rel=1e-7)
    assert life.quantile(chances) == pytest.approx(peer.ppf(chances))
    assert life.survival(peer.isf(chances)) == pytest.approx(chances)


@dataclasses.dataclass(frozen=True)
class Lomax(Lifetime):
    shape: float

    def cumulative_hazard(self, age):
        return self.shape * np.log1p(age)

    def hazard(self, age):
        return self.shape / (1 + np.asarray(age))


def test_a_users_lifetime_gets_a_mean_if_it_has_one():
    assert Lomax(1.5).mean() == pytest.approx(2)
    for life in (Lomax(1), Lomax(0.5), PolynomialHazard([3, 0, -1])):
        with pytest.raises(InputError, match=r"mean of .* is unknown"):
            life.mean()


def test_a_users_lifetime_may_have_a_field_called_mean():
    @dataclasses.dataclass(frozen=True)
    class Exponential(Lifetime):
        mean: float
        name: str

        def cumulative_hazard(self, age):
            return np.asarray(age) / self.mean

        def hazard(self, age):
            return np.full(np.shape(age), 1 / self.mean)

    life = Exponential(4, "seal")
    assert (life.mean, life.quantile(0.5)) == (4, pytest.approx(4 * math.log(2)))
