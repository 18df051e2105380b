"""Problems about a world that was not observed: values that follow a law, or the same values dealt out anew."""

from dataclasses import replace

import numpy as np

from infer.data.pairs import Pairs
from infer.fitting.applied_law import AppliedLaw
from infer.fitting.law import Law
from infer.structure.problem import Problem
from percolation.errors import InputError
from percolation.joints.dealing import Deal, Dealer


def under_law(problem: Problem, law: Law) -> Problem:
    """With the law's values wherever it has none. If it has them all, it stays as it is."""
    if problem.pairs.known.all():
        return problem
    applied = AppliedLaw(law, problem.pairs, is_over_draws=problem.has_all_edges)
    return replace(problem, law=applied, summary=applied.expected)


def dealt(problem: Problem, dealer: Dealer, deal: Deal) -> Problem:
    """With its values dealt out anew. A part with no value that always stays or always goes is left so."""
    pairs, (degree, value, share) = problem.pairs, dealer.pairs(deal)
    left = ~pairs.known & (problem.missing != "draw")
    parts = (
        Pairs(degree, value, share * pairs.count.sum()),
        Pairs(pairs.degree[left], pairs.value[left], pairs.count[left]),
    )
    summary = Pairs.merged(parts, most=len(degree) + len(pairs.degree))
    return replace(problem, deal=deal, summary=summary, fit=None, fit_notices=())


def on_one_network(problem: Problem) -> Problem:
    """What a scenario can start from. A saved estimate is for its own values alone, as is an ensemble's."""
    if problem.stored is not None and not problem.is_ordinary:
        raise InputError(
            f"This model is of the {problem.words.name} as {problem.process.removes} go, and a scenario for that needs "
            "more of the network than its file holds. For another correlation, fit the data. For another formula, put "
            "the model on them (--from-model, or `Model.on`)."
        )
    if problem.stored is None and problem.ensemble is None:
        return problem
    notice = (
        f"Of {'an ensemble' if problem.stored is None else 'a saved model'}, a scenario uses no edges or positions."
    )
    return replace(problem, stored=None, ensemble=None, notices=(*problem.notices, notice))


def without_values(problem: Problem) -> Problem:
    """The same network, for a law to give every value."""
    problem = replace(on_one_network(problem), missing="draw", fit=None, fit_notices=())
    if problem.value is not None:
        return problem.with_values(np.full(len(problem.value), np.nan))
    pairs = problem.pairs
    return replace(
        problem, summary=Pairs.merged([Pairs(pairs.degree, np.full(len(pairs.degree), np.nan), pairs.count)])
    )
