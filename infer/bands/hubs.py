"""The hubs that a sample of heavy-tailed degrees lacks, and that no reweighting of its nodes can bring back.

Beyond a sample's r-th largest degree, a population has Gamma(r) nodes for each sample's worth, whatever its
distribution. So each draw replaces all beyond one of the largest degrees. The new degrees follow the Pareto tail that
Hill's estimator finds, and their values the tail's own trend.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from infer.bands.bootstrap import Resampler
from percolation.joints.distribution import Joint, SplicedJoint
from percolation.joints.empirical import EmpiricalJoint
from percolation.support.arrays import Array, floats, weighted_quantiles

# A tail is heavy if P(degree > k) falls more slowly than this power of k, over at least this range of degrees.
_HEAVY = 3.0
_LEAST_RANGE = 3
_FEWEST_NODES = 100
_FEWEST_IN_TAIL = 15
# The population is between these multiples of the sample, evenly in the logarithm.
_MULTIPLES = (3, 50)
# A sample may also hold a hub that is rare in the population, so some draws replace up to this many, less one.
_LARGEST = 4
# Hubs take their values from this share of the nodes, those of the highest degrees.
_DONOR_SHARE = 0.1
# A feature with fewer values is one of levels, and hubs get one of those.
_FEWEST_VALUES = 30
# In standard errors: a weaker trend is not followed beyond the observed degrees.
_CLEAR_TREND = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class _Donors:
    """Nodes of high degree, and the `slope` of their values in log k, or of their logarithms if `is_log`."""

    degree: Array
    value: Array
    chance: Array
    is_log: bool = False
    slope: float = 0.0
    slope_error: float = 0.0

    @classmethod
    def of(cls, degree: Array, value: Array, count: Array) -> "_Donors":
        chance = count / count.sum()
        plain = cls(degree=degree, value=value, chance=chance)
        if len(np.unique(value)) < _FEWEST_VALUES or np.ptp(degree) == 0:
            return plain
        is_log = bool(value.min() > 0)
        y = np.log(value) if is_log else value
        unit = np.abs(y).max()
        x, y = np.log(degree) - chance @ np.log(degree), y / unit - chance @ (y / unit)
        slope = chance @ (x * y) / (chance @ x**2)
        error = np.sqrt(chance @ (y - slope * x) ** 2 / (chance @ x**2) / count.sum())
        if abs(slope) <= _CLEAR_TREND * error:
            return plain
        return cls(
            degree=degree, value=value, chance=chance, is_log=is_log, slope=slope * unit, slope_error=error * unit
        )

    def values_at(self, degree: Array, rng: np.random.Generator) -> Array:
        donor = rng.choice(len(self.chance), len(degree), p=self.chance)
        shift = rng.normal(self.slope, self.slope_error) * np.log(degree / self.degree[donor])
        with np.errstate(over="ignore"):
            moved = self.value[donor] * np.exp(shift) if self.is_log else self.value[donor] + shift
        return floats(np.nan_to_num(moved))


@dataclass(frozen=True, eq=False, kw_only=True)
class HeavyTail:
    """`in_tail` nodes of a sample of `size` have log degrees that exceed the tail's start by `excess` in all.

    `largest` has its few largest degrees, falling.
    """

    size: int
    largest: Array
    in_tail: float
    excess: float
    donors: _Donors

    @classmethod
    def of(cls, observed: EmpiricalJoint, size: int) -> "HeavyTail | None":
        """None where the degrees are not heavy-tailed. The tail is the top √n nodes."""
        degrees, nodes, rows = observed.degrees, observed.probabilities * size, observed.rows
        if size < _FEWEST_NODES or rows.value.ndim != 1:
            return None
        tail_share = max(_FEWEST_IN_TAIL, np.sqrt(size)) / size
        start, lowest_donor = weighted_quantiles(
            degrees, nodes, 1 - floats([tail_share, max(tail_share, _DONOR_SHARE)])
        )
        is_tail, is_donor = degrees >= start, (degrees[rows.column] >= max(lowest_donor, 1)) & (rows.mass > 0)
        if start < 1 or degrees[-1] < _LEAST_RANGE * start or not is_donor.any():
            return None
        # Whole degrees stand for the stretch half a unit either side.
        in_tail, excess = nodes[is_tail].sum(), nodes[is_tail] @ np.log(degrees[is_tail] / (start - 0.5))
        if in_tail / excess >= _HEAVY:
            return None
        donors = _Donors.of(degrees[rows.column][is_donor], rows.value[is_donor], rows.mass[is_donor] * size)
        largest = weighted_quantiles(degrees, nodes, 1 - (np.arange(_LARGEST) + 0.5) / size)
        return cls(size=size, largest=largest, in_tail=in_tail, excess=excess, donors=donors)

    def _hubs(self, rank: int, rng: np.random.Generator) -> tuple[Array, Array, float]:
        """The degrees and values of one population's nodes beyond `largest[rank]`, and its number of nodes."""
        multiple = float(np.exp(rng.uniform(*np.log(_MULTIPLES))))
        count = rng.poisson(multiple * rng.gamma(rank + 1))
        exponent = rng.gamma(self.in_tail) / self.excess
        # No node has more edges than there are nodes.
        room = np.log(max(multiple * self.size / self.largest[rank], 1))
        degree = np.ceil(self.largest[rank] * np.exp(np.minimum(rng.exponential(1 / exponent, count), room)))
        return degree, self.donors.values_at(degree, rng), multiple * self.size

    def redrawn(self, joint: Joint, rng: np.random.Generator) -> Joint:
        rank = int(rng.integers(_LARGEST))
        degree, value, nodes = self._hubs(rank, rng)
        if not len(degree):
            return joint
        return SplicedJoint(joint, self.largest[rank], EmpiricalJoint(degree, value), len(degree) / nodes)

    def values_beyond(self, observed: Array) -> Array:
        """Values that hubs may have outside the range of those `observed`, rising."""
        if self.donors.slope == 0:
            return np.empty(0)
        rng = np.random.default_rng(0)
        values = np.concatenate([self._hubs(0, rng)[1] for _ in range(50)])
        outside = values[(values < observed.min()) | (values > observed.max())]
        return np.unique(np.quantile(outside, [0.1, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 1])) if len(outside) else outside


@dataclass
class WithUnseenHubs:
    """Another resampler, each of whose draws gets new hubs."""

    resampler: Resampler
    tail: HeavyTail

    def __post_init__(self) -> None:
        self.count, self.rows = self.resampler.count, self.resampler.rows

    @property
    def base(self) -> Joint:
        return self.resampler.base

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Joint]:
        return (self.tail.redrawn(joint, rng) for joint in self.resampler.draw(count, rng))
