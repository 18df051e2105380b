"""Plots through time: the fan chart, and the map of S over threshold and time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from infer.data.dates import day_of
from infer.data.features import Feature
from infer.data.snapshots import Time
from infer.show.maps import heat_map
from infer.show.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    PURPLE,
    axes,
    finished,
    label,
    legend,
    scale_axis,
    styled,
)
from infer.show.words import in_units
from percolation.support.arrays import Array, floats

_MOST_MARKERS = 60
_VISIBLE = 1e-3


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
    style: Mapping[str, Any],
) -> Axes:
    """`rows` are those of a forecast's table. `style` is for the forecast's line, or else for the history's."""
    ax, theory = axes(ax), "robustness" if threshold is None else "S"
    key = f"{theory}_estimate"
    history, ahead = ([row for row in rows if row["kind"] == kind] for kind in ("history", "forecast"))

    def draw(part: list[dict[str, Any]], name: str, line_style: dict[str, Any]) -> None:
        x = _positions([row["time"] for row in part])
        middle, low, high = (floats([row[key + end] for row in part]) for end in ("", "_low", "_high"))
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
