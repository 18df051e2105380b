"""What happens to a series once: a step, a spike or a bend."""

from typing import Literal, NamedTuple

import numpy as np

from percolation.support.arrays import Array, floats

ChangeKind = Literal["step", "spike", "bend"]
# A change point is tried at each of these variances, as multiples of the noise's.
VARIANCES = (20.0, 1e3, 1e6)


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
