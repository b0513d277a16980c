"""Plain sentences for a report."""

import html
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Statement:
    """A bold lead, a paragraph and bullet points. Users' text in them stays text in a notebook."""

    lead: str = ""
    text: str = ""
    points: Sequence[str] = ()

    def __repr__(self) -> str:
        lines = filter(None, [self.lead, self.text, *(f"- {p}" for p in self.points)])
        return "\n".join(lines).replace("−", "-")  # a Windows console has no true minus sign

    def _repr_html_(self) -> str:
        points = "".join(f"<li>{html.escape(point)}</li>" for point in self.points)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{html.escape(self.lead)}'
            f"</strong> {html.escape(self.text)}</p>{points and f'<ul>{points}</ul>'}</div>"
        )


def rounded(value: float) -> str:
    """Three significant digits, written out: 12,300 or 0.0123."""
    if value == 0 or not 1e-6 < abs(value) < 1e15:
        return f"{value:.3g}"
    return f"{float(f'{value:.3g}'):,.9f}".rstrip("0").rstrip(".")


def amount(value: float) -> str:
    """A sum or a count: whole from 100 up, and three significant digits below."""
    return f"{value:,.0f}" if 100 <= value < 1e15 else rounded(value)


def money(value: float, currency: str = "") -> str:
    """A sum to three significant digits: $12,300, or 12,300 EUR."""
    text, sign = rounded(abs(value)), "−" if value < 0 else ""
    if currency and not currency[-1].isalpha():
        return f"{sign}{currency}{text}"
    return f"{sign}{text} {currency}".rstrip()


def percent(share: float) -> str:
    """A share in whole percent, with a true minus sign; never rounded up to 100%."""
    whole = min(round(100 * share), 99) if share < 1 else round(100 * share)
    return f"{whole:,}%".replace("-", "−")
