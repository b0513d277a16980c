"""Condition-based maintenance: when to inspect wearing units, and when to replace them.

Describe a `System` of `Unit`s and give each unit its `Thresholds`. `evaluate` computes the long-run
cost and availability, `threshold_grid` and `best_thresholds` search for good thresholds, and
`optimal_policy` finds the best policy of any form. `simulate` checks them all. It and
`best_thresholds` also take k-out-of-N systems and uncertain failure levels. The model is that of
Olde Keizer and Teunter (2014).
"""

from maintlab.condition import plots
from maintlab.condition._downtime import expected_downtime
from maintlab.condition._grid import FAMILIES, Grid, threshold_grid
from maintlab.condition._model import Performance, System, Thresholds, Unit, WearFit
from maintlab.condition._optimal import OptimalPolicy, optimal_policy
from maintlab.condition._search import Search, best_thresholds
from maintlab.condition._simulation import Simulation, sample_path, simulate
from maintlab.condition._stationary import evaluate

__all__ = [
    "FAMILIES",
    "Grid",
    "OptimalPolicy",
    "Performance",
    "Search",
    "Simulation",
    "System",
    "Thresholds",
    "Unit",
    "WearFit",
    "best_thresholds",
    "evaluate",
    "expected_downtime",
    "optimal_policy",
    "plots",
    "sample_path",
    "simulate",
    "threshold_grid",
]
