"""Values for the made-up edges of a plausible graph, from those of a sample, by predictive mean matching.

A linear model predicts an edge's rank from the degrees at its ends and from the known edges that meet it there. The
edge then takes the value of a known edge with a like prediction, so only values that occur are ever used.
"""

import numpy as np

from percolation.graphs.components import arc_keys
from percolation.support.arrays import Array, mid_ranks

_DONORS = 10


def donor_edges(edges: Array, degree: Array, known: Array, value: Array, rng: np.random.Generator) -> Array:
    """For each of `edges`, the known edge whose value it takes. One that is known, with its ends alike, takes its own."""
    score = np.nan_to_num(2 * mid_ranks(value) - 1)
    total = np.bincount(known.ravel(), score.repeat(2), len(degree))
    count = np.bincount(known.ravel(), minlength=len(degree))
    # A known edge is described as if it were missing.
    seen = _description(degree[known], total[known] - score[:, None], count[known] - 1)
    slopes = np.linalg.solve(seen.T @ seen + np.eye(seen.shape[1]), seen.T @ score)
    predicted = _description(degree[edges], total[edges], count[edges]) @ slopes
    donors = _donors(seen @ slopes, predicted, rng)
    _, in_edges, in_known = np.intersect1d(arc_keys(edges), arc_keys(known), return_indices=True)
    donors[in_edges] = in_known
    return donors


def _description(degree: Array, total: Array, count: Array) -> Array:
    """Each argument has a column for each end: its degree, and the sum and the number of its known edges' scores."""
    low, high = np.sort(np.log(degree), axis=1).T
    nearby = total / (count + 1)
    along_chain = np.where(degree == 2, nearby, 0).sum(axis=1)
    pooled = total.sum(axis=1) / np.maximum(count.sum(axis=1), 1)
    columns = [np.ones(len(low)), low, high, low**2, high**2, low * high, nearby.sum(axis=1), along_chain, pooled]
    return np.stack(columns, axis=1)


def _donors(known: Array, wanted: Array, rng: np.random.Generator) -> Array:
    """For each wanted prediction, one of the nearest known ones, or any of those that tie with it."""
    shuffled = rng.permutation(len(known))
    order = shuffled[np.argsort(known[shuffled], kind="stable")]
    start = np.searchsorted(known[order], wanted - 1e-9) - _DONORS // 2
    stop = np.searchsorted(known[order], wanted + 1e-9) + _DONORS // 2
    return np.asarray(order[rng.integers(np.maximum(start, 0), np.minimum(stop, len(known)))])
