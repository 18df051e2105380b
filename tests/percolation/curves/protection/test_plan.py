from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from percolation import Network, attacks
from percolation.curves.protection import search
from percolation.curves.protection.goal import Goal
from percolation.curves.protection.plan import plan_protection
from percolation.curves.protection.remains import removal_chance
from percolation.graphs.components import distinct
from percolation.graphs.system import System
from percolation.measures import measure_named
from percolation.process import Process

SMALL = [
    lambda seed: nx.gnm_random_graph(28, 34, seed=seed),
    lambda seed: nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 7)),
    lambda seed: nx.random_labeled_tree(28, seed=seed),
    lambda seed: nx.random_geometric_graph(28, 0.26, seed=seed),
]


def largest(graph, gone):
    return max(map(len, nx.connected_components(nx.restricted_view(graph, gone, []))), default=0)


def plan_for(graph, lost, goal, cost=None, seed=0):
    chance = np.isin(np.arange(len(graph)), list(lost)).astype(float)
    cost = np.ones(len(graph)) if cost is None else cost
    return plan_protection(Network.from_networkx(graph), chance, cost, goal, seed=seed)


@pytest.fixture
def by_trees(monkeypatch):
    """The search that larger graphs get."""
    monkeypatch.setattr(search, "_MOST_TRIED", 0)


@pytest.mark.parametrize("seed", range(12))
def test_small_graphs_match_brute_force(seed, by_trees):
    rng, graph = np.random.default_rng(seed), SMALL[seed % 4](seed)
    lost, cost = set(rng.choice(28, 10, replace=False).tolist()), rng.uniform(1, 3, 28)
    subsets = [list(nodes) for count in range(5) for nodes in combinations(lost, count)]
    sizes = np.array([largest(graph, lost - set(nodes)) for nodes in subsets])
    costs, counts = np.array([cost[nodes].sum() for nodes in subsets]), np.array(list(map(len, subsets)))

    assert plan_for(graph, lost, Goal(budget=3)).S[-1] == sizes[counts <= 3].max() / 28
    best = sizes[costs <= 5].max()
    priced = plan_for(graph, lost, Goal(budget=5), cost)
    assert priced.S[-1] == best / 28 and cost[priced.nodes].sum() <= 5
    cheapest = plan_for(graph, lost, Goal(size=best), cost)
    assert cheapest.S[-1] >= best / 28 and cost[cheapest.nodes].sum() == pytest.approx(costs[sizes >= best].min())


def test_each_step_has_the_true_size():
    graph = nx.random_geometric_graph(400, 0.075, seed=0)
    lost = set(range(0, 400, 3))
    plan = plan_for(graph, lost, Goal(budget=12))
    for nodes, S in (
        (plan.nodes, plan.S),
        (plan.nodes, plan.curve.S_in_order),
        (plan.by_degree, plan.curve.S_by_degree),
    ):
        assert len(set(nodes) & lost) == 12
        assert list(S) == [largest(graph, lost - set(nodes[:count])) / 400 for count in range(13)]
    assert [graph.degree[node] for node in plan.by_degree] == sorted(dict(graph.degree(lost)).values())[:-13:-1]
    assert plan.S[-1] > plan.curve.S_by_degree[-1]
    assert list(plan_for(graph, lost, Goal(budget=12)).nodes) == list(plan.nodes)


def test_a_wide_gap_is_crossed_only_if_the_budget_spans_it(by_trees):
    graph = nx.path_graph(90)
    graph.add_nodes_from(range(90, 130))
    graph.add_edges_from((leaf + 1, end) for leaf in range(90, 130, 2) for end in (0, leaf))
    gap, decoys = set(range(45, 53)), set(range(91, 130, 2))
    assert list(plan_for(graph, gap | decoys, Goal(budget=8)).nodes) == sorted(gap)
    assert set(plan_for(graph, gap | decoys, Goal(budget=7)).nodes) < decoys


def test_the_best_component_may_miss_the_largest_piece(by_trees):
    graph = nx.disjoint_union(nx.path_graph(11), nx.path_graph(26))
    assert set(plan_for(graph, {10, 19, 28}, Goal(budget=2)).nodes) == {19, 28}


def test_with_every_node_lost_the_choice_is_connected():
    graph = nx.path_graph(30)
    assert plan_for(graph, graph, Goal(budget=6)).S[-1] == 6 / 30


def test_nodes_that_add_nothing_are_not_chosen(by_trees):
    graph = nx.disjoint_union(nx.path_graph(10), nx.path_graph(4))
    assert list(plan_for(graph, {9, 11, 12}, Goal(budget=3)).nodes) == [9]


def test_free_nodes_and_costs_that_round(by_trees):
    cost = np.array([1, 0.1, 0, 0.2, 0, 0.1])
    assert list(plan_for(nx.path_graph(6), range(1, 6), Goal(budget=0.3), cost).nodes) == [1, 2, 3, 4]


@pytest.mark.parametrize("goal", [Goal(budget=700), Goal(size=1 + 2 * 700 + 500)])
def test_a_budget_beyond_the_table_of_the_knapsack(goal):
    """Of 1,500 lost spokes, 500 hold two more nodes and 500 hold one."""
    graph = nx.star_graph(1500)
    graph.add_edges_from((1 + i % 1000, 1501 + i) for i in range(1500))
    chosen = plan_for(graph, range(1, 1501), goal)
    assert list(np.diff(chosen.S * len(graph)).round()) == [3] * 500 + [2] * 200


@pytest.mark.parametrize("seed", range(4))
def test_under_chance_the_mean_is_near_the_best(seed):
    rng, graph = np.random.default_rng(seed), SMALL[seed](seed)
    at_risk, chance = rng.choice(28, 7, replace=False), np.zeros(28)
    chance[at_risk] = rng.uniform(0.2, 0.9, 7)
    outcomes = np.array(list(product([False, True], repeat=7)))
    sizes = np.array([largest(graph, at_risk[is_lost]) for is_lost in outcomes])

    def exact_mean(protected):
        left = np.where(np.isin(at_risk, protected), 0, chance[at_risk])
        return np.where(outcomes, left, 1 - left).prod(axis=1) @ sizes / 28

    plan = plan_protection(Network.from_networkx(graph), chance, np.ones(28), Goal(budget=2))
    assert exact_mean(plan.nodes) > 0.98 * max(map(exact_mean, combinations(at_risk, 2)))
    assert plan.S[[0, -1]] == pytest.approx([exact_mean([]), exact_mean(plan.nodes)], abs=0.04)
    assert plan.S[-1] >= plan.curve.S_by_degree[-1]


@pytest.mark.parametrize(("missing", "expected"), [("draw", [0.25, 1]), ("keep", [0, 0]), ("remove", [1, 1])])
def test_the_chance_of_a_node_with_no_value(missing, expected):
    degree, value = np.array([1, 1, 1, 1, 2, 1, 2]), np.array([0, 0, 0, 9, 9, np.nan, np.nan])
    assert list(removal_chance(degree, value, attacks.above(5), missing)) == [0, 0, 0, 1, 1, *expected]


def tiny_system(seed, removes, component, measure):
    """With ten parts lost, and a cost for each part."""
    rng, graph = np.random.default_rng(seed), SMALL[seed % 4](seed)
    edges = np.array(graph.edges)
    if component != "connected":
        edges = distinct(np.r_[rng.permuted(edges, axis=1), rng.permuted(edges, axis=1)])
    sources = np.isin(np.arange(28), rng.choice(28, 2)) if measure == "supply" else None
    demand = rng.exponential(size=28) * (rng.random(28) < 0.6) if measure in ("supply", "largest") else None
    system = System(28, (edges,), Process(removes=removes, component=component), sources, demand)
    return system, rng.choice(system.parts, 10, replace=False), rng.uniform(1, 3, system.parts)


def brute_force(system, measure, lost):
    """The measures themselves are held to networkx elsewhere."""
    subsets, parts = [list(each) for count in range(5) for each in combinations(lost, count)], np.arange(system.parts)
    S = [measure_named(measure).after(system, ~np.isin(parts, lost) | np.isin(parts, each)) for each in subsets]
    return subsets, np.array(S), np.isin(parts, lost).astype(float)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("removes", ["nodes", "edges"])
@pytest.mark.parametrize(
    ("measure", "component"), [("supply", "connected"), ("supply", "out"), ("largest", "connected")]
)
def test_supply_and_demand_match_brute_force(measure, component, removes, seed, by_trees):
    assert_matches_brute_force(measure, component, removes, seed)


@pytest.mark.parametrize(
    ("component", "removes", "seed"),
    [("in", "nodes", 17), ("in", "nodes", 33), ("connected", "nodes", 44), ("out", "edges", 0)],
)
def test_few_choices_are_all_tried(component, removes, seed):
    """The trees can miss the best choice on the first three."""
    assert_matches_brute_force("supply", component, removes, seed)


def assert_matches_brute_force(measure, component, removes, seed):
    system, lost, cost = tiny_system(seed, removes, component, measure)
    subsets, S, chance = brute_force(system, measure, lost)
    for prices, budget in ((np.ones(system.parts), 3), (cost, 5)):
        spent = np.array([prices[each].sum() for each in subsets])
        best = S[spent <= budget].max()
        found = plan_protection(system, chance, prices, Goal(budget=budget), measure=measure)
        assert found.S[-1] == pytest.approx(best, abs=1e-12) and prices[found.nodes].sum() <= budget
        cheapest = plan_protection(system, chance, prices, Goal(size=best * system.weight.sum()), measure=measure)
        assert prices[cheapest.nodes].sum() == pytest.approx(spent[best - 1e-12 <= S].min())


@pytest.mark.parametrize("removes", ["nodes", "edges"])
@pytest.mark.parametrize(
    ("measure", "component"), [("pairs", "connected"), ("efficiency", "connected"), ("largest", "strong")]
)
def test_exchanges_come_near_brute_force(measure, component, removes):
    system, lost, cost = tiny_system(1, removes, component, measure)
    subsets, S, chance = brute_force(system, measure, lost)
    found = plan_protection(system, chance, cost, Goal(budget=5), measure=measure)
    best = S[[cost[each].sum() <= 5 for each in subsets]].max()
    assert found.S[-1] == pytest.approx(S[list(map(set, subsets)).index(set(found.nodes))])
    assert found.S[-1] - S[0] >= 0.95 * (best - S[0]) and cost[found.nodes].sum() <= 5
