"""Rank every numeric column, in both directions, by the damage that removal by it does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from infer.data.features import missing_notices, policy_sentence
from infer.data.records import frame
from infer.fitting.pools import NothingToFit, require_linked_values
from infer.options import ModelName, Options, is_given
from infer.questions.chance import Chance, chance_notices
from infer.questions.estimate import Basis, about_ranges, about_theory, band_line, basis_line, label_of
from infer.questions.fit import summarised
from infer.questions.inputs import Data, Values, question, read_data
from infer.questions.result import (
    SHOWN_ROWS,
    TableResult,
    as_columns,
    as_estimated,
    estimate_fields,
    theory_fields,
    variant_of,
)
from infer.questions.trust import trust_warnings
from infer.read.network.nodes import Nodes
from infer.read.options import Reading
from infer.show.presentation import Block, Brief, Panel, Presentation, Summary, ranking_height
from infer.show.words import per_cent, ranged, share
from infer.structure.estimators import Estimator, best_estimator, nulls_of
from infer.structure.evidence import read_evidence
from infer.structure.problem import Problem, read_problem
from infer.structure.theory import Theory
from percolation.curves.bands import LEARNED_LEVEL
from percolation.curves.baselines import BLIND
from percolation.curves.curves import Curve, Question
from percolation.curves.recomputed_degree import recomputed_degree_robustness
from percolation.curves.theory import BASELINES, area_under
from percolation.errors import ConvergenceError, InputError, listing, option
from percolation.graphs.centrality import CENTRALITIES
from percolation.graphs.sweep import steps_of
from percolation.measures import MeasureName
from percolation.process import SIDES, Process, Side
from percolation.support.arrays import floats
from percolation.support.parallel import one_blas_thread, run_tasks

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# A smaller difference in R from a classic attack is not worth a word.
_CLEAR_GAP = 0.005


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(TableResult):
    """`table` has a row for each column and side. `baselines` has the R of removal at random and by degree.

    The rows are `ranked_by` the estimated R, or by the simulated one where the edges are known. Where centralities
    were computed, their rows have `is_centrality`, and `baselines` also has the attack by `recomputed_degree`.
    Coordinates that were not asked for have `is_coordinate`. `chance` is that of the most damaging of the other rows.
    The worst attack that a search found, if one was asked for, is a row with `is_dismantling`.
    """

    variant: Process | None
    measure: MeasureName
    model: ModelName | None
    level: float
    nodes: int
    ranked_by: str
    baselines: dict[str, dict[str, float]]
    estimate: Basis
    chance: Chance | None
    _estimator: Estimator

    @property
    def table(self) -> "pd.DataFrame":
        """The most damaging first. A row's `chance` is spread over columns such as `shuffled_verdict`."""
        return frame(self._flat(self._rows))

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """R with its interval for each attack, beside chance and the baselines. `style` is for the estimate's marks."""
        from infer.show.curves import plot_comparison

        return plot_comparison(ax, self._flat(self._ranked), self.baselines, level=self.level, **style)

    def presentation(self) -> Presentation:
        ranking, *others = self._blocks()
        remarks = [*self._about_coordinates(), *about_ranges(self._estimator, self.level)]
        summary = Summary(
            answer=self._answer(),
            chance=self._against_chance(),
            basis=basis_line(self._estimator),
            blocks=[ranking, *others],
            trust=self._trust(),
            brief=Brief([ranking.cut(rows=SHOWN_ROWS)], remarks),
        )
        return Presentation(
            summary=summary,
            tables={"table.csv": as_columns(self._flat(self._rows))},
            panels=[Panel("The most damaging first", self.plot, ranking_height(len(self._ranked)))],
            title="Which attribute does most damage?",
            files=self._estimator.problem.files,
            definition=self._estimator.problem.words.definition,
        )

    @property
    def _is_simulated(self) -> bool:
        return self.ranked_by == "robustness_simulated"

    @property
    def _searched(self) -> list[dict[str, Any]]:
        return [row for row in self._rows if row.get("is_dismantling")]

    @property
    def _ranked(self) -> list[dict[str, Any]]:
        return [*self._searched, *_shown(self._rows)]

    @staticmethod
    def _flat(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [
            {key: cell for key, cell in row.items() if key != "chance"}
            | (row["chance"].cells if "chance" in row else {})
            for row in rows
        ]

    def _answer(self) -> list[str]:
        key, worst = "robustness_estimate", _shown(self._rows)[0]
        process = self._estimator.problem.process
        first = "highest" if worst["remove"] == "above" else "lowest"
        where = " on the real graph" if self._is_simulated else ""
        if worst is not self._rows[len(self._searched)]:
            where += ", coordinates aside"
        at_random, by_degree = self.baselines["random"][key], self.baselines["degree"][key]
        return [
            f"Removing the {process.removes} with the {first} {worst['feature']} first does the most damage{where}, "
            f"with robustness R = {ranged(worst, 'robustness_estimate')}.",
            f"R is the mean of S as all the {process.removes} go, so a lower one means more damage.",
            f"Removal at random gives {share(at_random)}, and by degree {share(by_degree)}.",
            *self._beside_the_worst(),
            *self._overlap(),
            self._estimator.problem.words.definition,
            *self._beside_classic_attacks(),
        ]

    def _beside_the_worst(self) -> list[str]:
        if not self._searched:
            return []
        key, row = "robustness_estimate", _shown(self._rows)[0]
        least, at_random = self._searched[0][key], self.baselines["random"][key]
        sentences = [f"The worst attack that a search found gives {share(least)}. It is not proven to be the worst."]
        if row[key] < at_random - _CLEAR_GAP:
            way = per_cent((at_random - row[key]) / (at_random - least))
            sentences.append(f"Removal by {row['feature']} goes {way} of the way from removal at random to that.")
        return sentences

    def _against_chance(self) -> list[str]:
        if self.chance is None:
            return []
        tested = [row for row in _shown(self._rows) if "chance" in row]
        worse = [f"{row['feature']} {row['remove']}" for row in tested if row["chance"].shuffled.verdict == "more"]
        allowing = f"Allowing for the {self.chance.tests} attacks that were tested"
        if not worse:
            aside = ", coordinates aside," if len(tested) < (self.chance.tests or 0) else ""
            return [f"{allowing}, none of the data's own columns{aside} does clearly more harm than chance."]
        return [
            f"{allowing}, {'this does' if len(worse) == 1 else 'these do'} more harm than chance: {', '.join(worse)}."
        ]

    def _overlap(self) -> list[str]:
        worst, *others = _shown(self._rows)
        if self._is_simulated or not others or others[0]["robustness_estimate_low"] > worst["robustness_estimate_high"]:
            return []
        return ["Its interval overlaps that of the next, so the order is not certain."]

    def _beside_classic_attacks(self) -> list[str]:
        if "recomputed_degree" not in self.baselines:
            return []
        key = "robustness_estimate"
        recomputed = self.baselines["recomputed_degree"][key]
        sentences = [f"By degree, recomputed after each removal, it gives {share(recomputed)}."]
        own = next((row for row in _shown(self._rows) if not row.get("is_centrality")), None)
        if own is None:
            return sentences
        classic = {
            row["feature"]: row[key] for row in self._rows if row.get("is_centrality") and row["remove"] == "above"
        }
        classic |= {"degree": self.baselines["degree"][key], "recomputed degree": recomputed}
        milder = [name for name, robustness in classic.items() if own[key] < robustness - _CLEAR_GAP]
        if not milder:
            verdict = "no more damage than any of these classic attacks"
        elif len(milder) == len(classic):
            verdict = "more damage than all of these classic attacks"
        else:
            verdict = f"more damage than {', '.join(milder)}, and no more than the other classic attacks"
        column = f"{own['feature']} {own['remove']} (R = {share(own[key])})"
        return [*sentences, f"The most damaging of the data's own columns, {column}, does {verdict}."]

    def _blocks(self) -> list[Block]:
        theory = {"R, theory": "robustness", "Δ, theory": "delta"}
        if any("jump_height" in row for row in self._rows):
            theory["jump, theory"] = "jump_height"
        ranking, verdicts, in_theory = [], [], []
        for row in self._ranked:
            name = [row["feature"], row["remove"] or ""]
            chance, collapse = row.get("chance"), ranged(row, "collapse_fraction_estimate", per_cent)
            ranking.append(
                [*name, ranged(row, "robustness_estimate"), collapse, chance.shuffled.cell if chance else ""]
            )
            if chance:
                shuffled, same_degree = share(chance.shuffled.robustness), share(chance.same_degree.robustness)
                verdicts.append([*name, shuffled, same_degree, chance.same_degree.cell])
            if self.model and not row.get("is_dismantling"):
                in_theory.append([*name, *(ranged(row, key) for key in theory.values())])
        names, label = ["feature", "remove"], label_of(self.estimate.evidence)
        blocks = [
            Block("", [*names, f"R, {label}", "gone at collapse", "against chance"], ranking).cut(
                columns=5 if verdicts else 4
            ),
            Block("Against chance", [*names, "R, shuffled", "R, at the same degree", "against that"], verdicts),
            Block("In theory, on a randomly wired network", [*names, *theory], in_theory),
        ]
        return [block for block in blocks if block.rows]

    def _about_coordinates(self) -> list[str]:
        hidden = sorted({row["feature"] for row in self._rows} - {row["feature"] for row in self._ranked})
        only = f"The coordinates {listing(hidden)} are only in the full table."
        return [f"{only} To see one here, name it with {option('features')}."] if hidden else []

    def _trust(self) -> list[str]:
        lines = self._about_coordinates()
        if self.chance is not None:
            method = "Westfall and Young's max-T method" if self.chance.shuffles else "Bonferroni's method"
            lines += [
                *self.chance.trust(),
                f"Verdicts are corrected, by {method}, for all {self.chance.tests} columns and sides that were tested. "
                "Shuffling only at the same degree shows what the degree does not explain.",
            ]
        lines += [band_line(self._estimator, self.level), about_theory(self._estimator.problem)]
        if self.model:
            lines.append("Δ is the theory's R with the values shuffled, less its R.")
        return lines


def _shown(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Coordinates are left out of the summary and the plot, unless there is nothing else."""
    rows = [row for row in rows if not row.get("is_dismantling")]
    return [row for row in rows if not row.get("is_coordinate")] or rows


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
        Its `table` has a row for each column and side, the most damaging first, with its verdicts against chance.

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
    if options["dismantle"]:
        nodes.require_network("A comparison with the worst attack")
    coordinates = (
        set() if is_given(options, "features") or is_given(options, "edge_feature") else nodes.position_columns()
    )
    names = names or _numeric_columns(nodes, may_be_none=options["centralities"])
    added = _centralities_to_add(nodes, names) if options["centralities"] else []
    estimators = [best_estimator(problem) for problem in _problems(nodes, names + added, options)]
    problem = estimators[0].problem
    model = options["model"] or ("mixing" if problem.default_model == "mixing" else "empirical")
    asked = Question(remove="above", thresholds=np.empty(0), level=options["level"], seed=problem.seed)
    # The classic attacks take the most central nodes, so only that side of an added centrality is tried.
    tasks = [(each, SIDES[:1] if each.problem.feature.name in added else SIDES) for each in estimators]
    estimators, rows, tested = [], [], []
    for estimator, own in run_tasks(partial(_rows, model, asked), tasks, "Comparing"):
        estimators.append(estimator)
        rows += own
        if estimator.problem.feature.name not in added and options["shuffles"] != 0:
            tested += [(estimator, row) for row in own]
    about_chance = _test_against_chance(tested, asked, options["shuffles"]) if tested else []
    for row in rows:
        if row["feature"] in coordinates:
            row["is_coordinate"] = True
    classic = set(CENTRALITIES) - set(nodes.table.columns) if problem.process.is_ordinary else set()
    computed = [row for row in rows if row["feature"] in classic]
    for row in computed:
        row["is_centrality"] = True
    baselines = _baselines(estimators[0], model)
    if nodes.network is not None and problem.evidence is not None and (options["centralities"] or computed):
        real = recomputed_degree_robustness(problem.evidence.system, measure=problem.measure, seed=problem.seed)
        baselines["recomputed_degree"] = {"robustness_estimate": real, "robustness_simulated": real}
    ranked_by = "robustness_simulated" if problem.has_all_edges else "robustness_estimate"
    rows.sort(key=lambda row: row[ranked_by])
    about_search: list[str] = []
    if options["dismantle"]:
        leader = next(each.problem for each in estimators if each.problem.feature.name == rows[0]["feature"])
        row, about_search = _worst_attack(leader, rows[0]["remove"], asked)
        rows.insert(0, row)
    return Comparison(
        read=nodes.reading.what_was_read,
        notices=(*_notices(nodes.reading, estimators), *about_chance, *about_search),
        _rows=rows,
        chance=next((row["chance"] for row in _shown(rows) if "chance" in row), None),
        variant=variant_of(problem),
        measure=problem.measure,
        model=model if problem.has_theory else None,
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


def _rows(
    model: ModelName, asked: Question, task: tuple[Estimator, Sequence[Side]]
) -> tuple[Estimator, list[dict[str, Any]]]:
    """Both sides of a feature are one task. The estimator comes back too, with any graphs that it has built."""
    estimator, sides = task
    return estimator, [_row(estimator, model, replace(asked, remove=side)) for side in sides]


def _test_against_chance(
    tested: list[tuple[Estimator, dict[str, Any]]], asked: Question, shuffles: int | None
) -> list[str]:
    """Give each row its `chance`, and return any notices."""
    with one_blas_thread():
        found = nulls_of([(estimator, row["remove"]) for estimator, row in tested], shuffles)
    for (estimator, row), nulls in zip(tested, found, strict=True):
        row["chance"] = Chance.of(estimator, replace(asked, remove=row["remove"]), nulls, tests=len(tested))
    assert asked.level is not None
    return chance_notices([row["chance"] for _, row in tested], tested[0][0], shuffles, asked.level)


def _row(estimator: Estimator, model: ModelName, asked: Question) -> dict[str, Any]:
    problem, theory = estimator.problem, Theory(estimator.problem, model)
    estimate, row = estimator.curve(asked), dict[str, Any](feature=problem.feature.name, remove=asked.remove)
    if problem.has_theory:
        answer = theory.answer(asked)
        curve = theory.curve(asked, answer)
        row |= theory_fields(curve) | curve.with_ends("delta", answer.delta)
        if curve.drop is not None:
            row["jump_height"] = curve.drop.height
    row |= _estimate_cells(estimate) | {"missing_values": problem.missing_values}
    if problem.has_all_edges:
        row["robustness_simulated"] = estimate.robustness
    if problem.feature.is_date:
        row["unit"] = problem.feature.unit
    return row


def _estimate_cells(estimate: Curve) -> dict[str, Any]:
    cells = as_estimated(estimate_fields(estimate))
    cells["collapse_level"] = cells.pop("collapse_level_estimate")
    return cells


def _worst_attack(leader: Problem, remove: Side, asked: Question) -> tuple[dict[str, Any], list[str]]:
    """Its row and notices. It does no less harm than removal by the `leader`, from this side."""
    from infer.questions.dismantle import attacker_on

    attacker, notices = attacker_on(leader)
    order = attacker.worst_order(attacker.orders_by(leader.instance(attacker.system), remove))
    estimate = best_estimator(leader.with_values(floats(-steps_of(order)))).curve(asked)
    found = {key: cell for key, cell in _estimate_cells(estimate).items() if "threshold" not in key}
    own = {"feature": "worst attack found", "remove": None, "robustness_simulated": estimate.robustness}
    return own | found | {"is_dismantling": True}, notices


def _baselines(estimator: Estimator, model: ModelName) -> dict[str, dict[str, float]]:
    theory = Theory(estimator.problem, model)
    found: dict[str, dict[str, float]] = {key: {} for key in BLIND}
    for key in BLIND:
        if estimator.problem.has_theory:
            found[key]["robustness"] = area_under(BASELINES[key](theory.joint), theory.joint.wiring)
        found[key]["robustness_estimate"] = estimate = estimator.baseline(key).area(LEARNED_LEVEL)[0]
        if estimator.problem.has_all_edges:
            found[key]["robustness_simulated"] = estimate
    return found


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
