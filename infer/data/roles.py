"""What supply needs to know of the nodes."""

from typing import NamedTuple

import numpy as np

from percolation.support.arrays import Array


class Roles(NamedTuple):
    """Which nodes are `sources`, and each node's `demand`. Either is None if it was not asked for."""

    sources: Array | None = None
    demand: Array | None = None

    def taken(self, rows: Array) -> "Roles":
        return Roles(*(None if column is None else column[rows] for column in self))

    def is_same(self, other: "Roles") -> bool:
        return all(a is b if a is None or b is None else np.array_equal(a, b) for a, b in zip(self, other, strict=True))


NO_ROLES = Roles()
