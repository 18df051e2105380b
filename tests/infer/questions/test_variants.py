"""Edge features, directions and layers, through the public calls and the command."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import infer
from percolation import InputError

N = 3000
ENDS = ["source", "target"]
# A cycle of 0, 1 and 2, which 3 reaches, and which reaches 4 and 5. Node 6 stands alone.
BOW_TIE = [(0, 1), (1, 2), (2, 0), (3, 0), (2, 4), (4, 5)]
SEVEN = {"id": range(7), "age": [1, 2, 3, 1, 1, 9, 1]}


def poisson_giant(c):
    return brentq(lambda S: -np.expm1(-c * S) - S, 1e-9, 1)


def counted(*ends):
    return np.bincount(np.concatenate(ends), minlength=N)


@pytest.fixture(scope="module")
def network():
    """Poisson links, four to a node, with a random layer and value for each, and a random value for each node."""
    rng = np.random.default_rng(0)
    ends = rng.permuted(np.array(nx.gnm_random_graph(N, 4 * N, seed=0).edges), axis=1)
    links = pd.DataFrame(ends, columns=ENDS).assign(layer=rng.choice(["road", "rail"], 4 * N), score=rng.random(4 * N))
    return pd.DataFrame({"id": range(N), "age": rng.random(N)}), links


def degree_columns(links, option):
    if option == "directed":
        return {"in_degree": counted(links.target), "out_degree": counted(links.source)}
    if option == "layer":
        return {f"degree_{name}": counted(rows.source, rows.target) for name, rows in links.groupby("layer")}
    return {"degree": counted(links.source, links.target)}


@pytest.mark.parametrize(("component", "sizes"), [("strong", [1, 3, 3]), ("in", [1, 4, 4]), ("out", [1, 4, 5])])
def test_the_three_components_of_a_bow_tie(component, sizes):
    graph = nx.DiGraph(BOW_TIE)
    graph.add_nodes_from((node, {"age": age}) for node, age in enumerate(SEVEN["age"]))
    for data, edges in ((SEVEN, {"edges": BOW_TIE}), (graph, {})):
        found = infer.simulate(data, **edges, directed=component, at=[2, 3, 9])
        assert found.curve.S.tolist() == [size / 7 for size in sizes]
        assert found.to_dict()["variant"] == {"removes": "nodes", "component": component}


def test_the_out_degree_is_a_feature_with_no_column():
    found = infer.simulate(SEVEN, edges=BOW_TIE, feature="out_degree", directed="in", at=[1, 2])
    assert found.curve.removed.tolist() == [1 / 7, 0] and found.curve.S.tolist() == [1 / 7, 4 / 7]


def test_an_undirected_graph_has_only_mutual_links():
    found = infer.simulate(nx.Graph(BOW_TIE), [1] * 6, directed="strong", at=[1])
    assert found.curve.S.tolist() == [1] and any("both ways" in notice for notice in found.notices)


@pytest.mark.parametrize(("merge", "value"), [(None, 3), ("mean", 3), ("sum", 9), ("min", 1), ("max", 6)])
def test_repeated_and_reversed_edges_are_merged(merge, value):
    edges = {"source": [*"abaaac"], "target": [*"babbac"], "w": [1, 2, 6, None, 100, 100]}
    found = infer.simulate(edges, edge_feature="w", merge=merge, at=[value - 0.001, value])
    assert found.curve.S.tolist() == [1 / 3, 2 / 3]
    assert any("1 of them in both directions" in notice and "1 row with no value" in notice for notice in found.notices)


def test_an_edge_that_is_listed_both_ways_keeps_its_value_exactly():
    edges = {"source": [1, 2, 1], "target": [2, 1, 2], "w": [0.1] * 3}
    assert infer.simulate(edges, edge_feature="w", at=[0.1]).curve.S.tolist() == [1]


@pytest.mark.parametrize(("missing", "S"), [("keep", [0.5, 1]), ("remove", [0.25, 0.5]), ("draw", [0.25, 1])])
def test_edges_with_no_value(missing, S):
    edges = {"source": [0, 1, 2], "target": [1, 2, 3], "w": [5, None, 5]}
    found = infer.simulate(edges, edge_feature="w", missing=missing, at=[0, 5])
    assert found.curve.S.tolist() == S and any("1 of 3 edges" in notice for notice in found.notices)


def test_edge_values_come_from_every_format(tmp_path):
    graph = nx.les_miserables_graph()
    strong = nx.Graph((a, b) for a, b, weight in graph.edges(data="weight") if weight >= 3)
    expected = max(map(len, nx.connected_components(strong))) / len(graph)
    writers = {"graphml": nx.write_graphml, "gexf": nx.write_gexf, "gml": nx.write_gml, "net": nx.write_pajek}
    for suffix, write in writers.items():
        write(graph, tmp_path / f"graph.{suffix}")
    nx.to_pandas_adjacency(graph).to_csv(tmp_path / "matrix.csv")
    nx.to_pandas_edgelist(graph).to_parquet(tmp_path / "edges.parquet")
    for data in (graph, nx.to_scipy_sparse_array(graph), *tmp_path.iterdir()):
        assert infer.simulate(data, edge_feature="weight", remove="below", at=[3]).curve.S[0] == expected, data


@pytest.mark.parametrize(
    ("name", "column"), [("air_us_2008", "flights"), ("water_ky4", "diameter_in"), ("power_germany", "length_km")]
)
def test_real_edge_columns(shared, name, column):
    nodes, edges = (pd.read_csv(shared / "corpus" / name / f"{part}.csv") for part in ("nodes", "edges"))
    at = edges[column].quantile([0.1, 0.5, 0.9]).to_numpy()
    graphs = (nx.from_pandas_edgelist(edges[~(edges[column] < threshold)]) for threshold in at)
    found = infer.simulate(nodes, edges=edges, edge_feature=column, remove="below", missing="keep", at=at)
    assert found.curve.S.tolist() == [max(map(len, nx.connected_components(g))) / len(nodes) for g in graphs]


@pytest.mark.parametrize(
    ("option", "setting", "critical", "intact"),
    [
        ("edge_feature", "score", 1 / 8, poisson_giant(8)),
        ("directed", "strong", 1 / 4, poisson_giant(4) ** 2),
        ("layer", "layer", 2.4554 / 4, brentq(lambda S: np.expm1(-4 * S) ** 2 - S, 0.5, 1)),
    ],
)
def test_a_prediction_without_all_the_links_meets_the_known_results(network, option, setting, critical, intact):
    nodes, links = network
    known = {"edge_sample": links.sample(frac=0.3, random_state=0)} if option == "edge_feature" else {"feature": "age"}
    model = infer.fit(nodes.assign(**degree_columns(links, option)), engine="table", **{option: setting}, **known)
    at = np.linspace(0.05, 1, 20)
    found, real = (
        model.predict(at=at, target=0.6),
        infer.simulate(nodes, edges=links, at=at, target=0.6, **{option: setting}),
    )
    assert found.critical_threshold == pytest.approx(critical, abs=0.03)
    assert found.critical_fraction_low < found.critical_fraction < found.critical_fraction_high
    assert found.curve.S.iloc[-1] == pytest.approx(intact, abs=0.01)
    for answer in (found, found.estimate):
        assert answer.robustness == pytest.approx(real.robustness, abs=0.02)
        assert answer.target.fraction == pytest.approx(real.target.fraction, abs=0.03)
    band = found.estimate.curve
    assert real.curve.S.between(band.S_low - 0.005, band.S_high + 0.005).mean() >= 0.9
    if option == "layer":
        assert found.jump.height == pytest.approx(0.5117 * critical, abs=0.03)
        assert real.jump.height == pytest.approx(found.jump.height, abs=0.1)
    else:
        assert found.jump is None and real.jump is None


def test_formulas_are_fitted_against_the_degree_that_the_feature_follows(network):
    table = pd.DataFrame(degree_columns(network[1], "directed"))
    model = infer.fit(table.assign(load=3 * table.out_degree + network[0].age), directed="out", engine="parametric")
    assert model.median([2, 6]) == pytest.approx([6.5, 18.5], abs=0.1)
    found = model.predict()
    assert found.formula_degree == "out-degree" and found.diagnosis.fit_error < 0.01


@pytest.mark.parametrize("known", ["mutual_degree", "degree", "sample"])
def test_mutual_links_count_where_they_are_known(network, known):
    """If every link is mutual, the strong component is the undirected one."""
    nodes, links = network[0], network[1][ENDS].sample(N, random_state=0)
    k = counted(links.source, links.target)
    table, given = nodes.assign(in_degree=k, out_degree=k), {}
    if known == "sample":
        given["edge_sample"] = np.random.default_rng(0).permutation(np.r_[links, links[ENDS[::-1]]])[: 3 * N // 2]
    else:
        table[known] = k
    found = infer.fit(table, feature="age", directed="strong", engine="table", **given).predict(model="empirical")
    order = np.argsort(nodes.age)
    molloy_reed = nodes.age[order[np.argmax(np.cumsum((k * (k - 1))[order]) > k.sum())]]
    # That is near 1/2. With no link mutual, it would be near 1/3.
    assert found.critical_threshold == pytest.approx(molloy_reed, abs=0.02 if known == "sample" else 1e-9)


def test_compare_ranks_edge_columns_and_simulates_the_same_component(network):
    nodes, links = network[0], network[1].sample(N, random_state=0)
    k = counted(links.source, links.target)
    links = links.assign(traffic=k[links.source] * k[links.target])
    table = infer.compare(nodes, edges=links, edge_feature=["score", "traffic"]).table
    assert (table.feature[0], table.remove[0]) == ("traffic", "above") and len(table) == 4
    found = infer.compare(nodes, edges=links, directed="strong")
    real = infer.simulate(nodes, edges=links, directed="strong", remove=found.table.remove[0])
    assert found.table.robustness_simulated[0] == real.robustness
    assert found.baselines["random"]["robustness_simulated"] == pytest.approx(real.robustness, abs=0.02)


def test_the_command_writes_a_report_and_a_model(featperc, network, tmp_path):
    network[0].to_csv(tmp_path / "nodes.csv", index=False)
    network[1].to_csv(tmp_path / "edges.csv", index=False)
    flags = "--edges", tmp_path / "edges.csv", "--edge-feature", "score", "--target", 0.5, "--engine", "table"
    done = featperc("predict", tmp_path / "nodes.csv", *flags, "--json", "--out", tmp_path / "out")
    assert done.json["estimate"]["curve"]["S"] == pytest.approx(done.json["curve"]["S_simulated"])
    assert done.json["nodes"] == N and done.json["target"]["edges"] > N and done.json["target"]["nodes"] is None
    assert "Removing edges" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    again = featperc("predict", tmp_path / "out" / "model.json", "--target", 0.5, "--json").json
    assert again["estimate"]["target"] == done.json["estimate"]["target"] and again["target"] == done.json["target"]
    assert "--layer has no meaning here" in featperc("protect", "x", "--layer=mode", code=2).err


def test_without_the_options_no_key_is_added():
    assert not {"variant", "jump"} & set(infer.simulate(SEVEN, edges=BOW_TIE).to_dict())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"directed": "strong", "layer": "kind"}, "cannot be combined"),
        ({"directed": "weak"}, "Choose from"),
        ({"edge_feature": "w", "feature": "age"}, "not both"),
        ({"merge": "sum"}, "not set"),
        ({"layer": "same"}, "two or more"),
        ({"layer": "gaps"}, "no layer for 1 edge"),
        ({"edge_feature": "absent"}, "absent"),
    ],
)
def test_refusals(options, cause):
    edges = pd.DataFrame(BOW_TIE, columns=ENDS).assign(w=range(6), kind=[*"aaabbb"], same="a", gaps=[*"aabbb", None])
    for call in (infer.simulate, infer.fit):
        with pytest.raises(InputError, match=cause):
            call(SEVEN, edges=edges, **options)


def test_positions_cannot_stand_in_for_directed_links():
    nodes = {"in_degree": [1, 1], "out_degree": [1, 1], "age": [1, 2], "x": [0, 1], "y": [0, 1]}
    with pytest.raises(InputError, match="cannot be combined"):
        infer.fit(nodes, feature="age", directed="in", positions="x,y")


def test_a_variant_refuses_what_would_answer_for_an_ordinary_network():
    model = infer.fit(SEVEN, edges=BOW_TIE, directed="out", engine="table")
    for attempt in (lambda: model.empirical, lambda: model.joint, lambda: model.predict(model="mixing")):
        with pytest.raises(InputError, match=r"`directed=`|undirected"):
            attempt()


def test_a_sample_must_fit_the_degrees():
    table = SEVEN | {"in_degree": [1] * 7, "out_degree": [1] * 7}
    with pytest.raises(InputError, match="2 incoming links"):
        infer.fit(table, edge_sample=[(2, 0), (3, 0)], feature="age", directed="in", engine="table")
