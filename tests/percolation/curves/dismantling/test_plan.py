"""The search for the worst attack, against brute force, closed forms and networkx. Every set is checked by removal."""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from percolation import Network, workers
from percolation.curves.dismantling import search
from percolation.curves.dismantling.plan import Attacker
from percolation.curves.recomputed_degree import removal_order
from percolation.graphs.system import System
from percolation.process import Process


def attacker(system, *, cost=None, among=None, measure=None, seed=0, **goal):
    return Attacker(
        system=system,
        measure=measure or ("largest" if system.sources is None else "supply"),
        cost=np.ones(system.parts) if cost is None else cost,
        among=np.arange(system.parts) if among is None else among,
        rng=np.random.default_rng(seed),
        **goal,
    )


def system_of(graph):
    return System.of(Network.from_networkx(graph))


def real_S(system, parts, measure=None):
    """By networkx."""
    graph = nx.empty_graph(system.size, nx.DiGraph if system.process.is_directed else nx.Graph)
    if system.process.removes == "edges":
        graph.add_edges_from(np.delete(system.edges, list(parts), axis=0).tolist())
    else:
        graph.add_edges_from(system.edges.tolist())
        graph.remove_nodes_from(map(int, parts))
    weight = np.ones(system.size) if system.demand is None else system.demand
    if system.sources is not None:
        sources = [node for node in graph if system.sources[node]]
        groups = [set(sources).union(*(nx.descendants(graph, node) for node in sources))]
    else:
        groups = list((nx.strongly_connected_components if graph.is_directed() else nx.connected_components)(graph))
    if measure == "pairs":
        return sum(math.comb(len(group), 2) for group in groups) / math.comb(system.size, 2)
    return max((weight[list(group)].sum() for group in groups), default=0) / weight.sum()


def tiny(kind, rng):
    n, by_edge = int(rng.integers(5, 10)), "edges" in kind
    component = next((name for name in ("strong", "out") if name in kind), "connected")
    graph = nx.gnm_random_graph(
        n, 9 if by_edge else rng.integers(n, 2 * n + 1), int(rng.integers(1000)), component != "connected"
    )
    sources = (np.arange(n) == 0) | (rng.random(n) < 0.2) if "supply" in kind else None
    demand = rng.integers(0, 9, n) + (np.arange(n) == 1.0) * 1.0 if "demand" in kind else None
    process = Process(removes="edges" if by_edge else "nodes", component=component)
    return System(n, (np.array(graph.edges, np.int32),), process, sources, demand)


KINDS = ["plain", "demand", "edges", "supply", "supply demand edges", "supply out", "strong", "pairs"]


@pytest.mark.parametrize("costs", ["none", "whole", "skewed"])
@pytest.mark.parametrize("kind", KINDS)
def test_tiny_graphs_get_the_answer_of_brute_force(kind, costs):
    rng, measure = np.random.default_rng(KINDS.index(kind)), "pairs" if kind == "pairs" else None
    for trial in range({"plain": 6, "strong": 1, "pairs": 1}.get(kind, 2)):
        system = tiny(kind, rng)
        drawn = {"none": 1.0, "whole": rng.integers(0, 6, system.parts), "skewed": rng.lognormal(0, 1.5, system.parts)}
        cost, among = np.ones(system.parts) * drawn[costs], np.arange(2 * (trial % 2), system.parts)
        sets = [list(each) for size in range(len(among) + 1) for each in itertools.combinations(among, size)]
        spent, S = np.array([(cost[each].sum(), real_S(system, each, measure)) for each in sets]).T

        target = rng.choice([0.1, 0.25, 0.4])
        plan = attacker(system, cost=cost, among=among, measure=measure, target=target).worst()
        level = max(target, S.min()) + 1e-9
        assert real_S(system, plan.parts, measure) <= level and set(plan.parts) <= set(among)
        assert cost[plan.parts].sum() == pytest.approx(spent[level >= S].min())
        assert (plan.bound or 0) <= spent[level >= S].min() + 1e-9

        budget = cost[among].sum() / 3
        plan = attacker(system, cost=cost, among=among, measure=measure, budget=budget, effort=0.3).worst()
        steps = [real_S(system, plan.parts[:count], measure) for count in range(len(plan.parts) + 1)]
        assert pytest.approx(steps) == plan.S and cost[plan.parts].sum() <= budget + 1e-9
        assert steps[-1] == pytest.approx(S[spent <= budget + 1e-9].min())
        assert (plan.bound or 0) <= steps[-1] + 1e-9


@pytest.mark.parametrize(("size", "cap"), [(500, 50), (500, 7), (90, 1)])
def test_a_ring_needs_one_node_for_each_piece(size, cap):
    plan = attacker(ring := system_of(nx.cycle_graph(size)), target=cap / size, effort=0.05).worst()
    assert len(plan.parts) == math.ceil(size / (cap + 1)) and real_S(ring, plan.parts) <= cap / size


@pytest.mark.parametrize("cap", [3, 20])
def test_a_tree_gets_its_known_optimum(cap):
    """That removes, from the leaves up, each node whose remaining subtree is too large."""
    tree, size, needed = nx.dfs_tree(nx.random_labeled_tree(1000, seed=0), 0), {}, 0
    for node in nx.dfs_postorder_nodes(tree, 0):
        size[node] = 1 + sum(size[child] for child in tree[node])
        if size[node] > cap:
            size[node], needed = 0, needed + 1
    system = system_of(tree)
    parts = attacker(system, target=cap / 1000, effort=0.02).worst().parts
    assert len(parts) == needed and real_S(system, parts) <= cap / 1000


def test_a_budget_is_spent_where_no_single_node_does_harm():
    """Two random halves of degree 6 are joined through four nodes of degree 2."""
    graph = nx.disjoint_union(*(nx.random_regular_graph(6, 200, seed) for seed in (0, 1)))
    for i in range(4):
        nx.add_path(graph, [i, 400 + i, 200 + i])
    system = system_of(graph)
    plan = attacker(system, budget=4, effort=0.1).worst()
    assert len(plan.parts) == 4 and real_S(system, plan.parts) <= 200 / 404


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("removes", ["nodes", "edges"])
def test_cutting_off_all_demand_is_a_proven_minimum_cut(removes, seed):
    graph, rng = nx.gnm_random_graph(150, 500, seed), np.random.default_rng(seed)
    edges, node = np.array(graph.edges, np.int32), np.arange(150)
    is_source = node < 10
    demand = np.array([v >= 125 and min(graph[v], default=10) >= 10 for v in graph], float)
    system = System(150, (edges,), Process(removes=removes), is_source, demand)
    cost = rng.lognormal(0, 1, system.parts)
    among = np.flatnonzero(~is_source & (demand == 0)) if removes == "nodes" else np.arange(500)

    flows = nx.DiGraph([*(("s", v) for v in node[is_source]), *((v + 150, "t") for v in node[demand > 0])])
    for v in node:
        flows.add_edge(v, v + 150, **({"capacity": cost[v]} if removes == "nodes" and v in among else {}))
    for i, (a, b) in enumerate(edges):
        flows.add_edges_from([(a + 150, b), (b + 150, a)], **({"capacity": cost[i]} if removes == "edges" else {}))
    plan = attacker(system, cost=cost, among=among, target=0).worst()
    assert real_S(system, plan.parts) == 0 and plan.is_proven
    assert cost[plan.parts].sum() == pytest.approx(nx.maximum_flow_value(flows, "s", "t"))


def test_a_set_that_the_cuts_do_not_prove_is_not_called_proven():
    """A source feeds ten nodes through a gate that costs 5. Losing four costs 4, but only 4/11 of the gate would do."""
    edges = np.array([(0, 1), *((1, leaf) for leaf in range(2, 12))], np.int32)
    system = System(12, (edges,), sources=np.arange(12) == 0)
    plan = attacker(system, cost=np.r_[0, 5, np.ones(10)], among=np.arange(1, 12), target=8 / 12).worst()
    assert (len(plan.parts), plan.bound, plan.is_proven) == (4, math.ceil(5 * 4 / 11), False)


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("crime", (17, 98)),
        ("road_eu", (50, 144)),
        ("polblogs", (341, 377)),
        ("us_grid", (80, 290)),
        ("gnutella06", (2232, 2292)),
    ],
)
def test_a_fifth_of_the_effort_keeps_up_with_the_best_published_programs(shared, name, best):
    system = System.of(Network.from_edges(pd.read_csv(shared / "dismantling" / f"{name}.csv").to_numpy()))
    most = {"road_eu": 0.95, "us_grid": 0.9, "gnutella06": 0.99}.get(name, 1.03)
    for target, count in zip((0.1, 0.01), best, strict=True):
        parts = attacker(system, target=target, effort=0.2).worst().parts
        assert real_S(system, parts) <= target and len(parts) <= most * count


def test_the_seed_alone_fixes_the_set():
    system, sets = system_of(nx.random_geometric_graph(400, 0.08, seed=0)), []
    for jobs, seed in ((1, 0), (2, 0), (1, 1)):
        with workers(jobs=jobs):
            sets.append(attacker(system, target=0.05, effort=0.05, seed=seed).worst().parts.tolist())
    assert sets[0] == sets[1] != sets[2]


@pytest.mark.parametrize("has_separators", [True, False])
def test_no_chosen_node_is_needless(has_separators, monkeypatch):
    monkeypatch.setattr(search, "has_separators", lambda: has_separators)
    system, cost = system_of(nx.barabasi_albert_graph(200, 2, seed=0)), np.arange(200) % 3.0
    parts = attacker(system, cost=cost, target=0.1, effort=0.05).worst().parts
    assert real_S(system, parts) <= 0.1 < min(real_S(system, np.delete(parts, i)) for i in range(len(parts)))


def test_recomputed_degree_among_some_nodes_counts_the_edges_to_the_others():
    graph, among = nx.barabasi_albert_graph(80, 3, seed=0), np.arange(1, 80, 2)
    order = removal_order(Network.from_networkx(graph), np.random.default_rng(0), among).tolist()
    assert sorted(order) == among.tolist()
    for place, node in enumerate(order):
        assert graph.degree[node] == max(graph.degree[other] for other in order[place:])
        graph.remove_node(node)
