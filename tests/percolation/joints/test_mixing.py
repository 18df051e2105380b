import networkx as nx
import numpy as np
import pytest

from percolation import EmpiricalJoint, Network, attacks, simulate_curve
from percolation.joints.mixing import Links, MixingJoint
from percolation.wiring.classes import link_rates


def mixing(network, value, share=1.0, missing="draw"):
    joint = EmpiricalJoint(network.degree, value, missing=missing)
    ends = network.edges[np.random.default_rng(0).random(len(network.edges)) < share]
    return joint, MixingJoint(joint, Links.count(joint, network.degree[ends], value[ends], 0.0, 0.0, 0))


def planted(noise, by="value", n=20_000):
    """Edge ends are sorted by a noisy copy of their node's value or degree, and paired with their neighbours in that
    order."""
    rng = np.random.default_rng(1)
    degree, value = rng.poisson(2.5, n) + (rng.random(n) < 0.1) * 6, rng.random(n)
    ends = np.repeat(np.arange(n), degree)
    key = value if by == "value" else degree / degree.max()
    ends = ends[np.argsort(key[ends] + rng.normal(0, noise, len(ends)))]
    return Network.from_edges(ends[: len(ends) // 2 * 2].reshape(-1, 2), size=n), value


@pytest.mark.parametrize(("by", "share", "bound"), [("value", 1, 0.006), ("value", 0.1, 0.012), ("degree", 1, 0.008)])
@pytest.mark.parametrize("side", ["above", "below"])
def test_mixing_matches_the_simulation_where_the_plain_theory_does_not(by, share, bound, side):
    network, value = planted(0.12, by)
    at = np.linspace(0.03, 0.97, 40)
    truth = simulate_curve(network, value, at, remove=side).S
    plain, mixed = (np.abs(joint.curve(at, remove=side) - truth).mean() for joint in mixing(network, value, share))
    assert mixed < bound
    assert plain > 2.5 * mixed


@pytest.mark.parametrize("missing", ["draw", "keep", "remove"])
def test_with_no_evidence_of_correlation_it_is_the_papers_theory(missing):
    network, value = planted(1e6, n=3000)
    value[::7] = np.nan
    plain, mixed = mixing(network, value, 0.0, missing)
    at = np.linspace(0, 1, 37)
    assert mixed.curve(at) == pytest.approx(plain.curve(at), abs=1e-6)
    assert mixed.S(attacks.inside(0.2, 0.5)) == pytest.approx(plain.S(attacks.inside(0.2, 0.5)), abs=1e-6)
    assert np.abs(mixing(network, value, 0.3, missing)[1].curve(at) - plain.curve(at)).max() < 0.01


def test_each_class_keeps_the_edge_ends_that_its_degrees_give_it():
    rng = np.random.default_rng(0)
    ends, counts = rng.dirichlet(np.ones(12) * 5), rng.poisson(3 + 40 * np.eye(12))
    rates = link_rates(counts + counts.T, ends, np.arange(12) // 4, np.arange(12) % 4)[0]
    assert rates.sum(axis=1) == pytest.approx(ends, rel=1e-6)
    assert rates == pytest.approx(rates.T)
    assert np.trace(rates) > 2 * ends @ ends


@pytest.mark.parametrize(
    "graph",
    [
        lambda: nx.triangular_lattice_graph(60, 120, periodic=True),
        lambda: nx.random_geometric_graph(3000, 0.033, seed=2),
        lambda: nx.relaxed_caveman_graph(500, 6, 0.15, seed=2),
    ],
    ids=["lattice", "geometric", "cliques"],
)
def test_the_loop_correction_comes_nearer_the_simulation_than_the_plain_theory(graph):
    graph = graph()
    network = Network.from_networkx(graph)
    value, at = np.random.default_rng(0).random(network.size), np.linspace(0.02, 1, 50)
    joint, truth = EmpiricalJoint(network.degree, value), simulate_curve(network, value, at).S
    paths, closed = network.closed_paths()
    assert closed / paths == pytest.approx(nx.transitivity(graph), abs=0.01)
    links = Links.count(joint, network.degree[network.edges], value[network.edges], closed / paths, closed / 3, 0)
    plain, corrected = (np.abs(model.curve(at) - truth).mean() for model in (joint, MixingJoint(joint, links)))
    assert corrected < 0.7 * plain


@pytest.mark.xfail(
    strict=True, reason="0.35: the loop constants suit whole curves. With positions the estimate passes."
)
def test_the_loop_correction_brings_the_triangular_lattice_near_its_exact_threshold():
    lattice = Network.from_networkx(nx.triangular_lattice_graph(40, 80, periodic=True))
    paths, closed = lattice.closed_paths()
    assert closed / paths == pytest.approx(0.4)
    joint = EmpiricalJoint(lattice.degree, np.zeros(lattice.size))
    links = Links.count(
        joint, lattice.degree[lattice.edges], np.zeros(lattice.edges.shape), closed / paths, closed / 3, 0
    )
    assert 1 / MixingJoint(joint, links).branching(attacks.random(0)) == pytest.approx(0.5, abs=0.04)
