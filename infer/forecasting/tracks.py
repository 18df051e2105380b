"""Each node's own values through time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from infer.data.snapshots import Snapshot
from infer.forecasting.smoother import Smoother, recent
from percolation.support.arrays import Array, floats

_AN_INSTANT = 1e-3


def follow_nodes(snapshots: Sequence[Snapshot]) -> Array | None:
    """A row for each snapshot, and a column for each node of the last. None where the nodes cannot be told apart.

    Where a node was absent or had no value, it keeps its distance from the median at the nearest time before, or else
    after. A node that never had a value is NaN throughout.
    """
    last = snapshots[-1].node
    if last is None:
        return None
    tracks, by_number = np.full((len(snapshots), len(last)), np.nan), np.argsort(last)
    for row, snapshot in zip(tracks, snapshots, strict=True):
        assert snapshot.node is not None
        column = by_number[np.minimum(np.searchsorted(last[by_number], snapshot.node), len(last) - 1)]
        is_there = last[column] == snapshot.node
        row[column[is_there]] = snapshot.value[is_there]
    if np.isnan(tracks).any():
        medians = floats([np.nanmedian(snapshot.value) for snapshot in snapshots])
        _fill_forward(tracks, medians)
        _fill_forward(tracks[::-1], medians[::-1])
    return tracks


def _fill_forward(tracks: Array, medians: Array) -> None:
    for before, row, shift in zip(tracks, tracks[1:], np.diff(medians), strict=False):
        is_gap = np.isnan(row)
        row[is_gap] = before[is_gap] + shift


@dataclass(frozen=True, eq=False, kw_only=True)
class Courses:
    """The nodes' `means` at the latest times, and their `standings` against those, each with its smoother.

    All the nodes share one process, so their own slopes and seasons count only so far as they are more than noise.
    """

    means: Array
    standings: Array
    of_standings: Smoother

    @classmethod
    def of(cls, ticks: Array, tracks: Array, period: int | None) -> "Courses":
        window = recent(period)
        means = tracks[window].mean(axis=1, keepdims=True)
        standings = tracks[window] - means
        return cls(means=means, standings=standings, of_standings=Smoother.of(ticks[window], standings, period))

    @cached_property
    def of_means(self) -> Smoother:
        return Smoother.of(self.of_standings.ticks, self.means, self.of_standings.period)

    def moved(self, tick: float) -> Array:
        """Each node moves with the mean, and by its own trend and season. It keeps its noise, so the spread stays."""
        own = self.of_standings.weights(tick) - self.of_standings.weights(self.of_standings.ticks[-1] + _AN_INSTANT)
        return floats(self.of_means.weights(tick) @ self.means + self.standings[-1] + own @ self.standings)
