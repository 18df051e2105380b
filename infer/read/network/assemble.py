"""From any input to its nodes: tell a table from a graph, and bring in the edges."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from infer.read.cells.ids import codes
from infer.read.cells.names import TIME, first_named, folded
from infer.read.cells.numbers import distinct
from infer.read.cells.table import Column, Table
from infer.read.formats.graph import Graph
from infer.read.formats.objects import as_column, is_input
from infer.read.meaning.conventions import note_edge_columns, note_out_of_service
from infer.read.meaning.edges import holds_graph
from infer.read.meaning.header import with_node_header
from infer.read.meaning.join import distinct_rows, wanted_nodes
from infer.read.meaning.roles import degree_column, id_column, stated_degrees
from infer.read.meaning.totals import without_totals
from infer.read.meaning.two_mode import with_kinds_settled
from infer.read.meaning.weights import counts_a_grid, note_unweighted, row_weights
from infer.read.network.edge_files import as_graph, nodes_and_edges, read_edges
from infer.read.network.linked import of_graph, with_edges, with_sample
from infer.read.network.nodes import Nodes, as_mapping
from infer.read.options import Reading
from infer.read.source.opening import Source
from percolation.errors import InputError
from percolation.graphs.sweep import loading_compiled_code
from percolation.support.progress import stage

_MANY_EDGES = 3_000_000


def read_nodes(
    data: Any,
    reading: Reading,
    features: Iterable[str | None] = (),
    *,
    needs_degree: bool = True,
    allows_snapshots: bool = False,
) -> Nodes:
    """`features` are the columns that the caller will ask for. With `allows_snapshots`, the last one is read."""
    wanted = [name for name in features if name is not None]
    with stage("Reading"):
        main, graph = _table_and_graph(data, reading, wanted)
        pa.default_memory_pool().release_unused()  # Arrow keeps the memory of the edges' text until asked
        if isinstance(main, Graph):
            note_unweighted(main.nodes, wanted, reading)
            return _recorded(of_graph(main, reading))
        note_out_of_service(main, "where", "node", reading)
        if graph is None and (kept := wanted_nodes(main, reading)) is not None:
            main = main.taken(kept)
        time = _time_of_snapshots(main, reading) if allows_snapshots else None
        table = main if time is None else _last_snapshot(main, time, reading)
        if graph is None:
            nodes = of_table(table, reading, wanted, needs_degree)
        else:
            note_unweighted(table, wanted, reading)
            if reading.options.get("edge_sample") is not None:
                nodes = with_sample(table, graph, reading, wanted)
            else:
                with loading_compiled_code() if len(graph.ends) > _MANY_EDGES else nullcontext():
                    nodes = with_edges(table, graph, reading, wanted)
        if time is not None:
            nodes = replace(nodes, roles=nodes.roles | {time: "time"}, snapshots=len(distinct(main.columns[time])[0]))
        return _recorded(nodes)


def read_graph(data: Any, reading: Reading) -> Nodes:
    """Input that is known to be edges, or a node table with the option `edges`."""
    if reading.options.get("edges") is not None:
        return read_nodes(data, reading)
    with stage("Reading"):
        parts = read_edges(data, reading)
        parts = [without_totals(part, reading, are_edges=True) if isinstance(part, Table) else part for part in parts]
        return _recorded(of_graph(_graph(parts, reading, None), reading))


def _table_and_graph(data: Any, reading: Reading, wanted: list[str]) -> tuple[Table | Graph, Graph | None]:
    main, edges = nodes_and_edges(data, reading)
    if isinstance(main, Graph) and edges:
        raise InputError(f"{main.name} has its own edges. Give it alone, or give a node table first.")
    if isinstance(main, Graph) or (not edges and holds_graph(main, reading, wanted)):
        return _graph([main], reading, None), None
    if not len(main):
        raise InputError(f"{main.name} has no rows of data.")
    main = with_node_header(main, reading)
    return main, _graph(edges, reading, main) if edges else None


def _graph(parts: list[Table | Graph], reading: Reading, nodes: Table | None) -> Graph:
    """With its edge table only if the question has a use for it, since it may be most of the memory."""
    graph = with_kinds_settled(as_graph(parts, reading, nodes), reading)
    note_edge_columns(graph, reading)
    return graph if reading.use else replace(graph, edge_table=None)


def _recorded(nodes: Nodes) -> Nodes:
    nodes.reading.record_size(nodes.size, nodes.edges, is_sample=nodes.is_sample)
    return nodes


def _time_of_snapshots(table: Table, reading: Reading) -> str | None:
    time, key = first_named(table.names, TIME), id_column(table, reading)
    if time is None or key is None:
        return None
    ids, times = codes(table.columns[key]), codes(table.columns[time])
    return time if len(np.unique(ids * len(table) + times)) >= 1.5 * (ids.max() + 1) else None


def _last_snapshot(table: Table, time: str, reading: Reading) -> Table:
    reading.note(
        f"{table.name} holds snapshots, by its column {time!r}. The counts are those of the one in its last row."
    )
    index = codes(table.columns[time])
    return table.taken(np.flatnonzero(index == index[-1]))


def of_table(table: Table, reading: Reading, wanted: list[str], needs_degree: bool) -> Nodes:
    key = id_column(table, reading)
    if key and folded(key) == "nodes" and not reading.options.get("id") and counts_a_grid(table, key):
        key = None  # it counts them
    ids, rows = distinct_rows(table, key, reading) if key else (None, None)
    roles = {key: "id"} if key else {}
    if not needs_degree and degree_column(table, reading) is None:
        return Nodes(reading, table, rows, np.empty(0, dtype=np.int64), roles, ids=ids)
    stated = stated_degrees(table, reading)
    weights = row_weights(table, roles | stated.roles, wanted, reading)
    if weights is None:
        return Nodes(reading, table, rows, stated.total, roles, ids=ids).with_stated(stated)
    rows = np.arange(len(table)) if rows is None else rows
    is_kept = weights.values[rows] > 0
    roles[weights.column] = "survey weight" if weights.is_survey else "count"
    reading.summary["survey_weights" if weights.is_survey else "counts"] = weights.column
    nodes = Nodes(reading, table, rows[is_kept], stated.total, roles, ids=None if ids is None else ids[is_kept])
    return replace(nodes.with_stated(stated), weights=weights.values[rows[is_kept]], is_survey=weights.is_survey)


def read_with_values(data: Any, values: Any, name: str, reading: Reading) -> Nodes:
    """The nodes of `data`, with `values` as their only features. `data` may be just their degrees.

    A list or an array goes by the nodes' order; a Series, a mapping or a view of networkx goes by its labels. Those
    are one feature, called `name`. A DataFrame, or a mapping from names to any of those, holds several.
    """
    if isinstance(values, str):
        raise InputError(f"The second argument is for values. To name a column, write feature={values!r}.")
    data, features = as_mapping(data), _features(as_mapping(values), name)
    if not is_input(data) and not isinstance(data, Mapping):
        return _of_degrees(data, features, reading)
    nodes = read_nodes(degrees_as_table(data), reading, [name])
    columns = [_by_node(given, nodes) for given in features.values()]
    table = Table.of("the values", list(features), columns, 0)
    return replace(nodes, table=table, rows=None, roles={}, origin=nodes, read_columns={})


def degrees_as_table(data: Any) -> Any:
    """A sequence of degrees, or a mapping from each node to its degree, as a table. Other data stay as they are."""
    data = as_mapping(data)
    if is_input(data) or isinstance(data, Source) or (isinstance(data, Mapping) and _holds_columns(data)):
        return data
    if hasattr(data, "items"):
        return {"id": list(data.keys()), "degree": [degree for _, degree in data.items()]}
    data = list(data) if isinstance(data, Iterator) else data
    is_flat = isinstance(data, Iterable) and np.ndim(next(iter(data), 0)) == 0
    return {"degree": data} if is_flat else data


def _holds_columns(mapping: Mapping[Any, Any]) -> bool:
    first = next(iter(mapping.values()), None)
    return hasattr(first, "__len__") and not isinstance(first, str) and getattr(first, "ndim", 1) > 0


def _features(values: Any, name: str) -> dict[str, Any]:
    if hasattr(values, "columns") or (isinstance(values, Mapping) and _holds_columns(values)):
        return {str(title): as_mapping(column) for title, column in values.items()}
    if getattr(values, "ndim", 1) == 2:
        return {f"{name} {i + 1}": column for i, column in enumerate(np.asarray(values).T)}
    return {name: values}


def _of_degrees(degrees: Any, features: dict[str, Any], reading: Reading) -> Nodes:
    if hasattr(degrees, "iloc"):
        mappings = {name: values for name, values in features.items() if isinstance(values, Mapping)}
        features = features | {name: degrees.index.to_series().map(values) for name, values in mappings.items()}
    columns = {"degree": degrees} | features
    if reading.given_edges is not None:
        indexes = [column.index for column in columns.values() if hasattr(column, "iloc")]
        columns = {"id": indexes[0] if indexes else np.arange(len(as_column(degrees)))} | columns
    return read_nodes(columns, reading, list(features))


def _by_node(given: Any, nodes: Nodes) -> Column:
    column = as_column(list(given.values()) if isinstance(given, Mapping) else given)
    rows = nodes.entries_in(given if hasattr(given, "keys") else column, "values")
    return column.take(pa.array(rows, mask=rows < 0))
