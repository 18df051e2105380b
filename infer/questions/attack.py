"""Any attack on a user's data, by any number of features."""

from dataclasses import dataclass
from typing import Unpack, cast

import numpy as np

from infer.data.records import Record
from infer.options import ModelName, Options, as_list
from infer.questions.estimate import THEORY_BANDS, band_line, basis_line, definition_of, label_of, notices_of
from infer.questions.formulas import fit_warnings
from infer.questions.inputs import Data, Values, problem_from, question
from infer.questions.result import Result, variant_of
from infer.read.attack_text import attack_from
from infer.show.presentation import Block, Presentation, Summary
from infer.show.words import per_cent, ranged, share
from infer.structure.estimators import Estimator, best_estimator
from infer.structure.theory import Theory
from percolation.attacks import Attack, Occupation
from percolation.curves.attack_sets import AttackList
from percolation.process import Process
from percolation.support.arrays import floats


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
    """What one attack leaves: by the `estimate`, in theory (`S`), and in a simulation if all the edges are known."""

    estimate: EstimatedOutcome
    attack: str
    features: tuple[str, ...]
    variant: Process | None
    model: ModelName
    level: float
    removed: float
    S: float
    S_low: float | None
    S_high: float | None
    S_empirical: float
    S_simulated: float | None
    S_simulated_low: float | None
    S_simulated_high: float | None
    _estimator: Estimator

    def presentation(self) -> Presentation:
        answer = (
            f"The attack {self.attack} on {', '.join(self.features)} removes {per_cent(self.estimate.removed)} of the "
            f"{self._estimator.problem.process.removes}, and leaves S = {ranged(self.estimate, 'S')}."
        )
        rows = [
            [f"S, {label_of(self.estimate.evidence)}", ranged(self.estimate, "S")],
            [f"S, theory ({self.model})", ranged(self, "S")],
            ["S, theory on the observed pairs", share(self.S_empirical)],
        ]
        trust = [band_line(self._estimator, self.level), THEORY_BANDS]
        summary = Summary(
            answer=[answer, *definition_of(self._estimator.problem)],
            basis=basis_line(self._estimator),
            blocks=[Block("", [], rows)],
            trust=trust,
        )
        return Presentation(summary=summary)


@question
def attack(  # type: ignore[misc]  # here the option of that name may come second
    data: Data, attack: Attack | Occupation | str, values: "Values | None" = None, **given: Unpack[Options]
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
    occupation = attack_from(attack, as_list(options["features"] or options["edge_feature"]))
    if occupation.jumps.ignores_features and not (options["features"] or options["edge_feature"]) and values is None:
        options |= {"features": ["degree"], "model": "empirical"}
    problem, model, level = problem_from(data, values, options), options["model"] or "gaussian", options["level"]
    attacks, theory, observed = AttackList([occupation]), Theory(problem, model), Theory(problem, "empirical")
    unfitted, estimator = float(observed.giants(attacks)[0]), best_estimator(problem)
    S, low, high = np.ravel(theory.remainders(attacks, level)).tolist()
    estimated, least, most = np.ravel(estimator.remainders(attacks, level)).tolist()
    has_chance = problem.has_all_edges and least != most
    return Outcome(
        read=problem.read,
        notices=notices_of(estimator, fit_warnings(floats([S - unfitted]))),
        estimate=EstimatedOutcome(
            evidence=estimator.basis,
            removed=problem.observed.removed(occupation),
            S=estimated,
            S_low=least,
            S_high=most,
        ),
        attack=occupation.name,
        features=tuple(feature.name for feature in problem.features),
        variant=variant_of(problem),
        model=model,
        level=level,
        removed=theory.distribution.removed(occupation),
        S=S,
        S_low=low,
        S_high=high,
        S_empirical=unfitted,
        S_simulated=estimated if problem.has_all_edges else None,
        S_simulated_low=least if has_chance else None,
        S_simulated_high=most if has_chance else None,
        _estimator=estimator,
    )
