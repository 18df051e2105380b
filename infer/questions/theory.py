"""One of the paper's analytic models under an attack, as a result to print."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from infer.data.features import given_numbers
from infer.questions.result import CurveResult, Result, curve_block, removal_order
from infer.show.presentation import Block, Presentation, Summary
from infer.show.words import number, per_cent, share
from percolation.analytic.base import AnalyticJoint
from percolation.attacks import Attack, at_threshold
from percolation.curves.theory import critical_point, delta, robustness
from percolation.errors import InputError, option
from percolation.process import Side

CriticalValues = dict[str, tuple[float, ...]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnalyticCurve(CurveResult):
    """`delta` is the paper's Δ over the thresholds given. `critical_values` are those of the parameters asked for.

    The network is infinite, so its collapse is its critical point.
    """

    model: str
    parameters: dict[str, float]
    remove: Side
    collapse_threshold: float | None
    collapse_fraction: float | None
    critical_threshold: float | None
    critical_fraction: float | None
    robustness: float
    delta: float | None
    critical_values: CriticalValues | None

    def presentation(self) -> Presentation:
        threshold = None if self.critical_threshold is None else number(self.critical_threshold)
        answer = [
            f"{_named(self.model, self.parameters)} has robustness R = {share(self.robustness)}.",
            _collapse_sentence(
                "F", self.remove, threshold, self.critical_fraction, starts_connected=self.robustness > 0
            ),
        ]
        curve = curve_block(self._curve, "threshold", None, {"S": "S", "S_shuffled": "S, shuffled"}, "{:.8f}".format)
        return Presentation(summary=Summary(answer=answer, blocks=[curve, *_critical_blocks(self.critical_values)]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnalyticOutcome(Result):
    model: str
    parameters: dict[str, float]
    attack: str
    removed: float
    S: float
    S_shuffled: float
    critical_values: CriticalValues | None

    def presentation(self) -> Presentation:
        answer = (
            f"{_named(self.model, self.parameters)} loses {per_cent(self.removed)} of its nodes to {self.attack}, "
            f"which leaves S = {self.S:.8f}."
        )
        return Presentation(summary=Summary(answer=[answer], blocks=_critical_blocks(self.critical_values)))


def _named(model: str, parameters: dict[str, float]) -> str:
    return f"The {model} model with {', '.join(f'{name} = {number(value)}' for name, value in parameters.items())}"


def _critical_blocks(found: CriticalValues | None) -> list[Block]:
    if not found:
        return []
    rows = [[name, ", ".join(f"{value:.10g}" for value in values) or "none"] for name, values in found.items()]
    return [Block("Critical values", [], rows)]


def theory_outcome(joint: AnalyticJoint, attack: Attack, critical: Sequence[str]) -> AnalyticOutcome:
    return AnalyticOutcome(
        model=joint.name,
        parameters=joint.parameters,
        attack=attack.name,
        critical_values={name: joint.critical_values(name, attack) for name in critical} or None,
        removed=joint.removed(attack),
        S=joint.S(attack),
        S_shuffled=joint.shuffled().S(attack),
    )


def theory_curve(
    joint: AnalyticJoint, remove: Side | None, at: Sequence[str] | None, critical: Sequence[str]
) -> AnalyticCurve:
    side = remove or joint.default_side
    if at is None:
        marks = joint.landmarks(40)
        thresholds = marks[joint.feature_cdf(marks) < 0.999]
    else:
        thresholds = given_numbers(at, "threshold")
    if critical and len(thresholds) != 1:
        raise InputError(
            f"{option('critical')} needs one attack: give a single threshold with {option('at')}, "
            f"or {option('attack')}."
        )
    removed, S = joint.removed_and_giant(thresholds, side)
    shuffled, point = joint.shuffled().curve(thresholds, remove=side), critical_point(joint, remove=side)
    return AnalyticCurve(
        _curve={"threshold": thresholds, "removed": removed, "S": S, "S_shuffled": shuffled},
        model=joint.name,
        parameters=joint.parameters,
        remove=side,
        collapse_threshold=point.threshold if point else None,
        collapse_fraction=point.fraction if point else None,
        critical_threshold=point.threshold if point else None,
        critical_fraction=point.fraction if point else None,
        robustness=robustness(joint, remove=side),
        delta=delta(thresholds, shuffled, S) if np.ptp(thresholds) else None,
        critical_values={name: joint.critical_values(name, at_threshold(thresholds[0], side)) for name in critical}
        or None,
    )


def _collapse_sentence(
    name: str, remove: Side, threshold: str | None, fraction: float | None, *, starts_connected: bool
) -> str:
    order = removal_order(name, remove)
    if threshold is not None and fraction is not None:
        return (
            f"Removing nodes {order}, the giant component vanishes at {name} = {threshold}, "
            f"with {per_cent(fraction)} of the nodes gone."
        )
    if not starts_connected:
        return "The theory finds no giant component, even before any node is removed."
    return f"Removing nodes {order} never destroys the giant component."
