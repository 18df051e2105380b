"""The same values, dealt out so that they have a chosen rank correlation with the degree.

Each part gets a score, which mixes the normal score of its degree's rank with noise, and the values go out in the
order of those scores. That is a Gaussian copula. Parts of one degree are ranked at random among themselves.

References
----------
Iman and Conover (1982), *A distribution-free approach to inducing rank correlation among input variables*.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from percolation.joints.empirical import EmpiricalJoint
from percolation.support.arrays import Array, floats

# So many replicas give S to about 0.001.
_REPLICAS = 30_000
_FEWEST_REPLICAS = 8
_GOLDEN = (np.sqrt(5) - 1) / 2
# Less than this is left of a share by rounding alone.
_SLIVER = 1e-13


class Replicas(NamedTuple):
    """Rows that stand in for random draws. Within each `group`, `level` and `other` cover the unit square evenly."""

    group: Array
    weight: Array
    level: Array
    other: Array

    @classmethod
    def of(cls, degrees: Array, counts: Array) -> Self:
        """A degree gets more rows, the more nodes and edge ends it has."""
        importance = counts / counts.sum() + degrees * counts / max(degrees @ counts, 1e-300)
        rows = np.maximum(_REPLICAS * importance / importance.sum(), _FEWEST_REPLICAS).astype(np.int64)
        group = np.repeat(np.arange(len(rows)), rows)
        place = np.arange(len(group)) - (np.cumsum(rows) - rows)[group]
        other = np.arange(1, len(group) + 1) * _GOLDEN % 1
        return cls(group, (counts / rows)[group], (place + 0.5) / rows[group], other)


def _mid_shares(weight: Array) -> Array:
    """The rank, from 0 to 1, of each of some groups that are in order."""
    return floats((np.cumsum(weight) - weight / 2) / weight.sum())


@dataclass(frozen=True)
class Deal:
    """One way to deal. `strength` is the correlation of the copula's normal scores."""

    strength: float

    def order(self, degree_score: Array, noise: Array) -> Array:
        return np.argsort(self.strength * degree_score + np.sqrt(1 - self.strength**2) * noise, kind="stable")

    def __call__(self, degree: Array, value: Array, rng: np.random.Generator) -> Array:
        """One draw. A part with no value stays without."""
        known = rng.permutation(np.flatnonzero(~np.isnan(value)))
        known = known[np.argsort(degree[known], kind="stable")]
        score, noise = ndtri(_mid_shares(np.ones(len(known)))), rng.standard_normal(len(known))
        # Noise that follows the degree by chance would move each draw off the correlation that was asked for.
        noise -= score * (score @ noise) / (score @ score)
        dealt = value.copy()
        dealt[known[self.order(score, noise * score.std() / max(noise.std(), 1e-300))]] = np.sort(value[known])
        return dealt


class Dealer:
    """What every deal of these pairs gives on average. Correlations are Spearman's, with mid-ranks for ties."""

    def __init__(self, observed: EmpiricalJoint) -> None:
        rows = observed.rows
        columns, column = np.unique(rows.column, return_inverse=True)
        self._degrees, self._degree_mass = observed.degrees[columns], np.bincount(column, rows.mass)
        self._values, atom = np.unique(rows.value, return_inverse=True)
        self._value_mass = np.bincount(atom, rows.mass)
        self.can_vary = len(self._degrees) > 1 and len(self._values) > 1
        self.observed = self._correlation(column, atom, rows.mass) if self.can_vary else 0.0

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest correlation that the ties allow."""
        return self.correlation(Deal(-1)), self.correlation(Deal(1))

    def correlation(self, deal: Deal) -> float:
        return self._correlation(*self._matched(deal))

    def deal_for(self, correlation: float) -> Deal:
        """The nearest, if the ties do not allow this one."""
        from scipy.optimize import brentq

        if not self.limits[0] < correlation < self.limits[1]:
            return Deal(float(np.sign(correlation)))
        return Deal(float(brentq(lambda strength: self.correlation(Deal(strength)) - correlation, -1, 1, xtol=1e-5)))

    def pairs(self, deal: Deal) -> tuple[Array, Array, Array]:
        """Degrees, values, and the expected share of all the parts that has each pair."""
        column, atom, mass = self._matched(deal)
        return self._degrees[column], self._values[atom], mass

    @cached_property
    def _replicas(self) -> Replicas:
        return Replicas.of(self._degrees, self._degree_mass)

    def _matched(self, deal: Deal) -> tuple[Array, Array, Array]:
        """The replicas and the values, each laid in order along one line, so that both keep their shares exactly."""
        group, weight, _, other = self._replicas
        order = deal.order(ndtri(_mid_shares(weight)), ndtri(other))
        replica_ends, value_ends = np.cumsum(weight[order]), np.cumsum(self._value_mass)
        cuts = np.union1d(replica_ends, value_ends)
        mass = np.diff(cuts, prepend=0)
        middle, mass = (cuts - mass / 2)[mass > _SLIVER], mass[mass > _SLIVER]
        replica, atom = (np.searchsorted(ends[:-1], middle) for ends in (replica_ends, value_ends))
        return group[order][replica], atom, mass

    def _correlation(self, column: Array, atom: Array, mass: Array) -> float:
        x, y = _mid_shares(self._degree_mass)[column] - 0.5, _mid_shares(self._value_mass)[atom] - 0.5
        return float(mass @ (x * y) / np.sqrt((mass @ x**2) * (mass @ y**2)))
