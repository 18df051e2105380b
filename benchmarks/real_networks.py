"""The networks on which accuracy is measured, as cases: one feature of one network, on the nodes that have a value.

A folder of real networks has a folder for each, with nodes.csv (id, degree, then features), edges.csv (source, target)
and perhaps positions.csv (id, then x and y, or latitude and longitude). Further columns of edges.csv are
features of the edges. Any arcs.csv has directed links, and any layers.csv a third column, layer.
docs/accuracy.md lists their sources.
"""

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from infer.data.positions import on_sphere
from percolation import Network
from percolation.process import SIDES, Side
from percolation.support.arrays import Array

# Networks that share nodes or edges are left out of the learning together.
TWINS = {
    "air_us_2008": "openflights",
    "citations_vis": "coauthors_vis",
    "ecoli_regulation": "ecoli_ppi",
    "power_germany": "power_europe",
    "power_grid_france": "power_europe",
    "twitch_engb": "twitch_de",
}
# Only for the tables, by the first word of the folder's name.
KINDS = {
    "Pipes and rivers": ("water", "gas", "sewer", "river"),
    "Grids, roads and transit": ("power", "roads", "bus", "subway"),
    "Maps": ("regions", "us_counties"),
    "Air routes": ("air", "openflights"),
    "Social": ("twitch", "hamsterster", "physicians", "coauthors", "film"),
    "Biological": ("celegans", "ecoli", "yeast"),
}
GENERATED = "Generated"


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """`draw` has a uniform number for each edge, which puts it in a sample or leaves it out."""

    name: str
    feature: str
    kind: str
    network: Network
    value: Array
    positions: Array | None
    edges: Array
    draw: Array

    @classmethod
    def shuffled(
        cls, name: str, feature: str, kind: str, edges: Array, value: Array, positions: Array | None
    ) -> "Case":
        """The order of the rows often follows the wiring, and must be no evidence."""
        rng = np.random.default_rng(0)
        number = rng.permutation(len(value))
        rows = np.argsort(number)
        return cls(
            name=name,
            feature=feature,
            kind=kind,
            network=Network.from_edges(number[edges], size=len(value)),
            value=value[rows],
            positions=None if positions is None else positions[rows],
            edges=number[edges],
            draw=rng.random(len(edges)),
        )

    @property
    def family(self) -> str:
        return TWINS.get(self.name, self.name)

    @cached_property
    def thresholds(self) -> Array:
        return np.unique(np.quantile(self.value, np.linspace(0.02, 1, 50), method="inverted_cdf"))

    @cached_property
    def truth(self) -> dict[Side, Array]:
        """S at each threshold, by scipy alone."""
        return self.removal(self.value, self.thresholds)

    def removal(self, value: Array, thresholds: Array) -> dict[Side, Array]:
        """The same, with any values."""
        return {side: np.array([self._largest_share(value, at, side) for at in thresholds]) for side in SIDES}

    def sample(self, share: float) -> Network:
        return Network.from_edges(self.edges[self.draw < share], size=len(self.value))

    def uneven_samples(self) -> dict[str, Network]:
        """A fifth of the edges, by how they were found. A strength is √(k k′) times noise, as on air routes."""
        rng, size, k = np.random.default_rng(0), len(self.value), self.network.degree
        graph = coo_array((np.ones(len(self.edges)), self.edges.T), shape=(size, size))
        crawled = breadth_first_order(graph, rng.choice(size, p=k / k.sum()), directed=False, return_predecessors=False)
        asked = size + rng.permutation(size)
        turn = asked.copy()
        turn[crawled] = np.arange(len(crawled))
        orders = {
            "crawl": turn[self.edges].min(axis=1),
            "ego": asked[self.edges].min(axis=1),
            "strongest": -np.sqrt(k[self.edges].prod(axis=1)) * rng.lognormal(0, 0.25, len(self.edges)),
        }
        return {
            name: Network.from_edges(self.edges[np.argsort(order, kind="stable")[: len(order) // 5]], size=size)
            for name, order in orders.items()
        }

    def stray_positions(self) -> Array:
        """Places in Europe that have nothing to do with the wiring."""
        rng = np.random.default_rng(0)
        return on_sphere(rng.uniform(45, 55, len(self.value)), rng.uniform(0, 15, len(self.value)))

    def _largest_share(self, value: Array, threshold: float, side: Side) -> float:
        stays, n = value <= threshold if side == "above" else value >= threshold, len(value)
        kept = self.edges[stays[self.edges].all(axis=1)]
        labels = connected_components(coo_array((np.ones(len(kept)), kept.T), shape=(n, n)), directed=False)[1]
        return float(np.bincount(labels[stays], minlength=1).max() / n)


def networks_in(folders: list[Path]) -> list[Path]:
    return sorted(path.parent for folder in folders for path in folder.glob("*/edges.csv"))


def add_data_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, nargs="+", required=True, help="folders of real networks")


def real_cases(folders: list[Path]) -> Iterator[Case]:
    """Time series, networks with no metadata and features with only two values are passed over."""
    for path in sorted(path for folder in folders for path in folder.glob("*/nodes.csv")):
        name = path.parent.name
        if path.with_name("snapshots.csv").exists() or name.startswith("robertson"):
            continue
        nodes, links = pd.read_csv(path), pd.read_csv(path.with_name("edges.csv"))
        kind = next((kind for kind, words in KINDS.items() if name.startswith(words)), "Information and trade")
        for feature in nodes.columns[2:]:
            known = nodes.dropna(subset=feature)
            ends = np.column_stack([pd.Index(known.id).get_indexer(links[end]) for end in ("source", "target")])
            positions = positions_in(path.with_name("positions.csv"), known.id)
            edges = ends[(ends >= 0).all(axis=1)]
            case = Case.shuffled(name, feature, kind, edges, known[feature].to_numpy(float), positions)
            if len(case.thresholds) > 2:
                yield case


def generated_cases() -> Iterator[Case]:
    """They keep the learning honest about wiring that the real networks lack, above all random wiring."""
    rng = np.random.default_rng(0)
    disk, grid = nx.random_geometric_graph(2500, 0.033, seed=1), nx.grid_2d_graph(50, 50)
    networks = {
        "Poisson, mean 3": (Network.from_degrees(rng.poisson(3, 4000)), None),
        "Poisson, mean 8": (Network.from_degrees(rng.poisson(8, 1500)), None),
        "power law": (Network.from_degrees(np.minimum(rng.zipf(2.3, 4000), 100)), None),
        "Barabási–Albert": (Network.from_networkx(nx.barabasi_albert_graph(3000, 2, seed=1)), None),
        "geometric": (Network.from_networkx(disk), np.array([disk.nodes[node]["pos"] for node in disk])),
        "square lattice": (Network.from_networkx(grid), np.array(list(grid), float)),
        "two parts": (_union(nx.gnm_random_graph(500, 1750, seed=seed) for seed in range(2)), None),
        "five parts": (_union(nx.gnm_random_graph(size, 5 * size // 2, seed=1) for size in range(40, 140, 20)), None),
        "a tree and pairs": (_union([nx.random_labeled_tree(600, seed=1), *[nx.path_graph(2)] * 300]), None),
    }
    for name, (network, positions) in networks.items():
        noise = rng.normal(size=(2, network.size))
        for feature, value in (("random", noise[0]), ("like the degree", np.log1p(network.degree) + 0.4 * noise[1])):
            yield Case.shuffled(name, feature, GENERATED, network.edges, value, positions)


def _union(graphs: Iterable[nx.Graph]) -> Network:
    return Network.from_networkx(nx.disjoint_union_all(graphs))


def positions_in(path: Path, ids: pd.Series) -> Array | None:
    if not path.exists():
        return None
    table = pd.read_csv(path).set_index("id").reindex(ids)
    if "latitude" not in table:
        return table.to_numpy(float)
    return on_sphere(table.latitude.to_numpy(), table.longitude.to_numpy())
