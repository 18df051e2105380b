"""A rolling-origin backtest of the estimate's S. It weighs the rivals, widens the band, and measures the skill."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import ClassVar, NamedTuple

import numpy as np

from infer.data.records import Record
from infer.forecasting.rivals import Analogues, Rivals, Solver
from infer.forecasting.seasons import span_of
from infer.forecasting.values import News, ValueForecast, spread_evenly
from percolation.support.arrays import Array, central_interval, floats, generator, weighted_quantiles
from percolation.support.progress import muted, stage

LEAST_SNAPSHOTS = 5
LAST_CURVE = "repeating the last curve"
_FIRST_ORIGIN, _ENOUGH_ORIGINS = 3, 3
_STEPS = (1, 2, 3, 5, 8, 13, 21, 34)
_THRESHOLDS, _RECENT = 40, 48
_PATHS = 40
# Every way to share ten parts among the last curve, the smoothers and the analogues.
_MIXES = floats([(i, j, 10 - i - j) for i in range(11) for j in range(11 - i)]) / 10
_ONLY_LAST = floats([1, 0, 0])
_LEAST_WEIGHT = 0.1
# A trial counts less as it ages, and if its origin had fewer snapshots than this.
_MEMORY = 24
# A mix's odds fall as its error to the power _SHARPNESS √trials, from a Dirichlet prior with this lean to the
# smoothers. `python benchmarks/forecasts.py tuning` checks these two, and the analogues' constants.
_SHARPNESS, _LEAN = 7.0, 4.0
# Ratios to the error of the last curve: the most that counts as skill, and the least that chance seldom explains.
_NO_SKILL, _CLEARLY_WORSE = 0.97, 1.1


class Trial(NamedTuple):
    """The `rivals`' S from a past `origin` for the snapshot `target`. `news` is that of the origin."""

    origin: int
    target: int
    rivals: Rivals
    centres: Array
    news: News


@dataclass(frozen=True, eq=False, kw_only=True)
class Skill(Record):
    """The backtest's mean error in the estimate's S, and its `ratio` to that of repeating the last curve.

    Below 1 is skill. `rival` is the simple forecast that did best, and `rival_ratio` the ratio to its error.
    A ratio is None where the other made no error. `period` is the length of any season, in snapshots.
    """

    _nullable: ClassVar = ("period", "ratio", "rival_ratio")
    error: float
    persistence_error: float
    ratio: float | None
    has_skill: bool
    rival: str
    rival_error: float
    rival_ratio: float | None
    origins: int
    period: int | None


def on_own_thresholds(solver: Solver) -> Solver:
    """The backtest's thresholds span the recent values, so that a forecast does not depend on which are asked for."""
    recent = solver.tracks.values[-_RECENT:, spread_evenly(len(solver.tracks.nodes), 2000)]
    thresholds = np.unique(np.quantile(recent, np.linspace(0.005, 0.995, _THRESHOLDS), method="inverted_cdf"))
    return Solver(solver.tracks, replace(solver.question, thresholds=thresholds, target=None), solver.solve)


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest:
    """From up to so many `origins`, with so many `orders` of the nodes each, as far as `reach` ticks ahead.

    But for the `period` and the solver's thresholds, all that is worked out at an origin uses only snapshots up to it.
    """

    solver: Solver
    period: int | None
    reach: float
    origins: int
    orders: int
    seed: int

    @property
    def ticks(self) -> Array:
        return self.solver.tracks.ticks

    @cached_property
    def S(self) -> Array:
        with muted():
            rows = [self.solver.past(snapshot) for snapshot in range(len(self.ticks))]
        return floats(rows)[:, : len(self.solver.question.thresholds)]

    def analogues(self, origin: int, tick: float) -> Analogues:
        return Analogues.of(self.ticks[: origin + 1], self.S[: origin + 1], tick, self.period)

    @cached_property
    def trials(self) -> list[Trial]:
        """Origins before a season was known say little of the method as it is now, so they go if enough remain."""
        last, found = len(self.ticks) - 1, []
        origins = list(range(max(_FIRST_ORIGIN, last - self.origins), last))
        for cycles in (1, 2):
            later = [each for each in origins if span_of(self.ticks[: each + 1]) >= cycles * (self.period or 0)]
            origins = later if len(later) >= _ENOUGH_ORIGINS * cycles else origins
        of_S = itemgetter((..., slice(self.S.shape[1])))
        with stage("Backtesting", len(origins)) as advance:
            for origin in origins:
                forecast = ValueForecast(self.solver.tracks.taken(slice(origin + 1)), self.period, self.seed + origin)
                targets = [origin + step for step in _STEPS if step <= min(_tested(self.reach), last - origin)]
                for target in targets:
                    tick = self.ticks[target]
                    paths = forecast.common.draws(floats([tick]), _PATHS, generator(self.seed + origin))
                    paths = paths.reshape(self.orders, -1, paths.shape[-1])
                    with muted():
                        rivals = self.solver.rivals(origin, forecast, tick, paths, self.analogues(origin, tick))[0]
                    rivals = rivals.mapped(of_S)
                    found.append(Trial(origin, target, rivals, rivals.centres, forecast.news))
                advance()
        return found

    def _evidence(self, origin: int, lead: float, since: float = -np.inf) -> Array:
        """How much each trial says of a forecast so many ticks from this origin. One that ends later says nothing."""
        starts, targets = np.array([trial[:2] for trial in self.trials]).T
        maturity = np.minimum((starts + 1) / min(origin, _MEMORY), 1) ** 2
        is_relevant = (targets <= origin) & (targets - starts <= _tested(lead)) & (self.ticks[starts - 1] > since)
        return floats(is_relevant * maturity * np.exp((targets - origin) / _MEMORY))

    def _lead(self, trial: Trial) -> float:
        return float(self.ticks[trial.target] - self.ticks[trial.origin])

    def _errors(self, trial: Trial, mixes: Array) -> Array:
        return floats(np.abs(mixes @ trial.centres - self.S[trial.target]).mean(axis=1))

    @cached_property
    def _errors_of_mixes(self) -> Array:
        return floats([self._errors(trial, _MIXES) for trial in self.trials])

    def _stacked(self, origin: int, lead: float, news: News) -> Array:
        """Bayesian stacking: the mean of the mixes, by how well each has done."""
        evidence = self._evidence(origin, lead, news.changed_at)
        log_odds = np.log(_MIXES + 0.05) @ [-1, _LEAN - 1, -1]
        log_odds -= _SHARPNESS * np.sqrt(evidence.sum()) * np.log(evidence @ self._errors_of_mixes + 1e-9)
        if news.has_own_courses:
            log_odds[_MIXES[:, 2] > 0] = -np.inf
        weights = np.exp(log_odds - log_odds.max()) @ _MIXES
        weights[weights < _LEAST_WEIGHT * weights.sum()] = 0
        return floats(weights / weights.sum())

    @cached_property
    def _errors_of_stacking(self) -> Array:
        """For each trial: that of the mix that was chosen at the time, and that of the last curve."""
        chosen = [self._stacked(trial.origin, self._lead(trial), trial.news) for trial in self.trials]
        return floats(
            [self._errors(trial, np.stack([mix, _ONLY_LAST])) for trial, mix in zip(self.trials, chosen, strict=True)]
        )

    def weights(self, origin: int, lead: float, news: News) -> Array:
        """Of the last curve, the smoothers and the analogues. Where stacking has had no skill, the first gains."""
        if news.has_just_jumped:
            return _ONLY_LAST
        evidence = self._evidence(origin, lead, news.changed_at)
        ours, of_last = evidence @ self._errors_of_stacking + 1e-9
        trust = min(_CLEARLY_WORSE * of_last / ours, 1) ** np.sqrt(evidence.sum())
        return floats(trust * self._stacked(origin, lead, news) + (1 - trust) * _ONLY_LAST)

    def widening(self, lead: float, weights: Array, level: float) -> tuple[float, float]:
        """By what multiple of itself, and by what amount of S, each side of a band must grow to hold the past.

        This is conformalised quantile regression (Romano, Patterson and Candès, 2019), on each threshold of each trial.
        """
        evidence = self._evidence(len(self.ticks) - 1, lead)
        truth = self.S[[trial.target for trial in self.trials]]
        centre = floats([weights @ trial.centres for trial in self.trials])
        low, high = central_interval(np.stack([trial.rivals.draws(weights) for trial in self.trials], axis=1), level)
        low, high = np.minimum(low, centre), np.maximum(high, centre)
        # A threshold at which nothing could happen, and nothing did, would flatter the band.
        counts = evidence[:, None] * ((high - low > 1e-9) | (np.abs(truth - centre) > 1e-9))
        error = float(np.average(np.abs(truth - centre).mean(axis=1), weights=evidence))
        if error < 1e-9:
            return 0.0, 0.0
        misses = np.maximum((low - truth) / (centre - low + error), (truth - high) / (high - centre + error))
        multiple = max(float(weighted_quantiles(misses.ravel(), counts.ravel(), floats(level))), 0.0)
        return multiple, multiple * error

    def skill(self) -> Skill:
        forecasts: dict[str, list[Array]] = {}
        for trial in self.trials:
            ticks, S, tick = self.ticks[: trial.origin + 1], self.S[: trial.origin + 1], self.ticks[trial.target]
            weights = self.weights(trial.origin, self._lead(trial), trial.news)
            for name, curve in ({"ours": weights @ trial.centres} | _simple(ticks, S, tick, self.period)).items():
                forecasts.setdefault(name, []).append(curve)
        truth = self.S[[trial.target for trial in self.trials]]
        errors = {name: round(float(np.abs(curves - truth).mean()), 12) for name, curves in forecasts.items()}
        error, best = errors.pop("ours"), min(errors, key=errors.__getitem__)
        ratio, rival_ratio = (error / errors[name] if errors[name] else None for name in (LAST_CURVE, best))
        return Skill(
            error=error,
            persistence_error=errors[LAST_CURVE],
            ratio=ratio,
            has_skill=ratio is not None and ratio < _NO_SKILL,
            rival=best,
            rival_error=errors[best],
            rival_ratio=rival_ratio,
            origins=len({trial.origin for trial in self.trials}),
            period=self.period,
        )


def _tested(lead: float) -> float:
    """The longest step of the trials that bear on a forecast so far ahead."""
    return max(lead, 3) + 0.5


def _simple(ticks: Array, S: Array, tick: float, period: int | None) -> dict[str, Array]:
    found = {
        LAST_CURVE: S[-1],
        "the mean of the past curves": S.mean(axis=0),
        "a straight line": np.clip(np.polyfit(ticks - tick, S, 1)[1], 0, 1),
    }
    if period:
        in_phase = np.flatnonzero(np.round(tick - ticks) % period == 0)
        found["repeating the last cycle"] = S[in_phase[-1] if len(in_phase) else -1]
    return found
