"""What the evidence says about some attacks, as numbers that a calibration can weigh."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from percolation.curves.bands import LEARNED_LEVEL
from percolation.graphs.building.plausible import SampleSigns
from percolation.joints.empirical import EmpiricalJoint
from percolation.support.arrays import Array, central_interval, floats
from percolation.wiring.solver import RandomWiring


@dataclass(frozen=True, eq=False, kw_only=True)
class Kind:
    """What sort of network the degrees suggest, each from 0 to 1.

    `hubs` is a half where the degrees vary as much as an exponential distribution's. `even` means that they vary less
    than chance makes them, which takes a constraint such as space. Without hubs, a mean degree under about 4 is
    `sparse`, as grids and roads are; near 2 it is a `tree`; and from there to about 10, with even degrees, a `map`.
    """

    hubs: float
    even: float
    sparse: float
    tree: float
    map: float

    @classmethod
    def of(cls, degrees: Array, probabilities: Array) -> Self:
        linked, mean, square = probabilities @ (degrees > 0), probabilities @ degrees, probabilities @ degrees**2
        if not linked:
            return cls(hubs=0, even=0, sparse=0, tree=0, map=0)
        variation, k = square * linked / mean**2 - 1, mean / linked
        # Chance gives each node the least degree plus a Poisson number, whose variance is its mean.
        extra = k - degrees[(degrees > 0) & (probabilities > 0)].min()
        even = _ramp(variation * k**2 / extra, 0.95, 0.75) if extra > 1e-9 else 0.0
        hubs = variation**2 / (1 + variation**2)
        sparse = (1 - hubs) * _ramp(k, 4.5, 3)
        return cls(
            hubs=hubs,
            even=even,
            sparse=sparse,
            tree=even * _ramp(k, 2.7, 2) * _ramp(k, 1.6, 1.9),
            map=even * _ramp(k, 3, 4.5) * _ramp(k, 12, 8),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Covariates:
    """Each array has an entry for each attack. Shares are of all the `nodes`.

    `present` survive, and `alive` of those had an edge. `lost` of the nodes with an edge are gone, and `ends` of the
    edge ends remain. `core` runs from −1, where survivors have the low degrees, to 1, where they have the high.

    `theory` is S with random wiring; `alike` is S if survivors link only to each other, and `apart` if they meet as
    rarely as if the attack struck twice.

    `local` and `scattered` are the mean S on those two kinds of built graph, and `spread` its standard deviation.
    `unknown` is the share of the edges that were made up, beside the `known_edges`.
    """

    nodes: int
    kind: Kind
    present: Array
    alive: Array
    lost: Array
    ends: Array
    core: Array
    theory: Array
    alike: Array
    apart: Array
    local: Array
    scattered: Array
    spread: Array
    known_edges: int = 0
    unknown: float = 1.0
    signs: SampleSigns = field(default_factory=SampleSigns)
    has_scattered: bool = False

    @classmethod
    def of_pairs(cls, observed: EmpiricalJoint, nodes: int, mass: Array) -> Self:
        """`mass` has a row for each attack, of the probability that survives at each degree."""
        k, p, mean = observed.degrees, observed.probabilities, max(observed.mean_degree, 1e-300)
        linked = max(p @ (k > 0), 1e-300)
        alive, ends = mass @ (k > 0), np.clip(mass @ k / mean, 1e-9, 1)
        lost = np.clip(1 - alive / linked, 0, 1)
        # The correlation between a linked node's degree and its survival.
        variation = max(p @ k**2 * linked / mean**2 - 1, 0) if k.any() else 0
        correlation = (ends - (1 - lost)) / (np.sqrt(variation * lost * (1 - lost)) + 1e-3)
        theory, alike, apart = (RandomWiring(k, mean * ends**power).giant(mass) for power in (0, 1, -1))
        return cls(
            nodes=nodes,
            kind=Kind.of(k, p),
            present=mass.sum(axis=1),
            alive=alive,
            lost=lost,
            ends=ends,
            core=np.tanh(4 * correlation),
            theory=theory,
            alike=alike,
            apart=apart,
            local=theory,
            scattered=theory,
            spread=np.zeros(len(mass)),
        )

    def with_graphs(self, local: Array, scattered: Array, signs: SampleSigns, known_edges: int, unknown: float) -> Self:
        """`local` and `scattered` have a row of S for each graph. With no scattered graphs, the local ones stand in."""
        kinds = (local, scattered if len(scattered) else local)
        spread = np.mean([S.std(axis=0, ddof=min(len(S) - 1, 1)) for S in kinds], axis=0)
        means = [S.mean(axis=0) for S in kinds]
        return replace(
            self,
            local=means[0],
            scattered=means[1],
            spread=spread,
            has_scattered=bool(len(scattered)),
            unknown=unknown,
            known_edges=known_edges,
            signs=signs,
        )

    @property
    def floor(self) -> Array:
        """One node is a component."""
        return floats(np.minimum(self.present, 1 / self.nodes))

    @property
    def ceiling(self) -> Array:
        return floats(np.maximum(self.alive, self.floor))

    def loose(self, S: Array) -> Array:
        """How far S moves as the survivors' odds of being in the largest component do. It peaks near a collapse."""
        return floats(S * np.maximum(1 - S / np.maximum(self.alive, 1e-12), 0))

    def finite_size(self, S: Array) -> Array:
        """The scale of the largest of the small components: the square root of the number of survivors."""
        return floats(np.sqrt(self.alive / self.nodes) * np.maximum(1 - S / np.maximum(self.alive, 1e-12), 0))


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkCovariates:
    """For edge features, directions and layers. Each array has an entry for each attack.

    `S` and `spread` are the median and the standard deviation over the scattered graphs, and `gap` leads from there to
    the local ones. No wiring passes the `ceiling`. `unknown` is the share of the links that is made up. `shortfall` is
    the part by which the sample holds together less well than it should.
    """

    S: Array
    spread: Array
    gap: Array
    ceiling: Array
    nodes: int
    unknown: float
    kind: Kind
    signs: SampleSigns
    shortfall: float

    @property
    def floor(self) -> Array:
        return floats(np.minimum(self.S, 1 / self.nodes))

    def near_collapse(self, S: Array) -> Array:
        """Nothing where the component holds none or all of those that it could, and most where it holds half."""
        return floats(np.sqrt(S * np.maximum(self.ceiling - S, 0)))


@dataclass(frozen=True, eq=False, kw_only=True)
class GainCovariates:
    """The `gain` in S that protected nodes should bring, and the middle 90% of their gains on any built graphs.

    `saved` is their own share of the network, which keeps a band open where no gain is expected.
    """

    gain: Array
    low: Array
    high: Array
    saved: Array
    floor: float = 0.0
    ceiling: float = 1.0

    @classmethod
    def of(cls, gains: Array, saved: float) -> Self:
        """From the gain on each built graph, or from the theory's alone."""
        low, high = central_interval(gains[:, None], LEARNED_LEVEL)
        return cls(gain=np.median(gains, keepdims=True), low=low, high=high, saved=floats([saved]))


def _ramp(value: float, zero: float, one: float) -> float:
    return float(np.clip((value - zero) / (one - zero), 0, 1))
