"""A simple undirected network, held as an array of edges."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from percolation.errors import InputError, counted, require_whole
from percolation.support.arrays import Array, Seed, generator
from percolation.support.sorting import sort_in_place

MAX_NODES = 2**31 - 1
MAX_EDGE_ENDS = 1_000_000_000
_MOST_PATHS = 200_000


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A simple undirected network. Build one with `from_edges`, `from_networkx` or `from_degrees`.

    Attributes
    ----------
    size : int
        The nodes are numbered from 0 to `size` − 1.
    edges : array
        One row for each.
    self_loops, repeated_edges : int
        How many were dropped.

    Examples
    --------
    >>> from percolation import Network
    >>> Network.from_edges([(0, 1), (1, 0), (1, 2), (2, 2)])
    Network(3 nodes, 2 edges; dropped 1 self-loop, 1 repeated edge)
    """

    size: int
    edges: Array
    self_loops: int = 0
    repeated_edges: int = 0

    @classmethod
    def from_edges(cls, edges: ArrayLike, *, size: int | None = None) -> "Network":
        """Drop direction, self-loops and repeated edges, and count the last two."""
        ends = np.asarray(edges)
        if ends.size == 0:
            ends = np.empty((0, 2), dtype=np.int32)
        if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu" or ends.min(initial=0) < 0:
            raise InputError("Edges must be pairs of node numbers, whole and counted from 0.")
        needed = int(ends.max()) + 1 if len(ends) else 0
        size = needed if size is None else size
        require_whole("size", size, max(needed, 1), MAX_NODES)
        # The two ends are packed into one integer, so that one fast sort finds the repeats.
        packed = np.empty((len(ends), 2), dtype="<i4")
        np.maximum(ends[:, 0], ends[:, 1], out=packed[:, 0], casting="unsafe")
        np.minimum(ends[:, 0], ends[:, 1], out=packed[:, 1], casting="unsafe")
        keys = packed.view("<i8").ravel()
        sort_in_place(keys)
        keep = packed[:, 0] != packed[:, 1]
        loops = len(keys) - int(keep.sum())
        keep[1:] &= keys[1:] != keys[:-1]
        simple = (keys if keep.all() else keys[keep]).view("<i4").reshape(-1, 2)
        return cls(int(size), simple, loops, len(keys) - loops - len(simple))

    @classmethod
    def from_networkx(cls, graph: Any) -> "Network":
        """Nodes are numbered in the graph's own order."""
        number = {node: i for i, node in enumerate(graph)}
        return cls.from_edges([(number[a], number[b]) for a, b in graph.edges()], size=len(number))

    @classmethod
    def from_degrees(cls, degrees: ArrayLike, *, seed: Seed = 0) -> "Network":
        """The configuration model: edge ends are paired at random, and an odd one out is left unpaired.

        Self-loops and repeats are then dropped, which changes no component but can lower the largest degrees.
        """
        wanted = np.asarray(degrees)
        if wanted.ndim != 1 or not len(wanted) or (wanted < 0).any() or (wanted != np.round(wanted)).any():
            raise InputError("Degrees must be a list of whole numbers, none of them negative.")
        if wanted.sum(dtype=float) > MAX_EDGE_ENDS:
            raise InputError(f"These degrees add up to {wanted.sum(dtype=float):.3g}; the limit is {MAX_EDGE_ENDS:,}.")
        ends = generator(seed).permutation(np.repeat(np.arange(len(wanted), dtype=np.int32), wanted.astype(np.int64)))
        return cls.from_edges(ends[: len(ends) // 2 * 2].reshape(-1, 2), size=len(wanted))

    @cached_property
    def degree(self) -> Array:
        counts = np.zeros(self.size, np.int32)  # half the memory that bincount would touch
        np.add.at(counts, self.edges.ravel(), np.int32(1))
        return counts.astype(np.int64)

    @cached_property
    def adjacency(self) -> Any:
        """The symmetric adjacency matrix, as a scipy CSR array."""
        upper = self._matrix(self.edges)
        return (upper + upper.T).tocsr()

    def components(self, alive: Array | None = None) -> Array:
        """The label of each node's component. Nodes that are not `alive` each stand alone."""
        from scipy.sparse.csgraph import connected_components

        edges = self.edges if alive is None else self.edges[alive[self.edges].all(axis=1)]
        return np.asarray(connected_components(self._matrix(edges), directed=False)[1])

    def largest_component(self, alive: Array | None = None) -> int:
        labels = self.components(alive)
        return int(np.bincount(labels if alive is None else labels[alive], minlength=1).max())

    def closed_paths(self, *, seed: Seed = 0) -> tuple[float, float]:
        """The number of two-step paths, and how many of them close. Past 200,000 paths, that many are sampled."""
        paths = self.degree * (self.degree - 1.0) / 2
        total = float(paths.sum())
        if not total:
            return 0.0, 0.0
        chosen = (
            np.arange(total) if total <= _MOST_PATHS else np.sort(np.floor(generator(seed).random(_MOST_PATHS) * total))
        )
        reached = np.cumsum(paths)
        centre = np.searchsorted(reached, chosen, "right")
        pair = chosen - (reached - paths)[centre]
        later = np.floor((1 + np.sqrt(1 + 8 * pair)) / 2)
        earlier, start = pair - later * (later - 1) / 2, self.adjacency.indptr[centre]
        a, b = (self.adjacency.indices[start + place.astype(np.int64)].astype(np.int64) for place in (later, earlier))
        keys, wanted = np.sort(self.edges.view("<i8").ravel()), np.minimum(a, b) << 32 | np.maximum(a, b)
        return total, total * float(np.mean(keys.take(np.searchsorted(keys, wanted), mode="clip") == wanted))

    def _matrix(self, edges: Array) -> Any:
        from scipy.sparse import csr_array

        return csr_array((np.ones(len(edges)), (edges[:, 1], edges[:, 0])), shape=(self.size, self.size))

    def __repr__(self) -> str:
        counts = (("self-loop", self.self_loops), ("repeated edge", self.repeated_edges))
        dropped = ", ".join(counted(n, name) for name, n in counts if n)
        return f"Network({self.size:,} nodes, {len(self.edges):,} edges{'; dropped ' + dropped if dropped else ''})"
