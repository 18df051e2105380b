"""P(F|k) for each pool of degrees: its count, mean, spread and peak, with standard errors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy.special import log_ndtr

from infer.fitting.pools import Pools
from infer.fitting.scales import FeatureScale, RankScale, Transform, continuous_scale, require_suitable
from infer.fitting.shaping import fitted_transform
from infer.options import ScaleName
from infer.regression.formula import Formula
from infer.regression.points import Points
from percolation.families import ROOT_TWO_PI, TruncatedNormal
from percolation.support.arrays import Array, floats

if TYPE_CHECKING:
    import pandas as pd

_MOST_SWEEPS = 150
_SETTLED = 1e-3
_NODES_FOR_A_CUT = 30
_SWEEPS_FOR_A_CUT = 20
_NODES_FOR_A_SLOPE = 4


def uncut(mean: Array, variance: Array, nodes: Array, limits: tuple[float, float]) -> tuple[Array, Array]:
    """The Gaussians that have these moments once the ends of the range have cut them. Centres stay inside the range."""
    spread = np.sqrt(variance)
    is_cut = (np.minimum(mean - limits[0], limits[1] - mean) < 3 * spread) & (nodes >= _NODES_FOR_A_CUT)
    if not is_cut.any():
        return mean, variance
    centre, width = mean[is_cut], spread[is_cut]
    for _ in range(_SWEEPS_FOR_A_CUT):
        shift, narrowing = _interval_moments((limits[0] - centre) / width, (limits[1] - centre) / width)
        centre = np.clip(mean[is_cut] - width * shift, *limits)
        width = spread[is_cut] / np.sqrt(np.maximum(narrowing, 1 / 3))
        # A centre held at an end cannot match both moments. The width is then midway between what each asks for.
        for_mean = np.abs(centre - mean[is_cut]) / np.maximum(np.abs(shift), 1e-9)
        width = np.where(np.isin(centre, limits), np.sqrt(width * np.minimum(width, for_mean)), width)
    mean, variance = mean.copy(), variance.copy()
    mean[is_cut], variance[is_cut] = centre, width**2
    return mean, variance


def fit_ties(
    pools: Pools,
    scale: RankScale,
    weight: Array,
    nodes: Array,
    x: Array,
    per_variance: Array,
    start: tuple[Array, Array, Array],
) -> tuple[Array, Array, Array, Array]:
    """Maximum likelihood with each tie censored to its interval, by expectation–maximisation.

    Also gives the share of each pool's information that the ties leave.
    """
    is_tie = scale.is_tie[pools.row_atom]
    z = scale.atom_scores[pools.row_atom]
    exact = [np.bincount(pools.row_pool, weight * ~is_tie * term, pools.size) for term in (z, x * z, z**2)]
    pool, atom, weight, x = pools.row_pool[is_tie], pools.row_atom[is_tie], weight[is_tie], x[is_tie]
    low, high = scale.edges[atom], scale.edges[atom + 1]
    # Half a node in each pool stays spread over its interval. Without it, a pool inside one tie has no best fit.
    anchor = 0.5 / (nodes[pool] + 0.5)
    anchor_mean, anchor_variance = _interval_moments(low, high)

    mean, slope, variance = start
    for _ in range(_MOST_SWEEPS):
        centre, width = mean[pool] + slope[pool] * x, np.sqrt(np.maximum(variance, 1e-4))[pool]
        shift, unknown = _interval_moments((low - centre) / width, (high - centre) / width)
        fitted = centre + width * shift
        first = (1 - anchor) * fitted + anchor * anchor_mean
        second = (1 - anchor) * (fitted**2 + width**2 * unknown) + anchor * (anchor_mean**2 + anchor_variance)
        sums = [
            part + np.bincount(pool, weight * term, pools.size)
            for part, term in zip(exact, (first, x * first, second), strict=True)
        ]
        before = mean, np.sqrt(variance)
        mean, slope = sums[0], sums[1] * per_variance
        variance = np.maximum(sums[2] - mean**2 - slope * sums[1], 1e-12)
        if max(np.abs(mean - before[0]).max(), np.abs(np.sqrt(variance) - before[1]).max()) < _SETTLED:
            break
    return mean, slope, variance, np.maximum(1 - np.bincount(pool, weight * unknown, pools.size), 0.05)


def _interval_moments(low: Array, high: Array) -> tuple[Array, Array]:
    """The mean and variance of a standard normal between two limits, stable far out in either tail."""
    flip = np.where(low + high > 0, -1.0, 1.0)
    a, b = np.minimum(flip * low, flip * high), np.maximum(flip * low, flip * high)
    top = log_ndtr(b)
    log_mass = top + np.log(np.maximum(-np.expm1(log_ndtr(a) - top), 1e-300))
    at_a, at_b = (np.exp(-(end**2) / 2 - log_mass) / ROOT_TWO_PI for end in (a, b))
    mean = np.clip(at_a - at_b, a, b)
    return flip * mean, np.clip(1 + a * at_a - b * at_b - mean**2, 0, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class ConditionalMoments:
    """One entry for each pool, on the axis of `scale`. Within a pool the mean runs along `slope` in log k.

    The spread is taken around that line, so that pooling does not widen it. `degree_share` is by observed degree.
    """

    # The functions of the degree that describe P(F|k).
    names: ClassVar[tuple[str, ...]] = ("mu", "sigma")

    pools: Pools
    scale: FeatureScale
    degree_share: Array
    log_degree: Array
    log_degree_spread: Array
    mean: Array
    slope: Array
    spread: Array
    mean_error: Array
    relative_spread_error: Array

    @property
    def count(self) -> Array:
        return floats(np.bincount(self.pools.of_degree, self.degree_share) * self.pools.pairs.nodes)

    @property
    def mean_by_degree(self) -> Array:
        pool = self.pools.of_degree
        along = self.mean[pool] + self.slope[pool] * (np.log(self.pools.degrees) - self.log_degree[pool])
        return floats(np.clip(along, *self.scale.limits))

    def points(self, name: str) -> Points:
        """What a formula for this function is fitted to."""
        if name == "sigma":
            return self.points_of(self.spread, self.relative_spread_error, positive=True)
        spread = None if self.pools.is_exact_function else float(np.median(self.spread))
        return self.points_of(self.mean, self.mean_error, spread=spread)

    def points_of(self, y: Array, error: Array, *, positive: bool = False, spread: float | None = None) -> Points:
        nodes, weights = self.pools.two_nodes(self.log_degree, self.log_degree_spread)
        return Points(np.exp(self.log_degree), y, error, nodes, weights, positive, spread)

    def table(self, name: str) -> Formula:
        """The function's measured value at each degree."""
        values = self.mean_by_degree if name == "mu" else self.spread[self.pools.of_degree]
        return Formula(engine="table", degrees=self.pools.degrees, constants=values)

    @property
    def axis(self) -> ScaleName | Transform:
        """What `moments_of` needs to measure other nodes on the same axis."""
        return "rank" if isinstance(self.scale, RankScale) else self.scale.transform

    def resampled(self, counts: Array) -> "ConditionalMoments":
        """With these counts in place of the pairs' own."""
        return moments_of(self.pools, self.axis, counts, self)

    def on(self, pools: Pools) -> "ConditionalMoments":
        """The same description, measured on other nodes."""
        return moments_of(pools, self.axis)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        count = np.round(self.count)
        area = TruncatedNormal(self.mean, self.spread, self.scale.limits).area
        peak = count / self.pools.pairs.nodes / np.diff(self.pools.bounds) / area
        return pd.DataFrame(
            {
                "degree": np.exp(self.log_degree).round(10),
                "degree_min": self.pools.lowest.astype(np.int64),
                "degree_max": self.pools.highest.astype(np.int64),
                "count": count.astype(np.int64),
                "count_error": np.sqrt(count),
                "mean": self.mean,
                "mean_error": self.mean_error,
                "spread": self.spread,
                "spread_error": self.spread * self.relative_spread_error,
                "peak": peak,
                "peak_error": peak * np.hypot(count**-0.5, self.relative_spread_error),
            }
        )


def _scale(pools: Pools, axis: ScaleName | Transform, weight: Array) -> FeatureScale:
    if axis == "rank":
        return RankScale.of(pools.atoms, np.bincount(pools.row_atom, weight))
    require_suitable(axis if isinstance(axis, str) else axis.name, pools.atoms)
    transform = fitted_transform(pools, axis) if isinstance(axis, str) else axis
    return continuous_scale(transform, pools.atoms, pools.pairs.value_range)


def moments_of(
    pools: Pools, axis: ScaleName | Transform, counts: Array | None = None, near: ConditionalMoments | None = None
) -> ConditionalMoments:
    """On a named scale, whose constants are then fitted, or on a given transform.

    `counts` replaces the counts of the pairs, for a resample, whose fit of the ties then starts from `near`.
    """
    observed = floats(pools.pairs.count)
    counts = observed if counts is None else counts
    weight, pool = counts[pools.rows], pools.row_pool
    scale = _scale(pools, axis, weight)
    z = (scale.atom_scores if isinstance(scale, RankScale) else scale.score(pools.atoms))[pools.row_atom]

    def total(terms: Array) -> Array:
        return floats(np.bincount(pool, terms, pools.size))

    nodes, held = total(observed[pools.rows]), total(weight)
    x = np.log(pools.degrees)[pools.row_degree]
    centre = total(weight * x) / held
    x = x - centre[pool]
    x_variance = total(weight * x**2) / held
    has_slope = (x_variance > 1e-18) & (nodes >= _NODES_FOR_A_SLOPE)
    per_variance = has_slope / np.maximum(x_variance, 1e-300)
    mean = total(weight * z) / held
    slope = total(weight * x * (z - mean[pool])) / held * per_variance
    variance = total(weight * (z - mean[pool] - slope[pool] * x) ** 2) / held
    information = np.ones(pools.size)
    if isinstance(scale, RankScale) and scale.is_tie.any():
        start = (mean, slope, variance) if near is None else (near.mean, near.slope, near.spread**2)
        mean, slope, variance, information = fit_ties(pools, scale, weight / held[pool], nodes, x, per_variance, start)
    elif not isinstance(scale, RankScale):
        mean, variance = uncut(mean, variance, nodes, scale.limits)

    freedom = nodes - 1 - has_slope
    spread = np.sqrt(variance * nodes / np.maximum(freedom, 1))
    typical = nearby_median(spread, freedom > 0)
    # A few equal values do not show that a pool has no spread, and one node shows nothing.
    spread = np.where(freedom > 0, np.maximum(spread, typical * np.minimum(0.25, 2 / nodes)), typical)
    if pools.is_exact_function and not isinstance(scale, RankScale):
        spread = np.zeros(pools.size)
    spread = np.maximum(spread, scale.least_spread)
    moderated = np.sqrt((freedom * spread**2 + 4 * np.maximum(typical, spread) ** 2) / (freedom + 4))
    return ConditionalMoments(
        pools=pools,
        scale=scale,
        degree_share=np.bincount(pools.counted_degree, (counts * pools.inside)[pools.is_counted]) / counts.sum(),
        log_degree=centre,
        log_degree_spread=np.sqrt(x_variance),
        mean=mean,
        slope=slope,
        spread=spread,
        mean_error=moderated / np.sqrt(nodes * information),
        relative_spread_error=1 / np.sqrt(2 * np.maximum(freedom, 0.25) * information),
    )


def nearby_median(spread: Array, is_measured: Array) -> Array:
    """The median of the five nearest measured spreads."""
    measured = spread[is_measured]
    if not len(measured):
        return np.zeros(len(spread))
    position = np.clip(np.cumsum(is_measured)[:, None] - 1 + np.arange(-2, 3), 0, len(measured) - 1)
    return floats(np.sort(measured[position], axis=1)[:, 2])
