"""Pairwise connectivity: the share of all n(n − 1) ordered pairs of nodes that are still joined."""

import numpy as np

from percolation.graphs import paths
from percolation.graphs.system import System
from percolation.graphs.unions import joined_weights
from percolation.measures import Words, largest
from percolation.process import Process
from percolation.support.arrays import Array

_JOINED = {
    "connected": "that a path still joins",
    "strong": "that paths still join in both directions",
    "mutual": "that still share a mutual component",
} | dict.fromkeys(("in", "out"), "in which a path still leads from the first to the second")


def words(process: Process, has_demand: bool) -> Words:
    definition = f"S is the share of all pairs of nodes {_JOINED[process.component]}.{process.about_layers}"
    return Words("share of pairs joined", definition)


def collapse_level(size: int, linked: int) -> float:
    """The pairs in one component of the size at which that has collapsed."""
    return largest.collapse_level(size, linked) ** 2


def sweep_cost(system: System) -> int:
    return paths.sweep_cost(system) if system.process.is_one_way else system.sweep_cost


def after(system: System, stays: Array) -> float | Array:
    if system.process.is_one_way:
        return _share(system, paths.sums_after(system, stays, np.ones(system.size + 1))[:, 0].squeeze())
    sizes = np.bincount(system.components(stays))
    return _share(system, sizes @ (sizes - 1))


def along(system: System, order: Array, sweeps: int) -> Array:
    if system.process.is_one_way:  # reaching is no equivalence, so no union–find can count it
        return _share(system, paths.sums_along(system, order[::-1], np.ones(system.size + 1))[:, ::-1].squeeze())
    unions = system.unions(order[::-1], sweeps)
    first, second = joined_weights(unions, np.ones(system.size), sweeps * system.sweep_cost)
    return _share(system, np.cumsum(np.bincount(unions.step + 1, 2 * first * second, system.parts + 1))[::-1])


def _share(system: System, pairs: Array) -> Array:
    return pairs / max(system.size * (system.size - 1), 1)
