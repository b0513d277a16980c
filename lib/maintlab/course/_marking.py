"""How an answer is compared with the right one, and what a student is told."""

import contextlib
import copy
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_UNANSWERED = "not answered yet. Put your answer in place of the three dots."


@dataclass(frozen=True, repr=False)
class Feedback:
    """What `check` found. It is true if the answer `passed`."""

    passed: bool
    text: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Exercise:
    """`right` computes the answer, from each of the `cases` if a function is asked for.

    Each of the `slips` is a common mistake: what to say, and the function that makes it. Any
    other mistake is told `otherwise`. Numbers pass within the relative `tolerance`. A word must be
    one of the `choices`.
    """

    right: Any
    cases: Sequence[tuple] = ()
    slips: Mapping[str, Any] = field(default_factory=dict)
    tolerance: float = 1e-4
    choices: Sequence[str] = ()
    otherwise: str = ""

    def fault(self, answer: Any) -> str:
        """What is wrong with `answer`; "" if nothing is."""
        if answer is ...:
            return _UNANSWERED
        if not self.cases:
            if self.choices:
                answer = str(answer).strip().lower()
                if answer not in self.choices:
                    return f"answer with one of {', '.join(map(repr, self.choices))}."
            return self._compared(answer, (), f"your answer, {_shown(answer)},")
        if not callable(answer):
            return "give check the function itself, without brackets after its name."
        for case in self.cases:
            call = f"{getattr(answer, '__name__', 'f')}({', '.join(map(_shown, case))})"
            try:
                found = answer(*copy.deepcopy(case))
            except Exception as error:  # whatever a student's code may raise
                return f"{call} stops with {type(error).__name__}: {error}"
            if found is ...:
                return _UNANSWERED
            if found is None:
                return f"{call} returns nothing. Is a return statement missing?"
            if fault := self._compared(found, case, f"{call} gives {_shown(found)}, which"):
                return fault
        return ""

    def _compared(self, found: Any, case: tuple, subject: str) -> str:
        difference = _difference(found, self.right(*copy.deepcopy(case)), self.tolerance)
        if not difference:
            return ""
        for remark, slip in self.slips.items():
            with contextlib.suppress(ArithmeticError, ValueError):  # a slip may have no value here
                if not _difference(found, slip(*copy.deepcopy(case)), self.tolerance):
                    return f"{subject} {difference}.\n{remark}"
        return f"{subject} {difference}.\n{self.otherwise}".strip()


def _difference(found: Any, right: Any, tolerance: float) -> str:
    """How `found` differs from `right`, in words that do not give `right` away."""
    if isinstance(right, str | bool | np.bool_):
        return "" if np.ndim(found) == 0 and found == right else "is not right"
    if isinstance(right, numbers.Real):
        if isinstance(found, np.ndarray) and found.size == 1:
            found = found.item()
        if not isinstance(found, numbers.Real) or math.isnan(found):
            return "should be a single number"
        if math.isclose(found, right, rel_tol=0 if isinstance(right, int) else tolerance):
            return ""
        if isinstance(right, int) and found % 1:
            return "should be a whole number"
        side = "high" if right < found else "low"
        if math.isclose(found, right, rel_tol=0.03) and not isinstance(right, int):
            return f"is a little too {side}. If you rounded on the way, try without"
        return f"is too {side}"
    if not isinstance(found, list | tuple | np.ndarray) or getattr(found, "ndim", 1) == 0:
        return "should be a list"
    if len(found) != len(right):
        return f"has too {'many' if len(found) > len(right) else 'few'} items"
    for position, pair in enumerate(zip(found, right, strict=True)):
        if difference := _difference(*pair, tolerance):
            return f"has an item at position {position} that {difference}"
    return ""


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        items = ", ".join([*map(_shown, value[:12]), *["..."] * (len(value) > 12)])
        return f"({items})" if isinstance(value, tuple) else f"[{items}]"
    name = getattr(value, "name", None) or getattr(value, "__name__", None)  # a part or a function
    return repr(value) if isinstance(value, str) else str(name or value)
