"""Harvey's structural time-series models, averaged by their Bayesian evidence.

Each process is some noise, perhaps a trend and perhaps a season, written as a variogram: the variance of the change
between two times. In that form uneven times need no special care. A forecast, and each predictive draw, is a set of
weights on the past snapshots, so one fit serves any number of nodes.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg.lapack import dtrtri

from percolation.support.arrays import Array, floats


class Component(NamedTuple):
    """A part of a process: its prior probability, and its terms' variances as multiples of the noise's."""

    family: str
    prior: float
    variances: dict[str, float]


# The priors were tuned on the planted series of benchmarks/planted.py, to follow a steady rise but not a random walk.
_WALK, _SCATTER, _BOTH = {"walk": 1.0}, {"scatter": 1.0}, {"walk": 0.5, "scatter": 0.5}
_NOISES = (
    Component("persistence", 0.29, _WALK),
    Component("level", 0.053, _BOTH),
    Component("level", 0.016, {"walk": 0.12, "scatter": 0.88}),
    Component("level", 0.08, {"reversion": 1}),
    Component("level", 0.13, _SCATTER),
)
# A short random walk often looks like a walk with a drift, but seldom like scatter around a line.
_NOISES_ON_A_TREND = (Component("", 0.2, _WALK), Component("", 0.8, _SCATTER))
_TRENDS = (
    Component("trend", 0.04, {"line": 0.05}),
    Component("trend", 0.09, {"line": 0.4}),
    Component("trend", 0.20, {"line": 3}),
    Component("trend", 0.08, {"line": 100}),
    Component("trend", 0.02, {"line": 1e5}),
    Component("damped trend", 0.01, {"short trend": 2}),
    Component("damped trend", 0.01, {"short trend": 50}),
    Component("damped trend", 0.01, {"long trend": 2}),
    Component("damped trend", 0.01, {"long trend": 100}),
    Component("relaxation", 0.01, {"relaxation": 1e3}),
    Component("relaxation", 0.01, {"relaxation": 1e5}),
    Component("relaxation", 0.01, {"relaxation": 1e8}),
)
# Even a stated season gives way to clear evidence against it.
_SEASONS = (
    Component("", 0.02, {}),
    Component("season", 0.2, {"season": 2}),
    Component("season", 0.3, {"season": 30}),
    Component("season", 0.1, {"season": 3000}),
    Component("season", 0.2, {"changing season": 30}),
    Component("season", 0.2, {"season": 0.5, "wave": 30}),
)
_REVERSION_STEPS, _SHORT_TREND_STEPS, _LONG_TREND_STEPS, _RELAXATION_STEPS, _SEASON_CYCLES = 3.0, 3.0, 12.0, 10.0, 8.0
_RARE = 0.01
_WINDOW = 40
_MOST_CHANGE_POINTS = 4
_CHANGE_VARIANCES = floats([20, 1e3, 1e6])
# The log of the prior odds against one more change point, wherever it is. A bend is harder to see than a jump.
_PENALTIES = {"step": 2.5, "spike": 2.5, "bend": 1.0}
_SEARCHED_PROCESSES = 16
_NEGLIGIBLE = 1e-3
# The forecast itself leans to the likeliest processes, as a median would. Half a trend is wrong whichever is true.
_SHARPNESS = 2.0
# New noise is as large as the errors of about this many snapshots back.
_MEMORY = 12.0


def window(period: int | None) -> slice:
    """The snapshots that are smoothed: three cycles of a short season, and more than one of a long one."""
    return slice(-max(_WINDOW, min(3 * (period or 0), (period or 0) + 2 * _WINDOW)), None)


def _variograms(ticks: Array, period: int | None) -> dict[str, Array]:
    lag, age = np.abs(ticks[:, None] - ticks), (ticks - ticks[0]) / _RELAXATION_STEPS

    def damped_trend(steps: float) -> Array:
        return floats(2 * steps**2 * (lag / steps + np.expm1(-lag / steps)))

    found = {
        "scatter": floats(lag > 0),
        "walk": lag,
        "reversion": np.expm1(-lag / _REVERSION_STEPS) / np.expm1(-1 / _REVERSION_STEPS),
        "line": lag**2,
        "short trend": damped_trend(_SHORT_TREND_STEPS),
        "long trend": damped_trend(_LONG_TREND_STEPS),
        # A mixture of exponential decays (Swersky, Snoek and Adams, 2014), less terms that cancel in the changes.
        "relaxation": -2 / (1 + age[:, None] + age) ** 2,
    }
    if period:
        in_phase = floats(np.round(lag) % period == 0)
        found["season"] = 1 - in_phase
        found["changing season"] = 1 - in_phase * np.exp(-lag / (_SEASON_CYCLES * period))
        found["wave"] = 1 - np.cos(2 * np.pi * lag / period)
    return found


def _joined(first: Component, second: Component) -> Component:
    return Component(second.family or first.family, first.prior * second.prior, first.variances | second.variances)


@cache
def _processes(is_seasonal: bool) -> tuple[Component, ...]:
    plain = (*_NOISES, *itertools.starmap(_joined, itertools.product(_NOISES_ON_A_TREND, _TRENDS)))
    if not is_seasonal:
        return plain
    # Each season multiplies the work, so the least likely trends are not tried under one.
    usual = [process for process in plain if process.prior > _RARE and "relaxation" not in process.variances]
    return tuple(itertools.starmap(_joined, itertools.product(usual, _SEASONS)))


class ChangePoint(NamedTuple):
    """At `tick` the series steps to a new level, spikes for that one time, or is the first on a new slope."""

    kind: str
    tick: float
    variance: float


def _effects(kind: str, at: Array, ticks: Array) -> Array:
    """What a change point at each of these places among the ticks adds to each change."""
    later = np.arange(1, len(ticks))[:, None]
    if kind == "bend":
        return floats((later >= at) * np.diff(ticks)[:, None])
    return floats(floats(later == at) - (kind == "spike") * (later == at + 1))


def _log_sum(logs: Array) -> Array:
    return floats(np.logaddexp.reduce(logs, axis=0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Smoother:
    """Series that share one process, and are worth `independent` separate series as evidence of it.

    `changes` has a row for each gap between the `ticks`, and a column for each series. The noise's variance is
    integrated out under Jeffreys' prior.
    """

    ticks: Array
    changes: Array
    independent: float
    period: int | None
    change_points: tuple[ChangePoint, ...] = ()

    @classmethod
    def of(cls, ticks: Array, series: Array, period: int | None) -> Self:
        changes, independent = np.diff(series, axis=0), 1.0
        if changes.any():  # only the products of the rows matter
            directions, sizes, _ = np.linalg.svd(changes / np.abs(changes).max(), full_matrices=False)
            # The participation ratio is 1 where one movement dominates all the series, and more as they move apart.
            changes, independent = directions * sizes, float((sizes**2).sum() ** 2 / (sizes**4).sum())
        return cls(ticks=ticks, changes=changes, independent=independent, period=period)

    def with_change_points(self) -> Self:
        """Added one by one, while the evidence grows. Until a season has come twice, any jump may be part of it."""
        is_full = len(self.change_points) == min(_MOST_CHANGE_POINTS, len(self.changes) // 4)
        if is_full or len(self.ticks) < 2 * (self.period or 0) or not self.changes.any():
            return self
        if (point := self._next_change_point()) is None:
            return self
        return replace(self, change_points=(*self.change_points, point)).with_change_points()

    @property
    def _processes(self) -> tuple[Component, ...]:
        return _processes(self.period is not None)

    def _covariances(self, ticks: Array, chosen: Array) -> Array:
        """For each chosen process, of the changes from one of these times to the next."""
        variograms = _variograms(ticks, self.period)
        of_terms = -np.diff(np.diff(floats(list(variograms.values())), axis=1), axis=2) / 2
        variances = floats([[self._processes[i].variances.get(name, 0) for name in variograms] for i in chosen])
        covariances = np.tensordot(variances, of_terms, 1)
        for point in self.change_points:
            effect = _effects(point.kind, np.flatnonzero(ticks == point.tick), ticks)
            covariances += point.variance * effect @ effect.T
        return covariances

    @cached_property
    def _whitening(self) -> Array:
        """For each process, what turns the changes into its standardised one-step errors."""
        factors = np.linalg.cholesky(self._covariances(self.ticks, np.arange(len(self._processes))))
        return floats([dtrtri(factor.T)[0].T for factor in factors])

    @cached_property
    def _errors(self) -> Array:
        return floats(self._whitening @ self.changes)

    @cached_property
    def _squares(self) -> Array:
        return floats((self._errors**2).sum(axis=(1, 2)) + 1e-300)

    def _penalty(self, kind: str) -> float:
        return float(_PENALTIES[kind] + np.log(len(self.ticks)))

    @cached_property
    def _log_joint(self) -> Array:
        log_determinant = -2 * np.log(np.diagonal(self._whitening, axis1=1, axis2=2)).sum(axis=1)
        log_likelihood = -self.independent / 2 * (log_determinant + len(self.changes) * np.log(self._squares))
        log_prior = np.log([process.prior for process in self._processes])
        return floats(log_prior + log_likelihood - sum(self._penalty(point.kind) for point in self.change_points))

    @property
    def log_evidence(self) -> float:
        return float(_log_sum(self._log_joint))

    def _next_change_point(self) -> ChangePoint | None:
        """Each adds a term of rank one to the covariance, so Sherman and Morrison's formula scores them all at once."""
        last, likeliest = len(self.changes), np.argsort(-self._log_joint)[:_SEARCHED_PROCESSES]
        # A jump at the very end is taken for a step, but within a season for a spike, such as a holiday.
        steps, spikes = (last, last + 1) if self.period else (last + 1, last)
        # A slope shows only in three changes or more, on each side.
        places = {"step": np.arange(1, steps), "spike": np.arange(1, spikes), "bend": np.arange(4, last - 1)}
        effects = self._whitening[likeliest] @ np.hstack([_effects(*each, self.ticks) for each in places.items()])
        sizes, overlaps = (effects**2).sum(axis=1), ((effects.mT @ self._errors[likeliest]) ** 2).sum(axis=2)
        variance = _CHANGE_VARIANCES[:, None, None]
        left = np.maximum(1 - overlaps / (1 / variance + sizes) / self._squares[likeliest, None], 1e-12)
        gain = -self.independent / 2 * (np.log1p(variance * sizes) + last * np.log(left))
        tried = [(kind, place) for kind in places for place in places[kind]]
        scores = _log_sum((self._log_joint[likeliest, None] + gain).swapaxes(0, 1))
        scores -= [self._penalty(kind) for kind, _ in tried]
        if scores.max() <= self.log_evidence:
            return None
        size, best = np.unravel_index(scores.argmax(), scores.shape)
        kind, place = tried[best]
        return ChangePoint(kind, self.ticks[place], _CHANGE_VARIANCES[size])

    def _posterior(self, sharpness: float) -> tuple[Array, Array]:
        """The processes that are not negligible, and their probabilities. What has never changed is left to persist."""
        if not self.changes.any():
            return np.zeros(1, dtype=int), np.ones(1)
        odds = np.exp(sharpness * (self._log_joint - self._log_joint.max()))
        chosen = np.flatnonzero(odds > _NEGLIGIBLE)
        return chosen, odds[chosen] / odds[chosen].sum()

    @cached_property
    def _leading(self) -> list[tuple[Component, float]]:
        return [(self._processes[i], float(weight)) for i, weight in zip(*self._posterior(_SHARPNESS), strict=True)]

    @property
    def families(self) -> dict[str, float]:
        """The weight of each family of processes in the forecast."""
        weights: dict[str, float] = defaultdict(float)
        for process, weight in self._leading:
            weights[process.family] += weight
        return weights

    def has(self, *terms: str) -> bool:
        """Whether the process most likely has any of these terms."""
        return sum(weight for process, weight in self._leading if process.variances.keys() & terms) > 0.5

    def _conditional(self, ahead: Array, chosen: Array) -> tuple[Array, Array]:
        """The future changes of each chosen process: their regression on its past errors, and what variance is left."""
        known, covariances = len(self.changes), self._covariances(np.r_[self.ticks, ahead], chosen)
        regression = covariances[:, known:, :known] @ self._whitening[chosen].mT
        return regression, covariances[:, known:, known:] - regression @ regression.mT

    def weights(self, ahead: Array) -> Array:
        """The weight of each snapshot in the forecast for each tick `ahead`."""
        chosen, probabilities = self._posterior(_SHARPNESS)
        regression, _ = self._conditional(ahead, chosen)
        return _on_snapshots(np.tensordot(probabilities, regression @ self._whitening[chosen], 1))

    def draws(self, ahead: Array, count: int, rng: np.random.Generator) -> Array:
        """Random paths about the forecast, as weights by draw, by tick `ahead` and by snapshot.

        New noise is a random blend of the past errors, mostly the recent ones, so that series which have erred together
        go on doing so. Paths come in opposite pairs, so any even number of the first are a fair sample.
        """
        chosen, probabilities = self._posterior(1)
        chosen, which = np.unique(rng.choice(chosen, (count + 1) // 2, p=probabilities), return_inverse=True)
        regression, variance = self._conditional(ahead, chosen)
        # Unlike Cholesky's factor, this root survives a matrix that rounding has left singular.
        sizes, directions = np.linalg.eigh(variance)
        root = directions * np.sqrt(np.maximum(sizes, 0))[:, None]
        recency = np.exp(np.arange(len(self.changes)) / _MEMORY)
        recency /= recency.sum()
        freedom = 1 / (recency @ recency)
        blends = rng.standard_normal((len(which), len(ahead), len(recency))) * np.sqrt(recency)
        blends /= np.sqrt(rng.chisquare(freedom, (len(which), 1, 1)) / freedom)
        half = _on_snapshots((regression[which] + root[which] @ blends) @ self._whitening[chosen[which]])
        return floats(np.stack([half, 2 * self.weights(ahead) - half], axis=1).reshape(-1, *half.shape[1:])[:count])


def _on_snapshots(on_changes: Array) -> Array:
    """From weights on past changes for each future change, to weights on snapshots for each future level."""
    weights = -np.diff(np.cumsum(on_changes, axis=-2), axis=-1, prepend=0, append=0)
    weights[..., -1] += 1
    return floats(weights)
