"""What notebooks use to show, save and score their results, and what runs them."""

from maintlab.workbook._sliders import choice, explore, slider
from maintlab.workbook._study import Study
from maintlab.workbook._style import use_style

__all__ = ["Study", "choice", "explore", "slider", "use_style"]
