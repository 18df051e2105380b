"""What the snapshots up to an origin show: a season, change points, a trend, and the bounds that the values keep to."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from infer.forecasting.smoother import Smoother, recent
from infer.forecasting.states import QuantileGrid, State
from infer.forecasting.tracks import Courses
from percolation.support.arrays import Array, floats, run_starts

# Growth is a straight line on the compressed axis, and logistic growth a relaxation on the reciprocal one.
Axis = Literal["raw", "compressed", "reciprocal"]
_SKEWED = 1.0
# The constants were tuned on the planted series of benchmarks/planted.py.
_SHORTLIST = 3
_LEAST_LIKENESS = 0.25
# A multiple of a shorter lag must be clearly more alike than it.
_ECHO = 0.8
_SLOW = 16
# The log of the prior odds against a season of any one period.
_SEASON_PENALTY = 4.5
_BANDS_OF_DEGREE = 3
_BANDS_OF_VALUE = 4


def compression_unit(values: Array) -> float:
    """Where the compressed axis turns from linear to logarithmic."""
    sizes = np.abs(values)
    return float(np.median(sizes[sizes > 0]) / 2) if sizes.any() else 1.0


def natural_axis(values: Array) -> Axis:
    """Values with a long tail tend to change by a factor, and others by an amount."""
    raw, compressed = _skewness(values), _skewness(np.arcsinh(values / compression_unit(values)))
    return "compressed" if raw > max(_SKEWED, compressed) else "raw"


def _skewness(values: Array) -> float:
    if not np.ptp(values):
        return 0.0
    centred = (values - values.mean()) / np.ptp(values)
    return float(abs(np.mean(centred**3)) / np.mean(centred**2) ** 1.5)


def onto_axis(values: Array, axis: Axis, unit: float) -> Array:
    if axis == "compressed":
        return floats(np.arcsinh(values / unit))
    return 1 / values if axis == "reciprocal" else values


def off_axis(scaled: Array, axis: Axis, unit: float, largest: float) -> Array:
    """Back to values. A reciprocal that has fallen through zero stands for ten times the `largest`."""
    if axis == "compressed":
        return floats(unit * np.sinh(np.clip(scaled, -40, 40)))
    return floats(1 / np.maximum(scaled, 0.1 / largest)) if axis == "reciprocal" else scaled


def observed_bounds(ticks: Array, quantiles: Array) -> tuple[float, float]:
    """A feature that has kept its sign, or within [−1, 1], is expected to, unless it heads out at full speed."""
    return -_ceiling(ticks, -quantiles), _ceiling(ticks, quantiles)


def _ceiling(ticks: Array, quantiles: Array) -> float:
    if quantiles.max() <= 0:
        ceiling = 0.0
    elif quantiles.max() <= 1 and quantiles.min() >= 0:
        ceiling = 1.0
    else:
        return np.inf
    return np.inf if _rises_freely(ticks, quantiles) else ceiling


def _rises_freely(ticks: Array, quantiles: Array) -> bool:
    """Near a true bound, the values closest to it move less than the others, and less than they did."""
    if len(ticks) < 3:
        return False
    span = min((len(ticks) - 1) // 2, 3)
    rows = [-1 - 2 * span, -1 - span, -1]
    ends = np.quantile(quantiles[rows], [0.5, 0.98], axis=1)
    (_, middle), (before, nearest) = np.diff(ends) / np.diff(ticks[rows])
    return bool(middle > 0 and nearest > 0.8 * max(middle, before))


def find_period(ticks: Array, series: Array) -> int | None:
    """The period whose Bayes factor is highest, if it beats a trend and change points with no season."""
    lags = _shortlist(ticks, series)
    if not lags:
        return None
    window = recent(max(lags))
    evidence = {period: Smoother.of(ticks[window], series[window], period).log_evidence for period in (None, *lags)}
    best = max(lags, key=lambda period: evidence[period])
    return best if evidence[best] - evidence[None] > _SEASON_PENALTY else None


def _shortlist(ticks: Array, series: Array) -> list[int]:
    """A season shows in the changes, whatever the trend. A slow wave drowns there, but shows around a straight line."""
    longest = int(min(ticks[-1] - ticks[0] + 1, len(ticks)) / 2)
    rates = np.diff(series, axis=0) / np.diff(ticks)[:, None]
    lags = _repeating_lags(ticks[1:], rates - rates.mean(axis=0), longest)
    if longest < _SLOW:
        return lags
    line = np.vander(ticks - ticks[-1], 2)
    slow = _repeating_lags(ticks, series - line @ np.linalg.lstsq(line, series)[0], longest)
    return sorted({*lags, *(lag for lag in slow if lag >= _SLOW)})


def _repeating_lags(ticks: Array, rows: Array, longest: int) -> list[int]:
    """The few lags at which the rows are most alike again, having been unlike at a shorter one."""
    # Square roots keep one large row from drowning out the rest.
    rows = rows / (np.sqrt(np.linalg.norm(rows, axis=1, keepdims=True)) + 1e-300)
    products, lags = rows @ rows.T, np.round(ticks[:, None] - ticks)
    squares, has_turned = np.diagonal(products), False
    correlations: dict[int, float] = {}
    scores = {}
    for lag in range(1, longest + 1):
        later, earlier = np.nonzero(lags == lag)
        if len(later) < 3:
            continue
        correlation = 2 * products[later, earlier].sum() / (floats(squares[later] + squares[earlier]).sum() + 1e-300)
        is_echo = any(lag % shorter == 0 and alike > _ECHO * correlation for shorter, alike in correlations.items())
        if has_turned and correlation > _LEAST_LIKENESS and not is_echo:
            correlations[lag], scores[lag] = correlation, correlation * np.sqrt(len(later))
        has_turned = has_turned or correlation < 0
    return sorted(scores, key=lambda lag: -scores[lag])[:_SHORTLIST]


@dataclass(frozen=True, eq=False, kw_only=True)
class Past:
    """The snapshots up to an origin, each as a row. `curves` has the S of each on one grid of thresholds.

    `tracks` is as `quantiles`, but each column follows one node. A quantile has a kink wherever two nodes swap ranks.
    """

    layout: QuantileGrid
    ticks: Array
    quantiles: Array
    shares: Array
    curves: Array
    tracks: Array | None
    _smoothers: dict[int | None, Smoother] = field(default_factory=dict)
    _courses: dict[int | None, Courses] = field(default_factory=dict)

    @cached_property
    def axis(self) -> Axis:
        return natural_axis(self.quantiles[-1])

    @cached_property
    def _unit(self) -> float:
        return compression_unit(self.quantiles[-1])

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        return observed_bounds(self.ticks, self.quantiles)

    @cached_property
    def _is_whole(self) -> bool:
        return bool((self.quantiles == self.quantiles.round()).all())

    @cached_property
    def is_positive(self) -> bool:
        return bool(self.quantiles.min() > 1e-100)

    def scaled(self, values: Array, axis: Axis) -> Array:
        return onto_axis(values, axis, self._unit)

    def unscaled(self, moved: Array, axis: Axis, last: Array) -> Array:
        """Valid values, from those that have moved on from `last` along the axis."""
        values = off_axis(moved, axis, self._unit, last.max())
        # A value that did not move must stay exactly on its tie.
        return self.valid(np.where(np.abs(moved - self.scaled(last, axis)) <= 1e-12 * np.abs(moved), last, values))

    def valid(self, values: Array) -> Array:
        return floats(np.clip(values.round() if self._is_whole else values, *self._bounds))

    def weighted(self, weights: Array, axis: Axis) -> Array:
        """The quantiles of a weighted sum of the latest snapshots."""
        rows = self.scaled(self.quantiles[-len(weights) :], axis)
        return self.unscaled(weights @ rows, axis, self.quantiles[-1])

    @cached_property
    def _profile(self) -> Array:
        """A dozen means that sum up each snapshot: of low to high values, among low to high degrees."""
        layout, influence = self.layout, self.layout.influence(self.shares.mean(axis=0))
        starts = run_starts(layout.group)
        of_degree = (_BANDS_OF_DEGREE * (np.cumsum(influence) - influence)[starts]).astype(int)[layout.group]
        of_value = _BANDS_OF_VALUE * (np.arange(len(influence)) - starts[layout.group]) // layout.sizes[layout.group]
        band = of_degree * _BANDS_OF_VALUE + of_value
        members = influence[:, None] * (band[:, None] == np.unique(band[influence > 0]))
        return floats(self.scaled(self.quantiles, self.axis) @ (members / np.sqrt(members.sum(axis=0))))

    @cached_property
    def _degree_profile(self) -> Array:
        return floats(np.cumsum(self.shares, axis=2).reshape(len(self.ticks), -1))

    @cached_property
    def period(self) -> int | None:
        return find_period(self.ticks, self._profile) or find_period(self.ticks, self._degree_profile)

    def smoother(self, period: int | None) -> Smoother:
        """Of the values, with this season. A later origin may have found one that this one cannot yet see."""
        if period not in self._smoothers:
            window = recent(period)
            self._smoothers[period] = Smoother.of(self.ticks[window], self._profile[window], period)
        return self._smoothers[period]

    def courses(self, period: int | None) -> Courses:
        assert self.tracks is not None
        if period not in self._courses:
            self._courses[period] = Courses.of(self.ticks, self.scaled(self.tracks, self.axis), period)
        return self._courses[period]

    def has_own_trends(self, *families: str) -> bool:
        """Whether the nodes most likely have slopes of their own, of these families."""
        return self.tracks is not None and self.courses(self.period).of_standings.weight_of(*families) > 0.5

    @cached_property
    def degree_smoother(self) -> Smoother | None:
        """Of the groups' shares of the nodes. None if they have never changed."""
        window = recent(self.period)
        if not np.ptp(self.shares[window], axis=0).any():
            return None
        return Smoother.of(self.ticks[window], self._degree_profile[window], self.period)

    def state(self, quantiles: Array, tick: float) -> State:
        """These quantiles, with the shares that the degrees are forecast to have at `tick`."""
        if self.degree_smoother is None:
            return State(quantiles, self.shares[-1])
        return State(quantiles, self.weighted_shares(self.degree_smoother.weights(tick)))

    def weighted_shares(self, weights: Array) -> Array:
        shares = np.maximum(np.tensordot(weights, self.shares[-weights.shape[-1] :], 1), 0)
        return floats(shares / shares.sum(axis=(-2, -1), keepdims=True))

    @cached_property
    def jumps(self) -> list[float]:
        """The ticks at which the values stepped, spiked, or came back from a spike."""
        found = []
        for point in self.smoother(self.period).change_points:
            if point.kind != "bend":
                found += self.ticks[1:][point.changes(self.ticks) != 0].tolist()
        return found
