"""Newman and Ziff's sweep: add the nodes one by one, and follow the largest component with a union–find."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from percolation.arrays import Array
from percolation.network import Network

# Loading compiled code takes about as long as the interpreter needs for this many edges.
_WORTH_COMPILING = 1_500_000


def largest_by_step(network: Network, order: Array, *, sweeps: int = 1) -> Array:
    """The size of the largest component when the first 0, 1, 2 ... nodes of `order` are present.

    `order` lists every node once. `sweeps` is how many such calls the caller will make in all.
    """
    n, edges = network.size, network.edges
    step = np.empty(n, dtype=np.int32)
    step[order] = np.arange(n, dtype=np.int32)
    if sweeps * (len(edges) + n) >= _WORTH_COMPILING:
        arrivals = _compiled(_arrivals)(edges, step, np.empty(len(edges), dtype=np.int64))
        arrivals.sort()
        return np.asarray(_compiled(_grow)(arrivals, np.full(n, -1, dtype=np.int32), np.zeros(n + 1, dtype=np.int32)))
    ends = step[edges].astype(np.int64)
    arrivals = np.sort(ends.max(axis=1) << 32 | ends.min(axis=1))
    return np.array(_grow(arrivals.tolist(), [-1] * n, [0] * (n + 1)))


@cache
def _compiled(function: Callable[..., Any]) -> Any:
    from numba import njit

    try:
        return njit(function, cache=True, nogil=True)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return njit(function, nogil=True)


def _arrivals(edges: Any, step: Any, packed: Any) -> Any:
    """Each edge as one integer that sorts by the step at which its later end arrives."""
    for i in range(len(edges)):
        a, b = np.int64(step[edges[i, 0]]), np.int64(step[edges[i, 1]])
        packed[i] = max(a, b) << 32 | min(a, b)
    return packed


def _grow(arrivals: Any, parent: Any, largest: Any) -> Any:
    """Runs both interpreted and compiled. A root's entry in `parent` is minus the size of its component."""
    edge, best = 0, 1
    for node in range(len(parent)):
        root = node
        while edge < len(arrivals) and arrivals[edge] >> 32 == node:
            other = arrivals[edge] & 0xFFFFFFFF
            edge += 1
            while parent[other] >= 0:
                above = parent[other]
                if parent[above] >= 0:
                    parent[other] = parent[above]
                other = above
            if other != root:
                if parent[other] < parent[root]:
                    root, other = other, root
                parent[root] += parent[other]
                parent[other] = root
        best = max(best, -parent[root])
        largest[node + 1] = best
    return largest
