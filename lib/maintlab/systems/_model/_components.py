"""Components: their failure logic, and the parts that can be fitted in their place."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from maintlab import _checks
from maintlab._checks import InputError, shown
from maintlab._networks import ModelError, errors_in, name_list, named
from maintlab.hazards import Lifetime, as_lifetime
from maintlab.systems._model import _logic
from maintlab.systems._model._periodic import ImperfectPM, PerfectPM, Repair, whole_intervals

DEVIATION = re.compile(r"(?P<kind>\w+)-(?P<port>\w+)(?P<parameter>-\w+)?")


@dataclass(frozen=True)
class Part:
    """What can be bought to serve as a component: how it fails and how it is maintained.

    Parameters
    ----------
    failures
        For each failure mode a lifetime, a fixed probability that PM does not change, or None if
        only cut sets are wanted. Modes are independent.
    pm
        A `PerfectPM` or an `ImperfectPM`. Without one, the part is never maintained.
    unit_cost
        Paid once. It may be negative: a saving against a part that the system's fixed cost covers.
    mttf
        The mean time to failure, which bounds the PM interval. By default it follows from the
        lifetimes.
    name
        Needed if the component has alternatives.
    repair
        For downtime. An `ImperfectPM` may state it instead. Without either, a failure lasts until
        the next PM.
    hidden
        For downtime: the modes that go unnoticed until the next PM.
    """

    failures: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    pm: PerfectPM | ImperfectPM | None = None
    unit_cost: float = 0.0
    mttf: float | None = None
    name: str = ""
    repair: Repair | None = None
    hidden: Sequence[str] = ()

    def __post_init__(self) -> None:
        failures = named("failures", self.failures)
        for mode, model in failures.items():
            if not re.fullmatch(r"\w+", mode) or mode.lower() in _logic.WORDS:
                message = f"a failure mode's name must be letters, digits and '_'; got {mode!r}"
                raise ModelError(message, "failures", mode)
            if isinstance(model, numbers.Real):
                failures[mode] = _checks.share(f"the probability of {mode}", model)
            elif model is not None:
                failures[mode] = as_lifetime(model)
        if not isinstance(self.pm, PerfectPM | ImperfectPM | None):
            raise InputError(
                f"pm must be a PerfectPM, an ImperfectPM or None; got {shown(self.pm)}"
            )
        _checks.instance("name", self.name, str)
        _checks.fields(self, _checks.number, "unit_cost")
        mttf = None if self.mttf is None else _checks.positive("mttf", self.mttf)
        hidden = _checks.each("hidden", self.hidden, str)
        _checks.store(self, failures=failures, mttf=mttf, hidden=hidden)
        for mode in hidden:
            if not isinstance(failures.get(mode), Lifetime):
                message = f"only a failure mode with a lifetime can be hidden; {mode!r} is not one"
                raise ModelError(message, "failures", mode)
        if self.repair is not None:
            _checks.instance("repair", self.repair, Repair)
            for key in ("time", "cost"):
                if len({getattr(self.repair, key), getattr(self.pm, f"repair_{key}", 0)} - {0}) > 1:
                    message = f"the repair's {key} differs from the PM's repair_{key}; give one"
                    raise ModelError(message, "repair")

    @cached_property
    def mean_life(self) -> float:
        """`mttf` if it is given, or else the mean time to the first of the part's failures."""
        from scipy.integrate import quad

        if self.mttf is not None or not self._lifetimes:
            return self.mttf or math.inf
        hazards = np.array([1e-12, 1e-6, 1e-3, 0.1, 1, 4, 15, 60])
        ages = np.min([x.inverse_cumulative_hazard(hazards) for x in self._lifetimes], axis=0)
        knots = np.log(np.clip(ages, 1e-300, 1e300))

        def survival(log_age: float) -> float:
            total = sum(x.cumulative_hazard(math.exp(log_age)) for x in self._lifetimes)
            return math.exp(log_age - knots[4] - total)

        area = sum(quad(survival, a, b, epsabs=1e-13)[0] for a, b in pairwise(knots))
        return float(ages[0] + area * math.exp(knots[4]))

    @property
    def _lifetimes(self) -> list[Lifetime]:
        return [model for model in self.failures.values() if isinstance(model, Lifetime)]

    @property
    def _common(self) -> Mapping[str, int]:
        """The modes that are shares of a common cause, and how many parts each one fails."""
        return {}

    @cached_property
    def _repair(self) -> Repair | None:
        """Wherever it is stated."""
        if not isinstance(self.pm, ImperfectPM):
            return self.repair
        own = self.repair or Repair(0)
        return Repair(own.time or self.pm.repair_time, own.cost or self.pm.repair_cost)

    def _unavailability(self, time: float, interval: float) -> dict[str, float | None]:
        """Of each mode. The time spent in PM is shared among the modes, so that it counts once."""
        pm = self.pm or PerfectPM(0)
        interval = interval if self.pm else math.inf
        in_pm = 0.0
        if isinstance(pm, ImperfectPM) and (modes := len(self._lifetimes)) > 1:
            idle = replace(pm, repair_time=0)
            in_pm = idle.unavailability(self._lifetimes[0], time, interval=interval)
            in_pm *= 1 - 1 / modes
        return {
            mode: float(pm.unavailability(model, time, interval=interval) - in_pm)
            if isinstance(model, Lifetime)
            else model
            for mode, model in self.failures.items()
        }

    def _cost(self, time: float, interval: float) -> float:
        cost = self.unit_cost + (self.pm.cost * whole_intervals(time, interval) if self.pm else 0)
        if isinstance(self.pm, ImperfectPM):
            repairs = replace(self.pm, cost=0)
            cost += sum(repairs.total_cost(x, time, interval=interval) for x in self._lifetimes)
        return float(cost)


@dataclass(frozen=True)
class Component:
    """One place in a system, and how failures pass through it.

    Parameters
    ----------
    name
        Letters, digits, ``_`` and ``-``.
    logic
        For each deviation of an output, its causes: ``{"O-out": "O-in or wear"}``. This also
        declares the output ports.
    part
        The part that is fitted.
    inputs
        The input ports.
    alternatives
        Other parts that could be fitted (constraint C4). They have the same failure modes.
    expert_interval
        A PM interval that an expert has laid down (constraint C3).
    label
        A description for readers.
    """

    name: str
    logic: Mapping[str, str]
    part: Part = field(default_factory=Part)
    _: KW_ONLY
    inputs: Sequence[str] = ()
    alternatives: Sequence[Part] = ()
    expert_interval: float | None = None
    label: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w[\w-]*", _checks.instance("name", self.name, str)):
            raise InputError(
                f"a component's name must be letters, digits, '_' and '-'; got {self.name!r}. "
                "Put a longer description in its label"
            )
        inputs = _checks.each("inputs", self.inputs, str)
        _checks.store(self, logic=named("logic", self.logic), inputs=inputs)
        _checks.instance("label", self.label, str)
        for port in self.inputs:
            if not re.fullmatch(r"\w+", port) or self.inputs.count(port) > 1:
                message = f"inputs must be distinct names of letters, digits and '_'; got {port!r}"
                raise ModelError(f"{self.name}: {message}", "inputs")
        self._check_parts()
        for deviation in self.logic:
            with errors_in(f"{self.name}, {deviation}", "logic", deviation):
                self._check_logic(deviation)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The output ports."""
        return tuple(dict.fromkeys(deviation.split("-")[1] for deviation in self.logic))

    def _check_parts(self) -> None:
        alternatives = _checks.each("alternatives", self.alternatives, Part)
        parts = [_checks.instance("part", self.part, Part), *alternatives]
        _checks.store(self, alternatives=alternatives)
        if self.alternatives and len({part.name for part in parts} - {""}) < len(parts):
            message = "with alternatives, every part needs a name of its own, the fitted one too"
            raise ModelError(f"{self.name}: {message}", "alternatives")
        for part in self.alternatives:
            if set(part.failures) != set(self.part.failures):
                raise ModelError(
                    f"{self.name}: {part.name} must have the failure modes "
                    f"{name_list(self.part.failures)}; it has {name_list(part.failures)}",
                    "alternatives",
                    part.name,
                )
        if self.expert_interval is not None:
            interval = _checks.positive("expert_interval", self.expert_interval)
            _checks.store(self, expert_interval=interval)
            if not any(part.pm for part in parts):
                raise ModelError(f"{self.name} has an expert_interval but no PM", "expert_interval")

    def _check_logic(self, deviation: str) -> None:
        output = DEVIATION.fullmatch(deviation)
        if not output:
            raise InputError("an output deviation is written class-port, such as O-out")
        if output["port"] in self.inputs:
            raise InputError(f"{output['port']!r} is an input, so it cannot also be an output")
        for leaf in _logic.leaves(_logic.parse(self.logic[deviation])):
            cause = DEVIATION.fullmatch(leaf)
            if cause and cause["port"] not in self.inputs:
                known = name_list(self.inputs)
                raise InputError(f"unknown port {cause['port']!r} in {leaf}; inputs: {known}")
            if not cause and leaf not in self.part.failures:
                known = name_list(self.part.failures)
                raise InputError(f"unknown failure mode {leaf!r}; failure modes: {known}")
