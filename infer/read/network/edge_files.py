"""From one input of edges, or several, to the one graph that the user asked for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from infer.read.cells.conditions import conditions
from infer.read.cells.ids import numbered
from infer.read.cells.names import folded
from infer.read.cells.numbers import read_numbers
from infer.read.cells.table import FILE, Column, Table, array_column, column_of, joined_text, text_column
from infer.read.formats.graph import END_POINTS, Graph
from infer.read.formats.objects import read_any, several_inputs
from infer.read.meaning import conventions
from infer.read.meaning.edges import table_graph, with_wanted_edges
from infer.read.meaning.join import real_ids
from infer.read.meaning.totals import without_totals
from infer.read.options import Reading
from percolation.errors import InputError, option


def read_edges(given: Any, reading: Reading) -> list[Table | Graph]:
    return [read_any(part, reading, as_edges=True).main for part in several_inputs(given)]


def nodes_and_edges(data: Any, reading: Reading) -> tuple[Table | Graph, list[Table | Graph]]:
    """The input, and any edges that go with it. A row of totals goes, unless the other side names it as a node."""
    main, own = read_any(data, reading)
    edges = [] if own is None else [own]
    edges = edges if reading.given_edges is None else read_edges(reading.given_edges, reading)
    if isinstance(main, Graph):
        return main, edges
    nodes = [without_totals(main, reading.trial())] if edges else []
    edges = [without_totals(e, reading, nodes, are_edges=True) if isinstance(e, Table) else e for e in edges]
    return without_totals(main, reading, edges), edges


def as_graph(parts: Sequence[Table | Graph], reading: Reading, nodes: Table | None) -> Graph:
    """`nodes` is the node table, if there is one. The rows that the option `edge_where` leaves out are gone."""
    use, graphs, ends = reading.use, [], reading.options.get("ends")
    for part in parts:
        own = reading.of_edges()
        if ends and len(parts) > 1 and not _has_columns(part, ends) and any(_has_columns(p, ends) for p in parts):
            own = replace(own, options=own.options | {"ends": None})  # they are titles in another file
        graph = table_graph(part, own, nodes) if isinstance(part, Table) else _own_edges_wanted(part, reading)
        graphs.append(conventions.with_two_way(graph) if use and use.direction else graph)
    for condition in conditions("edge_where", reading.options.get("edge_where")):
        lacking = [graph for graph in graphs if graph.edges.lookup(condition.column) is None]
        flag = option("edge_where", condition.text)
        if len(lacking) == len(graphs):
            graphs[0].edges.find(condition.column)  # which raises the error that lists its columns
        for graph in lacking:
            reading.note(f"{graph.name} has no column {condition.column!r}, so {flag} left out none of its edges.")
        if not any(len(graph.ends) for graph in graphs):
            raise InputError(f"No edge of {graphs[0].name} is left by {flag}.")
    graph = graphs[0] if len(graphs) == 1 else _merged(graphs, reading)
    reading.record(ends=list(graph.end_columns) or None)
    conventions.note_out_of_service(graph.edges, "edge_where", "link", reading)
    if use and use.direction and not reading.options.get("project"):
        graph = conventions.with_direction_said(graph, use.two_way, reading)
    return graph


def _has_columns(part: Table | Graph, names: Sequence[str]) -> bool:
    return isinstance(part, Table) and all(map(part.lookup, names))


def _own_edges_wanted(graph: Graph, reading: Reading) -> Graph:
    """As if the file had no others, so a node that it does not list goes with its last edge."""
    kept = with_wanted_edges(graph, reading)
    if kept is graph or graph.rows is None:
        return kept
    return kept.with_nodes((graph.rows >= 0) | np.logical_or(*kept.sides))


def _merged(graphs: list[Graph], reading: Reading) -> Graph:
    """Columns with the same title become one, and so do the ends. A new column names each edge's file."""
    first, name = graphs[0], " and ".join(graph.name for graph in graphs)
    for graph in graphs:
        if graph.is_two_mode:
            raise InputError(f"{graph.name} has two kinds of node, unlike a list of edges. Give it alone.")
        if graph.end_columns == END_POINTS and any(other.end_columns != END_POINTS for other in graphs):
            raise InputError(
                f"Of {name}, only some name their ends. If all have lines on a map, set {option('ends', END_POINTS)}."
            )
    ids, numbers = numbered([column_of(real_ids(graph).tolist()) for graph in graphs])
    ends = np.concatenate([number[graph.ends] for number, graph in zip(numbers, graphs, strict=True)])
    titles: dict[str, str] = {}
    parts: dict[str, list[Column]] = {}
    for i, graph in enumerate(graphs):
        as_first = dict(zip(graph.end_columns[:2], first.end_columns[:2], strict=False))
        for column in graph.edges.names:
            title = titles.setdefault(folded(as_first.get(column, column)), as_first.get(column, column))
            cells = parts.setdefault(title, [pa.chunked_array([pa.nulls(len(g.ends), pa.string())]) for g in graphs])
            cells[i] = _in_common_form(graph.edges, column, reading)
    columns = [joined_text(cells) for cells in parts.values()]
    rows = np.concatenate([np.asarray(graph.edges.rows, dtype=int) for graph in graphs])
    file_of_row = np.repeat(np.arange(len(graphs)), [len(graph.ends) for graph in graphs])
    files = text_column([graph.name for graph in graphs]).take(file_of_row)
    table = Table.of(name, list(parts), columns, rows=rows)
    table = table if table.lookup(FILE) else table.with_columns({FILE: files})
    directions = {graph.is_directed for graph in graphs}
    is_directed = True if True in directions else False if directions == {False} else None
    end_columns = first.end_columns if all(len(g.end_columns) == len(first.end_columns) for g in graphs) else ()
    return Graph(name, ids, ends.astype(np.int32), edge_table=table, end_columns=end_columns, is_directed=is_directed)


def _in_common_form(table: Table, name: str, reading: Reading) -> Column:
    """Each file has its own decimal mark."""
    with suppress(InputError):
        numbers = read_numbers(table, name, reading.trial(), allows_infinite=True)
        if numbers.decimal == ",":
            return array_column(numbers.values)
    return table.columns[name]
