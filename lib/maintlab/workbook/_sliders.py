"""Sliders that redraw a figure in JupyterLab and leave a still picture in a headless run.

``interact`` and the ``Output`` widget now and then stall papermill and they swallow exceptions,
so neither is used: the first picture is drawn outside any callback, and later ones go into an
``Image`` widget.
"""

import base64
import html
import time
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
from IPython.display import display

from maintlab import _checks
from maintlab.workbook._fonts import add_fallbacks
from maintlab.workbook._style import finished, png


def slider(low: float, high: float, *, value: float, step: float, label: str = "") -> Any:
    """A control for `explore`. It gives ints if all four numbers are ints.

    The range stretches to hold `value`, which often comes from a notebook parameter.
    """
    _checks.number("high", high, above=_checks.number("low", low))
    _checks.number("value", value)
    _checks.positive("step", step)
    whole = all(isinstance(x, int) for x in (low, high, value, step))
    return (widgets.IntSlider if whole else widgets.FloatSlider)(
        value=value,
        min=min(low, value),
        max=max(high, value),
        step=step,
        description=label,
        readout_format=",d" if whole else ".4g",
        continuous_update=False,
    )


def choice(options: Sequence[Any], *, value: Any = None, label: str = "") -> Any:
    """A drop-down control for `explore`; it starts at `value`, or else at the first option."""
    start = options[0] if value is None else _checks.one_of("value", value, options)
    return widgets.Dropdown(options=list(options), value=start, description=label)


def explore(draw: Callable[..., Any], /, **controls: Any) -> None:
    """Show the Figure or Axes that `draw` returns, and redraw it whenever a control moves.

    Each keyword names an argument of `draw` and gives its `slider` or `choice`. An error in the
    first drawing is raised; a later one is shown above the last good picture.
    """

    def picture() -> bytes:
        before = set(plt.get_fignums())
        try:
            figure = finished(draw(**{name: c.value for name, c in controls.items()}))
            add_fallbacks(figure)
            return png(figure, dpi=100)
        finally:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)

    def redraw(_change: object) -> None:
        try:
            image.value, message.value = picture(), ""
        except Exception as error:  # nobody would see an exception raised in a callback
            message.value = f"<b>{html.escape(f'{type(error).__name__}: {error}')}</b>"

    started = time.perf_counter()
    image = widgets.Image(value=picture(), format="png", layout={"max_width": "100%"})
    seconds = time.perf_counter() - started
    message = widgets.HTML()
    for name, control in controls.items():
        control.description = control.description or name.replace("_", " ")
        control.style.description_width = "12em"
        control.layout.width = "34em"
        control.observe(redraw, names="value")
    box = widgets.VBox([*controls.values(), message, widgets.Box([image])])
    bundle = {
        **box._repr_mimebundle_(),
        "text/plain": f"A figure with controls for {', '.join(controls)}",
        "image/png": base64.b64encode(image.value).decode(),
    }
    display(bundle, raw=True, metadata={"maintlab": {"draw_seconds": round(seconds, 3)}})
