"""The network at its positions, with each node's state: as a plot, and as data for a report's slider."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.legend_handler import HandlerPathCollection

from infer.data.positions import Positions
from infer.show.presentation import Frames, Scene
from infer.show.style import BLACK, BLUE, GREEN, GREY, ORANGE, YELLOW, axes, finished, label, legend, styled
from infer.show.words import printable
from percolation.support.arrays import Array


class _Look(NamedTuple):
    """Each state has a shape as well as a colour. One that `stands_out` is enlarged where it is rare."""

    colour: str
    marker: str
    stands_out: bool = False


_PALE = "#C8C8C8"
_LOOKS = {
    "always apart": _Look(_PALE, "o"),
    **dict.fromkeys(("removed", "lost"), _Look(GREY, "x")),
    **dict.fromkeys(("connected", "supplied", "holds", "stay"), _Look(BLUE, "o")),
    "cut off": _Look(ORANGE, "D", stands_out=True),
    "rejoined": _Look(GREEN, "s", stands_out=True),
}
_MOST_EDGES = 100_000
_MOST_OPAQUE_EDGES = 3_000
_MOST_AS_VECTORS = 5_000
_MOST_NAMED = 25
_NAME_STYLE: dict[str, Any] = {
    "bbox": {"boxstyle": "round,pad=0.15", "fc": "white", "lw": 0, "alpha": 0.85},
    "arrowprops": {"arrowstyle": "-", "lw": 0.5},
}


@finished
def plot_states(ax: Axes | None, scene: Scene, title: str = "", **style: Any) -> Axes:
    """`style` is for the marks of the chosen nodes or, if there are none, of the sources."""
    ax, places = axes(ax, 5.2), _places(scene.positions)
    _set_up_map(ax, scene.positions, places)
    shown, is_dense = _shown_edges(scene, places), len(places) + len(scene.edges) > _MOST_AS_VECTORS
    lines, faintness = places[scene.edges[shown]], np.clip(_MOST_OPAQUE_EDGES / max(len(shown), 1), 0.1, 1)
    ax.add_collection(LineCollection(list(lines), colors=_PALE, lw=0.5, alpha=faintness, zorder=0, rasterized=is_dense))
    if scene.is_edge_lost is not None:
        name, lost = f"edges removed ({scene.is_edge_lost.sum():,})", list(lines[scene.is_edge_lost[shown]])
        ax.add_collection(LineCollection(lost, colors=BLACK, lw=0.7, label=name, zorder=0.5, rasterized=is_dense))
    size = float(np.clip(9_000 / len(places), 2, 25))
    for state, (colour, marker, stands_out) in _LOOKS.items():
        if count := np.count_nonzero(scene.states.get(state, ())):
            marks: dict[str, Any] = {"color": colour, "marker": marker, "linewidths": 0.5 * (marker == "x")}
            x, y = places[scene.states[state]].T
            area = max(size, 7) if stands_out and count < len(places) / 5 else size
            ax.scatter(x, y, area, label=f"{state} ({count:,})", rasterized=is_dense, **marks)
    if scene.chosen is not None:
        points = places[scene.chosen if scene.is_edge_lost is None else scene.edges[scene.chosen]]
        points = points if points.ndim == 2 else points.mean(axis=1)
        star = float(np.clip(80 / np.sqrt(len(points) + 1), 4, 11))
        stars: dict[str, Any] = {"marker": "*", "ms": star, "color": YELLOW, "mec": BLACK, "mew": 0.5, "zorder": 4}
        named = f", {_MOST_NAMED} named" if len(points) > _MOST_NAMED else ""
        ax.plot(*points.T, **styled(style, ls="", label=f"chosen ({len(points):,}{named})", **stars))
        _name(ax, places, points[:_MOST_NAMED], scene.names[:_MOST_NAMED])
    if scene.sources is not None:
        marks = {"ls": "", "marker": "^", "mfc": "none", "mec": BLACK, "ms": 12 if scene.sources.sum() < 50 else 6}
        own = style if scene.chosen is None else {}
        ax.plot(*places[scene.sources].T, **styled(own, label=f"sources ({scene.sources.sum():,})", mew=1.1, **marks))
    heading: dict[str, Any] = {"title": label(title, 70), "title_fontsize": "medium", "alignment": "left"}
    legend(ax, ncols=3, handler_map={PathCollection: HandlerPathCollection(sizes=[30])}, **heading)
    return ax


def _name(ax: Axes, places: Array, points: Array, names: Any) -> None:
    """Each name takes the nearest free place on some rings around its point. Lengths are shares of the map's span."""
    span = max(_span(places[:, 0]), _span(places[:, 1])) or 1.0
    turns = np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)
    offsets = np.outer([0.06, 0.11, 0.17, 0.24], turns).ravel()
    taken = [(complex(*point) / span, 0.02) for point in points]
    for point, name in zip(points, names, strict=True):
        if np.isnan(point).any():
            continue
        text = label(str(name), 24)
        reach, (centres, reaches) = 0.008 * len(text) + 0.01, map(np.array, zip(*taken, strict=True))
        spots = complex(*point) / span + offsets + np.sign(offsets.real) * reach / 2
        gaps = spots[:, None] - centres
        spot = spots[((np.abs(gaps.real) < reach + reaches) & (np.abs(gaps.imag) < 0.045)).sum(axis=1).argmin()]
        taken.append((spot, reach))
        where = spot.real * span, spot.imag * span
        ax.annotate(text, point, where, fontsize=7, ha="center", va="center", zorder=3.5, **_NAME_STYLE)
        ax.update_datalim([where])


def _places(positions: Positions) -> Array:
    """A network around the date line is far narrower when longitudes run from 0 to 360."""
    places = positions.on_map
    if positions.is_geographic and 2 * _span(places[:, 0] % 360) < _span(places[:, 0]):
        places[:, 0] %= 360
    return places


def _shown_edges(scene: Scene, places: Array) -> Array:
    """An edge across the map's seam would be drawn the long way round."""
    shown = np.arange(0, len(scene.edges), len(scene.edges) // _MOST_EDGES + 1)
    width = np.ptp(places[scene.edges[shown], 0], axis=1)
    return np.asarray(shown[width < (180 if scene.positions.is_geographic else np.inf)])


def _aspect(positions: Positions, places: Array) -> float:
    """How much longer a unit of y is than one of x."""
    if not positions.is_geographic:
        return 1.0
    return float(1 / max(np.cos(np.radians(np.nanmin(places[:, 1]) + _span(places[:, 1]) / 2)), 0.1))


def _set_up_map(ax: Axes, positions: Positions, places: Array) -> None:
    if positions.is_geographic:
        ax.set(xlabel="longitude", ylabel="latitude", aspect=_aspect(positions, places))
        return
    titles = positions.columns if len(positions.columns) > 1 else "xy"  # one column may hold whole points
    ax.set(xlabel=label(titles[0]), ylabel=label(titles[1]))
    ax.set_aspect(1, adjustable="datalim")
    ax.ticklabel_format(style="plain")  # a power of ten would sit under the legend
    ax.locator_params(nbins=5)


def _span(values: Array) -> float:
    return float(np.nanmax(values) - np.nanmin(values))


def slider_data(frames: Frames) -> dict[str, Any]:
    """What map.js draws. Places are in ten-thousandths of the longer side, and a frame has a digit for each node."""
    first = frames.scenes[0]
    places = _places(first.positions)
    shown, scaled = _shown_edges(first, places), places * [1, -_aspect(first.positions, places)]
    scaled = (scaled - np.nanmin(scaled, axis=0)) / (max(_span(scaled[:, 0]), _span(scaled[:, 1])) or 1)
    x, y = np.nan_to_num(np.round(10_000 * scaled), nan=-1).astype(int).T

    def digits(numbers: Array) -> str:
        return (numbers + ord("0")).astype(np.uint8).tobytes().decode()

    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "edges": first.edges[shown].ravel().tolist(),
        "sources": [] if first.sources is None else np.flatnonzero(first.sources).tolist(),
        "states": [{"name": name, **_LOOKS[name]._asdict()} for name in first.states],
        "titles": list(map(printable, frames.titles)),
        "nodes": [digits(np.argmax(list(scene.states.values()), axis=0)) for scene in frames.scenes],
        "lost_edges": [digits(each.is_edge_lost[shown]) for each in frames.scenes if each.is_edge_lost is not None],
        "lost_counts": [int(each.is_edge_lost.sum()) for each in frames.scenes if each.is_edge_lost is not None],
    }
