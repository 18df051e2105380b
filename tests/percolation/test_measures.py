"""Every member of the table of measures, under every process that it applies to, against networkx."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from percolation.curves.bands import SamplingError
from percolation.graphs import sweep
from percolation.graphs.components import distinct
from percolation.graphs.system import System
from percolation.measures import MEASURES, measure_named
from percolation.process import COMPONENTS, Process

N = 18
CASES = [
    (name, has_demand, component)
    for name, has_demand, component in itertools.product(MEASURES, (False, True), COMPONENTS)
    if (name in ("largest", "supply") or not has_demand) and (name, component) != ("efficiency", "mutual")
]


def random_system(rng, name, has_demand, process):
    ends = rng.integers(N, size=(2 if process.layers else 1, rng.integers(25, 50), 2))
    links = tuple(distinct(layer if process.is_directed else np.sort(layer)) for layer in ends)
    sources = np.isin(np.arange(N), rng.integers(N, size=3)) if name == "supply" else None
    return System(N, links, process, sources, rng.exponential(size=N) * (rng.random(N) < 0.7) if has_demand else None)


def graphs_left(system, stays):
    kind, graphs = nx.DiGraph if system.process.is_directed else nx.Graph, []
    by_edge = system.by_layer(stays if system.process.removes == "edges" else np.ones(len(system.edges), bool))
    for links, kept in zip(system.links, by_edge, strict=True):
        graphs.append(nx.empty_graph(N, kind))
        graphs[-1].add_edges_from(links[kept].tolist())
        graphs[-1].remove_nodes_from(np.flatnonzero(~stays) if system.process.removes == "nodes" else ())
    return [graph.reverse() for graph in graphs] if system.process.component == "in" else graphs


def components(graphs, group):
    if graphs[0].is_directed():
        return list(nx.strongly_connected_components(graphs[0]))
    for graph in graphs:
        if len(parts := list(nx.connected_components(graph.subgraph(group)))) != 1:
            return [each for part in parts for each in components(graphs, part)]
    return [set(group)]


def by_networkx(name, system, stays):
    graphs = graphs_left(system, stays)
    graph, groups, is_one_way = graphs[0], components(graphs, graphs[0]), system.process.is_one_way

    def share(nodes):
        return len(nodes) / N if system.demand is None else system.demand[list(nodes)].sum() / system.demand.sum()

    def reached(starts):
        return set(starts).union(*(nx.descendants(graph, start) for start in starts))

    def inverse_distances(graph):
        return sum(nx.harmonic_centrality(graph).values())

    if name == "efficiency":
        return inverse_distances(graph) / inverse_distances(graphs_left(system, np.ones_like(stays))[0])
    if name == "pairs":
        sizes = [len(reached([node])) for node in graph] if is_one_way else [len(g) for g in groups for _ in g]
        return sum(size - 1 for size in sizes) / (N * (N - 1))
    if name == "supply":
        sources = set(graph) & set(np.flatnonzero(system.sources))
        return share(reached(sources) if is_one_way else [node for g in groups if g & sources for node in g])
    if is_one_way and (most := max(map(len, groups), default=0)) > 1:
        groups = [reached(group) for group in groups if len(group) == most]
    return max(map(share, groups), default=0)


@pytest.mark.parametrize("removes", ["nodes", "edges"])
@pytest.mark.parametrize(("name", "has_demand", "component"), CASES)
def test_each_step_equals_networkx(name, has_demand, removes, component):
    measure = measure_named(name)
    process = Process(removes=removes, component=component, layers=("a", "b") if component == "mutual" else None)
    for seed, sweeps in enumerate([1, 1, sweep.WORTH_COMPILING]):
        rng = np.random.default_rng(seed)
        system = random_system(rng, name, has_demand, process)
        order = rng.permutation(system.parts)
        masks = [np.argsort(order) >= gone for gone in range(system.parts + 1)]
        expected = [by_networkx(name, system, stays) for stays in masks]
        assert measure.along(system, order, sweeps) == pytest.approx(expected, abs=1e-12)
        assert [measure.after(system, stays) for stays in masks] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", MEASURES)
def test_the_collapse_lies_between_a_whole_network_and_none(name):
    measure, ring = measure_named(name), np.array(nx.cycle_graph(30).edges)
    S = measure.along(System(30, (ring,), sources=np.arange(30) == 0), np.arange(30), 1)
    assert S[-1] == 0 < measure.collapse_level(30, 30) < S[0] == pytest.approx(1)


@pytest.mark.parametrize("removes", ["nodes", "edges"])
def test_sampled_paths_scatter_about_the_exact_efficiency(removes):
    efficiency, errors, reaches = measure_named("efficiency"), [], []
    for seed in range(12):
        graph = nx.random_geometric_graph(400, 0.09, seed=seed) if seed % 2 else nx.barabasi_albert_graph(400, 2, seed)
        system = System(400, (np.array(graph.edges),), Process(removes=removes))
        order = np.random.default_rng(seed).permutation(system.parts)
        steps = (np.arange(1, 6) / 10 * system.parts).astype(int)
        exact, sampled = efficiency.along(system, order, 1)[steps], replace(system, origins=100)
        after = np.transpose([efficiency.after(sampled, np.argsort(order) >= gone) for gone in steps])
        for rows in (efficiency.along(sampled, order, 1)[:, steps], after):
            errors += list(np.abs(rows.mean(axis=0) - exact))
            reaches += list(SamplingError.of(rows).reach(0.95))
    assert np.mean(errors) < 0.01 and 0.8 < np.less_equal(errors, reaches).mean() < 0.99
