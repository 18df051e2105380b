"""Bond percolation in which an edge's chance to stay depends on the degrees at its ends.

Degrees fall into classes. With t(a, b) the share of class a's edge ends that stay and lead to class b, v(a) the
probability that an edge from class a stays and leads to the giant component, and q(k) each degree's share of its
class's ends,

    v(a) = Σ_b t(a, b) Σ_{k in b} q(k) (1 − (1 − v(b))^(k−1))        S = Σ p(k) (1 − (1 − v(class of k))^k)

With sources, v is the probability to lead to one of them, and the powers are 0 for a source.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from percolation.support.arrays import Array, floats
from percolation.wiring.directed import DirectedWiring
from percolation.wiring.multilayer import MultilayerWiring
from percolation.wiring.solver import CRITICAL_BRANCHING, by_rows, largest_fixed_point
from percolation.wiring.supply import SupplyWiring

# A share of the edges below this is only rounding.
_NO_EDGE = 1e-14


@dataclass(frozen=True, eq=False)
class BondWiring:
    """Mass is the share of all edges that stay, for each row of `class_pairs`.

    `node_share` is the share of all nodes that have each of `degrees`. Nodes of one degree have two entries if only
    some of them are `sources`, and those of an entry count by their mean `demand`.
    """

    degrees: Array
    node_share: Array
    degree_class: Array
    class_pairs: Array
    sources: Array | None = None
    demand: Array | None = None

    @cached_property
    def _ends_by_class(self) -> Array:
        """Each degree's share of all edge ends, in the column of its class."""
        ends = self.degrees * self.node_share / (self.degrees @ self.node_share)
        return floats(ends[:, None] * np.eye(self.degree_class.max() + 1)[self.degree_class])

    @cached_property
    def class_ends(self) -> Array:
        """Each class's share of all edge ends."""
        return floats(self._ends_by_class.sum(axis=0))

    def rates(self, mass: Array) -> Array:
        """Mass as a symmetric table between classes, with each edge shared between its two directions."""
        halves = np.zeros((*mass.shape[:-1], len(self.class_ends), len(self.class_ends)))
        halves[..., self.class_pairs[:, 0], self.class_pairs[:, 1]] = mass / 2
        return floats(halves + halves.swapaxes(-1, -2))

    def branching(self, mass: Array) -> Array:
        """The largest eigenvalue of the branching matrix, through a symmetric matrix similar to it."""
        if self.sources is not None:
            return np.zeros(mass.shape[:-1])  # supply has no critical point
        root = np.sqrt((self.degrees - 1) @ self._ends_by_class) / self.class_ends
        return floats(np.linalg.eigvalsh(root[:, None] * self.rates(mass) * root)[..., -1])

    def giant(self, mass: Array) -> Array:
        return by_rows(self._giant, mass, 4 * len(self.class_ends) ** 2 + len(self.degrees))

    def _giant(self, mass: Array) -> Array:
        v = np.zeros((len(mass), len(self.class_ends)))
        if self.sources is None:
            spreads = self.branching(mass) > CRITICAL_BRANCHING
        else:
            spreads = self.rates(mass).sum(axis=1) @ (self.sources @ self._ends_by_class) > _NO_EDGE
        v[spreads] = largest_fixed_point(self._mapped, self.rates(mass[spreads]) / self.class_ends[:, None], v.shape[1])
        counted = self.node_share if self.demand is None else self.node_share * self.demand
        return floats(np.minimum(-np.expm1(self._log_missed(v, self.degrees)) @ counted, 1))

    def _log_missed(self, v: Array, edges: Array) -> Array:
        """The log of the chance that a node is not reached by so many of its edges."""
        log_u = np.maximum(edges, 0) * np.log1p(-v)[:, self.degree_class]
        return floats(log_u if self.sources is None else np.where(self.sources, -np.inf, log_u))

    def _mapped(self, leads_to: Array, v: Array) -> tuple[Array, Array]:
        share, onward = self._ends_by_class / self.class_ends, self.degrees - 1
        reached = -np.expm1(self._log_missed(v, onward)) @ share
        slope = (onward * np.exp(self._log_missed(v, onward - 1))) @ share
        return (leads_to @ reached[..., None])[..., 0], leads_to * slope[:, None, :]


@dataclass(frozen=True, eq=False)
class UniformBonds:
    """Bond percolation on directed or multilayer wiring, in which every link has the same chance φ to stay.

    Its equations are those of removing nodes with that chance. Only S differs, by the factor φ, since all nodes stay.
    φ is the sum of the mass, and `node_share` the share of the nodes in each cell of the `wiring`.
    """

    wiring: DirectedWiring | MultilayerWiring | SupplyWiring
    node_share: Array

    def branching(self, mass: Array) -> Array:
        return self.wiring.branching(self._as_nodes(mass))

    def giant(self, mass: Array) -> Array:
        return floats(self.wiring.giant(self._as_nodes(mass)) / np.maximum(mass.sum(axis=-1), _NO_EDGE))

    def jump(self, mass: Array) -> Array:
        assert isinstance(self.wiring, MultilayerWiring)
        return floats(self.wiring.jump(self._as_nodes(mass)) / mass.sum(axis=-1))

    def _as_nodes(self, mass: Array) -> Array:
        return floats(np.maximum(mass.sum(axis=-1, keepdims=True), _NO_EDGE) * self.node_share)
