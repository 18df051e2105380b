"""Graphs in which nodes link to their neighbours in space.

Each node's nearest neighbours are its candidates. A logistic model scores each pair, with a term for each node that
makes its expected degree right (the β-model). Pairs are then linked in order of score plus noise: first a spanning
forest, then the loops. Nodes that are left with free stubs repeat this among themselves.
"""

from dataclasses import dataclass

import numpy as np

from percolation.graphs.building.draft import Draft
from percolation.graphs.building.kernels import ANY, CONNECTABLE, JOINING
from percolation.graphs.components import edge_keys
from percolation.support.arrays import Array
from percolation.support.missing import is_missing

# As a share of the usual distance between neighbours: enough to part repeats, too little to reorder the others.
_JITTER = 0.02
_MOST_MEASURED = 20_000
_SIMILAR_NODES = 10
# The columns of `Candidates.traits`.
TRAITS = ("log length", "clearance", "nodes between", "log gap in value", "same value")
_LIKENESS = slice(3, 5)
_NEIGHBOURS = 12
_MOST_NEIGHBOURS = 64
_LATER_NEIGHBOURS = 10
_NOISE = 0.3
_EXPLAINED_BY_RANGE = 0.97
_BALANCING_SWEEPS = 12
_MOST_ROUNDS = 30
_ROUNDS_WITHOUT_SHORT_LOOPS = 3
_BLOCK = 100_000


def completed_positions(positions: Array, order: Array, known: Array, rng: np.random.Generator) -> Array:
    """A node with no position goes beside a known neighbour or else beside a node that is near it in `order`.

    At least two positions must differ.
    """
    from scipy.spatial import KDTree

    is_placed = ~is_missing(positions)
    points = positions - positions[is_placed].mean(axis=0)
    points /= np.abs(points[is_placed]).max()
    measured = np.unique(points[is_placed], axis=0)
    spacing = np.median(KDTree(measured).query(rng.permutation(measured)[:_MOST_MEASURED], [2])[0])

    placed, gaps = rng.permutation(np.flatnonzero(is_placed)), np.flatnonzero(~is_placed)
    placed = placed[np.argsort(order[placed], kind="stable")]
    first, last = (np.searchsorted(order[placed], order[gaps], side) for side in ("left", "right"))
    host = np.arange(len(points))
    host[gaps] = placed[rng.integers(first - _SIMILAR_NODES, last + _SIMILAR_NODES).clip(0, len(placed) - 1)]
    for a, b in (known.T, known.T[::-1]):
        is_useful = ~is_placed[a] & is_placed[b]
        host[a[is_useful]] = b[is_useful]
    jitter = np.where(is_placed, _JITTER, 0.5)[:, None] * max(spacing, 1e-9)
    return np.asarray(points[host] + jitter * rng.normal(size=points.shape))


def curve_rank(points: Array, rng: np.random.Generator) -> Array:
    """Each point's place along a space-filling curve: the leaves of a k-d tree, turned at random to move its seams."""
    from scipy.spatial import KDTree

    turn = np.linalg.qr(rng.normal(size=(points.shape[1], points.shape[1])))[0]
    return np.argsort(KDTree(points @ turn, leafsize=1).indices)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Pairs of nodes that are near each other, and a row of `traits` for each."""

    pairs: Array
    traits: Array

    def log_odds(self, weights: Array, stubs: Array) -> Array:
        """With the nodes' own terms, under which each node expects to have as many edges as it has `stubs`."""
        score = np.einsum("ij,j->i", self.traits, weights.astype(np.float32))
        (a, b), odds, factor = self.pairs.T.astype(np.intp), np.exp(np.clip(score, -60, 60)), np.ones(len(stubs))
        for _ in range(_BALANCING_SWEEPS):  # damped iterative proportional fitting
            scaled = odds * factor.take(a) * factor.take(b)
            chance = scaled / (1 + scaled)
            expected = np.bincount(a, chance, len(stubs)) + np.bincount(b, chance, len(stubs))
            factor = np.clip(factor * (stubs / (expected + 1e-30)) ** 0.8, 1e-12, 1e12)
        term = np.log(factor).astype(np.float32)
        return np.asarray(score + term.take(a) + term.take(b))


class Space:
    """Nodes at distinct `coordinates`. `rank` is each node's value as a rank from 0 to 1, or NaN."""

    def __init__(self, degree: Array, coordinates: Array, rank: Array) -> None:
        self.coordinates, self.rank = coordinates, rank
        linked = np.flatnonzero(degree)
        count = int(np.clip(2 * degree[linked].mean() + 2, _NEIGHBOURS, _MOST_NEIGHBOURS))
        nearest = self._nearest(linked, count)
        self.spacing = np.ones(len(degree))
        steps = [coordinates[column] - coordinates[linked] for column in nearest[:, :4].T]
        self.spacing[linked] = np.mean([np.linalg.norm(step, axis=1) for step in steps], axis=0)
        self.candidates = self._candidates(linked, nearest)
        self.within_range = self._within_range(degree)

    def link(self, draft: Draft, weights: Array, shortest_loop: int, rng: np.random.Generator) -> None:
        """Use up the draft's free stubs. How much like values attract is unknown, so each graph draws that afresh."""
        weights = weights.copy()
        weights[_LIKENESS] *= rng.uniform(0, 2)
        candidates, rule = self.candidates, CONNECTABLE
        draft.link(self.within_range)
        for turn in range(_MOST_ROUNDS):
            log_odds = candidates.log_odds(weights, draft.free)
            pairs = candidates.pairs[np.argsort(-log_odds - _NOISE * rng.logistic(size=len(log_odds)))]
            is_early = turn < _ROUNDS_WITHOUT_SHORT_LOOPS
            made = draft.link(pairs, JOINING) + draft.link(pairs, rule, shortest_loop=shortest_loop if is_early else 3)
            left = np.flatnonzero(draft.free)
            if len(left) < 2 or (not made and rule == ANY):
                break
            if not made and not is_early:
                rule = ANY
            candidates = self._candidates(left, self._nearest(left, _LATER_NEIGHBOURS))

    def _within_range(self, degree: Array) -> Array:
        """The shortest pairs, if linking all within one range gives these degrees, as in a radio network. Else none."""
        pairs = self.candidates.pairs
        square = sum((axis[pairs[:, 0]] - axis[pairs[:, 1]]) ** 2 for axis in self.coordinates.T)
        shortest = pairs[np.argsort(square, kind="stable")[: degree.sum() // 2]]
        explained = np.minimum(np.bincount(shortest.ravel(), minlength=len(degree)), degree).sum() / degree.sum()
        return shortest if explained >= _EXPLAINED_BY_RANGE else pairs[:0]

    def _nearest(self, nodes: Array, count: int) -> Array:
        from scipy.spatial import KDTree

        points = self.coordinates[nodes]
        tree, places = KDTree(points), np.arange(2, min(count + 1, len(nodes)) + 1)
        nearest = np.empty((len(nodes), len(places)), np.int32)
        for block in np.array_split(tree.indices, 1 + len(nodes) // _BLOCK):
            nearest[block] = nodes[tree.query(points[block], places)[1]]
        return nearest

    def _candidates(self, nodes: Array, nearest: Array) -> Candidates:
        keys = edge_keys(np.c_[np.repeat(nodes.astype(np.int32), nearest.shape[1]), nearest.ravel()])
        keys.sort()
        pairs = keys[np.r_[True, keys[1:] != keys[:-1]]].astype("<i8").view("<i4").reshape(-1, 2)[:, ::-1].copy()
        row_of = np.empty(len(self.rank), np.int32)
        row_of[nodes] = np.arange(len(nodes))
        blocks = np.array_split(pairs, 1 + len(pairs) * nearest.shape[1] // _BLOCK)
        return Candidates(
            pairs, np.concatenate([self._traits(block, nearest[row_of[block[:, 0]]]) for block in blocks])
        )

    def _traits(self, pairs: Array, around: Array) -> Array:
        """A row for each of the pairs. The nodes `around` its first end may lie between the two.

        Clearance is above 1 in the Gabriel graph, and no node is between in the relative neighbourhood graph.
        """
        a, b = pairs.T
        square, to_a, to_b = np.full(len(a), 1e-300), np.zeros(around.shape), np.where(around == b[:, None], np.inf, 0)
        for axis in self.coordinates.T:
            others = axis[around]
            square += (axis[a] - axis[b]) ** 2
            to_a += (axis[a, None] - others) ** 2
            to_b += (axis[b, None] - others) ** 2
        length = np.log(np.sqrt(square / (self.spacing[a] * self.spacing[b])) + 0.3)
        clearance = np.minimum((to_a + to_b).min(axis=1) / square, 1.5)
        between = np.count_nonzero(np.maximum(to_a, to_b) < 0.999 * square[:, None], axis=1)
        gap = np.nan_to_num(np.abs(self.rank[a] - self.rank[b]), nan=0.2)
        return np.column_stack([length, clearance, np.log1p(between), np.log(gap + 0.02), gap == 0]).astype(np.float32)


def fit_weights(examples: list[tuple[Candidates, Array, float]], prior: Array, precision: float) -> Array:
    """The likeliest weights, from candidates, which of them are edges, and how much each edge counts."""
    from scipy.special import expit

    weights = prior.copy()
    for _ in range(10):
        slope, curvature = precision * (prior - weights), precision * np.eye(len(prior))
        for candidates, is_edge, importance in examples:
            stubs = np.bincount(candidates.pairs[is_edge].ravel(), minlength=candidates.pairs.max() + 1)
            chance = expit(candidates.log_odds(weights, stubs))
            variance = chance * (1 - chance)
            centred = candidates.traits - variance @ candidates.traits / max(variance.sum(), 1e-30)
            slope += importance * centred.T @ (is_edge - chance)
            curvature += importance * (centred.T * variance) @ centred
        weights += np.clip(np.linalg.solve(curvature, slope), -1, 1)
    return weights
