import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.read.network.assemble import read_nodes, read_with_values
from infer.read.options import Reading


def by_id(nodes, name="value"):
    return dict(zip(map(str, nodes.ids), nodes.values(name)[1].tolist(), strict=True))


def test_views_of_networkx_go_by_their_nodes(known):
    graph, ages = known.graph, {str(node): age for node, age in known.graph.nodes(data="age")}
    assert by_id(read_with_values(graph, graph.degree, "value", Reading({}))) == {str(n): k for n, k in graph.degree}
    for data in (graph, graph.degree, known.edges):
        assert by_id(read_with_values(data, graph.nodes(data="age"), "value", Reading({}))) == ages


def test_a_frame_of_values_holds_several_features(known):
    frame = known.nodes.set_index("id").assign(twice=lambda table: 2 * table.age)
    nodes = read_with_values(known.graph, frame, "value", Reading({}))
    assert nodes.candidates()[0] == ["age", "twice"]
    assert by_id(nodes, "twice") == {str(node): 2 * age for node, age in known.graph.nodes(data="age")}


def test_booleans_and_durations_are_features():
    table = pd.DataFrame({"degree": 2, "on": [True, False, None], "wait": pd.to_timedelta(["90s", "49h", "-1s"])})
    nodes = read_nodes(table, Reading({}))
    assert nodes.values("on")[1] == pytest.approx([1, 0, np.nan], nan_ok=True)
    assert nodes.values(None)[1].tolist() == [90, 49 * 3600, -1]


def test_defaults_that_networkx_leaves_on_the_graph(saved):
    key = '<key id="a" for="node" attr.name="age" attr.type="double"><default>7</default></key>'
    body = '<node id="p"><data key="a">1</data></node><node id="q"/><edge source="p" target="q"/>'
    path = saved(f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{key}<graph>{body}</graph></graphml>')
    assert by_id(read_nodes(nx.read_graphml(path), Reading({})), "age") == {"p": 1, "q": 7}


@pytest.mark.parametrize("title", ["other_id", "customerID", "userid", "zip_code"])
def test_ids_are_no_candidates_but_can_be_named(numbered, title):
    table = numbered.nodes.assign(**{title: 10_000 + numbered.rng.permutation(40), "paid": np.arange(40) ** 2})
    nodes = read_nodes(table, Reading({"edges": numbered.edges}))
    assert nodes.candidates()[0] == ["age", "paid"]
    assert f"{title!r} holds ids" in nodes.reading.notices[0]
    assert nodes.values(title)[1].min() == 10_000


def test_categories_are_suggested_only_for_categories():
    table = {"degree": [1] * 6, "club": list("aaabbb"), "motto": list("uvwxyz")}
    for feature in ("club", "motto"):
        with pytest.raises(infer.InputError) as error:
            infer.fit(table, feature=feature)
        assert ("categories" in str(error.value)) == (feature == "club")
