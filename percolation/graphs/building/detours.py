"""Link prediction: which missing edges join nodes that a short path of known edges already joins?

Seen from the rest of a random sample, a known edge looks like any missing one. So a model of which such pairs are known
edges also says which are missing edges, at (1 − share) / share times the odds.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from percolation.graphs.building.draft import Draft
from percolation.support.arrays import Array, floats
from percolation.support.compiling import compiled

_LONGEST = 6
_MOST_BRANCHING = 512
_PAIRS = 200_000
_PAIRS_PER_NODE = 3
_MOST_EXAMPLES = 30_000
_BLOCK = 200_000
_LIKELIEST = 0.98


@dataclass(frozen=True, eq=False, kw_only=True)
class Detours:
    """Unlinked `pairs` with the `log_odds` that each is an edge, and the known edges that have a detour themselves."""

    pairs: Array
    log_odds: Array
    closed: Array
    branching: int

    @classmethod
    def of(cls, draft: Draft, traits: Array, share: float, rng: np.random.Generator) -> "Detours":
        """`traits` has a row for each node: its feature's rank, from 0 to 1, and then any coordinates."""
        pairs, scores, is_known, branching = short_paths(draft)
        if is_known.all() or not is_known.any():
            return cls(pairs=pairs[:0], log_odds=np.empty(0), closed=pairs[is_known], branching=branching)

        def described(rows: Array) -> Array:
            return _description(draft, traits, pairs[rows], scores[rows], is_known[rows])

        known, unknown = np.flatnonzero(is_known), np.flatnonzero(~is_known)
        groups = [rng.permutation(rows)[:_MOST_EXAMPLES] for rows in (known, unknown)]
        counts = [len(group) for group in groups]
        weights = np.repeat([len(known) / counts[0], len(unknown) / counts[1]], counts)
        slopes = _logistic_regression(described(np.concatenate(groups)), np.repeat([1, 0], counts), weights)
        blocks = np.array_split(unknown, 1 + len(unknown) // _BLOCK)
        odds = np.exp(np.clip(np.concatenate([described(block) @ slopes for block in blocks]), -30, 30))
        chance = np.clip(odds * (1 - share) / share, 1e-12, _LIKELIEST)
        return cls(
            pairs=pairs[unknown], log_odds=np.log(chance / (1 - chance)), closed=pairs[known], branching=branching
        )

    def link(self, draft: Draft, share: float, rng: np.random.Generator) -> None:
        """Link likely pairs, until as large a part of the missing edges has a detour as of the known ones."""
        if not len(self.pairs):
            return
        drawn = self.log_odds + rng.logistic(size=len(self.log_odds))
        likely = np.flatnonzero(drawn > -3)
        draft.link(self.pairs[likely[np.argsort(-drawn[likely])]], most=round(len(self.closed) * (1 - share) / share))


def short_paths(draft: Draft, branching: int = _MOST_BRANCHING) -> tuple[Array, Array, Array, int]:
    """Pairs that a detour joins, its weight for paths of 2, 3 and more steps, and whether the pair is an edge.

    Paths through hubs say little and cost much, so they are left out until the pairs fit a budget that is linear in n.
    Last comes the most `branching` that a path was then allowed.
    """
    n = len(draft.free)
    room = _PAIRS + _PAIRS_PER_NODE * n
    found = np.empty((room, 2), np.int32), np.empty((room, 3), np.float32), np.empty(room, bool)
    while True:
        marks, stack = np.full((3, n), -1), np.zeros((3, _LONGEST), np.int64)
        count = compiled(_walk)(draft, branching, marks, stack, *found)
        if count >= 0:
            return found[0][:count], found[1][:count], found[2][:count], branching
        branching //= 4


def _walk(draft: Any, most_branching: int, marks: Any, stack: Any, pairs: Any, scores: Any, is_known: Any) -> int:
    """A depth-first search of the simple paths from each node. A path weighs one over the branches that it passed."""
    row_of, neighbour_of, on_path_of = marks[0], marks[1], marks[2]
    path, cursor, branching = stack[0], stack[1], stack[2]
    count = 0
    for source in range(len(draft.nodes)):
        first_row, depth = count, 0
        path[0], cursor[0], branching[0], on_path_of[source] = source, draft.nodes[source].start, 1, source
        for slot in range(draft.nodes[source].start, draft.nodes[source].filled):
            neighbour_of[draft.neighbours[slot]] = source
        while depth >= 0:
            if cursor[depth] == draft.nodes[path[depth]].filled:
                on_path_of[path[depth]] = -1
                depth -= 1
                continue
            node = draft.neighbours[cursor[depth]]
            cursor[depth] += 1
            if on_path_of[node] == source:
                continue
            is_edge = neighbour_of[node] == source
            if (
                depth > 0
                and node > source
                and (is_edge or (draft.nodes[source].free > 0 and draft.nodes[node].free > 0))
            ):
                if row_of[node] < first_row:
                    if count == len(pairs):
                        return -1
                    row_of[node], pairs[count, 0], pairs[count, 1], is_known[count] = count, source, node, is_edge
                    scores[count, 0] = scores[count, 1] = scores[count, 2] = 0
                    count += 1
                scores[row_of[node], min(depth - 1, 2)] += 1 / branching[depth]
            onward = branching[depth] * (draft.nodes[node].filled - draft.nodes[node].start - 1)
            if depth + 1 < _LONGEST and 0 < onward << depth <= most_branching:
                depth += 1
                path[depth], cursor[depth], branching[depth], on_path_of[node] = (
                    node,
                    draft.nodes[node].start,
                    onward,
                    source,
                )
    return count


def _description(draft: Draft, traits: Array, pairs: Array, scores: Array, is_known: Array) -> Array:
    """What the model sees of each pair. A known edge is described as if it were missing."""
    a, b = pairs.T
    has_path, gap = scores > 0, np.abs(traits[a, 0] - traits[b, 0])
    columns = [np.ones(len(pairs)), *has_path.T, *np.log(np.where(has_path, scores, 1)).T, np.log(gap + 0.02), gap == 0]
    log_free = np.log(draft.free[a] + is_known), np.log(draft.free[b] + is_known)
    log_degree = draft.log_degree[a], draft.log_degree[b]
    for ends in (log_free, log_degree):
        columns += [np.minimum(*ends), np.maximum(*ends)]
    columns.append(log_degree[0] == log_degree[1])
    if traits.shape[1] > 1:
        columns.append(np.log(np.linalg.norm(traits[a, 1:] - traits[b, 1:], axis=1)))
    return floats(columns).T


def _logistic_regression(x: Array, y: Array, weights: Array) -> Array:
    """Newton's method, with a unit normal prior on each slope. The first column is the constant."""
    from scipy.special import expit, logit

    prior = np.diag(np.r_[1e-6, np.ones(x.shape[1] - 1)])
    slopes = np.zeros(x.shape[1])
    slopes[0] = logit(np.average(y, weights=weights))
    for _ in range(25):
        chance = expit(x @ slopes)
        curvature = (x.T * (weights * chance * (1 - chance))) @ x + prior
        step = np.linalg.solve(curvature, x.T @ (weights * (y - chance)) - prior @ slopes)
        slopes += step / max(1, np.abs(x @ step).max() / 4)
        if np.abs(step).max() < 0.02:
            break
    return slopes
