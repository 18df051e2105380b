"""What an attack puts at risk and what it leaves, with each surviving component contracted to one vertex."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from percolation.attacks import Attack
from percolation.graphs.components import lowest_in_component
from percolation.graphs.imputation import Donors
from percolation.graphs.network import Network
from percolation.graphs.system import System
from percolation.process import Missing
from percolation.support.arrays import Array
from percolation.support.compiling import compiled
from percolation.support.missing import is_missing


@dataclass(frozen=True, eq=False, kw_only=True)
class Remains:
    """A graph in compressed rows. Its vertices are the surviving components, or `pieces`, and then the `lost` nodes.

    `vertex` has an entry for each node of the network, and `size` counts the nodes of each vertex.
    """

    pieces: int
    lost: Array
    vertex: Array
    size: Array
    starts: Array
    neighbours: Array

    @classmethod
    def after(cls, network: Network, alive: Array) -> "Remains":
        lowest = lowest_in_component(network.edges, alive)
        is_lowest = alive & (lowest == np.arange(network.size))
        vertex, pieces = (np.cumsum(is_lowest, dtype=np.int32) - 1)[lowest], int(is_lowest.sum())
        lost = np.flatnonzero(~alive)
        vertex[lost] = pieces + np.arange(len(lost))
        size = np.bincount(vertex)
        starts, neighbours = compiled(_contract)(network.edges, vertex, len(size))
        return cls(pieces=pieces, lost=lost, vertex=vertex, size=size, starts=starts, neighbours=neighbours)

    def nodes(self, vertices: Array) -> Array:
        """The network's numbers for the vertices of lost nodes."""
        return np.asarray(self.lost[vertices - self.pieces])

    def costs(self, cost: Array) -> Array:
        """The cost of each vertex, from that of each node. A piece is free."""
        return np.concatenate([np.zeros(self.pieces), cost[self.lost]])

    @property
    def arrays(self) -> tuple[Array, Array, Array, int]:
        """The graph as the compiled loops take it."""
        return self.starts, self.neighbours, self.size, self.pieces

    @cached_property
    def joined(self) -> Array:
        """The size of each vertex together with the pieces beside it."""
        return np.asarray(compiled(_with_pieces_beside)(*self.arrays))

    def restore(self, vertices: Array) -> tuple[Array, Array]:
        """Bring `vertices` back in turn.

        Returns the size of the largest component before the first and after each, and which vertices end up in it.
        """
        largest, is_member = compiled(_restore)(*self.arrays, vertices.astype(np.int64))
        return largest, is_member


def _contract(edges: Any, vertex: Any, count: int) -> Any:
    """A counting sort of the edges between different vertices, and then a pass that drops the repeats."""
    starts = np.zeros(count + 1, np.int64)
    for i in range(len(edges)):
        a, b = vertex[edges[i, 0]], vertex[edges[i, 1]]
        if a != b:
            starts[a + 1] += 1
            starts[b + 1] += 1
    starts = np.cumsum(starts)
    stops, neighbours = starts[:-1].copy(), np.empty(starts[-1], np.int32)
    for i in range(len(edges)):
        a, b = vertex[edges[i, 0]], vertex[edges[i, 1]]
        if a != b:
            neighbours[stops[a]], neighbours[stops[b]] = b, a
            stops[a] += 1
            stops[b] += 1
    last_seen_from, kept = np.full(count, -1, np.int32), 0
    for a in range(count):
        start, starts[a] = starts[a], kept
        for b in neighbours[start : stops[a]]:
            if last_seen_from[b] != a:
                last_seen_from[b], neighbours[kept] = a, b
                kept += 1
    starts[count] = kept
    return starts, neighbours[:kept]


def _with_pieces_beside(starts: Any, neighbours: Any, size: Any, pieces: int) -> Any:
    joined = size.copy()
    for piece in range(pieces):
        for beside in neighbours[starts[piece] : starts[piece + 1]]:
            joined[beside] += size[piece]
    return joined


def _restore(starts: Any, neighbours: Any, size: Any, pieces: int, vertices: Any) -> Any:
    """A union–find in which each restored vertex becomes the root of all that it joins."""
    absent = -1
    parent, total = np.arange(len(size), dtype=np.int32), size.copy()
    parent[pieces:] = absent
    largest, winner = np.zeros(len(vertices) + 1, np.int64), absent
    if pieces:
        winner = int(np.argmax(size[:pieces]))
        largest[0] = size[winner]
    for step, vertex in enumerate(vertices):
        parent[vertex] = vertex
        for other in neighbours[starts[vertex] : starts[vertex + 1]]:
            if parent[other] == absent:
                continue
            while parent[other] != other:
                above = parent[other]
                parent[other] = vertex
                other = above
            if other != vertex:
                parent[other] = vertex
                total[vertex] += total[other]
        largest[step + 1] = max(largest[step], total[vertex])
        if total[vertex] > largest[step]:
            winner = vertex
    # A parent is restored later than its children, so going backwards settles it first.
    for vertex in vertices[::-1]:
        parent[vertex] = parent[parent[vertex]]
    for piece in range(pieces):
        parent[piece] = parent[parent[piece]]
    return largest, (parent == winner) & (parent != absent)


def removal_chance(
    degree: Array, value: Array, attack: Attack, missing: Missing, network: Network | None = None
) -> Array:
    """For each node. One with no value gets the mean over the values that it could be drawn from."""
    absent = is_missing(value)
    chance = np.full(len(degree), float(missing == "remove"))
    chance[~absent] = 1 - attack(degree[~absent], value[~absent])
    if missing != "draw" or not absent.any():
        return chance
    donors = Donors.of(degree, value, None if network is None else System.of(network))
    # Nodes with the same degree and the same donors are worked out once.
    kinds, kind = np.unique(np.c_[degree[donors.blank], donors.start, donors.stop], axis=0, return_inverse=True)
    k, start, stop = kinds.astype(np.int64).T
    owner = np.repeat(np.arange(len(kinds)), stop - start)
    place = start[owner] + np.arange(len(owner)) - np.searchsorted(owner, owner)
    stays = np.bincount(owner, attack(k[owner], value[donors.known[place]])) / (stop - start)
    chance[donors.blank] = 1 - stays[kind.ravel()]
    return chance


def is_certain(chance: Array) -> bool:
    return bool(((chance == 0) | (chance == 1)).all())


@dataclass(frozen=True, eq=False)
class Draws:
    """Outcomes of an attack on a network. There is only one where nothing is left to chance."""

    outcomes: list[Remains]

    @classmethod
    def of(cls, network: Network, chance: Array, count: int, rng: np.random.Generator) -> "Draws":
        if is_certain(chance):
            return cls([Remains.after(network, chance == 0)])
        return cls([Remains.after(network, rng.random(network.size) >= chance) for _ in range(count)])

    def sizes(self, order: Array) -> Array:
        """The largest component with the first 0, 1, 2 ... nodes of `order` protected: a row for each outcome."""
        rows = []
        for remains in self.outcomes:
            vertices = remains.vertex[order]
            is_lost = vertices >= remains.pieces
            largest, _ = remains.restore(vertices[is_lost])
            rows.append(largest[np.append(0, np.cumsum(is_lost))])
        return np.array(rows)

    def mean_sizes(self, order: Array) -> Array:
        return np.asarray(self.sizes(order).mean(axis=0))


def gains_on(networks: Sequence[Network], chance: Array, protected: Array, rng: np.random.Generator) -> Array:
    """What these nodes add to S on each network, in one draw of the attack each."""
    sizes = np.concatenate([Draws.of(network, chance, 1, rng).sizes(protected) for network in networks])
    return np.asarray((sizes[:, -1] - sizes[:, 0]) / len(chance))
