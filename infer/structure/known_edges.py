"""What the known edges say about how a network is wired."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from infer.data.records import Record
from percolation.graphs.network import Network
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.mixing import Links
from percolation.support.arrays import Array, floats, generator, rank_correlation

_MOST_EDGES = 500_000


@dataclass(frozen=True, eq=False)
class Cause(Record):
    """A way in which the wiring is not random: its `name`, its measured `value`, and a sentence on it."""

    name: str
    value: float
    explanation: str


@dataclass(frozen=True, eq=False)
class KnownEdges:
    """All edges, or a random sample of them, between nodes with these degrees and values."""

    network: Network
    degree: Array
    value: Array
    is_sample: bool
    seed: int

    @cached_property
    def _ends(self) -> Array:
        """More edges than this would not sharpen any estimate."""
        edges = self.network.edges
        return (
            edges if len(edges) <= _MOST_EDGES else edges[generator(self.seed).choice(len(edges), _MOST_EDGES, False)]
        )

    @cached_property
    def _loops(self) -> tuple[float, float]:
        """The clustering coefficient, and the triangles seen.

        A sample shows a triangle only if it has all three edges.
        """
        closed = self.network.closed_paths(seed=self.seed)[1]
        share, paths = 2 * len(self.network.edges) / self.degree.sum(), self.degree @ (self.degree - 1.0) / 2
        return (float(min(closed / share**3 / paths, 1)) if closed else 0.0), closed / 3

    @property
    def _chance_clustering(self) -> float:
        """What random wiring gives these degrees. The theory needs no correction for it."""
        k = floats(self.degree)
        return float((k @ (k - 1)) ** 2 / k.sum() ** 3)

    def links(self, observed: EmpiricalJoint) -> Links:
        (clustering, triangles), ends = self._loops, self._ends
        excess = max(clustering - self._chance_clustering, 0.0)
        return Links.count(observed, floats(self.degree[ends]), self.value[ends], excess, triangles, self.seed)

    def causes(self, theory_intact: float) -> list[Cause]:
        """The departures from random wiring that are large enough to matter, the strongest first."""
        found: list[tuple[float, Cause]] = []
        for name, values, what in (
            ("similar neighbours", self.value, "values"),
            ("degree correlation", self.degree, "degrees"),
        ):
            rho, noise = _between_ends(floats(values[self._ends]))
            if abs(rho) > max(0.1, 3 * noise):
                text = f"Neighbours have {'similar' if rho > 0 else 'unlike'} {what} (rank correlation {rho:.2f})."
                found.append((abs(rho), Cause(name if rho > 0 else name.replace("similar", "unlike"), rho, text)))
        (clustering, triangles), by_chance = self._loops, self._chance_clustering
        if clustering > max(0.03, 1.5 * by_chance) and triangles >= 3:
            text = (
                f"There are many short loops (clustering {clustering:.2f}, against {by_chance:.2g} with random wiring)."
            )
            found.append((1.5 * clustering, Cause("clustering", clustering, text)))
        if not self.is_sample:
            largest = self.network.largest_component() / self.network.size
            if theory_intact - largest > 0.02:
                text = (
                    f"The network is in several components: the largest holds {largest:.0%} of the nodes, where random "
                    f"wiring would join {theory_intact:.0%}."
                )
                found.append((4 * (theory_intact - largest), Cause("several components", largest, text)))
        return [cause for _, cause in sorted(found, key=lambda item: -item[0])]


def _between_ends(ends: Array) -> tuple[float, float]:
    """The rank correlation between the two ends of an edge, and its standard error if there is none."""
    ends = ends[~np.isnan(ends).any(axis=1)]
    return rank_correlation(ends.ravel(), ends[:, ::-1].ravel()), max(len(ends), 1) ** -0.5
