"""Recompute the corrected values of chapter 2, and the evidence in its remarks.

Corrected values use no model of the library's: NumPy's least squares on the printed responses,
and a plain Markov chain for the availability.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import binom

from maintlab import availability
from maintlab.papers.alaswad2012 import chapter2
from maintlab.workbook import _scorecard

ROWS = _scorecard.published("alaswad2012")
CASES = chapter2.with_tied_pm_time(chapter2.random_cases(pm=True))


def printed(item, column, count=10, field="published"):
    return np.array([float(ROWS[field][item, f"{n}: {column}"]) for n in range(1, count + 1)])


def corrected(item, quantity):
    return float(ROWS["corrected"][item, quantity])


def terms(points):
    x = np.column_stack([np.ones(len(points)), points])
    pairs = itertools.combinations_with_replacement(range(x.shape[1]), 2)
    return np.column_stack([x[:, i] * x[:, j] for i, j in pairs])


def weights(item, factors):
    design = chapter2.design(factors)
    return np.linalg.lstsq(terms(design), printed(item, "simulated", len(design)))[0]


def chain(shape, factor, repair, pm, pm_age, cells=100):
    """Availability, with the age at a failure rounded to the middle of one of `cells` steps."""
    edges = np.linspace(0, pm_age, cells + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    start = np.r_[0, factor * middles][:, None]
    ages = np.maximum(edges, start)
    survival = np.exp(start**shape - ages**shape)
    fails = -np.diff(survival)
    run = (np.diff(ages) * (survival[:, 1:] + survival[:, :-1]) / 2).sum(axis=1)
    moves = np.column_stack([np.zeros(cells + 1), fails])
    up, repairs = np.linalg.solve(np.eye(cells + 1) - moves, np.c_[run, fails.sum(axis=1)])[0]
    return up / (up + repairs * repair + pm)


def best_and_loss(case, fitted):
    best = -minimize_scalar(lambda age: -chain(*case, age), bounds=(0.2, 1)).fun
    low, middle, high = terms([[*case, age] for age in (-1, 0, 1)]) @ fitted
    peak = (low - high) / (2 * (low - 2 * middle + high))
    return best, 100 * (1 - chain(*case, peak) / best)


def test_the_meta_model_columns_without_pm():
    fitted = weights("Table 2.5", chapter2.FACTORS)
    assert fitted[1] == pytest.approx(corrected("Table 2.4", "shape"), abs=5e-5)
    tables = {"Table 2.5": chapter2.design(chapter2.FACTORS), "Table 2.7": chapter2.random_cases()}
    for item, cases in tables.items():
        ours = terms(cases) @ fitted
        assert ours == pytest.approx(printed(item, "meta_model", len(cases), "corrected"), abs=5e-5)
    column = np.concatenate([printed(item, "meta_model", len(x)) for item, x in tables.items()])
    as_typed = np.linalg.lstsq(terms(pd.concat(tables.values())), column)[0]
    assert as_typed[4] == pytest.approx(0.0287, abs=5e-5)
    assert np.delete(as_typed, 4) == pytest.approx(np.delete(fitted, 4), rel=0.005)


def test_table_2_11():
    found = chain(2.25, 0.6, 0.025, 0.005, 0.27)
    assert found == pytest.approx(corrected("Table 2.11", "age 0.27: ratio 0.2"), abs=5e-6)


@pytest.mark.parametrize("row", [3, 8])
def test_table_2_17(row):
    best, loss = best_and_loss(CASES.loc[row].iloc[:4], weights("Table 2.14", chapter2.PM_FACTORS))
    assert best == pytest.approx(corrected("Table 2.17", f"{row}: best_availability"), abs=5e-5)
    assert loss == pytest.approx(corrected("Table 2.17", f"{row}: loss_percent"), abs=5e-3)


def test_the_mean_loss_over_the_box():
    fitted = weights("Table 2.14", chapter2.PM_FACTORS)
    nodes, shares = np.polynomial.legendre.leggauss(5)
    axes = [np.interp(nodes, [-1, 1], levels) for levels in chapter2.FACTORS.values()]
    losses = [best_and_loss([*x, 0.2 * x[2]], fitted)[1] for x in itertools.product(*axes)]
    mean = np.prod(list(itertools.product(shares / 2, repeat=3)), axis=1) @ losses
    assert mean == pytest.approx(corrected("Section 2.6", "mean loss over the box, %"), abs=5e-3)


def test_the_printed_cases_are_no_even_sample_of_the_box():
    fitted = weights("Table 2.14", chapter2.PM_FACTORS)
    assert binom.sf((CASES["shape"] > 2.6).sum() - 1, 10, 0.4 / 1.5) < 1 / 10_000
    plain = chapter2.with_tied_pm_time(chapter2.random_cases())
    assert plain.loc[[4, 6]].to_numpy() == pytest.approx(CASES.iloc[:2, :4].to_numpy(), abs=5e-4)
    loss = pd.Series({n: best_and_loss(case, fitted)[1] for n, case in plain.iterrows()})
    assert loss[[4, 6]].max() < 0.1 and loss.drop([4, 6]).between(0.6, 0.9).all()
    ten = [best_and_loss(case[:4], fitted)[1] for case in CASES.to_numpy()]
    assert np.mean(ten) == pytest.approx(0.16, abs=5e-3)


def test_the_printed_ages_give_the_printed_availabilities_but_for_two():
    for age, column, outliers in [
        ("best_age", "best_availability", [3, 8]),
        ("recommended_age", "availability", []),
    ]:
        ours = CASES.assign(pm_age=printed("Table 2.17", age)).apply(chapter2.exact, axis=1)
        assert list(ours.index[abs(ours - printed("Table 2.17", column)) > 0.001]) == outliers


def test_the_tied_pm_time_fits_table_2_16():
    ours = CASES.apply(chapter2.exact, axis=1)
    assert abs(ours - printed("Table 2.16", "simulated")).max() < 4.5e-4


def test_a_cut_sought_along_the_whole_series_sometimes_keeps_only_its_last_points():
    case = CASES.loc[3].to_dict() | {"pm_age": 0.4689}
    series = availability.simulate(*chapter2.model(case)).availability
    kept = []
    for end in range(40_000, 50_000, 10):
        backwards, count = series[:end][::-1] - series[end - 1], np.arange(1.0, end + 1)
        statistic = (np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / count) / count**2
        kept.append(statistic[1:].argmin() + 2)
    assert 0.005 < np.mean(np.array(kept) < 10) < 0.04
