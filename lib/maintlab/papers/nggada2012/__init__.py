"""Nggada (2012), "Multi-objective system optimisation with respect to availability,
maintainability and cost", PhD thesis, University of Hull.

The thesis prints no component data. What is used here was recovered from its result tables, and so
were the conventions of its optimiser; ``data/nggada2012/README.md`` says what is known.
"""

from maintlab.papers.nggada2012._cases import FUEL_CASES, Case, awbs, foss, fuel_oil, wheel_brakes
from maintlab.papers.nggada2012._curves import (
    curves,
    reliability,
    reliability_steps,
    unavailability_steps,
)
from maintlab.papers.nggada2012._drawings import draw_fuel_oil, draw_wheel_brakes
from maintlab.papers.nggada2012._schedules import (
    points_as_printed,
    printed_schedules,
    read_schedule,
)

__all__ = [
    "FUEL_CASES",
    "Case",
    "awbs",
    "curves",
    "draw_fuel_oil",
    "draw_wheel_brakes",
    "foss",
    "fuel_oil",
    "points_as_printed",
    "printed_schedules",
    "read_schedule",
    "reliability",
    "reliability_steps",
    "unavailability_steps",
    "wheel_brakes",
]
