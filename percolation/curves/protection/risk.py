"""Which nodes an attack puts at risk, and draws of what it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from percolation.attacks import Attack
from percolation.curves.protection.remains import Remains
from percolation.graphs.network import Network
from percolation.process import Missing
from percolation.support.arrays import Array
from percolation.support.missing import donor_windows, is_missing


def removal_chance(degree: Array, value: Array, attack: Attack, missing: Missing) -> Array:
    """For each node. One with no value gets the mean over the values that it could be drawn from."""
    absent = is_missing(value)
    chance = np.full(len(degree), float(missing == "remove"))
    chance[~absent] = 1 - attack(degree[~absent], value[~absent])
    if missing == "draw" and absent.any():
        known = np.flatnonzero(~absent)
        known = known[np.argsort(degree[known], kind="stable")]
        degrees, place = np.unique(degree[absent], return_inverse=True)
        stays = [
            attack(np.full(stop - start, k), value[known[start:stop]]).mean()
            for k, start, stop in zip(degrees, *donor_windows(degree[known], degrees), strict=True)
        ]
        chance[absent] = 1 - np.array(stays)[place]
    return chance


def is_certain(chance: Array) -> bool:
    return bool(((chance == 0) | (chance == 1)).all())


@dataclass(frozen=True, eq=False)
class Draws:
    """Outcomes of an attack on a network. There is only one where nothing is left to chance."""

    outcomes: list[Remains]

    @classmethod
    def of(cls, network: Network, chance: Array, count: int, rng: np.random.Generator) -> "Draws":
        if is_certain(chance):
            return cls([Remains.after(network, chance == 0)])
        return cls([Remains.after(network, rng.random(network.size) >= chance) for _ in range(count)])

    def sizes(self, order: Array) -> Array:
        """The largest component with the first 0, 1, 2 ... nodes of `order` protected: a row for each outcome."""
        rows = []
        for remains in self.outcomes:
            vertices = remains.vertex[order]
            is_lost = vertices >= remains.pieces
            largest, _ = remains.restore(vertices[is_lost])
            rows.append(largest[np.append(0, np.cumsum(is_lost))])
        return np.array(rows)

    def mean_sizes(self, order: Array) -> Array:
        return np.asarray(self.sizes(order).mean(axis=0))


def gains_on(networks: Sequence[Network], chance: Array, protected: Array, rng: np.random.Generator) -> Array:
    """What these nodes add to S on each network, in one draw of the attack each."""
    sizes = np.concatenate([Draws.of(network, chance, 1, rng).sizes(protected) for network in networks])
    return np.asarray((sizes[:, -1] - sizes[:, 0]) / len(chance))
