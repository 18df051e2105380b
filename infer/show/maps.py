"""Heat maps of S."""

from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import QuadMesh

from infer.data.features import Feature
from infer.show.style import ORANGE, axes, cell_edges, finished, label, legend, scale_axis, styled
from percolation.support.arrays import Array, floats

_FEW = 15


def _smoothed(axis: Axis, thresholds: Array, S: Array) -> tuple[Array, Array]:
    """The outer thresholds lie far apart, and cells that wide would show as false bands."""
    if len(thresholds) < _FEW:
        return thresholds, S
    scale = axis.get_transform()
    shown = scale.transform(thresholds)
    fine = np.union1d(shown, np.linspace(shown[0], shown[-1], 200))
    return scale.inverted().transform(fine), floats([np.interp(fine, shown, row) for row in S])


def heat_map(
    ax: Axes,
    x: Array,
    y: Array,
    S: Array,
    line: tuple[Array, Array],
    name: str,
    measured: str,
    *,
    is_time: bool = False,
    **style: Any,
) -> None:
    """`S` has one row for each x."""
    (x, across), (y, up) = (np.unique(values, return_index=True) for values in (x, y))
    y, S = _smoothed(ax.yaxis, y, S[np.ix_(across, up)])
    x, S = (x, S.T) if is_time else _smoothed(ax.xaxis, x, S.T)
    mesh = ax.pcolormesh(
        cell_edges(x), cell_edges(y), S, **styled(style, QuadMesh, cmap="viridis", vmin=0, rasterized=True)
    )
    ax.figure.colorbar(mesh, ax=ax, label=f"{measured} $S$", pad=0.02)
    outline = [patheffects.withStroke(linewidth=3.2, foreground="white")]
    if np.isfinite(line[1]).any():
        ax.plot(*line, color=ORANGE, lw=1.6, label=name, path_effects=outline, scalex=False, scaley=False)
        legend(ax)


@finished
def plot_surface(
    ax: Axes | None,
    thresholds: tuple[Array, Array],
    S: Array,
    line: tuple[Array, Array],
    *,
    features: tuple[Feature, ...],
    measured: str,
    remove: tuple[str, str],
    **style: Any,
) -> Axes:
    """`S` has one row for each of the first thresholds."""
    ax = axes(ax, 4.4)
    for which, values, feature in zip("xy", thresholds, features, strict=True):
        scale_axis(ax, which, values, is_date=feature.is_date)
    heat_map(ax, *thresholds, S, line, "critical line, in theory", measured, **style)
    names = [f"{label(feature.name)} (removed {side})" for feature, side in zip(features, remove, strict=True)]
    ax.set(xlabel=names[0], ylabel=names[1])
    return ax
