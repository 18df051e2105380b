"""What the sources supply in a randomly wired network, and what share of the demand that is.

With m(k) the mass that survives, s(k) the part of it that are sources, and u the probability that an edge leads to no
surviving source,

    1 − u = Σ k [s(k) + (m(k) − s(k)) (1 − u^(k−1))] / ⟨k⟩        S = Σ [s(k) + (m(k) − s(k)) (1 − u^k)]

In S each node counts by its demand. With no sources these are the giant component's equations. An undirected network
is solved as a directed one in which every link is mutual.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from percolation.process import Component
from percolation.support.arrays import Array, floats, run_starts
from percolation.wiring.directed import Flow
from percolation.wiring.solver import CERTAIN, CRITICAL_BRANCHING, by_rows


@dataclass(frozen=True, eq=False)
class SupplyWiring:
    """`degrees` and `probabilities` are as in `DirectedWiring`. Cells that differ only in `demand` lie side by side.

    `counts` has the nodes in each cell, if those can be removed. The sources are often so few that all of them go.
    """

    degrees: Array
    probabilities: Array
    component: Component
    sources: Array | None
    demand: Array | None
    counts: Array | None

    @cached_property
    def _is_source(self) -> Array:
        return np.zeros(len(self.degrees), bool) if self.sources is None else self.sources > 0

    @cached_property
    def _starts(self) -> Array:
        return run_starts(*self.degrees.T, self._is_source)

    def _merged(self, by_cell: Array) -> Array:
        return floats(np.add.reduceat(by_cell, self._starts, axis=-1))

    @cached_property
    def _flow(self) -> Flow:
        degrees, is_source = self.degrees[self._starts], self._is_source[self._starts]
        return Flow.of(degrees, self._merged(self.probabilities), self.component, is_source)

    def branching(self, mass: Array) -> Array:
        """Supply has no critical point."""
        return self._flow.branching(self._merged(mass)) if self.sources is None else np.zeros(mass.shape[:-1])

    def giant(self, mass: Array) -> Array:
        return by_rows(self._supplied, mass, 4 * len(self.degrees))

    def _supplied(self, mass: Array) -> Array:
        flow, merged = self._flow, self._merged(mass)
        counted = merged
        if self.demand is not None:
            counted = self._merged(mass * self.demand / (self.probabilities @ self.demand))
        chance = floats(self.branching(mass) > CRITICAL_BRANCHING) if self.sources is None else self._any_source(merged)
        S, spreads = counted @ self._is_source[self._starts], chance > 0
        S[spreads] += chance[spreads] * (flow.size(counted[spreads], flow.log_chances(merged[spreads])) - S[spreads])
        return floats(np.clip(S, 0, 1))

    def _any_source(self, merged: Array) -> Array:
        """The chance that a source with a link to feed survives."""
        feeds = self._is_source[self._starts] & self._flow.passes.any(axis=1)
        if self.counts is None:
            return np.full(len(merged), float(feeds.any()))
        share = np.minimum(merged / self._merged(self.probabilities), CERTAIN)[:, feeds]
        return floats(np.round(-np.expm1(np.log1p(-share) @ self._merged(self.counts)[feeds]), 9))
