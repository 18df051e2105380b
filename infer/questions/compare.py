"""Rank every numeric column, in both directions, by the damage that removal by it does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from infer.data.features import missing_notices, policy_sentence
from infer.data.pairs import Pairs
from infer.fitting.pools import NothingToFit, require_linked_values
from infer.options import ModelName, Options
from infer.questions.estimate import THEORY_BANDS, Basis, band_line, basis_line, label_of
from infer.questions.fit import summarised
from infer.questions.inputs import Data, Values, question, read_data
from infer.questions.result import TableResult, as_columns, as_estimated, estimate_fields, theory_fields, variant_of
from infer.questions.trust import trust_warnings
from infer.read.network.nodes import Nodes
from infer.read.options import Reading
from infer.show.presentation import Block, Panel, Presentation, Summary, ranking_height
from infer.show.words import per_cent, ranged, share
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.evidence import read_evidence
from infer.structure.problem import Problem, read_problem
from infer.structure.theory import Theory
from percolation.curves.curves import Question
from percolation.curves.recomputed_degree import recomputed_degree_robustness
from percolation.curves.theory import BASELINES, area_under
from percolation.errors import ConvergenceError, InputError, listing
from percolation.graphs.centrality import CENTRALITIES
from percolation.process import SIDES, Process, Side
from percolation.support.parallel import run_tasks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A smaller difference in R is not worth a verdict.
_CLEAR_GAP = 0.005


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(TableResult):
    """`table` has a row for each column and side. `baselines` has the R of removal at random and by degree.

    The rows are `ranked_by` the estimated R, or by the simulated one where the edges are known. Where centralities
    were computed, their rows have `is_centrality`, and `baselines` also has the attack by `recomputed_degree`.
    """

    variant: Process | None
    model: ModelName
    level: float
    nodes: int
    ranked_by: str
    baselines: dict[str, dict[str, float]]
    estimate: Basis
    _estimator: Estimator

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """R with its interval for each attack, beside the baselines. `style` is for the estimate's marks."""
        from infer.show.curves import plot_comparison

        return plot_comparison(ax, self._rows, self.baselines, level=self.level, **style)

    def presentation(self) -> Presentation:
        return Presentation(
            summary=Summary(
                answer=self._answer(), basis=basis_line(self._estimator), blocks=[self._ranking()], trust=self._trust()
            ),
            tables={"table.csv": as_columns(self._rows)},
            panels=[Panel("The most damaging first", self.plot, ranking_height(len(self._rows)))],
            title="Which attribute does most damage?",
            files=self._estimator.problem.files,
        )

    @property
    def _is_simulated(self) -> bool:
        return self.ranked_by == "robustness_simulated"

    @property
    def _worst_own_row(self) -> dict[str, Any] | None:
        return next((row for row in self._rows if not row.get("is_centrality")), None)

    def _answer(self) -> list[str]:
        key, worst = "robustness_estimate", self._rows[0]
        process = self._estimator.problem.process
        first = "highest" if worst["remove"] == "above" else "lowest"
        where = " on the real graph" if self._is_simulated else ""
        by_chance, by_degree = self.baselines["random"][key], self.baselines["degree"][key]
        own, verdict = self._worst_own_row, ""
        if own is not None and own["robustness_estimate_high"] > by_chance - _CLEAR_GAP:
            verdict = ": none of the data's own columns does clearly more harm than chance"
        return [
            f"Removing the {process.removes} with the {first} {worst['feature']} first does the most damage{where}, "
            f"with robustness R = {ranged(worst, 'robustness_estimate')}.",
            f"Removal at random gives {share(by_chance)}, and by degree {share(by_degree)}{verdict}.",
            *process.definition,
            *self._overlap(),
            *self._beside_classic_attacks(),
        ]

    def _overlap(self) -> list[str]:
        worst, *others = self._rows
        if self._is_simulated or not others or others[0]["robustness_estimate_low"] > worst["robustness_estimate_high"]:
            return []
        return ["Its interval overlaps that of the next, so the order is not certain."]

    def _beside_classic_attacks(self) -> list[str]:
        if "recomputed_degree" not in self.baselines:
            return []
        key = "robustness_estimate"
        recomputed = self.baselines["recomputed_degree"][key]
        sentences = [f"By degree, recomputed after each removal, it gives {share(recomputed)}."]
        own = self._worst_own_row
        if own is None:
            return sentences
        classic = {
            row["feature"]: row[key] for row in self._rows if row.get("is_centrality") and row["remove"] == "above"
        }
        classic |= {"degree": self.baselines["degree"][key], "recomputed degree": recomputed}
        milder = [name for name, robustness in classic.items() if own[key] < robustness - _CLEAR_GAP]
        if not milder:
            verdict = "no worse a threat than any of these classic attacks"
        elif len(milder) == len(classic):
            verdict = "a worse threat than all of these classic attacks"
        else:
            verdict = f"a worse threat than {', '.join(milder)}, but not than the other classic attacks"
        column = f"{own['feature']} {own['remove']} (R = {share(own[key])})"
        return [*sentences, f"The most damaging of the data's own columns, {column}, is {verdict}."]

    def _ranking(self) -> Block:
        estimated = label_of(self.estimate.evidence)
        columns = {
            f"R, {estimated}": ("robustness_estimate", share),
            "gone at collapse": ("collapse_fraction_estimate", per_cent),
            "R, theory": ("robustness", share),
            "Δ, theory": ("delta", share),
        }
        if any("jump_height" in row for row in self._rows):
            columns["jump, theory"] = ("jump_height", share)
        rows = [
            [row["feature"], row["remove"], *(ranged(row, key, written) for key, written in columns.values())]
            for row in self._rows
        ]
        return Block("", ["feature", "remove", *columns], rows)

    def _trust(self) -> list[str]:
        return [
            band_line(self._estimator, self.level),
            THEORY_BANDS,
            "Δ is the theory's R with the values shuffled, less its R. Above 0, the feature does more harm.",
        ]


_MOST_TOLD_APART = 3


@question
def compare(data: Data, values: "Values | None" = None, **options: Unpack[Options]) -> Comparison:
    """Find which attribute breaks the network fastest. A lower R means more damage.

    Parameters
    ----------
    $data
    $values
    $options

    Returns
    -------
    Comparison
        Its `table` has a row for each column and side, the most damaging first.

    Raises
    ------
    $InputError

    Notes
    -----
    To add only some of the centralities, name them among `features`.

    Examples
    --------
    >>> import infer, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> degree = rng.poisson(3, 2000)
    >>> nodes = {"degree": degree, "traffic": degree + rng.random(2000), "noise": rng.random(2000)}
    >>> table = infer.compare(nodes).table
    >>> table.feature[0], table.remove[0]
    ('traffic', 'above')
    """
    nodes, names = read_data(data, values, options, can_stream=True)
    names = names or _numeric_columns(nodes, may_be_none=options["centralities"])
    added = _centralities_to_add(nodes, names) if options["centralities"] else []
    estimators = [best_estimator(problem) for problem in _problems(nodes, names + added, options)]
    problem = estimators[0].problem
    model = options["model"] or ("mixing" if problem.default_model == "mixing" else "empirical")
    asked = Question(remove="above", thresholds=np.empty(0), level=options["level"], seed=problem.seed)
    # The classic attacks take the most central nodes, so only that side of an added centrality is tried.
    tasks = [(each, SIDES[:1] if each.problem.feature.name in added else SIDES) for each in estimators]
    rows = [row for rows in run_tasks(partial(_rows, model, asked), tasks, "Comparing") for row in rows]
    classic = set(CENTRALITIES) - set(nodes.table.columns) if problem.process.is_ordinary else set()
    computed = [row for row in rows if row["feature"] in classic]
    for row in computed:
        row["is_centrality"] = True
    baselines = _baselines(estimators[0], model, asked)
    if nodes.network is not None and (options["centralities"] or computed):
        real = recomputed_degree_robustness(nodes.network, seed=problem.seed)
        baselines["recomputed_degree"] = {"robustness_estimate": real, "robustness_simulated": real}
    ranked_by = "robustness_simulated" if problem.has_all_edges else "robustness_estimate"
    return Comparison(
        read=nodes.reading.what_was_read,
        notices=_notices(nodes.reading, estimators),
        _rows=sorted(rows, key=lambda row: row[ranked_by]),
        variant=variant_of(problem),
        model=model,
        level=options["level"],
        nodes=problem.size,
        estimate=Basis(evidence=estimators[0].basis),
        _estimator=estimators[0],
        ranked_by=ranked_by,
        baselines=baselines,
    )


def _numeric_columns(nodes: Nodes, *, may_be_none: bool) -> list[str]:
    reading = nodes.reading
    names, reasons = nodes.candidates()
    if plain := [column for column, reason in reasons.items() if reason in ("text", "empty")]:
        reading.note(f"These columns hold no numbers, and were left out: {listing(plain)}.")
    for reason in reasons.values():
        if reason.startswith(nodes.table.name):
            reading.note(f"{reason} The column was left out.")
    if not names and not may_be_none:
        raise InputError(" ".join([f"{nodes.table.name} has no node attribute of numbers or dates.", *reading.notices]))
    return names


def _centralities_to_add(nodes: Nodes, names: list[str]) -> list[str]:
    nodes.require_network("A comparison with centralities")
    asked, added = {nodes.column(name) for name in names}, []
    for name in CENTRALITIES:
        if column := nodes.table.lookup(name):
            nodes.reading.note(f"The centrality {name} was not added, since a column is named {column!r}.")
        elif name not in asked:
            try:
                nodes.values(name)
                added.append(name)
            except ConvergenceError as error:
                nodes.reading.note(f"{name!r} was left out. {error}")
    return added


def _problems(nodes: Nodes, names: list[str], options: Options) -> list[Problem]:
    evidence, problems = read_evidence(nodes, options), []
    for name in names:
        problem = summarised(read_problem(nodes, evidence, [name], options))
        try:
            require_linked_values(problem.pairs)
            problems.append(problem)
        except NothingToFit as error:
            if len(names) == 1 or not nodes.degree.any():
                raise
            nodes.reading.note(f"{name!r} was left out. {error}")
    if not problems:
        raise InputError(" ".join(nodes.reading.notices))
    return problems


def _rows(model: ModelName, asked: Question, task: tuple[Estimator, Sequence[Side]]) -> list[dict[str, Any]]:
    """Both sides of a feature are one task, since they share any graphs that its estimate builds."""
    estimator, sides = task
    return [_row(estimator, model, replace(asked, remove=side)) for side in sides]


def _row(estimator: Estimator, model: ModelName, asked: Question) -> dict[str, Any]:
    problem, theory = estimator.problem, Theory(estimator.problem, model)
    answer, estimate = theory.answer(asked), estimator.curve(asked)
    curve = theory.curve(asked, answer)
    row = (
        {"feature": problem.feature.name, "remove": asked.remove}
        | theory_fields(curve)
        | as_estimated(estimate_fields(estimate))
    )
    row |= curve.with_ends("delta", answer.delta) | {"missing_values": problem.missing_values}
    del row["collapse_level_estimate"]
    if problem.has_all_edges:
        row["robustness_simulated"] = estimate.robustness
    if curve.drop is not None:
        row["jump_height"] = curve.drop.height
    if problem.feature.is_date:
        row["unit"] = problem.feature.unit
    return row


def _baselines(estimator: Estimator, model: ModelName, asked: Question) -> dict[str, dict[str, float]]:
    joint, found = Theory(estimator.problem, model).joint, {}
    for key, weight in (("random", 0.0), ("degree", 1.0)):
        estimate = _by_weighted_degree(estimator, weight).curve(asked).robustness
        found[key] = {"robustness": area_under(BASELINES[key](joint), joint.wiring), "robustness_estimate": estimate}
        if estimator.problem.has_all_edges:
            found[key]["robustness_simulated"] = estimate
    return found


def _by_weighted_degree(estimator: Estimator, weight: float) -> Estimator:
    """The same wiring, with a multiple of the degree as the feature. Where that is zero, nodes go at random."""
    problem = estimator.problem
    if problem.value is not None and (estimator.basis or not problem.process.is_ordinary):
        return estimator.with_values(weight * replace(problem, degree_name=None).degree)
    degrees, counts = problem.observed.degrees, problem.size * problem.observed.probabilities
    return best_estimator(Problem.of_pairs(Pairs(degrees, weight * degrees, counts)))


def _notices(reading: Reading, estimators: list[Estimator]) -> tuple[str, ...]:
    """Where many columns lack values, one notice counts them all."""
    notices = [*reading.notices, *(notice for each in estimators for notice in (*each.problem.notices, *each.notices))]
    problems = [each.problem for each in estimators]
    lacking = {each.feature.name: each.pairs for each in problems if each.pairs.missing}
    parts, missing = problems[0].process.removes, problems[0].missing
    if len(lacking) > _MOST_TOLD_APART:
        for name, pairs in lacking.items():
            own = missing_notices(name, pairs.missing, pairs.nodes, missing, parts)
            notices = [notice for notice in notices if notice not in own]
        counts = ", ".join(f"{name!r} {pairs.missing:,}" for name, pairs in lacking.items())
        notices.append(f"{parts.capitalize()} with no value: {counts}. {policy_sentence(missing, parts)}")
    fullest = min((each.pairs for each in problems), key=lambda pairs: pairs.missing)
    return tuple(dict.fromkeys([*notices, *trust_warnings(fullest, parts=parts)]))
