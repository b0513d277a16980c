"""Fallback fonts, for names in scripts that Matplotlib's own font lacks."""

import contextlib
import functools

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def add_fallbacks(figure: Figure) -> str:
    """Let the figure's texts fall back on installed fonts. Returns the characters that none has."""
    for ax in figure.axes:  # this fills in the labels of categories
        ax.get_xticklabels(), ax.get_yticklabels()
    texts = figure.findobj(Text)
    wanted = {c for text in texts for c in text.get_text() if not c.isascii() and c.isprintable()}
    missing = wanted - _characters(font_manager.findfont(font_manager.FontProperties()))
    families = []
    for font in _installed() if missing else ():
        if missing and (found := missing & _characters(font.fname)):
            families.append(font.name)
            missing -= found
    for text in texts if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return "".join(sorted(missing))


@functools.cache
def _installed() -> list[font_manager.FontEntry]:
    """The upright faces on this computer, those of normal weight and without serifs first."""
    manager = font_manager.fontManager
    # Matplotlib's list dates from its first use, so it lacks a font installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    upright = [font for font in manager.ttflist if font.style == "normal"]
    upright.sort(key=lambda font: (font.weight != 400, "Sans" not in font.name, font.name))
    # The "last resort" fonts claim every character, and draw a box for it.
    return [font for font in upright if "lastresort" not in font.name.replace(" ", "").lower()]


def _characters(path: str) -> set[str]:
    try:
        return set(map(chr, FT2Font(path).get_charmap()))
    except (OSError, RuntimeError):  # removed, or damaged
        return set()
