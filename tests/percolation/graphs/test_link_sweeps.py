"""The edge, directed and multilayer sweeps against networkx, by brute force."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from percolation import Network, simulate_curve
from percolation.graphs.system import System
from percolation.process import Process
from percolation.support.sorting import order_with_random_ties

COMPILED = 10**7


def by_edge(network):
    return System.of(network, Process(removes="edges"))


def directed(size, arcs, component):
    return System(size, (arcs,), Process(component=component))


def layered(size, layers):
    return System(size, layers, Process(component="mutual"))


def directed_size(graph, component):
    strong = list(nx.strongly_connected_components(graph))
    most = max(map(len, strong), default=0)
    if component == "strong" or most < 2:
        return most
    beyond = nx.descendants if component == "out" else nx.ancestors
    return max(1 + len(beyond(graph, min(nodes))) for nodes in strong if len(nodes) == most)


def mutual_size(layers, nodes):
    waiting, largest = [set(nodes)], 0
    while waiting:
        group = waiting.pop()
        if len(group) > largest:
            splits = (list(nx.connected_components(layer.subgraph(group))) for layer in layers)
            parts = next((parts for parts in splits if len(parts) > 1), None)
            if parts is None:
                largest = len(group)
            else:
                waiting += parts
    return largest


def graph_of(size, edges, kind=nx.Graph):
    graph = nx.empty_graph(size, kind)
    graph.add_edges_from(edges.tolist())
    return graph


def random_arcs(rng, size, count):
    arcs = np.unique(rng.integers(size, size=(count, 2)), axis=0)
    return arcs[arcs[:, 0] != arcs[:, 1]]


@pytest.mark.parametrize("sweeps", [1, COMPILED])
def test_every_step_of_an_edge_sweep(sweeps):
    rng = np.random.default_rng(0)
    for size in (2, 5, 30, 60):
        network = Network.from_edges(random_arcs(rng, size, 2 * size), size=size)
        order = rng.permutation(len(network.edges))
        graphs = (graph_of(size, network.edges[order[:count]]) for count in range(len(order) + 1))
        expected = [max(map(len, nx.connected_components(graph))) for graph in graphs]
        assert by_edge(network).largest_by_step(order, sweeps=sweeps).tolist() == expected


def test_an_edge_curve_on_paper():
    path = Network.from_edges([(0, 1), (1, 2), (2, 3)], size=5)
    curve = simulate_curve(by_edge(path), [1, 9, 2], [0, 1, 2, 9], target=0.5)
    assert curve.S.tolist() == [0.2, 0.4, 0.4, 0.8]
    assert curve.removed == pytest.approx([1, 2 / 3, 1 / 3, 0])
    assert curve.robustness == pytest.approx((0.3 + 0.4 + 0.6) / 3)
    assert (curve.target.threshold, curve.target.fraction) == pytest.approx((2, 1 / 3))


@pytest.mark.parametrize("sweeps", [1, COMPILED])
@pytest.mark.parametrize("component", ["strong", "in", "out"])
def test_every_step_of_a_directed_sweep(component, sweeps):
    rng = np.random.default_rng(1)
    for size in (1, 2, 3, 8, 16, 17, 31, 50):
        for density in (0, 1, 2, 4):
            arcs = random_arcs(rng, size, density * size)
            arcs = np.unique(np.r_[arcs, arcs[rng.random(len(arcs)) < 0.15, ::-1]], axis=0)
            order, graph = rng.permutation(size), graph_of(size, arcs, nx.DiGraph)
            expected = [directed_size(graph.subgraph(order[:count].tolist()), component) for count in range(size + 1)]
            assert directed(size, arcs, component).largest_by_step(order, sweeps=sweeps).tolist() == expected


@pytest.mark.parametrize("count", [2, 3])
def test_every_step_of_a_multilayer_sweep(count):
    rng = np.random.default_rng(2)
    for size in (1, 2, 8, 17, 32, 50):
        for density in (0, 1, 2, 3):
            shared = random_arcs(rng, size, size // 2)
            layers = tuple(np.r_[shared, random_arcs(rng, size, density * size)] for _ in range(count))
            order, graphs = rng.permutation(size), [graph_of(size, layer) for layer in layers]
            expected = [mutual_size(graphs, order[:present].tolist()) for present in range(size + 1)]
            assert layered(size, layers).largest_by_step(order).tolist() == expected


def test_a_set_must_be_connected_by_its_own_members():
    """Nodes 0 and 1 share a component in each layer, but in the second only through node 2."""
    layers = np.array([[0, 1]]), np.array([[0, 2], [2, 1]])
    assert layered(3, layers).largest_by_step(np.arange(3)).tolist() == [0, 1, 1, 1]


@pytest.mark.parametrize("name", ["physicians", "celegans_connectome", "ecoli_regulation", "amazon_magazines"])
def test_real_arcs_and_layers(shared, name):
    folder = shared / "corpus" / name
    size, arcs = len(pd.read_csv(folder / "nodes.csv")), pd.read_csv(folder / "arcs.csv").to_numpy()
    value, at = np.random.default_rng(3).random(size), [0.3, 0.7, 1]
    kept = [np.flatnonzero(value <= threshold).tolist() for threshold in at]
    graph = graph_of(size, arcs, nx.DiGraph)
    for component in ("strong", "in", "out"):
        S = simulate_curve(directed(size, arcs, component), value, at).S
        assert S.tolist() == [directed_size(graph.subgraph(nodes), component) / size for nodes in kept]
    table = pd.read_csv(folder / "layers.csv")
    layers = tuple(rows[["source", "target"]].to_numpy() for _, rows in table.groupby("layer"))
    graphs = [graph_of(size, layer) for layer in layers]
    S = simulate_curve(layered(size, layers), value, at).S
    assert S.tolist() == [mutual_size(graphs, nodes) / size for nodes in kept]


def test_millions_of_values_are_sorted_with_their_ties_shuffled():
    rng = np.random.default_rng(4)
    values = np.r_[rng.normal(size=10**6), rng.integers(-2, 3, 10**6) * -1.0, np.inf, -np.inf, 0.0, 5e-324]
    order, rising = order_with_random_ties(values, rng)
    assert np.array_equal(rising, np.sort(values)) and np.array_equal(values[order], rising)
    assert np.bincount(order).max() == 1
    zeros = order[rising == 0]
    assert abs(np.corrcoef(zeros, np.arange(len(zeros)))[0, 1]) < 0.01


@pytest.mark.parametrize("sweeps", [1, COMPILED])
@pytest.mark.parametrize("component", ["strong", "in", "out", "mutual"])
def test_every_step_as_arcs_or_the_edges_of_layers_arrive(component, sweeps):
    rng = np.random.default_rng(5)
    for size, density in ((2, 2), (8, 1), (9, 3), (17, 2), (30, 2)):
        links = tuple(random_arcs(rng, size, density * size) for _ in range(2 if component == "mutual" else 1))
        system = System(size, links, Process(removes="edges", component=component))
        order, expected = rng.permutation(system.parts), []
        for count in range(system.parts + 1):
            stays = np.isin(np.arange(system.parts), order[:count])
            left = [layer[kept] for layer, kept in zip(links, np.split(stays, [len(links[0])]), strict=False)]
            if component == "mutual":
                expected.append(mutual_size([graph_of(size, layer) for layer in left], range(size)))
            else:
                expected.append(directed_size(graph_of(size, left[0], nx.DiGraph), component))
            assert system.connected(stays).sum() == expected[-1]
        assert system.largest_by_step(order, sweeps=sweeps).tolist() == expected


def test_millions_of_edges_are_made_simple_as_pandas_makes_them():
    ends = np.random.default_rng(5).integers(2000, size=(1_200_000, 2))
    expected = pd.DataFrame(np.sort(ends[ends[:, 0] != ends[:, 1]])).drop_duplicates().sort_values([0, 1])
    network = Network.from_edges(ends)
    assert np.array_equal(np.sort(network.edges), expected)
    assert np.array_equal(network.degree, expected.stack().value_counts().sort_index())
