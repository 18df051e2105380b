import os
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from percolation import attacks

# A chain a–h. Its nodes d and e are old, and so is the hub z, which only doubles the links among a, b and c.
NODES = pd.DataFrame({"id": list("abcdefghz"), "age": [1, 1, 1, 9, 9, 1, 1, 1, 9], "price": [1] * 3 + [2] * 5 + [1]})
EDGES = [*nx.utils.pairwise("abcdefgh"), ("z", "a"), ("z", "b"), ("z", "c")]


def on_chain(nodes=NODES, **options):
    return infer.protect(nodes, edges=EDGES, **{"feature": "age", "at": 5} | options)


def text(result):
    return " ".join(repr(result).split())


def test_the_command_lists_the_nodes_with_the_S_so_far(featperc, social, tmp_path):
    words = ["protect", social.nodes, "--edges", social.edges, "--feature", "age", "--at=42", "--budget", 15]
    found = featperc(*words, "--json", "--out", tmp_path).json
    alive = (social.table.age <= 42).to_numpy(copy=True)
    assert found["S_before"] == social.largest(alive)
    for node, row in zip(found["nodes"], found["table"], strict=True):
        assert not alive[node]
        alive[node] = True
        own = social.table.loc[node]
        assert row == {"id": node, "age": own.age, "degree": own.degree, "S": social.largest(alive)}
    assert len(found["nodes"]) == 15 and found["S"] == social.largest(alive)
    assert found["S"] > found["S_by_degree"] > found["S_at_random"] > found["S_before"]
    assert list(pd.read_csv(tmp_path / "protected.csv").id) == found["nodes"]
    assert list(pd.read_csv(tmp_path / "curve.csv").budget) == list(range(16))
    assert "What to protect" in (tmp_path / "report.html").read_text()


def test_an_attack_as_text_equals_its_threshold(featperc, social):
    words = ["protect", social.nodes, "--edges", social.edges, "--feature", "luck", "--budget", 3, "--json"]
    by_text, by_threshold = featperc(*words, "--attack", "below(0.1)"), featperc(*words, "--at=0.1", "--remove=below")
    assert by_text.json["table"] == by_threshold.json["table"]
    assert all(row["luck"] < 0.1 for row in by_text.json["table"])


def test_costs_and_targets():
    assert on_chain(budget=2).nodes == ["d", "e"]
    poor, rich = on_chain(budget=3, cost="price"), on_chain(budget=4, cost="price")
    assert (sorted(poor.nodes), poor.S, poor.spent) == (["d", "z"], 5 / 9, 3)
    assert (sorted(rich.nodes), rich.S, rich.S_by_degree) == (["d", "e"], 8 / 9, 5 / 9)
    reached = on_chain(target=0.8, cost="price")
    assert (sorted(reached.nodes), reached.spent, reached.spent_by_degree) == (["d", "e"], 4, 5)
    assert len(on_chain(target=1).nodes) == 3


def test_a_target_that_is_met_already():
    for found in (on_chain(target=0.2), infer.protect({"degree": [3] * 200, "age": range(200)}, at=190, target=0.5)):
        assert (found.nodes, found.gain) == ([], 0) and "meets the target already" in text(found)
        assert len(found.plot().lines) == 4 and found.to_dict()["table"] == []


def test_budget_that_would_not_help_is_left():
    found = infer.protect(nx.Graph([(0, 1), (1, 2), (3, 4)]), [0, 0, 1, 1, 1], at=0.5, budget=2)
    assert found.nodes == [2] and "1 is left" in found.notices[-1]


def test_missing_values_under_each_policy():
    """Of the other nodes of degree 2, half are old."""
    nodes = NODES.assign(age=NODES.age.where(NODES.id != "f"))
    kept, removed = on_chain(nodes, budget=2, missing="keep"), on_chain(nodes, budget=3, missing="remove")
    assert (kept.nodes, kept.S, kept.draws) == (["d", "e"], 8 / 9, None)
    assert (removed.nodes, removed.S) == (["d", "e", "f"], 8 / 9) and removed.to_dict()["table"][2]["age"] is None
    drawn = on_chain(nodes, budget=2)
    assert sorted(drawn.nodes) == ["d", "e"] and pytest.approx((8 + 5) / 2 / 9, abs=0.04) == drawn.S
    assert (drawn.gain_low, drawn.gain_high) == pytest.approx((2 / 9, 5 / 9))
    assert on_chain(nodes, budget=3).table.set_index("id").chance["f"] == 0.5


def test_a_target_under_chance_is_met_by_the_mean():
    graph = nx.random_geometric_graph(150, 0.13, seed=0)
    found = infer.protect(graph, attack=attacks.random(0.3), target=0.6)
    assert found.S_before < found.table.S.iloc[-2] < 0.6 <= found.S and found.spent <= found.spent_by_degree
    rng, exposed = np.random.default_rng(1), np.array([node for node in graph if node not in found.nodes])
    views = (nx.restricted_view(graph, exposed[rng.random(len(exposed)) < 0.3], []) for _ in range(100))
    fresh = np.mean([max(map(len, nx.connected_components(view))) for view in views]) / 150
    assert fresh == pytest.approx(found.S, abs=0.04)


def test_the_map_gives_each_node_its_fate():
    found = on_chain(NODES.assign(x=range(9), y=[0] * 8 + [1]), budget=2)
    ax = found.plot_map()
    drawn = {marks.get_label(): list(marks.get_offsets()[:, 0]) for marks in ax.collections[1:]}
    assert drawn == {"lost (1)": [8], "holds (3)": [0, 1, 2], "rejoined (3)": [5, 6, 7]}
    assert list(ax.lines[0].get_xdata()) == [3, 4]
    short = on_chain(NODES.assign(longitude=(np.arange(174, 183) + 180) % 360 - 180, latitude=-17), budget=1)
    cut_off = next(marks for marks in short.plot_map().collections if marks.get_label() == "cut off (3)")
    assert np.ptp(cut_off.get_offsets()[:, 0]) == pytest.approx(2)
    with pytest.raises(infer.InputError, match="positions"):
        on_chain(budget=2).plot_map()


def test_rows_that_count_several_nodes():
    kinds = pd.DataFrame({"degree": [1, 3, 3, 5], "age": [1, 1, 9, 9], "n": [100, 200, 50, 4]})
    counted = infer.protect(kinds, counts="n", feature="age", at=5, budget=6)
    listed = infer.protect(
        {name: kinds[name].repeat(kinds.n).to_numpy() for name in ("degree", "age")}, feature="age", at=5, budget=6
    )
    assert counted.nodes == [3, 3, 3, 3, 2, 2] and (counted.S, counted.rule.text) == (listed.S, listed.rule.text)
    with pytest.raises(infer.InputError, match="survey"):
        infer.protect(kinds, survey_weights="n", feature="age", at=5, budget=6)


def test_ids_come_back_as_they_were_given():
    assert infer.protect(nx.grid_2d_graph(1, 3), [0, 1, 0], at=0.5, budget=1).nodes == [(0, 1)]
    table = pd.DataFrame({"id": ["1", "2", "3"], "age": [0, 1, 0]})
    assert infer.protect(table, edges=[("1", "2"), ("2", "3")], at=0.5, budget=1).nodes == ["2"]


def test_dates_and_names_that_clash():
    nodes = NODES.assign(S=np.where(NODES.age > 5, "1990-05-01", "2020-01-01"))
    found = on_chain(nodes, feature="S", at="2000-01-01", remove="below", budget=1)
    assert found.to_dict()["table"][0]["S value"] == "1990-05-01" and "S below 2000-01-01" in text(found)
    assert pickle.loads(pickle.dumps(found)).nodes == found.nodes


def test_without_edges_the_rule_takes_the_highest_degrees(social, theory):
    table = social.table
    found, lost = infer.protect(table, feature="age", at=42, budget=20), table[table.age > 42]
    degrees = lost.degree.nlargest(20)
    assert list(found.table.degree) == list(degrees) and set(found.nodes) <= set(lost.id)
    assert found.S_before == pytest.approx(theory(table.degree, table.age <= 42))
    alive = (table.age <= 42) | table.id.isin(found.nodes)
    assert pytest.approx(theory(table.degree, alive)) == found.S
    real = social.largest(alive) - social.largest(table.age <= 42)
    assert found.estimate.gain_low < real < found.estimate.gain_high and found.estimate.gain == found.gain
    k = degrees.min()
    assert found.rule.text == (
        f"Of the nodes with age above 42, protect all with degree above {k}, "
        f"and {(degrees == k).sum()} of the {(lost.degree == k).sum()} with degree {k}."
    )


def test_without_edges_the_rule_with_costs_names_the_same_nodes(social):
    table = social.table.assign(price=social.table.luck + 0.1)
    found = infer.protect(table, feature="age", at=42, budget=10, cost="price")
    limit = table.degree.map({row["degree"]: row["most_cost"] for row in found.rule.by_degree})
    assert set(table.id[(table.age > 42) & (table.price <= limit)]) == set(found.nodes)
    assert found.spent <= 10 and found.S_by_degree < found.S


def test_positions_correct_the_gain_on_a_network_far_from_random(shared, real_network):
    network, nodes = real_network("water_net6")
    placed = nodes.merge(pd.read_csv(shared / "data/water_net6/positions.csv"), how="left")
    blind, found = (infer.protect(table, feature="elevation_ft", at=200, budget=30) for table in (nodes, placed))
    alive = (nodes.elevation_ft <= 200).to_numpy()
    after = network.largest_component(alive | nodes.id.isin(found.nodes).to_numpy())
    real, estimate = (after - network.largest_component(alive)) / network.size, found.estimate
    assert (blind.estimate.evidence, estimate.evidence) == ((), ("positions",))
    assert estimate.gain_low <= real <= estimate.gain_high < blind.estimate.gain_high
    assert abs(estimate.gain - real) < abs(found.gain - real) / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "above 0, not 0"),
        ({"budget": -1}, "above 0"),
        ({"budget": float("nan")}, "finite"),
        ({"budget": 1.5}, "whole number"),
        ({"budget": 4}, "more than the 3 nodes that the attack removes"),
        ({"budget": 6, "cost": "price"}, "more than 5, the cost of all"),
        ({"budget": 0.5, "cost": "price"}, "the cheapest .* costs 1"),
        ({"budget": 1, "cost": "debt"}, "'debt' is negative for 1 node, such as 'd'"),
        ({"budget": 1, "cost": "gaps"}, "'gaps' is missing for 1 node, such as 'd'"),
        ({"budget": 1, "cost": "prise"}, "Did you mean 'price'"),
        ({"budget": 1, "cost": [1, 2]}, "name of a column"),
        ({}, "Give either `budget=`"),
        ({"budget": 1, "target": 0.5}, "Give either `budget=`"),
        ({"target": 1.5}, "out of range"),
        ({"budget": 1, "at": None}, "Give either a threshold"),
        ({"budget": 1, "attack": attacks.above(1)}, "Give either a threshold"),
        ({"budget": 1, "at": None, "attack": attacks.above(1), "remove": "below"}, "goes with"),
        ({"budget": 1, "at": [1, 2]}, "one threshold"),
        ({"budget": 1, "at": 9}, "removes no node.*'age' runs from 1 to 9"),
        ({"budget": 1, "feature": ["age", "price"]}, "needs one feature"),
    ],
)
def test_bad_input(options, message):
    is_d = NODES.id == "d"
    with pytest.raises(infer.InputError, match=message):
        on_chain(NODES.assign(debt=np.where(is_d, -1, 1), gaps=np.where(is_d, np.nan, 1)), **options)


def test_python_takes_an_attack_as_text():
    assert on_chain(at=None, attack="above(5)", budget=2).nodes == ["d", "e"]


def test_a_word_among_the_costs_is_not_sent_to_the_features_option():
    with pytest.raises(infer.InputError, match=r"'ask' is not a number\.$"):
        on_chain(NODES.assign(price=[*"1234567", "8", "ask"]), budget=2, cost="price")


def test_a_target_beyond_the_whole_network():
    with pytest.raises(infer.InputError, match=r"out of reach.*S is 0\.6"):
        infer.protect(nx.Graph([(0, 1), (1, 2), (3, 4)]), [0, 0, 1, 1, 1], at=0.5, target=0.7)


def test_the_choice_does_not_depend_on_the_processor(example):
    """numpy sorts with the processor's vector instructions, unless it is told to do without."""
    call = "import infer; print(infer.protect('nodes.csv', edges='edges.csv', feature='age', at=40, budget=20))"
    found = " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", []))
    usual, plain = (
        subprocess.check_output([sys.executable, "-c", call], cwd=example, env=os.environ | without)
        for without in ({}, {"NPY_DISABLE_CPU_FEATURES": found})
    )
    assert usual == plain
