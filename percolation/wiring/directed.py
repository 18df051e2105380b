"""Random wiring of a directed network with mutual links, after Boguñá and Serrano.

A node has i arcs that only come in, o that only go out, and b mutual links. With x and y the probabilities that an
incoming arc and a mutual link do not come from the giant strong component, and m the surviving mass,

    1 − x = Σ m o (1 − xⁱ yᵇ) / ⟨o⟩        1 − y = Σ m b (1 − xⁱ yᵇ⁻¹) / ⟨b⟩        S_out = Σ m (1 − xⁱ yᵇ)

The in-component swaps i and o. The strong component is their intersection, S_in + S_out − S_either. A mutual link
serves both ways at once, so S_either takes an unknown of its own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from percolation.process import DirectedComponent
from percolation.support.arrays import Array, floats
from percolation.wiring.solver import CRITICAL_BRANCHING, by_rows, largest_fixed_point


@dataclass(frozen=True, eq=False)
class DirectedWiring:
    """`degrees` has the columns i, o and b, and a row for each cell. `probabilities` is the mass before any removal."""

    degrees: Array
    probabilities: Array
    component: DirectedComponent

    @cached_property
    def _flows(self) -> dict[str, "Flow"]:
        """For each component, the degrees by which a node joins it, and those by which it passes that on."""
        return {way: Flow.of(self.degrees, self.probabilities, way) for way in ("out", "in")}

    def branching(self, mass: Array) -> Array:
        """All three components appear together. The two flows differ only if ⟨i⟩ ≠ ⟨o⟩, as in a sample of nodes."""
        return floats(np.minimum(*(flow.branching(mass) for flow in self._flows.values())))

    def giant(self, mass: Array) -> Array:
        return by_rows(self._giant, mass, 4 * len(self.degrees))

    def _giant(self, mass: Array) -> Array:
        sizes, percolates = np.zeros(len(mass)), self.branching(mass) > CRITICAL_BRANCHING
        mass = mass[percolates]
        if self.component == "strong":
            sizes[percolates] = self._strong(mass)
        else:
            flow = self._flows[self.component]
            sizes[percolates] = flow.size(mass, flow.log_chances(mass))
        return floats(np.clip(sizes, 0, 1))

    def _strong(self, mass: Array) -> Array:
        inward, outward = self._flows["in"], self._flows["out"]
        log_in, log_out = inward.log_chances(mass), outward.log_chances(mass)
        mutual, ends = outward.joins[:, 1], outward.passes[:, 1]
        # The mass that no one-way arc ties to the giant component, in either direction.
        untied = mass * np.exp(log_in[:, :1] * inward.joins[:, 0] + log_out[:, :1] * outward.joins[:, 0])
        tied = mass - untied

        def mapped(rows: Array, v: Array) -> tuple[Array, Array]:
            already, waiting = np.split(rows, 2, axis=1)
            log_z, onward = np.log1p(-v), np.maximum(mutual - 1, 0)
            value = (already - waiting * np.expm1(onward * log_z)) @ ends
            slope = (waiting * np.exp(np.maximum(onward - 1, 0) * log_z)) @ (ends * onward)
            return value[:, None], slope[:, None, None]

        log_z = np.log1p(-largest_fixed_point(mapped, np.hstack([tied, untied]), 1))
        either = (tied - untied * np.expm1(mutual * log_z)).sum(axis=1)
        return floats(inward.size(mass, log_in) + outward.size(mass, log_out) - either)


@dataclass(frozen=True, eq=False)
class Flow:
    """One direction. Columns are one-way arcs and mutual links; `passes` is each degree over its mean.

    A cell that `is_source` is reached whatever its links lead to.
    """

    joins: Array
    passes: Array
    is_source: Array | bool = False

    @classmethod
    def of(cls, degrees: Array, probabilities: Array, way: str, is_source: Array | bool = False) -> "Flow":
        ends = degrees / np.maximum(probabilities @ degrees, 1e-300)
        joining, passing = (1, 0) if way == "in" else (0, 1)
        return cls(degrees[:, [joining, 2]], ends[:, [passing, 2]], is_source)

    @cached_property
    def _onward(self) -> list[Array]:
        """The other links by which a node can join, when it is met by an arc, and by a mutual link."""
        return [self.joins, np.maximum(self.joins - [0, 1], 0)]

    def branching(self, mass: Array) -> Array:
        """The larger eigenvalue of the Jacobian at v = 0."""
        (a, b), (c, d) = (
            np.moveaxis(mass @ (onward * self.passes[:, [kind]]), -1, 0) for kind, onward in enumerate(self._onward)
        )
        return floats((a + d) / 2 + np.sqrt((a - d) ** 2 / 4 + b * c))

    def log_chances(self, mass: Array) -> Array:
        """log x and log y."""
        return floats(np.log1p(-largest_fixed_point(self._mapped, mass, 2)))

    def size(self, mass: Array, log_chances: Array) -> Array:
        return floats(-(mass * np.expm1(self._log_missed(log_chances, self.joins))).sum(axis=1))

    def _log_missed(self, log_chances: Array, links: Array) -> Array:
        """The log of the chance that a node with these links is not reached."""
        return np.where(self.is_source, -np.inf, log_chances @ links.T)

    def _mapped(self, mass: Array, v: Array) -> tuple[Array, Array]:
        value, slope = np.empty(v.shape), np.empty((*v.shape, 2))
        for kind, onward in enumerate(self._onward):
            exponent, weight = self._log_missed(np.log1p(-v), onward), mass * self.passes[:, kind]
            value[:, kind] = -(weight * np.expm1(exponent)).sum(axis=1)
            slope[:, kind] = (weight * np.exp(exponent)) @ onward / (1 - v)
        return value, slope
