"""Heat maps of S: over two thresholds, or over threshold and time."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes

from infer.show.style import ORANGE, S_LABEL, axes, cell_edges, label, legend, scale_axis
from infer.show.times import positions, time_axis
from percolation.arrays import Array, floats

if TYPE_CHECKING:
    from infer.forecasting.outlook import Forecast
    from infer.surfaces import Surface


def _heat(ax: Axes, x: Array, y: Array, S: Array, line: tuple[Array, Array], name: str) -> None:
    """`S` has one row for each x."""
    (x, across), (y, up) = (np.unique(values, return_index=True) for values in (x, y))
    mesh = ax.pcolormesh(cell_edges(x), cell_edges(y), S[np.ix_(across, up)].T, cmap="viridis", vmin=0, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=S_LABEL, pad=0.02)
    outline = [patheffects.withStroke(linewidth=3.2, foreground="white")]
    if np.isfinite(line[1]).any():
        ax.plot(*line, color=ORANGE, lw=1.6, label=name, path_effects=outline, scalex=False, scaley=False)
        legend(ax, loc="lower left", bbox_to_anchor=(0, 1))


def plot_surface(result: "Surface", ax: Axes | None) -> Axes:
    ax = axes(ax, 4.4)
    for which, values, is_date in zip("xy", result._axes, result._dates, strict=True):
        scale_axis(ax, which, values, is_date=is_date)
    order = np.argsort(result._line["threshold_1"])
    line = result._line["threshold_1"][order], result._line["threshold_2"][order]
    _heat(ax, *result._axes, result._grid["S"].reshape(len(result._axes[0]), -1), line, "critical line")
    names = [f"{label(name)} (removed {side})" for name, side in zip(result.features, result.remove, strict=True)]
    ax.set(xlabel=names[0], ylabel=names[1])
    return ax


def plot_time_map(result: "Forecast", ax: Axes | None) -> Axes:
    ax, origin = axes(ax, 4.2), positions([result.origin])[0]
    moments = [m for m in result.history if not result.forecast or positions([m.time])[0] <= origin] + list(
        result.forecast
    )
    times, thresholds = positions([moment.time for moment in moments]), moments[0]._curve["threshold"]
    scale_axis(ax, "y", thresholds, is_date=result.unit is not None)
    critical = floats([moment.critical_threshold for moment in moments])
    _heat(
        ax,
        times,
        thresholds,
        floats([moment._curve["S"] for moment in moments]),
        (times, critical),
        "critical threshold",
    )
    if result.forecast:
        start = (origin + times[-len(result.forecast)]) / 2
        ax.axvline(start, color="white", ls="--", lw=1.2)
        ax.annotate(
            "forecast", (times[-1], 1), xycoords=("data", "axes fraction"), ha="right", va="bottom", fontsize="small"
        )
    time_axis(ax, result)
    ax.set_ylabel(f"{label(result.feature)} (removed {result.remove})")
    return ax
