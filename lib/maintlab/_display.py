"""How a result dataclass shows itself: briefly in print, and as a table in a notebook."""

import dataclasses
import html
from typing import Any

import numpy as np


class Result:
    """Base of result dataclasses: displays as a table of the fields that are in the ``repr``."""

    def _summary(self) -> dict[str, Any]:
        """Label and value of each row. Override to choose other rows."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {f.name.replace("_", " "): getattr(self, f.name) for f in fields if f.repr}

    def __str__(self) -> str:
        rows = self._summary()
        width = max(map(len, rows), default=0)
        lines = (f"  {label:<{width}}  {brief(value)}" for label, value in rows.items())
        return "\n".join([type(self).__name__, *lines])

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(label)}</th><td>{html.escape(brief(value))}</td></tr>"
            for label, value in self._summary().items()
        )
        caption = f"<caption>{type(self).__name__}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{rows}</table>'


def brief(value: Any) -> str:
    """`value` in a few characters: six or seven digits of a float, the size of a long array."""
    if isinstance(value, float):
        return f"{value:,.7g}"
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return brief(value.item())
    if len(shape := getattr(value, "shape", ()) if hasattr(value, "ndim") else ()) > 1:
        return " × ".join(f"{size:,}" for size in shape) + " table"
    if shape or isinstance(value, tuple | list):
        return ", ".join(map(brief, value)) if len(value) <= 30 else f"{len(value):,} values"
    return " ".join(str(value).split())
