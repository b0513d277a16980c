"""From failure logs and wear readings to models."""

from maintlab.fitting import plots
from maintlab.fitting._fit import Fit, TooLittleData, compare_models, fit
from maintlab.fitting._simulate import simulate_log
from maintlab.fitting._trend import Trend, mean_cumulative, trend
from maintlab.fitting._wear import WearFit, fit_wear
from maintlab.records import read_log, read_wear

__all__ = [
    "Fit",
    "TooLittleData",
    "Trend",
    "WearFit",
    "compare_models",
    "fit",
    "fit_wear",
    "mean_cumulative",
    "plots",
    "read_log",
    "read_wear",
    "simulate_log",
    "trend",
]
