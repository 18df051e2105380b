"""What follows from a sweep's record of its unions, with no further search: weights, and who is supplied."""

from typing import Any

import numpy as np

from percolation.graphs.sweep import Unions, run_loop
from percolation.support.arrays import Array


def joined_weights(unions: Unions, weight: Array, work: int) -> tuple[Array, Array]:
    """The weights of the two components that each union joins."""
    outputs = weight.astype(float), np.empty(len(unions.step)), np.empty(len(unions.step))
    _, first, second = run_loop(_add_up, unions[:2], outputs, work=work)
    return first, second


def _add_up(kept: Any, absorbed: Any, total: Any, first: Any, second: Any) -> None:
    for i in range(len(kept)):
        first[i], second[i] = total[kept[i]], total[absorbed[i]]
        total[kept[i]] += second[i]


def spread_supply(unions: Unions, since: Array, never: int, work: int) -> Array:
    """The steps done when each node first shares a component with a source. `since` has that for the sources."""
    return run_loop(_spread, (*unions, np.array([never])), [since], work=work)[0]


def _spread(kept: Any, absorbed: Any, step: Any, never: Any, since: Any) -> None:
    """A root learns of a source when one joins it. The nodes that it had absorbed by then follow it afterwards."""
    for i in range(len(kept)):
        a, b = kept[i], absorbed[i]
        if (since[a] == never[0]) != (since[b] == never[0]):
            since[a if since[a] == never[0] else b] = step[i] + 1
    for i in range(len(kept) - 1, -1, -1):
        if since[absorbed[i]] == never[0]:
            since[absorbed[i]] = since[kept[i]]
