"""The tables of docs/forecasting.md: python benchmarks/forecasts.py [PART ...] [--data FOLDER ...] [--write]

Errors are in S on the real graph. The planted seeds are not those on which the forecast's constants were tuned.
Each FOLDER holds a folder for each real series, with snapshots.csv (time, id, degree, value) and edges.csv.
"""

import argparse
import itertools
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import FEATPERC, in_turn
from planted import COURSES, PERIODS, Planted, plant
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from tables import markdown, write_into

import infer
from infer.data.features import Feature
from infer.data.snapshots import Snapshot
from infer.forecasting.future import Future
from infer.forecasting.history import estimator_in_series, problem_at
from infer.forecasting.smoother import Smoother, window
from infer.forecasting.values import Axis, Tracks, period_of, profile_of
from infer.questions.forecast_result import Forecast
from percolation import Network, simulate_curve, workers
from percolation.curves.curves import Question
from percolation.support.arrays import Array

PAGE = Path(__file__).parents[1] / "docs" / "forecasting.md"
FIRST_SEED = 10_000
AHEAD = 3
# A band holds the truth if it comes this close to it.
TOLERANCE = 0.005
# The constants that are learned from real series, each with the values that are tried.
GRID = {
    "backtest._SHARPNESS": (3.0, 7.0),
    "backtest._LEAN": (2.0, 4.0),
    "rivals._BANDWIDTH": (0.35, 0.7),
    "rivals._OUT_OF_PHASE": (0.0, 2.0),
}
# The series come with numbers for times.
# These are the gaps between their dates, where a whole cycle of the calendar fits in.
CALENDARS = {
    "montevideo_bus": "D",
    "england_covid": "D",
    "la_traffic": "h",
    "brazil_rivers": "MS",
    "germany_flu": "28D",
}
Rows = Iterator[dict[str, Any]]
forecast = partial(infer.forecast, model="empirical")


def in_parallel(function: Any, cases: Any) -> list[Any]:
    def alone(*case: Any) -> Any:
        with workers(jobs=1), warnings.catch_warnings(action="ignore"):
            return function(*case)

    return list(Parallel(-1)(delayed(alone)(*case) for case in cases))


def real_curves(network: Network, values: Array, at: Any) -> Array:
    return np.array([simulate_curve(network, row, at).S for row in values])


def estimates(result: Forecast) -> Array:
    """S and the two ends of its band, by step and by threshold."""
    return np.array([[step.estimate.curve[key] for step in result.forecast] for key in ("S", "S_low", "S_high")])


def holds(band: Array, truth: Array) -> float:
    return float(((band[1] - TOLERANCE <= truth) & (truth <= band[2] + TOLERANCE)).mean())


def interval_score(band: Array, truth: Array) -> float:
    """The band's width, plus 20 times any miss."""
    return float((band[2] - band[1] + 20 * (np.maximum(band[1] - truth, 0) + np.maximum(truth - band[2], 0))).mean())


def automatic_ets(series: Array, period: int | None) -> Array:
    """The additive model with the lowest AICc. It is told the period, but can use it only after two cycles."""
    fits, period = [], period if period and len(series) >= 2 * period else None
    for (trend, is_damped), season in itertools.product(((None, False), ("add", False), ("add", True)), {None, period}):
        model = ETSModel(
            series, trend=trend, damped_trend=is_damped, seasonal=season and "add", seasonal_periods=season
        )
        fits.append(model.fit(disp=False))
    return np.asarray(min(fits, key=lambda fit: fit.aicc).forecast(AHEAD))


def rivals(times: Array, past: Array, period: int | None, *, has_ets: bool = True) -> dict[str, Array]:
    """Forecasts of S from its own past, with a column for each threshold. ETS is slow where those are many."""
    even = np.arange(times[0], times[-1] + 1)
    filled = np.column_stack([np.interp(even, times, series) for series in past.T])
    slope, at_origin = np.polyfit(times - times[-1], past, 1)
    found = {"ETS": np.column_stack([automatic_ets(series, period) for series in filled.T])} if has_ets else {}
    found |= {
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


def planted(seeds: int, data: list[Path]) -> Rows:
    """Each error over that of repeating the last curve, from 15 and from 22 snapshots in turn."""
    rows = []
    for number, course in enumerate(COURSES):
        cases = [(FIRST_SEED + 1000 * number + i, 22 if i % 2 else 15) for i in range(seeds)]
        means = pd.DataFrame(
            in_parallel(against_rivals, [(plant(course, seed, n, AHEAD), n, PERIODS.get(course)) for seed, n in cases])
        ).mean()
        ratios = means.drop(["Last curve", "Coverage"]) / means["Last curve"]
        rows.append({"Series": course, **ratios, "Coverage": means.Coverage})
    return with_mean_and_worst(rows)


def warned(seed: int, has_edges: bool) -> dict[str, Any]:
    """A steady rise for 12 snapshots, with S at a load of 55 watched for 8 more."""
    known, horizon, threshold, target = 12, 8, 55, 0.35
    series = plant("steady rise", seed, known, horizon)
    is_below = real_curves(series.network, series.load[known:], [threshold])[:, 0] < target
    crossing, edges = known + np.append(is_below, True).argmax(), series.network.edges if has_edges else None
    result = forecast(series.table(known), edges=edges, threshold=threshold, target=target, horizon=horizon, at=[0])
    when = known + horizon if result.warning.time is None else result.warning.time
    return {
        "Evidence": "all the edges" if has_edges else "pairs alone",
        "Within a step": abs(when - crossing) <= 1,
        "Steps late": when - crossing,
        "False all-clear": result.warning.time is None and is_below.any(),
        "Brier score": np.mean((result.table.probability[known:] - np.maximum.accumulate(is_below)) ** 2),
    }


def warning(seeds: int, data: list[Path]) -> Rows:
    rows = in_parallel(warned, itertools.product(range(FIRST_SEED, FIRST_SEED + 8 * seeds), (True, False)))
    yield from pd.DataFrame(rows).groupby("Evidence").mean().reset_index().to_dict("records")


def periods(seeds: int, data: list[Path]) -> Rows:
    """How often a period is found, and how often the true one, from 8 to 40 snapshots."""
    for course in COURSES:
        found = []
        for i in range(10 * seeds):
            known = (14, 21, 28, 40)[i % 4] if course in PERIODS else (8, 14, 21, 40)[i % 4]
            series = plant(course, FIRST_SEED + i, known, 1)
            nodes = np.arange(series.network.size)
            tracks = Tracks(ticks=series.times[:known], values=series.load[:known], nodes=nodes, size=len(nodes))
            found.append(period_of(tracks, None))
        false = np.mean([period not in (None, PERIODS.get(course)) for period in found])
        true = np.mean([period == PERIODS[course] for period in found]) if course in PERIODS else ""
        yield {"Series": course, "False period": false, "True period": true}


def walked(seed: int, known: int) -> list[float]:
    series = plant("random walk", seed + 1000 * known, known, AHEAD)
    at = np.quantile(series.load[known - 1], np.linspace(0.3, 0.98, 20))
    last, *truth = real_curves(series.network, series.load[known - 1 :], at)
    ours = estimates(forecast(series.table(known), edges=series.network.edges, at=at, horizon=AHEAD))[0]
    return [np.abs(ours - truth).mean(), np.abs(last - np.array(truth)).mean()]


def walk(seeds: int, data: list[Path]) -> Rows:
    """A random walk needs many seeds, since the question is one of a few per cent."""
    for known in (8, 12, 20):
        errors = in_parallel(walked, [(seed, known) for seed in range(FIRST_SEED, FIRST_SEED + 8 * seeds)])
        yield {"Snapshots": known, "Over the last curve's error": np.divide(*np.mean(errors, axis=0))}


@dataclass(frozen=True)
class Real:
    """A real series, with its true `curves` at 50 quantiles of its values."""

    name: str
    table: pd.DataFrame
    edges: pd.DataFrame
    values: Array
    network: Network
    at: Array
    curves: Array

    @classmethod
    def read(cls, path: Path) -> "Real":
        table = pd.read_csv(path).set_axis(["time", "id", "degree", "value"], axis=1)
        wide, edges = table.pivot(index="time", columns="id", values="value"), pd.read_csv(path.with_name("edges.csv"))
        ends, values = wide.columns.get_indexer(edges.to_numpy().ravel()).reshape(-1, 2), wide.to_numpy(float)
        network = Network.from_edges(ends, size=values.shape[1])
        at = np.unique(np.quantile(values, np.linspace(0.02, 0.999, 50), method="inverted_cdf"))
        return cls(path.parent.name, table, edges, values, network, at, real_curves(network, values, at))

    @property
    def origins(self) -> Array:
        return np.linspace(15, len(self.values) - 1 - AHEAD, 8).round().astype(int)

    def tracks(self, origin: int) -> Tracks:
        size = self.network.size
        return Tracks(ticks=np.arange(origin + 1.0), values=self.values[: origin + 1], nodes=np.arange(size), size=size)

    def marks(self, origin: int) -> dict[str, float]:
        known, truth = self.table[self.table.time <= origin], self.curves[origin + 1 : origin + 1 + AHEAD]
        result = forecast(known, edges=self.edges, at=self.at, horizon=AHEAD)
        band, past = estimates(result), self.curves[: origin + 1]
        forecasts = {"Last curve": past[-1], "featperc": band[0], "With dates": band[0]}
        if self.name in CALENDARS:
            dates = pd.date_range("2020-01-01", periods=origin + 1, freq=CALENDARS[self.name])
            dated = forecast(known.assign(time=dates[known.time]), edges=self.edges, at=self.at, horizon=AHEAD)
            forecasts["With dates"] = estimates(dated)[0]
        forecasts |= rivals(np.arange(origin + 1.0), past, result.skill.period, has_ets=False)
        errors = {name: np.abs(S - truth).mean() for name, S in forecasts.items()}
        return errors | {"Coverage": holds(band, truth), "Interval score": interval_score(band, truth)}

    def error_under(self, constants: dict[str, float], origin: int) -> float:
        """This skips the history, which takes most of a whole forecast's time."""
        tracks, question = self.tracks(origin), Question(remove="above", thresholds=self.at, level=0.9)
        snapshots = [
            Snapshot(time=0, degree=self.network.degree, value=row, edges=self.network) for row in tracks.values
        ]
        options: Any = defaultdict(lambda: None, measure="largest", missing="draw", seed=0)
        estimator = estimator_in_series(problem_at(snapshots[-1], Feature("value"), options), origin + 1)
        patches = [patch(f"infer.forecasting.{name}", value) for name, value in constants.items()]
        with ExitStack() as stack:
            for each in patches:
                stack.enter_context(each)
            future = Future(
                snapshots=snapshots,
                tracks=Tracks.of([replace(each, node=tracks.nodes) for each in snapshots], tracks.ticks),
                ahead=origin + 1.0 + np.arange(AHEAD),
                period=period_of(tracks, None),
                question=question,
                estimator=estimator,
            )
            steps = future.estimates([estimator.curve(question)] * len(snapshots))
        return float(np.abs([step.curve.S for step in steps] - self.curves[origin + 1 : origin + 1 + AHEAD]).mean())


def real_series(data: list[Path]) -> list[Real]:
    return [Real.read(path) for folder in data for path in sorted(folder.glob("*/snapshots.csv"))]


def with_mean_and_worst(rows: list[dict[str, Any]]) -> Rows:
    table = pd.DataFrame(rows).select_dtypes("number")
    yield from rows
    yield {"Series": "**mean**", **table.mean()}
    yield {"Series": "**worst**", **table.max(), **table.filter(["Coverage"]).min()}


def real(seeds: int, data: list[Path]) -> Rows:
    """From eight origins of each."""
    rows = []
    for series in real_series(data):
        means = pd.DataFrame(in_parallel(series.marks, zip(series.origins))).mean()
        as_they_are = ["Coverage", "Interval score"]
        ratios = means.drop(["Last curve", *as_they_are]) / means["Last curve"]
        rows.append({"Series": f"`{series.name}`", **ratios, **means[as_they_are]})
    return with_mean_and_worst(rows)


def unseen(seeds: int, data: list[Path]) -> Rows:
    """The same on series that had no part in the design. Name their folder with --data."""
    for row in real(seeds, data):
        yield {name: value for name, value in row.items() if name != "With dates"}


def tuning(seeds: int, data: list[Path]) -> Rows:
    """Each series in turn, under the constants that do best on the others."""
    grid, ratios = [dict(zip(GRID, values, strict=True)) for values in itertools.product(*GRID.values())], {}
    for series in real_series(data):
        errors = np.reshape(in_parallel(series.error_under, itertools.product(grid, series.origins)), (len(grid), -1))
        changes = [np.abs(series.curves[at + 1 : at + 1 + AHEAD] - series.curves[at]).mean() for at in series.origins]
        ratios[series.name] = errors.mean(axis=1) / np.mean(changes)
    table = pd.DataFrame(ratios)
    print("Best on all the series:", grid[table.mean(axis=1).argmin()])
    left_out = {name: table[name][table.drop(columns=name).mean(axis=1).argmin()] for name in table}
    return with_mean_and_worst(
        [{"Series": f"`{name}`", "Left out": left_out[name], "Worst constants": table[name].max()} for name in table]
    )


def library(seeds: int, data: list[Path]) -> Rows:
    """Five quantiles of the values, by our smoother and by statsmodels. Errors are over that of the last value."""
    rows = []
    for series in real_series(data):
        errors, seconds = np.zeros(3), np.zeros(2)
        for origin in series.origins:
            tracks = series.tracks(origin)
            period = period_of(tracks, None)
            recent = tracks.taken(window(period))
            scaled = np.sort(Axis.of(recent.ticks, recent.values).scaled(series.values[: origin + 1 + AHEAD]))
            past, truth = np.split(np.quantile(scaled, [0.1, 0.3, 0.5, 0.7, 0.9], axis=1).T, [origin + 1])
            started = time.process_time()
            smoother = Smoother.of(recent.ticks, profile_of(scaled[: origin + 1][window(period)]), period)
            ours = smoother.with_change_points().weights(origin + 1.0 + np.arange(AHEAD)) @ past[window(period)]
            between = time.process_time()
            theirs = np.column_stack([automatic_ets(column, period) for column in past.T])
            seconds += between - started, time.process_time() - between
            errors += [np.abs(each - truth).mean() for each in (ours, theirs, past[-1])]
        ours, theirs = errors[:2] / errors[2]
        rows.append(
            {"Series": f"`{series.name}`", "Ours": ours, "ETS": theirs, "ETS's time over ours": seconds[1] / seconds[0]}
        )
    return with_mean_and_worst(rows)


def speed(seeds: int, data: list[Path]) -> Rows:
    """The whole command on the influenza series, against `predict` on its first, middle and last snapshots."""
    (folder,) = (each / "germany_flu" for each in data if (each / "germany_flu").exists())
    table, flags = (
        pd.read_csv(folder / "snapshots.csv"),
        ["--edges", folder / "edges.csv", "--feature", "value", "--json"],
    )
    with tempfile.TemporaryDirectory() as scratch:
        for when in (0, table.time.max() // 2, table.time.max()):
            table[table.time == when].drop(columns="time").to_csv(one := Path(scratch, "one.csv"), index=False)
            ours, theirs = in_turn(
                [FEATPERC, "forecast", folder / "snapshots.csv", *flags], [FEATPERC, "predict", one, *flags], 5
            )
            yield {
                "Snapshot": when,
                "`forecast`, s": ours.seconds,
                "`predict`, s": theirs.seconds,
                "Ratio": ours.seconds / theirs.seconds,
            }


def growth(seeds: int, data: list[Path]) -> Rows:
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


PARTS = {
    part.__name__: part for part in (planted, warning, periods, walk, real, unseen, tuning, library, speed, growth)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all but unseen"
    )
    parser.add_argument("--seeds", type=int, default=6, help="for each planted course; some parts take a multiple")
    folders = [Path("../shared/data"), Path("../shared/series")]
    parser.add_argument("--data", type=Path, nargs="+", default=folders, help="the folders of real series")
    parser.add_argument("--write", action="store_true", help="put the tables that the manual has into it")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.parts or [name for name in PARTS if name != "unseen"]:
        table = markdown(pd.DataFrame(PARTS[name](arguments.seeds, arguments.data)), 2)
        print(table, flush=True)
        if arguments.write and f"<!-- {name} -->" in PAGE.read_text(encoding="utf-8"):
            write_into(PAGE, name, table)
