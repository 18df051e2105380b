"""The theory on many variants of the same nodes at once, as snapshots need. Close degrees may be merged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from percolation.curves.curves import Curve, Intervals, Question
from percolation.curves.theory import attack_order, where_falls
from percolation.joints.distribution import removed_share
from percolation.joints.empirical import EmpiricalJoint
from percolation.support.arrays import Array, central_interval, floats, generator
from percolation.wiring.solver import CRITICAL_BRANCHING, RandomWiring

_DRAWS = 100
_GROUPS = 24
_THRESHOLDS = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class TabulatedAtRandom:
    """Each variant has the share of nodes at each of the `degrees` in `whole`, and a row of `surviving` shares for each
    of the `thresholds`. For intervals these must be in attack order, and the first variant is the centre of the rest.
    """

    degrees: Array
    thresholds: Array
    whole: Array
    surviving: Array

    @cached_property
    def _wiring(self) -> RandomWiring:
        return RandomWiring(self.degrees, (self.whole @ self.degrees)[:, None])

    @cached_property
    def S(self) -> Array:
        return self._wiring.giant(self.surviving)

    @cached_property
    def removed(self) -> Array:
        return removed_share(self.surviving)

    @cached_property
    def robustness(self) -> Array:
        return floats(np.trapezoid(self.S, self.removed, axis=1))

    @cached_property
    def critical(self) -> tuple[Array, Array]:
        return self.crossings(self._wiring.branching(self.surviving), CRITICAL_BRANCHING)

    def crossings(self, rows: Array, mark: float) -> tuple[Array, Array]:
        """The thresholds and the removed fractions at which each variant's row falls to the mark."""
        finite = np.clip(self.thresholds, *sorted(self.thresholds[[1, -2]]))
        fractions = [where_falls(row, mark, along) for row, along in zip(rows, self.removed, strict=True)]
        return floats([where_falls(row, mark, finite) for row in rows]), floats(fractions)

    def with_intervals(self, curve: Curve, level: float, S_shifts: tuple[Array, Array]) -> Curve:
        """The exact `curve` of the centre, with the variants' spread laid around it."""

        def around(value: float, variants: Array, least: float, most: float) -> tuple[float, float]:
            low, high = np.clip(value + floats(shifts(variants, level)), least, most)
            return low, high

        low, high = (np.clip(curve.S + shift, 0, 1) for shift in S_shifts)
        intervals: Intervals = {"S": (low, high), "robustness": around(curve.robustness, self.robustness, 0, 0.5)}
        for name, crossing in curve.crossings.items():
            thresholds, fractions = (
                self.critical if name == "critical" else self.crossings(self.S, curve.collapse_level)
            )
            intervals[f"{name}_threshold"] = around(crossing.threshold, thresholds, -np.inf, np.inf)
            intervals[f"{name}_fraction"] = around(crossing.fraction, fractions, 0, 1)
        return replace(curve, intervals=intervals)


def shifts(variants: Array, level: float) -> tuple[Array, Array]:
    """How far the middle `level` of the variants reach below and above the first."""
    low, high = central_interval(variants[1:] - variants[0], level)
    return np.minimum(low, 0), np.maximum(high, 0)


def with_sampling_intervals(curve: Curve, observed: EmpiricalJoint, nodes: int, question: Question) -> Curve:
    """The Bayesian bootstrap on a small table of counts by degree and threshold. `nodes` counts those with a value."""
    assert question.level is not None
    crossings = [crossing.threshold for crossing in curve.crossings.values()]
    thresholds = attack_order(np.r_[observed.landmarks(_THRESHOLDS), crossings], question.remove)
    degrees, shares = observed.degrees, observed.probabilities
    mass = np.vstack([shares, observed.surviving_at(thresholds, question.remove), np.zeros(len(degrees))])
    bins = np.floor(_GROUPS * np.log1p(degrees) / np.log1p(degrees[-1] + 1e-9))
    starts = np.unique(bins if len(bins) > _GROUPS else degrees, return_index=True)[1]
    counts = nodes * np.maximum(-np.diff(np.add.reduceat(mass, starts, axis=1), axis=0), 0)
    drawn = np.concatenate([counts[None], generator(question.seed).standard_gamma(counts, (_DRAWS, *counts.shape))])
    tables = np.cumsum(drawn[:, ::-1], axis=1)[:, ::-1] / drawn.sum(axis=(1, 2), keepdims=True)
    variants = TabulatedAtRandom(
        degrees=np.add.reduceat(degrees * shares, starts) / np.add.reduceat(shares, starts),
        thresholds=thresholds,
        whole=tables[:, 0],
        surviving=tables[:, 1:],
    )
    low, high = (np.interp(curve.removed, variants.removed[0], shift) for shift in shifts(variants.S, question.level))
    return variants.with_intervals(curve, question.level, (low, high))
