"""The sum of 1/distance over all pairs of nodes, as a share of that sum in the whole network.

References
----------
Latora and Marchiori (2001), *Efficient behavior of small-world networks*.
"""

import numpy as np

from percolation.graphs import paths
from percolation.graphs.system import System
from percolation.measures import Words
from percolation.process import Process
from percolation.support.arrays import Array

sweep_cost = paths.sweep_cost


def words(process: Process, has_demand: bool) -> Words:
    way = ", along the links' direction" if process.is_directed else ""
    definition = f"S is the sum of 1/distance over all pairs of nodes{way}, as a share of that in the whole network."
    return Words("share of efficiency left", definition, "the efficiency")


def collapse_level(size: int, linked: int) -> float:
    return 0.1


def after(system: System, stays: Array) -> Array:
    return _of_the_whole(paths.sums_after(system, stays, _worth(system)))[:, 0].squeeze()


def along(system: System, order: Array, sweeps: int) -> Array:
    return _of_the_whole(paths.sums_along(system, order[::-1], _worth(system)))[:, ::-1].squeeze()


def _worth(system: System) -> Array:
    return np.append(0, 1 / np.arange(1, system.size + 1))


def _of_the_whole(sums: Array) -> Array:
    """Over the last column. The rows' mean is the ratio, and their scatter gives its error (the delta method)."""
    mean = sums.mean(axis=0)
    whole = mean[-1] or 1.0  # a sample can miss every edge
    return np.asarray(mean / whole + (sums - mean / whole * sums[:, -1:]) / whole)
