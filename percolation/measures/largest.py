"""The paper's measure: the largest component's share of all nodes, removed and isolated ones included."""

from percolation.graphs.system import System
from percolation.process import Process
from percolation.support.arrays import Array


def name(process: Process) -> str:
    return process.component_name


def collapse_level(size: int, linked: int) -> float:
    """A tenth of the linked nodes.

    Past 8,000 it is 2 n^(2/3) of them, twice the size of a critical component under random wiring, so that the collapse
    point of a growing network tends to its critical point.
    """
    return float(max(min(linked / 10, 2 * linked ** (2 / 3)), 1) / size)


def after(system: System, stays: Array) -> float:
    return system.largest(stays) / system.size


def along(system: System, order: Array, sweeps: int) -> Array:
    return system.largest_by_step(order[::-1], sweeps=sweeps)[::-1] / system.size
