"""The model's checks, and the evaluator against closed forms and a simulation."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

from maintlab import InputError, PolynomialHazard, Weibull, scheduling

PUMP = scheduling.Component("pump", Weibull(2, 10), 0.5, 100, 3, 20)
SEAL = scheduling.Component("seal", Weibull(3, 8), 0.25, 50, 1, 7, age=2)
PROBLEM = scheduling.Problem([PUMP, SEAL], periods=3, shutdown_cost=5, period_length=2)


def test_a_plan_worked_by_hand():
    result = scheduling.evaluate(PROBLEM, ["MR-", "-M-"])
    pump, seal = (4 + (9 - 1) + 4) / 100, (6**3 - 2**3 + 3.5**3 - 1.5**3) / 8**3
    assert result.start_ages.to_numpy().tolist() == [[0, 1, 0], [2, 4, 1.5]]
    assert result.end_ages.loc["seal"].tolist() == [4, 6, 3.5]
    assert result.expected_failures.sum(axis=1).tolist() == pytest.approx([pump, seal])
    assert result.reliability == pytest.approx(math.exp(-pump - seal))
    assert result.shutdowns == (1, 2)
    kinds = {"failure": 100 * pump + 50 * seal, "maintenance": 4, "replacement": 20, "shutdown": 10}
    assert result.cost_by_kind.to_dict() == pytest.approx(kinds)
    assert result.cost == pytest.approx(sum(kinds.values()))
    assert result.cost_by_period["total"].sum() == pytest.approx(result.cost)
    assert result.cost_by_period["shutdown"].tolist() == [5, 5, 0]
    assert result.cost_by_component.loc["pump", "total"] == pytest.approx(100 * pump + 23)


def test_reliability_is_the_share_of_simulated_histories_without_failure():
    result, draws = scheduling.evaluate(PROBLEM, ["MR-", "-M-"]), 100_000
    rng, survived = np.random.default_rng(1), np.ones(draws, dtype=bool)
    for part, ages in zip(PROBLEM.components, result.start_ages.to_numpy(), strict=True):
        life = stats.weibull_min(part.lifetime.shape, scale=part.lifetime.scale)
        for age in ages:
            survived &= life.isf(rng.random(draws) * life.sf(age)) > age + 2
    error = survived.std() / math.sqrt(draws)
    assert result.reliability == pytest.approx(survived.mean(), abs=4 * error)


def test_plans_may_be_short_or_named():
    full = scheduling.evaluate(PROBLEM, ["MR-", "-M-"])
    assert scheduling.evaluate(PROBLEM, ("MR", "-M")) == full
    assert scheduling.evaluate(PROBLEM, {"seal": "-M", "pump": "MR-"}) == full


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (["MR-"], "each of the 2 components"),
        (None, "each of the 2 components"),
        (["MR-", "-x-"], "'seal' must be a string of the letters"),
        (["MR-", 3], "'seal' must be a string"),
        (["M", "-M-"], "'pump' must have 3 letters"),
        (["MRR", "-M-"], "no work follows the last period"),
        ({"pump": "---", "valve": "---"}, "must name each"),
    ],
)
def test_bad_plans(plan, message):
    with pytest.raises(InputError, match=message):
        scheduling.evaluate(PROBLEM, plan)


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        (PUMP, {"name": None}, "name must be text"),
        (PUMP, {"age_factor": 1.2}, "age_factor of component 'pump'"),
        (PUMP, {"failure_cost": -1}, "failure_cost"),
        (PUMP, {"replacement_cost": math.nan}, "replacement_cost"),
        (PUMP, {"age": "old"}, "age of component"),
        (PUMP, {"lifetime": stats.gamma(2)}, "Weibull; got scipy.stats.gamma"),
        (PUMP, {"lifetime": PolynomialHazard([1, 2])}, "Weibull; got PolynomialHazard"),
        (PROBLEM, {"components": []}, "number of components"),
        (PROBLEM, {"components": PUMP}, "list of Component"),
        (PROBLEM, {"components": [PUMP, "seal"]}, r"components\[1\]"),
        (PROBLEM, {"periods": 2.5}, "periods"),
        (PROBLEM, {"periods": 10**6}, "1,000"),
        (PROBLEM, {"period_length": 0}, "period_length"),
        (PROBLEM, {"period_length": 1e200}, "in one unit"),
    ],
)
def test_bad_models(model, change, message):
    with pytest.raises(InputError, match=message):
        dataclasses.replace(model, **change)


def test_names_stay_text_in_the_styled_table():
    problem = scheduling.Problem([dataclasses.replace(PUMP, name="<b>$1$</b>")], 3)
    page = scheduling.evaluate(problem, ["MR"])._repr_html_()
    assert "&lt;b&gt;$1$&lt;/b&gt;" in page and "<b>" not in page
    assert page.count(">M</td>") == page.count(">R</td>") == 1


@pytest.mark.parametrize(
    ("length", "notes"), [(1, []), (40, ["usually fails"]), (0.01, ["far longer"])]
)
def test_periods_that_do_not_suit_the_lifetimes_are_noted(length, notes):
    part = scheduling.Component("pump", Weibull(2, 30), 0.5, 9, 1, 2)
    found = scheduling.Problem({part}, 12, period_length=length).notes
    assert all(words in note for words, note in zip(notes, found, strict=True))
