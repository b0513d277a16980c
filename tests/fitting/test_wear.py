import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from maintlab import InputError, data_path, fitting

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
CRACKS = data_path("examples/fatigue_cracks.csv")


def path(times, levels):
    return pd.DataFrame({"unit": "A", "time": times, "level": levels})


def test_even_steps_are_a_plain_gamma_fit():
    steps = pd.read_csv(CRACKS).groupby("unit")["level"].diff().dropna()
    shape, _, scale = stats.gamma.fit(steps, floc=0)
    fit = fitting.fit_wear(fitting.read_wear(CRACKS), period=10)
    assert (fit.shape, fit.rate, fit.start_level) == pytest.approx((shape, 1 / scale, 0.9))
    assert fit.log_likelihood == pytest.approx(stats.gamma.logpdf(steps, shape, 0, scale).sum())
    assert (fit.units, fit.steps, fit.noise) == (21, 241, 0)
    assert fit.speeds_up and fit.units_differ


def test_uneven_steps_match_a_general_optimiser_and_its_curvature():
    rng = np.random.default_rng(2)
    gaps = rng.uniform(0.3, 3, 300)
    rises = rng.gamma(1.5 * gaps, 1 / 4)
    fit = fitting.fit_wear(path(np.append(0, gaps.cumsum()), np.append(0, rises.cumsum()))[::-1])

    def loss(x):
        return -stats.gamma.logpdf(rises, x[0] * gaps, scale=1 / x[1]).sum()

    best = optimize.minimize(loss, [1, 3], method="Nelder-Mead", tol=1e-8).x
    assert (fit.shape, fit.rate) == pytest.approx(best, rel=1e-5)
    curvature = optimize.approx_fprime(best, lambda x: optimize.approx_fprime(x, loss, 1e-4), 1e-4)
    errors = np.sqrt(np.diag(np.linalg.inv(curvature)))
    assert (fit.shape_standard_error, fit.rate_standard_error) == pytest.approx(errors, rel=0.01)


def test_units_of_time_and_wear_only_rescale():
    readings, base = fitting.read_wear(CRACKS), fitting.fit_wear(CRACKS, 10)
    scaled = readings.assign(time=readings["time"] * 1e7, level=readings["level"] * 1e-6)
    fit = fitting.fit_wear(scaled, 2e8)
    assert (fit.shape, fit.rate) == pytest.approx((2 * base.shape, 1e6 * base.rate))


def test_exact_readings_that_fall_mirror_those_that_rise():
    up, down = (fitting.fit_wear(path([0, 1, 3, 5], x)) for x in ([0, 1, 4, 5], [9, 8, 5, 4]))
    assert (down.shape, down.rate) == pytest.approx((up.shape, up.rate))
    assert (up.falling, down.falling, down.mean_wear) == (False, True, 1)


@pytest.mark.parametrize(
    ("times", "levels", "message"),
    [
        ([0, 1], [9, 8], "1 step"),
        ([0, 1, 2], [9, 9, 9], "never change"),
        ([0, 1, 3], [0, 2, 6], "no scatter"),
    ],
)
def test_bad_readings(times, levels, message):
    with pytest.raises(InputError, match=message):
        fitting.fit_wear(path(times, levels))
