"""From failure logs, lives and wear readings to models."""

from maintlab.fitting import plots
from maintlab.fitting._doubts import Departure, alternatives, compare_groups, departures
from maintlab.fitting._fit import Fit, Goodness, TooLittleData
from maintlab.fitting._search import compare_models, fit, fit_lives
from maintlab.fitting._simulate import simulate_log
from maintlab.fitting._trend import Trend, kaplan_meier, mean_cumulative, trend
from maintlab.fitting._wear import WearFit, fit_wear
from maintlab.records import read_log, read_wear

__all__ = [
    "Departure",
    "Fit",
    "Goodness",
    "TooLittleData",
    "Trend",
    "WearFit",
    "alternatives",
    "compare_groups",
    "compare_models",
    "departures",
    "fit",
    "fit_lives",
    "fit_wear",
    "kaplan_meier",
    "mean_cumulative",
    "plots",
    "read_log",
    "read_wear",
    "simulate_log",
    "trend",
]
