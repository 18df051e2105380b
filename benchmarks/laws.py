"""How well a fitted law carries over to other degrees, and how near the what-if is to simulation.

    python benchmarks/laws.py --data FOLDER... [--write]

Every truth here is worked out with scipy alone. --write puts the tables into docs/accuracy.md.
"""

import argparse
import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from real_networks import Case, add_data_flag, real_cases
from scipy import optimize, stats
from tables import markdown, write_into

import infer
from percolation.process import SIDES

PAGE = Path(__file__).resolve().parents[1] / "docs" / "accuracy.md"
# None of these, and none of these seeds, was used to choose the weights of the rivals.
PLANTED = {
    "Grows": [
        ("a + b*k", {"a": 5, "b": 1.5}, 2.0),
        ("a*k**b", {"a": 8, "b": 0.6}, 3.0),
        ("a + b*log(k)", {"a": 40, "b": 10}, 8.0),
    ],
    "Levels off": [
        ("a*k/(k + b)", {"a": 1, "b": 2}, 0.08),
        ("a - b*exp(-k/c)", {"a": 60, "b": 40, "c": 3}, 6.0),
        ("a - b/k", {"a": 12, "b": 8}, 1.5),
    ],
    "Falls": [
        ("a*exp(-k/b)", {"a": 100, "b": 15}, 8.0),
        ("a/k**b", {"a": 50, "b": 0.4}, 4.0),
        ("a - b*sqrt(k)", {"a": 30, "b": 4}, 2.5),
    ],
}
SEEDS = range(100, 110)
DEGREES = np.arange(1.0, 41)
TARGETS = {
    "Power law, k⁻² from 2": DEGREES**-2 * (DEGREES >= 2),
    "Geometric, mean 7": stats.geom.pmf(DEGREES, 1 / 7),
    "All equally common": np.ones(40),
}
PAIRS = (
    ("twitch_de", "twitch_engb"),
    ("water_net6", "water_ky4", "water_dover_nj"),
    ("power_grid_france", "power_germany"),
    ("openflights", "air_us_2008"),
)
KNOWN_VALUES = 100
# A truth this near the band counts as held, since S is printed to three decimals.
SLACK = 5e-4


def giant(k: np.ndarray, share: np.ndarray, stays: np.ndarray) -> float:
    """The generating functions, where the part `stays` of each degree's `share` of the nodes is left."""
    ends = k * share * stays / (k @ share)

    def excess(u: float) -> float:
        return ends @ (1 - u ** np.maximum(k - 1, 0)) / (1 - u) - 1

    if excess(1 - 1e-9) <= 0:
        return 0.0
    u = 0.0 if excess(0.0) >= 0 else optimize.brentq(excess, 0, 1 - 1e-9)
    return float(share * stays @ (1 - u**k))


def theory(k: np.ndarray, share: np.ndarray, up_to: np.ndarray, under: np.ndarray | None = None) -> np.ndarray:
    """S on both sides, from the part of each degree that lies up to each threshold, and under it."""
    rows = [*up_to, *(1 - (up_to if under is None else under))]
    return np.array([giant(k, share, row) for row in rows])


def curves(scenario: infer.Scenario, at: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The theory's and the estimate's, on both sides."""
    results = [scenario.predict(at=at, remove=side) for side in SIDES]
    return pd.concat(each.curve for each in results), pd.concat(each.estimate.curve for each in results)


def scores(curve: pd.DataFrame, truth: np.ndarray) -> dict[str, float]:
    is_held = (curve.S_low - SLACK <= truth) & (truth <= curve.S_high + SLACK)
    width = (curve.S_high - curve.S_low).mean()
    return {"Error": np.abs(curve.S - truth).mean(), "Band holds": is_held.mean(), "Width": width}


def planted_rows(kind: str, law: tuple[str, dict[str, float], float], seed: int) -> list[dict]:
    (form, constants, sigma), rng = law, np.random.default_rng(seed)

    def mu(k: np.ndarray) -> np.ndarray:
        return np.asarray(pd.eval(form, local_dict=constants | {"k": k}, engine="python"))

    degree = np.maximum(rng.poisson(4, 1000), 1)
    value = rng.normal(mu(degree), sigma)
    model, told = infer.fit(degree, value), infer.fit(degree, value, mu=form, sigma="a", scale="raw", engine="table")
    rows = []
    for target, weight in TARGETS.items():
        k, share = DEGREES[weight > 0], weight[weight > 0] / weight.sum()
        shares = dict(zip(k, share, strict=True))
        at = np.quantile(rng.normal(mu(rng.choice(k, 50_000, p=share)), sigma), np.linspace(0.01, 0.99, 50))
        truth, scenario = theory(k, share, stats.norm.cdf(at[:, None], mu(k), sigma)), model.on(shares)
        blind = theory(k, share, (value <= at[:, None]).mean(axis=1)[:, None] * np.ones(len(k)))
        known_form = np.concatenate([told.on(shares).joint.curve(at, remove=side) for side in SIDES])
        rows.append(
            {"Degrees": target, "Law": kind, "Outside": share @ (k * (k > degree.max())) / (share @ k)}
            | scores(curves(scenario, at)[0], truth)
            | {"Form known": np.abs(known_form - truth).mean(), "Degree ignored": np.abs(blind - truth).mean()}
        )
    return rows


def planted_table(pool: ProcessPoolExecutor) -> pd.DataFrame:
    jobs = [(kind, law, seed) for kind, laws in PLANTED.items() for law in laws for seed in SEEDS]
    rows = pd.DataFrame([row for found in pool.map(planted_rows, *zip(*jobs, strict=True)) for row in found])
    groups = pd.concat([rows, rows.assign(Law="**All**")]).groupby(["Degrees", "Law"], sort=False)
    table = groups.mean()
    table.insert(2, "Worst", groups.Error.max())
    return readable(table.loc[list(TARGETS)].reset_index())


def real_row(source: Case, target: Case) -> dict:
    rng, at, degree = np.random.default_rng(0), target.thresholds, target.network.degree
    model = infer.fit(source.network.degree, source.value, feature=source.feature)
    k, column, counts = np.unique(degree, return_inverse=True, return_counts=True)
    sides = (np.less_equal, np.less)
    seen = [np.array([np.bincount(column, side(target.value, t)) / counts for t in at]) for side in sides]
    blind = [side(source.value, at[:, None]).mean(axis=1)[:, None] * np.ones(len(k)) for side in sides]
    in_theory, in_theory_blind = (theory(k, counts / len(degree), *parts) for parts in (seen, blind))
    predicted, estimated = curves(model.on(target.network), at)
    removal = np.concatenate(list(target.truth.values()))
    draws = [target.removal(rng.choice(source.value, len(degree)), at) for _ in range(10)]
    removal_blind = np.mean([np.concatenate(list(draw.values())) for draw in draws], axis=0)
    some = np.where(rng.permutation(len(degree)) < KNOWN_VALUES, target.value, np.nan)
    try:
        verdict = "agree" if model.on(degree, some).predict(at=at[:1]).law.agrees else "warning"
    except infer.InputError:
        verdict = "error"
    return (
        {"Feature": f"`{source.feature}`", "From, to": f"{source.name}, {target.name}"}
        | scores(predicted, in_theory)
        | {
            "Degree ignored": np.abs(in_theory_blind - in_theory).mean(),
            "On the edges": scores(estimated, removal)["Error"],
        }
        | {"There, degree ignored": np.abs(removal_blind - removal).mean(), f"{KNOWN_VALUES} known values": verdict}
    )


def real_table(pool: ProcessPoolExecutor, folders: list[Path]) -> pd.DataFrame:
    pairs = [
        (source, target)
        for source, target in itertools.permutations(real_cases(folders), 2)
        if source.feature == target.feature and any({source.name, target.name} <= set(group) for group in PAIRS)
    ]
    rows = pd.DataFrame(pool.map(real_row, *zip(*pairs, strict=True))).sort_values(["Feature", "From, to"])
    numbers = rows.select_dtypes("number")
    worst = numbers.max().to_dict() | {"Band holds": numbers["Band holds"].min()}
    summary = pd.DataFrame([{"Feature": "**Mean**"} | numbers.mean().to_dict(), {"Feature": "**Worst**"} | worst])
    return readable(pd.concat([rows, summary]).fillna(""))


def dealt(degree: np.ndarray, value: np.ndarray, correlation: float, rng: np.random.Generator) -> np.ndarray:
    """By a Gaussian copula, tuned until this very draw has the correlation."""
    score = stats.norm.ppf((stats.rankdata(degree + rng.random(len(degree))) - 0.5) / len(degree))
    noise = rng.normal(size=len(degree))

    def deal(strength: float) -> np.ndarray:
        return np.sort(value)[
            stats.rankdata(strength * score + np.sqrt(1 - strength**2) * noise, "ordinal").astype(int) - 1
        ]

    return deal(optimize.brentq(lambda each: stats.spearmanr(degree, deal(each))[0] - correlation, -1, 1, xtol=1e-4))


def what_if_row(name: str) -> dict:
    rng, size = np.random.default_rng(0), 200_000
    if name == "Poisson, mean 4":
        graph = nx.gnm_random_graph(size, 2 * size, seed=0)
    else:
        degree = np.minimum(rng.zipf(2.5, size) + 1, 400)
        degree[0] += degree.sum() % 2
        graph = nx.configuration_model(degree, nx.Graph, seed=0)
    case = Case.shuffled(name, "x", "", np.array(graph.edges), rng.lognormal(size=size), None)
    degree, gaps = case.network.degree, {"Theory": [], "On the edges": []}
    model = infer.fit(case.network, case.value, engine="table")
    for correlation in (-0.7, -0.35, 0, 0.35, 0.7):
        draws = [case.removal(dealt(degree, case.value, correlation, rng), case.thresholds) for _ in range(3)]
        for side in SIDES:
            result = model.predict(at=case.thresholds, remove=side, correlation=correlation)
            truth = np.mean([draw[side] for draw in draws], axis=0)
            gaps["Theory"].append(result.curve.S - truth)
            gaps["On the edges"].append(result.estimate.curve.S - truth)
    found = {
        f"{key}, {word}": of(np.abs(gap))
        for key, gap in gaps.items()
        for word, of in (("mean", np.mean), ("worst", np.max))
    }
    return {"Degrees": name} | found


def readable(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        **{name: table[name].map("{:.0%}".format) for name in ("Outside", "Band holds") if name in table}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_flag(parser)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--only", choices=("real", "planted", "what-if"), help="make just this table")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=("ignore", infer.TrustWarning)) as pool:
        tables = {
            "real": lambda: markdown(real_table(pool, arguments.data)),
            "planted": lambda: markdown(planted_table(pool)),
            "what-if": lambda: markdown(pd.DataFrame(pool.map(what_if_row, ["Poisson, mean 4", "Power law"])), 4),
        }
        for name in [arguments.only] if arguments.only else tables:
            print(table := tables[name](), flush=True)
            if arguments.write:
                write_into(PAGE, f"laws.py: {name}", table)


if __name__ == "__main__":
    main()
