"""Supply and the other measures: python benchmarks/supply.py [PART ...] [--data FOLDER ...]

The folders are those of real_networks.py. benchmarks/calibrate.py scores the estimate with planted sources.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from inputs import heavy_tailed
from measure import call
from protection import PROTECTED, REMOVED, attacked_networks
from real_networks import networks_in
from tables import markdown

import infer
from percolation import Network
from percolation.curves.bands import SamplingError
from percolation.graphs.paths import origin_count
from percolation.graphs.system import System
from percolation.measures import efficiency, measure_named
from percolation.support.arrays import Array

# The column of demand. A water model gives none for its reservoirs and tanks, which marks them.
DEMANDS = ("base_demand_gpm", "load_mw")
PLANT_MW, PLANTED_SHARE = 1000, 0.01


def utilities(folders: list[Path]) -> Iterator[tuple[Path, pd.DataFrame]]:
    """The water and power networks, with the columns `source` and `use`. One with no plants gets random ones."""
    for folder in (each for each in networks_in(folders) if each.name.startswith(("water", "power"))):
        nodes = pd.read_csv(folder / "nodes.csv")
        use = next((nodes[name] for name in DEMANDS if name in nodes), pd.Series(1.0, nodes.index))
        if "generation_capacity_mw" in nodes:
            source, own = nodes.generation_capacity_mw > PLANT_MW, True
        elif not (own := (source := use.isna()).any()):
            source = np.random.default_rng(0).random(len(nodes)) < PLANTED_SHARE
        yield folder, nodes.assign(source=source, use=use.fillna(0).clip(lower=0), has_own_sources=own)


def one_at_a_time(network: Network, lost: Array, nodes: pd.DataFrame, cost: Array, budget: float) -> float:
    """S after restoring, in turn, the node that supplies the most for its cost."""
    alive, source, use = ~lost, nodes.source.to_numpy(), nodes.use.to_numpy()
    ends = np.r_[network.edges, network.edges[:, ::-1]]
    while True:
        label = network.components(alive)
        is_fed, weight = np.bincount(label, source & alive) > 0, np.bincount(label, use)
        beside = ends[~alive[ends[:, 0]] & alive[ends[:, 1]]]
        node, piece = np.unique(np.c_[beside[:, 0], label[beside[:, 1]]], axis=0).T
        can_feed = ~alive & (source | (np.bincount(node, is_fed[piece], len(use)) > 0)) & (cost <= budget)
        if not can_feed.any():
            return float(weight @ is_fed / use.sum())
        gain = use + np.bincount(node, weight[piece] * ~is_fed[piece], len(use))
        best = np.where(can_feed, gain / np.maximum(cost, 1e-9), -1).argmax()
        alive[best], budget = True, budget - cost[best]


def _node_attacks(folder: Path, nodes: pd.DataFrame) -> Iterator[dict[str, float]]:
    edges = pd.read_csv(folder / "edges.csv")
    for _, network, lost in attacked_networks([folder]):
        budget = round(PROTECTED * network.size)
        table = nodes.assign(lost=lost * 1)
        found = infer.protect(table, edges=edges, feature="lost", at=0.5, budget=budget, sources="source", demand="use")
        yield _gains(found, one_at_a_time(network, lost, nodes, np.ones(network.size), budget))


def _edge_attacks(folder: Path, nodes: pd.DataFrame) -> Iterator[dict[str, float]]:
    """The cost is the length. For the rival, each edge gets a node in its middle."""
    edges, rng = pd.read_csv(folder / "edges.csv"), np.random.default_rng(0)
    if len(edges.columns) == 2:
        return
    length, middle = edges.iloc[:, 2].fillna(0).to_numpy(), len(nodes) + np.arange(len(edges))
    halves = [np.c_[pd.Index(nodes.id).get_indexer(edges[end]), middle] for end in ("source", "target")]
    network = Network.from_edges(np.concatenate(halves))
    padded = pd.concat([nodes, pd.DataFrame({"source": False, "use": 0.0}, middle)])
    for column in edges.columns[2:]:
        rank = np.lexsort((rng.random(len(edges)), edges[column])).argsort() / len(edges)
        for lost in (rank < REMOVED, rank >= 1 - REMOVED):
            budget, table = PROTECTED / REMOVED * length[lost].sum(), edges.assign(lost=lost * 1, length=length)
            asked = {"edge_feature": "lost", "at": 0.5, "cost": "length", "sources": "source", "demand": "use"}
            found = infer.protect(nodes, edges=table, budget=budget, **asked)
            before = (len(nodes), 0)
            yield _gains(found, one_at_a_time(network, np.pad(lost, before), padded, np.pad(length, before), budget))


def _gains(found, rival: float) -> dict[str, float]:
    S = {"By degree": found.S_by_degree, "One at a time": rival, "`protect`": found.S}
    return {way: value - found.S_before for way, value in S.items()} | {"Least lead": found.S - rival}


def protection(folders: list[Path]) -> None:
    rows = [
        {"Protected": part, "Network": folder.name} | row
        for part, attacks in (("nodes", _node_attacks), ("edges", _edge_attacks))
        for folder, nodes in utilities(folders)
        for row in attacks(folder, nodes)
    ]
    groups = pd.DataFrame(rows).groupby(["Protected", "Network"], sort=False)
    print(markdown(groups.mean().assign(**{"Least lead": groups["Least lead"].min()}).reset_index()))
    leads = np.array([row["Least lead"] for row in rows])
    print(f"Ahead in {(leads > 1e-9).sum()} and behind in {(leads < -1e-9).sum()} of {len(leads)} attacks")


def own_sources(folders: list[Path]) -> None:
    """The estimate where the sources are the utility's own, and not planted."""
    rows = []
    for folder, nodes in (each for each in utilities(folders) if each[1].has_own_sources.all()):
        edges, places = pd.read_csv(folder / "edges.csv"), pd.read_csv(folder / "positions.csv")
        known = {
            "degrees": {},
            "positions": {"positions": tuple(places.columns[1:])},
            "a tenth": {"edge_sample": edges.sample(frac=0.1, random_state=0)},
        }
        for feature in (name for name in nodes.columns[2:-3] if not nodes[name].isna().any()):
            at = nodes[feature].quantile(np.linspace(0.02, 1, 50), "lower").unique()
            asked = {"feature": feature, "sources": "source", "demand": "use"}
            for name, given in known.items():
                table = nodes.merge(places, how="left") if name == "positions" else nodes
                model = infer.fit(table, engine="table", **asked, **given)
                for side in ("above", "below"):
                    real = infer.simulate(nodes, edges=edges, at=at, remove=side, **asked).curve.S
                    curve = model.predict(at=at, remove=side, shuffles=0).estimate.curve
                    held = real.between(curve.S_low - 0.005, curve.S_high + 0.005).mean()
                    error = (curve.S - real).abs().mean()
                    rows.append({"Known": name, "Network": folder.name, "Error": error, "Coverage": held})
    networks = pd.DataFrame(rows).groupby(["Known", "Network"], sort=False).mean().groupby("Known", sort=False)
    worst = {"Worst network": networks.Error.max(), "Lowest coverage": networks.Coverage.min()}
    print(markdown(networks.mean().assign(Networks=networks.size(), **worst).reset_index()))


def sampled_paths(folders: list[Path]) -> None:
    """Efficiency from the fewest origins that are ever used, on the networks for which it is also exact."""
    rows = []
    for folder in networks_in(folders):
        nodes, edges = pd.read_csv(folder / "nodes.csv"), pd.read_csv(folder / "edges.csv")
        ends = np.column_stack([pd.Index(nodes.id).get_indexer(edges[end]) for end in ("source", "target")])
        system, order = System(len(nodes), (ends,)), np.argsort(nodes.iloc[:, -1].to_numpy(), kind="stable")
        if 500 < system.size == origin_count(system):
            exact = efficiency.along(system, order, 1)
            samples = efficiency.along(replace(system, origins=100), order, 1)
            error, is_open = np.abs(samples.mean(axis=0) - exact), (exact > 0.01) & (exact < 0.99)
            held = error <= SamplingError.of(samples).reach(0.95)
            rows.append({"Error": error[is_open].mean(), "Coverage": held[is_open].mean()})
    print(pd.DataFrame(rows).agg(["count", "mean", "min", "max"]).round(3))


def speed() -> None:
    """The whole curve of a million nodes. Each measure alternates with the largest component's."""
    network, value = heavy_tailed(1_000_000)
    rng = np.random.default_rng(0)
    table = {"id": np.arange(network.size), "value": value, "source": rng.random(network.size) < 0.001}
    table["use"] = rng.lognormal(size=network.size)
    simulate = partial(infer.simulate, pd.DataFrame(table), edges=network.edges, feature="value")
    measures = {
        "Supply": {"sources": "source"},
        "Supply, with a demand": {"sources": "source", "demand": "use"},
        "Pairs": {"measure": "pairs"},
    }
    system, order = System.of(network), np.argsort(value)
    for name, options in measures.items():
        own = replace(system, sources=table["source"], demand=table["use"] if "demand" in options else None)
        along = measure_named(options.get("measure", "supply")).along
        rivals = {
            "the sweep": (partial(along, own, order, 1), partial(measure_named("largest").along, system, order, 1)),
            "simulate": (partial(simulate, **options), simulate),
        }
        for work, calls in rivals.items():
            ours, peer = np.min([[call(each, repeats=2).seconds for each in calls] for _ in range(12)], axis=0)
            print(f"{name}, {work}: {ours:.3f} s against {peer:.3f} s, {ours / peer:.2f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default all")
    parser.add_argument("--data", nargs="+", type=Path, default=[], metavar="FOLDER")
    arguments = parser.parse_args()
    on_data = {"protection": protection, "own-sources": own_sources, "sampled-paths": sampled_paths}
    parts = {name: partial(part, arguments.data) for name, part in on_data.items()} | {"speed": speed}
    wanted = arguments.parts or list(parts)
    if set(wanted) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    if set(wanted) & set(on_data) and not arguments.data:
        parser.error("all but speed need --data")
    for part in wanted:
        parts[part]()
