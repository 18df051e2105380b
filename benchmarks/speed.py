"""Each piece of work beside its peer, in one run: python benchmarks/speed.py [ROW ...]

A row fails if the two answers disagree. docs/performance.md says how to set the peers up.
"""

import argparse
import itertools
import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.csv
from inputs import graph_files, heavy_tailed, pairs_file
from measure import FEATPERC, Measured, call, in_turn, process
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import dynamics
import infer
from infer.read.network.assemble import read_nodes
from infer.read.options import Reading
from infer.regression.engines import engine_named
from infer.regression.select import choose
from percolation import Network, simulate_curve
from percolation.support.arrays import Array
from percolation.support.parallel import one_blas_thread
from percolation.wiring.solver import RandomWiring

PEERS = Path(__file__).parent / "peers"
AT = [1.0, 1.5, 2.0, 3.0, 5.0]
IMPORTS = [sys.executable, "-c", "import pandas, scipy.optimize, sympy"]


class Row(NamedTuple):
    """`target` bounds our time over the peer's. `holds` is any further condition of the target."""

    work: str
    peer: str
    ours: Measured
    theirs: Measured
    target: float
    holds: bool = True
    remark: str = ""

    def __str__(self) -> str:
        def worded(ratio: float) -> str:
            factor = float(f"{max(ratio, 1 / ratio):.2g}")
            return f"{factor:.{int(factor < 10)}f}× {'faster' if ratio < 1 else 'its time'}"

        ratio = self.ours.seconds / self.theirs.seconds
        sides = [f"{side.seconds:.3g} s, {max(side.megabytes, 1):,.0f} MB" for side in (self.ours, self.theirs)]
        verdict = "met" if ratio <= self.target and self.holds else "**missed**"
        return (
            f"| {self.work} | {self.peer} | {' | '.join(sides)} | {worded(ratio)}{self.remark} | "
            f"{worded(self.target)}: {verdict} |"
        )


def curve(options: argparse.Namespace) -> Iterator[Row]:
    peer = [options.graph_tool_python, PEERS / "graph_tool_curve.py", *graph_files(options.folder, 10**6)]
    network, value = heavy_tailed(10**6)
    ours, theirs = call(lambda: simulate_curve(network, value, AT).S), process(*peer, 5, *AT, repeats=1)
    assert_allclose(ours.answer, json.loads(theirs.answer)["S"], atol=1e-12)
    yield Row(
        "Exact curve, 1M nodes and 5M edges, in memory",
        "graph-tool",
        ours,
        theirs._replace(seconds=json.loads(theirs.answer)["seconds"]),
        1 / 8,
    )

    at = "--at=" + ",".join(map(str, AT))
    ours, theirs = in_turn(
        [FEATPERC, "simulate", peer[2], "--feature", "value", "--edges", peer[3], at, "--json"], [*peer, 1, *AT], 7
    )
    assert_allclose(json.loads(ours.answer)["curve"]["S"], json.loads(theirs.answer)["S"], atol=1e-12)
    yield Row(
        "The same from two CSV files, whole process",
        "pandas and graph-tool",
        ours,
        theirs,
        1 / 3.5,
        ours.megabytes < theirs.megabytes,
    )


def formula(options: argparse.Namespace) -> Iterator[Row]:
    model = infer.fit(dynamics.ensemble("sis", partial(dynamics.barabasi_albert, 2000, m=3), runs=100), engine="table")
    points, served = model._fitted.fit.points("mu"), model._fitted.fit.moments.pools.served[0]
    np.save(options.folder / "points.npy", [points.k, points.y])
    with one_blas_thread():
        ours = call(
            lambda: choose(
                [p for name in ("operon", "parametric") for p in engine_named(name).propose(points, 0)], points, served
            )
        )
    theirs = process(options.bms_python, PEERS / "machine_scientist.py", options.folder / "points.npy", repeats=1)
    found = json.loads(theirs.answer.splitlines()[-1])
    mine, other = (
        np.sqrt(np.mean((np.array(fitted) - points.y) ** 2)) for fitted in (ours.answer(points.k), found["fitted"])
    )
    remark = f"; RMS error {mine:.1e} against {other:.1e}"
    yield Row(
        "One formula for the SIS mean",
        "Bayesian Machine Scientist",
        ours,
        theirs._replace(seconds=found["seconds"]),
        1 / 100,
        mine <= other,
        remark,
    )


def _shortest_integration(equation: Any, network: Network, start: Array, method: str) -> Callable[[], Any] | None:
    """The loosest tolerance and the shortest time that reach a residual of 1e-6, far above ours, with the Jacobian
    given."""
    links = network.adjacency.toarray()

    def jacobian(_: float, x: Array) -> Array:
        return np.diag(equation.self_slope(x, network)) + equation.receive(x)[:, None] * links * equation.send_slope(x)

    given = {"jac": jacobian} if method in ("LSODA", "BDF") else {}
    for tolerance, until in itertools.product(
        (1e-2, 1e-4, 1e-6, 1e-9, 1e-11, 1e-13), (0.1, 0.2, 1, 40 if given else 2)
    ):
        solve = partial(
            solve_ivp,
            lambda _, x: equation.rate(x, network),
            (0, until),
            start,
            method,
            rtol=tolerance,
            atol=tolerance,
            **given,
        )
        if np.abs(equation.rate(solve().y[:, -1], network)).max() <= 1e-6:
            return solve
    return None


def steady(options: argparse.Namespace) -> Iterator[Row]:
    for name, folder in (("mutualistic", "robertson_plants"), ("population", "robertson_pollinators")):
        network, equation = infer.read_network(options.data / folder / "edges.csv")[0], dynamics.equation(name)
        start = np.random.default_rng(0).random(network.size)
        ours = call(partial(dynamics.steady_state, equation, network, initial=start))
        tried = {
            method: _shortest_integration(equation, network, start, method)
            for method in ("RK45", "DOP853", "LSODA", "BDF")
        }
        tried = {method: call(solve, 3) for method, solve in tried.items() if solve}
        method = min(tried, key=lambda method: tried[method].seconds)
        final = tried[method].answer.y[:, -1]
        assert_allclose(ours.answer.state, final, rtol=1e-6)
        residual = np.abs(equation.rate(final, network)).max()
        remark = f"; residual {ours.answer.residual:.0e} against {residual:.0e}"
        yield Row(
            f"Steady state, {folder}",
            f"`solve_ivp`, {method}",
            ours,
            tried[method],
            1 / 20,
            ours.answer.residual <= residual,
            remark,
        )


def solver(options: argparse.Namespace) -> Iterator[Row]:
    k = np.arange(1.0, 701)
    share = k**-2.2 / (k**-2.2).sum()
    mass = share / (1 + np.exp(np.log(k) - np.linspace(0, 8, 1000)[:, None]))

    def by_brentq(row: Array) -> float:
        ends = k * row / (k @ share)

        def excess(u: float) -> float:
            return float(ends @ (1 - u ** (k - 1)) / (1 - u) - 1)

        return float(row @ (1 - (brentq(excess, 0, 1 - 1e-9) if excess(1 - 1e-9) > 0 else 1) ** k))

    with one_blas_thread():
        ours = call(lambda: RandomWiring(k, k @ share).giant(mass), 30)
        theirs = call(lambda: [by_brentq(row) for row in mass])
    assert_allclose(ours.answer, theirs.answer, atol=1e-8)
    yield Row("S at 1,000 thresholds over 700 degrees", "a `brentq` loop", ours, theirs, 1 / 20)


def reading(options: argparse.Namespace) -> Iterator[Row]:
    path = pairs_file(options.folder, 5 * 10**6)
    sides = (lambda: read_nodes(path, Reading({})).values("value")[1], lambda: pyarrow.csv.read_csv(path))
    rounds = [[call(side, 3) for side in sides] for _ in range(6)]  # in turn, as the machine's speed drifts
    ours, theirs = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
    assert_allclose(ours.answer, theirs.answer["value"].to_numpy())
    yield Row(
        "Reading and checking a clean CSV of 5M rows",
        "pyarrow",
        ours,
        theirs._replace(megabytes=theirs.answer.nbytes / 1e6),
        1.5,
    )


def stream(options: argparse.Namespace) -> Iterator[Row]:
    path = pairs_file(options.folder, 10**8)
    ours, theirs = in_turn(
        [FEATPERC, "predict", path, "--feature", "value", "--at=1", "--json"],
        [sys.executable, "-c", "import sys, pyarrow.csv; print(len(pyarrow.csv.read_csv(sys.argv[1])))", path],
        3,
    )
    assert json.loads(ours.answer)["nodes"] == int(theirs.answer)
    yield Row(
        "`predict` on 100M pairs in CSV, under 2 GB", "pyarrow, only reading", ours, theirs, 1.4, ours.megabytes < 2000
    )


def start(options: argparse.Namespace) -> Iterator[Row]:
    nodes = graph_files(options.folder, 10**4)[0]
    ours, theirs = in_turn([FEATPERC, "predict", nodes, "--feature", "value", "--json"], IMPORTS, 9)
    assert len(json.loads(ours.answer)["curve"]["S_low"]) > 100
    yield Row(
        "`predict` on 10,000 nodes with bands, whole process",
        "importing pandas, scipy.optimize, sympy",
        ours,
        theirs,
        1.5,
    )
    yield Row("`featperc --help`", "the same imports", process(FEATPERC, "--help", repeats=5), theirs, 0.3)


def sample(options: argparse.Namespace) -> Iterator[Row]:
    nodes, edges = graph_files(options.folder, 10**6)
    table, tenth = pyarrow.csv.read_csv(edges), options.folder / "tenth.csv"
    pyarrow.csv.write_csv(table.slice(0, len(table) // 10), tenth)  # the rows are in random order
    given = [nodes, "--feature", "value", "--json"]
    process(FEATPERC, "predict", *given, "--edge-sample", tenth, "--shuffles=0", repeats=1)  # which compiles
    ours = process(FEATPERC, "predict", *given, "--edge-sample", tenth, "--shuffles=0", repeats=1)
    theirs = process(FEATPERC, "simulate", *given, "--edges", edges, repeats=5)
    estimated, exact = json.loads(ours.answer)["estimate"], json.loads(theirs.answer)["robustness"]
    assert estimated["robustness_low"] <= exact <= estimated["robustness_high"]
    work = "`predict --shuffles 0` on 1M nodes with a tenth of the edges"
    yield Row(work, "`simulate` on all of them", ours, theirs, 20)


def first_run(options: argparse.Namespace) -> Iterator[Row]:
    """Each first run finds no compiled code and no list of fonts, as after installing."""
    process(FEATPERC, "example", options.folder, repeats=1)
    words = [FEATPERC, "predict", options.folder / "nodes.csv", "--feature", "load", "--out", options.folder / "load"]
    runs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as caches:
            fresh = ["env", f"NUMBA_CACHE_DIR={caches}", f"MPLCONFIGDIR={caches}", *words]
            runs.append([process(*fresh, repeats=1) for _ in range(2)])
    first, second = map(min, zip(*runs, strict=True))
    assert first.answer == second.answer
    yield Row("The README's `predict`, for the first time", "its second time", first, second, 1.3)


def surface(options: argparse.Namespace) -> Iterator[Row]:
    nodes, edges = graph_files(options.folder, 10**4)
    given = [nodes, "--edges", edges, "--feature", "value", "--json"]
    ours, theirs = in_turn([FEATPERC, "surface", *given, "--feature", "other"], [FEATPERC, "predict", *given], 3)
    assert len(json.loads(ours.answer)["grid"]["S_simulated"]) > 500
    yield Row("`surface` on 10,000 nodes with edges, whole process", "`predict`", ours, theirs, 1.5)


ROWS = {
    row.__name__: row for row in (curve, formula, steady, solver, reading, stream, start, sample, first_run, surface)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; by default all")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of real networks")
    parser.add_argument("--folder", type=Path, help="keep the generated inputs here (1.4 GB)")
    parser.add_argument("--graph-tool-python", default="/usr/bin/python3")
    parser.add_argument("--bms-python", default=sys.executable)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        given.folder = given.folder or Path(scratch)
        given.folder.mkdir(exist_ok=True)
        print("| Work | Peer | featperc | Peer | Ratio | Target |\n|---|---|---|---|---|---|")
        for name in given.rows or ROWS:
            for row in ROWS[name](given):
                print(row, flush=True)
