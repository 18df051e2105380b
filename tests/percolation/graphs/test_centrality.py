import networkx as nx
import numpy as np
import pytest
from scipy.stats import spearmanr

from percolation import ConvergenceError, Network
from percolation.graphs import centrality as module
from percolation.graphs.centrality import CENTRALITIES, centrality, sampled_paths

NETWORKX = {
    "betweenness": nx.betweenness_centrality,
    "closeness": nx.closeness_centrality,
    "pagerank": lambda graph: nx.pagerank(graph, tol=1e-14, max_iter=1000),
    "eigenvector": lambda graph: nx.eigenvector_centrality(graph, tol=1e-14, max_iter=100_000),
    "core": nx.core_number,
}
GRAPHS = {
    "karate": nx.Graph(nx.karate_club_graph().edges),
    "with islands and isolated nodes": nx.gnm_random_graph(120, 110, seed=1),
    "lattice": nx.grid_2d_graph(7, 9),
    "ring": nx.cycle_graph(12),
    "twins": nx.disjoint_union(nx.star_graph(4), nx.star_graph(4)),
    "unlike parts with one eigenvalue": nx.disjoint_union(nx.star_graph(4), nx.cycle_graph(6)),
    "short path": nx.path_graph(3),
    "one edge": nx.path_graph(2),
    "no edges": nx.empty_graph(4),
}


def expected(name, graph):
    values = NETWORKX[name](graph)
    return np.array([values[node] for node in graph])


@pytest.mark.parametrize("name", CENTRALITIES)
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_values_are_those_of_networkx(name, graph):
    found = centrality(Network.from_networkx(graph), name)
    assert found.values == pytest.approx(expected(name, graph), rel=1e-8, abs=1e-9)
    assert found.sources is None


@pytest.mark.parametrize("name", CENTRALITIES)
def test_mirror_images_tie(name):
    values = centrality(Network.from_networkx(nx.grid_2d_graph(9, 9)), name).values.reshape(9, 9)
    assert (values == values.T).all() and (values == values[::-1]).all()


@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_a_sample_of_every_node_is_exact(graph):
    found = sampled_paths(Network.from_networkx(graph), len(graph), np.random.default_rng(0))
    assert found.betweenness == pytest.approx(expected("betweenness", graph))
    assert found.closeness == pytest.approx(expected("closeness", graph))
    assert not found.is_sample


@pytest.mark.parametrize("name", ["betweenness", "closeness"])
def test_a_large_network_is_sampled(name, monkeypatch):
    graph = nx.disjoint_union(nx.barabasi_albert_graph(600, 2, seed=0), nx.path_graph(5))
    network = Network.from_networkx(graph)
    exact = centrality(network, name).values
    monkeypatch.setattr(module, "MOST_EXACT_WORK", 1)
    found = centrality(network, name, seed=3)
    assert found.sources == 100
    assert spearmanr(found.values, exact).statistic > 0.95
    assert found.values.sum() == pytest.approx(exact.sum(), rel=0.05)
    assert found.values[-5:] == pytest.approx(exact[-5:])
    assert (found.values == centrality(network, name, seed=3).values).all()


def test_more_shortest_paths_than_a_float_holds():
    diamonds = [(3 * i + a, 3 * i + b) for i in range(1100) for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]
    found = sampled_paths(Network.from_edges(diamonds), 200, np.random.default_rng(0))
    assert found.betweenness[1650] == pytest.approx(0.5, abs=0.05)


def test_an_eigenvector_that_does_not_converge_is_refused(monkeypatch):
    monkeypatch.setattr(module, "_MOST_RESTARTS", 2)
    with pytest.raises(ConvergenceError, match="pagerank"):
        centrality(Network.from_networkx(nx.path_graph(2000)), "eigenvector")
