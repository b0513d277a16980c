"""Maintain or replace, period by period."""

from maintlab.scheduling._evaluate import Schedule, evaluate
from maintlab.scheduling._model import Component, Infeasible, Problem
from maintlab.scheduling._solve import Solution, solve

__all__ = ["Component", "Infeasible", "Problem", "Schedule", "Solution", "evaluate", "solve"]
