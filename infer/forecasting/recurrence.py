"""Prony's method, for dynamics that settle with no noise: each change is a fixed blend of the few before it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from infer.forecasting.smoother import ChangePoint
from percolation.support.arrays import Array, floats

_ORDER = 3
_NODES_FOR_A_RATE = 5
# The share of the last change, by its norm, that the blend may leave unexplained.
_EXACT = 0.02
_MOST_STEPS = 2000


@dataclass(frozen=True, eq=False)
class Recurrence:
    """It stands in for a `Smoother`. `blends` are those of the highest order, and of the one below."""

    ticks: Array
    blends: tuple[Array, Array]
    change_points: tuple[ChangePoint, ...] = ()

    @classmethod
    def of(cls, ticks: Array, series: Array) -> Self | None:
        """None unless the latest times are evenly spaced, one blend suits all the series, and it dies away."""
        order = min(_ORDER, len(ticks) - 2, series.shape[1] // _NODES_FOR_A_RATE)
        if order < 2 or np.ptp(np.diff(ticks[-order - 2 :])) > 0.01:
            return None
        *earlier, last = np.diff(series[-order - 2 :], axis=0)
        blend, rougher = (np.linalg.lstsq(np.transpose(earlier[first:]), last)[0] for first in (0, 1))
        is_exact = np.linalg.norm(last - blend @ earlier) < _EXACT * np.linalg.norm(last)
        dies_away = all(np.abs(np.roots([1, *-each[::-1]])).max() < 1 for each in (blend, rougher))
        return cls(ticks, (blend, rougher)) if is_exact and dies_away else None

    @property
    def families(self) -> dict[str, float]:
        return {"relaxation": 1.0}

    def weights(self, ahead: Array) -> Array:
        return self._weights(ahead, self.blends[0])

    def draws(self, ahead: Array, count: int, rng: np.random.Generator) -> Array:
        """Their standard deviation is the gap to the forecast of the lower order. They come in opposite pairs."""
        best, rougher = (self._weights(ahead, blend) for blend in self.blends)
        sizes = np.outer(rng.standard_normal((count + 1) // 2), [1, -1]).ravel()[:count]
        return floats(best + sizes[:, None, None] * (rougher - best))

    def _weights(self, ahead: Array, blend: Array) -> Array:
        steps = np.minimum((ahead - self.ticks[-1]) / (self.ticks[-1] - self.ticks[-2]), _MOST_STEPS)
        rows = list(np.eye(len(self.ticks)))
        for _ in range(int(steps.max()) + 1):
            rows.append(rows[-1] + blend @ np.diff(rows[-len(blend) - 1 :], axis=0))
        later, whole = floats(rows[len(self.ticks) - 1 :]), steps.astype(int)
        return floats(later[whole] + (steps - whole)[:, None] * (later[whole + 1] - later[whole]))
