"""Compiled loops that put removed vertices back into clusters, none of which may weigh more than a cap.

A cluster is a union of components, and no edge joins two clusters. Clusters merge at once, by a union–find. One that
falls apart is only split when all are counted anew, so its weight may be overstated, but never understated.

Importing this file loads numba.
"""

import math
from typing import NamedTuple

import numpy as np

from percolation.curves.protection.goal import NEARLY_FREE
from percolation.support.arrays import Array
from percolation.support.compiling import compiled

_REMOVED, _UNSEEN = -1, -2
# A move costs about as much as looking at this many neighbours. Vertices with more than that are tried less often.
_MOVE = 8
# This share of the moves offers to remove a vertex for no gain, which makes room in a full cluster.
_PLAIN_REMOVALS = 0.3
# Each round of the greedy order puts back this share of the vertices, but none whose cluster has grown by this factor.
_BATCH, _STALE = 1 / 32, 1.1


class Graph(NamedTuple):
    """In compressed rows. A vertex that cannot be removed has an infinite `cost`, and no neighbour like it."""

    starts: Array
    neighbours: Array
    weight: Array
    cost: Array

    @property
    def work(self) -> int:
        """That of one pass over it."""
        return len(self.weight) + len(self.neighbours)


class _Clusters(NamedTuple):
    """`label` is by vertex, and the rest by cluster, with room for as many new ones as there are vertices.

    `near` lists those beside the vertex in hand. Cutting it off from one costs the `price`, and spares it the `relief`.
    """

    label: Array
    parent: Array
    weight: Array
    near: Array
    is_near: Array
    price: Array
    relief: Array


@compiled
def _clusters(graph: Graph, is_removed: Array) -> _Clusters:
    """The components, by a depth-first search. Each has the number of its first vertex."""
    n = len(is_removed)
    label, weight, stack = np.empty(n, np.int32), np.zeros(2 * n), np.empty(n, np.int32)
    for vertex in range(n):
        label[vertex] = _REMOVED if is_removed[vertex] else _UNSEEN
    for first in range(n):
        if label[first] != _UNSEEN:
            continue
        label[first], stack[0], height = first, first, 1
        while height:
            height -= 1
            vertex = stack[height]
            weight[first] += graph.weight[vertex]
            for i in range(graph.starts[vertex], graph.starts[vertex + 1]):
                other = graph.neighbours[i]
                if label[other] == _UNSEEN:
                    label[other], stack[height] = first, other
                    height += 1
    parent = np.arange(2 * n, dtype=np.int32)
    return _Clusters(label, parent, weight, stack, np.zeros(2 * n, np.bool_), np.empty(2 * n), np.empty(2 * n))


@compiled
def _root(parent: Array, cluster: int) -> int:
    while parent[cluster] != cluster:
        parent[cluster] = parent[parent[cluster]]
        cluster = parent[cluster]
    return cluster


@compiled
def _look_around(graph: Graph, clusters: _Clusters, vertex: int, most_price: float) -> tuple[int, float]:
    """How many clusters are near a removed vertex, and their weight with its own.

    A fixed neighbour cannot be removed, so it is parted from its cluster by removing all its own neighbours.
    """
    count, total = 0, graph.weight[vertex]
    for i in range(graph.starts[vertex], graph.starts[vertex + 1]):
        other = graph.neighbours[i]
        if clusters.label[other] == _REMOVED:
            continue
        root = clusters.label[other] = _root(clusters.parent, clusters.label[other])
        if not clusters.is_near[root]:
            clusters.is_near[root], clusters.near[count] = True, root
            clusters.price[root], clusters.relief[root] = 0, clusters.weight[root]
            count, total = count + 1, total + clusters.weight[root]
        if graph.cost[other] < np.inf:
            clusters.price[root] += graph.cost[other]
            continue
        clusters.relief[root] -= graph.weight[other]
        for j in range(graph.starts[other], graph.starts[other + 1]):
            if clusters.price[root] > most_price:
                break
            if clusters.label[graph.neighbours[j]] != _REMOVED:
                clusters.price[root] += graph.cost[graph.neighbours[j]]
    for i in range(count):
        clusters.is_near[clusters.near[i]] = False
    return count, total


@compiled
def _join(clusters: _Clusters, vertex: int, count: int, total: float, spare: int) -> int:
    """Put the vertex back with the first `count` of the near clusters, or else as the cluster `spare`."""
    root = clusters.near[0] if count else spare
    for i in range(count):
        clusters.parent[clusters.near[i]] = root
    clusters.label[vertex], clusters.weight[root] = root, total
    return root


@compiled
def _put_back(graph: Graph, clusters: _Clusters, arriving: Array, cap: Array, totals: Array) -> None:
    """Each vertex in turn, if its cluster stays within its own `cap`. `totals` gets what that would weigh."""
    for i in range(len(arriving)):
        count, totals[i] = _look_around(graph, clusters, arriving[i], -1.0)
        if totals[i] <= cap[i]:
            _join(clusters, arriving[i], count, totals[i], arriving[i])


def reinserted(graph: Graph, arriving: Array, cap: float) -> Array:
    """Which vertices are left out, if these are removed and each is then put back in turn where it fits."""
    clusters = _clusters(graph, np.isin(np.arange(len(graph.cost)), arriving))
    _put_back(graph, clusters, arriving.astype(np.int64), np.full(len(arriving), cap), np.empty(len(arriving)))
    return np.asarray(clusters.label == _REMOVED)


def most_harm_first(graph: Graph, is_removed: Array) -> Array:
    """The removed vertices, in the reverse of a greedy order of putting them back.

    That takes first those that add least to the largest cluster for their cost, and then those that join the least.
    """
    clusters, waiting = _clusters(graph, is_removed), np.flatnonzero(is_removed)
    largest, order = clusters.weight.max(), [waiting[:0]]
    while len(waiting):
        totals = np.empty(len(waiting))
        _put_back(graph, clusters, waiting, np.full(len(waiting), -1.0), totals)
        harm = (np.maximum(totals - largest, 0) + 1e-9 * totals) / np.maximum(graph.cost[waiting], NEARLY_FREE)
        first = np.argsort(harm, kind="stable")[: math.ceil(_BATCH * len(waiting))]
        batch, made = waiting[first], np.empty(len(first))
        _put_back(graph, clusters, batch, totals[first] * _STALE, made)
        is_back = clusters.label[batch] != _REMOVED
        order.append(batch[is_back])
        largest, waiting = max(largest, made[is_back].max()), np.delete(waiting, first[is_back])
    return np.concatenate(order)[::-1]


@compiled
def _give_up(
    clusters: _Clusters, count: int, excess: float, allowance: float, rng: np.random.Generator
) -> tuple[int, float]:
    """Move near clusters to the end of the list until the rest fit, those with the most relief for their price first.

    Returns how many are kept, and the excess weight that is left. That is above 0 if the allowance ran out.
    """
    while excess > 0:
        cheapest, least = -1, np.inf
        for i in range(count):
            price, relief = clusters.price[clusters.near[i]], min(clusters.relief[clusters.near[i]], excess)
            if price <= allowance and price < least * relief:
                rate = price / relief * (1 + rng.random() / 2)
                if rate < least:
                    cheapest, least = i, rate
        if cheapest < 0:
            break
        root, count = clusters.near[cheapest], count - 1
        clusters.near[cheapest], clusters.near[count] = clusters.near[count], root
        excess, allowance = excess - clusters.relief[root], allowance - clusters.price[root]
    return count, excess


@compiled
def _remove(graph: Graph, clusters: _Clusters, vertex: int, removed: Array, count: int) -> int:
    """Returns the new count of the removed."""
    if clusters.label[vertex] == _REMOVED:
        return count
    clusters.weight[_root(clusters.parent, clusters.label[vertex])] -= graph.weight[vertex]
    clusters.label[vertex], removed[count] = _REMOVED, vertex
    return count + 1


@compiled
def annealed(graph: Graph, is_removed: Array, cap: float, temperatures: Array, rng: np.random.Generator) -> Array:
    """The cheapest set met in simulated annealing (Kirkpatrick et al. 1983), with about one pass at each temperature.

    A move puts a vertex back. Where its cluster would be too heavy, it removes the neighbours in some of the clusters.
    """
    n, removed = len(is_removed), np.empty(len(is_removed), np.int32)
    best, least, is_removed = is_removed.copy(), np.inf, is_removed.copy()
    for temperature in temperatures:
        clusters, count, spent = _clusters(graph, is_removed), 0, 0.0
        for vertex in range(n):
            if is_removed[vertex]:
                removed[count], count, spent = vertex, count + 1, spent + graph.cost[vertex]
        if spent <= least:
            best, least = is_removed.copy(), spent
        work, spare = (n + len(graph.neighbours)) // 2 + _MOVE**2, n
        while work > 0 and count and spare < 2 * n:
            work -= _MOVE
            if rng.random() < _PLAIN_REMOVALS:
                vertex = int(rng.random() * n)
                if graph.cost[vertex] < temperature * rng.standard_exponential():
                    count = _remove(graph, clusters, vertex, removed, count)
                continue
            place = int(rng.random() * count)
            vertex = removed[place]
            degree = graph.starts[vertex + 1] - graph.starts[vertex]
            if degree > _MOVE and rng.random() * degree > _MOVE:
                continue
            work -= degree
            allowance = graph.cost[vertex] + temperature * rng.standard_exponential()  # Metropolis's rule
            near, total = _look_around(graph, clusters, vertex, allowance)
            kept, excess = _give_up(clusters, near, total - cap, allowance, rng)
            if excess > 0:
                continue
            removed[place], count = removed[count - 1], count - 1
            root = _join(clusters, vertex, kept, cap + excess, spare)
            spare += kept == 0
            for i in range(graph.starts[vertex], graph.starts[vertex + 1] if kept < near else 0):
                other = graph.neighbours[i]
                if clusters.label[other] == _REMOVED or clusters.parent[clusters.label[other]] == root:
                    continue
                if graph.cost[other] < np.inf:
                    count = _remove(graph, clusters, other, removed, count)
                    continue
                clusters.weight[clusters.label[other]] -= graph.weight[other]
                clusters.label[other] = root
                for j in range(graph.starts[other], graph.starts[other + 1]):
                    if graph.neighbours[j] != vertex:
                        count = _remove(graph, clusters, graph.neighbours[j], removed, count)
        for vertex in range(n):
            is_removed[vertex] = clusters.label[vertex] == _REMOVED
    return best
