import networkx as nx
import numpy as np
import pytest

import infer
from percolation.graphs import centrality

pytestmark = pytest.mark.usefixtures("few_resamples")
GRAPH = nx.dual_barabasi_albert_graph(300, 1, 4, 0.6, seed=0)
CLASSIC = {"betweenness", "closeness", "pagerank", "eigenvector", "core"}


def largest_without(nodes):
    return max(map(len, nx.connected_components(nx.restricted_view(GRAPH, nodes, [])))) / len(GRAPH)


def test_a_bare_edge_list_is_attacked_by_betweenness(featperc, tmp_path):
    nx.to_pandas_edgelist(GRAPH).to_csv(tmp_path / "edges.csv", index=False)
    found = featperc("simulate", tmp_path / "edges.csv", "--feature", "Betweenness", "--at", "0.01", "--json").json
    gone = [node for node, value in nx.betweenness_centrality(GRAPH).items() if value > 0.01]
    assert found["curve"]["S"] == [largest_without(gone)]
    assert found["feature"] == "betweenness" and "computed from the edges" in found["notices"][-1]


def test_a_column_of_that_name_wins():
    graph = GRAPH.copy()
    nx.set_node_attributes(graph, {node: node for node in graph}, "PageRank")
    found = infer.simulate(graph, feature="pagerank", at=[99])
    assert found.curve.S[0] == largest_without(range(100, 300)) and not found.notices


def test_a_sample_is_announced(monkeypatch):
    monkeypatch.setattr(centrality, "MOST_EXACT_WORK", 1)
    assert any("estimated from a sample" in notice for notice in infer.simulate(GRAPH, feature="closeness").notices)


def test_without_edges_it_says_what_is_needed():
    with pytest.raises(infer.InputError, match=r"no column 'core'.*needs all the edges"):
        infer.compare({"degree": [1, 2, 3], "age": [1, 2, 3]}, features=["core"])
    with pytest.raises(infer.InputError, match="centralities needs all the edges"):
        infer.compare({"degree": [1, 2, 3], "age": [1, 2, 3]}, centralities=True)


def test_compare_adds_the_classic_attacks_only_when_asked():
    luck = np.random.default_rng(0).random(300)
    plain, full = infer.compare(GRAPH, luck), infer.compare(GRAPH, luck, centralities=True)
    assert list(plain.baselines) == ["random", "degree"]
    rows = full.to_dict()["table"]
    assert [row for row in rows if not row.get("is_centrality")] == plain.to_dict()["table"]
    added = {(row["feature"], row["remove"]) for row in rows if row.get("is_centrality")}
    assert added == {(name, "above") for name in CLASSIC}
    R = {name: baseline["robustness_simulated"] for name, baseline in full.baselines.items()}
    assert R["recomputed_degree"] < R["degree"] < R["random"]
    assert "no more damage than any" in " ".join(repr(full).split())
    assert "by recomputed degree" in full.plot().get_legend_handles_labels()[1]


def test_compare_takes_a_graph_with_no_attributes_or_one_centrality_by_name():
    assert set(infer.compare(GRAPH, centralities=True).table.feature) == CLASSIC
    named = infer.compare(GRAPH, features=["pagerank"])
    assert list(named.table.remove) == ["above", "below"] and "recomputed_degree" in named.baselines
