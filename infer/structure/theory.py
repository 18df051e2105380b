"""The theories: a joint distribution and the solver of its generating functions."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from infer.bands.bootstrap import (
    CellResampler,
    EmpiricalResampler,
    FitResampler,
    MixingResampler,
    Resampler,
    share_interval,
)
from infer.bands.hubs import HeavyTail
from infer.bands.intervals import Answer, intervals
from infer.options import ModelName
from infer.structure.problem import Problem
from percolation.curves.attack_sets import AttackSet
from percolation.curves.curves import Curve, Drop, Question
from percolation.curves.theory import jump_height
from percolation.errors import InputError, option
from percolation.joints.cells import CellJoint
from percolation.joints.distribution import Distribution, Joint, one_feature
from percolation.joints.empirical import EmpiricalJoint
from percolation.joints.mixing import MixingJoint
from percolation.support.arrays import Array


class Remainders(NamedTuple):
    """S after each attack of a set, and the ends of its interval."""

    S: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class Theory:
    """Its bands cover sampling and fit error, and take its wiring for granted.

    The `model` runs on the fitted joint, on the observed pairs, or on those with the mixing that known edges show.
    For any but the ordinary problem, wiring is random between cells, which keep their observed shares in place of h(k).
    """

    problem: Problem
    model: ModelName

    @property
    def has_formulas(self) -> bool:
        return self.model == "gaussian"

    @property
    def steps(self) -> int:
        """In an area. With mixing, each costs a solve over all the classes."""
        return 100 if self.model == "mixing" else 400

    @cached_property
    def distribution(self) -> Distribution:
        problem = self.problem
        if self.model == "mixing":
            return self._mixing()
        if not self.has_formulas:
            return self._observed
        if problem.has_roles and problem.law is None:
            raise InputError(
                f"{option('model', 'gaussian')} cannot serve sources or a demand: its formulas give all the nodes of a "
                f"degree the same values. Use {option('model', 'empirical')}."
            )
        source = problem.law or problem.fit
        formulas = problem.copula if source is None else source.joint
        assert formulas is not None
        if problem.is_ordinary:
            return formulas
        return CellJoint(problem.by_cell.cells, formulas, problem.by_cell.degrees, problem.by_cell.counts)

    @property
    def joint(self) -> Joint:
        return one_feature(self.distribution)

    def answer(self, question: Question, joint: Joint | None = None) -> Answer:
        marks = {"collapse": self.problem.collapse_level, "target": question.target}
        wanted = {name: mark for name, mark in marks.items() if mark is not None}
        return Answer(joint or self.joint, question.remove, question.thresholds, wanted, self.steps)

    def curve(self, question: Question, answer: Answer | None = None) -> Curve:
        """S as the threshold moves. A caller that has the question's `answer` already can save its cost."""
        problem, answer, ends = self.problem, answer or self.answer(question), {}
        if question.level is not None and problem.law is not None and self.has_formulas:
            draws, reached = self._by_cell(self.distribution, problem.law), problem.observed.landmarks(problem.law.rows)
            ends = intervals([(answer, draws)], question.level, question.seed, beyond=reached)
        elif question.level is not None:
            sources = [(answer, self._resampler(200))]
            if self.has_formulas:
                assert problem.fit is not None
                # Refitted formulas all share the formulas' bias. Draws of the pairs themselves bring the fit error in.
                refitted = self._by_cell(self.distribution, FitResampler(problem.fit))
                sources = [(answer, refitted), (self.answer(question, self._observed), self._resampler(100))]
            ends = intervals(sources, question.level, question.seed, HeavyTail.of(problem.observed, problem.size))
        critical, drop = answer.crossings.get("critical"), None
        if critical is not None and problem.process.component == "mutual":
            drop = Drop(critical.threshold, critical.fraction, jump_height(self.joint, critical, question.remove))
        removed, S = answer.curve
        curve = Curve(
            thresholds=question.thresholds,
            removed=removed,
            S=S,
            robustness=answer.robustness,
            crossings=answer.crossings,
            collapse_level=problem.collapse_level,
            drop=drop,
            intervals=ends,
        )
        return curve.with_finite_collapse(float(self.joint.landmarks(1)[0 if question.remove == "above" else -1]))

    def giants(self, attacks: AttackSet) -> Array:
        """S after each attack."""
        return _giants(attacks, self.distribution)

    def remainders(self, attacks: AttackSet, level: float, draws: int = 200) -> Remainders:
        S = self.giants(attacks)
        return Remainders(
            S, *share_interval(self._resampler(draws), partial(_giants, attacks), S, level, self.problem.seed)
        )

    @cached_property
    def _observed(self) -> Joint:
        problem = self.problem
        if problem.is_ordinary:
            return problem.observed
        cells, counts, _, pairs = problem.by_cell
        if pairs is not None:
            return CellJoint(cells, pairs.joint(problem.missing), None, counts)
        assert problem.value is not None
        return CellJoint(cells, EmpiricalJoint(cells.members, problem.value, missing=problem.missing), None, counts)

    def _mixing(self) -> MixingJoint:
        if not self.problem.is_ordinary:
            raise InputError(
                f"{option('model', 'mixing')} serves only the largest component, as nodes go from one undirected "
                f"layer. Use {option('model', 'empirical')}; the estimate takes the mixing from the known edges."
            )
        if self.problem.links is None:
            raise InputError(
                f"The mixing model needs edges: all of them ({option('edges')}), "
                f"or a random sample ({option('edge_sample')})."
            )
        return MixingJoint(self.problem.observed, self.problem.links)

    def _resampler(self, draws: int) -> Resampler:
        """The observed parts with new weights."""
        if isinstance(self.distribution, MixingJoint):
            return MixingResampler(self.distribution)
        pairs = self._observed.values if isinstance(self._observed, CellJoint) else self._observed
        assert isinstance(pairs, EmpiricalJoint)
        return self._by_cell(self._observed, EmpiricalResampler(pairs, draws))

    @staticmethod
    def _by_cell(joint: Distribution, values: Resampler) -> Resampler:
        return CellResampler(joint, values) if isinstance(joint, CellJoint) else values


def _giants(attacks: AttackSet, joint: Distribution) -> Array:
    return joint.wiring.giant(attacks.surviving(joint))
