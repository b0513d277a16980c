"""The tables of the cost to go are lower bounds."""

import pytest

from maintlab import Weibull, scheduling
from maintlab.scheduling._exact import _bounds
from maintlab.scheduling._exact._network import any_shutdowns
from maintlab.scheduling._goal import Goal


@pytest.mark.parametrize("shape", [1.01, 1.5, 2, 2.5, 4, 12])
@pytest.mark.parametrize("age", [0, 0.3, 250])
def test_interpolated_tables_never_overstate(shape, age):
    part = scheduling.Component("a", Weibull(shape, 4), 0.55, 30, 1.5, 25, age=age)
    problem = scheduling.Problem([part], 11, 0)
    goal, best = Goal(problem), scheduling.enumerate_plans(problem).cost
    for fineness in (1, 2, 16):
        grid = _bounds.make_grid(goal, fineness, lambda: None)
        bound = _bounds.Relaxation(goal, grid, any_shutdowns(11), 0, lambda: None).bound
        assert bound <= best * (1 + 1e-12)
    assert bound >= 0.999 * best
