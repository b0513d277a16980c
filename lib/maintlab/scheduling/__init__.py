"""Maintain or replace, period by period."""

from maintlab.scheduling._evaluate import Schedule, evaluate
from maintlab.scheduling._model import Component, Infeasible, Problem

__all__ = ["Component", "Infeasible", "Problem", "Schedule", "evaluate"]
