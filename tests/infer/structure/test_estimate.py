import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import infer
from infer.data.pairs import Pairs
from infer.read.network.links import KnownLinks
from infer.structure.estimators import FromPairs, best_estimator
from infer.structure.evidence import Evidence
from infer.structure.problem import Problem
from infer.structure.theory import Theory
from infer.write.saved_estimate import estimate_content, saved_estimator
from percolation import InputError, Network, attacks
from percolation.curves.attack_sets import AttackList
from percolation.curves.curves import Question
from percolation.graphs.building.stubs import NO_LINKS

EVIDENCE = ("pairs", "positions", "sample", "both", "edges")


def problem_of(network, value, known="pairs", positions=None, share=0.3, missing="draw"):
    edges, is_sample = network.edges if known == "edges" else NO_LINKS, known in ("sample", "both")
    if is_sample:
        edges = network.edges[np.random.default_rng(0).random(len(network.edges)) < share]
    evidence = Evidence(
        known=KnownLinks(network.degree[:, None], (edges,)),
        is_complete=known == "edges",
        is_sample=is_sample,
        positions=positions if known in ("positions", "both") else None,
    )
    return Problem.on(evidence, value, missing=missing)


def changed(problem, **evidence):
    return replace(problem, evidence=replace(problem.evidence, **evidence))


def left_after(model, attack):
    return [float(end[0]) for end in model.remainders(AttackList([attack]), 0.9)]


def estimate(problem, at=(0.5,), remove="above", level=0.9, target=None):
    estimator = best_estimator(problem) if isinstance(problem, Problem) else problem
    return estimator.curve(Question(remove=remove, thresholds=np.array(at, float), level=level, target=target))


def largest_share(network, stays):
    graph = nx.Graph(network.edges.tolist())
    graph.add_nodes_from(range(network.size))
    parts = nx.connected_components(graph.subgraph(np.flatnonzero(stays).tolist()))
    return max(map(len, parts), default=0) / network.size


def real_curve(network, value, at):
    return np.array([largest_share(network, value <= threshold) for threshold in at])


@pytest.fixture(scope="module")
def town():
    """A triangulation of random points, with a value that partly follows the place."""
    from scipy.spatial import Delaunay

    rng = np.random.default_rng(0)
    points = rng.random((600, 2))
    corners = Delaunay(points).simplices
    network = Network.from_edges(np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2]])
    return network, 0.7 * rng.random(600) + 0.3 * points[:, 0], points


@pytest.mark.parametrize("name", ["gaussian", "empirical", "mixing", "estimate"])
def test_every_structure_model_answers_both_questions_on_a_random_graph(name):
    network = Network.from_networkx(nx.random_regular_graph(3, 4000, seed=0))
    value = np.random.default_rng(0).permutation(4000) / 4000
    evidence = replace(problem_of(network, value, "edges"), fit=infer.fit(network, value, engine="table")._problem.fit)
    model = best_estimator(evidence) if name == "estimate" else Theory(evidence, name)
    curve = model.curve(Question(remove="above", thresholds=np.array([0.25, 0.75, 1]), level=0.9, target=0.5))
    # With 3/4 left, u = 1/3 and S = (3/4)(1 − u³). The giant component goes at 1/2.
    assert list(curve.S) == pytest.approx([0, 0.7222, 1], abs=0.02)
    assert list(curve.removed) == pytest.approx([0.75, 0.25, 0], abs=0.01)
    assert curve.crossings["collapse" if name == "estimate" else "critical"].fraction == pytest.approx(0.5, abs=0.08)
    assert curve.crossings["collapse"].fraction > curve.crossings["target"].fraction > 0.25
    assert pytest.approx(curve.S[1], abs=0.005) == left_after(model, attacks.above(0.75))[0]


def test_with_positions_a_triangular_lattice_collapses_at_one_half():
    lattice = nx.triangular_lattice_graph(160, 280)
    network, points = Network.from_networkx(lattice), np.array([lattice.nodes[node]["pos"] for node in lattice])
    value = np.random.default_rng(0).random(network.size)
    estimator = best_estimator(problem_of(network, value, "positions", points))
    assert estimate(estimator).crossings["collapse"].fraction == pytest.approx(0.5, abs=0.04)
    assert estimator.basis == ("positions",)


@pytest.mark.parametrize("known", EVIDENCE)
def test_the_band_holds_the_real_curve_and_is_consistent(town, known):
    network, value, points = town
    at = np.linspace(0, 1, 21)
    evidence, truth = problem_of(network, value, known, points), real_curve(network, value, at)
    found, wider = estimate(evidence, at, target=0.5), estimate(evidence, at, level=0.99)
    low, high = found.intervals["S"]
    assert np.mean((low - 0.005 <= truth) & (truth <= high + 0.005)) >= 0.85
    assert (np.diff(found.S) >= 0).all()
    assert (wider.intervals["S"][0] <= low).all() and (low <= found.S).all()
    assert (wider.intervals["S"][1] >= high).all() and (high >= found.S).all()
    assert list(found.removed) == pytest.approx([np.mean(value > threshold) for threshold in at])
    assert (high <= 1 - found.removed + 1e-9).all()
    for crossing, mark in ((found.crossings["collapse"], 0.1), (found.crossings["target"], 0.5)):
        just_before = value[value > crossing.threshold].min()
        reached, before = estimate(evidence, [crossing.threshold, just_before]).S
        assert reached <= mark + 1e-9 < before


def test_more_evidence_gives_a_nearer_answer_and_a_narrower_band(town):
    network, value, points = town
    at = np.linspace(0, 1, 41)
    steps = [problem_of(network, value), problem_of(network, value, "positions", points)]
    steps.append(problem_of(network, value, "sample", share=0.99))
    found = [estimate(evidence, at) for evidence in steps]
    errors = [np.abs(each.S - real_curve(network, value, at)).mean() for each in found]
    widths = [np.mean(each.intervals["S"][1] - each.intervals["S"][0]) for each in found]
    assert errors[0] > errors[1] > errors[2] and errors[2] < 0.003
    assert widths[0] > widths[1] > widths[2]


@pytest.mark.parametrize("remove", ["above", "below"])
@pytest.mark.parametrize("missing", ["keep", "remove"])
def test_with_all_edges_it_is_the_real_removal(town, missing, remove):
    network, value, _ = town
    value = np.where(np.arange(600) % 7 == 0, np.nan, value.round(1))
    at = [-1, 0.3, 0.45, 0.6, 2]
    found = estimate(problem_of(network, value, "edges", missing=missing), at, remove)
    passes = [value <= t if remove == "above" else value >= t for t in at]
    truth = [largest_share(network, stays | (np.isnan(value) & (missing == "keep"))) for stays in passes]
    for column in (found.S, *found.intervals["S"]):
        assert list(column) == pytest.approx(truth, abs=1e-12)


@pytest.mark.parametrize("known", EVIDENCE)
@pytest.mark.parametrize("missing", ["draw", "keep", "remove"])
def test_missing_values_follow_their_policy(town, known, missing):
    network, value, points = town
    gaps = np.arange(600) % 3 == 0
    found = estimate(problem_of(network, np.where(gaps, np.nan, value), known, points, missing=missing), [-1, 0.6, 2])
    stays = {"draw": value <= 0.6, "keep": gaps | (value <= 0.6), "remove": ~gaps & (value <= 0.6)}[missing]
    ends = {"draw": [1, 0], "keep": [2 / 3, 0], "remove": [1, 1 / 3]}[missing]
    assert list(found.removed[[0, 2]]) == pytest.approx(ends)
    low, high = found.intervals["S"]
    assert low[1] - 0.03 <= largest_share(network, stays) <= high[1] + 0.03


@pytest.mark.parametrize("known", EVIDENCE)
def test_the_order_of_the_nodes_changes_nothing(town, known):
    network, value, points = town
    value = value.round(1)
    evidence, order = problem_of(network, value, known, points), np.random.default_rng(1).permutation(600)
    edges = Network.from_edges(np.argsort(order)[evidence.evidence.system.edges], size=600).edges
    shuffled = changed(evidence.with_values(value[order]), known=KnownLinks(network.degree[order, None], (edges,)))
    if evidence.evidence.positions is not None:
        shuffled = changed(shuffled, positions=points[order])
    first, second = estimate(evidence), estimate(shuffled)
    assert first.crossings == second.crossings
    assert first.robustness == pytest.approx(second.robustness, abs=1e-9)


def test_the_collapse_point_is_not_an_early_split():
    """Two cliques part when their bridge goes, but the larger is still most of the network."""
    graph = nx.disjoint_union(nx.complete_graph(65), nx.complete_graph(35))
    graph.add_edge(0, 99)
    found = estimate(problem_of(Network.from_networkx(graph), np.arange(100.0), "edges"))
    assert (found.crossings["collapse"].threshold, found.crossings["collapse"].fraction) == (9, 0.9)
    assert found.intervals["collapse_fraction"] == (0.9, 0.9) and not found.is_collapse_vague


def test_the_pairs_of_a_tree_are_too_little_to_name_a_collapse_point():
    rng = np.random.default_rng(0)
    degree = rng.choice([1, 2, 3], 3000, p=[0.1, 0.6, 0.3])
    assert estimate(problem_of(Network.from_degrees(degree), rng.random(3000))).is_collapse_vague


@pytest.mark.parametrize("known", ["pairs", "sample"])
@pytest.mark.parametrize("mean", [2, 6])
def test_a_network_that_is_wired_at_random_stays_in_the_band(known, mean):
    rng = np.random.default_rng(mean)
    network, value = Network.from_degrees(rng.poisson(mean, 8000)), rng.random(8000)
    at = np.linspace(0.05, 1, 20)
    found = estimate(problem_of(network, value, known), at)
    truth = np.array([network.largest_component(value <= threshold) for threshold in at]) / 8000
    low, high = found.intervals["S"]
    assert ((low - 0.015 <= truth) & (truth <= high + 0.015)).all()
    assert np.abs(found.S - truth).mean() < 0.03


def test_summarised_pairs_give_the_answer_of_the_nodes():
    rng = np.random.default_rng(0)
    degree, value = rng.integers(1, 6, 30_000), rng.random(30_000)
    pairs, at = Pairs.of(degree, value, most=2000), np.linspace(0, 1, 11)
    whole, summary = (estimate(Problem.of_pairs(each), at) for each in (Pairs.of(degree, value), pairs))
    assert pairs.is_summary
    assert list(summary.S) == pytest.approx(list(whole.S), abs=0.005)


@pytest.mark.parametrize("known", EVIDENCE)
@pytest.mark.parametrize("edges", [[], [(0, 1)], [(0, 1), (1, 2), (2, 0)], [(0, 1), (0, 2), (0, 3), (3, 4)]])
def test_tiny_networks_get_possible_answers(known, edges):
    network = Network.from_edges(edges, size=5)
    points = np.random.default_rng(0).random((5, 2))
    found = estimate(problem_of(network, np.array([1.0, 1, 2, 3, 4]), known, points, share=0.6), [0, 1, 4])
    low, high = found.intervals["S"]
    assert found.S[0] == high[0] == 0
    assert (low[1:] >= 0.2 - 1e-9).all() and high[2] <= max(np.count_nonzero(network.degree), 1) / 5 + 1e-9


@pytest.mark.parametrize("known", EVIDENCE)
def test_an_attack_agrees_with_the_curve_and_may_use_several_features(town, known):
    network, value, points = town
    evidence = problem_of(network, value, known, points)
    one = left_after(best_estimator(evidence), attacks.above(0.6))
    assert pytest.approx(estimate(evidence, [0.6]).S[0], abs=0.01) == one[0]
    several = problem_of(network, np.c_[value, points[:, 1]], known, points)
    _, low, high = left_after(best_estimator(several), attacks.above(0.7) | attacks.above(0.8, feature=1))
    assert low - 0.005 <= largest_share(network, (value <= 0.7) & (points[:, 1] <= 0.8)) <= high + 0.005


@pytest.mark.parametrize("known", EVIDENCE)
def test_other_values_are_tried_on_the_same_graphs(town, known):
    network, value, points = town
    estimator = best_estimator(problem_of(network, value, known, points))
    question = Question(remove="above", thresholds=np.linspace(0, 1, 11))
    again, halved = estimator.with_values(value), estimator.with_values(value / 2)
    assert list(again.curve(question).S) == list(estimator.curve(question).S)
    assert list(halved.curve(replace(question, thresholds=question.thresholds / 2)).S) == list(again.curve(question).S)
    assert all(first.edges is second.edges for first, second in zip(halved.graphs, estimator.graphs, strict=True))
    quick = [estimator.with_values(value, turn).curve(question).robustness for turn in range(12)]
    assert np.mean(quick) == pytest.approx(again.curve(question).robustness, abs=0.005)


def saved(problem, change=lambda record: None):
    record = json.loads(json.dumps(estimate_content(best_estimator(problem)), allow_nan=False))
    change(record)
    pairs = Problem.of_pairs(problem.pairs, missing=problem.missing)
    return FromPairs(pairs) if record is None else saved_estimator(pairs, record)


@pytest.mark.parametrize("known", EVIDENCE)
@pytest.mark.parametrize("remove", ["above", "below"])
def test_a_saved_estimate_gives_the_same_answers(town, known, remove):
    network, value, points = town
    evidence = problem_of(network, value.round(2), known, points)
    first, second = (estimate(each, np.linspace(0, 1, 37), remove, 0.8, 0.4) for each in (evidence, saved(evidence)))
    assert (first.crossings, best_estimator(evidence).basis) == (second.crossings, saved(evidence).basis)
    for name, ends in first.intervals.items():
        assert np.allclose(ends, second.intervals[name], rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "change",
    [
        lambda record: record.pop("below"),
        lambda record: record["above"]["S"].pop(),
        lambda record: record["above"]["gone"].reverse(),
        lambda record: record["above"].update(S=[2] * len(record["above"]["S"])),
        lambda record: record["above"].update(widths={"tail": "wide"}, robustness="high"),
        lambda record: record.update(evidence=["hearsay"]),
        lambda record: record.update(notices=[1]),
    ],
)
@pytest.mark.parametrize("known", ["edges", "sample"])
def test_a_damaged_record_is_refused(town, change, known, few_shuffles):
    with pytest.raises(InputError, match="damaged"):
        saved(problem_of(*town[:2], known), change)


def test_doubtful_positions_widen_the_band_or_are_set_aside_with_a_notice(town):
    network, value, points = town
    at = np.linspace(0, 1, 21)
    plain = problem_of(network, value, "positions", points)

    def width(found):
        return np.mean(found.intervals["S"][1] - found.intervals["S"][0])

    def with_gaps(every):
        return changed(plain, positions=np.where(np.arange(600)[:, None] % 5 < every, np.nan, points))

    for evidence, words in ((changed(plain, is_layout=True), "layout"), (with_gaps(2), "240 nodes")):
        found = best_estimator(evidence)
        assert width(estimate(found, at)) > 1.2 * width(estimate(plain, at)) and words in " ".join(found.notices)
    few_nodes = changed(plain, known=KnownLinks(np.r_[700, network.degree[1:]][:, None], (NO_LINKS,)))
    one_place = changed(plain, positions=np.zeros((600, 2)))
    for evidence, words in (
        (with_gaps(4), "only 120"),
        (one_place, "fewer than 3"),
        (few_nodes, "sample of the nodes"),
    ):
        found = best_estimator(evidence)
        assert found.basis == () and words in " ".join(found.notices)


@pytest.mark.parametrize("remove", ["above", "below"])
@pytest.mark.parametrize("kind", ["distinct", "tied", "missing", "two values"])
def test_a_simulation_names_the_collapse_point_of_the_estimate(town, kind, remove):
    network, value, _ = town
    gaps = np.where(np.arange(600) % 7 == 0, np.nan, value)
    value = {"distinct": value, "tied": value.round(1), "missing": gaps, "two values": value.round()}[kind]
    expected = estimate(problem_of(network, value, "edges"), remove=remove).crossings["collapse"]
    found = infer.simulate(network, value, remove=remove)
    assert (found.collapse_threshold, found.collapse_fraction) == (
        expected.threshold,
        pytest.approx(expected.fraction, abs=1e-12),
    )


@pytest.mark.parametrize("least", [0, 1, 2])
def test_from_the_pairs_of_a_random_graph_the_estimate_is_near_the_truth(least):
    rng = np.random.default_rng(least)
    network = Network.from_degrees(least + rng.poisson(3, 30_000))
    value = rng.normal(2 * network.degree, 5)
    at = np.quantile(value, np.linspace(0.05, 1, 20))
    truth = np.array([network.largest_component(value <= threshold) for threshold in at]) / network.size
    assert np.abs(estimate(problem_of(network, value), at).S - truth).mean() < 0.005


def test_drawn_values_leave_no_doubt_about_the_robustness_of_a_clique():
    value = np.where(np.arange(40) % 2, np.nan, np.arange(40) % 4)
    found = estimate(problem_of(Network.from_networkx(nx.complete_graph(40)), value, "edges"), [0, 2])
    assert found.intervals["robustness"] == pytest.approx((0.5, 0.5), abs=0.01)
    assert (1 - found.removed + 1e-9 >= found.S).all()
