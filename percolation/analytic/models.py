"""The paper's analytic models."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from percolation.analytic.base import AnalyticJoint, Range, infinite_support, peaked_support
from percolation.attacks import Attack
from percolation.errors import InputError, require_between, require_choice, require_whole
from percolation.graphs.network import MAX_EDGE_ENDS, Network
from percolation.process import Side
from percolation.support.arrays import Array, Seed, floats, generator

_EXPONENT = Range(1, 100)
_LARGEST = 1e200


class _PowerLawFeature(AnalyticJoint):
    """P(feature > F | k) = (1 + (F − 1) / reach(k))^−decay."""

    _decay_over_alpha: ClassVar[int]

    @abstractmethod
    def _reach(self, k: Array) -> Array: ...

    @property
    def _feature_range(self) -> tuple[float, float]:
        return 1.0, _LARGEST

    @property
    def _decay(self) -> float:
        return self.parameters["alpha"] + self._decay_over_alpha

    def _cdf(self, k: Array, F: Array, strict: bool) -> Array:
        return floats(-np.expm1(-self._decay * np.log1p(np.maximum(F - 1, 0) / self._reach(k))))

    def _quantile(self, k: Array, level: Array) -> Array:
        growth = np.expm1(np.minimum(-np.log1p(-level) / self._decay, np.log(_LARGEST)))
        return floats(1 + self._reach(k) * growth)


class _Independent(_PowerLawFeature):
    """p(F) = (α − 1) F^−α at every degree."""

    _decay_over_alpha = -1

    def _reach(self, k: Array) -> Array:
        return np.ones(len(k))


class Geometric(_Independent):
    """p(k) = (1 − a) a^k."""

    name = "geometric"
    _ranges: ClassVar = {"a": Range(0, 1), "alpha": _EXPONENT}

    def _degree_distribution(self) -> tuple[Array, Array]:
        return infinite_support(lambda k: self.parameters["a"] ** k, 0, None, self._exact)


class Poisson(_Independent):
    """p(k) = exp(−c) c^k / k!."""

    name = "poisson"
    _ranges: ClassVar = {"c": Range(0, 1e6), "alpha": _EXPONENT}

    def _degree_distribution(self) -> tuple[Array, Array]:
        c = self.parameters["c"]
        return peaked_support(lambda k: k * np.log(c) - c - gammaln(k + 1), c)


class ScaleFree(_Independent):
    """p(k) = k^−γ / ζ(γ), for k ≥ 1."""

    name = "scale-free"
    _ranges: ClassVar = {"gamma": _EXPONENT, "alpha": _EXPONENT}

    def _degree_distribution(self) -> tuple[Array, Array]:
        gamma = self.parameters["gamma"]
        return infinite_support(lambda k: k**-gamma, 1, gamma, self._exact)


class Positive(_PowerLawFeature):
    """P(k, F) ∝ (k + F)^−(2 + α), for k ≥ 1."""

    name = "positive"
    _ranges: ClassVar = {"alpha": _EXPONENT}
    _decay_over_alpha = 1

    def _degree_distribution(self) -> tuple[Array, Array]:
        return infinite_support(lambda k: (k + 1) ** -self._decay, 1, self._decay, self._exact)

    def _reach(self, k: Array) -> Array:
        return k + 1


class Negative(_PowerLawFeature):
    """P(k, F) ∝ (kF + 1)^−(1 + α), for k ≥ 1."""

    name = "negative"
    _ranges: ClassVar = {"alpha": _EXPONENT}
    _decay_over_alpha = 0

    def _degree_distribution(self) -> tuple[Array, Array]:
        return infinite_support(lambda k: (k + 1) ** -self._decay / k, 1, self._decay + 1, self._exact)

    def _reach(self, k: Array) -> Array:
        return floats(1 + 1 / k)


def random_geometric(size: int, *, r: float, seed: Seed = 0) -> tuple[Network, Array]:
    """A random geometric graph on the unit torus.

    Parameters
    ----------
    size : int
        The number of nodes.
    r : float
        Nodes closer than this are linked.
    seed : int or numpy.random.Generator, default 0
        The same seed gives the same graph.

    Returns
    -------
    network : Network
    nearest : array
        Each node's distance to its nearest neighbour. As in the paper, it is 0 for a node with no neighbour.

    Raises
    ------
    InputError
        If `size` or `r` is out of range.

    Examples
    --------
    >>> import dynamics
    >>> network, nearest = dynamics.random_geometric(100, r=0.2)
    >>> network.size, len(nearest)
    (100, 100)
    """
    from scipy.spatial import KDTree

    require_whole("size", size, 2)
    require_between("r", r, 0, 0.5)
    require_between("the expected number of edge ends", np.pi * (r * size) ** 2, 0, MAX_EDGE_ENDS)
    points = generator(seed).random((size, 2))
    tree = KDTree(points, boxsize=1.0)
    nearest = tree.query(points, k=2)[0][:, 1]
    return Network.from_edges(tree.query_pairs(r, output_type="ndarray"), size=size), np.where(nearest <= r, nearest, 0)


class RandomGeometric(AnalyticJoint):
    """Binomial degrees, and P(d_min > d | k) = (1 − d²/r²)^k."""

    name = "rgg"
    default_side: ClassVar[Side] = "below"
    _ranges: ClassVar = {"N": Range(1, 1e8, is_whole=True), "r": Range(0, 0.5)}

    @property
    def _feature_range(self) -> tuple[float, float]:
        return 0.0, self.parameters["r"]

    def _degree_distribution(self) -> tuple[Array, Array]:
        others, chance = self.parameters["N"] - 1, np.pi * self.parameters["r"] ** 2

        def log_p(k: Array) -> Array:
            ways = gammaln(others + 1) - gammaln(k + 1) - gammaln(others - k + 1)
            return floats(ways + k * np.log(chance) + (others - k) * np.log1p(-chance))

        return peaked_support(log_p, others * chance, others)

    def _cdf(self, k: Array, F: Array, strict: bool) -> Array:
        farther = (1 - np.clip(F / self.parameters["r"], 0, 1) ** 2) ** k
        return np.where(k > 0, 1 - farther, F > 0 if strict else F >= 0)

    def _quantile(self, k: Array, level: Array) -> Array:
        return floats((k > 0) * self.parameters["r"] * np.sqrt(1 - (1 - level) ** (1 / np.maximum(k, 1))))

    def _check_attack(self, attack: Attack) -> None:
        for r0 in attack.jumps.in_feature:
            require_between("r0", r0, 0, self.parameters["r"], closed=True)

    def removed_and_giant(self, thresholds: Array, remove: Side) -> tuple[Array, Array]:
        for r0 in thresholds:
            require_between("r0", r0, 0, self.parameters["r"], closed=True)
        return super().removed_and_giant(thresholds, remove)

    def _range_under(self, parameter: str, attack: Attack) -> Range:
        return Range(max(attack.jumps.in_feature, default=0.0), 0.5) if parameter == "r" else self._ranges[parameter]

    def sample_network(self, size: int, *, seed: Seed = 0) -> tuple[Network, Array]:
        """The geometric graph itself, with the short loops that the theory leaves out. `size` must equal N."""
        if size != self.parameters["N"]:
            raise InputError(f"This model has N = {self.parameters['N']:.0f} nodes, so size cannot be {size}.")
        rng = generator(seed)
        network, value = random_geometric(size, r=self.parameters["r"], seed=rng)
        return network, rng.permutation(value) if self._shuffled else value


MODELS: dict[str, type[AnalyticJoint]] = {
    model.name: model for model in (Geometric, Poisson, ScaleFree, Positive, Negative, RandomGeometric)
}


def theory(model: str, /, **parameters: float) -> AnalyticJoint:
    """One of the paper's analytic joints.

    Parameters
    ----------
    model : {'geometric', 'poisson', 'scale-free', 'positive', 'negative', 'rgg'}
        Its name.
    **parameters : float
        `a` and `alpha` (geometric), `c` and `alpha` (poisson), `gamma` and `alpha` (scale-free), `alpha` (positive,
        negative), or `N` and `r` (rgg).

    Returns
    -------
    AnalyticJoint
        Heavy tails are summed to infinity.

    Raises
    ------
    InputError
        If a parameter is unknown, absent or out of range.

    Examples
    --------
    >>> from percolation import attacks, theory
    >>> joint = theory("geometric", a=0.8, alpha=2)
    >>> round(joint.S(attacks.above(3)), 8)
    0.47295372
    >>> [round(7 * a, 8) for a in joint.critical_values("a", attacks.above(3))]
    [3.0]
    """
    require_choice("model", model, MODELS)
    return MODELS[model](parameters)
