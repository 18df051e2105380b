"""The three forecasts that the backtest weighs: the last curve, the smoothers', and the analogues'.

Each is a row of `quantities`, for values on the origin's own nodes and wiring.
"""

from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from typing import NamedTuple

import numpy as np

from infer.forecasting.values import Tracks, ValueForecast
from percolation.curves.curves import Crossing, Curve, Curves, Question
from percolation.support.arrays import Array, floats, nearest_among, shared_out

CROSSINGS = ("collapse", "target", "critical")
SUMMARIES = ("robustness", *(f"{name}_{part}" for name in CROSSINGS for part in ("threshold", "fraction")))
# The likeness of two times counts the snapshots before each too, with these weights.
_LAGS = 0.7 ** np.arange(4)
# Half a cycle apart counts as this many usual distances.
_OUT_OF_PHASE = 2.0
# The odds of the k-th best of n analogues fall as exp(−k / (_BANDWIDTH √n)).
_BANDWIDTH = 0.35
_LEAST_ANALOGUES, _MOST_ANALOGUES = 3, 24
_MIDDLE = np.linspace(0.35, 0.65, 7)


def quantities(curve: Curve) -> Array:
    """S at each threshold, then the removed fractions, then the `SUMMARIES`. A crossing that it lacks is NaN."""
    crossings = [astuple(curve.crossings.get(name, Crossing(np.nan, np.nan))) for name in CROSSINGS]
    found = np.r_[curve.S, curve.removed, curve.robustness, *crossings]
    return floats(np.where(np.isinf(found), np.nan, found))


class Analogues(NamedTuple):
    """Lorenz's method (1969): the `snapshots` that followed the times most like the origin, the likest first."""

    snapshots: Array
    odds: Array

    @classmethod
    def of(cls, ticks: Array, S: Array, tick: float, period: int | None) -> "Analogues":
        """`S` has the curve at each of the `ticks`. Where too few times have been followed so far, the last serves."""
        last, wanted = len(ticks) - 1, ticks + tick - ticks[-1]
        following = nearest_among(ticks, wanted)
        starts = np.flatnonzero(np.abs(ticks[following] - wanted)[:-1] <= 0.5)
        if len(starts) < _LEAST_ANALOGUES:
            return cls(np.array([last]), np.ones(1))
        distance = np.zeros(len(starts))
        for lag, weight in enumerate(_LAGS):
            distance += weight * np.abs(S[np.maximum(starts - lag, 0)] - S[last - lag]).mean(axis=1)
        if period:
            distance += _OUT_OF_PHASE * distance.mean() * np.abs(np.sin(np.pi * (ticks[-1] - ticks[starts]) / period))
        likest = starts[np.lexsort((-starts, distance.round(12)))][:_MOST_ANALOGUES]
        return cls(following[likest], np.exp(-np.arange(len(likest)) / (_BANDWIDTH * np.sqrt(len(starts)))))


class Rivals(NamedTuple):
    """For one time ahead. `central` has a row for each order of the nodes, and `scattered` for each path as well."""

    last: Array
    central: Array
    scattered: Array
    followed: Array
    analogues: Analogues

    @property
    def centres(self) -> Array:
        """The three forecasts. A median has the least absolute error, and the mean of the middle is steadier."""
        order = np.argsort(self.followed, axis=0)
        reached = np.cumsum(self.analogues.odds[order], axis=0) / self.analogues.odds.sum()
        middle = np.take_along_axis(order, (reached < _MIDDLE[:, None, None]).sum(axis=1), 0)
        of_analogues = np.take_along_axis(self.followed, middle, 0).mean(axis=0)
        return floats([self.last, np.median(self.central, axis=0), of_analogues])

    def draws(self, weights: Array) -> Array:
        """The analogues get their share of the draws. The others are the smoothers', moved toward the last curve."""
        last, smoothed, analogues = weights
        rows = self.scattered + last / max(last + smoothed, 1e-9) * (self.last - np.median(self.central, axis=0))
        count = round(analogues * len(rows))
        rows[:count] = self.followed[shared_out(self.analogues.odds, count)]
        return floats(rows)

    def mapped(self, change: Callable[[Array], Array]) -> "Rivals":
        last, central, scattered, followed = map(change, self[:4])
        return Rivals(last, central, scattered, followed, self.analogues)


@dataclass(frozen=True, eq=False)
class Solver:
    """Answers the `question` for any values of the tracked nodes. `solve` gives the whole attack, and the answer."""

    tracks: Tracks
    question: Question
    solve: Callable[[Array, Question], tuple[Curves, Curve]]
    _past: dict[int, Array] = field(default_factory=dict)

    def past(self, snapshot: int) -> Array:
        if snapshot not in self._past:
            self._past[snapshot] = quantities(self._solved(self.tracks.values[snapshot])[1])
        return self._past[snapshot]

    def _solved(self, values: Array) -> tuple[Curves, Curve]:
        return self.solve(self.tracks.on_all_nodes(values), self.question)

    def rivals(
        self, origin: int, forecast: ValueForecast, tick: float, paths: Array, analogues: Analogues
    ) -> tuple[Rivals, list[Array]]:
        """With the values of each central row. `paths` has a row of the common smoother's for each order of nodes."""
        values, central, scattered = [], [], []
        for drawn, quantiles, others in forecast.orders(tick, paths):
            curves, curve = self._solved(drawn)
            values.append(drawn)
            central.append(quantities(curve))
            scattered.append(self._redistributed(curves, curve, quantiles, others))
        followed = floats([self.past(snapshot) for snapshot in analogues.snapshots])
        # Paths stay in their own order, so that a row is one path at every time ahead.
        by_path = np.stack(scattered, axis=1).reshape(-1, len(central[0]))
        return Rivals(self.past(origin), floats(central), by_path, followed, analogues), values

    def _redistributed(self, curves: Curves, curve: Curve, quantiles: Array, others: Array) -> Array:
        """The quantities if the nodes keep their order, but their values have the `others` as their quantiles.

        That changes only how many are gone at each threshold, so it needs no new removal.
        """
        thresholds, is_above = self.question.thresholds, self.question.remove == "above"
        (first, last), parts = curves.schedule.gone[[0, -1]], curves.schedule.parts
        lower = floats(
            [np.searchsorted(row, thresholds, "right" if is_above else "left") for row in (quantiles, *others)]
        )
        more = (lower[1:] - lower[0]) / len(quantiles) * (-1 if is_above else 1)
        gone = np.clip(curve.removed * parts + more * (last - first), first, last)
        columns = [np.interp(gone, curves.gone, curves.band.S), gone / parts, np.full(len(others), curve.robustness)]
        for name in CROSSINGS:
            threshold, fraction = astuple(curve.crossings.get(name, Crossing(np.nan, 0)))
            share = (fraction * parts - first) / max(last - first, 1)
            rank = int(np.clip((1 - share if is_above else share) * len(quantiles), 0, len(quantiles) - 1))
            moved = threshold + others[:, rank] - quantiles[rank]
            columns += [moved, np.where(np.isnan(moved), np.nan, fraction)]
        found = np.column_stack(columns)
        return floats(np.where(np.isinf(found), np.nan, found))
