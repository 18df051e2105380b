"""Several features at once: Gaussians that keep the features' correlation."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from percolation.attacks import AnyAttack, as_attack, on_grid
from percolation.errors import require_whole
from percolation.joints.distribution import Distribution
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.fitted import GaussianJoint
from percolation.process import Side
from percolation.support.arrays import Array, Seed, blocks, floats, generator

_SOBOL_POWER = 12


class MultiGaussianJoint(Distribution):
    """One fitted joint for each feature, joined at every degree by one matrix of correlations.

    The degree distribution is the first joint's. `others` are the nodes outside the formulas, with all their features.
    """

    def __init__(self, joints: Sequence[GaussianJoint], correlation: Array, others: EmpiricalJoint | None) -> None:
        self._joints, self.correlation, self._others = joints, correlation, others
        self._first = joints[0]
        self.degrees, self.probabilities = self._first.degrees, self._first.probabilities
        eigenvalues, vectors = np.linalg.eigh(correlation)
        self._root = vectors * np.sqrt(np.maximum(eigenvalues, 0))

    def _values(self, k: Array, normals: Array) -> Array:
        levels = ndtr(normals @ self._root.T)
        columns = [
            joint.scale.value(joint.normal_at(k).quantile(levels[..., i])) for i, joint in enumerate(self._joints)
        ]
        return np.stack(columns, axis=-1)

    def with_others(self, stays: Array, of_others: Callable[[EmpiricalJoint], Array]) -> Array:
        """Surviving mass, from the share of each served degree that `stays` and the mass of the other nodes."""
        return self._first.merged(self._first.mass * stays, lambda first: of_others(self._others or first))

    def surviving(self, attack: AnyAttack) -> Array:
        """By 4,096 fixed Sobol points at each degree, which is good to about 0.001."""
        from scipy.stats.qmc import Sobol

        normals = ndtri(Sobol(len(self._joints), rng=0).random_base2(_SOBOL_POWER))[:, None, :]
        served, occupation = self._first.served, as_attack(attack)
        stays = np.empty(len(served))
        for block in blocks(len(served), normals.size):
            values = self._values(served[block], normals)
            k = np.broadcast_to(served[block], values.shape[:2])
            stays[block] = on_grid(occupation, k.ravel(), values.reshape(k.size, -1)).reshape(k.shape).mean(axis=0)
        return self.with_others(stays, lambda others: others.surviving(attack))

    def within(self, first: Array, second: Array, remove: tuple[Side, Side]) -> Array:
        """The share of each served degree that passes both thresholds, from the bivariate normal distribution."""
        limits = []
        for joint, thresholds, side in zip(self._joints, (first, second), remove, strict=False):
            level = joint.normal_at(self._first.served).cdf(joint.scale.cut(thresholds, side == "below")[..., None])
            limit = np.clip(ndtri(level), -9, 9)
            limits.append(limit if side == "above" else -limit)
        correlation = self.correlation[0, 1] if remove[0] == remove[1] else -self.correlation[0, 1]
        return bivariate_normal_cdf(limits[0], limits[1], correlation)

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        """Draw degrees, and features with one column for each."""
        require_whole("size", size, 1)
        rng, first = generator(seed), self._first
        degree = rng.choice(first.served, size, p=first.mass / first.mass.sum())
        value = self._values(degree, rng.standard_normal((size, len(self._joints))))
        is_other = rng.random(size) < first.other_share
        if self._others is not None and is_other.any():
            degree[is_other], value[is_other] = self._others.sample(int(is_other.sum()), seed=rng)
        return np.round(degree).astype(np.int64), value


def bivariate_normal_cdf(x: Array, y: Array, rho: float) -> Array:
    """P(X ≤ x, Y ≤ y) for standard normals of correlation rho, through Owen's T."""
    x, y = (np.where(np.abs(limit) < 1e-12, 1e-12, limit) for limit in (x, y))
    across = np.sqrt(max(1 - rho**2, 1e-16))
    wedges = owens_t(x, (y / x - rho) / across) + owens_t(y, (x / y - rho) / across)
    return floats(np.clip((ndtr(x) + ndtr(y)) / 2 - wedges - (x * y < 0) / 2, 0, 1))
