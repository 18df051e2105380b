"""Every question goes through one core, so they agree with each other, under every process and evidence."""

import itertools
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.options import OPTIONS, QUESTIONS
from percolation import InputError, attacks

pytestmark = pytest.mark.usefixtures("few_shuffles", "few_resamples")
N = 400
ENDS = ["source", "target"]
JOINED = {"connected": {}, "strong": {"directed": "strong"}, "out": {"directed": "out"}, "mutual": {"layer": "mode"}}
PROCESSES = [*itertools.product(["nodes", "edges"], JOINED)]
SUMMARIES = [
    name + end for name in ("robustness", "collapse_threshold", "collapse_fraction") for end in ("", "_low", "_high")
]


@pytest.fixture(scope="module")
def tables():
    """Nodes and links that each have an age, a load and an owner. The nodes have every kind of degree too."""
    rng = np.random.default_rng(0)

    def with_values(table):
        size = len(table)
        return table.assign(age=rng.integers(20, size=size), load=rng.random(size), owner=rng.choice([*"abc"], size))

    links = pd.DataFrame(rng.permuted(np.array(nx.gnm_random_graph(N, 5 * N, seed=0).edges), axis=1), columns=ENDS)
    links = with_values(links).assign(mode=rng.choice(["rail", "road"], len(links)))
    ends = {"in_degree": links.target, "out_degree": links.source, "degree": links[ENDS]}
    ends |= {f"degree_{mode}": rows[ENDS] for mode, rows in links.groupby("mode")}
    degrees = {name: np.bincount(np.ravel(each), minlength=N) for name, each in ends.items()}
    return with_values(pd.DataFrame({"id": range(N), **degrees})), links


def real_S(tables, removes, component, goes):
    """By networkx. `goes` marks rows of the table of whatever is removed."""
    nodes, links = tables
    alive = set(nodes.id[~goes(nodes)] if removes == "nodes" else nodes.id)
    links = links[links[ENDS].isin(alive).all(axis=1) if removes == "nodes" else ~goes(links)]

    def graph(rows, kind=nx.Graph):
        return nx.compose(nx.empty_graph(alive, kind), nx.from_pandas_edgelist(rows, create_using=kind))

    def mutual(group):
        splits = (list(nx.connected_components(layer.subgraph(group))) for layer in layers)
        return next((max(map(mutual, parts)) for parts in splits if len(parts) > 1), len(group))

    if component in ("connected", "mutual"):
        layers = [graph(links)] if component == "connected" else [graph(rows) for _, rows in links.groupby("mode")]
        return mutual(alive) / N
    directed = graph(links, nx.DiGraph)
    strong = max(nx.strongly_connected_components(directed), key=len)
    return (len(strong) if component == "strong" else 1 + len(nx.descendants(directed, min(strong)))) / N


def by(removes, component, columns, keyword="feature"):
    return JOINED[component] | {keyword if removes == "nodes" else "edge_feature": columns}


def known(tables, evidence):
    return {
        "edges": {"edges": tables[1]},
        "sample": {"edge_sample": tables[1].sample(frac=0.5, random_state=0)},
        "degrees": {},
    }[evidence]


@pytest.mark.parametrize(("removes", "component"), PROCESSES)
@pytest.mark.parametrize("has_gaps", [False, True])
def test_simulate_and_the_estimate_are_one_removal(tables, removes, component, has_gaps):
    nodes, links = (table.assign(age=table.age.mask((table.load < 0.2) & has_gaps)) for table in tables)
    given, asked = by(removes, component, "age") | {"edges": links, "seed": 3}, {"level": 0.8, "target": 0.4}
    real = infer.simulate(nodes, **given, **asked)
    found = infer.fit(nodes, engine="table", scale="raw", **given).predict(model="empirical", **asked)
    pd.testing.assert_frame_equal(real.curve.drop(columns="S_simulated"), found.estimate.curve, check_exact=True)
    assert [getattr(real, name) for name in SUMMARIES] == [getattr(found.estimate, name) for name in SUMMARIES]
    assert real.target.to_dict() == found.estimate.target.to_dict() and real.robustness_low < real.robustness_high
    assert (found.simulated.robustness, found.simulated.largest_drop) == (real.robustness, real.largest_drop)


@pytest.mark.parametrize(("values", "R"), [([1, np.nan, 2], 17 / 36), ([1, 1, 1], 25 / 54)])
@pytest.mark.parametrize("seed", [0, 1])
def test_robustness_of_a_path_of_three_is_the_mean_over_its_orders(values, R, seed):
    """R is 7/18 if the middle node goes first, and otherwise 1/2."""
    found = infer.simulate(nx.path_graph(3), values, seed=seed)
    assert found.robustness == pytest.approx(R, abs=0.01)
    assert (found.robustness_low, found.robustness_high) == pytest.approx((7 / 18, 1 / 2))


@pytest.mark.parametrize(("removes", "component"), PROCESSES)
def test_the_ids_change_nothing(tables, removes, component):
    nodes, links = tables
    number = np.random.default_rng(1).permutation(N)
    renamed = nodes.assign(id=number).sort_values("id"), links.assign(**{end: number[links[end]] for end in ENDS})[::-1]
    first, second = (infer.simulate(n, edges=e, **by(removes, component, "age")) for n, e in (tables, renamed))
    assert [getattr(first, name) for name in SUMMARIES] == pytest.approx([getattr(second, name) for name in SUMMARIES])


@pytest.mark.parametrize("ids", [range(6), range(5, -1, -1)])
def test_of_strong_components_that_tie_the_one_that_reaches_most_counts(ids):
    arcs = [(ids[a], ids[b]) for a, b in [(0, 1), (1, 0), (1, 2), (2, 3), (3, 4), (4, 5), (5, 4)]]
    for component in ("in", "out"):
        assert infer.simulate(nx.DiGraph(arcs), [0] * 6, directed=component, at=[1]).curve.S.tolist() == [1]


def test_a_collapse_that_takes_the_last_value_says_so():
    ring, value = nx.cycle_graph(100), np.where(np.arange(100) < 60, 0, np.arange(100))
    for found in (infer.simulate(ring, value), infer.fit(ring, value, engine="table").predict().estimate):
        assert (found.collapse_threshold, found.is_collapse_inclusive) == (0, True)
        assert "nodes at value = 0 go too" in " ".join(repr(found).split())
        assert "e-32" not in json.dumps(found.to_dict())


def test_the_collapse_has_one_name_and_one_rule_everywhere(example, theory):
    nodes, edges = pd.read_csv(example / "nodes.csv"), example / "edges.csv"
    real = infer.simulate(nodes, feature="age", edges=edges)
    found = infer.fit(nodes, feature="age", edges=edges, engine="table").predict(model="empirical")
    row = infer.compare(nodes, features=["age"], edges=edges).table.set_index("remove").loc["above"]
    assert real.collapse_threshold == found.simulated.collapse_threshold == row.collapse_threshold_estimate
    next_value = nodes.age[nodes.age > found.collapse_threshold].min()
    assert (
        theory(nodes.degree, nodes.age <= found.collapse_threshold)
        <= 0.1
        < theory(nodes.degree, nodes.age <= next_value)
    )
    assert row.collapse_threshold == found.collapse_threshold
    # The older names have the values that release 0.2.0 gave.
    assert (found.critical_threshold, found.estimate.critical_threshold, real.critical_threshold) == (44.7, 45.5, 61.4)
    assert real.largest_drop.threshold == 61.4


def assert_answers(row, key, real, evidence):
    if evidence == "edges":
        assert row[key] == pytest.approx(real, abs=1e-12)
    else:
        assert row[f"{key}_low"] - 0.01 <= real <= row[f"{key}_high"] + 0.01
        assert row[key] == pytest.approx(real, abs=0.1)


EVERY_CASE = [
    (*process, evidence)
    for process in PROCESSES
    for evidence in ("edges", "sample", "degrees")
    if (process[0], evidence) != ("edges", "degrees")
]


@pytest.mark.parametrize(("removes", "component", "evidence"), EVERY_CASE)
def test_attack_categories_and_surface_take_every_process_and_evidence(tables, removes, component, evidence):
    nodes, given = tables[0], known(tables, evidence)
    two = by(removes, component, ["age", "load"], "features") | given | {"model": "empirical"}
    real = real_S(tables, removes, component, lambda rows: (rows.age > 16) | (rows.load > 0.9))
    outcome = infer.attack(nodes, "above(16) | above(0.9, feature=load)", **two)
    assert_answers(vars(outcome.estimate), "S", real, evidence)
    assert pytest.approx(real, abs=0.08) == outcome.S
    grid = infer.surface(nodes, at=([19, 16], [0.9, 1]), **two).grid
    assert_answers(grid.iloc[2], "S_estimate", real, evidence)
    assert grid.S[2] == pytest.approx(outcome.S, abs=1e-9)
    for _, row in infer.categories(nodes, **by(removes, component, "owner"), **given).table.iterrows():
        real = real_S(tables, removes, component, lambda rows, lost=row.category: rows.owner == lost)
        assert_answers(row, "S_estimate", real, evidence)
        assert pytest.approx(real, abs=0.1) == row.S


@pytest.mark.parametrize("component", ["out", "mutual"])
def test_fitted_features_and_attacks_by_degree_serve_directions_and_layers(tables, component):
    attack = attacks.degree_above(13) | attacks.above(0.9, feature=1)
    found = infer.attack(
        tables[0], attack, features=["age", "load"], edges=tables[1], engine="table", **JOINED[component]
    )
    real = real_S(tables, "nodes", component, lambda rows: (rows.degree > 13) | (rows.load > 0.9))
    assert real == found.estimate.S
    assert pytest.approx([real, real], abs=0.04) == [found.S, found.S_empirical]


def test_a_surface_uses_positions(example):
    nodes, graph = pd.read_csv(example / "nodes.csv"), nx.from_pandas_edgelist(pd.read_csv(example / "edges.csv"))
    asked = {"features": ["age", "load"], "at": ([48, 52, 56], [52, 70]), "model": "empirical"}
    placed, blind = (infer.surface(nodes, positions=positions, **asked) for positions in ("x,y", "none"))
    left = (nodes.id[(nodes.age <= age) & (nodes.load <= load)] for age, load in itertools.product(*asked["at"]))
    real = np.array([max(map(len, nx.connected_components(graph.subgraph(ids)))) / len(nodes) for ids in left])
    assert (placed.estimate.evidence, blind.estimate.evidence) == (("positions",), ())
    assert np.abs(placed.grid.S_estimate - real).mean() < np.abs(blind.grid.S_estimate - real).mean()
    assert ((placed.grid.S_estimate_low <= real) & (real <= placed.grid.S_estimate_high)).sum() >= 5


@pytest.mark.parametrize("component", ["strong", "mutual"])
@pytest.mark.parametrize("edges_change", [False, True])
def test_a_forecast_takes_directions_and_layers(tables, component, edges_change):
    nodes, links = tables[0][["id", "load"]], tables[1][[*ENDS, "mode"]]
    times = [(nodes.assign(time=t, load=nodes.load + 0.03 * t), links[10 * t * edges_change :]) for t in range(8)]
    edges = pd.concat(rows.assign(time=t) for t, (_, rows) in enumerate(times[:6])) if edges_change else links
    series = pd.concat(table for table, _ in times[:6])
    found = infer.forecast(series, edges=edges, at=[0.9], horizon=2, engine="table", **JOINED[component])
    real = [real_S(each, "nodes", component, lambda rows: rows.load > 0.9) for each in times]
    assert [each.estimate.curve.S[0] for each in found.history] == real[:6]
    assert [each.estimate.curve.S[0] for each in found.forecast] == pytest.approx(real[6:], abs=0.03)
    assert [each.curve.S[0] for each in found.history + found.forecast] == pytest.approx(real, abs=0.05)
    assert found.variant.component == component and "S is the share" in repr(found)


@pytest.mark.parametrize(("removes", "component", "evidence"), EVERY_CASE)
def test_a_model_of_any_process_is_saved_whole(tables, removes, component, evidence, tmp_path):
    nodes = tables[0].assign(age=tables[0].age.mask(tables[0].load < 0.1))
    model = infer.fit(nodes, engine="table", scale="raw", **by(removes, component, "age"), **known(tables, evidence))
    model.save(tmp_path / "first.json")
    loaded = infer.load(tmp_path / "first.json")
    question = {"remove": "below", "level": 0.8, "target": 0.3, "model": "gaussian", "at": [2, 7, 11]}
    before, after = (each.predict(**question) for each in (model, loaded))
    pd.testing.assert_frame_equal(before.curve[after.curve.columns], after.curve)
    pd.testing.assert_frame_equal(before.estimate.curve, after.estimate.curve)
    for old, new in ((before, after), (before.estimate, after.estimate)):
        assert [getattr(new, name) for name in SUMMARIES] == pytest.approx([getattr(old, name) for name in SUMMARIES])
        assert new.target.to_dict() == pytest.approx(old.target.to_dict())
    assert (after.variant, after.nodes, after.notices) == (before.variant, before.nodes, before.notices)
    assert loaded.to_dict() == model.to_dict() and after.chance.cells == pytest.approx(before.chance.cells)


@pytest.fixture(scope="module", params=[("nodes", "out"), ("edges", "connected"), ("edges", "mutual")], ids="-".join)
def saved_process(tables, request, tmp_path_factory):
    path = tmp_path_factory.mktemp("process") / "model.json"
    infer.fit(tables[0], edges=tables[1], engine="table", scale="raw", **by(*request.param, "load")).save(path)
    return path


@pytest.mark.parametrize(
    "damage",
    [
        lambda process: process["cell_counts"].pop(),
        lambda process: process["cells"]["degrees"].pop(),
        lambda process: process["cells"].update(class_pairs=[[900, 0]], by_kind=[[1]]),
        lambda process: process.update(component="weak"),
        lambda process: process.update(parts=7),
    ],
)
def test_a_damaged_process_is_refused(saved_process, damage, tmp_path):
    path = tmp_path / "model.json"
    content = json.loads(saved_process.read_text())
    damage(content["process"])
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match="not a whole featperc model"):
        infer.load(path)


@pytest.mark.parametrize("name", sorted(QUESTIONS.keys() - {"predict"}))
def test_every_option_that_a_question_does_not_take_is_refused_by_name(name):
    for option in OPTIONS.keys() - QUESTIONS[name].keys() - {name}:
        with pytest.raises(InputError, match=f"`{option}=` has no meaning here"):
            getattr(infer.law(0, 1) if name == "on" else infer, name)("absent.csv", **{option: "x"})


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ("simulate nodes.csv --feature age --edges edges.csv --positions x,y", "--positions"),
        ("categories nodes.csv --sheet one", "--sheet"),
        ("compare nodes.csv --feature age --positions none --graph-id label", "--graph-id"),
        ("attack nodes.csv --feature age --attack above(50) --positions none --model empirical --scale log", "--scale"),
        ("predict nodes.csv --feature age --positions none --model empirical --engine table", "--engine"),
        ("simulate nodes.csv --feature age --edges edges.csv --figure-format svg", "--figure-format"),
    ],
)
def test_a_flag_with_nothing_to_do_gets_a_notice(featperc, example, monkeypatch, words, flag):
    monkeypatch.chdir(example)
    assert f"{flag} was not used" in featperc(*words.split()).err
    assert f"{flag} was not used" not in featperc(*words.split()[:-2]).err
