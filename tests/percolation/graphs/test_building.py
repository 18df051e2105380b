import networkx as nx
import numpy as np
import pytest

from infer.structure.calibration import learned_weights
from percolation import Network, workers
from percolation.graphs.building import draft, plausible
from percolation.graphs.building.detours import short_paths
from percolation.graphs.building.draft import Draft
from percolation.graphs.building.plausible import likeness, plausible_graphs


def edge_set(network):
    return set(map(frozenset, network.edges.tolist()))


def sample_of(network, share):
    return Network.from_edges(
        network.edges[np.random.default_rng(0).random(len(network.edges)) < share], size=network.size
    )


def with_positions(graph):
    return Network.from_networkx(graph), np.array([graph.nodes[node]["pos"] for node in graph])


@pytest.mark.parametrize("dimensions", [None, 2, 3])
@pytest.mark.parametrize("graph", [nx.barabasi_albert_graph(300, 2, 0), nx.watts_strogatz_graph(300, 4, 0.1, 0)])
def test_graphs_have_the_degrees_and_the_known_edges(graph, dimensions):
    network, rng = Network.from_networkx(graph), np.random.default_rng(0)
    positions = None
    if dimensions:
        positions = rng.random((300, dimensions)).round(1)  # with repeats
        positions[::9] = np.nan
    for known in (None, sample_of(network, 0.4)):
        for built in plausible_graphs(
            network.degree, value=rng.random(300), positions=positions, weights=learned_weights().spatial, known=known
        ).all:
            # Hubs can be left with no free node that they are not linked to already.
            assert (built.degree <= network.degree).all() and len(built.edges) >= 0.95 * len(network.edges)
            assert known is None or edge_set(known) <= edge_set(built)


@pytest.mark.parametrize(
    "graph",
    [nx.triangular_lattice_graph(20, 40), nx.random_geometric_graph(500, 0.14, dim=3, seed=0)],
    ids=["lattice", "geometric"],
)
def test_positions_give_back_a_graph_that_distance_alone_made(graph):
    network, positions = with_positions(graph)
    built = plausible_graphs(network.degree, positions=positions, weights=learned_weights().spatial).local[0]
    assert len(edge_set(built) & edge_set(network)) > 0.97 * len(network.edges)


def test_a_sample_overrules_positions_that_mean_nothing():
    network, positions = (
        Network.from_networkx(nx.random_regular_graph(4, 500, 0)),
        np.random.default_rng(0).random((500, 2)),
    )
    built = plausible_graphs(
        network.degree, positions=positions, weights=learned_weights().spatial, known=sample_of(network, 0.3)
    ).scattered[0]
    # Two random points of the unit square are 0.52 apart on average.
    assert np.linalg.norm(np.diff(positions[built.edges], axis=1), axis=2).mean() == pytest.approx(0.52, abs=0.05)


def test_made_up_edges_mix_the_values_as_the_known_ones_do():
    graph = nx.stochastic_block_model([400, 400], [[0.012, 0.002], [0.002, 0.012]], seed=0)
    network, value = Network.from_networkx(graph), np.repeat([0.0, 1.0], 400)
    built = plausible_graphs(network.degree, value=value, known=sample_of(network, 0.3))
    across = [np.mean(np.diff(value[each.edges]) != 0) for each in built.scattered]
    assert np.mean(across) == pytest.approx(1 / 7, abs=0.04)


def test_separate_communities_stay_apart():
    network = Network.from_networkx(nx.disjoint_union_all([nx.gnp_random_graph(60, 0.15, seed) for seed in range(4)]))
    built = plausible_graphs(network.degree, known=sample_of(network, 0.6))
    assert np.median([each.largest_component() for each in built.all]) == pytest.approx(60, abs=3)


def test_a_sample_tells_random_wiring_from_local():
    networks = [Network.from_networkx(nx.watts_strogatz_graph(800, 6, rewired, 0)) for rewired in (1, 0)]
    random, local = (plausible_graphs(each.degree, known=sample_of(each, 0.4)).signs for each in networks)
    assert random.randomness > 0.7 > 0.1 > local.randomness
    assert local.excess > 0.8 and local.locality > random.locality


def test_detours_are_the_simple_paths_of_up_to_six_steps():
    graph = nx.cycle_graph(7)
    graph.add_edges_from([(6, 7), (7, 8)])
    network = Network.from_networkx(graph)
    pairs, _, is_known, _ = short_paths(Draft.of(network.degree + 1, network.edges))
    expected = [
        (a, b) for a in graph for b in graph if a < b and any(len(p) > 2 for p in nx.all_simple_paths(graph, a, b, 6))
    ]
    assert sorted(map(tuple, pairs.tolist())) == sorted(expected)
    assert is_known.tolist() == [graph.has_edge(*pair) for pair in pairs.tolist()]


def test_likeness_is_one_for_equal_ends_and_none_for_random_ones():
    order, ends = np.arange(2000), np.random.default_rng(0).permutation(2000).reshape(-1, 2)
    assert likeness(order // 2, order.reshape(-1, 2)) == 1
    assert likeness(order, ends) < 0.06


def test_small_graphs_are_built_alike_with_and_without_compiled_code(monkeypatch):
    network, positions = with_positions(nx.random_geometric_graph(300, 0.09, seed=0))
    positions, built = positions + np.random.default_rng(0).normal(0, 0.02, positions.shape), []
    for is_compiled in (False, True):
        monkeypatch.setattr(draft, "has_compiled", lambda answer=is_compiled: answer)
        graphs = plausible_graphs(network.degree, positions=positions, weights=learned_weights().spatial)
        built.append([edge_set(graph) for graph in graphs.all])
    assert built[0] == built[1] and built[0][0] != built[0][1]


@pytest.mark.parametrize("graph", [nx.barabasi_albert_graph(600, 2, 0), nx.grid_2d_graph(20, 20)])
def test_graphs_do_not_depend_on_how_a_processor_sorts_ties(graph, monkeypatch):
    network, argsort = Network.from_networkx(graph), np.argsort
    given = {"value": np.random.default_rng(0).random(network.size), "known": sample_of(network, 0.5)}

    def with_ties_reversed(values, kind=None):
        return argsort(values, kind=kind) if kind else len(values) - 1 - argsort(values[::-1], kind="stable")

    usual = plausible_graphs(network.degree, **given)
    monkeypatch.setattr(np, "argsort", with_ties_reversed)
    assert list(map(edge_set, plausible_graphs(network.degree, **given).all)) == list(map(edge_set, usual.all))


def test_graphs_that_are_built_side_by_side_are_those_built_in_turn(monkeypatch):
    network = Network.from_networkx(nx.watts_strogatz_graph(400, 4, 0.1, 0))
    in_turn = plausible_graphs(network.degree, known=sample_of(network, 0.3))
    monkeypatch.setattr(plausible, "_LARGE", 0)
    with workers(jobs=2):
        side_by_side = plausible_graphs(network.degree, known=sample_of(network, 0.3))
    assert list(map(edge_set, side_by_side.all)) == list(map(edge_set, in_turn.all))
