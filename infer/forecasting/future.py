"""The curves ahead, with their bands and the probability of falling below a target."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from infer.data.snapshots import Snapshot
from infer.forecasting.backtest import Backtest, on_own_thresholds
from infer.forecasting.rivals import SUMMARIES, Rivals, Solver, quantities
from infer.forecasting.smoother import Smoother, window
from infer.forecasting.values import Axis, Tracks, ValueForecast
from infer.structure.estimators import Estimator
from infer.structure.problem import Problem
from infer.structure.theory import Theory
from percolation.curves.attack_sets import Steps
from percolation.curves.bands import Quantiles
from percolation.curves.curves import Crossing, Curve, Curves, Question, Schedule
from percolation.curves.theory import where_falls
from percolation.support.arrays import Array, central_interval, floats, generator, nearest_among
from percolation.support.progress import muted, stage
from percolation.wiring.solver import CRITICAL_BRANCHING

_PATHS = 240
_THEORY_ORDERS, _THEORY_STEPS = 8, 100
_AN_INSTANT = 1e-3
# What a trend in the wiring adds is taken to be known to about this share.
_DRIFT_ERROR = 0.4
_ONGOING = ("line", "short trend", "long trend", "relaxation", "season", "changing season")


class Step(NamedTuple):
    """`probability` is that S at the last threshold has been under the target by then."""

    curve: Curve
    probability: float


class Effort(NamedTuple):
    """The backtest's `origins`; draws of the nodes' order, in each of its trials and each step ahead; and of paths."""

    origins: int
    orders_in_a_trial: int
    orders_ahead: int
    node_paths: int


# By the most that one removal may cost, in nodes and edge ends.
_EFFORTS = {30_000: Effort(24, 2, 16, 200), 300_000: Effort(16, 2, 12, 100), np.inf: Effort(8, 1, 8, 24)}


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
    def effort(self) -> Effort:
        problem, cost = self.estimator.problem, self.tracks.size + self.snapshots[-1].degree.sum(dtype=float)
        if problem.evidence is not None and problem.has_all_edges:
            cost = max(cost, problem.instance(problem.evidence.system).sweep_cost)
        return next(effort for most, effort in _EFFORTS.items() if cost <= most)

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
        origins, orders = self.effort.origins, self.effort.orders_in_a_trial
        solver, reach = on_own_thresholds(self._estimating), self._leads[-1]
        return Backtest(solver=solver, period=self.period, reach=reach, origins=origins, orders=orders, seed=self._seed)

    @property
    def _leads(self) -> Array:
        return floats(self.ahead - self.tracks.ticks[-1])

    @cached_property
    def weights(self) -> Array:
        """By step, of the last curve, the smoothers and the analogues."""
        origin = len(self.tracks.ticks) - 1
        return floats([self.backtest.weights(origin, lead, self.values.news) for lead in self._leads])

    @property
    def blends(self) -> list[dict[str, float]]:
        """By step, the weight of each family of methods, the heaviest first."""
        blends = []
        for last, smoothed, analogues in self.weights.tolist():
            blend = {family: smoothed * weight for family, weight in self.values.common.families.items()}
            blend |= {"persistence": blend.get("persistence", 0) + last, "analogues": analogues}
            blends.append({name: blend[name] for name in sorted(blend, key=lambda name: -blend[name]) if blend[name]})
        return blends

    def estimates(self, history: Sequence[Curve]) -> list[Step]:
        """`history` has the estimate of each snapshot."""

        def fully(value: Array) -> Curve:
            return self.estimator.with_values(value).curve(self.question)

        return self._steps(self._estimating, fully, history, self.effort.orders_ahead, "Forecasting")

    def theories(self, history: Sequence[Curve]) -> list[Step]:
        problem, question = self.estimator.problem, replace(self.question, level=None, target=None)

        def fully(value: Array) -> Curve:
            return Theory(problem.with_values(value), "empirical").curve(question)

        solver = Solver(self.tracks, question, partial(_quick_theory, problem))
        return self._steps(solver, fully, history, _THEORY_ORDERS, "Forecasting the theory")

    def _steps(
        self, solver: Solver, fully: Callable[[Array], Curve], history: Sequence[Curve], orders: int, title: str
    ) -> list[Step]:
        level, target, count = self.question.level, self.question.target, len(self.question.thresholds)
        assert level is not None
        paths = self.values.common.draws(self.ahead, _PATHS, generator(self._seed))
        steps, worst = [], np.full(_PATHS, -np.inf)
        with stage(title, len(self.ahead)) as advance, muted():
            drift, drift_draws = self._rewiring(fully, history)
            for step, weights in enumerate(self.weights):
                typical, changes = self._rivals(
                    solver, fully, step, paths[:, step].reshape(orders, _PATHS // orders, -1)
                )
                centre = quantities(typical) + weights @ changes.centres + drift[step]
                scatter = changes.draws(weights) - weights @ changes.centres + drift_draws[:, step] - drift[step]
                low, high = central_interval(scatter, level)
                of_draws = np.maximum([-low, high], 0)
                multiple, amount = self.backtest.widening(self._leads[step], weights, level)
                widened = of_draws * (1 + multiple) + amount * (np.arange(len(centre)) < count)
                spread = np.hypot(widened, _spread_of(typical))
                if target is not None:
                    # What the band has beyond the draws is a normal error that stays the same along a path.
                    # So the path's worst step decides.
                    below, above = np.sqrt(np.maximum(spread**2 - of_draws**2, 1e-24))[:, count - 1]
                    shortfall = target - 1e-10 - (centre + scatter)[:, count - 1]
                    worst = np.maximum(
                        worst, ndtri((1 + level) / 2) * shortfall / np.where(shortfall > 0, above, below)
                    )
                curve = _as_curve(typical, centre, spread, self.question, self.values.axis)
                steps.append(Step(curve, float(ndtr(worst).mean())))
                advance()
        return steps

    def _rivals(self, solver: Solver, fully: Callable[[Array], Curve], step: int, paths: Array) -> tuple[Curve, Rivals]:
        """The draw nearest to the forecast, solved `fully`, and all the rivals as changes from it.

        Its band is that of the wiring. Values that never change give the origin's own answer.
        """
        origin, tick = len(self.tracks.ticks) - 1, self.ahead[step]
        rivals, values = solver.rivals(origin, self.values, tick, paths, self.backtest.analogues(origin, tick))
        values += list(self.tracks.values[[origin, *rivals.analogues.snapshots]])
        rows = np.vstack([rivals.central, rivals.last, rivals.followed])
        nearest = int(self._shares(np.abs(rows - self.weights[step] @ rivals.centres)).sum(axis=1).argmin())
        return fully(self.tracks.on_all_nodes(values[nearest])), rivals.mapped(partial(_change_from, rows[nearest]))

    def _shares(self, rows: Array) -> Array:
        """Of the quantities: S, the removed fractions and R. They share a scale, and are never absent."""
        return rows[:, : 2 * len(self.question.thresholds) + 1]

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
        smoother = Smoother.of(ticks, self._shares(floats(gaps)), self.period)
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
        nearest = (nearest_among(degrees, each.degree) for each in self.snapshots[recent])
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
