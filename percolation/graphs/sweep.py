"""Newman and Ziff's sweep (2000): add nodes or edges one by one, and follow the largest component with a union–find.

The inner loops are in the plain Python that `compiled` takes. A root's entry in `parent` is minus its component's size.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from percolation.graphs.network import Network
from percolation.support.arrays import Array
from percolation.support.compiling import compiled
from percolation.support.parallel import in_threads, thread_count

# Loading compiled code takes about as long as the interpreter needs for this many edges.
WORTH_COMPILING = 1_500_000
_EDGES_FOR_A_THREAD = 1_000_000


def steps_of(order: Array) -> Array:
    """The position of each node in `order`."""
    step = np.empty(len(order), dtype=np.int32)
    step[order] = np.arange(len(order), dtype=np.int32)
    return step


class Unions(NamedTuple):
    """A union–find's record, in order: the root that each union `kept`, the one that it `absorbed`, and its `step`."""

    kept: Array
    absorbed: Array
    step: Array


def largest_by_step(network: Network, order: Array, *, sweeps: int = 1) -> Array:
    """The size of the largest component when the first 0, 1, 2 ... nodes of `order` are present.

    `order` lists every node once. `sweeps` is how many such calls the caller will make in all.
    """
    return _sweep_nodes(network, order, sweeps, _blank_record(0))[0]


def unions_by_step(network: Network, order: Array, *, sweeps: int) -> Unions:
    """The unions of that sweep, in which each node is numbered by its place in `order`."""
    return _written(*_sweep_nodes(network, order, sweeps, _blank_record(network.size))[1:])


def _sweep_nodes(network: Network, order: Array, sweeps: int, record: Unions) -> list[Array]:
    n, edges, step = network.size, network.edges, steps_of(order)
    if (work := sweeps * (len(edges) + n)) >= WORTH_COMPILING:
        grouped = _grouped(edges, step)
    else:
        later, earlier = np.maximum(*step[edges].T), np.minimum(*step[edges].T)
        grouped = np.cumsum(np.bincount(later, minlength=n)), earlier[np.argsort(later)]
    return run_loop(_grow, grouped, (np.full(n, -1, np.int32), np.zeros(n + 1, np.int32), *record), work=work)[1:]


def largest_by_edge(size: int, edges: Array, *, sweeps: int) -> tuple[Array, Array]:
    """The size of the largest component when the first 0, 1, 2 ... of these edges are present.

    Also for each edge, the root of the component that it makes if no other is then larger, or else −1.
    """
    largest, leader, *_ = _sweep_edges(size, edges, sweeps, _blank_record(0))
    return largest, leader


def unions_by_edge(size: int, edges: Array, *, sweeps: int) -> Unions:
    return _written(*_sweep_edges(size, edges, sweeps, _blank_record(size))[2:])


def _sweep_edges(size: int, edges: Array, sweeps: int, record: Unions) -> list[Array]:
    outputs = np.full(size, -1, np.int32), np.ones(len(edges) + 1, np.int32), np.full(len(edges), -1, np.int32)
    return run_loop(_join_edges, edges.T, (*outputs, *record), work=sweeps * len(edges))[1:]


def _blank_record(room: int) -> Unions:
    """A sweep records as many unions as there is room for."""
    return Unions(np.empty(room, np.int32), np.empty(room, np.int32), np.full(room, -1, np.int32))


def _written(kept: Array, absorbed: Array, step: Array) -> Unions:
    count = np.count_nonzero(step >= 0)
    return Unions(kept[:count], absorbed[:count], step[:count])


def run_loop(loop: Callable[..., None], inputs: Iterable[Array], outputs: Sequence[Array], *, work: int) -> list[Array]:
    """The `outputs` as the loop fills them. It is compiled if there is `work` enough, and otherwise runs on lists."""
    if work >= WORTH_COMPILING:
        compiled(loop)(*inputs, *outputs)
        return list(outputs)
    lists = [output.tolist() for output in outputs]
    loop(*(array.tolist() for array in inputs), *lists)
    return [np.array(filled, output.dtype) for filled, output in zip(lists, outputs, strict=True)]


@contextmanager
def loading_compiled_code() -> Iterator[None]:
    """That takes about a second, which the block can spend on reading many edges. It must not import scipy."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(largest_by_step, Network.from_edges([(0, 1)]), np.arange(2), sweeps=WORTH_COMPILING)
        yield


def _grouped(edges: Array, rank: Array) -> tuple[Array, Array]:
    """Where each rank's group of edges stops, and the lower-ranked end of each. Threads share the edges out."""
    shares = np.array_split(edges, min(thread_count(), len(edges) // _EDGES_FOR_A_THREAD + 1))
    ranked = [np.empty(share.shape, np.int32) for share in shares]
    places = np.zeros((len(shares), len(rank)), np.int32 if len(edges) < 2**31 else np.int64)
    earlier = np.empty(len(edges), np.int32)
    in_threads(compiled(_rank_ends), [(shares[i], rank, ranked[i], places[i]) for i in range(len(shares))])
    compiled(_count_to_places)(places)
    in_threads(compiled(_place_ends), [(ranked[i], places[i], earlier) for i in range(len(shares))])
    return places[-1], earlier


def _rank_ends(edges: Any, rank: Any, ranked: Any, counts: Any) -> None:
    """`ranked` gets each edge's lower and higher rank, and `counts` how many edges end on each higher one.

    The two loops are kept apart, because each then waits on only one scattered array.
    """
    for i in range(len(edges)):
        a, b = rank[edges[i, 0]], rank[edges[i, 1]]
        ranked[i, 0], ranked[i, 1] = min(a, b), max(a, b)
    for i in range(len(edges)):
        counts[ranked[i, 1]] += 1


def _count_to_places(counts: Any) -> None:
    """A counting sort's running total, through the ranks and, within each, through the rows of `counts`."""
    total = 0
    for node in range(counts.shape[1]):
        for row in range(counts.shape[0]):
            total, counts[row, node] = total + counts[row, node], total


def _place_ends(ranked: Any, places: Any, earlier: Any) -> None:
    for i in range(len(ranked)):
        later = ranked[i, 1]
        earlier[places[later]] = ranked[i, 0]
        places[later] += 1


def _grow(stops: Any, earlier: Any, parent: Any, largest: Any, kept: Any, absorbed: Any, step: Any) -> None:
    """A union–find over grouped edges."""
    start, best, unions = 0, 1, 0
    for node in range(len(parent)):
        root = node
        for i in range(start, stops[node]):
            other = earlier[i]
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
                if unions < len(kept):
                    kept[unions], absorbed[unions], step[unions] = root, other, node
                    unions += 1
        start, best = stops[node], max(best, -parent[root])
        largest[node + 1] = best


def _join_edges(
    sources: Any, targets: Any, parent: Any, largest: Any, leader: Any, kept: Any, absorbed: Any, step: Any
) -> None:
    best, unions = 1, 0
    for i in range(len(sources)):
        a, b = sources[i], targets[i]
        while parent[a] >= 0:
            if parent[parent[a]] >= 0:
                parent[a] = parent[parent[a]]
            a = parent[a]
        while parent[b] >= 0:
            if parent[parent[b]] >= 0:
                parent[b] = parent[parent[b]]
            b = parent[b]
        if a != b:
            if parent[b] < parent[a]:
                a, b = b, a
            parent[a] += parent[b]
            parent[b] = a
            if unions < len(kept):
                kept[unions], absorbed[unions], step[unions] = a, b, i
                unions += 1
            if -parent[a] >= best:
                best, leader[i] = -parent[a], a
        largest[i + 1] = best
