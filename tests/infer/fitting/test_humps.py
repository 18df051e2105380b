import warnings

import numpy as np
import pytest
from scipy import integrate, special, stats

import infer
from infer.fitting.choice import widest_gap

rng = np.random.default_rng(0)
DEGREE = rng.poisson(4, 10_000)
VALUE = rng.normal(np.where(rng.random(10_000) < special.expit(DEGREE - 4), 60, 20), 5)


@pytest.fixture(scope="module")
def model():
    return infer.fit(DEGREE, VALUE, engine="parametric")


def planted_cdf(k, F):
    weight = special.expit(k - 4)
    return (1 - weight) * stats.norm.cdf(F, 20, 5) + weight * stats.norm.cdf(F, 60, 5)


def test_both_humps_and_their_weight_are_recovered(model):
    k = np.arange(2, 8)
    for name, planted in {"mu": 20, "sigma": 5, "mu_2": 60, "sigma_2": 5}.items():
        assert model.formulas[name](k) == pytest.approx(planted, abs=0.3)
    assert model.formulas["weight"](k) == pytest.approx(special.expit(k - 4), abs=0.02)
    assert model.formulas["weight"].form == "1/(1 + exp(a + b*k))"
    assert any("two humps" in notice for notice in model.notices)


def test_the_collapse_is_where_the_planted_joint_has_it(model):
    k, at = np.arange(60), np.linspace(20, 70, 5001)
    branching = planted_cdf(k, at[:, None]) @ (k * (k - 1) * stats.poisson.pmf(k, 4)) / 4
    with warnings.catch_warnings(action="error"):
        found = model.predict(at=[55])
    assert found.critical_threshold == pytest.approx(at[np.argmax(branching > 1)], abs=1.5)
    assert found.critical_threshold_low < found.critical_threshold < found.critical_threshold_high


def test_the_density_and_the_centiles_are_the_mixtures(model):
    joint = model.joint
    assert integrate.quad(lambda F: joint.density(5, F), 0, 40)[0] / joint.probabilities[5] == pytest.approx(
        planted_cdf(5, 40), abs=0.02
    )
    row = model.centiles([5], percents=[10, 50, 90]).iloc[0]
    assert planted_cdf(5, row[["p10", "p50", "p90"]].to_numpy(float)) == pytest.approx([0.1, 0.5, 0.9], abs=0.02)


def test_a_mixture_is_saved_whole(model, tmp_path):
    model.save(tmp_path / "model.json")
    loaded = infer.load(tmp_path / "model.json")
    assert loaded.to_dict() == model.to_dict()
    assert loaded.histogram.equals(model.histogram)


def test_one_skewed_hump_is_not_taken_for_two():
    assert "weight" not in infer.fit(DEGREE, np.random.default_rng(1).gamma(2, 1 + DEGREE), engine="table").formulas


@pytest.mark.parametrize("side", ["above", "below"])
def test_the_widest_gap_is_that_of_a_search_through_every_threshold(side):
    model, values = infer.fit(DEGREE[:2000], VALUE[:2000], engine="table", scale="rank"), np.sort(VALUE[:2000])
    at = np.r_[values, values - 1e-9, values + 1e-9]
    widest = np.abs(model.joint.curve(at, remove=side) - model.empirical.curve(at, remove=side)).max()
    gap = widest_gap(model.joint, model.empirical, side)
    if widest > 0.05:
        assert abs(gap.fitted - gap.observed) == pytest.approx(widest, abs=0.0021)
    else:
        assert gap is None


def test_a_wide_gap_is_reported_though_the_mean_is_small():
    """One hub holds the network together, and it goes first. The bell of its degree lets it linger."""
    rng = np.random.default_rng(0)
    degree, value = np.r_[1500, rng.integers(1, 3, 3000)], np.r_[-4.5, rng.normal(size=3000)]
    model = infer.fit(degree, value, engine="table", scale="raw")
    assert any("off by" in notice and "removing below" in notice for notice in model.notices)
    with pytest.warns(infer.TrustWarning, match=r"off by .* near the threshold -4\.5"):
        assert model.predict(remove="below", at=[3]).diagnosis.fit_error < 0.02
