"""Features that are categories: S after removing chosen ones, or each in turn."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from infer.data import limits
from infer.data.features import Feature
from infer.options import Options, as_list, unused
from infer.questions.estimate import (
    Basis,
    about_ranges,
    about_theory,
    band_line,
    basis_line,
    label_of,
    notices_of,
)
from infer.questions.inputs import Data, question, read_data
from infer.questions.result import SHOWN_ROWS, TableResult, as_columns, as_rows, variant_of
from infer.read.cells.table import cell_text
from infer.read.network.links import edge_categories
from infer.show.presentation import Block, Brief, Panel, Presentation, Summary, ranking_height
from infer.show.words import ranged
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.evidence import read_evidence
from infer.structure.problem import problem_with
from infer.structure.theory import Theory
from percolation.curves.attack_sets import EachCategory
from percolation.errors import require_choice
from percolation.joints.distribution import removed_share
from percolation.measures import MeasureName
from percolation.process import Process
from percolation.support.arrays import Array
from percolation.support.progress import stage

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CATEGORIES = 1000
_MOST_SHOWN = 25


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Categories(TableResult):
    """`table` has a row for each removal. `S_estimate` is for the network itself, and `S` the theory's.

    `S_random` is what removing as many nodes at random leaves, in theory.
    """

    feature: str
    variant: Process | None
    measure: MeasureName
    level: float
    nodes: int
    estimate: Basis
    _estimator: Estimator

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """S with its interval after each removal. Other keywords go to matplotlib, for the estimate's marks."""
        from infer.show.curves import plot_categories

        return plot_categories(
            ax, self._rows, feature=self.feature, measured=self._estimator.problem.words.name, level=self.level, **style
        )

    def presentation(self) -> Presentation:
        return Presentation(
            summary=self._summary(),
            tables={"table.csv": as_columns(self._rows)},
            panels=[Panel("The most damaging first", self.plot, ranking_height(len(self._rows)))],
        )

    def _summary(self) -> Summary:
        worst, problem = self._rows[0], self._estimator.problem
        parts = problem.process.removes
        answer = (
            f"Removing the {parts} whose {self.feature} is {worst['category']} leaves S = {ranged(worst, 'S_estimate')}"
        )
        answer += ", the least of any." if len(self._rows) > 1 else "."
        estimated = f"S, {label_of(self.estimate.evidence)}"
        columns = {estimated: "S_estimate", "S, theory": "S", "theory, as many at random": "S_random"}
        columns = {title: key for title, key in columns.items() if key in worst}
        rows = [
            [row["category"], f"{row[parts]:,}", *(ranged(row, key) for key in columns.values())] for row in self._rows
        ]
        table = Block("", [self.feature, parts, *columns], rows)
        return Summary(
            answer=[answer, problem.words.definition],
            basis=basis_line(self._estimator),
            blocks=[table.cut(rows=_MOST_SHOWN)],
            trust=[band_line(self._estimator, self.level), about_theory(problem)],
            brief=Brief([table.cut(rows=SHOWN_ROWS, columns=3)], about_ranges(self._estimator, self.level)),
        )


@question
def categories(data: Data, **options: Unpack[Options]) -> Categories:
    """Remove each category in turn, or chosen ones at once. The theory runs on the observed nodes, with no fit.

    Parameters
    ----------
    $data
    $options

    Returns
    -------
    Categories
        Its `table` has a row for each removal, the most damaging first.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer
    >>> nodes = {"degree": [3] * 400, "kind": ["hub"] * 100 + ["shop"] * 300}
    >>> infer.categories(nodes).table[["category", "S"]].round(4).values.tolist()
    [['shop', 0.0], ['hub', 0.7222]]
    """
    nodes, names = read_data(data, None, options)
    evidence, level = read_evidence(nodes, options), options["level"]
    if nodes.arcs is not None and evidence.process.removes == "edges":
        name, labels, codes = edge_categories(nodes.arcs, evidence.process.layers, names[0])
        nodes.reading.notices += unused(options, "merge", "categories have no mean, sum or order")
    else:
        name, labels, codes = nodes.categories(options["feature"])
    if together := as_list(options["together"]):
        labels, codes = _merged(name, labels, codes, together)
    limits.require_within(f"Column {name!r}", "categories", len(labels), _MOST_CATEGORIES)
    problem = problem_with(nodes, evidence, (Feature(name),), codes, options)
    problem = replace(problem, summary=problem.pairs_of(0, most=len(codes)))
    attacks, theory, estimator = EachCategory(len(labels)), Theory(problem, "empirical"), best_estimator(problem)
    removed, known = removed_share(attacks.surviving(problem.observed)), ~np.isnan(codes)
    counts = None if nodes.weights is None or nodes.is_survey else nodes.weights[known]
    columns = {
        "category": labels,
        problem.process.removes: np.bincount(codes[known].astype(int), counts, len(labels))[: len(labels)]
        .astype(int)
        .tolist(),
        "removed": removed,
    }
    if problem.has_theory:
        columns["S"], columns["S_low"], columns["S_high"] = theory.remainders(attacks, level)
        columns["S_random"] = theory.joint.wiring.giant(np.outer(1 - removed, theory.joint.probabilities))
    with stage("Removing categories"):
        columns["S_estimate"], columns["S_estimate_low"], columns["S_estimate_high"] = estimator.remainders(
            attacks, level
        )
    if problem.has_all_edges:
        columns["S_simulated"] = columns["S_estimate"]
    return Categories(
        read=problem.read,
        notices=notices_of(estimator),
        _rows=sorted(as_rows(columns), key=lambda row: row["S_estimate"]),
        feature=name,
        variant=variant_of(problem),
        measure=problem.measure,
        level=level,
        nodes=problem.size,
        estimate=Basis(evidence=estimator.basis),
        _estimator=estimator,
    )


def _merged(name: str, labels: list[str], codes: Array, together: Sequence[Hashable]) -> tuple[list[str], Array]:
    """The chosen categories become category 0, and the others 1."""
    chosen = list(dict.fromkeys(map(cell_text, together)))
    for label in chosen:
        require_choice(f"category of {name!r}", label, labels)
    is_other = ~np.isin(codes, [labels.index(label) for label in chosen])
    return [" + ".join(chosen)], np.where(np.isnan(codes), np.nan, is_other)
