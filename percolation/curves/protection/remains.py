"""What an attack puts at risk and what it leaves, with each surviving component contracted to one vertex."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from percolation.attacks import Attack
from percolation.graphs.components import distinct, lowest_in_component, strong_components
from percolation.graphs.imputation import Donors
from percolation.graphs.network import Network
from percolation.graphs.system import System
from percolation.measures import MeasureName, measure_named
from percolation.process import Missing
from percolation.support.arrays import Array
from percolation.support.compiling import compiled
from percolation.support.missing import is_missing


def is_contractible(system: System, measure: MeasureName) -> bool:
    """Whether S is the size of one tree of the remains, so that they say all about it."""
    if system.process.component == "connected":
        return measure in ("largest", "supply")
    return measure == "supply" and system.process.is_one_way


@dataclass(frozen=True, eq=False, kw_only=True)
class Remains:
    """A graph in compressed rows. Its vertices are the surviving components, or `pieces`, and then the `lost` parts.

    `vertex` has that of each lost part, and −1 for the others. `size` has the weight of each vertex. With sources, the
    piece `root` feeds them all. If it `is_directed`, the pieces are strong components, and may lead to each other.
    """

    pieces: int
    lost: Array
    vertex: Array
    size: Array
    starts: Array
    neighbours: Array
    root: int | None
    is_directed: bool

    @classmethod
    def after(cls, system: System, stays: Array) -> "Remains":
        lost, is_directed = np.flatnonzero(~stays), system.process.is_directed
        arcs, alive, size = _as_lost_nodes(system, stays)
        if is_directed:
            label = strong_components(len(alive), [distinct(arcs[alive[arcs].all(axis=1)])])
            lowest = np.unique(label, return_index=True)[1][label]
        else:
            lowest = lowest_in_component(arcs, alive)
        is_lowest = alive & (lowest == np.arange(len(alive)))
        vertex, pieces = (np.cumsum(is_lowest, dtype=np.int32) - 1)[lowest], int(is_lowest.sum())
        vertex[~alive] = pieces + np.arange(len(lost))
        of_part = np.full(system.parts, -1, np.int32)
        of_part[lost] = vertex[~alive]
        starts, neighbours = compiled(_contract)(arcs, vertex, pieces + len(lost), is_directed)
        return cls(
            pieces=pieces,
            lost=lost,
            vertex=of_part,
            size=np.bincount(vertex, size).astype(np.int64),
            starts=starts,
            neighbours=neighbours,
            root=None if system.sources is None else int(vertex[-1]),
            is_directed=is_directed,
        )

    def parts(self, vertices: Array) -> Array:
        """The network's numbers for the vertices of lost parts."""
        return np.asarray(self.lost[vertices - self.pieces])

    def root_among(self, vertices: Array) -> int:
        """Where a tree of these vertices starts: at the sources, or else at the largest."""
        return int(vertices[self.size[vertices].argmax()]) if self.root is None else self.root

    def costs(self, cost: Array) -> Array:
        """The cost of each vertex, from that of each part. A piece is free."""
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

        Returns the size that the root reaches, or else that of the largest component, before the first and after each;
        and which vertices end up in it.
        """
        if self.root is None:
            sizes, is_member = compiled(_restore)(*self.arrays, vertices.astype(np.int64))
        else:
            sizes, is_member = compiled(_resupply)(*self.arrays, vertices.astype(np.int64), self.root)
        return sizes, is_member


def _as_lost_nodes(system: System, stays: Array) -> tuple[Array, Array, Array]:
    """The arcs, and each node's survival and size, of a graph that loses only nodes and has at most one source.

    A lost edge gets a node in its middle. A last node feeds any sources. Neither kind counts in S.
    """
    arcs, alive = system.arcs, system.nodes_left(stays)
    if system.process.removes == "edges":
        (source, target), middle = arcs[~stays].T, system.size + np.arange(np.count_nonzero(~stays))
        arcs, alive = np.r_[arcs[stays], np.c_[source, middle], np.c_[middle, target]], np.r_[alive, stays[~stays]]
    if system.sources is not None:
        fed = np.flatnonzero(system.sources)
        arcs, alive = np.r_[arcs, np.c_[np.full(len(fed), len(alive)), fed]], np.append(alive, True)
    return np.ascontiguousarray(arcs, np.int32), alive, np.pad(system.weight, (0, len(alive) - system.size))


def _contract(edges: Any, vertex: Any, count: int, is_directed: bool) -> Any:
    """A counting sort of the edges between different vertices, and then a pass that drops the repeats."""
    starts = np.zeros(count + 1, np.int64)
    for i in range(len(edges)):
        a, b = vertex[edges[i, 0]], vertex[edges[i, 1]]
        if a != b:
            starts[a + 1] += 1
            starts[b + 1] += not is_directed
    starts = np.cumsum(starts)
    stops, neighbours = starts[:-1].copy(), np.empty(starts[-1], np.int32)
    for i in range(len(edges)):
        a, b = vertex[edges[i, 0]], vertex[edges[i, 1]]
        if a != b:
            neighbours[stops[a]] = b
            stops[a] += 1
            if not is_directed:
                neighbours[stops[b]] = a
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
    for vertex in range(pieces, len(size)):
        for beside in neighbours[starts[vertex] : starts[vertex + 1]]:
            if beside < pieces:
                joined[vertex] += size[beside]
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
    return largest, (parent == parent[winner]) & (parent != absent)


def _resupply(starts: Any, neighbours: Any, size: Any, pieces: int, vertices: Any, root: int) -> Any:
    """A depth-first search from the root. It waits at each lost vertex that it meets, until that is restored."""
    is_present, is_met = np.arange(len(size)) < pieces, np.zeros(len(size), np.bool_)
    supplied, stack = np.zeros(len(vertices) + 1, np.int64), np.empty(len(size), np.int64)
    is_met[root], total = True, 0
    for step in range(len(vertices) + 1):
        stack[0] = vertices[step - 1] if step else root
        is_present[stack[0]], height = True, int(is_met[stack[0]])
        while height:
            height -= 1
            vertex = stack[height]
            total += size[vertex]
            for other in neighbours[starts[vertex] : starts[vertex + 1]]:
                if not is_met[other]:
                    is_met[other], stack[height] = True, other
                    height += is_present[other]
        supplied[step] = total
    return supplied, is_met & is_present


def removal_chance(
    degree: Array, value: Array, attack: Attack, missing: Missing, system: System | None = None
) -> Array:
    """For each part. One with no value gets the mean over the values that it could be drawn from."""
    absent = is_missing(value)
    chance = np.full(len(degree), float(missing == "remove"))
    chance[~absent] = 1 - attack(degree[~absent], value[~absent])
    if missing != "draw" or not absent.any():
        return chance
    donors = Donors.of(degree, value, system)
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
    """Outcomes of an attack, each with the parts that stay. There is only one where nothing is left to chance.

    A size is S times the `whole` of the nodes' weight.
    """

    system: System
    measure: MeasureName
    stays: list[Array]

    @classmethod
    def of(
        cls, system: System, chance: Array, count: int, rng: np.random.Generator, measure: MeasureName = "largest"
    ) -> "Draws":
        if is_certain(chance):
            return cls(system, measure, [chance == 0])
        return cls(system, measure, [rng.random(len(chance)) >= chance for _ in range(count)])

    @cached_property
    def whole(self) -> int:
        return int(self.system.weight.sum())

    @cached_property
    def outcomes(self) -> list[Remains]:
        return [Remains.after(self.system, stays) for stays in self.stays]

    def sizes(self, order: Array) -> Array:
        """With the first 0, 1, 2 ... parts of `order` protected: a row for each outcome."""
        rows = []
        for number, stays in enumerate(self.stays):
            is_lost = ~stays[order]
            rows.append(self._restored(number, order[is_lost])[np.append(0, np.cumsum(is_lost))])
        return np.array(rows)

    def _restored(self, outcome: int, lost: Array) -> Array:
        if is_contractible(self.system, self.measure):
            remains = self.outcomes[outcome]
            return remains.restore(remains.vertex[lost])[0]
        stays = self.stays[outcome]
        others = np.setdiff1d(np.flatnonzero(~stays), lost)
        S = measure_named(self.measure).along(self.system, np.r_[others, lost[::-1], np.flatnonzero(stays)], 1)
        return np.asarray(
            np.atleast_2d(S).mean(axis=0)[len(others) + len(lost) - np.arange(len(lost) + 1)] * self.whole
        )

    def samples(self, protected: Array) -> Array:
        """S with these parts protected: a row for each outcome, and a column for each of any samples."""
        is_protected, after = np.isin(np.arange(self.system.parts), protected), measure_named(self.measure).after
        return np.array([np.atleast_1d(after(self.system, stays | is_protected)) for stays in self.stays])

    def mean_sizes(self, order: Array) -> Array:
        return np.asarray(self.sizes(order).mean(axis=0))


def gains_on(networks: Sequence[Network], chance: Array, protected: Array, rng: np.random.Generator) -> Array:
    """What these nodes add to S on each network, in one draw of the attack each."""
    sizes = np.concatenate([Draws.of(System.of(network), chance, 1, rng).sizes(protected) for network in networks])
    return np.asarray((sizes[:, -1] - sizes[:, 0]) / len(chance))
