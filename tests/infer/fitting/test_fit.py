import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import integrate, stats

import infer
from infer.data.pairs import Pairs, sketched, stride_for
from percolation import EmpiricalJoint, attacks


@pytest.fixture(scope="module")
def planted():
    rng = np.random.default_rng(1)
    degree = rng.geometric(0.2, 200_000)
    return degree, rng.normal(2 + 3 * np.log(degree), 0.5 * degree**0.3)


@pytest.fixture(scope="module")
def model(planted):
    return infer.fit(*planted, engine="parametric")


@pytest.mark.parametrize("engine", ["auto", "operon", "parametric", "table"])
def test_planted_functions_are_recovered(planted, engine):
    fitted, k = infer.fit(*planted, engine=engine), np.arange(1, 16)
    assert fitted.scale == "raw"
    assert fitted.mu(k) == pytest.approx(2 + 3 * np.log(k), abs=0.06)
    assert fitted.sigma(k) == pytest.approx(0.5 * k**0.3, rel=0.05)
    assert fitted.h(k) == pytest.approx(0.2 * 0.8 ** (k - 1) / (0.5 * k**0.3 * np.sqrt(2 * np.pi)), rel=0.08)
    if engine != "auto":
        assert {fitted.mu.engine, fitted.sigma.engine, fitted.h.engine} == {engine}


def test_the_histogram_matches_a_group_by(planted, model):
    groups = pd.Series(planted[1]).groupby(planted[0])
    rows = model.histogram.set_index("degree_min").loc[2:10]
    assert rows["count"].tolist() == groups.size().loc[2:10].tolist()
    assert rows["mean"].to_numpy() == pytest.approx(groups.mean().loc[2:10], abs=0.003)
    assert rows["spread"].to_numpy() == pytest.approx(groups.std().loc[2:10], rel=0.01)
    assert rows["mean_error"].to_numpy() == pytest.approx(groups.sem().loc[2:10], rel=0.02)
    assert model.histogram["count"].sum() == len(planted[0])


@pytest.mark.parametrize("scale", ["raw", "log"])
def test_the_joint_integrates_to_one(scale):
    rng = np.random.default_rng(0)
    degree = rng.integers(1, 7, 3000)
    value = rng.lognormal(0.2 * degree, 0.4)
    joint = infer.fit(degree, value, engine="parametric", scale=scale).joint
    masses = [integrate.quad(lambda F, k=k: joint.density(k, F), value.min(), value.max())[0] for k in range(1, 7)]
    assert sum(masses) == pytest.approx(1, abs=1e-6)
    assert masses == pytest.approx(joint.probabilities, abs=1e-6)
    part = integrate.quad(lambda F: joint.density(3, F), value.min(), 2.0)[0]
    assert joint.conditional_cdf(3, 2.0) == pytest.approx(part / masses[2], abs=1e-6)
    assert stats.kstest(joint.sample(20_000)[1], joint.feature_cdf).pvalue > 0.001


def test_formulas_agree_as_text_sympy_and_function(model):
    for formula in (model.mu, model.sigma, model.h):
        exact = sympy.lambdify(sympy.Symbol("k"), formula.sympy(exact=True), "mpmath")
        assert float(exact(7)) == pytest.approx(formula(7), rel=1e-12)
        assert float(sympy.sympify(formula.expression).subs("k", 7)) == pytest.approx(formula(7), rel=2e-3)
        assert "k" in formula.latex()
        assert formula.candidates.verdict.tolist().count("chosen") == 1
        assert (formula.candidates.verdict == "lost").any()


def test_auto_takes_the_simplest_scale_that_fits(theory):
    rng = np.random.default_rng(2)
    degree = rng.poisson(3, 20_000) + 1
    z = rng.normal(0.3 * degree, 1.5)
    for value, scale in ((z, "raw"), (np.exp(z), "log"), (np.maximum(np.round(z), 1) ** 3, "rank")):
        fitted, at = infer.fit(degree, value), np.quantile(value, [0.4, 0.6, 0.9])
        assert fitted.scale == scale
        for side, alive in (("above", np.less_equal), ("below", np.greater_equal)):
            expected = [theory(degree, alive(value, threshold)) for threshold in at]
            assert fitted.joint.curve(at, remove=side) == pytest.approx(expected, abs=0.015)


def test_the_same_seed_gives_the_same_formulas_and_leaves_global_state_alone(social):
    before = np.random.get_bit_generator().state["state"]["key"].copy()
    first, second = (infer.fit(social.table, feature="age", engine="operon", seed=5) for _ in range(2))
    assert first.mu.candidates.equals(second.mu.candidates)
    assert first.predict(at=[40]).to_dict() == second.predict(at=[40]).to_dict()
    assert (np.random.get_bit_generator().state["state"]["key"] == before).all()


DEGENERATE = {
    "one degree": lambda rng: (np.full(3000, 3), rng.normal(size=3000)),
    "constant": lambda rng: (rng.poisson(3, 500), np.full(500, 7.0)),
    "all zero": lambda rng: (rng.poisson(3, 500), np.zeros(500)),
    "function of k": lambda rng: (k := rng.poisson(4, 2000), k**2.0),
    "two values": lambda rng: (rng.poisson(4, 3000), 1.0 * (rng.random(3000) < 0.7)),
    "mostly isolated": lambda rng: (k := rng.poisson(4, 4000) * (rng.random(4000) < 0.4), rng.normal(k)),
    "tiny values": lambda rng: (k := rng.poisson(4, 3000), 1e-30 * rng.normal(k)),
    "far from zero": lambda rng: (k := rng.poisson(4, 3000), 1e12 + rng.normal(k)),
    "huge values": lambda rng: (k := rng.poisson(4, 3000), 1e200 * rng.normal(k)),
    "one outlier": lambda rng: (k := rng.poisson(4, 3000), np.r_[1e15, rng.normal(k)[1:]]),
    "pairs only": lambda rng: (np.ones(200, int), rng.normal(size=200)),
    "one node": lambda rng: (np.array([3]), np.array([1.0])),
}


@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_data_gets_the_theorys_answer(case, theory):
    degree, value = DEGENERATE[case](np.random.default_rng(0))
    at = np.unique(np.quantile(value, [0, 0.2, 0.7, 0.9, 1], method="inverted_cdf"))
    model = infer.fit(degree, value)
    for side in ("above", "below"):
        curve = model.predict(at=at, remove=side).curve
        expected = [theory(degree, value <= t if side == "above" else value >= t) for t in at]
        assert curve.S.to_numpy() == pytest.approx(expected, abs=0.03)
        assert curve.S_empirical.to_numpy() == pytest.approx(expected, abs=1e-6)
        assert ((curve.S_low <= curve.S) & (curve.S_high >= curve.S)).all()


def test_a_lone_degree_of_a_billion_allocates_little(theory):
    rng = np.random.default_rng(0)
    degree, value = np.r_[10**9, rng.poisson(4, 2000)], np.r_[0, rng.normal(size=2000)]
    fitted = infer.fit(degree, value)
    assert len(fitted.joint.degrees) < 10_000
    curve = fitted.predict(at=[-1, 1]).curve
    assert curve.S_empirical.to_numpy() == pytest.approx([theory(degree, value <= t) for t in (-1, 1)], abs=1e-6)
    assert ((curve.S_low <= curve.S_empirical + 1e-9) & (curve.S_empirical <= curve.S_high)).all()


def test_no_edges_is_explained():
    with pytest.raises(infer.InputError, match="No node has an edge, so S is 0"):
        infer.fit([0, 0, 0], [1, 2, 3])


def test_a_small_network_is_answered_with_a_warning():
    graph = nx.karate_club_graph()
    with pytest.warns(infer.TrustWarning, match="only 34 nodes"):
        result = infer.fit(graph, list(nx.betweenness_centrality(graph).values())).predict(at=[1])
    assert result.curve.S_simulated.item() == 1
    assert result.curve.S.item() == pytest.approx(1, abs=0.01)


def test_a_poor_gaussian_is_reported_and_a_named_scale_is_kept():
    rng = np.random.default_rng(0)
    fitted = infer.fit(rng.poisson(4, 3000), rng.lognormal(0, 2, 3000), scale="raw", engine="parametric")
    with pytest.warns(infer.TrustWarning, match="describes these values poorly"):
        assert fitted.predict().scale == "raw"


def test_a_table_replaces_a_formula_only_with_a_notice():
    rng = np.random.default_rng(0)
    degree = rng.integers(1, 21, 20_000)
    fitted = infer.fit(degree, rng.normal(rng.normal(0, 3, 21)[degree], 1))
    assert fitted.mu.engine == "table"
    assert any("table is used for μ(k)" in notice for notice in fitted.notices)


@pytest.mark.parametrize("kind", ["light", "heavy", "near critical"])
def test_merged_summaries_move_S_by_less_than_a_thousandth(kind):
    rng = np.random.default_rng(0)
    n = 2_400_000
    degree = {"light": rng.poisson(4, n), "heavy": rng.zipf(2.2, n) % 50_000, "near critical": rng.integers(2, 4, n)}[
        kind
    ]
    value = np.where(rng.random(n) < 0.02, np.nan, rng.normal(np.log1p(degree), 1))
    summary = Pairs.merged(Pairs.of(degree[part], value[part]) for part in np.array_split(np.arange(n), 2))
    assert summary.is_summary
    assert len(summary.degree) < 60_000
    assert (summary.nodes, summary.missing) == (n, np.isnan(value).sum())
    at, small, whole = (
        np.linspace(-2, 5, 300),
        EmpiricalJoint(summary.degree, summary.value, count=summary.count),
        EmpiricalJoint(degree, value),
    )
    for side in ("above", "below"):
        assert np.abs(small.curve(at, remove=side) - whole.curve(at, remove=side)).max() < 0.001


def test_any_attack_works_on_the_fitted_joint(planted, model, theory):
    degree, value = planted
    assert model.joint.S(attacks.inside(4, 7)) == pytest.approx(theory(degree, (value <= 4) | (value >= 7)), abs=0.004)
    shuffled = np.random.default_rng(0).permutation(value)
    assert model.joint.shuffled().S(attacks.above(7)) == pytest.approx(theory(degree, shuffled <= 7), abs=0.004)


@pytest.fixture(scope="module")
def half_idle():
    """Half of the nodes have no load, whatever their degree, and the others a load that grows with it."""
    rng = np.random.default_rng(0)
    degree = rng.poisson(2, 6000) + 1
    return degree, rng.normal(10 + 3 * degree, 1) * (rng.random(6000) < 0.5)


@pytest.mark.parametrize("missing", ["draw", "keep", "remove"])
def test_zeros_beside_a_hump_are_set_apart(half_idle, theory, tmp_path, missing):
    degree, load = half_idle
    absent, at = np.arange(6000) % 5 == 0, [0, 15, 18, 21, 24, 40]
    model = infer.fit(degree, np.where(absent, np.nan, load), missing=missing, engine="parametric")
    assert (model.spike, model.scale) == (0, "raw") and model.mu([2, 5]) == pytest.approx([16, 25], abs=0.2)
    stays = {
        "draw": lambda t: load <= t,
        "keep": lambda t: absent | (load <= t),
        "remove": lambda t: ~absent & (load <= t),
    }
    curve = model.predict(at=at).curve
    assert list(curve.S) == pytest.approx([theory(degree, stays[missing](t)) for t in at], abs=0.025)
    assert model.joint.probabilities.sum() == pytest.approx(1)
    assert model.joint.conditional_cdf(3, [-1, 0, 19, 99]) == pytest.approx([0, 0.5, 0.75, 1], abs=0.04)
    model.save(tmp_path / "model.json")
    assert infer.load(tmp_path / "model.json").predict(at=at).curve.equals(curve)


def test_a_named_scale_sets_nothing_apart(half_idle):
    assert infer.fit(*half_idle, scale="rank", engine="table").spike is None


@pytest.mark.parametrize("order", ["random", "sorted"])
def test_a_sketch_of_a_vast_table_hardly_moves_s(order):
    """With the coarsest stride, on a twentieth of the rows at which it is first used."""
    rng, n = np.random.default_rng(0), 4_000_000
    degree = np.minimum(rng.zipf(2.6, n) + 1, 3000)
    value = rng.normal(np.log(degree))
    value[::100_003] = np.nan
    rows = np.argsort(value) if order == "sorted" else np.arange(n)
    parts = [sketched(degree[half], value[half], stride_for(20 * n), most=100_000) for half in np.split(rows, 2)]
    pairs = Pairs.merged(pairs for part in parts for pairs in part)
    assert all(len(part) == 2 for part in parts)
    assert np.array_equal(np.bincount(pairs.degree, pairs.count), np.bincount(degree))
    assert (pairs.missing, pairs.value_range) == (40, (np.nanmin(value), np.nanmax(value)))
    at = np.linspace(-1, 5, 200)
    small, whole = EmpiricalJoint(pairs.degree, pairs.value, count=pairs.count), EmpiricalJoint(degree, value)
    for side in ("above", "below"):
        assert np.abs(small.curve(at, remove=side) - whole.curve(at, remove=side)).max() < 0.001
