"""From a user's data to a recommendation that can be acted on, in numbers and in words.

`recommend` advises on PM from a failure log; `recommend_plan` on shutdowns from components.
"""

from maintlab.advice import plots
from maintlab.advice._advice import Advice
from maintlab.advice._plan_trust import PlanTrust, check_plan
from maintlab.advice._plans import PlanAdvice, recommend_plan
from maintlab.advice._recommend import recommend
from maintlab.advice._statement import Statement
from maintlab.advice._wear import fit_readings

__all__ = [
    "Advice",
    "PlanAdvice",
    "PlanTrust",
    "Statement",
    "check_plan",
    "fit_readings",
    "plots",
    "recommend",
    "recommend_plan",
]
