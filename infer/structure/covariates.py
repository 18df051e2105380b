"""What the evidence says about some attacks, as numbers that a calibration can weigh."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from percolation.curves.bands import LEARNED_LEVEL
from percolation.graphs.building.plausible import SampleSigns
from percolation.joints.empirical import EmpiricalJoint
from percolation.support.arrays import Array, central_interval, floats, generator
from percolation.wiring.solver import RandomWiring

# A component of this many nodes is half believed.
FEW_NODES = 3
_RESAMPLES = 40
_CORE_SLOPE = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Kind:
    """What sort of network the degrees suggest, each from 0 to 1.

    `hubs` is a half where the degrees vary as much as an exponential distribution's. `even` means that they vary less
    than chance makes them, which takes a constraint such as space. Without hubs, a mean degree under about 4 is
    `sparse`, as grids and roads are; near 2 it is a `tree`; and from there to about 10, with even degrees, a `map`.
    `dense` rises from a mean degree of 4.
    """

    hubs: float
    even: float
    sparse: float
    tree: float
    map: float
    dense: float

    @classmethod
    def of(cls, degrees: Array, probabilities: Array, sampling_variance: float = 0) -> Self:
        """The degrees of a sample of the nodes must be even by a standard error more."""
        linked, mean, square = probabilities @ (degrees > 0), probabilities @ degrees, probabilities @ degrees**2
        if not linked:
            return cls(hubs=0, even=0, sparse=0, tree=0, map=0, dense=0)
        variation, k = square * linked / mean**2 - 1, mean / linked
        # Chance gives each node the least degree plus a Poisson number, whose variance is its mean.
        extra = k - degrees[(degrees > 0) & (probabilities > 0)].min()
        even = _ramp(variation * k**2 / extra + np.sqrt(2 * sampling_variance), 0.95, 0.75) if extra > 1e-9 else 0.0
        hubs = variation**2 / (1 + variation**2)
        sparse = (1 - hubs) * _ramp(k, 4.5, 3)
        return cls(
            hubs=hubs,
            even=even,
            sparse=sparse,
            tree=even * _ramp(k, 2.7, 2) * _ramp(k, 1.6, 1.9),
            map=even * _ramp(k, 3, 4.5) * _ramp(k, 12, 8),
            dense=max(1 - 4 / k, 0),
        )

    @property
    def grid(self) -> float:
        """Sparse, but with loops."""
        return self.sparse * (1 - self.tree)

    @property
    def plain(self) -> float:
        """None of those. Such degrees say nothing of the wiring, and separate groups of people have them too."""
        return (1 - self.hubs) * (1 - self.even) * (1 - self.sparse)


class OnGraphs(NamedTuple):
    """A row of S for each draw on each kind of graph: those of `PlausibleGraphs`, and the `known` edges alone."""

    local: Array
    scattered: Array
    resampled: Array
    known: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Covariates:
    """Each array has an entry for each attack. Shares are of all the `nodes`.

    `alive` survive and had an edge. `lost` of the nodes with an edge are gone, and `ends` of the edge ends remain.
    `core` runs from −1, where survivors have the low degrees, to 1, where they have the high. No wiring that fits the
    evidence gives an S under the `floor` or over the `ceiling`.

    `theory` is S with random wiring; `alike` is S if survivors link only to each other, and `apart` if they meet as
    rarely as if the attack struck twice. `sampling_error` is the theory's, where the nodes are a sample. Before any
    removal, random wiring leaves `stranded` of the ceiling outside the largest component.

    `local` and `scattered` are the mean S on those two kinds of built graph, `spread` its standard deviation, and
    `lowest` its least. `unknown` is the share of the edges that were made up, beside the `known_edges`. A sample's
    own S is higher than that of like samples of the local graphs by `surplus`, or lower by the part `shortfall`.
    """

    nodes: int
    kind: Kind
    alive: Array
    lost: Array
    ends: Array
    core: Array
    floor: Array
    ceiling: Array
    theory: Array
    alike: Array
    apart: Array
    sampling_error: Array
    stranded: float
    local: Array
    scattered: Array
    spread: Array
    lowest: Array
    surplus: Array
    shortfall: Array
    known_edges: int = 0
    unknown: float = 1.0
    signs: SampleSigns = field(default_factory=SampleSigns)
    has_scattered: bool = False

    @classmethod
    def of_pairs(
        cls, observed: EmpiricalJoint, nodes: int, mass: Array, sampling_variance: float = 0, *, has_band: bool = True
    ) -> Self:
        """`mass` has a row for each attack, of the probability that survives at each degree."""
        k, p, mean = observed.degrees, observed.probabilities, max(observed.mean_degree, 1e-300)
        linked = max(p @ (k > 0), 1e-300)
        alive, ends = mass @ (k > 0), np.clip(mass @ k / mean, 1e-9, 1)
        lost = np.clip(1 - alive / linked, 0, 1)
        # The correlation between a linked node's degree and its survival.
        variation = max(p @ k**2 * linked / mean**2 - 1, 0) if k.any() else 0
        correlation = (ends - (1 - lost)) / (np.sqrt(variation * lost * (1 - lost)) + 1e-3)
        theory, alike, apart = (RandomWiring(k, mean * ends**power).giant(mass) for power in (0, 1, -1))
        floor, none = np.minimum(mass.sum(axis=1), 1 / nodes), np.zeros(len(mass))  # one node is a component
        return cls(
            nodes=nodes,
            kind=Kind.of(k, p, sampling_variance),
            alive=alive,
            lost=lost,
            ends=ends,
            core=np.tanh(_CORE_SLOPE * correlation),
            floor=floor,
            ceiling=np.maximum(_largest_tree(k, mass, nodes), floor),
            theory=theory,
            alike=alike,
            apart=apart,
            sampling_error=_sampling_error(k, p, mass, sampling_variance) if sampling_variance and has_band else none,
            stranded=float(1 - observed.wiring.giant(p) / max(_largest_tree(k, p, nodes), 1e-300)),
            local=theory,
            scattered=theory,
            spread=none,
            lowest=theory,
            surplus=none,
            shortfall=none,
        )

    def with_graphs(self, rows: OnGraphs, signs: SampleSigns, known_edges: int, unknown: float) -> Self:
        """With no scattered graphs, the local ones stand in."""
        kinds = (rows.local, rows.scattered if len(rows.scattered) else rows.local)
        found = replace(
            self,
            local=kinds[0].mean(axis=0),
            scattered=kinds[1].mean(axis=0),
            spread=np.mean([S.std(axis=0, ddof=min(len(S) - 1, 1)) for S in kinds], axis=0),
            lowest=np.concatenate(kinds).min(axis=0),
            has_scattered=bool(len(rows.scattered)),
            unknown=unknown,
            known_edges=known_edges,
            signs=signs,
        )
        if len(rows.known):  # those edges are real, however they were sampled
            found = replace(found, floor=np.clip(rows.known.min(axis=0), self.floor, self.ceiling))
        if not len(rows.resampled):
            return found
        own, expected = rows.known.mean(axis=0), rows.resampled.mean(axis=0)
        shortfall = np.maximum(expected - own, 0) / (expected + FEW_NODES / self.nodes)
        return replace(found, surplus=np.maximum(own - expected, 0), shortfall=shortfall)

    @property
    def fringe(self) -> Array:
        """How far the survivors have the low degrees, beyond the two standard errors that a shuffle would give."""
        return floats(np.maximum(-self.core - np.tanh(2 * _CORE_SLOPE / np.sqrt(self.nodes)), 0))

    @property
    def may_be_parts(self) -> float:
        """1 while the network could be two equal parts, and 0 once the sample has joined well over half of it."""
        return _ramp(self.signs.spanned, 0.7, 0.4)

    def near_collapse(self, S: Array) -> Array:
        """Like `loose`, but it reaches further past the collapse."""
        return floats(np.sqrt(self.loose(S) * self.alive))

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
    the local ones. Any extreme graphs reach from `lowest` to `highest`, and no wiring passes the `ceiling`. `unknown`
    is the share of the links that is made up. `shortfall` is the part by which the sample holds together less well
    than it should.
    """

    S: Array
    spread: Array
    gap: Array
    lowest: Array
    highest: Array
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
class MeasureCovariates:
    """For supply, a demand and pairs. Each array has an entry for each attack.

    `S` is the middle of the scattered graphs, or of those in space, and `local` that of the local ones. All of them lie
    from `lowest` to `highest`, with this `spread`. The known edges alone give the `floor`, and no wiring passes the
    `ceiling`. `left` is the share of the parts that stay, and `ends` that of the edge ends. `fragility` is 1 over the
    edge ends of the surviving sources, or 0 if S needs none. The other fields are those of `LinkCovariates`.
    """

    S: Array
    local: Array
    spread: Array
    lowest: Array
    highest: Array
    floor: Array
    ceiling: Array
    left: Array
    ends: Array
    fragility: Array
    unknown: float
    kind: Kind
    signs: SampleSigns

    @property
    def core(self) -> Array:
        """Towards 1 where the survivors have the high degrees, and −1 where they have the low."""
        return floats(np.tanh(10 * (self.ends - self.left)))

    def near_collapse(self, S: Array) -> Array:
        return floats(np.sqrt(np.maximum(S - self.floor, 0) * np.maximum(self.ceiling - S, 0)))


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


def _largest_tree(degrees: Array, mass: Array, nodes: int) -> Array:
    """The most that one component can hold. It has two leaves, and one more for each edge past a node's second."""
    leaves = np.minimum(mass @ (degrees == 1), 2 / nodes + mass @ np.maximum(degrees - 2, 0))
    return floats(mass @ (degrees > 1) + leaves)


def _sampling_error(degrees: Array, probabilities: Array, mass: Array, variance: float) -> Array:
    """The standard deviation of the theory's S, as the numbers that stay and that go at each degree vary by chance.

    All attacks get the same noise, so that the error is smooth along a curve.
    """
    parts, found = np.array([mass, np.maximum(probabilities - mass, 0)]), []
    for noise in generator(0).normal(size=(_RESAMPLES, 2, 1, len(degrees))):
        # The square root of a count has a steady variance.
        stays, goes = (np.sqrt(parts) + np.sqrt(variance) / 2 * noise * (parts > 1e-12)) ** 2
        total = (stays + goes).sum(axis=1, keepdims=True)
        found.append(RandomWiring(degrees, np.maximum((stays + goes) / total @ degrees, 1e-300)).giant(stays / total))
    return floats(np.std(found, axis=0, ddof=1))


def _ramp(value: float, zero: float, one: float) -> float:
    return float(np.clip((value - zero) / (one - zero), 0, 1))
