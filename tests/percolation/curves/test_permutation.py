"""The permutation test of R: exact where all shuffles can be listed, and uniform under each null."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

from percolation import EmpiricalJoint, Network
from percolation.curves.baselines import NULLS, spread_in_theory
from percolation.curves.curves import Schedule
from percolation.curves.permutation import RealAttack, max_t, permutation_test
from percolation.curves.removal import Instance
from percolation.graphs.system import System
from percolation.process import Process

GRAPH = Network.from_networkx(nx.dual_barabasi_albert_graph(60, 1, 2, 0.5, seed=0))
NODES, EDGES = System.of(GRAPH), System.of(GRAPH, Process(removes="edges"))


def attack(system, value, missing="draw", remove="above"):
    schedule = Schedule.of(EmpiricalJoint(system.degree, value, missing=missing), system.parts, remove)
    return RealAttack([Instance(system, value, missing)], schedule, 0.1)


def p_values(one, null, shuffles, seed=0):
    return permutation_test([one], null, shuffles, seed)[0][1]


def robustness(graph, order):
    left = (graph.subgraph(order[gone:]) for gone in range(len(order) + 1))
    S = [max(map(len, nx.connected_components(each)), default=0) / len(order) for each in left]
    return np.trapezoid(S) / len(order)


@pytest.mark.parametrize("null", NULLS)
def test_the_p_values_are_those_of_all_the_permutations(null):
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (4, 6), (5, 6)])
    degree, value = np.array([k for _, k in graph.degree]), np.array([3.0, 1, 6, 7, 5, 2, 4])
    allowed = [
        value[[*deal]]
        for deal in itertools.permutations(range(7))
        if null == "shuffled" or (degree[[*deal]] == degree).all()
    ]
    own, *others = (robustness(graph, np.argsort(-each).tolist()) for each in [value, *allowed])
    gaps = np.round(np.array(others) - own, 12)
    ((curves, p),) = permutation_test([attack(System.of(Network.from_networkx(graph)), value)], null, 5000, 0)
    assert (p.more, p.less) == pytest.approx((np.mean(gaps <= 0), np.mean(gaps >= 0)), abs=0.02)
    assert curves.area(0.9)[0] == pytest.approx(np.mean(others), abs=0.002)
    assert min(p.more, p.less) < 0.45


def under_the_null(null, system, kind, rng):
    """Values that follow nothing, or nothing but the degree. Only the better connected ever lack one."""
    value = rng.normal(size=system.parts) + (null == "same_degree") * 2 * np.log(system.degree)
    if kind == "tied":
        value = (value > np.median(value)) * 1.0
    if kind in ("draw", "keep", "remove"):
        value[(system.degree > 1) & (rng.random(system.parts) < 0.3)] = np.nan
    return attack(system, value, kind if kind in ("keep", "remove") else "draw")


def assert_uniform(p, possible):
    """In five equal parts of the p-values that so many shuffles can give."""
    parts = (np.round(np.array(p) * possible).astype(int) - 1) * 5 // possible
    assert chisquare(np.bincount(parts, minlength=5)).pvalue > 0.001


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize(
    ("system", "kind"),
    [*((NODES, kind) for kind in ("distinct", "tied", "draw", "keep", "remove")), (EDGES, "distinct"), (EDGES, "tied")],
)
def test_under_each_null_the_p_values_are_uniform(null, system, kind):
    rng = np.random.default_rng(0)
    found = [p_values(under_the_null(null, system, kind, rng), null, 9, seed) for seed in range(400)]
    assert_uniform([p.more for p in found], 10)
    assert_uniform([p.less for p in found], 10)


def test_values_that_follow_the_degree_are_not_uniform_under_the_other_null():
    rng = np.random.default_rng(0)
    found = [p_values(under_the_null("same_degree", NODES, "tied", rng), "shuffled", 19, seed) for seed in range(50)]
    assert np.mean([p.more == 0.05 for p in found]) > 0.8


def test_a_test_that_stops_early_stays_valid(monkeypatch):
    from percolation.curves import permutation

    monkeypatch.setattr(permutation, "_PLANS", [permutation._Plan(59, 1, np.inf)])
    rng = np.random.default_rng(0)
    found = [
        p_values(under_the_null("shuffled", NODES, "distinct", rng), "shuffled", None, seed) for seed in range(800)
    ]
    assert np.mean([p.shuffles < 59 for p in found]) > 0.5
    assert all(p.shuffles == 59 for p in found if min(p.more, p.less) <= 0.15)
    for mark in (0.05, 0.1, 0.3, 0.7, 0.9):
        for side in ([p.more for p in found], [p.less for p in found]):
            share, error = np.mean(np.array(side) <= mark + 1e-12), 3 * np.sqrt(mark * (1 - mark) / 800)
            assert 0.85 * mark - error <= share <= mark + error


@pytest.mark.parametrize(("null", "value"), [("shuffled", np.ones(60)), ("same_degree", GRAPH.degree * 1.0)])
def test_where_no_shuffle_moves_a_value_the_luck_of_ties_is_no_evidence(null, value):
    assert {p_values(attack(NODES, value), null, 19, seed) for seed in range(20)} == {(19, 1, 1)}


def test_the_correction_holds_the_chance_of_any_false_verdict():
    rng = np.random.default_rng(0)
    scales = rng.lognormal(size=(10, 1))
    independent = [max_t(scales * rng.normal(size=(10, 40))).min() for _ in range(2000)]
    assert_uniform(independent, 40)
    # A real effect in one row neither hides itself nor lends weight to the others.
    areas = rng.normal(size=(2000, 10, 40))
    areas[:, 0, 0] -= 20
    found = np.array([max_t(each) for each in areas])
    assert (found[:, 0] == 1 / 40).all()
    assert np.mean(found[:, 1:].min(axis=1) <= 0.05) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize("null", NULLS)
def test_the_least_corrected_p_of_several_columns_and_sides_is_uniform(null):
    rng, least = np.random.default_rng(0), []
    for seed in range(300):
        columns = [under_the_null(null, NODES, kind, rng).instances[0].value for kind in ("distinct", "draw")]
        attacks = [attack(NODES, value, remove=side) for value in columns for side in ("above", "below")]
        least.append(min(p.more for _, p in permutation_test(attacks, null, 9, seed)))
    assert_uniform(least, 10)


def test_a_column_that_is_tested_twice_pays_once():
    value = np.random.default_rng(0).normal(size=60) + 0.05 * GRAPH.degree
    alone = p_values(attack(NODES, value), "shuffled", 199)
    twice = permutation_test([attack(NODES, value), attack(NODES, np.exp(value))], "shuffled", 199, 0)
    assert [p for _, p in twice] == [alone, alone] and 0.005 < alone.more < 0.5


def test_a_larger_network_gets_fewer_shuffles():
    rng = np.random.default_rng(0)
    large = System.of(Network.from_degrees(rng.poisson(4, 20_000)))
    small, fewer = (
        p_values(attack(each, each.degree + rng.random(each.size)), "shuffled", None) for each in (NODES, large)
    )
    assert small.shuffles == 999 and 99 <= fewer.shuffles < 999
    assert (small.more, fewer.more) == (1 / 1000, 1 / (fewer.shuffles + 1))


def test_the_spread_in_theory_is_that_of_real_shuffles(theory):
    rng = np.random.default_rng(0)
    degree = np.minimum(rng.zipf(2.2, 500), 60)
    steps = np.linspace(0, 500, 26)
    orders = (rng.permutation(500) for _ in range(150))
    areas = [np.trapezoid([theory(degree, order < left) for left in steps], steps / 500) for order in orders]
    joint, counts = EmpiricalJoint(degree, rng.random(500)), np.unique(degree, return_counts=True)[1]
    found = np.mean([spread_in_theory(joint, counts, rng) for _ in range(10)])
    assert found == pytest.approx(np.std(areas), rel=0.2)


def test_antithetic_sweeps_reverse_each_tie_and_nothing_else():
    """On a star, S tells when the centre went. It ties with three leaves, and two others go first."""
    star = Instance(System.of(Network.from_networkx(nx.star_graph(9))), np.array([5.0, 5, 5, 5, 7, 7, 1, 1, 1, 2]))
    steps = set()
    for seed in range(30):
        sweeps = star.antithetic_sweeps("above", 2, np.random.default_rng(seed))
        steps.add(tuple(int(np.argmax(sweep.S <= 0.1)) for sweep in sweeps))
    assert steps == {(3, 6), (4, 5), (5, 4), (6, 3)}
