"""The estimate at each time, from whatever is known of the wiring then."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from infer.data.features import Feature
from infer.data.snapshots import Snapshot
from infer.options import Options
from infer.read.network.links import KnownLinks
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.evidence import evidence_of
from infer.structure.problem import Problem
from percolation.curves.curves import Crossing, Curve, Question
from percolation.graphs.building.stubs import NO_LINKS
from percolation.graphs.system import System
from percolation.process import Process
from percolation.support.arrays import Array, central_interval, floats
from percolation.support.progress import muted, stage

# Draws take turns among this many of the graphs that were built.
_TURNS = 6
_SUMMARIES = ("robustness", "collapse_threshold", "collapse_fraction", "target_threshold", "target_fraction")


def problem_at(snapshot: Snapshot, feature: Feature, options: Options) -> Problem:
    known = KnownLinks(snapshot.degree[:, None], (NO_LINKS if snapshot.edges is None else snapshot.edges.edges,))
    if snapshot.links:
        links, layers = tuple(snapshot.links.values()), tuple(snapshot.links) if options["layer"] else None
        system = System(len(snapshot.value), links, Process(component=options["directed"] or "mutual"))
        known = KnownLinks(system.node_degrees, links, layers=layers)
    evidence = evidence_of(
        known,
        snapshot.roles,
        options,
        has_edges=snapshot.edges is not None,
        is_sample=snapshot.is_sample,
        positions=snapshot.positions,
    )
    problem = Problem.on(evidence, snapshot.value, features=(feature,), missing=options["missing"])
    return problem.sampled_from(options.get("network_size"))


def past_estimates(
    snapshots: Sequence[Snapshot], origin: Snapshot, at_origin: Estimator, question: Question, options: Options
) -> list[tuple[Estimator, Curve]]:
    """Snapshots that are wired as the origin is, or as the one before them, share its graphs."""
    estimates, latest, of_latest = [], origin, at_origin
    with stage("Estimating", len(snapshots)) as advance:
        for snapshot in snapshots:
            with muted():
                if snapshot.is_wired_as(origin):
                    latest, of_latest = origin, at_origin
                elif not snapshot.is_wired_as(latest):
                    latest = snapshot
                    of_latest = best_estimator(problem_at(snapshot, at_origin.problem.feature, options))
                curve = of_latest.with_values(snapshot.value).curve(question)
                # The estimator that is kept is a fresh one, as traced curves are as long as the network.
                estimates.append((of_latest.with_values(snapshot.value), curve))
            advance()
    return estimates


def quantities(curve: Curve) -> Array:
    """S at each threshold, then the `_SUMMARIES`. A crossing that the curve lacks is NaN."""
    collapse, target = (astuple(curve.crossings.get(name, Crossing(np.nan, np.nan))) for name in ("collapse", "target"))
    return _finite(np.r_[curve.S, curve.robustness, collapse, target])


def _finite(values: Array) -> Array:
    return floats(np.where(np.isinf(values), np.nan, values))


class Spread(NamedTuple):
    """How far the band reaches below and above each of the `quantities`."""

    below: Array
    above: Array

    @classmethod
    def of(cls, estimate: Curve) -> "Spread":
        ends = [estimate.intervals.get(name, (np.nan, np.nan)) for name in ("S", *_SUMMARIES)]
        low, high = (_finite(np.hstack(side)) for side in zip(*ends, strict=True))
        return cls(np.nan_to_num(quantities(estimate) - low), np.nan_to_num(high - quantities(estimate)))

    def joined(self, other: "Spread") -> "Spread":
        """With another, independent, source of error."""
        return Spread(np.hypot(self.below, other.below), np.hypot(self.above, other.above))


def rewiring_error(
    snapshots: Sequence[Snapshot], estimates: Sequence[Curve], theories: Sequence[Curve] | None
) -> Array:
    """The standard deviation of what a step's change of edges or roles did to each quantity, beyond any theory."""
    gaps = floats(
        [quantities(estimates[i]) - (quantities(theories[i]) if theories else 0) for i in range(len(snapshots))]
    )
    is_rewired = [
        not (later.has_edges_of(earlier) and later.roles.is_same(earlier.roles))
        for earlier, later in pairwise(snapshots)
    ]
    changes = np.nan_to_num(np.diff(gaps, axis=0)) * floats(is_rewired)[:, None]
    return floats(np.sqrt((changes**2).mean(axis=0)))


@dataclass(frozen=True, eq=False, kw_only=True)
class EstimateAhead:
    """The estimate for one step, from draws of the nodes' values on the origin's wiring.

    `typical` is one central draw. Only it gets the full estimate, whose band is that of the wiring. The others are
    solved quickly, as changes from it on the same graph, so values that never change give the origin's estimate.
    """

    estimator: Estimator
    question: Question
    typical: Array
    rewiring: Array
    _of_typical: dict[int, Array] = field(default_factory=dict)

    def _quickly(self, values: Array, turn: int) -> Array:
        return quantities(self.estimator.with_values(values, turn=turn).curve(replace(self.question, level=None)))

    def change(self, values: Array, draw: int) -> Array:
        """In each of the `quantities`, from the typical draw to this one."""
        turn = draw % _TURNS
        if turn not in self._of_typical:
            self._of_typical[turn] = self._quickly(self.typical, turn)
        return floats(self._quickly(values, turn) - self._of_typical[turn])

    def combined(self, central: Array, scattered: Array) -> tuple[Curve, Array]:
        """From the changes in draws that differ only in the nodes' ranks, and in draws of everything.

        Also for each of the latter, by how many standard deviations its S at the last threshold is under the target.
        """
        level, count = self.question.level, len(self.question.thresholds)
        assert level is not None
        typical, deviations = self.estimator.with_values(self.typical).curve(self.question), ndtri((1 + level) / 2)
        draws = quantities(typical) + np.nan_to_num(scattered)
        centre = quantities(typical) + np.median(np.nan_to_num(central), axis=0)
        low, high = central_interval(np.nan_to_num(draws - centre), level)
        of_wiring = Spread.of(typical).joined(Spread(deviations * self.rewiring, deviations * self.rewiring))
        spread = of_wiring.joined(Spread(np.maximum(-low, 0), np.maximum(high, 0)))
        estimate = _with_measures(typical, centre, spread, self.question)
        if self.question.target is None:
            return estimate, np.full(len(draws), -np.inf)
        shortfall = self.question.target - draws[:, count - 1]
        reach = np.where(shortfall > 0, of_wiring.above[count - 1], of_wiring.below[count - 1])
        return estimate, floats(np.where(shortfall == 0, -np.inf, deviations * shortfall / np.maximum(reach, 1e-12)))


def _with_measures(estimate: Curve, centre: Array, spread: Spread, question: Question) -> Curve:
    count, rising = len(question.thresholds), np.argsort(question.thresholds)
    in_attack_order = rising[::-1] if question.remove == "above" else rising
    rows = floats([centre, centre - spread.below, centre + spread.above])
    S = np.empty((3, count))
    S[:, in_attack_order] = np.clip(np.sort(rows[:, :count])[:, ::-1], 0, 1)  # S cannot rise as nodes go
    intervals, values = estimate.intervals | {"S": (S[1], S[2])}, {}
    for name, column in zip(_SUMMARIES, rows[:, count:].T, strict=True):
        if not np.isnan(column[0]):
            values[name], low, high = (column if name.endswith("threshold") else np.clip(column, 0, 1)).tolist()
            intervals[name] = low, high

    crossings = {
        name: Crossing(values.get(f"{name}_threshold", crossing.threshold), values[f"{name}_fraction"])
        for name, crossing in estimate.crossings.items()
    }
    return replace(
        estimate,
        S=S[0],
        robustness=values["robustness"],
        crossings=crossings,
        intervals=intervals,
    )


def chances_by_step(shortfalls: Array) -> Array:
    """The probability of having been under the target by each step, from `shortfalls` by step and by draw.

    An error in the wiring stays the same along a path, so the path's worst step decides.
    """
    return floats(ndtr(np.maximum.accumulate(shortfalls, axis=0)).mean(axis=1))
