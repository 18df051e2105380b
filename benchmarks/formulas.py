"""The figures on formulas in docs/method.md: python benchmarks/formulas.py [PART ...] [--data DIR ...]

The parts are planted, errors, gaussian, humps, tails and real. Only `real` reads the networks under --data.
"""

import argparse
import re
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import curve_fit

import infer
from infer.structure.theory import Theory
from percolation import EmpiricalJoint, critical_point, robustness
from percolation.curves.curves import Question

Array = NDArray[Any]
Row = dict[str, Any]
SIDES = ("above", "below")
DEGREES: dict[str, Callable[[np.random.Generator, int], Array]] = {
    "Poisson": lambda rng, size: rng.poisson(5, size) + 1,
    "geometric": lambda rng, size: rng.geometric(0.2, size),
    "power law": lambda rng, size: np.minimum(rng.zipf(2.2, size), 300),
}
# Each law of the mean, and its planted constants.
LAWS: dict[str, tuple[Callable[..., Array], list[float]]] = {
    "a + b*k": (lambda k, a, b: a + b * k, [10, 0.5]),
    "a + b*log(k)": (lambda k, a, b: a + b * np.log(k), [2, 3]),
    "a*k**b": (lambda k, a, b: a * k**b, [4, 0.7]),
    "a + b*sqrt(k)": (lambda k, a, b: a + b * np.sqrt(k), [30, 3]),
    "a + b/k": (lambda k, a, b: a + b / k, [5, 8]),
    "a + b*k/(c + k)": (lambda k, a, b, c: a + b * k / (c + k), [3, 20, 4]),
    "a + b*exp(c*k)": (lambda k, a, b, c: a + b * np.exp(c * k), [3, 12, -0.3]),
}
CONTINUOUS = 100  # distinct values


def has_form(formula: Any, law: str) -> bool:
    """Whether some constants of the law give the formula exactly, far beyond the data too."""
    function, constants = LAWS[law]
    k = np.geomspace(1, 300, 40)
    found = formula(k)
    if formula.engine == "table" or not np.isfinite(found).all() or np.ptp(found) == 0:
        return False
    try:
        best = curve_fit(function, k, found, constants)[0]
    except RuntimeError:
        return False
    return bool(np.abs(function(k, *best) - found).max() < 1e-5 * np.ptp(found))


def planted(_: list[Path]) -> Iterator[Row]:
    """How often the planted form of μ comes back, and how often a second seed gives the same three formulas."""
    rng = np.random.default_rng(0)
    for law, (function, constants) in LAWS.items():
        recovered, same = [], []
        for draw in DEGREES.values():
            for size in (2000, 20_000):
                degree = draw(rng, size)
                value = rng.normal(function(degree, *constants), 1)
                first, second = (infer.fit(degree, value, seed=seed) for seed in (0, 1))
                recovered.append(first.scale == "raw" and has_form(first.mu, law))
                same.append(skeleton(first) == skeleton(second))
        yield {"Law": law, "Recovered": np.mean(recovered), "Same forms with another seed": np.mean(same)}


def skeleton(model: infer.Model) -> list[str]:
    return [re.sub(r"[\d.]+(e[-+]\d+)?", "#", f.expression) for f in (model.mu, model.sigma, model.h)]


def errors(_: list[Path]) -> Iterator[Row]:
    """How often a planted constant lies within two standard errors of the fitted one. It should in 95%."""
    rng = np.random.default_rng(0)
    forms = {"mu": "a + b*log(k)", "sigma": "a*k**b", "h": "a*k**b*exp(c*k)", "median": "a + b*log(k)"}
    truth = {"mu": [2, 3], "sigma": [0.5, 0.3], "h": [0.5 / np.sqrt(2 * np.pi), -0.3, np.log(0.8)], "median": [2, 3]}
    held: dict[str, list[Array]] = {name: [] for name in forms}
    for _draw in range(100):
        degree = rng.geometric(0.2, 5000)
        value = rng.normal(2 + 3 * np.log(degree), 0.5 * degree**0.3)
        for name, formula in infer.fit(degree, value, engine="table", scale="raw", **forms).formulas.items():
            held[name].append(np.abs(formula.constants - truth[name]) <= 2 * formula.errors)
    for name, hits in held.items():
        yield {"Function": name, "Held": np.mean(hits), "Worst constant": np.mean(hits, axis=0).min()}


def gaussian(_: list[Path]) -> Iterator[Row]:
    """How often data that are truly Gaussian stay on the raw scale."""
    rng = np.random.default_rng(0)
    for size in (300, 3000, 30_000):
        scales = []
        for draw in DEGREES.values():
            for slope in np.linspace(0, 3, 20):
                degree = draw(rng, size)
                scales.append(infer.fit(degree, rng.normal(20 + slope * np.log(degree), 1), engine="table").scale)
        yield {"Nodes": size, "Samples": len(scales), "Raw": scales.count("raw")}


def humps(_: list[Path]) -> Iterator[Row]:
    """Poisson degrees of mean 4, with F about 60 at a chance of 1/(1 + e^(4 − k)), and otherwise about 20."""
    rng = np.random.default_rng(0)
    for size in (1000, 10_000):
        fitted, observed, gaps, mixtures = [], [], [], 0
        for _draw in range(10):
            degree = rng.poisson(4, size)
            value = rng.normal(np.where(rng.random(size) < 1 / (1 + np.exp(4 - degree)), 60, 20), 5)
            model, at = infer.fit(degree, value), np.linspace(0, 80, 161)
            mixtures += "weight" in model.to_dict()["formulas"]
            fitted.append(critical_point(model.joint).threshold)
            observed.append(critical_point(model.empirical).threshold)
            gaps.append(np.abs(model.joint.curve(at) - model.empirical.curve(at)).max())
        yield {
            "Nodes": size,
            "Mixtures in 10": mixtures,
            "Collapse": np.median(fitted),
            "With no fit": np.median(observed),
            "Widest gap": max(gaps),
        }


def tails(_: list[Path], samples: int = 20) -> Iterator[Row]:
    """From a tenth of 20,000 nodes with p(k) ∝ k^−2.5: how often the 90% intervals hold the theory for all of them."""
    features = {
        "independent": lambda rng, k: rng.normal(size=len(k)),
        "rising with k": lambda rng, k: rng.normal(np.log(k)),
        "falling with k": lambda rng, k: rng.lognormal(-0.5 * np.log(k)),
    }
    rng, degrees = np.random.default_rng(0), np.arange(1, 20_000)
    for least in (1, 2):
        chance = np.where(degrees >= least, degrees**-2.5, 0)
        for name, feature in features.items():
            held: dict[str, list[tuple[bool, bool]]] = {side: [] for side in SIDES}
            for _draw in range(samples):
                degree = rng.choice(degrees, 20_000, p=chance / chance.sum())
                value = feature(rng, degree)
                whole = EmpiricalJoint(degree, value)
                tenth = infer.fit(degree[:2000], value[:2000], engine="parametric")
                for side in SIDES:
                    question = Question(remove=side, thresholds=np.zeros(1), level=0.9)
                    ends = Theory(tenth._problem, "gaussian").curve(question).intervals
                    low, high = ends.get("critical_threshold", (np.nan, np.nan))
                    holds = low <= critical_point(whole, remove=side).threshold <= high
                    low, high = ends["robustness"]
                    held[side].append((holds, low <= robustness(whole, remove=side) <= high))
            for side, hits in held.items():
                critical_share, R_share = np.mean(hits, axis=0)
                yield {"Least k": least, "Feature": name, "Remove": side, "Critical": critical_share, "R": R_share}


def columns(data: Path) -> Iterator[tuple[Array, Array]]:
    """Each feature of each network, cut down to the nodes that have a value."""
    for path in sorted(data.glob("*/nodes.csv")):
        if path.with_name("snapshots.csv").exists() or path.parent.name.startswith("robertson"):
            continue
        nodes, edges = pd.read_csv(path), pd.read_csv(path.with_name("edges.csv"))
        for column in nodes.columns[2:]:
            known = nodes.dropna(subset=column)
            ends = pd.Index(known.id).get_indexer(edges[["source", "target"]].to_numpy().ravel()).reshape(-1, 2)
            degree = np.bincount(ends[(ends >= 0).all(axis=1)].ravel(), minlength=len(known))
            yield degree, known[column].to_numpy(float)


def is_runaway(expression: str) -> bool:
    """An exponential within an exponential, or a power beyond ±12, as sympy reads the printed text."""
    import sympy

    parsed = sympy.parse_expr(expression, evaluate=False)
    powers = parsed.atoms(sympy.Pow)
    exponents = [part.args[0] for part in parsed.atoms(sympy.exp)] + [p.exp for p in powers if p.exp.free_symbols]
    return any(e.has(sympy.exp) for e in exponents) or any(p.exp.is_number and abs(p.exp) > 12 for p in powers)


def real(folders: list[Path]) -> Iterator[Row]:
    for data in folders:
        gaps, closed, expressions, tables, seconds = [], [], [], 0, 0.0
        for degree, value in columns(data):
            started = time.process_time()
            model = infer.fit(degree, value)
            formulas = model.to_dict()["formulas"].values()
            seconds += time.process_time() - started
            at = np.unique(np.quantile(value, np.linspace(0.02, 1, 50), method="inverted_cdf"))
            for side in SIDES:
                gaps.append(np.abs(model.joint.curve(at, remove=side) - model.empirical.curve(at, remove=side)).mean())
            if len(np.unique(value)) >= CONTINUOUS:
                closed.append(model.scale != "rank")
            expressions += [formula["expression"] for formula in formulas if formula["engine"] != "table"]
            tables += sum(formula["engine"] == "table" for formula in formulas)
        yield {
            "Data": data.name,
            "Columns": len(gaps) // 2,
            "Closed form": f"{sum(closed)} of {len(closed)} continuous",
            "Formulas": len(expressions),
            "Tables": tables,
            "Runaways": sum(map(is_runaway, expressions)),
            "Median fit error": np.median(gaps),
            "Largest": max(gaps),
            "Seconds": round(seconds),
        }


PARTS = {part.__name__: part for part in (planted, errors, gaussian, humps, tails, real)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(PARTS))
    parser.add_argument("--data", nargs="*", type=Path, default=[])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    with infer.workers(jobs=1):
        for chosen in arguments.parts:
            table = pd.DataFrame(PARTS[chosen](arguments.data))
            print(f"{chosen}\n{table.round(4).to_string(index=False)}\n", flush=True)
