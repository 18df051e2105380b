"""The forecast as users meet it: history, future, skill and warning."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Unpack

import numpy as np

from infer.bands import Answer, summary_fields
from infer.diagnosis import doubts
from infer.forecasting.backtest import LEAST_SNAPSHOTS, Backtest
from infer.forecasting.clock import Clock
from infer.forecasting.history import Historian, Moment
from infer.forecasting.spread import Spread
from infer.forecasting.states import States
from infer.joint import Fit
from infer.model import check_question
from infer.pairs import Pairs
from infer.pools import Pools
from infer.read.dates import date_text
from infer.read.nodes import missing_notices
from infer.read.options import Reading, ReadOptions
from infer.read.snapshots import Repeats, Series, Snapshot, read_series
from infer.result import Record, Result, frame
from infer.scales import SCALES
from infer.search import Engine, Judge, ScaleChoice, search, simplest_scale
from infer.thresholds import DATE_UNIT, given_numbers, thresholds_for
from percolation.arrays import Array, floats
from percolation.attacks import Side
from percolation.empirical import EmpiricalJoint
from percolation.errors import InputError, counted, listing, require_choice, require_whole
from percolation.missing import MISSING, Missing
from percolation.parallel import one_blas_thread, run_tasks
from percolation.progress import stage

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_STEPS = 1000
_NO_SKILL = 0.97
Time = float | str


@dataclass(frozen=True, eq=False)
class Skill(Record):
    """The backtest's mean error in S, and its `ratio` to that of repeating the last curve: below 1 is skill."""

    _nullable: ClassVar = ("period", "ratio")
    error: float
    persistence_error: float
    ratio: float | None
    has_skill: bool
    origins: int
    period: int | None


@dataclass(frozen=True, eq=False)
class Alert(Record):
    """When S at `threshold` is first forecast below `target`; `earliest` and `latest` are when the band's edges are.

    Each is None if that is not within the horizon. `is_already_below` tells of the last snapshot.
    """

    _nullable: ClassVar = ("time", "earliest", "latest")
    threshold: float
    target: float
    time: Time | None
    earliest: Time | None
    latest: Time | None
    is_already_below: bool


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """`history` has a `Moment` for each snapshot, and `forecast` one for each step ahead.

    The most and least robust times are those of the history, by R or, if a `threshold` was given, by S there.
    """

    history: tuple[Moment, ...]
    forecast: tuple[Moment, ...]
    feature: str
    unit: str | None
    remove: Side
    model: str
    scale: str | None
    level: float
    origin: Time
    most_robust_time: Time
    least_robust_time: Time
    skill: Skill | None
    threshold: float | None
    warning: Alert | None
    _watched: list[dict[str, float]] | None
    _files: list[dict[str, str]]

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for i, moment in enumerate(self.history + self.forecast):
            numbers = {
                name: value for name, value in vars(moment).items() if name.startswith(("critical", "robustness"))
            }
            row = {"time": moment.time, "kind": "history" if i < len(self.history) else "forecast"} | numbers
            row |= {"robustness_simulated": moment.simulated.robustness} if moment.simulated else {}
            rows.append(row | ({} if self._watched is None else self._watched[i]))
        return rows

    def _curves(self) -> dict[str, list[Any]]:
        """Every moment's curve, end to end."""
        moments, size = self.history + self.forecast, len(self.history[0]._curve["S"])
        columns = {key: [row[key] for row in self._rows() for _ in range(size)] for key in ("time", "kind")}
        for key in self.history[0]._curve:
            columns[key] = np.concatenate([m._curve.get(key, np.full(size, np.nan)) for m in moments]).tolist()
        return columns

    @cached_property
    def table(self) -> "pd.DataFrame":
        """One row for each time: R and the critical point, and S at the `threshold` if one was given."""
        return frame(self._rows())

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        for item, watched in zip(content["history"] + content["forecast"], self._watched or (), strict=False):
            item |= watched
        return content

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The fan chart: S at the `threshold` through time or, if none was given, R."""
        from infer.show.times import plot_fan

        return plot_fan(self, ax)

    def plot_map(self, ax: "Axes | None" = None) -> "Axes":
        """S over threshold and time, with the critical line."""
        from infer.show.maps import plot_time_map

        return plot_time_map(self, ax)


def forecast(
    data: Any,
    *,
    feature: str | None = None,
    time: str | None = None,
    times: Any = None,
    repeats: Repeats | None = None,
    horizon: int = 3,
    origin: Any = None,
    remove: Side = "above",
    at: Any = None,
    threshold: Any = None,
    target: float | None = None,
    model: Literal["gaussian", "empirical"] = "gaussian",
    engine: Engine = "auto",
    scale: ScaleChoice = "auto",
    missing: Missing = "draw",
    level: float = 0.9,
    seed: int = 0,
    **options: Unpack[ReadOptions],
) -> Forecast:
    """The robustness of each snapshot, and of the `horizon` steps after the last one, or after `origin`.

    `data` is a long or a wide table, an ensemble with times, or a list of inputs with their `times`.
    With `threshold`, S is followed there through time; with `target` too, the result warns when it falls below that.
    `model`, `engine` and `scale` are for the history. A forecast extends the observed distribution, with no fit.

    >>> import dynamics
    >>> run = dynamics.ensemble("sis", dynamics.erdos_renyi(500, c=5), times=[0, 0.2, 0.4, 0.6, 0.8, 1.0])
    >>> [moment.time for moment in forecast(run, model="empirical", horizon=2).forecast]
    [1.2, 1.4]
    """
    require_choice("model for a history", model, ("gaussian", "empirical"))
    require_choice("policy for missing values", missing, MISSING)
    check_question(remove, model, level, target, seed)
    require_whole("horizon", horizon, 0, _MOST_STEPS)
    if target is not None and threshold is None:
        raise InputError("A warning needs the --threshold at which to watch S, as well as the --target level.")
    reading = Reading(options)
    series = read_series(data, reading, feature, time, times, repeats)
    snapshots, name = series.snapshots, series.feature.name

    def label(moment: float) -> Time:
        return date_text(moment) if series.has_dates else int(moment) if moment.is_integer() else moment

    if empty := [label(snapshot.time) for snapshot in snapshots if np.isnan(snapshot.value).all()]:
        raise InputError(f"{name!r} has no value at all at the times {listing(empty)}. Leave those snapshots out.")
    last = np.inf if origin is None else given_numbers([origin], "origin", is_date=series.has_dates)[0]
    past = [snapshot for snapshot in snapshots if snapshot.time <= last]
    if not past:
        raise InputError(f"The origin {origin} is before the first snapshot, {label(snapshots[0].time)}.")
    pooled = Pairs.merged(Pairs.of(snapshot.degree, snapshot.value) for snapshot in past)
    shown = thresholds_for(at, series.feature, EmpiricalJoint(pooled.degree, pooled.value, count=pooled.count), 60)
    watched = (
        None if threshold is None else float(given_numbers([threshold], "threshold", is_date=series.feature.is_date)[0])
    )
    thresholds = np.append(shown, [] if watched is None else [watched])
    absent = sum(int(np.isnan(snapshot.value).sum()) for snapshot in snapshots)
    notices = reading.notices + missing_notices(
        name, absent, sum(len(snapshot.value) for snapshot in snapshots), missing
    )

    shapes = _shapes(series, engine, scale, missing, seed, notices) if model == "gaussian" else None
    tasks = list(
        zip(
            snapshots,
            [label(s.time) for s in snapshots],
            np.random.default_rng(seed).spawn(len(snapshots)),
            strict=True,
        )
    )
    history = list(
        run_tasks(
            Historian(shapes, engine == "auto", thresholds, remove, missing, level), tasks, "Following the snapshots"
        )
    )
    notices += _history_notices(history, shapes, Pairs.of(past[-1].degree, past[-1].value))

    future: list[Moment] = []
    skill = None
    if horizon and len(past) < LEAST_SNAPSHOTS:
        notices.append(
            f"A forecast needs {LEAST_SNAPSHOTS} snapshots, "
            f"and there {'is' if len(past) == 1 else 'are'} {len(past)}. Only the history is given."
        )
    elif horizon:
        clock = Clock.of(floats([snapshot.time for snapshot in past]), series.has_dates)
        with one_blas_thread():
            future, skill = _future(
                past, clock, [label(t) for t in clock.ahead(horizon).tolist()], thresholds, remove, missing, level
            )
        notices += _skill_notices(skill, horizon, len(past))
    moments = history + future
    at_watched = [
        {key: float(values[-1]) for key, values in moment._curve.items() if key[0] == "S"} for moment in moments
    ]
    moments = [replace(m, _curve={key: values[: len(shown)] for key, values in m._curve.items()}) for m in moments]
    strength = [moment.robustness if watched is None else moment._curve["S"][-1] for moment in history]
    warning = None
    if watched is not None and target is not None and future:
        ahead = list(zip(future, at_watched[len(history) :], strict=True))
        first = [next((m.time for m, found in ahead if found[key] < target), None) for key in ("S", "S_low", "S_high")]
        warning = Alert(watched, target, first[0], first[1], first[2], at_watched[len(past) - 1]["S"] < target)
    return Forecast(
        tuple(notices),
        tuple(moments[: len(history)]),
        tuple(moments[len(history) :]),
        name,
        DATE_UNIT if series.feature.is_date else None,
        remove,
        model,
        shapes.histogram.scale.name if shapes else None,
        level,
        label(past[-1].time),
        history[int(np.argmax(strength))].time,
        history[int(np.argmin(strength))].time,
        skill,
        watched,
        warning,
        None if watched is None else at_watched,
        reading.files,
    )


def _shapes(series: Series, engine: Engine, scale: ScaleChoice, missing: Missing, seed: int, notices: list[str]) -> Fit:
    """Searched for on a middle snapshot, on the simplest scale that suits the first and the last as well."""
    usable = [s for s in series.snapshots if s.degree[~np.isnan(s.value)].any()] or series.snapshots
    first, middle, last = (
        Pools(Pairs.of(s.degree, s.value), missing) for s in (usable[0], usable[len(usable) // 2], usable[-1])
    )
    if scale == "auto":
        scale = max(
            (simplest_scale(pools, Judge(pools)).scale.name for pools in (first, middle, last)), key=SCALES.index
        )
        scale = "rank" if scale == "log" and min(np.nanmin(s.value) for s in usable) <= 0 else scale
    fit, found = search(middle, engine, scale, seed)
    notices += found
    return fit


def _history_notices(history: list[Moment], shapes: Fit | None, last: Pairs) -> list[str]:
    if shapes is None:
        return doubts(last)
    engines = {name: formula.engine for name, formula in shapes.functions.items()}
    changed = [m.time for m in history if {name: f["engine"] for name, f in (m.formulas or {}).items()} != engines]
    notices = [
        (
            f"The formulas do not suit {counted(len(changed), 'snapshot')}, where per-degree tables were used: "
            f"{listing(changed, 6)}."
        )
    ]
    worst = max(float(np.abs(moment._curve["S"] - moment._curve["S_empirical"]).mean()) for moment in history)
    return notices * bool(changed) + doubts(last, worst)


def _future(
    past: list[Snapshot],
    clock: Clock,
    times: list[Time],
    thresholds: Array,
    remove: Side,
    missing: Missing,
    level: float,
) -> tuple[list[Moment], Skill]:
    sign = 1 if remove == "above" else -1
    backtest = Backtest(
        States.of([replace(snapshot, value=sign * snapshot.value) for snapshot in past], missing), clock.ticks
    )
    trials = backtest.trials(len(times))
    spread, origin = Spread.of(backtest, trials, level), len(past) - 1

    def moment(step: int) -> Moment:
        blend = backtest.blend(origin, clock.ticks[-1] + step)
        answer = Answer(backtest.states.mixture(backtest.parts(blend), sign), remove, thresholds)
        found, (removed, S) = spread.intervals(answer, step), answer.curve
        curve = {"threshold": thresholds, "removed": removed, "S": S, "S_low": found["S"][0], "S_high": found["S"][1]}
        shares = {
            rival.family: sum(w for w, other, _ in blend if other.family == rival.family) for _, rival, _ in blend
        }
        return Moment((), curve, **summary_fields(answer, found), time=times[step - 1], blend=shares)

    future = []
    with stage("Forecasting", len(times)) as advance:
        for step in range(1, len(times) + 1):
            future.append(moment(step))
            advance()
    error, naive = (
        float(np.mean([getattr(trial, name) for trial in trials])) for name in ("error", "persistence_error")
    )
    ratio = error / naive if naive > 1e-12 else None
    origins = len({trial.origin for trial in trials})
    return future, Skill(
        error, naive, ratio, ratio is not None and ratio < _NO_SKILL, origins, backtest.past(origin).period
    )


def _skill_notices(skill: Skill, horizon: int, snapshots: int) -> list[str]:
    notices = ["In the backtest the forecast had no skill: it did no better than repeating the last curve."] * (
        not skill.has_skill
    )
    if skill.origins < 5:
        notices.append(
            f"The backtest had only {counted(skill.origins, 'origin')}, so its skill and the bands are rough."
        )
    if horizon > snapshots - LEAST_SNAPSHOTS + 1:
        notices.append(f"The backtest could not look {horizon} steps ahead, so the later bands are extrapolated.")
    return notices
