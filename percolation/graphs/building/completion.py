"""Graphs that keep a sample of the edges, and make up the rest in its likeness."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from percolation.graphs.building.detours import Detours, short_paths
from percolation.graphs.building.draft import Draft
from percolation.graphs.building.kernels import ANY, CONNECTABLE, JOINING
from percolation.graphs.building.long_links import Line, copied_proposals, in_random_order, match_all_stubs, match_stubs
from percolation.graphs.components import edge_keys
from percolation.graphs.evidence_tests import is_uniform_sample
from percolation.graphs.network import Network
from percolation.support.arrays import Array

# A known component with this many loops and free stubs, and this mean degree, could hold all its missing edges.
_LEAST_LOOPS = 2
_LEAST_STUBS = 4
_LEAST_DEGREE = 4
_HELD_OUT = 0.1
_EDGE_BUDGET = 200_000
_MOST_ROUNDS = 20
_LEAST_EXAMPLES = 20
# With this share of isolated nodes, the network was not cut down to its largest component.
_MANY_ISOLATED = 0.02
# Round numbers at which networks in space come out neither too robust nor too frail; see docs/estimate.md.
_SHORTCUTS_PER_NODE = 0.04
_SHORTCUTS_PER_LOOP = 0.08
_ANY_LENGTH = 10**6


@dataclass(frozen=True, eq=False, kw_only=True)
class Communities:
    """The `roots` of those components in the draft, and the `chance` that one has no edge to any other."""

    roots: Array
    chance: float

    @classmethod
    def of(cls, draft: Draft, degree: Array, known: Array, rng: np.random.Generator) -> Self:
        """Held-out edges show how often a missing one joins two communities, as it often does on a map."""
        root, is_community = _communities(draft, known)
        roots = np.flatnonzero(is_community)
        if len(roots) < 2:
            return cls(roots=roots[:0], chance=0.0)
        # Sealed pieces share out all the others, so they must be most of the sample.
        bulk = np.clip(4 * is_community[root[known[:, 0]]].mean() - 1, 0, 1)
        joining = found = 0
        for _ in range(int(np.clip(_EDGE_BUDGET // len(known), 1, _MOST_ROUNDS))):
            is_held = rng.random(len(known)) < _HELD_OUT
            root, is_community = _communities(Draft.of(degree, known[~is_held]), known[~is_held])
            ends = root[known[is_held]]
            joining += int((is_community[ends].all(axis=1) & (ends[:, 0] != ends[:, 1])).sum())
            found += int(is_community.sum())
        share = 2 * len(known) / degree.sum()
        exits = 2 * joining / max(found, 1) * (1 - share) / (share * _HELD_OUT)
        # A thin sample would miss a few exits even if they were there.
        return cls(roots=roots, chance=float(bulk * np.exp(-exits) * (1 - (1 - share) ** _LEAST_STUBS)))

    def seal(self, draft: Draft, rng: np.random.Generator) -> None:
        draft.nodes["is_sealed"][self.roots] = rng.random(len(self.roots)) < self.chance


def _communities(draft: Draft, known: Array) -> tuple[Array, Array]:
    """Each node's root, and whether each node is the root of a community."""
    root, open_stubs = draft.nodes["parent"], draft.nodes["open_stubs"]
    while not np.array_equal(root, root[root]):
        root = root[root]
    nodes, edges = (np.bincount(members, minlength=len(root)) for members in (root, root[known[:, 0]]))
    has_loops = (nodes > 0) & (edges - nodes + 1 >= _LEAST_LOOPS)
    is_dense = 2 * edges + open_stubs >= _LEAST_DEGREE * nodes
    return root, has_loops & is_dense & (open_stubs >= _LEAST_STUBS)


class Completion:
    """What a sample says about the missing edges. `rank` numbers the nodes along the line on which they seek partners.

    A sample shows a loop only if it holds all its edges, so it hardly says whether the missing edges are local.
    `scattered` and `local` are the two extremes that agree with it. A sample that is not uniform is dense in places,
    so its loops are judged by `nearby_share`: the share that it has of the edges that meet one of its own.
    """

    def __init__(self, degree: Array, known: Network, rank: Array, traits: Array, rng: np.random.Generator) -> None:
        self.start, self.rank = Draft.of(degree, known.edges), rank
        self.degree, self.known = degree, known.edges
        self.share = 2 * len(known.edges) / degree.sum()
        is_uniform = is_uniform_sample(degree, known.edges)
        self.nearby_share = self.share if is_uniform else max(_nearby_share(degree, known), self.share)
        self.detours = Detours.of(self.start, traits, self.nearby_share, rng)
        long_range = known.edges[~np.isin(edge_keys(known.edges), edge_keys(self.detours.closed))]
        self.examples = long_range if len(long_range) >= _LEAST_EXAMPLES else known.edges
        # Ego networks and the strongest edges fall into dense pieces, even where the network is whole.
        self.communities = Communities.of(self.start, degree, known.edges, rng) if is_uniform else None

    def scattered(self, rng: np.random.Generator) -> Network:
        """Apart from the likely detours, edges go to any node of the right degree and value."""
        draft = self._with_sealed_communities(rng)
        line, proposals = self._prepare(draft, rng)
        proposals = in_random_order(proposals, rng)
        if np.mean(self.degree == 0) >= _MANY_ISOLATED:
            match_stubs(draft, line, proposals, rng, afar=ANY)
        match_all_stubs(draft, line, proposals, rng)
        return draft.network()

    def clustered(self, rng: np.random.Generator) -> Network:
        """Edges close triangles wherever they can, as in social networks. The smallest degrees choose first."""
        draft = self._with_sealed_communities(rng)
        line, proposals = self._prepare(draft, rng)
        turn = draft.log_degree + rng.gumbel(size=len(draft.free)) / 3
        proposals = proposals.take(np.argsort(turn[proposals["node"]], kind="stable"))
        proposals = match_stubs(draft, line, proposals, rng, nearby=ANY, afar=CONNECTABLE, effort=60)
        proposals = match_stubs(draft, line, proposals, rng, nearby=ANY, loops=(3, _ANY_LENGTH))
        match_all_stubs(draft, line, proposals, rng)
        return draft.network()

    def local(self, shortest_loop: int, openness: float, rng: np.random.Generator) -> Network:
        """The known pieces are joined into a tree, and most other edges close the shortest loops, as on a map.

        Short loops alone would leave a thick tree, where a plane has loops of every length. A few shortcuts stand for
        the long ones, `openness` times as many as usual.
        """
        draft = self._with_sealed_communities(rng)
        line, proposals = self._prepare(draft, rng)
        proposals = in_random_order(proposals, rng)
        for _ in range(2):
            proposals = match_stubs(draft, line, proposals, rng, afar=JOINING)
        unexplained = (1 - self.share) * (1 - len(self.detours.closed) / max(len(self.known), 1))
        usual = min(
            _SHORTCUTS_PER_NODE * unexplained * int(np.count_nonzero(self.degree)),
            _SHORTCUTS_PER_LOOP * draft.free.sum() / 2,
        )
        match_stubs(draft, line, in_random_order(proposals, rng)[: round(openness * usual)], rng, afar=CONNECTABLE)
        for effort in (300, 2000):
            proposals = match_stubs(
                draft, line, proposals, rng, nearby=CONNECTABLE, loops=(shortest_loop, _ANY_LENGTH), effort=effort
            )
        match_all_stubs(draft, line, proposals, rng)
        return draft.network()

    def closed_in_a_sample(self, graph: Network, rng: np.random.Generator) -> float:
        """How many edges would have a detour in a sample of this graph that is as large and as dense as ours."""
        sample = graph.edges[rng.random(len(graph.edges)) < self.nearby_share]
        # With no free stubs, the search lists edges only.
        draft = Draft.of(np.bincount(sample.ravel(), minlength=graph.size), sample)
        closed = len(short_paths(draft, self.detours.branching)[0])
        return closed and float(closed * self.share / self.nearby_share)

    def _prepare(self, draft: Draft, rng: np.random.Generator) -> tuple[Line, Array]:
        self.detours.link(draft, self.nearby_share, rng)
        line = Line.of(draft, self.rank, rng)
        return line, copied_proposals(draft, line, self.examples, rng)

    def _with_sealed_communities(self, rng: np.random.Generator) -> Draft:
        draft = self.start.copy()
        if self.communities is not None:
            self.communities.seal(draft, rng)
        return draft


def _nearby_share(degree: Array, known: Network) -> float:
    """One more end is counted, with none of its other edges known, which keeps the share under 1."""
    ends = known.edges[degree[known.edges] > 1]
    return float(np.sum((known.degree[ends] - 1) / (degree[ends] - 1)) / (len(ends) + 1))
