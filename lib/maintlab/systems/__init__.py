"""Systems of components: failure logic, fault trees, periodic PM and Pareto-optimal schedules.

A `System` describes how failures pass from port to port, and gives a `FaultTree`. `pm_problem`
lists each component's choices of part and PM interval, and `pareto_front` finds every best
trade-off between cost and unavailability. The models follow Nggada (2012). `downtime` is the
measure for a real plant, with hidden failures, repairs and PM outages.
"""

from maintlab.fault_trees import FaultTree, Gate
from maintlab.systems import plots
from maintlab.systems._fronts._breakdown import downtime_causes, work_list
from maintlab.systems._fronts._constraints import pm_problem
from maintlab.systems._fronts._exact import pareto_front
from maintlab.systems._fronts._front import EvolvedFront, Front
from maintlab.systems._fronts._nsga2 import nsga2
from maintlab.systems._fronts._problem import Option, Problem, Schedule, evaluate
from maintlab.systems._model._components import Component, Part
from maintlab.systems._model._downtime import downtime
from maintlab.systems._model._equipment import Equipment
from maintlab.systems._model._files import read_fault_tree, read_system
from maintlab.systems._model._periodic import (
    ImperfectPM,
    PerfectPM,
    Repair,
    delayed_weibull,
    expected_failures,
    improvement_factor,
    reliability,
    whole_intervals,
)
from maintlab.systems._model._sheet import read_equipment
from maintlab.systems._model._system import System

__all__ = [
    "Component",
    "Equipment",
    "EvolvedFront",
    "FaultTree",
    "Front",
    "Gate",
    "ImperfectPM",
    "Option",
    "Part",
    "PerfectPM",
    "Problem",
    "Repair",
    "Schedule",
    "System",
    "delayed_weibull",
    "downtime",
    "downtime_causes",
    "evaluate",
    "expected_failures",
    "improvement_factor",
    "nsga2",
    "pareto_front",
    "plots",
    "pm_problem",
    "read_equipment",
    "read_fault_tree",
    "read_system",
    "reliability",
    "whole_intervals",
    "work_list",
]
