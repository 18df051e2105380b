"""The classic adaptive attack: always remove a node of the highest degree among those that are left."""

from typing import Any

import numpy as np

from percolation.graphs.network import Network
from percolation.graphs.system import System
from percolation.measures import MeasureName, measure_named
from percolation.support.arrays import Array, Seed, generator
from percolation.support.compiling import compiled

# Ties go in random order, and R is the mean over as many orders as this many nodes and edges allow.
_EFFORT = 4_000_000
_MOST_ORDERS = 16


def removal_order(network: Network, rng: np.random.Generator, among: Array | None = None) -> Array:
    """Every node, or only those listed in `among`, in the order removed."""
    adjacency, degree = network.adjacency, network.degree.copy()
    if among is not None and len(among) < network.size:
        adjacency, degree = adjacency[among][:, among], degree[among]
    nodes = np.argsort(degree, kind="stable")
    place, first = np.argsort(nodes), np.searchsorted(degree[nodes], np.arange(degree.max() + 1))
    compiled(_peel)(adjacency.indptr, adjacency.indices, degree, nodes, place, first, rng.random(len(nodes)))
    return nodes[::-1] if among is None else among[nodes[::-1]]


def recomputed_degree_robustness(
    network: Network | System, *, measure: MeasureName = "largest", seed: Seed = 0
) -> float:
    """R under this attack, by the trapezoid rule, as for a threshold.

    >>> recomputed_degree_robustness(Network.from_edges([(0, 1), (0, 2), (0, 3)]))   # S is 1, 1/4, 1/4, 1/4, 0
    0.3125
    """
    system, counting = System.of(network) if isinstance(network, Network) else network, measure_named(measure)
    orders = int(np.clip(_EFFORT // counting.sweep_cost(system), 1, _MOST_ORDERS))
    simple, rng = Network(system.size, system.edges), generator(seed)
    areas = [np.trapezoid(counting.along(system, removal_order(simple, rng), orders)) for _ in range(orders)]
    return float(np.mean(areas) / system.size)


def _peel(starts: Any, neighbours: Any, degree: Any, nodes: Any, place: Any, first: Any, luck: Any) -> None:
    """Take nodes off the end of `nodes`, and keep the rest sorted by degree, as Batagelj and Zaveršnik do for cores.

    `place` is each node's place among them, and `first` is where each degree begins.
    """
    for last in range(len(nodes) - 1, -1, -1):
        tied_from = first[degree[nodes[last]]]
        node = nodes[tied_from + int(luck[last] * (last + 1 - tied_from))]
        nodes[place[node]], place[nodes[last]] = nodes[last], place[node]
        nodes[last], place[node] = node, last
        for other in neighbours[starts[node] : starts[node + 1]]:
            if place[other] < last:
                front = first[degree[other]]
                displaced = nodes[front]
                nodes[place[other]], place[displaced] = displaced, place[other]
                nodes[front], place[other] = other, front
                first[degree[other]] += 1
                degree[other] -= 1
