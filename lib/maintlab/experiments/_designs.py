"""Where in the space of the factors to run an experiment."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from maintlab import _checks
from maintlab._checks import InputError

_MAX_FACTORS = 16


def central_composite(
    factors: Mapping[str, Sequence[float]],
    alpha: float | None = None,
    *,
    fraction: str = "full",
    centre_points: int = 1,
) -> pd.DataFrame:
    """A circumscribed central composite design: corners, then axial points, then the centre.

    Parameters
    ----------
    factors
        The low and the high level of each factor, coded -1 and +1.
    alpha
        The coded distance of the axial points from the centre. By default the design is
        rotatable: the fourth root of the number of corners.
    fraction
        ``"full"``, or ``"half"`` for the corners whose last coded level is the product of the
        others. With four factors or fewer, a half leaves some quadratic terms indistinguishable.
    """
    low, high = _ranges(factors)
    count = _checks.whole("the number of factors", len(low), at_most=_MAX_FACTORS)
    half = _checks.one_of("fraction", fraction, ("full", "half")) == "half"
    if half and count < 3:
        raise InputError(f"a half fraction needs at least 3 factors; got {count}")
    corners = np.array(list(itertools.product([-1.0, 1.0], repeat=count - half)))
    if half:
        corners = np.column_stack([corners, corners.prod(axis=1)])
    distance = len(corners) ** 0.25 if alpha is None else _checks.positive("alpha", alpha)
    axial = np.kron(np.eye(count), [[-distance], [distance]])
    centres = _checks.whole("centre_points", centre_points, at_least=0, at_most=10_000)
    coded = np.vstack([corners, axial, np.zeros((centres, count))])
    return _table(factors, low * (1 - coded) / 2 + high * (1 + coded) / 2)


def random_design(factors: Mapping[str, Sequence[float]], runs: int, *, seed: int) -> pd.DataFrame:
    """`runs` points drawn uniformly between the low and the high level of each factor."""
    low, high = _ranges(factors)
    size = (_checks.whole("runs", runs, at_most=1_000_000), len(low))
    return _table(factors, np.random.default_rng(_checks.seed(seed)).uniform(low, high, size))


def _ranges(factors: Mapping[str, Sequence[float]]) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(factors, Mapping) or not factors:
        raise InputError(f"factors must map names to (low, high); got {_checks.shown(factors)}")
    for name, levels in factors.items():
        pair = _checks.series(f"the levels of {name}", levels, 2)
        if len(pair) != 2 or pair[0] >= pair[1]:
            raise InputError(f"the levels of {name} must be (low, high), low first; got {levels}")
    low, high = np.array(list(factors.values()), dtype=float).T
    return low, high


def _table(factors: Mapping[str, Sequence[float]], values: np.ndarray) -> pd.DataFrame:
    index = pd.RangeIndex(1, len(values) + 1, name="experiment")
    return pd.DataFrame(values, columns=list(factors), index=index)
