"""Centralities, with networkx's definitions and scaling.

Betweenness is Brandes's accumulation with the linear scaling of Geisberger, Sanders and Schultes (2008), which keeps
the neighbours of a sampled node from being overrated. Closeness is Eppstein and Wang's mean distance (2004).
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from percolation.errors import ConvergenceError, require_choice
from percolation.graphs.network import Network
from percolation.support.arrays import Array, Seed, floats, generator
from percolation.support.compiling import compiled
from percolation.support.parallel import one_blas_thread, run_tasks
from percolation.support.progress import stage

# Nodes × (nodes + edges) at which paths from every node take about a minute.
MOST_EXACT_WORK = 2_000_000_000
_LEAST_SOURCES = 100
_DAMPING = 0.85  # Brin and Page's, and networkx's default
_DIGITS = 10
_EIGENVECTOR_DECIMALS = 12
_MOST_RESTARTS = 1000
# rustworkx's threads add in no fixed order, so that two runs would differ in their last digits.
_NEVER_IN_PARALLEL = 2**31
_BATCHES = 20


class Centrality(NamedTuple):
    """A value for each node. Where the values are estimates, `sources` counts the nodes that paths were taken from."""

    values: Array
    sources: int | None = None


def centrality(network: Network, name: str, *, seed: Seed = 0) -> Centrality:
    """One of `CENTRALITIES`. Values are rounded to ten digits, so that nodes in like places tie.

    >>> path = Network.from_edges([(0, 1), (1, 2), (2, 3), (3, 4)])
    >>> centrality(path, "betweenness").values.round(3)
    array([0.   , 0.5  , 0.667, 0.5  , 0.   ])
    """
    require_choice("centrality", name, CENTRALITIES)
    linked = int(np.count_nonzero(network.degree))
    sweep = linked + len(network.edges)
    if name in ("betweenness", "closeness") and linked * sweep > MOST_EXACT_WORK:
        sources = max(MOST_EXACT_WORK // sweep, _LEAST_SOURCES)
        estimates = sampled_paths(network, sources, generator(seed))
        return Centrality(_rounded(getattr(estimates, name)), sources if estimates.is_sample else None)
    with stage(f"Computing {name}"), one_blas_thread():
        return Centrality(_rounded(CENTRALITIES[name](network)))


def _rounded(values: Array) -> Array:
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.where(values > 0, values, 1))))
    return floats(np.round(values * scale) / scale)


def _from_rustworkx(network: Network, function: str, **options: Any) -> Array:
    """Its function of that name, on the nodes that have edges. The others get 0, and would only slow it."""
    import rustworkx

    linked, ends = np.unique(network.edges, return_inverse=True)
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(len(linked)))
    graph.extend_from_edge_list(list(zip(*ends.reshape(-1, 2).T.tolist(), strict=True)))
    found = getattr(rustworkx, function)(graph, **options)
    values = np.zeros(network.size)
    values[linked[list(found.keys())]] = list(found.values())
    return values


def _betweenness(network: Network) -> Array:
    paths = _from_rustworkx(network, "betweenness_centrality", normalized=False, parallel_threshold=_NEVER_IN_PARALLEL)
    return paths / max((network.size - 1) * (network.size - 2) / 2, 1)


def _closeness(network: Network) -> Array:
    """Within each component, times the share of the other nodes that it holds (Wasserman and Faust)."""
    within = _from_rustworkx(network, "closeness_centrality", wf_improved=False, parallel_threshold=_NEVER_IN_PARALLEL)
    component = network.components()
    return floats(within * (np.bincount(component)[component] - 1) / max(network.size - 1, 1))


def _core(network: Network) -> Array:
    return _from_rustworkx(network, "core_number")


def _pagerank(network: Network) -> Array:
    """By power iteration on y = 1 + 0.85 A D⁻¹ y, whose solution is in proportion to it (Del Corso et al., 2005)."""
    passed_on = _DAMPING / np.maximum(network.degree, 1)
    rank, change = np.ones(network.size), np.inf
    while change > 10.0**-_DIGITS:
        previous, rank = rank, 1 + network.adjacency @ (rank * passed_on)
        change = np.abs(rank / previous - 1).max()
    return floats(rank / rank.sum())


def _eigenvector(network: Network) -> Array:
    """By Lanczos's method. The vector dies away from the densest part, and what is below rounding is set to 0."""
    from scipy.sparse.linalg import ArpackNoConvergence, eigsh

    even = np.full(network.size, network.size**-0.5)
    if np.ptp(network.degree) == 0:
        return even
    try:
        _, vectors = eigsh(network.adjacency, 1, which="LA", v0=even, maxiter=_MOST_RESTARTS, tol=1e-14)
    except ArpackNoConvergence:
        raise ConvergenceError(
            "Eigenvector centrality did not converge, as happens on long chains and wide lattices. Try pagerank."
        ) from None
    # Components that tie for the largest eigenvalue get the shares that power iteration from even values gives them.
    component, vector = network.components(), np.abs(vectors[:, 0]).round(_EIGENVECTOR_DECIMALS)
    total, squares = np.bincount(component, vector), np.bincount(component, vector**2)
    vector *= np.divide(total, squares, out=np.zeros(len(total)), where=squares > 1e-16)[component]
    return floats((vector / np.linalg.norm(vector)).round(_EIGENVECTOR_DECIMALS))


CENTRALITIES: dict[str, Callable[[Network], Array]] = {
    "betweenness": _betweenness,
    "closeness": _closeness,
    "pagerank": _pagerank,
    "eigenvector": _eigenvector,
    "core": _core,
}


class PathEstimates(NamedTuple):
    betweenness: Array
    closeness: Array
    is_sample: bool


def sampled_paths(network: Network, sources: int, rng: np.random.Generator) -> PathEstimates:
    """Each component gets up to `sources` of its own, so the values in a small one are exact."""
    n, component = network.size, network.components()
    sizes = np.bincount(component)
    shuffled = rng.permutation(n)
    grouped = shuffled[np.argsort(component[shuffled], kind="stable")]
    place_in_component = np.arange(n) - (np.cumsum(sizes) - sizes)[component[grouped]]
    chosen = grouped[place_in_component < sources]
    follow = partial(_follow, network.adjacency.indptr, network.adjacency.indices)
    batches = run_tasks(follow, np.array_split(chosen, _BATCHES), "Sampling paths", threads=True)
    through, distance = sum(batches, np.zeros((2, n)))

    size = sizes[component]
    sampled = np.minimum(size, sources)
    other_sources = sampled - np.isin(np.arange(n), chosen)
    within = np.divide(other_sources, distance, out=np.zeros(n), where=distance > 0)
    return PathEstimates(
        betweenness=through * size / sampled / max((n - 1) * (n - 2) / 2, 1),
        closeness=within * (size - 1) / max(n - 1, 1),
        is_sample=bool(sizes.max() > sources),
    )


def _follow(starts: Array, neighbours: Array, sources: Array) -> Any:
    return compiled(_sum_over_paths)(starts, neighbours, sources)


def _sum_over_paths(starts: Any, neighbours: Any, sources: Any) -> Any:
    """For each node, the paths through it, each weighted by how far along it lies; and its distance to the sources."""
    n, unreached = len(starts) - 1, -1
    sums, queue, depth = np.zeros((2, n)), np.empty(n, np.int32), np.full(n, unreached, np.int32)
    # Logarithms, since the number of shortest paths across a wide lattice is beyond floating point.
    log_paths, owed = np.zeros(n), np.zeros(n)
    for source in sources:
        queue[0], depth[source], log_paths[source] = source, 0, 0.0
        done, reached = 0, 1
        while done < reached:
            node = queue[done]
            done += 1
            for other in neighbours[starts[node] : starts[node + 1]]:
                if depth[other] == unreached:
                    queue[reached], depth[other], log_paths[other] = other, depth[node] + 1, log_paths[node]
                    reached += 1
                elif depth[other] == depth[node] + 1:
                    log_paths[other] = np.logaddexp(log_paths[other], log_paths[node])
        for node in queue[1:reached][::-1]:
            onward = 0.0
            for other in neighbours[starts[node] : starts[node + 1]]:
                if depth[other] == depth[node] + 1:
                    onward += np.exp(log_paths[node] - log_paths[other]) * owed[other]
            owed[node] = onward + 1 / depth[node]
            sums[0, node] += onward * depth[node]
            sums[1, node] += depth[node]
        depth[queue[:reached]] = unreached
    return sums
