"""Plots of a fitted model over its data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm
from scipy.special import ndtr, ndtri

from infer.data.features import Feature
from infer.fitting.fit import Fit, centile_curves
from infer.regression.points import Points
from infer.show.style import BLACK, BLUE, GREY, ORANGE, axes, finished, label, legend, scale_axis, styled
from infer.show.words import evenly
from percolation.errors import InputError, require_option
from percolation.support.arrays import Array, floats, weighted_quantiles
from percolation.support.unbounded import clipped_to_finite

_TITLES = {
    "median": "the median",
    "mu": r"$\mu(k)$",
    "sigma": r"$\sigma(k)$",
    "h": "$h(k)$",
    "mu_2": r"$\mu_2(k)$",
    "sigma_2": r"$\sigma_2(k)$",
    "weight": "$w(k)$",
}
_DEGREE = "degree $k$"


def _finite(values: Array, fit: Fit) -> Array:
    return clipped_to_finite(values, fit.moments.pools.atoms)


def _described(fit: Fit) -> tuple[Array, Array, Array]:
    """The degree, value and count of the pairs that the formulas describe."""
    rows = fit.moments.pools.described
    return rows.degree, _finite(rows.value, fit), rows.count


def degrees(fit: Fit) -> Array:
    served = fit.served[0]
    return floats(served[np.unique(np.geomspace(1, len(served), 400).astype(int)) - 1])


def _span(lowest: float, highest: float) -> str:
    return f"{lowest:.0f}" if lowest == highest else f"{lowest:.0f}–{highest:.0f}"


def degree_axis(ax: Axes, fit: Fit) -> None:
    degree, _, count = _described(fit)
    scale_axis(ax, "x", weighted_quantiles(degree, count, np.linspace(0, 1, 101)))
    ax.set_xlabel(_DEGREE)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)


def _value_bins(ax: Axes, which: str, fit: Fit, feature: Feature, count: int) -> Array:
    """Sets the feature's axis up, and gives bins that look equally wide on it."""
    _, value, weight = _described(fit)
    scale_axis(ax, which, weighted_quantiles(value, weight, np.linspace(0, 1, 101)), is_date=feature.is_date)
    transform = (ax.xaxis if which == "x" else ax.yaxis).get_transform()
    low, high = transform.transform(floats([value.min(), value.max()]))
    margin = (high - low) / 1e3 or 0.5
    return floats(transform.inverted().transform(np.linspace(low - margin, high + margin, count + 1)))


@finished
def plot_histogram(fit: Fit, feature: Feature, ax: Axes | None, style: Mapping[str, Any]) -> Axes:
    ax, (degree, value, count) = axes(ax), _described(fit)
    degree_axis(ax, fit)
    spaced = np.geomspace if ax.get_xscale() == "log" else np.linspace
    across = np.unique(np.round(spaced(degree.min(), degree.max() + 1, 45))) - 0.5
    up = _value_bins(ax, "y", fit, feature, 45)
    nodes = np.histogram2d(value, degree, [up, across], weights=count)[0]
    colours = styled(style, QuadMesh, cmap="viridis", norm=LogNorm(1, max(nodes.max(), 10)), rasterized=True)
    mesh = ax.pcolormesh(across, up, np.ma.masked_equal(nodes, 0), **colours)
    ax.figure.colorbar(mesh, ax=ax, label="nodes", pad=0.02)
    k, joint = degrees(fit), fit.joint
    for level, dashes, name in ((0.5, "-", "fitted median"), (0.159, "--", "middle 68%"), (0.841, "--", None)):
        ax.plot(
            k,
            _finite(joint.scale.value(joint.normal_at(k).quantile(floats(level))), fit),
            color=ORANGE,
            ls=dashes,
            lw=1.5 if level == 0.5 else 1,
            label=name,
        )
    apart = "" if fit.moments.pools.spike is None else f" (without {feature.written(fit.moments.pools.spike)})"
    ax.set_ylabel(label(feature.name) + apart)
    legend(ax)
    return ax


@finished
def plot_ridges(fit: Fit, feature: Feature, ax: Axes | None, style: Mapping[str, Any]) -> Axes:
    ax, (degree, value, count), pools = axes(ax, 4.5), _described(fit), fit.moments.pools
    bins = _value_bins(ax, "x", fit, feature, 70)
    sizes = np.bincount(pools.row_pool, count)
    filled = np.flatnonzero(sizes >= min(25, np.median(sizes)))
    chosen = filled[evenly(len(filled), 8)]
    for height, pool in enumerate(chosen):
        inside = pools.row_pool == pool
        seen = np.histogram(value[inside], bins, weights=count[inside])[0] / sizes[pool]
        degrees, index = np.unique(degree[inside], return_inverse=True)
        reached = fit.joint.normal_at(degrees).cdf(fit.joint.scale.cut(bins[:, None], False))
        fitted = np.diff(reached @ np.bincount(index, count[inside])) / sizes[pool]
        top = max(seen.max(), fitted.max()) / 0.92
        ax.stairs(
            height + seen / top,
            bins,
            baseline=height,
            fill=True,
            color=BLUE,
            alpha=0.45,
            label=None if height else "observed",
        )
        line = styled(style, color=ORANGE, lw=1.1, label="fitted")
        if height:
            del line["label"]
        ax.plot((bins[1:] + bins[:-1]) / 2, height + fitted / top, **line)
    ax.set_yticks(range(len(chosen)), [_span(pools.lowest[pool], pools.highest[pool]) for pool in chosen])
    ax.set(xlabel=label(feature.name), ylabel=f"$P(F|k)$ at {_DEGREE}")
    legend(ax)
    return ax


@finished
def plot_fit(fit: Fit, feature: Feature, ax: Axes | None, function: str, style: Mapping[str, Any]) -> Axes:
    require_option("function", function, fit.formulas)
    ax, points, formula = axes(ax), fit.points(function), fit.formulas[function]
    if "weight" in fit.functions and function.startswith(("mu", "sigma")):
        points = _where_the_hump_has_nodes(fit, function)
    draw_points(ax, points, "data ± s.e.")
    k = formula.degrees if formula.engine == "table" else degrees(fit)
    dots: dict[str, Any] = {"ls": "", "marker": "."} if formula.is_sparse else {"marker": "_" if len(k) == 1 else ""}
    name = {"table": "table", "user": "your form"}.get(formula.engine, f"{label(formula.engine)} fit")
    ax.plot(k, formula.at(k), **styled(style, color=ORANGE, zorder=3, label=name, **dots))
    degree_axis(ax, fit)
    if points.positive and points.y.max() > 20 * points.y.min():
        ax.set_yscale("log")
    ax.set_ylabel(_function_label(fit, feature, function))
    legend(ax)
    return ax


def _where_the_hump_has_nodes(fit: Fit, function: str) -> Points:
    points, weight = fit.points(function), fit.points("weight").y
    shown = fit.moments.count * (weight if function.endswith("_2") else 1 - weight) >= 2
    return replace(points, k=points.k[shown], y=points.y[shown], error=points.error[shown])


def draw_points(ax: Axes, points: Points, name: str) -> None:
    k, y, error = points.k, points.y, points.error
    if points.positive:
        error = y * np.abs(np.expm1(np.outer([-1, 1], np.minimum(error, 1))))
    ax.errorbar(k, y, error, fmt="o", color=BLUE, ms=3, elinewidth=0.7, label=name)


def _function_label(fit: Fit, feature: Feature, function: str) -> str:
    name = label(feature.name)
    if function == "median":
        return f"median {name}"
    axis = {"raw": name, "log": f"log {name}", "rank": f"rank score of {name}"}
    meanings = {
        "mu": f"mean {axis.get(fit.moments.scale.name, f'$z$ of {name}')}",
        "sigma": "spread",
        "h": "peak of $P(k, F)$",
        "weight": "share in the upper hump",
    }
    return f"{_TITLES[function]}, {meanings[function.removesuffix('_2')]}"


@finished
def plot_pareto(fit: Fit, ax: Axes | None, function: str, style: Mapping[str, Any]) -> Axes:
    require_option("function", function, fit.formulas)
    sound = [c for c in fit.formulas[function].competitors if c.chi2 is not None]
    if not sound:
        raise InputError("No formulas competed, since the engine was the table.")
    ax = axes(ax)
    size, chi2 = floats([c.complexity for c in sound]), np.maximum(floats([c.chi2 for c in sound]), 1e-6)
    is_valid = np.array([c.verdict in ("chosen", "lost") or c.verdict.startswith("best") for c in sound])
    is_family = np.array([c.engine == "parametric" for c in sound])
    is_own = np.array([c.engine == "user" for c in sound])
    for chosen, marker, colour, name in (
        (is_valid & ~is_family & ~is_own, "o", BLUE, "symbolic"),
        (is_own, "D", ORANGE, "your own"),
        (is_valid & is_family, "s", GREY, "parametric"),
        (~is_valid, "x", BLACK, "rejected"),
    ):
        if chosen.any():
            ax.plot(size[chosen], chi2[chosen], marker, color=colour, ms=4.5, label=name)
    order = np.argsort(size[is_valid])
    front = np.minimum.accumulate(chi2[is_valid][order])
    ax.step(size[is_valid][order], front, where="post", **styled(style, color=BLUE, lw=0.9, label="front"))
    ax.plot(
        size[0],
        chi2[0],
        "o",
        mfc="none",
        mec=ORANGE,
        mew=2,
        ms=12,
        label="chosen" if is_own[0] else "shortest description",
    )
    ax.set(yscale="log", xlabel="symbols in the formula", ylabel=rf"$\chi^2$ of {_TITLES[function]}")
    ax.locator_params(axis="x", integer=True)
    legend(ax, ncols=3)
    return ax


@finished
def plot_check(fit: Fit, feature: Feature, ax: Axes | None, style: Mapping[str, Any]) -> Axes:
    """Each node's level under its fitted Gaussian. A tie is spread evenly over the levels that it spans."""
    ax, (degree, value, count), joint = axes(ax), _described(fit), fit.joint
    low, high = (joint.normal_at(degree).cdf(joint.scale.cut(value, strict)) for strict in (True, False))
    within = (np.arange(16) + np.linspace(0, 1, len(low), endpoint=False)[:, None]) / 16
    levels = low[:, None] + (high - low)[:, None] * within
    cuts = np.unique(weighted_quantiles(degree, count, floats([1 / 3, 2 / 3, 1])))
    third = np.searchsorted(cuts, degree)
    ax.axline((0, 0), slope=1, color=GREY, lw=1)
    for i, (colour, marker) in zip(range(len(cuts)), ((BLUE, "o"), (ORANGE, "s"), (BLACK, "^")), strict=False):
        inside = third == i
        edge = max(0.005, 0.5 / count[inside].sum())
        expected = np.linspace(ndtri(edge), -ndtri(edge), 31)
        seen = weighted_quantiles(levels[inside].ravel(), np.repeat(count[inside], 16), ndtr(expected))
        name = f"$k$ = {_span(degree[inside].min(), cuts[i])}"
        dots = styled(style, ls="", marker=marker, color=colour, ms=3.5, mfc="none", label=name)
        ax.plot(expected, ndtri(np.clip(seen, 1e-5, 1 - 1e-5)), **dots)
    ax.set(xlabel="normal quantile", ylabel=f"standardised {label(feature.name)} ({fit.moments.scale.name} scale)")
    legend(ax, ncols=3)
    return ax


@finished
def plot_centiles(fit: Fit, feature: Feature, ax: Axes | None, percents: Array, style: Mapping[str, Any]) -> Axes:
    ax, k, (_, value, count) = axes(ax), degrees(fit), _described(fit)
    curves = _finite(centile_curves(fit, k, percents), fit)
    degree_axis(ax, fit)
    scale_axis(ax, "y", weighted_quantiles(value, count, np.linspace(0, 1, 101)), is_date=feature.is_date)
    # The curves are named where they are furthest apart, so that the names do not collide.
    shown = ax.yaxis.get_transform().transform(curves.ravel()).reshape(curves.shape)
    place = int(np.diff(np.sort(shown, axis=0), axis=0, prepend=-np.inf).min(axis=0).argmax())
    for i, (percent, curve) in enumerate(zip(percents, curves, strict=True)):
        ax.plot(k, curve, color=GREY, lw=0.9, label=None if i else "fitted centiles")
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        ax.text(
            k[place], curve[place], f"{percent:g}", color=GREY, size="x-small", ha="center", va="center", bbox=backing
        )
    draw_points(ax, fit.points("median"), "observed median")
    ax.plot(k, fit.median.at(k), **styled(style, color=ORANGE, zorder=3, label="its formula"))
    ax.set_ylabel(label(feature.name))
    legend(ax, ncols=3, columnspacing=1, handlelength=1.2)
    return ax
