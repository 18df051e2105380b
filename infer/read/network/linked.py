"""Nodes with their edges: make the network simple, count the degrees, and say what did not fit."""

from dataclasses import replace

import numpy as np

from infer.read.cells.names import ID, first_named, folded
from infer.read.cells.numbers import read_numbers
from infer.read.cells.table import Table
from infer.read.formats.graph import KEY, Graph
from infer.read.meaning.conventions import note_outlet
from infer.read.meaning.join import joined, keeps_unlisted, real_ids, wanted_nodes
from infer.read.meaning.roles import degree_column, degree_part_columns, stated_degrees
from infer.read.network.arcs import Arcs
from infer.read.network.nodes import Nodes
from infer.read.options import EdgeUse, Reading
from percolation.errors import InputError, counted, listing, option
from percolation.graphs.network import Network
from percolation.support.arrays import Array

_FEW_EDGES = 50


def simple_network(graph: Graph, size: int, reading: Reading, number: Array | None = None) -> Network:
    """`number` renumbers the graph's nodes. A question that uses the edges as saved says itself how it merges them."""
    network = Network.from_edges(graph.ends if number is None else number[graph.ends], size=size)
    use = reading.use or EdgeUse()
    dropped = ["the direction of edges"] if graph.is_directed and not use.direction else []
    if network.self_loops:
        dropped.append(counted(network.self_loops, "self-loop"))
    if network.repeated_edges and use == EdgeUse():
        dropped.append(counted(network.repeated_edges, "repeated or reversed edge"))
    if dropped:
        aim = "simple" if use.direction else "simple and undirected"
        reading.note(f"{graph.name}: to make the network {aim}, these were dropped: {', '.join(dropped)}.")
    return network


def of_graph(graph: Graph, reading: Reading) -> Nodes:
    if not len(graph.ids):
        raise InputError(f"{graph.name} has no edges and no nodes.")
    table = graph.nodes
    if (kept := wanted_nodes(table, reading)) is not None and graph.rows is not None:
        graph = graph.with_nodes(np.where(graph.rows < 0, keeps_unlisted(reading), np.isin(graph.rows, kept)))
    note_outlet(graph, None, reading)
    rows = np.full(len(graph.ids), -1) if graph.rows is None else graph.rows
    return replace(_linked(table, rows, real_ids(graph), KEY, graph, reading), other_ids=(graph.ids,))


def with_edges(table: Table, graph: Graph, reading: Reading, wanted: list[str]) -> Nodes:
    join = joined(table, graph, reading, wanted)
    table, graph, ids, alone = join.table, join.graph, join.graph.ids, join.nodes < 0
    rows = np.full(len(ids), -1)
    rows[join.nodes[~alone]] = join.rows[~alone]
    note_outlet(graph, rows >= 0, reading)
    if (rows < 0).any():
        reading.note(
            f"{graph.name} has {counted((rows < 0).sum(), 'node')} that {table.name} lacks, such as "
            f"{listing(ids[rows < 0][:3])}. They keep their edges, and have no values."
        )
    if alone.any():
        reading.note(
            f"{table.name} has {counted(alone.sum(), 'node')} with no edge in {graph.name}, such as "
            f"{listing(join.ids[alone][:3])}. They count as isolated."
        )
        rows, ids = np.r_[rows, join.rows[alone]], np.concatenate([ids, join.ids[alone]])
    return _linked(table, rows, ids, join.key, graph, reading)


def _linked(table: Table, rows: Array, ids: Array, key: str, graph: Graph, reading: Reading) -> Nodes:
    network = simple_network(graph, len(rows), reading)
    roles = dict.fromkeys(degree_part_columns(table, reading.use).values(), "part of the degree")
    roles |= _id_roles(table, key) | _checked_degrees(table, rows, ids, network, reading)
    return Nodes(reading, table, rows, network.degree, roles, ids=ids, edges=network, arcs=Arcs.of(graph, reading))


def _id_roles(table: Table, key: str) -> dict[str, str]:
    """A column called id is no feature, even where another one joins the files."""
    return {first_named(table.names, (*ID, "suid")) or key: "id", key: "id"}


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
    if folded(name) == "k" and not reading.options.get("degree") and 2 * len(differs) > np.isfinite(stated).sum():
        return {}  # k names many other things
    is_split = reading.use and (reading.use.direction or reading.use.layer)
    if len(differs) and not (is_split or reading.options.get("where") or reading.options.get("edge_where")):
        first = differs[0]
        notice = (
            f"{table.name}: column {name!r} disagrees with the edges for {counted(len(differs), 'node')}; "
            f"{listing([ids[first]])} has {stated[first]:g} there and {network.degree[first]} by the edges. "
            "The edges were used."
        )
        can_be_sample = (rows >= 0).all() and (stated >= network.degree).all() and not reading.needs_all_edges
        if can_be_sample and stated.sum() > 2.2 * network.degree.sum():
            notice += f" If they are only a sample, give them with {option('edge_sample')}."
        reading.note(notice)
    return {name: "degree"}


def with_sample(table: Table, graph: Graph, reading: Reading, wanted: list[str]) -> Nodes:
    join = joined(table, graph, reading, wanted)
    table, graph, stated = join.table, join.graph, stated_degrees(join.table, reading)
    degree = stated.total[join.rows]
    number = np.full(len(graph.ids), -1)
    number[join.nodes[join.nodes >= 0]] = np.flatnonzero(join.nodes >= 0)
    if (number < 0).any():
        raise InputError(
            f"The edge sample {graph.name} names {counted((number < 0).sum(), 'node')} that {table.name} lacks, "
            f"such as {listing(graph.ids[number < 0][:3])}. Both ends of each edge need a degree."
        )
    sample = simple_network(graph, len(degree), reading, number)
    # A plain degree may be that of one layer or one direction.
    most = np.maximum(degree, sum(part[join.rows] for part in stated.parts.values()))
    if len(excess := np.flatnonzero(sample.degree > most)):
        first = excess[0]
        raise InputError(
            f"The edge sample {graph.name} gives {counted(len(excess), 'node')} more edges than {table.name} does: "
            f"{listing([join.ids[first]])} has degree {degree[first]}, but {sample.degree[first]} edges in the sample."
        )
    if len(sample.edges) < _FEW_EDGES:
        reading.note(
            f"The edge sample {graph.name} has only {counted(len(sample.edges), 'edge')}. "
            "That tells little of the wiring."
        )
    nodes = Nodes(reading, table, join.rows, degree, _id_roles(table, join.key), ids=join.ids).with_stated(stated)
    return replace(nodes, edges=sample, is_sample=True, arcs=Arcs.of(graph, reading, number))
