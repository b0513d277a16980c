import numpy as np
import pytest

from maintlab import experiments


@pytest.mark.parametrize("batch", [1, 5])
def test_a_truncation_marks_its_cut(batch):
    cut = experiments.mser(np.r_[np.full(20, 9), np.tile([0, 1], 40)], batch)
    assert cut.plot().lines[1].get_xdata().tolist() == [cut.index] == [20]


def test_a_search_draws_its_trials():
    search = experiments.golden_section(lambda x: -(x**2), -1, 2, tolerance=0.1)
    x, value = search.plot().collections[0].get_offsets().T
    assert len(x) == len(search.history) and value.tolist() == pytest.approx((-(x**2)).tolist())
