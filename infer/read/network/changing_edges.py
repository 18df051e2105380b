"""The edges of each snapshot, as nodes and edges come and go."""

from dataclasses import replace

import numpy as np

from infer.data.snapshots import Snapshot
from infer.read.cells.names import TIME, first_named
from infer.read.cells.numbers import distinct
from infer.read.formats.graph import Graph
from infer.read.meaning.times import Times, read_times
from infer.read.network.arcs import Arcs
from infer.read.network.linked import simple_network
from infer.read.network.links import distinct_links
from infer.read.options import Reading
from percolation.errors import InputError, counted, option
from percolation.graphs.network import Network
from percolation.support.arrays import Array, floats

# For each snapshot its simple network, and its links with any direction or layers.
_Wired = list[tuple[Network, dict[str, Array]]]


def times_of_edges(graph: Graph, time: str | None, of_nodes: Times, reading: Reading) -> Array | None:
    """An edge list with a column of times gives each snapshot its own edges. `time` is the nodes' such column."""
    edges = graph.edges
    name = (time and edges.lookup(time)) or first_named(edges.names, TIME)
    if name is None or not graph.end_columns:
        return None
    texts, index = distinct(edges.columns[name])
    if of_nodes.written.keys() >= set(texts):  # alone, they might be read in another way than the nodes' times were
        times = floats([of_nodes.written[text] for text in texts])[index]
    else:
        times = read_times(edges, name, reading).values
    of_snapshots = np.unique(list(of_nodes.written.values()))
    if not (is_known := np.isin(times, of_snapshots)).all():
        raise edges.fault(
            name, int(is_known.argmin()), "is the time of no snapshot. For a fixed graph, drop or rename this column."
        )
    if absent := len(np.setdiff1d(of_snapshots, times)):
        reading.note(f"{edges.name} has no edge at the time of {counted(absent, 'snapshot')}.")
    return times


def with_wiring(
    snapshots: list[Snapshot], wired: _Wired, name: str, reading: Reading, *, has_degrees: bool
) -> list[Snapshot]:
    """All the edges give the degrees; a sample must fit them. `name` is that of the edges' file."""
    pairs = list(zip(snapshots, wired, strict=True))
    excess = [network.degree - snapshot.degree for snapshot, (network, _) in pairs]
    if reading.options.get("edge_sample") is not None:
        if most := max(int((each > 0).sum()) for each in excess):
            raise InputError(
                f"The edge sample {name} gives up to {counted(most, 'node')} more edges than their degree. "
                "If the edges change, give the sample a column of times."
            )
        return [replace(snapshot, edges=sample, is_sample=True) for snapshot, (sample, _) in pairs]
    if has_degrees and not reading.use and (wrong := sum(map(np.count_nonzero, excess))):
        reading.note(
            f"{name} disagrees with {counted(wrong, 'degree')} of the snapshots. The edges were used. "
            f"If they are only a sample, give them with {option('edge_sample')}."
        )
    return [replace(each, degree=network.degree, edges=network, links=links) for each, (network, links) in pairs]


def wired_by_time(
    snapshots: list[Snapshot], graph: Graph, edge_times: Array | None, in_graph: Array, reading: Reading
) -> _Wired:
    """Among the nodes that are listed at each time. `in_graph` has each node's place in the graph, or −1."""
    if edge_times is not None and len(edge_times) != len(graph.ends):
        raise InputError(f"{graph.name}: edges with times cannot be projected.")
    node_of = np.full(len(graph.ids), -1)
    node_of[in_graph[in_graph >= 0]] = np.flatnonzero(in_graph >= 0)
    arcs, ends = Arcs.of(graph, reading), graph.ends
    if edge_times is None:
        simple = simple_network(graph, len(graph.ids), reading)
        ends = ends if arcs else simple.edges
        rows = [np.arange(len(ends))] * len(snapshots)
    else:
        by_time = np.argsort(edge_times, kind="stable")
        rows = np.split(by_time, np.searchsorted(edge_times[by_time], [snapshot.time for snapshot in snapshots])[1:])
    wired: _Wired = []
    lost = dropped = 0
    for i, snapshot in enumerate(snapshots):
        if edge_times is None and i and snapshot.has_nodes_of(snapshots[i - 1]):
            wired.append(wired[-1])
            continue
        place = np.full(len(in_graph) + 1, -1)
        place[snapshot.node] = np.arange(len(snapshot.value))
        local = place[node_of[ends[rows[i]]]]
        is_kept = (local >= 0).all(axis=1)
        network, links = Network.from_edges(local[is_kept], size=len(snapshot.value)), {}
        if arcs:
            links = distinct_links(replace(arcs, ends=local[is_kept], table=arcs.table.taken(rows[i][is_kept])))
        wired.append((network, links))
        lost = max(lost, int((~is_kept).sum()))
        if edge_times is not None:
            dropped += network.self_loops + (0 if arcs else network.repeated_edges)
    if lost:
        reading.note(
            f"A node that a snapshot does not list is taken to be absent then, with its edges: up to {lost:,} of them."
        )
    if dropped:
        reading.note(f"{graph.name}: {dropped:,} self-loops and repeated edges were dropped.")
    return wired
