"""A formula for the median of F at degree k, in the user's units, whatever the scale of the Gaussians."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from infer.fitting.moments import ConditionalMoments, nearby_median
from infer.fitting.pools import Pools
from infer.regression.engines import parametric
from infer.regression.formula import Formula, Proposal
from infer.regression.points import Points
from infer.regression.printing import freed, simplified
from infer.regression.select import choose, tried
from percolation.support.arrays import Array, floats, run_starts
from percolation.support.unbounded import clipped_to_finite

# The standard error of a median, over σ/√n, for a normal distribution.
_MEDIAN_ERROR = float(np.sqrt(np.pi / 2))
# How many standard errors of its rank lie between a median and the values that give its error.
_REACH = 1.5
# How far a formula may leave the feature's range, as a share of the range of the medians.
_SLACK = 0.02
# A miss of this share of a Gaussian's spread puts a formula at the 40th centile or the 60th.
_ROUGH = 0.25
# For a size, a miss of this share of the median matters too, unless it is under this share of the spread.
_ROUGH_RATIO, _NEGLIGIBLE = 0.2, 0.05
# A true median fails the sign test, in any of its pools, this often.
_FALSE_ALARMS = 0.05


def with_spike(pools: Pools) -> Pools:
    """Pools of every node that has an edge and a value."""
    return pools if pools.spike is None else Pools(pools.pairs, pools.missing)


def median_points(pools: Pools) -> Points:
    """Each pool's median, with its standard error from the order statistics around it, after McKean and Schrader."""
    rows, atoms = pools.described, clipped_to_finite(pools.atoms, pools.atoms)
    nodes = np.bincount(rows.pool, rows.count)
    reach = np.minimum(_REACH * 0.5 / np.sqrt(nodes), 0.5)
    levels = floats([0.5 - reach, np.full(pools.size, 0.5), 0.5 + reach])
    low, median, high = _quantiles(pools, clipped_to_finite(rows.value, pools.atoms), levels)
    # Ratios suit a size, but not a value that is far from zero for its range, such as a year.
    positive = bool(low.min() > 0 and atoms[-1] / 2 > atoms[0])
    width = np.log(high) - np.log(low) if positive else high - low
    # The spread of a Gaussian that has this density at its median.
    spread = width / (2 * reach) / np.sqrt(2 * np.pi)
    if pools.is_exact_function:
        spread = np.zeros(pools.size)
    else:
        spread = np.where(width > 0, spread, _tie_spread(pools, median, positive))
        spread = np.maximum(spread, nearby_median(spread, nodes > 1) * np.minimum(1, 3 / np.sqrt(nodes)))
    size = 1.0 if positive else np.abs(atoms).max() or 1.0
    span = np.ptp(np.log(median) if positive else median)
    error = np.maximum(_MEDIAN_ERROR * spread / np.sqrt(nodes), max(1e-9 * span, 1e-13 * size))

    x = np.log(rows.degree)
    centre = np.bincount(rows.pool, rows.count * x) / nodes
    x_spread = np.sqrt(np.bincount(rows.pool, rows.count * (x - centre[rows.pool]) ** 2) / nodes)
    typical = float(np.median(spread * median if positive else spread))
    at, weights = pools.two_nodes(centre, x_spread)
    slack = _SLACK * np.ptp(median) + 1e-12 * np.abs(atoms).max()
    bounds = (atoms[0] - slack, atoms[-1] + slack)
    return Points(np.exp(centre), median, error, at, weights, positive, spread=typical or None, bounds=bounds)


def _quantiles(pools: Pools, of_rows: Array, levels: Array) -> Array:
    """One column for each pool. A level that falls between two nodes gives their mean."""
    rows = pools.described
    order = np.lexsort((of_rows, rows.pool))
    value, reached = of_rows[order], np.cumsum(rows.count[order])
    first = run_starts(rows.pool[order])
    last = np.append(first[1:], len(order)) - 1
    before = np.r_[0, reached[last[:-1]]]
    rank = before + levels * (reached[last] - before)
    under, over = (value[np.clip(np.searchsorted(reached, rank, side), first, last)] for side in ("left", "right"))
    return floats(under / 2 + over / 2)


def _tie_spread(pools: Pools, median: Array, positive: bool) -> Array:
    """A median inside a tie has no error by order statistics. The pool's mean distance from it stands in."""
    rows = pools.described
    value = clipped_to_finite(rows.value, pools.atoms)
    distance = np.abs(value - median[rows.pool])
    nodes = np.bincount(rows.pool, rows.count)
    # One node's worth of the distance over all pools, for a pool whose nodes are all equal.
    overall = np.average(np.abs(value - np.median(median)), weights=rows.count)
    spread = (np.bincount(rows.pool, rows.count * distance) + overall) / (nodes + 1)
    return floats(np.log1p(spread / median) if positive else spread)


def median_formula(moments: ConditionalMoments, mu: Formula) -> Formula:
    """The centre of the Gaussians where that is the median, and otherwise the best family for the observed medians."""
    pools = with_spike(moments.pools)
    points = median_points(pools)
    centre = _centre_in_units(moments, mu)
    if centre is None or not describes(centre, points) or worst_miss(centre.at, pools):
        return best_family(points, pools)
    if centre is mu:
        return mu
    return min(centre, best_family(points, pools), key=lambda formula: len(formula.constants))


def best_family(points: Points, pools: Pools, first: int | None = None) -> Formula:
    """Of all the families, or of the `first` few. No search takes part, so it is the same for every seed."""
    return choose(islice(parametric.propose(points, 0), first), points, pools.served[0])


def describes(formula: Formula, points: Points) -> bool:
    """Whether χ² is no more than chance allows, with room for errors that are themselves rough."""
    assert formula.shape is not None
    count = len(points.k)
    return bool(points.chi2(formula.shape, formula.constants) <= 1.5 * count + 4 * np.sqrt(2 * count))


class Miss(NamedTuple):
    """The median as `fitted`, and as `observed` among the `nodes` of the `degrees` from the first to the second."""

    degrees: tuple[int, int]
    nodes: int
    fitted: float
    observed: float


def worst_miss(median: Callable[[Array], Array], pools: Pools) -> Miss | None:
    """The pool whose observed median is missed most clearly, if any is missed by much and by more than chance.

    Each pool has a sign test: about half of its nodes must lie on each side. So a miss at a rare degree shows, however
    well the common ones are met.
    """
    pools = with_spike(pools)
    points, rows, by_degree = median_points(pools), pools.described, median(pools.degrees)[pools.row_degree]
    nodes = np.bincount(rows.pool, rows.count)
    under, over = (
        np.bincount(rows.pool, rows.count * side) for side in (rows.value < by_degree, rows.value > by_degree)
    )
    one_side = np.maximum(np.maximum(under, over), nodes / 2)
    p = 2 * betainc(one_side, nodes - one_side + 1, 0.5)

    fitted, spread = _quantiles(pools, by_degree, floats(0.5)), points.spread or 0.0
    matters = np.full(pools.size, _ROUGH * spread)
    if pools.atoms[0] >= 0:
        matters = np.clip(_ROUGH_RATIO * points.y, _NEGLIGIBLE * spread, matters)
    gap = np.abs(fitted - points.y)
    is_wide = gap > np.maximum(matters, _SLACK * np.ptp(points.y) + 1e-9 * np.abs(points.y).max())
    is_missed = is_wide & ((p < _FALSE_ALARMS / pools.size) | pools.is_exact_function)
    if not is_missed.any():
        return None
    worst = np.flatnonzero(is_missed)[(gap * np.sqrt(nodes))[is_missed].argmax()]
    degrees = int(pools.lowest[worst]), int(pools.highest[worst])
    return Miss(degrees, round(nodes[worst]), float(fitted[worst]), float(points.y[worst]))


def _centre_in_units(moments: ConditionalMoments, mu: Formula) -> Formula | None:
    """μ or exp(μ), where one Gaussian holds all the nodes. Means fix the constants better than medians do."""
    if mu.shape is None or moments.pools.spike is not None or "weight" in moments.names:
        return None
    if moments.scale.name == "raw":
        return mu
    if moments.scale.name != "log":
        return None
    try:
        shape, constants = freed(simplified(("exp", mu.shape.with_numbers(mu.constants))))
    except (ArithmeticError, ValueError):
        return None
    means = moments.points("mu")
    spread = means.spread and means.spread * float(np.exp(np.median(means.y)))
    points = replace(means, y=np.exp(means.y), positive=True, spread=spread)
    proposal, served = Proposal(mu.engine, "exp(μ)", shape, floats([constants])), moments.pools.served[0]
    if len(constants) > len(points.k) or tried(proposal, points, served).fault:
        return None
    return choose([proposal], points, served)
