"""Several features at once: Gaussian bells that keep the features' correlation, and the surface S(F1, F2)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, owens_t

from percolation.arrays import Array, Seed, floats, generator
from percolation.attacks import SIDES, Attack, Occupation, Side, as_attack, at_threshold
from percolation.distribution import Distribution, as_thresholds, blocks
from percolation.empirical import EmpiricalJoint
from percolation.errors import require_choice, require_whole
from percolation.gaussian import GaussianJoint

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
        columns = [joint._scale.value(joint._bells_at(k).quantile(levels[..., i])) for i, joint in enumerate(self._joints)]
        return np.stack(columns, axis=-1)

    def _with_others(self, stays: Array, attack: Attack | Occupation) -> Array:
        others = self._others
        return self._first._merged(self._first._mass * stays, lambda _: (others or _).surviving(attack))

    def surviving(self, attack: Attack | Occupation) -> Array:
        """By 4,096 fixed Sobol points at each degree, which is good to about 0.001."""
        from scipy.stats.qmc import Sobol

        normals = ndtri(Sobol(len(self._joints), rng=0).random_base2(_SOBOL_POWER))[:, None, :]
        served, occupation = self._first._served, as_attack(attack)
        stays = np.empty(len(served))
        for block in blocks(len(served), normals.size):
            values = self._values(served[block], normals)
            k = np.broadcast_to(served[block], values.shape[:2])
            stays[block] = occupation(k.ravel(), values.reshape(k.size, -1)).reshape(k.shape).mean(axis=0)
        return self._with_others(stays, attack)

    def _surviving_both(self, thresholds: tuple[float, float], remove: tuple[Side, Side], attack: Attack) -> Array:
        """Exact, from the bivariate normal distribution."""
        limits, sign = [], 1.0
        for joint, threshold, side in zip(self._joints, thresholds, remove, strict=False):
            level = joint._bells.cdf(joint._scale.cut(floats([threshold]), side == "below"))
            limits.append(np.clip(ndtri(level), -9, 9) * (1 if side == "above" else -1))
            sign *= 1 if side == "above" else -1
        return self._with_others(bivariate_normal_cdf(limits[0], limits[1], sign * self.correlation[0, 1]), attack)

    def sample(self, size: int, *, seed: Seed = 0) -> tuple[Array, Array]:
        """Draw degrees, and features with one column for each."""
        require_whole("size", size, 1)
        rng, first = generator(seed), self._first
        degree = rng.choice(first._served, size, p=first._mass / first._mass.sum())
        value = self._values(degree, rng.standard_normal((size, len(self._joints))))
        is_other = rng.random(size) < first._other_share
        if self._others is not None and is_other.any():
            degree[is_other], value[is_other] = self._others.sample(int(is_other.sum()), seed=rng)
        return np.round(degree).astype(np.int64), value


def bivariate_normal_cdf(x: Array, y: Array, rho: float) -> Array:
    """P(X ≤ x, Y ≤ y) for standard normals of correlation rho, through Owen's T."""
    x, y = (np.where(np.abs(limit) < 1e-12, 1e-12, limit) for limit in (x, y))
    across = np.sqrt(max(1 - rho**2, 1e-16))
    wedges = owens_t(x, (y / x - rho) / across) + owens_t(y, (x / y - rho) / across)
    return floats(np.clip((ndtr(x) + ndtr(y)) / 2 - wedges - (x * y < 0) / 2, 0, 1))


def surface(
    joint: Distribution, first: ArrayLike, second: ArrayLike, *, remove: tuple[Side, Side] = ("above", "above")
) -> tuple[Array, Array]:
    """S and the branching factor on a grid of thresholds; a node goes if either feature passes its threshold.

    Rows follow `first` and columns `second`. The critical line is where the branching factor is 1.
    """
    for side in remove:
        require_choice("side", side, SIDES)

    def surviving(a: float, b: float) -> Array:
        attack = at_threshold(a, remove[0]) | at_threshold(b, remove[1], feature=1)
        if isinstance(joint, MultiGaussianJoint):
            return joint._surviving_both((a, b), remove, attack)
        return joint.surviving(attack)

    giant, branching = [], []
    for a in as_thresholds(first):
        mass = floats([surviving(a, b) for b in as_thresholds(second)])
        giant.append(joint._wiring.giant(mass))
        branching.append(joint._wiring.branching(mass))
    return floats(giant), floats(branching)
