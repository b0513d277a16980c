import numpy as np
import pandas as pd
import pytest

from maintlab import InputError, _checks


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, lambda values: values])
def test_any_ordered_collection_is_a_list(kind):
    assert _checks.each("x", kind(range(1, 3)), _checks.positive) == (1, 2)


@pytest.mark.parametrize("values", [1, "12", {1}, {1: 2}, np.array(1), pd.DataFrame({1: [2]})])
def test_what_is_no_list(values):
    with pytest.raises(InputError, match="x must be a list"):
        _checks.each("x", values, _checks.positive)
