"""Plots of availability."""

from collections.abc import Mapping

from maintlab._plotting import Axes, axes, literal
from maintlab.availability._simulation import Simulation

__all__ = ["curves"]


def curves(
    simulations: Simulation | Mapping[str, Simulation],
    *,
    limit: float | None = None,
    until: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw A(t) of one simulation or of several by label, up to time `until`.

    `limit` adds a level line for the limiting availability.
    """
    ax = axes(ax)
    named = {"simulated": simulations} if isinstance(simulations, Simulation) else simulations
    for label, run in named.items():
        shown = run.time <= (run.time[-1] if until is None else until)
        ax.plot(run.time[shown], run.availability[shown], linewidth=1.1, label=literal(label))
    if limit is not None:
        ax.axhline(limit, color="black", linestyle="--", linewidth=1, label=f"limit {limit:.4f}")
    ax.set(xlabel="time t (the lifetime's unit)", ylabel="availability A(t)")
    ax.margins(x=0.01)
    # The default, "best", would test each of the many points against the legend.
    ax.legend(loc="upper right")
    return ax
