"""Removal on the real graph, from a user's files or objects."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Unpack

import numpy as np

from infer.data.features import given_numbers, thresholds_for
from infer.options import Options
from infer.questions.chance import Chance, against_chance, plot_against_chance, with_chance
from infer.questions.estimate import NetworkEstimate, about_ranges, drawn_line, drop_text, jump_of
from infer.questions.inputs import Data, Values, question, read_data, require_one_feature, roster_of
from infer.questions.result import simulation_fields, variant_of
from infer.show.presentation import Panel, Presentation
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.evidence import read_evidence
from infer.structure.problem import Problem, read_problem
from percolation.curves.curves import Drop, Question
from percolation.errors import require_option
from percolation.joints.empirical import EmpiricalJoint
from percolation.measures import MeasureName
from percolation.process import Process, Side
from percolation.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NODES_FOR_THRESHOLDS = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(NetworkEstimate):
    """The estimate from all the edges. `largest_drop` is the removal that costs most; with layers, the `jump`."""

    feature: str
    unit: str | None
    remove: Side
    variant: Process | None
    measure: MeasureName
    nodes: int
    edges: int
    level: float
    largest_drop: Drop | None
    jump: Drop | None
    chance: Chance | None
    _estimator: Estimator
    _fields_of: ClassVar = staticmethod(simulation_fields)

    def plot(
        self, ax: "Axes | None" = None, *, against: Literal["threshold", "removed"] = "threshold", **style: Any
    ) -> "Axes":
        """S against the threshold; or against the removed fraction, beside any shuffles.

        Other keywords go to matplotlib, for its line.
        """
        require_option("against", against, ("threshold", "removed"))
        if against == "threshold":
            return self.plot_curve(ax, self._estimator, None, style)
        return plot_against_chance(ax, self._estimator, self._question, self.chance, style)

    def presentation(self) -> Presentation:
        summary = super().presentation().summary
        real = f"This is measured on the real graph, of {self.nodes:,} nodes and {self.edges:,} edges."
        answer = [*summary.answer]
        if self.largest_drop is not None:
            answer.append(f"At its largest drop, {drop_text(self.largest_drop, self._problem, self.threshold_text())}.")
        has_draws = self.robustness_low != self.robustness_high or (self._curve["S_low"] < self._curve["S_high"]).any()
        trust = about_ranges(self._estimator, self.level) if has_draws else []
        summary = replace(summary, answer=answer, basis=drawn_line(self._problem) or real, trust=trust)
        summary = replace(summary, brief=summary.brief and summary.brief._replace(remarks=trust))
        panels = [Panel(f"The {self._problem.words.name} against the threshold", self.plot)]
        if self.chance is not None:
            panels.append(Panel("Against chance", partial(self.plot, against="removed")))
        return Presentation(
            summary=with_chance(summary, self.chance),
            tables={"curve.csv": self._curve | (self.chance.columns if self.chance else {})},
            panels=panels,
            title=f"Removal by {self.feature}",
            readout=self.readout,
            files=self._problem.files,
            definition=self._problem.words.definition,
            nodes=self.states.views(),
        )


@question
def simulate(data: Data, values: "Values | None" = None, **options: Unpack[Options]) -> Simulation:
    """Really remove the nodes or the edges, and measure what is left. It needs all the edges.

    Parameters
    ----------
    $data
    $values
    $options

    Returns
    -------
    Simulation
        The exact `curve`, its collapse, `robustness`, `largest_drop` and `target`. Intervals are wide only where
        values tie or are missing. With `shuffles`, `chance` says whether the attack does more harm than chance.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer
    >>> nodes = {"id": [1, 2, 3], "age": [20, 70, 30]}
    >>> infer.simulate(nodes, edges=[(1, 2), (2, 3)], at=[50, 70]).curve.S.round(2).tolist()
    [0.33, 1.0]
    >>> pipes = {"source": [1, 2, 3], "target": [2, 3, 4], "width": [5, 1, 9]}
    >>> infer.simulate(pipes, edge_feature="width", remove="below", at=[1, 2]).curve.S.tolist()
    [1.0, 0.5]
    >>> flood = infer.simulate(nodes, edges=[(1, 2), (2, 3)], at=[50], sources="id=1")
    >>> flood.node_states().state.tolist()
    ['connected', 'removed', 'cut_off']
    """
    nodes, names = read_data(data, values, options, needs_degree=False, has_map=True)
    nodes.require_network("A simulation")
    require_one_feature(names)
    evidence = read_evidence(nodes, options)
    problem = read_problem(nodes, evidence, names, options).with_closest_degree()
    problem = replace(problem, roster=roster_of(nodes, data))
    del nodes  # the table's text is no longer needed, and can be large
    asked = Question(
        remove=options["remove"],
        thresholds=_thresholds(problem, options["at"]),
        target=options["target"],
        level=options["level"],
    )
    estimator = best_estimator(problem)
    curve = estimator.curve(asked)
    chance, about_chance = against_chance(estimator, asked, options["shuffles"])
    return Simulation.of(
        curve,
        asked,
        estimator,
        read=problem.read,
        notices=(*problem.notices, *estimator.notices, *about_chance),
        _curve=curve.columns | {"S_simulated": curve.S},
        feature=problem.feature.name,
        unit=problem.feature.unit,
        remove=asked.remove,
        variant=variant_of(problem),
        measure=problem.measure,
        nodes=problem.size,
        edges=evidence.links,
        level=asked.level,
        jump=jump_of(curve, problem),
        chance=chance,
        _estimator=estimator,
    )


def _thresholds(problem: Problem, at: Any) -> Array:
    """By default they are a prediction's. A large network's are placed by a part of it, to save sorting it again."""
    if at is not None:
        return given_numbers(at, "threshold", is_date=problem.feature.is_date)
    if problem.parts <= _NODES_FOR_THRESHOLDS:
        return thresholds_for(None, problem.feature, problem.pairs.joint(problem.missing))
    assert problem.value is not None
    value, known = problem.value, np.flatnonzero(~np.isnan(problem.value))
    some = np.r_[known[:: len(known) // _NODES_FOR_THRESHOLDS + 1], np.nanargmin(value), np.nanargmax(value)]
    return thresholds_for(None, problem.feature, EmpiricalJoint(problem.degree[some], value[some]))
