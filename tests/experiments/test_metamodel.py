import warnings

import numpy as np
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from maintlab import InputError
from maintlab.experiments import ExtrapolationWarning, central_composite, fit_quadratic, plots

DESIGN = central_composite({"x": (1, 3), "y": (10, 20)}, 1.5, centre_points=3)
TRUE = 5 + 4 * DESIGN.x - DESIGN.x**2 + 0.01 * DESIGN.y**2 + 0.02 * DESIGN.x * DESIGN.y
NOISY = TRUE + np.random.default_rng(0).normal(0, 0.1, len(DESIGN))


def test_a_quadratic_is_recovered_with_its_peak():
    model = fit_quadratic(DESIGN, TRUE)
    expected = {"constant": 5, "x": 4, "y": 0, "x*x": -1, "y*y": 0.01, "x*y": 0.02}
    assert model.coefficients["coefficient"].to_dict() == pytest.approx(expected, abs=1e-9)
    assert model.predict({"x": 2, "y": 12}) == pytest.approx(5 + 8 - 4 + 1.44 + 0.48)
    assert model.optimum("x", {"y": 15}) == pytest.approx(2.15)
    with pytest.warns(ExtrapolationWarning, match="no peak"):
        assert model.optimum("y", {"x": 2}) == 22.5


def test_press_is_the_leave_one_out_error():
    errors = [
        NOISY[run]
        - ols("z ~ x*y + I(x**2) + I(y**2)", DESIGN.assign(z=NOISY).drop(run))
        .fit()
        .predict(DESIGN)[run]
        for run in DESIGN.index
    ]
    assert fit_quadratic(DESIGN, NOISY).press == pytest.approx(np.sum(np.square(errors)))


def test_anova_equals_that_of_the_formula_interface():
    theirs = ols("z ~ x + y + I(x**2) + I(y**2) + I(x*y)", DESIGN.assign(z=NOISY)).fit()
    squares, ours = anova_lm(theirs)["sum_sq"].to_numpy(), fit_quadratic(DESIGN, NOISY).anova
    expected = [
        squares[:5].sum(),
        squares[:2].sum(),
        squares[2:4].sum(),
        *squares[4:],
        squares.sum(),
    ]
    assert ours["sequential_ss"].tolist() == pytest.approx(expected)
    assert ours["p"]["linear"] == pytest.approx(theirs.f_test("x = 0, y = 0").pvalue)


def test_the_factors_units_do_not_matter():
    model, scaled = fit_quadratic(DESIGN, NOISY), fit_quadratic(DESIGN * [1e-9, 1e9], NOISY)
    assert scaled.fitted == pytest.approx(model.fitted)
    assert scaled.coefficients["t"].tolist() == pytest.approx(model.coefficients["t"].tolist())


def test_warns_only_outside_the_design():
    model = fit_quadratic(DESIGN, NOISY)
    with warnings.catch_warnings(action="error"):
        assert model.predict(DESIGN) == pytest.approx(model.fitted)
    for point in ({"x": 3.6, "y": 15}, {"x": 3.4, "y": 22}):  # the second is within both ranges
        with pytest.warns(ExtrapolationWarning, match="outside the design"):
            model.predict(point)


def test_residual_plot_shows_the_residuals():
    model = fit_quadratic(DESIGN, NOISY)
    assert np.array_equal(plots.residuals(model).axes[0].lines[0].get_ydata(), model.residuals)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_quadratic(DESIGN[:5], TRUE[:5]), "cannot tell"),
        (lambda: fit_quadratic(DESIGN.assign(y=DESIGN.x), TRUE), "cannot tell"),
        (lambda: fit_quadratic(DESIGN, TRUE[:5]), "11 runs but the response has 5"),
        (lambda: fit_quadratic(DESIGN, TRUE * np.nan), "nan"),
        (lambda: fit_quadratic(DESIGN, TRUE * 0), "nothing to fit"),
        (lambda: fit_quadratic(DESIGN, TRUE).predict({"x": 2}), "a value for y"),
        (lambda: fit_quadratic(DESIGN, TRUE).optimum("z", {}), "factor must be one of"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
