"""An ensemble of graphs that could be the network, given its degrees and some of its positions or edges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from percolation.graphs.building.completion import Completion, edge_keys
from percolation.graphs.building.draft import Draft
from percolation.graphs.building.kernels import CONNECTABLE
from percolation.graphs.building.places import completed_positions, curve_rank
from percolation.graphs.building.signs import SampleSigns, likeness
from percolation.graphs.building.spatial import Space, fit_weights
from percolation.graphs.building.stubs import NO_LINKS
from percolation.graphs.building.wishes import Line, copied_wishes, grant, grant_all, scale_free_wishes
from percolation.graphs.network import Network
from percolation.graphs.system import node_colours
from percolation.support.arrays import Array, Seed, generator, mid_ranks
from percolation.support.progress import stage

_MOST_GRAPHS = 24
_FEWEST_GRAPHS = 4
_EDGE_BUDGET = 400_000
# Below this mean degree, networks in space are pipes, lines and roads, which waste few edges on triangles.
_SPARSE = 3.5
# Even maps and grids have about this share of their edges outside the nearest neighbours.
_USUAL_LONG_SHARE = 0.12
_MOST_LONG_SHARE = 0.6
# The local graphs have from this many times fewer shortcuts than usual to this many times more.
_OPENNESS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class PlausibleGraphs:
    """In `local` graphs the made-up edges are short. In `scattered` ones, which only a sample has, they need not be.

    `node_order` lists the nodes in a way that does not depend on their numbers.
    """

    local: tuple[Network, ...]
    scattered: tuple[Network, ...] = ()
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
    """Simple graphs that hold the `known` edges, a random sample of all. Larger networks get fewer graphs.

    No node exceeds its degree, and a few may fall short where no simple graph is found. `value` and `positions` may
    have NaN. Some degree must be above 0. With positions, `weights` has one for each of `spatial.TRAITS`.
    """
    n, edges = len(degree), NO_LINKS if known is None else known.edges
    value = np.zeros(n) if value is None else value
    order = np.argsort(node_colours(edges, degree, value, *(() if positions is None else positions.T)), kind="stable")
    renumbered = Network.from_edges(np.argsort(order)[edges], size=n)
    points = None if positions is None else positions[order]
    degrees = degree[order].astype(np.int64)
    with stage("Building graphs (the first run also compiles code)"):
        built = _build(degrees, value[order], points, renumbered, np.array(weights), generator(seed))

    def restored(graphs: tuple[Network, ...]) -> tuple[Network, ...]:
        return tuple(Network.from_edges(order[graph.edges], size=n) for graph in graphs)

    return replace(built, local=restored(built.local), scattered=restored(built.scattered), node_order=order)


def _build(
    degree: Array, value: Array, positions: Array | None, known: Network, weights: Array, rng: np.random.Generator
) -> PlausibleGraphs:
    count = 2 * int(np.clip(_EDGE_BUDGET // (len(degree) + degree.sum() // 2), _FEWEST_GRAPHS, _MOST_GRAPHS) // 2)
    value_order, rank = ranks(value)
    order, traits = value_order, np.nan_to_num(rank, nan=0.5)[:, None]
    if positions is not None:
        points = completed_positions(positions, value_order, known.edges, rng)
        if build := _in_space(degree, points, rank, known, weights, rng):
            return PlausibleGraphs(local=tuple(map(build, range(count))))
        along_curve, traits = curve_rank(points, rng), np.c_[traits, points]
        if likeness(along_curve, known.edges) > likeness(value_order, known.edges):
            order = along_curve
    completion = Completion(degree, known, order, traits, rng)

    def one_local(number: int) -> Network:
        if has_hubs(degree):
            return completion.clustered(rng)
        openness = _OPENNESS ** ((4 * number + 2) / count - 1)
        return completion.local(4 if _is_sparse(degree) else 3, openness, rng)

    local = tuple(map(one_local, range(count // 2)))
    scattered = tuple(completion.scattered(rng) for _ in local)
    signs = SampleSigns.of(completion, value_order, local, scattered, rng)
    return PlausibleGraphs(local=local, scattered=scattered, signs=signs)


def _in_space(
    degree: Array, points: Array, rank: Array, known: Network, weights: Array, rng: np.random.Generator
) -> Callable[[int], Network] | None:
    """A builder of graphs from the positions, or None where the known edges do not join nearest neighbours."""
    start = Draft.of(degree, known.edges)
    if has_hubs(degree) and not len(known.edges):
        return lambda _: _at_all_scales(start.copy(), points, rng)
    space = Space(degree, points, rank)
    is_known = np.isin(edge_keys(space.candidates.pairs), edge_keys(known.edges))
    # One more edge is counted as short, so that a tiny sample does not overrule the positions.
    long_share = (len(known.edges) - is_known.sum()) / (len(known.edges) + 1)
    if long_share > _MOST_LONG_SHARE or has_hubs(degree):
        return None
    if is_known.any():
        weights = fit_weights([(space.candidates, is_known, 1.0)], weights, precision=1.0)
    long_edges = known.edges[~np.isin(edge_keys(known.edges), edge_keys(space.candidates.pairs[is_known]))]

    def build(number: int) -> Network:
        draft = start.copy()
        if long_share > _USUAL_LONG_SHARE:
            line = Line.of(draft, curve_rank(points, rng), rng)
            wishes = copied_wishes(draft, line, long_edges, rng)
            grant(draft, line, wishes[: int(line.length * long_share / 2)], rng, afar=CONNECTABLE)
        space.link(draft, weights, 3 + number % 3 if _is_sparse(degree) else 3, rng)
        return draft.network()

    return build


def _at_all_scales(draft: Draft, points: Array, rng: np.random.Generator) -> Network:
    """Hubs have more edges than neighbours, so their networks have links of every length, as airlines do."""
    line = Line.of(draft, curve_rank(points, rng), rng)
    grant_all(draft, line, scale_free_wishes(line, rng), rng)
    return draft.network()


def _is_sparse(degree: Array) -> bool:
    return bool(degree.sum() < _SPARSE * np.count_nonzero(degree))


def ranks(value: Array) -> tuple[Array, Array]:
    """Each node's number among the distinct values, with NaN last, and its mid-rank from 0 to 1, or NaN."""
    return np.unique(value, return_inverse=True)[1], mid_ranks(value)
