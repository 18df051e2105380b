"""Ranked attacks, each with its interval."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from infer.show.presentation import MOST_RANKED, ranking_height
from infer.show.style import BLACK, BLUE, GREEN, GREY, ORANGE, axes, finished, label, legend, styled
from percolation.support.arrays import floats

# The label, colour and line style of each.
_BASELINES = {
    "random": ("at random", GREY, "-"),
    "degree": ("by degree", GREEN, "-."),
    "recomputed_degree": ("by recomputed degree", BLACK, ":"),
}


def _ranked(
    ax: Axes | None, rows: list[dict[str, Any]], names: list[str], key: str, level: float, style: dict[str, Any]
) -> Axes:
    ax, shown = axes(ax, ranking_height(len(rows))), rows[:MOST_RANKED]
    middle, low, high = (floats([row[f"{key}_estimate{end}"] for row in shown]) for end in ("", "_low", "_high"))
    places = range(len(shown))
    name = "real graph" if f"{key}_simulated" in shown[0] else f"estimate, {level:.0%} interval"
    marks = styled(style, marker="o", linestyle="", color=BLUE, markersize=4.5, label=name, zorder=3)
    ax.errorbar(middle, places, xerr=np.maximum([middle - low, high - middle], 0), **marks)
    ax.plot([row[key] for row in shown], places, "D", color=ORANGE, mfc="none", ms=4.5, label="theory")
    ax.set_yticks(places, names[:MOST_RANKED])
    ax.set(ylim=(len(shown) - 0.4, -0.6))
    if len(rows) > MOST_RANKED:
        ax.set_ylabel(f"the worst {MOST_RANKED} of {len(rows)}")
    ax.grid(axis="y", color="#E6E6E6", lw=0.6)
    ax.set_axisbelow(True)
    return ax


@finished
def plot_comparison(
    ax: Axes | None,
    rows: list[dict[str, Any]],
    baselines: dict[str, dict[str, float]],
    *,
    level: float,
    **style: Any,
) -> Axes:
    names = [f"{label(row['feature'])}, {row['remove']}" for row in rows]
    ax = _ranked(ax, rows, names, "robustness", level, style)
    for key, baseline in baselines.items():
        name, colour, dashes = _BASELINES[key]
        ax.axvline(baseline["robustness_estimate"], color=colour, ls=dashes, lw=1.1, label=name)
    ax.set(xlabel="robustness $R$ (lower is more damage)", xlim=(0, None))
    legend(ax)
    return ax


@finished
def plot_categories(
    ax: Axes | None, rows: list[dict[str, Any]], *, feature: str, measured: str, level: float, **style: Any
) -> Axes:
    ax = _ranked(ax, rows, [label(row["category"]) for row in rows], "S", level, style)
    at_random = [row["S_random"] for row in rows[:MOST_RANKED]]
    ax.plot(at_random, range(len(at_random)), "|", color=GREY, ms=10, mew=1.6, label="theory, as many at random")
    ax.set_xlabel(f"{measured} $S$ after removing one category of {label(feature)}")
    legend(ax)
    return ax
