"""The theories of edges, directions and layers. Nodes fall into cells by their degrees, edges by their ends'."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from percolation.attacks import AnyAttack, as_attack
from percolation.errors import require_whole
from percolation.joints.distribution import Distribution, Joint, one_feature
from percolation.process import Component
from percolation.support.arrays import (
    Array,
    Seed,
    floats,
    generator,
    jittered,
    nearest_among,
    run_starts,
    weighted_quantiles,
)
from percolation.wiring.bonds import BondWiring, UniformBonds
from percolation.wiring.classes import balanced
from percolation.wiring.directed import DirectedWiring
from percolation.wiring.multilayer import MultilayerWiring
from percolation.wiring.solver import PairsOf, Wiring
from percolation.wiring.supply import SupplyWiring

# With more cells than this, degrees above 10 that are within 10% of each other share one. S then moves by under 0.001.
_MOST_CELLS = 1000
_EXACT_UP_TO = 10
_CELL_RATIO = 1.1
# Classes of degree are as many as leave about ten known edges to a pair of them.
_EDGES_FOR_A_PAIR = 10
_MOST_CLASSES = 24
# Demands within this ratio share a cell, and so do all those under this part of the mean.
_DEMAND_RATIO, _LEAST_DEMAND = 1.15, 0.02


@dataclass(frozen=True, eq=False, kw_only=True)
class Cells(ABC):
    """`members` has the cell of each known node or edge, and `degrees` says how well connected each cell's members are.

    For each group of nodes, any `sources` is 1 or 0, and any `demand` the mean of its members over that of all nodes.
    S `counts_pairs` if it is the share of the pairs that lie in the giant component.
    Every field is a plain array or word, so that a model file can hold it.
    """

    members: Array
    degrees: Array
    sources: Array | None = None
    demand: Array | None = None
    counts_pairs: bool = False

    @abstractmethod
    def wired(self, counts: Array) -> tuple[Array, Wiring]:
        """Each cell's probability, and the wiring, if the cells have these counts of members."""


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeCells(Cells):
    """`by_kind` has a row for each cell, and a column for each layer, or for arcs in, arcs out and mutual links."""

    by_kind: Array
    component: Component

    @classmethod
    def of(
        cls, degrees: Array, component: Component, sources: Array | None = None, demand: Array | None = None
    ) -> "NodeCells":
        """From each node's degree in each layer; or its in-degree, its out-degree and how many links go both ways."""
        by_kind, total = degrees, degrees.sum(axis=1)
        if component != "mutual":
            by_kind, total = degrees - degrees[:, [2]] * [1, 1, 0], degrees[:, 0] + degrees[:, 1]
        members = degree_classes(by_kind)
        if members.max() >= _MOST_CELLS:
            steps = np.ceil(np.log(np.maximum(by_kind / _EXACT_UP_TO, 1)) / np.log(_CELL_RATIO))
            members = degree_classes(np.minimum(by_kind, _EXACT_UP_TO) + steps)
        members = _split(members, sources)
        # These are taken before the demand splits the cells, so that its cells have one solution between them.
        means = np.stack([cell_means(members, column)[members] for column in by_kind.T], axis=1)
        if demand is not None:
            steps = np.log(np.maximum(demand / demand.mean() / _LEAST_DEMAND, 1)) / np.log(_DEMAND_RATIO)
            members = _split(members, np.ceil(steps).astype(np.int64))
        return cls(
            members=members,
            degrees=cell_means(members, total) / (2 if component == "connected" else 1),
            by_kind=means[np.unique(members, return_index=True)[1]],
            component=component,
            **_roles(members, sources, demand),
        )

    def wired(self, counts: Array) -> tuple[Array, Wiring]:
        probabilities = floats(counts / counts.sum())
        return probabilities, _wiring(self, probabilities, counts)


def _split(members: Array, trait: Array | None) -> Array:
    """Cells that also tell this whole number apart. They keep their order."""
    return members if trait is None else np.unique(members * (trait.max() + 1) + trait, return_inverse=True)[1]


def _roles(members: Array, sources: Array | None, demand: Array | None) -> dict[str, Any]:
    return {
        "sources": None if sources is None else cell_means(members, sources),
        "demand": None if demand is None else cell_means(members, demand / demand.mean()),
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkCells(Cells):
    """A cell for each degree of a directed or layered link. `node_share` of the nodes have each row of `by_kind`."""

    by_kind: Array
    node_share: Array
    component: Component

    @classmethod
    def of(cls, nodes: NodeCells, link_degree: Array) -> "LinkCells":
        degrees, members = np.unique(floats(link_degree), return_inverse=True)
        share = np.bincount(nodes.members) / len(nodes.members)
        own: dict[str, Any] = {"members": members, "degrees": degrees, "node_share": share}
        return cls(**vars(nodes) | own)

    def wired(self, counts: Array) -> tuple[Array, Wiring]:
        return floats(counts / counts.sum()), UniformBonds(_wiring(self, self.node_share), self.node_share)


def _wiring(
    cells: NodeCells | LinkCells, probabilities: Array, counts: Array | None = None
) -> DirectedWiring | MultilayerWiring | SupplyWiring:
    if cells.component == "mutual":
        return MultilayerWiring(cells.by_kind, probabilities)
    if cells.component == "connected" or cells.sources is not None or cells.demand is not None:
        return SupplyWiring(cells.by_kind, probabilities, cells.component, cells.sources, cells.demand, counts)
    return DirectedWiring(cells.by_kind, probabilities, cells.component)


@dataclass(frozen=True, eq=False, kw_only=True)
class EdgeCells(Cells):
    """A cell for each pair of classes of degree. Its degree is √(k·k′), and cells rise in that.

    The other fields are those of its `wiring`.
    """

    node_degrees: Array
    node_share: Array
    degree_class: Array
    class_pairs: Array

    @cached_property
    def wiring(self) -> BondWiring:
        return BondWiring(
            self.node_degrees, self.node_share, self.degree_class, self.class_pairs, self.sources, self.demand
        )

    @classmethod
    def of(cls, degree: Array, edges: Array, sources: Array | None = None, demand: Array | None = None) -> "EdgeCells":
        """From the degree of every node, and all the edges or a random sample of them."""
        k, nodes = np.unique(floats(degree[degree > 0]), return_counts=True)
        degree_class = _classes(k, nodes, len(edges))
        typical = np.bincount(degree_class, nodes * k**2) / np.bincount(degree_class, nodes * k)
        pairs = np.transpose(np.triu_indices(len(typical)))
        pairs = pairs[np.argsort(typical[pairs].prod(axis=1), kind="stable")]
        cell = np.empty((len(typical), len(typical)), dtype=np.int32)
        cell[pairs[:, 0], pairs[:, 1]] = cell[pairs[:, 1], pairs[:, 0]] = np.arange(len(pairs))
        node_class = degree_class[np.searchsorted(k, degree)]
        groups = _split(np.unique(degree, return_inverse=True)[1], sources)
        ends, first = node_class[edges], np.unique(groups, return_index=True)[1]
        return cls(
            members=cell[ends[:, 0], ends[:, 1]],
            degrees=np.sqrt(typical[pairs].prod(axis=1)),
            node_degrees=floats(degree[first]),
            node_share=np.bincount(groups) / len(degree),
            degree_class=node_class[first],
            class_pairs=pairs,
            **_roles(groups, sources, demand),
        )

    def wired(self, counts: Array) -> tuple[Array, Wiring]:
        """The counts, with one randomly wired edge added for each cell, scaled to give each class its edge ends."""
        ends, (a, b) = self.wiring.class_ends, self.wiring.class_pairs.T
        rates = self.wiring.rates(counts) + len(counts) * np.outer(ends, ends)
        probabilities = balanced(rates / rates.sum(), ends)[a, b] * np.where(a == b, 1, 2)
        return floats(probabilities / probabilities.sum()), self.wiring


def cell_means(members: Array, values: Array) -> Array:
    return floats(np.bincount(members, values) / np.bincount(members))


def _classes(k: Array, nodes: Array, edges: int) -> Array:
    """The class of each degree. S counts nodes, edges count k and branching counts k², so each gets a third of them."""
    count = int(np.clip(np.sqrt(2 * edges / _EDGES_FOR_A_PAIR), 2, _MOST_CLASSES))
    if len(k) <= count:
        return np.arange(len(k))
    weight = sum(nodes * k**power / (nodes @ k**power) for power in range(3))
    cuts = np.unique(weighted_quantiles(k, floats(weight), np.arange(1, count) / count))
    return np.searchsorted(cuts, k)


def degree_classes(degrees: Array) -> Array:
    """A number for each row, the same for equal rows. It counts from 0, and rises with the sum of the row."""
    order = np.lexsort((*degrees.T, degrees.sum(axis=1)))
    is_new = np.zeros(len(order), dtype=bool)
    is_new[run_starts(*degrees[order].T)] = True
    classes = np.empty(len(order), dtype=np.int64)
    classes[order] = np.cumsum(is_new) - 1
    return classes


_SAMPLED_VALUES = 4096


class CellJoint(Joint):
    """Each cell takes its P(F) from `values`, at the degree there that is nearest to its entry in `keys`.

    So `values` may be formulas that were fitted against one degree. With no `keys`, they are the observed pairs of cell
    number and feature. `counts` says how many members each cell has, by default as observed.
    """

    def __init__(
        self, cells: Cells, values: Distribution, keys: Array | None = None, counts: Array | None = None
    ) -> None:
        self.cells, self.values, self.keys, self.degrees = cells, values, keys, cells.degrees
        self.counts = floats(np.bincount(cells.members, minlength=len(self.degrees))) if counts is None else counts
        self.probabilities, wiring = cells.wired(self.counts)
        self.wiring = PairsOf(wiring) if cells.counts_pairs else wiring
        wanted = np.arange(len(self.degrees)) if keys is None else keys
        self._column = nearest_among(values.degrees, wanted)

    def spread(self, by_degree: Array) -> Array:
        """Mass by cell, from mass by the degrees of `values`."""
        share = by_degree / np.maximum(self.values.probabilities, 1e-300)
        return floats(self.probabilities * share[..., self._column])

    def surviving(self, attack: AnyAttack) -> Array:
        if self.keys is not None:
            return self.spread(self.values.surviving(attack))
        stays = as_attack(attack)
        return self.spread(self.values.surviving(lambda cell, F: stays(self.degrees[cell.astype(np.int64)], F)))

    def redrawn(self, values: Joint, rng: np.random.Generator) -> "CellJoint":
        """One draw of the bootstrap, from one of `values`."""
        return CellJoint(self.cells, values, self.keys, jittered(self.counts, rng))

    @property
    def always_kept(self) -> Array:
        return self.spread(one_feature(self.values).always_kept)

    def mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        return self.spread(one_feature(self.values).mass_up_to(thresholds, strict))

    @property
    def atoms(self) -> Array | None:
        return one_feature(self.values).atoms

    def landmarks(self, count: int) -> Array:
        return one_feature(self.values).landmarks(count)

    def shuffled(self) -> Joint:
        return CellJoint(self.cells, one_feature(self.values).shuffled(), self.keys, self.counts)

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        """Values are drawn among the landmarks, and are NaN for members that have none."""
        require_whole("size", size, 1)
        values = self.landmarks(_SAMPLED_VALUES)
        reached = np.vstack([self.mass_up_to(values, False), self.probabilities])
        chance = np.maximum(np.diff(reached, axis=0, prepend=0), 0).ravel()
        row, cell = np.divmod(generator(seed).choice(len(chance), size, p=chance / chance.sum()), len(self.degrees))
        return self.degrees[cell], np.append(values, np.nan)[row]
