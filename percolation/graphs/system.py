"""A network under a process: its parts that can go, and the largest component that the others leave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from percolation.graphs.components import distinct, merges, mutual_components, reached_by_step, strong_components
from percolation.graphs.network import Network
from percolation.graphs.sweep import largest_by_edge, largest_by_step, steps_of
from percolation.process import ORDINARY, Process
from percolation.support.arrays import Array

_COLOURING_ROUNDS = 4
_PRIME = 2**31 - 1


@dataclass(frozen=True, eq=False)
class System:
    """`links` has the arcs, the edges, or the edges of each layer, without self-loops or repeats.

    The parts are the nodes or, if the process removes edges, the rows of `edges`.
    """

    size: int
    links: tuple[Array, ...]
    process: Process = ORDINARY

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
        component, by_node = self.process.component, self.process.removes == "nodes"
        if component == "connected":
            if by_node:
                return largest_by_step(Network(self.size, self.edges), order, sweeps=sweeps)
            return largest_by_edge(self.size, self.edges.take(order, axis=0), sweeps=sweeps)[0]
        step = steps_of(order)
        layers = [step[layer] for layer in self.links] if by_node else self.by_layer(np.c_[self.edges, step])
        merged = merges(self.size, layers, self.parts, _LABELLINGS[component])
        if component in ("strong", "mutual"):
            done = np.searchsorted(merged.step, np.arange(self.parts + 1))
            largest = largest_by_edge(self.size, merged.pairs, sweeps=sweeps)[0][done]
        else:
            arcs = np.c_[layers[0], layers[0].max(axis=1)] if by_node else layers[0]
            outward = arcs if component == "out" else arcs[:, [1, 0, 2]]
            largest = reached_by_step(self.size, outward, merged, self.parts, sweeps)
        largest[0] = 0 if by_node else 1
        return np.asarray(largest)

    def largest(self, stays: Array) -> int:
        """The nodes in the largest component when only the parts that are marked in `stays` are present."""
        if self.process.component in ("in", "out"):
            return int(self.largest_by_step(np.argsort(~stays))[np.count_nonzero(stays)])
        if self.process.removes == "nodes" and not stays.any():
            return 0
        return int(np.bincount(self.components(stays)).max())

    def components(self, stays: Array) -> Array:
        """The label of each node's connected, strong or mutual component. A node that does not stay is alone."""
        is_left = stays[self.edges[:, 0]] & stays[self.edges[:, 1]] if self.process.removes == "nodes" else stays
        if self.process.component == "connected":
            return Network(self.size, self.edges[is_left]).components()
        left = [distinct(layer[kept]) for layer, kept in zip(self.links, self.by_layer(is_left), strict=True)]
        return _LABELLINGS[self.process.component](self.size, left)

    def canonical_order(self, value: Array) -> Array:
        """The parts in an order that does not depend on how the nodes are numbered, so that no seeded draw does."""
        if self.process.removes == "nodes":
            return np.argsort(node_colours(self.edges, value, *self.node_degrees.T), kind="stable")
        ends = node_colours(self.edges, *self.node_degrees.T)[self.edges]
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
