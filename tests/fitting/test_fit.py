import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from maintlab import InputError, Weibull, data_path, fitting, tables

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
VALVES = data_path("examples/valve_seats.csv")


def one_unit(failures, end):
    return pd.DataFrame({"time": [*failures, end], "event": ["failure"] * len(failures) + ["end"]})


def plain_likelihood(log, kijima):
    """The textbook log-likelihood, event by event. It takes arrays of parameters too."""
    events = list(log.itertuples(index=False))

    def value(shape, scale, factor, pm_factor=0.0):
        total, unit = 0.0, None
        for event in events:
            if event.unit != unit:
                unit, age, time = event.unit, 0.0, 0.0
            run, time = event.time - time, event.time
            total = total + (age / scale) ** shape - ((age + run) / scale) ** shape
            if event.event == "failure":
                total = total + np.log(shape / scale * ((age + run) / scale) ** (shape - 1))
                age = age + factor * run if kijima == 1 else factor * (age + run)
            else:
                age = pm_factor * (age + run)
        return total

    return value


def test_field_data(shared):
    folder = shared("field-data")
    expected = pd.read_csv(folder / "fits.csv")
    assert len(expected) >= 21
    for row in expected.itertuples():
        fit = fitting.fit(folder / f"{row.data}.csv", row.model)
        assert fit.log_likelihood == pytest.approx(row.log_likelihood, abs=0.001), row
        found = (fit.lifetime.shape, fit.lifetime.scale, fit.age_factor)
        assert found == pytest.approx((row.shape, row.scale, row.age_factor), rel=0.002), row


def test_the_power_law_has_its_closed_form():
    times = np.array([30, 55, 70, 90])
    life = fitting.fit(one_unit(times, 100), "nhpp").lifetime
    shape = 4 / np.log(100 / times).sum()
    assert (life.shape, life.scale) == pytest.approx((shape, 100 / 4 ** (1 / shape)))


def test_renewal_is_a_censored_weibull_fit():
    gaps = np.random.default_rng(1).weibull(1.7, 30) * 50
    life = fitting.fit(one_unit(gaps.cumsum(), gaps.sum() + 40), "renewal").lifetime
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(gaps, right=[40]), floc=0)
    assert (life.shape, life.scale) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_no_point_of_a_fine_grid_beats_the_fit(seed):
    rng, kijima = np.random.default_rng(seed), 1 + seed % 2
    lifetime = Weibull(rng.choice([0.7, 1, 1.5, 3]))
    log = fitting.simulate_log(
        lifetime, rng.random(), units=2, horizon=14, pm_interval=5, seed=seed
    )
    log = log.groupby("unit").head(25)
    fit, value = fitting.fit(log, f"kijima{kijima}"), plain_likelihood(log, kijima)
    assert value(fit.lifetime.shape, fit.lifetime.scale, fit.age_factor) == pytest.approx(
        fit.log_likelihood
    )
    factors = np.concatenate([np.linspace(0, 1, 60), np.geomspace(1e-6, 0.1, 15)])
    grid = np.ix_(np.geomspace(0.2, 8, 25), np.geomspace(0.05, 5, 25), factors)
    assert value(*grid).max() <= fit.log_likelihood + 1e-9


def test_the_higher_of_two_peaks_is_found(shared):
    fit = fitting.fit(shared("field-data") / "halfbeak.csv", "kijima2")
    rising = np.diff(fit.profile()["log_likelihood"]) > 0
    assert (rising[:-1] & ~rising[1:]).any()
    assert fit.age_factor == 1


@pytest.mark.parametrize("kijima", [1, 2])
def test_a_fitted_pm_factor(kijima):
    log = fitting.simulate_log(
        Weibull(3), 0.6, units=12, horizon=5, kijima=kijima, pm_interval=1, pm_age_factor=0.3
    )
    fit = fitting.fit(log, f"kijima{kijima}", pm_age_factor=None)
    value = plain_likelihood(log, kijima)
    bounds = [(1, 6), (0.3, 3), (0, 1), (0, 1)]
    peer = optimize.minimize(lambda x: -value(*x), [3, 1, 0.6, 0.3], bounds=bounds)
    assert fit.log_likelihood == pytest.approx(-peer.fun, abs=1e-4)
    assert fit.aic == pytest.approx(8 + 2 * peer.fun, abs=1e-3)
    table = fit.intervals(0.999)
    assert (table["lower"] < [3, 1, 0.6, 0.3]).all() and (table["upper"] > [3, 1, 0.6, 0.3]).all()


def test_interval_ends_lie_on_the_profile_likelihood():
    log = fitting.simulate_log(Weibull(3), 0.5, units=10, horizon=3)
    fit, value = fitting.fit(log), plain_likelihood(log, 2)
    table, level = fit.intervals(0.9), fit.log_likelihood - stats.chi2.ppf(0.9, 1) / 2
    for i, end in itertools.product(range(3), ["lower", "upper"]):
        bounds = [(1, 8), (0.3, 3), (0, 1)]
        bounds[i] = (table[end].iloc[i],) * 2
        best = optimize.minimize(lambda x: -value(*x), table["estimate"], bounds=bounds)
        assert -best.fun == pytest.approx(level, abs=0.002)


def test_intervals_cover_the_truth():
    logs, hits = 150, np.zeros(3)
    for seed in range(logs):
        log = fitting.simulate_log(Weibull(2.5), 0.5, units=15, horizon=2.5, seed=seed)
        table = fitting.fit(log).intervals()
        hits += ((table["lower"] <= [2.5, 1, 0.5]) & (table["upper"] >= [2.5, 1, 0.5])).to_numpy()
    assert hits / logs == pytest.approx(0.95, abs=2.5 * math.sqrt(0.95 * 0.05 / logs))


@pytest.mark.parametrize("unit", [1e-9, 3.15e7])
def test_the_time_unit_only_rescales(unit):
    log = fitting.read_log(data_path("examples/pumps_simulated.csv"))
    base, scaled = fitting.fit(log), fitting.fit(log.assign(time=log["time"] * unit))
    expected = base.intervals().mul([1, unit, 1], axis=0)
    pd.testing.assert_frame_equal(scaled.intervals(), expected, rtol=1e-4, atol=0)
    assert scaled.log_likelihood == pytest.approx(base.log_likelihood - 77 * math.log(unit))


def test_ties_give_the_best_regular_maximum_and_say_so():
    with pytest.warns(tables.InputWarning, match=r"Tied times.*row 8 and.*best regular maximum"):
        fit = fitting.fit(VALVES)
    assert (fit.age_factor, fit.on_boundary, fit.failures) == (1, True, 48)
    assert any("boundary" in note for note in fit.notes)
    assert fit.intervals().loc["age_factor", "lower"] > 0.3
    spike = plain_likelihood(fitting.read_log(VALVES), 2)(0.5, 1000, 1e-60)
    assert spike > fit.log_likelihood


def test_ties_that_leave_no_regular_maximum_are_counted_once():
    with pytest.warns(tables.InputWarning, match="counted once"):
        assert fitting.fit(VALVES, "renewal").failures == 46
    log = fitting.simulate_log(Weibull(0.5), 0, units=10, horizon=20)
    doubled = pd.concat([log, log[log["event"] == "failure"].iloc[::3]])
    pd.testing.assert_frame_equal(fitting.compare_models(doubled), fitting.compare_models(log))


def test_the_aic_table():
    log = fitting.simulate_log(Weibull(3), 0.6, units=30, horizon=8, kijima=2)
    table = fitting.compare_models(log)
    assert table.index[0] == fitting.fit(log, "best").model == "kijima2"
    assert table.loc["nhpp", "aic"] == pytest.approx(
        4 - 2 * fitting.fit(log, "nhpp").log_likelihood
    )
    assert table["weight"].sum() == pytest.approx(1) and table["aic"].is_monotonic_increasing
    with pytest.warns(tables.InputWarning, match="Left out.*renewal"):
        assert "renewal" not in fitting.compare_models(VALVES).index


def test_residuals_are_exponential_under_the_right_model_only():
    log = fitting.simulate_log(Weibull(3), 0.6, units=1, horizon=300)
    right, wrong = (fitting.fit(log, model).residuals() for model in ("kijima2", "nhpp"))
    assert right["residual"].sum() == pytest.approx(right["failure"].sum())
    assert stats.kstest(right["residual"], "expon").pvalue > 0.05
    assert stats.kstest(wrong["residual"], "expon").pvalue < 0.001


@pytest.mark.parametrize(
    ("failures", "message"),
    [
        ([], "no failures"),
        ([4], "a single failure, only in row 1"),
        ([10, 20, 30], "evenly spaced"),
    ],
)
def test_too_little_data(failures, message):
    with pytest.raises(fitting.TooLittleData, match=message):
        fitting.fit(one_unit(failures, 35), "renewal")


def test_notes():
    notes = " ".join(fitting.fit(one_unit([0, 3, 7, 8, 15], 20).iloc[:-1], "nhpp").notes)
    for words in ("failure at time 0 in row 1", "only 4 failures", "No end of observation"):
        assert words in notes
    lives = pd.DataFrame({"unit": [1, 2, 3, 4], "time": [3, 5, 6, 9], "event": "failure"})
    fit = fitting.fit(lives)
    assert "cannot show what a repair does" in fit.notes[-1]
    assert fit.intervals().loc["age_factor"].tolist() == [0, 0, 1]


@pytest.mark.parametrize("options", [{"model": "x"}, {"pm_age_factor": 2}, {"pm_age_factor": None}])
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        fitting.fit(VALVES, **options)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_little_logs_never_give_nan():
    rng, fitted = np.random.default_rng(3), 0
    for _ in range(60):
        size = rng.integers(3, 10)
        times = rng.integers(0, 8, size) * 10.0 ** rng.choice([0, 0, 0, -6, 6], size)
        events = rng.choice(["failure", "pm"], size, p=[0.8, 0.2])
        log = pd.DataFrame({"unit": rng.integers(0, 2, size), "time": times, "event": events})
        try:
            fit = fitting.fit(log, rng.choice(["renewal", "nhpp", "kijima1", "kijima2"]))
        except fitting.TooLittleData:
            continue
        table, fitted = fit.intervals(), fitted + 1
        assert np.isfinite(table).all(axis=None) and np.isfinite(fit.residuals()).all(axis=None)
        assert table["estimate"].between(table["lower"], table["upper"]).all()
    assert fitted > 30


def test_the_pump_example_is_the_simulation_it_claims_to_be():
    log = fitting.simulate_log(Weibull(2.5, 4000), 0.5, units=12, horizon=20_000, pm_interval=8000)
    shipped = fitting.read_log(data_path("examples/pumps_simulated.csv"))
    assert shipped["time"].tolist() == log["time"].round().tolist()


def test_plots_keep_names_as_text():
    log = one_unit([3, 7, 8, 15], 20).assign(unit=r"$\oops$")
    fit = fitting.fit(log)
    for ax in (
        fitting.plots.events(log, time_unit="$h^$"),
        fitting.plots.mean_cumulative(fitting.mean_cumulative(log), time_unit="$h^$"),
        fitting.plots.residuals(fit),
        fitting.plots.profile(fit),
    ):
        ax.figure.draw_without_rendering()
        assert ax.get_xlabel() and ax.get_ylabel() and ax.lines


def test_refits_scatter_as_the_power_laws_information_says():
    fit = fitting.fit(fitting.simulate_log(Weibull(2), 1, units=30, horizon=3), "nhpp")
    shapes, error = fit.refits(400)["shape"], fit.lifetime.shape / math.sqrt(fit.failures)
    assert shapes.mean() == pytest.approx(fit.lifetime.shape, abs=error / 4)
    assert shapes.std() == pytest.approx(error, rel=0.2)
    assert fit.refits(5, seed=2).equals(fit.refits(5, seed=2))
    with pytest.raises(InputError, match="resamples"):
        fit.refits(0)


def test_a_fit_tells_how_far_its_log_reaches():
    events = ["failure", "pm", "failure", "failure", "end"]
    fit = fitting.fit(pd.DataFrame({"time": [3, 5, 6, 13, 14], "event": events}), "nhpp")
    assert (fit.longest_without_pm, fit.runs_after_pm, len(fit.log)) == (9, True, 5)
    plain = fitting.fit(one_unit([3, 7, 8, 15], 20), "nhpp")
    assert (plain.longest_without_pm, plain.runs_after_pm) == (20, False)


def test_a_fit_prints_briefly_and_draws_its_residuals():
    fit = fitting.fit(VALVES, "nhpp")
    assert f"{fit.lifetime.shape:.7g}\n" in str(fit) and len(str(fit).splitlines()) == 9
    assert len(fit.plot().lines[-1].get_xdata()) == fit.failures
