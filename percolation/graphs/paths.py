"""Sums over the shortest paths between all pairs, as the parts arrive: exact, or from a sample of their origins.

An arrival only ever shortens paths, so each origin's breadth-first search resumes where one does.

References
----------
Ramalingam and Reps (1996), *On the computational complexity of dynamic graph problems*.
Eppstein and Wang (2004), *Fast approximation of centrality*: the sampling of origins.
"""

from typing import Any

import numpy as np

from percolation.graphs.sweep import steps_of
from percolation.graphs.system import System
from percolation.support.arrays import Array, generator
from percolation.support.compiling import compiled
from percolation.support.parallel import in_threads, thread_count

# All the origins are followed while they, times the nodes and edges, are at most this many: about a second's work.
_AFFORDABLE = 30_000_000
_SAMPLES = 10
_FEWEST_ORIGINS = 100
_EDGES_FOR_A_THREAD = 1_000_000
_UNREACHED = 2**30


def origin_count(system: System) -> int:
    if isinstance(system.origins, np.ndarray):
        return system.origins.size
    affordable = max(_AFFORDABLE // (system.size + len(system.edges)), _FEWEST_ORIGINS)
    return min(system.size, affordable, system.origins or affordable)


def sweep_cost(system: System) -> int:
    return origin_count(system) * (system.size + len(system.edges))


def sums_along(system: System, order: Array, worth: Array) -> Array:
    """The sum over all ordered pairs of `worth[distance]`, when the first 0, 1, 2 ... parts of `order` are present.

    It has one row if it is exact, and otherwise a row for each sample.
    """
    origins = origins_for(system, order)
    numbers = steps_of(order)[origins] if system.process.removes == "nodes" else origins
    return _sums(system, system.timed_arcs(order), system.parts, numbers, worth)


def sums_after(system: System, stays: Array, worth: Array) -> Array:
    """A row as that of `sums_along`, with two columns: when only the parts in `stays` are present, and when all are."""
    origins = origins_for(system, np.argsort(~stays, kind="stable"))
    arcs = np.c_[system.arcs, np.zeros(len(system.edges), int)]
    left, whole = (_sums(system, own, 1, origins, worth)[:, 1] for own in (arcs[system.edges_left(stays)], arcs))
    return np.column_stack([left, whole])


def origins_for(system: System, order: Array) -> Array:
    """A row for each sample. It has a node from each stretch of their `order` of arrival, so as to lose its share.

    If `order` is of edges, a node arrives with its first edge.
    The seed is fixed, so that every command sees the same sample.
    """
    if isinstance(system.origins, np.ndarray):
        return system.origins
    if (count := origin_count(system)) == system.size:
        return np.arange(count)[None]
    stretches = count // _SAMPLES
    places = (np.arange(stretches) + generator(0).random((_SAMPLES, stretches))) * system.size / stretches
    if system.process.removes == "edges":
        first = np.full(system.size, system.parts)
        np.minimum.at(first, system.edges[order], np.arange(system.parts)[:, None])
        order = np.argsort(first, kind="stable")
    return np.asarray(order[places.astype(np.int64)])


def _sums(system: System, arcs: Array, steps: int, origins: Array, worth: Array) -> Array:
    if not system.process.is_directed:
        arcs = np.r_[arcs, arcs[:, [1, 0, 2]]]
    by_step = arcs[np.argsort(arcs[:, 2], kind="stable")].astype(np.int32)
    by_source = by_step[np.argsort(by_step[:, 0], kind="stable")]
    starts = np.searchsorted(by_source[:, 0], np.arange(system.size + 1))
    # Threads share out the same ten parts, so that their number does not change how a sum is rounded.
    parts = np.array_split(origins.ravel().astype(np.int32), _SAMPLES)
    gains, follow = np.zeros((_SAMPLES, steps + 1)), compiled(_follow_origins)

    def follow_parts(numbers: Array) -> None:
        for number in numbers:
            follow(parts[number], by_step, starts, by_source, worth, gains[number])

    threads = min(thread_count(), origins.size * len(arcs) // _EDGES_FOR_A_THREAD + 1, _SAMPLES)
    in_threads(follow_parts, [(numbers,) for numbers in np.array_split(np.arange(_SAMPLES), threads)])
    rows = gains if len(origins) > 1 else gains.sum(axis=0, keepdims=True)
    return np.asarray(np.cumsum(rows, axis=1) * (system.size / origins.shape[1]))


def _follow_origins(origins: Any, by_step: Any, starts: Any, by_source: Any, worth: Any, gains: Any) -> None:
    """`gains[s + 1]` gets what step s adds. The arcs, as source, target and step, come in two orders."""
    distance, queue = np.empty(len(starts) - 1, np.int32), np.empty(len(starts), np.int32)
    for origin in origins:
        distance[:] = _UNREACHED
        distance[origin] = 0
        for arc in range(len(by_step)):
            source, target, step = by_step[arc, 0], by_step[arc, 1], by_step[arc, 2]
            if distance[source] + 1 >= distance[target]:
                continue
            queue[0], head, tail, gain = source, 0, 1, 0.0
            while head < tail:
                node, head = queue[head], head + 1
                further = distance[node] + 1
                for i in range(starts[node], starts[node + 1]):
                    if by_source[i, 2] > step:
                        break
                    other = by_source[i, 1]
                    if further < distance[other]:
                        gain += worth[further] - (0.0 if distance[other] == _UNREACHED else worth[distance[other]])
                        distance[other], queue[tail] = further, other
                        tail += 1
            gains[step + 1] += gain
