"""S against the threshold, or against the removed fraction."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from infer.data.features import Feature
from infer.show.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    axes,
    finished,
    label,
    legend,
    scale_axis,
    styled,
)
from infer.show.words import evenly
from percolation.support.arrays import Array

_FEW = 25
_MOST_POINTS = 4000


@finished
def plot_curve(
    ax: Axes | None,
    columns: Mapping[str, Array],
    *,
    feature: Feature,
    removes: str,
    measured: str,
    remove: str,
    level: float | None,
    name: str,
    mark: tuple[str, float | None],
    theory: Array | None = None,
    **style: Any,
) -> Axes:
    """`mark` names a threshold, if there is one. `theory` is another S at the same thresholds."""
    ax, order = axes(ax), np.argsort(columns["threshold"])
    x = columns["threshold"][order]
    dots: dict[str, Any] = {"marker": "o", "markersize": 4} if len(x) <= _FEW else {}
    (line,) = ax.plot(x, columns["S"][order], **styled(style, color=BLUE, lw=1.8, label=name, zorder=3, **dots))
    if "S_low" in columns and (columns["S_high"] > columns["S_low"]).any():
        low, high = columns["S_low"][order], columns["S_high"][order]
        ax.fill_between(x, low, high, color=line.get_color(), alpha=0.22, lw=0, label=f"{level:.0%} band")
    if theory is not None:
        ax.plot(x, theory[order], color=ORANGE, ls="--", lw=1.2, label="theory", **dots)
    mark_name, marked = mark
    if marked is not None and x[0] <= marked <= x[-1]:
        ax.axvline(marked, color=BLACK, lw=0.8, ls=":", label=mark_name)
    scale_axis(ax, "x", x, is_date=feature.is_date)
    ax.set(
        xlabel=f"{label(feature.name)} ({removes} {remove} it are removed)",
        ylabel=f"{measured} $S$",
        ylim=(-0.02, None),
    )
    legend(ax)
    return ax


@finished
def plot_by_fraction(
    ax: Axes | None,
    estimate: tuple[Array, Array, Array, Array],
    theories: Mapping[str, tuple[Array, Array]],
    *,
    feature: Feature,
    removes: str,
    measured: str,
    name: str,
    **style: Any,
) -> Axes:
    """`estimate` has the removed fraction, S and its band. `theories` has the first two, by the order of removal."""
    ax, shown = axes(ax), evenly(len(estimate[0]), _MOST_POINTS)
    removed, S, low, high = (values[shown] for values in estimate)
    (line,) = ax.plot(removed, S, **styled(style, color=BLUE, lw=1.8, label=name, zorder=3))
    ax.fill_between(removed, low, high, color=line.get_color(), alpha=0.22, lw=0)
    ax.plot(*theories["feature"], color=ORANGE, ls="--", lw=1.2, label="theory")
    ax.plot(*theories["random"], color=GREY, lw=1.1, label="theory, at random")
    if not np.allclose(theories["random"], theories["shuffled"]):
        ax.plot(*theories["shuffled"], color=GREY, ls=":", label="theory, shuffled")
    ax.plot(*theories["degree"], color=GREEN, lw=1.1, ls="-.", label="theory, by degree")
    ax.set(
        xlabel=f"fraction of {removes} removed, by {label(feature.name)}",
        ylabel=f"{measured} $S$",
        xlim=(0, 1),
        ylim=(-0.02, None),
    )
    legend(ax)
    return ax
