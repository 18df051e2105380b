"""`dismantle` as a user meets it. networkx checks each set by removal."""

import json

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.questions import dismantle as question
from percolation import InputError

N, QUICK = 150, {"effort": 0.05}


@pytest.fixture(scope="module")
def town():
    graph, rng = nx.random_geometric_graph(N, 0.14, seed=1), np.random.default_rng(0)
    x, y = np.array([place for _, place in graph.nodes(data="pos")]).T
    graph = nx.relabel_nodes(nx.Graph(graph), lambda node: f"n{node}")
    nodes = pd.DataFrame({"id": list(graph), "age": rng.permutation(N), "price": rng.integers(1, 9, N), "x": x, "y": y})
    edges = nx.to_pandas_edgelist(graph).assign(width=rng.permutation(graph.size()))
    return graph, nodes, edges


@pytest.fixture
def files(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town[1].to_csv("nodes.csv", index=False)
    town[2].to_csv("edges.csv", index=False)
    return tmp_path


def largest(graph, nodes=(), edges=()):
    return max(map(len, nx.connected_components(nx.restricted_view(graph, nodes, edges))), default=0) / len(graph)


def words(result):
    return " ".join(repr(result).split())


def test_the_table_and_the_curves_are_those_of_real_removal(town):
    graph, nodes, edges = town
    found = infer.dismantle(nodes, edges=edges, feature="age", remove="below", **QUICK)
    steps = [largest(graph, found.nodes[:count]) for count in range(len(found.nodes) + 1)]
    assert [found.S_before, *found.table.S] == pytest.approx(steps) and steps[-1] <= 0.1 < steps[-2]
    assert (found.S, found.spent, found.is_reached, found.is_proven) == (steps[-1], len(found.nodes), True, False)

    by_age = [largest(graph, nodes.id[nodes.age < count]) for count in range(N + 1)]
    curve = found.curve
    assert curve.S_by_feature.tolist() == pytest.approx([by_age[int(budget)] for budget in curve.budget])
    assert curve.S[: len(steps)].tolist() == pytest.approx(steps)
    assert found.spent_by_feature == np.argmax(np.array(by_age) <= 0.1)
    assert found.spent < found.spent_by_degree < found.spent_at_random
    assert "not proven to be the best" in words(found) and "lowest age first" in words(found)
    assert [line.get_label() for line in found.plot().lines[:3]] == [
        "best found",
        "by recomputed degree",
        "lowest age first",
    ]
    plt.close("all")


def test_a_budget_of_costs_among_some_nodes(town):
    graph, nodes, edges = town
    may_go = (nodes.age > 40) & (nodes.x < 0.9)
    nodes = nodes.assign(price=nodes.price.where(may_go))
    found = infer.dismantle(nodes, edges=edges, among=["age>40", "x<0.9"], cost="price", budget=30, **QUICK)
    assert set(found.nodes) <= set(nodes.id[may_go]) and found.candidates == may_go.sum()
    assert found.spent == nodes.price[nodes.id.isin(found.nodes)].sum() <= 30
    assert largest(graph, found.nodes) == pytest.approx(found.S) and found.S_by_degree > found.S
    assert found.curve.budget.iloc[-1] == 30 and "is_reached" not in found.to_dict()


def test_a_target_out_of_reach_gives_the_least_S(town):
    graph, nodes, edges = town
    found = infer.dismantle(nodes, edges=edges, among="age>100", **QUICK)
    least = largest(graph, nodes.id[nodes.age > 100])
    assert least > 0.1 and found.S == pytest.approx(least) == largest(graph, found.nodes)
    assert found.is_reached is False and "out of reach" in words(found) and f"{least:.4f}" in words(found)


def test_a_target_that_is_met_and_a_budget_that_buys_nothing():
    met = infer.dismantle(nx.path_graph(4), target=1)
    assert met.nodes == [] and "meets the target already" in words(met)
    poor = infer.dismantle({"id": [0, 1], "price": [5, 5]}, edges=[(0, 1)], cost="price", budget=1)
    assert (poor.nodes, poor.S, poor.spent) == ([], 1, 0) and "No choice was found" in words(poor)
    for found in (met, poor):
        assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["table"] == []
        assert found.plot().lines[0].get_ydata()[0] == 1
    plt.close("all")


def test_a_callers_own_ids_come_back():
    grid = nx.grid_2d_graph(3, 3)
    assert set(infer.dismantle(grid, target=1 / 9).nodes) == {(0, 1), (1, 0), (1, 2), (2, 1)}


def test_edges_with_several_rows_cost_their_sum_and_need_all_to_be_allowed():
    links = pd.DataFrame({"source": [*"abbc"], "target": [*"bccd"], "price": [3, 2, 2, 5], "open": [1, 1, 0, 1]})
    asked = {"edge_feature": "price", "cost": "price"}
    assert infer.dismantle(links, target=0.75, **asked).edges == [("a", "b")]
    halved = infer.dismantle(links, target=0.5, **asked)
    assert (halved.edges, halved.spent) == ([("b", "c")], 4)
    assert sorted(infer.dismantle(links, target=0.5, among="open", **asked).edges) == [("a", "b"), ("c", "d")]


def test_edges_are_checked_by_removal(town):
    graph, nodes, edges = town
    found = infer.dismantle(nodes, edges=edges, edge_feature="width", target=0.3, **QUICK)
    assert largest(graph, edges=found.edges) == pytest.approx(found.S) and found.S <= 0.3 and found.nodes == []


def test_directions_and_layers_are_judged_by_their_own_component():
    ring = nx.cycle_graph(30, nx.DiGraph)
    assert len(infer.dismantle(ring, directed="strong", **QUICK).nodes) == 1
    # One layer is complete, and the other a star.
    layers = [nx.to_pandas_edgelist(nx.complete_graph(12)), nx.to_pandas_edgelist(nx.star_graph(11))]
    links = pd.concat([layer.assign(mode=name) for layer, name in zip(layers, ("rail", "road"), strict=True)])
    assert infer.dismantle(links, layer="mode").nodes == [0]


def test_supply_is_cut_by_a_proven_cut_and_a_notice_names_lost_sources(town):
    graph, nodes, edges = town
    nodes = nodes.assign(feeds=nodes.x < 0.1, use=(nodes.x > 0.8) * 1)
    asked = {"edges": edges, "sources": "feeds", "demand": "use", "target": 0}
    found = infer.dismantle(nodes, among=["feeds=false", "use=0"], **asked)
    joined = nx.relabel_nodes(
        graph, dict.fromkeys(nodes.id[nodes.feeds], "s") | dict.fromkeys(nodes.id[nodes.use > 0], "t")
    )
    assert not nx.has_path(nx.restricted_view(joined, found.nodes, ()), "s", "t")
    assert found.spent == found.bound == nx.node_connectivity(joined, "s", "t") > 0
    assert "A minimum cut proves" in words(found) and "not proven" not in words(found)
    assert "includes 1 source" in words(infer.dismantle(nx.star_graph(20), sources="id=0"))


def test_a_search_without_separators_says_so(monkeypatch):
    monkeypatch.setattr(question, "has_separators", lambda: False)
    assert any("pymetis" in notice for notice in infer.dismantle(nx.path_graph(5)).notices)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 3, "target": 0.2}, "not both"),
        ({"budget": 2.5}, "whole number"),
        ({"target": 1.5}, "out of range"),
        ({"effort": 0}, "out of range"),
        ({"among": "age>1000"}, "No node meets"),
        ({"among": ["age>100", "age<50"]}, "No node meets"),
        ({"cost": "debt"}, "negative"),
        ({"measure": "efficiency"}, "search from every node"),
        ({"edges": None}, "needs all the edges"),
    ],
)
def test_bad_requests_are_refused(town, options, message):
    nodes = town[1].assign(debt=-town[1].price, degree=[k for _, k in town[0].degree])
    with pytest.raises(InputError, match=message):
        infer.dismantle(nodes, **{"edges": town[2]} | options)


def test_the_command_writes_the_set_a_map_and_a_report(town, files, featperc):
    flags = "--edges edges.csv --effort 0.05 --out out --nodes-out states.csv --json"
    found = featperc("dismantle", "nodes.csv", *flags.split()).json
    assert largest(town[0], found["nodes"]) == pytest.approx(found["S"]) and found["spent"] == len(found["nodes"])
    assert pd.read_csv("out/removed.csv").id.tolist() == found["nodes"]
    states = pd.read_csv("states.csv")
    assert set(states.id[states.state == "removed"]) == set(found["nodes"])
    assert (states.state == "connected").mean() == pytest.approx(found["S"])
    assert (files / "out/map.png").exists() and "not proven" in (files / "out/report.html").read_text(encoding="utf-8")


def test_compare_puts_a_feature_between_chance_and_the_worst():
    """On a path of 15, the least area comes from halving each piece in turn."""
    path, order = nx.path_graph(15), [7, 3, 11, 1, 5, 9, 13, *range(0, 15, 2)]
    least = np.trapezoid([largest(path, order[:count]) for count in range(16)]) / 15
    found = infer.compare(path, np.arange(15) * 7 % 15, dismantle=True, shuffles=0)
    worst, *others = found.to_dict()["table"]
    assert worst["is_dismantling"] and worst["robustness_estimate"] <= least + 1e-9
    assert worst["robustness_estimate"] < min(row["robustness_estimate"] for row in others) and len(others) == 2
    assert "not proven" in words(found) and "value first does the most damage" in words(found)
    assert found.plot().get_yticklabels()[0].get_text() == "worst attack found"
    plt.close("all")
    with pytest.raises(InputError, match="needs all the edges"):
        infer.compare({"degree": [1, 2, 1], "age": [1, 2, 3]}, dismantle=True)
