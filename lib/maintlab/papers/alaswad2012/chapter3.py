"""Alaswad (2012), chapter 3: two components over a horizon of 12, cut into n periods."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintlab import InputError, _checks, scheduling
from maintlab.hazards import Weibull

__all__ = [
    "COMPONENTS",
    "PRINTED_PLANS",
    "check_sizes",
    "components",
    "example",
    "extreme_cases",
    "similar_components",
]

COMPONENTS = (
    scheduling.Component("1", Weibull(1.5, 2), 0.4, 10, 1.5, 3),
    scheduling.Component("2", Weibull(2, 3), 0.25, 15, 2.5, 5),
)
# The plans that the thesis's GA found, by number of periods: Tables 3.4 and 3.5.
PRINTED_PLANS = {
    20: ("-R-R-R-R-R-R-R-R-R--", "-M-M-M-M-M-M-M-M-M--"),
    52: (
        "-----R----R----R-R----M---R-----R-----R-----R-------",
        "-----M----M----M-M----M---M-----R-----M-----M-------",
    ),
}


def components(*columns: Sequence[float]) -> list[scheduling.Component]:
    """Two components from six pairs: shapes, scales, age factors and the three costs."""
    if len(columns) != 6 or not all(_checks.is_list(pair) and len(pair) == 2 for pair in columns):
        raise InputError("shapes, scales, age_factors and the three costs must each list 2 values")
    rows = zip("12", *columns, strict=True)
    return [
        scheduling.Component(name, Weibull(beta, eta), *rest) for name, beta, eta, *rest in rows
    ]


def check_sizes(**sizes: Any) -> None:
    """Refuse, before a long study starts, a named size that is 0 or less, or an empty list."""
    for name, size in sizes.items():
        for value in (list(size) or [size]) if _checks.is_list(size) else [size]:
            _checks.positive(name, value)


def example(periods: int) -> scheduling.Problem:
    """The example of section 3.2."""
    return scheduling.Problem(COMPONENTS, periods, 1, 12 / _checks.whole("periods", periods))


def extreme_cases(problem: scheduling.Problem) -> tuple[scheduling.Problem, scheduling.Problem]:
    """The two checks of section 3.2.2, made from `problem`.

    In the first, replacements and shutdowns are free. In the second, a replacement costs what a
    maintenance does.
    """
    parts = _checks.instance("problem", problem, scheduling.Problem).components
    free = [dataclasses.replace(part, replacement_cost=0) for part in parts]
    cheap = [dataclasses.replace(part, replacement_cost=part.maintenance_cost) for part in parts]
    return (
        dataclasses.replace(problem, components=free, shutdown_cost=0),
        dataclasses.replace(problem, components=cheap),
    )


def similar_components(
    problem: scheduling.Problem, count: int, *, seed: int = 1
) -> scheduling.Problem:
    """`problem` with `count` components: its own, then copies with scales within a factor of 2.

    Section 3.3 states the model for m components but gives no example of it.
    """
    parts = _checks.instance("problem", problem, scheduling.Problem).components
    count = _checks.whole("count", count, at_most=10_000)
    rng, more = np.random.default_rng(_checks.seed(seed)), list(parts[:count])
    for i in range(len(parts), count):
        model = parts[i % len(parts)]
        lifetime = Weibull(model.lifetime.shape, model.lifetime.scale * 2 ** rng.uniform(-1, 1))
        more.append(dataclasses.replace(model, name=str(i + 1), lifetime=lifetime))
    return dataclasses.replace(problem, components=more)
