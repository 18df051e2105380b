"""The paper's fitted joint, P(k, F) = Z h(k) exp(−(F − μ(k))² / 2σ(k)²), on a scale of the feature."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from percolation.arrays import Array, Seed, floats, generator
from percolation.distribution import Joint
from percolation.empirical import EmpiricalJoint
from percolation.errors import InputError, require_whole

ROOT_TWO_PI = float(np.sqrt(2 * np.pi))
Function = Callable[[Array], Array]


class Scale(Protocol):
    """A rising map from the user's units to the axis on which P(F|k) is a bell."""

    @property
    def name(self) -> str:
        """'raw', 'log' or 'rank'."""

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of the feature's range, on the bell's axis."""

    @property
    def atoms(self) -> Array | None:
        """The only values that the feature takes, or None where it is continuous."""

    def cut(self, thresholds: Array, strict: bool) -> Array:
        """The point on the axis below which F ≤ threshold, or F < threshold if `strict`."""

    def value(self, z: Array) -> Array:
        """The feature value at a point of the axis."""

    def stretch(self, values: Array) -> Array:
        """dz/dF, for a continuous scale."""


@dataclass(frozen=True)
class Bells:
    """Normal distributions cut off at `limits`: one for each entry of `centre` and `width`."""

    centre: Array
    width: Array
    limits: tuple[float, float]

    def _standard(self, z: ArrayLike) -> Array:
        # A bell whose centre lies under the range is mirrored, where the normal tail keeps its precision.
        return floats(self._mirror * (np.clip(z, *self.limits) - self.centre) / self.width)

    @property
    def _mirror(self) -> Array:
        return np.where(self.centre < self.limits[0], -1.0, 1.0)

    def _area_to(self, z: ArrayLike) -> Array:
        return floats(np.abs(ndtr(self._standard(z)) - ndtr(self._standard(self.limits[0]))))

    @property
    def area(self) -> Array:
        """The area inside the limits under a bell of height 1."""
        return floats(ROOT_TWO_PI * self.width * self._area_to(self.limits[1]))

    def cdf(self, z: ArrayLike) -> Array:
        inside = self._area_to(self.limits[1])
        if (inside > 0).all():
            return floats(self._area_to(z) / inside)
        at_edge = floats(z) >= np.clip(self.centre, *self.limits)
        return np.where(inside > 0, self._area_to(z) / np.maximum(inside, 1e-300), at_edge)

    def quantile(self, level: Array) -> Array:
        start, stop = (ndtr(self._standard(limit)) for limit in self.limits)
        return floats(
            np.clip(self.centre + self._mirror * self.width * ndtri(start + level * (stop - start)), *self.limits)
        )


class GaussianJoint(Joint):
    """The fitted joint, normalised in closed form. Get one from `Model.joint`.

    The formulas serve `served` degrees, with `mass` under the bells of each. Nodes that they do not describe
    (isolated ones, a spike, and those with no value that always stay or go) are `others`, a share `other_share` of all.
    """

    def __init__(
        self,
        mu: Function,
        sigma: Function,
        h: Function,
        *,
        served: Array,
        mass: Array,
        scale: Scale,
        others: EmpiricalJoint | None = None,
        other_share: float = 0.0,
    ) -> None:
        self._mu, self._sigma, self._h, self._scale, self._served = mu, sigma, h, scale, served
        self._bells = self._bells_at(served)
        if not (np.isfinite(mass).all() and mass.sum() > 0):
            raise InputError("The formulas put no probability inside the feature's range.")
        self.Z = float((1 - other_share) / mass.sum())
        self._mass = self.Z * mass
        self._others, self._other_share = others, other_share
        self.degrees = served if others is None else np.union1d(served, others.degrees)
        self.probabilities = self._merged(self._mass, lambda others: others.probabilities)

    def _bells_at(self, k: Array) -> Bells:
        return Bells(self._mu(k), self._sigma(k), self._scale.limits)

    def _merged(self, fitted: Array, of_others: Callable[[EmpiricalJoint], Array]) -> Array:
        if self._others is None:
            return fitted
        merged = np.zeros((*fitted.shape[:-1], len(self.degrees)))
        merged[..., np.searchsorted(self.degrees, self._served)] = fitted
        merged[..., np.searchsorted(self.degrees, self._others.degrees)] += self._other_share * of_others(self._others)
        return merged

    @property
    def _always_kept(self) -> Array:
        return self._merged(np.zeros(len(self._served)), lambda others: others._always_kept)

    def _mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        fitted = self._mass * self._bells.cdf(self._scale.cut(thresholds, strict)[:, None])
        return self._merged(fitted, lambda others: others._mass_up_to(thresholds, strict))

    @property
    def _atoms(self) -> Array | None:
        atoms = self._scale.atoms
        return atoms if atoms is None or self._others is None else np.union1d(atoms, self._others._atoms)

    def _landmarks(self, count: int) -> Array:
        atoms = self._scale.atoms
        outer = np.empty(0) if self._others is None else self._others._landmarks(max(1, count // 4))
        if atoms is None:
            return self._refined(np.union1d(self._scale.value(floats(self._scale.limits)), outer), count)
        if self._scale.name != "rank":
            return np.union1d(atoms, outer)
        chosen = np.unique(np.searchsorted(atoms, self._scale.value(ndtri(np.linspace(0, 1, count + 1)))))
        ties = np.flatnonzero(ndtr(self._scale.cut(atoms, False)) - ndtr(self._scale.cut(atoms, True)) > 1 / count)
        return np.union1d(atoms[np.clip(np.r_[chosen, ties - 1, ties, ties + 1], 0, len(atoms) - 1)], outer)

    def _checked(self, k: ArrayLike) -> Array:
        degree = floats(k)
        if ((degree < self._served[0]) | (degree > self._served[-1])).any():
            raise InputError(f"The formulas serve degrees {self._served[0]:.0f} to {self._served[-1]:.0f} only.")
        return degree

    def conditional_cdf(self, k: ArrayLike, F: ArrayLike) -> Array:
        """P(feature ≤ F | degree k), with F in the user's units."""
        degree, value = np.broadcast_arrays(self._checked(k), floats(F))
        bells = self._bells_at(degree)
        share = bells.cdf(self._scale.cut(value, False))
        if self._others is None:
            return share
        others, inside = self._others, self.Z * self._h(degree) * bells.area
        column = np.minimum(np.searchsorted(others.degrees, degree), len(others.degrees) - 1)
        weight = self._other_share * (others.degrees[column] == degree)
        rising, row = np.unique(value, return_inverse=True)
        reached = inside * share + weight * others._mass_up_to(rising, False)[row.reshape(value.shape), column]
        held = inside + weight * others._valued[column]
        return floats(np.where(held > inside, reached / np.maximum(held, 1e-300), share))

    def density(self, k: ArrayLike, F: ArrayLike) -> Array:
        """P(k, F) for each unit of F, of the nodes that the formulas describe.

        Where only observed values occur, as on the rank scale, it is their probability.
        """
        degree, value = self._checked(k), floats(F)
        bells, height = self._bells_at(degree), self.Z * self._h(degree)
        top, bottom = self._scale.cut(value, False), self._scale.cut(value, True)
        if self._scale.atoms is not None:
            return floats(height * bells.area * (bells.cdf(top) - bells.cdf(bottom)))
        z = (top + bottom) / 2
        inside = (z >= bells.limits[0]) & (z <= bells.limits[1])
        bell = np.exp(-(((z - bells.centre) / bells.width) ** 2) / 2)
        return np.where(inside, height * bell * self._scale.stretch(value), 0.0)

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        require_whole("size", size, 1)
        rng = generator(seed)
        degree = rng.choice(self._served, size, p=self._mass / self._mass.sum())
        value = self._scale.value(self._bells_at(degree).quantile(rng.random(size)))
        degree = np.round(degree).astype(np.int64)
        is_other = rng.random(size) < self._other_share
        if self._others is not None and is_other.any():
            degree[is_other], value[is_other] = self._others.sample(int(is_other.sum()), seed=rng)
        return degree, value
