"""From failure logs and wear readings to models."""

from maintlab.fitting._wear import WearFit, fit_wear, read_wear

__all__ = ["WearFit", "fit_wear", "read_wear"]
