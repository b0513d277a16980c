"""Plots of warm-up cuts and of meta-models."""

import numpy as np
from numpy.typing import ArrayLike

from maintlab._plotting import Axes, Figure, axes, new_figure
from maintlab.experiments._metamodel import MetaModel
from maintlab.experiments._mser import Truncation

__all__ = ["residuals", "truncation"]


def truncation(
    result: Truncation, time: ArrayLike, *, batch: int = 1, ax: Axes | None = None
) -> Axes:
    """Draw the MSER statistic against the time of the cut. `time` has one value per observation."""
    ax = axes(ax)
    cuts = np.r_[0, time][::batch][: len(result.statistic)]
    best = result.index // batch
    ax.plot(cuts, result.statistic, label="MSER" if batch == 1 else f"MSER-{batch}")
    ax.plot(cuts[best], result.statistic[best], "ko", label=f"least, at {cuts[best]:.4g}")
    ax.set(xlabel="time of the cut", ylabel="squared marginal standard error", yscale="log")
    ax.legend(loc="upper right")
    return ax


def residuals(model: MetaModel) -> Figure:
    """Draw the residuals against fitted values, normal quantiles and the order of the runs."""
    from scipy.stats import probplot

    figure = new_figure((9, 3.2))
    panels = figure.subplots(1, 3, sharey=True)
    (quantiles, ordered), (slope, level, _) = probplot(model.residuals)
    panels[0].plot(model.fitted, model.residuals, "o")
    panels[1].plot(quantiles, ordered, "o")
    panels[1].plot(quantiles, level + slope * quantiles, "k--", linewidth=1)
    panels[2].plot(np.arange(1, len(ordered) + 1), model.residuals, "o")
    for ax, label in zip(panels, ["fitted value", "normal quantile", "run"], strict=True):
        ax.axhline(0, color="black", linewidth=0.6, linestyle="-")
        ax.set_xlabel(label)
    panels[0].set_ylabel("residual")
    return figure
