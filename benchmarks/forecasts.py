"""The tables of docs/forecasting.md: python benchmarks/forecasts.py [PART ...] [--seeds N] [--data FOLDER]

Errors are in S on the real graph. The seeds are not those on which the forecast's constants were tuned.
FOLDER holds a folder for each real series, with snapshots.csv (time, id, degree, value) and edges.csv.
"""

import argparse
import itertools
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from planted import COURSES, PERIODS, Planted, plant
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from tables import markdown

import infer
from infer.data.snapshots import Snapshot
from infer.forecasting.backtest import Backtest
from infer.questions.forecast_result import Forecast
from percolation import Network, simulate_curve, workers
from percolation.support.arrays import Array

FIRST_SEED = 10_000
AHEAD = 3
# A band holds the truth if it comes this close to it.
TOLERANCE = 0.005
forecast = partial(infer.forecast, model="empirical")


def real_curves(network: Network, values: Array, at: Any) -> Array:
    return np.array([simulate_curve(network, row, at).S for row in values])


def estimates(result: Forecast) -> Array:
    """S and the two ends of its band, by step and by threshold."""
    return np.array([[step.estimate.curve[key] for step in result.forecast] for key in ("S", "S_low", "S_high")])


def holds(band: Array, truth: Array) -> float:
    return float(((band[1] - TOLERANCE <= truth) & (truth <= band[2] + TOLERANCE)).mean())


def automatic_ets(series: Array, period: int | None) -> Array:
    """The additive model with the lowest AICc. It is told the true period."""
    fits = []
    for (trend, is_damped), season in itertools.product(((None, False), ("add", False), ("add", True)), {None, period}):
        model = ETSModel(
            series, trend=trend, damped_trend=is_damped, seasonal=season and "add", seasonal_periods=season
        )
        fits.append(model.fit(disp=False))
    return np.asarray(min(fits, key=lambda fit: fit.aicc).forecast(AHEAD))


def rivals(times: Array, past: Array, period: int | None) -> dict[str, Array]:
    """Forecasts of S from its own past, with a column for each threshold."""
    even = np.arange(times[0], times[-1] + 1)
    filled = np.column_stack([np.interp(even, times, series) for series in past.T])
    slope, at_origin = np.polyfit(times - times[-1], past, 1)
    found = {
        "ETS": np.column_stack([automatic_ets(series, period) for series in filled.T]),
        "Seasonal naive": np.array([filled[step % (period or 1) - (period or 1)] for step in range(AHEAD)]),
        "Straight line": at_origin + np.outer(np.arange(1, AHEAD + 1), slope),
    }
    return {name: np.clip(values, 0, 1) for name, values in found.items()}


def against_rivals(series: Planted, known: int, period: int | None) -> dict[str, float]:
    at = np.quantile(series.load[known - 1], [0.55, 0.7, 0.85])
    past, truth = np.split(real_curves(series.network, series.load, at), [known])
    band = estimates(forecast(series.table(known), edges=series.network.edges, at=at, horizon=AHEAD))
    forecasts = {"Last curve": past[-1], "featperc": band[0], **rivals(series.times[:known], past, period)}
    return {name: np.abs(values - truth).mean() for name, values in forecasts.items()} | {
        "Coverage": holds(band, truth)
    }


def planted(seeds: int, data: Path) -> Iterator[dict[str, Any]]:
    """Each error over that of repeating the last curve, from 15 and from 22 snapshots in turn."""
    rows = []
    for number, course in enumerate(COURSES):
        cases = [(FIRST_SEED + 1000 * number + i, 22 if i % 2 else 15) for i in range(seeds)]
        means = pd.DataFrame(
            against_rivals(plant(course, seed, known, AHEAD), known, PERIODS.get(course)) for seed, known in cases
        ).mean()
        rows.append({**means.drop(["Last curve", "Coverage"]) / means["Last curve"], "Coverage": means.Coverage})
        yield {"Series": course, **rows[-1]}
    table = pd.DataFrame(rows)
    yield {"Series": "**mean**", **table.mean()}
    yield {"Series": "**worst**", **table.max(), "Coverage": table.Coverage.min()}


def warning(seeds: int, data: Path) -> Iterator[dict[str, Any]]:
    """A steady rise for 12 snapshots, with S at a load of 55 watched for 8 more."""
    known, horizon, threshold, target = 12, 8, 55, 0.35
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + 8 * seeds):
        series = plant("steady rise", seed, known, horizon)
        is_below = real_curves(series.network, series.load[known:], [threshold])[:, 0] < target
        crossing = known + np.append(is_below, True).argmax()
        for evidence, edges in (("all the edges", series.network.edges), ("pairs alone", None)):
            result = forecast(
                series.table(known), edges=edges, threshold=threshold, target=target, horizon=horizon, at=[0]
            )
            when = known + horizon if result.warning.time is None else result.warning.time
            rows.append(
                {
                    "Evidence": evidence,
                    "Within a step": abs(when - crossing) <= 1,
                    "Steps late": when - crossing,
                    "False all-clear": result.warning.time is None and is_below.any(),
                    "Brier score": np.mean((result.table.probability[known:] - np.maximum.accumulate(is_below)) ** 2),
                }
            )
    yield from pd.DataFrame(rows).groupby("Evidence").mean().reset_index().to_dict("records")


def periods(seeds: int, data: Path) -> Iterator[dict[str, Any]]:
    """How often a period is found, and how often the true one, from 8 to 40 snapshots."""
    for course in COURSES:
        found = []
        for i in range(10 * seeds):
            known = (14, 21, 28, 40)[i % 4] if course in PERIODS else (8, 14, 21, 40)[i % 4]
            series = plant(course, FIRST_SEED + i, known, 1)
            pairs = zip(series.times[:known], series.load, strict=False)
            snapshots = [Snapshot(time=time, degree=series.network.degree, value=load) for time, load in pairs]
            found.append(Backtest.of(snapshots, series.times[:known], "draw").past(known - 1).period)
        false = np.mean([period not in (None, PERIODS.get(course)) for period in found])
        true = np.mean([period == PERIODS[course] for period in found]) if course in PERIODS else ""
        yield {"Series": course, "False period": false, "True period": true}


def walk(seeds: int, data: Path) -> Iterator[dict[str, Any]]:
    """A random walk needs many seeds, since the question is one of a few per cent."""
    for known in (8, 12, 20):
        errors = []
        for seed in range(FIRST_SEED, FIRST_SEED + 8 * seeds):
            series = plant("random walk", seed + 1000 * known, known, AHEAD)
            at = np.quantile(series.load[known - 1], np.linspace(0.3, 0.98, 20))
            last, *truth = real_curves(series.network, series.load[known - 1 :], at)
            ours = estimates(forecast(series.table(known), edges=series.network.edges, at=at, horizon=AHEAD))[0]
            errors.append([np.abs(ours - truth).mean(), np.abs(last - np.array(truth)).mean()])
        yield {"Snapshots": known, "Over the last curve's error": np.divide(*np.mean(errors, axis=0))}


def real(seeds: int, data: Path) -> Iterator[dict[str, Any]]:
    """From eight origins, at 50 quantiles of the values."""
    for path in sorted(data.glob("*/snapshots.csv")):
        table = pd.read_csv(path).set_axis(["time", "id", "degree", "value"], axis=1)
        values = table.pivot(index="time", columns="id", values="value")
        edges = pd.read_csv(path.with_name("edges.csv"))
        network = Network.from_edges(
            values.columns.get_indexer(edges.to_numpy().ravel()).reshape(-1, 2), size=values.shape[1]
        )
        at = np.unique(np.quantile(table.value, np.linspace(0.02, 0.999, 50), method="inverted_cdf"))
        curves, rows = real_curves(network, values.to_numpy(float), at), []
        for origin in np.linspace(15, len(values) - 1 - AHEAD, 8).round().astype(int):
            result = forecast(table[table.time <= values.index[origin]], edges=edges, at=at, horizon=AHEAD)
            past, truth, band = curves[: origin + 1], curves[origin + 1 : origin + 1 + AHEAD], estimates(result)
            forecasts = {
                "Last curve": past[-1],
                "featperc": band[0],
                **rivals(np.arange(origin + 1.0), past, result.skill.period),
            }
            rows.append(
                {name: np.abs(S - truth).mean() for name, S in forecasts.items()} | {"Coverage": holds(band, truth)}
            )
        means = pd.DataFrame(rows).mean()
        ratios = means.drop(["Last curve", "Coverage"]) / means["Last curve"]
        yield {"Series": path.parent.name, **ratios, "Coverage": means.Coverage}


def growth(seeds: int, data: Path) -> Iterator[dict[str, Any]]:
    """Processor time, and its ratio to that of the first row."""

    def seconds(snapshots: int, nodes: int) -> float:
        series = plant("weekends", FIRST_SEED, snapshots, 1, nodes)
        table, started = series.table(snapshots), time.process_time()
        with workers(jobs=1):
            forecast(table, edges=series.network.edges)
        return time.process_time() - started

    seconds(8, 500)  # loads the code
    sizes = ((30, 2000), (300, 2000), (30, 20_000), (30, 200_000))
    found = [seconds(*size) for size in sizes]
    for (snapshots, nodes), taken in zip(sizes, found, strict=True):
        yield {"Snapshots": snapshots, "Nodes": nodes, "Seconds": taken, "Ratio": taken / found[0]}


PARTS = {part.__name__: part for part in (planted, warning, periods, walk, real, growth)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--seeds", type=int, default=6, help="for each planted course; some parts take a multiple")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of real series")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.parts or PARTS:
        print(markdown(pd.DataFrame(PARTS[name](arguments.seeds, arguments.data)), 2), flush=True)
