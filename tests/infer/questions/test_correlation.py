import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.sparse.csgraph import connected_components

import infer
from percolation.joints.dealing import Deal, Dealer
from percolation.joints.empirical import EmpiricalJoint

pytestmark = pytest.mark.usefixtures("few_resamples", "few_shuffles")


def dealt_by_scipy(degree, value, correlation, rng):
    score = stats.norm.ppf((stats.rankdata(degree + rng.random(len(degree))) - 0.5) / len(degree))
    noise = rng.normal(size=len(degree))

    def deal(strength):
        return np.sort(value)[np.argsort(np.argsort(strength * score + np.sqrt(1 - strength**2) * noise))]

    return deal(optimize.brentq(lambda each: stats.spearmanr(degree, deal(each))[0] - correlation, -1, 1, xtol=1e-3))


@pytest.mark.parametrize(("correlation", "remove"), [(-0.6, "above"), (0.5, "above"), (0.7, "below")])
def test_the_theory_agrees_with_simulation_on_a_large_random_graph(correlation, remove):
    rng, size = np.random.default_rng(0), 200_000
    network = infer.read_network(
        {"source": rng.integers(size, size=400_000), "target": rng.integers(size, size=400_000)}
    )[0]
    value = rng.lognormal(size=network.size)
    at, dealt = np.quantile(value, [0.1, 0.3, 0.5, 0.7, 0.9]), dealt_by_scipy(network.degree, value, correlation, rng)
    truth = []
    for stays in dealt <= at[:, None] if remove == "above" else dealt >= at[:, None]:
        truth.append(np.bincount(connected_components(network.adjacency[stays][:, stays])[1]).max() / network.size)
    result = infer.fit(network.degree, value, engine="table").predict(at=at, remove=remove, correlation=correlation)
    assert list(result.curve.S) == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.6])
def test_a_deal_keeps_the_values_and_has_the_correlation(correlation):
    rng = np.random.default_rng(1)
    degree, value = rng.poisson(2, 3000), np.where(rng.random(3000) < 0.1, np.nan, rng.integers(6, size=3000))
    known, dealer = ~np.isnan(value), Dealer(EmpiricalJoint(degree, value, missing="keep"))
    dealt = dealer.deal_for(correlation)(degree, value, rng)
    assert np.isnan(dealt[~known]).all() and sorted(dealt[known]) == sorted(value[known])
    assert stats.spearmanr(degree[known], dealt[known])[0] == pytest.approx(correlation, abs=0.02)
    assert dealer.observed == pytest.approx(stats.spearmanr(degree[known], value[known])[0])
    ks, values = np.sort(degree[known]), np.sort(value[known])
    assert dealer.limits == pytest.approx([stats.spearmanr(ks, values[::-1])[0], stats.spearmanr(ks, values)[0]])
    assert stats.spearmanr(degree[known], Deal(1)(degree, value, rng)[known])[0] == pytest.approx(dealer.limits[1])


def test_the_command_deals_on_the_real_graph(featperc, social, tmp_path):
    words = ["predict", social.nodes, "--edges", social.edges, "--feature=luck", "--engine=table", "--at=0.6,0.8"]
    found = featperc(*words, "--correlation=0.6", "--json", "--out", tmp_path).json
    rng, (degree, luck) = np.random.default_rng(0), (social.table[name].to_numpy() for name in ("degree", "luck"))
    draws = [
        [social.largest(dealt <= t) for t in (0.6, 0.8)]
        for dealt in (dealt_by_scipy(degree, luck, 0.6, rng) for _ in range(30))
    ]
    assert found["estimate"]["curve"]["S"] == pytest.approx(np.mean(draws, axis=0), abs=0.012)
    assert found["estimate"]["curve"]["removed"] == pytest.approx([(luck > t).mean() for t in (0.6, 0.8)])
    assert found["contrast"]["curve"]["second"] == pytest.approx([social.largest(luck <= t) for t in (0.6, 0.8)])
    about = found["correlation"]
    assert about["observed"] == pytest.approx(stats.spearmanr(degree, luck)[0])
    assert (np.diff(about["curve"]["robustness_in_theory"]) < 0).all()
    assert any(f"from {about['least']:.3f} to {about['greatest']:.3f}" in notice for notice in found["notices"])
    assert (tmp_path / "correlation.csv").exists()


def test_a_correlation_that_ties_rule_out_gives_the_nearest():
    model = infer.fit([2, 4] * 200, np.arange(400), engine="table")
    with pytest.warns(infer.TrustWarning, match="out of reach"):
        result = model.predict(correlation=1, at=[199])
    assert result.correlation.reached == pytest.approx(np.sqrt(3) / 2, abs=1e-4)
    assert result.curve.S[0] == 0  # only the nodes of degree 2 are left
    ax = result.correlation.plot()
    marked = next(line for line in ax.lines if line.get_label().startswith("as observed"))
    assert ax.get_xlim() == (-1, 1) and marked.get_ydata()[0] == model.predict(shuffles=0).estimate.robustness
    plt.close("all")
    with pytest.raises(infer.InputError, match="out of range"):
        model.predict(correlation=1.2)
    with pytest.raises(infer.InputError, match="to vary"):
        infer.fit([3] * 400, range(400), engine="table").predict(correlation=0)


def test_it_says_when_dealing_alone_moves_the_answer():
    """On a grid whose values rise from one side to the other, removal in their order leaves one piece."""
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    result = infer.fit(grid, np.arange(400), engine="table").predict(correlation=0.2)
    assert result.correlation.observed_robustness == pytest.approx(0.5) and result.correlation.dealt_robustness < 0.35
    assert "Not all of that is due to the correlation" in " ".join(str(result).split())
