"""The periodic random geometric graph, whose feature is the distance to the nearest neighbour."""

from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from percolation.analytic.base import AnalyticJoint, Range
from percolation.analytic.tails import peaked_support
from percolation.attacks import Attack
from percolation.errors import InputError, require_between, require_whole
from percolation.graphs.network import MAX_EDGE_ENDS, Network
from percolation.process import Side
from percolation.support.arrays import Array, Seed, floats, generator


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
