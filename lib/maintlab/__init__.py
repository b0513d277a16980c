"""Models for maintaining repairable systems.

Lifetimes are imported from here. Each subject has a package of its own, for example
``from maintlab import availability``.
"""

from maintlab import _resources
from maintlab._checks import InputError
from maintlab._resources import data_path
from maintlab.hazards import Gamma, Lifetime, Lognormal, PolynomialHazard, TwoModes, Weibull

__all__ = [
    "Gamma",
    "InputError",
    "Lifetime",
    "Lognormal",
    "PolynomialHazard",
    "TwoModes",
    "Weibull",
    "data_path",
]


def __getattr__(name: str) -> object:
    return _resources.submodule(__name__, name)
