"""A network at several times."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from infer.data.dates import date_text
from infer.data.features import Feature
from infer.data.positions import Positions
from infer.data.roles import NO_ROLES, Roles
from percolation.graphs.network import Network
from percolation.support.arrays import Array

# A time as results give it: a number, or a date in ISO 8601.
Time = float | str


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    """A node has the same number in `node` at every time. That is None where the nodes cannot be told apart.

    `edges` are all of them, or only some if `is_sample`. Where direction or layers count, `links` has the arcs, or the
    edges of each layer by its name.
    """

    time: float
    degree: Array
    value: Array
    node: Array | None = None
    edges: Network | None = None
    is_sample: bool = False
    links: dict[str, Array] = field(default_factory=dict)
    positions: Positions | None = None
    roles: Roles = NO_ROLES

    def has_nodes_of(self, other: "Snapshot") -> bool:
        return self.node is not None and other.node is not None and np.array_equal(self.node, other.node)

    def has_edges_of(self, other: "Snapshot") -> bool:
        if self.edges is None or other.edges is None or self.edges is other.edges:
            return self.edges is other.edges
        mine, theirs = [self.edges.edges, *self.links.values()], [other.edges.edges, *other.links.values()]
        return self.links.keys() == other.links.keys() and all(map(np.array_equal, mine, theirs))

    def is_wired_as(self, other: "Snapshot") -> bool:
        """Whether the two differ at most in their values."""
        if self.positions is None or other.positions is None:
            has_same_places = self.positions is other.positions
        else:
            has_same_places = np.array_equal(self.positions.coordinates, other.positions.coordinates, equal_nan=True)
        return (
            has_same_places
            and self.roles.is_same(other.roles)
            and np.array_equal(self.degree, other.degree)
            and self.has_edges_of(other)
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Snapshots in the order of time, which is in days since 1970-01-01 if `has_dates`.

    `written` has each time by the way that the input spells it. `ids` has the id of each number in a snapshot's `node`.
    """

    feature: Feature
    snapshots: list[Snapshot]
    has_dates: bool
    written: dict[str, float] = field(default_factory=dict)
    ids: Array | None = None

    def distinct(self) -> tuple[list[int], list[int]]:
        """The snapshots that repeat no earlier one, and which of those each snapshot is. Quiet weeks often repeat."""
        firsts: list[int] = []
        which: list[int] = []
        by_values: dict[bytes, int] = {}
        for i, snapshot in enumerate(self.snapshots):
            place = by_values.setdefault(hashlib.sha256(snapshot.value.tobytes()).digest(), len(firsts))
            if place == len(firsts) or not snapshot.is_wired_as(self.snapshots[firsts[place]]):
                place = len(firsts)
                firsts.append(i)
            which.append(place)
        return firsts, which

    def label(self, time: float) -> Time:
        if self.has_dates:
            return date_text(time, 3)
        return int(time) if time.is_integer() else time
