"""Noisy, falling, bending and replaced readings, against the truth that made them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maintlab import InputError, fitting, tables
from maintlab.fitting import _wear_posterior

pytestmark = pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")


def table(levels, times=None):
    units, count = np.shape(levels)
    times = np.broadcast_to(np.arange(count) if times is None else times, (units, count))
    columns = np.repeat(np.arange(units), count), times.ravel(), np.ravel(levels)
    return pd.DataFrame(dict(zip(["unit", "time", "level"], columns, strict=True)))


def wear(rng, means, shape=2):
    """Levels from 0, for steps of the given `means` by unit."""
    return np.pad(rng.gamma(shape * means, 1 / shape).cumsum(axis=1), ((0, 0), (1, 0)))


def test_the_banded_likelihood_is_the_dense_one():
    rng = np.random.default_rng(1)
    first = np.array([1, 0, 0, 0, 1, 1, 0, 0], bool)
    ages, rises = np.array([0, 0.2, 0.7, 1, 0, 0, 0.1, 0.6]), rng.normal(size=8) * ~first
    clock = _wear_posterior.Clock(0.5, 2)
    cell = _wear_posterior._Steps(rises, ages, first, clock, np.array([0.6])).over_varieties()[0, 7]
    differences = (np.eye(8) - np.eye(8, k=-1))[~first]
    gaps, life = differences @ clock.at(ages), np.cumsum(first)[~first]
    gaps /= gaps.mean()
    covariance = (
        np.cos(0.6) ** 2 * np.diag(gaps) + np.sin(0.6) ** 2 / 2 * differences @ differences.T
    )
    covariance += cell.variety * np.outer(gaps, gaps) * np.equal.outer(life, life)
    inverse, steps = np.linalg.inv(covariance), rises[~first]
    precision = gaps @ inverse @ gaps
    left = steps - gaps * (gaps @ inverse @ steps) / precision
    volume = np.linalg.slogdet(covariance)[1] + np.log(precision)
    weight = _wear_posterior._LOG_RATIO_PRIOR[7] - (volume + 4 * np.log(left @ inverse @ left)) / 2
    assert (cell.precision, cell.log_weight) == pytest.approx((precision, weight))


def test_falling_noisy_readings_at_uneven_dates_give_the_pace_and_honest_ranges():
    paces, noises, covered = [], [], []
    for seed in range(16):
        rng = np.random.default_rng(seed)
        gaps = rng.uniform(0.3, 1.7, (12, 12))
        true = wear(rng, gaps)
        times = np.pad(gaps.cumsum(axis=1), ((0, 0), (1, 0)))
        fit = fitting.fit_wear(table(50 - true + rng.normal(0, 2, true.shape), times))
        assert fit.falling and fit.steps == 144 and not fit.replacements
        lives = fit.remaining_life(20)
        # The chance, given the true level, of failing within the range.
        lasts = stats.gamma.cdf(30 - true[:, -1:], 2 * lives[["lower", "upper"]], scale=0.5)
        (
            paces.append(fit.mean_wear),
            noises.append(fit.noise),
            covered.append(-np.diff(lasts).mean()),
        )
    for values, truth in [(paces, 1), (noises, 2), (covered, 0.9)]:
        assert abs(np.mean(values) - truth) < 4 * stats.sem(values)


def test_many_exact_readings_give_the_passage_time_of_the_gamma_process():
    true = wear(np.random.default_rng(2), np.ones((3, 400)), shape=0.5)
    fit = fitting.fit_wear(table(true))
    assert fit.noise == 0
    mean, scale = np.diff(true).mean(), np.diff(true).var() / np.diff(true).mean()
    for margin in (2, 60):  # on either side of the change of method for the passage time
        limit = true[0, -1] + margin
        life = fit.remaining_life(limit, horizon=margin).iloc[0]
        times = [*life[["lower", "median", "upper"]], margin]
        lasts = stats.gamma.cdf(margin, mean / scale * np.array(times), scale=scale)
        assert lasts == pytest.approx([0.95, 0.5, 0.05, life["chance_of_lasting"]], abs=0.03)
    narrow, wide = (fit.remaining_life(limit, failure_spread=s).iloc[0] for s in (0, 15))
    assert wide["lower"] < narrow["lower"] and narrow["upper"] < wide["upper"]


def test_units_of_time_and_level_and_the_direction_only_rescale():
    rng = np.random.default_rng(3)
    readings = table(wear(rng, np.ones((5, 10))) + rng.normal(0, 1, (5, 11)))
    other = readings.assign(time=readings["time"] * 3e7, level=5 - readings["level"] * 1e-4)
    fit, scaled = fitting.fit_wear(readings), fitting.fit_wear(other, 3e7)
    found = scaled.shape, 1e4 * scaled.mean_wear, 1e4 * scaled.noise
    assert found == pytest.approx((fit.shape, fit.mean_wear, fit.noise))
    lives = scaled.remaining_life(5 - 30e-4)["median"] / 3e7
    assert list(lives) == pytest.approx(list(fit.remaining_life(30)["median"]), rel=0.02)


def test_wear_that_speeds_up_is_named_and_shortens_the_lives():
    rng = np.random.default_rng(4)
    true = wear(rng, np.tile(np.diff(np.arange(13.0) ** 2 / 6), (10, 1)), shape=8)
    with pytest.warns(tables.InputWarning, match="speeds up"):
        fit = fitting.fit_wear(table(true + rng.normal(0, 0.3, true.shape)))
    lives, truth = fit.remaining_life(54), np.sqrt(144 + 6 * (54 - true[:, -1])) - 12
    assert fit.speeds_up and (lives["upper"] < (54 - true[:, -1]) / fit.mean_wear).all()
    assert ((lives["lower"] < truth) & (truth < lives["upper"])).all()
    assert fit.simulate([12, 18])[0].mean(axis=0) == pytest.approx([24, 54], rel=0.1)


def test_jumps_are_seldom_taken_for_a_change_of_pace_and_a_true_one_is_seldom_missed():
    def named(means, shape, noise):
        fits = []
        for rng in np.random.default_rng(9).spawn(8):
            true = wear(rng, np.tile(means, (8, 1)), shape)
            fits.append(fitting.fit_wear(table(true + rng.normal(0, noise, true.shape))))
        return sum(any("with age" in note for note in fit.notes) for fit in fits)

    assert named(np.ones(8), 0.3, 0.2) <= 1
    assert named(np.linspace(0.7, 2.5, 8), 30, 0.5) >= 7


def test_unlike_units_are_named_and_each_keeps_its_pace():
    rng, paces = np.random.default_rng(5), np.array([1, 3, 9])
    true = wear(rng, np.outer(paces, np.ones(15)), shape=8)
    with pytest.warns(tables.InputWarning, match="'2' is the fastest"):
        fit = fitting.fit_wear(table(true + rng.normal(0, 0.5, true.shape)))
    lives, truth = fit.remaining_life(200), (200 - true[:, -1]) / paces
    assert fit.clear_trend and ((lives["lower"] < truth) & (truth < lives["upper"])).all()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("life", "noise"), [(3, 0.05), (8, 0.3), (23, 1.5)])
def test_a_jump_back_starts_a_new_life(sign, life, noise):
    ages = np.tile(np.arange(24) % life, (4, 1))
    readings = table(sign * ages + np.random.default_rng(life).normal(0, noise, ages.shape))
    with pytest.warns(tables.InputWarning, match=f"replaced.*'0' in row {life + 1}"):
        fit = fitting.fit_wear(readings)
    assert len(fit.replacements) == (ages[:, 1:] == 0).sum() and fit.falling == (sign < 0)
    assert fit.mean_wear == pytest.approx(1, rel=0.1)
    lives = fit.remaining_life(sign * 40)
    assert list(lives["median"]) == pytest.approx(40 - ages[:, -1], rel=0.2)


@pytest.mark.parametrize("typed", [1.1, 110])
def test_a_slip_of_the_pen_is_named_and_is_no_replacement(typed):
    levels = 12 - 0.2 * np.arange(8) + np.random.default_rng(6).normal(0, 0.1, (6, 8))
    levels[1, 4] = typed
    with pytest.warns(tables.InputWarning, match="before and after it: '1' in row 13"):
        assert not fitting.fit_wear(table(levels)).replacements


def test_a_coarse_gauge_is_noise():
    fit = fitting.fit_wear(table([np.round(12 - 0.3 * np.arange(30))]))
    assert fit.falling and not fit.replacements
    assert (fit.mean_wear, fit.noise) == pytest.approx((0.3, 12**-0.5), rel=0.15)


def test_noise_alone_is_no_trend_and_may_never_fail():
    with pytest.warns(tables.InputWarning, match="no clear trend"):
        fit = fitting.fit_wear(table(np.random.default_rng(7).normal(10, 0.2, (6, 10))))
    assert not fit.clear_trend and fit.mean_wear > 0 and fit.noise == pytest.approx(0.2, rel=0.25)
    for level in (5, 15):
        lives = fit.remaining_life(level)
        assert (lives["lower"] > 20).all() and np.isinf(lives["upper"]).all()


def test_the_lasers_give_the_reliability_that_surpyval_gives(shared):
    fit = fitting.fit_wear(shared("field-data") / "gaas_laser.csv", 4000)
    assert stats.gamma.cdf(10, fit.shape, scale=1 / fit.rate) == pytest.approx(0.98930, abs=5e-6)
    # Yet three of the fifteen had failed by then, which only unlike units explain.
    assert fit.units_differ and (fit.remaining_life(10)["upper"] == 0).sum() == 3
    assert 0.75 < np.mean(fit.simulate([4000])[0] < 10) < 0.93


def test_refusals():
    fit = fitting.fit_wear(table(wear(np.random.default_rng(8), np.ones((2, 8)))))
    for call, message in [
        (lambda: fit.remaining_life(None), "failure_level"),
        (lambda: fit.remaining_life(9, horizon=[1, 2, 3]), "one per unit"),
        (lambda: fit.remaining_life(9, horizon=-1), "horizon"),
        (lambda: fit.simulate([2, 1]), "ascend"),
        (lambda: fit.simulate([1], units=10**9), "units"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.filterwarnings("ignore::maintlab.tables.InputWarning")
def test_a_unit_that_has_lately_sped_up_is_named():
    steps = np.random.default_rng(1).gamma(8, 1 / 8, (12, 16))

    def named():
        notes = fitting.fit_wear(table(steps.cumsum(axis=1))).notes
        return [note.split()[0] for note in notes if "lately wore faster" in note]

    assert named() == []
    steps[3, -3:] *= 6
    assert named() == ["'3'"]
