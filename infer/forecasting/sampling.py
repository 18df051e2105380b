"""Quick intervals for the theory of each snapshot, by a Bayesian bootstrap of its counts by degree and threshold."""

from dataclasses import replace

import numpy as np

from percolation.curves.curves import Curve, Intervals, Question
from percolation.curves.theory import attack_order, where_falls
from percolation.joints.distribution import removed_share
from percolation.joints.empirical import EmpiricalJoint
from percolation.support.arrays import Array, central_interval, floats, generator
from percolation.wiring.solver import CRITICAL_BRANCHING, RandomWiring

_DRAWS = 100
_DEGREE_GROUPS = 24
_THRESHOLDS = 24


def with_sampling_intervals(curve: Curve, observed: EmpiricalJoint, nodes: int, question: Question) -> Curve:
    """The exact `curve`, with the draws' spread laid around it. `nodes` counts those with a value."""
    level = question.level
    assert level is not None
    crossings = [crossing.threshold for crossing in curve.crossings.values()]
    thresholds = attack_order(np.r_[observed.landmarks(_THRESHOLDS), crossings], question.remove)
    degrees, shares = observed.degrees, observed.probabilities
    mass = np.vstack([shares, observed.surviving_at(thresholds, question.remove), np.zeros(len(degrees))])
    bins = np.floor(_DEGREE_GROUPS * np.log1p(degrees) / np.log1p(degrees[-1] + 1e-9))
    starts = np.unique(bins if len(bins) > _DEGREE_GROUPS else degrees, return_index=True)[1]
    counts = nodes * np.maximum(-np.diff(np.add.reduceat(mass, starts, axis=1), axis=0), 0)
    drawn = np.concatenate([counts[None], generator(question.seed).standard_gamma(counts, (_DRAWS, *counts.shape))])
    tables = np.cumsum(drawn[:, ::-1], axis=1)[:, ::-1] / drawn.sum(axis=(1, 2), keepdims=True)
    group_degrees = np.add.reduceat(degrees * shares, starts) / np.add.reduceat(shares, starts)
    wiring, surviving = RandomWiring(group_degrees, (tables[:, 0] @ group_degrees)[:, None]), tables[:, 1:]
    S, removed = wiring.giant(surviving), removed_share(surviving)

    def shifts(rows: Array) -> Array:
        """How far the draws reach below and above the first row, which is that of the counts themselves."""
        low, high = central_interval(rows[1:] - rows[0], level)
        return floats([np.minimum(low, 0), np.maximum(high, 0)])

    low, high = (np.clip(curve.S + np.interp(curve.removed, removed[0], shift), 0, 1) for shift in shifts(S))
    areas = np.clip(curve.robustness + shifts(floats(np.trapezoid(S, removed, axis=1))), 0, 0.5)
    intervals: Intervals = {"S": (low, high), "robustness": tuple(areas)}
    finite = np.clip(thresholds, *sorted(thresholds[[1, -2]]))
    for name, crossing in curve.crossings.items():
        rows, mark = (
            (wiring.branching(surviving), CRITICAL_BRANCHING) if name == "critical" else (S, curve.collapse_level)
        )
        at, fractions = where_falls(rows, mark, finite), where_falls(rows, mark, removed)
        intervals[f"{name}_threshold"] = tuple(crossing.threshold + shifts(at))
        intervals[f"{name}_fraction"] = tuple(np.clip(crossing.fraction + shifts(fractions), 0, 1))
    return replace(curve, intervals=intervals)
