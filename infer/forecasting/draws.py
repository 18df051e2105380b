"""Predictive draws: paths that the distribution may take, and the value that each node then has.

The quantiles and the nodes' ranks are forecast apart, and joined as in ensemble copula coupling. So the draws have
the spread, the ties and the bounds of real snapshots, which forecasts of single nodes would smooth away.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from infer.data.snapshots import Snapshot
from infer.forecasting.backtest import Blend
from infer.forecasting.past import Past
from infer.forecasting.smoother import recent
from infer.forecasting.states import State
from infer.forecasting.tracks import Courses, follow_nodes
from percolation.support.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class StateDraws:
    """Weights on the past, by draw, by step and by snapshot, that scatter the values and the degrees' shares.

    `of_values` are surprises in the quantiles. Where nodes keep to their own lines, they are draws of the nodes'
    standings instead, and `of_means` draws of their mean.
    """

    past: Past
    of_values: Array
    of_means: Array | None
    of_shares: Array | None

    @classmethod
    def of(cls, past: Past, ahead: Array, draws: int, rng: np.random.Generator) -> "StateDraws":
        of_shares = None if past.degree_smoother is None else past.degree_smoother.draws(ahead, draws, rng)
        if past.has_own_trends("trend"):
            courses = past.courses(past.period)
            of_values = courses.of_standings.draws(ahead, draws, rng)
            of_means = courses.of_means.draws(ahead, draws, rng)
        else:
            of_values, of_means = past.smoother(past.period).surprises(ahead, draws, rng), None
        return cls(past=past, of_values=of_values, of_means=of_means, of_shares=of_shares)

    def around(self, blend: Blend, step: int) -> list[State]:
        past, centre, weights = self.past, blend.state, self.of_values[:, step]
        if self.of_means is None:
            # The smoother's own spread, less whatever the blend has gained on the smoother.
            rows = past.scaled(past.quantiles[-weights.shape[1] :], past.axis)
            moved = past.scaled(centre.quantiles, past.axis) + blend.error_ratio * weights @ (rows - rows[-1])
        else:
            courses = past.courses(past.period)
            moved = self.of_means[:, step] @ courses.means + weights @ courses.standings
        quantiles = past.unscaled(moved, past.axis, centre.quantiles)
        if self.of_shares is None:
            return [State(row, centre.shares) for row in quantiles]
        return [State(*row) for row in zip(quantiles, past.weighted_shares(self.of_shares[:, step]), strict=True)]


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeDraws:
    """Hands quantiles out to the nodes of the `origin`, within each group of degrees. A node with no value keeps none.

    `nodes` have a value, and `places` are their quantiles. `standings` are theirs in the past, and `weights` on those,
    by draw, by step and by snapshot, forecast them.
    """

    past: Past
    origin: Snapshot
    nodes: Array
    places: Array
    standings: Array
    weights: Array

    @classmethod
    def of(
        cls, past: Past, snapshots: Sequence[Snapshot], ahead: Array, draws: int, rng: np.random.Generator
    ) -> "NodeDraws":
        origin = snapshots[-1]
        nodes, places = past.layout.places(origin)
        tracks = follow_nodes(snapshots[-len(past.ticks) :][recent(past.period)])
        if tracks is None:
            standings, weights = origin.value[None, nodes], np.ones((draws, len(ahead), 1))
        else:
            courses = Courses.of(past.ticks, past.scaled(tracks[:, nodes], past.axis), past.period)
            standings, weights = courses.standings, courses.of_standings.draws(ahead, draws, rng)
        return cls(past=past, origin=origin, nodes=nodes, places=places, standings=standings, weights=weights)

    @property
    def draws(self) -> int:
        return len(self.weights)

    def in_present_order(self, state: State) -> Array:
        """Each node's value, if none changes rank. It keeps its distance from its quantile, so as to lose no detail."""
        values = self.origin.value.copy()
        last, moved = self.past.quantiles[-1][self.places], self.past.layout.in_order(state.quantiles)[self.places]
        now = values[self.nodes]
        values[self.nodes] = np.where(moved == last, now, self.past.valid(moved + (now - last)))
        return values

    def reordered(self, values: Array, draw: int, step: int) -> Array:
        """Those values, passed on to the nodes that have their ranks in this draw."""
        standing = self.weights[draw, step] @ self.standings
        reordered = values.copy()
        reordered[self.nodes[np.lexsort((standing, self.past.layout.group[self.places]))]] = values[self.nodes]
        return reordered
