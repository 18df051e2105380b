"""How well and how fast `dismantle` does: python benchmarks/dismantling.py PART ... [--data FOLDER ...] [--write]

For `standard`, FOLDER holds the five edge lists, such as crime.csv. For `others` and `supply`, each FOLDER holds a
folder for each network, with nodes.csv (id, then any columns) and edges.csv (source, target).
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from inputs import heavy_tailed
from measure import FEATPERC, Measured, in_turn
from real_networks import networks_in
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array
from scipy.spatial import Delaunay
from tables import markdown, write_into

import infer
from percolation import Network
from percolation.curves.dismantling.clusters import most_harm_first, reinserted
from percolation.curves.dismantling.search import Search
from percolation.curves.recomputed_degree import removal_order
from percolation.graphs.system import System
from percolation.support.arrays import Array

PAGE = Path(__file__).parents[1] / "docs" / "dismantle.md"
TARGETS = (0.1, 0.01)
# For each target, the least of six programs in github.com/NetworkDismantling/review, each with reinsertion.
PEERS = {
    "crime": (17, 98),
    "road_eu": (50, 144),
    "polblogs": (341, 377),
    "us_grid": (80, 290),
    "gnutella06": (2232, 2292),
}
# The search was designed while looking at these too, or at others of the same system.
SEEN = {"roads_gold_coast", "water_net6", "us_counties", "twitch_engb", "power_europe", "water_ky4", "power_germany"}
SEEN |= {"us_counties_covid", "power_grid_france", "twitch_de"}
EXACT_SECONDS, MOST_EXACT_NODES = 20, 2000


def degree_with_reinsertion(network: Network, target: float) -> int:
    """Recomputed degree until the target is met. Then nodes go back, first those that make the smallest component."""
    system, order = System.of(network), removal_order(network, np.random.default_rng(0))
    cap, graph = target * network.size, Search.of(system, np.ones(network.size), np.ones(network.size, bool)).graph
    needed = np.argmax(system.largest_by_step(order[::-1])[::-1] <= cap)
    arriving = most_harm_first(graph, np.isin(np.arange(network.size), order[:needed]))[::-1]
    return int(reinserted(graph, arriving, cap).sum())


def checked_count(network: Network, nodes: list[int], target: float) -> int:
    assert network.largest_component(~np.isin(np.arange(network.size), nodes)) <= target * network.size * (1 + 1e-12)
    return len(nodes)


def commands(network: Network, target: float, repeats: int) -> tuple[int, Measured, Measured]:
    """The count, and the runs of `dismantle` and of `simulate` on one file of the edges."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "edges.csv"
        pd.DataFrame(network.edges, columns=["source", "target"]).to_csv(path, index=False)
        ours = [FEATPERC, "dismantle", path, "--target", target, "--json"]
        runs = in_turn(ours, [FEATPERC, "simulate", path, "--feature", "degree", "--json"], repeats)
    return checked_count(network, json.loads(runs[0].answer)["nodes"], target), *runs


def standard(folders: list[Path]) -> pd.DataFrame:
    rows = []
    for place, target in enumerate(TARGETS):
        for name, best in PEERS.items():
            network = Network.from_edges(pd.read_csv(folders[0] / f"{name}.csv").to_numpy())
            count, ours, peer = commands(network, target, repeats=2)
            rows.append([f"`{name}`", f"{network.size:,}", f"{target:g}", best[place], count, count / best[place]])
            rows[-1].append(f"{ours.seconds / peer.seconds:.0f}×")
    table = pd.DataFrame(
        rows, columns=["network", "nodes", "target", "best peer", "ours", "ratio", "time / `simulate`"]
    )
    print(np.exp(np.log(table.ratio).groupby(table.target).mean()))
    return table


def road_like(nodes: int) -> Network:
    """Half the edges of a Delaunay triangulation of random points, in random numbering."""
    rng = np.random.default_rng(0)
    corners = Delaunay(rng.random((nodes, 2))).simplices
    edges = Network.from_edges(np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2]]).edges
    return Network.from_edges(edges[rng.random(len(edges)) < 0.5])


def large(folders: list[Path]) -> pd.DataFrame:
    rows = []
    for name, whole in (("heavy-tailed", heavy_tailed(1_000_000)[0]), ("road-like", road_like(1_000_000))):
        # A file of edges has no isolated nodes.
        network = Network.from_edges((np.cumsum(whole.degree > 0) - 1)[whole.edges])
        count, ours, peer = commands(network, TARGETS[0], repeats=1)
        sizes = network.size, len(network.edges), degree_with_reinsertion(network, TARGETS[0]), count
        cost = f"{ours.seconds / peer.seconds:.0f}×", f"{ours.megabytes / 1000:.1f} GB"
        rows.append([name, *(f"{size:,}" for size in sizes), *cost])
    titles = ["network", "nodes", "edges", "degree with reinsertion", "ours", "time / `simulate`", "memory"]
    return pd.DataFrame(rows, columns=titles)


def unseen(folders: list[Path]) -> Iterator[tuple[str, Network]]:
    for folder in (each for each in networks_in(folders) if each.name not in SEEN):
        ids, edges = pd.Index(pd.read_csv(folder / "nodes.csv").id), pd.read_csv(folder / "edges.csv")
        ends = np.c_[ids.get_indexer(edges.source), ids.get_indexer(edges.target)]
        yield folder.name, Network.from_edges(ends, size=len(ids))


def summary(first: str, ratios: dict[str, list[float]]) -> pd.DataFrame:
    rows = [[name, len(each), np.exp(np.mean(np.log(each))), min(each), max(each)] for name, each in ratios.items()]
    return pd.DataFrame(rows, columns=[first, "networks", "geometric mean", "best", "worst"])


def others(folders: list[Path]) -> pd.DataFrame:
    ratios: dict[str, list[float]] = {f"{target:g}": [] for target in TARGETS}
    for name, network in unseen(folders):
        for target in TARGETS:
            count = checked_count(network, infer.dismantle(network, target=target).nodes, target)
            ratios[f"{target:g}"].append(count / degree_with_reinsertion(network, target))
            print(name, target, count, ratios[f"{target:g}"][-1], flush=True)
    return summary("target", ratios)


def cheapest_cut(network: Network, is_source: Array, cost: Array, target: float) -> float | None:
    """By an integer program, in which a node beside a supplied one is supplied or removed. None if that is too slow."""
    n, arcs = network.size, np.r_[network.edges, network.edges[:, ::-1]]
    rows, columns = np.tile(np.arange(len(arcs)), 3), np.r_[arcs[:, 1], n + arcs[:, 1], n + arcs[:, 0]]
    spreading = LinearConstraint(coo_array((np.repeat([1, 1, -1], len(arcs)), (rows, columns)), (len(arcs), 2 * n)), 0)
    is_removal = np.arange(2 * n) < n
    found = milp(
        np.r_[cost, np.zeros(n)],
        constraints=[spreading, LinearConstraint(~is_removal, ub=target * n)],
        integrality=is_removal,
        bounds=Bounds(np.r_[np.zeros(n), is_source], np.r_[~is_source, np.ones(n)]),
        options={"time_limit": EXACT_SECONDS},
    )
    return found.fun if found.status == 0 else None


def supply(folders: list[Path]) -> pd.DataFrame:
    """One node in a hundred is a source, which cannot go. Costs are log-normal."""
    ratios: dict[str, list[float]] = {"0.1": [], "0.5": []}
    for name, network in (each for each in unseen(folders) if each[1].size <= MOST_EXACT_NODES):
        rng = np.random.default_rng(0)
        is_source, cost = rng.permutation(network.size) % 100 == 0, rng.lognormal(0, 1, network.size)
        nodes = {"id": np.arange(network.size), "feeds": is_source, "price": cost}
        for target, found in ratios.items():
            if least := cheapest_cut(network, is_source, cost, float(target)):
                asked = {"sources": "feeds", "among": "feeds=0", "cost": "price", "target": float(target)}
                found.append(infer.dismantle(nodes, edges=network.edges, **asked).spent / least)
                print(name, target, found[-1], flush=True)
    return summary("target", ratios)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (standard, large, others, supply)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=list(parts))
    parser.add_argument("--data", nargs="+", type=Path, default=[], metavar="FOLDER")
    parser.add_argument("--write", action="store_true", help="put the tables into the manual")
    arguments = parser.parse_args()
    if set(arguments.parts) - {"large"} and not arguments.data:
        parser.error("only large needs no --data")
    for part in arguments.parts:
        print(table := markdown(parts[part](arguments.data)))
        if arguments.write:
            write_into(PAGE, part, table)
