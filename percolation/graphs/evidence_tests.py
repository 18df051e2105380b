"""Statistical tests of what the graph builders assume: that a sample of edges is uniform, and that place matters."""

from typing import NamedTuple

import numpy as np

from percolation.support.arrays import Array, floats, generator, mid_ranks

# In standard errors. The dispersion of a thin sample has a long tail, so the tests of a sample ask for more.
CLEAR, _CLEARLY_UNEVEN = 3, 4
# A departure this small does no harm, however large the sample that shows it.
_HARMLESS = 0.1
_NEAREST, _IN_VIEW = 3, 10
_MOST_PLACES = 50_000


def is_uniform_sample(degree: Array, edges: Array) -> bool:
    """Whether each node has about as many of these `edges` as a uniform sample would give it.

    Each count is then binomial. Crawls and ego networks spread the counts more widely, and the strongest edges
    mostly lean toward the higher degrees.
    """
    share = 2 * len(edges) / max(degree.sum(), 1)
    if not 0 < share < 1:
        return True
    seen = np.bincount(edges.ravel(), minlength=len(degree))[degree > 0]
    k, variance = floats(degree[degree > 0]), share * (1 - share)
    excess = seen - share * k
    dispersion = np.mean(excess**2 / (k * variance)) - 1
    # The variance of that mean, from each node's own count, and from the edge that two neighbours' counts share.
    kurtosis, shared = 1 / variance - 6, np.sum(1 / floats(degree[edges]).prod(axis=1)) / share
    error = np.sqrt(np.sum(2 + kurtosis / k) + 2 * (kurtosis + 2) * shared) / len(k)
    log_k = np.log(k) - np.average(np.log(k), weights=k)
    lean = log_k @ excess / (2 * len(edges) * np.sqrt(np.average(log_k**2, weights=k)) + 1e-6)
    lean_error = np.sqrt((1 - share) / len(edges))  # at its largest, where neighbours have equal degrees
    return bool(
        abs(dispersion) <= max(_CLEARLY_UNEVEN * error, _HARMLESS)
        and abs(lean) <= max(_CLEARLY_UNEVEN * lean_error, _HARMLESS)
    )


class Correlation(NamedTuple):
    """Its `size` from −1 to 1, and the same in `deviations`: standard errors of what chance gives."""

    size: float
    deviations: float

    @classmethod
    def of(cls, products: Array, scale: float) -> "Correlation":
        """From terms that have a mean of 0 by chance, and of `scale` at most."""
        total = float(products.sum())
        return cls(total / max(len(products) * scale, 1e-12), total / max(float(np.sqrt(products @ products)), 1e-12))


class PlaceSigns(NamedTuple):
    """Rank correlations of a node's degree: with those of the nearest nodes, with how near they are, and with how many
    of them it faces with no other node between, as in the Gabriel graph. Stray positions give none.
    """

    like_degrees: Correlation
    crowding: Correlation
    facing: Correlation

    @classmethod
    def of(cls, points: Array, degree: Array) -> "PlaceSigns":
        """Of nodes that all have a place. Of very many, only those in the middle are looked at."""
        from scipy.spatial import KDTree

        # Nodes at one place must meet in random order, as the order of the rows often follows the degree.
        nodes = generator(0).permutation(np.lexsort((degree, *points.T)))
        from_middle = np.linalg.norm(points[nodes] - np.median(points, axis=0), axis=1)
        nodes = nodes[np.argsort(from_middle, kind="stable")[:_MOST_PLACES]]
        points = points[nodes]
        distance, near = KDTree(points).query(points, min(_IN_VIEW + 1, len(nodes)))
        nearest = near[:, : _NEAREST + 1]
        pairs = np.c_[np.arange(len(nodes)).repeat(nearest.shape[1]), nearest.ravel()]
        first, second = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0).T
        steps = points[near] - points[:, None]
        # From a, node c is between it and b if the angle at c is obtuse.
        is_between = np.einsum("nbi,nci->nbc", steps, steps) > distance[:, None, :] ** 2 * (1 + 1e-9)
        traits = degree[nodes], -distance[:, nearest.shape[1] - 1], np.sum(~is_between.any(axis=2), axis=1)
        k, crowding, facing = (mid_ranks(floats(trait)) - 0.5 for trait in traits)
        return cls(
            like_degrees=Correlation.of(k[first] * k[second], k.var()),
            crowding=Correlation.of(k * crowding, k.std() * crowding.std()),
            facing=Correlation.of(k * facing, k.std() * facing.std()),
        )


def shortness(points: Array, edges: Array) -> Correlation:
    """1 if all the `edges` are shorter than the gap between two ends taken at random, and 0 if they are as long."""
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    ends = points[edges.ravel()]
    first, second = ends[np.lexsort(ends.T)][generator(0).integers(len(ends), size=(2, _MOST_PLACES))]
    by_chance = np.sort(np.linalg.norm(first - second, axis=1))
    places = np.searchsorted(by_chance, lengths, "left") + np.searchsorted(by_chance, lengths, "right")
    size = float(1 - places.mean() / len(by_chance))
    return Correlation(size, size * np.sqrt(3 * len(edges)))  # a uniform number from −1 to 1 has a variance of 1/3
