"""Shapes of P(F|k): the paper's normal distribution, cut off at the ends of the range; and a mixture of two."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from percolation.support.arrays import Array, floats

ROOT_TWO_PI = float(np.sqrt(2 * np.pi))
_BISECTIONS = 50


@dataclass(frozen=True)
class TruncatedNormal:
    """Normal distributions cut off at `limits`: one for each entry of `centre` and `width`."""

    centre: Array
    width: Array
    limits: tuple[float, float]

    def _standard(self, z: ArrayLike) -> Array:
        # A Gaussian whose centre lies under the range is mirrored, where the normal tail keeps its precision.
        return floats(self._mirror * (np.clip(z, *self.limits) - self.centre) / self.width)

    @property
    def _mirror(self) -> Array:
        return np.where(self.centre < self.limits[0], -1.0, 1.0)

    def _area_to(self, z: ArrayLike) -> Array:
        return floats(np.abs(ndtr(self._standard(z)) - ndtr(self._standard(self.limits[0]))))

    @property
    def area(self) -> Array:
        """The area inside the limits under a Gaussian of height 1."""
        return floats(ROOT_TWO_PI * self.width * self._area_to(self.limits[1]))

    def height(self, z: Array) -> Array:
        """Of the Gaussian whose peak is 1."""
        inside = (z >= self.limits[0]) & (z <= self.limits[1])
        return np.where(inside, np.exp(-(((z - self.centre) / self.width) ** 2) / 2), 0.0)

    def cdf(self, z: ArrayLike) -> Array:
        inside = self._area_to(self.limits[1])
        if (inside > 0).all():
            return floats(self._area_to(z) / inside)
        at_edge = floats(z) >= np.clip(self.centre, *self.limits)
        return np.where(inside > 0, self._area_to(z) / np.maximum(inside, 1e-300), at_edge)

    def quantile(self, level: Array) -> Array:
        start, stop = (ndtr(self._standard(limit)) for limit in self.limits)
        z = self.centre + self._mirror * self.width * ndtri(start + level * (stop - start))
        # A Gaussian so far outside that it has no area inside lies at the nearer limit, as in `cdf`.
        return floats(np.clip(np.where(start == stop, self.centre, z), *self.limits))


@dataclass(frozen=True)
class NormalMixture:
    """A share `weight` of the nodes follows `second`, and the others `first`. Heights are in units of the first's."""

    first: TruncatedNormal
    second: TruncatedNormal
    weight: Array

    @property
    def area(self) -> Array:
        return self.first.area

    def height(self, z: Array) -> Array:
        second = self.second.height(z) * self.first.area / np.maximum(self.second.area, 1e-300)
        return floats((1 - self.weight) * self.first.height(z) + self.weight * second)

    def cdf(self, z: ArrayLike) -> Array:
        return floats((1 - self.weight) * self.first.cdf(z) + self.weight * self.second.cdf(z))

    def quantile(self, level: Array) -> Array:
        """By bisection between the two humps' own quantiles, which enclose it."""
        low, high = np.sort([self.first.quantile(level), self.second.quantile(level)], axis=0)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_under = self.cdf(middle) < level
            low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
        return floats((low + high) / 2)
