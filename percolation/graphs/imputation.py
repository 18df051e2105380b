"""Values for the parts that lack one: each borrows a known value, from P(F | k, its known neighbours).

A linear model predicts a part's rank from its degree and from the known ranks around it. The part then takes the value
of a known part with a like prediction, so only values that occur are ever used.

References
----------
Little (1988), *Missing-data adjustments in large surveys*: predictive mean matching.
Moran (1950), *Notes on continuous stochastic phenomena*: the test of whether neighbours are alike.
"""

from typing import NamedTuple, Self

import numpy as np

from percolation.graphs.components import arc_keys
from percolation.graphs.system import System
from percolation.support.arrays import Array, floats, mid_ranks
from percolation.support.missing import donor_windows, is_missing

_DONORS = 16
# Neighbours are used if their ranks correlate by more than this, and by more than so many standard errors.
_LEAST_LIKENESS, _LEAST_DEVIATIONS = 0.05, 3
# A node with no value passes on the mean of its other neighbours, which counts for this much of a known neighbour.
_SECOND_HAND = 0.5


class Donors(NamedTuple):
    """The i-th of the `blank` parts takes the value of any one of `known[start[i]:stop[i]]`."""

    blank: Array
    known: Array
    start: Array
    stop: Array
    follow_neighbours: bool

    @classmethod
    def of(cls, degree: Array, value: Array, system: System | None = None, listed: Array | None = None) -> Self:
        """They go by the degree alone, unless the known values show that neighbours in the `system` are alike.

        Parts that are equally good are taken in the order `listed`. With several features, a whole row is borrowed.
        """
        parts, is_blank = np.arange(len(value)) if listed is None else listed, is_missing(value)
        blank, known = parts[is_blank[parts]], parts[~is_blank[parts]]
        predicted = None if system is None or not len(known) else _predicted(system, degree, value)
        if predicted is None:
            known = known[np.argsort(degree[known], kind="stable")]
            return cls(blank, known, *donor_windows(degree[known], degree[blank]), follow_neighbours=False)
        known = known[np.argsort(predicted[known], kind="stable")]
        return cls(blank, known, *_nearest(predicted[known], predicted[blank]), follow_neighbours=True)

    def filled(self, value: Array, rng: np.random.Generator) -> Array:
        """A copy with one draw of each missing value."""
        filled = value.copy()
        filled[self.blank] = value[self.known[rng.integers(self.start, self.stop)]]
        return filled

    @property
    def expected_counts(self) -> Array:
        """For each of the `known` parts, how many have its value in the average draw, itself included."""
        chance, places = 1 / (self.stop - self.start), len(self.known) + 1
        steps = np.bincount(self.start, chance, places) - np.bincount(self.stop, chance, places)
        return floats(1 + np.cumsum(steps)[:-1])


def _predicted(system: System, degree: Array, value: Array) -> Array | None:
    """Each part's expected rank, in the feature in which neighbours are most alike. None if they are not alike."""
    is_known = ~is_missing(value)
    scores = [_scores(np.where(is_known, column, np.nan)) for column in value.reshape(len(value), -1).T]
    likeness = [_likeness(system, degree, score, is_known) for score in scores]
    if max(likeness) <= _LEAST_LIKENESS:
        return None
    score = scores[int(np.argmax(likeness))]
    if system.process.removes == "nodes":
        described = _node_description(system.edges, degree, score, is_known)
    else:
        described = _edge_description(system.edges, system.node_degrees.sum(axis=1), score, is_known)
    return _regression(described, score, is_known)


def _scores(value: Array) -> Array:
    """Ranks from −1 to 1, and 0 where there is no value."""
    return floats(np.nan_to_num(2 * mid_ranks(value) - 1))


def _likeness(system: System, degree: Array, score: Array, is_known: Array) -> float:
    """The correlation between known neighbours, beyond what their degrees explain. It is 0 if chance could give it."""
    classes = degree.astype(np.int64)
    means = np.bincount(classes, score) / np.maximum(np.bincount(classes, is_known), 1)
    residual = np.where(is_known, score - means[classes], 0)

    def over_neighbours(numbers: Array) -> float:
        """The sum of products over linked nodes, or over edges that share an end."""
        if system.process.removes == "nodes":
            return float(numbers[system.edges[:, 0]] @ numbers[system.edges[:, 1]])
        at_node = np.bincount(system.edges.ravel(), numbers.repeat(2))
        return float(at_node @ at_node / 2 - numbers @ numbers)

    product, variance = over_neighbours(residual), float(np.mean(residual[is_known] ** 2))
    if product <= _LEAST_DEVIATIONS * np.sqrt(max(over_neighbours(residual**2), 1e-12)):
        return 0.0
    return product / (over_neighbours(floats(is_known)) * variance)


def _node_description(edges: Array, degree: Array, score: Array, is_known: Array) -> Array:
    """A row for each node, which does not draw on its own score."""
    size, (node, other) = len(score), np.r_[edges, edges[:, ::-1]].T
    total, count = (np.bincount(node, numbers[other], size) for numbers in (score, is_known))
    beyond = count[other] - is_known[node]
    seen = np.where(is_known[other], score[other], (total[other] - score[node]) / np.maximum(beyond, 1))
    weight = np.where(is_known[other], 1, _SECOND_HAND * (beyond > 0))
    node, seen, weight = node[weight > 0], seen[weight > 0], weight[weight > 0]
    support = np.bincount(node, weight, size)
    mean = np.bincount(node, weight * seen, size) / np.maximum(support, _SECOND_HAND)
    lowest, highest = mean.copy(), mean.copy()
    np.minimum.at(lowest, node, seen)
    np.maximum.at(highest, node, seen)
    log_k = np.log1p(degree)
    return np.column_stack([np.ones(size), log_k, log_k**2, support == 0, mean, mean / (support + 1), lowest, highest])


def _edge_description(edges: Array, degree: Array, score: Array, is_known: Array) -> Array:
    """A row for each edge, which does not draw on its own score. `degree` is that of each node."""
    total, count = (
        np.bincount(edges.ravel(), numbers.repeat(2), len(degree))[edges] - numbers[:, None]
        for numbers in (score, floats(is_known))
    )
    low, high = np.sort(np.log(degree[edges]), axis=1).T
    nearby = total / (count + 1)
    along_chain = np.where(degree[edges] == 2, nearby, 0).sum(axis=1)
    pooled = total.sum(axis=1) / np.maximum(count.sum(axis=1), 1)
    columns = [np.ones(len(low)), low, high, low**2, high**2, low * high, nearby.sum(axis=1), along_chain, pooled]
    return np.column_stack(columns)


def _regression(described: Array, score: Array, is_known: Array) -> Array:
    """Ridge regression. Rounding lets like parts tie, in whatever order their sums were taken."""
    seen = described[is_known]
    slopes = np.linalg.solve(seen.T @ seen + 0.1 * np.eye(seen.shape[1]), seen.T @ score[is_known])
    return floats(described @ slopes).round(8)


def _nearest(rising: Array, wanted: Array) -> tuple[Array, Array]:
    """For each wanted prediction, the slice of the known ones that are nearest or tie with it."""
    start, stop = np.searchsorted(rising, wanted, "left"), np.searchsorted(rising, wanted, "right")
    return np.maximum(start - _DONORS // 2, 0), np.minimum(stop + _DONORS // 2, len(rising))


def donor_edges(edges: Array, degree: Array, known: Array, value: Array, rng: np.random.Generator) -> Array:
    """For each of a built graph's `edges`, the `known` edge whose value it takes. A known one takes its own."""
    score = np.r_[_scores(value), np.zeros(len(edges))]
    is_known = np.arange(len(score)) < len(known)
    predicted = _regression(_edge_description(np.r_[known, edges], degree, score, is_known), score, is_known)
    order = np.argsort(predicted[is_known], kind="stable")
    donors = order[rng.integers(*_nearest(predicted[order], predicted[~is_known]))]
    _, in_edges, in_known = np.intersect1d(arc_keys(edges), arc_keys(known), return_indices=True)
    donors[in_edges] = in_known
    return np.asarray(donors)
