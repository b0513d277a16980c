import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from maintlab import Gamma, InputError, Lognormal, TwoModes, Weibull, fitting, records

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
SCIPY = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}


def sample(size=60, seed=1):
    lives = 100 * np.random.default_rng(seed).weibull(2.5, size)
    return lives.clip(max=110), lives < 110


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("power_transformer", (3.46597, 81.4432, -1698.2428)),
        ("bearingcage", (2.03532, 11792.18, -76.4369)),
    ],
)
def test_public_life_tables_fit_with_no_option(shared, name, expected):
    fit = fitting.fit_lives(shared("field-data") / f"{name}.csv")
    assert (fit.lifetime.shape, fit.lifetime.scale, fit.log_likelihood) == pytest.approx(
        expected, 2e-6
    )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [(Lognormal, stats.lognorm), (Gamma, stats.gamma)],
    ids=["lognormal", "gamma"],
)
def test_the_new_lifetimes_are_scipys(ours, theirs):
    life, peer, ages = ours(1.7, 3), theirs(1.7, scale=3), np.geomspace(0.01, 500, 9)
    assert life.cumulative_hazard(ages) == pytest.approx(-peer.logsf(ages))
    assert life.hazard(ages) == pytest.approx(np.exp(peer.logpdf(ages) - peer.logsf(ages)))
    assert life.inverse_cumulative_hazard(life.cumulative_hazard(ages)) == pytest.approx(ages)
    assert life.mean() == pytest.approx(peer.mean()) and life.cumulative_hazard(0) == 0
    assert np.isfinite([life.cumulative_hazard(1e7), life.hazard(1e7)]).all()


@pytest.mark.parametrize("family", SCIPY)
def test_each_family_agrees_with_scipy_on_suspensions_and_intervals(family):
    ages, failed = sample()
    seen, found = np.floor(ages / 25) * 25, np.where(failed, np.ceil(ages / 25) * 25, ages)
    exact = (
        fitting.fit_lives(ages, failed, family=family),
        stats.CensoredData(ages[failed], right=ages[~failed]),
    )
    ranges = np.column_stack([seen, found])[failed]
    vague = (
        fitting.fit_lives(found, failed, last_seen=seen, family=family),
        stats.CensoredData(right=ages[~failed], interval=ranges),
    )
    for fit, data in (exact, vague):
        shape, _, scale = SCIPY[family].fit(data, floc=0)
        assert (fit.lifetime.shape, fit.lifetime.scale) == pytest.approx((shape, scale), rel=1e-3)
    bounds = pd.DataFrame(
        {"lower": np.where(failed, seen, ages), "upper": np.where(failed, found, np.nan)}
    )
    assert fitting.fit_lives(bounds, family=family).log_likelihood == pytest.approx(
        vague[0].log_likelihood
    )


def test_two_modes_are_recovered():
    truth = TwoModes(Weibull(0.6, 900), Weibull(5, 100))
    fit = fitting.fit_lives(truth.quantile(np.random.default_rng(1).random(600)), family="two_mode")
    table = fit.intervals(0.999).loc[["early_shape", "early_scale", "shape", "scale"]]
    assert ((table["lower"] < [0.6, 900, 5, 100]) & (table["upper"] > [0.6, 900, 5, 100])).all()
    assert fit.goodness().p_value > 0.01 > fitting.fit_lives(fit.log).goodness().p_value


def test_a_count_is_so_many_rows_and_a_fixed_shape_has_its_closed_form():
    ages, failed, counts = [410, 520, 700], [1, 0, 1], [2, 5, 1]
    rows = fitting.fit_lives(np.repeat(ages, counts), np.repeat(failed, counts))
    assert fitting.fit_lives(ages, failed, counts=counts).lifetime == rows.lifetime
    fit = fitting.fit_lives([410, 520], failed=[1, 0], entry=[0, 100], shape=2)
    assert fit.lifetime.scale == pytest.approx(math.sqrt(410**2 + 520**2 - 100**2))
    assert fit.intervals().index.tolist() == ["scale"]


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_the_bounds_on_reliability_lie_on_the_profile_likelihood(family):
    ages, failed = sample(25)
    fit, kind = fitting.fit_lives(ages, failed, family=family), SCIPY[family]
    estimate, *bounds = fit.reliability(50, 0.9).loc[50]
    assert bounds[0] < estimate == fit.lifetime.survival(50) < bounds[1]
    for bound in bounds:

        def loss(shape, bound=bound):
            life = kind(shape, scale=50 / kind.isf(bound, shape))
            return -life.logpdf(ages[failed]).sum() - life.logsf(ages[~failed]).sum()

        drop = optimize.minimize_scalar(loss, bounds=(0.1, 9)).fun + fit.log_likelihood
        assert drop == pytest.approx(stats.chi2.ppf(0.9, 1) / 2, abs=0.002)


def test_kaplan_meier():
    ages, failed = sample()
    table = fitting.kaplan_meier(ages, failed)
    peer = stats.ecdf(stats.CensoredData(ages[failed], right=ages[~failed])).sf
    assert table["survival"].tolist() == pytest.approx(peer.evaluate(table["time"]))
    lower = peer.confidence_interval(method="log-log").low.evaluate(table["time"])
    assert table["lower"].tolist() == pytest.approx(lower)
    late = fitting.kaplan_meier([2, 4, 5], [1, 1, 0], entry=[0, 3, 0], counts=[1, 2, 3])
    assert late[["at_risk", "survival"]].to_numpy().ravel() == pytest.approx([4, 0.75, 5, 0.45])


def test_the_probability_plot_puts_a_weibull_on_its_line():
    fit = fitting.fit_lives(*sample(400))
    ages, points = fit.plot().lines[-1].get_data()
    assert np.median(points / fit.lifetime.cumulative_hazard(ages)) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, 2], [1]), {}, "failed must be a list with one value"),
        (([1, -2],), {}, "'-2' is not allowed"),
        (([1, 2], None, [0, 3]), {}, "before the entry"),
        (([1, 2], None, None, [1, 0.5]), {}, "whole number"),
        (([1, 2],), {"family": "normal"}, "family must be one of"),
        (([1, 2], [0, 0]), {"shape": 2}, "no failures"),
        (([1, 2],), {"last_seen": [0, 3]}, "before the item was last seen"),
        ((pd.DataFrame({"time": [1]}), [1]), {}, "a table has its own"),
    ],
)
def test_bad_lives(arguments, options, message):
    with pytest.raises(InputError, match=message):
        fitting.fit_lives(*arguments, **options)


def test_a_log_is_not_read_as_lives():
    with pytest.raises(InputError, match="Read it as a log"):
        records.read_lives(fitting.simulate_log(Weibull(2), 1, units=4, horizon=2))
