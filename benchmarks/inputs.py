"""Seeded inputs for the benchmarks. Files are made once for each folder."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from percolation import Network
from percolation.support.arrays import Array

_PLAIN = pyarrow.csv.WriteOptions(quoting_style="none")


def heavy_tailed(nodes: int) -> tuple[Network, Array]:
    """Chung and Lu's model with exponent 2.5 and five edges for each node, and a feature that rises with the degree."""
    rng = np.random.default_rng(0)
    weight = rng.permutation(np.arange(10, nodes + 10) ** (-1 / 1.5))
    network = Network.from_edges(rng.choice(nodes, (5 * nodes, 2), p=weight / weight.sum()), size=nodes)
    return network, rng.normal(np.log1p(network.degree)).round(9)


def graph_files(folder: Path, nodes: int) -> tuple[Path, Path]:
    paths = folder / f"nodes-{nodes}.csv", folder / f"edges-{nodes}.csv"
    if not paths[1].exists():
        network, value = heavy_tailed(nodes)
        edges = np.random.default_rng(1).permutation(network.edges)
        other = np.random.default_rng(2).random(nodes).round(6)
        columns = {"id": np.arange(nodes), "degree": network.degree, "value": value, "other": other}
        pyarrow.csv.write_csv(pa.table(columns), paths[0], _PLAIN)
        pyarrow.csv.write_csv(pa.table({"source": edges[:, 0], "target": edges[:, 1]}), paths[1], _PLAIN)
    return paths


def pairs_file(folder: Path, rows: int) -> Path:
    """Blocks of five million rows, with degrees from a power law."""
    path, rng = folder / f"pairs-{rows}.csv", np.random.default_rng(0)
    if not path.exists():
        schema = pa.schema({"degree": pa.int64(), "value": pa.float64()})
        with pyarrow.csv.CSVWriter(path.with_suffix(".part"), schema, write_options=_PLAIN) as writer:
            for start in range(0, rows, 5_000_000):
                degree = np.minimum(2 * rng.random(min(rows - start, 5_000_000)) ** (-1 / 1.7), 20_000).astype(np.int64)
                writer.write(pa.table([degree, rng.normal(np.log(degree)).round(6)], schema))
        path.with_suffix(".part").rename(path)
    return path


def snapshots_file(folder: Path, nodes: int, times: int) -> Path:
    path, rng = folder / f"snapshots-{nodes}-{times}.csv", np.random.default_rng(0)
    degree, time = np.tile(rng.poisson(4, nodes), times), np.repeat(np.arange(times), nodes)
    value = rng.normal(0.3 * degree + np.sin(time / 4)).round(4)
    columns = {"time": time, "id": np.tile(np.arange(nodes), times), "degree": degree, "value": value}
    pyarrow.csv.write_csv(pa.table(columns), path, _PLAIN)
    return path
