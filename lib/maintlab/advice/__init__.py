"""From a user's data to a recommendation that can be acted on, in numbers and in words.

`recommend` advises on PM from a failure log; `recommend_plan` on shutdowns from components.
"""

from maintlab.advice import plots
from maintlab.advice._advice import Advice
from maintlab.advice._each import AdviceByPart, recommend_each
from maintlab.advice._forecast import Forecast, forecast
from maintlab.advice._plan_trust import PlanTrust, check_plan
from maintlab.advice._plans import PlanAdvice, recommend_plan
from maintlab.advice._recommend import recommend
from maintlab.advice._review import LogReview
from maintlab.advice._review_log import review_log
from maintlab.advice._statement import Statement
from maintlab.advice._system import SystemAdvice, recommend_system
from maintlab.advice._wear import fit_readings, recommend_wear
from maintlab.advice._wear_advice import WearAdvice

__all__ = [
    "Advice",
    "AdviceByPart",
    "Forecast",
    "LogReview",
    "PlanAdvice",
    "PlanTrust",
    "Statement",
    "SystemAdvice",
    "WearAdvice",
    "check_plan",
    "fit_readings",
    "forecast",
    "plots",
    "recommend",
    "recommend_each",
    "recommend_plan",
    "recommend_system",
    "recommend_wear",
    "review_log",
]
