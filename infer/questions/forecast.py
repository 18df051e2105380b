"""From snapshots to their history, the forecast and its warning, with notices on what the snapshots show."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from infer.data.features import Feature, given_numbers, missing_notices, thresholds_for
from infer.data.pairs import Pairs
from infer.data.snapshots import Series, Snapshot, Time
from infer.fitting.choice import POOR
from infer.fitting.fit import Fit
from infer.forecasting.backtest import LAST_CURVE, LEAST_SNAPSHOTS, Skill
from infer.forecasting.clock import Clock, parsed_step
from infer.forecasting.future import Future
from infer.forecasting.history import (
    History,
    SnapshotCurves,
    estimator_in_series,
    past_estimates,
    problem_at,
    search_shapes,
)
from infer.forecasting.risks import node_risks
from infer.forecasting.seasons import span_of
from infer.forecasting.smoother import ChangePoint
from infer.forecasting.values import Tracks, period_of
from infer.options import Options
from infer.questions.forecast_nodes import NodesAtRisk
from infer.questions.forecast_result import Alert, CurveAtTime, Forecast, Timeline
from infer.questions.inputs import Data, note_unused, question
from infer.questions.result import variant_of
from infer.questions.trust import trust_warnings
from infer.read.network.snapshots import read_series
from infer.read.options import Reading
from percolation.curves.curves import Question
from percolation.errors import InputError, counted, listing, option
from percolation.support.arrays import Array, floats
from percolation.support.parallel import one_blas_thread, run_tasks

_THRESHOLDS = 60
# The snapshots that a forecast looks back on, beyond one cycle of a season that is known beforehand.
_REMEMBERED = 200
_FEW_ORIGINS = 5


@question
def forecast(data: "Data | Sequence[Data] | Mapping[Any, Data]", **options: Unpack[Options]) -> Forecast:
    """Follow robustness through snapshots in time, and forecast it.

    Each time has the theory's curve on the observed nodes, and the `estimate` for the network itself, from whatever
    is known of its wiring. With ids, the forecast follows each node's own value. The warning rests on the estimate.

    Parameters
    ----------
    data : path, DataFrame, ensemble, or a list or dict of inputs
        A long or a wide table, an ensemble with times, or one input for each time.
    $options

    Returns
    -------
    Forecast
        The `history`, the `forecast`, its `skill` in a backtest, any `warning`, and the nodes `at_risk`.

    Raises
    ------
    $InputError

    See Also
    --------
    predict : The same answers for one snapshot.

    Notes
    -----
    Three forecasts are weighed in a rolling-origin backtest of the estimate: the last curve, structural time-series
    models of the nodes' values, and what followed similar snapshots before. Predictive draws give the bands, which the
    backtest's misses widen, and the probability of falling below `target`. A forecast needs five snapshots.

    Examples
    --------
    >>> import dynamics, infer
    >>> run = dynamics.ensemble("sis", dynamics.erdos_renyi(500, c=5), times=[0, 0.2, 0.4, 0.6, 0.8, 1.0])
    >>> [step.time for step in infer.forecast(run, model="empirical", horizon=2).forecast]
    [1.2, 1.4]
    """
    threshold, target, horizon, step = options["threshold"], options["target"], options["horizon"], options["step"]
    remove, missing, level, seed = options["remove"], options["missing"], options["level"], options["seed"]
    if target is not None and threshold is None:
        raise InputError(
            f"A warning needs the {option('threshold')} at which to watch S, as well as the {option('target')} level."
        )
    if step is not None:
        parsed_step(step)
    reading = Reading.of(options)
    series = read_series(data, reading, options)
    snapshots, name, past = series.snapshots, series.feature.name, _up_to(series, options["origin"])
    problems = [problem_at(snapshot, series.feature, options) for snapshot in snapshots]
    problem = problems[len(past) - 1]
    note_unused(reading, options, has_edges=past[-1].edges is not None, has_all_edges=problem.has_all_edges)
    clock = Clock.of(floats([snapshot.time for snapshot in past]), series.has_dates, step)
    stated = None if options["period"] is None else clock.stated_period(options["period"])

    watched = None
    if threshold is not None:
        watched = float(given_numbers([threshold], "threshold", is_date=series.feature.is_date)[0])
    shown = _thresholds(options["at"], series.feature, past)
    # The watched threshold comes last, and is cut off the curves that are shown.
    thresholds = shown if watched is None else np.append(shown, watched)
    asked = Question(remove=remove, thresholds=thresholds, target=target, level=level, seed=seed)
    timeline = Timeline(series=series, question=asked, shown=len(shown))

    absent = sum(int(np.isnan(snapshot.value).sum()) for snapshot in snapshots)
    notices = reading.notices + missing_notices(name, absent, sum(len(each.value) for each in snapshots), missing)
    notices += thinned_notices(series)
    notices += [*problem.evidence.notices, *problem.assumptions] if problem.evidence else []
    shapes = None
    model = problem.model_for(options["model"])
    if model == "gaussian":
        shapes = search_shapes(series, options["engine"], options["scale"], missing, seed, notices)
    follow = History(question=replace(asked, target=None), shapes=shapes, allows_tables=options["engine"] == "auto")
    estimator, (distinct, which) = estimator_in_series(problem, len(past)), series.distinct()
    with one_blas_thread():
        estimates = past_estimates([snapshots[i] for i in distinct], past[-1], estimator, asked, options)
    if problem.has_theory:
        rngs = np.random.default_rng(seed).spawn(len(snapshots))
        curves = list(run_tasks(follow.curves, [(problems[i], rngs[i]) for i in distinct], "Following the snapshots"))
    else:
        curves = [SnapshotCurves(theory=curve, fit=None, S_fitted=None) for _, curve in estimates]
    curves, estimates = [curves[i] for i in which], [estimates[i] for i in which]
    history = tuple(map(timeline.snapshot, snapshots, curves, estimates))
    at_origin = history[len(past) - 1]
    notices += [*estimator.notices, *fit_notices(series, curves, shapes, past[-1]), *structure_notices(at_origin)]

    future: tuple[CurveAtTime, ...] = ()
    skill = warning = at_risk = None
    if horizon and len(past) < LEAST_SNAPSHOTS:
        notices.append(
            f"A forecast needs {LEAST_SNAPSHOTS} snapshots, "
            f"and there {'is' if len(past) == 1 else 'are'} {len(past)}. Only the history is given."
        )
    elif horizon:
        known = slice(max(len(past) - _REMEMBERED - (stated or clock.calendar_period or 0), 0), len(past))
        tracks = Tracks.of(snapshots[known], clock.ticks[known])
        with one_blas_thread():
            period = _period(tracks, clock, stated, notices)
            ahead = Future(
                snapshots=snapshots[known],
                tracks=tracks,
                ahead=clock.ticks_ahead(horizon),
                period=period,
                question=asked,
                estimator=estimator,
            )
            skill, steps = ahead.backtest.skill(), ahead.estimates([curve for _, curve in estimates[known]])
            theories = ahead.theories([found.theory for found in curves[known]]) if problem.has_theory else steps
            risks = node_risks(ahead) if watched is not None and series.ids is not None else None
        by_step = zip(clock.ahead(horizon).tolist(), theories, steps, ahead.blends, strict=True)
        future = tuple(timeline.step(estimator, *each) for each in by_step)
        at_risk = risks and NodesAtRisk.of(risks, series, past[-1], [each.time for each in future])
        notices += clock.notices + change_notices(series, ahead.values.common.change_points, clock.ticks)
        notices += skill_notices(skill, clock, horizon)
        if not past[-1].roles.is_same(past[-2].roles):
            notices.append("The sources and the demand are not forecast: they stay as they are at the origin.")
        if watched is not None and target is not None:
            warning = Alert.of(history[: len(past)], future, watched, target)
    return Forecast(
        notices=tuple(notices),
        read=reading.what_was_read,
        history=history,
        forecast=future,
        feature=name,
        unit=series.feature.unit,
        remove=remove,
        variant=variant_of(problem),
        measure=problem.measure,
        model=model if problem.has_theory else None,
        scale=shapes.moments.scale.name if shapes else None,
        level=level,
        origin=at_origin.time,
        most_robust_time=max(history, key=lambda each: each.strength).time,
        least_robust_time=min(history, key=lambda each: each.strength).time,
        skill=skill,
        threshold=watched,
        warning=warning,
        at_risk=at_risk,
        _estimator=estimator,
        _last_fit=curves[-1].fit,
        _files=reading.files,
    )


def _up_to(series: Series, origin: Time | None) -> list[Snapshot]:
    snapshots = series.snapshots
    if empty := [series.label(snapshot.time) for snapshot in snapshots if np.isnan(snapshot.value).all()]:
        raise InputError(
            f"{series.feature.name!r} has no value at all at the times {listing(empty)}. Leave those snapshots out."
        )
    if origin is None:
        return snapshots
    last = series.written.get(str(origin))
    if last is None:
        last = given_numbers([origin], "origin", is_date=series.has_dates)[0]
    if last < snapshots[0].time:
        raise InputError(f"The origin {origin} is before the first snapshot, {series.label(snapshots[0].time)}.")
    return [snapshot for snapshot in snapshots if snapshot.time <= last]


def _thresholds(at: Any, feature: Feature, past: list[Snapshot]) -> Array:
    pooled = Pairs.merged(Pairs.of(snapshot.degree, snapshot.value) for snapshot in past)
    return thresholds_for(at, feature, pooled.joint("draw"), _THRESHOLDS)


def _period(tracks: Tracks, clock: Clock, stated: int | None, notices: list[str]) -> int | None:
    span = span_of(tracks.ticks)
    if stated is None:
        period = period_of(tracks, clock.calendar_period)
        if period and span < 2 * period:
            notices.append(
                f"The calendar suggests a season of {period} snapshots, and the forecast uses it, though it has not "
                f"been seen twice. If there is none, set {option('period', 'none')}."
            )
        return period
    if span < stated:
        notices.append(f"The snapshots do not yet cover one season of {stated}, so the forecast goes without it.")
        return None
    return stated or None


def skill_notices(skill: Skill, clock: Clock, horizon: int) -> list[str]:
    notices = []
    if not skill.has_skill:
        notices.append(f"In the backtest the forecast had no skill: it did no better than {LAST_CURVE}.")
    if skill.origins < _FEW_ORIGINS:
        notices.append(
            f"The backtest began at only {counted(skill.origins, 'past time')}, so its skill and the bands are rough."
        )
    if clock.ticks_ahead(horizon)[-1] - clock.ticks[-1] > len(clock.ticks) - LEAST_SNAPSHOTS + 1.001:
        notices.append(
            f"The backtest could not look {counted(horizon, 'step')} ahead, so the later steps are untested."
        )
    return notices


# A snapshot is named if it has less than this share of the median of so many beside it.
_THINNED = 0.8
_NEIGHBOURS = 5
_MOST_NAMED = 4


def thinned_notices(series: Series) -> list[str]:
    """Rows that are late look like nodes that are gone. The first snapshot is held against those after it."""
    counts = [int((~np.isnan(snapshot.value)).sum()) for snapshot in series.snapshots]
    thinned = []
    for i, (snapshot, count) in enumerate(zip(series.snapshots, counts, strict=True)):
        beside = counts[max(i - _NEIGHBOURS, 0) : i] or counts[1:2]
        if beside and count < _THINNED * (usual := np.median(beside)):
            thinned.append(f"{count:,} at time {series.label(snapshot.time)}, against about {usual:,.0f}")
    if not thinned:
        return []
    earlier = f", and at {counted(len(thinned) - _MOST_NAMED, 'earlier time')}" if len(thinned) > _MOST_NAMED else ""
    return [
        f"Far fewer nodes have a value than at the times beside: {'; '.join(thinned[-_MOST_NAMED:])}{earlier}. "
        "If rows are missing or late, S there is wrong, and so is a forecast from it. "
        f"Leave such a snapshot out, or set {option('origin')} before it."
    ]


def fit_notices(series: Series, curves: Sequence[SnapshotCurves], shapes: Fit | None, last: Snapshot) -> list[str]:
    pairs = Pairs.of(last.degree, last.value)
    if shapes is None:
        return trust_warnings(pairs)

    def engines(fit: Fit | None) -> list[str]:
        return [] if fit is None else [formula.engine for formula in fit.functions.values()]

    notices = []
    changed = [
        series.label(snapshot.time)
        for snapshot, found in zip(series.snapshots, curves, strict=True)
        if engines(found.fit) != engines(shapes)
    ]
    if changed:
        notices.append(
            f"The formulas do not suit {counted(len(changed), 'snapshot')}, where per-degree tables were used: "
            f"{listing(changed, 6)}."
        )
    worst = max((np.abs(c.S_fitted - c.theory.S).mean() for c in curves if c.S_fitted is not None), default=0)
    if worst > POOR:
        notices.append(f"The formulas miss S by up to {worst:.3f} in a snapshot. Only S_fitted rests on them.")
    return notices + trust_warnings(pairs)


def structure_notices(origin: CurveAtTime) -> list[str]:
    """The theory's keys stand beside the estimate's, so say where they are far from the real graph."""
    if origin.simulated is None:
        return []
    row = origin.row
    what, key = ("S at the threshold", "S") if "S" in row else ("R", "robustness")
    theory, real = row[key], row[f"{key}_simulated"]
    if abs(theory - real) <= POOR:
        return []
    return [
        f"At time {origin.time}, {what} is {real:.3f} on the real graph and {theory:.3f} in theory. "
        f"In the tables, go by {key}_estimate: {key} alone is the theory's."
    ]


def change_notices(series: Series, points: Sequence[ChangePoint], ticks: Array) -> list[str]:
    """`ticks` are those of the first snapshots, up to the origin."""
    notices = []
    for point in sorted(points, key=lambda point: point.tick):
        time = series.label(series.snapshots[int(np.searchsorted(ticks, point.tick))].time)
        if point.kind == "bend":
            notices.append(f"The trend changed at time {time}, and the forecast follows the new one.")
        elif point.tick == ticks[-1]:
            taken = "lasting" if point.kind == "step" else "a single spike"
            notices.append(
                f"The values jumped at the last time, {time}. The forecast and its band take that as {taken}."
            )
        else:
            happened = "stepped to a new level" if point.kind == "step" else "spiked"
            notices.append(f"The values {happened} at time {time}. The forecast and its band expect no more of that.")
    return notices
