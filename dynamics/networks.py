"""The random networks of the paper."""

from typing import Any

import numpy as np

from percolation.analytic.models import random_geometric
from percolation.errors import InputError, require_between, require_whole
from percolation.graphs.network import MAX_EDGE_ENDS, Network
from percolation.support.arrays import Seed, floats, generator


def configuration(size: int, *, p: Any, seed: Seed = 0) -> Network:
    """Draw degrees from a distribution, and pair their edge ends at random.

    Parameters
    ----------
    size : int
        The number of nodes.
    p : list, mapping or function of k
        The weight of each degree. A list is for the degrees 0, 1, 2 and so on.
    seed : int or numpy.random.Generator, default 0
        The same seed gives the same result.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a weight is negative or not finite, or all are zero.

    Examples
    --------
    >>> from dynamics import configuration
    >>> configuration(100, p=[0, 0, 0, 1]).degree.max().item()
    3
    """
    require_whole("size", size, 1)
    if hasattr(p, "keys"):
        by_degree = dict(p)
        for degree in by_degree:
            require_whole("degree in p", degree, 0, size - 1)
        p = [by_degree.get(degree, 0.0) for degree in range(max(by_degree, default=0) + 1)]
    with np.errstate(divide="ignore"):
        weights = floats(p(np.arange(float(size))) if callable(p) else p).copy()
    if callable(p) and weights.ndim == 1 and weights[0] == np.inf:  # a power law starts at k = 1
        weights[0] = 0
    if weights.ndim != 1 or not np.isfinite(weights).all() or (weights < 0).any() or weights.sum() <= 0:
        raise InputError("p must give a finite weight, not negative, for each degree from 0 up, and not all zero.")
    rng = generator(seed)
    return Network.from_degrees(rng.choice(len(weights), size, p=weights / weights.sum()), seed=rng)


def barabasi_albert(size: int, *, m: int = 3, seed: Seed = 0) -> Network:
    """Grow a Barabási–Albert network, and remove its correlations by edge swaps that keep every degree.

    Parameters
    ----------
    size : int
        The number of nodes.
    m : int, default 3
        The edges that each new node brings.
    seed : int or numpy.random.Generator, default 0
        The same seed gives the same result.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If `m` is not between 1 and `size` − 1.

    Examples
    --------
    >>> from dynamics import barabasi_albert
    >>> barabasi_albert(100, m=3).degree.min().item()
    3
    """
    import networkx as nx

    require_whole("size", size, 2)
    require_whole("m", m, 1, size - 1)
    rng = generator(seed)
    grown = nx.barabasi_albert_graph(size, m, seed=int(rng.integers(2**32)), initial_graph=nx.complete_graph(m + 1))
    return _reshuffled(Network.from_networkx(grown), rng)


def _reshuffled(network: Network, rng: np.random.Generator, rounds: int = 20) -> Network:
    """In each round all edges pair up and trade ends, unless that would make a self-loop or a repeat."""
    edges, half = network.edges.astype(np.int64), len(network.edges) // 2
    for _ in range(rounds):
        edges = rng.permuted(edges[rng.permutation(len(edges))], axis=1)
        traded = edges[: 2 * half].copy()
        traded[:, 1] = np.roll(traded[:, 1], half)
        both = np.concatenate([traded, edges])
        _, which, seen = np.unique(both.min(1) * network.size + both.max(1), return_inverse=True, return_counts=True)
        is_new = (seen[which[: 2 * half]] == 1) & (traded[:, 0] != traded[:, 1])
        accepted = np.flatnonzero(is_new & np.roll(is_new, half))
        edges[accepted] = traded[accepted]
    return Network.from_edges(edges, size=network.size)


def erdos_renyi(size: int, *, c: float, seed: Seed = 0) -> Network:
    """Link each pair of nodes with the same probability.

    Parameters
    ----------
    size : int
        The number of nodes.
    c : float
        The expected mean degree.
    seed : int or numpy.random.Generator, default 0
        The same seed gives the same result.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If `c` is negative, or too large for that many nodes.

    Examples
    --------
    >>> from dynamics import erdos_renyi
    >>> round(erdos_renyi(10_000, c=4).degree.mean())
    4
    """
    require_whole("size", size, 2)
    require_between("c", c, 0, min(size - 1, MAX_EDGE_ENDS / size), closed=True)
    rng, pairs = generator(seed), size * (size - 1) // 2
    chosen = rng.choice(pairs, rng.binomial(pairs, c / (size - 1)), replace=False)
    rows = np.arange(size, dtype=np.int64)
    row_starts = rows * (rows - 1) // 2
    later = np.searchsorted(row_starts, chosen, "right") - 1
    return Network.from_edges(np.c_[later, chosen - row_starts[later]], size=size)


def scale_free(size: int, *, gamma: float, m: int, seed: Seed = 0) -> Network:
    """The configuration model with p(k) ∝ k^−gamma from k = m up."""
    require_between("gamma", gamma, 1)
    require_whole("m", m, 1, size - 1)
    return configuration(size, p=lambda k: (k >= m) * (np.maximum(k, m) / m) ** -gamma, seed=seed)


def geometric_edges(size: int, *, r: float, seed: Seed = 0) -> Network:
    return random_geometric(size, r=r, seed=seed)[0]
