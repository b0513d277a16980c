"""The one figure style: Okabe and Ito's colour-blind safe palette, with dashes for print."""

import io
import warnings
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from maintlab._checks import InputError, shown
from maintlab._plotting import literal

_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777"]
_DASHES = ["-", "--", "-.", ":", (0, (7, 1.5)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 2.5)), (0, (4, 4))]


def use_style() -> None:
    """Make the workbook's style Matplotlib's default."""
    settings: Any = {
        "axes.prop_cycle": cycler(color=_COLOURS) + cycler(linestyle=_DASHES),
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "axes.grid": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 11,
        "figure.constrained_layout.use": True,
        "figure.figsize": (7, 4),
        "figure.titlesize": 12,
        "font.size": 10,
        "grid.color": "#E6E6E6",
        "image.cmap": "cividis",
        "legend.edgecolor": "none",
        "legend.fontsize": 9,
        "lines.linewidth": 1.6,
        "lines.markersize": 5,
        "pdf.fonttype": 42,
    }
    mpl.rcParams.update(settings)


def finished(drawing: Any) -> Figure:
    """The figure of `drawing`, a Figure or Axes, taken out of pyplot so that it shows once."""
    figure = getattr(drawing, "figure", None)
    if not isinstance(figure, Figure):
        raise InputError(f"expected a Matplotlib Figure or Axes; got {shown(drawing)}")
    plt.close(figure)
    return figure


def mark(figure: Figure, text: str) -> None:
    """Write `text` in a strip added below the figure, where it covers nothing."""
    strip = 0.2 / figure.get_figheight()
    figure.text(0.995, 0.1 * strip, literal(text), ha="right", va="bottom", size=8, color="#B3261E")
    if isinstance(engine := figure.get_layout_engine(), ConstrainedLayoutEngine):
        engine.set(rect=(0, strip, 1, 1 - strip))


def png(figure: Figure, dpi: int) -> bytes:
    """The figure as a PNG file."""
    return _saved(figure, format="png", dpi=dpi, metadata={"Software": None})


def pdf(figure: Figure) -> bytes:
    """The figure as a PDF file without a date."""
    return _saved(figure, format="pdf", metadata={"CreationDate": None})


def _saved(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():  # `Study.figure` says in plain words what no font has
        warnings.filterwarnings("ignore", r"Glyph \d+ |Matplotlib currently does not support")
        figure.savefig(buffer, **options)
    return buffer.getvalue()
