"""Which degrees the formulas serve, and how sparse degrees are pooled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from infer.data.pairs import Pairs
from percolation.errors import InputError
from percolation.joints.empirical import EmpiricalJoint
from percolation.process import Missing
from percolation.support.arrays import Array, floats, run_starts
from percolation.support.missing import is_missing

_ENOUGH_NODES = 10
_ENOUGH_HUBS = 3
_HUB_EDGE_SHARE = 0.03
_MOST_POOLS = 64
_NODES_PER_POOL = 4
_SPIKE_SHARE = 0.05
_SERVED_ONE_BY_ONE = 5000
_THINNED_ROWS = 1500


class NothingToFit(InputError):
    """No node has both an edge and a value."""


def require_linked_values(pairs: Pairs, spike: float | None = None) -> None:
    if not pairs.degree.any():
        raise NothingToFit("No node has an edge, so S is 0 at every threshold and there is nothing to fit.")
    if not (pairs.known & (pairs.degree > 0) & (pairs.value != spike)).any():
        raise NothingToFit("No node that has an edge has a feature value, so there is nothing to fit.")


@dataclass(frozen=True, eq=False)
class PooledRows:
    """Pairs that have a value: each one's `count` of nodes, and its `pool`."""

    degree: Array
    value: Array
    count: Array
    pool: Array


class Pools:
    """The rows of `pairs` that the formulas describe, grouped into pools of neighbouring degrees.

    Isolated nodes stand outside, as do nodes with no value unless it is to be drawn from P(F|k).
    So do the nodes whose value is the `spike`, such as the zeros beside a hump, which no one gaussian holds.
    """

    def __init__(self, pairs: Pairs, missing: Missing, spike: float | None = None) -> None:
        self.pairs, self.missing, self.spike = pairs, missing, spike
        require_linked_values(pairs, spike)
        linked = pairs.degree > 0
        if spike is not None:
            linked &= pairs.value != spike
        self.rows = np.flatnonzero(linked & pairs.known)
        # The part of each row that the formulas describe.
        self.inside = floats(linked & (pairs.known | (missing == "draw")))
        if spike is not None and (drawn := linked & ~pairs.known & (missing == "draw")).any():
            at_spike = self.empirical.surviving(lambda k, F: spike == F) / self.empirical.probabilities
            self.inside[drawn] = np.round(
                1 - at_spike[np.searchsorted(self.empirical.degrees, pairs.degree[drawn])], 12
            )
        self.is_counted = self.inside > 0
        self.degrees, self.counted_degree = np.unique(floats(pairs.degree[self.is_counted]), return_inverse=True)
        self.row_degree = np.searchsorted(self.degrees, pairs.degree[self.rows])
        self.atoms, self.row_atom = np.unique(pairs.value[self.rows], return_inverse=True)

        known = np.bincount(self.row_degree, pairs.count[self.rows], len(self.degrees))
        has_one_value_each = len(run_starts(self.row_degree)) == len(self.rows)
        self.is_exact_function = has_one_value_each and known[known > 1].sum() >= max(known.sum() / 4, 2)
        self.of_degree = _exact_pools(known) if self.is_exact_function else _pooled(self.degrees, known)
        self.size = int(self.of_degree[-1]) + 1
        self.row_pool = self.of_degree[self.row_degree]
        starts = run_starts(self.of_degree)
        self.lowest, self.highest = self.degrees[starts], self.degrees[np.append(starts[1:], 0) - 1]
        # Unobserved degrees between two pools are shared out between them.
        self.bounds = np.r_[
            self.lowest[0], np.floor(np.sqrt(self.highest[:-1] * self.lowest[1:])) + 1, self.highest[-1] + 1
        ]

    @cached_property
    def served(self) -> tuple[Array, Array]:
        """Every whole degree of the range, and 1 as its width; far up a very long range, narrow blocks of them."""
        first, stop = self.bounds[0], self.bounds[-1]
        single = np.arange(first, min(stop, first + _SERVED_ONE_BY_ONE))
        far = np.geomspace(single[-1], stop - 1, int(200 * np.log((stop - 1) / single[-1])) + 2)
        edges = np.union1d(single, np.r_[np.round(far), stop])
        return (edges[:-1] + edges[1:] - 1) / 2, np.diff(edges)

    @cached_property
    def spans(self) -> tuple[Array, Array]:
        """A few degrees in each pool, and how many whole degrees each stands for."""
        low, high = self.bounds[:-1, None], self.bounds[1:, None]
        steps = np.linspace(0, 1, _NODES_PER_POOL + 1)
        is_narrow = high - low <= 2 * _NODES_PER_POOL
        edges = np.round(np.where(is_narrow, low + (high - low) * steps, low * (high / low) ** steps))
        widths = np.diff(edges, axis=1)
        return np.where(widths > 0, np.sqrt(edges[:, :-1] * np.maximum(edges[:, 1:] - 1, 1)), low), widths

    def two_nodes(self, centre: Array, spread: Array) -> tuple[Array, Array]:
        """Two degrees inside each pool, and weights that give them this mean and spread in log k."""
        below = np.minimum(spread, centre - np.log(self.lowest))
        above = np.minimum(spread**2 / np.maximum(below, 1e-9), np.log(self.highest) - centre)
        upper = np.where(below + above > 1e-9, below / np.maximum(below + above, 1e-9), 0.5)
        return np.exp(np.c_[centre - below, centre + above]), np.c_[1 - upper, upper]

    @cached_property
    def described(self) -> PooledRows:
        """The rows that the formulas describe."""
        pairs, rows = self.pairs, self.rows
        return PooledRows(floats(pairs.degree[rows]), pairs.value[rows], floats(pairs.count[rows]), self.row_pool)

    @cached_property
    def thinned(self) -> PooledRows:
        """About `_THINNED_ROWS` of them, evenly spaced within each pool's values. Each counts for its neighbours."""
        rows = self.described
        if len(rows.value) <= _THINNED_ROWS:
            return rows
        order = np.lexsort((rows.value, rows.pool))
        pool, count = rows.pool[order], rows.count[order]
        nodes = np.bincount(pool, count)
        runs = np.ceil(_THINNED_ROWS * np.sqrt(nodes) / np.sqrt(nodes).sum())
        level = (np.cumsum(count) - count / 2 - (np.cumsum(nodes) - nodes)[pool]) / nodes[pool]
        starts = run_starts(pool, np.floor(level * runs[pool]))
        kept = order[(starts + np.append(starts[1:], len(order)) - starts % 2) // 2]
        return PooledRows(rows.degree[kept], rows.value[kept], np.add.reduceat(count, starts), rows.pool[kept])

    @cached_property
    def empirical(self) -> EmpiricalJoint:
        return self.pairs.joint(self.missing)

    @cached_property
    def others(self) -> EmpiricalJoint | None:
        """The nodes outside the formulas."""
        pairs = self.pairs
        if self.spike is None:
            return outside_joint(pairs.degree, pairs.value, pairs.count, self.is_counted, self.missing)
        is_drawn = ~pairs.known & (pairs.degree > 0) & (self.missing == "draw")
        value, count = np.where(is_drawn, self.spike, pairs.value), pairs.count * (1 - self.inside)
        return outside_joint(pairs.degree, value, count, count == 0, self.missing)

    def possible_spike(self) -> float | None:
        """The commonest value, if many nodes have it and enough do not."""
        nodes = np.bincount(self.row_atom, self.pairs.count[self.rows])
        is_worth_trying = nodes.max() >= _SPIKE_SHARE * nodes.sum() and nodes.sum() - nodes.max() >= 5 * _ENOUGH_NODES
        return float(self.atoms[nodes.argmax()]) if is_worth_trying else None


def outside_joint(degree: Array, value: Array, count: Array, inside: Array, missing: Missing) -> EmpiricalJoint | None:
    """The joint of the rows that are not `inside`. If none has a value to draw from, the lowest degree lends some."""
    if inside.all():
        return None
    known = ~is_missing(value)
    if (known & ~inside).any():
        return EmpiricalJoint(degree[~inside], value[~inside], count=count[~inside], missing=missing)
    lent = known & (degree == degree[known].min())
    return EmpiricalJoint(
        np.r_[degree[~inside], np.full(lent.sum(), degree[~inside][0])],
        np.concatenate([value[~inside], value[lent]]),
        count=np.r_[count[~inside], count[lent] / count[lent].sum() * 1e-12],
        missing=missing,
    )


def _exact_pools(known: Array) -> Array:
    return np.asarray(np.maximum(np.cumsum(known > 0) - 1, 0))


def _pooled(degrees: Array, known: Array) -> Array:
    """Walk up the degrees, and close a pool once it can give a mean and a spread."""
    ratio = (degrees[-1] / degrees[0]) ** (1 / _MOST_POOLS) if len(degrees) > _MOST_POOLS else 1.0
    hub_ends = _HUB_EDGE_SHARE * (degrees @ known)
    pool = np.empty(len(degrees), dtype=np.intp)
    current, first, nodes, ends = 0, 0, 0.0, 0.0
    for i, degree in enumerate(degrees):
        is_full = nodes >= _ENOUGH_NODES or (nodes >= _ENOUGH_HUBS and ends >= hub_ends)
        is_far = nodes > 0 and known[i] > 0 and degree > 3 * degrees[i - 1]
        if (is_full and degree > ratio * degrees[first]) or is_far:
            current, first, nodes, ends = current + 1, i, 0.0, 0.0
        pool[i] = current
        nodes, ends = nodes + known[i], ends + known[i] * degree
    if current and (nodes == 0 or (nodes < _ENOUGH_HUBS and degrees[first] <= 3 * degrees[first - 1])):
        pool[first:] = current - 1
    return pool
