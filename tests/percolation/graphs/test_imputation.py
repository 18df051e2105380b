import networkx as nx
import numpy as np
import pytest

import infer
from percolation import Network, attacks
from percolation.curves.protection.remains import removal_chance
from percolation.graphs.imputation import Donors
from percolation.graphs.system import System


def river(size=500, seed=0):
    """A tree whose value grows with the distance from its mouth, so that removal from the top never cuts it."""
    tree, rng = nx.random_labeled_tree(size, seed=seed), np.random.default_rng(seed)
    depth = nx.shortest_path_length(tree, 0)
    return Network.from_networkx(tree), np.array([depth[node] for node in tree]) + rng.uniform(0, 0.5, size)


def blanked(value, share=0.2, seed=1):
    return np.where(np.random.default_rng(seed).random(len(value)) < share, np.nan, value)


def test_a_river_with_blanks_keeps_nearly_the_robustness_of_the_whole():
    """Nothing is ever cut off, so R is 1/2. Donors of like degree alone give about 0.15."""
    network, value = river()
    found = infer.simulate(network, blanked(value))
    assert found.robustness == pytest.approx(0.5, abs=0.04)
    assert f"{np.isnan(blanked(value)).sum()} of the 500 values were drawn" in " ".join(str(found).split())


def test_blank_edges_follow_the_edges_that_they_meet():
    network, height = river()
    value = height[network.edges].max(axis=1)
    pipes = {"source": network.edges[:, 0], "target": network.edges[:, 1], "height": blanked(value)}
    assert infer.simulate(pipes, edge_feature="height").robustness == pytest.approx(0.5, abs=0.06)


def test_neighbours_that_are_not_alike_leave_the_draws_to_the_degree():
    rng = np.random.default_rng(0)
    network = Network.from_networkx(nx.barabasi_albert_graph(1000, 2, seed=0))
    follow = []
    for _ in range(100):
        value = blanked(np.log(network.degree) + rng.normal(size=1000))
        follow.append(Donors.of(network.degree, value, System.of(network)).follow_neighbours)
    assert sum(follow) <= 1


@pytest.mark.parametrize("noise", [0.5, 2])
def test_draws_are_as_near_the_truth_as_the_neighbours_allow(noise):
    """The neighbours give away the smooth part, so a draw and the truth share that part's variance and no more."""
    network, rng = Network.from_networkx(nx.cycle_graph(20_000)), np.random.default_rng(0)
    smooth = np.convolve(rng.normal(size=20_199), np.ones(200), "valid")
    value = smooth / smooth.std() + noise * rng.normal(size=20_000)
    donors = Donors.of(network.degree, blanked(value), System.of(network))
    drawn, true = donors.filled(blanked(value), rng)[donors.blank], value[donors.blank]
    # Two neighbours explain this share of the variance, and a draw and the truth correlate by that share.
    explained = 1 / (1 + noise**2) / (1 + noise**2 / 2)
    assert np.corrcoef(drawn, true)[0, 1] == pytest.approx(explained, abs=0.05)
    assert drawn.std() == pytest.approx(true.std(), rel=0.05)


def test_the_share_removed_and_the_chance_of_removal_are_those_of_the_draws():
    """Here the blanks are mostly upstream, so more nodes go than the known values alone suggest."""
    network, value = river()
    rng, middle = np.random.default_rng(0), np.median(value)
    gaps = np.where(rng.random(500) < np.where(value > middle, 0.4, 0.05), np.nan, value)
    donors = Donors.of(network.degree, gaps, System.of(network))
    lost = np.mean([donors.filled(gaps, rng) > middle for _ in range(4000)], axis=0)
    chance = removal_chance(network.degree, gaps, attacks.above(middle), "draw", System.of(network))
    assert chance == pytest.approx(lost, abs=0.04)
    removed = infer.simulate(network, gaps, at=[middle]).curve.removed[0]
    assert removed == pytest.approx(lost.mean(), abs=0.002)
    assert removed == pytest.approx(0.5, abs=0.02)


def test_protection_spends_nothing_on_a_blank_whose_neighbours_are_all_safe():
    value = np.arange(200.0)
    value[[20, 40, 120]] = np.nan
    found = infer.protect({"id": range(200), "age": value}, edges=list(nx.path_graph(200).edges), at=99.5, budget=5)
    assert (found.S_before, found.S, sorted(found.nodes)) == (0.5, 0.525, [100, 101, 102, 103, 104])
