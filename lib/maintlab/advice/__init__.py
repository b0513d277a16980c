"""From a failure log and the costs of repair and PM to a recommendation that can be acted on."""

from maintlab.advice import plots
from maintlab.advice._advice import Advice
from maintlab.advice._recommend import recommend
from maintlab.advice._statement import Statement

__all__ = ["Advice", "Statement", "plots", "recommend"]
