"""Graphs that link two kinds of node: kept whole with their ids apart, or projected onto one kind."""

from dataclasses import replace

import numpy as np

from infer.data import limits
from infer.read.cells.names import ID, LABEL, first_named, folded, named_ends, twins
from infer.read.cells.table import Table, array_column, as_text, text_column
from infer.read.formats.graph import WEIGHT, Graph, paired
from infer.read.meaning.ends import Overlap, is_positional
from infer.read.options import Reading
from percolation.errors import InputError, listing, option

# A node table is of both columns if together they cover this many times as much of it as either alone.
_CLEAR_GAIN = 1.05


def with_kinds_settled(graph: Graph, reading: Reading) -> Graph:
    if side := reading.options.get("project"):
        return _projected(_kinds_apart(graph), side, reading)
    if reading.options.get("two_mode"):
        return _whole(graph, reading)
    if graph.is_two_mode:
        raise InputError(
            f"{graph.name} links two kinds of node. To keep both, set {option('two_mode', True)}. To link the nodes "
            f"of one kind that share a partner, set {option('project', 'rows')} or {option('project', 'columns')}."
            + ("" if graph.end_columns else f" If its rows are edges, set {option('edge_layout', 'list')}.")
        )
    return graph


def note_two_kinds(graph: Graph, table: Table, nodes: Table | None, reading: Reading) -> None:
    """Director 7 is not board 7, though buyer 7 may well be seller 7; and is, if the `nodes` are those of both."""
    options, ends = reading.options, list(graph.end_columns)
    is_settled = options.get("project") or options.get("two_mode") is not None or graph.is_two_mode
    if is_settled or graph.ids.dtype == object or named_ends(ends) or twins(ends) or is_positional(table):
        return
    is_source, is_target = graph.sides
    shared, coverage = graph.ids[is_source & is_target], Overlap(table, nodes).coverage
    if len(shared) and not (nodes and coverage(ends) > _CLEAR_GAIN * max(coverage(ends[:1]), coverage(ends[1:]))):
        reading.note(
            f"{table.name}: {listing(shared[:1])} in {ends[0]!r} and in {ends[1]!r} counts as one node, as does any "
            f"number in both. If these are two kinds of node, set {option('two_mode', True)} or {option('project')}."
        )


def kind_names(graph: Graph) -> tuple[str, str]:
    if not graph.end_columns:
        return "row", "column"
    first, second = graph.end_columns[:2]
    return ("source", "target") if first.isdecimal() else (first, second)


def with_kinds_in_ids(table: Table, graph: Graph) -> Table:
    """Where a node table has a column of the two kinds, put those in front of its ids, as `_whole` does."""
    key, kinds = first_named(table.names, ID + LABEL), {folded(kind): kind for kind in kind_names(graph)}
    if key is None or not graph.first_kind or not str(graph.ids[0]).startswith(f"{kind_names(graph)[0]}:"):
        return table
    for name in table.names:
        if set(map(folded, table.head(name))) <= kinds.keys():
            rows = zip(*(as_text(table.columns[column]).to_pylist() for column in (name, key)), strict=True)
            ids = text_column([f"{kinds.get(folded(kind), kind)}:{node.strip()}" for kind, node in rows])
            return table.with_columns({key: ids})
    return table


def _kinds_apart(graph: Graph) -> Graph:
    """The sources become the first nodes and the targets the rest, so that an id on both sides names two."""
    if graph.first_kind is not None:
        return graph
    listed = graph.ends if graph.listed is None else graph.listed
    sources, targets = (np.flatnonzero(np.bincount(side)) for side in listed.T)
    if graph.attributes is not None and len(shared := np.intersect1d(sources, targets)):
        raise InputError(f"{graph.name} cannot be projected: {listing(graph.ids[shared[:1]])} is on both sides.")
    nodes = np.r_[sources, targets]
    ends = paired(np.searchsorted(sources, graph.ends[:, 0]), np.searchsorted(targets, graph.ends[:, 1]) + len(sources))
    rows = None if graph.rows is None else graph.rows[nodes]
    return replace(graph, ids=graph.ids[nodes], ends=ends, rows=rows, first_kind=len(sources), listed=None)


def _whole(graph: Graph, reading: Reading) -> Graph:
    """Where the two kinds have ids in common, each id gets its kind in front, as in director:7."""
    if graph.attributes is not None:  # a file that lists its nodes has already given each an id of its own
        return graph
    graph = _kinds_apart(graph)
    first, second = graph.ids[: graph.first_kind].tolist(), graph.ids[graph.first_kind :].tolist()
    kinds = kind_names(graph)
    notice = f"{graph.name} has {len(first):,} nodes of the kind {kinds[0]!r} and {len(second):,} of {kinds[1]!r}."
    if set(first).isdisjoint(second):
        reading.note(notice)
        return replace(graph, is_numbered=False)
    ids = [f"{kind}:{node}" for kind, nodes in zip(kinds, (first, second), strict=True) for node in nodes]
    reading.note(f"{notice} Their ids were set apart, as in {ids[0]!r} and {ids[-1]!r}.")
    return replace(graph, ids=np.array(ids, dtype=object), is_numbered=False)


def _projected(graph: Graph, side: str, reading: Reading) -> Graph:
    """Two nodes of the chosen side are linked if they share a neighbour. The link's weight counts those."""
    from scipy.sparse import csr_array

    assert graph.first_kind is not None
    is_first = side in ("rows", "source")
    kept, other = graph.ends.T if is_first else graph.ends.T[::-1]
    is_kept = (np.arange(len(graph.ids)) < graph.first_kind) == is_first
    if is_kept[other].any():
        both = graph.ids[other[is_kept[other]]]
        raise InputError(f"{graph.name} cannot be projected: {listing(both[:1])} is on both sides.")
    member = csr_array((np.ones(len(kept), dtype=bool), (kept, other)), shape=(len(graph.ids),) * 2)[is_kept]
    sharing = np.bincount(member.indices).astype(float)
    edges = min(sharing @ (sharing - 1), float(is_kept.sum()) ** 2) / 2
    limits.require_within(f"The projection of {graph.name}", "edges or fewer", edges, limits.PROJECTED_EDGES)
    member = member.astype(np.int32) if reading.use else member
    shared = (member @ member.T).tocoo()
    is_once = shared.row < shared.col
    reading.note(f"{graph.name} was projected onto its {is_kept.sum():,} {side.removesuffix('s')}s.")
    return Graph(
        graph.name,
        graph.ids[is_kept],
        paired(shared.row[is_once], shared.col[is_once]),
        attributes=graph.attributes,
        rows=None if graph.rows is None else graph.rows[is_kept],
        edge_table=Table.of(graph.name, [WEIGHT], [array_column(shared.data[is_once])]) if reading.use else None,
        end_columns=graph.end_columns,
        is_directed=False,
    )
