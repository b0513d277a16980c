"""What every ``plots`` module needs."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:
    Axes = Any  # for annotations, which should not cost the import of Matplotlib


def axes(ax: "Axes | None", size: tuple[float, float] | None = None) -> "Axes":
    """`ax`, or the axes of a new figure of `size` inches."""
    import matplotlib.pyplot as plt

    return ax if ax is not None else plt.subplots(figsize=size, layout="constrained")[1]


def literal(text: object) -> str:
    """A user's text as a label that Matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")
