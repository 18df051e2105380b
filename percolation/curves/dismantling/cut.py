"""Cutting off supply, by minimum cuts (Ford and Fulkerson 1956).

For any price, the set with the least of cost + price × weight supplied is a minimum cut. These sets are the corners of
the convex hull of cost against supply, and each is the best for its own cost. Eisner and Severance's method (1976)
finds the two on either side of a goal. No set lies below the line between them, which bounds the best one.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from percolation.curves.protection.remains import Remains
from percolation.support.arrays import Array
from percolation.support.progress import stage

# scipy's flows are 32-bit whole numbers. Capacities are rounded down, so that a flow is still a bound.
_UNITS = 2**30
_MOST_CUTS = 40


class Cut(NamedTuple):
    parts: Array
    cost: float
    supplied: float
    is_supplied: Array


class Bracket(NamedTuple):
    """The `mild` and the `harsh` cut beside the goal. Every set has cost + `price` × supplied ≥ `least`."""

    mild: Cut
    harsh: Cut
    price: float
    least: float


def bracket(remains: Remains, cost: Array, is_harsh: Callable[[Cut], bool]) -> Bracket:
    """`is_harsh` says whether a cut is past the goal. Removing everything is taken to be, and nothing not."""

    def cut_of(vertices: Array) -> Cut:
        kept = np.setdiff1d(np.arange(remains.pieces, len(remains.size)), vertices)
        parts, (supplied, is_supplied) = remains.parts(vertices), remains.restore(kept)
        return Cut(parts, float(cost[parts].sum()), float(supplied[-1]), is_supplied)

    found = Bracket(cut_of(np.arange(0)), cut_of(np.arange(remains.pieces, len(remains.size))), 0.0, 0.0)
    with stage("Cutting", None) as advance:
        for _ in range(_MOST_CUTS):
            mild, harsh = found[:2]
            if harsh.cost <= mild.cost or harsh.supplied >= mild.supplied:
                break
            price = (harsh.cost - mild.cost) / (mild.supplied - harsh.supplied)
            line = mild.cost + price * mild.supplied
            vertices, flow = _minimum_cut(remains, remains.costs(cost) / line, remains.size * price / line)
            cut, found = cut_of(vertices), Bracket(mild, harsh, price, flow * line)
            if cut.cost + price * cut.supplied >= line * (1 - 1e-12):
                break
            found = found._replace(harsh=cut) if is_harsh(cut) else found._replace(mild=cut)
            advance()
    return found


def other_cuts(
    remains: Remains, cost: Array, is_harsh: Callable[[Cut], bool], found: Bracket, count: int, rng: np.random.Generator
) -> list[Cut]:
    """More cuts near the goal, from inside the hull, by piercing (Hamann and Strasser 2018).

    Each of `count` tries has the sources feed a random vertex between the cuts `found`, and its neighbours.
    """
    assert remains.root is not None
    between, cuts = np.flatnonzero(found.mild.is_supplied & ~found.harsh.is_supplied), list[Cut]()
    for vertex in rng.permutation(between)[:count]:
        fed = np.append(remains.neighbours[remains.starts[vertex] : remains.starts[vertex + 1]], vertex)
        starts = remains.starts + len(fed) * (np.arange(len(remains.starts)) > remains.root)
        neighbours = np.insert(remains.neighbours, starts[remains.root], fed)
        cuts += bracket(replace(remains, starts=starts, neighbours=neighbours), cost, is_harsh)[:2]
    return cuts


def _minimum_cut(remains: Remains, cost: Array, penalty: Array) -> tuple[Array, float]:
    """The vertices to remove, and the flow, which must be at most 1. Each vertex has a way in and a way out."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    size, sink = len(cost), 2 * len(cost)
    ways_in, ways_out = np.arange(size), size + np.arange(size)
    tails = np.r_[ways_in, ways_out, np.repeat(ways_out, np.diff(remains.starts))]
    heads = np.r_[ways_out, np.full(size, sink), remains.neighbours]
    capacity = np.r_[
        np.where(ways_in < remains.pieces, np.inf, cost), penalty, np.full(len(remains.neighbours), np.inf)
    ]
    capacity = np.minimum(capacity * _UNITS, 1.5 * _UNITS).astype(np.int32)
    network = csr_array((capacity, (tails, heads)), shape=(sink + 1,) * 2)
    flow = maximum_flow(network, remains.root, sink)
    is_reached = np.isin(np.arange(sink), breadth_first_order(network - flow.flow > 0, remains.root)[0])
    return np.flatnonzero(is_reached[:size] & ~is_reached[size:]), flow.flow_value / _UNITS
