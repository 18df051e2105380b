"""The paper's measure: the largest component's share of all nodes, removed and isolated ones included.

With a demand, it is the share in the component that has the most.
"""

import numpy as np

from percolation.graphs.system import System
from percolation.graphs.unions import joined_weights
from percolation.measures import Words
from percolation.process import COMPONENTS, Process
from percolation.support.arrays import Array


def words(process: Process, has_demand: bool) -> Words:
    name, holds = COMPONENTS[process.component]
    if not has_demand:
        return Words(name, f"S is the share of all nodes in {holds}.{process.about_layers}")
    by_demand = "" if process.is_one_way else ", where the largest is the one with the most demand"
    return Words(
        f"share of demand in the {name}", f"S is the share of all demand in {holds}{by_demand}.{process.about_layers}"
    )


def collapse_level(size: int, linked: int) -> float:
    """A tenth of the linked nodes.

    Past 8,000 it is 2 n^(2/3) of them, twice the size of a critical component under random wiring, so that the collapse
    point of a growing network tends to its critical point.
    """
    return float(max(min(linked / 10, 2 * linked ** (2 / 3)), 1) / size)


def sweep_cost(system: System) -> int:
    return system.sweep_cost


def after(system: System, stays: Array) -> float:
    return float(system.weight[system.connected(stays)].sum() / system.weight.sum())


def along(system: System, order: Array, sweeps: int) -> Array:
    arriving = order[::-1]
    if system.demand is None:
        return system.largest_by_step(arriving, sweeps=sweeps)[::-1] / system.size
    if system.process.is_one_way:
        heaviest = system.reached_by_step(arriving, system.weight, sweeps)
    else:
        demand, unions = system.as_swept(system.weight, arriving), system.unions(arriving, sweeps)
        first, second = joined_weights(unions, demand, sweeps * system.sweep_cost)
        joined = np.maximum.accumulate(np.append(0, first + second))
        done = np.searchsorted(unions.step, np.arange(system.parts + 1))
        heaviest = np.maximum(joined[done], system.heaviest_node_by_step(demand))
    return np.asarray(heaviest[::-1] / system.weight.sum())
