"""Plots of scenarios: a law on new degrees, robustness against the correlation, and two curves side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from infer.data.features import Feature
from infer.data.pairs import Pairs
from infer.fitting.law import DRAWS, Law
from infer.show.style import BLACK, BLUE, GREY, ORANGE, axes, dots_if_few, finished, label, legend, scale_axis, styled
from infer.show.words import evenly
from percolation.curves.bands import LEARNED_LEVEL
from percolation.support.arrays import Array, central_interval, floats, weighted_quantiles
from percolation.support.unbounded import clipped_to_finite, is_unbounded

_MOST_DOTS = 1500
_SHADE = "#EDEDED"


@finished
def plot_law(ax: Axes | None, law: Law, given: Pairs, **style: Any) -> Axes:
    ax, degrees = axes(ax), floats(given.degree[given.degree > 0])
    first, last = np.r_[degrees[[0, -1]], law.observed or ()].reshape(-1, 2).T
    k = np.unique(np.round(np.geomspace(first.min(), last.max(), 120)))
    blank = floats(given.degree), floats(given.count)
    centiles = law.on(*blank).quantile(k, floats([[0.1], [0.5], [0.9]]) * np.ones(len(k)))
    seen = np.flatnonzero(given.known & (given.degree > 0) & ~is_unbounded(given.value))
    low, median, high = clipped_to_finite(centiles, np.r_[centiles.ravel(), given.value[seen]])
    dots: dict[str, Any] = {"marker": "o"} if len(k) == 1 else {}
    (line,) = ax.plot(k, median, **styled(style, color=BLUE, lw=1.8, label="median", zorder=3, **dots))
    for edge, name in ((low, "middle 80% of the values"), (high, None)):
        ax.plot(k, edge, color=line.get_color(), ls="--", lw=0.9, label=name, **dots)
    if law.draws:
        medians = [law.drawn(number).on(*blank).quantile(k, np.full(len(k), 0.5)) for number in range(DRAWS)]
        band = central_interval(clipped_to_finite(floats(medians), np.ravel(medians)), LEARNED_LEVEL)
        ax.fill_between(
            k, *band, color=line.get_color(), alpha=0.22, lw=0, label=f"{LEARNED_LEVEL:.0%} band of the median"
        )
    if len(seen):
        seen = seen[evenly(len(seen), _MOST_DOTS)]
        ax.plot(given.degree[seen], given.value[seen], ".", color=ORANGE, ms=3, alpha=0.5, label="known values")
    if law.observed is not None:
        ax.axvspan(*law.observed, color=_SHADE, zorder=0, label="degrees that were fitted")
    scale_axis(
        ax, "x", np.r_[weighted_quantiles(degrees, given.count[given.degree > 0], np.linspace(0, 1, 101)), k[[0, -1]]]
    )
    scale_axis(ax, "y", np.r_[low, median, high], is_date=law.feature.is_date)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="degree $k$", ylabel=label(law.feature.name))
    legend(ax)
    return ax


@finished
def plot_correlation(
    ax: Axes | None,
    columns: Mapping[str, Array],
    *,
    observed: tuple[float, float],
    asked: float,
    between: tuple[str, str],
    evidence: str,
    level: float | None,
    **style: Any,
) -> Axes:
    """`observed` is the correlation and R with the values as they are. The correlation is `between` these two."""
    ax, x = axes(ax), columns["correlation"]
    name = f"{evidence}, {level:.0%} band"
    (line,) = ax.plot(x, columns["robustness"], **styled(style, color=BLUE, lw=1.8, marker="o", ms=3, label=name))
    ax.fill_between(x, columns["robustness_low"], columns["robustness_high"], color=line.get_color(), alpha=0.22, lw=0)
    if "robustness_in_theory" in columns:
        ax.plot(x, columns["robustness_in_theory"], color=ORANGE, ls="--", lw=1.2, label="theory")
    ax.plot(*observed, "D", color=BLACK, ms=6, zorder=4, label=f"as observed ({evidence})")
    ax.axvline(asked, color=BLACK, lw=0.8, ls=":", label="asked for")
    for span, name_of_span in (((-1, x[0]), "ruled out by ties"), ((x[-1], 1), None)):
        ax.axvspan(*span, color=_SHADE, zorder=0, label=name_of_span)
    ax.set(
        xlabel=f"rank correlation of {label(between[0], 24)} and {label(between[1], 24)}",
        ylabel="robustness $R$",
        xlim=(-1, 1),
        xticks=np.linspace(-1, 1, 5),
        ylim=(0, None),
    )
    legend(ax)
    return ax


@finished
def plot_contrast(
    ax: Axes | None,
    columns: Mapping[str, Array],
    names: tuple[str, str],
    feature: Feature,
    level: float,
    about: Mapping[str, str],
    **style: Any,
) -> Axes:
    """`about` says what the attack `removes`, from which side (`remove`), and what is `measured`."""
    ax, x = axes(ax), columns["threshold"]
    dots = dots_if_few(x)
    lines = {
        "first": styled(style, color=BLUE, lw=1.8, label=label(names[0]), **dots),
        "second": styled({}, color=ORANGE, lw=1.8, label=label(names[1]), **dots),
        "difference": styled({}, color=GREY, lw=1.1, ls="--", label=f"difference ({level:.0%} bands)", **dots),
    }
    for key, line_style in lines.items():
        (line,) = ax.plot(x, columns[key], **line_style)
        ax.fill_between(x, columns[f"{key}_low"], columns[f"{key}_high"], color=line.get_color(), alpha=0.2, lw=0)
    ax.axhline(0, color=BLACK, lw=0.5)
    scale_axis(ax, "x", x, is_date=feature.is_date)
    ax.set(
        xlabel=f"{label(feature.name)} ({about['removes']} {about['remove']} it are removed)",
        ylabel=f"{about['measured']} $S$",
    )
    legend(ax)
    return ax
