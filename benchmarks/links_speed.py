"""Edge, directed and multilayer curves beside their peers, in one run: python benchmarks/links_speed.py [ROW ...]

A row fails if the two answers disagree.
"""

import argparse
import json
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from inputs import heavy_tailed
from measure import Measured, call, process
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import connected_components
from speed import PEERS, Row

from percolation import Network, simulate_curve
from percolation.graphs.components import distinct, sparse_matrix
from percolation.graphs.system import System
from percolation.process import Process
from percolation.support.arrays import Array

AT = np.linspace(0.01, 1, 100)
NODES = 100_000


def _ours(graph: System, value: Array, repeats: int) -> Measured:
    return call(lambda: simulate_curve(graph, value, AT).S, repeats)


def edges(options: argparse.Namespace) -> Iterator[Row]:
    network = heavy_tailed(10**6)[0]
    scores = np.random.default_rng(1).random(len(network.edges))
    for kind, value in (("distinct values", scores), ("1,000 tied values", scores.round(3))):
        with tempfile.TemporaryDirectory() as folder:
            np.savez(path := Path(folder, "edges.npz"), size=network.size, edges=network.edges, value=value)
            theirs = process(options.graph_tool_python, PEERS / "graph_tool_edges.py", path, 3, *AT, repeats=1)
        ours, found = _ours(System.of(network, Process(removes="edges")), value, 5), json.loads(theirs.answer)
        assert_allclose(ours.answer, found["S"], atol=1e-12)
        yield Row(
            f"Exact edge curve, 5M edges, {kind}",
            "a sort and graph-tool's `edge_percolation`",
            ours,
            theirs._replace(seconds=found["seconds"]),
            1 / 3,
            remark=f"; {found['sweep_seconds'] / ours.seconds:.1f}× with only the peer's sort left out",
        )


def _scipy_curve(arcs: Array, value: Array) -> list[float]:
    matrix, sizes = sparse_matrix(len(value), arcs), []
    for threshold in AT:
        kept = np.flatnonzero(value <= threshold)
        labels = connected_components(matrix[kept][:, kept], connection="strong")[1]
        sizes.append(np.bincount(labels).max() / len(value))
    return sizes


def directed(options: argparse.Namespace) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    arcs, value = distinct(rng.integers(NODES, size=(5 * NODES, 2))), rng.random(NODES)
    ours = _ours(System(NODES, (arcs,), Process(component="strong")), value, 3)
    theirs = call(partial(_scipy_curve, arcs, value), 3)
    assert_allclose(ours.answer, theirs.answer, atol=1e-12)
    yield Row("Directed curve, 100,000 nodes, 5 arcs each", "scipy, at 100 thresholds", ours, theirs, 1)


def _networkx_curve(layers: tuple[Array, ...], value: Array) -> list[float]:
    """The cascade, in which each threshold starts from what the one before it left."""
    graphs, sizes = [nx.empty_graph(len(value)) for _ in layers], []
    for graph, layer in zip(graphs, layers, strict=True):
        graph.add_edges_from(layer.tolist())
    for threshold in AT[::-1]:
        for graph in graphs:
            graph.remove_nodes_from(np.flatnonzero(value > threshold).tolist())
        is_settled = False
        while not is_settled:
            is_settled = True
            for graph, other in (graphs, graphs[::-1]):
                parts = list(nx.connected_components(graph))
                label = {node: number for number, part in enumerate(parts) for node in part}
                cut = [(a, b) for a, b in other.edges if label[a] != label[b]]
                other.remove_edges_from(cut)
                is_settled = is_settled and not cut
        sizes.append(max(map(len, parts)) / len(value))
    return sizes[::-1]


def layers(options: argparse.Namespace) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    pair = tuple(Network.from_edges(rng.integers(NODES, size=(2 * NODES, 2))).edges for _ in range(2))
    value = rng.random(NODES)
    ours, started = _ours(System(NODES, pair, Process(component="mutual")), value, 3), time.perf_counter()
    assert_allclose(ours.answer, _networkx_curve(pair, value), atol=1e-12)
    seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    theirs = Measured(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), None)
    yield Row("Two layers of 100,000 nodes, mean degree 4", "networkx, at 100 thresholds", ours, theirs, 1 / 10)


# The layers go first, since networkx's memory is read from this process's peak.
ROWS = {row.__name__: row for row in (layers, directed, edges)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; by default all")
    parser.add_argument("--graph-tool-python", default="/usr/bin/python3")
    given = parser.parse_args()
    print("| Work | Peer | featperc | Peer | Ratio | Target |\n|---|---|---|---|---|---|")
    for name in given.rows or ROWS:
        for row in ROWS[name](given):
            print(row, flush=True)
