"""The verdict against chance, as users get it. The truth is removal by scipy, with shuffles of its own."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import dynamics
import infer

pytestmark = pytest.mark.usefixtures("few_resamples")
ENDS = ["source", "target"]
QUICK = {"engine": "table", "scale": "raw"}


def largest(ends, stays):
    n, kept = len(stays), ends[stays[ends].all(axis=1)]
    labels = connected_components(coo_array((np.ones(len(kept)), kept.T), shape=(n, n)), directed=False)[1]
    return np.bincount(labels[stays], minlength=1).max() / n


def robustness(ends, value, rng):
    """From the highest value down, in 40 steps."""
    rank = np.argsort(np.lexsort((rng.random(len(value)), value)))
    return np.trapezoid([largest(ends, rank < left) for left in np.linspace(0, len(value), 41)], dx=1 / 40)


def numbered(nodes, edges):
    return np.column_stack([pd.Index(nodes.id).get_indexer(edges[end]) for end in ENDS])


def said(result):
    return " ".join(result.summary(verbose=True).split())


@pytest.fixture(scope="module")
def grid(example):
    nodes, edges = (pd.read_csv(example / f"{name}.csv") for name in ("nodes", "edges"))
    return nodes, edges, numbered(nodes, edges)


@pytest.fixture(scope="module")
def by_age(grid):
    return infer.fit(grid[0], feature="age", edges=grid[1], **QUICK).predict(at=[48, 55, 60])


def test_on_the_example_the_theory_no_longer_speaks_for_the_real_graph(grid, by_age):
    (nodes, _, ends), rng, chance = grid, np.random.default_rng(0), by_age.chance
    shuffles = [robustness(ends, rng.permutation(nodes.age), rng) for _ in range(60)]
    alike = [robustness(ends, nodes.groupby("degree").age.transform(rng.permutation), rng) for _ in range(60)]
    for found, real in ((chance.shuffled, shuffles), (chance.same_degree, alike), (chance.random, shuffles)):
        assert found.robustness == pytest.approx(np.mean(real), abs=0.006)
        assert (found.robustness_low, found.robustness_high) == pytest.approx(
            np.quantile(real, [0.05, 0.95]), abs=0.012
        )
    by_degree = np.mean([robustness(ends, nodes.degree, rng) for _ in range(20)])
    assert chance.degree.robustness == pytest.approx(by_degree, abs=0.005)
    assert (chance.shuffles, chance.shuffled.verdict, chance.same_degree.verdict) == (999, "unclear", "less")
    assert by_age.baselines["shuffled"].delta_low > 0 and "does more harm" not in said(by_age)


def test_the_nulls_band_holds_other_shuffles_along_the_curve(grid, by_age):
    (nodes, _, ends), rng, curve = grid, np.random.default_rng(1), by_age.chance.shuffled.curve
    deals = [rng.permutation(nodes.age) for _ in range(300)]
    S = np.array([[largest(ends, age <= at) for at in curve.threshold] for age in deals])
    assert curve.removed.tolist() == by_age.estimate.curve.removed.tolist()
    assert curve.S.to_numpy() == pytest.approx(S.mean(axis=0), abs=0.015)
    is_held = (curve.S_low.to_numpy() <= S) & (curve.S_high.to_numpy() >= S)
    assert is_held.mean(axis=0) == pytest.approx([0.9] * 3, abs=0.06)


def test_the_plot_holds_the_real_graph_against_the_real_graph(by_age):
    lines = by_age.plot(Figure().add_subplot(), against="removed").lines
    areas = {line.get_label(): np.trapezoid(line.get_ydata(), line.get_xdata()) for line in lines}
    chance = by_age.chance
    expected = {
        "by age": by_age.estimate,
        "at random (values shuffled)": chance.shuffled,
        "shuffled, same degree": chance.same_degree,
        "by degree": chance.degree,
    }
    assert areas == pytest.approx({name: found.robustness for name, found in expected.items()}, abs=1e-3)


@pytest.mark.parametrize("evidence", ["edges", "positions"])
def test_elevation_spares_a_water_network(shared, evidence):
    nodes, edges, places = (
        pd.read_csv(shared / "corpus" / "water_ky4" / f"{name}.csv") for name in ("nodes", "edges", "positions")
    )
    given = {"edges": edges} if evidence == "edges" else {}
    found = infer.fit(nodes.merge(places), feature="elevation_ft", **QUICK, **given).predict(model="empirical")
    rng, ends = np.random.default_rng(0), numbered(nodes, edges)
    at_random = np.mean([robustness(ends, rng.random(len(nodes)), rng) for _ in range(40)])
    assert found.baselines["shuffled"].delta > 0 and robustness(ends, nodes.elevation_ft, rng) > at_random + 0.2
    assert found.chance.shuffled.verdict == found.chance.same_degree.verdict == "less"
    assert found.chance.shuffled.robustness_low < at_random < found.chance.shuffled.robustness_high


def test_the_command_has_the_keys_and_the_files(featperc, social, tmp_path):
    words = [social.nodes, "--feature", "age", "--edges", social.edges, "--at=40,50", "--json"]
    assert "chance" not in featperc("simulate", *words).json
    assert "chance" not in featperc("predict", *words, "--shuffles", 0, "--engine", "table").json
    chance = featperc("simulate", *words, "--shuffles", 39, "--out", tmp_path).json["chance"]
    assert chance == featperc("predict", *words, "--shuffles", 39, "--engine", "table").json["chance"]
    keys = {"verdict", "robustness", "robustness_low", "robustness_high", "p_more", "p_less", "shuffles", "curve"}
    assert chance["shuffled"].keys() == chance["same_degree"].keys() == keys
    shuffled = chance["shuffled"]
    assert (chance["shuffles"], shuffled["verdict"], shuffled["p_more"], shuffled["p_less"]) == (39, "more", 1 / 40, 1)
    written = pd.read_csv(tmp_path / "curve.csv")
    assert written.chance_shuffled_S_low.tolist() == pytest.approx(shuffled["curve"]["S_low"])
    assert "--shuffles" in featperc("simulate", *words, "--shuffles", -1, code=2).err


def test_a_verdict_follows_the_level_and_says_when_the_shuffles_are_too_few(social):
    found = {
        level: infer.simulate(social.graph, feature="age", shuffles=19, level=level) for level in (0.9, 0.91, 0.99)
    }
    assert [each.chance.shuffled.verdict for each in found.values()] == ["more", "unclear", "unclear"]
    assert not any("shuffles" in notice for notice in found[0.9].notices)
    assert "at least `shuffles=199`" in found[0.99].notices[-1]
    assert infer.simulate(social.graph, feature="age", shuffles=199, level=0.99).chance.shuffled.verdict == "more"


def test_nodes_with_no_value_stay_where_they_are(social):
    """The hubs always go first. That is harm, but none that the values do."""
    table = social.table.assign(luck=social.table.luck.mask(social.table.degree > 5))
    found = infer.simulate(table, feature="luck", edges=social.edges, missing="remove", shuffles=99)
    assert found.chance.shuffled.robustness == pytest.approx(found.robustness, abs=0.005)
    assert found.chance.random.robustness > found.robustness + 0.08
    assert "at random" in found.plot(Figure().add_subplot(), against="removed").get_legend_handles_labels()[1]


def test_the_ids_change_no_p_value(social):
    names = dict(enumerate(np.random.default_rng(0).permutation(1500).tolist()))
    renamed = nx.Graph()
    renamed.add_nodes_from(sorted((names[node], own) for node, own in social.graph.nodes(data=True)))
    renamed.add_edges_from((names[a], names[b]) for a, b in social.graph.edges)
    first, second = (infer.simulate(each, feature="luck", shuffles=39).chance for each in (social.graph, renamed))
    assert first.cells == pytest.approx(second.cells)


PROCESSES = [{}, {"directed": "strong"}, {"directed": "in"}, {"directed": "out"}, {"layer": "mode"}]


@pytest.mark.parametrize("joined", PROCESSES, ids=str)
@pytest.mark.parametrize("removes", ["nodes", "edges"])
def test_every_process_tells_a_bridge_from_chance_and_from_the_degree(removes, joined):
    """Four cliques are joined by a few parts of ordinary degree, and those have the highest values."""
    rng, size = np.random.default_rng(0), 15
    graph = nx.disjoint_union_all([nx.complete_graph(size)] * 4)
    for block in range(4):
        graph.remove_edge(size * block, size * block + 1)
        graph.add_edge(size * block, (size * block + size + 1) % (4 * size))
    links = nx.to_pandas_edgelist(graph.to_directed() if "directed" in joined else graph)
    links = pd.concat(links.assign(mode=mode) for mode in (["rail", "road"] if "layer" in joined else ["rail"]))
    links["risk"] = rng.random(len(links)) + (links.source // size != links.target // size)
    nodes = pd.DataFrame({"id": range(60), "risk": rng.random(60) + (np.arange(60) % size < 2)})
    by = {"feature" if removes == "nodes" else "edge_feature": "risk"}
    chance = infer.simulate(nodes, edges=links, shuffles=39, **by, **joined).chance
    assert chance.shuffled.verdict == chance.same_degree.verdict == "more"


def test_the_same_degree_means_the_same_in_each_direction():
    graph = nx.gnm_random_graph(300, 900, seed=0, directed=True)
    chance = infer.simulate(graph, feature="in_degree", directed="out", shuffles=39).chance
    assert (chance.shuffled.verdict, chance.same_degree.p_more, chance.same_degree.p_less) == ("more", 1, 1)


def test_runs_that_repeat_one_network_count_once():
    network = dynamics.barabasi_albert(300, m=2, seed=0)
    once, often = (
        infer.fit(dynamics.ensemble("sis", network, runs=runs), **QUICK).predict(shuffles=99).chance.shuffled
        for runs in (1, 10)
    )
    assert once.verdict == often.verdict == "more"
    assert often.robustness_high - often.robustness_low == pytest.approx(
        once.robustness_high - once.robustness_low, rel=0.3
    )


@pytest.fixture(scope="module")
def many_columns(social):
    noise = np.random.default_rng(0).random((1500, 7))
    return social.table[["id", "degree", "age"]].join(pd.DataFrame(noise).add_prefix("noise "))


@pytest.mark.parametrize("has_edges", [True, False])
def test_compare_corrects_for_all_that_it_tried(many_columns, social, has_edges):
    given = {"edges": social.edges, "shuffles": 99} if has_edges else {}
    found = infer.compare(many_columns, **given)
    age, noise = (found.table.query(f"feature {sign} 'age'") for sign in ("==", "!="))
    assert age[["remove", "shuffled_verdict"]].values.tolist() == [["above", "more"], ["below", "less"]]
    # At a level of 0.9, one comparison in ten still has a false verdict.
    assert (noise.shuffled_verdict != "unclear").sum() <= 1
    assert found.chance.tests == 16 and "for all 16 columns and sides" in said(found)
    assert "more harm than chance: age above." in said(found)
    rows = found.to_dict()["table"]
    assert rows[0]["chance"] == found.to_dict()["chance"] and ("p_more" in rows[0]["chance"]["shuffled"]) == has_edges
    if has_edges:
        luckiest = rows[1]
        alone = infer.simulate(many_columns, feature=luckiest["feature"], remove=luckiest["remove"], **given)
        assert alone.chance.shuffled.p_more <= 0.05 < luckiest["chance"]["shuffled"]["p_more"]


def test_compare_leaves_coordinates_out_unless_they_are_named(grid):
    def shown(result):
        labels = result.plot(Figure().add_subplot()).get_yticklabels()
        in_summary = {row[0] for block in result.presentation().summary.blocks for row in block.rows}
        assert {label.get_text().split(",")[0] for label in labels} == in_summary
        return in_summary

    nodes, given = grid[0], {"edges": grid[1], "shuffles": 0}
    found = infer.compare(nodes, **given)
    assert shown(found) == {"age", "load"} and "coordinates 'x', 'y' are only in the full table" in said(found)
    assert set(found.table.dropna(subset="is_coordinate").feature) == {"x", "y"} and found.chance is None
    assert shown(infer.compare(nodes, features=["age", "x"], **given)) == {"age", "x"}
    assert shown(infer.compare(nodes[["id", "x", "y"]], **given)) == {"x", "y"}
    hubs_in_the_east = infer.compare(nodes[["id", "age", "y"]].assign(x=nodes.degree + nodes.x / 1000), **given)
    assert hubs_in_the_east.table.feature[0] == "x"
    assert "coordinates aside, with" in said(hubs_in_the_east) and "coordinates aside" not in said(found)


@pytest.mark.parametrize("evidence", ["pairs", "sample"])
def test_with_less_evidence_a_plain_effect_is_stated_and_luck_is_not(social, evidence, request):
    given = {"edge_sample": list(social.graph.edges)[::3]} if evidence == "sample" else {}
    rng, ends = np.random.default_rng(0), np.array(social.graph.edges)
    model = infer.fit(social.table, feature="age", **QUICK, **given)
    above, below = (model.predict(remove=side, model="empirical", shuffles=50) for side in ("above", "below"))
    assert above.chance.shuffled.verdict == "more" != below.chance.shuffled.verdict
    assert above.chance.same_degree.verdict == "unclear" and "`shuffles=` was not used" in above.notices[-1]
    assert above.chance.shuffles == 0 and "p_more" not in above.to_dict()["chance"]["shuffled"]
    for found, value in ((above.chance.random, np.zeros(1500)), (above.chance.degree, social.table.degree)):
        assert found.robustness == pytest.approx(robustness(ends, value, rng), abs=0.025)
    lucky = (infer.fit(social.table.assign(age=rng.random(1500)), feature="age", **QUICK, **given) for _ in range(12))
    assert sum(each.predict(model="empirical", at=[0.5]).chance.shuffled.verdict != "unclear" for each in lucky) <= 1
    if evidence == "sample":
        reason = "unclear: the gap in R is 0.081, and the allowance for luck in an uneven sample is 0.085"
        request.applymarker(pytest.mark.xfail(strict=True, reason=reason))
    assert below.chance.shuffled.verdict == "less"


def test_degrees_alone_do_not_blame_age_on_the_example(grid):
    for positions in ("none", "x,y"):
        found = infer.fit(grid[0], feature="age", positions=positions, **QUICK).predict(model="empirical")
        assert found.chance.shuffled.verdict != "more"


REAL = {
    "air_us_2008": "departures",
    "amazon_magazines": "sales_rank",
    "bus_porto_alegre": "jobs",
    "ecoli_metabolites": "mass_da",
    "hamsterster": "joined_day",
    "power_germany": "load_mw",
    "regions_boston": "crime_rate",
    "river_new_hope": "elevation_m",
    "sewer_greenville": "invert_elevation_ft",
    "water_ky4": "elevation_ft",
}


@pytest.mark.parametrize(("evidence", "least_stated"), [("pairs", 0.35), ("positions", 0.65)])
def test_verdicts_on_real_networks(shared, evidence, least_stated):
    """A guard, and no measure of accuracy: these networks helped to learn the weights."""
    rng, found = np.random.default_rng(0), []
    for name, feature in REAL.items():
        folder = shared / "corpus" / name
        nodes = pd.read_csv(folder / "nodes.csv").dropna(subset=feature).sample(frac=1, random_state=0)
        ends = numbered(nodes, pd.read_csv(folder / "edges.csv"))
        ends = ends[(ends >= 0).all(axis=1)]
        nodes["degree"] = np.bincount(ends.ravel(), minlength=len(nodes))
        if evidence == "positions":
            if not (folder / "positions.csv").exists():
                continue
            nodes = nodes.merge(pd.read_csv(folder / "positions.csv"), how="left")
        at_random = np.mean([robustness(ends, np.zeros(len(nodes)), rng) for _ in range(15)])
        model = infer.fit(nodes, feature=feature, **QUICK)
        for side, sign in (("above", 1), ("below", -1)):
            real = "more" if robustness(ends, sign * nodes[feature], rng) < at_random else "less"
            found.append((model.predict(remove=side, model="empirical").chance.shuffled.verdict, real))
    assert all(verdict in ("unclear", real) for verdict, real in found)
    assert len(found) >= 12 and np.mean([verdict != "unclear" for verdict, _ in found]) >= least_stated


def test_a_saved_model_keeps_its_verdicts(featperc, social, tmp_path):
    words = ["--feature", "age", "--edges", social.edges, "--engine", "table", "--out", tmp_path]
    asked, path = ["--remove", "below", "--level", 0.8, "--at=40", "--json"], tmp_path / "model.json"
    before = featperc("predict", social.nodes, *words, *asked, "--shuffles", 29).json["chance"]
    after = featperc("predict", path, *asked).json["chance"]
    for name in ("shuffled", "same_degree"):
        assert after[name].pop("curve")["S_low"] == pytest.approx(before[name].pop("curve")["S_low"])
    assert after == before and after["shuffles"] == 29
    content = json.loads(path.read_text())
    content["estimate"]["chance"]["above"]["shuffled"]["p"]["more"] = 0
    path.write_text(json.dumps(content))
    assert "p-values are out of range" in featperc("predict", path, code=2).err
    featperc("predict", social.nodes, *words, "--shuffles", 0)
    again = featperc("predict", path, "--json")
    assert "chance" not in again.json and "saved with no verdict" in again.err
