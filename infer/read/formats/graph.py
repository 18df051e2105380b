"""A graph as it was saved, whatever the format: with its direction, its repeats and its attributes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from infer.data import limits
from infer.read.cells.ids import checked_ids, numbered, unique_rows
from infer.read.cells.table import Table, array_column, text_column
from infer.read.options import Reading
from percolation.errors import InputError, counted, listing
from percolation.support.arrays import Array

KEY = "id"
WEIGHT = "weight"
# The edges' column that is false where one goes both ways.
DIRECTED = "directed"
# The columns of ends that are added to a table of lines on a map.
END_POINTS = ("first point", "last point")
Attributes: TypeAlias = dict[Any, Any]
Node: TypeAlias = tuple[Any, Attributes]
Edge: TypeAlias = tuple[Any, Any, Attributes]


@dataclass(frozen=True, eq=False)
class Graph:
    """Each row of `ends` has a source and a target, as indices of `ids`."""

    name: str
    ids: Array
    ends: Array
    # The nodes' values, and each node's row among them or −1.
    attributes: Table | None = None
    rows: Array | None = None
    # One row for each of `ends`, numbered as in the file; and the columns that held the ends.
    edge_table: Table | None = None
    end_columns: tuple[str, ...] = ()
    # None where the file does not say.
    is_directed: bool | None = None
    # The ids are only the nodes' places in the file.
    is_numbered: bool = False
    # The file says that sources and targets are two kinds of node, which may then have ids in common.
    is_two_mode: bool = False
    # Once the kinds are apart, the nodes of the first come first, and this counts them.
    first_kind: int | None = None
    # The pairs of a matrix in long form, with those of weight 0, whose nodes may have no edge.
    listed: Array | None = None

    @classmethod
    def of(
        cls,
        name: str,
        nodes: Sequence[Node],
        edges: Sequence[Edge],
        reading: Reading,
        *,
        is_directed: bool | None = None,
        is_drawing: bool = False,
    ) -> "Graph":
        """`is_drawing` says that any positions of the nodes may be only a layout."""
        values = Table.of_records(name, [values for _, values in nodes]).columns
        titles = [f"{title} attribute" if title == KEY else title for title in values]
        listed = text_column([node for node, _ in nodes])
        table = Table.of(name, [KEY, *titles], [listed, *values.values()], is_drawing=is_drawing)
        ends = [text_column([edge[side] for edge in edges]) for side in (0, 1)]
        checked_ids(Table.of(f"the edges of {name}", ["source", "target"], ends), ["source", "target"])
        first = unique_rows(table, KEY, checked_ids(table, [KEY])[1][0])
        ids, (listed, source, target) = numbered([table.columns[KEY], *ends])
        if not len(ids):
            raise InputError(f"{name} has no nodes.")
        rows = np.full(len(ids), -1)
        rows[listed[first]] = first
        if len(first) < len(table):
            reading.note(f"{name}: {len(table) - len(first):,} nodes that were listed twice were merged.")
        if len(table) and (rows < 0).any():
            reading.note(
                f"{name}: its edges name {counted((rows < 0).sum(), 'node')} that it does not list, such as "
                f"{listing(ids[rows < 0][:3])}. They count as nodes with no values."
            )
        edge_table = Table.of_records(name, [edge[2] for edge in edges])
        return cls(name, ids, paired(source, target), table, rows, edge_table, is_directed=is_directed)

    @property
    def edges(self) -> Table:
        """The `edge_table`, or one with no columns."""
        return Table(self.name, {}, range(len(self.ends))) if self.edge_table is None else self.edge_table

    @property
    def nodes(self) -> Table:
        """The `attributes`, or a table with no columns."""
        return self.attributes or Table(self.name, {}, range(0))

    @property
    def sides(self) -> list[Array]:
        """Which nodes are the source of some edge, and which the target."""
        return [np.bincount(side, minlength=len(self.ids)) > 0 for side in self.ends.T]

    @property
    def is_edge_list(self) -> bool:
        """Whether two of the user's own columns hold the ends."""
        return len(self.end_columns) == 2 and self.end_columns != END_POINTS and self.rows is None

    def with_edges(self, rows: Array) -> "Graph":
        """With only these of its edges."""
        return replace(self, ends=self.ends[rows], edge_table=self.edges.taken(rows))

    def with_nodes(self, is_kept: Array) -> "Graph":
        """With only these of its nodes, and the edges among them."""
        graph = self.with_edges(np.flatnonzero(is_kept[self.ends].all(axis=1)))
        ends = np.cumsum(is_kept, dtype=np.int32)[graph.ends] - 1
        rows = None if self.rows is None else self.rows[is_kept]
        return replace(graph, ids=self.ids[is_kept], ends=ends, rows=rows)

    def noting_numbering(self, prefix: str = "") -> "Graph":
        """For a format whose writers may count the nodes in order, and keep their real ids in an attribute."""
        ids = [str(node) for node in self.ids.tolist()]
        is_counted = any(ids == [f"{prefix}{i + start}" for i in range(len(ids))] for start in (0, 1))
        is_in_order = self.rows is not None and np.array_equal(self.rows, np.arange(len(ids)))
        return replace(self, is_numbered=is_counted and is_in_order)


def with_default_weights(edges: list[Edge]) -> list[Edge]:
    """For a format in which an edge with no weight has a weight of 1."""
    return [(source, target, {WEIGHT: 1} | values) for source, target, values in edges]


def paired(source: Array, target: Array) -> Array:
    return np.stack([source, target], axis=1, dtype=np.int32)


def require_listed(name: str, declared: int, entries: int) -> None:
    limits.require_within(name, "declared nodes that appear nowhere", declared - 2 * entries, limits.UNLISTED_NODES)


def from_matrix(
    name: str, row_ids: Array, column_ids: Array | None, entries: tuple[Array, Array, Array], reading: Reading
) -> Graph:
    """From the row, the column and the value of each entry but zeros. `column_ids` is None for an adjacency matrix."""
    rows, columns, weights = entries[0].astype(np.int64), entries[1].astype(np.int64), entries[2]
    if column_ids is not None or reading.options.get("project") or reading.options.get("two_mode"):
        column_ids = row_ids if column_ids is None else column_ids
        ids = np.concatenate([row_ids.astype(str), column_ids.astype(str)]).astype(object)
        ends, table = paired(rows, columns + len(row_ids)), _weight_table(name, rows, weights)
        return Graph(name, ids, ends, edge_table=table, is_two_mode=True, first_kind=len(row_ids))
    is_directed: bool | None = True
    if _is_symmetric(rows * len(row_ids) + columns, columns * len(row_ids) + rows, weights):
        is_directed, is_lower = False, rows >= columns
        rows, columns, weights = rows[is_lower], columns[is_lower], weights[is_lower]
    elif (rows >= columns).all() or (rows <= columns).all():
        is_directed = None
    edge_table = _weight_table(name, rows, weights)
    return Graph(name, row_ids, paired(rows, columns), edge_table=edge_table, is_directed=is_directed)


def _is_symmetric(places: Array, mirrored: Array, weights: Array) -> bool:
    if not np.array_equal(np.sort(places), np.sort(mirrored)):
        return False
    is_plain = (weights == weights[:1]).all()
    return bool(is_plain or np.allclose(weights[np.argsort(places)], weights[np.argsort(mirrored)], atol=0))


def _weight_table(name: str, rows: Array, weights: Array) -> Table:
    return Table.of(name, [WEIGHT], [array_column(weights)], rows=rows + 1)
