"""Fit error: the gap in S between a fitted joint and the theory on the observed pairs."""

from typing import NamedTuple

import numpy as np

from infer.fitting.pools import Pools
from percolation.joints.distribution import Joint
from percolation.joints.empirical import EmpiricalJoint
from percolation.process import SIDES, Side
from percolation.support.arrays import Array, floats

# Mean gaps in S: one that cannot be seen in a plot of the curve, and one that a user must be told of.
VISIBLE = 0.003
POOR = 0.02
# A user is also told of a gap this wide at any one threshold.
WIDE = 0.05
_LANDMARKS = 64
_MOST_ROUNDS = 20
_CLOSE_ENOUGH = 0.002


class Gaps(NamedTuple):
    mean: float
    widest: float


class FitError:
    """Measures the gaps for the worse side of removal, at thresholds that share the nodes out evenly."""

    def __init__(self, pools: Pools) -> None:
        even = pools.pairs.quantiles(50)
        # Hubs can move S where there are few nodes, and the landmarks share out their edge ends too.
        self._at = np.union1d(even, pools.empirical.landmarks(_LANDMARKS))
        self._is_even = np.isin(self._at, even)
        self._curves = self._both_sides(pools.empirical)

    def _both_sides(self, joint: Joint) -> Array:
        return joint.wiring.giant(floats([joint.surviving_at(self._at, side) for side in SIDES]))

    def gaps(self, joint: Joint) -> Gaps:
        gaps = np.abs(self._both_sides(joint) - self._curves)
        return Gaps(float(gaps[:, self._is_even].mean(axis=1).max()), float(gaps.max()))

    def __call__(self, joint: Joint) -> float:
        """The mean gap."""
        return self.gaps(joint).mean


class WideGap(NamedTuple):
    """S at one `threshold`: as `fitted`, and by the theory on the `observed` pairs."""

    threshold: float
    fitted: float
    observed: float


def widest_gap(fitted: Joint, observed: EmpiricalJoint, remove: Side) -> WideGap | None:
    """The widest gap at any threshold at all, if it exceeds `WIDE`.

    The observed curve is flat between values, so the widest gap is at a value or just beside one. Both curves are
    monotone, which bounds the gap between two values, and only stretches that could hold a wider one are searched.
    """
    values = observed.atoms
    places = np.searchsorted(values, observed.landmarks(_LANDMARKS))
    for _ in range(_MOST_ROUNDS):
        at = values[places]
        beside = np.nextafter(at, -np.inf if remove == "above" else np.inf)
        thresholds = np.r_[at, beside]
        ours, theirs = (joint.curve(thresholds, remove=remove) for joint in (fitted, observed))
        gaps, a, b = np.abs(ours - theirs), ours[: len(at)], theirs[: len(at)]
        bound = np.maximum(np.abs(a[1:] - b[:-1]), np.abs(b[1:] - a[:-1]))
        to_beat = gaps.max() + _CLOSE_ENOUGH if gaps.max() > WIDE else WIDE
        is_open = (bound > to_beat) & (np.diff(places) > 1)
        if not is_open.any():
            break
        places = np.union1d(places, np.linspace(places[:-1][is_open], places[1:][is_open], 5).astype(int))
    worst = gaps.argmax()
    if gaps[worst] <= WIDE:
        return None
    return WideGap(float(thresholds[worst]), float(ours[worst]), float(theirs[worst]))
