"""S over two thresholds or over time: heat maps, and the fan chart."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import QuadMesh
from matplotlib.ticker import MaxNLocator

from infer.data.dates import day_of
from infer.data.features import Feature
from infer.data.snapshots import Time
from infer.show.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    PURPLE,
    axes,
    cell_edges,
    finished,
    label,
    legend,
    scale_axis,
    styled,
)
from infer.show.words import WITH_ENDS, in_units
from percolation.support.arrays import Array, floats

_FEW = 15
_MOST_MARKERS = 60
_VISIBLE = 1e-3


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


def _positions(times: Sequence[Time]) -> Array:
    return floats([day_of(time, False) if isinstance(time, str) else time for time in times])


def _time_axis(ax: Axes, origin: Time) -> None:
    if isinstance(origin, str):
        scale_axis(ax, "x", np.empty(0), is_date=True)
    elif isinstance(origin, int):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    ax.set_xlabel("time")


@finished
def plot_fan(
    ax: Axes | None,
    rows: list[dict[str, Any]],
    *,
    feature: Feature,
    measured: str,
    remove: str,
    origin: Time,
    level: float,
    threshold: float | None,
    target: float | None,
    has_theory: bool,
    style: Mapping[str, Any],
) -> Axes:
    """`rows` are those of a forecast's table. `style` is for the forecast's line, or else for the history's."""
    ax, theory = axes(ax), "robustness" if threshold is None else "S"
    key = f"{theory}_estimate"
    history, ahead = ([row for row in rows if row["kind"] == kind] for kind in ("history", "forecast"))

    def draw(part: list[dict[str, Any]], name: str, line_style: dict[str, Any]) -> None:
        x = _positions([row["time"] for row in part])
        middle, low, high = (floats([row[key + end] for row in part]) for end in WITH_ENDS)
        name = f"{name}, {level:.0%} band" if (high - low).max() > _VISIBLE else name
        (line,) = ax.plot(x, middle, **styled(line_style, markersize=3, label=name))
        ax.fill_between(x, low, high, color=line.get_color(), alpha=0.22, lw=0)

    marker = "o" if len(history) < _MOST_MARKERS else ""
    draw(history, "history", styled({} if ahead else style, color=BLUE, marker=marker))
    known = history[: [row["time"] for row in history].index(origin) + 1] if ahead else history
    if ahead:
        draw([known[-1], *ahead], "forecast", styled(style, color=PURPLE, marker="s", linestyle="--"))
        ax.axvline(_positions([origin])[0], color=GREY, lw=0.8)
    x, y = _positions([row["time"] for row in known + ahead]), [row[theory] for row in known + ahead]
    if has_theory:
        ax.plot(x, y, color=ORANGE, lw=1, label="theory (random wiring)", zorder=1.5)
    if target is not None:
        ax.axhline(target, color=BLACK, ls=":", lw=1, label="target")
    _time_axis(ax, origin)
    if threshold is None:
        ax.set_ylabel("robustness $R$")
    else:
        ax.set_ylabel(f"{measured} $S$\n{label(feature.name)} {remove} {in_units(feature.unit)(threshold)} removed")
    legend(ax)
    return ax


@finished
def plot_time_map(
    ax: Axes | None,
    times: Sequence[Time],
    thresholds: Array,
    S: Array,
    collapse: Array,
    *,
    feature: Feature,
    measured: str,
    remove: str,
    steps_ahead: int,
    style: Mapping[str, Any],
) -> Axes:
    """`S` has one row for each time, and the last `steps_ahead` of them are forecasts."""
    ax, x = axes(ax, 4.2), _positions(times)
    scale_axis(ax, "y", thresholds, is_date=feature.is_date)
    heat_map(ax, x, thresholds, S, (x, collapse), "collapse", measured, is_time=True, **style)
    if steps_ahead:
        ax.axvline((x[-steps_ahead - 1] + x[-steps_ahead]) / 2, color="white", ls="--", lw=1.2)
        ax.annotate(
            "forecast", (x[-1], 1), xycoords=("data", "axes fraction"), ha="right", va="bottom", fontsize="small"
        )
    _time_axis(ax, times[0])
    ax.set_ylabel(f"{label(feature.name)} (removed {remove})")
    return ax
