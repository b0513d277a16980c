"""The numbers of an Open-PSA model: parameters, arithmetic, failure laws and common causes."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

from maintlab import _checks
from maintlab._networks import MAX_DEPTH, MAX_EVENTS, errors_in
from maintlab.fault_trees._failure_models import FORMS, FailureModel
from maintlab.fault_trees._xml import Element, Names

YEAR = 8760.0  # hours
_LAWS = ("exponential", "Weibull", "GLM", "periodic-test")
_FUNCTIONS = "acos asin atan ceil cos cosh exp floor log log10 pow sin sinh sqrt tan tanh"
# A distribution, "-deviate", stands for its mean. A lognormal is given by its mean, error factor
# and level, or by the mean and deviation of its logarithm.
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in _FUNCTIONS.split()},
    **{name: getattr(operator, name) for name in ("abs", "neg", "eq", "lt", "gt")},
    "df": operator.ne,
    "leq": operator.le,
    "geq": operator.ge,
    "not": operator.not_,
    "and": lambda x, *more: all([x, *more]),
    "or": lambda x, *more: any([x, *more]),
    "add": lambda *x: reduce(operator.add, x),
    "sub": lambda *x: reduce(operator.sub, x),
    "mul": lambda *x: reduce(operator.mul, x),
    "div": lambda *x: reduce(operator.truediv, x),
    "min": lambda x, *more: min([x, *more]),
    "max": lambda x, *more: max([x, *more]),
    "mean": lambda *x: sum(x) / len(x),
    "mod": math.fmod,
    "pi": lambda: math.pi,
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, _deviation: mean,
    "lognormal-deviate": lambda a, b, level=None: math.exp(a + b * b / 2) if level is None else a,
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda a, b: a / (a + b),
}


class Expressions:
    """Works out expressions, and keeps `notes` on what it had to assume."""

    def __init__(self, mission_time: float | None) -> None:
        self.mission_time = mission_time
        self.parameters = Names()
        self.notes: dict[str, Element] = {}
        self._known: dict[Element, FailureModel | float] = {}
        self._timed: set[Element] = set()  # the expressions that involve time
        self._open: set[Element] = set()

    def model(self, element: Element, event: str) -> FailureModel:
        """The failure model that an expression gives an event."""
        value = self._value(element)
        if isinstance(value, FailureModel):
            return value
        with errors_in(element.place):
            _checks.share(f"the probability of {event!r}", value)
        kind = "expression" if element in self._timed else "probability"
        return FailureModel(kind, {"probability": value})

    def number(self, element: Element) -> float:
        """The value of an expression."""
        value = self._value(element)
        if not isinstance(value, FailureModel):
            return value
        with errors_in(element.place):
            return value.probability()

    def _value(self, element: Element) -> FailureModel | float:
        if element not in self._known:
            if element in self._open:
                raise element.error("a parameter is defined in terms of itself")
            if len(self._open) > MAX_DEPTH:
                raise element.error(f"parameters are nested more than {MAX_DEPTH:,} deep")
            if (unit := element.attributes.get("unit")) in ("years", "years-1", "fit"):
                self.notes.setdefault(f"the unit {unit} is not converted to hours", element)
            self._open.add(element)
            self._known[element] = self._work_out(element)
            self._open.remove(element)
            if element.tag in _LAWS or self._timed.intersection(element.children):
                self._timed.add(element)
        return self._known[element]

    def _work_out(self, element: Element) -> FailureModel | float:
        match element.tag:
            case "float" | "int":
                return element.number("value")
            case "bool":
                return float(element.truth())
            case "system-mission-time":
                if self.mission_time is None:
                    self.mission_time = YEAR
                    self.notes["no mission_time was given, so it is 8,760 hours"] = element
                self._timed.add(element)
                return self.mission_time
            case "parameter":
                if not (name := self.parameters.find(element.get("name"), element.scope)):
                    raise element.error(f"parameter {element.get('name')!r} is not defined")
                element.children = [self.parameters.definitions[name]]  # time passes up from it
                return self._value(element.children[0])
            case "define-parameter":
                return self._value(element.only_child("value"))
            case "ite":
                if len(element.children) != 3:
                    raise element.error("<ite> needs a condition and two values")
                condition, then, otherwise = element.children
                return self._value(then if self.number(condition) else otherwise)
            case law if law in _LAWS:
                return _law(element, [self.number(x) for x in element.children])
            case operation if operation in _OPERATIONS:
                if operation.endswith("-deviate"):
                    self.notes.setdefault("each distribution is replaced by its mean", element)
                return _operation(element, [self.number(x) for x in element.children])
        raise element.unsupported(f"a number, a parameter, arithmetic or {', '.join(_LAWS)}")

    def common_causes(self, group: Element, members: list[str]) -> list[FailureModel]:
        """A model for each set of a group's members that can fail together, or alone."""
        parts = [x for x in group.children if x.tag != "members"]
        if [x.tag for x in parts] not in (["distribution", "factor"], ["distribution", "factors"]):
            raise group.error("a group needs <members>, <distribution>, and <factor> or <factors>")
        law = self.model(parts[0].only_child("value"), group.get("name"))
        kind, size = group.get("model"), len(members)
        first = {"beta-factor": size, "MGL": 2}.get(kind, 1)
        factors = {}
        for place, factor in enumerate(
            parts[1].children if parts[1].tag == "factors" else parts[1:]
        ):
            if factor.tag != "factor":
                raise factor.unsupported("<factor>")
            level = factor.number("level") if "level" in factor.attributes else first + place
            value = self.number(factor.only_child("value"))
            with errors_in(factor.place):
                level = _checks.whole("level", level, at_least=first, at_most=size)
                factors[level] = _checks.share("a factor", value)
        if not factors or sorted(factors) != list(range(first, first + place + 1)):
            raise group.error(f"a {kind} group needs one factor for each level from {first} up")
        shares = _shares(group, size, factors)
        return [
            replace(law, share=share, members=some)
            for level, share in shares.items()
            for some in combinations(members, level)
        ]


def _operation(element: Element, values: list[float]) -> float:
    try:
        return float(_OPERATIONS[element.tag](*values))
    except TypeError:
        raise element.error(f"<{element.tag}> cannot take {len(values)} values") from None
    except (ArithmeticError, ValueError):
        raise element.error(f"<{element.tag}> of {_checks.shown(values)} has no value") from None


def _law(element: Element, values: list[float]) -> FailureModel:
    kind = element.tag.lower()
    for names in map(str.split, FORMS[kind]):
        if len(values) == len(names) + 1:
            with errors_in(f"{element.place}: <{element.tag}>"):
                return FailureModel(kind, dict(zip(names, values, strict=False)), values[-1])
    forms = " or ".join(f"({form} time)" for form in FORMS[kind])
    raise element.error(f"<{element.tag}> takes {forms}; got {len(values)} values")


def _shares(group: Element, size: int, factors: dict[int, float]) -> dict[int, float]:
    """For each k, the probability of an event that fails k given members, over a member's total."""
    kind, levels = group.get("model"), range(1, max(factors) + 1)
    if kind == "beta-factor":
        return {1: 1 - factors[size], size: factors[size]}
    if size > MAX_EVENTS or any(math.comb(size, k) > MAX_EVENTS for k in levels):
        raise group.error(f"the group has more than {MAX_EVENTS:,} common-cause events")
    if kind == "MGL":
        at_least = {k: math.prod(factors[i] for i in range(2, k + 1)) for k in levels}
        weights = {k: at_least[k] * (1 - factors.get(k + 1, 0)) for k in levels}
    elif kind == "alpha-factor" and any(factors.values()):
        weights = {k: k * factors[k] / sum(i * factors[i] for i in levels) for k in levels}
    elif kind == "phi-factor" and math.isclose(sum(factors.values()), 1, abs_tol=1e-4):
        return factors
    elif kind in ("alpha-factor", "phi-factor"):
        raise group.error(f"the factors must add up to 1; got {sum(factors.values()):g}")
    else:
        raise group.error(f"model {kind!r} is not beta-factor, MGL, alpha-factor or phi-factor")
    return {k: weights[k] / math.comb(size - 1, k - 1) for k in levels}
