"""Put a node table and its edges together, count the degrees, and say what did not fit."""

import os
import re
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from infer.read.edges import holds_graph, table_graph
from infer.read.graph import KEY, Graph, projected
from infer.read.ids import numbered
from infer.read.join import distinct_rows, joined
from infer.read.names import DEGREE, ID, TIME, first_named
from infer.read.nodes import Nodes
from infer.read.numbers import distinct, read_degrees, read_numbers
from infer.read.objects import as_column, is_path, read_any
from infer.read.options import Reading
from infer.read.table import Table, is_text
from percolation.arrays import Array
from percolation.errors import InputError, counted, listing, suggestion
from percolation.network import Network, loading_compiled_code
from percolation.progress import stage

_LARGE_EDGE_FILE = 40 * 2**20


def read_nodes(
    data: Any,
    reading: Reading,
    features: Iterable[str | None] = (),
    *,
    needs_degree: bool = True,
    allows_snapshots: bool = False,
) -> Nodes:
    """`features` are the columns that the caller will ask for.

    With `allows_snapshots`, the last stands for them all.
    """
    wanted, options = [name for name in features if name is not None], reading.options
    is_sample = options.get("edge_sample") is not None
    with stage("Reading"):
        given: Any = options.get("edge_sample" if is_sample else "edges")
        is_large = is_path(given) and os.path.isfile(given) and os.path.getsize(given) > _LARGE_EDGE_FILE
        with loading_compiled_code() if is_large and not options.get("project") else nullcontext():
            main, graph = _table_and_graph(data, given, reading, wanted)
        pa.default_memory_pool().release_unused()  # Arrow keeps the memory of the edges' text until asked
        if isinstance(main, Graph):
            return _of_graph(projected(main, reading), reading)
        time = _time_of_snapshots(main, reading) if allows_snapshots else None
        table = main if time is None else _last_snapshot(main, time, reading)
        if graph is None:
            nodes = of_table(table, reading, needs_degree)
        else:
            nodes = (_with_sample if is_sample else _with_edges)(table, graph, reading, wanted)
        return (
            nodes
            if time is None
            else replace(nodes, roles=nodes.roles | {time: "time"}, snapshots=len(distinct(main.columns[time])[0]))
        )


def _table_and_graph(data: Any, given: Any, reading: Reading, wanted: list[str]) -> tuple[Table | Graph, Graph | None]:
    main, edges = read_any(data, reading)
    edges = edges if given is None else read_any(given, reading, as_edges=True).main
    if isinstance(main, Table) and edges is None and holds_graph(main, reading, wanted):
        main = table_graph(main, reading)
    if isinstance(main, Graph):
        if edges is not None:
            raise InputError(f"{main.name} has its own edges. Give it alone, or give a node table first.")
        return main, None
    if not len(main):
        raise InputError(f"{main.name} has no rows of data.")
    return _without_totals(main, reading), None if edges is None else as_graph(edges, reading, main)


def _without_totals(table: Table, reading: Reading) -> Table:
    """A spreadsheet's last row may sum the others, and would pass for a hub."""
    last = [column[-1].as_py() or "" for column in table.columns.values() if is_text(column)]
    if any(re.fullmatch(r"(?i)(grand )?totals?:?|sum:?", cell.strip()) for cell in last):
        for name in table.names:
            with suppress(InputError):
                values = read_numbers(table, name, Reading(reading.options)).values
                if len(values) > 2 and values[-1] and np.isclose(np.nansum(values[:-1]), values[-1], 1e-4):
                    reading.note(f"{table.name}: row {table.rows[-1]} holds the totals of the others, and was skipped.")
                    return table.taken(np.arange(len(table) - 1))
    return table


def _time_of_snapshots(table: Table, reading: Reading) -> str | None:
    time, key = first_named(table.names, TIME), id_column(table, reading)
    ids, pairs = (numbered([table.columns[name]])[1][0].astype(np.int64) if name else None for name in (key, time))
    if ids is None or pairs is None or len(np.unique(ids * len(table) + pairs)) < 1.5 * (ids.max() + 1):
        return None
    return time


def _last_snapshot(table: Table, time: str, reading: Reading) -> Table:
    reading.note(
        f"{table.name} holds snapshots, by its column {time!r}. The counts are those of the one in its last row."
    )
    index = numbered([table.columns[time]])[1][0]
    return table.taken(np.flatnonzero(index == index[-1]))


def read_graph(data: Any, reading: Reading) -> Nodes:
    """Input that is known to be edges, or a node table with the option `edges`."""
    if reading.options.get("edges") is not None:
        return read_nodes(data, reading)
    with stage("Reading"):
        main = read_any(data, reading, as_edges=True).main
        return _of_graph(projected(table_graph(main, reading) if isinstance(main, Table) else main, reading), reading)


def read_with_values(data: Any, values: Any, name: str, reading: Reading) -> Nodes:
    """From the degrees or a graph, and one value for each node in the same order."""
    if hasattr(data, "iloc") and hasattr(values, "iloc") and not data.index.equals(values.index):
        raise InputError(
            "The degrees and the values have different indexes. Put them in one DataFrame, which aligns them."
        )
    if isinstance(values, str):
        raise InputError(f"The second argument is for values. To name a column, write feature={values!r}.")
    if not (isinstance(data, Network) or any(hasattr(data, sign) for sign in ("tocoo", "adj", "get_edgelist"))):
        has_edges = any(reading.options.get(option) is not None for option in ("edges", "edge_sample"))
        ids = {"id": np.arange(len(as_column(data)))} if has_edges else {}
        return read_nodes(ids | {"degree": data, name: values}, reading, [name])
    graph = read_any(data, reading).main
    assert isinstance(graph, Graph)
    table = Table.of("the values", [name], [as_column(values)], 0)
    graph = projected(graph, reading)
    if len(table) != len(graph.ids):
        raise InputError(f"The graph has {len(graph.ids):,} nodes, but there are {len(table):,} values.")
    return _of_graph(
        replace(graph, attributes=table, rows=np.arange(len(table)) if graph.rows is None else graph.rows), reading
    )


def as_graph(edges: Table | Graph, reading: Reading, nodes: Table) -> Graph:
    if isinstance(edges, Table):
        is_doubtful = edges.header == "assumed"
        cells = {text for column in nodes.columns.values() for text in distinct(column)[0]} if is_doubtful else None
        edges = table_graph(edges, reading, cells)
    return projected(edges, reading)


def degree_column(table: Table, reading: Reading) -> str | None:
    given = reading.options.get("degree")
    name = table.find(given) if given else first_named(table.names, DEGREE)
    return name and table.unrepeated(name)


def required_degree_column(table: Table, reading: Reading) -> str:
    name = degree_column(table, reading)
    if name is None:
        raise InputError(
            f"{table.name} has no column of degrees among {listing(table.names)}.{suggestion('degree', table.names)} "
            "Name it with --degree, or give --edges to count the degrees from."
        )
    return name


def id_column(table: Table, reading: Reading) -> str | None:
    given = reading.options.get("id")
    return table.find(given) if given else first_named(table.names, ID)


def of_table(table: Table, reading: Reading, needs_degree: bool = True) -> Nodes:
    key = id_column(table, reading)
    ids, rows = distinct_rows(table, key, reading) if key else (None, None)
    roles = {key: "id"} if key else {}
    if not needs_degree and degree_column(table, reading) is None:
        return Nodes(reading, table, rows, np.empty(0, dtype=np.int64), roles, ids)
    name = required_degree_column(table, reading)
    degree = read_degrees(table, name, reading)
    return Nodes(reading, table, rows, degree if rows is None else degree[rows], roles | {name: "degree"}, ids)


def simple_network(graph: Graph, size: int, reading: Reading, number: Array | None = None) -> Network:
    """`number` renumbers the graph's nodes."""
    network = Network.from_edges(graph.ends if number is None else number[graph.ends], size=size)
    dropped = ["the direction of edges"] * graph.is_directed + [
        counted(count, what)
        for count, what in ((network.self_loops, "self-loop"), (network.repeated_edges, "repeated or reversed edge"))
        if count
    ]
    if dropped:
        reading.note(
            f"{graph.name}: to make the network simple and undirected, these were dropped: {', '.join(dropped)}."
        )
    return network


def _of_graph(graph: Graph, reading: Reading) -> Nodes:
    if not len(graph.ids):
        raise InputError(f"{graph.name} has no edges and no nodes.")
    network = simple_network(graph, len(graph.ids), reading)
    table = graph.attributes or Table(graph.name, {}, range(0))
    rows = np.full(network.size, -1) if graph.rows is None else graph.rows
    roles = {KEY: "id"} | _checked_degrees(table, rows, graph.ids, network, reading)
    return Nodes(reading, table, rows, network.degree, roles, graph.ids, network)


def _with_edges(table: Table, graph: Graph, reading: Reading, wanted: list[str]) -> Nodes:
    join = joined(table, graph, reading, wanted)
    alone = join.nodes < 0
    rows = np.full(len(graph.ids), -1)
    rows[join.nodes[~alone]] = join.rows[~alone]
    if (rows < 0).any():
        reading.note(
            f"{graph.name} has {counted((rows < 0).sum(), 'node')} that {table.name} lacks, such as "
            f"{listing(graph.ids[rows < 0][:3])}. They keep their edges, and have no values."
        )
    ids = graph.ids
    if alone.any():
        reading.note(
            f"{table.name} has {counted(alone.sum(), 'node')} with no edge in {graph.name}, such as "
            f"{listing(join.ids[alone][:3])}. They count as isolated."
        )
        rows, ids = np.r_[rows, join.rows[alone]], np.concatenate([ids, join.ids[alone]])
    network = simple_network(graph, len(rows), reading)
    roles = {join.key: "id"} | _checked_degrees(table, rows, ids, network, reading)
    return Nodes(reading, table, rows, network.degree, _with_named_id(table, roles), ids, network)


def _with_named_id(table: Table, roles: dict[str, str]) -> dict[str, str]:
    """A column called id is no feature, even where another one joins the files."""
    name = first_named(table.names, (*ID, "suid"))
    return ({name: "id"} if name else {}) | roles


def _checked_degrees(table: Table, rows: Array, ids: Array, network: Network, reading: Reading) -> dict[str, str]:
    name = degree_column(table, reading)
    if name is None:
        return {}
    try:
        stated = np.append(read_numbers(table, name, reading).values, np.nan)[rows]
    except InputError as error:
        reading.note(f"{error} The degrees were counted from the edges.")
        return {name: "degree"}
    differs = np.flatnonzero(np.abs(stated - network.degree) > 0)
    if len(differs):
        first = differs[0]
        reading.note(
            f"{table.name}: column {name!r} disagrees with the edges for {counted(len(differs), 'node')}; "
            f"{listing([ids[first]])} has {stated[first]:g} there and {network.degree[first]} by the edges. "
            "The edges were used."
            + " If they are only a sample, give them with --edge-sample."
            * bool(np.nansum(stated) > 2.2 * network.degree.sum())
        )
    return {name: "degree"}


def _with_sample(table: Table, graph: Graph, reading: Reading, wanted: list[str]) -> Nodes:
    name = required_degree_column(table, reading)
    join = joined(table, graph, reading, wanted)
    degree = read_degrees(table, name, reading)[join.rows]
    number = np.full(len(graph.ids), -1)
    number[join.nodes[join.nodes >= 0]] = np.flatnonzero(join.nodes >= 0)
    if (number < 0).any():
        raise InputError(
            f"The edge sample {graph.name} names {counted((number < 0).sum(), 'node')} that {table.name} "
            "lacks, such as "
            f"{listing(graph.ids[number < 0][:3])}. Both ends of each edge need a degree."
        )
    sample = simple_network(graph, len(degree), reading, number)
    if len(excess := np.flatnonzero(sample.degree > degree)):
        first = excess[0]
        raise InputError(
            f"The edge sample {graph.name} gives {counted(len(excess), 'node')} more edges than {table.name} does: "
            f"{listing([join.ids[first]])} has degree {degree[first]}, but {sample.degree[first]} edges in the sample."
        )
    roles = _with_named_id(table, {join.key: "id", name: "degree"})
    return Nodes(reading, table, join.rows, degree, roles, join.ids, sample, True)
