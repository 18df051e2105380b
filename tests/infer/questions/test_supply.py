"""Supply, a demand, pairs and efficiency through every question, against networkx."""

import json

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from percolation import InputError
from percolation.curves.protection import exchange
from percolation.graphs import paths


@pytest.fixture(autouse=True)
def little_effort(few_shuffles, few_resamples, monkeypatch):
    monkeypatch.setattr(exchange, "_EFFORT", exchange._EFFORT // 20)
    yield
    plt.close("all")


N = 200
ENDS = ["source", "target"]
MEASURES = {
    "supply": {"sources": "kind=plant", "demand": "use"},
    "largest": {"demand": "use"},
    "pairs": {"measure": "pairs"},
    "efficiency": {"measure": "efficiency"},
}
QUICK = {"engine": "table", "scale": "raw"}

rng = np.random.default_rng(0)
GRAPH = nx.gnm_random_graph(N, 2 * N, seed=0)
LINKS = pd.DataFrame(rng.permuted(np.array(GRAPH.edges), axis=1), columns=ENDS).assign(wear=rng.random(2 * N))
NODES = pd.DataFrame({"id": range(N), "degree": dict(GRAPH.degree).values(), "age": rng.random(N)})
NODES = NODES.assign(use=rng.exponential(size=N), kind=rng.choice(["plant", "home", "shop"], N, p=[0.05, 0.65, 0.3]))


def supplied(graph, sources=NODES.id[NODES.kind == "plant"]):
    return set().union(*({node} | nx.descendants(graph, node) for node in sources if node in graph))


def real_S(measure, stays):
    graph = GRAPH.subgraph(NODES.id[stays])
    if measure == "efficiency":
        return nx.global_efficiency(graph) * len(graph) * (len(graph) - 1) / nx.global_efficiency(GRAPH) / N / (N - 1)
    if measure == "pairs":
        return sum(len(each) * (len(each) - 1) for each in nx.connected_components(graph)) / N / (N - 1)
    groups = [supplied(graph)] if measure == "supply" else nx.connected_components(graph)
    return max(NODES.use[list(each)].sum() for each in groups) / NODES.use.sum()


def text(result):
    return " ".join(result.summary(verbose=True).split())


@pytest.mark.parametrize("measure", MEASURES)
def test_every_question_takes_every_measure(measure, tmp_path):
    given, real = MEASURES[measure] | {"edges": LINKS}, pytest.approx(real_S(measure, NODES.age <= 0.6))
    simulation = infer.simulate(NODES, feature="age", at=[0.6], **given)
    model = infer.fit(NODES, feature="age", **QUICK, **given)
    prediction, outcome = model.predict(at=[0.6]), infer.attack(NODES, "above(0.6)", features="age", **QUICK, **given)
    grid = infer.surface(NODES, features=["age", "use"], at=([0.6], [99]), model="empirical", **given)
    assert [simulation.curve.S[0], prediction.estimate.curve.S[0], outcome.estimate.S, grid.grid.S_estimate[0]] == [
        real
    ] * 4
    assert [prediction.curve.S[0], outcome.S] == pytest.approx([real.expected] * 2, abs=0.06)
    assert (prediction.model is None) == (measure == "efficiency") == ("S, theory" not in text(prediction))

    kinds = infer.categories(NODES, feature="kind", **given)
    expected = [real_S(measure, NODES.kind != kind) for kind in kinds.table.category]
    assert list(kinds.table.S_estimate) == pytest.approx(expected)
    ranking = infer.compare(NODES, features=["age"], **given)
    assert ranking.table.set_index("remove").robustness_estimate["above"] == simulation.robustness

    plan = infer.protect(NODES, feature="age", at=0.6, budget=2, **given)
    assert plan.S_before == real and plan.S_by_degree <= plan.S
    assert pytest.approx(real_S(measure, (NODES.age <= 0.6) | NODES.id.isin(plan.nodes))) == plan.S

    for result in (simulation, prediction, outcome, grid, kinds, ranking, plan):
        assert result.to_dict()["measure"] == measure and "S is the s" in text(result)
        assert measure in ("largest", "pairs") or "giant" not in text(result)
    for ax in (simulation.plot(), prediction.plot(), prediction.plot(against="removed"), plan.plot()):
        assert ax.get_ylabel().startswith("share of")
    assert kinds.plot().get_xlabel().startswith("share of")

    model.save(tmp_path / "model.json")
    again = infer.load(tmp_path / "model.json").predict(at=[0.6])
    assert [again.estimate.curve.S[0], again.measure] == [real, measure]
    assert again.robustness == pytest.approx(prediction.robustness) and again.chance.cells == prediction.chance.cells


@pytest.mark.parametrize("measure", ["supply", "efficiency"])
def test_a_forecast_follows_the_measure(measure):
    series = pd.concat(NODES.assign(time=t, age=NODES.age + 0.03 * t) for t in range(6))
    found = infer.forecast(
        series, feature="age", edges=LINKS, at=[0.8], horizon=1, model="empirical", **MEASURES[measure]
    )
    real = [real_S(measure, NODES.age + 0.03 * t <= 0.8) for t in range(7)]
    assert [each.estimate.curve.S[0] for each in found.history] == pytest.approx(real[:6])
    assert found.forecast[0].estimate.curve.S[0] == pytest.approx(real[6], abs=0.03)
    assert ("theory's R" in text(found)) == (measure == "supply")


def test_a_forecast_of_supply_without_edges_holds_the_truth():
    series = {t: NODES.assign(age=NODES.age + 0.03 * t) for t in range(6)}
    found = infer.forecast(series, feature="age", at=[0.8], horizon=1, **MEASURES["supply"])
    (row,) = found.forecast[0].estimate.curve.itertuples()
    real = real_S("supply", NODES.age + 0.18 <= 0.8)
    assert row.S_low < real < row.S_high < real + 0.1 and pytest.approx(real, abs=0.03) == row.S


@pytest.mark.parametrize("measure", ["supply", "largest", "pairs"])
@pytest.mark.parametrize("sample", [None, LINKS[::2]], ids=["degrees", "half"])
def test_the_estimate_holds_the_truth_without_all_the_edges(measure, sample):
    model = infer.fit(NODES, feature="age", edge_sample=sample, **QUICK, **MEASURES[measure])
    curve = model.predict(at=[0.5, 0.7, 0.9], shuffles=0).estimate.curve
    real = np.array([real_S(measure, NODES.age <= at) for at in curve.threshold])
    assert np.abs(curve.S - real).mean() < 0.06
    assert (curve.S_low <= real).all() and (real <= curve.S_high).all()


def test_the_estimate_falls_to_nothing_exactly_with_the_only_source():
    nodes = pd.DataFrame({"id": range(3000), "degree": 4, "age": range(3000)})
    found = infer.fit(nodes, feature="age", sources="id=2001", **QUICK).predict(at=[2000, 2001], shuffles=0)
    assert found.estimate.curve.S[0] == 0 == found.curve.S[0] and found.estimate.curve.S[1] > 0.5


def test_supply_follows_the_arcs_of_a_food_web():
    web = nx.DiGraph([("grass", "hare"), ("hare", "fox"), ("fox", "flea"), ("flea", "fox"), ("moss", "flea")])
    size = {"grass": 1, "moss": 2, "hare": 4, "fox": 5, "flea": 3}
    found = infer.simulate(web, size, directed="out", sources="id=grass,moss", remove="below", at=[1, 2, 3])
    assert list(found.curve.S) == [1, 3 / 5, 0]
    states = found.node_states(2).set_index("id")
    assert states.state.to_dict() == dict.fromkeys(web, "connected") | {"grass": "removed", "hare": "cut_off"}
    assert states.supply_threshold.to_dict() == {"grass": 1, "hare": 1, "fox": 2, "flea": 2, "moss": 2}


@pytest.mark.parametrize("remove", ["above", "below"])
@pytest.mark.parametrize(
    "by", [{"feature": "age"}, {"edge_feature": "wear"}, {"edge_feature": "wear", "directed": "out"}]
)
def test_each_node_is_supplied_exactly_up_to_its_threshold(by, remove):
    found = infer.simulate(NODES, edges=LINKS, sources="kind=plant", remove=remove, **by)
    sign, kind = 1 if remove == "above" else -1, nx.DiGraph if "directed" in by else nx.Graph
    for at in [-1, NODES.age[0], LINKS.wear[0], 0.5, 2]:
        links = LINKS[sign * LINKS.wear <= sign * at] if "edge_feature" in by else LINKS
        graph = nx.compose(nx.empty_graph(N, kind), nx.from_pandas_edgelist(links, create_using=kind))
        graph = graph.subgraph(NODES.id[sign * NODES.age <= sign * at]) if "feature" in by else graph
        states = found.node_states(at).set_index("id")
        assert set(states.index[states.state != "removed"]) == set(graph)
        assert set(states.index[states.state == "connected"]) == supplied(graph)
        assert set(states.index[sign * states.supply_threshold <= sign * at]) == supplied(graph)


def test_states_that_chance_decides_come_with_their_chance():
    states = infer.attack(nx.path_graph(3), "random(0.5)", sources="id=0").node_states()
    assert list(states.chance_connected) == pytest.approx([1 / 2, 1 / 4, 1 / 8], abs=0.12)


def test_sampled_efficiency_has_an_interval_that_holds_the_exact_one(monkeypatch):
    monkeypatch.setattr(paths, "_AFFORDABLE", 0)
    given, real = {"edges": LINKS, "measure": "efficiency", "level": 0.99}, real_S("efficiency", NODES.age <= 0.8)
    found = infer.simulate(NODES, feature="age", at=[0.8], **given)
    outcome = infer.attack(NODES, "above(0.8)", features="age", **given).estimate
    for low, high in (found.curve[["S_low", "S_high"]].iloc[0], (outcome.S_low, outcome.S_high)):
        assert low < real < high < low + 0.15
    assert "those of about 100" in found.notices[-1] and found.robustness_low < found.robustness_high
    plan = infer.protect(NODES, feature="age", at=0.8, budget=5, **given)
    assert plan.gain_low < real_S("efficiency", (NODES.age <= 0.8) | NODES.id.isin(plan.nodes)) - real < plan.gain_high


def test_removing_the_sources_first_does_more_harm_than_chance():
    nodes = NODES.assign(age=NODES.age + (NODES.kind == "plant"))
    for known in ({"edges": LINKS}, {}):
        found = infer.fit(nodes, feature="age", sources="kind=plant", **QUICK, **known).predict()
        assert found.chance.shuffled.verdict == "more" and found.estimate.robustness < 0.05


def test_pipes_are_hardened_by_their_length_and_named():
    """Of the two pipes from b to c, the shorter serves."""
    rows = [("p1", "a", "b", 9, 1), ("p2", "b", "c", 1, 50), ("p3", "c", "b", 1, 30), ("p4", "b", "d", 1, 20)]
    pipes = pd.DataFrame([*rows, ("p5", "c", "e", 9, None)], columns=["id", *ENDS, "width", "length"])
    nodes = pd.DataFrame({"id": [*"abcde"], "use": [0, 1, 1, 3, 5], "x": [0, 1, 2, 1, 3], "y": [0, 0, 0, 1, 0]})
    asked = {"edge_feature": "width", "remove": "below", "at": 5, "sources": "id=a", "demand": "use", "cost": "length"}
    poor, rich = (infer.protect(nodes, edges=pipes, budget=budget, **asked) for budget in (25, 40))
    assert (poor.edges, poor.nodes, rich.edges, rich.spent) == ([("b", "d")], [], [("c", "b")], 30)
    assert [poor.S_before, poor.S, rich.S] == pytest.approx([0.1, 0.4, 0.7])
    assert list(rich.node_states().set_index("id").state[[*"cde"]]) == ["connected", "cut_off", "connected"]
    assert [name.get_text() for name in rich.plot_map().texts] == ["p3"] == list(rich.table.id)
    assert not any("length" in notice for notice in rich.notices)


@pytest.mark.parametrize(
    ("network", "feature", "demand", "sources"),
    [
        ("corpus/water_ky4", "elevation_ft", "base_demand_gpm", "id>=959"),
        ("corpus/power_germany", "voltage_kv", "load_mw", "generation_capacity_mw>2000"),
    ],
)
def test_protecting_real_supply_beats_one_at_a_time(shared, network, feature, demand, sources):
    nodes, edges = (pd.read_csv(shared / network / f"{part}.csv") for part in ("nodes", "edges"))
    nodes = nodes.fillna({demand: 0}).assign(risk=nodes[feature] + np.random.default_rng(0).random(len(nodes)))
    at, graph = nodes.risk.median(), nx.from_pandas_edgelist(edges)
    plan = infer.protect(nodes, edges=edges, feature="risk", at=at, budget=10, sources=sources, demand=demand)
    alive, use, plants = set(nodes.id[nodes.risk <= at]), nodes.set_index("id")[demand], set(nodes.query(sources).id)

    def served(present):
        parts = nx.connected_components(graph.subgraph(present).copy())
        return [node for part in parts if part & plants for node in part]

    assert pytest.approx(use[served(alive | set(plan.nodes))].sum() / use.sum()) == plan.S
    for _ in range(10):
        near = sorted((nx.node_boundary(graph, served(alive)) | plants & set(graph)) - alive)
        alive.add(max(near, key=lambda node: use[served(alive | {node})].sum()))
    assert use[served(alive)].sum() / use.sum() < plan.S


def test_the_curve_of_a_plan_is_never_below_that_by_degree(shared):
    folder = shared / "faults/answers/protect-curve-below-degree"
    curve = infer.protect(folder / "nodes.csv", edges=folder / "edges.csv", feature="f", at=11, budget=4).curve
    assert (curve.S_by_degree <= curve.S).all() and curve.S[2] >= 0.65


def test_the_nodes_are_written_as_csv_and_geojson(featperc, tmp_path):
    ids = ["007", "=1+1", "<b>", "12"]
    table = {"id": ids, "age": [1, 9, 1, 1], "lat": [48.1, 48.2, None, 48.4], "lon": [11.5, 11.6, None, 11.8]}
    pd.DataFrame(table).to_csv(tmp_path / "n.csv", index=False)
    pd.DataFrame([ids[:2], ids[1:3], ids[::3]], columns=ENDS).to_csv(tmp_path / "e.csv", index=False)
    words = [tmp_path / "n.csv", "--edges", tmp_path / "e.csv", "--feature", "age", "--sources", "id=007"]
    printed = featperc("simulate", *words, "--at=5", "--nodes-out", tmp_path / "states.csv")
    assert "1 node survives but is cut off: '<b>'" in " ".join(printed.out.split())
    states = pd.read_csv(tmp_path / "states.csv", dtype=str).set_index("id").state.to_dict()
    assert states == {"007": "connected", "'=1+1": "removed", "<b>": "cut_off", "12": "connected"}

    featperc("attack", *words, "--attack", "above(5)", "--nodes-out", tmp_path / "s.geojson", "--out", tmp_path / "o")
    features = {each["properties"]["id"]: each for each in json.loads((tmp_path / "s.geojson").read_text())["features"]}
    assert features["12"]["geometry"] == {"type": "Point", "coordinates": [11.8, 48.4]} and set(features) == set(ids)
    assert (features["<b>"]["geometry"], features["<b>"]["properties"]["state"]) == (None, "cut_off")
    assert (tmp_path / "o/map.png").exists() and "<b>" not in (tmp_path / "o/report.html").read_text()

    for flags, cause in [
        (["--nodes-out", tmp_path / "x.csv"], "one threshold"),
        (["--at=5", "--nodes-out", tmp_path / "x.shp"], "must end in"),
        (["--at=5", "--nodes-out", tmp_path / "n.csv"], "is an input"),
        (["--at=5", "--positions", "none", "--nodes-out", tmp_path / "x.geojson"], "needs the nodes' positions"),
    ]:
        assert cause in featperc("simulate", *words, *flags, code=2).err


def test_an_epanet_model_offers_its_sources(example):
    blind = infer.simulate(example / "town.inp", feature="elevation")
    assert any("`sources='kind=reservoir,tank'`" in notice for notice in blind.notices)
    found = infer.simulate(example / "town.inp", feature="elevation", sources="kind=reservoir,tank")
    assert found.read["sources"] == 3 and not any("sources" in notice for notice in found.notices)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sources": "kind=plnat"}, "No node meets .* Did you mean 'plant'"),
        ({"sources": ["kind=plant", "age>2"]}, "No node meets `sources='age>2'`"),
        ({"sources": "knid=plant"}, "Did you mean 'kind'"),
        ({"measure": "supply"}, "needs a source"),
        ({"demand": "debt"}, "'debt' is negative for 1 node, such as '3'"),
        ({"demand": "gaps"}, "'gaps' is missing for 1 node, such as '3'"),
        ({"demand": "none"}, "0 for every node"),
        ({"measure": "pairs", "sources": "kind=plant"}, "cannot be combined"),
        ({"measure": "efficiency", "demand": "use"}, "cannot be combined"),
        ({"measure": "efficiency", "edges": None}, "efficiency left needs all the edges"),
        ({"sources": "kind=plant", "edges": None, "network_size": 999}, "cannot be combined"),
        ({"sources": "kind=plant", "edges": None, "counts": "degree"}, "a row for each node"),
    ],
)
def test_bad_input(options, cause):
    nodes = NODES.assign(debt=np.where(NODES.id == 3, -1, 1), gaps=NODES.use.mask(NODES.id == 3), none=0)
    with pytest.raises(InputError, match=cause):
        infer.fit(nodes, feature="age", **QUICK, **{"edges": LINKS} | options)


def test_what_only_all_the_edges_can_tell_is_refused():
    with pytest.raises(InputError, match="needs all the edges"):
        infer.protect(NODES, feature="age", at=0.5, budget=2, sources="kind=plant")
    with pytest.raises(InputError, match="Only all the edges show"):
        infer.attack(NODES, "above(0.5)", features="age", sources="kind=plant").node_states()


def test_a_single_threshold_is_marked_on_the_whole_curve():
    curve, mark = infer.simulate(NODES, edges=LINKS, feature="age", at=[0.6], **MEASURES["supply"]).plot().lines
    assert list(mark.get_xdata()) == [0.6, 0.6] and len(curve.get_xdata()) > 100
    for at, S in curve.get_xydata()[::40]:
        assert pytest.approx(real_S("supply", NODES.age <= at)) == S


def test_the_estimate_holds_on_a_real_water_network_with_its_own_sources(shared):
    """It helped to learn the weights, with planted sources, so this only guards against a regression."""
    nodes, edges, places = (
        pd.read_csv(shared / "corpus/water_ky4" / f"{name}.csv") for name in ("nodes", "edges", "positions")
    )
    nodes = nodes.merge(places).assign(is_source=nodes.base_demand_gpm.isna())
    graph, at = nx.from_pandas_edgelist(edges), nodes.elevation_ft.quantile(np.linspace(0.05, 0.95, 19))
    model = infer.fit(nodes, feature="elevation_ft", sources="is_source", positions=tuple(places.columns[1:]), **QUICK)
    for side, sign in (("above", 1), ("below", -1)):
        left = (graph.subgraph(nodes.id[sign * nodes.elevation_ft <= sign * each]) for each in at)
        real = np.array([len(supplied(each, nodes.id[nodes.is_source])) for each in left]) / len(nodes)
        curve = model.predict(at=at, remove=side, shuffles=0).estimate.curve
        assert (curve.S - real).abs().mean() < 0.05
        assert ((curve.S_low <= real) & (real <= curve.S_high)).mean() >= 0.8
