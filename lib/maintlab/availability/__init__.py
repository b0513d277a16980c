"""The availability of one unit under imperfect repair, with or without age-based PM.

The model is that of Alaswad (2012), chapter 2. The unit starts new and is either running or down.
It ages only while it runs. A repair takes back part of its virtual age; a PM renews it.
"""

from maintlab.availability import plots
from maintlab.availability._limiting import cost_rate, limiting
from maintlab.availability._model import AgePolicy, Costs, Unit
from maintlab.availability._optimum import BestAge, best_pm_age
from maintlab.availability._replacement import (
    DecayCurve,
    Replacement,
    best_replacement,
    fit_decay,
)
from maintlab.availability._simulation import Simulation, simulate

__all__ = [
    "AgePolicy",
    "BestAge",
    "Costs",
    "DecayCurve",
    "Replacement",
    "Simulation",
    "Unit",
    "best_pm_age",
    "best_replacement",
    "cost_rate",
    "fit_decay",
    "limiting",
    "plots",
    "simulate",
]
