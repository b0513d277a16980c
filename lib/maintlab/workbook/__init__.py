"""What notebooks use to show, save and score their results, and what runs them."""

from typing import TYPE_CHECKING, Any

from maintlab import _resources

if TYPE_CHECKING:
    from maintlab.workbook._report import Report
    from maintlab.workbook._sliders import choice, explore, slider
    from maintlab.workbook._study import Study
    from maintlab.workbook._style import use_style

__all__ = ["Report", "Study", "choice", "explore", "slider", "use_style"]
_HOMES = {"Report": "_report", "Study": "_study", "use_style": "_style"}


def __getattr__(name: str) -> Any:
    """Import on first use: the command line needs neither Matplotlib nor widgets."""
    if name in __all__:
        return getattr(_resources.submodule(__name__, _HOMES.get(name, "_sliders")), name)
    return _resources.submodule(__name__, name)
