"""The bond, directed and multilayer theories against known results, plain iteration, and large random graphs."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import poisson

from percolation import EmpiricalJoint, Network, critical_point, robustness, simulate_curve
from percolation.curves.theory import jump_height
from percolation.graphs.building.stubs import is_among
from percolation.graphs.components import distinct
from percolation.graphs.system import System
from percolation.joints import cells as cells_module
from percolation.joints.cells import CellJoint, EdgeCells, LinkCells, NodeCells
from percolation.process import Process
from percolation.wiring.bonds import BondWiring
from percolation.wiring.directed import DirectedWiring
from percolation.wiring.multilayer import MultilayerWiring
from percolation.wiring.solver import RandomWiring

K = np.arange(30.0)
SIZE = 100_000


def poisson_giant(c):
    return brentq(lambda S: -np.expm1(-c * S) - S, 1e-9, 1) if c > 1 else 0.0


def two_poissons(c):
    degrees = np.stack(np.meshgrid(K, K), axis=-1).reshape(-1, 2)
    return degrees, poisson.pmf(degrees, c).prod(axis=1)


def observed(cells, value):
    return CellJoint(cells, EmpiricalJoint(cells.members, value))


def chung_lu(rng, weights, other_weights, count):
    return distinct(np.stack([rng.choice(SIZE, count, p=w / w.sum()) for w in (weights, other_weights)], axis=1))


def assert_close_to_simulation(joint, graph, value, remove):
    at = np.quantile(value, np.linspace(0.05, 1, 20))
    truth, critical = simulate_curve(graph, value, at, remove=remove), critical_point(joint, remove=remove)
    # A finite graph rounds the transition off.
    is_far = np.abs(truth.removed - (critical.fraction if critical else 1)) > 0.04
    assert truth.S[is_far].max() > 0.25
    assert joint.curve(at, remove=remove)[is_far] == pytest.approx(truth.S[is_far], abs=0.01)
    assert robustness(joint, remove=remove) == pytest.approx(truth.robustness, abs=0.005)
    return truth, critical


@pytest.mark.parametrize("kept", [0.2, 0.25, 0.2501, 0.5, 1])
def test_bonds_of_a_poisson_graph_percolate_at_one_over_c(kept):
    pairs = np.array([[0, 0], [0, 1], [1, 1]])
    wiring = BondWiring(K[1:], poisson.pmf(K[1:], 4), (K[1:] > 3).astype(int), pairs)
    mass = kept * wiring.class_ends[pairs].prod(axis=1) * [1, 2, 1]
    assert wiring.branching(mass) == pytest.approx(4 * kept)
    assert wiring.giant(mass) == pytest.approx(poisson_giant(4 * kept), abs=1e-8)


@pytest.mark.parametrize("c", [0.9, 1, 1.001, 1.5, 3])
def test_a_directed_poisson_graph_percolates_at_one_with_a_strong_component_of_S_squared(c):
    degrees, mass = two_poissons(c)
    for component, power in (("in", 1), ("out", 1), ("strong", 2)):
        wiring = DirectedWiring(np.c_[degrees, np.zeros(len(mass))], mass, component)
        assert wiring.branching(mass) == pytest.approx(c)
        assert wiring.giant(mass) == pytest.approx(poisson_giant(c) ** power, abs=1e-8)


@pytest.mark.parametrize("component", ["strong", "in", "out"])
def test_mutual_links_alone_make_an_undirected_network(component):
    intact = poisson.pmf(K, 3)
    mass = np.outer(np.linspace(0, 1, 11), intact)
    wiring = DirectedWiring(np.c_[0 * K, 0 * K, K], intact, component)
    assert wiring.giant(mass) == pytest.approx(RandomWiring(K, 3).giant(mass), abs=1e-8)


def test_two_poisson_layers_jump_to_0_5117_at_2_4554():
    degrees, mass = two_poissons(2.4554075)
    wiring = MultilayerWiring(degrees, mass)
    assert wiring.branching(mass) == pytest.approx(1, abs=1e-7)
    assert wiring.jump(mass) == pytest.approx(0.5117, abs=1e-4)
    assert wiring.giant(np.outer([1 - 1e-6, 1 + 1e-6], mass)) == pytest.approx([0, 0.5117], abs=2e-3)


@pytest.mark.parametrize("layers", [2, 3, 5])
def test_the_multilayer_root_is_the_one_that_the_cascade_reaches(layers):
    """A dense core in a sparse network gives two jumps, and so up to five roots."""
    rng = np.random.default_rng(layers)
    degrees = np.r_[rng.poisson(2.5 + layers / 2, (40, layers)), rng.poisson(30, (4, layers))].astype(float)
    intact = np.r_[np.full(40, 0.99 / 40), np.full(4, 0.01 / 4)]
    mass, wiring = np.linspace(0, 1, 41)[:, None] * intact, MultilayerWiring(degrees, intact)
    u = np.zeros((len(mass), 1, layers))
    for _ in range(3000):
        reached = 1 - u**degrees
        others = np.stack([np.delete(reached, a, axis=2).prod(axis=2) for a in range(layers)], axis=2)
        onward = degrees * (1 - u ** np.maximum(degrees - 1, 0))
        u = 1 - (mass[..., None] * onward * others).sum(axis=1, keepdims=True) / (intact @ degrees)
    expected = (mass * reached.prod(axis=2)).sum(axis=1)
    assert wiring.giant(mass) == pytest.approx(expected, abs=1e-7)
    assert np.array_equal(wiring.branching(mass) > 1, expected > 1e-9)


@pytest.mark.parametrize("remove", ["above", "below"])
def test_edge_values_that_follow_the_degrees(remove):
    rng = np.random.default_rng(0)
    weights = rng.pareto(2.5, SIZE) + 1
    network = Network.from_edges(chung_lu(rng, weights, weights, 2 * SIZE), size=SIZE)
    value = np.log(network.degree[network.edges]).sum(axis=1) + rng.normal(0, 0.3, len(network.edges))
    sample = rng.random(len(value)) < 0.25
    joint = observed(EdgeCells.of(network.degree, network.edges[sample]), value[sample])
    assert_close_to_simulation(joint, System.of(network, Process(removes="edges")), value, remove)


@pytest.mark.parametrize("component", ["strong", "in", "out"])
def test_correlated_degrees_and_mutual_links(component):
    rng = np.random.default_rng(1)
    weights = rng.pareto(3, SIZE) + 1
    mutual = chung_lu(rng, weights, weights, SIZE // 2)
    arcs = distinct(np.r_[chung_lu(rng, weights**1.5, weights**0.5, SIZE), mutual, mutual[:, ::-1]])
    graph = System(SIZE, (arcs,), Process(component=component))
    degrees = np.c_[graph.node_degrees, np.bincount(arcs[is_among(arcs, arcs[:, ::-1]), 0], minlength=SIZE)]
    value = graph.node_degrees[:, 0] - graph.node_degrees[:, 1] + rng.normal(0, 2, SIZE)
    assert_close_to_simulation(observed(NodeCells.of(degrees, component), value), graph, value, "above")


def test_the_place_and_height_of_a_jump():
    rng = np.random.default_rng(2)
    weights = rng.pareto(4, SIZE) + 1
    graph = System(SIZE, tuple(chung_lu(rng, weights, weights, c * SIZE) for c in (2, 3)), Process(component="mutual"))
    value = graph.node_degrees[:, 0] + rng.normal(0, 4, SIZE)
    joint = observed(NodeCells.of(graph.node_degrees, "mutual"), value)
    _, critical = assert_close_to_simulation(joint, graph, value, "above")
    sizes = graph.largest_by_step(np.argsort(value)) / SIZE
    last = np.argmax(sizes > 0.01)
    assert critical.fraction == pytest.approx(1 - last / SIZE, abs=0.01)
    assert jump_height(joint, critical, "above") == pytest.approx(sizes[last], abs=0.03)


def test_merging_close_degrees_hardly_moves_S(monkeypatch):
    rng = np.random.default_rng(3)
    degrees = rng.poisson(3 * (rng.pareto(1.5, (20_000, 1)) + 0.3), (20_000, 2))
    value, at = rng.normal(np.log1p(degrees[:, 0])), np.linspace(1, 6, 11)
    monkeypatch.setattr(cells_module, "_MOST_CELLS", 10**6)
    exact = observed(NodeCells.of(degrees, "mutual"), value)
    monkeypatch.setattr(cells_module, "_MOST_CELLS", 1)
    merged = observed(NodeCells.of(degrees, "mutual"), value)
    assert len(merged.degrees) < len(exact.degrees)
    assert merged.curve(at) == pytest.approx(exact.curve(at), abs=0.001)


def test_a_sample_follows_the_joint():
    degrees = np.array([[1, 1], [1, 1], [2, 3], [2, 3]])
    degree, value = observed(NodeCells.of(degrees, "mutual"), [1, 2, 3, 3]).sample(4000)
    assert set(zip(degree, value, strict=True)) == {(2, 1), (2, 2), (5, 3)}
    assert np.mean(value == 3) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("component", ["strong", "out", "mutual"])
def test_links_with_a_direction_or_a_layer_that_go_at_random(component):
    rng, even = np.random.default_rng(5), np.ones(SIZE)
    links = tuple(chung_lu(rng, even, even, 3 * SIZE) for _ in range(2 if component == "mutual" else 1))
    graph = System(SIZE, links, Process(removes="edges", component=component))
    degrees = graph.node_degrees if component == "mutual" else np.c_[graph.node_degrees, np.zeros(SIZE, int)]
    value = rng.random(graph.parts)
    joint = observed(LinkCells.of(NodeCells.of(degrees, component), graph.degree), value)
    assert_close_to_simulation(joint, graph, value, "above")
