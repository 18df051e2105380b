"""The attack against chance, as users meet it: its fields, its sentences, its table and its plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from infer.data.records import Record, frame, plain
from infer.options import unused
from infer.questions.estimate import label_of
from infer.show.presentation import Block, Summary
from infer.show.words import ranged
from infer.structure.chance import Null, Nulls, Verdict, largest_p, verdict_on
from infer.structure.estimators import Estimator, Exact
from infer.structure.problem import Problem
from percolation.curves.baselines import BLIND, NULLS, BaselineName, NullName
from percolation.curves.curves import Curves, Question
from percolation.curves.permutation import USUAL_SHUFFLES
from percolation.errors import option
from percolation.support.arrays import Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class Robustness(Record):
    """R under some order of removal, with its interval."""

    robustness: float
    robustness_low: float
    robustness_high: float

    @classmethod
    def of(cls, curves: Curves, level: float, **own: Any) -> Self:
        middle, low, high = curves.area(level)
        return cls(robustness=middle, robustness_low=low, robustness_high=high, **own)


@dataclass(frozen=True, eq=False, kw_only=True)
class NullOutcome(Robustness):
    """The attack's values shuffled. The `verdict` says whether the attack does `more` harm, `less`, or it is `unclear`.

    With all the edges, `p_more` is the chance that a shuffle does at least as much harm, and `p_less` at most as much.
    """

    verdict: Verdict
    p_more: float | None = None
    p_less: float | None = None
    shuffles: int | None = None
    _curve: dict[str, Array] = field(repr=False)

    @classmethod
    def against(cls, attack: Curves, null: Null, question: Question, tests: int) -> Self:
        assert question.level is not None
        tested = {} if null.p is None else {"p_more": null.p.more, "p_less": null.p.less, "shuffles": null.p.shuffles}
        verdict = verdict_on(attack, null, question.level, tests)
        return cls.of(null.curves, question.level, verdict=verdict, _curve=null.curves.read(question).columns, **tested)

    @property
    def curve(self) -> "pd.DataFrame":
        """S and its band, when as many nodes or edges go as at each of the attack's thresholds."""
        return frame(self._curve)

    @property
    def columns(self) -> dict[str, Array]:
        return self._curve

    @property
    def p(self) -> float | None:
        """The smaller of the two."""
        return None if self.p_more is None or self.p_less is None else min(self.p_more, self.p_less)

    @property
    def cell(self) -> str:
        """The verdict, for a table."""
        words = "unclear" if self.verdict == "unclear" else f"{self.verdict} harm"
        return words if self.p is None else f"{words}, p = {self.p:.3g}"

    @property
    def text(self) -> str:
        """R, for a sentence."""
        return ranged(self, "robustness") + ("" if self.p is None else f", and the one-sided p is {self.p:.3g}")

    def to_dict(self) -> dict[str, Any]:
        curve = {"curve": plain(self._curve)} if len(self._curve["threshold"]) else {}
        return {"verdict": self.verdict} | super().to_dict() | curve


@dataclass(frozen=True, eq=False, kw_only=True)
class Chance(Record):
    """The attack against its values `shuffled` among all nodes, and among nodes of the `same_degree`.

    `shuffles` is the most that either had on the real graph, and 0 without all the edges. Removal at `random` and by
    `degree` rests on the same evidence. In a comparison, verdicts and p-values allow for so many `tests`.
    """

    shuffles: int
    tests: int | None = None
    shuffled: NullOutcome
    same_degree: NullOutcome
    random: Robustness | None = None
    degree: Robustness | None = None
    _curves: dict[BaselineName, Curves] = field(repr=False)
    _estimator: Estimator = field(repr=False)
    _question: Question = field(repr=False)

    @classmethod
    def of(cls, estimator: Estimator, question: Question, nulls: Nulls, *, tests: int | None = None) -> Self:
        """One of several `tests` leaves removal at random and by degree to the comparison."""
        assert question.level is not None
        curves: dict[BaselineName, Curves] = {name: null.curves for name, null in nulls.items()}
        attack = estimator.curves(question.remove)
        fields: dict[str, Any] = {
            name: NullOutcome.against(attack, null, question, tests or 1) for name, null in nulls.items()
        }
        if tests is None:
            is_same = _is_shuffle_random(estimator.problem)
            curves["random"] = curves["shuffled"] if is_same else estimator.baseline("random")
            curves["degree"] = estimator.baseline("degree")
            fields |= {name: Robustness.of(curves[name], question.level) for name in BLIND}
        shuffles = max(null.p.shuffles if null.p else 0 for null in nulls.values())
        return cls(shuffles=shuffles, tests=tests, _curves=curves, _estimator=estimator, _question=question, **fields)

    @property
    def outcomes(self) -> dict[NullName, NullOutcome]:
        return {name: getattr(self, name) for name in NULLS}

    @property
    def columns(self) -> dict[str, Array]:
        """For a file that has the attack's own curve."""
        return {
            f"chance_{name}_{key}": outcome.columns[key]
            for name, outcome in self.outcomes.items()
            for key in ("S", "S_low", "S_high")
        }

    @property
    def cells(self) -> dict[str, Any]:
        """For a row of a table."""
        return {
            f"{name}_{key}": cell
            for name, outcome in self.outcomes.items()
            for key, cell in outcome.to_dict().items()
            if key not in ("shuffles", "curve")
        }

    def sentences(self) -> list[str]:
        shuffled, same_degree = self.shuffled, self.same_degree
        claim = f"This removal does {shuffled.verdict} harm than chance"
        if shuffled.verdict == "unclear":
            claim = "It is unclear whether this removal does more or less harm than chance"
        lines = [f"{claim}: with the values shuffled, R is {shuffled.text}."]
        if same_degree.verdict != "unclear":
            is_nodes = self._estimator.problem.process.removes == "nodes"
            lines.append(
                f"It does {same_degree.verdict} harm than removing random "
                f"{'nodes of' if is_nodes else 'edges between'} the same degrees, for which R is {same_degree.text}."
            )
        return lines

    def block(self) -> Block:
        estimator, feature = self._estimator, self._estimator.problem.feature.name
        own = Robustness.of(estimator.curves(self._question.remove), self._level)
        verdicts: dict[BaselineName, str] = {name: outcome.cell for name, outcome in self.outcomes.items()}
        rows = [
            [label, ranged(getattr(self, name), "robustness"), verdicts.get(name, "")]
            for name, label in self._labels.items()
        ]
        header = ["removal", f"R, {label_of(estimator.basis)}", f"verdict on {feature}"]
        return Block("Against chance", header, [[f"by {feature}", ranged(own, "robustness"), ""], *rows])

    def trust(self) -> list[str]:
        """How the verdicts were reached."""
        if not self.shuffles:
            lines = [
                "Without all the edges, a verdict against chance is itself an estimate. It is given only for a gap in "
                "R that is wide enough to have held on real networks. The errors of the two R partly cancel, so their "
                "intervals may overlap."
            ]
            if not self._estimator.basis and self._estimator.problem.is_ordinary:
                lines.append("Degrees and values alone cannot show more or less harm than the degree explains.")
            return lines
        counts = dict.fromkeys(outcome.shuffles or 0 for outcome in self.outcomes.values())
        test = (
            f"The verdicts against chance are permutation tests of R, by {' and '.join(f'{n:,}' for n in counts)} "
            f"shuffles. A verdict needs a one-sided p of at most {largest_p(self._level):g}."
        )
        if min(counts) < USUAL_SHUFFLES:
            test += (
                f" Unless {option('shuffles')} is set, there are fewer than {USUAL_SHUFFLES} where that would be slow, "
                "or once a test is plainly unclear."
            )
        if self._estimator.problem.ensemble is not None:
            test += " A shuffle's R is the mean over the ensemble's networks."
        return [test]

    def others(self) -> dict[str, tuple[str, tuple[Array, ...]]]:
        """The label and the whole curve of each other removal."""
        return {name: (label, self._curves[name].by_fraction(self._level)) for name, label in self._labels.items()}

    @property
    def _level(self) -> float:
        assert self._question.level is not None
        return self._question.level

    @property
    def _labels(self) -> dict[BaselineName, str]:
        """Where a shuffle is removal at random, that is listed once."""
        labels: dict[BaselineName, str] = {"shuffled": "values shuffled", "same_degree": "shuffled, same degree"}
        if _is_shuffle_random(self._estimator.problem):
            return labels | {"shuffled": "at random (values shuffled)", "degree": "by degree"}
        return labels | {"random": "at random", "degree": "by degree"}


def _is_shuffle_random(problem: Problem) -> bool:
    """It is not where parts with no value always stay or always go."""
    return problem.missing == "draw" or not problem.missing_values


def against_chance(estimator: Estimator, question: Question, shuffles: int | None) -> tuple[Chance | None, list[str]]:
    """For one attack, with any notices. There is none with no `shuffles`, or from a model file that did not keep it."""
    if shuffles == 0:
        return None, []
    nulls = estimator.nulls(question.remove, shuffles)
    if not nulls:
        return None, ["This model was saved with no verdict against chance. For one, start again from the data."]
    chance = Chance.of(estimator, question, nulls)
    assert question.level is not None
    return chance, chance_notices([chance], estimator, shuffles, question.level)


def chance_notices(found: Sequence[Chance], estimator: Estimator, shuffles: int | None, level: float) -> list[str]:
    notices = []
    if not isinstance(estimator, Exact):
        notices += unused({"shuffles": shuffles}, "shuffles", "shuffles of the real graph need all the edges")
    count = max(chance.shuffles for chance in found)
    least = min(outcome.p or 1 for chance in found for outcome in chance.outcomes.values())
    if count and largest_p(level) < least <= 1 / (count + 1):
        notices.append(
            f"An attack lies beyond every shuffle, but {count:,} cannot give a verdict at this level. "
            f"That takes at least {option('shuffles', math.ceil(1 / largest_p(level)) - 1)}."
        )
    return notices


def with_chance(summary: Summary, chance: Chance | None) -> Summary:
    """The verdicts follow the answer, and their table follows the others."""
    if chance is None:
        return summary
    return replace(
        summary,
        chance=chance.sentences(),
        blocks=[*summary.blocks, chance.block()],
        trust=[*chance.trust(), *summary.trust],
    )


def plot_against_chance(
    ax: "Axes | None", estimator: Estimator, question: Question, chance: Chance | None, style: dict[str, Any]
) -> "Axes":
    """The attack against the removed fraction, beside the other removals on the same evidence."""
    from infer.show.curves import plot_by_fraction

    problem, level = estimator.problem, question.level
    assert level is not None
    return plot_by_fraction(
        ax,
        estimator.curves(question.remove).by_fraction(level),
        {} if chance is None else chance.others(),
        feature=problem.feature,
        removes=problem.process.removes,
        measured=problem.words.name,
        level=level,
        evidence=label_of(estimator.basis),
        **style,
    )
