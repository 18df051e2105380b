"""Exact removal against networkx, on seeded networks with ties, missing values, repeated edges and isolated nodes."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer

AT = np.arange(-1, 7, 0.5)
JOINED = {"connected": {}, "mutual": {"layer": "mode"}} | {name: {"directed": name} for name in ("strong", "in", "out")}


def untidy_network(seed):
    """Values are few, and a fifth are blank. Rows repeat, reverse and loop, and the last three nodes have none."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(8, 40))

    def values(count):
        return np.where(rng.random(count) < 0.2, np.nan, rng.integers(6, size=count))

    ends = rng.integers(size - 3, size=(int(size * rng.uniform(1, 3)), 2))
    ends = np.r_[ends, ends[:4], ends[rng.random(len(ends)) < 0.3, ::-1]]
    links = pd.DataFrame(ends, columns=["source", "target"]).assign(flow=values(len(ends)))
    return pd.DataFrame({"id": range(size), "age": values(size)}), links.assign(mode=np.resize([*"ab"], len(ends)))


def merged(links, component):
    """One row for each link, with the least of its values."""
    links = links[links.source != links.target]
    if component in ("connected", "mutual"):
        links = links.assign(
            source=np.minimum(links.source, links.target), target=np.maximum(links.source, links.target)
        )
    keys = ["source", "target", *["mode"] * (component == "mutual")]
    return links.groupby(keys, as_index=False).flow.min()


def largest(nodes, links, component):
    def graph(rows, kind=nx.Graph):
        made = nx.empty_graph(list(nodes), kind)
        made.add_edges_from((a, b) for a, b in zip(rows.source, rows.target, strict=True) if a in made and b in made)
        return made

    def mutual(group):
        for layer in layers:
            if len(parts := list(nx.connected_components(layer.subgraph(group)))) > 1:
                return max(map(mutual, parts))
        return len(group)

    if component in ("connected", "mutual"):
        layers = [graph(links)] if component == "connected" else [graph(links[links["mode"] == mode]) for mode in "ab"]
        return mutual(set(nodes))
    directed = graph(links, nx.DiGraph)
    strong = list(nx.strongly_connected_components(directed))
    most = max(map(len, strong), default=0)
    if component == "strong" or most < 2:
        return most
    beyond = nx.descendants if component == "out" else nx.ancestors
    return max(1 + len(beyond(directed, min(part))) for part in strong if len(part) == most)


def real_S(nodes, links, removes, component, stays):
    if removes == "nodes":
        return largest(nodes.id[stays], links, component) / len(nodes)
    return largest(nodes.id, links[stays], component) / len(nodes)


def options_for(removes, component):
    return JOINED[component] | ({"feature": "age"} if removes == "nodes" else {"edge_feature": "flow", "merge": "min"})


every_process = pytest.mark.parametrize(("removes", "component"), [*itertools.product(["nodes", "edges"], JOINED)])


@every_process
@pytest.mark.parametrize("seed", range(8))
def test_every_threshold_equals_networkx(removes, component, seed):
    nodes, rows = untidy_network(seed)
    links, (remove, missing) = (
        merged(rows, component),
        [*itertools.product(["above", "below"], ["keep", "remove"])][seed % 4],
    )
    value = (nodes.age if removes == "nodes" else links.flow).to_numpy()
    stays = [np.where(np.isnan(value), missing == "keep", value <= t if remove == "above" else value >= t) for t in AT]
    found = infer.simulate(nodes, edges=rows, at=AT, remove=remove, missing=missing, **options_for(removes, component))
    assert found.curve.S.tolist() == [real_S(nodes, links, removes, component, kept) for kept in stays]
    assert found.curve.removed.tolist() == pytest.approx([1 - kept.mean() for kept in stays])


@every_process
@pytest.mark.parametrize("seed", range(3))
def test_robustness_and_the_target_equal_removal_one_by_one(removes, component, seed):
    nodes, rows = untidy_network(seed)
    links, rng = merged(rows, component), np.random.default_rng(seed)
    nodes, links = nodes.assign(age=rng.permutation(len(nodes))), links.assign(flow=rng.permutation(len(links)))
    value = (nodes.age if removes == "nodes" else links.flow).to_numpy()
    S = np.array([real_S(nodes, links, removes, component, value >= gone) for gone in range(len(value) + 1)])
    target = (S[0] + S[-1]) / 2 + 1e-6
    found = infer.simulate(nodes, edges=links, remove="below", target=target, **options_for(removes, component))
    assert found.robustness == pytest.approx(np.trapezoid(S) / len(value), abs=1e-12)
    if S[0] > target:
        assert getattr(found.target, removes) == np.argmax(target >= S)


@pytest.mark.parametrize("seed", range(4))
def test_drawn_values_give_the_mean_over_every_way_to_draw_them(seed):
    """In a ring all degrees are 2, so a blank takes any known value with the same chance."""
    value = np.random.default_rng(seed).integers(3, size=9).astype(float)
    blank, ring = [seed, seed + 4], nx.cycle_graph(9)
    value[blank] = np.nan
    outcomes = []
    for drawn in itertools.product(value[~np.isnan(value)], repeat=2):
        filled = value.copy()
        filled[blank] = drawn
        parts = (nx.connected_components(ring.subgraph(np.flatnonzero(filled <= t))) for t in (0, 1, 2))
        outcomes.append([max(map(len, each), default=0) / 9 for each in parts])
    curve = infer.simulate(ring, value, at=[0, 1, 2], seed=seed).curve
    # There are at least 100 draws, so this is four standard errors.
    assert (np.abs(curve.S - np.mean(outcomes, axis=0)) <= 0.4 * np.std(outcomes, axis=0) + 1e-12).all()
    assert (curve.S_low >= np.min(outcomes, axis=0) - 1e-12).all()
    assert (curve.S_high <= np.max(outcomes, axis=0) + 1e-12).all()
