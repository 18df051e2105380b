"""Plots of attacks: S against the threshold or the removed fraction, and attacks ranked by their harm."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from infer.data.features import Feature
from infer.show.presentation import MOST_RANKED, ranking_height
from infer.show.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    axes,
    dots_if_few,
    finished,
    label,
    legend,
    scale_axis,
    styled,
)
from infer.show.words import WITH_ENDS, evenly
from percolation.curves.baselines import NULLS
from percolation.support.arrays import Array, floats

_MOST_POINTS = 4000
# The label, colour and line style of each.
_OTHER_REMOVALS = {
    "shuffled": ("values shuffled", GREY, "-"),
    "same_degree": ("shuffled, same degree", PURPLE, "--"),
    "random": ("at random", GREY, ":"),
    "degree": ("by degree", GREEN, "-."),
    "recomputed_degree": ("by recomputed degree", BLACK, ":"),
}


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
    dots = dots_if_few(x)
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
    attack: tuple[Array, Array, Array, Array],
    others: Mapping[str, tuple[str, tuple[Array, ...]]],
    *,
    feature: Feature,
    removes: str,
    measured: str,
    level: float,
    evidence: str,
    **style: Any,
) -> Axes:
    """`attack` has the removed fraction, S and its band. `others` has a label and the same, for each other removal."""
    ax, shown = axes(ax), evenly(len(attack[0]), _MOST_POINTS)
    removed, S, low, high = (values[shown] for values in attack)
    (line,) = ax.plot(removed, S, **styled(style, color=BLUE, lw=1.8, label=f"by {label(feature.name)}", zorder=3))
    ax.fill_between(removed, low, high, color=line.get_color(), alpha=0.22, lw=0)
    for key, (name, (removed, S, low, high)) in others.items():
        _, colour, dashes = _OTHER_REMOVALS[key]
        ax.plot(removed, S, color=colour, ls=dashes, lw=1.1, label=name)
        if key in NULLS:
            ax.fill_between(removed, low, high, color=colour, alpha=0.2, lw=0)
    ax.set(
        xlabel=f"fraction of {removes} removed ({evidence}, {level:.0%} bands)",
        ylabel=f"{measured} $S$",
        xlim=(0, 1),
        ylim=(-0.02, None),
    )
    legend(ax)
    return ax


def _ranked(
    ax: Axes | None, rows: list[dict[str, Any]], names: list[str], key: str, level: float, style: dict[str, Any]
) -> Axes:
    ax, shown = axes(ax, ranking_height(len(rows))), rows[:MOST_RANKED]
    middle, low, high = (floats([row[f"{key}_estimate{end}"] for row in shown]) for end in WITH_ENDS)
    places = range(len(shown))
    name = "real graph" if f"{key}_simulated" in shown[0] else f"estimate, {level:.0%} interval"
    marks = styled(style, marker="o", linestyle="", color=BLUE, markersize=4.5, label=name, zorder=3)
    ax.errorbar(middle, places, xerr=np.maximum([middle - low, high - middle], 0), **marks)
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
    names = [", ".join(filter(None, (label(row["feature"]), row["remove"]))) for row in rows]
    ax = _ranked(ax, rows, names, "robustness", level, style)
    if tested := {place: row for place, row in enumerate(rows[:MOST_RANKED]) if "shuffled_verdict" in row}:
        for null, offset in zip(NULLS, (-0.14, 0.14), strict=True):
            name, colour, _ = _OTHER_REMOVALS[null]
            low, high = ([row[f"{null}_robustness_{end}"] for row in tested.values()] for end in ("low", "high"))
            ax.hlines(
                np.array([*tested]) + offset, low, high, color=colour, lw=5, alpha=0.5, capstyle="round", label=name
            )
    for key, baseline in baselines.items():
        name, colour, dashes = _OTHER_REMOVALS[key]
        ax.axvline(baseline["robustness_estimate"], color=colour, ls=dashes, lw=1.1, label=name)
    ax.set(xlabel="robustness $R$ (lower is more damage)", xlim=(0, None))
    legend(ax)
    return ax


@finished
def plot_categories(
    ax: Axes | None, rows: list[dict[str, Any]], *, feature: str, measured: str, level: float, **style: Any
) -> Axes:
    ax = _ranked(ax, rows, [label(row["category"]) for row in rows], "S", level, style)
    if "S_random" in rows[0]:
        theory, at_random = ([row[key] for row in rows[:MOST_RANKED]] for key in ("S", "S_random"))
        ax.plot(theory, range(len(theory)), "D", color=ORANGE, mfc="none", ms=4.5, label="theory")
        ax.plot(at_random, range(len(theory)), "|", color=GREY, ms=10, mew=1.6, label="theory, as many at random")
    ax.set_xlabel(f"{measured} $S$ after removing one category of {label(feature)}")
    legend(ax)
    return ax
