"""How much `protect` gains, and how fast: python benchmarks/protection.py [PART ...] [--data FOLDER ...]

Each FOLDER holds a folder for each network, with nodes.csv (id, degree, then features) and edges.csv (source, target).
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from inputs import graph_files, heavy_tailed
from measure import FEATPERC, call, in_turn
from real_networks import networks_in
from scipy.sparse import csr_array

import infer
from percolation import Network
from percolation.support.arrays import Array

REMOVED, PROTECTED = 0.3, 0.01
SMALL_NETWORK = 3000


def attacked_networks(
    networks: list[Path], shares: tuple[float, ...] = (REMOVED,)
) -> Iterator[tuple[Path, Network, Array]]:
    """Each network, and the nodes that it loses from either end of each feature. Ties and gaps go in random order."""
    for folder in networks:
        nodes, edges = pd.read_csv(folder / "nodes.csv"), pd.read_csv(folder / "edges.csv")
        ids, rng = pd.Index(nodes.id), np.random.default_rng(0)
        network = Network.from_edges(np.c_[ids.get_indexer(edges.source), ids.get_indexer(edges.target)], size=len(ids))
        for feature in nodes.columns[2:]:
            value = nodes[feature].to_numpy(float, copy=True)
            value[np.isnan(value)] = rng.choice(value[~np.isnan(value)], np.isnan(value).sum())
            rank = np.lexsort((rng.random(len(ids)), value)).argsort()
            for share in shares:
                yield folder, network, rank < share * len(ids)
                yield folder, network, rank >= (1 - share) * len(ids)


def one_at_a_time(network: Network, lost: Array, budget: int) -> float:
    """S after restoring, in turn, the node that joins the most."""
    alive = ~lost
    for _ in range(budget):
        component, nodes = network.components(alive), np.flatnonzero(alive)
        membership = csr_array((np.ones(len(nodes)), (nodes, component[nodes])), shape=(network.size,) * 2)
        joined = (network.adjacency @ membership > 0) @ membership.sum(axis=0)
        alive[np.where(alive, -1, joined).argmax()] = True
    return network.largest_component(alive) / network.size


def gains(folders: list[Path]) -> None:
    rows = []
    for folder, network, lost in attacked_networks(networks_in(folders)):
        budget = max(1, round(PROTECTED * network.size))
        found = infer.protect(network, lost.astype(float), at=0.5, budget=budget)
        S = {"degree": found.S_by_degree, "one at a time": one_at_a_time(network, lost, budget), "protect": found.S}
        rows.append({"network": folder.name, "nodes": network.size})
        rows[-1] |= {way: value - found.S_before for way, value in S.items()}
    attacks = pd.DataFrame(rows)
    networks = attacks.groupby("network").mean()
    print(networks.round(4).to_string())
    small = networks[networks.nodes <= SMALL_NETWORK]
    for part, members in (("All", networks), (f"Up to {SMALL_NETWORK} nodes", small)):
        mean = members.drop(columns="nodes").mean()
        ratio = mean["protect"] / mean["one at a time"]
        print(f"{part} ({len(members)}): {mean.round(4).to_dict()}; {ratio:.2f} times one at a time")
    for rival in ("degree", "one at a time"):
        lead = attacks["protect"] - attacks[rival]
        print(f"Below {rival} in {(lead < -1e-12).sum()} of {len(lead)} attacks; the least lead is {lead.min():.4f}")


def speed() -> None:
    """1,000 nodes chosen out of a million, as commands and as calls."""
    network, value = heavy_tailed(1_000_000)
    at = float(np.quantile(value, 1 - REMOVED))
    with tempfile.TemporaryDirectory() as scratch:
        nodes, edges = graph_files(Path(scratch), network.size)
        words = [nodes, "--edges", edges, "--feature", "value", f"--at={at}", "--json"]
        commands = in_turn([FEATPERC, "protect", *words, "--budget", 1000], [FEATPERC, "simulate", *words], repeats=3)
    assert json.loads(commands[0].answer)["S_before"] == json.loads(commands[1].answer)["curve"]["S"][0]
    calls = (
        call(lambda: infer.protect(network, value, at=at, budget=1000), repeats=3),
        call(lambda: infer.simulate(network, value, at=[at]), repeats=3),
    )
    for name, (ours, peer) in (("Commands", commands), ("Calls", calls)):
        print(
            f"{name}: protect {ours.seconds:.2f} s, simulate {peer.seconds:.2f} s, {ours.seconds / peer.seconds:.1f}×"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="gains or speed; by default all")
    parser.add_argument("--data", nargs="+", type=Path, default=[], metavar="FOLDER")
    arguments = parser.parse_args()
    data = arguments.data
    parts = {"gains": partial(gains, data), "speed": speed}
    wanted = arguments.parts or list(parts)
    if set(wanted) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    if "gains" in wanted and not data:
        parser.error("gains needs --data")
    for part in wanted:
        parts[part]()
