"""Unequal intervals between imperfect PMs, ending in a replacement.

The model is that of Bartholomew-Biggs, Zuo and Li (2009). Describe a unit with `Problem`, price
intervals of your own with `evaluate`, and find the best with `solve`.
"""

from maintlab.sequential import plots
from maintlab.sequential._problem import FailureMode, Problem, fading_age_factors
from maintlab.sequential._schedule import Schedule, evaluate
from maintlab.sequential._solve import NoOptimum, Solution, newton_on_squares, solve

__all__ = [
    "FailureMode",
    "NoOptimum",
    "Problem",
    "Schedule",
    "Solution",
    "evaluate",
    "fading_age_factors",
    "newton_on_squares",
    "plots",
    "solve",
]
