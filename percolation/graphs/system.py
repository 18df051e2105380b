"""A network under a process: its parts that can go, and the components that the others leave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from percolation.graphs.components import (
    Merges,
    distinct,
    merges,
    mutual_components,
    reached_by_step,
    sparse_matrix,
    strong_components,
)
from percolation.graphs.network import Network
from percolation.graphs.sweep import Unions, largest_by_edge, largest_by_step, steps_of, unions_by_edge, unions_by_step
from percolation.process import ORDINARY, Process
from percolation.support.arrays import Array

# The whole demand is cut into this many units. Sums of those are exact, so their order cannot make two S differ.
_DEMAND_UNITS = 2**50
_COLOURING_ROUNDS = 4
_PRIME = 2**31 - 1


@dataclass(frozen=True, eq=False)
class System:
    """`links` has the arcs, the edges, or the edges of each layer, without self-loops or repeats.

    The parts are the nodes or, if the process removes edges, the rows of `edges`. Any `sources` mark the nodes that
    supply the others, and any `demand` says how much each node counts. A measure of paths follows them from these
    `origins`, in a row for each sample, or from at most so many; by default from all the nodes that it can afford.
    """

    size: int
    links: tuple[Array, ...]
    process: Process = ORDINARY
    sources: Array | None = None
    demand: Array | None = None
    origins: Array | int | None = None

    @classmethod
    def of(cls, network: Network, process: Process = ORDINARY) -> "System":
        return cls(network.size, (network.edges,), process)

    @cached_property
    def edges(self) -> Array:
        """The links of all the layers, end to end."""
        return self.links[0] if len(self.links) == 1 else np.concatenate(self.links)

    @property
    def parts(self) -> int:
        return self.size if self.process.removes == "nodes" else len(self.edges)

    @cached_property
    def weight(self) -> Array:
        """How much each node counts, as a whole number."""
        return np.ones(self.size) if self.demand is None else np.rint(self.demand * (_DEMAND_UNITS / self.demand.sum()))

    @cached_property
    def node_degrees(self) -> Array:
        """A column for each layer, or the in-degree and the out-degree."""
        ends = self.edges.T[::-1] if self.process.is_directed else [layer.ravel() for layer in self.links]
        return np.stack([np.bincount(each, minlength=self.size) for each in ends], axis=1)

    @cached_property
    def degree(self) -> Array:
        """The degree k of each part."""
        total = self.node_degrees.sum(axis=1)
        return np.asarray(total) if self.process.removes == "nodes" else edge_degree(total, self.edges)

    @cached_property
    def degree_classes(self) -> Array:
        """A number for each part, shared by nodes with all the same degrees, or by edges between the same degrees.

        An edge's class also tells its layer, and an arc's which of the two degrees it starts from.
        """
        if self.process.removes == "nodes":
            traits = self.node_degrees
        else:
            ends = self.node_degrees.sum(axis=1)[self.edges]
            layer = np.repeat(np.arange(len(self.links)), [len(each) for each in self.links])
            traits = np.c_[ends if self.process.is_directed else np.sort(ends, axis=1), layer]
        classes = np.zeros(self.parts, np.int64)
        for trait in traits.T:
            classes = np.unique(classes * (trait.max() + 1) + trait, return_inverse=True)[1]
        # numpy sorts the short types by radix.
        return classes.astype(np.min_scalar_type(classes.max()))

    @property
    def sweep_cost(self) -> int:
        """The work of one sweep, in edges of an ordinary one."""
        searches = 1 if self.process.component == "connected" else self.parts.bit_length()
        return (len(self.edges) + self.size) * max(searches, 1)

    def largest_by_step(self, order: Array, *, sweeps: int = 1) -> Array:
        """The nodes in the largest component when the first 0, 1, 2 ... parts of `order` are present.

        `sweeps` is how many such calls the caller will make in all, which says whether compiling pays.
        """
        by_node = self.process.removes == "nodes"
        if self.process.is_one_way:
            return self.reached_by_step(order, np.ones(self.size), sweeps)
        if self.process.component == "connected":
            if by_node:
                return largest_by_step(Network(self.size, self.edges), order, sweeps=sweeps)
            return largest_by_edge(self.size, self.edges.take(order, axis=0), sweeps=sweeps)[0]
        merged = self._merges(order)
        done = np.searchsorted(merged.step, np.arange(self.parts + 1))
        largest = largest_by_edge(self.size, merged.pairs, sweeps=sweeps)[0][done]
        largest[0] = 0 if by_node else 1
        return np.asarray(largest)

    def reached_by_step(self, order: Array, weight: Array, sweeps: int) -> Array:
        """The same for an in- or out-component, by the nodes' `weight`. With no cycle, it is the heaviest node."""
        weight = self.as_swept(weight, order)
        reached = reached_by_step(weight, self.timed_arcs(order), self._merges(order), self.parts, sweeps)
        return np.where(np.isnan(reached), self.heaviest_node_by_step(weight), reached)

    def heaviest_node_by_step(self, swept_weight: Array) -> Array:
        if self.process.removes == "nodes":
            return np.maximum.accumulate(np.append(0, swept_weight))
        return np.full(self.parts + 1, swept_weight.max())

    def as_swept(self, by_node: Array, order: Array) -> Array:
        """In a sweep's own numbering of the nodes. Where nodes arrive, that is by their place in `order`."""
        return by_node.take(order) if self.process.removes == "nodes" else by_node

    def unions(self, order: Array, sweeps: int) -> Unions:
        """Of the connected, strong or mutual components as the parts of `order` arrive, in the sweep's numbering."""
        if self.process.component != "connected":
            merged = self._merges(order)
            unions = unions_by_edge(self.size, merged.pairs, sweeps=sweeps)
            return unions._replace(step=merged.step[unions.step])
        if self.process.removes == "nodes":
            return unions_by_step(Network(self.size, self.edges), order, sweeps=sweeps)
        return unions_by_edge(self.size, self.edges.take(order, axis=0), sweeps=sweeps)

    @property
    def arcs(self) -> Array:
        """The links as supply follows them: against their direction for an in-component."""
        return self.edges[:, ::-1] if self.process.component == "in" else self.edges

    def timed_arcs(self, order: Array) -> Array:
        """The `arcs` in the sweep's numbering, with the step at which each arrives."""
        step = steps_of(order)
        if self.process.removes == "edges":
            return np.asarray(np.c_[self.arcs, step])
        ends = step[self.arcs]
        return np.asarray(np.c_[ends, np.maximum(ends[:, 0], ends[:, 1])])

    def _merges(self, order: Array) -> Merges:
        step, by_node = steps_of(order), self.process.removes == "nodes"
        layers = [step[layer] for layer in self.links] if by_node else self.by_layer(np.c_[self.edges, step])
        return merges(self.size, layers, self.parts, _LABELLINGS[self.process.component])

    def nodes_left(self, stays: Array) -> Array:
        """Which nodes are there when only the parts that are marked in `stays` are present."""
        return stays if self.process.removes == "nodes" else np.ones(self.size, bool)

    def edges_left(self, stays: Array) -> Array:
        return stays[self.edges[:, 0]] & stays[self.edges[:, 1]] if self.process.removes == "nodes" else stays

    def connected(self, stays: Array) -> Array:
        """Which nodes a surviving source then reaches; or, with no sources, lie in the component that counts most."""
        is_left = self.nodes_left(stays)
        if self.process.is_one_way:
            return self._reached(stays)
        label = self.components(stays)
        if self.sources is not None:
            return np.asarray(np.bincount(label, self.sources & is_left)[label] > 0)
        heaviest = label[np.where(is_left, np.bincount(label, self.weight)[label], -1).argmax()]
        return np.asarray(is_left & (label == heaviest))

    def _reached(self, stays: Array) -> Array:
        from scipy.sparse.csgraph import dijkstra

        is_left, weight = self.nodes_left(stays), self.weight
        matrix = sparse_matrix(self.size, distinct(self.arcs[self.edges_left(stays)]))

        def reached_from(starts: Array) -> Array:
            return np.asarray(np.isfinite(dijkstra(matrix, indices=starts, min_only=True)))

        if self.sources is not None:
            return reached_from(np.flatnonzero(self.sources & is_left))
        _, firsts, sizes = np.unique(self.components(stays), return_index=True, return_counts=True)
        if sizes.max() == 1:
            return np.asarray(is_left & (np.arange(self.size) == np.where(is_left, weight, -1).argmax()))
        return max(map(reached_from, firsts[sizes == sizes.max(), None]), key=lambda reached: weight @ reached)

    def components(self, stays: Array) -> Array:
        """The label of each node's connected, strong or mutual component. A node that does not stay is alone."""
        is_left = self.edges_left(stays)
        if self.process.component == "connected":
            return Network(self.size, self.edges[is_left]).components()
        left = [distinct(layer[kept]) for layer, kept in zip(self.links, self.by_layer(is_left), strict=True)]
        return _LABELLINGS[self.process.component](self.size, left)

    def canonical_order(self, value: Array) -> Array:
        """The parts in an order that does not depend on how the nodes are numbered, so that no seeded draw does."""
        traits = [*self.node_degrees.T, *(each for each in (self.sources, self.demand) if each is not None)]
        if self.process.removes == "nodes":
            return np.argsort(node_colours(self.edges, value, *traits), kind="stable")
        ends = node_colours(self.edges, *traits)[self.edges]
        return np.lexsort((*(ends if self.process.is_directed else np.sort(ends, axis=1)).T, value))

    def by_layer(self, by_edge: Array) -> list[Array]:
        """An array with an entry for each of `edges`, cut into one for each layer."""
        return np.split(by_edge, np.cumsum([len(layer) for layer in self.links[:-1]], dtype=int))


_LABELLINGS = {"mutual": mutual_components} | dict.fromkeys(("strong", "in", "out"), strong_components)


def edge_degree(degree: Array, edges: Array) -> Array:
    """The degree of an edge: the geometric mean of those at its ends, rounded."""
    return np.asarray(np.round(np.sqrt(degree[edges[:, 0]] * degree[edges[:, 1]])), dtype=np.int64)


def node_colours(edges: Array, *traits: Array) -> Array:
    """A hash of each node's `traits` and of those of the nodes within a few steps: Weisfeiler and Leman's colours."""
    n = len(traits[0])
    colour = np.zeros(n, np.int64)
    for trait in traits:
        colour = _scrambled(colour + np.unique(trait, return_inverse=True)[1])
    first, second = edges.T
    for _ in range(_COLOURING_ROUNDS if len(edges) else 0):
        small = colour % 2**22  # so that the sums are exact, in any order
        around = np.bincount(first, small[second], n) + np.bincount(second, small[first], n)
        colour = _scrambled(colour + around.astype(np.int64))
    return colour


def _scrambled(numbers: Array) -> Array:
    rest = (numbers % _PRIME * 48_271 + 1) % _PRIME
    return np.asarray(rest * rest % _PRIME * rest % _PRIME)
