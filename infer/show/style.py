"""What all plots share. Everything is set on the axes, so matplotlib's global settings stay as they are."""

from collections.abc import Callable, Mapping
from functools import cache, wraps
from typing import Any, ParamSpec

import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.ft2font import FT2Font
from matplotlib.lines import Line2D
from matplotlib.text import Text

from infer.show.words import printable
from percolation.support.arrays import Array

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PURPLE, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#8A8A8A", "#1A1A1A"
YELLOW = "#F0E442"
_LONGEST_LABEL = 48
_MOST_MARKED = 25
_Arguments = ParamSpec("_Arguments")


def add_fallback_fonts(text: Text) -> None:
    if text.get_text().isascii():
        return
    own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    lacking = sorted({letter for letter in text.get_text() if letter.isprintable() and not _has(own, letter)})
    fallbacks = list(dict.fromkeys(filter(None, map(_family_with, lacking))))
    if not fallbacks:
        return
    families = text.get_fontproperties().get_family()
    # Beside mathematics, matplotlib uses the first family alone.
    has_mathematics = "$" in text.get_text().replace(r"\$", "")
    text.set_fontfamily([*fallbacks, *families] if has_mathematics else [*families, *fallbacks])


def _has(font: FT2Font, letter: str) -> bool:
    return font.get_char_index(ord(letter)) != 0


@cache
def _family_with(letter: str) -> str | None:
    for path in _installed():
        try:
            font = font_manager.get_font(path)
            if font.scalable and _has(font, letter):
                _register(path)
                return font.family_name
        except (OSError, RuntimeError):  # a font that FreeType cannot use
            continue
    return None


@cache
def _installed() -> list[str]:
    """Upright sans-serif faces first. matplotlib's own list misses fonts that were installed after it was cached."""

    def oddness(path: str) -> tuple[bool, bool, str]:
        name = path.casefold()
        return any(word in name for word in ("bold", "italic", "oblique", "mono")), "sans" not in name, name

    # macOS's LastResort has a box for every letter.
    return sorted((path for path in font_manager.findSystemFonts() if "lastresort" not in path.casefold()), key=oddness)


@cache
def _register(path: str) -> None:
    font_manager.fontManager.addfont(path)


def axes(ax: Axes | None, height: float = 3.8) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's text, safe from being read as mathematics."""
    short = text if len(text) <= longest else text[: longest - 1] + "…"
    return printable(short).replace("$", r"\$")


def legend(ax: Axes, **placing: Any) -> None:
    """Above the axes, where it can hide no data."""
    above: dict[str, Any] = {
        "loc": "lower left",
        "bbox_to_anchor": (0, 1),
        "ncols": 2,
        "borderaxespad": 0.2,
        "columnspacing": 1.2,
    }
    ax.legend(frameon=False, fontsize="small", **above | placing)


def styled(style: Mapping[str, Any], artist: type[Artist] = Line2D, **defaults: Any) -> dict[str, Any]:
    """Our keywords for an artist, overruled by the user's, whichever of matplotlib's aliases each is spelled with."""
    return normalize_kwargs(defaults, artist) | normalize_kwargs(dict(style), artist)


def dots_if_few(points: Array) -> dict[str, Any]:
    return {"marker": "o", "markersize": 4} if len(points) <= _MOST_MARKED else {}


def finished(plot: Callable[_Arguments, Axes]) -> Callable[_Arguments, Axes]:
    """What every plot gets last: whole numbers on its ticks, and fonts that have the letters of its labels."""

    @wraps(plot)
    def finish(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Axes:
        ax = plot(*arguments, **keywords)
        for axis in (ax.xaxis, ax.yaxis):
            if isinstance(formatter := axis.get_major_formatter(), ticker.ScalarFormatter):
                formatter.set_useOffset(False)
        for text in ax.findobj(Text):
            add_fallback_fonts(text)
        return ax

    return finish


def scale_axis(ax: Axes, which: str, values: Array, *, is_date: bool = False) -> None:
    """Logarithmic where a linear axis would squeeze most of the values into a corner."""
    axis, set_scale = (ax.xaxis, ax.set_xscale) if which == "x" else (ax.yaxis, ax.set_yscale)
    if is_date:
        locator = dates.AutoDateLocator(maxticks=8)  # type: ignore[no-untyped-call]
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        return
    low, lower, upper, high = np.quantile(values, [0, 0.1, 0.7, 1])
    sizes = np.abs(values[values != 0])
    if not len(sizes) or upper - lower > (high - low) / (6 if low > 0 else 15) or sizes.max() < 20 * sizes.min():
        return
    if low > 0:
        set_scale("log")
        if high / low < 1000:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 100 else (1, 3)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(ticker.NullFormatter())
    else:
        set_scale("symlog", linthresh=10 ** np.ceil(np.log10(np.quantile(sizes, 0.05))), linscale=0.7)


def cell_edges(centres: Array) -> Array:
    """Halfway between neighbours, and no further out than the ends."""
    if len(centres) == 1:
        return np.asarray(centres[0] + np.array([-0.5, 0.5]))
    return np.asarray(np.r_[centres[0], (centres[1:] + centres[:-1]) / 2, centres[-1]])
