"""Layers that are each wired at random, and their mutually connected giant component.

With v(a) the probability that an edge of layer a leads to it, r(a) = 1 − (1 − v(a))^k(a), and m the surviving mass,

    v(a) = Σ m k(a) (1 − (1 − v(a))^(k(a) − 1)) Π_{b ≠ a} r(b) / ⟨k(a)⟩        S = Σ m Π r(a)

v = 0 is always a stable root. The giant component is the largest root, which meets an unstable one and vanishes with
it, so S falls to 0 in a jump.
"""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from percolation.support.arrays import Array, floats
from percolation.wiring.solver import CERTAIN, by_rows, largest_fixed_point

# The search for the peak runs over x = log(−log(1 − v)), from v = 5e-5 to 1.
_COARSE_GRID = np.arange(-10.0, 4.5)
# These place the peak to 1e-4 in x, and so give its height to 1e-8.
_HALVINGS = 13
_MOST_TURNS = 50


@dataclass(frozen=True, eq=False)
class MultilayerWiring:
    """`degrees` has a column for each layer and a row for each cell. `probabilities` is the mass before any removal."""

    degrees: Array
    probabilities: Array

    def giant(self, mass: Array) -> Array:
        return by_rows(self._giant, mass[..., self._in_all], 4 * self.degrees.size)

    def branching(self, mass: Array) -> Array:
        """The peak of f(v) / v, which exceeds 1 exactly where there is a giant component.

        With one layer the peak is at v = 0, and this is the usual branching factor.
        """
        width = 4 * self.degrees.size * len(_COARSE_GRID)
        return by_rows(lambda rows: self._peak(rows)[0], mass[..., self._in_all], width)

    def jump(self, mass: Array) -> Array:
        """For mass at the critical point, the S from which the giant component vanishes."""
        width = 4 * self.degrees.size * len(_COARSE_GRID)
        return by_rows(lambda rows: self._size(rows, self._peak(rows)[1]), mass[..., self._in_all], width)

    @cached_property
    def _in_all(self) -> Array:
        """The cells with an edge in every layer. No other is ever reached, so the methods below take only these."""
        return np.flatnonzero(self.degrees.all(axis=1))

    @cached_property
    def _layers(self) -> list["_Layer"]:
        means = np.maximum(self.probabilities @ self.degrees, 1e-300)
        return [
            _Layer(*np.unique(k, return_inverse=True), mean)
            for k, mean in zip(self.degrees[self._in_all].T, means, strict=True)
        ]

    def _giant(self, mass: Array) -> Array:
        v = largest_fixed_point(self._with_slope, mass, len(self._layers), is_concave=False)
        return np.where(v.min(axis=1) > 1e-8, self._size(mass, v), 0.0)

    def _size(self, mass: Array, v: Array) -> Array:
        return floats(self._reached(mass, v).sum(axis=1))

    def _reached(self, mass: Array, v: Array) -> Array:
        """m Π r(a). Each term of f and of its slope is this, times a factor for one layer or two."""
        return floats(prod((layer.reach(own) for layer, own in zip(self._layers, v.T, strict=True)), start=mass))

    def _mapped(self, mass: Array, v: Array) -> Array:
        reached = self._reached(mass, v)
        terms = zip(self._layers, v.T, strict=True)
        return np.stack([np.einsum("rc,rc->r", reached, layer.onward(own)) for layer, own in terms], axis=1)

    def _with_slope(self, mass: Array, v: Array) -> tuple[Array, Array]:
        reached, terms = self._reached(mass, v), list(zip(self._layers, v.T, strict=True))
        onward = np.stack([reached * layer.onward(own) for layer, own in terms], axis=1)
        slope = onward @ np.stack([layer.reach_slope(own) for layer, own in terms], axis=1).swapaxes(1, 2)
        for a, (layer, own) in enumerate(terms):
            slope[:, a, a] = np.einsum("rc,rc->r", reached, layer.onward_slope(own))
        return onward.sum(axis=2), slope

    def _peak(self, mass: Array) -> tuple[Array, Array]:
        """The greatest gain with f(v) = gain · v, and its v: the best of a coarse grid, then of ever closer points."""
        rows = np.arange(len(mass))
        x, direction = np.tile(_COARSE_GRID, (len(mass), 1)), np.ones((len(mass), self.degrees.shape[1]))
        for halving in range(_HALVINGS + 1):
            spacing, points = 0.5**halving, x.shape[1]
            gains, v = self._gain(mass.repeat(points, 0), x.ravel(), direction.repeat(points, 0), spacing**2 / 100)
            best = rows * points + gains.reshape(-1, points).argmax(axis=1)
            x = x.ravel()[best, None] + np.array([-0.5, 0, 0.5]) * spacing
            direction = v[best] / v[best].max(axis=1, keepdims=True)
        return gains[best], v[best]

    def _gain(self, mass: Array, x: Array, direction: Array, tolerance: float) -> tuple[Array, Array]:
        """Power iteration turns v, whose largest entry x fixes, until f(v) points the same way."""
        length = np.minimum(-np.expm1(-np.exp(x)), CERTAIN)[:, None]
        longest, turning = np.empty(len(x)), np.arange(len(x))
        for _ in range(_MOST_TURNS):
            before = direction[turning]
            mapped = self._mapped(mass[turning], length[turning] * before) + 1e-300
            longest[turning] = mapped.max(axis=1)
            direction[turning] = mapped / longest[turning, None]
            turning = turning[np.abs(direction[turning] - before).max(axis=1) > tolerance]
            if not len(turning):
                break
        return longest / length[:, 0], length * direction


@dataclass(frozen=True, eq=False)
class _Layer:
    """Each method gives a row for each v and a column for each cell, and all but `reach` are divided by it.

    Powers are taken only of the distinct degrees `k`, among which each cell has its `place`.
    """

    k: Array
    place: Array
    mean_degree: float

    def reach(self, v: Array) -> Array:
        return self._any_of(self.k, v).take(self.place, axis=1)

    def reach_slope(self, v: Array) -> Array:
        return self._over_reach(self.k * (1 - self._any_of(self.k - 1, v)), v)

    def onward(self, v: Array) -> Array:
        return self._over_reach(self.k / self.mean_degree * self._any_of(self.k - 1, v), v)

    def onward_slope(self, v: Array) -> Array:
        return self._over_reach(self.k / self.mean_degree * (self.k - 1) * (1 - self._any_of(self.k - 2, v)), v)

    def _over_reach(self, table: Array, v: Array) -> Array:
        return floats(table / self._any_of(self.k, v)).take(self.place, axis=1)

    @staticmethod
    def _any_of(edges: Array, v: Array) -> Array:
        """1 − (1 − v)^edges, with v kept from 0 so that this can divide."""
        return floats(-np.expm1(np.outer(np.log1p(-np.maximum(v, 1e-30)), np.maximum(edges, 0))))
