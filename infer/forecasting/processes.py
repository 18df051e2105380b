"""The processes that a series may follow: noise, perhaps a trend and a season, and perhaps a step, spike or bend.

They are Harvey's structural time-series models, each written as a variogram: the variance of the change between two
times. In that form uneven times need no special care. Noise has variance 1 over one step, and the other variances
are multiples of it. The priors were tuned on planted series, to follow a steady rise but not a random walk.
"""

import itertools
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from percolation.support.arrays import Array, floats

ChangeKind = Literal["step", "spike", "bend"]
# A change point is tried at each of these variances, as multiples of the noise's.
VARIANCES = (20.0, 1e3, 1e6)
_REVERSION_STEPS = 3.0
_SHORT_TREND_STEPS = 3.0
_LONG_TREND_STEPS = 12.0
_SEASON_CYCLES = 8.0
_WALK, _SCATTER, _BOTH = {"walk": 1.0}, {"scatter": 1.0}, {"walk": 0.5, "scatter": 0.5}


class ChangePoint(NamedTuple):
    """At `tick` the series steps to a new level, spikes for that one time, or is the first on a new slope.

    `since` is the tick before it.
    """

    kind: ChangeKind
    since: float
    tick: float
    variance: float = VARIANCES[0]

    def changes(self, ticks: Array) -> Array:
        """What one unit of it adds to each change between these times."""
        if self.kind == "bend":
            return np.diff(np.maximum(ticks - self.since, 0))
        is_affected = ticks >= self.tick if self.kind == "step" else ticks == self.tick
        return np.diff(floats(is_affected))


def possible_change_points(ticks: Array, *, is_seasonal: bool) -> list[ChangePoint]:
    """A jump at the very end could be a step or a spike. Within a season it is taken for a spike, such as a holiday."""
    last = len(ticks) - 1
    places: dict[ChangeKind, range] = {
        "step": range(1, last if is_seasonal else last + 1),
        "spike": range(1, last + 1 if is_seasonal else last),
        # A slope shows only in three changes or more, on each side.
        "bend": range(4, last - 1),
    }
    return [ChangePoint(kind, ticks[i - 1], ticks[i]) for kind, indices in places.items() for i in indices]


class _Component(NamedTuple):
    """One option for a part of the process: its prior probability, and the variance of each of its components.

    A process belongs to the `family` of its trend, or else to that of its noise.
    """

    family: str
    prior: float
    variances: dict[str, float]


_NOISES = (
    _Component("persistence", 0.55, _WALK),
    _Component("level", 0.10, _BOTH),
    _Component("level", 0.03, {"walk": 0.12, "scatter": 0.88}),
    _Component("level", 0.07, {"reversion": 1}),
    _Component("level", 0.25, _SCATTER),
)
_NO_TREND = (_Component("", 0.53, {}),)
# A short random walk often looks like a walk with a drift, but seldom like scatter around a line.
_NOISES_ON_A_TREND = (_Component("", 0.2, _WALK), _Component("", 0.02, _BOTH), _Component("", 0.78, _SCATTER))
_TRENDS = (
    _Component("trend", 0.04, {"line": 0.05}),
    _Component("trend", 0.09, {"line": 0.4}),
    _Component("trend", 0.20, {"line": 3}),
    _Component("trend", 0.08, {"line": 100}),
    _Component("trend", 0.02, {"line": 1e5}),
    _Component("damped trend", 0.01, {"short trend": 2}),
    _Component("damped trend", 0.01, {"short trend": 50}),
    _Component("damped trend", 0.01, {"long trend": 2}),
    _Component("damped trend", 0.01, {"long trend": 100}),
)
_NO_SEASON = (_Component("", 1, {}),)
_SEASONS = (
    _Component("", 0.2, {"season": 2}),
    _Component("", 0.3, {"season": 30}),
    _Component("", 0.1, {"season": 3000}),
    _Component("", 0.2, {"changing season": 30}),
    _Component("", 0.2, {"season": 0.5, "wave": 30}),
)


def _damped_trend(lag: Array, steps: float) -> Array:
    """The integral of a slope that forgets itself over this many steps."""
    return floats(2 * steps**2 * (lag / steps + np.expm1(-lag / steps)))


def _variograms(ticks: Array, period: int | None) -> dict[str, Array]:
    lag = np.abs(ticks[:, None] - ticks)
    found = {
        "scatter": floats(lag > 0),
        "walk": lag,
        "reversion": np.expm1(-lag / _REVERSION_STEPS) / np.expm1(-1 / _REVERSION_STEPS),
        "line": lag**2,
        "short trend": _damped_trend(lag, _SHORT_TREND_STEPS),
        "long trend": _damped_trend(lag, _LONG_TREND_STEPS),
    }
    if period:
        phase = np.round(ticks) % period
        in_phase = floats(phase[:, None] == phase)
        found["season"] = 1 - in_phase
        found["changing season"] = 1 - in_phase * np.exp(-lag / (_SEASON_CYCLES * period))
        found["wave"] = 1 - np.cos(2 * np.pi * lag / period)
    return found


@dataclass(frozen=True, eq=False, kw_only=True)
class Processes:
    """Combinations of the options, with this `period` or with no season."""

    period: int | None
    families: list[str]
    log_prior: Array
    variances: dict[str, Array]

    def taken(self, chosen: Array) -> "Processes":
        return Processes(
            period=self.period,
            families=[self.families[index] for index in chosen],
            log_prior=self.log_prior[chosen],
            variances={name: values[chosen] for name, values in self.variances.items()},
        )

    def covariances(self, ticks: Array, chosen: Array | slice = slice(None)) -> Array:
        """For each chosen process, the covariance of the changes from one of these times to the next."""
        variograms = _variograms(ticks, self.period)
        of_components = -np.diff(np.diff(floats([variograms[name] for name in self.variances]), axis=1), axis=2) / 2
        return floats(np.tensordot(np.column_stack(list(self.variances.values()))[chosen], of_components, 1))


@cache
def all_processes(period: int | None) -> Processes:
    seasons = _SEASONS if period else _NO_SEASON
    combinations = [
        *itertools.product(_NOISES, _NO_TREND, seasons),
        *itertools.product(_NOISES_ON_A_TREND, _TRENDS, seasons),
    ]
    variances = [noise.variances | trend.variances | season.variances for noise, trend, season in combinations]
    components = dict.fromkeys(name for found in variances for name in found)
    return Processes(
        period=period,
        families=[trend.family or noise.family for noise, trend, _ in combinations],
        log_prior=np.log([noise.prior * trend.prior * season.prior for noise, trend, season in combinations]),
        variances={name: floats([found.get(name, 0) for found in variances]) for name in components},
    )
