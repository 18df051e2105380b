"""Bayesian model averaging over the processes, by kriging.

A forecast, and each predictive draw, is a set of weights on the past snapshots. One set serves thousands of series
at uneven times, where statsmodels would fit one evenly spaced series at a time.
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtrtri
from scipy.special import logsumexp

from infer.forecasting.processes import VARIANCES, ChangePoint, Processes, all_processes, possible_change_points
from percolation.support.arrays import Array, floats

_WINDOW = 40
_MOST_CHANGE_POINTS = 4
# Change points are sought under this many processes, which without a season is all of them.
_SEARCHED_PROCESSES = 32
# The log of the prior odds against one more change point, wherever it is.
_CHANGE_POINT_PENALTY = 2.5
_NEGLIGIBLE = 1e-3
# The forecast itself leans to the likeliest processes, as a median would. Half a trend is wrong whichever is true.
_SHARPNESS = 3.0
# Over how many snapshots the size of the errors may be remembered, and the log of the prior odds against each.
_MEMORIES = {12.0: 0.0, 4.0: 2.0, 1.5: 3.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Smoother:
    """Series that share one process, and are worth `independent` separate series as evidence of it.

    `changes` has a row for each gap between the `ticks`, and a column for each series. The noise's variance is
    integrated out under Jeffreys' prior. `processes` are those still in the running.
    """

    ticks: Array
    changes: Array
    independent: float
    processes: Processes
    change_points: tuple[ChangePoint, ...] = ()

    @classmethod
    def of(cls, ticks: Array, series: Array, period: int | None) -> "Smoother":
        """With change points added one by one, for as long as the evidence grows."""
        changes = np.diff(series, axis=0)
        if changes.shape[1] > len(changes):  # only the products of the rows matter
            changes = floats(np.linalg.qr(changes.T, mode="r")).T
        smoother = cls(
            ticks=ticks, changes=changes, independent=_effective_rank(changes), processes=all_processes(period)
        )
        while len(smoother.change_points) < min(_MOST_CHANGE_POINTS, (len(ticks) - 1) // 4) and changes.any():
            if (point := smoother.next_change_point()) is None:
                break
            smoother = replace(smoother, change_points=(*smoother.change_points, point))
        return smoother.pruned()

    def pruned(self) -> "Smoother":
        """Without the negligible processes, whose matrices would fill the memory in a backtest."""
        return replace(self, processes=self.processes.taken(self._posterior(1)[0]))

    @property
    def period(self) -> int | None:
        return self.processes.period

    def _covariances(self, ticks: Array, chosen: Array | slice = slice(None)) -> Array:
        covariances = self.processes.covariances(ticks, chosen)
        for point in self.change_points:
            covariances += point.variance * np.outer(point.changes(ticks), point.changes(ticks))
        return covariances

    @cached_property
    def _whitening(self) -> Array:
        """For each process, what turns the changes into its standardised one-step errors."""
        return floats([dtrtri(factor, lower=True)[0] for factor in np.linalg.cholesky(self._covariances(self.ticks))])

    @cached_property
    def _errors(self) -> Array:
        return floats(self._whitening @ self.changes)

    @cached_property
    def _squares(self) -> Array:
        return floats((self._errors**2).sum(axis=(1, 2)) + 1e-300)

    @cached_property
    def _log_joint(self) -> Array:
        log_determinant = -2 * np.log(np.diagonal(self._whitening, axis1=1, axis2=2)).sum(axis=1)
        log_likelihood = -self.independent / 2 * (log_determinant + len(self.changes) * np.log(self._squares))
        return floats(self.processes.log_prior + log_likelihood - len(self.change_points) * self._penalty)

    @property
    def _penalty(self) -> float:
        return float(_CHANGE_POINT_PENALTY + np.log(len(self.ticks)))

    @property
    def log_evidence(self) -> float:
        return float(logsumexp(self._log_joint))

    def next_change_point(self) -> ChangePoint | None:
        """The one that raises the evidence most, if any does.

        Each adds a term of rank one to the covariance, so Sherman and Morrison's formula scores them all at once.
        """
        points = possible_change_points(self.ticks, is_seasonal=self.period is not None)
        likeliest = np.argsort(-self._log_joint)[:_SEARCHED_PROCESSES]
        effects = self._whitening[likeliest] @ np.column_stack([point.changes(self.ticks) for point in points])
        sizes, overlaps = (effects**2).sum(axis=1), ((effects.mT @ self._errors[likeliest]) ** 2).sum(axis=2)
        scores = []
        for variance in VARIANCES:
            left = np.maximum(1 - overlaps / (1 / variance + sizes) / self._squares[likeliest, None], 1e-12)
            gain = -self.independent / 2 * (np.log1p(variance * sizes) + len(self.changes) * np.log(left))
            scores.append(logsumexp(self._log_joint[likeliest, None] + gain, axis=0))
        if np.max(scores) - self._penalty <= self.log_evidence:
            return None
        size, place = np.unravel_index(np.argmax(scores), (len(VARIANCES), len(points)))
        return points[place]._replace(variance=VARIANCES[size])

    def _posterior(self, sharpness: float) -> tuple[Array, Array]:
        """The processes that are not negligible, and their probabilities. What has never changed is left to persist."""
        if not self.changes.any():
            return np.zeros(1, dtype=int), np.ones(1)
        odds = np.exp(sharpness * (self._log_joint - self._log_joint.max()))
        chosen = np.flatnonzero(odds > _NEGLIGIBLE)
        return chosen, odds[chosen] / odds[chosen].sum()

    @cached_property
    def families(self) -> dict[str, float]:
        """The weight of each family of processes in the forecast."""
        if self.period:
            return {"season": 1.0}
        weights = {family: self.weight_of(family) for family in dict.fromkeys(self.processes.families)}
        return {family: weight for family, weight in weights.items() if weight}

    def weight_of(self, *families: str) -> float:
        """Unlike `families`, this looks beneath any season."""
        chosen, probabilities = self._posterior(_SHARPNESS)
        return float(probabilities @ np.isin(self.processes.families, families)[chosen])

    def _conditional(self, ahead: Array, chosen: Array) -> tuple[Array, Array]:
        """The future changes of each chosen process: their regression on its past errors, and what variance is left."""
        known, covariances = len(self.changes), self._covariances(np.r_[self.ticks, ahead], chosen)
        regression = covariances[:, known:, :known] @ self._whitening[chosen].mT
        return regression, covariances[:, known:, known:] - regression @ regression.mT

    def _on_snapshots(self, on_changes: Array) -> Array:
        """From weights on past changes for each future change, to weights on snapshots for each future level."""
        weights = -np.diff(np.cumsum(on_changes, axis=-2), axis=-1, prepend=0, append=0)
        weights[..., -1] += 1
        return floats(weights)

    def weights(self, tick: float) -> Array:
        """The weight of each snapshot in the forecast for `tick`."""
        chosen, probabilities = self._posterior(_SHARPNESS)
        regression, _ = self._conditional(floats([tick]), chosen)
        return floats(self._on_snapshots(np.tensordot(probabilities, regression @ self._whitening[chosen], 1))[0])

    def draws(self, ahead: Array, count: int, rng: np.random.Generator) -> Array:
        """The forecast plus its `surprises`."""
        return floats([self.weights(tick) for tick in ahead]) + self.surprises(ahead, count, rng)

    def surprises(self, ahead: Array, draws: int, rng: np.random.Generator) -> Array:
        """Random paths about the forecast, as weights by draw, by tick `ahead` and by snapshot.

        New noise is a random blend of the past errors, mostly the recent ones, so that series which have erred together
        go on doing so. Paths come in opposite pairs, so any even number of the first are a fair sample.
        """
        chosen, probabilities = self._posterior(1)
        recency = _recency(probabilities @ (self._errors[chosen] ** 2).sum(axis=2))
        freedom = 1 / (recency @ recency)
        paths = []
        for index, count in Counter(rng.choice(chosen, (draws + 1) // 2, p=probabilities)).items():
            (regression,), (variance,) = self._conditional(ahead, np.array([index]))
            blends = rng.standard_normal((count, *regression.shape)) * np.sqrt(recency)
            blends /= np.sqrt(rng.chisquare(freedom, (count, 1, 1)) / freedom)
            paths.append((regression + _square_root(variance) @ blends) @ self._whitening[index])
        half = self._on_snapshots(np.concatenate(paths)) - floats([self.weights(tick) for tick in ahead])
        half = rng.permutation(half)
        return floats(np.stack([half, -half], axis=1).reshape(-1, *half.shape[1:])[:draws])


def _recency(squares: Array) -> Array:
    """Weights on the past squared errors, with the memory by which the earlier ones best foretold each next one."""
    squares, age = squares + 1e-300, np.subtract.outer(np.arange(len(squares) + 1), np.arange(len(squares)))
    options = []
    for memory, penalty in _MEMORIES.items():
        weights = np.where(age > 0, np.exp(-np.abs(age) / memory), 0)[3:]
        weights /= weights.sum(axis=1, keepdims=True)
        expected = weights[:-1] @ squares + 1e-9 * squares.mean()
        options.append((penalty + np.sum(np.log(expected) + squares[3:] / expected) / 2, memory, weights[-1]))
    return floats(min(options)[-1])


def _effective_rank(changes: Array) -> float:
    """The participation ratio: 1 where one movement dominates all the series, and more as they move apart."""
    if not changes.any():
        return 1.0
    variances = np.linalg.svd(changes / np.abs(changes).max(), compute_uv=False) ** 2
    return float(variances.sum() ** 2 / (variances @ variances))


def _square_root(covariance: Array) -> Array:
    """Unlike Cholesky's factor, it survives a matrix that rounding has left singular."""
    variances, directions = np.linalg.eigh(covariance)
    return floats(directions * np.sqrt(np.maximum(variances, 0)))


def recent(period: int | None) -> slice:
    """The snapshots that are smoothed: enough for three cycles of the season."""
    return slice(-max(_WINDOW, 3 * (period or 0)), None)
