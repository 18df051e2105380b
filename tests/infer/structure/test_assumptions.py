"""Evidence that is not what the estimate would like: it must say so, and its band must still hold the truth."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from percolation import InputError, Network
from percolation.graphs.evidence_tests import is_uniform_sample


def table_of(graph, value=None, seed=0, **columns):
    value = np.random.default_rng(seed).normal(50, 10, len(graph)) if value is None else value
    return pd.DataFrame({"id": list(graph), "degree": [k for _, k in graph.degree], "f": value, **columns})


def predicted(table, at=None, **options):
    return infer.fit(table, feature="f", engine="table", **options).predict(at=at, model="empirical", shuffles=0)


def real(graph, table, **options):
    return infer.simulate(table, edges=list(graph.edges), feature="f", **options)


def said(result):
    return " ".join([*result.summary(verbose=True).split(), *result.notices])


def holds(estimate, name, truth):
    return getattr(estimate, f"{name}_low") <= getattr(truth, name) <= getattr(estimate, f"{name}_high")


def uneven(graph, how, seed=0):
    """A fifth of the edges."""
    rng, edges = np.random.default_rng(seed), list(graph.edges)
    if how == "strongest":
        order = sorted(edges, key=lambda edge: -graph.degree[edge[0]] * graph.degree[edge[1]] * rng.lognormal(0, 0.5))
    else:
        start = edges[rng.integers(len(edges))][0]
        nodes = list(nx.bfs_tree(graph, start)) if how == "crawl" else rng.permutation(len(graph)).tolist()
        order = list(graph.edges(nodes))
    return order[: len(edges) // 5]


def homes(count, seed=0):
    rng = np.random.default_rng(seed)
    return {"latitude": rng.uniform(45, 55, count), "longitude": rng.uniform(0, 15, count)}


GRAPHS = {
    "random": lambda: nx.gnm_random_graph(800, 1600, seed=1),
    "sparse": lambda: nx.gnm_random_graph(800, 1000, seed=1),
    "hubs": lambda: nx.barabasi_albert_graph(800, 2, seed=1),
    "regular": lambda: nx.random_regular_graph(3, 800, seed=1),
}


@pytest.mark.parametrize("kind", GRAPHS)
def test_uniform_samples_pass_the_test_and_crawls_do_not(kind):
    graph, rng = GRAPHS[kind](), np.random.default_rng(0)
    network = Network.from_networkx(graph)
    shares = np.repeat([0.01, 0.1, 0.5, 0.9, 0.99], 60)
    samples = [network.edges[rng.random(len(network.edges)) < share] for share in shares]
    assert sum(not is_uniform_sample(network.degree, sample) for sample in samples) <= 3
    for how in ("crawl", "ego", *["strongest"] * (kind != "regular")):
        assert not is_uniform_sample(network.degree, np.array(uneven(graph, how)))


@pytest.mark.parametrize("how", ["crawl", "ego", "strongest"])
@pytest.mark.parametrize("seed", range(2))
def test_an_uneven_sample_of_a_random_graph_is_named_and_its_intervals_hold(how, seed):
    graph = nx.gnm_random_graph(1000, 2000, seed=seed)
    table = table_of(graph, seed=seed)
    found, truth = predicted(table, edge_sample=uneven(graph, how, seed)), real(graph, table)
    assert "sample of edges is uneven" in said(found) and found.estimate.evidence == ("edge-sample",)
    assert holds(found.estimate, "collapse_fraction", truth) and holds(found.estimate, "robustness", truth)


def test_the_band_never_goes_under_what_the_known_edges_join():
    graph = GRAPHS["random"]()
    table, crawl, at = table_of(graph), uneven(graph, "crawl"), [50, 60, 100]
    known = [nx.Graph(crawl).subgraph(table.id[table.f <= threshold]) for threshold in at]
    joined = np.array([max(map(len, nx.connected_components(each))) / 800 for each in known])
    assert joined[-1] > 0.3
    estimate = infer.fit(table, feature="f", engine="table", edge_sample=crawl).predict(at=at, level=0.999, shuffles=0)
    assert (estimate.estimate.curve.S_low >= joined - 0.003).all()


def test_a_crawl_of_arcs_is_named_too():
    graph = nx.gnm_random_graph(400, 1600, seed=0, directed=True)
    degrees = {"in_degree": dict(graph.in_degree).values(), "out_degree": dict(graph.out_degree).values()}
    table = table_of(graph, **{name: list(k) for name, k in degrees.items()}).drop(columns="degree")
    found = predicted(table, edge_sample=uneven(graph, "crawl"), directed="strong")
    assert "sample of edges is uneven" in said(found)
    assert holds(found.estimate, "robustness", real(graph, table, directed="strong"))


def test_the_band_for_layers_holds_layers_that_are_one_and_the_same():
    """Their mutual component is then the ordinary one, which outlasts that of independent layers by far."""
    graph = nx.gnm_random_graph(600, 660, seed=0)
    table = table_of(graph)
    layered = table.assign(degree_a=table.degree, degree_b=table.degree).drop(columns="degree")
    estimate = predicted(layered, at=[55], layer="degree_a,degree_b").estimate.curve.iloc[0]
    truth = real(graph, table, at=[55]).curve.S[0]
    assert estimate.S < 0.05 and estimate.S_high == pytest.approx(truth, abs=0.05)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_the_band_allows_separate_parts_until_the_sample_rules_them_out(share):
    parts = nx.disjoint_union(nx.gnm_random_graph(350, 1100, seed=5), nx.gnm_random_graph(350, 1100, seed=6))
    for graph in (parts, nx.gnm_random_graph(700, 2200, seed=7)):
        table, kept = table_of(graph), np.random.default_rng(0).random(2200) < share
        estimate = predicted(table, edge_sample=np.array(graph.edges)[kept]).estimate
        assert holds(estimate, "robustness", real(graph, table))
    assert (estimate.robustness_low > 0.35) == (share == 0.5)


@pytest.mark.parametrize("kind", GRAPHS)
def test_stray_positions_change_nothing_unless_they_are_named(kind):
    table = table_of(GRAPHS[kind](), **homes(800))
    found, plain = predicted(table), predicted(table, positions="none")
    assert "does not use the positions" in said(found) and found.estimate.evidence == ()
    assert found.estimate.curve.equals(plain.estimate.curve)
    named = predicted(table, positions="latitude,longitude")
    assert named.estimate.evidence == ("positions",) and "as you say, though" in said(named)


def test_known_edges_settle_whether_positions_are_used():
    """The degrees of this graph vary too much to tell, but its edges are short."""
    graph = nx.geographical_threshold_graph(500, 2500, weight=dict(enumerate(np.arange(1, 501) ** -0.9 * 300)), seed=0)
    x, y = np.array([graph.nodes[node]["pos"] for node in graph]).T
    sample = list(graph.edges)[::8]
    assert predicted(table_of(graph, x=x, y=y)).estimate.evidence == ()
    assert predicted(table_of(graph, x=x, y=y), edge_sample=sample).estimate.evidence == ("positions", "edge-sample")
    stray = predicted(table_of(graph, **homes(500)), edge_sample=sample)
    assert stray.estimate.evidence == ("edge-sample",) and "known edges are long" in said(stray)


@pytest.mark.parametrize("graph", [nx.random_geometric_graph(400, 0.08, seed=0), nx.triangular_lattice_graph(20, 30)])
def test_positions_that_suit_the_degrees_are_used_unasked(graph):
    x, y = np.array([graph.nodes[node]["pos"] for node in graph]).T
    found = predicted(table_of(nx.convert_node_labels_to_integers(graph), x=x, y=y))
    assert found.estimate.evidence == ("positions",)


@pytest.mark.parametrize("title", ["betweenness", "f"])
def test_the_band_holds_an_attack_by_betweenness_whatever_its_title(title):
    graph = nx.random_geometric_graph(400, 0.075, seed=2)
    graph.add_edges_from((node, 400 + node) for node in range(30))
    table = table_of(graph, list(nx.betweenness_centrality(graph).values()))
    found = infer.fit(table.rename(columns={"f": title}), feature=title, engine="table").predict(shuffles=0)
    assert "computed from the edges" in said(found) and holds(found.estimate, "robustness", real(graph, table))


def test_a_function_of_the_degree_is_no_centrality():
    graph = GRAPHS["random"]()
    assert "computed from the edges" not in said(predicted(table_of(graph, [max(k - 1, 0) for _, k in graph.degree])))


def test_pairs_say_what_wiring_they_assume_and_give_the_theorys_point():
    degree = np.random.default_rng(0).choice([1, 2, 3], 800, p=[0.24, 0.5, 0.26])
    graph = nx.Graph(Network.from_degrees(degree).edges.tolist())
    found = predicted(table := table_of(graph))
    assert "like a tree" in said(found) and holds(found.estimate, "robustness", real(graph, table))
    assert found.estimate.is_collapse_vague
    point = re.search(r"With random wiring, the collapse would be at f = ([\d.]+),", said(found))[1]
    assert float(point) == pytest.approx(found.collapse_threshold, abs=0.05)
    assert "wired at random. Its band" in said(predicted(table_of(GRAPHS["random"]())))


def test_degrees_alone_never_rule_out_a_giant_component():
    """A tree of 400 nodes among 300 pairs. No wiring of these degrees joins more than the tree does."""
    graph = nx.disjoint_union_all([nx.random_labeled_tree(400, seed=3), *[nx.path_graph(2)] * 300])
    found = predicted(table_of(graph), at=[1000])
    assert "network has no giant" not in said(found) and "only all the edges could show" in said(found)
    assert found.estimate.curve.S_high[0] == pytest.approx(0.4, abs=0.005)


@pytest.fixture(scope="module")
def sampled():
    graph = nx.gnm_random_graph(3000, 6000, seed=0)
    return graph, table_of(graph)


def test_a_sample_of_the_nodes_answers_for_the_whole_network(sampled, tmp_path):
    graph, table = sampled
    at, some = [35, 40, 55, 100], table.sample(100, random_state=0)
    model = infer.fit(some, feature="f", engine="table", network_size=3000)
    model.save(tmp_path / "model.json")
    found, saved = (each.predict(at=at, target=0.5) for each in (model, infer.load(tmp_path / "model.json")))
    truth = real(graph, table, at=at)
    assert list(found.estimate.curve.S[:2]) == pytest.approx(list(truth.curve.S[:2]), abs=0.008)
    assert (found.nodes, found.read["nodes"], found.read["network_size"]) == (3000, 100, 3000)
    assert found.estimate.target.nodes == pytest.approx(found.estimate.target.fraction * 3000, abs=1)
    assert found.estimate.collapse_level == pytest.approx(truth.collapse_level, abs=0.003)
    assert saved.to_dict() == found.to_dict()


def test_the_band_of_a_sample_of_the_nodes_has_its_sampling_error():
    """In a dense network S is the share that survives, and a sample has that to within its binomial error."""
    table = pd.DataFrame({"degree": 50, "f": np.arange(100.0)})
    row = predicted(table, at=[49.5], network_size=10**6).estimate.curve.iloc[0]
    assert row.S_high - row.S == pytest.approx(1.645 * np.sqrt(0.5 * 0.5 / 100), rel=0.25)
    assert predicted(table, at=[49.5], network_size=100).estimate.curve.S_high[0] == pytest.approx(0.5)


def test_every_question_on_pairs_takes_the_size_of_the_network(sampled):
    some = sampled[1].sample(200, random_state=0).assign(g=np.arange(200.0), side=["a", "b"] * 100)
    series = pd.concat([some[["id", "degree", "f"]].assign(time=time) for time in range(3)])
    results = [
        infer.compare(some, features=["f", "g"], network_size=3000),
        infer.attack(some, "above(50)", features="f", model="empirical", network_size=3000),
        infer.surface(some, features=["f", "g"], model="empirical", at=[[50], [100]], network_size=3000),
        infer.categories(some, feature="side", network_size=3000),
        infer.forecast(series, feature="f", horizon=0, model="empirical", network_size=3000),
    ]
    assert all("sample of the 3,000 nodes" in said(result) for result in results)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"network_size": 50}, "has 100 nodes already"),
        ({"network_size": 150}, "a node has 200 edges"),
        ({"network_size": 2.5}, "whole number"),
        ({"network_size": 999, "edges": [(0, 1)]}, "cannot be combined"),
    ],
)
def test_an_impossible_size_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        predicted(pd.DataFrame({"id": range(100), "degree": [200] + [2] * 99, "f": np.arange(100.0)}), **options)


def test_a_table_that_cannot_be_whole_is_said_to_be_a_sample():
    table = pd.DataFrame({"degree": [200] + [2] * 119, "f": np.arange(120.0)})
    assert "seems to be only a sample of the nodes" in said(predicted(table))
