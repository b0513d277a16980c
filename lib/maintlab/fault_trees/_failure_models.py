"""The probability that a basic event is in force at a given time: Open-PSA's built-in laws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._networks import named

# Each kind's forms, with the parameters in the order of a file.
FORMS = {
    "probability": ["probability"],
    "expression": ["probability"],
    "exponential": ["rate"],
    "weibull": ["scale shape location"],
    "glm": ["on_demand rate repair_rate"],
    "periodic-test": [
        "rate interval first_test",
        "rate repair_rate interval first_test",
        "rate test_rate repair_rate interval first_test test_failure test_duration "
        "available_in_test detection restart_failure",
    ],
}
_POSITIVE = ("scale", "shape", "interval")
_SHARES = ("probability", "on_demand", "test_failure", "detection", "restart_failure")


@dataclass(frozen=True)
class FailureModel:
    """How a basic event's probability depends on time.

    Parameters
    ----------
    kind, parameters
        - ``"probability"``: ``probability``, at all times.
        - ``"exponential"``: ``rate``. Failures are not repaired.
        - ``"weibull"``: ``scale``, ``shape``, ``location``. Likewise.
        - ``"glm"``: ``rate``, ``repair_rate``, and ``on_demand``, the probability at time 0.
        - ``"periodic-test"``: ``rate``, ``interval``, ``first_test``. A failure lasts until a test,
          or a repair after it at ``repair_rate``. docs/fault-trees.md gives the longest form.
        - ``"expression"``: ``probability``, the value of some other formula that involves time.
    time
        When the tree's probability is taken; usually the mission time.
    share, members
        For a common-cause event: its share of the law's probability, and the events that it causes.
    """

    kind: str
    parameters: Mapping[str, float]
    time: float = 0.0
    share: float = 1.0
    members: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        forms = FORMS[_checks.one_of("kind", self.kind, FORMS)]
        given = named("parameters", self.parameters)
        if not any(set(form.split()) == set(given) for form in forms):
            raise InputError(f"{self.kind} takes the parameters {shown(forms)}; got {list(given)}")
        checks = dict.fromkeys(_POSITIVE, _checks.positive) | dict.fromkeys(_SHARES, _checks.share)
        given = {name: checks.get(name, _checks.amount)(name, x) for name, x in given.items()}
        if "test_duration" in given:
            _checks.number("test_duration", given["test_duration"], at_most=given["interval"])
        _checks.store(self, parameters=given, members=_checks.each("members", self.members, str))
        _checks.fields(self, _checks.amount, "time")
        _checks.fields(self, _checks.share, "share")

    def probability(self, time: Any = None) -> Any:
        """The event's probability at `time`, by default its own. An array gives an array."""
        t = np.asarray(self.time if time is None else time)
        if t.dtype.kind not in "iuf" or not (np.isfinite(t) & (t >= 0)).all():
            raise InputError(f"time must be finite and at least 0; got {shown(time)}")
        with np.errstate(over="ignore", invalid="ignore"):
            result = self.share * _LAWS[self.kind](t, **self.parameters)
        return result if t.ndim else float(result)


def _constant(t: np.ndarray, probability: float) -> Any:
    return np.full(t.shape, probability)


def _exponential(t: Any, rate: float) -> Any:
    return 0.0 - np.expm1(-rate * t)


def _weibull(t: np.ndarray, scale: float, shape: float, location: float) -> Any:
    return _exponential((np.maximum(t - location, 0) / scale) ** shape, 1)


def _glm(t: np.ndarray, on_demand: float, rate: float, repair_rate: float) -> Any:
    both = rate + repair_rate
    long_run = rate / both if both else 0
    return on_demand + (long_run - on_demand) * _exponential(t, both)


def _periodic_test(
    t: np.ndarray, rate: float, interval: float, first_test: float, **repair: float
) -> Any:
    """At the very time of an instant test and repair, the value is that just before it."""
    since_first = np.maximum(t - first_test, 0)
    if (since_first > 1e9 * interval).any():
        raise InputError(f"an interval of {interval:g} makes more than a billion tests")
    tests = np.ceil(since_first / interval - 1e-9)  # so far; the margin is for rounding
    if repair:
        chain = np.vectorize(_tested_and_repaired, otypes=[float])
        later = chain(since_first, rate, interval, first_test, **repair)
    else:
        later = _exponential(since_first - (tests - 1) * interval, rate)
    return np.where(tests > 0, later, _exponential(t, rate))


def _tested_and_repaired(
    since_first: float,
    rate: float,
    interval: float,
    first_test: float,
    repair_rate: float,
    test_rate: float = 0,
    test_failure: float = 0,
    test_duration: float = 0,
    available_in_test: float = 1,
    detection: float = 1,
    restart_failure: float = 0,
) -> float:
    """A Markov chain on the states working, failed unseen and under repair."""
    from scipy.linalg import expm

    restarts = [repair_rate * (1 - restart_failure), repair_rate * restart_failure, -repair_rate]
    rates = np.array([[-rate, rate, 0], [0, 0, 0], restarts])

    def test(length: float) -> np.ndarray:
        fails = test_failure + (1 - test_failure) * _exponential(length, test_rate)
        failed = np.array([0, 1 - detection, detection])
        return np.array([[1 - fails, 0, 0] + fails * failed, failed, expm(rates * length)[2]])

    periods, rest = divmod(since_first, interval)
    period = test(test_duration) @ expm(rates * (interval - test_duration))
    state = expm(rates * first_test)[0] @ np.linalg.matrix_power(period, int(periods))
    out_for_test = state[0] if rest <= test_duration and not available_in_test else 0
    state[0] -= out_for_test
    state = state @ test(min(rest, test_duration)) @ expm(rates * max(rest - test_duration, 0))
    return np.clip(out_for_test + state[1] + state[2], 0, 1)


_LAWS: dict[str, Callable[..., Any]] = {
    "probability": _constant,
    "expression": _constant,
    "exponential": _exponential,
    "weibull": _weibull,
    "glm": _glm,
    "periodic-test": _periodic_test,
}
