"""Delayed entry, other families for logs, and the tests of a log's assumptions."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from maintlab import Lognormal, Weibull, fitting

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")


def staggered(life, factor, units=20, horizon=4, seed=1, **options):
    log = fitting.simulate_log(life, factor, units=units, horizon=horizon, seed=seed, **options)
    log["entry"] = (log["unit"].astype(int) % 4) * horizon / 5
    return fitting.read_log(log.query("time > entry"))


def test_the_power_law_with_entries_is_the_textbook_likelihood():
    log = staggered(Weibull(2), 1)
    times, ends = log.query("event == 'failure'")["time"], log.query("event == 'end'")

    def loss(x):
        life = Weibull(*np.exp(x))
        exposure = life.cumulative_hazard(ends["time"]) - life.cumulative_hazard(ends["entry"])
        return exposure.sum() - np.log(life.hazard(times)).sum()

    fit, peer = fitting.fit(log, "nhpp"), optimize.minimize(loss, [0, 0])
    assert (fit.lifetime.shape, fit.lifetime.scale) == pytest.approx(np.exp(peer.x), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-peer.fun)


@pytest.mark.parametrize(
    ("model", "factor", "options"),
    [
        ("renewal", 0, {}),
        ("kijima1", 0.3, {"kijima": 1}),
        ("kijima2", 0.5, {}),
        ("nhpp", 1, {"pm_interval": 1.3}),
    ],
)
def test_an_unknown_age_at_entry_does_not_bias_the_fit(model, factor, options):
    fit = fitting.fit(staggered(Weibull(2.5), factor, units=100, horizon=8, **options), model)
    table = fit.intervals(0.999)
    truth = [2.5, 1, factor][: len(table)]
    assert ((table["lower"] < truth) & (table["upper"] > truth)).all()
    assert any("begin late" in note for note in fit.notes)


def test_the_mean_cumulative_function_with_entries_matches_the_sums_written_out():
    log = staggered(Weibull(2), 1)
    table, ends = fitting.mean_cumulative(log), log.query("event == 'end'").set_index("unit")
    counts = pd.crosstab(log["unit"], log["time"], log["event"] == "failure", aggfunc="sum")
    counts = counts.reindex(ends.index).reindex(columns=table["time"]).fillna(0).to_numpy(float)
    entry = ends[["entry"]].to_numpy()
    watched = (entry < table["time"].to_numpy()) | (entry == 0)
    step = counts.sum(axis=0) / watched.sum(axis=0)
    variance = ((watched * (counts - step) / watched.sum(axis=0)).cumsum(axis=1) ** 2).sum(axis=0)
    assert table["mean"].to_numpy() == pytest.approx(step.cumsum())
    assert table["standard_error"].to_numpy() == pytest.approx(np.sqrt(variance), abs=1e-7)


def test_the_trend_counts_from_the_entry():
    log = pd.DataFrame({"time": [150, 180, 200], "event": ["f", "f", "end"], "entry": 100})
    assert fitting.trend(log).laplace == pytest.approx((65 - 50) / (100 / math.sqrt(24)))


def test_a_lognormal_log_is_fitted_and_preferred():
    log = fitting.simulate_log(Lognormal(0.5), 0.4, units=40, horizon=8)
    fit = fitting.fit(log, family="lognormal")
    table = fit.intervals(0.999)
    assert ((table["lower"] < [0.5, 1, 0.4]) & (table["upper"] > [0.5, 1, 0.4])).all()
    spread = fit.refits(200)["shape"].std()
    assert spread == pytest.approx(np.ptp(fit.intervals(0.6827).loc["shape"]) / 2, rel=0.25)
    rivals = fitting.alternatives(fitting.fit(log, "best"))
    assert min(rivals, key=lambda name: rivals[name].aic) in ("lognormal", "gamma")


def test_the_test_of_fit_is_calibrated():
    logs = (fitting.simulate_log(Weibull(2), 0, units=10, horizon=6, seed=s) for s in range(60))
    p_values = [fitting.fit(log, "renewal").goodness().p_value for log in logs]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    wrong = fitting.fit(fitting.simulate_log(Weibull(3), 0, units=10, horizon=6), "nhpp")
    assert wrong.goodness().p_value < 0.001


def test_groups_and_units_differ_only_when_they_do():
    log = fitting.simulate_log(Weibull(2), 0, units=16, horizon=8)
    log["group"] = np.where(log["unit"].astype(int) > 8, "east", "west")
    assert not fitting.compare_groups(log).found and not fitting.compare_groups(log, "unit").found
    log.loc[log["group"] == "east", "time"] *= 3
    for by in ("group", "unit"):
        assert fitting.compare_groups(log, by).p_value < 1e-3
    fits = fitting.compare_groups(log).fits
    assert fits["east"].lifetime.scale > 2 * fits["west"].lifetime.scale


def test_labels_dealt_at_random_are_no_modes():
    log = fitting.simulate_log(Weibull(2), 0, units=16, horizon=8)
    log["mode"] = np.random.default_rng(1).choice(["day", "night"], len(log))
    found = fitting.departures(fitting.fit(log, "best"))
    assert "mode" in found and not any(each.found for each in found.values())


def test_a_large_log_has_its_rivals_fitted_to_a_sample():
    fit = fitting.fit(fitting.simulate_log(Lognormal(0.5), 0, units=700, horizon=10), "renewal")
    rival = fitting.alternatives(fit)["lognormal"]
    assert rival.failures == fit.failures and "sample" in rival.notes[-1]
    assert rival.aic < fit.aic - 100 and rival.lifetime.shape == pytest.approx(0.5, rel=0.05)
