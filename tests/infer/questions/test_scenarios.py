import json
from collections import Counter

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import infer
import percolation
from percolation import attacks

pytestmark = pytest.mark.usefixtures("few_shuffles")
rng = np.random.default_rng(26)
SMALL = np.maximum(rng.poisson(4, 1000), 1)
K = np.arange(2.0, 41)
SHARE = K**-2 / (K**-2).sum()
LARGE = dict(zip(K, SHARE, strict=True))


def giant(stays, k=K, share=SHARE):
    """The generating functions by plain iteration, where this part of each degree stays."""
    u = 0.0
    for _ in range(5000):
        u = 1 - (k * share * stays) @ (1 - u ** (k - 1)) / (k @ share)
    return (share * stays) @ (1 - u**k)


@pytest.fixture(scope="module")
def model():
    """age = 30 + 3k ± 5, as in the `social` network."""
    ages = np.random.default_rng(1).normal(30 + 3 * SMALL, 5)
    return infer.fit(SMALL, ages, feature="age", engine="parametric", mu="a + b*k", scale="raw")


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    model.save(path := tmp_path_factory.mktemp("law") / "age.json")
    return path


def test_planted_laws_carry_over_to_higher_degrees():
    errors, held, widths = [], [], []
    for mu in (lambda k: 5 + 1.5 * k, lambda k: 25 * k / (k + 2), lambda k: 50 / k**0.4):
        at = np.quantile(rng.normal(mu(rng.choice(K, 9000, p=SHARE)), 3), np.linspace(0.05, 0.95, 12))
        truth = [giant(stats.norm.cdf(threshold, mu(K), 3)) for threshold in at]
        for seed in range(2):
            fitted = infer.fit(SMALL, np.random.default_rng(seed).normal(mu(SMALL), 3))
            curve = fitted.on(LARGE).predict(at=at).curve
            errors += list(np.abs(curve.S - truth))
            held += list(curve.S_low.le(np.add(truth, 5e-4)) & curve.S_high.ge(np.subtract(truth, 5e-4)))
            widths += list(curve.S_high - curve.S_low)
    assert np.mean(errors) <= 0.02 and np.mean(held) >= 0.8 and np.mean(widths) <= 0.12


def test_the_band_holds_the_rivals_of_a_formula_that_keeps_rising():
    values = np.random.default_rng(0).normal(30 * SMALL / (SMALL + 3), 3)
    rising = infer.fit(SMALL, values, mu="a + b*log(k)", engine="parametric", scale="raw")
    result, truth = rising.on({40: 1.0}).predict(at=[30]), stats.norm.cdf(30, 30 * 40 / 43, 3)
    for curve in (result.curve, result.estimate.curve):
        assert curve.S[0] < truth - 0.3 and curve.S_high[0] > truth


def test_the_share_of_edge_ends_past_the_observed_degrees(model):
    result = model.on([1, 3, 4, 20, 32] * 40).predict(at=[50])
    assert result.law.degrees == (1, SMALL.max()) and result.law.nodes_outside == pytest.approx(0.4)
    assert result.law.edge_ends_outside == pytest.approx(52 / 60)
    assert any("86.7% of the edge ends" in notice for notice in result.notices)


def test_a_table_is_held_flat():
    table = infer.fit([1, 2, 3] * 300, rng.normal([10, 20, 30] * 300, 1), engine="table", scale="raw")
    scenario = table.on([3, 30] * 2000)
    assert scenario.sample().groupby("degree").value.mean().tolist() == pytest.approx([30, 30], abs=0.3)
    assert any("μ(k) is a table" in notice and "held flat" in notice for notice in scenario.notices)


def test_a_formula_that_turns_back_is_held_at_its_turn():
    arched = infer.fit(
        SMALL, rng.normal(400 - (SMALL - 20.0) ** 2, 0.5), mu="a + b*k + c*k**2", engine="table", scale="raw"
    )
    scenario = arched.on([40, 400] * 200)
    assert scenario.sample().value.mean() == pytest.approx(400, abs=3)
    assert any("turns back" in notice for notice in scenario.notices)


@pytest.mark.parametrize("kind", ["zeros", "humps", "levels", "skewed", "the degree", "dates"])
def test_any_fit_gives_its_own_pairs_back(kind):
    degree = np.random.default_rng(2).poisson(4, 4000)
    noise, chance = np.random.default_rng(3).normal(size=4000), np.random.default_rng(4).random(4000)
    value = {
        "zeros": (10 + 3 * degree + noise) * (chance > 0.6 / np.sqrt(degree + 1)),
        "humps": np.where(chance < degree / 12, 30 + degree, 10) + noise,
        "levels": np.round(degree / 4 + noise / 2),
        "skewed": np.exp(np.log1p(degree) + noise),
        "the degree": degree,
        "dates": pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(100 * degree + 200 * noise), "D"),
    }[kind]
    fitted = infer.fit(degree, value, engine="parametric")
    scenario, at = fitted.on(degree), fitted.empirical.landmarks(20)
    assert np.abs(scenario.joint.curve(at) - fitted.empirical.curve(at)).mean() < 0.012
    drawn = scenario.sample(seed=1).value
    assert stats.ks_2samp(drawn.astype(pd.Series(value).dtype), value).statistic < 0.04
    assert fitted.on(degree, value).predict(at=at[:1]).law.agrees


def test_degrees_come_in_any_form(model):
    graph = nx.barabasi_albert_graph(400, 2, seed=0)
    degree = pd.Series(dict(graph.degree))
    forms = [graph, graph.degree, dict(graph.degree), degree, degree.to_numpy(), degree.value_counts(normalize=True)]
    k, counts = np.unique(degree, return_counts=True)
    expected = giant(stats.norm.cdf(45, model.mu.at(k), model.sigma.at(k)), k, counts / 400)
    assert [model.on(form).joint.S(attacks.above(45)) for form in forms] == pytest.approx([expected] * 6, abs=1e-6)
    assert model.on(stats.poisson(6)).joint.mean_degree == pytest.approx(6)
    for counts in (Counter(degree), degree.value_counts(), {2: 50, 3: 30, 8: 20}):
        with pytest.raises(infer.InputError, match="each node's degree, or each degree's number"):
            model.on(counts)


def test_samples_follow_the_law_and_keep_known_values(model):
    graph = nx.relabel_nodes(nx.barabasi_albert_graph(3000, 2, seed=0), lambda node: f"n{node}")
    drawn = model.on(graph, {"n7": 1.5}).sample(seed=1).set_index("id")
    assert drawn.degree.to_dict() == dict(graph.degree) and drawn.age["n7"] == 1.5
    others = drawn.drop("n7")
    scores = (others.age - model.mu.at(others.degree.to_numpy(float))) / model.sigma(3)
    assert stats.kstest(scores, "norm").pvalue > 0.01
    assert drawn.equals(model.on(graph, {"n7": 1.5}).sample(seed=1).set_index("id"))


def test_with_edges_it_is_removal_over_draws(social):
    at, degree = [38, 42, 46, 1e6], social.table.degree.to_numpy()
    draws = [
        [social.largest(ages <= t) for t in at] for ages in rng.normal(30 + 3 * np.maximum(degree, 1), 5, (40, 1500))
    ]
    estimate = infer.law("30 + 3*k", 5).on(social.edges, feature="age").predict(at=at).estimate
    linked = (degree > 0).mean()  # an edge list names no isolated node
    assert estimate.evidence == ("edges",)
    assert list(estimate.curve.S * linked) == pytest.approx(np.mean(draws, axis=0), abs=0.012)
    assert list(estimate.curve.S_high * linked) == pytest.approx(np.quantile(draws, 0.95, axis=0), abs=0.02)


def test_known_values_are_kept(model, social, theory):
    table = social.table[["id", "degree", "age"]]
    with_all = model.on(table, edges=social.edges).predict(at=[44])
    assert (with_all.law.drawn, with_all.law.kept, with_all.law.agrees) == (0, 1500, True)
    assert with_all.estimate.curve.S[0] == pytest.approx(social.largest(table.age <= 44))
    # The law puts no value near 0 or 1000, so the known ones alone decide who goes.
    some = table.assign(age=np.where(table.id % 3 == 0, 1000, np.nan))
    result = infer.law(50, 1, feature="age").on(
        some.assign(age=some.age.fillna(50).where(some.id % 3 < 2)), edges=social.edges
    )
    with pytest.warns(infer.TrustWarning, match="disagree with the law"):
        result = result.predict(at=[500])
    assert result.estimate.curve.S[0] == pytest.approx(social.largest(table.id % 3 > 0), abs=0.2 / 1500)
    assert result.curve.S[0] == pytest.approx(theory(table.degree, table.id % 3 > 0))
    set_aside = model.on(table, draw_all=True).predict(at=[44]).law
    assert (set_aside.drawn, set_aside.kept, set_aside.agrees) == (1500, 0, True)


@pytest.mark.parametrize(("mu", "sigma"), [("34 + 3*k", 5), ("30 + 3*k", 10), ("42", 7)])
def test_values_that_are_shifted_or_spread_or_flat_disagree(model, mu, sigma):
    values = infer.law(mu, sigma, SMALL[:400]).sample().value
    assert any("disagree with the law" in notice for notice in model.on(SMALL[:400], values).notices)


def test_values_from_the_same_law_seldom_disagree(model):
    samples = (np.random.default_rng(seed).normal(30 + 3 * SMALL[:300], 5) for seed in range(20))
    assert sum("disagree" in " ".join(model.on(SMALL[:300], values).notices) for values in samples) <= 1


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"height": [1.0, 2.0]}, {"feature": "height"}, "describes 'mass_kg', not 'height'"),
        ({"mass_lb": [1.0, 2.0]}, {}, "'mass_lb', which seems to be in another unit"),
        ({"mass_kg": ["70 lb", "80 lb"]}, {}, "is in kg, but the data's is in lb"),
        ({"mass_kg": ["2020-01-01", "2021-01-01"]}, {}, "holds numbers, but the data's holds dates"),
        ({"mass_kg": [60_000.0, 75_000.0]}, {}, "seem to be in another unit"),
        ({"in_degree": [1, 2], "out_degree": [2, 1]}, {"directed": "out"}, "but this is about the nodes of a directed"),
    ],
)
def test_a_model_that_does_not_suit_the_data_is_refused(columns, options, message, tmp_path):
    masses = {"degree": SMALL, "mass_kg": [f"{mass:.1f} kg" for mass in np.random.default_rng(0).normal(70, 8, 1000)]}
    infer.fit(masses, engine="table", scale="raw").save(tmp_path / "mass.json")
    table = pd.concat([pd.DataFrame({"degree": [3, 3]} | columns)] * 10, ignore_index=True)
    with pytest.raises(infer.InputError, match=message):
        infer.load(tmp_path / "mass.json").on(table, **options)


@pytest.mark.parametrize("process", [{"directed": "strong"}, {"edge_feature": "flow"}, {"sources": "id<5"}])
def test_a_law_serves_other_processes(process, few_resamples):
    graph = nx.gnm_random_graph(400, 1200, seed=1, directed="directed" in process)
    edges, nodes = nx.to_pandas_edgelist(graph), pd.DataFrame({"id": range(400)})
    result = infer.law(0, 1).on(nodes, edges=edges, **process).predict(at=[0.5])
    draws = []
    for seed in range(30):
        stays = np.random.default_rng(seed).normal(size=1200) <= 0.5
        if "edge_feature" in process:
            parts = nx.connected_components(nx.from_pandas_edgelist(edges[stays]))
        elif "directed" in process:
            parts = nx.strongly_connected_components(graph.subgraph(np.flatnonzero(stays[:400])))
        else:
            parts = nx.connected_components(graph.subgraph(np.flatnonzero(stays[:400])))
            parts = [set().union(*(part for part in parts if min(part) < 5))]
        draws.append(max(map(len, parts)) / 400)
    assert [result.estimate.curve.S[0], result.curve.S[0]] == pytest.approx([np.mean(draws)] * 2, abs=0.025)


def test_a_law_of_ones_own_answers_as_a_fitted_joint_does():
    mu, sigma = 0.3 + 0.1 * np.log(K), 0.2
    cut = stats.truncnorm(-mu / sigma, (1 - mu) / sigma, mu, sigma)
    share = K**-2.5 * (stats.norm.cdf(1, mu, sigma) - stats.norm.cdf(0, mu, sigma))
    share /= share.sum()
    joint = infer.law("0.3 + 0.1*log(k)", lambda k: sigma, K, h="k^-2.5", limits=(0, 1)).joint
    assert joint.probabilities == pytest.approx(share)
    assert joint.S(attacks.above(0.5)) == pytest.approx(giant(cut.cdf(0.5), share=share), abs=1e-5)
    assert joint.conditional_cdf(K, 0.4) == pytest.approx(cut.cdf(0.4), abs=1e-5)
    assert joint.density(K, 0.4) == pytest.approx(share * cut.pdf(0.4))
    assert joint.sample(20_000)[1].mean() == pytest.approx(share @ cut.mean(), abs=0.005)
    critical = percolation.critical_point(joint).threshold
    assert (K * (K - 1) * share) @ cut.cdf(critical) == pytest.approx(K @ share, rel=1e-4)


def test_a_law_on_the_log_scale_far_from_one():
    joint = infer.law("40 + log(k)", 0.5, LARGE, scale="log").joint
    assert joint.S(attacks.above(np.exp(41.5))) == pytest.approx(
        giant(stats.norm.cdf(41.5, 40 + np.log(K), 0.5)), abs=1e-5
    )


def test_replacing_a_formula_moves_the_headline(social):
    fitted = infer.fit(social.graph, feature="age", engine="parametric", mu="a + b*k", scale="raw")
    observed, flat = fitted.predict(shuffles=0), fitted.replace(mu={"b": 0}).predict()
    at_random = infer.simulate(social.graph, feature="luck").robustness
    assert observed.estimate.robustness < at_random - 0.05
    assert flat.estimate.robustness == pytest.approx(at_random, abs=0.015)
    same = fitted.replace(mu="a + 0*k").joint.curve([30, 35])
    assert same == pytest.approx(fitted.replace(mu=fitted.mu.constants[0]).joint.curve([30, 35]))
    linked = fitted.replace(h="1/k", sigma=1).joint.probabilities[1:]
    assert linked[:8] / linked[0] == pytest.approx(1 / np.arange(1, 9), rel=1e-3)


@pytest.mark.parametrize(
    ("formulas", "message"),
    [
        ({"mu": {"z": 1}}, "Unknown constant"),
        ({"mu": "q*k"}, "needs a number for 'q'"),
        ({"sigma": "5 - k"}, "at degree 5 it is 0"),
        ({"mu": "1/(k - 2)"}, "must be finite"),
        ({"h": "3 - k"}, "not negative"),
        ({"median": "k"}, "Unknown formula"),
        ({"mu": "__import__('os')"}, "only arithmetic"),
    ],
)
def test_an_unsound_replacement_is_refused(model, formulas, message):
    with pytest.raises(infer.InputError, match=message):
        model.replace(**formulas)


def test_two_scenarios_side_by_side(social, few_resamples):
    at = [38, 42, 46]
    first, second = (infer.law(mu, 5).on(social.graph).predict(at=at) for mu in ("30 + 3*k", "42"))
    contrast, k = first.beside(second, names=("rising", "level")), np.maximum(social.table.degree, 1)
    gaps = [
        social.largest(rng.normal(30 + 3 * k, 5) <= 42) - social.largest(rng.normal(42, 5, 1500) <= 42)
        for _ in range(100)
    ]
    row = contrast.curve.set_index("threshold").loc[42]
    assert row.difference == pytest.approx(np.mean(gaps), abs=0.015)
    assert [row.difference_low, row.difference_high] == pytest.approx(np.quantile(gaps, [0.05, 0.95]), abs=0.025)
    robustness = contrast.table.set_index("quantity").loc["robustness"]
    assert (robustness["first"], robustness.second) == (first.estimate.robustness, second.estimate.robustness)
    assert "The second is the more robust" in " ".join(str(contrast).split())
    assert [line.get_label() for line in contrast.plot().lines[:2]] == ["rising", "level"]
    plt.close("all")
    with pytest.raises(infer.InputError, match="differ in `remove=`"):
        first.beside(infer.law(42, 5, SMALL).predict(at=at, remove="below"))


def test_the_command_puts_a_model_on_degrees_or_edges(featperc, saved, model, social, tmp_path, few_resamples):
    social.table[["id", "degree"]].to_csv(degrees := tmp_path / "degrees.csv", index=False)
    expected = model.on(social.table.degree).joint.curve([42, 48])
    found = featperc("predict", degrees, "--from-model", saved, "--at=42,48", "--engine=operon", "--json").json
    assert found["curve"]["S"] == pytest.approx(expected) and found["law"]["drawn"] == 1500
    assert any("--engine was not used" in notice for notice in found["notices"])

    words = ["predict", degrees, "--edges", social.edges, "--from-model", saved, "--mu", "42", "--beside", saved]
    featperc(*words, "--out", tmp_path / "out")
    written = json.loads((tmp_path / "out" / "result.json").read_text())
    assert written["formulas"]["mu"]["expression"] == "42" and written["contrast"]["table"][0]["difference_low"] > 0
    assert {"contrast.csv", "report.html"} <= {path.name for path in (tmp_path / "out").iterdir()}
    assert not (tmp_path / "out" / "model.json").exists()
    for wrong, message in ((["--missing", "keep"], "--missing keep"), (["--feature", "luck"], "not 'luck'")):
        assert message in featperc("predict", social.nodes, "--from-model", saved, *wrong, code=2).err


@pytest.mark.parametrize(("mu", "nearer"), [(50, 1), (-50, 0)])
def test_a_law_far_past_its_limit_piles_up_there(mu, nearer):
    drawn = infer.law(mu, 0.1, [3] * 10, limits=(0, 1)).sample().value
    assert list(drawn) == pytest.approx([nearer] * 10, abs=1e-5)


@pytest.mark.parametrize("scale", ["log", "rank"])
def test_a_formula_in_the_wrong_units_is_refused(scale):
    fitted = infer.fit(SMALL, np.random.default_rng(0).lognormal(7, 1, 1000), engine="table", scale=scale)
    with pytest.raises(infer.InputError, match=f"describes z on its {scale} scale"):
        fitted.replace(mu="1000 + 50*k")


def test_an_unchanged_formula_beside_its_model_shows_no_difference(featperc, social, tmp_path, few_resamples):
    fitted = infer.fit(social.graph, feature="age", engine="table", mu="a + b*k", scale="raw")
    fitted.save(file := tmp_path / "age.json")
    contrast = featperc("predict", file, "--mu", "a + b*k", "--beside", file, "--json").json["contrast"]
    assert contrast["names"] == ["age.json as changed", "age.json"]
    assert contrast["table"][0]["difference"] == pytest.approx(0, abs=0.002)
    mixed = fitted.on(social.table.degree).predict().beside(fitted.predict(shuffles=0))
    assert "The first rests on the degrees, and the second on the edges" in " ".join(str(mixed).split())
