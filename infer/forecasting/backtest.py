"""A rolling-origin backtest: it blends the candidates, and scores the blend against simple forecasts."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np

from infer.data.records import Record
from infer.data.snapshots import Snapshot
from infer.forecasting.candidates import PERSISTENCE, SMOOTHED, Forecaster, candidates, smoother_of
from infer.forecasting.clock import Clock
from infer.forecasting.past import Past
from infer.forecasting.states import QuantileGrid, State
from infer.forecasting.tracks import follow_nodes
from percolation.errors import counted
from percolation.process import Missing
from percolation.support.arrays import Array, floats, weighted_quantiles
from percolation.support.progress import stage

LEAST_SNAPSHOTS = 5
# These bound the cost: how many origins are tried, how far ahead, and how many snapshots each one sees.
_FIRST_ORIGIN, _ORIGINS, _WINDOW = 2, 24, 160
_STEPS = (1, 2, 3, 5, 8, 13, 21, 34)
# A candidate's odds fall as a power of its error, which grows with the square root of the number of origins.
# The constants were chosen by trial, on generated series and on the two real ones of docs/forecasting.md.
_MEMORY = 12.0
_SHARPNESS = 2.0
_FAVOURITES_EDGE = 0.6
_OF_A_FAMILY = 2
_LEAST_ODDS = 0.02
_RATIO_MEMORY = 4.0
_NO_ERROR = 1e-7
_NO_SKILL = 0.97
_FEW_ORIGINS = 5
LAST_CURVE = "repeating the last curve"


class Blend(NamedTuple):
    """A forecast, the weight that each family of methods has in it, and its recent errors over the smoother's."""

    state: State
    families: dict[str, float]
    error_ratio: float


class Trial(NamedTuple):
    """The blend's mean error in S, from one past origin to a later snapshot."""

    origin: int
    target: int
    error: float


class _Entry(NamedTuple):
    candidate: Forecaster
    odds: float = 1.0
    error_ratio: float = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest:
    """Nodes above a threshold go. Whatever is worked out at an origin uses only the snapshots up to it."""

    layout: QuantileGrid
    ticks: Array
    quantiles: Array
    shares: Array
    tracks: Array | None
    _pasts: dict[int, Past] = field(default_factory=dict)
    _tried: dict[tuple[Forecaster, int, int], float] = field(default_factory=dict)

    @classmethod
    def of(cls, snapshots: Sequence[Snapshot], ticks: Array, missing: Missing) -> "Backtest":
        used = slice(-_WINDOW - 2 * _ORIGINS, None)
        snapshots = snapshots[used]
        layout, tracks = QuantileGrid.of(snapshots, missing), follow_nodes(snapshots)
        states = [layout.state(snapshot) for snapshot in snapshots]
        return cls(
            layout=layout,
            ticks=ticks[used],
            quantiles=floats([state.quantiles for state in states]),
            shares=floats([state.shares for state in states]),
            tracks=None if tracks is None else tracks[:, layout.holders(snapshots[-1])],
        )

    @property
    def last(self) -> int:
        return len(self.ticks) - 1

    @cached_property
    def grid(self) -> Array:
        """Falling thresholds that cover all the snapshots, and the latest ones more closely."""
        weights, parts = self.layout.weights(self.shares), []
        for recent, count in ((_ORIGINS + 8, 32), (3, 16)):
            levels = (np.arange(count) + 0.5) / count
            parts.append(weighted_quantiles(self.quantiles[-recent:].ravel(), weights[-recent:].ravel(), levels))
        return floats(np.r_[np.inf, np.unique(np.concatenate(parts))[::-1]])

    def _curves_of(self, states: Sequence[State]) -> Array:
        return self.layout.theory(states, self.grid).S

    @cached_property
    def curves(self) -> Array:
        return self._curves_of([State(*row) for row in zip(self.quantiles, self.shares, strict=True)])

    def past(self, origin: int) -> Past:
        known = slice(max(origin + 1 - _WINDOW, 0), origin + 1)
        if origin not in self._pasts:
            self._pasts[origin] = Past(
                layout=self.layout,
                ticks=self.ticks[known],
                quantiles=self.quantiles[known],
                shares=self.shares[known],
                curves=self.curves[known],
                tracks=None if self.tracks is None else self.tracks[known],
            )
        return self._pasts[origin]

    def _error(self, states: Sequence[State], target: int) -> Array:
        return floats(np.abs(self._curves_of(states) - self.curves[target]).mean(axis=1))

    def _errors(self, rivals: list[Forecaster], origin: int, target: int) -> list[float]:
        """Each candidate's error, with the degrees as they turned out; NaN where it has no forecast."""
        untried = [rival for rival in rivals if (rival, origin, target) not in self._tried]
        forecasts = {rival: rival.forecast(self.past(origin), self.ticks[target]) for rival in untried}
        states = {rival: State(found, self.shares[target]) for rival, found in forecasts.items() if found is not None}
        if states:
            for rival, error in zip(states, self._error(list(states.values()), target), strict=True):
                self._tried[rival, origin, target] = float(error)
        return [self._tried.setdefault((rival, origin, target), np.nan) for rival in rivals]

    def _tests(self, origin: int, tick: float) -> list[tuple[int, int]]:
        """Earlier origins and targets about as far apart as this forecast. None has a jump, which nothing foresees."""
        past, reach = self.past(origin), max(tick - self.ticks[origin], 3) + 0.5
        first = max(_FIRST_ORIGIN, (past.period or 0) - 1, self.last - 2 * _ORIGINS, origin - _ORIGINS)
        return [
            (start, start + step)
            for start, step in itertools.product(range(first, origin), _STEPS)
            if step <= min(reach, origin - start)
            and not any(self.ticks[start] < jump <= self.ticks[start + step] for jump in past.jumps)
        ]

    def _ranking(self, origin: int, tick: float) -> list[_Entry]:
        """The best first, by how well each has forecast about this far ahead."""
        past, tests = self.past(origin), self._tests(origin, tick)
        rivals = candidates(past)
        if any(jump >= past.ticks[-2] for jump in past.jumps):  # it may be a step or a spike, but it is no trend
            is_flat = not past.period and past.smoother(None).weight_of("persistence", "level") > 0.5
            return [_Entry(PERSISTENCE if is_flat else rivals[0])]
        if not tests:
            return [_Entry(rivals[0])]
        errors = floats([self._errors([smoother_of(past), *rivals], *test) for test in tests]) + _NO_ERROR
        # A candidate is charged the smoother's error for a test that it could not sit.
        of_smoother, errors = errors[:, :1], np.where(np.isnan(errors), errors[:, :1], errors)[:, 1:]
        starts, targets = np.array(tests).T
        # The square root keeps a few wild tests from deciding everything.
        weights = np.exp((targets - origin) / _MEMORY) / np.sqrt(np.median(errors, axis=1))
        scores, evidence = np.log(weights @ errors), np.sqrt(len(set(starts)))
        scores[1:] += _FAVOURITES_EDGE / evidence
        odds = np.exp(-_SHARPNESS * (1 + evidence) * (scores - scores.min()))
        ratios = np.exp(np.average(np.log(errors / of_smoother), 0, np.exp((starts - origin) / _RATIO_MEMORY)))
        return [_Entry(rivals[i], float(odds[i]), float(ratios[i])) for i in np.argsort(scores, kind="stable")]

    def blend(self, origin: int, tick: float) -> Blend:
        """The weighted mean of the quantiles from the best few candidates of each family."""
        past = self.past(origin)
        entries: list[_Entry] = []
        forecasts = []
        for entry in self._ranking(origin, tick):
            if entries and entry.odds < _LEAST_ODDS * entries[0].odds:
                break
            has_room = sum(other.candidate.family == entry.candidate.family for other in entries) < _OF_A_FAMILY
            if has_room and (quantiles := entry.candidate.forecast(past, tick)) is not None:
                entries.append(entry)
                forecasts.append(quantiles)
        weights = floats([entry.odds for entry in entries]) / sum(entry.odds for entry in entries)
        families: dict[str, float] = defaultdict(float)
        for entry, weight in zip(entries, weights.tolist(), strict=True):
            family = entry.candidate.family
            for name, share in (past.smoother(past.period).families if family == SMOOTHED else {family: 1.0}).items():
                families[name] += share * weight
        last = past.quantiles[-1]
        return Blend(
            state=past.state(past.valid(last + weights @ (floats(forecasts) - last)), tick),
            families=dict(sorted(families.items(), key=lambda item: -item[1])),
            error_ratio=float(np.exp(weights @ np.log([entry.error_ratio for entry in entries]))),
        )

    def trials(self, reach: float) -> list[Trial]:
        """Errors from before a season was found say nothing of the method as it is now, so they go if enough remain."""
        # From the very first origin there is nothing to choose by.
        origins = list(range(max(_FIRST_ORIGIN + 1, self.last - _ORIGINS), self.last))
        alike = [origin for origin in origins if self.past(origin).period == self.past(self.last).period]
        origins, found = alike if len(alike) >= 3 else origins, []
        with stage("Backtesting", len(origins)) as advance:
            for origin in origins:
                for step in _STEPS:
                    if step <= min(max(reach + 0.5, 3), self.last - origin):
                        found.append(self._trial(origin, origin + step))
                advance()
        return found

    def _trial(self, origin: int, target: int) -> Trial:
        (error,) = self._error([self.blend(origin, self.ticks[target]).state], target)
        return Trial(origin=origin, target=target, error=float(error))


@dataclass(frozen=True, eq=False, kw_only=True)
class Skill(Record):
    """The backtest's mean error in the theory's S, and its `ratio` to that of repeating the last curve.

    Below 1 is skill. `rival` is the simple forecast that did best, and `rival_ratio` the ratio to its error.
    A ratio is None where the other made no error.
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


def _last_curve(past: Past, tick: float) -> Array:
    return floats(past.curves[-1])


def _mean_curve(past: Past, tick: float) -> Array:
    return floats(past.curves.mean(axis=0))


def _straight_line(past: Past, tick: float) -> Array:
    _, at_tick = np.polyfit(past.ticks - tick, past.curves, 1)
    return floats(np.clip(at_tick, 0, 1))


def _last_cycle(past: Past, tick: float, period: int) -> Array:
    same = np.flatnonzero(np.round(tick - past.ticks) % period == 0)
    return floats(past.curves[same[-1] if len(same) else -1])


def measure_skill(backtest: Backtest, reach: float) -> Skill:
    trials, period = backtest.trials(reach), backtest.past(backtest.last).period
    rivals: dict[str, Callable[[Past, float], Array]] = {
        LAST_CURVE: _last_curve,
        "the mean of the past curves": _mean_curve,
        "a straight line": _straight_line,
    }
    if period:
        rivals["repeating the last cycle"] = partial(_last_cycle, period=period)
    truths = backtest.curves[[trial.target for trial in trials]]
    errors = {}
    for name, rival in rivals.items():
        forecasts = floats([rival(backtest.past(trial.origin), backtest.ticks[trial.target]) for trial in trials])
        errors[name] = round(float(np.abs(forecasts - truths).mean()), 12)
    error, best = float(np.mean([trial.error for trial in trials])), min(errors, key=lambda name: errors[name])
    ratio, rival_ratio = (error / errors[name] if errors[name] else None for name in (LAST_CURVE, best))
    return Skill(
        error=error,
        persistence_error=errors[LAST_CURVE],
        ratio=ratio,
        has_skill=ratio is not None and ratio < _NO_SKILL,
        rival=best,
        rival_error=errors[best],
        rival_ratio=rival_ratio,
        origins=len({trial.origin for trial in trials}),
        period=period,
    )


def skill_notices(skill: Skill, clock: Clock, horizon: int) -> list[str]:
    notices = []
    if not skill.has_skill:
        notices.append(f"In the backtest the forecast had no skill: it did no better than {LAST_CURVE}.")
    if skill.origins < _FEW_ORIGINS:
        notices.append(
            f"The backtest had only {counted(skill.origins, 'origin')}, so its skill and the bands are rough."
        )
    if clock.ticks_ahead(horizon)[-1] - clock.ticks[-1] > len(clock.ticks) - LEAST_SNAPSHOTS + 1.001:
        notices.append(
            f"The backtest could not look {counted(horizon, 'step')} ahead, so the later steps are untested."
        )
    return notices
