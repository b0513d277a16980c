"""The checks of the exercises in ``notebooks/course``."""

from typing import Any

from maintlab._checks import InputError
from maintlab._warnings import collect_warnings
from maintlab.course import _one_unit, _plans, _plants
from maintlab.course._marking import Feedback

__all__ = ["Feedback", "check"]

_EXERCISES = _one_unit.EXERCISES | _plans.EXERCISES | _plants.EXERCISES


def check(number: str, answer: Any) -> Feedback:
    """Say whether `answer` solves an exercise, such as "1.2", and if not, what is wrong with it.

    `answer` is the value that the exercise asks for, or the function. A function is tried on
    several inputs. The right answer is never shown.
    """
    if str(number) not in _EXERCISES:
        raise InputError(f'there is no exercise {number!r}; write lesson and exercise as in "1.2"')
    with collect_warnings():  # those of the library on the small samples that checks use
        fault = _EXERCISES[str(number)].fault(answer)
    return Feedback(not fault, f"Exercise {number}: {fault or 'right.'}")
