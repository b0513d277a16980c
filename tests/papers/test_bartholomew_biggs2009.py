import re

import numpy as np
import pytest
from scipy.optimize import minimize

from maintlab import InputError, Weibull, sequential
from maintlab.papers import bartholomew_biggs2009 as paper
from maintlab.workbook._scorecard import published

BASE = sequential.Problem(paper.QUADRATIC)
PRINTED = published("bartholomew_biggs2009")


def equation_7(intervals, kijima, hazard_factor, fading=1):
    """The cost rate, and the age before each PM, with no code of the library's."""
    cost, age, ends = 500 + len(intervals) - 1, 0, []
    for k, x in enumerate(intervals):
        cost += 100 * hazard_factor**k * (0.0704 * x + 0.1676 * ((age + x) ** 2 - age**2))
        ends.append(age + x)
        factor = 0.5 ** (fading**k)
        age = age + factor * x if kijima == 1 else factor * (age + x)
    return cost / sum(intervals), ends


def slsqp(count, *model):
    return minimize(
        lambda x: equation_7(x, *model)[0],
        np.full(count, 7 / count),
        method="SLSQP",
        bounds=[(0, None)] * count,
        options={"ftol": 1e-12, "maxiter": 500},
    )


def test_every_correction_by_an_independent_optimiser():
    def trend(kijima):
        steps = np.diff([slsqp(7, kijima, 1, fading).fun for fading in (0.95, 0.9, 0.8)])
        return "rises" if (steps > 0).all() else "does not rise"

    found = [
        f"{slsqp(6, 2, 1.1).x.sum():.3f}",
        f"{equation_7(slsqp(23, 2, 1.1).x, 2, 1.1)[1][19]:.3f}",
        f"{np.sum(slsqp(7, 2, 1.75).x > 1e-4) - 1}",
        f"{np.sum(slsqp(7, 1, 1).x.round(2) == 1.04)}",
        f"{slsqp(7, 2, 1.25).x[0]:.3f}",
        trend(1),
        trend(2),
    ]
    assert found == list(PRINTED.query("kind == 'erratum'")["corrected"])


def test_six_and_seven_pms_tie_to_the_printed_decimal():
    assert [round(slsqp(n, 1, 1.025).fun, 3) for n in (7, 8)] == [153.304, 153.295]


@pytest.mark.parametrize(("item", "rows"), [("Table 1", 10), ("Table 2", 4), ("Table 3", 6)])
def test_the_printed_schedules_cost_what_is_printed(item, rows):
    """All but the one that starts with 2.29, which does once that is read as 3.29."""
    table = PRINTED.loc[item]
    cases = [name.partition(":")[0] for name in table.index if name.endswith("cost rate")]
    assert len(cases) == rows
    for case in cases:
        number = float(re.search(r"[\d.]+", case)[0])
        kijima, factor = (int(number), 1.1) if item == "Table 1" else (int(item[-1]) - 1, number)
        problem = sequential.Problem(paper.QUADRATIC, kijima, hazard_factor=factor)
        plan = table["published"].filter(like=f"{case}: x").astype(float).tolist()
        cost = pytest.approx(float(table["published"][f"{case}: cost rate"]), abs=0.1)
        if plan[0] == 2.29:
            assert sequential.evaluate(problem, plan).cost_rate != cost
            plan[0] = 3.29
        assert sequential.evaluate(problem, plan).cost_rate == cost


def test_table_1_follows_the_hazard_factor_from_the_first_pm():
    literal = sequential.Problem(
        paper.QUADRATIC, hazard_factor=paper.printed_hazard_factors(1.1, 3)
    )
    assert literal.hazard_factor == (1, 1.1, 1.1)
    assert sequential.solve(BASE, 2).cost_rate == pytest.approx(171.0, abs=0.05)
    # Two equal intervals x gather 2 c1 x + 3 c2 x² when the PM leaves the hazard alone.
    by_hand = 7.04 + (501 * 3 * 16.76) ** 0.5
    assert sequential.solve(literal, 2).cost_rate == pytest.approx(by_hand)


def test_inequality_9_as_printed():
    q = 2 * 0.1676 * 0.4 * 2.5 / 0.0704
    assert paper.double_pm_factor(paper.QUADRATIC, 2.5, 0.4) == pytest.approx(
        (q + 1) / (0.4 * q + 1)
    )


@pytest.mark.parametrize("lifetime", [paper.QUADRATIC, Weibull(3)], ids=str)
def test_at_the_bound_a_second_pm_changes_nothing(lifetime):
    problem = sequential.Problem(lifetime, 2, 0.5, paper.double_pm_factor(lifetime, 2.5, 0.5))
    once, twice = (sequential.evaluate(problem, x) for x in ([2.5, 1e-7], [2.5, 0, 1e-7]))
    assert twice.failures[-1] == pytest.approx(once.failures[-1], rel=1e-6)


@pytest.mark.parametrize("lifetime", [paper.CUBIC, Weibull(3, 2)], ids=str)
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_a_split_unit_costs_the_weighted_mean_of_the_two_types(lifetime, share):
    one, two = (sequential.Problem(lifetime, kijima) for kijima in (1, 2))
    problems = one, two, paper.split_by_type(one, share)
    first, second, mixed = (sequential.evaluate(p, [2, 1, 1, 2]).cost_rate for p in problems)
    assert mixed == pytest.approx((1 - share) * first + share * second)


def test_a_unit_with_several_modes_is_not_split():
    with pytest.raises(InputError, match="one failure mode"):
        paper.split_by_type(paper.split_by_type(BASE, 0.5), 0.5)


def test_table_cells_leave_out_what_a_short_schedule_lacks():
    schedules = {"a": sequential.evaluate(BASE, [4]), "b": sequential.evaluate(BASE, [3, 0])}
    cells = paper.cells(paper.schedule_table(schedules))
    assert (cells["a: life"], cells["b: x1"], cells["b: x2"]) == (4, 3, 0)
    assert "a: x2" not in cells
