"""Conditions on rows, codes for a missing value, and infinite values."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.read.cells.conditions import Condition
from infer.read.cells.table import Table, text_column
from infer.read.network import stream
from infer.read.network.assemble import read_nodes
from infer.read.network.links import known_links
from infer.read.network.snapshots import read_series
from infer.read.options import Reading
from percolation.errors import InputError

CELLS = {
    "n": ["0", "1", "2.0", "", "-1"],
    "flag": ["TRUE", "false", "", "true", "FALSE"],
    "town": ["Oslo", "Bern, CH", "OSLO", "", "007"],
    "day": ["2020-01-01", "2021-06-01", "", "2022-01-01", "2019-01-01"],
}


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        *[("n", [1, 2, 4]), ("n=2", [2]), ("n == 0,1", [0, 1]), ("n!=0", [1, 2, 3, 4]), ("n!=", [0, 1, 2, 4])],
        *[("n>=1", [1, 2]), ("n<0", [4]), ("flag", [0, 3]), ("flag=0", [1, 4]), ("flag=true", [0, 3])],
        *[("town=oslo", [0, 2]), ("town=Oslo", [0]), ('Town="Bern, CH"', [1]), ("town=7", []), ("town=", [3])],
        ("day>2020-06-01", [1, 3]),
    ],
)
def test_conditions(text, rows):
    table = Table.of("t", list(CELLS), [text_column(cells) for cells in CELLS.values()])
    assert np.flatnonzero(Condition.of("where", text).rows(table, Reading({}))).tolist() == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [("agee>3", "no column 'agee'"), ("age>old", "cannot be tested"), ("age>1000", "No row"), ("age>1,2", "several")],
)
def test_bad_conditions(known, text, message):
    with pytest.raises(InputError, match=message):
        infer.inspect(known.nodes, edges=known.edges, where=text)


def as_graph(nodes):
    graph = nx.empty_graph(map(str, nodes.ids))
    graph.add_edges_from(np.array([str(node) for node in nodes.ids])[nodes.network.edges].tolist())
    return graph


def assert_same(found, expected):
    expected = nx.relabel_nodes(expected, str)
    assert (set(found), set(map(frozenset, found.edges))) == (set(expected), set(map(frozenset, expected.edges)))


def test_where_gives_the_induced_subgraph(known):
    expected = known.graph.subgraph(node for node, age in known.graph.nodes(data="age") if 30 < age < 55)
    for data, options in ((known.nodes, {"edges": known.edges}), (known.graph, {})):
        assert_same(as_graph(read_nodes(data, Reading(options | {"where": ["age>30", "age<55"]}))), expected)


def test_where_picks_one_year_of_several(known):
    table = pd.concat([known.nodes.assign(year=2020, age=1.5), known.nodes.assign(year=2021)])
    known.check(table, edges=known.edges, where="year=2021")


def test_where_on_degrees_alone_and_on_snapshots(known):
    table = known.nodes.assign(degree=known.nodes.id.map(known.graph.degree))
    old = table[table.age > 40]
    assert sorted(read_nodes(table, Reading({"where": "age>40"})).degree) == sorted(old.degree)
    years = pd.concat([table.assign(year=year, load=year / table.age) for year in (2020, 2021, 2022)])
    series = read_series(years, Reading({"where": "age>40", "edges": known.edges}), {"feature": "load"})
    expected = sorted(degree for _, degree in known.graph.subgraph(old.id).degree)
    assert [sorted(snapshot.degree) for snapshot in series.snapshots] == [expected] * 3


def test_edge_where_keeps_the_nodes_of_the_table(known):
    edges = known.edges.assign(status=np.arange(len(known.edges)) % 3)
    expected = nx.from_pandas_edgelist(edges[edges.status != 0])
    expected.add_nodes_from(known.graph)
    assert_same(as_graph(read_nodes(known.nodes, Reading({"edges": edges, "edge_where": "status!=0"}))), expected)


def test_two_way(known):
    edges = known.edges.assign(oneway=np.where(np.arange(len(known.edges)) % 3, "yes", "no"))
    nodes = read_nodes(edges, Reading.of({"directed": "strong", "two_way": "oneway=no"}))
    both = edges[edges.oneway == "no"]
    expected = {*zip(edges.source, edges.target, strict=True), *zip(both.target, both.source, strict=True)}
    assert set(map(tuple, nodes.ids[known_links(nodes).links[0]].tolist())) == expected
    assert "run from its 'source' to its 'target', but for 30" in " ".join(nodes.reading.notices)


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        (["3.5", "-999.0", "7"], -999),
        (["3", "n.k.", "7"], "n.k."),
        (["2020-01-01", "1900-01-01", "2021-01-01"], "1900-01-01"),
    ],
)
def test_na(saved, cells, code):
    path = saved(pd.DataFrame({"degree": [1, 2, 1], "x": cells}))
    assert np.isnan(read_nodes(path, Reading({"na": code})).values("x")[1]).tolist() == [False, True, False]


def test_na_that_matches_nothing_is_noted():
    seen = infer.fit({"degree": [1, 2, 3] * 20, "x": range(60)}, na=-99)
    assert "has no cell" in " ".join(seen.notices)


def test_na_among_categories():
    nodes = read_nodes({"degree": [1, 2, 1], "kind": ["a", "refused", "b"]}, Reading({"na": "refused"}))
    assert nodes.categories("kind")[1] == ["a", "b"]


def test_na_in_a_streamed_table(saved, monkeypatch):
    monkeypatch.setattr(stream, "STREAMED_BYTES", 1000)
    monkeypatch.setattr(stream, "PART_BYTES", 4000)
    values = np.where(np.arange(5000) // 100 == 30, -999, np.arange(5000) % 50 + 0.5)
    reading = Reading({"na": "-999"})
    nodes = stream.read_or_stream(saved(pd.DataFrame({"degree": 2, "x": values})), reading, ["x"])
    pairs = nodes.pairs("x")[1]
    assert isinstance(nodes, stream.StreamedNodes)
    assert pairs.count[~pairs.known].sum() == 100
    assert "has no cell" not in " ".join(reading.notices)


@pytest.mark.parametrize(("high", "low"), [("inf", "-inf"), ("Inf", "-Inf"), ("Infinity", "-Infinity"), ("∞", "−∞")])
def test_infinite_values_lie_beyond_every_threshold(known, saved, high, low):
    ages = known.nodes.age.where(known.nodes.age < 55, np.inf).where(known.nodes.age > 23, -np.inf)
    path = saved(known.nodes.assign(age=[{np.inf: high, -np.inf: low}.get(age, age) for age in ages]))
    thresholds = [0, 40, 1e30]
    stay = [known.graph.subgraph(known.nodes.id[ages <= at].tolist()) for at in thresholds]
    found = infer.simulate(path, edges=known.edges, feature="age", at=thresholds)
    assert found.curve.S.tolist() == pytest.approx(
        [max(map(len, nx.connected_components(graph))) / 40 for graph in stay]
    )


def test_a_model_of_infinite_values_is_that_of_their_ranks(tmp_path):
    rng = np.random.default_rng(0)
    degree, value, at = rng.poisson(4, 500), rng.random(500), [0.3, 0.6, 0.9]
    infer.fit(degree, np.where(value > 0.9, np.inf, value), engine="table").save(tmp_path / "model.json")
    capped = infer.fit(degree, np.where(value > 0.9, 2, value), engine="table")
    found, expected = (m.predict(at=at, model="empirical") for m in (infer.load(tmp_path / "model.json"), capped))
    assert found.curve.S.tolist() == pytest.approx(expected.curve.S.tolist())
