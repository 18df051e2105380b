"""The estimate as users meet it: its fields, its sentences, and what it rests on."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from infer.data.features import one_threshold, thresholds_for
from infer.data.records import Record
from infer.questions.result import BandedCurve, curve_block, estimate_fields, removal_order, simulation_fields
from infer.questions.states import NodeStates, ThresholdStates
from infer.questions.trust import trust_warnings
from infer.show.presentation import Block, Brief, Presentation, Readout, Summary
from infer.show.words import evenly, in_units, per_cent, ranged, share, span
from infer.structure.calibration import kind_of, learned_weights
from infer.structure.estimators import Estimator
from infer.structure.problem import Problem
from percolation.curves.curves import Curve, Drop, Question
from percolation.errors import option
from percolation.process import Removes
from percolation.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_SOURCES = {"positions": "the nodes' positions", "edge-sample": "a sample of the edges"}
# Pipes, grids, roads and maps have few edges to a node, and no hubs.
_SPATIAL_MEAN_DEGREE = 7
_SPATIAL_VARIATION = 0.8
_MOST_READINGS = 400


@dataclass(frozen=True, eq=False, kw_only=True)
class Basis(Record):
    """What the estimates in a table rest on: any of 'positions', 'edge-sample' and 'edges'."""

    evidence: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Target(Record):
    """The first `threshold` that brings S down to the level `S`, and the `fraction` and number of `nodes` that must go.

    Where nodes tie, the threshold removes more than must go. All are None if S starts no higher, or never gets there.
    The threshold is infinite, and null in JSON, if only removing every node does it.
    Where edges are removed, they are counted in `edges`, and `nodes` is None.
    """

    _nullable: ClassVar = ("threshold", "fraction", "nodes")
    S: float
    nodes: int | None = None
    edges: int | None = None
    threshold: float | None = None
    fraction: float | None = None
    threshold_low: float | None = None
    threshold_high: float | None = None
    fraction_low: float | None = None
    fraction_high: float | None = None

    @classmethod
    def of(cls, S: float | None, curve: Curve, problem: Problem) -> Self | None:
        """None if no level was asked for."""
        if S is None:
            return None
        if "target" not in curve.crossings:
            return cls(S=S)
        fields = curve.crossing_fields("target")
        fields[problem.process.removes] = math.ceil(fields["target_fraction"] * problem.parts - 1e-6)
        return cls(
            S=S,
            **{name.removeprefix("target_"): value for name, value in fields.items()},
        )


def target_blocks(targets: Mapping[str, Target | None], unit: str | None, removes: Removes = "nodes") -> list[Block]:
    """One table of the targets that were asked for, by name; or none."""

    asked = {name: target for name, target in targets.items() if target is not None}
    ends = [
        end for target in asked.values() for end in (target.threshold_low, target.threshold_high) if end is not None
    ]
    threshold_text = in_units(unit, ends)

    def written(threshold: float) -> str:
        return threshold_text(threshold) if math.isfinite(threshold) else "past every value"

    def cells(target: Target) -> list[str]:
        if target.fraction is None:
            return ["none: S starts no higher, or never gets there", "", ""]
        return [
            ranged(target, "threshold", written),
            ranged(target, "fraction", per_cent),
            f"{getattr(target, removes):,}",
        ]

    if not asked:
        return []
    rows = [[name, *cells(target)] for name, target in asked.items()]
    return [Block(f"To bring S down to {next(iter(asked.values())).S:g}", ["", "threshold", "must go", removes], rows)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulated(Record):
    """Removal on the real graph: its collapse, R, and the removal that costs most, which with layers is its `jump`."""

    collapse_threshold: float | None
    collapse_fraction: float | None
    is_collapse_inclusive: bool
    largest_drop: Drop | None
    critical_threshold: float | None
    critical_fraction: float | None
    robustness: float
    target: Target | None
    jump: Drop | None

    @classmethod
    def of(cls, curve: Curve, problem: Problem, target: float | None = None) -> Self:
        found: dict[str, Any] = simulation_fields(curve) | {
            "target": Target.of(target, curve, problem),
            "jump": jump_of(curve, problem),
        }
        return cls(**{each.name: found[each.name] for each in fields(cls)})


def jump_of(curve: Curve, problem: Problem) -> Drop | None:
    """Only layers make S vanish in a jump."""
    return curve.drop if problem.process.component == "mutual" else None


def drop_text(drop: Drop, problem: Problem, written: Callable[[float], str]) -> str:
    return (
        f"S jumps down by {share(drop.height)} at {problem.feature.name} = {written(drop.threshold)}, "
        f"with {per_cent(drop.fraction)} of the {problem.process.removes} gone"
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NetworkEstimate(BandedCurve):
    """`evidence` lists any of 'positions', 'edge-sample' and 'edges'.

    `is_collapse_vague` says that the collapse's interval is too wide to name one point.
    """

    evidence: tuple[str, ...]
    is_collapse_vague: bool
    target: Target | None
    _problem: Problem
    _question: Question
    _starts_connected: bool
    _fields_of: ClassVar = staticmethod(estimate_fields)

    @classmethod
    def of(cls, curve: Curve, question: Question, estimator: Estimator, **own: Any) -> Self:
        """`own` has a subclass's fields, and any that differ from an estimate's."""
        shared: dict[str, Any] = {
            "notices": estimator.notices,
            "_curve": curve.columns,
            "evidence": estimator.basis,
            "is_collapse_vague": curve.is_collapse_vague,
            "target": Target.of(question.target, curve, estimator.problem),
            "_problem": estimator.problem,
            "_question": question,
            "_starts_connected": curve.starts_connected,
        }
        return cls(**shared | cls._fields_of(curve) | own)

    @property
    def columns(self) -> dict[str, Array]:
        return self._curve

    @property
    def label(self) -> str:
        """What it is called beside the theory."""
        return label_of(self.evidence)

    def threshold_text(self) -> Callable[[float], str]:
        """With the digits that suit the span of the thresholds and of the collapse's interval."""
        thresholds = self._curve["threshold"]
        marks = [self.collapse_threshold_low, self.collapse_threshold_high, thresholds.min(), thresholds.max()]
        return in_units(self._problem.feature.unit, [mark for mark in marks if mark is not None])

    def sentences(self) -> list[str]:
        """The collapse, any target and R, each with its interval."""
        parts = self._problem.process.removes
        robustness = f"Robustness R, the mean of S as all the {parts} go, is {ranged(self, 'robustness')}."
        told = [*self.states.sentences(), self._collapse(), self._collapse_rule()]
        return [told[0], *definition_of(self._problem), *told[1:], *self._to_reach_target(), robustness]

    def _to_reach_target(self) -> list[str]:
        if (target := self.target) is None:
            return []
        if target.threshold is None:
            return [f"No threshold brings S down to {target.S:g}: it starts no higher, or never gets there."]
        parts, where = self._problem.process.removes, "only past every value"
        if math.isfinite(target.threshold):
            where = f"at {self._problem.feature.name} = {ranged(target, 'threshold', self.threshold_text())}"
        return [f"S is down to {target.S:g} {where}, with {ranged(target, 'fraction', per_cent)} of the {parts} gone."]

    def _collapse(self) -> str:
        name, parts, written = self._problem.feature.name, self._problem.process.removes, self.threshold_text()
        removing = f"Removing {parts} {removal_order(name, self._question.remove)}"
        subject = self._problem.words.subject
        if not self._starts_connected:
            before = f"even before any {parts[:-1]} is removed"
            if self._problem.measure != "largest":
                source = "On the real graph" if "edges" in self.evidence else "By the estimate"
                return f"{source}, S is no more than {share(self.collapse_level)}, {before}."
            if "edges" in self.evidence:
                return f"The network has no giant component, {before}."
            return (
                f"The estimate finds no giant component, {before}. But that rests on the wiring that it assumes: "
                "only all the edges could show that there is none."
            )
        if self.collapse_threshold is None:
            return f"{removing} never makes {subject} collapse."
        if self.is_collapse_vague and self.collapse_threshold_low != self.collapse_threshold_high:
            thresholds, fractions = span(self, "collapse_threshold", written), span(self, "collapse_fraction", per_cent)
            return (
                f"{removing}, the band is too wide to name a collapse point: it may lie anywhere from "
                f"{name} = {thresholds}, with {fractions} of the {parts} gone."
            )
        threshold, fraction = ranged(self, "collapse_threshold", written), ranged(self, "collapse_fraction", per_cent)
        where = (
            f"only when the {parts} at {name} = {threshold} go too"
            if self.is_collapse_inclusive
            else f"at {name} = {threshold}"
        )
        return f"{removing}, {subject} collapses {where}, with {fraction} of the {parts} gone."

    def _collapse_rule(self) -> str:
        if not definition_of(self._problem):
            level = per_cent(self.collapse_level)
            return f"A collapse means that S, the largest connected part, is down to {level} of the nodes."
        level = share(self.collapse_level) if self._problem.measure != "pairs" else f"{self.collapse_level:.2g}"
        return f"A collapse means that S is down to {level}."

    def table_block(self, *, is_brief: bool = False) -> Block:
        feature = self._problem.feature
        title = f"remove {feature.name} {self._question.remove}"
        return curve_block(self._curve, title, feature.unit, {"S": f"S, {self.label}"}, is_brief=is_brief)

    def plot_curve(
        self, ax: "Axes | None", estimator: Estimator, theory: Array | None, style: dict[str, Any]
    ) -> "Axes":
        """S against the threshold, beside any `theory` there. A single threshold is marked on the whole curve."""
        from infer.show.curves import plot_curve

        columns, mark = self._curve, ("collapse", None if self.is_collapse_vague else self.collapse_threshold)
        if len(asked := columns["threshold"]) == 1 and np.isfinite(asked[0]):
            thresholds = np.union1d(thresholds_for(None, self._problem.feature, self._problem.observed), asked)
            columns, theory = estimator.curve(replace(self._question, thresholds=thresholds)).columns, None
            mark = f"S = {share(self._curve['S'][0])} at {self._problem.feature.written(asked[0])}", asked[0]
        return plot_curve(
            ax,
            columns,
            feature=self._problem.feature,
            removes=self._problem.process.removes,
            measured=self._problem.words.name,
            remove=self._question.remove,
            level=self._question.level,
            name=self.label,
            mark=mark,
            theory=theory,
            **style,
        )

    @property
    def states(self) -> ThresholdStates:
        return ThresholdStates(NodeStates(self._problem), self._question.remove, self._curve)

    def node_states(self, at: Any = None) -> "pd.DataFrame":
        """Each node's `id` and `state` at one threshold: 'removed', 'cut_off' or 'connected'. It needs all the edges.

        With sources, `supply_threshold` is the harshest threshold at which the node is still supplied.
        """
        return self.states.states.frame(self.states.table(self._threshold(at)))

    def plot_map(self, ax: "Axes | None" = None, *, at: Any = None, **style: Any) -> "Axes":
        """The nodes at their positions, by their state. By default the threshold is where S is halfway down."""
        return self.states.plot(ax, self._threshold(at), **style)

    def _threshold(self, at: Any) -> float | None:
        return None if at is None else one_threshold(at, self._problem.feature)

    def readout(self) -> Readout:
        """What a report's reader sees at each threshold. It starts at the collapse."""
        order = np.argsort(self._curve["threshold"])
        curve = {key: values[order[evenly(len(order), _MOST_READINGS)]] for key, values in self._curve.items()}
        thresholds, written = curve["threshold"], in_units(self._problem.feature.unit, curve["threshold"])
        start = len(thresholds) // 2
        if self.collapse_threshold is not None:
            start = int(np.abs(thresholds - self.collapse_threshold).argmin())
        parts, component = self._problem.process.removes.capitalize(), self._problem.words.name.capitalize()
        bands = zip(curve["S_low"], curve["S_high"], strict=True)
        return Readout(
            x=thresholds.tolist(),
            y=curve["S"].tolist(),
            start=start,
            label=f"Move the threshold. {parts} {self._question.remove} it are removed.",
            readings={
                "Threshold": [written(threshold) for threshold in thresholds],
                f"{component} S": [share(S) for S in curve["S"]],
                f"{self._question.level:.0%} band": [f"{share(low)} to {share(high)}" for low, high in bands],
                f"{parts} removed": [
                    f"{gone * self._problem.parts:,.0f} ({per_cent(gone)})" for gone in curve["removed"]
                ],
            },
        )

    def presentation(self) -> Presentation:
        targets = target_blocks({self.label: self.target}, self._problem.feature.unit, self._problem.process.removes)
        blocks, brief = [*targets, self.table_block()], Brief([self.table_block(is_brief=True)])
        return Presentation(summary=Summary(answer=self.sentences(), blocks=blocks, brief=brief))


def label_of(basis: Sequence[str]) -> str:
    return "real graph" if "edges" in basis else "estimate"


def definition_of(problem: Problem) -> list[str]:
    """A sentence on S, where it is not the usual one."""
    is_usual = problem.counts_nodes_in_largest and problem.process.component == "connected"
    return [] if is_usual else [problem.words.definition]


def about_theory(problem: Problem) -> str:
    if not problem.has_theory:
        return f"There is no theory for the {problem.words.name} here, so every number is of the real graph."
    wiring = "The theory is for a randomly wired network. Its own intervals do not allow for any other wiring."
    if problem.has_roles and not problem.is_scenario:
        return f"{wiring} With sources or a demand, it runs on the observed nodes, and uses no formulas."
    return wiring


def basis_line(estimator: Estimator) -> str:
    """What an estimate rests on, and what would narrow it most."""
    basis, problem = estimator.basis, estimator.problem
    if problem.ensemble is not None:
        return "This is measured on the ensemble's own networks. The ranges show how they differ."
    if "edges" in basis:
        return drawn_line(problem) or "All the edges are known, so this is measured on the real graph."
    known = " and ".join(_SOURCES[name] for name in basis)
    given = "the degrees and values" if problem.law is None else "the degrees and the law"
    rests_on = f"{given}, with {known}" if known else f"{given} alone"
    return f"This estimate rests on {rests_on}. {_most_useful(basis, problem)} would narrow it most."


def drawn_line(problem: Problem) -> str | None:
    """With all the edges: how many of the values were drawn, if any were."""
    if problem.is_scenario:
        return (
            "The edges are all real, and the band is over draws of the values. A draw goes by the degree alone, so it "
            "misses any likeness between neighbours."
        )
    if problem.missing != "draw" or not problem.missing_values:
        return None
    return (
        f"The edges are all real, but {problem.missing_values:,} of the {problem.parts:,} values were drawn, as if "
        f"the {problem.process.removes} that lack one were like those that have one. The band is over those draws."
    )


def _most_useful(basis: tuple[str, ...], problem: Problem) -> str:
    if problem.is_node_sample:
        return "A table of all the nodes"
    if problem.process.is_ordinary and "positions" not in basis and _seems_spatial(problem):
        return f"If the network is laid out in space, its nodes' positions ({option('positions')})"
    if "edge-sample" in basis:
        return "More of the edges"
    return f"A random sample of the edges ({option('edge_sample')})"


def _seems_spatial(problem: Problem) -> bool:
    degrees, shares = problem.observed.degrees, problem.observed.probabilities * (problem.observed.degrees > 0)
    if not shares.any():
        return False
    mean = np.average(degrees, weights=shares)
    spread = np.sqrt(np.average((degrees - mean) ** 2, weights=shares))
    return bool(mean <= _SPATIAL_MEAN_DEGREE and spread <= _SPATIAL_VARIATION * mean)


def band_line(estimator: Estimator, level: float) -> str:
    if "edges" in estimator.basis:
        return f"Any range in brackets holds {level * 100:g}% of the outcomes, where values tie or chance plays a part."
    scope = f"The estimate's {level * 100:g}% intervals allow for the unknown wiring, but not for errors in the data."
    if not estimator.problem.counts_nodes_in_largest:
        planted = ", with sources and demand that were placed at random" if estimator.problem.has_roles else ""
        return f"{scope} Their width was learned from real networks{planted}."
    if estimator.problem.process.is_ordinary:
        return f"{scope} Their width was learned from real networks."
    networks = learned_weights().networks[kind_of(estimator.problem.process)]
    return (
        f"{scope} Their width was checked on only {networks} real networks of this sort, "
        "and on none of more than 15,000 nodes. The theory's intervals have not been checked on any."
    )


def about_ranges(estimator: Estimator, level: float) -> list[str]:
    """For a short answer."""
    if "edges" in estimator.basis:
        return [band_line(estimator, level)]
    return [f"The ranges in brackets are {level * 100:g}% intervals."]


def notices_of(estimator: Estimator, about_fit: Sequence[str] = ()) -> tuple[str, ...]:
    """For a result that has a theory beside its estimate. `about_fit` are the warnings about any formulas."""
    problem = estimator.problem
    warned = trust_warnings(problem.pairs, about_fit, parts=problem.process.removes)
    return (*problem.notices, *problem.assumptions, *problem.fit_notices, *estimator.notices, *warned)
