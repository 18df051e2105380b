"""The axis on which P(F|k) is taken to be a bell: a closed form of the feature, or normal scores of its ranks."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.special import ndtri

from infer.fitting.transforms import Transform
from infer.options import ScaleName
from percolation.errors import InputError
from percolation.families.normal import ROOT_TWO_PI, TruncatedNormal
from percolation.support.arrays import Array, floats

_FAR = 8.5
# A value shared by more than this part of the nodes is fitted as an interval; narrower ones act as points.
_TIE_SHARE = 0.004


@dataclass(frozen=True, eq=False)
class ContinuousScale:
    """A closed-form scale, on the range `low` to `high` in the user's units.

    A feature that is a function of the degree takes only the values in `atoms`, and the axis is rounded to them.
    """

    transform: Transform
    low: float
    high: float
    atoms: Array | None = None

    @property
    def name(self) -> ScaleName:
        return self.transform.name

    def score(self, values: Array) -> Array:
        return self.transform.forward(values)

    @cached_property
    def least_spread(self) -> float:
        """Stands in for a spread of zero."""
        low, high = self.score(floats([self.low, self.high]))
        return float(max(1e-9 * (high - low), 1e-13 * max(abs(low), abs(high))) or 1e-9)

    @cached_property
    def limits(self) -> tuple[float, float]:
        low, high = self.score(floats([self.low, self.high]))
        return float(low - 8 * self.least_spread), float(high + 8 * self.least_spread)

    def _edges(self, atoms: Array) -> Array:
        scores = self.score(atoms)
        return floats(np.r_[self.limits[0], scores[:-1] / 2 + scores[1:] / 2, self.limits[1]])

    def cut(self, thresholds: Array, strict: bool) -> Array:
        if self.atoms is not None:
            return floats(
                self._edges(self.atoms)[np.searchsorted(self.atoms, thresholds, "left" if strict else "right")]
            )
        # The margin puts a bell of no width wholly on the staying side of a threshold that equals its centre.
        return self.score(thresholds) + (-8 if strict else 8) * self.least_spread

    def value(self, z: Array) -> Array:
        if self.atoms is not None:
            return floats(self.atoms[np.searchsorted(self._edges(self.atoms)[1:-1], z)])
        return floats(np.clip(self.transform.inverse(z), self.low, self.high))

    def stretch(self, values: Array) -> Array:
        return self.transform.slope(np.clip(values, self.low, self.high))


@dataclass(frozen=True, eq=False)
class RankScale:
    """Each observed value owns the interval of the standard normal that matches its ranks; `edges` divides them."""

    atoms: Array
    edges: Array
    shares: Array
    name: ScaleName = "rank"
    limits: tuple[float, float] = (-_FAR, _FAR)
    least_spread: float = 1e-4

    @classmethod
    def of(cls, atoms: Array, counts: Array) -> "RankScale":
        shares = counts / counts.sum()
        inner = ndtri(np.clip(np.cumsum(shares)[:-1], 1e-15, 1 - 1e-15))
        return cls(atoms, np.r_[-_FAR, inner, _FAR], shares)

    @property
    def is_tie(self) -> Array:
        return self.shares > _TIE_SHARE

    @property
    def atom_scores(self) -> Array:
        """The mean of the standard normal over each value's interval."""
        return floats(-np.diff(np.exp(-(self.edges**2) / 2)) / ROOT_TWO_PI / self.shares)

    def score(self, values: Array) -> Array:
        return floats(self.atom_scores[np.minimum(np.searchsorted(self.atoms, values), len(self.atoms) - 1)])

    def cut(self, thresholds: Array, strict: bool) -> Array:
        return floats(self.edges[np.searchsorted(self.atoms, thresholds, "left" if strict else "right")])

    def value(self, z: Array) -> Array:
        return floats(self.atoms[np.searchsorted(self.edges[1:-1], z)])

    def matched(self, bells: TruncatedNormal, mass: Array) -> "RankScale":
        """Intervals moved so that these bells, mixed by `mass`, give every value its observed share.

        A mixture of bells is not quite the standard normal, and the gap would misplace every threshold.
        """
        z = np.union1d(np.linspace(-_FAR, _FAR, 69), self.edges[:: len(self.edges) // 128 + 1])
        reached = np.maximum.accumulate(ndtri(np.clip(bells.cdf(z[:, None]) @ mass / mass.sum(), 1e-16, 1 - 1e-16)))
        return replace(self, edges=np.r_[-_FAR, np.interp(self.edges[1:-1], reached, z), _FAR])

    def stretch(self, values: Array) -> Array:
        raise InputError("The rank scale is discrete, so it has no slope.")


FeatureScale: TypeAlias = ContinuousScale | RankScale


def continuous_scale(transform: Transform, atoms: Array, whole_range: tuple[float, float]) -> ContinuousScale:
    """From the rising distinct values of the nodes that the formulas describe, and the range of all nodes."""
    low, high = whole_range
    if transform.needs_positive and low <= 0:
        low = float(atoms[0])
    return ContinuousScale(transform, low, high)
