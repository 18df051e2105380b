"""The nodes' values through time, and their forecast by the smoothers.

The distribution of the values and the order of the nodes are forecast apart, and joined as in ensemble copula coupling
(Schefzik, Thorarinsdottir and Gneiting, 2013). So a draw has the spread, the ties and the bounds of a real snapshot,
which forecasts of single nodes would smooth away.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from infer.data.snapshots import Snapshot
from infer.forecasting.recurrence import Recurrence
from infer.forecasting.seasons import find_period, span_of
from infer.forecasting.smoother import Smoother, window
from percolation.support.arrays import Array, floats, generator, nearest_among

# So many nodes or quantiles are enough to choose a process by, and to draw the spread of the distribution.
_TELLING_NODES, _QUANTILES = 600, 2000
_PROFILE_BANDS = 6
_SKEWED = 1.0


def spread_evenly(size: int, most: int) -> Array:
    """The middles of up to so many equal parts of `range(size)`."""
    count = min(size, most)
    return ((np.arange(count) + 0.5) * size / count).astype(int)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tracks:
    """`values` has a row for each of the `ticks`, and a column for each of the `nodes` that have a value at the last.

    That snapshot has `size` nodes in all.
    """

    ticks: Array
    values: Array
    nodes: Array
    size: int

    @classmethod
    def of(cls, snapshots: Sequence[Snapshot], ticks: Array) -> Self:
        """A node that was absent, or has no id, keeps its later rank among the nodes of its degree."""
        origin = snapshots[-1]
        nodes = _by_degree_and_value(origin.degree, origin.value)
        rows = [origin.value[nodes]]
        for snapshot in snapshots[-2::-1]:
            row = np.full(len(nodes), np.nan)
            if origin.node is not None and snapshot.node is not None:
                by_number = np.full(max(origin.node.max(), snapshot.node.max()) + 1, np.nan)
                by_number[snapshot.node] = snapshot.value
                row = by_number[origin.node[nodes]]
            if np.isnan(row).any():
                row = np.where(np.isnan(row), _at_same_ranks(origin.degree[nodes], rows[-1], snapshot), row)
            rows.append(row)
        return cls(ticks=ticks, values=floats(rows[::-1]), nodes=nodes, size=len(origin.value))

    def taken(self, rows: slice) -> Self:
        return replace(self, ticks=self.ticks[rows], values=self.values[rows])

    def on_all_nodes(self, row: Array) -> Array:
        value = np.full(self.size, np.nan)
        value[self.nodes] = row
        return value


def _by_degree_and_value(degree: Array, value: Array) -> Array:
    known = np.flatnonzero(~np.isnan(value))
    return known[np.lexsort((value[known], degree[known]))]


def _at_same_ranks(degree: Array, value: Array, snapshot: Snapshot) -> Array:
    """For each node, the snapshot's value that has its rank among those of the nearest degree."""
    mine, theirs = _by_degree_and_value(degree, value), _by_degree_and_value(snapshot.degree, snapshot.value)
    _, first, group, count = np.unique(degree[mine], return_index=True, return_inverse=True, return_counts=True)
    degrees, starts, sizes = np.unique(snapshot.degree[theirs], return_index=True, return_counts=True)
    level = (np.arange(len(mine)) - first[group] + 0.5) / count[group]
    nearest = nearest_among(degrees, degree[mine])
    found = np.empty(len(mine))
    found[mine] = snapshot.value[theirs[starts[nearest] + (level * sizes[nearest]).astype(int)]]
    return found


@dataclass(frozen=True, kw_only=True)
class Axis:
    """Values with a long tail tend to change by a factor, so their axis is logarithmic beyond a `unit`.

    Forecasts keep within the `bounds`, and to whole numbers if the values have.
    """

    unit: float | None
    bounds: tuple[float, float]
    is_whole: bool

    @classmethod
    def of(cls, ticks: Array, values: Array) -> Self:
        sample = values[:, spread_evenly(values.shape[1], _TELLING_NODES)].ravel()
        unit = float(np.median(np.abs(sample[sample != 0])) / 2) if sample.any() else 1.0
        has_tail = _skewness(sample) > max(_SKEWED, _skewness(np.arcsinh(sample / unit)))
        bounds = -_ceiling(ticks, -values), _ceiling(ticks, values)
        return cls(unit=unit if has_tail else None, bounds=bounds, is_whole=bool((values == values.round()).all()))

    def scaled(self, values: Array) -> Array:
        return values if self.unit is None else floats(np.arcsinh(values / self.unit))

    def moved(self, values: Array, by: Array) -> Array:
        """Along the axis. A value that does not move stays exactly on its tie."""
        moved = self.scaled(values) + by
        if self.unit is not None:
            moved = np.where(by == 0, values, self.unit * np.sinh(np.clip(moved, -40, 40)))
        return self.valid(moved)

    def valid(self, values: Array) -> Array:
        return floats(np.clip(values.round() if self.is_whole else values, *self.bounds))


def _skewness(values: Array) -> float:
    if not np.ptp(values):
        return 0.0
    centred = (values - values.mean()) / np.ptp(values)
    return float(abs(np.mean(centred**3)) / np.mean(centred**2) ** 1.5)


def _ceiling(ticks: Array, values: Array) -> float:
    """A feature that has kept its sign, or within 0 and 1, is expected to, unless it heads out at full speed."""
    if values.max() > 0 and (values.max() > 1 or values.min() < 0):
        return np.inf
    span = min((len(ticks) - 1) // 2, 3)
    rows = [-1 - 2 * span, -1 - span, -1]
    (_, middle), (before, nearest) = np.diff(np.quantile(values[rows], [0.5, 0.98], axis=1)) / np.diff(ticks[rows])
    # Near a true bound, the values closest to it move less than the others, and less than they did.
    is_free = middle > 0 and nearest > 0.8 * max(middle, before) and (values[-1] != np.ceil(values.max())).all()
    return np.inf if is_free else float(values.max() > 0)


def profile_of(quantiles: Array) -> Array:
    """The means of a few bands, from low values to high."""
    bands = np.array_split(quantiles - quantiles[-1], min(_PROFILE_BANDS, quantiles.shape[1]), axis=1)
    return np.column_stack([band.mean(axis=1) for band in bands])


def period_of(tracks: Tracks, calendar: int | None) -> int | None:
    values = tracks.values[:, spread_evenly(len(tracks.nodes), _QUANTILES)]
    scaled = Axis.of(tracks.ticks, values).scaled(values)
    return find_period(tracks.ticks, profile_of(np.sort(scaled)), scaled, calendar)


def _change(weights: Array, rows: Array) -> Array:
    """From the last row to a weighted sum of them. It is exactly 0 in a column that has never changed."""
    return floats(weights @ (rows - rows[-1]))


class News(NamedTuple):
    """What the smoothers know that a backtest of S cannot show.

    Trials from before a lone change point, `changed_at`, were of another series. Just after the first jump of a flat
    one, nothing can tell a step from a spike. Nodes with courses of their own never return to an earlier state.
    """

    changed_at: float
    has_just_jumped: bool
    has_own_courses: bool


class ValueForecast:
    """From the last of the tracks. The `common` smoother moves the distribution, and another each node's standing.

    Where the nodes keep to courses of their own, the quantiles bend only because nodes pass each other. Then each node
    follows its own course, and the common smoother moves their mean.
    """

    def __init__(self, tracks: Tracks, period: int | None, seed: int) -> None:
        if period and span_of(tracks.ticks) < period:
            period = None
        recent = tracks.taken(window(period))
        self.ticks, self._values, self._period, self._seed = recent.ticks, recent.values, period, seed
        self.axis = Axis.of(self.ticks, self._values)
        scaled = self.axis.scaled(self._values)
        self._means = scaled.mean(axis=1, keepdims=True)
        self._standings = scaled - self._means
        telling = spread_evenly(len(tracks.nodes), _TELLING_NODES)
        own = Smoother.of(self.ticks, self._standings[:, telling], period)
        self._has_own_courses = own.has("line", "relaxation")
        self._quantiles, self._last = np.sort(scaled), np.sort(self._values[-1])
        recurrence = Recurrence.of(self.ticks, scaled[:, telling]) if own.has("relaxation") else None
        summary = self._means if self._has_own_courses else profile_of(self._quantiles)
        self._own = recurrence or own
        self.common = recurrence or Smoother.of(self.ticks, summary, period).with_change_points()

    @property
    def news(self) -> News:
        points, families = self.common.change_points, self.common.families
        if len(points) != 1 or self._period:  # then they are in the nature of the series
            return News(-np.inf, False, self._has_own_courses)
        (kind, tick, _), is_flat = points[0], families.get("persistence", 0) + families.get("level", 0) > 0.5
        return News(tick, is_flat and kind != "bend" and tick >= self.ticks[-2], self._has_own_courses)

    def orders(self, tick: float, paths: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Draws of the nodes' order, each with a share of the `paths`, which are the common smoother's for this tick.

        Each gives the nodes' values under the forecast distribution; quantiles of those; and the same along each path.
        """
        ahead, rng = floats([tick]), generator(self._seed)
        (central,), some = self.common.weights(ahead), spread_evenly(len(self._last), _QUANTILES)
        for own, of_paths in zip(self._own.draws(ahead, len(paths), rng)[:, 0], paths, strict=True):
            standings = _change(own, self._standings)
            values = self._on_nodes(central, standings, rng)
            quantiles = np.sort(values)[some]
            if self._has_own_courses:
                yield values, quantiles, self.axis.moved(quantiles, (of_paths - central) @ self._means)
            else:
                yield values, quantiles, self._distribution(of_paths, some)

    def node_paths(self, ahead: Array, count: int, trust: Array) -> Iterator[Array]:
        """Draws of each node's value at each tick. There, the forecast change counts only by the share `trust`."""
        rng, drawn = generator(self._seed), []
        for smoother in (self.common, self._own):
            change = smoother.weights(ahead) - np.eye(len(self.ticks))[-1]
            drawn.append(smoother.draws(ahead, count, rng) - (1 - trust)[:, None] * change)
        for common, own in zip(*drawn, strict=True):
            yield floats(
                [self._on_nodes(*step, rng) for step in zip(common, _change(own, self._standings), strict=True)]
            )

    def _on_nodes(self, common: Array, change_of_standing: Array, rng: np.random.Generator) -> Array:
        if self._has_own_courses:
            return self.axis.moved(self._values[-1], _change(common, self._means) + change_of_standing)
        shuffled, values = rng.permutation(len(self._last)), np.empty(len(self._last))
        rising = shuffled[np.argsort((self._standings[-1] + change_of_standing)[shuffled], kind="stable")]
        values[rising] = self._distribution(common, np.arange(len(values)))
        return values

    @cached_property
    def _zeros(self) -> tuple[Array, float] | None:
        """Where the values have a mass at 0: its share at each time, and the least value above it."""
        shares = (self._values == 0).mean(axis=1, keepdims=True)
        if self.axis.bounds[0] != 0 or not shares.any() or not self._values.any():
            return None
        return shares, float(self._values[self._values > 0].min())

    def _distribution(self, weights: Array, ranks: Array) -> Array:
        """The values at these ranks. A mass at 0 is forecast apart, since any blend of snapshots would erode it."""
        quantiles = np.sort(self.axis.moved(self._last[ranks], _change(weights, self._quantiles[:, ranks])))
        if self._zeros is None:
            return quantiles
        shares, least = self._zeros
        return np.where((ranks + 0.5) / len(self._last) < weights @ shares, 0.0, np.maximum(quantiles, least))
