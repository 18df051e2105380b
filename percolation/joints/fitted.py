"""The paper's fitted joint, P(k, F) = Z h(k) exp(−(F − μ(k))² / 2σ(k)²), on a scale of the feature."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from percolation.errors import InputError, require_whole
from percolation.families import NormalMixture, TruncatedNormal
from percolation.joints.distribution import Joint
from percolation.joints.empirical import EmpiricalJoint
from percolation.support.arrays import Array, Seed, floats, generator

Function = Callable[[Array], Array]


class Scale(Protocol):
    """A rising map from the user's units to the axis on which P(F|k) is a Gaussian."""

    @property
    def name(self) -> str:
        """Such as 'raw', 'log' or 'rank'."""

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of the feature's range, on the Gaussian's axis."""

    @property
    def atoms(self) -> Array | None:
        """The only values that the feature takes, or None where it is continuous."""

    def cut(self, thresholds: Array, strict: bool) -> Array:
        """The point on the axis below which F ≤ threshold, or F < threshold if `strict`."""

    def value(self, z: Array) -> Array:
        """The feature value at a point of the axis."""

    def stretch(self, values: Array) -> Array:
        """dz/dF, for a continuous scale."""


class SecondHump(NamedTuple):
    """The centre and the width of a second Gaussian, and the share of each degree's nodes that it holds."""

    mu: Function
    sigma: Function
    weight: Function


def gaussians_at(
    k: Array, mu: Function, sigma: Function, second: SecondHump | None, limits: tuple[float, float]
) -> TruncatedNormal | NormalMixture:
    first = TruncatedNormal(mu(k), sigma(k), limits)
    if second is None:
        return first
    return NormalMixture(first, TruncatedNormal(second.mu(k), second.sigma(k), limits), second.weight(k))


class GaussianJoint(Joint):
    """The fitted joint, normalised in closed form. Get one from `Model.joint`.

    The formulas serve `served` degrees, with `mass` under the gaussians of each. Nodes that they do not describe
    (isolated ones, a spike, and those with no value that always stay or go) are `others`, a share `other_share` of all.
    With a `second` hump, h is the peak that the joint would have if all nodes were in the first.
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
        second: SecondHump | None = None,
    ) -> None:
        self._second = second
        self._mu, self._sigma, self._h, self.scale, self.served = mu, sigma, h, scale, served
        self.normal = self.normal_at(served)
        if not (np.isfinite(mass).all() and mass.sum() > 0):
            raise InputError("The formulas put no probability inside the feature's range.")
        self.Z = float((1 - other_share) / mass.sum())
        self.mass = self.Z * mass
        self._others, self.other_share = others, other_share
        self.degrees = served if others is None else np.union1d(served, others.degrees)
        self.probabilities = self.merged(self.mass, lambda others: others.probabilities)

    def normal_at(self, k: Array) -> TruncatedNormal | NormalMixture:
        """P(F|k) at these degrees, on the scale's axis."""
        return gaussians_at(k, self._mu, self._sigma, self._second, self.scale.limits)

    def merged(self, fitted: Array, of_others: Callable[[EmpiricalJoint], Array]) -> Array:
        if self._others is None:
            return fitted
        merged = np.zeros((*fitted.shape[:-1], len(self.degrees)))
        merged[..., np.searchsorted(self.degrees, self.served)] = fitted
        merged[..., np.searchsorted(self.degrees, self._others.degrees)] += self.other_share * of_others(self._others)
        return merged

    @property
    def always_kept(self) -> Array:
        return self.merged(np.zeros(len(self.served)), lambda others: others.always_kept)

    def mass_up_to(self, thresholds: Array, strict: bool) -> Array:
        fitted = self.mass * self.normal.cdf(self.scale.cut(thresholds, strict)[:, None])
        return self.merged(fitted, lambda others: others.mass_up_to(thresholds, strict))

    @property
    def atoms(self) -> Array | None:
        atoms = self.scale.atoms
        return atoms if atoms is None or self._others is None else np.union1d(atoms, self._others.atoms)

    def landmarks(self, count: int) -> Array:
        atoms = self.scale.atoms
        outer = np.empty(0) if self._others is None else self._others.landmarks(max(1, count // 4))
        if atoms is None:
            return self._refined(np.union1d(self.scale.value(floats(self.scale.limits)), outer), count)
        if self.scale.name != "rank":
            return np.union1d(atoms, outer)
        chosen = np.unique(np.searchsorted(atoms, self.scale.value(ndtri(np.linspace(0, 1, count + 1)))))
        ties = np.flatnonzero(ndtr(self.scale.cut(atoms, False)) - ndtr(self.scale.cut(atoms, True)) > 1 / count)
        return np.union1d(atoms[np.clip(np.r_[chosen, ties - 1, ties, ties + 1], 0, len(atoms) - 1)], outer)

    def _checked(self, k: ArrayLike) -> Array:
        degree = floats(k)
        if ((degree < self.served[0]) | (degree > self.served[-1])).any():
            raise InputError(f"The formulas serve degrees {self.served[0]:.0f} to {self.served[-1]:.0f} only.")
        return degree

    def conditional_cdf(self, k: ArrayLike, F: ArrayLike) -> Array:
        """P(feature ≤ F | degree k), with F in the user's units."""
        degree, value = np.broadcast_arrays(self._checked(k), floats(F))
        gaussians = self.normal_at(degree)
        share = gaussians.cdf(self.scale.cut(value, False))
        if self._others is None:
            return share
        others, inside = self._others, self.Z * self._h(degree) * gaussians.area
        column = np.minimum(np.searchsorted(others.degrees, degree), len(others.degrees) - 1)
        weight = self.other_share * (others.degrees[column] == degree)
        rising, row = np.unique(value, return_inverse=True)
        reached = inside * share + weight * others.mass_up_to(rising, False)[row.reshape(value.shape), column]
        held = inside + weight * others.valued[column]
        return floats(np.where(held > inside, reached / np.maximum(held, 1e-300), share))

    def density(self, k: ArrayLike, F: ArrayLike) -> Array:
        """P(k, F) for each unit of F, of the nodes that the formulas describe.

        Where only observed values occur, as on the rank scale, it is their probability.
        """
        degree, value = self._checked(k), floats(F)
        gaussians, height = self.normal_at(degree), self.Z * self._h(degree)
        top, bottom = self.scale.cut(value, False), self.scale.cut(value, True)
        if self.scale.atoms is not None:
            return floats(height * gaussians.area * (gaussians.cdf(top) - gaussians.cdf(bottom)))
        return floats(height * gaussians.height((top + bottom) / 2) * self.scale.stretch(value))

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        require_whole("size", size, 1)
        rng = generator(seed)
        degree = rng.choice(self.served, size, p=self.mass / self.mass.sum())
        value = self.scale.value(self.normal_at(degree).quantile(rng.random(size)))
        degree = np.round(degree).astype(np.int64)
        is_other = rng.random(size) < self.other_share
        if self._others is not None and is_other.any():
            degree[is_other], value[is_other] = self._others.sample(int(is_other.sum()), seed=rng)
        return degree, value
