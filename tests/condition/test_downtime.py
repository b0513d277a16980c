import numpy as np
import pytest

from maintlab import InputError, condition


def test_one_period_of_exponential_wear_by_hand(pair):
    first, second = np.array([0, 1.5]), np.array([0, 1, 1.9])
    works = np.outer(*(1 - np.exp(-3.5 * (2 - levels)) for levels in (first, second)))
    down = condition.expected_downtime(pair, [first, second], [1], "upper_bound")
    assert down[1] == pytest.approx(1 - works)


@pytest.mark.parametrize("levels", [[[0]], [[0], [2.1]], [[-1], [0]], [0, 1]])
def test_bad_levels(pair, levels):
    with pytest.raises(InputError, match="levels"):
        condition.expected_downtime(pair, levels, [1], "linear")
