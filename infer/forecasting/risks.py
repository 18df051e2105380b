"""Each node's chance of being lost at a threshold, by draws of its own path."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from infer.forecasting.future import Future
from percolation.attacks import at_threshold
from percolation.curves.attack_sets import AttackList
from percolation.support.arrays import Array, generator, shared_out
from percolation.support.progress import stage

# Beyond this many steps there are fewer paths, but never fewer than this.
_LONG_HORIZON, _LEAST_PATHS = 10, 24


class Risks(NamedTuple):
    """By step and by node of the origin: the chance of having crossed the threshold, and of having been cut off.

    Each is NaN for a node that is so already, or has no value. Only all the edges show who is `cut_off`.
    """

    removed: Array
    cut_off: Array | None


def node_risks(future: Future) -> Risks:
    """At the question's last threshold."""
    problem, tracks, steps = future.estimator.problem, future.tracks, len(future.ahead)
    assert problem.evidence is not None
    system, rng = problem.evidence.system, generator(problem.seed)
    attack = AttackList([at_threshold(future.question.thresholds[-1], future.question.remove)])

    def states(row: Array) -> Array:
        """Which nodes are removed, and which are cut off."""
        stays = next(attack.stays(problem.with_values(tracks.on_all_nodes(row)).instance(system), rng))
        connected = system.connected(stays) if problem.has_all_edges else stays
        return np.array([~stays, stays & ~connected])

    count = max(future.effort.node_paths * min(steps, _LONG_HORIZON) // steps, _LEAST_PATHS)
    chances = np.zeros((steps, 2, tracks.size))
    with stage("Following the nodes", count) as advance:
        for path in _paths(future, count):
            chances += np.logical_or.accumulate([states(row) for row in path])
            advance()
    is_removed, is_cut_off = states(tracks.values[-1]) | np.isnan(future.snapshots[-1].value)
    removed = np.where(is_removed, np.nan, chances[:, 0] / count)
    cut_off = np.where(is_removed | is_cut_off, np.nan, chances[:, 1] / count)
    return Risks(removed, cut_off if problem.has_all_edges else None)


def _paths(future: Future, count: int) -> Iterator[Array]:
    """Shared among the rivals as the draws of S are."""
    (last, smoothed, analogues), followed = future.weights.T, []
    for tick, share in zip(future.ahead, analogues, strict=True):
        found = future.backtest.analogues(len(future.tracks.ticks) - 1, tick)
        followed.append(found.snapshots[shared_out(found.odds, round(share * count))])
    trust = smoothed / np.maximum(last + smoothed, 1e-9)
    for draw, path in enumerate(future.values.node_paths(future.ahead, count, trust)):
        for step, snapshots in enumerate(followed):
            if draw < len(snapshots):
                path[step] = future.tracks.values[snapshots[draw]]
        yield path
