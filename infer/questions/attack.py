"""Any attack on a user's data, by any number of features."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np

from infer.data.records import Record
from infer.options import ModelName, Options, as_list
from infer.questions.estimate import (
    about_ranges,
    about_theory,
    band_line,
    basis_line,
    label_of,
    notices_of,
)
from infer.questions.formulas import fit_warnings
from infer.questions.inputs import Data, Values, problem_from, question
from infer.questions.result import Result, as_columns, as_estimated, variant_of
from infer.questions.states import NodeStates
from infer.show.presentation import Block, Brief, NodeTable, Presentation, Summary
from infer.show.words import per_cent, ranged, share
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.theory import Theory
from percolation.attacks import AnyAttack, Attack, as_attack
from percolation.curves.attack_sets import AttackList
from percolation.measures import MeasureName
from percolation.process import Process
from percolation.support.arrays import floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class EstimatedOutcome(Record):
    """For the network itself. `evidence` lists any of 'positions', 'edge-sample' and 'edges'."""

    evidence: tuple[str, ...]
    removed: float
    S: float
    S_low: float | None
    S_high: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome(Result):
    """What one attack leaves: by the `estimate`, in theory (`S`), and in a simulation if all the edges are known.

    A `measure` that has no theory has no `model`, and then `S` is the estimate's.
    """

    estimate: EstimatedOutcome
    attack: str
    features: tuple[str, ...]
    variant: Process | None
    measure: MeasureName
    model: ModelName | None
    level: float
    removed: float
    S: float
    S_low: float | None
    S_high: float | None
    S_empirical: float | None
    S_simulated: float | None
    S_simulated_low: float | None
    S_simulated_high: float | None
    _estimator: Estimator
    _occupation: Attack

    @property
    def _states(self) -> NodeStates:
        return NodeStates(self._estimator.problem)

    def node_states(self) -> "pd.DataFrame":
        """Each node's `id` and `state`: 'removed', 'cut_off' or 'connected'. It needs all the edges."""
        return self._states.frame(self._node_table())

    def _node_table(self) -> NodeTable:
        return self._states.table(self._occupation)

    def plot_map(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The nodes at their positions, by their state."""
        return self._states.plot(self._occupation, f"After {self.attack} on {', '.join(self.features)}", ax, **style)

    def presentation(self) -> Presentation:
        problem = self._estimator.problem
        answer = (
            f"The attack {self.attack} on {', '.join(self.features)} removes {per_cent(self.estimate.removed)} of the "
            f"{problem.process.removes}, and leaves S = {ranged(self.estimate, 'S')}."
        )
        rows = [[f"S, {label_of(self.estimate.evidence)}", ranged(self.estimate, "S")]]
        if self.S_empirical is not None:
            rows.append([f"S, theory ({self.model})", ranged(self, "S")])
            rows.append(["S, theory on the observed values", share(self.S_empirical)])
        summary = Summary(
            answer=[answer, *self._states.sentences(self._occupation), problem.words.definition],
            basis=basis_line(self._estimator),
            blocks=[Block("", [], rows)],
            trust=[band_line(self._estimator, self.level), about_theory(problem)],
            brief=Brief([], about_ranges(self._estimator, self.level)),
        )
        row = {"attack": self.attack, "removed": self.estimate.removed}
        row |= as_estimated({name: getattr(self.estimate, name) for name in ("S", "S_low", "S_high")})
        return Presentation(
            summary=summary,
            tables={"table.csv": as_columns([row])},
            title="What the attack leaves",
            files=problem.files,
            definition=problem.words.definition,
            nodes=self._states.views(self._occupation, self._node_table, self.plot_map),
        )


@question
def attack(  # type: ignore[misc]  # here the option of that name may come second
    data: Data, attack: AnyAttack, values: "Values | None" = None, **given: Unpack[Options]
) -> Outcome:
    """Find S after any attack, by one feature or several.

    Parameters
    ----------
    $data
    attack : Attack, str or function
        One from `percolation.attacks`, or the same as text, or any function of the arrays k and F that gives the
        probability to stay.
    $values
    $options

    Returns
    -------
    Outcome
        Its `estimate` has the share of nodes `removed`, and `S` with its interval. Those beside it are the theory's.

    Raises
    ------
    $InputError

    Examples
    --------
    >>> import infer
    >>> from percolation import attacks
    >>> nodes = {"degree": [3] * 400, "edits": list(range(400))}
    >>> round(infer.attack(nodes, attacks.degree_above(2) & attacks.below(100), model="empirical").S, 4)
    0.7222
    """
    options = cast(Options, given)
    occupation = as_attack(attack, as_list(options["features"] or options["edge_feature"]))
    if occupation.jumps.ignores_features and not (options["features"] or options["edge_feature"]) and values is None:
        options |= {"features": ["degree"], "model": "empirical"}
    problem, level = problem_from(data, values, options, has_map=True), options["level"]
    attacks, estimator = AttackList([occupation]), best_estimator(problem)
    theory = Theory(problem, problem.model_for(options["model"]))
    S, low, high = estimated, least, most = np.ravel(estimator.remainders(attacks, level)).tolist()
    removed, unfitted = problem.observed.removed(occupation), None
    if problem.has_theory:
        S, low, high = np.ravel(theory.remainders(attacks, level)).tolist()
        unfitted = float(Theory(problem, "empirical").giants(attacks)[0])
    has_chance = problem.has_all_edges and least != most
    return Outcome(
        read=problem.read,
        notices=notices_of(estimator, () if unfitted is None else fit_warnings(floats([S - unfitted]))),
        estimate=EstimatedOutcome(
            evidence=estimator.basis,
            removed=removed,
            S=estimated,
            S_low=least,
            S_high=most,
        ),
        attack=occupation.name,
        features=tuple(feature.name for feature in problem.features),
        variant=variant_of(problem),
        measure=problem.measure,
        model=theory.model if problem.has_theory else None,
        level=level,
        removed=theory.distribution.removed(occupation) if problem.has_theory else removed,
        S=S,
        S_low=low,
        S_high=high,
        S_empirical=unfitted,
        S_simulated=estimated if problem.has_all_edges else None,
        S_simulated_low=least if has_chance else None,
        S_simulated_high=most if has_chance else None,
        _estimator=estimator,
        _occupation=occupation,
    )
