import numpy as np
import pytest

from maintlab import InputError
from maintlab.experiments import central_composite, golden_section, mser, random_design


def coded(count):
    return dict.fromkeys("abcdefg"[:count], (-1, 1))


@pytest.mark.parametrize("count", [2, 3, 5])
def test_rotatable_design_has_the_points_of_pydoe(count):
    pydoe = pytest.importorskip("pydoe")
    theirs = pydoe.ccdesign(count, center=(0, 1), alpha="rotatable", face="circumscribed")
    ours = central_composite(coded(count)).to_numpy()
    assert np.allclose(sorted(ours.tolist()), sorted(theirs.tolist()))


def test_levels_are_in_the_factors_units():
    design = central_composite({"x": (10, 20), "y": (0, 2)}, alpha=1.5, centre_points=2)
    assert design["x"].tolist() == [10, 10, 20, 20, 7.5, 22.5, 15, 15, 15, 15]
    assert design["y"].tolist() == [0, 2, 0, 2, 1, 1, -0.5, 2.5, 1, 1]


def test_half_fraction_is_orthogonal_with_a_positive_product():
    corners = central_composite(coded(5), 2, fraction="half").to_numpy()[:-11]
    assert np.array_equal(corners.T @ corners, 16 * np.eye(5))
    assert set(corners.prod(axis=1)) == {1}


def test_random_design_is_seeded_and_fills_the_box():
    design = random_design({"x": (2, 3)}, 500, seed=1)
    assert design.equals(random_design({"x": (2, 3)}, 500, seed=1))
    assert 2 < design["x"].min() < 2.05 and 2.95 < design["x"].max() < 3


@pytest.mark.parametrize("batch", [1, 5])
@pytest.mark.parametrize("seed", range(8))
def test_mser_equals_its_definition(batch, seed):
    generator = np.random.default_rng(seed)
    size = generator.integers(40, 300)
    series = 1e6 + 5 * np.exp(-np.arange(size) / 10) + generator.normal(size=size)
    means = [series[i : i + batch].mean() for i in range(0, size - batch + 1, batch)]
    rule = [np.var(means[d:]) / len(means[d:]) for d in range(len(means) // 2 + 1)]
    cut = mser(series, batch)
    assert cut.statistic == pytest.approx(rule, rel=1e-6)
    assert (cut.index, cut.mean) == (batch * np.argmin(rule), series[cut.index :].mean())


def test_mser_on_a_constant_and_on_a_trend():
    assert (mser([3] * 10).index, mser([3] * 10).mean, mser([3] * 10).settled) == (0, 3, True)
    assert not mser(np.arange(100)).settled


@pytest.mark.parametrize("peak", [0, 0.3, 2.9, 3])
def test_golden_section_brackets_the_peak(peak):
    search = golden_section(lambda x: -abs(x - peak), 0, 3, tolerance=1e-6)
    assert search.x == pytest.approx(peak, abs=1e-6)
    assert len(search.history) == 2 + 31  # 3 * 0.618**31 is just below 1e-6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: central_composite({}), "factors must map"),
        (lambda: central_composite({"x": (2, 1)}), "levels of x"),
        (lambda: central_composite({"x": (1, np.nan)}), "nan"),
        (lambda: central_composite(coded(2), alpha=0), "alpha"),
        (lambda: central_composite(coded(2), fraction="half"), "at least 3"),
        (lambda: central_composite({str(i): (0, 1) for i in range(40)}), "number of factors"),
        (lambda: mser([1, np.nan, 2]), r"series\[1\]"),
        (lambda: mser([1, 2, 3], batch=5), "10 or more"),
        (lambda: golden_section(abs, 1, 0, tolerance=0.1), "high"),
        (lambda: golden_section(lambda x: np.nan, 0, 1, tolerance=0.1), "function's value"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
