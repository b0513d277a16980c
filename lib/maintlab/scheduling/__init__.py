"""Maintain or replace, period by period, when components share their shutdowns.

Describe each `Component`, put them in a `Problem`, and `solve` it for the least cost, the least
cost above a reliability floor, or the most reliability within a budget. `evaluate` costs any plan.
`enumerate_plans` and `genetic_algorithm` are the methods of Alaswad (2012); the floor and the
budget are those of Lutfullaev (2015).
"""

from maintlab.scheduling import plots
from maintlab.scheduling._calendar import make_calendar
from maintlab.scheduling._comparisons import (
    FixedInterval,
    best_fixed_interval,
    current_plan,
    improve,
    plan_separately,
    trade_off,
)
from maintlab.scheduling._enumeration import enumerate_plans
from maintlab.scheduling._evaluate import Schedule, evaluate
from maintlab.scheduling._files import read_components, work_list, write_plan
from maintlab.scheduling._genetic import Evolution, genetic_algorithm
from maintlab.scheduling._model import Component, Infeasible, Problem
from maintlab.scheduling._solve import Solution, solve

__all__ = [
    "Component",
    "Evolution",
    "FixedInterval",
    "Infeasible",
    "Problem",
    "Schedule",
    "Solution",
    "best_fixed_interval",
    "current_plan",
    "enumerate_plans",
    "evaluate",
    "genetic_algorithm",
    "improve",
    "make_calendar",
    "plan_separately",
    "plots",
    "read_components",
    "solve",
    "trade_off",
    "work_list",
    "write_plan",
]
