"""What is known of a network's wiring under a process: its degrees, and none, some or all of its links.

There is one class for each way of being joined. Whether nodes or edges go is the process's other choice.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from infer.data.positions import Positions
from infer.data.roles import NO_ROLES, Roles
from infer.options import Options, counts_otherwise, is_given, measure_of
from infer.read.network.links import KnownLinks, known_links
from infer.read.network.nodes import Nodes
from infer.read.network.supply import read_roles
from percolation.errors import InputError, option
from percolation.graphs.building.plausible import SampleSigns, plausible_graphs
from percolation.graphs.building.stubs import NO_LINKS, is_among, plausible_arcs, plausible_layers
from percolation.graphs.components import distinct, strong_components
from percolation.graphs.evidence_tests import is_uniform_sample
from percolation.graphs.network import Network
from percolation.graphs.system import System, edge_degree
from percolation.joints.cells import Cells, EdgeCells, LinkCells, NodeCells
from percolation.measures import MeasureName
from percolation.process import ORDINARY, Component, Process, Removes
from percolation.support.arrays import Array, floats, generator, mid_ranks

# Fewer samples of built graphs than this would not show their own scatter.
_FEWEST_SAMPLES = 4
# With this share of the edges in several layers, the theory's jump is visibly too early.
_MUCH_OVERLAP = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class Plausible:
    """Graphs that agree with the evidence. In the `local` ones the made-up edges are short, as far as `signs` bear out.

    `samples` has the known links as a graph, and then equally large samples of graphs that were built without them.
    The `extremes` lie at either end of what the evidence leaves open.
    """

    scattered: list[System]
    local: list[System] = field(default_factory=list)
    signs: SampleSigns = field(default_factory=SampleSigns)
    samples: list[System] = field(default_factory=list)
    extremes: list[System] = field(default_factory=list)


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """Of one undirected layer. The `known` links are all of them if `is_complete`, and else a sample or none.

    `positions` has a row of Cartesian coordinates for each node, NaN where unknown. They may have been found by their
    titles alone, and then be only a drawing's layout. `roles` has what the `measure` needs to know of the nodes.
    """

    process: Process = ORDINARY
    measure: MeasureName = "largest"
    roles: Roles = NO_ROLES
    known: KnownLinks
    is_complete: bool = False
    is_sample: bool = False
    positions: Array | None = None
    are_positions_found: bool = False
    is_layout: bool = False
    seed: int = 0

    @property
    def size(self) -> int:
        return len(self.known.degrees)

    @cached_property
    def degree(self) -> Array:
        """Of each node, over both directions or all layers."""
        degrees = self.known.degrees
        return np.asarray(degrees[:, 0] if degrees.shape[1] == 1 else degrees.sum(axis=1))

    @cached_property
    def links(self) -> int:
        """How many the whole network has."""
        return int(self.degree.sum()) // 2

    @cached_property
    def system(self) -> System:
        """The graph of the known links."""
        return self.system_of(self.known.links)

    def system_of(self, links: tuple[Array, ...]) -> System:
        """The same nodes, with these links."""
        return System(self.size, links, self.process, *self.roles)

    @property
    def known_share(self) -> float:
        return len(self.system.edges) / max(self.links, 1)

    @cached_property
    def is_uniform(self) -> bool:
        """Whether the known links could be a uniform random sample."""
        return is_uniform_sample(self.degree, self.system.edges)

    @property
    def has_all_edges(self) -> bool:
        return self.is_complete or (self.is_sample and self.known_share == 1)

    @cached_property
    def part_degrees(self) -> dict[str, Array]:
        """The degrees of the known parts that formulas can be fitted against, by name. The first is the usual one."""
        if self.process.removes == "nodes":
            return self.node_degrees
        return {"geometric mean of the degrees at an edge's ends": edge_degree(self.degree, self.system.edges)}

    @property
    def node_degrees(self) -> dict[str, Array]:
        return {"degree": self.degree}

    @property
    def eligible(self) -> Array:
        """Which nodes have the links that a member of the component needs."""
        return np.asarray(self.known.degrees.all(axis=1))

    @property
    def notices(self) -> list[str]:
        """What in the network bounds S, whatever is removed."""
        return []

    @property
    def assumptions(self) -> list[str]:
        """What the theory takes for granted."""
        return []

    @cached_property
    def cells(self) -> Cells:
        """The known parts, as the theory of any but the ordinary problem groups them."""
        if self.process.removes == "edges":
            return EdgeCells.of(self.degree, self.system.edges, *self.roles)
        return NodeCells.of(self.known.degrees.repeat(3, axis=1), "connected", *self.roles)  # each edge goes both ways

    def plausible(self, trait: Array, count: int, spatial: Sequence[float], rng: np.random.Generator) -> Plausible:
        """About `count` graphs. `trait` has a number for each node, by which neighbours may be alike.

        `spatial` has the weights by which nearby nodes link.
        """
        value = None if np.array_equal(trait, self.degree) else trait  # the degree is no second trait
        known = Network(self.size, self.system.edges)
        built = plausible_graphs(
            self.degree, value=value, positions=self.positions, known=known, weights=spatial, seed=rng
        )
        scattered, local = (
            [self.system_of((each.edges,)) for each in graphs[:count]] for graphs in (built.scattered, built.local)
        )
        return Plausible(scattered=scattered, local=local, signs=built.signs)


class _SeveralKinds(Evidence, ABC):
    """Of links with a direction or a layer. Graphs are built by pairing free edge ends."""

    @property
    @abstractmethod
    def _cell_degrees(self) -> Array: ...

    @abstractmethod
    def _built(self, known: tuple[Array, ...], line: Array, rng: np.random.Generator) -> tuple[Array, ...]:
        """Links that hold the known ones, and copy how those run between the nodes' places on the `line`."""

    @property
    def _second_line(self) -> Array:
        return self.degree

    @property
    def assumptions(self) -> list[str]:
        if self.process.removes == "nodes":
            return []
        return [
            "The theory gives every link the same chance to go, whatever its ends, layer or direction. "
            "The estimate does not."
        ]

    @cached_property
    def cells(self) -> Cells:
        nodes = NodeCells.of(self._cell_degrees, self.process.component, *self.roles)
        return nodes if self.process.removes == "nodes" else LinkCells.of(nodes, *self.part_degrees.values())

    def plausible(self, trait: Array, count: int, spatial: Sequence[float], rng: np.random.Generator) -> Plausible:
        """The graphs follow the trait and the degrees in turn."""
        lines = [np.nan_to_num(mid_ranks(floats(line)), nan=1.0) for line in (trait, self._second_line)]
        samples = [self.known.links] if self.known_share else []
        for number in range(max(count // 2, _FEWEST_SAMPLES) if self.known_share else 0):
            blind = self._built((NO_LINKS,) * len(self.known.links), lines[number % 2], rng)
            samples.append(tuple(layer[rng.random(len(layer)) < self.known_share] for layer in blind))
        built = [self._built(self.known.links, lines[number % 2], rng) for number in range(count)]
        return Plausible(
            scattered=[self.system_of(links) for links in built],
            samples=[self.system_of(links) for links in samples],
        )

    def _doubled_by_chance(self, total: float, rng: np.random.Generator) -> Array:
        """For each node, a count of links that serve all its kinds at once. They add up to about `total`."""
        room = self.known.degrees.min(axis=1)
        return np.asarray(rng.binomial(room, min(total / max(room.sum(), 1), 1)))


class DirectedEvidence(_SeveralKinds):
    @property
    def node_degrees(self) -> dict[str, Array]:
        incoming, outgoing = self.known.degrees.T
        return {"in-degree plus out-degree": self.degree, "in-degree": incoming, "out-degree": outgoing}

    @property
    def eligible(self) -> Array:
        needed = {"strong": [0, 1], "out": [0], "in": [1]}[self.process.component]
        return np.asarray(self.known.degrees[:, needed].all(axis=1))

    @cached_property
    def _is_mutual(self) -> Array:
        """For each known arc, whether its reverse is known too."""
        return is_among(self.system.edges, self.system.edges[:, ::-1])

    def _with_mutual(self, rng: np.random.Generator) -> Array:
        """Each node's in-degree, out-degree and mutual links. A sample shows one only if it holds both its arcs."""
        mutual = self.known.doubled
        if self.has_all_edges:
            mutual = np.bincount(self.system.edges[self._is_mutual, 0], minlength=self.size)
        elif mutual is None:
            seen = self._is_mutual.sum()
            mutual = self._doubled_by_chance(seen and seen / self.known_share**2, rng)
        return np.column_stack([self.known.degrees, mutual])

    @cached_property
    def _cell_degrees(self) -> Array:
        return self._with_mutual(generator(self.seed))

    @property
    def _second_line(self) -> Array:
        """From senders to receivers."""
        incoming, outgoing = self.known.degrees.T
        return floats((incoming + 0.5) / (outgoing + 0.5))

    def _built(self, known: tuple[Array, ...], line: Array, rng: np.random.Generator) -> tuple[Array, ...]:
        return (plausible_arcs(self._with_mutual(rng), known[0], line, rng),)

    @property
    def notices(self) -> list[str]:
        if not self.has_all_edges or self.measure != "largest":
            return []
        sizes, component = np.bincount(strong_components(self.size, [self.system.edges])), self.process.component
        if sizes.max() == 1:
            return ["No path leads back to its start, so every strong component is a single node, and so is S."]
        if component != "strong" and (tied := np.count_nonzero(sizes == sizes.max())) > 1:
            return [
                f"{tied:,} strong components tie for largest. S follows the one with the largest {component}-component."
            ]
        return []

    @property
    def assumptions(self) -> list[str]:
        notices = super().assumptions
        if self.has_all_edges:
            return notices
        notices.append(
            "Degrees cannot show a hierarchy. If links seldom lead back, as with citations, S can be far lower."
        )
        if self.known.doubled is None and self.known_share:
            share = self._cell_degrees[:, 2].sum() / self.links
            notices.append(f"Going by the sample, {share:.0%} of the links are taken to be mutual.")
        elif self.known.doubled is None:
            notices.append("No link is taken to be mutual. If some are, count each node's in a column 'mutual_degree'.")
        return notices


class LayeredEvidence(_SeveralKinds):
    @property
    def node_degrees(self) -> dict[str, Array]:
        by_layer = zip(self.process.layers or (), self.known.degrees.T, strict=True)
        return {"sum of the degrees in all layers": self.degree} | {f"degree in {name}": k for name, k in by_layer}

    @property
    def _cell_degrees(self) -> Array:
        return self.known.degrees

    @cached_property
    def _repeats(self) -> float:
        """How many edges repeat one of another layer. A sample shows a repeat only if it holds both."""
        if self.known.doubled is not None:
            return float(self.known.doubled.sum() / 2 * (len(self.known.links) - 1))
        seen = len(self.system.edges) - len(distinct(self.system.edges))
        return seen and seen / self.known_share**2

    def _built(self, known: tuple[Array, ...], line: Array, rng: np.random.Generator) -> tuple[Array, ...]:
        shared = self.known.doubled
        if shared is None:
            shared = self._doubled_by_chance(2 * self._repeats / (len(known) - 1), rng)
        return plausible_layers(self.known.degrees, shared, known, line, rng)

    def plausible(self, trait: Array, count: int, spatial: Sequence[float], rng: np.random.Generator) -> Plausible:
        """At one extreme the layers share no further edge. At the other, the thinnest is all that limits S."""
        built, layers = super().plausible(trait, count, spatial, rng), len(self.known.links)
        none = np.zeros(self.size, int)
        apart = plausible_layers(self.known.degrees, none, self.known.links, mid_ranks(floats(self.degree)), rng)
        thinnest = min((links[self.eligible[links].all(axis=1)] for links in built.scattered[0].links), key=len)
        extremes = apart, (thinnest,) * layers
        return replace(built, extremes=[self.system_of(links) for links in extremes])

    @property
    def notices(self) -> list[str]:
        if self.eligible.all():
            return []
        return [
            f"{np.count_nonzero(~self.eligible):,} of the {self.size:,} nodes have no edge in some layer, "
            "and so cannot join the mutual component."
        ]

    @property
    def assumptions(self) -> list[str]:
        notices, share = super().assumptions, min(self._repeats / max(self.links, 1), 1)
        if share > _MUCH_OVERLAP:
            notices.append(
                f"About {share:.0%} of the edges repeat one of another layer. The estimate allows for that, but the "
                "theory takes the layers to be independent, which tends to put the collapse too early."
            )
        elif not self.known_share and self.known.doubled is None:
            notices.append(
                "The layers are taken to share no edges, though the estimate's band allows for it. "
                "A column 'degree', of each node's neighbours, would tell."
            )
        return notices


def evidence_of(
    known: KnownLinks, roles: Roles, options: Options, *, has_edges: bool, is_sample: bool, positions: Positions | None
) -> Evidence:
    """The evidence under the process that the options choose."""
    kind = Evidence
    component: Component = "connected"
    if known.layers is not None:
        kind, component = LayeredEvidence, "mutual"
    elif directed := options.get("directed"):
        kind, component = DirectedEvidence, directed
    removes: Removes = "edges" if is_given(options, "edge_feature") else "nodes"
    return kind(
        process=Process(removes=removes, component=component, layers=known.layers),
        measure=measure_of(options),
        roles=roles,
        known=known,
        is_complete=has_edges and not is_sample,
        is_sample=is_sample,
        positions=None if positions is None else positions.coordinates,
        are_positions_found=positions is not None and positions.is_found,
        is_layout=positions is not None and positions.is_layout,
        seed=options.get("seed", 0),
    )


def read_evidence(nodes: Nodes, options: Options) -> Evidence:
    """Positions are looked for only where they can help, and that may add a notice to the reading."""
    use, has_edges = nodes.reading.use, nodes.edges is not None
    if (use or counts_otherwise(options)) and nodes.weights is not None:
        raise InputError(
            "Edge features, directions, layers and other measures need a row for each node, "
            "and cannot take counts or weights."
        )
    if use and nodes.network is None and is_given(options, "positions"):
        other = next(name for name in ("edge_feature", "directed", "layer") if is_given(options, name))
        raise InputError(
            f"Without all the edges, {option('positions')} and {option(other)} cannot be combined: "
            "positions show only which nodes of one undirected layer are linked."
        )
    if use and use.feature and (nodes.edges is None or not len(nodes.edges.edges)):
        raise InputError(
            f"{option('edge_feature')} needs edges with their values: all of them ({option('edges')}), "
            f"or a random sample ({option('edge_sample')})."
        )
    lists_every_node = nodes.weights is None and not is_given(options, "network_size")
    can_help = not use and nodes.network is None and (lists_every_node or is_given(options, "positions"))
    positions = nodes.positions() if can_help else None
    known, roles = known_links(nodes), read_roles(nodes, options)
    return evidence_of(known, roles, options, has_edges=has_edges, is_sample=nodes.is_sample, positions=positions)
