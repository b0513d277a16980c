import pytest

from maintlab import InputError, Weibull, sequential
from maintlab.papers import bartholomew_biggs2009 as paper

BASE = sequential.Problem(paper.QUADRATIC)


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
