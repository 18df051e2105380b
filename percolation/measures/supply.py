"""The share of the nodes, or of their demand, that survives and that a surviving source reaches."""

import numpy as np

from percolation.graphs.components import reach_from
from percolation.graphs.system import System
from percolation.graphs.unions import spread_supply
from percolation.measures import Words, largest
from percolation.process import Process
from percolation.support.arrays import Array

_REACHED = {
    "connected": "that a surviving source reaches",
    "out": "that a surviving source reaches along the links' direction",
    "in": "that reach a surviving source along the links' direction",
    "strong": "that share a strong component with a surviving source",
    "mutual": "that share a mutual component with a surviving source",
}

# The system knows its sources, and so which nodes are connected.
after, sweep_cost = largest.after, largest.sweep_cost


def words(process: Process, has_demand: bool) -> Words:
    name, whole = ("demand", "all demand at the nodes") if has_demand else ("nodes", "all nodes")
    definition = f"S is the share of {whole} that survive and {_REACHED[process.component]}.{process.about_layers}"
    return Words(f"share of {name} supplied", definition, "the supply")


def collapse_level(size: int, linked: int) -> float:
    return 0.1


def along(system: System, order: Array, sweeps: int) -> Array:
    arriving = order[::-1]
    demand = None if system.demand is None else system.as_swept(system.weight, arriving)
    supplied = np.cumsum(np.bincount(supplied_since(system, arriving, sweeps), demand, system.parts + 2))
    return np.asarray(supplied[-2::-1] / supplied[-1])


def supplied_since(system: System, arriving: Array, sweeps: int) -> Array:
    """How many of the parts have arrived when each node is first supplied, in the sweep's numbering of the nodes.

    It is one more than all of them for a node that never is.
    """
    assert system.sources is not None
    never, sources = system.parts + 1, np.flatnonzero(system.as_swept(system.sources, arriving))
    since = np.full(system.size, never, np.int32)
    since[sources] = sources + 1 if system.process.removes == "nodes" else 0
    if not system.process.is_one_way:
        return spread_supply(system.unions(arriving, sweeps), since, never, sweeps * system.sweep_cost)
    # One search serves all the sources, from a made-up node that feeds each as it arrives.
    feeds = np.c_[np.full(len(sources), system.size), sources, since[sources] - 1].astype(np.int32)
    arcs, lead = np.r_[system.timed_arcs(arriving), feeds], np.array([[system.size], [0], [never]], np.int32)
    met = reach_from(lead, np.ones(system.size + 1), arcs, system.parts, sweeps).met[:-1]
    return np.where(met < 0, never, met)
