"""A graph under construction, whose nodes have fixed degrees."""

from dataclasses import make_dataclass
from typing import Any, NamedTuple

import numpy as np

from percolation.graphs.building.kernels import ANY, HUB_LOG_DEGREE, kernel, link_in_order
from percolation.graphs.network import Network
from percolation.support.arrays import Array
from percolation.support.compiling import has_compiled

# Graphs of fewer edge ends are built by the interpreter in less time than compiled code takes to load.
_WORTH_COMPILING = 6000
# A node's links so far are `neighbours[start:filled]`, and it has `free` stubs left. `parent` is a union–find of the
# components. Their roots hold `open_stubs`, the free stubs of the whole component, and `is_sealed`: two sealed
# components are never joined. `distance` is room for searches. In one record, a node costs one read from memory.
NODE = np.dtype(
    [
        *((name, "i4") for name in ("start", "filled", "free", "parent", "open_stubs", "distance")),
        ("log_degree", "f4"),
        ("is_sealed", "?"),
    ],
    align=True,
)


_Node = make_dataclass("Node", NODE.names or ())


class _Unpacked(dict[int, Any]):
    """The records as plain objects, which the interpreter reads far faster. Each is unpacked when it is first used."""

    def __init__(self, records: Array) -> None:
        self._records = records

    def __missing__(self, number: int) -> Any:
        self[number] = node = _Node(*self._records.item(number))
        return node


class Draft(NamedTuple):
    """`nodes` has a `NODE` for each. `queue` is room for searches.

    `spare_loops` is how many more loops can close before too few stubs remain to connect the rest.
    """

    nodes: Array
    neighbours: Array
    hub_edges: Array
    spare_loops: Array
    queue: Array

    @classmethod
    def of(cls, degree: Array, known: Array) -> "Draft":
        """A draft that holds the `known` edges and no others."""
        k, n = degree.astype(np.int64), len(degree)
        start = np.cumsum(k) - k
        log_degree = np.log(np.maximum(k, 1))
        columns = {"start": start, "filled": start, "free": k, "parent": np.arange(n), "open_stubs": k, "distance": -1}
        nodes = np.zeros(n, NODE)
        for name, values in (columns | {"log_degree": log_degree}).items():
            nodes[name] = values
        draft = cls(
            nodes=nodes,
            neighbours=np.full(k.sum(), -1, np.int32),
            hub_edges=np.full((k[log_degree > HUB_LOG_DEGREE].sum() | 1, 2), -1, np.int32),
            spare_loops=np.array([k.sum() // 2 - np.count_nonzero(k) + 1]),
            queue=np.empty(n, np.int32),
        )
        draft.link(known)
        return draft

    @property
    def free(self) -> Array:
        return self.nodes["free"]

    @property
    def log_degree(self) -> Array:
        return self.nodes["log_degree"]

    def copy(self) -> "Draft":
        return Draft(*(array.copy() for array in self))

    def link(self, pairs: Array, rule: int = ANY, *, shortest_loop: int = 3, most: int | None = None) -> int:
        """Link those of the pairs that have free stubs and that the rule allows, in order. Returns how many."""
        rows = np.ascontiguousarray(pairs, np.int32)
        settings = rule, shortest_loop, len(rows) if most is None else most
        if has_compiled() or len(self.neighbours) >= _WORTH_COMPILING:
            return int(kernel(link_in_order)(self, rows, *settings))
        nodes: Any = _Unpacked(self.nodes)
        plain = self._replace(nodes=nodes, neighbours=self.neighbours.tolist(), queue=self.queue.tolist())
        made = link_in_order(plain, rows.tolist(), *settings)
        self.nodes[list(nodes)], self.neighbours[:] = (
            [tuple(vars(n).values()) for n in nodes.values()],
            plain.neighbours,
        )
        return made

    def network(self) -> Network:
        degree = np.diff(self.nodes["start"], append=len(self.neighbours))
        owner = np.repeat(np.arange(len(degree), dtype=np.int32), degree)
        is_first_end = self.neighbours > owner
        return Network.from_edges(np.c_[owner[is_first_end], self.neighbours[is_first_end]], size=len(degree))
