"""An ensemble of graphs that could be the network, given its degrees and some of its positions or edges."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from percolation.graphs.building.completion import Completion
from percolation.graphs.building.draft import Draft
from percolation.graphs.building.kernels import CONNECTABLE
from percolation.graphs.building.long_links import (
    Line,
    copied_proposals,
    in_random_order,
    match_all_stubs,
    match_stubs,
    scale_free_proposals,
)
from percolation.graphs.building.spatial import Space, completed_positions, curve_rank, fit_weights
from percolation.graphs.building.stubs import NO_LINKS
from percolation.graphs.components import edge_keys
from percolation.graphs.network import Network
from percolation.graphs.system import node_colours
from percolation.support.arrays import Array, Seed, generator, mid_ranks
from percolation.support.parallel import in_threads
from percolation.support.progress import stage

_MOST_LOCALITY = 1.5
_MOST_REFERENCE_GRAPHS = 6
# A network in space shows at least one in this many of the short loops of a local graph.
_FEWEST_OF_LOCAL = 5
_MOST_GRAPHS = 24
_FEWEST_GRAPHS = 4
_EDGE_BUDGET = 400_000
# From this many nodes and edges, graphs are built side by side. With hubs, one of each kind is then like the next.
_LARGE = 1_000_000
# Below this mean degree, networks in space are pipes, lines and roads, which waste few edges on triangles.
_SPARSE = 3.5
# Even maps and grids have about this share of their edges outside the nearest neighbours.
_USUAL_LONG_SHARE = 0.12
_MOST_LONG_SHARE = 0.6
# The local graphs have from this many times fewer shortcuts than usual to this many times more.
_OPENNESS = 3


@dataclass(frozen=True, kw_only=True)
class SampleSigns:
    """`excess` is the share of the sample's short loops that random wiring would not give.

    `locality` is 0 if it has as many as the scattered graphs, and 1 if as many as the local ones.
    `randomness` nears 1 if it has no more than chance gives, where a sample of a local graph would have had many.
    `likeness` is 0 if neighbours differ in value as much as any two nodes, and 1 if they do not differ. Graphs in
    space have only that, of their own edges. `spanned` is the share of all edge ends in the sample's largest component.
    """

    locality: float = 0.0
    excess: float = 0.0
    randomness: float = 0.0
    likeness: float = 0.0
    spanned: float = 0.0

    @classmethod
    def of(
        cls,
        completion: Completion,
        value_order: Array,
        local: Sequence[Network],
        scattered: Sequence[Network],
        rng: np.random.Generator,
    ) -> Self:
        def closed_in(graphs: Sequence[Network]) -> float:
            return float(np.mean([completion.closed_in_a_sample(graph, rng) for graph in _few(graphs)]))

        seen, most, fewest = len(completion.detours.closed), closed_in(local), closed_in(scattered)
        by_chance = closed_in([Network.from_degrees(completion.degree, seed=rng)])
        telling = max(most - by_chance, 0)
        unexplained = max(seen - by_chance - np.sqrt(by_chance), 0)
        pieces = Network(len(completion.degree), completion.known).components()
        # The denominators are padded, so that a handful of loops says little.
        return cls(
            locality=float(np.clip((seen - fewest) / (abs(most - fewest) + np.sqrt(seen) + 1), 0, _MOST_LOCALITY)),
            excess=max((seen - by_chance) / (seen + 2), 0),
            randomness=float(max(telling - _FEWEST_OF_LOCAL * unexplained, 0) / (telling + 5)),
            likeness=likeness(value_order, completion.known),
            spanned=float(np.bincount(pieces, completion.degree).max() / completion.degree.sum()),
        )


def likeness(order: Array, edges: Array) -> float:
    """One less the mean gap in rank between an edge's ends, over that between two ends taken at random."""
    _, which, counts = np.unique(order[edges].ravel(), return_inverse=True, return_counts=True)
    if len(counts) < 2:
        return 0.0
    share = counts / counts.sum()
    below = np.cumsum(share)
    rank = below - share / 2
    by_chance = 2 * (np.diff(rank) * below[:-1] * (1 - below[:-1])).sum()
    return float(max(1 - np.abs(np.diff(rank[which].reshape(-1, 2))).mean() / by_chance, 0))


@dataclass(frozen=True, eq=False, kw_only=True)
class PlausibleGraphs:
    """In `local` graphs the made-up edges are short. In `scattered` ones, which only a sample has, they need not be.

    `resampled` has samples of the local graphs, each as large as the real sample.
    `node_order` lists the nodes in a way that does not depend on their numbers.
    """

    local: tuple[Network, ...]
    scattered: tuple[Network, ...] = ()
    resampled: tuple[Network, ...] = ()
    signs: SampleSigns = field(default_factory=SampleSigns)
    node_order: Array = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def all(self) -> tuple[Network, ...]:
        """Both kinds in turn."""
        if not self.scattered:
            return self.local
        return tuple(graph for pair in zip(self.local, self.scattered, strict=True) for graph in pair)


def has_hubs(degree: Array) -> bool:
    """Whether the linked nodes' degrees vary more than an exponential distribution's. Few planar networks' do."""
    linked = degree[degree > 0]
    return bool(linked.std() > linked.mean())


def plausible_graphs(
    degree: Array,
    *,
    value: Array | None = None,
    positions: Array | None = None,
    known: Network | None = None,
    weights: Sequence[float] = (),
    seed: Seed = 0,
) -> PlausibleGraphs:
    """Simple graphs that hold the `known` edges, a sample of all. Larger networks get fewer graphs.

    No node exceeds its degree, and a few may fall short where no simple graph is found. `value` and `positions` may
    have NaN. Some degree must be above 0. With positions, `weights` has one for each of `spatial.TRAITS`.
    """
    n, edges = len(degree), NO_LINKS if known is None else known.edges
    value = np.zeros(n) if value is None else value
    # Nodes of like value are numbered together, which keeps them together in memory too.
    order = np.lexsort((node_colours(edges, degree, value, *(() if positions is None else positions.T)), value))
    renumbered = Network.from_edges(np.argsort(order)[edges], size=n)
    points = None if positions is None else positions[order]
    degrees = degree[order].astype(np.int64)
    with stage("Building graphs"):
        built = _build(degrees, value[order], points, renumbered, np.array(weights), generator(seed))

    def restored(graphs: tuple[Network, ...]) -> tuple[Network, ...]:
        return tuple(Network.from_edges(order[graph.edges], size=n) for graph in graphs)

    graphs = {name: restored(getattr(built, name)) for name in ("local", "scattered", "resampled")}
    return PlausibleGraphs(**graphs, signs=built.signs, node_order=order)


def _build(
    degree: Array, value: Array, positions: Array | None, known: Network, weights: Array, rng: np.random.Generator
) -> PlausibleGraphs:
    size = len(degree) + degree.sum() // 2
    count = 2 * int(np.clip(_EDGE_BUDGET // size, _FEWEST_GRAPHS, _MOST_GRAPHS) // 2)

    def built(build: Callable[[int, np.random.Generator], Network], graphs: int) -> tuple[Network, ...]:
        calls = list(enumerate(rng.spawn(graphs)))
        return tuple(in_threads(build, calls) if size >= _LARGE else itertools.starmap(build, calls))

    value_order, rank = ranks(value)
    order, traits = value_order, np.nan_to_num(rank, nan=0.5)[:, None]
    if positions is not None:
        points = completed_positions(positions, value_order, known.edges, rng)
        if build := _in_space(degree, points, rank, known, weights):
            local = built(build, count)
            signs = SampleSigns(likeness=float(np.mean([likeness(value_order, graph.edges) for graph in local[:2]])))
            return PlausibleGraphs(local=local, signs=signs)
        along_curve, traits = curve_rank(points, rng), np.c_[traits, points]
        if likeness(along_curve, known.edges) > likeness(value_order, known.edges):
            order = along_curve
    completion = Completion(degree, known, order, traits, rng)
    if size >= _LARGE and has_hubs(degree) and not (completion.communities and completion.communities.chance):
        count = 2

    def completed(number: int, rng: np.random.Generator) -> Network:
        if number % 2:
            return completion.scattered(rng)
        if has_hubs(degree):
            return completion.clustered(rng)
        openness = _OPENNESS ** ((2 * number + 2) / count - 1)
        return completion.local(4 if _is_sparse(degree) else 3, openness, rng)

    graphs = built(completed, count)
    local, scattered = graphs[::2], graphs[1::2]
    signs = SampleSigns.of(completion, value_order, local, scattered, rng)
    resampled = tuple(
        Network(len(degree), graph.edges[rng.random(len(graph.edges)) < completion.share]) for graph in _few(local)
    )
    return PlausibleGraphs(local=local, scattered=scattered, resampled=resampled, signs=signs)


def _few(graphs: Sequence[Network]) -> Sequence[Network]:
    return graphs[:: -(-len(graphs) // _MOST_REFERENCE_GRAPHS)]


def _in_space(
    degree: Array, points: Array, rank: Array, known: Network, weights: Array
) -> Callable[[int, np.random.Generator], Network] | None:
    """A builder of graphs from the positions, or None where the known edges do not join nearest neighbours."""
    start = Draft.of(degree, known.edges)
    if has_hubs(degree) and not len(known.edges):
        return lambda _, rng: _at_all_scales(start.copy(), points, rng)
    space = Space(degree, points, rank)
    is_known = np.isin(edge_keys(space.candidates.pairs), edge_keys(known.edges))
    # One more edge is counted as short, so that a tiny sample does not overrule the positions.
    long_share = (len(known.edges) - is_known.sum()) / (len(known.edges) + 1)
    if long_share > _MOST_LONG_SHARE or has_hubs(degree):
        return None
    if is_known.any():
        weights = fit_weights([(space.candidates, is_known, 1.0)], weights, precision=1.0)
    long_edges = known.edges[~np.isin(edge_keys(known.edges), edge_keys(space.candidates.pairs[is_known]))]

    def build(number: int, rng: np.random.Generator) -> Network:
        draft = start.copy()
        if long_share > _USUAL_LONG_SHARE:
            line = Line.of(draft, curve_rank(points, rng), rng)
            proposals = in_random_order(copied_proposals(draft, line, long_edges, rng), rng)
            match_stubs(draft, line, proposals[: int(line.length * long_share / 2)], rng, afar=CONNECTABLE)
        space.link(draft, weights, 3 + number % 3 if _is_sparse(degree) else 3, rng)
        return draft.network()

    return build


def _at_all_scales(draft: Draft, points: Array, rng: np.random.Generator) -> Network:
    """Hubs have more edges than neighbours, so their networks have links of every length, as airlines do."""
    line = Line.of(draft, curve_rank(points, rng), rng)
    match_all_stubs(draft, line, scale_free_proposals(line, rng), rng)
    return draft.network()


def _is_sparse(degree: Array) -> bool:
    return bool(degree.sum() < _SPARSE * np.count_nonzero(degree))


def ranks(value: Array) -> tuple[Array, Array]:
    """Each node's number among the distinct values, with NaN last, and its mid-rank from 0 to 1, or NaN."""
    return np.unique(value, return_inverse=True)[1], mid_ranks(value)
