"""The curves ahead, and the nodes that are at risk."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from infer.data.snapshots import Snapshot
from infer.forecasting.backtest import Backtest, on_own_thresholds
from infer.forecasting.rivals import SUMMARIES, Solver, quantities
from infer.forecasting.smoother import Smoother, window
from infer.forecasting.values import Axis, Tracks, ValueForecast
from infer.structure.estimators import Estimator
from infer.structure.problem import Problem
from infer.structure.theory import Theory
from percolation.attacks import at_threshold
from percolation.curves.attack_sets import AttackList, Steps
from percolation.curves.bands import Quantiles
from percolation.curves.curves import Crossing, Curve, Curves, Question, Schedule
from percolation.curves.theory import where_falls
from percolation.support.arrays import Array, central_interval, floats, generator
from percolation.support.progress import muted, stage
from percolation.wiring.solver import CRITICAL_BRANCHING

_PATHS = 240
# What the work allows, by the nodes and edge ends that a network has at most: the backtest's origins and orders of the
# nodes at each, the orders for each step ahead, and the paths of single nodes.
_EFFORT = {30_000: (24, 2, 16, 200), 300_000: (16, 2, 12, 100), np.inf: (8, 1, 8, 24)}
_THEORY_ORDERS, _THEORY_STEPS = 8, 100
_AN_INSTANT = 1e-3
# What a trend in the wiring adds is taken to be known to about this share.
_DRIFT_ERROR = 0.4
_ONGOING = ("line", "short trend", "long trend", "relaxation", "season", "changing season")


class Step(NamedTuple):
    """`probability` is that S at the last threshold has been under the target by then."""

    curve: Curve
    probability: float


class Risks(NamedTuple):
    """By step and by node of the origin: the chance of having crossed the threshold, and of having been cut off.

    Each is NaN for a node that is so already, or has no value. Only all the edges show who is `cut_off`.
    """

    removed: Array
    cut_off: Array | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Future:
    """At the ticks `ahead` of the `snapshots`, whose last has this `estimator`.

    The question's target, if it has one, is for its last threshold.
    """

    snapshots: Sequence[Snapshot]
    tracks: Tracks
    ahead: Array
    period: int | None
    question: Question
    estimator: Estimator

    @property
    def _seed(self) -> int:
        return self.estimator.problem.seed

    @property
    def _effort(self) -> tuple[int, int, int, int]:
        size = self.tracks.size + self.snapshots[-1].degree.sum(dtype=float)
        return next(effort for most, effort in _EFFORT.items() if size <= most)

    @cached_property
    def values(self) -> ValueForecast:
        return ValueForecast(self.tracks, self.period, self._seed)

    @cached_property
    def _estimating(self) -> Solver:
        def quickly(value: Array, question: Question) -> tuple[Curves, Curve]:
            curves = self.estimator.with_values(value, turn=0).curves(question.remove)
            return curves, curves.read(question)

        return Solver(self.tracks, replace(self.question, level=None), quickly)

    @cached_property
    def backtest(self) -> Backtest:
        origins, orders, *_ = self._effort
        solver, reach = on_own_thresholds(self._estimating), self._leads[-1]
        return Backtest(solver=solver, period=self.period, reach=reach, origins=origins, orders=orders, seed=self._seed)

    @property
    def _leads(self) -> Array:
        return floats(self.ahead - self.tracks.ticks[-1])

    @cached_property
    def _weights(self) -> Array:
        """By step, of the last curve, the smoothers and the analogues."""
        origin = len(self.tracks.ticks) - 1
        return floats([self.backtest.weights(origin, lead, self.values.news) for lead in self._leads])

    @property
    def blends(self) -> list[dict[str, float]]:
        """By step, the weight of each family of methods, the heaviest first."""
        blends = []
        for last, smoothed, analogues in self._weights.tolist():
            blend = {family: smoothed * weight for family, weight in self.values.common.families.items()}
            blend |= {"persistence": blend.get("persistence", 0) + last, "analogues": analogues}
            blends.append({name: blend[name] for name in sorted(blend, key=lambda name: -blend[name]) if blend[name]})
        return blends

    def estimates(self, history: Sequence[Curve]) -> list[Step]:
        """`history` has the estimate of each snapshot."""

        def fully(value: Array) -> Curve:
            return self.estimator.with_values(value).curve(self.question)

        return self._steps(self._estimating, fully, history, self._effort[2], "Forecasting")

    def theories(self, history: Sequence[Curve]) -> list[Step]:
        problem, question = self.estimator.problem, replace(self.question, level=None, target=None)

        def fully(value: Array) -> Curve:
            return Theory(problem.with_values(value), "empirical").curve(question)

        solver = Solver(self.tracks, question, partial(_quick_theory, problem))
        return self._steps(solver, fully, history, _THEORY_ORDERS, "Forecasting the theory")

    def _steps(
        self, solver: Solver, fully: Callable[[Array], Curve], history: Sequence[Curve], orders: int, title: str
    ) -> list[Step]:
        """Only the draw nearest to the forecast is solved `fully`, and the band of that is the wiring's.

        The others count as changes from it, so values that never change give the origin's own answer.
        """
        level, count, origin = self.question.level, len(self.question.thresholds), len(self.tracks.ticks) - 1
        assert level is not None
        paths = self.values.common.draws(self.ahead, _PATHS, generator(self._seed))
        steps, worst = [], np.full(_PATHS, -np.inf)
        with stage(title, len(self.ahead)) as advance, muted():
            drift, drift_draws = self._rewiring(fully, history)
            for step, (tick, weights) in enumerate(zip(self.ahead, self._weights, strict=True)):
                analogues = self.backtest.analogues(origin, tick)
                by_order = paths[:, step].reshape(orders, _PATHS // orders, -1)
                rivals, values = solver.rivals(origin, self.values, tick, by_order, analogues)
                values += list(self.tracks.values[[origin, *analogues.snapshots]])
                rows = np.vstack([rivals.central, rivals.last, rivals.followed])
                nearest = int(np.nansum(np.abs(rows - weights @ rivals.centres)[:, : 2 * count + 1], axis=1).argmin())
                typical = fully(self.tracks.on_all_nodes(values[nearest]))
                changes = rivals.mapped(partial(_change_from, rows[nearest]))
                centre = weights @ changes.centres + drift[step]
                scatter = changes.draws(weights) + drift_draws[:, step] - centre

                low, high = central_interval(scatter, level)
                of_values = np.maximum([-low, high], 0)
                multiple, amount = self.backtest.widening(self._leads[step], weights, level)
                widened = of_values + multiple * of_values.sum(axis=0) + amount * (np.arange(len(centre)) < count)
                # Sources of error are independent, so they add as squares.
                spread = np.hypot(widened, _spread_of(typical))
                centre += quantities(typical)
                if self.question.target is not None:
                    shortfall = self.question.target - (centre + scatter)[:, count - 1]
                    beyond_draws = np.sqrt(np.maximum(spread**2 - of_values**2, 0))[:, count - 1]
                    reach = np.maximum(beyond_draws[(shortfall > 0).astype(int)], 1e-12)
                    # Such an error stays the same along a path, so the path's worst step decides.
                    worst = np.maximum(worst, ndtri((1 + level) / 2) * (shortfall - 1e-10) / reach)
                steps.append(
                    Step(_as_curve(typical, centre, spread, self.question, self.values.axis), float(ndtr(worst).mean()))
                )
                advance()
        return steps

    def _rewiring(self, fully: Callable[[Array], Curve], history: Sequence[Curve]) -> tuple[Array, Array]:
        """What changes of the nodes and edges will add to the quantities: by step, and by path and step.

        In the past that was the gap between a snapshot's own answer and that for its values on the origin's wiring.
        Its trend and its season go on.
        """
        recent, origin = window(self.period), self.snapshots[-1]
        ticks, gaps = self.tracks.ticks[recent], []
        for snapshot, row, curve in zip(
            self.snapshots[recent], self.tracks.values[recent], history[recent], strict=True
        ):
            value, own = self.tracks.on_all_nodes(row), quantities(curve)
            is_same = snapshot.is_wired_as(origin) and np.array_equal(value, snapshot.value, equal_nan=True)
            gaps.append(_change_from(own if is_same else quantities(fully(value)), own).round(12))
        smoother = Smoother.of(ticks, floats(gaps)[:, : 2 * len(self.question.thresholds) + 1], self.period)
        rng, weights = generator(self._seed + 1), smoother.weights(self.ahead)
        drift = self._drift_of_degrees
        if drift is None:
            drift = (weights - smoother.weights(ticks[-1:] + _AN_INSTANT)) @ gaps * smoother.has(*_ONGOING)
        surprises = (smoother.draws(self.ahead, _PATHS, rng) - weights) @ gaps
        return drift, drift * rng.normal(1, _DRIFT_ERROR, (_PATHS, 1, 1)) + surprises

    @cached_property
    def _drift_of_degrees(self) -> Array | None:
        """By step, what the theory makes of a trend or a season in the shares of the degrees, if they have one.

        S bends as edges are lost, so its own past would understate that.
        """
        problem, recent = self.estimator.problem, window(self.period)
        degrees, group = np.unique(self.snapshots[-1].degree, return_inverse=True)
        nearest = (np.searchsorted((degrees[1:] + degrees[:-1]) / 2, each.degree) for each in self.snapshots[recent])
        shares = floats([np.bincount(each, minlength=len(degrees)) / len(each) for each in nearest])
        smoother = Smoother.of(self.tracks.ticks[recent], np.cumsum(shares, axis=1), self.period)
        if not problem.is_ordinary or not smoother.has(*_ONGOING):
            return None
        factors = np.maximum(smoother.weights(self.ahead) @ shares / shares[-1], 1e-6)
        now, *ahead = (
            quantities(
                _quick_theory(replace(problem, weights=factor[group]), self.snapshots[-1].value, self.question)[1]
            )
            for factor in (np.ones(len(degrees)), *factors)
        )
        return _change_from(now, floats(ahead))

    def risks(self) -> Risks:
        """At the question's last threshold."""
        problem, rng = self.estimator.problem, generator(self._seed)
        assert problem.evidence is not None
        system, attack = problem.evidence.system, at_threshold(self.question.thresholds[-1], self.question.remove)

        def states(row: Array) -> Array:
            instance = problem.with_values(self.tracks.on_all_nodes(row)).instance(system)
            stays = next(AttackList([attack]).stays(instance, rng))
            return np.array([~stays, stays & ~system.connected(stays) if problem.has_all_edges else stays & False])

        count = self._effort[3]
        chances = np.zeros((len(self.ahead), 2, self.tracks.size))
        with stage("Following the nodes", count) as advance:
            for path in self._node_paths(count):
                chances += np.logical_or.accumulate([states(row) for row in path])
                advance()
        is_removed, is_cut_off = states(self.tracks.values[-1]) | np.isnan(self.snapshots[-1].value)
        removed = np.where(is_removed, np.nan, chances[:, 0] / count)
        cut_off = np.where(is_removed | is_cut_off, np.nan, chances[:, 1] / count)
        return Risks(removed, cut_off if problem.has_all_edges else None)

    def _node_paths(self, count: int) -> Iterator[Array]:
        """The draws of `Rivals.draws`, but of each node's own value."""
        last, smoothed, analogues = self._weights.T
        followed = []
        for tick, share in zip(self.ahead, analogues, strict=True):
            found = self.backtest.analogues(len(self.tracks.ticks) - 1, tick)
            followed.append(found.snapshots[found.drawn(round(share * count))])
        for draw, path in enumerate(
            self.values.node_paths(self.ahead, count, smoothed / np.maximum(last + smoothed, 1e-9))
        ):
            for step, snapshots in enumerate(followed):
                if draw < len(snapshots):
                    path[step] = self.tracks.values[snapshots[draw]]
            yield path


def _quick_theory(problem: Problem, value: Array, question: Question) -> tuple[Curves, Curve]:
    """Straight between even steps of the removal."""
    problem = problem.with_values(value)
    steps = Steps.of(Schedule.of(problem.observed, problem.parts, question.remove), _THEORY_STEPS)
    joint, schedule = Theory(problem, "empirical").joint, steps.schedule
    surviving = steps.surviving(joint)
    S = joint.wiring.giant(surviving)
    band = Quantiles.of([S], [float(np.trapezoid(S, steps.gone) / schedule.parts)])
    curves = Curves(schedule=schedule, gone=steps.gone, band=band, collapse_level=problem.collapse_level)
    curve, gone = curves.read(question), where_falls(joint.wiring.branching(surviving), CRITICAL_BRANCHING, steps.gone)
    critical = Crossing(schedule.threshold_for(gone), gone / schedule.parts)
    return curves, replace(curve, crossings=curve.crossings | {"critical": critical})


def _change_from(start: Array, rows: Array) -> Array:
    """A crossing that either side lacks counts as unchanged."""
    return floats(np.nan_to_num(rows - start))


def _spread_of(curve: Curve) -> Array:
    """How far its band reaches below and above each of its `quantities`."""
    unknown = np.full((2, len(curve.S)), np.nan)
    ends = [
        curve.intervals.get("S", unknown),
        unknown,
        *(curve.intervals.get(name, unknown[:, 0]) for name in SUMMARIES),
    ]
    return floats(np.nan_to_num(np.abs(np.column_stack(ends) - quantities(curve)), posinf=0))


def _as_curve(typical: Curve, centre: Array, spread: Array, question: Question, axis: Axis) -> Curve:
    count, rising = len(question.thresholds), np.argsort(question.thresholds)
    rows = floats([centre, centre - spread[0], centre + spread[1]])
    S, in_attack_order = np.clip(rows[:, :count], 0, 1), rising[::-1] if question.remove == "above" else rising
    if (np.diff(typical.S[in_attack_order]) <= 1e-12).all():  # only an in- or out-component can grow as nodes go
        S[:, in_attack_order] = np.sort(S)[:, ::-1]
    intervals, values = typical.intervals | {"S": (S[1], S[2])}, {}
    for name, column in zip(SUMMARIES, rows[:, 2 * count :].T, strict=True):
        if not np.isnan(column[0]):
            values[name], low, high = (
                axis.valid(column) if name.endswith("threshold") else np.clip(column, 0, 1)
            ).tolist()
            intervals[name] = low, high
    crossings = {
        name: Crossing(values.get(f"{name}_threshold", crossing.threshold), values[f"{name}_fraction"])
        for name, crossing in typical.crossings.items()
    }
    removed = np.clip(centre[count : 2 * count], 0, 1)
    return replace(
        typical, S=S[0], removed=removed, robustness=values["robustness"], crossings=crossings, intervals=intervals
    )
