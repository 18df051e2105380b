"""Every snapshot in one shape, so that snapshots can be averaged and extrapolated though nodes come and go."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from infer.data.snapshots import Snapshot
from percolation.curves.curves import Curve, Intervals, Question
from percolation.curves.theory import attack_order, where_falls
from percolation.joints.distribution import removed_share
from percolation.joints.empirical import EmpiricalJoint
from percolation.process import Missing
from percolation.support.arrays import Array, central_interval, floats, generator, run_starts
from percolation.wiring.solver import CRITICAL_BRANCHING, RandomWiring

_GROUPS = 64
_QUANTILES = 6000
_LEAST_QUANTILES = 8
_DRAWS = 100
_DEGREE_GROUPS = 24
_THRESHOLDS = 24


class State(NamedTuple):
    """`shares` has three rows over the groups of degree: nodes with a value, those that always stay, and always go."""

    quantiles: Array
    shares: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class QuantileGrid:
    """Close degrees form a group, and a group's values are held as `sizes` evenly spaced quantiles, end to end.

    `lowest` has the smallest degree of each group, and `degrees` the mean.
    """

    lowest: Array
    degrees: Array
    sizes: Array
    missing: Missing

    @classmethod
    def of(cls, snapshots: Sequence[Snapshot], missing: Missing) -> "QuantileGrid":
        seen, nodes = np.unique(np.concatenate([snapshot.degree for snapshot in snapshots]), return_counts=True)
        bins = np.floor(_GROUPS * np.log1p(seen) / np.log1p(seen[-1])) if len(seen) > _GROUPS else seen
        starts = run_starts(bins)
        degrees = np.round(np.add.reduceat(floats(seen) * nodes, starts) / np.add.reduceat(nodes, starts))
        groups = (np.searchsorted(seen[starts], snapshot.degree, "right") - 1 for snapshot in snapshots)
        counts = floats([np.bincount(group, minlength=len(starts)) for group in groups])
        sizes = counts.max(axis=0)
        if sizes.sum() > _QUANTILES:
            influence = _influence(counts.mean(axis=0), degrees)
            sizes = np.minimum(sizes, np.maximum(_QUANTILES * influence, _LEAST_QUANTILES))
        return cls(lowest=seen[starts], degrees=degrees, sizes=sizes.astype(int), missing=missing)

    @cached_property
    def group(self) -> Array:
        """The group of each quantile."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def group_of(self, degree: Array) -> Array:
        return np.searchsorted(self.lowest, degree, "right") - 1

    def holders(self, snapshot: Snapshot) -> Array:
        """The node whose value is each quantile. A group with no value borrows from the nearest that has some."""
        rising, valued = self._ranked(snapshot)
        filled = np.flatnonzero(valued)
        lender = filled[np.abs(filled - np.arange(len(valued))[:, None]).argmin(axis=1)][self.group]
        return np.asarray(rising[_matching(self.sizes, self.group, valued, lender)])

    def places(self, snapshot: Snapshot) -> tuple[Array, Array]:
        """The nodes that have a value, by group and then by value; and the quantile that stands for each."""
        rising, valued = self._ranked(snapshot)
        group = self.group_of(snapshot.degree[rising])
        return rising, _matching(valued, group, self.sizes, group)

    def _ranked(self, snapshot: Snapshot) -> tuple[Array, Array]:
        known = np.flatnonzero(~np.isnan(snapshot.value))
        group = self.group_of(snapshot.degree[known])
        return known[np.lexsort((snapshot.value[known], group))], np.bincount(group, minlength=len(self.sizes))

    def state(self, snapshot: Snapshot) -> State:
        group, width = self.group_of(snapshot.degree), len(self.sizes)
        counts = np.zeros((3, width))
        counts[0] = np.bincount(group, minlength=width)
        if self.missing != "draw":
            unvalued = np.bincount(group[np.isnan(snapshot.value)], minlength=width)
            counts[0] -= unvalued
            counts[1 if self.missing == "keep" else 2] = unvalued
        return State(snapshot.value[self.holders(snapshot)], counts / len(group))

    def in_order(self, quantiles: Array) -> Array:
        return floats(quantiles[np.lexsort((quantiles, self.group))])

    def weights(self, shares: Array) -> Array:
        """The share of all nodes that each quantile stands for."""
        return floats((shares[..., 0, :] / self.sizes)[..., self.group])

    def influence(self, shares: Array) -> Array:
        """How much each quantile matters to S."""
        return floats((_influence(shares[0], self.degrees) / self.sizes)[self.group])

    def theory(self, states: Sequence[State], thresholds: Array) -> "TabulatedAtRandom":
        """Of each state, as the nodes above each of these falling thresholds go."""
        width, rising = len(self.degrees), thresholds[::-1]
        surviving = np.empty((len(states), len(thresholds), width))
        for table, state in zip(surviving, states, strict=True):
            cells = np.searchsorted(rising, state.quantiles) * width + self.group
            steps = np.bincount(cells, self.weights(state.shares), (len(rising) + 1) * width).reshape(-1, width)
            table[::-1] = np.cumsum(steps[:-1], axis=0) + state.shares[1]
        whole = floats([state.shares.sum(axis=0) for state in states])
        return TabulatedAtRandom(degrees=self.degrees, thresholds=thresholds, whole=whole, surviving=surviving)

    def rows(self, state: State) -> tuple[Array, Array, Array]:
        """The state as degrees, values, and the shares of the nodes that have them."""
        degree = np.r_[self.degrees[self.group], self.degrees]
        value = np.r_[state.quantiles, np.full(len(self.degrees), np.nan)]
        share = np.r_[self.weights(state.shares), state.shares[1:].sum(axis=0)]
        return degree[share > 0], value[share > 0], share[share > 0]


def _influence(nodes: Array, degrees: Array) -> Array:
    """Half by each group's share of the nodes, and half by its share of the edges."""
    weight = nodes * (1 + degrees / max(nodes @ degrees / nodes.sum(), 1e-9))
    return floats(weight / weight.sum())


def _matching(sizes: Array, run: Array, other_sizes: Array, other_run: Array) -> Array:
    """For each entry of runs that lie end to end, the entry that is equally far through `other_run` of the others."""
    level = (np.arange(len(run)) - (np.cumsum(sizes) - sizes)[run] + 0.5) / sizes[run]
    return np.asarray((np.cumsum(other_sizes) - other_sizes)[other_run] + (level * other_sizes[other_run]).astype(int))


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
    bins = np.floor(_DEGREE_GROUPS * np.log1p(degrees) / np.log1p(degrees[-1] + 1e-9))
    starts = np.unique(bins if len(bins) > _DEGREE_GROUPS else degrees, return_index=True)[1]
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
