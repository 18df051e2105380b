"""What protection buys: S against the budget, and the network as a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.legend_handler import HandlerPathCollection

from infer.data.positions import Positions
from infer.show.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, S_LABEL, axes, finished, label, legend, styled
from percolation.support.arrays import Array

_PALE = "#C8C8C8"
_STATE_STYLES: dict[str, dict[str, Any]] = {
    "always apart": {"color": _PALE, "linewidths": 0},
    "lost": {"color": BLACK, "marker": "x", "linewidths": 0.4},
    "holds": {"color": BLUE, "linewidths": 0},
    "cut off": {"color": PURPLE, "linewidths": 0},
    "rejoined": {"color": GREEN, "linewidths": 0},
}
_MOST_EDGES = 100_000
_MOST_OPAQUE_EDGES = 3_000
_MOST_AS_VECTORS = 5_000


@finished
def plot_budgets(
    ax: Axes | None,
    curve: Mapping[str, Array],
    *,
    cost: str | None,
    target: float | None,
    is_theory: bool,
    **style: Any,
) -> Axes:
    ax, budget = axes(ax), curve["budget"]
    line: dict[str, Any] = {"drawstyle": "default" if is_theory and cost is None else "steps-post"}
    if len(budget) == 1:
        line["marker"] = "o"
    ax.plot(
        budget, curve["S"], **styled(style, color=BLUE, lw=1.8, label="the rule" if is_theory else "chosen", **line)
    )
    ax.plot(budget, curve["S_by_degree"], color=GREEN, lw=1.1, ls="-.", label="by degree", **line)
    ax.plot(budget, curve["S_at_random"], color=GREY, lw=1.1, label="at random", **line)
    if target is not None:
        ax.axhline(target, color=BLACK, lw=0.8, ls=":", label="target")
    if cost is None:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set_xlabel("nodes protected" if cost is None else f"budget, in {label(cost)}")
    ax.set_ylabel(f"{S_LABEL}, in theory" if is_theory else S_LABEL)
    legend(ax, ncols=4)
    return ax


@finished
def plot_states(
    ax: Axes | None, positions: Positions, edges: Array, states: Mapping[str, Array], chosen: Array, **style: Any
) -> Axes:
    """`states` has a mask of the nodes for each state. `style` is for the chosen nodes."""
    ax = axes(ax, 4.6)
    places = _set_up_map(ax, positions)
    is_dense = len(places) + len(edges) > _MOST_AS_VECTORS
    lines = places[edges[:: len(edges) // _MOST_EDGES + 1]]
    if positions.is_geographic:  # an edge across the map's seam would be drawn the long way round
        lines = lines[np.abs(lines[:, 0, 0] - lines[:, 1, 0]) < 180]
    faintness = np.clip(_MOST_OPAQUE_EDGES / max(len(lines), 1), 0.1, 1)
    ax.add_collection(LineCollection(list(lines), colors=_PALE, lw=0.4, alpha=faintness, zorder=0, rasterized=is_dense))

    size = float(np.clip(12_000 / len(places), 2, 25))
    for state, marks in _STATE_STYLES.items():
        if count := np.count_nonzero(states[state]):
            x, y = places[states[state]].T
            # The states that the choice decides must show among thousands of others.
            area = max(size, 9) if state in ("cut off", "rejoined") else size
            ax.scatter(x, y, s=area, label=f"{state} ({count:,})", rasterized=is_dense, **marks)
    stars: dict[str, Any] = {"ls": "", "marker": "*", "ms": 8 + size / 6, "color": ORANGE, "mec": BLACK, "mew": 0.3}
    ax.plot(*places[chosen].T, **styled(style, label=f"chosen ({len(chosen):,})", **stars))
    legend(ax, ncols=3, handler_map={PathCollection: HandlerPathCollection(sizes=[30])})
    return ax


def _set_up_map(ax: Axes, positions: Positions) -> Array:
    """Label and scale the axes, and return each node's place on them. A third dimension is seen from above."""
    if not positions.is_geographic:
        titles = positions.columns if len(positions.columns) > 1 else "xy"  # one column may hold whole points
        ax.set(xlabel=label(titles[0]), ylabel=label(titles[1]))
        ax.set_aspect(1, adjustable="datalim")
        ax.ticklabel_format(style="plain")  # a power of ten would sit under the legend
        ax.locator_params(nbins=5)
        return positions.coordinates[:, :2]
    x, y, z = positions.coordinates.T
    longitude, latitude = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
    # A network around the date line is far narrower when longitudes run from 0 to 360.
    if 2 * _span(longitude % 360) < _span(longitude):
        longitude %= 360
    middle = np.nanmin(latitude) + _span(latitude) / 2
    ax.set(xlabel="longitude", ylabel="latitude")
    ax.set_aspect(1 / max(np.cos(np.radians(middle)), 0.1))
    return np.column_stack([longitude, latitude])


def _span(values: Array) -> float:
    return float(np.nanmax(values) - np.nanmin(values))
