"""A full quadratic response surface in the factors' own units, fitted by least squares."""

import itertools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from maintlab import _checks
from maintlab._checks import InputError
from maintlab._display import Result

_GROUPS = ("linear", "square", "interaction")


class ExtrapolationWarning(UserWarning):
    """A meta-model was used outside the region that its design covers."""


@dataclass(frozen=True, eq=False)
class MetaModel(Result):
    """A fitted quadratic.

    Attributes
    ----------
    coefficients
        Columns coefficient, standard_error, t and p, by term: constant, x, x*x, x*y.
    anova
        Sequential and adjusted sums of squares, with F and p, for the whole regression and for its
        linear, square and interaction terms.
    s, press
        The residual standard deviation, and the sum of squared leave-one-out errors. `press` is
        infinite if some run alone determines a coefficient.
    r2, r2_adjusted, r2_predicted
        The last is 1 - press / total sum of squares. It is negative if the mean predicts better.
    """

    design: pd.DataFrame
    coefficients: pd.DataFrame
    anova: pd.DataFrame
    fitted: np.ndarray = field(repr=False)
    residuals: np.ndarray = field(repr=False)
    s: float
    press: float
    r2: float
    r2_adjusted: float
    r2_predicted: float

    def predict(self, points: pd.DataFrame | Mapping[str, Any]) -> Any:
        """The response at each row of a table, or at one point given as a dict.

        Warns if a point is outside a factor's range, or farther from the centre than every run.
        """
        table = self._points(points)
        self._warn_outside(table)
        values = self._evaluate(table)
        single = isinstance(points, Mapping) and all(np.ndim(v) == 0 for v in points.values())
        return float(values[0]) if single else values

    def optimum(self, factor: str, at: Mapping[str, float] | pd.Series) -> float:
        """The level of `factor` that maximises the response, with the others as in `at`.

        It is where the derivative vanishes; if that is outside the design's range, or is no
        maximum, the better end of the range is returned with a warning.
        """
        _checks.one_of("factor", factor, list(self.design))
        low, high = self.design[factor].min(), self.design[factor].max()
        three = self._points({**at, factor: [low, (low + high) / 2, high]})
        first, middle, last = self._evaluate(three)
        bend = first - 2 * middle + last
        if bend < 0 and abs(peak := (first - last) / (2 * bend)) <= 1:
            best = (low + high) / 2 + peak * (high - low) / 2
            self._warn_outside(self._points({**at, factor: best}))
            return float(best)
        message = f"the meta-model has no peak for {factor} in [{low:g}, {high:g}]; using an end"
        warnings.warn(message, ExtrapolationWarning, stacklevel=2)
        return float(low if first >= last else high)

    def _points(self, points: Any) -> np.ndarray:
        """The points as rows of an array, with the factors in the design's order."""
        if missing := [name for name in self.design if name not in points]:
            raise InputError(f"the meta-model needs a value for {', '.join(map(str, missing))}")
        columns = [_checks.series(str(name), np.atleast_1d(points[name])) for name in self.design]
        if len({len(column) for column in columns} - {1}) > 1:
            raise InputError("the factors must have equally many values, or one")
        return np.column_stack(np.broadcast_arrays(*columns))

    def _evaluate(self, points: np.ndarray) -> np.ndarray:
        return _columns(points) @ self.coefficients["coefficient"].to_numpy()

    def _warn_outside(self, points: np.ndarray) -> None:
        design = self.design.to_numpy()
        low, high = design.min(axis=0), design.max(axis=0)
        runs, coded = ((2 * x - low - high) / (high - low) for x in (design, points))
        outside = abs(coded).max(axis=1) > 1 + 1e-9
        outside |= (coded**2).sum(axis=1) > (runs**2).sum(axis=1).max() + 1e-9
        if outside.any():
            pairs = zip(self.design, points[outside][0], strict=True)
            first = ", ".join(f"{name} = {value:g}" for name, value in pairs)
            message = f"{outside.sum()} of {len(points)} points lie outside the design, as {first}"
            warnings.warn(message, ExtrapolationWarning, stacklevel=3)


def fit_quadratic(design: pd.DataFrame, response: ArrayLike) -> MetaModel:
    """Regress `response`, in the order of the rows, on the columns of `design`, their squares and
    their products (Alaswad 2012, equations 2.14 and 2.15)."""
    from statsmodels.regression.linear_model import OLS

    if not _checks.instance("design", design, pd.DataFrame).columns.is_unique:
        raise InputError(f"the design names a factor twice: {list(design)}")
    for name in design:
        _checks.series(str(name), design[name])
    design, y = design.astype(float), _checks.series("response", response)
    if len(y) != len(design):
        raise InputError(f"the design has {len(design)} runs but the response has {len(y)} values")
    terms, groups = _terms([str(name) for name in design])
    x = _columns(design.to_numpy())
    # Columns of like size keep the fit well conditioned, whatever the factors' units.
    sizes = np.where(x.any(axis=0), abs(x).max(axis=0), 1)
    x /= sizes
    if not 1 < x.shape[1] < len(y) or np.linalg.matrix_rank(x) < x.shape[1]:
        raise InputError(
            f"these {len(y)} runs cannot tell the {x.shape[1]} terms of a quadratic apart and "
            "leave an error to estimate; add runs, with three levels or more of each factor"
        )
    if np.ptp(y) == 0:
        raise InputError(f"the response is {y[0]:g} in every run, so there is nothing to fit")
    fit = OLS(y, x).fit()
    leverage = fit.get_influence().hat_matrix_diag
    press = math.inf if leverage.max() > 1 - 1e-9 else np.sum((fit.resid / (1 - leverage)) ** 2)
    columns = {"coefficient": fit.params / sizes, "standard_error": fit.bse / sizes}
    coefficients = pd.DataFrame(columns | {"t": fit.tvalues, "p": fit.pvalues}, terms)
    return MetaModel(
        design=design,
        coefficients=coefficients.rename_axis("term"),
        anova=_anova(fit, groups),
        fitted=fit.fittedvalues,
        residuals=fit.resid,
        s=math.sqrt(fit.mse_resid),
        press=float(press),
        r2=float(fit.rsquared),
        r2_adjusted=float(fit.rsquared_adj),
        r2_predicted=float(1 - press / fit.centered_tss),
    )


def _columns(points: np.ndarray) -> np.ndarray:
    """The regressors: a constant, the factors, their squares and their products in pairs."""
    first, second = np.triu_indices(points.shape[1], 1)
    products = points[:, first] * points[:, second]
    return np.column_stack([np.ones(len(points)), points, points**2, products])


def _terms(factors: list[str]) -> tuple[list[str], np.ndarray]:
    """The name and the group of each of the `_columns`."""
    pairs = [f"{a}*{b}" for a, b in itertools.combinations(factors, 2)]
    groups = np.repeat(["constant", *_GROUPS], [1, len(factors), len(factors), len(pairs)])
    return ["constant", *factors, *(f"{a}*{a}" for a in factors), *pairs], groups


def _anova(fit: Any, groups: np.ndarray) -> pd.DataFrame:
    """Sequential: what a group explains after those before it. Adjusted: after all the others."""
    from scipy.stats import f

    def error(columns: np.ndarray) -> float:
        return type(fit.model)(fit.model.endog, fit.model.exog[:, columns]).fit().ssr

    rows = {"regression": (len(groups) - 1, fit.ess, fit.ess)}
    included, before = groups == "constant", fit.centered_tss
    for group in (group for group in _GROUPS if group in groups):
        included = included | (groups == group)
        after = error(included)
        rows[group] = (sum(groups == group), before - after, error(groups != group) - fit.ssr)
        before = after
    rows["residual"] = (int(fit.df_resid), fit.ssr, fit.ssr)
    rows["total"] = (int(fit.nobs) - 1, fit.centered_tss, math.nan)
    table = pd.DataFrame.from_dict(rows, "index", columns=["df", "sequential_ss", "adjusted_ss"])
    table["mean_square"] = table["adjusted_ss"] / table["df"]
    table["F"] = table["mean_square"].iloc[:-2] / fit.mse_resid
    table["p"] = f.sf(table["F"], table["df"], fit.df_resid)
    return table.rename_axis("source")
