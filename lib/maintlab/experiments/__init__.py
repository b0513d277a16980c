"""Designed experiments on any model: designs, warm-up, meta-models, search and sweeps."""

from maintlab.experiments import plots
from maintlab.experiments._designs import central_composite, random_design
from maintlab.experiments._golden import Search, golden_section
from maintlab.experiments._metamodel import ExtrapolationWarning, MetaModel, fit_quadratic
from maintlab.experiments._mser import Truncation, mser
from maintlab.experiments._sweep import sweep

__all__ = [
    "ExtrapolationWarning",
    "MetaModel",
    "Search",
    "Truncation",
    "central_composite",
    "fit_quadratic",
    "golden_section",
    "mser",
    "plots",
    "random_design",
    "sweep",
]
