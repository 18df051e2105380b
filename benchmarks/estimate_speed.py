"""What the estimate costs: python benchmarks/estimate_speed.py [--largest NODES]

Each figure is from a process of its own, so it includes loading compiled code. The first table sets the estimate
beside the rest of `featperc predict` on 10,000 nodes, and the second shows its growth.
"""

import argparse
import json
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from inputs import heavy_tailed
from measure import FEATPERC, process
from tables import markdown

from infer.data.pairs import Pairs
from infer.read.network.links import KnownLinks
from infer.structure.estimators import best_estimator
from infer.structure.evidence import Evidence
from infer.structure.problem import Problem
from percolation import Network
from percolation.curves.curves import Question
from percolation.graphs.building.stubs import NO_LINKS
from percolation.support.parallel import one_blas_thread

# The most that the estimate may add, as a multiple of the time that predict takes without it.
TARGETS = {"pairs": 0.5, "positions": 3, "a tenth of the edges": 3, "half of the edges": 3, "all the edges": 3}
SHARES = {"a tenth of the edges": 0.1, "half of the edges": 0.5}
USUAL_NODES = 10_000


def write_network(folder: Path, kind: str, nodes: int) -> Path:
    from scipy.spatial import KDTree

    rng = np.random.default_rng(0)
    points = rng.random((nodes, 2))
    if kind == "with hubs":
        network, value = heavy_tailed(nodes)
    else:
        near = np.c_[np.repeat(np.arange(nodes), 6), KDTree(points).query(points, 7)[1][:, 1:].ravel()]
        network, value = Network.from_edges(near[rng.random(len(near)) < 0.5], size=nodes), rng.random(nodes)
    np.savez(path := folder / f"{kind}-{nodes}.npz", edges=network.edges, value=value, points=points)
    return path


def time_one(path: str, known: str) -> float:
    arrays = np.load(path)
    value = arrays["value"]
    network = Network(len(value), arrays["edges"])
    pairs = Pairs.of(network.degree, value)
    edges = network.edges if known == "all the edges" else NO_LINKS
    if known in SHARES:
        edges = network.edges[np.random.default_rng(1).random(len(network.edges)) < SHARES[known]]
    evidence = Evidence(
        known=KnownLinks(network.degree[:, None], (edges,)),
        is_complete=known == "all the edges",
        is_sample=known in SHARES,
        positions=arrays["points"] if known == "positions" else None,
    )
    problem = Problem.on(evidence, value, summary=pairs)
    # The rest of `predict` loads scipy and finds its BLAS, so neither is a cost of the estimate.
    import_module("scipy.special")
    with one_blas_thread():
        started = time.perf_counter()
        best_estimator(problem).curve(Question(remove="above", thresholds=pairs.quantiles(200), level=0.9))
        return time.perf_counter() - started


def measured(path: Path, known: str, repeats: int) -> tuple[float, float]:
    """The estimate's own seconds, and the peak megabytes of its process."""
    run = process(sys.executable, __file__, "--one", path, known, repeats=repeats)
    return json.loads(run.answer), run.megabytes


def beside_predict(folder: Path) -> pd.DataFrame:
    rows = []
    for kind in ("in space", "with hubs"):
        path, table = write_network(folder, kind, USUAL_NODES), folder / "nodes.csv"
        arrays = np.load(path)
        pd.DataFrame({"degree": Network(USUAL_NODES, arrays["edges"]).degree, "value": arrays["value"]}).to_csv(
            table, index=False
        )
        seconds = {known: measured(path, known, 2)[0] for known in TARGETS}
        without = process(FEATPERC, "predict", table, "--feature", "value", "--json").seconds - seconds["pairs"]
        for known, target in TARGETS.items():
            ratio = seconds[known] / without
            verdict = f"{target}: {'met' if ratio <= target else '**missed**'}"
            times = {"Estimate, s": seconds[known], "The rest of predict, s": without}
            rows.append({"Network": kind, "Evidence": known, **times, "Ratio": ratio, "Target": verdict})
    return pd.DataFrame(rows)


def growth(folder: Path, largest: int) -> pd.DataFrame:
    rows = []
    for kind in ("in space", "with hubs"):
        paths = {nodes: write_network(folder, kind, nodes) for nodes in (largest // 10, largest)}
        for known in TARGETS:
            cells = {f"{n:,} nodes": "{:.1f} s, {:,.0f} MB".format(*measured(p, known, 1)) for n, p in paths.items()}
            rows.append({"Network": kind, "Evidence": known, **cells})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=10**6, help="0 leaves out the second table")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.one:
        print(time_one(*given.one))
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        print(markdown(beside_predict(Path(scratch)), 2), flush=True)
        if given.largest:
            print(markdown(growth(Path(scratch), given.largest)))
